"""The date order and the encoding that an input file was stored with, by the SHA-256 of its bytes."""

import sqlite3
from collections.abc import Mapping
from typing import NamedTuple

TABLE = """
CREATE TABLE read_options (
    sha256 TEXT, number INTEGER, date_order TEXT, encoding TEXT, PRIMARY KEY (sha256, number)
) WITHOUT ROWID;
"""


class Reading(NamedTuple):
    """None stands for an option that was not given."""

    date_order: str | None = None
    encoding: str | None = None


def enter(db: sqlite3.Connection, number: int, sha256: str, options: Mapping[str, str | None]) -> None:
    """Note that the commit `number` read the file `sha256` with these `options`, if any of them is worth recalling."""
    reading = Reading(options.get("date_order"), options.get("encoding"))
    if any(reading):
        db.execute("INSERT OR REPLACE INTO read_options VALUES (?, ?, ?, ?)", (sha256, number, *reading))


def is_empty(db: sqlite3.Connection) -> bool:
    """Return whether no file was ever stored with a date order or an encoding."""
    return db.execute("SELECT 1 FROM read_options LIMIT 1").fetchone() is None


def undone_entries(db: sqlite3.Connection) -> frozenset[int]:
    """Return the numbers of the log's entries that are wholly undone."""
    sql = "SELECT number, undoes FROM undos WHERE files = '[]' ORDER BY number DESC"
    undone = set()
    for number, undoes in db.execute(sql):
        if number not in undone:
            undone.add(undoes)
    return frozenset(undone)


def latest(db: sqlite3.Connection, sha256: str, undone: frozenset[int]) -> Reading:
    """Return how the last ingest of the file `sha256` read it, passing over the entries in `undone`."""
    sql = """SELECT number, date_order, encoding FROM read_options CROSS JOIN log USING (number)
        WHERE sha256 = ? AND kind = 'ingest' ORDER BY number DESC"""
    for number, date_order, encoding in db.execute(sql, (sha256,)).fetchall():
        if number not in undone:
            return Reading(date_order, encoding)
    return Reading()
