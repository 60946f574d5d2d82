"""What the reports of format identification tools share: one Object, and one File for each file in it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from typing import NamedTuple

from pmld.errors import InputError
from pmld.mappers.draft import Context, Draft, Field, base_name
from pmld.model import iris
from pmld.model.record import Node
from pmld.values import dates, numbers
from pmld.values.text import BadValueError, media_type, stated, tidy

FIELDS = (
    Field("size", "size", "size", numbers.byte_count),
    Field("modified", "modified", "created", dates.timestamp, dated=True),
)
CHECKSUM = Field("hash", "hash", "checksum")


class Match(NamedTuple):
    puid: str | None
    name: str | None
    version: str | None
    mime: str | None
    extension_only: bool


@dataclass
class Entry:
    """One file, however many rows the report has for it."""

    path: str
    place: str
    size: str
    modified: str
    checksums: dict[str | None, str] = field(default_factory=dict)
    matches: list[Match] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    error: str | None = None
    stated_matches: int = 0
    """How many the tool says it found. A filtered report may list fewer."""

    def take(self, path: str) -> list[str]:
        text = stated(self.size if path == "size" else self.modified)
        return [text] if text and not text.startswith("0001-01-01") else []


def _identification(file: Node, entry: Entry) -> None:
    # Another identifier's names count only where PRONOM was not asked.
    matches = [match for match in entry.matches if match.puid] or entry.matches[:1]
    for match in matches:
        file.add("declaredPuid", match.puid)
    if len({match.puid for match in matches}) != 1 or entry.stated_matches > len(matches):
        file.add("identification", "ambiguous" if matches else "unknown")
        return
    only = matches[0]
    file.add("identification", "extension only" if all(match.extension_only for match in matches) else "content")
    file.add("declaredFormat", only.name)
    file.add("declaredFormatVersion", only.version)
    try:
        file.add("mimeType", media_type(only.mime.partition(",")[0]) if only.mime else None)
    except BadValueError:
        file.add("formatInfo", only.mime)


def scan_name(folder: str) -> str:
    return tidy(f"Scan of {folder}")


def report(
    schema: str, tool: str, form: str, entries: Sequence[Entry], context: Context, folder: str | None = None
) -> Draft:
    """A report has no identifier, so it is known by the files that it lists; a scan, by its `folder`."""
    if not entries:
        raise InputError(f"It is a {tool} report that lists no files. Run the tool on a folder that has some.")
    paths = sorted(tidy(entry.path).replace("\\", "/") for entry in entries)
    ends = [path.split("/")[:-1] for path in (paths[0], paths[-1])]
    top = folder or "/".join(a for a, _ in takewhile(lambda pair: pair[0] == pair[1], zip(*ends, strict=False)))
    identity = ["folder", folder] if folder else [form, iris.fingerprint(*paths)]
    draft = Draft(schema, context, base_name(top), identity, "the whole report")
    draft.infer(draft.root, "name", scan_name(top) if folder else tidy(f"{tool} report of {top or 'a folder'}"))
    orders = set(filter(None, (dates.order_shown(entry.modified) for entry in entries)))
    draft.date_orders = {"modified": dates.column_order(orders)}
    for entry in sorted(entries, key=lambda entry: entry.path):
        file = draft.part(draft.root, "hasFile", tidy(entry.path))
        draft.places[file.iri] = entry.place
        file.add("filePath", tidy(entry.path) or None)
        file.add("fileName", tidy(base_name(entry.path)) or None)
        draft.fill(file, FIELDS, entry)
        for algorithm, digits in entry.checksums.items():
            draft.checksum(file, CHECKSUM, digits, algorithm)
        _identification(file, entry)
        file.add("toolError", entry.error)
        for remark in entry.remarks:
            file.add("toolWarning", remark)
    return draft
