"""The log: who changed the store, when, and what they were told."""

import json
from collections.abc import Iterator
from typing import Any

from pmld.catalogue.remark import Remark
from pmld.catalogue.view import Catalogue
from pmld.mappers.draft import base_name


def log(catalogue: Catalogue, kind: str | None = None, most: int = -1) -> Iterator[tuple[int, dict[str, Any]]]:
    """The commits, the latest first."""
    sql = "SELECT number, entry FROM log WHERE ?1 IS NULL OR kind = ?1 ORDER BY number DESC LIMIT ?2"
    return ((number, json.loads(entry)) for number, entry in catalogue.db.execute(sql, (kind, most)))


def remarks(catalogue: Catalogue, number: int) -> list[Remark]:
    rows = catalogue.db.execute("SELECT kind, place, message FROM remarks WHERE number = ? ORDER BY rowid", (number,))
    return [Remark._make(row) for row in rows]


def entry(catalogue: Catalogue, number: int) -> dict[str, Any] | None:
    row = catalogue.db.execute("SELECT entry FROM log WHERE number = ?", (number,)).fetchone()
    return json.loads(row[0]) if row else None


def described(logged: dict[str, Any]) -> str:
    """What an ingest read, in a few words and without the folders above."""
    names = [base_name(source) or source for source in logged["sources"]]
    return ", ".join(names[:3]) + (f" and {len(names) - 3:,} more" if len(names) > 3 else "")
