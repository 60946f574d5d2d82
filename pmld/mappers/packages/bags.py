"""BagIt's manifests (RFC 8493): checksums for a package's files, or the only description that they have."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping

from pmld.errors import InputError
from pmld.mappers import mets
from pmld.mappers.draft import Context, Draft, Field, base_name
from pmld.messages.message import Message
from pmld.model.record import Node
from pmld.readers import encoding, odd_names
from pmld.readers.files.inputs import Document
from pmld.readers.sheets import tables
from pmld.values.text import stated, tidy

INFO = "bag-info.txt"
FIELDS = (
    Field("External-Identifier", "external-identifier", "objectIdentifier"),
    Field("Source-Organization", "source-organization", "recordCreator"),
    Field("External-Description", "external-description", "comments"),
    Field("Internal-Sender-Identifier", "internal-sender-identifier", "referenceNumber"),
)
_CHECKSUM = Field("manifest", "manifest", "checksum")
_MANIFEST = re.compile(r"manifest-(\w+)\.txt")
_LINE = re.compile(r"(\S+)[ \t]+\*?(?:\./)?(.+)")
_ESCAPE = re.compile("%(0A|0D|25)", re.IGNORECASE)

Manifest = dict[str, dict[str, str]]
"""For each path, the checksums by algorithm."""


def is_telling(path: str) -> bool:
    return path == INFO or bool(_MANIFEST.fullmatch(path))


def is_tag(name: str) -> bool:
    return is_telling(name.removeprefix("tag")) or name in ("bagit.txt", "fetch.txt")


def _lines(document: Document) -> Iterator[str]:
    document.odd_names = True
    return (line.rstrip("\r\n") for line in tables.lines(document, encoding.detect(document)))


def manifest(members: Mapping[str, Document]) -> Manifest:
    found: Manifest = defaultdict(dict)
    for named in filter(None, map(_MANIFEST.fullmatch, members)):
        for number, line in enumerate(_lines(members[named[0]]), 1):
            if entry := _LINE.fullmatch(line):
                path = _ESCAPE.sub(lambda code: chr(int(code[1], 16)), entry[2].replace("\\", "/"))
                found[tidy(odd_names.spelt(path))][named[1]] = entry[1]
            elif line.strip():
                raise InputError(f"{named[0]}, line {number}: it is not a checksum and a path. Check that it is whole.")
    return found


def _enter(draft: Draft, file: Node, sums: Mapping[str, str]) -> None:
    for algorithm, digits in sums.items():
        draft.second_checksum(file, _CHECKSUM, digits, algorithm, "the bag's manifest")


def supply(draft: Draft, listed: Manifest, base: str) -> None:
    """Give a record's files the checksums that the bag has for them."""
    for file in draft.record.files() if listed else ():
        for folder in (base, f"{base}streams", f"{base}content"):
            if path := mets.follow(folder, file.text("filePath"), listed):
                _enter(draft, file, listed[path])
                break


def _info(members: Mapping[str, Document]) -> dict[str, list[str]]:
    found: dict[str, list[str]] = defaultdict(list)
    text = re.sub(r"\n[ \t]+", " ", "\n".join(_lines(members[INFO]))) if INFO in members else ""
    for label, _, value in (line.partition(":") for line in text.split("\n")):
        found[label.strip().lower()] += filter(None, [stated(value)])
    return found


def read(members: Mapping[str, Document], context: Context) -> Draft:
    """Few bags have an identifier, and one accession may share it among many, so a bag is known by its payload."""
    listed, info = manifest(members), _info(members)
    if not listed:
        raise InputError("It is a bag whose manifest lists no files. Check that the bag is whole.")
    first, identifier = min(listed), next(iter(info["external-identifier"]), "")
    identity = [identifier, *sorted(listed), *([] if identifier else [min(listed[first].values(), key=len).lower()])]
    draft = Draft("bag", context, identifier or base_name(first), identity, "the manifest")
    for entry in FIELDS:
        for text in info[entry.source][:1]:
            draft.put(draft.root, entry, text)
        if entry.term not in draft.root.facts:
            draft.supply(draft.root, entry)
    draft.root.add("name", next(iter(info["title"] + info["dc.title"]), None))
    draft.infer(draft.root, "name", identifier or f"Bag with {base_name(first)}")
    for path, sums in sorted(listed.items()):
        file = draft.part(draft.root, "hasFile", path)
        file.add("filePath", path)
        file.add("fileName", base_name(path) or None)
        _enter(draft, file, sums)
    draft.notes.append(Message("bag-without-formats", "The bag says nothing of formats."))
    return draft
