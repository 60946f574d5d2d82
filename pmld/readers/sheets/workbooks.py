"""Spreadsheet files (.xlsx, .xls, .ods) as sheets of numbered rows of text."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date, datetime, time
from functools import partial

from pmld.errors import InputError
from pmld.readers.files.inputs import Document
from pmld.readers.sheets import sheet_marks
from pmld.readers.sheets.sheet_marks import Marks
from pmld.readers.sheets.tables import Row, Sheet
from pmld.values.text import first_few

_ERRORS = re.compile(r"#(?:REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC|BEZUG|WERT|VALEUR)!|#NAME\?|Err:5[0-9][0-9]")
_ERROR = "is what a spreadsheet shows for a formula that failed. Mend the formula, or type the value."


class Shown(str):
    """A cell as the spreadsheet shows it, where that is not its bare value."""

    value: str

    def __new__(cls, text: str, value: str = "") -> "Shown":
        made = super().__new__(cls, text)
        made.value = value
        return made


def fault_in(text: str) -> str | None:
    """What is wrong with a cell's text, if it stands for no value. An export to CSV has the same errors."""
    if text == sheet_marks.UNCALCULATED:
        return "stands for a formula that was never calculated. Open the workbook, calculate it, and save it."
    return _ERROR if _ERRORS.fullmatch(text) else None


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


def _rows(document: Document, cells: Iterable[list[object]], left: int, marks: Marks) -> Iterator[Row]:
    """`left` is the column at which the library starts."""
    for number, row in enumerate(cells, 1):
        texts = [_cell_text(value) for value in row]
        marks.hold(max(map(len, texts), default=0), 0, number, document)
        for column, text in (*marks.shown.get(number, {}).items(), *marks.faults.get(number, {}).items()):
            if (at := column - left) >= 0:
                texts += [""] * (at + 1 - len(texts))
                texts[at] = Shown(text, texts[at])
        yield number, texts


def _tell(document: Document, name: str, is_hidden: bool, marks: Marks) -> None:
    advice = "Delete what should not be catalogued, and save it again."
    if is_hidden:
        document.note(f'The sheet "{name}" is hidden, and was read like any other. {advice}')
    if marks.hidden:
        rows = first_few(list(map(str, marks.hidden)))
        document.note(f'Sheet "{name}" has hidden rows, which were read like any other: {rows}. {advice}')
    places = defaultdict(list)
    for row, faults in marks.faults.items():
        for column, text in faults.items():
            places[text].append(f"{sheet_marks.letters(column)}{row}")
    for text, cells in places.items():
        document.note(f'Sheet "{name}", {first_few(cells)}: "{text}" {fault_in(text) or _ERROR}')


def sheets(document: Document) -> Iterator[Sheet]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    try:
        marked = sheet_marks.of_workbook(document)
        book = CalamineWorkbook.from_filelike(document.open())
        for about in book.sheets_metadata:
            sheet, marks = book.get_sheet_by_name(about.name), marked.get(about.name, Marks())
            if sheet.height and sheet.start:
                tell = partial(_tell, document, about.name, about.visible != SheetVisibleEnum.Visible, marks)
                yield Sheet(about.name, _rows(document, sheet.iter_rows(), sheet.start[1], marks), tell)  # type: ignore[arg-type]
    except (InputError, KeyboardInterrupt, GeneratorExit, SystemExit):
        raise
    except BaseException as error:  # A panic in the Rust library is not an Exception.
        raise InputError(
            f"It cannot be read as a spreadsheet ({error}). "
            "If it is one, remove any password and save it again as .xlsx or CSV."
        ) from None
