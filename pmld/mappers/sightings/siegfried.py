"""Siegfried's reports in CSV, JSON and YAML. `pmld scan` writes the JSON form."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from pmld.errors import InputError
from pmld.formats.registry import puid_in
from pmld.mappers.draft import Context, Draft
from pmld.mappers.sightings import report
from pmld.mappers.sightings.report import Entry, Match
from pmld.readers import sniff, structured
from pmld.readers.inputs import Document
from pmld.readers.tables import Sheet, column_key, split_at_header
from pmld.values.text import stated

SCANNED_FOLDER = "scanned_folder"
_TELLING = {"filename", "filesize", "modified", "errors", "namespace", "id", "basis", "warning"}
_HASHES = {"md5": "MD5", "sha1": "SHA-1", "sha256": "SHA-256", "sha512": "SHA-512", "crc": "CRC32"}


def _text(values: Mapping[str, Any], name: str) -> str:
    value = values.get(name)
    return value if isinstance(value, str) else ""


def _entry(values: Mapping[str, Any], place: str) -> Entry:
    entry = Entry(_text(values, "filename"), place, _text(values, "filesize"), _text(values, "modified").strip())
    entry.checksums = {name: digits for key, name in _HASHES.items() if (digits := stated(_text(values, key)))}
    entry.error = stated(_text(values, "errors"))
    return entry


def _add_matches(entry: Entry, matches: Iterable[Mapping[str, Any]]) -> None:
    blocks = list(matches)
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


def read_table(sheets: Iterable[Sheet], note: Callable[[str], None], context: Context) -> Iterator[Draft]:
    for sheet in sheets:
        if not (found := split_at_header(sheet, header_score, 6)):
            continue
        _, header, rows = found
        names = [column_key(cell) for cell in header]
        # Each further identifier repeats the columns from `namespace` on.
        starts = [index for index, name in enumerate(names) if name == "namespace"]
        spans = list(zip([0, *starts[1:]], [*starts[1:], len(names)], strict=True))
        entries: dict[str, tuple[Entry, list[dict[str, str]]]] = {}
        for number, cells in rows:
            blocks = [dict(zip(names[start:end], cells[start:end], strict=False)) for start, end in spans]
            row = dict(zip(reversed(names[: len(cells)]), reversed(cells[: len(names)]), strict=True))
            if (
                not row.get("filename")
                or header_score(cells) > 5
                or not any(map(row.get, ("modified", "id", "errors")))
            ):
                continue
            if "id" not in row:
                raise InputError(
                    f"{sheet.place(number).capitalize()} stops before its id. Check that the file is whole."
                )
            entries.setdefault(row["filename"], (_entry(row, sheet.place(number)), []))[1].extend(blocks)
        for entry, blocks in entries.values():
            _add_matches(entry, blocks)
        yield report.report("siegfried", "Siegfried", "csv", [entry for entry, _ in entries.values()], context)


def claims(opening: str) -> bool:
    if opening.startswith("{") and re.search(r'"matches"\s*:', opening):  # Its keys may have been reordered.
        return True
    return bool(re.search(r"""(?:^|[{,\r])\s*["']?(?:siegfried|scandate|filesize)["']?\s*:""", opening, re.MULTILINE))


def read_text(document: Document, context: Context) -> Iterator[Draft]:
    form, header = "yaml", {}
    if sniff.opening_text(document).startswith("{"):
        form, header = "json", structured.json_value(document)
        files = header["files"] if isinstance(header.get("files"), list) else []
    else:
        files = [value for value in structured.yaml_values(document) if value and "siegfried" not in value]
    yield from_entries(files, form, context, _text(header, SCANNED_FOLDER) or None)


def from_entries(files: Iterable[Any], form: str, context: Context, folder: str | None = None) -> Draft:
    entries = []
    for number, file in enumerate(files, 1):
        matches = (file.get("matches") or []) if isinstance(file, dict) and _text(file, "filename") else None
        if not isinstance(matches, list) or not all(isinstance(match, dict) for match in matches):
            raise InputError(f"Entry {number} is not a file with a name and matches. Check that the report is whole.")
        entries.append(_entry(file, f"entry {number}"))
        _add_matches(entries[-1], matches)
    return report.report("siegfried", "Siegfried", form, entries, context, folder)
