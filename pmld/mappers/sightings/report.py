"""What the reports of format identification tools share: one Object, and one File for each file in it."""

import hashlib
import pickle
import re
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from itertools import groupby, islice, takewhile
from operator import itemgetter
from typing import NamedTuple

from pmld.errors import InputError
from pmld.mappers.draft import Context, Draft, Field, base_name
from pmld.model.record import Node
from pmld.values import dates, numbers
from pmld.values.text import BadValueError, media_type, stated, tidy

FIELDS = (
    Field("size", "size", "size", numbers.byte_count),
    Field("modified", "modified", "created", dates.timestamp, dated=True),
)
CHECKSUM = Field("hash", "hash", "checksum")
_FILES_IN_PIECE = 500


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
    same: object = None
    """Equal in the rows that are of one file. None makes a file of its own."""
    key: str = ""
    """The key that a scan wants the File to have."""
    not_opened: str | None = None

    def absorb(self, row: "Entry") -> None:
        self.checksums |= row.checksums
        self.matches += row.matches
        self.remarks += row.remarks
        self.error, self.stated_matches = row.error or self.error, row.stated_matches or self.stated_matches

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


@dataclass
class Heading:
    """What a report says of itself. A reader may learn it only at the end."""

    schema: str
    tool: str
    form: str
    identified_with: str | None = None
    folder: str | None = None
    """The folder of a scan."""
    key: str = ""
    """The Object to which a scan adds these files."""


def describe(draft: Draft, entry: Entry) -> Node:
    own = re.fullmatch(rf"{draft.record.key}_[a-z0-9-]+", entry.key) if entry.key else None
    file = draft.part(draft.root, "hasFile", tidy(entry.path), key=entry.key if own else "")
    draft.places[file.iri] = entry.place
    file.add("filePath", tidy(entry.path) or None)
    file.add("fileName", tidy(base_name(entry.path)) or None)
    draft.fill(file, FIELDS, entry)
    for algorithm, digits in entry.checksums.items():
        draft.checksum(file, CHECKSUM, digits, algorithm)
    _identification(file, entry)
    file.add("toolError", entry.error)
    file.add("notOpened", entry.not_opened)
    for remark in entry.remarks:
        file.add("toolWarning", remark)
    return file


def _by_path(rows: sqlite3.Connection) -> Iterator[tuple[str, list[Entry]]]:
    """Each path with the files that have it, which is one unless the report lacks the folders."""
    for path, group in groupby(rows.execute("SELECT * FROM rows ORDER BY path, rowid"), itemgetter(0)):
        files: dict[object, Entry] = {}
        for entry in (pickle.loads(content) for _, content in group):
            if (first := files.setdefault(entry.same or len(files), entry)) is not entry:
                first.absorb(entry)
        yield path, sorted(files.values(), key=lambda entry: entry.path)


def _survey(rows: sqlite3.Connection) -> tuple[str, str]:
    """The folder that all paths share, and `iris.fingerprint` of them all."""
    digest, joint = hashlib.sha256(), ""
    for path, files in _by_path(rows):
        for _ in files:
            digest.update((joint + path).encode())
            joint = "\x1f"
    ends = [path.split("/")[:-1] for path in rows.execute("SELECT min(path), max(path) FROM rows").fetchone()]
    shared = takewhile(lambda pair: pair[0] == pair[1], zip(*ends, strict=False))
    return "/".join(step for step, _ in shared), digest.hexdigest()[:20]


def report(heading: Heading, entries: Iterable[Entry], context: Context) -> Iterator[Draft]:
    """The pieces of one record. A report is known by the files that it lists; a scan, by its folder."""
    # The rows are sorted on disk, so that a report of any size takes the same memory.
    with closing(sqlite3.connect("")) as rows:
        rows.execute("CREATE TABLE rows (path TEXT, entry)")
        orders: set[str | None] = set()
        for entry in entries:
            rows.execute("INSERT INTO rows VALUES (?, ?)", (tidy(entry.path).replace("\\", "/"), pickle.dumps(entry)))
            orders.add(dates.order_shown(entry.modified))
        if not orders:
            raise InputError(
                f"It is a {heading.tool} report that lists no files. Run the tool on a folder that has some."
            )
        top, listed = _survey(rows)
        folder, files = heading.folder, _by_path(rows)
        identity = ["folder", folder] if folder else [heading.form, listed]
        for number, some in enumerate(iter(lambda: list(islice(files, _FILES_IN_PIECE)), [])):
            draft = Draft(heading.schema, context, base_name(folder or top), identity, "the whole report", heading.key)
            draft.piece, draft.date_orders = number, {"modified": dates.column_order(set(filter(None, orders)))}
            name = scan_name(folder) if folder else tidy(f"{heading.tool} report of {top or 'a folder'}")
            draft.infer(draft.root, "name", name)
            draft.root.add("scannedFolder", tidy(folder) if folder else None)
            draft.root.add("identifiedWith", heading.identified_with)
            for entry in (entry for _, namesakes in some for entry in namesakes):
                describe(draft, entry)
            yield draft
