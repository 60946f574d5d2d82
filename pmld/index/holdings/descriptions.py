"""Descriptions of files, with what was worked out from all those that may be of one file."""

import json
import sqlite3
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from pmld.index.summary import RECORD, FileEntry
from pmld.model import iris, physical
from pmld.values import checksums, paths

IN_ALL, IN_COLLECTION, IN_SCHEMA, IN_BOTH = 1, 2, 4, 8
"""The lists in which a description is the one that counts for its file."""
REPLACED, CURRENT, CLUTTER = range(3)
_SAMPLE = 200


class Resolved(NamedTuple):
    """What follows for a description from all those of its file."""

    canonical: str
    """The key of the canonical entry, or "" in the canonical entry's own row."""
    list_mask: int
    format: str
    size: int | None
    current: int
    """REPLACED if it or its object is superseded, or its object deleted."""
    status: str
    """A failure, "gone" or "". Like the next three, it is in the canonical entry's row only."""
    place: str
    expected: str
    """The checksums that stand, if they are not the canonical entry's own."""
    scanned: str
    """The key of a scan's description, if it is not the canonical entry."""
    derived: str
    """The derived facts that the graph has, as Turtle."""


def alone(entry: FileEntry, current: bool) -> Resolved:
    """For a description that has no others, no failure and no links."""
    return Resolved("", 15, entry.own_format, entry.own_size, current, "", entry.location, "", "", "")


@dataclass(eq=False)
class Description:
    own: FileEntry
    resolved: Resolved
    object_key: str
    object_name: str
    schema: str
    collection: str
    deleted: bool
    superseded: bool
    bare: bool
    """Its name is its object's identifier, and may lack the extension."""

    @property
    def key(self) -> str:
        return self.own.key

    @property
    def iri(self) -> str:
        return iris.file_iri(self.own.key)

    @property
    def canonical(self) -> str:
        return self.resolved.canonical or self.own.key

    @property
    def gone(self) -> bool:
        return self.own.state == physical.GONE

    @property
    def label(self) -> str:
        return self.own.location or self.resolved.place or self.own.path or self.own.name

    @cached_property
    def sums(self) -> dict[str, str]:
        return checksums.from_lines(self.own.checksums)

    @cached_property
    def steps(self) -> list[str]:
        return paths.steps(self.own.location or self.own.path or self.own.name) or [""]


_OWN, _BOTH = len(FileEntry._fields), len(FileEntry._fields) + len(Resolved._fields)
_SELECT = f"""SELECT {", ".join(f"f.{name}" for name in FileEntry._fields + Resolved._fields)},
    o.key, o.name, o.schema, o.collection, deleted, superseded, f.kind = {RECORD} AND f.name = o.identifier
    FROM files AS f CROSS JOIN objects AS o ON o.id = f.object WHERE"""
_AMONG = "IN (SELECT value FROM json_each(?))"


def _where(db: sqlite3.Connection, test: str, *values: Any) -> Iterator[Description]:
    for row in db.execute(f"{_SELECT} {test}", values):
        yield Description(FileEntry._make(row[:_OWN]), Resolved._make(row[_OWN:_BOTH]), *row[_BOTH:])


def by_keys(db: sqlite3.Connection, keys: Iterable[str]) -> list[Description]:
    return list(_where(db, f"f.key {_AMONG}", json.dumps(list(keys))))


def by_match_keys(db: sqlite3.Connection, match_keys: Iterable[str]) -> list[Description]:
    return list(_where(db, f"match_key {_AMONG}", json.dumps(list(match_keys))))


def with_checksum(db: sqlite3.Connection, match_key: str, digits: list[str], most: int) -> list[Description]:
    test = "match_key = ? AND EXISTS (SELECT 1 FROM json_each(?) WHERE instr(checksums, value)) LIMIT ?"
    return list(_where(db, test, match_key, json.dumps(digits), most))


def in_folder(db: sqlite3.Connection, match_key: str, folder: str) -> list[Description]:
    """Those with a match key whose location or path has the name of a folder in it."""
    return list(_where(db, "match_key = ?1 AND (instr(location, ?2) OR instr(path, ?2))", match_key, folder))


def by_name(db: sqlite3.Connection, name: str) -> list[Description]:
    """This reads every row. `by_match_keys` finds all but a file that was renamed."""
    return list(_where(db, "f.name = ?", name))


def of_file(db: sqlite3.Connection, key: str) -> list[Description]:
    """All descriptions of the file that one is of, the canonical entry first."""
    row = db.execute("SELECT canonical FROM files WHERE key = ?", (key,)).fetchone()
    if not row:
        return []
    canonical = row[0] or key
    return [*by_keys(db, [canonical]), *_where(db, "canonical = ? AND canonical != '' ORDER BY kind, f.key", canonical)]


def with_others(db: sqlite3.Connection, some: list[Description]) -> set[str]:
    """The keys of those that are not their file's only description."""
    sql = f"SELECT canonical FROM files WHERE canonical != '' AND canonical {_AMONG}"
    canonical_entries = {key for (key,) in db.execute(sql, (json.dumps([file.key for file in some]),))}
    return canonical_entries | {file.key for file in some if file.resolved.canonical}


def joined_with(db: sqlite3.Connection, object_key: str) -> list[Description]:
    """The descriptions of an object's files in other objects."""
    canonical_entries = """SELECT coalesce(nullif(canonical, ''), key) FROM files
        WHERE object = (SELECT id FROM objects WHERE key = ?1)"""
    test = f"f.id IN (SELECT id FROM files WHERE key IN ({canonical_entries}) UNION SELECT id FROM files"
    return list(
        _where(db, f"{test} WHERE canonical != '' AND canonical IN ({canonical_entries})) AND o.key != ?1", object_key)
    )


def beside(db: sqlite3.Connection, canonical_entries: Iterable[str]) -> list[Description]:
    """All descriptions of some files."""
    listed = json.dumps(list(canonical_entries))
    return [*_where(db, f"f.key {_AMONG}", listed), *_where(db, f"canonical {_AMONG} AND canonical != ''", listed)]


def copies_in(db: sqlite3.Connection, object_key: str) -> list[Description]:
    """The files that migrations have added to an object. Their keys all start alike."""
    return list(_where(db, "f.key > ? AND f.key < ?", f"{object_key}~", f"{object_key}\x7f"))


def located(db: sqlite3.Connection, place: str) -> list[Description]:
    """Those whose own location is this one, or in this folder or container. This reads every row."""
    test = "location = ? OR substr(location, 1, ?) = ? OR substr(location, 1, ?) = ?"
    folder, container = paths.inside(place), place + paths.MEMBER
    return list(_where(db, test, place, len(folder), folder, len(container), container))


def failing(db: sqlite3.Connection, offset: int = 0) -> Iterator[Description]:
    test = f"status NOT IN ('', '{physical.GONE}') AND status != ''"
    return _where(db, f"{test} ORDER BY place, f.name, f.key LIMIT -1 OFFSET ?", offset)


def latecomers(db: sqlite3.Connection, number: int) -> list[Description]:
    """The descriptions that commit `number` has brought for files that were given up."""
    missing = list(_where(db, "status = 'missing' AND status != '' AND state = '' AND +touched = ?", number))
    groups = (of_file(db, first.key) for first in missing)
    return [file for group in groups if any(file.gone for file in group) for file in group if not file.own.state]


def with_fixity_history(db: sqlite3.Connection, object_key: str) -> list[str]:
    """Return the keys of an object's files that have a check or a fixity status."""
    sql = """SELECT f.key FROM objects AS o CROSS JOIN files AS f ON f.object = o.id
        WHERE o.key = ? AND (f.checked != '' OR f.state != '')"""
    return [key for (key,) in db.execute(sql, (object_key,))]


def count_failing(db: sqlite3.Connection) -> int:
    sql = f"SELECT count(*) FROM files WHERE status != '' AND status != '{physical.GONE}'"
    return int(db.execute(sql).fetchone()[0])


def match_keys_of(db: sqlite3.Connection, keys: Iterable[str], uuids: Iterable[str]) -> set[str]:
    sql = f"""SELECT match_key FROM files WHERE key {_AMONG}
        UNION SELECT match_key FROM files WHERE uuid {_AMONG} AND uuid != '' """
    return {match_key for (match_key,) in db.execute(sql, (json.dumps(list(keys)), json.dumps(list(uuids))))}


def migrations(db: sqlite3.Connection, keys: Iterable[str]) -> set[tuple[str, str]]:
    """The keys of the new and the old file, for each link that one of these has at either end."""
    ends = json.dumps([(iris.owner(iri), iri) for iri in map(iris.file_iri, keys)])
    owner, iri = "json_extract(value, '$[0]')", "json_extract(value, '$[1]')"
    sql = f"""SELECT source, target FROM json_each(?1) CROSS JOIN links ON (target_owner, target) = ({owner}, {iri})
        UNION SELECT source, target FROM json_each(?1) CROSS JOIN objects AS o ON o.key = {owner}
        CROSS JOIN links ON (object, source) = (o.id, {iri})"""
    return {(iris.key_of(new), iris.key_of(old)) for new, old in db.execute(sql, (ends,))}


def arrival(db: sqlite3.Connection, file: Description) -> int:
    """The commit that brought a description."""
    sql = "SELECT coalesce((SELECT number FROM arrivals WHERE file = ?), min(number), 0) FROM versions WHERE key = ?"
    return int(db.execute(sql, (file.key, file.object_key)).fetchone()[0])


def share_most_files(db: sqlite3.Connection, one: str, other: str) -> bool:
    """Whether half of the smaller object's files are in the larger, by name and size or checksum."""
    ids = db.execute("SELECT id FROM objects WHERE key IN (?, ?) ORDER BY files, key", (one, other)).fetchall()
    sample = list(_where(db, f"object = ? ORDER BY folder, f.name LIMIT {_SAMPLE}", ids[0][0]))
    match_keys = json.dumps([file.own.match_key for file in sample])
    marks = {
        (file.own.match_key, mark)
        for file in _where(db, f"match_key {_AMONG} AND +object = ?", match_keys, ids[-1][0])
        for mark in (file.own.own_size, *file.sums.values())
    }
    shared = sum(
        any(
            (file.own.match_key, mark) in marks for mark in (file.own.own_size, *file.sums.values()) if mark is not None
        )
        for file in sample
    )
    return len(sample) > 1 and 2 * shared >= len(sample)


def warnings(db: sqlite3.Connection, keys: Iterable[str]) -> dict[tuple[str, str], str]:
    """The value of each finding, by file and rule."""
    rows = db.execute(f"SELECT file, rule, value FROM file_warnings WHERE file {_AMONG}", (json.dumps(list(keys)),))
    return {(file, rule): value for file, rule, value in rows}


def enter(db: sqlite3.Connection, key: str, resolved: Resolved) -> None:
    db.execute(f"UPDATE files SET {' = ?, '.join(Resolved._fields)} = ? WHERE key = ?", (*resolved, key))


def set_warning(db: sqlite3.Connection, key: str, rule: str, value: str | None) -> None:
    db.execute("DELETE FROM file_warnings WHERE file = ? AND rule = ?", (key, rule))
    if value is not None:
        db.execute("INSERT INTO file_warnings SELECT key, ?, object, ? FROM files WHERE key = ?", (rule, value, key))
