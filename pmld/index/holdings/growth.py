"""The present holdings by commit: when they came, the migrations among them, and what one commit touched."""

import sqlite3
from collections.abc import Iterator

from pmld.index.holdings.descriptions import REPLACED
from pmld.index.summary import COPY

_FIRST = "(SELECT min(number) FROM versions WHERE key = o.key)"
_MADE = "(SELECT min(number) FROM changes WHERE key = o.key AND part = f.key)"
_ARRIVAL = f"coalesce((SELECT number FROM arrivals WHERE file = f.key), iif(f.kind = {COPY}, {_MADE}, NULL), {_FIRST})"


def objects(db: sqlite3.Connection) -> dict[int, int]:
    return dict(db.execute(f"SELECT {_FIRST}, count(*) FROM objects AS o WHERE NOT removed GROUP BY 1"))


def files(db: sqlite3.Connection) -> Iterator[tuple[int, int, float]]:
    """For each commit, the files and the bytes whose first description it brought. This reads every row."""
    return db.execute(
        f"""SELECT number, count(*), total(size) FROM (
            SELECT min({_ARRIVAL}) AS number, max(f.size) AS size
            FROM files AS f CROSS JOIN objects AS o ON o.id = f.object
            GROUP BY coalesce(nullif(canonical, ''), f.key) HAVING max(list_mask & 1)
        ) GROUP BY number"""
    )


def migrations(db: sqlite3.Connection) -> Iterator[tuple[int, str, str, bool]]:
    """For each migration recorded here: the commit, the old and the new format, and whether it holds."""
    return db.execute(
        f"""SELECT min({_MADE}), old.format, f.format, old.current = {REPLACED} FROM links
        CROSS JOIN files AS f ON f.key = substr(source, length('id/file/') + 1) AND f.kind = {COPY}
        CROSS JOIN files AS old ON old.key = substr(target, length('id/file/') + 1)
        CROSS JOIN objects AS o ON o.id = f.object WHERE {_MADE} IS NOT NULL
        GROUP BY f.key"""
    )


def touched(db: sqlite3.Connection, number: int, most: int) -> list[str]:
    """The keys of objects that a commit brought or changed."""
    sql = """SELECT key FROM (
            SELECT key FROM versions WHERE number = ?1 UNION SELECT key FROM changes WHERE number = ?1
        ) JOIN objects USING (key) LIMIT ?2"""
    return [key for (key,) in db.execute(sql, (number, most))]
