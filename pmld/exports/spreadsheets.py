"""Tables for spreadsheets: CSV in which text stays text, and empty sheets to fill in."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "＝", "＋", "－", "＠")


def inert(cell: object) -> object:
    """An apostrophe in front keeps a spreadsheet from running text as a formula."""
    if isinstance(cell, bool):
        return str(cell).lower()
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip(" \n").startswith(_FORMULA_STARTS) else cell


def csv_lines(header: Sequence[str], rows: Iterable[Sequence[object]]) -> Iterator[str]:
    line = io.StringIO()
    # Where the separator is a semicolon, an unquoted ";=1+1" would start a cell of its own.
    plain, quoting = csv.writer(line), csv.writer(line, quoting=csv.QUOTE_ALL)
    for row in chain([header], rows):
        cells = [inert(cell) for cell in row]
        splits = any(isinstance(cell, str) and (";" in cell or "\t" in cell) for cell in cells)
        (quoting if splits else plain).writerow(cells)
        yield line.getvalue()
        line.truncate(line.seek(0))


def pmdo_template(workbook: bool) -> bytes:
    from pmld.mappers.pmdo import columns

    if not workbook:
        return "".join(csv_lines(columns.NAMES, [])).encode()
    import xlsxwriter

    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        sheet = book.add_worksheet("PMDO")
        # As text, no identifier loses a leading zero and no checksum is rounded.
        sheet.set_column(0, len(columns.NAMES) - 1, 26, book.add_format({"num_format": "@"}))
        sheet.write_row(0, 0, columns.NAMES, book.add_format({"bold": True}))
        sheet.freeze_panes(1, 1)
    return output.getvalue()
