"""NC ECHO's Preservation Metadata for Digital Objects (2007): one row a file, in any table."""

import difflib
import json
import re
import sqlite3
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, field, replace
from itertools import groupby, zip_longest

from pmld.errors import InputError
from pmld.formats.registry import registry
from pmld.mappers.draft import Context, Draft, Field
from pmld.mappers.pmdo import columns, exported
from pmld.mappers.round_trip import supplements
from pmld.messages.message import Message
from pmld.model.record import Node
from pmld.model.terms import EVENT_TYPE, Ref, term
from pmld.model.vocabulary import squash
from pmld.readers.sheets.tables import HEADER_WITHIN, Sheet, split_at_header
from pmld.readers.sheets.workbooks import Shown, fault_in
from pmld.values import dates
from pmld.values.text import BadValueError, identifier, stated

_DATED = [entry.source for entry in columns.FIELDS if entry.dated]
_DATE, _HISTORY = columns.REVISION_DATE.source, columns.REVISION_HISTORY.source
_OF_FILE = [entry.source for entry in (*columns.FILE, *columns.BEYOND, *columns.CAPTURE, columns.CHECKSUM)]
_OF_OBJECT = {entry.source for entry in columns.OBJECT}
_LIST = re.compile(r"\s*(?:[;|\n]|\r\n?)\s*")
_DATE_LIST = re.compile(r"\s*(?:[;|\n]|\r\n?|(?<=[0-9]{4}),(?= ?[0-9]{4})|(?<=-[0-9]{2}),)\s*")
_TOTAL = re.compile(r"(grand |sub)?totals?:?|sum:?", re.IGNORECASE)
_BARE_NUMBER = re.compile(r"[0-9][0-9.,]*")
_BARE_PAIR = re.compile(r"[0-9]+ ?[xX×] ?[0-9]+")
_SOUND = re.compile(r"audio|sound|\b(?:aif[fc]?|wave?|bwf|mp3|m4a|aac|flac|ogg|wma|pcm|au)\b", re.IGNORECASE)
_KILOHERTZ = re.compile(r"11[.,]025|22[.,]05|44[.,]1|88[.,]2|176[.,]4")
_FEWEST_COLUMNS = 3


@dataclass
class _Row:
    place: str
    cells: dict[str, list[str]]
    revisions: list[list[str]]
    faults: dict[str, str] = field(default_factory=dict)
    """The cells whose formula has failed."""
    number: str = ""
    """Its ID without the format that the sheet gives it, if that differs."""
    supplement: str = ""

    def take(self, path: str) -> list[str]:
        return self.cells.get(path, [])

    def first(self, name: str) -> str:
        return self.cells.get(name, [""])[0]


def _revisions(cells: list[tuple[str | None, str]]) -> list[list[str]]:
    """Pairs of date and description: from repeated columns, or from lists of one length in two cells."""
    pairs = []
    written = [[text for name, text in cells if name == column] for column in (_DATE, _HISTORY)]
    for when, what in zip_longest(*written, fillvalue=""):
        days = [day for part in _DATE_LIST.split(when) if (day := stated(part))]
        whole = stated(what) or ""
        for pattern in (r"[\r\n]+", r"\|", ";", _LIST):
            notes = [note for part in re.split(pattern, what) if (note := stated(part))]
            if len(notes) == len(days) > 1:
                pairs += [[day, note] for day, note in zip(days, notes, strict=True)]
                break
        else:
            pairs += [[day, whole] for day in days or [""] if day or (whole and whole.lower() != "none")]
    return pairs


def _table(sheet: Sheet, note: Callable[[str], None], context: Context) -> Iterator[_Row] | None:
    """The rows under a sheet's header, or None if it has no PMDO header."""
    found = split_at_header(sheet, lambda cells: columns.header_score(context.headers(cells)), _FEWEST_COLUMNS)
    if not found:
        return None
    number, header, rows = found
    names = [columns.column_named(cell) for cell in context.headers(header)]
    for cell, name in zip(header, names, strict=True):
        if not name and (written := stated(cell)):
            statement = (
                f'{sheet.place(number)}: the column "{written}" is not a PMDO element, and is kept in the original '
                f'only. The nearest name is "{columns.nearest(written)}".'
            )
            note(Message("column-unmapped", statement))
    if columns.ID.source not in names:
        unknown = {squash(cell): cell.strip() for cell, name in zip(header, names, strict=True) if not name}
        hint = "".join(f' Is it "{unknown[c]}"?' for c in difflib.get_close_matches("digitalobjectid", unknown, 1))
        raise InputError(f'{sheet.place(number).capitalize()}: the header has no "Digital Object ID" column.{hint}')
    return _body(sheet, rows, header, names, note)


def _body(
    sheet: Sheet,
    rows: Iterable[tuple[int, list[str]]],
    header: list[str],
    names: list[str | None],
    note: Callable[[str], None],
) -> Iterator[_Row]:
    needed = max(index for index, name in enumerate(names) if name) + 1
    key = names.index(columns.ID.source)
    remarks = [columns.with_remark(cell) for cell in header]
    for number, row in rows:
        cells: dict[str, list[str]] = {}
        supplement = next((raw for name, raw in zip(names, row, strict=False) if name == columns.SUPPLEMENT), "")
        faults = {name: raw for name, raw in zip(names, row, strict=False) if name and fault_in(raw)}
        row = ["" if fault_in(raw) else raw for raw in row] if faults else row
        for name, raw, remark in zip(names, row, remarks, strict=False):
            if name and raw and name != columns.SUPPLEMENT and (text := stated(raw)):
                cells.setdefault(name, []).append(remark(text) if remark else text)
        if not (cells or supplement.strip()) or (
            len(row) > key and (row[key] == header[key] or columns.column_named(row[key]) == columns.ID.source)
        ):
            continue
        place = sheet.place(number)
        if any(cell.strip() for cell in row[len(header) :]):
            raise InputError(
                f"{place.capitalize()} has {len(row)} cells under a header of {len(header)}, so its values may be in "
                "the wrong columns. Put quotation marks around each value that holds the separator."
            )
        if (
            len(cells) == 1
            and not supplement
            and not re.fullmatch(r"[\w.-]*\d[\w.-]*", cells.get(columns.ID.source, [""])[0])
        ):
            alone = next(iter(cells.values()))[0]
            note(Message("row-of-one-cell", f'{place}: "{alone}" stands alone in its row, and was taken for a remark.'))
            continue
        is_of_a_file = supplement or cells.keys() & {"Checksum", "File Format", "Purpose"}
        if not is_of_a_file and _TOTAL.fullmatch(next(iter(cells.values()))[0]):
            note(Message("row-of-totals", f"{place} was taken for a row of totals, and not read."))
            continue
        if len(row) < needed:
            statement = f"{place} has {len(row)} cells under a header of {len(header)}. Check that the file is whole."
            note(Message("row-too-short", statement))
        revised = cells.pop(_DATE, None), cells.pop(_HISTORY, None)
        revisions = _revisions(list(zip(names, row, strict=False))) if any(revised) else []
        bare = next((cell.value for cell in row[key : key + 1] if isinstance(cell, Shown)), "")
        yield _Row(place, cells, revisions, faults, bare, supplement.strip())


def _group_key(row: _Row, above: str) -> str:
    """Rows without a usable ID are never merged: nothing says that they belong together.

    `above` is the last ID before the row, which keeps apart equal rows under merged cells.
    """
    try:
        if written := identifier(row.first(columns.ID.source)):
            return written
    except BadValueError:
        pass
    return "\n" + json.dumps([above, row.cells], sort_keys=True)


def read(sheets: Iterable[Sheet], note: Callable[[str], None], context: Context) -> Iterator[Draft]:
    # Rows of one object may be far apart or on different sheets. A temporary database sorts them on disk.
    with closing(sqlite3.connect("")) as database:
        database.execute("CREATE TABLE rows (object, sheet, content, mark, origin)")
        orders: list[dict[str, str | None]] = []
        passed_over = []
        for sheet in sheets:
            rows = _table(sheet, note, context)
            if rows is None:
                passed_over.append(sheet.name)
                continue
            shown: dict[str, set[str]] = {name: set() for name in _DATED}
            above = ""
            for row in rows:
                above = row.first(columns.ID.source) or above
                for name in _DATED:
                    for text in [pair[0] for pair in row.revisions] if name == _DATE else row.take(name):
                        if order := dates.order_shown(text):
                            shown[name].add(order)
                content = json.dumps(list(vars(row).values()))
                key, mark = _group_key(row, above), exported.mark_of(row.supplement, row.place)
                origin = exported.group_of(mark) if mark else ""
                key = origin if mark and key.startswith("\n") and origin.startswith("\n") else key
                values = (key, len(orders), content, mark.key if mark else "", origin)
                database.execute("INSERT INTO rows VALUES (?, ?, ?, ?, ?)", values)
            orders.append({name: dates.column_order(seen) for name, seen in shown.items()})
        if not orders:
            return
        for title in passed_over:
            note(f'The sheet "{title}" has no PMDO header in its first {HEADER_WITHIN} rows, and was not read.')
        found = False
        exported.settle(database)
        for key, group in groupby(database.execute("SELECT * FROM rows ORDER BY object, rowid"), lambda row: row[0]):
            found = True
            own = [(content, orders[sheet], mark) for _, sheet, content, mark, _ in group]
            owners = exported.by_object([mark for _, _, mark in own])
            for owner in dict.fromkeys(owners):
                yield _with_supplement(key, [row for row, of in zip(own, owners, strict=True) if of == owner], context)
        if not found:
            raise InputError("It has a PMDO header and no rows under it. Add one row for each file.")


def _with_supplement(key: str, held: list[tuple[str, dict[str, str | None], str]], context: Context) -> Draft:
    """`held` has each row as JSON, with its orders of dates, and with a key if its supplement counts."""

    def rows(marked: bool) -> list[tuple[_Row, dict[str, str | None]]]:
        found = [(_Row(*json.loads(content)), orders) for content, orders, _ in held]
        for (row, _), (_, _, mark) in zip(found, held, strict=True):
            row.supplement *= bool(marked and mark)
        exported.spread_edits([(r.cells, own) for r, _ in found if (own := exported.mark_of(r.supplement, r.place))])
        exported.settle_files(
            found, [exported.mark_of(row.supplement, row.place) for row, _ in found], lambda one: one[0].cells
        )
        return found

    marks = [exported.mark_of(row.supplement, row.place) for row, _ in rows(True)] if any(m for _, _, m in held) else []
    whole = exported.together(list(filter(None, marks))) if marks else None
    first = _Row(*json.loads(held[0][0]))
    whole = whole and exported.with_id(whole, first.first(columns.ID.source))
    if draft := supplements.read(whole, context, lambda within: _object(key, rows(True), within)):
        return draft
    # A copied row stays in the collection of its original.
    if not context.collection and (copied := exported.mark_of(first.supplement, first.place)):
        context = replace(context, collection=copied.collection or None)
    return _object(key, rows(False), context)


def of_rows(key: str, header: list[str], rows: list[list[str]], context: Context) -> Draft:
    """One object's rows, which have no supplement yet."""
    names = [columns.column_named(cell) for cell in header]
    sheet = Sheet("", iter(()))
    return _object(key, [(row, {}) for row in _body(sheet, enumerate(rows), header, names, lambda _: None)], context)


def _file_key(draft: Draft, row: _Row) -> str:
    """An exported row keeps its file, whatever is changed in it."""
    mark = exported.mark_of(row.supplement, row.place)
    return draft.record.key + mark.row[1] if mark and re.fullmatch("_[a-z0-9-]+", mark.row[1]) else ""


def _use(row: _Row) -> str:
    try:
        return columns.use(row.first("Purpose"))
    except BadValueError:
        return ""


def _keep_faults(draft: Draft, node: Node, fields: Iterable[Field], row: _Row) -> None:
    for entry in fields if row.faults else ():
        if text := row.faults.get(entry.source):
            draft.unread(node, entry, text, fault_in(text) or "")


def _object(key: str, rows: list[tuple[_Row, dict[str, str | None]]], context: Context) -> Draft:
    draft = Draft("pmdo", context, "" if key.startswith("\n") else key, [key], rows[0][0].place)
    if (number := rows[0][0].number) and number != key:
        draft.formerly = draft.key_for(number, [number])
    files: dict[str, tuple[_Row, dict[str, str | None]]] = {}
    everything = _Row("", {}, [])
    for row, orders in rows:
        draft.date_orders = orders
        draft.fill(draft.root, [entry for entry in columns.OBJECT if row.take(entry.source)], row)
        _keep_faults(draft, draft.root, columns.OBJECT, row)
        everything.cells.update(row.cells)
        if row.supplement and not row.revisions and row.cells.keys() <= _OF_OBJECT and not _file_key(draft, row):
            continue  # It is of an object without files, or goes on with a supplement that is too long for one cell.
        # A file's row may be repeated, whole or with its Purpose alone, to add a revision.
        signature = json.dumps(
            [_file_key(draft, row), _use(row), *(row.take(name) for name in _OF_FILE if name != "Purpose")]
        )
        is_bare = not any(row.take(name) for name in _OF_FILE if name != "Purpose")
        if row.revisions and is_bare and not _file_key(draft, row):
            same = [known for known, (first, _) in files.items() if _use(row) in ("", _use(first))]
            signature = same[-1] if same else signature
        for name in ("Title of Original", *([] if row.take("Checksum") else ["Local Repository ID"])):
            if signature in files and len({known.first(name) for known in (row, files[signature][0])} - {""}) > 1:
                signature += row.first(name)
        if signature in files:
            files[signature][0].revisions += row.revisions
        else:
            files[signature] = row, orders
    draft.fill(draft.root, [entry for entry in columns.OBJECT if not everything.take(entry.source)], everything)
    uses = [_use(row) for row, _ in files.values()]
    for use, (row, orders) in zip(uses, files.values(), strict=True):
        draft.date_orders = orders
        distinct = [] if uses.count(use) == 1 else [row.first("File Format").lower(), row.first("Checksum").lower()]
        _file(draft, row, [use, *distinct])
    masters = [file for file in draft.record.files() if file.text("use") == "Master"]
    for file in draft.record.files():
        if len(masters) == 1 and file.text("use") in ("Access", "Thumbnail"):
            file.add("derivedFrom", masters[0].ref)
    return draft


def _is_sound(row: _Row) -> bool:
    name = row.first("File Format")
    if registry().is_still_image(name):
        return False
    return registry().is_sound(name) or bool(_SOUND.search(name) or _KILOHERTZ.fullmatch(row.first("Resolution")))


def _file(draft: Draft, row: _Row, identity: list[str]) -> None:
    file = draft.part(draft.root, "hasFile", *identity, key=_file_key(draft, row))
    draft.places[file.iri] = row.place
    # The ID is the file's name without its extension, and PMDO does not record the extension.
    file.add("fileName", row.first(columns.ID.source) or None)
    if _BARE_NUMBER.fullmatch(row.first("Resolution")) and _is_sound(row):
        # The standard gives sound's resolution in kHz, and people also write Hz.
        unit = " Hz" if re.match(r"[0-9]{4}|[0-9]+[.,][0-9]{3}$", row.first("Resolution")) else " kHz"
        row.cells["Resolution"] = [row.first("Resolution") + unit]
    if _BARE_PAIR.fullmatch(row.first("Resolution")) and registry().is_still_image(row.first("File Format")):
        row.cells["Resolution"] = [row.first("Resolution") + " dpi"]
    draft.fill(file, columns.FILE + columns.BEYOND, row)
    for digits in row.take(columns.CHECKSUM.source):
        draft.checksum(file, columns.CHECKSUM, digits, None)
    capture = _process(draft, file, row, "Capture", "cap")
    draft.infer(capture, "completed", file.one("created"))
    draft.fill(capture, columns.CAPTURE, row)
    _keep_faults(draft, capture, columns.CAPTURE, row)
    _keep_faults(draft, file, (*columns.FILE, *columns.BEYOND, columns.CHECKSUM), row)
    for when, what in sorted({tuple(pair) for pair in row.revisions}):
        revision = _process(draft, file, row, "Revision", "mod", what)
        revision.add("description", what or None)
        if when:
            draft.put(revision, columns.REVISION_DATE, when)


def _process(draft: Draft, file: Node, row: _Row, kind: str, event: str, *identity: str) -> Node:
    process = draft.record.part(file, "hasProcess", kind, *identity)
    draft.places[process.iri] = row.place
    process.add("a", term(f"Pmdo{kind}"))
    process.add("processType", kind)
    process.add("eventType", Ref(EVENT_TYPE + event))
    return process
