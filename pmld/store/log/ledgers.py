"""The journal's lines about events, edits and undos, and the index tables that they fill.

Rows are only ever added. Whether a row still counts depends on the table `undos` alone, so undoing an entry
rewrites none of them.
"""

import json
import sqlite3
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from pmld.model import iris

TABLES = """
-- Each entry that reverses another. `files` lists the keys that it was limited to, and is empty if it was not.
CREATE TABLE undos (number INTEGER PRIMARY KEY, undoes INTEGER, files TEXT);
CREATE TABLE event_entries (key TEXT, iri TEXT, entry INTEGER, files TEXT, PRIMARY KEY (key, iri)) WITHOUT ROWID;
CREATE INDEX event_entries_entry ON event_entries (entry);
CREATE TABLE fixity_events (
    file TEXT, position INTEGER, written INTEGER, serial INTEGER, entry INTEGER, origin TEXT, kind TEXT, checksums TEXT,
    imported INTEGER, PRIMARY KEY (file, position, written, serial)
) WITHOUT ROWID;
CREATE INDEX fixity_events_entry ON fixity_events (entry);
CREATE TABLE failures (
    match_key TEXT, file TEXT, entry INTEGER, place TEXT, checksums TEXT, PRIMARY KEY (match_key, file, entry)
) WITHOUT ROWID;
CREATE INDEX failures_file ON failures (file);
CREATE TABLE edits (
    key TEXT, file TEXT, iri TEXT, name TEXT, entry INTEGER, made_by INTEGER, source TEXT,
    PRIMARY KEY (key, file, iri, name, entry)
) WITHOUT ROWID;
CREATE INDEX edits_identifier ON edits (key) WHERE name = 'objectIdentifier';
"""
KINDS = ("undoes", "events", "fixity", "failures", "continues", "edits")
"""The kinds of journal line that `enter` takes."""

_AMONG = "IN (SELECT value FROM json_each(?))"


class Undo(NamedTuple):
    number: int
    undoes: int
    files: list[str]
    """The keys of the files that it was limited to. It is empty for a whole entry."""


class EventEntry(NamedTuple):
    """Ties a Process or a Modification that this catalogue recorded to its log entry."""

    iri: str
    entry: int
    files: list[str]
    """The keys of the files that it is about."""


class FixityEvent(NamedTuple):
    """Something that bears on the fixity status of one description of a file."""

    file: str
    """The key of the description. For the move of a whole scan, it is the key of the object."""
    position: int
    """The log entry at which it takes its place among the file's other events."""
    written: int
    """The log entry whose journal holds it. With `serial`, this orders the events of one position."""
    serial: int
    entry: int
    """The log entry whose undoing cancels it."""
    origin: str
    """The key of the file that it was first recorded for. A correction may have changed the key since."""
    kind: str
    checksums: str = ""
    """For a failed check, those that were found. For a change of checksums, those that the file had before."""
    imported: bool = False
    """Whether another catalogue found this, and an export brought it here."""


class Failure(NamedTuple):
    """Says which file a description was of when it failed a check. The description itself may since have gone."""

    match_key: str
    file: str
    entry: int
    place: str
    checksums: str
    """Those that it had on record."""


class EditRow(NamedTuple):
    """Says that from one log entry on, a field differs from its source by an edit, or no longer does."""

    file: str
    """The key of the file that the field belongs to, or "" for the object."""
    iri: str
    name: str
    """The property, or "" where a whole file or process was added or deleted."""
    entry: int
    made_by: int
    """The log entry that made the edit, or 0 if the field follows its source again."""
    source: Any
    """What the source says in its place."""


def enter(db: sqlite3.Connection, number: int, line: list[Any]) -> None:
    """Put one line of entry `number` in the index."""
    match line:
        case ["undoes", undone, files]:
            db.execute("INSERT OR IGNORE INTO undos VALUES (?, ?, ?)", (number, undone, json.dumps(files)))
        case ["events", key, events]:
            rows = [(key, iri, entry, json.dumps(files)) for iri, entry, files in events]
            db.executemany("INSERT OR REPLACE INTO event_entries VALUES (?, ?, ?, ?)", rows)
        case ["fixity", events]:
            db.executemany("INSERT INTO fixity_events VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", events)
        case ["failures", failed]:
            db.executemany("INSERT OR IGNORE INTO failures VALUES (?, ?, ?, ?, ?)", failed)
        case ["continues", old, new]:
            copied = ", ".join(FixityEvent._fields[1:])
            select = f"SELECT ?, {copied} FROM fixity_events WHERE file = ?"
            db.execute(f"INSERT OR IGNORE INTO fixity_events {select}", (iris.key_of(new), iris.key_of(old)))
            select = "SELECT match_key, ?, entry, place, checksums FROM failures WHERE file = ?"
            db.execute(f"INSERT OR IGNORE INTO failures {select}", (iris.key_of(new), iris.key_of(old)))
        case ["edits", key, edits]:
            edited = [(key, *edit[:-1], json.dumps(edit[-1])) for edit in edits]
            db.executemany("INSERT OR REPLACE INTO edits VALUES (?, ?, ?, ?, ?, ?, ?)", edited)


def undos(db: sqlite3.Connection) -> list[Undo]:
    """Return every entry that reverses another, the latest first."""
    rows = db.execute("SELECT * FROM undos ORDER BY number DESC")
    return [Undo(number, undoes, json.loads(files)) for number, undoes, files in rows]


def event_entries(db: sqlite3.Connection, key: str, events: Iterable[str]) -> dict[str, EventEntry]:
    """Return, by IRI, those of a record's `events` that this catalogue recorded."""
    sql = f"SELECT iri, entry, files FROM event_entries WHERE key = ? AND iri {_AMONG}"
    rows = db.execute(sql, (key, json.dumps(list(events))))
    return {iri: EventEntry(iri, entry, json.loads(files)) for iri, entry, files in rows}


def events_of_entry(db: sqlite3.Connection, entry: int) -> Iterator[EventEntry]:
    """Yield the Processes and Modifications that a log entry recorded, record by record."""
    rows = db.execute("SELECT iri, files FROM event_entries WHERE entry = ? ORDER BY key, iri", (entry,))
    for iri, files in rows:
        yield EventEntry(iri, entry, json.loads(files))


def modifications_of_entry(db: sqlite3.Connection, entry: int, most: int) -> tuple[list[str], int]:
    """Return the IRIs of up to `most` Modifications that a log entry recorded, and how many it recorded in all."""
    where = "FROM event_entries WHERE entry = ? AND iri LIKE 'id/modification/%'"
    first = [iri for (iri,) in db.execute(f"SELECT iri {where} ORDER BY key, iri LIMIT ?", (entry, most))]
    return first, db.execute(f"SELECT count(*) {where}", (entry,)).fetchone()[0]


def fixity_events(db: sqlite3.Connection, files: Iterable[str]) -> dict[str, list[FixityEvent]]:
    """Return the events of those of some files that have any, by key and in order."""
    sql = f"SELECT * FROM fixity_events WHERE file {_AMONG} ORDER BY file, position, written, serial"
    found: dict[str, list[FixityEvent]] = {}
    for row in db.execute(sql, (json.dumps(list(files)),)):
        found.setdefault(row[0], []).append(FixityEvent._make(row))
    return found


def fixity_events_of_entry(db: sqlite3.Connection, entry: int) -> list[FixityEvent]:
    """Return the fixity events that undoing a log entry cancels."""
    return list(map(FixityEvent._make, db.execute("SELECT * FROM fixity_events WHERE entry = ?", (entry,))))


def has_failures(db: sqlite3.Connection) -> bool:
    """Return whether any file has ever failed a check."""
    return bool(db.execute("SELECT 1 FROM failures").fetchone())


def failures(db: sqlite3.Connection, match_key: str) -> list[Failure]:
    """Return the failures of the descriptions that had a match key, the undone ones included."""
    return list(map(Failure._make, db.execute("SELECT * FROM failures WHERE match_key = ?", (match_key,))))


def edit_rows(db: sqlite3.Connection, key: str, files: Iterable[str] | None = None) -> list[EditRow]:
    """Return a record's rows, the earliest first. With `files`, return only those of the files with these keys."""
    sql, values = "SELECT file, iri, name, entry, made_by, source FROM edits WHERE key = ?", [key]
    if files is not None:
        sql += f" AND file {_AMONG}"
        values.append(json.dumps(list(files)))
    rows = db.execute(f"{sql} ORDER BY entry", values)
    return [EditRow._make((*row[:-1], json.loads(row[-1]))) for row in rows]


def has_edited_identifiers(db: sqlite3.Connection) -> bool:
    """Return whether the identifier of any record has ever been edited."""
    return bool(db.execute("SELECT 1 FROM edits WHERE name = 'objectIdentifier'").fetchone())
