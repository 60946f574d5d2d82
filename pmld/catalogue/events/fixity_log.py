"""Reads and writes the events from which each file's fixity status follows."""

from collections.abc import Iterable, Mapping

from pmld.catalogue.events import absences, fixity_status
from pmld.catalogue.view import Catalogue
from pmld.index import summary
from pmld.index.holdings import descriptions
from pmld.model import iris, physical
from pmld.model.record import Node, Record
from pmld.store.log import ledgers
from pmld.store.log.ledgers import FixityEvent
from pmld.store.transaction import Transaction
from pmld.values import checksums


def events_in_force(catalogue: Catalogue, file: str) -> list[FixityEvent]:
    """Return the events of the description with the key `file` that are not undone, in order."""
    events = ledgers.fixity_events(catalogue.db, [file]).get(file, [])
    return [event for event in events if not catalogue.undone.by(event.entry, [event.origin])]


def last_event(catalogue: Catalogue, file: str, kinds: Iterable[str]) -> FixityEvent | None:
    """Return the latest of those events that is of one of some `kinds`."""
    wanted = set(kinds)
    return next((event for event in reversed(events_in_force(catalogue, file)) if event.kind in wanted), None)


def statuses(catalogue: Catalogue, record: Record) -> dict[str, str | None]:
    """Return the fixity status of each file of a record, by IRI."""
    files = record.files()
    recorded = ledgers.fixity_events(catalogue.db, [record.key, *(iris.key_of(file.iri) for file in files)])
    moves_of_all = recorded.get(record.key, [])
    found: dict[str, str | None] = {}
    for file in files:
        events = recorded.get(iris.key_of(file.iri), []) + moves_of_all
        if events:
            events += fixity_status.shared_checks(file)
            found[file.iri] = fixity_status.status(events, physical.sums_of(record, file), catalogue.undone)
        else:
            found[file.iri] = None
    return found


class FixityLog:
    """Adds the fixity events of one commit. A status follows when the file's record is next written."""

    def __init__(self, catalogue: Catalogue, transaction: Transaction) -> None:
        self._catalogue = catalogue
        self._transaction = transaction
        self._serial = 0
        self._waiting: list[FixityEvent] = []
        self._continued: set[str] = set()
        self.is_undo = False
        """Whether the commit reverses another."""

    def add(self, subject: str, kind: str, sums: Mapping[str, str] | None = None, **details: int | str) -> None:
        """Record an event of the file with the IRI `subject`. `details` are other fields of FixityEvent."""
        self._serial += 1
        key, number = iris.key_of(subject), self._transaction.number
        event = FixityEvent(key, number, number, self._serial, number, key, kind, checksums.as_lines(sums or {}))
        self._waiting.append(event._replace(**details))  # type: ignore[arg-type]

    def add_imported(self, file: str, state: str) -> None:
        """Record the `state` that an export gives the file with this IRI. "" stands for intact."""
        if state in physical.FAILURES:
            self.add(file, physical.UNCHECKED, imported=True)  # A failure alone would not end an accepted absence.
        self.add(file, state or physical.INTACT, imported=True)

    def flush(self) -> None:
        """Put the events that are waiting in the journal and the index."""
        if not self._waiting:
            return
        self._transaction.write("fixity", self._waiting)
        if failures := self._failures_among(self._waiting):
            self._transaction.write("failures", failures)
        self._waiting = []

    def _failures_among(self, events: list[FixityEvent]) -> list[ledgers.Failure]:
        db = self._transaction.db
        failed = [event for event in events if event.kind in physical.FAILURES and not event.imported]
        files = {file.key: file for file in descriptions.by_keys(db, {event.file for event in failed})}
        found = []
        for event in failed:
            if file := files.get(event.file):
                place = descriptions.of_file(db, file.key)[0].resolved.place
                found.append(ledgers.Failure(file.own.match_key, file.key, event.position, place, file.own.checksums))
        return found

    def copy_events(self, old: str, new: str) -> None:
        """Give the file with the IRI `new` the events of the one that it continues."""
        self.flush()
        self._transaction.write("continues", old, new)
        self._continued.add(new)

    def note_checksums(self, file: str, before: Mapping[str, str], after: Mapping[str, str]) -> None:
        """Record that the checksums of the file with this IRI have changed, if they have."""
        if before != after:
            kind = fixity_status.CHECKSUM_RESTORED if self.is_undo else fixity_status.CHECKSUM_CHANGED
            self.add(file, kind, before)

    def note_changes(self, before: Record, after: Record, successors: Mapping[str, str]) -> None:
        """Record how the files of a record have changed. `successors` maps old IRIs to new ones, where they differ."""
        arrived: dict[str, Node] = {file.iri: file for file in after.files() if file.iri not in before.nodes}
        for old in before.files():
            new = after.nodes.get(successors.get(old.iri, old.iri))
            if new is None:
                continue
            if new.iri != old.iri:
                self.copy_events(old.iri, new.iri)
            self.note_checksums(new.iri, physical.sums_of(before, old), physical.sums_of(after, new))
        new_files = sorted(arrived.keys() - self._continued)
        if not self.is_undo:
            self._start_afresh(new_files)
        self.catch_up(after, [arrived[iri] for iri in new_files])

    def catch_up(self, record: Record, files: list[Node]) -> None:
        """Give some files of a record what was found of them under other descriptions, where a failure bears on it."""
        if files and ledgers.has_failures(self._transaction.db):
            for file in files:
                self._add_missed_events(record, file)
        self.flush()

    def _add_missed_events(self, record: Record, file: Node) -> None:
        db, entry = self._transaction.db, summary.file_entry(record, file)
        if not self.is_undo and entry.kind != summary.RECORD:
            return  # Its bytes have just been read.
        known = set()
        if self.is_undo:
            own = ledgers.fixity_events(db, [entry.key]).get(entry.key, []) + fixity_status.shared_checks(file)
            known = {event.position for event in own}
        for event in absences.missed_events(self._catalogue, entry):
            if event.position in known:
                continue
            # A description that starts afresh ignores what came before, so its copies take their place now.
            position = event.position if self.is_undo else self._transaction.number
            sums = checksums.from_lines(event.checksums)
            self.add(file.iri, event.kind, sums, position=position, entry=event.entry, origin=event.origin)

    def _start_afresh(self, files: Iterable[str]) -> None:
        """Events that this commit has recorded for a new file come after the fresh start."""
        for key in ledgers.fixity_events(self._transaction.db, map(iris.key_of, files)):
            self._serial += 1
            self.add(iris.file_iri(key), fixity_status.CATALOGUED, serial=-self._serial)
