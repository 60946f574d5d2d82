"""Log entries of earlier formats, which kept less than today's."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from pmld.catalogue.events import history
from pmld.catalogue.view import Catalogue
from pmld.errors import RefusedError
from pmld.index import objects
from pmld.messages.message import Message
from pmld.model import iris, physical
from pmld.model.record import Node, Record
from pmld.model.terms import turtle_facts
from pmld.store.log import dependence, journal, ledgers
from pmld.store.log.journal import Entry

_STATES_ONLY = ("policy", "formats", "rebase")
_FAILURES = physical.FAILURES[:3]


def upgrades(catalogue: Catalogue) -> dict[int, int]:
    """Return, for each entry that gave the store a format, that format. Format 1 did not write its number."""
    found = {}
    for entry in journal.entries(catalogue.db, ["create", "upgrade"]):
        lines = journal.lines(journal.path_of(catalogue.snapshot.layout.folder, entry.number))
        found[entry.number] = next((line[2] for line in lines if line[:2] == ["state", "format"]), 1)
    return found


def first_entry_after(catalogue: Catalogue, store_format: int) -> int:
    """Return the number of the first entry that was written in a later format than `store_format`."""
    later = [number for number, version in upgrades(catalogue).items() if version > store_format]
    return min(later, default=catalogue.snapshot.head.number + 1)


def lacks_deltas(catalogue: Catalogue, entry: Entry) -> bool:
    """Return whether an entry is of format 1, which did not journal what it changed in records."""
    if entry.kind in _STATES_ONLY or not journal.count(catalogue.db, ["upgrade"]):
        return False
    return entry.number < first_entry_after(catalogue, 1)


def _results(catalogue: Catalogue, entry: Entry) -> Iterator[tuple[Record, Node]]:
    """Yield the Files that a migration added. Its Process is the first event of each."""
    if entry.kind != "migrated":
        return
    keys = {iris.owner(event.iri) or "" for event in ledgers.events_of_entry(catalogue.db, entry.number)}
    for record in map(catalogue.record, sorted(keys)):
        entries = catalogue.event_entries(record)
        for file in record.files():
            numbers = [entries[iri].entry for iri in file.links("hasProcess") if iri in entries]
            if iris.is_added(file.iri) and min(numbers, default=0) == entry.number:
                yield record, file


def changes(catalogue: Catalogue, entry: Entry) -> Iterator[list[Any]]:
    """Yield the journal lines that an entry of format 1 would have today, beyond the records that it brought."""
    for record, file in _results(catalogue, entry):
        own = {node.iri for node in record.held_by(file) if not history.is_part_of_event(node.iri)}
        added = [fact for fact in record.facts() if fact[0] in own]
        added.append((record.root.iri, "hasFile", file.ref))
        delta = {"files": [file.iri, *file.links("migratedFrom")], "removed": "", "added": turtle_facts(added)}
        yield ["change", record.key, [], delta]


def dependents(catalogue: Catalogue, entry: Entry) -> set[int]:
    """Return the entries that depend on one of format 1. Raises RefusedError if too little of it was kept."""
    keys = dependence.new_records(catalogue.db, entry.number)
    has_corrections = len(keys) < len(dependence.versioned(catalogue.db, entry.number))
    if entry.kind not in ("ingest", "migrated") or has_corrections:
        statement = f"Entry {entry.number} was written by an earlier pmld, which did not keep what it changed."
        raise RefusedError(Message("entry-too-old", statement))
    records = [record for batch in catalogue.batches(keys) for record in batch]
    for _, file in _results(catalogue, entry):
        for later in objects.superseders(catalogue.db, iris.owner(file.iri) or "", file.iri):
            records.append(catalogue.gather(iris.owner(later) or "", [later]))
    numbers = {event.entry for record in records for event in catalogue.event_entries(record).values()}
    return numbers - catalogue.undone.undos.keys()


def check_totals(catalogue: Catalogue, entry: Entry) -> Counter[str]:
    """Return the totals of a fixity check before format 4, which wrote them in its sentence alone."""
    reason = (entry.reason or "").replace(",", "")
    recorded = int(re.split(r"\D", reason)[0] or 0)
    counts = re.findall(rf"(\d+) (intact|{'|'.join(_FAILURES)})", reason)
    totals = Counter({state: int(count) for count, state in counts})
    if not totals:  # Format 1 gives only their sum, and a message about each failure.
        kinds = (remark[0] for remark in journal.remarks(catalogue.db, entry.number))
        totals = Counter(kind for kind in kinds if kind in _FAILURES)
    totals["recorded"] = recorded
    return totals
