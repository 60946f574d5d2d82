"""An export that comes back brings history with it, and may be older than the record.

Its events say which state of the record it was made from. That state is the last source in its three-way merge.
"""

from typing import NamedTuple

from pmld.catalogue.events import fixity_log, history
from pmld.catalogue.merge import edits, entities, three_way
from pmld.catalogue.merge.edits import Edits
from pmld.catalogue.records import deltas
from pmld.catalogue.records.comparison import Change
from pmld.catalogue.view import Catalogue
from pmld.mappers.round_trip import wholes
from pmld.messages.message import Message
from pmld.model import iris, physical
from pmld.model.record import PARTS, Node, Record, label
from pmld.model.terms import Ref, text_of
from pmld.store.log import dependence
from pmld.store.log.ledgers import EditRow

_FINGERPRINT = 12
_NOT_CORRECTED = {*PARTS, *physical.KEPT, *wholes.MARKERS, "a", "migratedFrom", "derivedFrom", "intendedFormat"}
_FORMATS = ("format", "candidateFormat")


class EventId(NamedTuple):
    """Stands for an event in every catalogue and collection that it reaches."""

    fingerprint: str
    """The end of its IRI, which a change of the record's key leaves alone."""
    time: str
    """Store formats before 4 gave the events of two catalogues the same fingerprint."""


def _event_id(node: Node) -> EventId:
    fingerprint = node.iri.rpartition("~")[2][:_FINGERPRINT]
    return EventId(fingerprint, physical.sortable(node.text("completed") or node.text("modified")))


def _events(record: Record) -> dict[EventId, str]:
    """Return the IRI of each event of a record, the checks that it shares with others included."""
    found = {}
    for node in record.nodes.values():
        if history.is_event(node.iri):
            found[_event_id(node)] = node.iri
        for check in filter(physical.is_check, node.links("hasProcess")):
            found[EventId(iris.fingerprint(check, length=_FINGERPRINT), physical.check_time(check))] = check
    return found


def _is_check(record: Record, event: str) -> bool:
    return physical.is_check(event) or physical.is_fixity_process(record.nodes[event])


def _migration_of(record: Record, result: Node) -> EventId | None:
    """Return the event that made a file which a migration added."""
    for process in record.parts(result, "hasProcess"):
        is_older = any(process.iri in old.links("hasProcess") for old in record.parts(result, "derivedFrom"))
        if is_older and history.is_event(process.iri):
            return _event_id(process)
    migrations = [node for node in record.parts(result, "hasProcess") if node.text("eventType").endswith("/mig")]
    return min(map(_event_id, migrations), key=lambda event: event.time, default=None)


def _results_of_migrations(record: Record) -> list[Node]:
    return [file for file in record.files() if iris.is_added(file.iri)]


class Reimport:
    """Takes an exported record apart into what it states, which is `new`, and what a catalogue added to it.

    Merge and compare `new` like any source, carry the stored history over to it, and then call `finish`.
    """

    def __init__(self, catalogue: Catalogue, stored: Record, exported: Record) -> None:
        self._catalogue = catalogue
        self._stored = stored
        self._exported = exported
        self._held_events = _events(stored)
        self._exported_events = _events(exported)
        self._entries = self._entries_of_own_events()
        self.changes: list[Change] = []
        """The changes to files that migrations added, which no comparison of sources sees."""
        self.notes: list[str] = []
        self.fixity_states: dict[str, str] = {}
        """By IRI, the states of files that are to be taken from the export. "" stands for intact."""
        self._withdrawn: list[str] = []
        self._corrected_fields: list[tuple[str, str]] = []
        self._has_new_events = not self._exported_events.keys() <= self._held_events.keys()
        self._undone_elsewhere = self._events_with_other_marks()
        self.brings_history = self._has_new_events or bool(self._undone_elsewhere)
        self.exported_after = max((self._entries.get(event, 0) for event in self._exported_events), default=0)
        """The last entry of this catalogue's log that the export knows of."""
        self._later_edits = {
            field: row
            for field, row in edits.in_force(catalogue, stored.key).items()
            if row.made_by > self.exported_after
        }
        for file in exported.files():
            self._compare_fixity(file)
        self.new = self._without_what_is_held(self._compare_migrations())

    def _entries_of_own_events(self) -> dict[EventId, int]:
        recorded = self._catalogue.event_entries(self._stored)
        found = {}
        for event, iri in self._held_events.items():
            if physical.is_check(iri):
                found[event] = physical.check_entry(iri)
            elif iri in recorded:
                found[event] = recorded[iri].entry
        return found

    def _events_with_other_marks(self) -> dict[str, Node]:
        """Return, by their IRI here, the events of another catalogue that it has undone or restored since."""
        foreign = self._held_events.keys() - self._entries.keys()
        foreign -= self._replaced_checks(foreign)
        if not foreign <= self._exported_events.keys():
            return {}  # An export that was taken before is later than this one.
        found = {}
        for event in foreign:
            held = self._stored.nodes[self._held_events[event]]
            exported = self._exported.nodes[self._exported_events[event]]
            if held.one("undoneBy") != exported.one("undoneBy"):
                found[held.iri] = exported
        return found

    def _replaced_checks(self, foreign: set[EventId]) -> set[EventId]:
        """A shared check that was undone file by file has gone from the export, which has a copy for each file."""
        times = {event.time for event, iri in self._exported_events.items() if _is_check(self._exported, iri)}
        absent = foreign - self._exported_events.keys()
        return {event for event in absent if event.time in times and _is_check(self._stored, self._held_events[event])}

    def _compare_fixity(self, file: Node) -> None:
        """This catalogue's own findings stand, unless the export has a later check of the file."""
        state, checked = file.text("fixityState"), physical.last_check(self._exported, file)
        held = self._stored.nodes.get(file.iri)
        if held is None:
            if state or checked:
                self.fixity_states[file.iri] = state
            return
        for name in physical.KEPT:
            file.set(name, ())
        if not self.brings_history:
            return
        events = fixity_log.events_in_force(self._catalogue, iris.key_of(file.iri))
        is_checked_here = any(map(physical.is_check, held.links("hasProcess")))
        is_checked_here = is_checked_here or any(
            not event.imported and event.kind in physical.STATES for event in events
        )
        is_later = checked > physical.last_check(self._stored, held, self._catalogue.undone.whole)
        if is_later or (not is_checked_here and (state or checked or "fixityState" in held.facts)):
            self.fixity_states[file.iri] = state

    def _compare_migrations(self) -> set[str]:
        """Return the IRIs of the exported files whose migration this catalogue has on record."""
        held = {_migration_of(self._stored, file) or file.iri: file for file in _results_of_migrations(self._stored)}
        known = set()
        for file in _results_of_migrations(self._exported):
            migration = _migration_of(self._exported, file)
            if twin := held.pop(migration or file.iri, None):
                self._compare_result(twin, file)
                known.add(file.iri)
            elif migration and self._is_known_to_be_void(migration):
                self.notes.append(f"{label(file)} is no longer in the catalogue, and does not come back.")
                known.add(file.iri)
            else:
                self.changes.append(Change("hasFile", None, None, label(file), files=(file.iri,)))
        for made_by, file in held.items():
            self._note_missing_result(made_by, file)
        return known

    def _is_known_to_be_void(self, migration: EventId) -> bool:
        """A migration whose result is not here was undone or deleted, unless its own catalogue has just restored it."""
        return migration in self._held_events and self._held_events[migration] not in self._undone_elsewhere

    def _note_missing_result(self, migration: EventId | str, file: Node) -> None:
        """A migration that another catalogue recorded and has undone is undone here too."""
        if migration not in self._entries and self.brings_history:
            self._withdrawn.append(file.iri)
            self.changes.append(Change("hasFile", None, label(file), None, files=tuple(file.links("migratedFrom"))))
        elif migration in self._exported_events:
            self.notes.append(Message("migration-stays", f"{label(file)} is a recorded migration, and stays."))

    def _compare_result(self, held: Node, exported: Node) -> None:
        """The result of a migration is no source's, but its values can be corrected like any."""
        if held.iri != exported.iri:
            return
        for name in sorted((held.facts.keys() | exported.facts.keys()) - _NOT_CORRECTED):
            is_edited_since = (held.iri, entities.FIELD_OF.get(name, name)) in self._later_edits
            if set(held.all(name)) == set(exported.all(name)) or is_edited_since:
                continue
            self._corrected_fields.append((held.iri, name))
            if name not in _FORMATS:
                old, new = ("; ".join(sorted(map(text_of, node.all(name)))) or None for node in (held, exported))
                self.changes.append(Change(name, label(held), old, new, "file", (held.iri,)))
        if physical.sums_of(self._exported, exported) != physical.sums_of(self._stored, held):
            statement = f"{label(held)} keeps the checksum that was taken of it."
            self.notes.append(Message("result-keeps-checksum", statement))

    def _without_what_is_held(self, known_files: set[str]) -> Record:
        exported = self._exported
        dropped = set(known_files)
        for iri, node in exported.nodes.items():
            if history.is_event(iri) and _event_id(node) in self._held_events:
                dropped.add(iri)
        renamed = {}
        for iri, node in exported.nodes.items():
            if iris.is_added(iri) and iri in self._stored.nodes and iri not in dropped:
                renamed[iri] = f"{iri}-{iris.fingerprint(node.turtle(), length=6)}"
        facts = wholes.renamed(
            (fact for fact in exported.facts() if fact[0] not in dropped), lambda i: renamed.get(i, i)
        )
        self.fixity_states = {renamed.get(iri, iri): state for iri, state in self.fixity_states.items()}
        return wholes.reachable(Record(exported.key, facts))

    def changes_since(self, path: str) -> Edits:
        """Return what has changed in the record since the export, as edits of it. `path` is where the export lies.

        These are people's later edits, and what other files have corrected. What this same file corrected before is
        not among them, and neither are earlier exports of a catalogue that has worked on the record since.
        """
        found: Edits = {}
        if not self.brings_history:
            found = self._corrections_since(path)
        return found | self._later_edits

    def _corrections_since(self, path: str) -> Edits:
        catalogue, key = self._catalogue, self._stored.key
        state = self._stored.copy()
        found: Edits = {}
        for version in catalogue.versions(key):
            if version.number <= self.exported_after:
                break
            if version.number in catalogue.undone.undos or catalogue.undone.by(version.number):
                continue
            if not dependence.has_changed(catalogue.db, key, version.number):
                continue
            after = entities.of_record(state)
            for delta in reversed(deltas.of_record(catalogue, version.number, key)):
                delta.reverse_fields(state)
            if deltas.source_path(catalogue, version.number, key) != path:
                for row in edits.between(entities.of_record(state), after, version.number):
                    later = found.get((row.iri, row.name), row)
                    found[row.iri, row.name] = later._replace(source=row.source)
        return {field: row for field, row in found.items() if row.name != "format"}

    def prevails(self, row: EditRow) -> three_way.Prevails:
        """Say which side prevails. Nobody who edited the export has seen a later edit, so that always stays."""
        is_version = any(version.number == row.made_by for version in self._catalogue.versions(self._stored.key))
        return three_way.Prevails.CHANGED_SOURCE if is_version else three_way.Prevails.EDIT

    def finish(self) -> None:
        """Apply to `new`, which now has the stored history, what the export changes in that."""
        new = self.new
        history.drop_files(new, [new.nodes[iri] for iri in self._withdrawn if iri in new.nodes])
        for iri, name in self._corrected_fields:
            if iri in new.nodes:
                new.nodes[iri].set(name, self._exported.nodes[iri].all(name))
        for iri, exported in self._undone_elsewhere.items():
            for name in history.UNDO_MARKS:
                new.nodes[iri].set(name, exported.all(name))
        self._link_held_events()
        self._unlink_checks()

    def _unlink_checks(self) -> None:
        """A check that another catalogue has undone for one file no longer hangs from that file."""
        if not self._has_new_events:
            return
        foreign = self._held_events.keys() - self._entries.keys()
        replaced = self._replaced_checks(foreign)
        for event in foreign:
            iri, in_export = self._held_events[event], self._exported_events.get(event, "")
            if not _is_check(self._stored, iri) or not (in_export or event in replaced):
                continue
            holders = [file for file in self.new.files() if iri in file.links("hasProcess")]
            for file in holders:
                exported = self._exported.nodes.get(file.iri)
                if exported and in_export not in exported.links("hasProcess"):
                    file.discard("hasProcess", Ref(iri))
            if holders and not any(iri in node.links("hasProcess") for node in (self.new.root, *holders)):
                del self.new.nodes[iri]

    def _link_held_events(self) -> None:
        """A file that returns with a restored migration gets its Process back, which the catalogue has kept."""
        for file in _results_of_migrations(self._exported):
            if file.iri in self.new.nodes and file.iri not in self._stored.nodes:
                for process in self._exported.parts(file, "hasProcess"):
                    if held := self.new.nodes.get(self._held_events.get(_event_id(process), "")):
                        self.new.nodes[file.iri].add("hasProcess", held.ref)
