"""Lists and counts of objects and their findings, from the index."""

import json
import sqlite3
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from pmld.index import words
from pmld.index.summary import Summary
from pmld.model import iris, physical
from pmld.validation.rules import OF_JOINED_FILES, ONE_MASTER


class ObjectRow(NamedTuple):
    key: str
    name: str
    identifier: str
    schema: str
    collection: str
    conforms: bool
    deleted: bool
    superseded: bool
    removed: bool
    files: int
    bytes: int

    @property
    def iri(self) -> str:
        return f"id/object/{self.key}"


class ObjectTotal(NamedTuple):
    schema: str
    collection: str
    conforms: bool
    objects: int


_OWN_FILES = f"files INDEXED BY files_object WHERE state != '{physical.GONE}'"
_COLUMNS = ", ".join(f"o.{name}" for name in ObjectRow._fields)
_CURRENT = "SELECT {} FROM pids JOIN objects ON id = object WHERE NOT (deleted OR superseded) AND pid"
SHARING_A_PID = f"""{_CURRENT.format("object, pid")} IN (
    SELECT pid FROM shared_pids WHERE ({_CURRENT.format("count(*)")} = shared_pids.pid) > 1
)"""


def _found_by_files(db: sqlite3.Connection, query: str) -> set[int]:
    """The records with an header in which every word starts some word of the object or of one of its files."""
    in_files = "SELECT DISTINCT object FROM file_words(?) CROSS JOIN files ON id = file_words.rowid"
    each = list(map(words.match_expression, words.words(query)))
    hits = [{row for (row,) in db.execute(in_files, (word,))} for word in each]
    in_object = "SELECT 1 FROM words WHERE words MATCH ? AND rowid = ?"
    return {
        row
        for row in set().union(*hits)
        if all(
            row in own or db.execute(in_object, (word, row)).fetchone() for word, own in zip(each, hits, strict=True)
        )
    }


@dataclass(frozen=True)
class Selection:
    """Which objects a list holds. None means any."""

    q: str | None = None
    schema: str | None = None
    collection: str | None = None
    conforms: bool | None = None
    format: str | None = None
    rule: str | None = None
    ingest: int | None = None
    new: bool | None = None
    """Whether that ingest brought the record's first version."""
    key: str | None = None

    def sql(self, db: sqlite3.Connection) -> tuple[str, list[object], str]:
        """FROM and WHERE, their values, and an order that needs no sorting."""
        source, order = "objects AS o", "o.name, o.id"
        tests: dict[str, object] = {
            "o.key = ?": self.key,
            "o.schema = ?": self.schema,
            "o.collection = ?": self.collection,
            "o.conforms = ?": self.conforms,
            f"EXISTS (SELECT 1 FROM {_OWN_FILES} AND object = o.id AND own_format = ?)": self.format,
        }
        if self.q is not None and (more := _found_by_files(db, self.q)):
            order = "o.id"
            listed = ", ".join(map(str, more))
            among = f"SELECT rowid FROM words WHERE words MATCH ? UNION SELECT value FROM json_each('[{listed}]')"
            tests[f"o.id IN ({among})"] = words.match_expression(self.q)
        elif self.q is not None:
            source, order = "words CROSS JOIN objects AS o ON o.id = words.rowid", "words.rowid"
            tests["words MATCH ?"] = words.match_expression(self.q)
        if self.ingest:
            source, order = "versions CROSS JOIN objects AS o USING (key)", "versions.key"
            tests["versions.number = ?"] = self.ingest
            tests["(versions.number = (SELECT min(number) FROM versions WHERE key = o.key)) = ?"] = self.new
        if self.rule == ONE_MASTER:
            tests[f"? AND o.id IN (SELECT object FROM ({SHARING_A_PID}))"] = True
        elif self.rule in OF_JOINED_FILES:
            tests["o.id IN (SELECT object FROM file_warnings WHERE rule = ?)"] = self.rule
        elif self.rule and self.q is None:
            source, order = "broken CROSS JOIN objects AS o ON o.id = broken.object", "broken.object"
            tests["broken.rule = ?"] = self.rule
        elif self.rule:
            tests["EXISTS (SELECT 1 FROM broken WHERE object = o.id AND rule = ?)"] = self.rule
        given = {test: value for test, value in tests.items() if value is not None}
        return f"{source} WHERE {' AND '.join(['NOT o.removed', *given])}", list(given.values()), order


def listed(db: sqlite3.Connection, selection: Selection, offset: int = 0) -> Iterator[ObjectRow]:
    source, values, order = selection.sql(db)
    sql = f"SELECT {_COLUMNS} FROM {source} ORDER BY {order} LIMIT -1 OFFSET ?"
    return map(ObjectRow._make, db.execute(sql, (*values, offset)))


def keys_in(db: sqlite3.Connection, selection: Selection) -> Iterator[str]:
    source, values, _ = selection.sql(db)
    return (key for (key,) in db.execute(f"SELECT o.key FROM {source} ORDER BY o.key", values))


def totals(db: sqlite3.Connection) -> list[ObjectTotal]:
    return list(map(ObjectTotal._make, db.execute("SELECT * FROM object_totals WHERE objects > 0")))


def rule_totals(db: sqlite3.Connection) -> dict[str, int]:
    counts = dict(db.execute("SELECT * FROM rule_totals WHERE objects > 0"))
    if shared := db.execute(f"SELECT count(DISTINCT object) FROM ({SHARING_A_PID})").fetchone()[0]:
        counts[ONE_MASTER] = shared
    return counts | dict(db.execute("SELECT rule, count(DISTINCT object) FROM file_warnings GROUP BY rule"))


def count(db: sqlite3.Connection, selection: Selection) -> int:
    if selection.rule and selection == Selection(rule=selection.rule):
        return rule_totals(db).get(selection.rule, 0)
    if (
        selection.q is None
        and selection.format is None
        and selection.rule is None
        and not (selection.ingest or selection.key)
    ):
        wanted = (selection.schema, selection.collection, selection.conforms)
        return sum(row.objects for row in totals(db) if all(w in (None, v) for w, v in zip(wanted, row, strict=False)))
    source, values, _ = selection.sql(db)
    if selection == Selection(q=selection.q) and source.startswith("words"):
        source = "words WHERE words MATCH ?"  # A removed object has no words.
    return int(db.execute(f"SELECT count(*) FROM {source}", values).fetchone()[0])


def facet(db: sqlite3.Connection, selection: Selection, name: str) -> list[tuple[str | int, int]]:
    """How many selected objects have each schema, collection, format or conformance; the commonest first."""
    source, values, _ = selection.sql(db)
    if name == "format":
        sql = f"SELECT own_format, count(DISTINCT object) FROM {_OWN_FILES} "
        sql += f"AND object IN (SELECT o.id FROM {source})"
    else:
        sql = f"SELECT o.{name}, count(*) FROM {source}"
    return db.execute(f"{sql} GROUP BY 1 ORDER BY 2 DESC, 1", values).fetchall()


def by_key(db: sqlite3.Connection, key: str) -> ObjectRow | None:
    row = db.execute(f"SELECT {_COLUMNS} FROM objects AS o WHERE key = ?", (key,)).fetchone()
    return ObjectRow._make(row) if row else None


def called(db: sqlite3.Connection, text: str) -> list[ObjectRow]:
    """The objects with this identifier; or else this persistent identifier or name."""
    for test in (
        "identifier = ?",
        "id IN (SELECT object FROM pids WHERE pid = ?)",
        "name = ?",
    ):
        if rows := db.execute(f"SELECT {_COLUMNS} FROM objects AS o WHERE {test} ORDER BY key", (text,)).fetchall():
            return [ObjectRow._make(row) for row in rows]
    return []


def keys(db: sqlite3.Connection) -> Iterator[str]:
    return (key for (key,) in db.execute("SELECT key FROM objects WHERE NOT removed ORDER BY key"))


def superseders(db: sqlite3.Connection, owner: str, iri: str) -> list[str]:
    sql = "SELECT source FROM links WHERE target_owner = ? AND target = ? ORDER BY source"
    return [source for (source,) in db.execute(sql, (owner, iri))]


def superseded(db: sqlite3.Connection, iri: str) -> list[str]:
    sql = "SELECT target FROM objects JOIN links ON object = id WHERE key = ? AND source = ? ORDER BY target"
    return [target for (target,) in db.execute(sql, (iris.owner(iri), iri))]


def header(db: sqlite3.Connection, key: str) -> str | None:
    row = db.execute("SELECT header FROM objects WHERE key = ?", (key,)).fetchone()
    return row[0] if row else None


def scans(db: sqlite3.Connection) -> list[str]:
    """The keys of the objects that are scans."""
    sql = "SELECT key FROM objects WHERE schema = 'siegfried' AND header LIKE '%:scannedFolder %'"
    return [key for (key,) in db.execute(sql)]


def events(db: sqlite3.Connection, key: str, offset: int = 0) -> Iterator[tuple[str, str]]:
    """The IRI and the holder of each event of a record that has an header, the latest first."""
    sql = "SELECT iri, holder FROM events WHERE object = (SELECT id FROM objects WHERE key = ?)"
    return db.execute(f"{sql} ORDER BY time DESC, iri DESC LIMIT -1 OFFSET ?", (key, offset))


def count_events(db: sqlite3.Connection, key: str) -> int:
    sql = "SELECT count(*) FROM events WHERE object = (SELECT id FROM objects WHERE key = ?)"
    return int(db.execute(sql, (key,)).fetchone()[0])


def repeats(db: sqlite3.Connection, summary: Summary) -> str | None:
    """Another collection that has a record of this schema, identifier and name, and with the same first file."""
    sql = """SELECT collection FROM objects AS o WHERE {} AND +schema = ? AND collection != ? AND NOT removed
        AND files = ? AND (files = 0 AND identifier != '' OR EXISTS (
            SELECT 1 FROM files WHERE object = o.id AND name = ? AND own_size IS ? AND checksums = ?))""".format(
        "+name = ? AND identifier = ?" if summary.identifier else "name = ? AND +identifier = ?"
    )
    first = next(((file.name, file.own_size, file.checksums) for file in summary.files), ("", None, ""))
    row = db.execute(
        sql, (summary.name, summary.identifier, summary.schema, summary.collection, len(summary.files), *first)
    ).fetchone()
    return row[0] if row else None


def touched_in(db: sqlite3.Connection, number: int, schemas: Sequence[str]) -> dict[str, bool]:
    """The keys of the records in some schemas that a commit has changed, and whether each is now removed."""
    sql = "SELECT key, removed FROM objects WHERE touched = ? AND schema IN (SELECT value FROM json_each(?))"
    return {key: bool(removed) for key, removed in db.execute(sql, (number, json.dumps(schemas)))}


def holder(db: sqlite3.Connection, identifier: str, schema: str, collection: str, but: str = "") -> ObjectRow | None:
    """The object that has an identifier now, other than the one with the key `but`."""
    # The plus signs keep SQLite to the index of identifiers.
    test = "identifier = ? AND +schema = ? AND +collection = ? AND key != ? AND NOT removed"
    row = (
        db.execute(
            f"SELECT {_COLUMNS} FROM objects AS o WHERE {test}", (identifier, schema, collection, but)
        ).fetchone()
        if identifier
        else None
    )
    return ObjectRow._make(row) if row else None
