"""Formats 1 to 3 stored each file's fixity state, and not the events behind it. This works those out, once."""

from collections import defaultdict
from collections.abc import Mapping

from pmld.catalogue.edit import Edit
from pmld.catalogue.events import fixity_log, fixity_status
from pmld.catalogue.legacy.old_journal import OldJournal
from pmld.catalogue.records import deltas
from pmld.catalogue.records.deltas import Delta
from pmld.model import iris, physical
from pmld.model.record import Node, Record
from pmld.model.terms import text_of
from pmld.store.log import ledgers
from pmld.store.log.journal import Entry
from pmld.values import checksums

_WORDS = (":fixityState", ":checksumValue", ":foundAt", ":scannedFolder", "eventType/fix")


def _add(edit: Edit, number: int, subject: str, kind: str, sums: Mapping[str, str] | None = None) -> None:
    edit.fixity.add(subject, kind, sums, position=number, entry=number)


def _former_checksums(edit: Edit, delta: Delta) -> dict[str, dict[str, str]]:
    """Return, by IRI, the checksums that a delta took from each file that it did not drop."""
    files = deltas.files_of([*edit.facts_about(delta.files), *delta.removed, *delta.added])
    dropped = {subject for subject, name, _ in delta.removed if name == "a"}
    found: dict[str, dict[str, str]] = defaultdict(dict)
    for subject, name, value in delta.removed:
        if name == "checksumValue" and subject in files and files[subject] not in dropped:
            digits = text_of(value)
            algorithm = edit.node(subject).text("checksumAlgorithm") or checksums.algorithm_by_length(digits)
            found[files[subject]][algorithm or ""] = digits
    return found


def _new_states(delta: Delta) -> dict[str, str]:
    """Return, by IRI, what a delta says was found of each file."""
    dropped = {subject for subject, name, _ in delta.removed if name == "a"}
    passed = {fact[0] for fact in delta.added if physical.is_check(deltas.target_of(fact))}
    found = {}
    for subject, name, _ in delta.removed:
        if name == "fixityState" and subject not in dropped:
            found[subject] = physical.INTACT if subject in passed else physical.UNCHECKED
    added = Record("", delta.added)
    for node in added.nodes.values():
        # A repeated failure changes no state, and leaves only its Process.
        for check in physical.own_checks(added, node):
            if node.iri.startswith("id/file/") and check.text("result") in physical.FAILURES:
                found[node.iri] = check.text("result")
        if "fixityState" in node.facts:
            found[node.iri] = node.text("fixityState")
    return found


def _enter_delta(edit: Edit, entry: Entry, delta: Delta) -> None:
    former = _former_checksums(edit, delta)
    kind = fixity_status.CHECKSUM_RESTORED if entry.undoes else fixity_status.CHECKSUM_CHANGED
    for file, sums in former.items():
        _add(edit, entry.number, file, kind, sums)
    if entry.undoes or entry.kind == "remove":
        return
    for subject, name, _ in delta.added if entry.kind == "moved" else ():
        if name in ("foundAt", "scannedFolder"):
            _add(edit, entry.number, subject, fixity_status.MOVED)
    for file, state in _new_states(delta).items():
        if state != physical.UNCHECKED or file not in former:
            _add(edit, entry.number, file, state)


def enter_events(edit: Edit, old: OldJournal) -> None:
    """Record the fixity events that the deltas of the old journal show."""
    for entry, delta in old.deltas_with(*_WORDS):
        _enter_delta(edit, entry, delta)
    edit.fixity.flush()


def _is_left_by_undone_entry(edit: Edit, file: Node, state: str) -> bool:
    key = iris.key_of(file.iri)
    events = ledgers.fixity_events(edit.db, [key]).get(key, [])
    own = [event for event in events if event.kind == state]
    return bool(own) and bool(edit.undone.by(own[-1].entry))


def keep_stored_states(edit: Edit, record: Record) -> None:
    """Add an event wherever the others give a file a better status than the store had, and no undo explains that."""
    for file in record.files():
        # Format 1 and exports have a Process for each check that passed, and no shared one.
        has_events = ledgers.fixity_events(edit.db, [iris.key_of(file.iri)])
        if physical.own_checks(record, file) and "fixityState" not in file.facts and not has_events:
            edit.fixity.add(file.iri, physical.INTACT)
    edit.fixity.flush()
    for iri, status in fixity_log.statuses(edit, record).items():
        file = record.nodes[iri]
        stored = file.text("fixityState")
        if stored in ("", status):
            continue
        if stored == physical.UNCHECKED:
            is_doubt_lost = status is None
        else:
            is_doubt_lost = not _is_left_by_undone_entry(edit, file, stored)
        if is_doubt_lost:
            edit.fixity.add(iri, physical.UNCHECKED)
            edit.fixity.add(iri, stored)
    edit.fixity.flush()
