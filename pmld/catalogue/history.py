"""Modifications: writing them for each change, carrying them over to a new version, and listing them."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from pmld.catalogue.differences import Change
from pmld.model import iris, vocabulary
from pmld.model.record import Node, Record, label
from pmld.model.terms import XSD, Ref, Typed, property_iri


class Author(NamedTuple):
    name: str
    time: str
    commit: int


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
    for number, (field, change) in enumerate(fields, 1):
        node = record.part(record.root, "hasModification", str(author.commit), str(number), added=True)
        node.add("modifier", author.name)
        node.add("modified", Typed(author.time, XSD + "dateTime"))
        node.add("fieldModified", field)
        node.add("modifiedProperty", Ref(property_iri(change.property)))
        node.add("modifiedPart", change.part)
        node.add("oldValue", change.old)
        node.add("newValue", change.new)
    return len(fields)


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
        elif isinstance(value, Ref) and iris.is_added(value.iri) and iris.owner(value.iri) == old.key:
            # What was done to a file that the record no longer has stays with the object.
            new.node(now(subject) or new.root.iri).add(name, value)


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


def timeline(record: Record) -> list[Event]:
    """Processes and modifications, the oldest first; those without a date come before all."""
    events = [event(node, "") for link in ("hasProcess", "hasModification") for node in record.parts(record.root, link)]
    events += [event(node, label(file)) for file in record.files() for node in record.parts(file, "hasProcess")]
    # A process may be of several files, such as the two sides of a migration.
    return sorted(
        {found.iri: found for found in events}.values(),
        key=lambda found: (found.when, found.part, found.what, found.iri),
    )
