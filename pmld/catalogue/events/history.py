"""Modifications: writing them for each change, carrying them over to a new version, and listing them."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import NamedTuple

from pmld.catalogue.records.comparison import Change
from pmld.model import iris, physical, vocabulary
from pmld.model.record import Node, Record, label
from pmld.model.terms import XSD, Ref, Typed, property_iri


class Author(NamedTuple):
    name: str
    time: str
    commit: int
    serial: Iterator[int]
    """Numbers the commit's Modifications."""


def by_field(record: Record, changes: Iterable[Change]) -> list[tuple[str, Change]]:
    """Each change under the name of its field. Terms that one element fills alike count once."""
    found: dict[object, tuple[str, Change]] = {}
    for change in changes:
        field = vocabulary.element_title(change.property, record.root.text("schema"), change.kind)
        if change.property in ("hasFile", "hasProcess", "hasModification"):
            field = vocabulary.property_label(change.property)  # A whole part came or went.
        found.setdefault((field, *change[1:]), (field, change))
    return list(found.values())


def add_modifications(record: Record, changes: Iterable[Change], author: Author) -> int:
    """Returns how many were written."""
    fields = by_field(record, changes)
    for field, change in fields:
        node = record.part(record.root, "hasModification", str(author.commit), str(next(author.serial)), added=True)
        node.add("modifier", author.name)
        node.add("modified", Typed(author.time, XSD + "dateTime"))
        node.add("fieldModified", field)
        node.add("modifiedProperty", Ref(property_iri(change.property)))
        node.add("modifiedPart", change.part)
        node.set("concerns", map(Ref, change.files))
        node.add("oldValue", change.old)
        node.add("newValue", change.new)
    return len(fields)


def _is_ours(record: Record, iri: str) -> bool:
    return physical.is_check(iri) or (iris.is_added(iri) and iris.owner(iri) == record.key)


def carry_over(old: Record, new: Record, successors: Mapping[str, str]) -> None:
    """Give a record's new version all that the catalogue added to the old one."""

    def now(iri: str) -> str | None:
        if iris.is_added(iri) or iris.owner(iri) != old.key:
            return iri
        return successors.get(iri) or (iri if iri in new.nodes else None)

    for subject, name, value in old.facts():
        if iris.is_added(subject):
            target = now(value.iri) if isinstance(value, Ref) else None
            new.node(subject).add(name, (Ref(target) if target else None) if isinstance(value, Ref) else value)
        elif isinstance(value, Ref) and _is_ours(old, value.iri):
            # What was done to a file that the record no longer has stays with the object.
            new.node(now(subject) or new.root.iri).add(name, value)
        elif name in physical.KEPT and (successor := now(subject)):
            new.node(successor).add(name, value)


def is_history(iri: str) -> bool:
    """Whether it is a Process or a Modification that the catalogue wrote."""
    return physical.is_check(iri) or (iris.is_added(iri) and iris.kind_of(iri) in ("process", "modification"))


def drop_files(record: Record, files: Iterable[Node]) -> None:
    """Take files out with their parts. What the catalogue recorded of them stays with the object."""
    dropped = {file.iri: file for file in files}
    for file in dropped.values():
        record.root.discard("hasFile", file.ref)
    staying = [record.root, *record.files()]
    held = {iri for node in staying for link in ("hasProcess", "hasModification") for iri in node.links(link)}
    for file in dropped.values():
        for iri in filter(is_history, file.links("hasProcess")):
            if iri not in held or physical.is_check(iri):
                record.root.add("hasProcess", Ref(iri))
            if iri in record.nodes and iri not in held and "description" not in record.nodes[iri].facts:
                record.nodes[iri].add("description", label(file))
        for part in record.held_by(file):
            if not is_history(part.iri) and part.iri not in held:
                record.nodes.pop(part.iri, None)


class Event(NamedTuple):
    when: str
    kind: str
    who: str
    what: str
    part: str
    old: str
    new: str
    iri: str


def event(node: Node, part: str) -> Event:
    if node.is_a("Modification"):
        texts = map(node.text, ("modifier", "fieldModified", "modifiedPart", "oldValue", "newValue"))
        return Event._make((node.text("modified"), "modification", *texts, node.iri))
    what = ": ".join(dict.fromkeys(filter(None, (label(node), node.text("description")))))
    return Event(
        node.text("completed"),
        "process",
        "; ".join(node.texts("performedBy")),
        what,
        part,
        "",
        node.text("result"),
        node.iri,
    )


def timeline(record: Record, outside: Callable[[str], Node] = Node) -> list[Event]:
    """Processes and modifications, the oldest first; those without a date come before all.

    `outside` gives a Process that several records share.
    """
    holders: dict[str, list[str]] = defaultdict(list)
    for node in (record.root, *record.files()):
        for iri in node.links("hasProcess") + node.links("hasModification"):
            holders[iri] += [] if node is record.root else [label(node)]
    nodes = ((record.nodes.get(iri) or outside(iri), names) for iri, names in holders.items())
    # A process may be of several files, such as the two sides of a migration.
    return in_order(
        event(node, f"{len(names):,} files" if physical.is_check(node.iri) and len(names) > 1 else "".join(names[-1:]))
        for node, names in nodes
        if node.facts
    )


def in_order(events: Iterable[Event]) -> list[Event]:
    def order(found: Event) -> tuple[str, ...]:
        return physical.sortable(found.when) if is_history(found.iri) else found.when, found.part, found.what, found.iri

    return sorted({found.iri: found for found in events}.values(), key=order)
