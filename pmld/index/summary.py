"""What the index holds of one record. It is a function of the record's triples and findings alone."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from pmld.index import words
from pmld.model import iris
from pmld.model.record import Node, Record, label
from pmld.validation.findings import Finding, conforms


class FileEntry(NamedTuple):
    key: str
    name: str
    path: str
    size: int | None
    format: str
    """The key of the format, or "" if it has none."""
    use: str
    checksums: str
    """A line for each, as algorithm:digits."""
    candidates: str
    identification: str


class Placed(NamedTuple):
    finding: Finding
    place: str
    """Where it is written in the source."""


class Claim(NamedTuple):
    """An object that a record's process says it replaced."""

    creator: str
    identifier: str
    version: str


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


def claims_of(record: Record) -> list[Claim]:
    return sorted(
        {
            Claim(node.text("oldRecordCreator"), node.text("oldObjectIdentifier"), node.text("oldObjectVersion"))
            for node in record.nodes.values()
            if "oldObjectIdentifier" in node.facts or "oldObjectVersion" in node.facts
        }
    )


def _file_row(record: Record, file: Node, text: list[str]) -> FileEntry:
    size = file.one("size")
    checksums = [
        (node.text("checksumAlgorithm"), node.text("checksumValue")) for node in record.parts(file, "checksum")
    ]
    text += [digits for _, digits in checksums]
    for name in words.SEARCHED_IN_FILE:
        if name in file.facts:
            text += file.texts(name)
    return FileEntry(
        iris.key_of(file.iri),
        file.text("fileName") or label(file),
        file.text("filePath"),
        size if isinstance(size, int) and abs(size) < 2**62 else None,
        iris.key_of(file.text("format")),
        file.text("use"),
        "\n".join(f"{algorithm}:{digits}" for algorithm, digits in sorted(checksums)),
        " ".join(map(iris.key_of, file.texts("candidateFormat"))) if "candidateFormat" in file.facts else "",
        file.text("identification"),
    )


def summarise(record: Record, findings: Sequence[Finding], places: Mapping[str, str]) -> Summary:
    root, files = record.root, record.files()
    text = [value for name in words.SEARCHED_IN_OBJECT if name in root.facts for value in root.texts(name)]
    file_rows = [_file_row(record, file, text) for file in files]
    return Summary(
        key=record.key,
        schema=root.text("schema"),
        collection=root.text("collection"),
        name=label(root),
        identifier=root.text("objectIdentifier"),
        creator=root.text("recordCreator"),
        version=root.text("objectVersion"),
        conforms=conforms(findings),
        deleted=root.one("deleted") is True,
        removed=record.removed,
        files=file_rows,
        findings=[Placed(finding, places.get(finding.focus) or places.get("", "")) for finding in findings],
        pids=root.texts("persistentIdentifier"),
        claims=claims_of(record),
        links=[
            Link(n.iri, target) for n in (root, *files) if "supersedes" in n.facts for target in n.links("supersedes")
        ],
        words="" if record.removed else " ".join(dict.fromkeys(words.words(" ".join(text)))),
    )
