"""How long files have gone without a check, and which objects have a damaged one."""

import sqlite3
from collections.abc import Iterator
from functools import partial

from pmld.index.holdings import descriptions, places
from pmld.index.holdings.descriptions import Description
from pmld.model import physical
from pmld.validation.rules import CHECKSUMS_DIFFER
from pmld.values import paths

_FAILING = f"p.status != '' AND p.status != '{physical.GONE}'"
_VOUCHED = "iif(state = '', checked, '')"
_SOUND = f"""SELECT p.key AS key, p.place AS place, p.name AS name,
        max(iif(p.state = '', p.checked, ''), coalesce(other.last, '')) AS last
    FROM files AS p LEFT JOIN (
        SELECT canonical, max({_VOUCHED}) AS last FROM files
        WHERE canonical != '' AND key NOT IN (SELECT file FROM file_warnings WHERE rule = '{CHECKSUMS_DIFFER}')
        GROUP BY canonical
    ) AS other ON other.canonical = p.key AND p.state = ''
    WHERE p.canonical = '' AND p.status = '' AND (instr(p.place, '{paths.MEMBER}') = 0 OR NOT is_member(p.place))
    AND p.object NOT IN (SELECT id FROM objects WHERE deleted)"""
"""Each file that has not failed, and the last check that speaks for it. One in a container is checked with that."""


def _ready(db: sqlite3.Connection) -> sqlite3.Connection:
    if not db.execute("SELECT 1 FROM pragma_function_list WHERE name = 'is_member'").fetchone():
        db.create_function("is_member", 1, partial(places.is_member, db))
    return db


def totals(db: sqlite3.Connection) -> tuple[int, int, str]:
    """How many files have no check, how many have one, and the oldest of those. This reads every row."""
    sql = f"SELECT count(*), count(nullif(last, '')), coalesce(min(nullif(last, '')), '') FROM ({_SOUND})"
    files, checked, oldest = _ready(db).execute(sql).fetchone()
    return files - checked, checked, oldest


def waiting(db: sqlite3.Connection, checked: bool, offset: int) -> Iterator[Description]:
    """Those that have a check, the oldest first; or those that have none, in the order of their arrival."""
    order = "WHERE last != '' ORDER BY last, place, key" if checked else "WHERE last = ''"
    for (key,) in _ready(db).execute(f"SELECT key FROM ({_SOUND}) {order} LIMIT -1 OFFSET ?", (offset,)):
        yield from descriptions.by_keys(db, [key])


def damaged_objects(db: sqlite3.Connection) -> dict[str, int]:
    """By the key of each object that describes any, the number of files that have failed."""
    sql = f"""SELECT o.key, count(DISTINCT file) FROM (
            SELECT p.key AS file, p.object AS object FROM files AS p WHERE {_FAILING}
            UNION ALL SELECT p.key, m.object FROM files AS p CROSS JOIN files AS m ON m.canonical = p.key
            WHERE {_FAILING} AND m.canonical != ''
        ) JOIN objects AS o ON o.id = object GROUP BY o.key"""
    return dict(db.execute(sql))
