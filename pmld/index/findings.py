"""The findings of stored records: their own, and those between records."""

import json
import sqlite3
from collections.abc import Iterable, Iterator

from pmld.index.objects import SHARING_A_PID
from pmld.index.summary import Placed
from pmld.model import iris
from pmld.validation.findings import Finding
from pmld.validation.rules import ONE_MASTER

_OF_OBJECT = "object = (SELECT id FROM objects WHERE key = ?)"
_AMONG = "IN (SELECT value FROM json_each(?))"


def shared_pids(db: sqlite3.Connection, key: str | None = None) -> dict[str, list[Finding]]:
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


def _own(db: sqlite3.Connection, test: str, value: str, offset: int = 0) -> Iterator[Placed]:
    rows = db.execute(f"SELECT * FROM findings WHERE {test} ORDER BY rowid LIMIT -1 OFFSET ?", (value, offset))
    return (Placed(Finding._make(row[1:-1]), row[-1]) for row in rows)


def _doubts(db: sqlite3.Connection, test: str, value: str, offset: int = 0) -> Iterator[Placed]:
    sql = f"SELECT rule, file, (SELECT name FROM files WHERE key = file), value FROM file_warnings WHERE {test}"
    for rule, key, name, said in db.execute(f"{sql} ORDER BY file, rule LIMIT -1 OFFSET ?", (value, offset)):
        yield Placed(Finding(rule, iris.file_iri(key), "NotConstraintComponent", name, said), "")


def _count(db: sqlite3.Connection, table: str, key: str) -> int:
    return int(db.execute(f"SELECT count(*) FROM {table} WHERE {_OF_OBJECT}", (key,)).fetchone()[0])


def own(db: sqlite3.Connection, key: str) -> Iterator[Placed]:
    """A record's findings as they were at its last change, each with its place in the source."""
    return _own(db, _OF_OBJECT, key)


def of_joined_files(db: sqlite3.Connection, key: str) -> list[Finding]:
    return [finding for finding, _ in _doubts(db, _OF_OBJECT, key)]


def count(db: sqlite3.Connection, key: str) -> int:
    return len(shared_pids(db, key).get(key, ())) + _count(db, "file_warnings", key) + _count(db, "findings", key)


def of_object(db: sqlite3.Connection, key: str, offset: int = 0) -> Iterator[Placed]:
    shared = shared_pids(db, key).get(key, [])
    yield from (Placed(finding, "") for finding in shared[offset:])
    offset = max(0, offset - len(shared))
    yield from _doubts(db, _OF_OBJECT, key, offset)
    yield from _own(db, _OF_OBJECT, key, max(0, offset - _count(db, "file_warnings", key)))


def of_parts(db: sqlite3.Connection, parts: Iterable[str]) -> list[Placed]:
    listed = list(parts)
    keys = json.dumps(list(map(iris.key_of, listed)))
    return [*_doubts(db, f"file {_AMONG}", keys), *_own(db, f"focus {_AMONG}", json.dumps(listed))]


def files_breaking(db: sqlite3.Connection, rule: str) -> set[str]:
    """The keys of the files, and of their canonical entries, that have a finding of one rule."""
    sql = """SELECT key, canonical FROM broken CROSS JOIN findings USING (rule, object)
        CROSS JOIN files ON key = substr(focus, length('id/file/') + 1) WHERE rule = ?"""
    return {key for row in db.execute(sql, (rule,)) for key in row}


def foci(db: sqlite3.Connection, rule: str) -> list[str]:
    """The parts that have a finding of one rule, unless that is of a value that could not be read."""
    sql = (
        "SELECT DISTINCT focus FROM broken CROSS JOIN findings USING (rule, object) WHERE rule = ? AND message IS NULL"
    )
    return [focus for (focus,) in db.execute(sql, (rule,))]
