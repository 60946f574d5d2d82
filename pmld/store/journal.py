"""The journal: one file for each commit, saying who wrote what from which originals.

The triples say nothing of how they arrived, so that the same records give the same graph anywhere.
Every journal line is also entered in the index, which can be rebuilt by reading the files again.
"""

import json
import sqlite3
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from pmld.errors import StoreError

TABLES = """
CREATE TABLE head (number INTEGER, generation INTEGER, stamp TEXT);
CREATE TABLE state (name TEXT PRIMARY KEY, value TEXT);
CREATE TABLE log (number INTEGER PRIMARY KEY, kind TEXT, entry TEXT);
CREATE TABLE remarks (number INTEGER, kind TEXT, place TEXT, message TEXT);
CREATE INDEX remarks_number ON remarks (number);
CREATE TABLE originals (sha256 TEXT PRIMARY KEY, number INTEGER, name TEXT, size INTEGER) WITHOUT ROWID;
CREATE TABLE versions (
    key TEXT, number INTEGER, digest TEXT, sha256 TEXT, name TEXT, details TEXT, PRIMARY KEY (key, number)
) WITHOUT ROWID;
CREATE INDEX versions_number ON versions (number);
"""


class Details(NamedTuple):
    """What the graph does not say of a version."""

    places: Mapping[str, str] = {}
    """Where the record ("") and its parts with findings are written in the source."""
    secrets: Mapping[str, str] = {}
    """A digest of each withheld text, by "IRI property"."""
    supplied: Mapping[str, str] = {}
    """A digest of each value from --set, by property."""

    def written(self) -> dict[str, object]:
        return {name: value for name, value in self._asdict().items() if value}


class Version(NamedTuple):
    """One state of a record as an ingest brought it."""

    key: str
    number: int
    digest: str
    sha256: str
    name: str
    details: Details


class Original(NamedTuple):
    sha256: str
    number: int
    name: str


class Entry(NamedTuple):
    """One commit, as the log tells it."""

    number: int
    time: str
    kind: str
    by: str
    sources: list[str] | None
    collection: str | None
    counts: dict[str, int] | None
    reason: str | None


def path_of(folder: Path, number: int) -> Path:
    return folder / "journal" / f"{number:08}.jsonl"


def enter(db: sqlite3.Connection, number: int, line: list[Any]) -> None:
    """Put one journal line in the index."""
    match line:
        case ["version", key, digest, sha256, name, details]:
            row = (key, number, digest, sha256, name, json.dumps(details))
            db.execute("INSERT OR REPLACE INTO versions VALUES (?, ?, ?, ?, ?, ?)", row)
        case ["original", sha256, name, size]:
            db.execute("INSERT OR REPLACE INTO originals VALUES (?, ?, ?, ?)", (sha256, number, name, size))
        case ["remark", kind, place, message]:
            db.execute("INSERT INTO remarks VALUES (?, ?, ?, ?)", (number, kind, place, message))
        case ["state", name, value]:
            db.execute("INSERT OR REPLACE INTO state VALUES (?, ?)", (name, json.dumps(value)))
        case ["commit", entry]:
            db.execute("INSERT INTO log VALUES (?, ?, ?)", (number, entry["kind"], json.dumps(entry)))
        case _:
            raise ValueError(f"unknown journal line {line!r:.60}")


def lines(path: Path) -> Iterator[list[Any]]:
    line = None
    try:
        with path.open(encoding="utf-8") as source:
            for text in source:
                line = json.loads(text)
                yield line
        if not line or line[0] != "commit":
            raise ValueError("it is cut off")
    except (OSError, ValueError) as error:
        raise StoreError(f"The journal file {path} is damaged ({error}). Copy it back from a backup.") from None


def replay(db: sqlite3.Connection, folder: Path, last: int) -> None:
    for number in range(1, last + 1):
        for line in lines(path_of(folder, number)):
            enter(db, number, line)


def versions(db: sqlite3.Connection, key: str, most: int = -1) -> list[Version]:
    """A record's versions, the latest first."""
    rows = db.execute("SELECT * FROM versions WHERE key = ? ORDER BY number DESC LIMIT ?", (key, most))
    return [Version._make((*row[:-1], Details(**json.loads(row[-1])))) for row in rows]


def latest(db: sqlite3.Connection, key: str) -> Version | None:
    return next(iter(versions(db, key, 1)), None)


def details(db: sqlite3.Connection, key: str) -> Details:
    version = latest(db, key)
    return version.details if version else Details()


def originals(db: sqlite3.Connection) -> Iterator[Original]:
    return map(Original._make, db.execute("SELECT sha256, number, name FROM originals"))


def original(db: sqlite3.Connection, sha256: str) -> Original | None:
    row = db.execute("SELECT sha256, number, name FROM originals WHERE sha256 = ?", (sha256,)).fetchone()
    return Original._make(row) if row else None


def _entry(number: int, text: str) -> Entry:
    return Entry._make((number, *map(json.loads(text).get, Entry._fields[1:])))


def entries(db: sqlite3.Connection, kind: str | None = None, most: int = -1) -> Iterator[Entry]:
    """The commits, the latest first."""
    sql = "SELECT number, entry FROM log WHERE ?1 IS NULL OR kind = ?1 ORDER BY number DESC LIMIT ?2"
    return (_entry(*row) for row in db.execute(sql, (kind, most)))


def entry(db: sqlite3.Connection, number: int) -> Entry | None:
    row = db.execute("SELECT number, entry FROM log WHERE number = ?", (number,)).fetchone()
    return _entry(*row) if row else None


def count(db: sqlite3.Connection, kind: str) -> int:
    return int(db.execute("SELECT count(*) FROM log WHERE kind = ?", (kind,)).fetchone()[0])


def remarks(db: sqlite3.Connection, number: int) -> list[tuple[str, str, str]]:
    """The kind, place and message of each."""
    return db.execute("SELECT kind, place, message FROM remarks WHERE number = ? ORDER BY rowid", (number,)).fetchall()
