"""Checks an index: by itself, and against one that was built afresh."""

import sqlite3
from collections.abc import Iterator
from itertools import zip_longest

from pmld.index.holdings.descriptions import Resolved
from pmld.index.summary import FileEntry

# Each view lists what the index says, without the row numbers that depend on the order of ingest.
_VIEWS = {
    "objects": "SELECT key, schema, collection, name, identifier, conforms, deleted, superseded, removed, files, bytes "
    "FROM objects ORDER BY key",
    "files": f"SELECT {', '.join(FileEntry._fields + Resolved._fields)} FROM files ORDER BY key",
    "findings between files": "SELECT file, rule, value FROM file_warnings",
    "words of files": "SELECT key FROM files JOIN file_words ON file_words.rowid = id WHERE kind > 1 ORDER BY 1",
    "totals of files": "SELECT * FROM file_totals WHERE files != 0",
    "totals of objects": "SELECT * FROM object_totals WHERE objects != 0",
    "properties in use": "SELECT collection, name FROM uses WHERE count > 0",
    "dates of change": "SELECT * FROM published",
    "validation results": "SELECT key, rule FROM broken JOIN objects ON id = object ORDER BY 1, 2",
    "words": "SELECT key FROM objects JOIN words ON words.rowid = id ORDER BY 1",
    "sources": "SELECT * FROM sources",
    "changes": "SELECT * FROM changes",
    "undone entries": "SELECT * FROM undos",
    "entries of events": "SELECT * FROM event_entries",
    "fixity events": "SELECT * FROM fixity_events",
    "edits": "SELECT * FROM edits",
    "versions": "SELECT * FROM versions",
    "originals": "SELECT * FROM originals",
    "state": "SELECT * FROM state ORDER BY 1",
}


def damage(db: sqlite3.Connection) -> str | None:
    """What SQLite finds wrong with its own file. Damaged search tables raise."""
    verdict = db.execute("PRAGMA integrity_check(1)").fetchone()[0]
    if verdict != "ok":
        return " ".join(verdict.split())
    db.execute("SELECT count(*) FROM words WHERE words MATCH 'a* OR 1*'").fetchone()
    return None


def differences(db: sqlite3.Connection, fresh: sqlite3.Connection) -> Iterator[str]:
    """The names of what the two do not agree on."""
    for name, view in _VIEWS.items():
        if any(a != b for a, b in zip_longest(db.execute(view), fresh.execute(view))):
            yield name
