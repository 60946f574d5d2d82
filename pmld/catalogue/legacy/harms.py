"""Finds and repairs what earlier releases did to records: lost steps, doubled events, wrong marks and statuses."""

from collections.abc import Iterator

from pmld.catalogue.edit import Edit
from pmld.catalogue.events import history
from pmld.catalogue.legacy import old_exports
from pmld.catalogue.legacy.old_journal import OldJournal
from pmld.catalogue.records import writer
from pmld.catalogue.view import Catalogue
from pmld.model import iris, physical
from pmld.model.record import PARTS, Node, Record, label
from pmld.model.terms import PMLD, Ref
from pmld.values.text import plural


def _restore_steps(old: OldJournal, record: Record) -> Iterator[str]:
    """An undone migration lost its Steps but kept the links to them, and then no edit of the object was allowed."""
    for node in list(record.nodes.values()):
        for link in node.facts.keys() & PARTS.keys():
            for iri in node.links(link):
                if iri in record.nodes or iris.owner(iri) != record.key:
                    continue
                if step := old.lost_steps.get(iri):
                    record.nodes[iri] = step
                else:
                    node.discard(link, Ref(iri))
                yield f'"{label(node)}" has lost a part, which blocks every edit of the object.'


def _drop_doubled_events(old: OldJournal, record: Record) -> Iterator[str]:
    doubled = [record.nodes[iri] for iri in old.doubled_events if iri in record.nodes]
    for event in doubled:
        for part in record.held_by(event):
            del record.nodes[part.iri]
        for holder in record.nodes.values():
            holder.discard("hasProcess", event.ref)
    if doubled:
        yield f"Its history has {plural(len(doubled), 'event')} twice."


def _derive_again(catalogue: Catalogue, record: Record) -> Iterator[str]:
    before = record.copy()
    writer.derive(catalogue, record)
    for iri, node in record.nodes.items():
        stored = before.nodes[iri]
        if stored.text("fixityState") != node.text("fixityState"):
            was, now = (one.text("fixityState") or "without a failure" for one in (stored, node))
            yield f"{label(node)} is recorded as {was}, and its events make it {now}."
        elif _is_marked(stored) != _is_marked(node) and history.is_event(iri) and node.is_a("Process"):
            yield f'"{label(node)}" is wrongly marked as {"undone" if _is_marked(stored) else "standing"}.'


def _is_marked(event: Node) -> bool:
    return "undoneBy" in event.facts or "comments" in event.facts


def correct(catalogue: Catalogue, old: OldJournal, record: Record) -> list[str]:
    """Correct a record in memory. Return a sentence about each harm that it had."""
    old_exports.mark_undone_events(record)
    found = [*_restore_steps(old, record), *_drop_doubled_events(old, record), *_derive_again(catalogue, record)]
    return [f'The object "{label(record.root)}": {harm}' for harm in found]


def may_be_harmed(record: Record) -> bool:
    """Return whether the catalogue has recorded anything in a record. Only then can it have these harms."""
    return any(
        history.is_event(iri) or "fixityState" in node.facts or any(map(physical.is_check, node.links("hasProcess")))
        for iri, node in record.nodes.items()
    )


def repair(edit: Edit, old: OldJournal, record: Record) -> list[str]:
    """Correct a record in the store. Return a sentence about each harm that it had."""
    before = record.copy()
    found = correct(edit, old, record)
    if set(before.facts()) != set(record.facts()):
        edit.writer.replace(before, record)  # The journal keeps whatever is taken out.
    return found


def mark_shared_checks(edit: Edit) -> None:
    """Say on each check that several records share whether it is undone."""
    for iri in list(filter(physical.is_check, edit.instances(PMLD + "Process"))):
        check = edit.node(iri)
        history.mark_undone(check, edit.undone.by(physical.check_entry(iri)))
        edit.writer.put_shared(check)
