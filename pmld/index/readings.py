"""Which files were read before, so that an unchanged one need not be mapped again."""

import json
import sqlite3
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

SHORT = 16
"""How many digits of a SHA-256 tell the documents of packages apart."""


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
    schema: str


_LATEST = """FROM objects JOIN versions USING (key) WHERE NOT removed AND digest != ''
    AND coalesce(header, '') NOT LIKE '%:scannedFolder %'
    AND number = (SELECT max(number) FROM versions WHERE key = objects.key)"""


class Origin(NamedTuple):
    key: str
    schema: str
    documents: list[str]
    """The start of the SHA-256 of its original, or of each document in a package that none of them names."""


def origins(db: sqlite3.Connection, collection: str, schemas: Iterable[str]) -> Iterator[Origin]:
    sql = f"""SELECT key, schema, sha256, json_extract(details, '$.members') {_LATEST}
        AND collection = ? AND schema IN (SELECT value FROM json_each(?))"""
    for key, schema, sha256, members in db.execute(sql, (collection, json.dumps(list(schemas)))):
        yield Origin(key, schema, json.loads(members) if members else [sha256[:SHORT]])


def sources(db: sqlite3.Connection) -> list[Source]:
    """Of all records but scans."""
    rows = db.execute(
        f"""SELECT sha256, min(versions.name), collection, json_extract(details, '$.options'), json_group_array(key),
        min(schema) {_LATEST} GROUP BY 1, 3, 4 ORDER BY 2, 1"""
    )
    return [Source._make((*row[:3], row[3] and json.loads(row[3]), json.loads(row[4]), row[5])) for row in rows]
