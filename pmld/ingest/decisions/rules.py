"""The rules that decide on each record of an ingest, in order. The first rule that returns a decision settles it."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from pmld.catalogue.edit import Edit
from pmld.catalogue.records import identity
from pmld.catalogue.view import Catalogue
from pmld.index.seen import Met, Seen
from pmld.ingest.decisions import corrections, new_records, stored_records
from pmld.ingest.decisions.candidate import Candidate, older_than, skipped, stored_modification_date
from pmld.ingest.decisions.decision import NEW, SKIPPED, UNCHANGED, Decision
from pmld.ingest.decisions.report_chunks import decide_chunk
from pmld.ingest.options import IngestOptions
from pmld.ingest.sources.prepare import FileResult, Prepared
from pmld.messages.message import Message, prefixed

T = TypeVar("T")

UNDER_ANOTHER_IDENTITY = (new_records.identifier_is_held, new_records.identifier_has_other_zeros)
FOR_A_NEW_IDENTITY = (stored_records.export_in_another_schema, *UNDER_ANOTHER_IDENTITY, new_records.is_new)
FOR_A_STORED_IDENTITY = (
    stored_records.export_in_another_schema,
    stored_records.must_be_new,
    stored_records.merged_into_another,
    stored_records.removed,
    new_records.returns_to_a_taken_identifier,
    stored_records.report_names_another_kind,
    stored_records.same_as_last_time,
    stored_records.older_than_stored,
    stored_records.another_object,
    stored_records.takes_identifier_that_an_edit_freed,
    stored_records.earlier_version,
    stored_records.given_a_taken_identifier,
    stored_records.comes_in_chunks,
)
AFTER_THE_MERGE = (
    corrections.nothing_differs,
    corrections.lacks_linked_documents,
    corrections.displaces_files,
    corrections.is_correction,
)


def _first_decision(rules: Sequence[Callable[[T], Decision | None]], subject: T) -> Decision | None:
    for rule in rules:
        if decision := rule(subject):
            return decision
    return None


def _against_store(candidate: Candidate) -> Decision:
    if candidate.held is None:
        decision = _first_decision(FOR_A_NEW_IDENTITY, candidate)
    else:
        decision = _first_decision(FOR_A_STORED_IDENTITY, candidate)
        if decision is None:
            decision = _first_decision(AFTER_THE_MERGE, corrections.Merged(candidate))
    assert decision, "the last rule of each list always decides"
    if decision.outcome == NEW and candidate.was_undone:
        # The store has only a tombstone, so it may have the record under another identity.
        other = _first_decision(UNDER_ANOTHER_IDENTITY, candidate)
        if other and other.outcome == SKIPPED:
            return other
        if other:
            return decision._replace(succeeds=other.succeeds, remarks=other.remarks)
    return decision


class Decider:
    """Decides on the records of one run."""

    def __init__(self, options: IngestOptions, catalogue: Catalogue | None, seen: Seen) -> None:
        """`catalogue` is None if there is no store yet. `seen` has the records that the run has met."""
        self._options = options
        self._catalogue = catalogue
        self._seen = seen

    def decide(self, record: Prepared, file: FileResult, place: str) -> Decision:
        """Decide on a record from some `place` in a source `file`. Of a report in chunks, the first stands for all."""
        if decision := self._against_this_run(record, place):
            return self._if_strict(decision, record, file, place)
        if not record.summary:
            decision = Decision(UNCHANGED, record.conforms)
        elif self._catalogue:
            decision = _against_store(Candidate(self._catalogue, self._options, record, file, place))
        else:
            decision = Decision(NEW, record.conforms)
        decision = self._if_strict(decision, record, file, place)
        if decision.outcome != SKIPPED:
            self._seen.add(record.key, Met(record.digest, place, record.modified))
        return decision

    def decide_chunk(self, chunk: Prepared, file: FileResult, place: str) -> Decision:
        """Decide on one chunk of a report for which `decide` gave BY_CHUNK."""
        assert self._catalogue
        return decide_chunk(Candidate(self._catalogue, self._options, chunk, file, place))

    def _against_this_run(self, record: Prepared, place: str) -> Decision | None:
        """Of two records with one identity, only a later one may correct the other."""
        met = self._seen.get(record.key)
        if not met:
            return None
        if met.digest == record.digest:
            return Decision(UNCHANGED, record.conforms)
        if isinstance(self._catalogue, Edit):
            self._catalogue.transaction.graph.flush()
        modified = met.modified
        if not modified and record.modified and self._catalogue:
            modified = stored_modification_date(self._catalogue, record.key)
        if identity.is_after(record.modified, modified):
            return None
        if identity.is_after(modified, record.modified):
            return skipped(record.summary, place, older_than(record.modified, modified, f"that in {met.place}"))
        statement = f"has the same identity as a different record in {met.place}."
        return skipped(record.summary, place, Message("identity-repeated", statement))

    def _if_strict(self, decision: Decision, record: Prepared, file: FileResult, place: str) -> Decision:
        """A strict run skips a record that would not conform as it is stored. A kept edit may have fixed it."""
        if not (self._options.strict and record.summary) or decision.outcome == SKIPPED:
            return decision
        found = decision.findings
        if found is None:
            if decision.outcome == UNCHANGED and decision.conforms:
                return decision
            found = [placed.finding for placed in record.summary.findings]
            if not record.conforms:
                found += [finding for whole in file.wholes for finding in whole.broken.values()]
        violation = next((finding for finding in found if finding.severity == "Violation"), None)
        if violation is None:
            return decision
        reason = prefixed(f"does not conform. {violation.element}: ", violation.message)
        return skipped(record.summary, place, reason)
