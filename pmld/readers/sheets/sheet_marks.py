"""What the spreadsheet library does not tell of a sheet: its extent, hidden rows, number formats and failed formulas.

It is learnt first, since the library lays a sheet out as a full grid, and one far cell would take gigabytes.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator, Set
from contextlib import closing
from dataclasses import dataclass, field
from functools import lru_cache

from pmld.readers import xml
from pmld.readers.files.inputs import Document, copy_of

UNCALCULATED = "#UNCALCULATED!"
_REFERENCE = re.compile(r"([A-Z]{1,3})([0-9]{1,9})")
_TOKEN = re.compile(r'"([^"]*)"|\\(.)|([-/() ])|(0)|(.)')
_NUMBERED = re.compile(r"(?:[^\W\d][^\d]*\d|0\d)[^.,]*")


@dataclass
class Marks:
    """Rows count from 1, and columns from 0."""

    rows: int = 0
    columns: int = 0
    characters: int = 0
    hidden: list[int] = field(default_factory=list)
    faults: dict[int, dict[int, str]] = field(default_factory=dict)
    """By row and column: an error such as #REF!, or UNCALCULATED."""
    shown: dict[int, dict[int, str]] = field(default_factory=dict)
    """Whole numbers that their format shows as an identifier, such as 00001."""

    def reach(self, row: int, column: int, document: Document, others: int = 0) -> None:
        if row > self.rows or column >= self.columns:
            self.rows, self.columns = max(self.rows, row), max(self.columns, column + 1)
            if self.rows * self.columns + others > document.limits.sheet_cells:
                said = f"A sheet reaches to column {letters(self.columns - 1)}, row {self.rows}"
                raise document.limits.exceeded("sheet_cells", said)

    def hold(self, length: int, times: int, row: int, document: Document) -> None:
        if length > document.limits.cell_characters:
            raise document.limits.exceeded("cell_characters", f"Row {row}: a cell is too long")
        self.characters += length * times


def letters(column: int) -> str:
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


@lru_cache(maxsize=1024)
def _column(name: str) -> int:
    return int(sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(name)))) - 1


@lru_cache(maxsize=1024)
def _pattern(code: str) -> tuple[str | None, ...]:
    """A format of zeros and fixed text, with None for each zero. Empty for any other."""
    tokens = _TOKEN.findall(code.partition(";")[0])
    found = tuple(None if zero else quoted + escaped + plain for quoted, escaped, plain, zero, _ in tokens)
    is_padded = found.count(None) > 1 or (None in found and found[0])
    return found if is_padded and not any(token[4] for token in tokens) else ()


def _formatted(number: str, code: str) -> str | None:
    if not ((pattern := _pattern(code)) and (whole := re.fullmatch(r"([0-9]{1,15})(?:\.0*)?", number))):
        return None
    digits = whole[1].zfill(zeros := pattern.count(None))
    places = iter([digits[: len(digits) - zeros + 1], *digits[len(digits) - zeros + 1 :]])
    return "".join(next(places) if part is None else part for part in pattern)


def _count(element: xml.Element, name: str, default: int = 1) -> int:
    text = xml.attribute(element, name) or ""
    return int(text[:18]) if text.isascii() and text.isdigit() else default


class _Parts:
    def __init__(self, document: Document, archive: zipfile.ZipFile) -> None:
        self.document, self.archive = document, archive
        self.names = {name.lower().replace("\\", "/"): name for name in archive.namelist()}

    def elements(self, path: str, wanted: Set[str]) -> Iterator[xml.Element]:
        if name := self.names.get(path.lower()):
            with self.archive.open(name) as source:
                part = copy_of(source, name, self.document.limits)
            with part.stream, closing(xml.XmlReader(part, wanted)) as reader:
                yield from (element for element in reader if xml.name_of(element) in wanted)


def _number_formats(parts: _Parts) -> dict[str, str]:
    """Of the styles that show a number as an identifier."""
    codes, styles = {}, []
    for element in parts.elements("xl/styles.xml", {"numfmts", "cellxfs"}):
        if xml.name_of(element) == "numfmts":
            codes = {entry.get("numFmtId"): entry.get("formatCode", "") for entry in element}
        else:
            styles = [entry.get("numFmtId") for entry in element]
    return {str(number): codes[style] for number, style in enumerate(styles) if _pattern(codes.get(style, ""))}


def _xlsx_sheet(parts: _Parts, path: str, lengths: list[int], formats: dict[str, str], is_stale: bool) -> Marks:
    marks, number = Marks(), 0
    for row in parts.elements(path, {"row"}):
        number, column, is_used = _count(row, "r", number + 1), -1, False
        for cell in row:
            place = _REFERENCE.fullmatch(cell.get("r", "").upper())
            at, column = (int(place[2]), _column(place[1])) if place else (number, column + 1)
            if not len(cell):
                continue
            inner, kind, is_used = {xml.name_of(child): child for child in cell}, cell.get("t", "n"), True
            value = inner["v"].text or "" if "v" in inner else ""
            marks.reach(at, column, parts.document)
            if kind == "s" and value.isdecimal() and int(value) < len(lengths):
                marks.hold(lengths[int(value)], 1, at, parts.document)
            elif kind == "e":
                marks.faults.setdefault(at, {})[column] = value or UNCALCULATED
            # A program that writes formulas leaves their value out, or 0, and asks for them to be calculated.
            elif "f" in inner and ("v" not in inner or (kind == "n" and value in ("", "0" * is_stale))):
                marks.faults.setdefault(at, {})[column] = UNCALCULATED
            elif kind == "n" and (code := formats.get(cell.get("s", "0"))) and (shown := _formatted(value, code)):
                marks.shown.setdefault(at, {})[column] = shown
        marks.hidden += [number] * (is_used and row.get("hidden") in ("1", "true"))
    return marks


def _of_xlsx(parts: _Parts) -> Iterator[tuple[str, Marks]]:
    links = {
        link.get("Id"): posixpath.normpath(posixpath.join("/xl", link.get("Target", ""))).lstrip("/")
        for link in parts.elements("xl/_rels/workbook.xml.rels", {"relationship"})
    }
    sheets, is_stale = {}, False
    for element in parts.elements("xl/workbook.xml", {"sheet", "calcpr"}):
        is_stale |= element.get("fullCalcOnLoad") in ("1", "true")
        if "name" in element.attrib:
            sheets[element.get("name", "")] = links.get(xml.attribute(element, "id"), "")
    lengths = [sum(map(len, entry.itertext())) for entry in parts.elements("xl/sharedStrings.xml", {"si"})]
    formats = _number_formats(parts)
    for name, path in sheets.items():
        yield name, _xlsx_sheet(parts, path, lengths, formats, is_stale)


def _ods_cell(marks: Marks, cell: xml.Element, row: int, column: int) -> None:
    lines, kinds = xml.children(cell, "p"), [v for k, v in cell.items() if str(k).endswith("}value-type")]
    shown = "".join(str(text) for line in lines for text in line.itertext())
    if xml.attribute(cell, "formula"):
        if "error" in kinds or shown.startswith(("#", "Err:")):
            marks.faults.setdefault(row, {})[column] = shown
        elif not (lines or kinds):
            marks.faults.setdefault(row, {})[column] = UNCALCULATED
    number = xml.attribute(cell, "value") or ""
    if "float" in kinds and _NUMBERED.fullmatch(shown) and re.sub(r"\D", "", shown).endswith(number.removesuffix(".0")):
        marks.shown.setdefault(row, {})[column] = shown


def _of_ods(parts: _Parts) -> Iterator[tuple[str, Marks]]:
    """The library holds all its sheets at once, and each repetition of a cell."""
    sheets: dict[str, Marks] = {}
    number = others = 0
    for row in parts.elements("content.xml", {"table-row"}):
        name = next(
            (v for table in row.iterancestors("{*}table") for k, v in table.items() if str(k).endswith("}name")), ""
        )
        if name not in sheets:
            number, others = 0, sum(marks.rows * marks.columns for marks in sheets.values())
        marks, first, column = sheets.setdefault(name, Marks()), number + 1, 0
        number += (rows := _count(row, "number-rows-repeated"))
        for cell in row:
            columns = _count(cell, "number-columns-repeated")
            if len(cell) or any(str(key).endswith(("value", "value-type", "formula")) for key in cell.attrib):
                marks.reach(number, column + columns - 1, parts.document, others)
                length = sum(map(len, cell.itertext())) + sum(_count(s, "c") for s in xml.descendants(cell, "s"))
                marks.hold(
                    max(length, len(xml.attribute(cell, "string-value") or "")), rows * columns, first, parts.document
                )
                _ods_cell(marks, cell, first, column)
                for found in (marks.faults, marks.shown):
                    if text := found.get(first, {}).get(column):
                        for at in range(first, first + min(rows, 1000)):
                            found.setdefault(at, {}).update(
                                dict.fromkeys(range(column, column + min(columns, 100)), text)
                            )
            column += columns
        if marks.rows == number and xml.attribute(row, "visibility") in ("collapse", "filter"):
            marks.hidden += range(first, first + min(rows, 1000))
    yield from sheets.items()


def _of_xls(document: Document) -> Iterator[tuple[str, Marks]]:
    import xlrd

    options = {"formatting_info": True, "ragged_rows": True, "on_demand": True, "logfile": io.StringIO()}
    book = xlrd.open_workbook(file_contents=document.open().read(), ignore_workbook_corruption=True, **options)
    codes = [getattr(book.format_map.get(style.format_key), "format_str", "") or "" for style in book.xf_list]
    for index in range(book.nsheets):
        sheet, marks = book.sheet_by_index(index), Marks()
        for at, column, cell in ((r, c, cell) for r in range(sheet.nrows) for c, cell in enumerate(sheet.row(r))):
            if cell.ctype not in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                marks.reach(at + 1, column, document)
            if cell.ctype == xlrd.XL_CELL_TEXT:
                marks.hold(len(cell.value), 1, at + 1, document)
            elif cell.ctype == xlrd.XL_CELL_ERROR:
                marks.faults.setdefault(at + 1, {})[column] = xlrd.error_text_from_code.get(cell.value, "#VALUE!")
            elif cell.ctype == xlrd.XL_CELL_NUMBER and (shown := _formatted(repr(cell.value), codes[cell.xf_index])):
                marks.shown.setdefault(at + 1, {})[column] = shown
        marks.hidden = sorted(at + 1 for at, row in sheet.rowinfo_map.items() if row.hidden and at < marks.rows)
        yield sheet.name, marks
        book.unload_sheet(index)


def _varint(stream: io.BufferedIOBase) -> int:
    number = 0
    for shift in (0, 7, 14, 21):
        if not (byte := stream.read(1)):
            return -1
        number |= (byte[0] & 127) << shift
        if byte[0] < 128:
            break
    return number


def _of_xlsb(parts: _Parts) -> Iterator[tuple[str, Marks]]:
    """Only its extent. Record 0 starts a row, records 2 to 11 are cells, and each begins with its position."""
    parts.document.note("In an .xlsb, hidden rows, number formats and errors go unseen. Save it as .xlsx.")
    for name in (name for name in parts.names.values() if re.fullmatch(r"xl/worksheets/[^/]+\.bin", name)):
        marks, row = Marks(), 0
        with parts.archive.open(name) as stream:
            while (kind := _varint(stream)) >= 0:  # type: ignore[arg-type]
                position = int.from_bytes(stream.read(_varint(stream))[:4], "little")  # type: ignore[arg-type]
                row = row if kind else position + 1
                if 2 <= kind <= 11:
                    marks.reach(row, position, parts.document)
        yield name, marks


def of_workbook(document: Document) -> dict[str, Marks]:
    """By the sheets' names. Raises InputError for a workbook that is beyond a limit."""
    if document.head(2) == b"PK":
        with zipfile.ZipFile(document.open()) as archive:
            parts = _Parts(document, archive)
            read = (
                _of_xlsx if "xl/workbook.xml" in parts.names else _of_ods if "content.xml" in parts.names else _of_xlsb
            )
            found = dict(read(parts))
    else:
        found = dict(_of_xls(document))
    document.limits.check_size(sum(marks.characters for marks in found.values()), document.size)
    return found
