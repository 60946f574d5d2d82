"""Whether a record that arrives under a stored identity is a correction, or another object."""

import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime

from pmld.model import iris
from pmld.model.record import Node, Record, label
from pmld.model.terms import PMLD, term

_DECISIVE = ("persistentIdentifier", "referenceNumber", "checksumValue")
_OF_FILES = ("fileName", "title", "size", "created", "format")
_COMMON = {"format", "created", "collectionSource"}
"""Unrelated records often agree in these."""


def _marks(record: Record) -> dict[str, set[str]]:
    marks: dict[str, set[str]] = defaultdict(set)
    for node in record.nodes.values():
        for name in (*_DECISIVE, *_OF_FILES, "name", "collectionSource"):
            if name in node.facts and term(name) not in node.all("inferred"):
                marks[name].update(node.texts(name))
    marks["fileName"] -= {record.root.text("objectIdentifier")}  # PMDO names a file by the identifier itself.
    return {name: values for name, values in marks.items() if values}


def _former(record: Record) -> Iterator[tuple[str, str]]:
    """What the fields said before they were changed. A source does not know of the edits."""
    for change in record.parts(record.root, "hasModification"):
        name, text = change.text("modifiedProperty").removeprefix(PMLD), change.text("oldValue")
        if iris.is_added(change.iri):
            yield from (
                (("checksumValue", word) for word in re.findall(r"\w+", text)) if name == "checksum" else [(name, text)]
            )


def _whole_files(record: Record) -> set[tuple[str, ...]]:
    return {tuple(map(file.text, _OF_FILES)) for file in record.files()}


def is_another(old: Record, new: Record) -> bool:
    """True if no identifier or checksum agrees, and too much else differs for a correction."""
    before, after = _marks(old), _marks(new)
    compared = before.keys() & after.keys()
    for name, text in _former(old):
        before[name] = before.get(name, set()) | after.get(name, set()) & {text, *text.split("; ")}
    if any(before[name] & after[name] for name in compared.intersection(_DECISIVE)):
        return False
    # Among many files some size or date agrees by chance, so most must, unless a file is the same in every way.
    share = 0 if _whole_files(old) & _whole_files(new) else 0.5
    agreeing = {n for n in compared if len(before[n] & after[n]) > share * min(len(before[n]), len(after[n]))}
    differing = len(compared - agreeing)
    if "name" in agreeing:  # Many objects are called "Letter" or "Annual report".
        return differing >= 3 and differing > len(agreeing)
    return differing >= (3 if agreeing - _COMMON else 2)


def is_later(version: str, other: str) -> bool:
    """Whether both versions are numbers, and the first is the higher."""
    return all(text.isdecimal() and len(text) < 10 for text in (version, other)) and int(version) > int(other)


def is_after(time: str, other: str) -> bool:
    """Whether both are dates, and the first is the later. One without a zone is taken as UTC."""
    try:
        first, second = (datetime.fromisoformat(text) for text in (time, other))
    except ValueError:
        return False
    return first.replace(tzinfo=first.tzinfo or UTC) > second.replace(tzinfo=second.tzinfo or UTC)


def digests(record: Record, file: Node) -> set[str]:
    return {checksum.text("checksumValue") for checksum in record.parts(file, "checksum")}


def void_migrations(old: Record, new: Record, successors: dict[str, str]) -> list[str]:
    """A recorded migration is of certain bytes. Unlink it from a file that now has others, and say so."""
    earlier = {now: old.nodes[iri] for iri, now in successors.items() if iri in old.nodes}
    void = []
    for copy in (file for file in new.files() if iris.is_added(file.iri)):
        for file in (new.nodes[iri] for iri in copy.links("migratedFrom") if iri in earlier):
            before, after = digests(old, earlier[file.iri]), digests(new, file)
            comparable = set(map(len, before)) & set(map(len, after))
            # After a migration in place, the old path has the copy's bytes.
            if comparable and not after & (before | digests(new, copy)):
                copy.set("migratedFrom", ())
                void.append(f"{label(file)} is not the file that was migrated, so it is no longer superseded.")
    return void


def losses(old: Record, new: Record, successors: dict[str, str]) -> list[str]:
    """What a correction does that nobody should miss: files that go, and files that are now other bytes."""
    found = defaultdict(list)
    for file in old.files():
        successor = new.nodes.get(successors.get(file.iri, file.iri))
        if successor is None:
            found["It no longer has"].append(label(file))
        elif (before := digests(old, file)) and (after := digests(new, successor)):
            if not before & after:
                found["The checksum has changed for"].append(label(file))
        elif len({file.text("size"), successor.text("size")} - {""}) > 1:
            found["The size has changed for"].append(label(file))
    return [
        f"{what}: {', '.join(sorted(names)[:10])}" + (f" and {len(names) - 10:,} more." if len(names) > 10 else ".")
        for what, names in sorted(found.items())
    ]


def lost_by_removal(tombstone: Record) -> list[str]:
    recorded = (node for node in tombstone.of_class("Process") if "comments" not in node.facts)
    said = "The migrations that were recorded before its removal no longer count. Record them again."
    return [said] * any(node.text("eventType").endswith("/mig") for node in recorded)
