"""Siegfried's reports in CSV, JSON and YAML. `pmld scan` writes the JSON form."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import chain, groupby
from typing import Any

from pmld.errors import InputError
from pmld.formats.registry import puid_in
from pmld.mappers.draft import Context, Draft
from pmld.mappers.tool_reports import report
from pmld.mappers.tool_reports.report import Entry, Heading, Match
from pmld.readers import odd_names, sniff, structured
from pmld.readers.files.inputs import Document
from pmld.readers.sheets.tables import Row, Sheet, column_key, split_at_header
from pmld.values.text import stated

SCANNED_FOLDER, SCANNED_OBJECT, IDENTIFIED_WITH = "scanned_folder", "scanned_object", "identified_with"
_TELLING = {"filename", "filesize", "modified", "errors", "namespace", "id", "basis", "warning"}
ENOUGH = 6
_EARLIER_NAMES = {"identifier": "namespace", "formatname": "format", "formatversion": "version", "mimetype": "mime"}
_HASHES = {"md5": "MD5", "sha1": "SHA-1", "sha256": "SHA-256", "sha512": "SHA-512", "crc": "CRC32"}


def _text(values: Mapping[str, Any], name: str) -> str:
    value = values.get(name)
    return value if isinstance(value, str) else ""


def _entry(values: Mapping[str, Any], place: str) -> Entry:
    entry = Entry(_text(values, "filename"), place, _text(values, "filesize"), _text(values, "modified").strip())
    entry.checksums = {name: digits for key, name in _HASHES.items() if (digits := stated(_text(values, key)))}
    entry.error = stated(_text(values, "errors"))
    return entry


def _as_today(match: Mapping[str, Any]) -> Mapping[str, Any]:
    """Before release 1.5, `id` named the identifier and `puid` the format."""
    return {**match, "ns": match.get("id"), "id": match["puid"]} if "puid" in match else match


def _add_matches(entry: Entry, matches: Iterable[Mapping[str, Any]]) -> None:
    blocks = list(map(_as_today, matches))
    pronom = [
        block
        for block in blocks
        if puid_in(_text(block, "id")) or "pronom" in (block.get("ns"), block.get("namespace"))
    ]
    for block in pronom or blocks:
        # Only `id` counts. The warning of an unknown file lists PUIDs that it merely might be.
        found, warning = stated(_text(block, "id")), stated(_text(block, "warning"))
        entry.remarks += [warning] if warning else []
        if found:
            name, version, mime = (stated(_text(block, key)) for key in ("format", "version", "mime"))
            unseen = bool(re.search("on (extension|filename|glob)[a-zA-Z ]* only", warning or ""))
            entry.matches.append(Match(puid_in(found), name or found, version, mime, unseen))


def header_score(cells: list[str]) -> int:
    return len(_TELLING.intersection(map(column_key, cells)))


def _rows(sheet: Sheet, header: list[str], rows: Iterable[Row]) -> Iterator[tuple[Entry, list[dict[str, str]]]]:
    names = [_EARLIER_NAMES.get(key, key) for key in map(column_key, header)]
    # Each further identifier repeats the columns from `namespace` on.
    starts = [index for index, name in enumerate(names) if name == ("id" if "puid" in names else "namespace")]
    spans = list(zip([0, *starts[1:]], [*starts[1:], len(names)], strict=True))
    for number, cells in rows:
        row = dict(zip(reversed(names[: len(cells)]), reversed(cells[: len(names)]), strict=True))
        if not row.get("filename") or header_score(cells) > 5 or not any(map(row.get, ("modified", "id", "errors"))):
            continue
        if "id" not in row:
            raise InputError(f"{sheet.place(number).capitalize()} stops before its id. Check that the file is whole.")
        blocks = [dict(zip(names[start:end], cells[start:end], strict=False)) for start, end in spans]
        yield _entry(row, sheet.place(number)), blocks


def _from_rows(rows: Iterable[tuple[Entry, list[dict[str, str]]]]) -> Iterator[Entry]:
    """A file's further matches are further rows. A row that says the same again is of a namesake."""
    for _, group in groupby(rows, lambda row: (row[0].path, row[0].size, row[0].modified, row[0].checksums)):
        files: list[tuple[Entry, list[list[dict[str, str]]]]] = []
        for entry, blocks in group:
            if not files or blocks in files[-1][1]:
                files.append((entry, []))
            files[-1][1].append(blocks)
        for turn, (entry, own) in enumerate(files):
            _add_matches(entry, chain.from_iterable(own))
            entry.same = (entry.path, entry.size, entry.modified, *entry.checksums.values(), turn)
            yield entry


def read_table(sheets: Iterable[Sheet], note: Callable[[str], None], context: Context) -> Iterator[Draft]:
    for sheet in sheets:
        if found := split_at_header(sheet, header_score, ENOUGH):
            entries = _from_rows(_rows(sheet, *found[1:]))
            yield from report.report(Heading("siegfried", "Siegfried", "csv"), entries, context)


def claims(opening: str) -> bool:
    if opening.startswith("{") and re.search(r'"matches"\s*:', opening):  # Its keys may have been reordered.
        return True
    return bool(re.search(r"""(?:^|[{,\r])\s*["']?(?:siegfried|scandate|filesize)["']?\s*:""", opening, re.MULTILINE))


def entry_of(file: Any, number: int = 1) -> Entry:
    """One file of a JSON or YAML report."""
    matches = (file.get("matches") or []) if isinstance(file, dict) and _text(file, "filename") else None
    if not isinstance(matches, list) or not all(isinstance(match, dict) for match in matches):
        raise InputError(f"Entry {number} is not a file with a name and matches. Check that the report is whole.")
    entry = _entry(file, f"entry {number}")
    entry.path = odd_names.windows_path(entry.path)
    entry.key, entry.not_opened = _text(file, "key"), stated(_text(file, "not_opened"))
    _add_matches(entry, matches)
    return entry


def identified_with(header: Mapping[str, Any]) -> str | None:
    """The release of Siegfried and of its signatures."""
    listed = header.get("identifiers")
    details = [_text(one, "details") for one in listed if isinstance(one, dict)] if isinstance(listed, list) else []
    version = _text(header, "siegfried")
    return stated(", ".join(filter(None, (f"Siegfried {version}", *details)))) if version[:1].isdigit() else None


def read_text(document: Document, context: Context) -> Iterator[Draft]:
    header: dict[str, Any] = {}
    heading = Heading("siegfried", "Siegfried", "json" if sniff.opening_text(document).startswith("{") else "yaml")

    def from_yaml() -> Iterator[Any]:
        for value in filter(None, structured.yaml_values(document)):
            if "siegfried" not in value:
                yield value
            elif isinstance(value, dict):
                header.update(value)

    def entries() -> Iterator[Entry]:
        files = structured.json_items(document, "files", header) if heading.form == "json" else from_yaml()
        yield from (entry_of(file, number) for number, file in enumerate(files, 1))
        heading.identified_with = stated(_text(header, IDENTIFIED_WITH)) or identified_with(header)
        heading.folder = _text(header, SCANNED_FOLDER) or None
        if heading.folder and re.fullmatch("[a-z0-9-]{1,80}", key := _text(header, SCANNED_OBJECT)):
            heading.key = key

    yield from report.report(heading, entries(), context)
