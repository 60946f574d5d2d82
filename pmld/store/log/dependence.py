"""Which commits changed the same things, from the journal's tables."""

import sqlite3
from collections.abc import Iterator
from typing import NamedTuple


class Overlap(NamedTuple):
    """Where a later commit has changed what an earlier one did."""

    number: int
    key: str
    part: str | None
    """The key of a file, "" for the object's own fields, or None for a new version from a source."""


def new_records(db: sqlite3.Connection, number: int) -> list[str]:
    """The keys of the records that a commit brought for the first time."""
    sql = """SELECT key FROM versions AS v WHERE number = ?1
        AND NOT EXISTS (SELECT 1 FROM versions WHERE key = v.key AND number < ?1)"""
    return [key for (key,) in db.execute(sql, (number,))]


def versioned(db: sqlite3.Connection, number: int) -> list[str]:
    return [key for (key,) in db.execute("SELECT key FROM versions WHERE number = ?", (number,))]


def later(db: sqlite3.Connection, number: int) -> Iterator[Overlap]:
    """Yield where later commits changed a part that this one changed, or any part of a record that it brought."""
    sql = """SELECT b.number, key, part FROM changes AS a CROSS JOIN changes AS b USING (key, part)
            WHERE a.number = ?1 AND b.number > ?1
        UNION SELECT b.number, key, NULL FROM versions AS a CROSS JOIN versions AS b USING (key)
            WHERE a.number = ?1 AND b.number > ?1
        UNION SELECT b.number, key, part FROM versions AS a CROSS JOIN changes AS b USING (key)
            WHERE a.number = ?1 AND b.number > ?1
            AND NOT EXISTS (SELECT 1 FROM versions WHERE key = a.key AND number < ?1)"""
    return map(Overlap._make, db.execute(sql, (number,)))


def parts_changed(db: sqlite3.Connection, number: int) -> list[tuple[str, str]]:
    """Return the key of the record, and that of the file or "", for each part that a commit changed."""
    return db.execute("SELECT key, part FROM changes WHERE number = ? ORDER BY 1, 2", (number,)).fetchall()


def has_changed(db: sqlite3.Connection, key: str, number: int) -> bool:
    """Return whether a commit changed a record that was already there."""
    return bool(db.execute("SELECT 1 FROM changes WHERE key = ? AND number = ?", (key, number)).fetchone())


def commits_that_changed(db: sqlite3.Connection, key: str) -> list[int]:
    """Return the commits that changed the fields of a record, the earliest first."""
    return [number for (number,) in db.execute("SELECT DISTINCT number FROM changes WHERE key = ? ORDER BY 1", (key,))]


def commits_that_changed_part(db: sqlite3.Connection, key: str, part: str) -> list[int]:
    """Return the commits that changed the file of a record with the key `part`, or with "" the object itself."""
    return [number for (number,) in db.execute("SELECT number FROM changes WHERE key = ? AND part = ?", (key, part))]


def last_before(db: sqlite3.Connection, key: str, part: str, number: int) -> int | None:
    sql = "SELECT max(number) FROM changes WHERE key = ? AND part = ? AND number < ?"
    found: int | None = db.execute(sql, (key, part, number)).fetchone()[0]
    return found
