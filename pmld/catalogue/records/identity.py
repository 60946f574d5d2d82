"""Whether a record that arrives under a stored identity is a correction, or another object."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime

from pmld.model import iris
from pmld.model.record import Node, Record, label
from pmld.model.terms import PMLD, term

_DECISIVE = ("persistentIdentifier", "referenceNumber", "checksumValue")
_OF_FILES = ("fileName", "title", "size", "created", "format")
_COMMON = {"format", "created", "collectionSource"}
"""Unrelated records often agree in these."""
_MOST_NAMED = 10


def _marks(record: Record) -> dict[str, set[str]]:
    marks: dict[str, set[str]] = defaultdict(set)
    for node in record.nodes.values():
        for name in (*_DECISIVE, *_OF_FILES, "name", "collectionSource"):
            if name in node.facts and term(name) not in node.all("inferred"):
                marks[name].update(node.texts(name))
    marks["fileName"] -= {record.root.text("objectIdentifier")}  # PMDO names a file by the identifier itself.
    return {name: values for name, values in marks.items() if values}


def former_values(record: Record) -> Iterator[tuple[str, str]]:
    """Yield each property with a value that it had before a correction or an edit, of which a source may not know."""
    for change in record.parts(record.root, "hasModification"):
        if not iris.is_added(change.iri):
            continue
        name, text = change.text("modifiedProperty").removeprefix(PMLD), change.text("oldValue")
        if name == "checksum":
            yield from (("checksumValue", word) for word in re.findall(r"\w+", text))
        else:
            yield name, text


def _whole_files(record: Record) -> set[tuple[str, ...]]:
    return {tuple(map(file.text, _OF_FILES)) for file in record.files()}


def is_another(old: Record, new: Record) -> bool:
    """Return True if no identifier or checksum agrees, and too much else differs for a correction."""
    before, after = _marks(old), _marks(new)
    compared = before.keys() & after.keys()
    for name, text in former_values(old):
        if name in compared:
            before[name] |= after[name] & {text, *text.split("; ")}
    if any(before[name] & after[name] for name in compared.intersection(_DECISIVE)):
        return False
    # Among many files some size or date agrees by chance, so most must, unless a file is the same in every way.
    needed_share = 0 if _whole_files(old) & _whole_files(new) else 0.5
    agreeing = set()
    for name in compared:
        if len(before[name] & after[name]) > needed_share * min(len(before[name]), len(after[name])):
            agreeing.add(name)
    differing = len(compared - agreeing)
    if "name" in agreeing:  # Many objects are called "Letter" or "Annual report".
        return differing >= 3 and differing > len(agreeing)
    if agreeing - _COMMON:
        return differing >= 3
    return differing >= 2


def has_had_name(old: Record, new: Record) -> bool:
    """Return whether the stored object has, or once had, the name that a new record gives."""
    names = {old.root.text("name")}
    names.update(text for name, text in former_values(old) if name == "name")
    return new.root.text("name") in names


def is_later(version: str, other: str) -> bool:
    """Return whether both versions are numbers, and the first is the higher."""
    are_numbers = all(text.isdecimal() and len(text) < 10 for text in (version, other))
    return are_numbers and int(version) > int(other)


def is_after(time: str, other: str) -> bool:
    """Return whether both texts are dates, and the first is the later. One without a zone is taken as UTC."""
    try:
        first, second = datetime.fromisoformat(time), datetime.fromisoformat(other)
    except ValueError:
        return False
    return first.replace(tzinfo=first.tzinfo or UTC) > second.replace(tzinfo=second.tzinfo or UTC)


def digests(record: Record, file: Node) -> set[str]:
    """Return the digits of each checksum of a file."""
    return {checksum.text("checksumValue") for checksum in record.parts(file, "checksum")}


def _loss(old: Record, file: Node, new: Record, successor: Node | None) -> str | None:
    if successor is None:
        return "It no longer has"
    before, after = digests(old, file), digests(new, successor)
    if before and after:
        return None if before & after else "The checksum has changed for"
    sizes = {file.text("size"), successor.text("size")} - {""}
    return "The size has changed for" if len(sizes) > 1 else None


def losses(old: Record, new: Record, successors: Mapping[str, str]) -> list[str]:
    """Return a warning about the files that a correction drops, and about those to which it gives other bytes."""
    names_by_loss = defaultdict(list)
    for file in old.files():
        successor = new.nodes.get(successors.get(file.iri, file.iri))
        if loss := _loss(old, file, new, successor):
            names_by_loss[loss].append(label(file))
    warnings = []
    for loss, names in sorted(names_by_loss.items()):
        listed = ", ".join(sorted(names)[:_MOST_NAMED])
        if len(names) > _MOST_NAMED:
            listed += f" and {len(names) - _MOST_NAMED:,} more"
        warnings.append(f"{loss}: {listed}.")
    return warnings


def lost_by_removal(tombstone: Record) -> list[str]:
    """Return a warning if a removed object had migrations, which do not return with its source."""
    for process in tombstone.of_class("Process"):
        if process.text("eventType").endswith("/mig") and "undoneBy" not in process.facts:
            return ["The migrations that were recorded before its removal no longer count. Record them again."]
    return []
