"""Processes and Modifications as the rows of a history."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple

from pmld.catalogue.events.history import is_event
from pmld.model import physical
from pmld.model.record import Node, Record, label


class Event(NamedTuple):
    when: str
    kind: str
    who: str
    what: str
    part: str
    old: str
    new: str
    iri: str
    undone: int | None = None
    """The log entry that undid it."""


def event(node: Node, part: str) -> Event:
    """Return the row for a Process or a Modification. `part` names the file that a Process is of."""
    undone_by = node.one("undoneBy")
    undone = undone_by if isinstance(undone_by, int) else None
    if node.is_a("Modification"):
        texts = map(node.text, ("modifier", "fieldModified", "modifiedPart", "oldValue", "newValue"))
        return Event._make((node.text("modified"), "modification", *texts, node.iri, undone))
    what = label(node)
    if node.text("description") not in ("", what):
        what += f": {node.text('description')}"
    who = "; ".join(node.texts("performedBy"))
    return Event(node.text("completed"), "process", who, what, part, "", node.text("result"), node.iri, undone)


def timeline(record: Record, shared_check: Callable[[str], Node] = Node) -> list[Event]:
    """Return a record's events in order. `shared_check` reads, by IRI, a Process that several records share."""
    file_names: dict[str, list[str]] = defaultdict(list)
    for holder in (record.root, *record.files()):
        for iri in holder.links("hasProcess") + holder.links("hasModification"):
            names = file_names[iri]
            if holder is not record.root:
                names.append(label(holder))
    events = []
    for iri, names in file_names.items():
        node = record.nodes.get(iri) or shared_check(iri)
        if not node.facts:
            continue
        # A Process may be of several files, such as the two sides of a migration.
        part = names[-1] if names else ""
        if is_event(iri) and physical.is_fixity_process(node) and len(names) > 1:
            part = f"{len(names):,} files"
        events.append(event(node, part))
    return in_order(events)


def in_order(events: Iterable[Event]) -> list[Event]:
    """Return events once each, the oldest first. Those without a date come before all."""

    def order(found: Event) -> tuple[str, ...]:
        when = physical.sortable(found.when) if is_event(found.iri) else found.when
        return when, found.part, found.what, found.iri

    distinct = {found.iri: found for found in events}
    return sorted(distinct.values(), key=order)
