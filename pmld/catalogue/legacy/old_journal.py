"""The journal of formats 2 and 3, which has each delta, but does not say what it meant."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

from pmld.catalogue.events import history
from pmld.catalogue.legacy import old_entries
from pmld.catalogue.records import deltas
from pmld.catalogue.records.deltas import Delta
from pmld.catalogue.view import Catalogue
from pmld.model import iris, physical
from pmld.model.record import Node
from pmld.model.terms import Fact
from pmld.store.log import journal
from pmld.store.log.journal import Entry


def time_of(event: Node) -> str:
    """Return the time that an event states, spelt as the log spells it."""
    return physical.sortable(event.text("completed") or event.text("modified"))


def fingerprint_of(event: str) -> str:
    """Return the end of an event's IRI, which stays when its record is merged into another."""
    return event.rpartition("~")[2]


class OldJournal:
    """Reads the entries that were written before format 4."""

    def __init__(self, catalogue: Catalogue) -> None:
        self._catalogue = catalogue
        end = old_entries.first_entry_after(catalogue, 3)
        entries = [entry for entry in journal.entries(catalogue.db) if entry.number < end]
        self.entries = {entry.number: entry for entry in reversed(entries)}
        """By number, the earliest first."""
        self._by_time = {physical.sortable(entry.time): entry.number for entry in entries}

    def deltas_with(self, *words: str, kinds: tuple[str, ...] = ()) -> Iterator[tuple[Entry, Delta]]:
        """Yield in order the deltas whose text has one of some `words`, of the entries of some `kinds` or of all."""
        for entry in self.entries.values():
            if kinds and entry.kind not in kinds:
                continue
            for line in deltas.journal_lines(self._catalogue, entry.number):
                if line[0] == "change" and any(word in line[3]["removed"] + line[3]["added"] for word in words):
                    yield entry, Delta.of_line(line[1], line[3], self._catalogue.base)

    @cached_property
    def _recorded_by_hand(self) -> dict[str, int]:
        """`pmld process` may have been given any date, so only its delta tells its entry."""
        found = {}
        for entry, delta in self.deltas_with(":hasProcess", kinds=("process",)):
            for subject, name, _ in delta.added:
                if name == "a" and history.is_event(subject):
                    found[fingerprint_of(subject)] = entry.number
        return found

    def entry_of(self, event: Node) -> int | None:
        """Return the entry that recorded an event, or None if another catalogue did."""
        return self._recorded_by_hand.get(fingerprint_of(event.iri)) or self._by_time.get(time_of(event))

    @cached_property
    def doubled_events(self) -> set[str]:
        """The IRIs of the copies that a removal made of earlier events, and that its undoing left behind."""
        found = set()
        for entry, delta in self.deltas_with(":hasProcess", kinds=("remove", "ingest")):
            if not self._catalogue.undone.by(entry.number):
                continue
            # The merging of packages moves events, and then the new version keeps the only copy.
            if self._has_version(delta.key, entry.number):
                continue
            for iri, node in _nodes(delta.added).items():
                if iris.is_added(iri) and node.is_a("Process") and self.entry_of(node) not in (None, entry.number):
                    found.add(iri)
        return found

    def _has_version(self, key: str, number: int) -> bool:
        return any(version.number == number for version in self._catalogue.versions(key))

    @cached_property
    def lost_steps(self) -> dict[str, Node]:
        """By IRI, the Steps that were taken out while their Process stayed."""
        found: dict[str, Node] = {}
        for _, delta in self.deltas_with("id/step/"):
            found |= {iri: node for iri, node in _nodes(delta.removed).items() if node.is_a("Step")}
        return found


def _nodes(facts: list[Fact]) -> dict[str, Node]:
    found: dict[str, Node] = defaultdict(lambda: Node(""))
    for subject, name, value in facts:
        found[subject].iri = subject
        found[subject].add(name, value)
    return found
