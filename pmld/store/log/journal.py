"""The journal: one file for each commit, saying who wrote what from which originals.

The triples say nothing of how they arrived, so that the same records give the same graph anywhere.
Every journal line is also entered in the index, which can be rebuilt by reading the files again.
"""

import json
import sqlite3
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from pmld.errors import StoreError
from pmld.messages import stored
from pmld.model import iris
from pmld.store.log import ledgers, read_options

STATE, GRAPH = "~state", "~graph"
CHOSEN_STATES = ("policy", "advice", "formats", "base", "shapes")
"""The values that a person sets. The catalogue works out the others."""

TABLES = """
CREATE TABLE head (number INTEGER, generation INTEGER, stamp TEXT);
CREATE TABLE state (name TEXT PRIMARY KEY, value TEXT);
CREATE TABLE log (number INTEGER PRIMARY KEY, kind TEXT, entry TEXT);
CREATE TABLE remarks (number INTEGER, kind TEXT, place TEXT, message TEXT, parts TEXT);
CREATE INDEX remarks_number ON remarks (number);
CREATE TABLE originals (sha256 TEXT PRIMARY KEY, number INTEGER, name TEXT, size INTEGER) WITHOUT ROWID;
CREATE TABLE versions (
    key TEXT, number INTEGER, digest TEXT, sha256 TEXT, name TEXT, details TEXT, PRIMARY KEY (key, number)
) WITHOUT ROWID;
CREATE INDEX versions_number ON versions (number);
CREATE TABLE places (key TEXT, focus TEXT, place TEXT, PRIMARY KEY (key, focus)) WITHOUT ROWID;
-- The commit that added a file to a scan or report, if that was not its first.
CREATE TABLE arrivals (file TEXT PRIMARY KEY, number INTEGER) WITHOUT ROWID;
-- The input file that last listed each record.
CREATE TABLE sources (key TEXT PRIMARY KEY, path TEXT) WITHOUT ROWID;
CREATE INDEX sources_path ON sources (path);
-- What each commit changed: a record by its key, with a file's key or "" as the part; or STATE or GRAPH and a name.
CREATE TABLE changes (key TEXT, number INTEGER, part TEXT, PRIMARY KEY (key, number, part)) WITHOUT ROWID;
CREATE INDEX changes_number ON changes (number);
-- The last commit to change an object, a resource outside the records, or the user's own triples in a graph.
CREATE TABLE published (iri TEXT PRIMARY KEY, number INTEGER) WITHOUT ROWID;
CREATE INDEX published_number ON published (number, iri);
"""
TABLES += read_options.TABLE
TABLES += ledgers.TABLES


class Details(NamedTuple):
    """What the graph does not say of a version."""

    places: Mapping[str, str] = {}
    """Where the record ("") and its parts with findings are written in the source. The index keeps the parts' apart."""
    secrets: Mapping[str, str] = {}
    """A digest of each withheld text, by "IRI property"."""
    supplied: Mapping[str, str] = {}
    """A digest of each value from --set, by property."""
    path: str = ""
    """Where the input file lay."""
    options: Mapping[str, str | None] | None = None
    """How it was read: the schema, the date order and the encoding that were given."""
    head: str = ""
    """If the original holds a package's documents together: the SHA-256 of the one that names the package."""
    members: Sequence[str] = ()
    """If none names it: the start of the SHA-256 of each."""
    form: str = ""
    """Which of its schema's ways the record was written in."""
    exported: bool = False
    """Whether a catalogue wrote it."""
    kept: Sequence[str] = ()
    """Only in store format 3: the Modifications by hand that were kept against this version."""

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
    undoes: int | None


def path_of(folder: Path, number: int) -> Path:
    return folder / "journal" / f"{number:08}.jsonl"


def enter(db: sqlite3.Connection, number: int, line: list[Any]) -> None:
    """Put one journal line in the index."""
    match line:
        case ["version", key, digest, sha256, name, details]:
            of_parts = dict(details.get("places", {}))
            kept = {**details, "places": {"": of_parts.pop("", "")}}
            path = kept.pop("path", name)
            db.execute(
                "INSERT OR REPLACE INTO versions VALUES (?, ?, ?, ?, ?, ?)",
                (key, number, digest, sha256, name, json.dumps(kept)),
            )
            db.execute("DELETE FROM places WHERE key = ?", (key,))
            enter(db, number, ["places", key, of_parts])
            enter(db, number, ["source", key, path])
            enter(db, number, ["read", sha256, details.get("options") or {}])
            enter(db, number, ["published", [iris.object_iri(key)]])
        case ["read", sha256, options]:
            read_options.enter(db, number, sha256, options)
        case ["published", changed]:
            db.executemany("INSERT OR REPLACE INTO published VALUES (?, ?)", [(iri, number) for iri in changed])
        case ["places", key, of_parts]:
            for place in of_parts.items():
                db.execute("INSERT OR REPLACE INTO places VALUES (?, ?, ?)", (key, *place))
        case ["arrivals", files]:
            db.executemany("INSERT OR REPLACE INTO arrivals VALUES (?, ?)", [(file, number) for file in files])
        case ["source", _, ""]:
            pass  # A file that was sent without a path says nothing of where the source lies.
        case ["source", key, path]:
            db.execute("INSERT OR REPLACE INTO sources VALUES (?, ?)", (key, path))
        case ["change", key, parts, _]:
            db.executemany("INSERT OR IGNORE INTO changes VALUES (?, ?, ?)", [(key, number, part) for part in parts])
        case ["touch", key, part]:
            enter(db, number, ["change", key, [part], None])
        case ["quads", graph, _, _] | ["graph", graph, _]:
            enter(db, number, ["touch", GRAPH, graph])
            enter(db, number, ["published", [graph]])
        case ["original", sha256, name, size]:
            db.execute("INSERT OR REPLACE INTO originals VALUES (?, ?, ?, ?)", (sha256, number, name, size))
        case ["remark", kind, place, message]:
            enter(db, number, ["remark", kind, place, message, None])
        case ["remark", kind, place, message, parts]:
            db.execute("INSERT INTO remarks VALUES (?, ?, ?, ?, ?)", (number, kind, place, message, json.dumps(parts)))
        case ["state", name, value]:
            db.execute("INSERT OR REPLACE INTO state VALUES (?, ?)", (name, json.dumps(value)))
            if name in CHOSEN_STATES:
                enter(db, number, ["touch", STATE, name])
        case ["commit", entry]:
            db.execute("INSERT INTO log VALUES (?, ?, ?)", (number, entry["kind"], json.dumps(entry)))
            if entry["kind"] in ("rebase", "upgrade"):
                db.execute("UPDATE published SET number = ?", (number,))
            if entry.get("undoes"):
                ledgers.enter(db, number, ["undoes", entry["undoes"], []])
        case [kind, *_] if kind in ledgers.KINDS:
            ledgers.enter(db, number, line)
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


def places(db: sqlite3.Connection, key: str, parts: Iterable[str]) -> dict[str, str]:
    """Where a record ("") and some of its parts are written in its latest source."""
    version = latest(db, key)
    sql = "SELECT focus, place FROM places WHERE key = ? AND focus IN (SELECT value FROM json_each(?))"
    return {**(version.details.places if version else {}), **dict(db.execute(sql, (key, json.dumps(list(parts)))))}


def source_of(db: sqlite3.Connection, key: str) -> str:
    row = db.execute("SELECT path FROM sources WHERE key = ?", (key,)).fetchone()
    return str(row[0]) if row else ""


def listed_by(db: sqlite3.Connection, path: str) -> Iterator[tuple[str, str]]:
    """The key and the source of each record that came from a file, or from anything in a folder or an archive."""
    return db.execute("SELECT key, path FROM sources WHERE path = ?1 OR path > ?1 || '/' AND path < ?1 || '0'", (path,))


def originals(db: sqlite3.Connection) -> Iterator[Original]:
    return map(Original._make, db.execute("SELECT sha256, number, name FROM originals"))


def original(db: sqlite3.Connection, sha256: str) -> Original | None:
    row = db.execute("SELECT sha256, number, name FROM originals WHERE sha256 = ?", (sha256,)).fetchone()
    return Original._make(row) if row else None


def _entry(number: int, text: str) -> Entry:
    return Entry._make((number, *map(json.loads(text).get, Entry._fields[1:])))


def entries(db: sqlite3.Connection, kinds: Sequence[str] = (), most: int = -1) -> Iterator[Entry]:
    """The commits, the latest first."""
    sql = "SELECT number, entry FROM log WHERE ?1 = '[]' OR kind IN (SELECT value FROM json_each(?1)) "
    sql += "ORDER BY number DESC LIMIT ?2"
    return (_entry(*row) for row in db.execute(sql, (json.dumps(kinds), most)))


def entry(db: sqlite3.Connection, number: int) -> Entry | None:
    row = db.execute("SELECT number, entry FROM log WHERE number = ?", (number,)).fetchone()
    return _entry(*row) if row else None


def totals(db: sqlite3.Connection, number: int) -> dict[str, int] | None:
    """Return the totals that a fixity check wrote in its entry. Store formats before 4 have none."""
    row = db.execute("SELECT entry FROM log WHERE number = ?", (number,)).fetchone()
    found: dict[str, int] | None = json.loads(row[0]).get("totals")
    return found


def count(db: sqlite3.Connection, kinds: Sequence[str]) -> int:
    sql = "SELECT count(*) FROM log WHERE kind IN (SELECT value FROM json_each(?))"
    return int(db.execute(sql, (json.dumps(kinds),)).fetchone()[0])


def remarks(db: sqlite3.Connection, number: int) -> list[tuple[str, str, str]]:
    """The kind, place and message of each. A message has its code, if it was stored with one."""
    rows = db.execute("SELECT kind, place, message, parts FROM remarks WHERE number = ? ORDER BY rowid", (number,))
    return [(kind, place, stored.from_parts(text, json.loads(parts))) for kind, place, text, parts in rows]


def published(db: sqlite3.Connection, since: int, after: str | None, most: int) -> list[tuple[str, int]]:
    """What commits after `since` were the last to change, in order. With `after`, first the rest of that commit's."""
    test, values = ("number > ?", [since]) if after is None else ("(number, iri) > (?, ?)", [since, after])
    return db.execute(f"SELECT * FROM published WHERE {test} ORDER BY number, iri LIMIT ?", (*values, most)).fetchall()
