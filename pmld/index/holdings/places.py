"""Physical files by where they lie, with what a check needs to know of each."""

import json
import re
import sqlite3
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from pmld.index.summary import COPY, RECORD, REPORT, SCAN
from pmld.model import physical
from pmld.values import paths


class LocatedFile(NamedTuple):
    key: str
    """Of the canonical entry."""
    place: str
    checksums: str
    """Those that stand."""
    size: int | None
    status: str
    state: str
    checked: str
    scanned: str
    """The key of its description in a scan, if it has one."""
    collection: str
    """That scan's, or else the canonical entry's."""
    has_record: bool
    """Whether a record or a migration says what should be there."""


class Wanted(NamedTuple):
    """Narrows a check to the files that have a description in one object or collection."""

    object: str | None = None
    collection: str | None = None


_COLLECTION = "iif(scanned = '', collection, (SELECT collection FROM files AS s WHERE s.key = files.scanned))"
_SELECT = f"""SELECT key, place, coalesce(nullif(expected, ''), checksums), size, status, state, checked,
    CASE kind WHEN {SCAN} THEN key ELSE scanned END, {_COLLECTION}, kind <= {COPY} FROM files WHERE place != '' AND"""
_ANCHORED = "(place GLOB '/*' OR place GLOB '[A-Z]:/*')"
_AMONG = "IN (SELECT value FROM json_each(?))"


def at(db: sqlite3.Connection, places: Iterable[str]) -> list[LocatedFile]:
    return list(map(LocatedFile._make, db.execute(f"{_SELECT} place {_AMONG}", (json.dumps(list(places)),))))


def starting(db: sqlite3.Connection, start: str) -> Iterator[LocatedFile]:
    """Those whose place starts with a text that ends in a slash."""
    return map(LocatedFile._make, db.execute(f"{_SELECT} place > ? AND place < ?", (start, start[:-1] + "0")))


def samples(db: sqlite3.Connection, start: str, most: int) -> dict[str, list[LocatedFile]]:
    """By collection, some of the files that should be there."""
    test, span = f"place > ? AND place < ? AND status != '{physical.GONE}'", (start, start[:-1] + "0")
    names = db.execute(f"SELECT DISTINCT {_COLLECTION} FROM files WHERE place != '' AND {test}", span).fetchall()
    sql = f"{_SELECT} {test} AND {_COLLECTION} = ? AND place NOT LIKE '%{paths.MEMBER}%' LIMIT ?"
    return {name: list(map(LocatedFile._make, db.execute(sql, (*span, name, most)))) for (name,) in names}


def count_starting(db: sqlite3.Connection, start: str) -> int:
    sql = f"SELECT count(*) FROM files WHERE place != '' AND place > ? AND place < ? AND status != '{physical.GONE}'"
    return int(db.execute(sql, (start, start[:-1] + "0")).fetchone()[0])


def members(db: sqlite3.Connection, container: str) -> list[str]:
    return [known.key for known in starting(db, container + paths.MEMBER)]


def is_member(db: sqlite3.Connection, place: str) -> bool:
    """Whether a place is inside a container, and not in a folder whose name ends in an exclamation mark."""
    outer = [place[: joint.start()] for joint in re.finditer(paths.MEMBER, place)]
    return bool(outer) and (any(map(paths.is_container_name, outer)) or bool(at(db, outer)))


def unplaced(db: sqlite3.Connection) -> Iterator[str]:
    """The keys of the files that should exist and have not been seen at any one place."""
    sql = f"""SELECT f.key FROM files AS f CROSS JOIN objects AS o ON o.id = object
        WHERE list_mask & 1 AND NOT {_ANCHORED} AND NOT deleted"""
    return (key for (key,) in db.execute(sql))


def within(db: sqlite3.Connection, wanted: Wanted) -> set[str] | None:
    """The keys of the canonical entries; None for all."""
    if wanted == Wanted():
        return None
    sql = """SELECT coalesce(nullif(canonical, ''), f.key) FROM objects AS o CROSS JOIN files AS f ON object = o.id
        WHERE (?1 IS NULL OR o.key = ?1) AND (?2 IS NULL OR o.collection = ?2)"""
    return {key for (key,) in db.execute(sql, wanted)}


MOVED_IN = "\n"
"""Starts the batch of records from an export, which may mix the files of many folders."""


def batches(db: sqlite3.Connection, object_keys: Iterable[str]) -> dict[str, str]:
    """What each object came in with: the source file if that lists several files, or else the ingest."""
    first = "SELECT min(number) FROM versions WHERE key = sources.key"
    moved_in = f"""SELECT ? || collection FROM versions JOIN objects USING (key)
        WHERE key = sources.key AND number = ({first}) AND json_extract(details, '$.exported')"""
    sql = f"SELECT key, path, ({first}), ({moved_in}) FROM sources WHERE key {_AMONG}"
    rows = db.execute(sql, (MOVED_IN, json.dumps(list(object_keys)))).fetchall()
    sql = f"SELECT path FROM sources JOIN objects USING (key) WHERE path {_AMONG} GROUP BY path HAVING sum(files) > 1"
    several = {path for (path,) in db.execute(sql, (json.dumps(list({path for _, path, *_ in rows})),))}
    return {key: moved or (path if path in several else str(number)) for key, path, number, moved in rows}


def placed_records(db: sqlite3.Connection) -> Iterator[tuple[str, str]]:
    """The object's key and the place of each file that a record or a report leads, and that has been seen."""
    sql = f"""SELECT o.key, place FROM files CROSS JOIN objects AS o ON o.id = object
        WHERE place != '' AND {_ANCHORED} AND (kind = {RECORD} OR confirmed)"""
    return db.execute(sql)


def extent(db: sqlite3.Connection, object_key: str) -> tuple[str, str]:
    """The first and the last location of an object's files."""
    sql = "SELECT min(location), max(location) FROM files WHERE object = (SELECT id FROM objects WHERE key = ?)"
    first, last = db.execute(f"{sql} AND kind = {REPORT}", (object_key,)).fetchone()
    return first or "", last or ""


def reported(db: sqlite3.Connection, start: str, object_key: str) -> Iterator[tuple[str, str, str, bool]]:
    """The files under a folder that other reports of one's collection list, and no scan.

    For each: its key, place and status, and whether that one report lists it too.
    """
    of_it = "m.id IN (SELECT f.id UNION ALL SELECT id FROM files WHERE canonical = f.key AND canonical != '')"
    member = f"EXISTS (SELECT 1 FROM files AS m WHERE {of_it} AND {{}})".format
    sql = f"""SELECT f.key, place, status, {member("m.object = o.id")} FROM objects AS o CROSS JOIN files AS f
        WHERE o.key = ? AND place != '' AND place > ? AND place < ? AND f.kind != {SCAN} AND scanned = ''
        AND {member(f"m.kind = {REPORT} AND m.object != o.id AND m.collection = o.collection")}"""
    return db.execute(sql, (object_key, start, start[:-1] + "0" if start else "\U0010ffff"))


def changed_since(db: sqlite3.Connection, number: int) -> set[str]:
    """The keys of the files whose checksum or place a later commit may have changed, or that one has brought."""
    sql = """SELECT f.key, f.canonical FROM changes AS c CROSS JOIN files AS f ON f.key = c.part WHERE number > ?1
        UNION SELECT f.key, f.canonical FROM changes AS c CROSS JOIN objects AS o USING (key)
        CROSS JOIN files AS f ON f.object = o.id WHERE number > ?1 AND part = ''
        UNION SELECT part, '' FROM changes WHERE number > ?1
        UNION SELECT f.key, '' FROM versions AS v CROSS JOIN objects AS o USING (key)
        CROSS JOIN files AS f ON f.object = o.id WHERE v.number > ?1
        AND NOT EXISTS (SELECT 1 FROM versions WHERE key = v.key AND number <= ?1)"""
    return {key for row in db.execute(sql, (number,)) for key in row}
