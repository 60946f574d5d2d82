"""Spreadsheet files (.xlsx, .xls, .ods) as sheets of numbered rows of text."""

import re
import zipfile
from collections.abc import Iterable, Iterator
from datetime import date, datetime, time

from pmld.errors import InputError
from pmld.readers.inputs import Document
from pmld.readers.tables import Row, Sheet

_CELL = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Z]{1,3})(\d{1,7})["'][^>]*(?<!/)>""")


def _cell_text(value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, int | float):
        # A spreadsheet keeps 15 digits. Longer numbers are shown as it shows them: rounded.
        if not abs(value) < 1e15:
            return f"{value:.5E}"
        return str(int(value)) if value == int(value) else repr(value)
    if isinstance(value, datetime):
        return value.date().isoformat() if value.time() == time() else value.isoformat()
    return value.isoformat() if isinstance(value, date | time) else str(value)


def _check_extent(document: Document) -> None:
    """The library lays a sheet out as a full grid, so one stray cell far away would take gigabytes."""
    with zipfile.ZipFile(document.open()) as archive:
        for name in archive.namelist():
            if not name.startswith("xl/worksheets/"):
                continue
            columns, rows, rest = {b"A"}, 0, b""
            with archive.open(name) as part:
                while piece := part.read(1 << 20):
                    cells = _CELL.findall(rest + piece)
                    columns.update(cell[0] for cell in cells)
                    rows = max([rows, *(int(cell[1]) for cell in cells)])
                    rest = piece[-200:]
            last = max(columns, key=lambda letters: (len(letters), letters))
            width = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(last)))
            if width * rows > document.limits.sheet_cells:
                raise document.limits.exceeded("sheet_cells", f"A sheet reaches to column {last.decode()}, row {rows}")


def _rows(cells: Iterable[list[object]]) -> Iterator[Row]:
    for number, row in enumerate(cells, 1):
        yield number, [_cell_text(value) for value in row]


def sheets(document: Document) -> Iterator[Sheet]:
    from python_calamine import CalamineWorkbook

    try:
        if document.head(2) == b"PK":
            _check_extent(document)
        book = CalamineWorkbook.from_filelike(document.open())
        for name in book.sheet_names:
            sheet = book.get_sheet_by_name(name)
            if sheet.height:
                yield Sheet(name, _rows(sheet.iter_rows()))  # type: ignore[arg-type]
    except (InputError, KeyboardInterrupt, GeneratorExit, SystemExit):
        raise
    except BaseException as error:  # A panic in the Rust library is not an Exception.
        raise InputError(
            f"It cannot be read as a spreadsheet ({error}). "
            "If it is one, remove any password and save it again as .xlsx or CSV."
        ) from None
