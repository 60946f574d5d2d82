"""Which commits changed the same things, from the journal's tables."""

import sqlite3


def new_records(db: sqlite3.Connection, number: int) -> list[str]:
    """The keys of the records that a commit brought for the first time."""
    sql = """SELECT key FROM versions AS v WHERE number = ?1
        AND NOT EXISTS (SELECT 1 FROM versions WHERE key = v.key AND number < ?1)"""
    return [key for (key,) in db.execute(sql, (number,))]


def versioned(db: sqlite3.Connection, number: int) -> list[str]:
    return [key for (key,) in db.execute("SELECT key FROM versions WHERE number = ?", (number,))]


def later(db: sqlite3.Connection, number: int) -> set[int]:
    """The later commits that changed a part that this one changed, or any part of a record that it brought."""
    sql = """SELECT b.number FROM changes AS a CROSS JOIN changes AS b USING (key, part)
            WHERE a.number = ?1 AND b.number > ?1
        UNION SELECT b.number FROM versions AS a CROSS JOIN versions AS b USING (key)
            WHERE a.number = ?1 AND b.number > ?1
        UNION SELECT b.number FROM versions AS a CROSS JOIN changes AS b USING (key)
            WHERE a.number = ?1 AND b.number > ?1
            AND NOT EXISTS (SELECT 1 FROM versions WHERE key = a.key AND number < ?1)"""
    return {found for (found,) in db.execute(sql, (number,))}


def last_before(db: sqlite3.Connection, key: str, part: str, number: int) -> int | None:
    sql = "SELECT max(number) FROM changes WHERE key = ? AND part = ? AND number < ?"
    found: int | None = db.execute(sql, (key, part, number)).fetchone()[0]
    return found
