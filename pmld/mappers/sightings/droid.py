"""DROID's CSV export, with one row for each file or one for each format."""

import re
from collections.abc import Callable, Iterable, Iterator

from pmld.errors import InputError
from pmld.formats.registry import puid_in
from pmld.mappers.draft import Context, Draft
from pmld.mappers.sightings import report
from pmld.mappers.sightings.report import Entry, Heading, Match
from pmld.readers.tables import Row, Sheet, column_key, split_at_header
from pmld.values.text import stated, url_text

_TELLING = {"parentid", "uri", "filepath", "method", "formatcount", "puid", "extensionmismatch"}
_MATCH = ("puid", "mimetype", "formatname", "formatversion")


def header_score(cells: list[str]) -> int:
    return len(_TELLING.intersection(map(column_key, cells)))


def _path(row: dict[str, str]) -> str:
    """A file inside a container has only a URI, such as zip:file:/a.zip!/b.pdf."""
    uri = row.get("uri", "").strip()
    if row.get("filepath", "").strip() and "!/" not in uri:
        return row["filepath"].strip()
    return url_text(uri.rpartition("file:")[2]) or row.get("name", "")


def _entries(sheet: Sheet, header: list[str], rows: Iterable[Row], heading: Heading) -> Iterator[Entry]:
    names = [column_key(cell) for cell in header]
    while not names[-1]:
        names.pop()
    # With one row for each file, further matches follow the first: as PUID1 and so on, or beyond the header.
    numbers = ["", *(name[4:] for name in names if re.fullmatch(r"puid[0-9]+", name))]
    for number, cells in rows:
        row = dict(zip(names, cells, strict=False))
        path = _path(row)
        if row.get("type", "").strip().lower() == "folder" or not path or header_score(cells) > 3:
            continue
        if "puid" in names and "puid" not in row and "formatcount" not in row:
            raise InputError(f"{sheet.place(number).capitalize()} stops before its PUID. Check that the file is whole.")
        entry = Entry(path, sheet.place(number), row.get("size", ""), row.get("lastmodified", "").strip())
        # An export may lack the ID and the path. Then a file's name alone does not tell it from another.
        key = (row.get("id") or f"{entry.size} {entry.modified}", path)
        if row.get("formatcount", "").strip() in ("0", "1") and not any(map(row.get, ("id", "uri", "filepath"))):
            key = (str(number), path)
        entry.same = key
        more = cells[len(names) :]
        blocks = [
            *([row.get(name + suffix, "") for name in _MATCH] for suffix in numbers),
            *([*more[n : n + 4], "", "", ""] for n in range(0, len(more), 4)),
        ]
        heading.form = "files" if any(map(any, blocks[1:])) else heading.form
        if re.fullmatch(r"[0-9]{1,4}", count := row.get("formatcount", "").strip()):
            entry.stated_matches = int(count)
        by_extension = row.get("method", "").strip().lower() == "extension"
        for puid, mime, name, version, *_ in blocks:
            if known := puid_in(puid):
                entry.matches.append(Match(known, stated(name), stated(version), stated(mime), by_extension))
        for name, text in row.items():
            if name.endswith("hash") and (digits := stated(text)):
                entry.checksums[name.removesuffix("hash") or None] = digits
        if row.get("extensionmismatch", "").strip().lower() == "true":
            entry.remarks.append("extension mismatch")
        if (status := stated(row.get("status"))) and status.lower() != "done":
            entry.error = status
        yield entry


def read(sheets: Iterable[Sheet], note: Callable[[str], None], context: Context) -> Iterator[Draft]:
    for sheet in sheets:
        if found := split_at_header(sheet, header_score, 4):
            heading = Heading("droid", "DROID", "formats")
            yield from report.report(heading, _entries(sheet, *found[1:], heading), context)
