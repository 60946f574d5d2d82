"""Lists and counts of files, from the index."""

import json
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from pmld.formats.registry import Format


class Tally(NamedTuple):
    files: int = 0
    bytes: int = 0

    @staticmethod
    def of(tallies: "Sequence[Tally]") -> "Tally":
        return Tally(sum(tally.files for tally in tallies), sum(tally.bytes for tally in tallies))


class FileRow(NamedTuple):
    key: str
    name: str
    path: str
    size: int | None
    format: str
    """The key of the format, or "" if it has none."""
    use: str
    checksums: str
    candidates: str
    identification: str
    current: bool
    object_key: str
    object_name: str
    object_identifier: str

    @property
    def iri(self) -> str:
        return f"id/file/{self.key}"

    @property
    def object_iri(self) -> str:
        return f"id/object/{self.object_key}"


SELECT = """SELECT f.key, f.name, path, size, format, use, checksums, candidates, identification, current,
    o.key, o.name, identifier FROM files AS f CROSS JOIN objects AS o ON o.id = f.object"""
_OF_OBJECT = "object = (SELECT id FROM objects WHERE key = ?)"


@dataclass(frozen=True)
class Scope:
    schema: str | None = None
    collection: str | None = None
    current: bool | None = None

    def where(self) -> tuple[str, list[object]]:
        given = {name: value for name, value in vars(self).items() if value is not None}
        return "".join(f" AND f.{name} = ?" for name in given), list(given.values())


def held_formats(db: sqlite3.Connection) -> dict[str, Format]:
    return {row[0]: Format._make((*row[:-1], bool(row[-1]))) for row in db.execute("SELECT * FROM formats")}


def totals(db: sqlite3.Connection, scope: Scope) -> dict[str, Tally]:
    """Files and bytes by the key of their format."""
    where, values = scope.where()
    sql = f"SELECT format, sum(files), total(bytes) FROM file_totals AS f WHERE files > 0 {where} GROUP BY format"
    return {key: Tally(files, int(size)) for key, files, size in db.execute(sql, values)}


def listed(db: sqlite3.Connection, formats: Sequence[str], scope: Scope, offset: int = 0) -> Iterator[FileRow]:
    """The files of each format in turn. The totals let a late page skip whole formats."""
    where, values = scope.where()
    counts = totals(db, scope)
    for key in formats:
        count = counts.get(key, Tally()).files
        if offset < count:
            sql = f"{SELECT} WHERE format = ? {where} ORDER BY current, f.name, f.key LIMIT -1 OFFSET ?"
            yield from map(FileRow._make, db.execute(sql, (key, *values, offset)))
        offset = max(0, offset - count)


def of_object(db: sqlite3.Connection, key: str, offset: int = 0, ordered: bool = True) -> Iterator[FileRow]:
    """An object's files, folder by folder."""
    # Trimming every character but the separators leaves the folder. A separator must sort before any name.
    folder = "replace(rtrim(path, replace(replace(path, '/', ''), '\\', '')), '/', char(1))"
    order = f"ORDER BY {folder}, f.name, use != 'Master', f.key" if ordered else ""
    return map(FileRow._make, db.execute(f"{SELECT} WHERE {_OF_OBJECT} {order} LIMIT -1 OFFSET ?", (key, offset)))


def by_key(db: sqlite3.Connection, object_key: str, key: str) -> Iterator[FileRow]:
    return map(FileRow._make, db.execute(f"{SELECT} WHERE {_OF_OBJECT} AND f.key = ?", (object_key, key)))


def kept(db: sqlite3.Connection, key: str | None, collection: str | None) -> Iterator[FileRow]:
    """The files of all objects that are not deleted, or of one object or collection."""
    sql = f"{SELECT} WHERE NOT deleted AND (?1 IS NULL OR o.key = ?1) AND (?2 IS NULL OR o.collection = ?2)"
    return map(FileRow._make, db.execute(sql, (key, collection)))


def named(db: sqlite3.Connection, names: Iterable[str], collection: str | None) -> Iterator[FileRow]:
    """The files that have one of these as name or key, in one pass."""
    wanted = "(SELECT value FROM json_each(?1))"
    sql = f"{SELECT} WHERE (f.name IN {wanted} OR f.key IN {wanted}) AND (?2 IS NULL OR o.collection = ?2)"
    return map(FileRow._make, db.execute(sql, (json.dumps(list(names)), collection)))
