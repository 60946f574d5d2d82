"""Which files were read before, so that an unchanged one need not be mapped again."""

import sqlite3
from typing import NamedTuple


class Known(NamedTuple):
    key: str
    digest: str
    conforms: bool


def records_of(db: sqlite3.Connection, reading: str) -> list[Known]:
    """The records of a file that was read like this before, if the store still holds every one as it gave it."""
    expected = db.execute("SELECT records FROM readings WHERE reading = ?", (reading,)).fetchone()
    if not expected:
        return []
    rows = db.execute(
        """SELECT key, (SELECT digest FROM versions WHERE versions.key = objects.key ORDER BY number DESC), conforms
        FROM objects WHERE reading = ?""",
        (reading,),
    ).fetchall()
    return list(map(Known._make, rows)) if len(rows) == expected[0] else []


def enter(db: sqlite3.Connection, reading: str, records: int) -> None:
    db.execute("INSERT OR REPLACE INTO readings VALUES (?, ?)", (reading, records))


def assign(db: sqlite3.Connection, key: str, reading: str | None) -> None:
    db.execute("UPDATE objects SET reading = ? WHERE key = ?", (reading, key))
