"""DROID's CSV export, with any choice of columns, and what it prints in no-profile mode."""

import re
from collections.abc import Callable, Iterable, Iterator

from pmld.errors import InputError
from pmld.formats.registry import puid_in
from pmld.mappers.draft import Context, Draft
from pmld.mappers.tool_reports import report
from pmld.mappers.tool_reports.report import Entry, Heading, Match
from pmld.readers import encoding, odd_names
from pmld.readers.files.inputs import Document
from pmld.readers.sheets import tables
from pmld.readers.sheets.tables import Row, Sheet, column_key, split_at_header
from pmld.values.text import stated, url_text

_TELLING = {"parentid", "uri", "filepath", "method", "formatcount", "puid", "extensionmismatch"}
_OTHERS = {"id", "name", "status", "size", "type", "ext", "lastmodified", "mimetype", "formatname", "formatversion"}
ENOUGH = 4
_NO_PATH = "(no path)"
_LOG = re.compile(r"[0-9][-0-9T:,. ]+ (?:INFO|DEBUG) ")
_BANNER = re.compile(r"DROID .*No Profile mode")
_SETTING = re.compile(r"[A-Z][A-Za-z ]+:(?: .*)?|")
_RESULT = re.compile(r"""("?)(.+?)\1((?:,"?(?:(?:x-)?fmt/[0-9]+|Unknown)?"?)+)""")
_BARE_RESULT = re.compile(r"""(?:[^,]*[/\\].*|[^,]+\.\w+"?),"?(?:(?:x-)?fmt/[0-9]+|Unknown)"?""")
_SCHEMES = re.compile(r"^(?:[a-z0-9]{2,8}:)+(?=.*!/)")
_MATCH = ("puid", "mimetype", "formatname", "formatversion")


def header_score(cells: list[str]) -> int:
    """A few chosen columns are enough if all are DROID's, and one says which file a row is of."""
    names = [re.sub(r"^\w*hash$|(?<=[a-z])[0-9]+$", "", column_key(cell)) for cell in cells]
    score = len(_TELLING.intersection(names))
    if {"FILE_PATH", "PUID"} <= {cell.strip('" ') for cell in cells}:
        return max(score, ENOUGH)
    if score and {*names} <= {"", *_TELLING, *_OTHERS} and len(cells) > 1:
        as_exported = any(cell.strip('" ') in ("FILE_PATH", "URI") for cell in cells)
        if {"filepath", "uri", "name"} & {*names} and (as_exported or "puid" in names):
            return max(score, ENOUGH)
    return score


def _path(row: dict[str, str]) -> str:
    """A file inside a container has only a URI, such as zip:file:/a.zip!/b.pdf."""
    uri = row.get("uri", "").strip()
    if row.get("filepath", "").strip() and "!/" not in uri:
        return row["filepath"].strip()
    return url_text(uri.rpartition("file:")[2]) or row.get("name", "")


def _is_folder(row: dict[str, str]) -> bool:
    if "type" in row:
        return row["type"].strip().lower() == "folder"
    # Only a folder has no size, and only a folder's URI ends in a slash.
    return row.get("uri", "").endswith("/") or (row.get("size") == "" and not row.get("puid") and not row.get("method"))


def _entries(sheet: Sheet, header: list[str], rows: Iterable[Row], heading: Heading) -> Iterator[Entry]:
    names = [column_key(cell) for cell in header]
    while not names[-1]:
        names.pop()
    # With one row for each file, further matches follow the first: as PUID1 and so on, or beyond the header.
    numbers = ["", *(name[4:] for name in names if re.fullmatch(r"puid[0-9]+", name))]
    last, first, puids = ("", ""), 0, list[str | None]()
    for number, cells in rows:
        row = dict(zip(names, cells, strict=False))
        path = _path(row) or _NO_PATH * bool(puid_in(row.get("puid", "")) or row.get("type", "").strip() == "File")
        if _is_folder(row) or not path or cells == header or len(_TELLING.intersection(map(column_key, cells))) > 3:
            continue
        if "puid" in names and "puid" not in row and "formatcount" not in row:
            raise InputError(f"{sheet.place(number).capitalize()} stops before its PUID. Check that the file is whole.")
        entry = Entry(path, sheet.place(number), row.get("size", ""), row.get("lastmodified", "").strip())
        # An export may lack the ID and the path. Then a file's name alone does not tell it from another.
        key = (row.get("id") or f"{entry.size} {entry.modified}", path)
        if not any(map(row.get, ("id", "uri", "filepath"))):
            # Only the next row can be a further match of the same file.
            further = (
                key == last and row.get("puid") not in puids and row.get("formatcount", "").strip() not in ("0", "1")
            )
            if not further or path == _NO_PATH:
                first, puids = number, []
            last, key = key, (str(first), path)
            puids.append(row.get("puid"))
        if path == _NO_PATH:
            entry.error = "The export has no path for it, as for a file in a container. Export the URI column too"
        entry.same, entry.listing = key, row.get("parentid", "")
        entry.has_folders = any(row.get(name, "").strip() for name in ("uri", "filepath"))
        entry.perhaps_folder = not row.keys() & {"type", "uri", "size"} and not row.get("puid")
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
            if (known := puid_in(puid)) or ("puid" not in names and stated(name)):
                entry.matches.append(Match(known, stated(name), stated(version), stated(mime), by_extension))
        if "puid" not in names:
            entry.stated_matches = entry.stated_matches or len(entry.matches)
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
        if found := split_at_header(sheet, header_score, ENOUGH):
            heading = Heading("droid", "DROID", "formats")
            yield from report.report(heading, _entries(sheet, *found[1:], heading), context)


def claims(opening: str) -> bool:
    """Whether it is no-profile output, with the banner or without."""
    lines = re.split(" *(?:\r\n?|\n)", opening)
    if any(map(_BANNER.match, lines[:10])):
        return True
    whole = [line for line in lines[:-1] or lines if line and not _LOG.match(line)]
    return bool(whole and _BARE_RESULT.fullmatch(whole[0])) and all(map(_RESULT.fullmatch, whole[:5]))


def _results(document: Document) -> Iterator[Entry]:
    in_banner, held = False, ""
    for number, line in enumerate(tables.lines(document, encoding.detect(document)), 1):
        line = line.rstrip()
        in_banner = bool(_BANNER.match(line) or (in_banner and _SETTING.fullmatch(line) and ",fmt/" not in line))
        if in_banner or not line or _LOG.match(line) or header_score(line.split(",")) >= ENOUGH:
            continue
        if result := _RESULT.fullmatch(line):
            path, held = _SCHEMES.sub("", result[2].replace('""', '"') if result[1] else result[2]), ""
            puids = filter(None, map(puid_in, result[3].split(",")))
            matches = [Match(puid, None, None, None, False) for puid in puids]
            yield Entry(path, f"line {number}", "", "", matches=matches, same=path)
        else:
            held = line
            document.note(f'line {number}: "{odd_names.shown(line[:200])}" is no path with a PUID, and was not read.')
    if "/" in held or "\\" in held:
        raise InputError("Its last line stops before the PUID. Check that the file is whole.")


def read_text(document: Document, context: Context) -> Iterator[Draft]:
    yield from report.report(Heading("droid", "DROID", "no profile"), _results(document), context)
