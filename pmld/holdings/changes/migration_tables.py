"""Reads a table of old files and the new ones that replace them."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from pmld.errors import InputError, UsageError, warn
from pmld.readers import holdings, sniff, tables, unpacking, workbooks
from pmld.readers.limits import Limits
from pmld.store.store import Store

_OLD = ("fileiri", "old", "oldfile", "oldpath", "original", "source", "from")
_NEW = ("new", "newpath", "newfile", "migrated", "to")


class Pair(NamedTuple):
    old: str
    new: Path
    place: str = ""


def _header_score(cells: list[str]) -> int:
    names = set(map(tables.column_key, cells))
    return 10 if names.intersection(_OLD) and names.intersection(_NEW) else int(len(cells) == 2)


def _on_disk(*options: Path) -> Path:
    """The first that is there, perhaps with its accents composed in another way; or else the last."""
    for path in options:
        if found := path if os.path.exists(path) else holdings.at_location(holdings.location_of(path)):  # noqa: PTH110 - takes any text
            return found
    return options[-1]


def _pairs(sheet: tables.Sheet, folder: Path, name: str) -> Iterator[Pair]:
    sheet.taken()
    rows = [(number, cells) for number, cells in sheet.rows if any(map(str.strip, cells))]
    columns, start = [0, 1], next((n + 1 for n, (_, cells) in enumerate(rows) if _header_score(cells) > 1), 0)
    if start:
        names = list(map(tables.column_key, rows[start - 1][1]))
        columns = [next(names.index(option) for option in options if option in names) for options in (_OLD, _NEW)]
    for number, cells in rows[start:]:
        old, new = ([*cells, *[""] * max(columns)][column].strip() for column in columns)
        if old and new and (start or not any(cells[2:])):
            yield Pair(old, _on_disk(Path(new), folder / new), f"{name}, {sheet.place(number)}: ")
        elif new or not start:  # In a worklist that is being filled in, a row with no new file is not done yet.
            raise InputError(
                f"{sheet.place(number).capitalize()} needs two cells: the old file, and the new file's path."
            )


def _read_pairs(path: Path, limits: Limits, encoding: str | None) -> list[Pair]:
    """Two columns; or, under a header, `old` or the worklist's `file_iri`, and `new`."""
    pairs: list[Pair] = []
    for document in unpacking.documents_in(path, limits, encoding):
        try:
            workbook = sniff.kind_of(document) == "workbook"
            for sheet in workbooks.sheets(document) if workbook else [tables.delimited(document, _header_score)]:
                pairs += _pairs(sheet, path.parent, document.name)
        except InputError as error:
            raise InputError(f"{document.name}: {error}") from None
        for note in document.notes:
            warn(f"{document.name}: {note}")
    if not pairs:
        raise InputError(f"{path} lists no migrations. Give each an old file and a new path.")
    return pairs


def pairs_in(store: Store, old: str, new: Path | None, encoding: str | None = None) -> list[Pair]:
    """One pair; or without `new`, those in the table that `old` names."""
    if new is None and not os.path.isfile(old):  # noqa: PTH113 - takes any text
        raise UsageError("Give the old file and the new file's path, or the path of a table of such pairs.")
    return [Pair(old, _on_disk(new))] if new else _read_pairs(Path(old), store.settings.limits, encoding)
