"""Reverses one delta of a record. The events that the entry recorded stay, and the writer marks them as undone."""

from collections.abc import Mapping, Set

from pmld.catalogue.edit import Edit
from pmld.catalogue.events import history, modifications
from pmld.catalogue.records import deltas, lmer_versions, redaction
from pmld.catalogue.records.comparison import Change, Comparison
from pmld.catalogue.records.deltas import Delta
from pmld.model import iris, physical
from pmld.model.record import PARTS, Record
from pmld.model.terms import Fact, Ref
from pmld.store.log import ledgers
from pmld.store.log.journal import Entry

_FORMATS = ("format", "candidateFormat", "intendedFormat")


def _needs_whole_record(fact: Fact) -> bool:
    """Return whether a changed fact is about something that a record's header and its files do not have."""
    subject, name, _ = fact
    if deltas.is_about_event(fact):
        return False
    if iris.kind_of(subject) == "object":
        return name == "a" or (name in PARTS and name != "hasFile")
    return iris.kind_of(subject) not in ("file", "checksum")


def _read(edit: Edit, delta: Delta, whole: bool) -> Record:
    """Read as much of the record as the delta has touched."""
    edit.transaction.graph.flush()
    facts = delta.removed + delta.added
    if whole or any(map(_needs_whole_record, facts)):
        return edit.record(delta.key)
    named = {iri for fact in facts for iri in (fact[0], deltas.target_of(fact))}
    return edit.with_files(delta.key, [*delta.files, *sorted(filter(history.is_event, named))])


def _events_of_entry(edit: Edit, delta: Delta, entry: int, record: Record) -> set[str]:
    """Return the IRIs of the events that the entry itself recorded in a delta, and of their Steps."""
    named = {fact[0] for fact in delta.added if history.is_event(fact[0])}
    own = {iri for iri, event in ledgers.event_entries(edit.db, delta.key, named).items() if event.entry == entry}
    found = {part.iri for iri in own if iri in record.nodes for part in record.held_by(record.nodes[iri])}
    links = map(deltas.target_of, delta.added)
    return found | {iri for iri in links if physical.is_check(iri) and physical.check_entry(iri) == entry}


def _is_derived(fact: Fact) -> bool:
    return fact[1] in deltas.DERIVED


def _reverse_facts(edit: Edit, record: Record, delta: Delta, staying: Set[str]) -> None:
    for fact in delta.added:
        subject, name, value = fact
        stays = subject in staying or (name in PARTS and deltas.target_of(fact) in staying)
        if subject in record.nodes and not stays and not _is_derived(fact):
            record.nodes[subject].discard(name, value)
    for fact in delta.removed:
        subject, name, value = fact
        if not _is_derived(fact):
            record.node(subject).add(name, value)
        if name in _FORMATS and (known := edit.format(iris.key_of(deltas.target_of(fact)))):
            edit.index.know([known])


def _pass_back_later_checks(before: Record, record: Record, predecessors: Mapping[str, str]) -> None:
    """A file that gets its earlier IRI back keeps what was found of it under the later one."""
    for later, earlier in predecessors.items():
        if later in before.nodes and earlier in record.nodes:
            for iri in filter(history.is_event, before.nodes[later].links("hasProcess")):
                record.nodes[earlier].add("hasProcess", Ref(iri))
            if "foundAt" in before.nodes[later].facts:
                record.nodes[earlier].set("foundAt", before.nodes[later].all("foundAt"))


def _drop_loose_parts(before: Record, record: Record) -> None:
    """Later events may hang from a file that has now gone, and an event that has gone may have had marks."""
    held = set(record.root.links("hasFile"))
    dropped = [record.node(file.iri) for file in before.files() if file.iri not in held]
    for node in list(record.nodes.values()):
        if "a" not in node.facts and history.is_part_of_event(node.iri):
            del record.nodes[node.iri]
    for file in dropped:
        # Its name is needed for the events that stay.
        for name in ("fileName", "use"):
            file.set(name, before.nodes[file.iri].all(name))
    history.drop_files(record, dropped)
    for node in list(record.nodes.values()):
        if "a" not in node.facts and node is not record.root:
            del record.nodes[node.iri]
    for node in record.nodes.values():
        for link in node.facts.keys() & PARTS.keys():
            for iri in node.links(link):
                if iris.owner(iri) == record.key and iri not in record.nodes:
                    node.discard(link, Ref(iri))


def _changes(edit: Edit, before: Record, record: Record, entry: Entry) -> list[Change]:
    if before.removed != record.removed:
        return [Change("removed", None, before.root.text("removed") or None, record.root.text("reason") or None)]
    if entry.kind == "remove":
        return []
    return Comparison(before, record, edit.name_of).changes


def reverse(edit: Edit, entry: Entry, delta: Delta, predecessors: Mapping[str, str], in_part: bool = False) -> None:
    """Reverse one delta of an `entry`. `predecessors` maps the IRIs that the entry gave files to those that they had.

    `in_part` says that the delta has been cut down to some files, while the rest of the entry stands.
    """
    row = edit.object(delta.key)
    recounts_versions = in_part and entry.kind == "migrated" and bool(row and row.schema == "lmer")
    before = _read(edit, delta, whole=recounts_versions)
    record = lmer_versions.as_stated(before).copy() if recounts_versions else before.copy()
    _reverse_facts(edit, record, delta, _events_of_entry(edit, delta, entry.number, record))
    _pass_back_later_checks(before, record, predecessors)
    _drop_loose_parts(before, record)
    if recounts_versions:
        lmer_versions.apply_all_migrations(record, edit.event_entries(record))
    if record.removed:
        for name in deltas.DERIVED:
            record.root.set(name, ())
    modifications.add(record, _changes(edit, before, record, entry), edit.author)
    redaction.redact(record, edit.withheld)
    is_correction = any(version.number == entry.number for version in edit.versions(delta.key)) if in_part else False
    if is_correction and "scannedFolder" not in record.root.facts:
        edit.note_edits(before, record)  # The record keeps its source, from which this file now differs.
    edit.writer.replace(before, record, predecessors)
