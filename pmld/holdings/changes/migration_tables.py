"""Reads a table of old files and the new ones that replace them."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from pmld.errors import InputError, UsageError, warn
from pmld.readers import sniff
from pmld.readers.files import holdings, unpacking
from pmld.readers.files.inputs import Document
from pmld.readers.limits import Limits
from pmld.readers.sheets import tables, workbooks
from pmld.store.store import Store

_OLD_HEADINGS = ("fileiri", "old", "oldfile", "oldpath", "original", "source", "from")
_NEW_HEADINGS = ("new", "newpath", "newfile", "migrated", "to")


class Pair(NamedTuple):
    """A file that was migrated, as a person has named it, and the path of its copy."""

    old: str
    new: Path
    place: str = ""
    """Where in a table it stands, as the start of a message."""


class _Layout(NamedTuple):
    """Where a table has its pairs. The default is for a table without a header."""

    first_row: int = 0
    old_column: int = 0
    new_column: int = 1


def _column(cells: list[str], headings: tuple[str, ...]) -> int | None:
    """Return the index of the cell with the first of the headings that a row has, or None."""
    names = list(map(tables.column_key, cells))
    for heading in headings:
        if heading in names:
            return names.index(heading)
    return None


def _layout(rows: Iterable[list[str]]) -> _Layout | None:
    """Return the layout that the first header among some rows gives, or None if they have no header."""
    for index, cells in enumerate(rows):
        old_column = _column(cells, _OLD_HEADINGS)
        new_column = _column(cells, _NEW_HEADINGS)
        if old_column is not None and new_column is not None:
            return _Layout(index + 1, old_column, new_column)
    return None


def _row_score(cells: list[str]) -> int:
    """Return how much a row looks like one of such a table, so that its delimiter can be chosen."""
    if _layout([cells]):
        return 10
    return 1 if len(cells) == 2 else 0


def _cell(cells: list[str], column: int) -> str:
    return cells[column].strip() if column < len(cells) else ""


def _on_disk(*options: Path) -> Path:
    """Return the first path that is there, perhaps with its accents composed in another way; or else the last."""
    for path in options:
        if os.path.exists(path):  # noqa: PTH110 - takes any text
            return path
        if respelt := holdings.at_location(holdings.location_of(path)):
            return respelt
    return options[-1]


def _pairs_in_sheet(sheet: tables.Sheet, folder: Path, name: str) -> Iterator[Pair]:
    sheet.taken()
    rows = [(number, cells) for number, cells in sheet.rows if any(map(str.strip, cells))]
    header = _layout(cells for _, cells in rows)
    layout = header or _Layout()
    for number, cells in rows[layout.first_row :]:
        old = _cell(cells, layout.old_column)
        new = _cell(cells, layout.new_column)
        if header and not new:
            continue  # In a worklist that is being filled in, a row with no new file is not done yet.
        has_stray_cells = not header and any(cells[2:])
        if not old or not new or has_stray_cells:
            row = sheet.place(number).capitalize()
            raise InputError(f"{row} needs two cells: the old file, and the new file's path.")
        yield Pair(old, _on_disk(Path(new), folder / new), f"{name}, {sheet.place(number)}: ")


def _sheets(document: Document) -> Iterable[tables.Sheet]:
    if sniff.kind_of(document) == "workbook":
        return workbooks.sheets(document)
    return [tables.delimited(document, _row_score)]


def _read_pairs(path: Path, limits: Limits, encoding: str | None) -> list[Pair]:
    """Read a table of two columns, or one whose header has `new`, and `old` or the worklist's `file_iri`."""
    pairs: list[Pair] = []
    for document in unpacking.documents_in(path, limits, encoding):
        try:
            for sheet in _sheets(document):
                pairs += _pairs_in_sheet(sheet, path.parent, document.name)
        except InputError as error:
            raise InputError(f"{document.name}: {error}") from None
        for note in document.notes:
            warn(f"{document.name}: {note}")
    if not pairs:
        raise InputError(f"{path} lists no migrations. Give each an old file and a new path.")
    return pairs


def pairs_in(store: Store, old: str, new: Path | None, encoding: str | None = None) -> list[Pair]:
    """Return the one pair of `old` and `new`, or without `new`, the pairs in the table at the path `old`.

    A table is read within the store's limits, and in `encoding` if that is given.
    """
    if new is not None:
        return [Pair(old, _on_disk(new))]
    if not os.path.isfile(old):  # noqa: PTH113 - takes any text
        raise UsageError("Give the old file and the new file's path, or the path of a table of such pairs.")
    return _read_pairs(Path(old), store.settings.limits, encoding)
