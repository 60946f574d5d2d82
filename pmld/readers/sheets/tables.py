"""Delimited text as sheets of numbered rows."""

import csv
import re
from collections.abc import Callable, Iterator
from itertools import chain, islice
from typing import NamedTuple

from pmld.errors import InputError
from pmld.readers import encoding, odd_names
from pmld.readers.files.inputs import Document

Row = tuple[int, list[str]]
HEADER_WITHIN = 50
_LINE_END = re.compile(r"(?<=\n)|(?<=\r)(?!\n)")


class Sheet(NamedTuple):
    name: str | None
    rows: Iterator[Row]
    taken: Callable[[], None] = lambda: None
    """To be called once it is clear that the sheet is read, so that what is odd about it is told."""

    def place(self, row: int) -> str:
        return f'sheet "{self.name}", row {row}' if self.name else f"row {row}"


def lines(document: Document, codec: str) -> Iterator[str]:
    rest = ""
    for piece in encoding.text_chunks(document, codec):
        text = rest + piece.replace("\ufeff", "").replace("\x1a", "")
        held = "\r" if text.endswith("\r") else ""
        *whole, rest = _LINE_END.split(text.removesuffix(held))
        rest += held
        yield from whole
        if len(rest) > document.limits.cell_characters * 10:
            raise document.limits.exceeded("cell_characters", "It has a line too long to be a row")
    if rest:
        yield rest


def _never_closed(number: int) -> InputError:
    return InputError(
        f"Row {number}: a quotation mark is never closed, so the rest of the file cannot be read. "
        "Check that the file is whole, and close or double the mark."
    )


def _rows(document: Document, source: Iterator[str], separator: str) -> Iterator[Row]:
    ended = False

    def watched() -> Iterator[str]:
        nonlocal ended
        yield from source
        ended = True

    number = 0
    try:
        for number, cells in enumerate(csv.reader(watched(), delimiter=separator, skipinitialspace=True), 1):
            # The reader asks for a line past the last only from inside an open quotation.
            if ended:
                raise _never_closed(number)
            for cell in cells if len(cells) > 2 and "\n" in "".join(cells) else ():
                if cell.count(separator) >= cell.count("\n") * (len(cells) - 1) > 0:
                    document.note(
                        f"row {number}: one cell runs over several lines that look like rows, and those were not "
                        "read as rows. If a quotation mark there is a stray one, double it or take it out."
                    )
            yield number, cells
    except csv.Error:
        raise document.limits.exceeded(
            "cell_characters", f"Row {number + 1}: a cell is too long, or a quotation mark is never closed"
        ) from None


def _report_rows(source: Iterator[str], separator: str, width: int) -> Iterator[Row]:
    for number, cells in enumerate(odd_names.rows(source, separator, width), 1):
        if cells is None:
            raise _never_closed(number)
        yield number, cells


def delimited(document: Document, header_score: Callable[[list[str]], int]) -> Sheet:
    """Read with the separator under which one of the first rows looks most like a header."""
    codec = encoding.detect(document)
    csv.field_size_limit(document.limits.cell_characters)
    opening = [line[:20_000] for line in islice(lines(document, codec), HEADER_WITHIN)]

    def score(separator: str) -> int:
        try:
            return max(map(header_score, csv.reader(opening, delimiter=separator, skipinitialspace=True)), default=0)
        except csv.Error:
            return 0

    separator = max(",;\t|", key=score)
    if document.odd_names:
        header = max((line.rstrip(f"{separator}\r\n").split(separator) for line in opening), key=header_score)
        return Sheet(None, _report_rows(lines(document, codec), separator, len(header)))
    return Sheet(None, _rows(document, lines(document, codec), separator))


def exported(document: Document) -> Iterator[Row]:
    """The rows of CSV that a program has just written."""
    csv.field_size_limit(document.limits.cell_characters)
    return _rows(document, lines(document, odd_names.CODEC), ",")


def column_key(header: str) -> str:
    """A header without case, spaces or punctuation."""
    return "".join(filter(str.isalnum, header[:200].lower()))


def split_at_header(
    sheet: Sheet, score: Callable[[list[str]], int], least: int
) -> tuple[int, list[str], Iterator[Row]] | None:
    """The number and cells of the early row that looks most like a header, and the rows after it."""
    opening = list(islice(sheet.rows, HEADER_WITHIN))
    best = max(range(len(opening)), key=lambda index: score(opening[index][1]), default=None)
    if best is None or score(opening[best][1]) < least:
        return None
    sheet.taken()
    return *opening[best], chain(opening[best + 1 :], sheet.rows)
