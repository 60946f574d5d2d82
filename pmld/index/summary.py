"""What the index holds of one record. It follows from the record's triples, its findings and what is undone."""

import re
from collections import Counter
from collections.abc import Container, Iterable, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

from pmld.index import uses, words
from pmld.model import iris, physical
from pmld.model.record import Node, Record, label
from pmld.validation.findings import Finding, conforms
from pmld.values import outcomes, paths

RECORD, COPY, SCAN, REPORT = range(4)
"""Who describes a file: a source's record, `pmld migrated`, `pmld scan`, or another tool. The first leads."""
_MOST_FILES_WHOLE = 200
_UUID = re.compile(r"(?:urn:uuid:|urn:roda:premis:file:|file-|uuid-)?([0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12})")
_SUBSEQUENT = re.compile("subsequent preservation master", re.IGNORECASE)
_NOT_IN_HEADER = ("hasFile", "hasFolder", "hasProcess", "hasModification")


class FileEntry(NamedTuple):
    """One description of a file, as its own record has it."""

    key: str
    name: str
    path: str
    own_size: int | None
    own_format: str
    """The key of the format, or "" if it has none."""
    use: str
    checksums: str
    """A line for each, as algorithm:digits."""
    candidates: str
    identification: str
    kind: int
    location: str
    """Where it was seen. A record's path is only a hint, and gives none."""
    confirmed: bool
    """Whether a check or a person gave the location."""
    match_key: str
    uuid: str
    state: str
    checked: str
    intended: str
    folder: str
    """The folder of `path`, in a form that sorts."""


class Happening(NamedTuple):
    iri: str
    holder: str
    time: str


class Placed(NamedTuple):
    finding: Finding
    place: str
    """Where it is written in the source."""


class Claim(NamedTuple):
    """An object that a record's process says it replaced."""

    creator: str
    identifier: str
    version: str
    """NLNZ names no object and has no versions. There, it is when the process was completed."""
    failed: bool


class Link(NamedTuple):
    """The IRIs of what supersedes and what is superseded."""

    source: str
    target: str


class Summary(NamedTuple):
    key: str
    schema: str
    collection: str
    name: str
    identifier: str
    creator: str
    version: str
    conforms: bool
    deleted: bool
    removed: bool
    files: list[FileEntry]
    findings: list[Placed]
    pids: list[str]
    claims: list[Claim]
    links: list[Link]
    words: str
    header: str | None
    """The object's own facts as Turtle, if the record is read and changed a few files at a time."""
    file_words: list[str]
    events: list[Happening]
    uses: Counter[str]

    def with_verdict(self, turtle: str, conforms: bool) -> "Summary":
        return self._replace(conforms=conforms, header=self.header and self.header + turtle)


def _claim(process: Node) -> Claim | None:
    if "oldObjectIdentifier" in process.facts or "oldObjectVersion" in process.facts:
        named = [process.text(name) for name in ("oldRecordCreator", "oldObjectIdentifier", "oldObjectVersion")]
    elif (
        "processType" in process.facts
        and process.is_a("NlnzProcess")
        and _SUBSEQUENT.search(process.text("processType"))
    ):
        named = ["", "", process.text("completed") or "0"]
    else:
        return None
    failed = outcomes.says_failed(process.text("result")) or process.text("outcome").endswith("/fai")
    return Claim._make((*named, failed))


def claims_in(record: Record) -> list[tuple[Node, Claim]]:
    return [(node, claim) for node in record.nodes.values() if (claim := _claim(node))]


def claims_of(record: Record) -> list[Claim]:
    return sorted({claim for _, claim in claims_in(record)})


def is_tool_report(root: Node) -> bool:
    return root.text("schema") in physical.TOOL_SCHEMAS


def _uuid(file: Node) -> str:
    found = (_UUID.fullmatch(text.lower()) for text in file.texts("fileIdentifier") if len(text) > 35)
    # All zeros, or the like, is a placeholder.
    return next((match[1] for match in found if match and len(set(match[1])) > 4), "")


def _file_entry(record: Record, file: Node, kind: int, top: str, undone: Container[int]) -> FileEntry:
    facts, size, path = file.facts, file.one("size"), file.text("filePath")
    name, location = file.text("fileName"), ""
    told, known_by = (text * (text != physical.WITHHELD) for text in (path, name))
    kind = COPY if iris.is_added(file.iri) else kind
    if "foundAt" in facts:
        location = paths.location(file.text("foundAt"))
    elif kind != RECORD and told:
        location = paths.location(paths.inside(top) + path if kind == SCAN else path)
    sums = sorted(
        (node.text("checksumAlgorithm"), node.text("checksumValue")) for node in record.parts(file, "checksum")
    )
    return FileEntry(
        iris.key_of(file.iri),
        name or label(file),
        path,
        size if isinstance(size, int) and abs(size) < 2**62 else None,
        iris.key_of(file.text("format")),
        file.text("use"),
        "\n".join(map(":".join, sums)),
        " ".join(map(iris.key_of, file.texts("candidateFormat"))) if "candidateFormat" in facts else "",
        file.text("identification"),
        kind,
        location,
        "foundAt" in facts,
        paths.match_key(paths.name_of(location or known_by or paths.location(told)) or iris.key_of(file.iri)),
        _uuid(file) if "fileIdentifier" in facts else "",
        file.text("fixityState"),
        physical.last_check(record, file, undone),
        iris.key_of(file.text("intendedFormat")) if kind == COPY else "",
        # A separator must sort before any name.
        "".join(path.replace("\\", "/").rpartition("/")[:2]).replace("/", "\1"),
    )


def _kind(root: Node) -> int:
    if not is_tool_report(root):
        return RECORD
    return SCAN if root.text("scannedFolder") else REPORT


def file_entry(record: Record, file: Node) -> FileEntry:
    """Return what the index would hold of one file of a record."""
    return _file_entry(record, file, _kind(record.root), record.root.text("scannedFolder"), ())


def _searched(record: Record, file: Node) -> list[str]:
    text = [node.text("checksumValue") for node in record.parts(file, "checksum")]
    return text + [value for name in words.SEARCHED_IN_FILE if name in file.facts for value in file.texts(name)]


def _words(texts: Iterable[str]) -> str:
    return " ".join(dict.fromkeys(words.words(" ".join(texts))))


def _events(record: Record) -> list[Happening]:
    found = {}
    for holder in (*record.files(), record.root):
        for iri in holder.links("hasProcess") + holder.links("hasModification"):
            if physical.is_check(iri):
                found[iri] = Happening(iri, record.root.iri, physical.check_time(iri))
            elif node := record.nodes.get(iri):
                time = node.text("completed") or node.text("modified")
                found[iri] = Happening(iri, holder.iri, physical.sortable(time) if iris.is_added(iri) else time)
    return list(found.values())


def header_of(root: Node) -> str:
    own = Node(root.iri)
    own.facts = {name: values for name, values in root.facts.items() if name not in _NOT_IN_HEADER}
    return own.turtle()


def summarise(
    record: Record,
    findings: Sequence[Finding],
    places: Mapping[str, str],
    goes_on: bool = False,
    undone: Container[int] = (),
) -> Summary:
    """Return what the index holds of a record. `places` says where each part is written in its source.

    `goes_on` says that it is a further chunk of a report, and repeats the object's own facts. `undone` are the log
    entries whose checks do not count.
    """
    root, files, facts = record.root, record.files(), record.facts()
    top = root.text("scannedFolder")
    kind = _kind(root)
    has_header = record.partial or kind != RECORD or len(files) > _MOST_FILES_WHOLE
    text = [value for name in words.SEARCHED_IN_OBJECT if name in root.facts for value in root.texts(name)]
    of_files = [_searched(record, file) for file in files]
    links = [Link(root.iri, target) for target in root.links("supersedes")]
    return Summary(
        key=record.key,
        schema=root.text("schema"),
        collection=root.text("collection"),
        name=label(root),
        identifier=root.text("objectIdentifier"),
        creator=root.text("recordCreator"),
        version=root.text("sourceObjectVersion").replace("(none)", "")
        if "sourceObjectVersion" in root.facts
        else root.text("objectVersion"),
        conforms=conforms(findings),
        deleted=root.one("deleted") is True,
        removed=record.removed,
        files=[_file_entry(record, file, kind, top, undone) for file in files],
        findings=[Placed(finding, places.get(finding.focus) or places.get("", "")) for finding in findings],
        pids=root.texts("persistentIdentifier"),
        claims=claims_of(record),
        links=links
        + [Link(f.iri, target) for f in files if "migratedFrom" in f.facts for target in f.links("migratedFrom")],
        words="" if record.removed else _words(text if has_header else chain(text, *of_files)),
        header=header_of(root) if has_header else None,
        file_words=list(map(_words, of_files)) if has_header else [],
        events=_events(record) if has_header else [],
        uses=uses.counted((f for f in facts if f[0] != root.iri or f[1] == "hasFile") if goes_on else facts),
    )
