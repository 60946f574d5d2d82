"""PMDO: a row for each file, in CSV or a workbook, with every cell as text."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import IO, Protocol

from pmld.catalogue.view import Catalogue
from pmld.exports import spreadsheets
from pmld.exports.records import writing
from pmld.exports.records.outgoing import Outgoing
from pmld.exports.records.writing import Written
from pmld.mappers.draft import Context, Draft, Field
from pmld.mappers.pmdo import columns, exported, mapper
from pmld.mappers.round_trip import wholes
from pmld.mappers.round_trip.giving import Giver, Part
from pmld.mappers.round_trip.supplements import OWN, Step, Supplement
from pmld.model import iris
from pmld.model.record import Node, Record
from pmld.model.terms import EVENT_TYPE, text_of
from pmld.values.text import stated, tidy

HEADER = [*columns.NAMES, *(entry.source for entry in columns.BEYOND), columns.SUPPLEMENT]
LONGEST_CELL = 32_000
_MOST_ROWS = 1_048_576
_DATE, _HISTORY, _ID = columns.REVISION_DATE.source, columns.REVISION_HISTORY.source, columns.ID.source
Row = dict[str, str]


class Sheets(Protocol):
    def as_read(self, cell: str) -> str:
        """What a reader will find in the cell."""

    def add(self, cells: list[str]) -> None: ...

    def finish(self) -> None: ...


class Csv:
    def __init__(self, output: IO[bytes]) -> None:
        self._output = output
        output.write(b"\xef\xbb\xbf")  # Without the mark, Excel reads UTF-8 as the local code page.
        self.add(HEADER)

    def as_read(self, cell: str) -> str:
        return str(spreadsheets.inert(cell))

    def add(self, cells: list[str]) -> None:
        self._output.writelines(line.encode() for line in spreadsheets.csv_lines(cells, ()))

    def finish(self) -> None:
        """Nothing is held back."""


class Workbook:
    def __init__(self, output: IO[bytes]) -> None:
        import xlsxwriter

        self._book = xlsxwriter.Workbook(output, {"constant_memory": True, "use_zip64": True})
        self._book.set_properties({"created": datetime(2000, 1, 1)})  # The same bytes for the same records.
        self._text, self._bold = (self._book.add_format(style) for style in ({"num_format": "@"}, {"bold": True}))
        self._new_sheet()

    def _new_sheet(self) -> None:
        count = len(self._book.worksheets())
        self._sheet, self._row = self._book.add_worksheet(f"PMDO {count + 1}" if count else "PMDO"), 1
        self._sheet.set_column(0, len(HEADER) - 1, 26, self._text)
        self._sheet.write_row(0, 0, HEADER, self._bold)
        self._sheet.freeze_panes(1, 1)

    def as_read(self, cell: str) -> str:
        return cell

    def add(self, cells: list[str]) -> None:
        if self._row == _MOST_ROWS:
            self._new_sheet()
        for column, cell in enumerate(cells):
            if cell:
                self._sheet.write_string(self._row, column, cell, self._text)
        self._row += 1

    def finish(self) -> None:
        self._book.close()


def _cells(fields: Iterable[Field], part: Part, is_own: bool) -> Row:
    texts = {
        entry: entry.write(part, entry.term) or (part.unread(entry.term)[:1] if is_own else []) for entry in fields
    }
    return {entry.source: "; ".join(found)[:LONGEST_CELL] for entry, found in texts.items()}


def _revision(event: Part) -> tuple[str, str]:
    """When, and what in one line."""
    when = event.first("completed", "modified") or "".join(event.unread("completed")[:1])
    if event.node.is_a("PmdoRevision"):
        return when, event.joined("description")
    if event.node.is_a("Modification"):
        old, new = (event.joined(name) or "(blank)" for name in ("oldValue", "newValue"))
        what = f"{event.joined('fieldModified', 'modifiedPart')}: was {old}" + f", now {new}" * (
            "newValue" in event.node.facts
        )
    else:
        what = event.joined("processType", "description", "purpose", "result", "resultNote")
    who = event.joined("modifier", "performedBy")
    return when, tidy(f"{what} ({who})" if who else what)[:2000]


def _revision_cells(revisions: list[tuple[str, str]]) -> Iterator[Row]:
    """Two lists of one length. A revision that lacks either half, or does not fit, takes a further row."""
    listed: list[tuple[str, str]] = []
    length = 0
    for when, what in dict.fromkeys(revisions):
        if when and what and length + len(what) < LONGEST_CELL:
            listed.append((when, what))
            length += max(len(when), len(what)) + 1
    if listed:
        yield {_DATE: "\n".join(when for when, _ in listed), _HISTORY: "\n".join(what for _, what in listed)}
    for when, what in (pair for pair in dict.fromkeys(revisions) if any(pair) and pair not in listed):
        yield {_DATE: when, _HISTORY: what[:LONGEST_CELL]}


def _by_row(steps: list[Step], states: Iterable[tuple[Record, list[Node]]]) -> dict[int, list[Step]]:
    """A file's steps go with its row, so that they go if the row does. Each state has its files in their order."""
    own, found = wholes.under(lambda _: OWN), defaultdict(list)
    rows: dict[str, set[int]] = defaultdict(set)
    for record, files in states:
        for number, part in ((n, part) for n, file in enumerate(files) for part in record.held_by(file)):
            rows[own(part.iri)].add(number)
    for step in steps:
        for number in rows.get(step[2] if step[0] == "same" else step[1], {0}):
            found[number].append(step)
    return found


def _in_cells(mark: Supplement, steps: list[Step]) -> Iterator[str]:
    """A step that no cell can hold is left out."""
    some: list[Step] = []
    length = 0
    for step in steps:
        size = len(json.dumps(step)) + 5 * json.dumps(step).count(">")
        if some and length + size > LONGEST_CELL:
            yield mark._replace(steps=some).text()
            mark, some, length = mark._replace(row=[mark.row[0], ""], cells="", file=""), [], 0
        if size <= LONGEST_CELL:
            some.append(step)
            length += size
    yield mark._replace(steps=some).text()


class PmdoWriter:
    def __init__(self, catalogue: Catalogue, sheets: Sheets) -> None:
        self._catalogue, self._sheets = catalogue, sheets

    def _rows(self, file: Part, shared: Row, events: list[Part], is_own: bool) -> list[Row]:
        """The file's row, and any that only add a revision."""
        row = shared | _cells(columns.FILE + columns.BEYOND, file, is_own)
        if formats := writing.judged_formats(self._catalogue, file, is_own):
            only = formats[0] if len(formats) == 1 else None
            row["File Format"] = (only and only.family) or " or ".join(entry.label for entry in formats)
            row["Format Version"], row["PUID"] = (only.version or "", only.puid or "") if only else ("", "")
        sums = sorted(file.giver.ordered(file.node, "checksum"), key=lambda node: -len(node.text("checksumValue")))
        for checksum in map(file.giver.part, sums[:1]):
            checksum.take("checksumAlgorithm")
            row["Checksum"] = checksum.first("checksumValue")
        row.setdefault("Checksum", "".join(file.unread("checksum")[:1] if is_own else ()))
        processes = file.parts("hasProcess")
        capture = next((one for one in processes if one.node.text("eventType") == EVENT_TYPE + "cap"), None)
        row |= _cells(columns.CAPTURE, capture, is_own) if capture else {}
        first, *more = list(
            _revision_cells([_revision(one) for one in (*processes, *events) if one is not capture])
        ) or [{}]
        return [row | first, *({_ID: row[_ID], "Purpose": row["Purpose"]} | cells for cells in more)]

    def _groups(self, root: Part, files: list[Part], outgoing: Outgoing) -> list[list[Row]]:
        """The rows of each file. What was done to the object goes with the first."""
        shared = _cells(columns.OBJECT, root, outgoing.is_own)
        if not (shared[_ID] or outgoing.is_own):
            shared[_ID] = root.first("persistentIdentifier") or outgoing.record.key
        if not files:
            return [[shared]]
        events: dict[str, list[Part]] = {file.node.iri: [] for file in files}
        for event in root.parts("hasProcess") + root.parts("hasModification"):
            about = event.first("concerns", show=lambda value: text_of(value) if text_of(value) in events else None)
            events[about or files[0].node.iri].append(event)
        return [self._rows(file, shared, events[file.node.iri], outgoing.is_own) for file in files]

    def _as_read(self, row: Row) -> exported.Cells:
        return {column: [text] for column, cell in row.items() if (text := stated(self._sheets.as_read(cell)))}

    def _add(self, row: Row, mark: str) -> None:
        self._sheets.add([*(row.get(column, "") for column in HEADER[:-1]), mark])

    def write(self, outgoing: Outgoing) -> Written:
        record, giver = outgoing.record, Giver(outgoing.record)
        files = writing.held_files(root := giver.part(record.root))
        groups = self._groups(root, files, outgoing)
        name = tidy(self._sheets.as_read(groups[0][0][_ID]))
        # With these in its rows, two files that the cells do not tell apart stay two.
        ends = [f"_{iris.key_of(file.node.iri)[len(record.key) + 1 :]}" for file in files] or [""]

        def read_back(context: Context) -> Draft:
            rows = [
                [
                    *(self._sheets.as_read(row.get(column, "")) for column in HEADER[:-1]),
                    Supplement(record.key, row=[name, end * (row is group[0])]).text(),
                ]
                for end, group in zip(ends, groups, strict=True)
                for row in group
            ]
            return mapper.of_rows(exported.group_of(Supplement(record.key, row=[name])), HEADER, rows, context)

        def send(found: Supplement, read: Record) -> None:
            steps = _by_row(found.steps, ((read, read.files()), (record, [file.node for file in files])))
            shared = exported.digest(self._as_read(groups[0][0]))
            further = found._replace(row=[name, ""], steps=()).text()
            for number, (row, *revisions) in enumerate(groups):
                mark = found._replace(
                    row=[name, ends[number]], cells=shared, file=exported.file_digest(self._as_read(row))
                )
                first, *more = _in_cells(mark, steps[number])
                self._add(row, first)
                for revision in revisions:
                    self._add(revision, further)
                for text in more:
                    self._add({_ID: row[_ID]}, text)

        return Written(giver, [file.node for file in files], read_back, send)

    def finish(self) -> None:
        self._sheets.finish()
