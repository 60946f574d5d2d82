"""What the reports of format identification tools share: one Object, and one File for each file in it."""

import hashlib
import pickle
import re
import sqlite3
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from itertools import groupby, islice, takewhile
from operator import itemgetter
from typing import NamedTuple

from pmld.errors import InputError
from pmld.mappers.draft import Context, Draft, Field, base_name
from pmld.model.record import Node
from pmld.readers import odd_names
from pmld.values import dates, numbers, paths
from pmld.values.text import BadValueError, media_type, stated, tidy

FIELDS = (
    Field("size", "size", "size", numbers.byte_count),
    Field("modified", "modified", "created", dates.timestamp, dated=True),
)
CHECKSUM = Field("hash", "hash", "checksum")
STATUS = Field("status", "status", "formatStatus")
MOST_MESSAGES = 10
_FILES_IN_CHUNK = 500
_IN_CONTAINER = re.compile(r"![/\\]|\.\w+#")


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
    listing: str = ""
    """Tells apart the listings of one container, in an export of several profiles."""
    perhaps_folder: bool = False
    """The report has no column that would say."""
    has_folders: bool = True
    """Whether `path` is more than a name."""
    more: list[tuple[Field, str]] = field(default_factory=list)
    """What only some tools say."""

    def absorb(self, row: "Entry") -> None:
        self.checksums |= row.checksums
        self.matches += row.matches
        self.remarks += row.remarks
        self.error, self.stated_matches = row.error or self.error, row.stated_matches or self.stated_matches

    def absorb_repeat(self, again: "Entry") -> None:
        """The report lists the file a second time. The bytes that it saw first stand."""
        sizes = {*self.take("size"), *again.take("size")}
        if len(sizes) > 1 or any(again.checksums.get(n, d).lower() != d.lower() for n, d in self.checksums.items()):
            again.error = "The report lists it twice, with different sizes or checksums"
        elif not self.take("size"):
            self.size, self.modified = again.size, again.modified
        again.checksums |= self.checksums
        self.absorb(again)

    def take(self, path: str) -> list[str]:
        text = stated(self.size if path == "size" else self.modified)
        # DROID gives a file that it did not find the size -1, and a date in 1970.
        return [text] if text and not text.startswith("0001-01-01") and self.size.strip() != "-1" else []


def _identification(file: Node, entry: Entry) -> None:
    # Another identifier's names count only where PRONOM was not asked.
    matches = [match for match in entry.matches if match.puid] or entry.matches[: max(1, entry.stated_matches)]
    for match in matches:
        file.add("declaredPuid", match.puid)
    if len({match.puid or match[1:3] for match in matches}) != 1 or entry.stated_matches > len(matches):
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
    of_single_files: bool = False
    """The tool is often run on one file by its bare name, which another folder may have too."""


def _written(path: str) -> str:
    return tidy(odd_names.spelt(path))


def describe(draft: Draft, entry: Entry) -> Node:
    own = re.fullmatch(rf"{draft.record.key}_[a-z0-9-]+", entry.key) if entry.key else None
    path = _written(entry.path)
    file = draft.part(draft.root, "hasFile", path, key=entry.key if own else "")
    draft.places[file.iri] = entry.place
    file.add("filePath", path or None)
    file.add("fileName", _written(base_name(paths.with_members_marked(entry.path))) or None)
    if odd_names.is_odd(entry.path) and not entry.key:
        said = f'The path "{odd_names.shown(entry.path)}" has a control character or a byte that is not UTF-8'
        file.add("toolWarning", tidy(said))
        draft.notes.append(f'{entry.place}: {said}. It is recorded as "{path}".')
    for more, text in entry.more:
        draft.put(file, more, text)
    draft.fill(file, FIELDS, entry)
    for algorithm, digits in entry.checksums.items():
        draft.checksum(file, CHECKSUM, digits, algorithm)
    _identification(file, entry)
    file.add("toolError", entry.error)
    file.add("notOpened", entry.not_opened)
    for remark in entry.remarks:
        file.add("toolWarning", remark)
    return file


def _without_repeats(files: list[Entry]) -> list[Entry]:
    """A folder holds one file of a name, however often it is listed. A container may hold several."""
    kept: dict[tuple[str, int], Entry] = {}
    counts: Counter[tuple[str, str]] = Counter()
    for number, file in enumerate(files):
        if file.key or not file.has_folders:
            turn = number
        else:
            turn = counts[file.path, file.listing] if _IN_CONTAINER.search(file.path) else 0
        counts[file.path, file.listing] += 1
        if (first := kept.setdefault((file.path, turn), file)) is not file:
            first.absorb_repeat(file)
    return sorted(kept.values(), key=lambda entry: entry.path)


def _by_path(rows: sqlite3.Connection) -> Iterator[tuple[str, list[Entry]]]:
    """Each path with the files that have it."""
    for path, group in groupby(rows.execute("SELECT path, entry FROM rows ORDER BY path, rowid"), itemgetter(0)):
        files: dict[object, Entry] = {}
        for entry in (pickle.loads(content) for _, content in group):
            if (first := files.setdefault(entry.same or len(files), entry)) is not entry:
                first.absorb(entry)
        yield path, _without_repeats(list(files.values())) if len(files) > 1 else [first]


def _drop_folders(rows: sqlite3.Connection) -> None:
    rows.execute("CREATE INDEX paths ON rows (path)")
    inside = "other.path > rtrim(rows.path, '/') || '/' AND other.path < rtrim(rows.path, '/') || '0'"
    rows.execute(f"DELETE FROM rows WHERE perhaps_folder AND EXISTS (SELECT 1 FROM rows AS other WHERE {inside})")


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
    """The chunks of one record. A report is known by the files that it lists; a scan, by its folder."""
    # The rows are sorted on disk, so that a report of any size takes the same memory.
    with closing(sqlite3.connect("")) as rows:
        rows.execute("CREATE TABLE rows (path TEXT, entry, perhaps_folder)")
        orders: set[str | None] = set()
        unsure = False
        for entry in entries:
            path, unsure = _written(entry.path.replace("\\", "/")), unsure or entry.perhaps_folder
            rows.execute("INSERT INTO rows VALUES (?, ?, ?)", (path, pickle.dumps(entry), entry.perhaps_folder))
            orders.add(dates.order_shown(entry.modified))
        if not orders:
            raise InputError(
                f"It is a {heading.tool} report that lists no files. Run the tool on a folder that has some."
            )
        if unsure:
            _drop_folders(rows)
        top, listed = _survey(rows)
        subject = (
            path if heading.of_single_files and rows.execute("SELECT count(*) FROM rows").fetchone() == (1,) else top
        )
        folder, files = heading.folder, _by_path(rows)
        identity = ["folder", folder] if folder else [heading.form, listed]
        if heading.of_single_files and not paths.is_anchored(path):
            identity += [entry.size, *entry.checksums.values()]
        for number, some in enumerate(
            iter(lambda: list(islice(files, _FILES_IN_CHUNK if context.in_chunks else None)), [])
        ):
            draft = Draft(heading.schema, context, base_name(folder or top), identity, "the whole report", heading.key)
            draft.chunk, draft.date_orders = number, {"modified": dates.column_order(set(filter(None, orders)))}
            name = scan_name(folder) if folder else tidy(f"{heading.tool} report of {subject or 'a folder'}")
            draft.infer(draft.root, "name", name)
            draft.root.add("scannedFolder", tidy(folder) if folder else None)
            draft.root.add("identifiedWith", heading.identified_with)
            for entry in (entry for _, namesakes in some for entry in namesakes):
                describe(draft, entry)
            yield draft


def of_single_files(
    schema: str, found: Iterable[tuple[str, Entry]], unmapped: str, context: Context
) -> Iterator[Draft]:
    """The report of a tool that examines files one by one. Each comes with the tool's release."""
    heading = Heading(schema, schema.upper(), "xml", of_single_files=True)

    def entries() -> Iterator[Entry]:
        for release, entry in found:
            heading.identified_with = f"{heading.tool} {release}".strip()
            yield entry

    for draft in report(heading, entries(), context):
        draft.unmapped[unmapped] = None
        yield draft
