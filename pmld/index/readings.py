"""Which files were read before, so that an unchanged one need not be mapped again."""

import json
import sqlite3
from collections.abc import Iterable
from typing import Any, NamedTuple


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


class Source(NamedTuple):
    """An original, and the records whose latest version it gave."""

    sha256: str
    name: str
    collection: str
    options: dict[str, Any] | None
    """None if the store did not yet keep them."""
    keys: list[str]


def sources(db: sqlite3.Connection, leave_out: Iterable[str]) -> list[Source]:
    """Of all records but those in some schemas."""
    rows = db.execute(
        """SELECT sha256, min(versions.name), collection, json_extract(details, '$.options'), json_group_array(key)
        FROM objects JOIN versions USING (key)
        WHERE NOT removed AND schema NOT IN (SELECT value FROM json_each(?)) AND digest != ''
        AND number = (SELECT max(number) FROM versions WHERE key = objects.key) GROUP BY 1, 3, 4 ORDER BY 2, 1""",
        (json.dumps(list(leave_out)),),
    )
    return [Source._make((*row[:3], row[3] and json.loads(row[3]), json.loads(row[4]))) for row in rows]
