"""Lists and counts of files, from the index. Each counts a physical file once."""

import json
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

from pmld.formats.table import Format
from pmld.index import words
from pmld.index.holdings.descriptions import IN_ALL, IN_BOTH, IN_COLLECTION, IN_SCHEMA
from pmld.index.summary import RECORD
from pmld.model import physical
from pmld.values import paths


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
    status: str
    """A failure of fixity, "gone" or ""."""

    @property
    def iri(self) -> str:
        return f"id/file/{self.key}"

    @property
    def object_iri(self) -> str:
        return f"id/object/{self.object_key}"


_COLUMNS = """SELECT p.key, p.name, iif(p.confirmed, p.location, coalesce(nullif(p.path, ''), p.place)),
    p.size, p.format, p.use, p.checksums,
    p.candidates, p.identification, p.current != 0, o.key, o.name, identifier, """
_PRINCIPALS = f"""{_COLUMNS} p.status FROM files AS f
    CROSS JOIN files AS p ON p.key = coalesce(nullif(f.canonical, ''), f.key)
    CROSS JOIN objects AS o ON o.id = p.object"""
_AS_DESCRIBED = f"""{_COLUMNS} coalesce((SELECT status FROM files WHERE key = p.canonical), p.status)
    FROM files AS p CROSS JOIN objects AS o ON o.id = p.object"""
_OF_OBJECT = "object = (SELECT id FROM objects WHERE key = ?)"


@dataclass(frozen=True)
class Scope:
    schema: str | None = None
    collection: str | None = None
    current: bool | None = None

    def where(self) -> tuple[str, list[object]]:
        given = {name: value for name, value in vars(self).items() if value is not None}
        # A file is in a collection or schema if any description of it is, and one of those stands for it there.
        list_mask = [[IN_ALL, IN_COLLECTION], [IN_SCHEMA, IN_BOTH]]["schema" in given]["collection" in given]
        return "".join(f" AND f.{name} = ?" for name in given) + f" AND f.list_mask & {list_mask}", list(given.values())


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
            sql = f"{_PRINCIPALS} WHERE f.format = ? {where} ORDER BY f.current, f.name, f.key LIMIT -1 OFFSET ?"
            yield from map(FileRow._make, db.execute(sql, (key, *values, offset)))
        offset = max(0, offset - count)


def of_object(db: sqlite3.Connection, key: str, offset: int = 0) -> Iterator[FileRow]:
    """An object's own descriptions, folder by folder."""
    order = "ORDER BY folder, p.name, use != 'Master', p.key"
    sql = f"{_AS_DESCRIBED} WHERE {_OF_OBJECT} AND state != '{physical.GONE}' {order} LIMIT -1 OFFSET ?"
    return map(FileRow._make, db.execute(sql, (key, offset)))


def keys_of(db: sqlite3.Connection, object_key: str, most: int) -> list[str]:
    """Some of an object's files, gone or not."""
    return [key for (key,) in db.execute(f"SELECT key FROM files WHERE {_OF_OBJECT} LIMIT ?", (object_key, most))]


def by_key(db: sqlite3.Connection, key: str) -> FileRow | None:
    row = db.execute(f"{_AS_DESCRIBED} WHERE p.key = ?", (key,)).fetchone()
    return FileRow._make(row) if row else None


def keys_in_formats(db: sqlite3.Connection, formats: Iterable[str]) -> list[str]:
    """The descriptions that have one of these formats, or candidates."""
    sql = "SELECT key FROM files WHERE own_format IN (SELECT value FROM json_each(?)) OR candidates != ''"
    return [key for (key,) in db.execute(sql, (json.dumps(list(formats)),))]


def keys_beyond_records(db: sqlite3.Connection) -> list[str]:
    """The descriptions by scans, reports and `pmld migrated`."""
    return [key for (key,) in db.execute(f"SELECT key FROM files WHERE kind != {RECORD}")]


def in_order(db: sqlite3.Connection, object_key: str) -> Iterator[tuple[str, ...]]:
    """The folder, the name and the key of each of an object's files, gone or not."""
    return db.execute(f"SELECT folder, name, key FROM files WHERE {_OF_OBJECT} ORDER BY 1, 2, 3", (object_key,))


def named(db: sqlite3.Connection, query: str, most: int) -> list[FileRow]:
    """Files in whose name, or for a path in whose path, each word of a search starts some word. Namesakes lead."""
    expression, wanted = words.match_expression(query), words.words(query)
    searched = "f.name || ' ' || f.path || ' ' || f.location" if paths.steps(query)[1:] else "f.name"
    select = f"SELECT coalesce(nullif(canonical, ''), f.key), {searched} FROM"
    rows = chain(
        db.execute(f"{select} files AS f WHERE match_key = ? LIMIT 2000", (paths.match_key(paths.name_of(query)),)),
        db.execute(f"{select} file_words(?) CROSS JOIN files AS f ON id = file_words.rowid LIMIT 2000", (expression,)),
        db.execute(
            f"""{select} words(?) CROSS JOIN objects AS o ON o.id = words.rowid CROSS JOIN files AS f ON object = o.id
            WHERE header IS NULL LIMIT 2000""",
            (expression,),
        ),
    )
    fitting = (
        key for key, name in rows if all(any(own.startswith(word) for own in words.words(name)) for word in wanted)
    )
    keys: dict[str, None] = {}
    while wanted and len(keys) < most and (key := next(fitting, None)):
        keys[key] = None
    return list(filter(None, (by_key(db, key) for key in keys)))
