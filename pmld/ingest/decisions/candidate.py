"""A record that an ingest has read, with all that the rules ask about it and about the store."""

from contextlib import suppress
from functools import cached_property

from pmld.catalogue.merge import edits, entities, namesakes
from pmld.catalogue.merge.reimport import Reimport
from pmld.catalogue.records import lmer_versions
from pmld.catalogue.records.deltas import as_stored
from pmld.catalogue.view import Catalogue
from pmld.index import objects
from pmld.index.objects import ObjectRow
from pmld.index.summary import Summary
from pmld.ingest.decisions.decision import SKIPPED, Decision
from pmld.ingest.options import IngestOptions
from pmld.ingest.sources.prepare import FileResult, Prepared
from pmld.mappers import mets
from pmld.mappers.round_trip import wholes
from pmld.messages.message import Message, prefixed
from pmld.messages.remark import Remark
from pmld.model import iris
from pmld.model.record import Record
from pmld.readers import sniff
from pmld.store.log import journal


def subject_of(summary: Summary | None) -> str:
    """Return the words with which a message names a record."""
    if summary is None:
        return "A record"
    if summary.identifier in ("", summary.name):
        return f'The record "{summary.name}"'
    return f'The record "{summary.name}" ({summary.identifier})'


def skipped(summary: Summary | None, place: str, reason: str) -> Decision:
    """Return the decision to skip a record. `reason` goes on from the record's name."""
    return Decision(SKIPPED, remarks=[Remark(SKIPPED, place, prefixed(f"{subject_of(summary)} ", reason))])


def older_than(given: str, held: str, other: str) -> Message:
    """Return the reason to skip a record that was changed before the `other` one."""
    return Message("record-older", f"was last changed on {given}, and {other} on {held}.")


def stored_modification_date(catalogue: Catalogue, key: str) -> str:
    """Return when a stored record's source says that it was changed. Earlier readers left that in the original."""
    last = journal.latest(catalogue.db, key)
    if not last:
        return ""
    with suppress(OSError), catalogue.snapshot.original(last.sha256).open("rb") as original:
        stated = catalogue.with_files(key, ()).root.text("recordModified")
        return stated or mets.modified_in(sniff.text_of(original.read(20_000)))
    return ""


class Candidate:
    """Nothing is read from the store before a rule asks for it."""

    def __init__(
        self, catalogue: Catalogue, options: IngestOptions, record: Prepared, file: FileResult, place: str
    ) -> None:
        assert record.summary
        self.catalogue = catalogue
        self.options = options
        self.record = record
        self.summary = record.summary
        self.file = file
        self.place = place
        self.held = catalogue.object(record.key)
        """The stored object with the record's identity."""

    @property
    def subject(self) -> str:
        return subject_of(self.summary)

    def skip(self, reason: str) -> Decision:
        """Return the decision to skip the record. `reason` goes on from its name."""
        return skipped(self.summary, self.place, reason)

    def name_of(self, iri: str) -> str:
        """Return what a person would call a resource. The store may not know the record's formats yet."""
        labels = (entry.label for entry in self.record.formats if entry.iri == iri)
        return next(labels, None) or self.catalogue.name_of(iri)

    def holder_of_identifier(self) -> ObjectRow | None:
        """Return another object that has the record's ID. An object keeps its key when its ID is edited."""
        summary = self.summary
        return objects.holder(self.catalogue.db, summary.identifier, summary.schema, summary.collection, summary.key)

    @cached_property
    def last(self) -> journal.Version | None:
        """The version that the stored record has."""
        return journal.latest(self.catalogue.db, self.record.key)

    @property
    def is_removed(self) -> bool:
        return bool(self.held and self.held.removed)

    @property
    def was_undone(self) -> bool:
        """Whether the stored record is only the tombstone of an ingest that was undone."""
        return self.is_removed and self.last is not None and not self.last.digest

    @property
    def is_from_same_path(self) -> bool:
        return journal.source_of(self.catalogue.db, self.record.key) in (self.file.path, self.file.name)

    @property
    def is_same_report(self) -> bool:
        """Whether it is a tool's report with the bytes of the stored one."""
        last = self.last
        return bool(last and last.digest and self.record.chunk is not None and last.sha256 == self.file.sha256)

    @property
    def states_the_same(self) -> bool:
        """Whether the source states what it stated last time."""
        if self.last and self.last.digest == self.record.digest:
            return True
        # Format 1 digested a report in another way, but its bytes are the same.
        return self.is_same_report and not (self.options.date_order or self.options.only)

    @property
    def is_read_again(self) -> bool:
        """Whether these are the bytes that the stored record came from, which today's reader may map otherwise."""
        if self.options.replace or self.record.chunk is not None:
            return False
        return bool(self.last and self.last.digest and self.file.is_same_source(self.last.sha256))

    @cached_property
    def stored(self) -> Record:
        """The stored record. Of a report, it has the files that the candidate's chunk has."""
        if self.record.chunk is None:
            return self.catalogue.record(self.record.key)
        files = (iris.file_iri(entry.key) for entry in self.summary.files)
        return self.catalogue.with_files(self.record.key, files)

    @cached_property
    def present(self) -> Record:
        """The stored record, without what migrations have changed in its own fields."""
        return lmer_versions.as_stated(self.stored)

    @cached_property
    def as_read(self) -> Record:
        """What the source states. Files that it only numbers have the IRIs that they had last time."""
        record = Record(self.record.key, as_stored(self.record.turtle, self.catalogue.base))
        if not self.held or self.is_removed or self.record.exported or self.record.chunk is not None:
            return record
        if not namesakes.may_be_among(record.root.links("hasFile") + self.present.root.links("hasFile")):
            return record
        last_source = edits.last_source(entities.of_record(self.present), edits.in_force(self.catalogue, record.key))
        earlier = namesakes.earlier_iris(last_source, entities.of_record(record))
        return Record(record.key, wholes.renamed(record.facts(), lambda iri: earlier.get(iri, iri)))

    @cached_property
    def reimport(self) -> Reimport | None:
        """Set if a catalogue exported the record."""
        if not self.record.exported or self.is_removed:
            return None
        return Reimport(self.catalogue, self.present, lmer_versions.as_stated(self.as_read))

    @property
    def incoming(self) -> Record:
        """What the source states. The merge changes it in place."""
        return self.reimport.new if self.reimport else self.as_read

    @property
    def changes_identifier(self) -> bool:
        """Whether it is an export in which someone has changed the ID."""
        if not (self.reimport and self.held):
            return False
        return self.incoming.root.text("objectIdentifier") == self.summary.identifier != self.held.identifier
