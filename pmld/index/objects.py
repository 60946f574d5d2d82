"""Lists and counts of objects and their findings, from the index."""

import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from pmld.index import words
from pmld.index.summary import Placed, Summary
from pmld.model import iris
from pmld.validation.findings import Finding
from pmld.validation.rules import ONE_MASTER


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


_COLUMNS = ", ".join(f"o.{name}" for name in ObjectRow._fields)
_CURRENT = "SELECT {} FROM pids JOIN objects ON id = object WHERE NOT (deleted OR superseded) AND pid"
SHARING_A_PID = f"""{_CURRENT.format("object, pid")} IN (
    SELECT pid FROM shared_pids WHERE ({_CURRENT.format("count(*)")} = shared_pids.pid) > 1
)"""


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

    def sql(self) -> tuple[str, list[object], str]:
        """FROM and WHERE, their values, and an order that needs no sorting."""
        source, order = "objects AS o", "o.name, o.id"
        tests: dict[str, object] = {
            "words MATCH ?": None if self.q is None else words.match_expression(self.q),
            "o.schema = ?": self.schema,
            "o.collection = ?": self.collection,
            "o.conforms = ?": self.conforms,
            "EXISTS (SELECT 1 FROM files INDEXED BY files_object WHERE object = o.id AND format = ?)": self.format,
        }
        if self.q is not None:
            source, order = "words CROSS JOIN objects AS o ON o.id = words.rowid", "words.rowid"
        if self.ingest:
            source, order = "versions CROSS JOIN objects AS o USING (key)", "versions.key"
            tests["versions.number = ?"] = self.ingest
            tests["(versions.number = (SELECT min(number) FROM versions WHERE key = o.key)) = ?"] = self.new
        if self.rule == ONE_MASTER:
            tests[f"? AND o.id IN (SELECT object FROM ({SHARING_A_PID}))"] = True
        elif self.rule and self.q is None:
            source, order = "broken CROSS JOIN objects AS o ON o.id = broken.object", "broken.object"
            tests["broken.rule = ?"] = self.rule
        elif self.rule:
            tests["EXISTS (SELECT 1 FROM broken WHERE object = o.id AND rule = ?)"] = self.rule
        given = {test: value for test, value in tests.items() if value is not None}
        return f"{source} WHERE {' AND '.join(['NOT o.removed', *given])}", list(given.values()), order


def listed(db: sqlite3.Connection, selection: Selection, offset: int = 0) -> Iterator[ObjectRow]:
    source, values, order = selection.sql()
    sql = f"SELECT {_COLUMNS} FROM {source} ORDER BY {order} LIMIT -1 OFFSET ?"
    return map(ObjectRow._make, db.execute(sql, (*values, offset)))


def totals(db: sqlite3.Connection) -> list[ObjectTotal]:
    return list(map(ObjectTotal._make, db.execute("SELECT * FROM object_totals WHERE objects > 0")))


def rule_totals(db: sqlite3.Connection) -> dict[str, int]:
    counts = dict(db.execute("SELECT * FROM rule_totals WHERE objects > 0"))
    if shared := db.execute(f"SELECT count(DISTINCT object) FROM ({SHARING_A_PID})").fetchone()[0]:
        counts[ONE_MASTER] = shared
    return counts


def count(db: sqlite3.Connection, selection: Selection) -> int:
    if selection.rule and selection == Selection(rule=selection.rule):
        return rule_totals(db).get(selection.rule, 0)
    if selection.q is None and selection.format is None and selection.rule is None and not selection.ingest:
        wanted = (selection.schema, selection.collection, selection.conforms)
        return sum(row.objects for row in totals(db) if all(w in (None, v) for w, v in zip(wanted, row, strict=False)))
    source, values, _ = selection.sql()
    if selection == Selection(q=selection.q):
        source = "words WHERE words MATCH ?"  # A removed object has no words.
    return int(db.execute(f"SELECT count(*) FROM {source}", values).fetchone()[0])


def facet(db: sqlite3.Connection, selection: Selection, name: str) -> list[tuple[str | int, int]]:
    """How many selected objects have each schema, collection, format or conformance; the commonest first."""
    source, values, _ = selection.sql()
    if name == "format":
        sql = f"SELECT format, count(DISTINCT object) FROM files WHERE object IN (SELECT o.id FROM {source})"
    else:
        sql = f"SELECT o.{name}, count(*) FROM {source}"
    return db.execute(f"{sql} GROUP BY 1 ORDER BY 2 DESC, 1", values).fetchall()


def by_key(db: sqlite3.Connection, key: str) -> ObjectRow | None:
    row = db.execute(f"SELECT {_COLUMNS} FROM objects AS o WHERE key = ?", (key,)).fetchone()
    return ObjectRow._make(row) if row else None


def called(db: sqlite3.Connection, text: str) -> list[ObjectRow]:
    """The objects with this identifier; or else this persistent identifier, name, or file name."""
    for test in (
        "identifier = ?",
        "id IN (SELECT object FROM pids WHERE pid = ?)",
        "name = ?",
        "id IN (SELECT object FROM files WHERE name = ?1 OR path = ?1)",
    ):
        if rows := db.execute(f"SELECT {_COLUMNS} FROM objects AS o WHERE {test} ORDER BY key", (text,)).fetchall():
            return [ObjectRow._make(row) for row in rows]
    return []


def keys(db: sqlite3.Connection) -> Iterator[str]:
    return (key for (key,) in db.execute("SELECT key FROM objects WHERE NOT removed ORDER BY key"))


def shared_pid_findings(db: sqlite3.Connection, key: str | None = None) -> dict[str, list[Finding]]:
    """What shapes/catalogue.ttl finds, by record. The index answers it without a join over all the triples."""
    found: dict[str, list[Finding]] = {}
    sql = (
        f"SELECT key, pid FROM ({SHARING_A_PID}) JOIN objects ON id = object WHERE ?1 IS NULL OR key = ?1 ORDER BY 1, 2"
    )
    for owner, pid in db.execute(sql, (key,)):
        found.setdefault(owner, []).append(
            Finding(ONE_MASTER, f"id/object/{owner}", "SPARQLConstraintComponent", "", pid)
        )
    return found


def findings(db: sqlite3.Connection, key: str) -> list[Placed]:
    """A record's findings as they were at its last change, each with its place in the source."""
    rows = db.execute(
        "SELECT findings.* FROM objects JOIN findings ON object = id WHERE key = ? ORDER BY findings.rowid", (key,)
    )
    return [Placed(Finding._make(row[1:-1]), row[-1]) for row in rows]


def superseders(db: sqlite3.Connection, owner: str, iri: str) -> list[str]:
    sql = "SELECT source FROM links WHERE target_owner = ? AND target = ? ORDER BY source"
    return [source for (source,) in db.execute(sql, (owner, iri))]


def superseded(db: sqlite3.Connection, iri: str) -> list[str]:
    sql = "SELECT target FROM objects JOIN links ON object = id WHERE key = ? AND source = ? ORDER BY target"
    return [target for (target,) in db.execute(sql, (iris.owner(iri), iri))]


def namesake(db: sqlite3.Connection, summary: Summary) -> str | None:
    """The key of another report of the same folder: an object with this name and no identifier of any kind."""
    sql = "SELECT key FROM objects WHERE name = ? AND +identifier = '' AND collection = ? AND NOT removed"
    row = None if summary.pids else db.execute(sql, (summary.name, summary.collection)).fetchone()
    return row[0] if row else None
