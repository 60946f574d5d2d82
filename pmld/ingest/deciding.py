"""Decides what each record is: new, unchanged, a correction, or to be skipped. Nothing here writes."""

from collections.abc import Sequence
from typing import NamedTuple

from pmld.catalogue import history, sameness
from pmld.catalogue.differences import Change, Comparison
from pmld.catalogue.editing import as_stored
from pmld.catalogue.remark import Remark
from pmld.catalogue.view import Catalogue
from pmld.index import objects
from pmld.index.seen import Met, Seen
from pmld.index.summary import Summary
from pmld.ingest.options import IngestOptions
from pmld.ingest.prepare import Prepared
from pmld.model.record import Record, label
from pmld.store import journal
from pmld.values.text import plural


class Correction(NamedTuple):
    old: Record
    new: Record
    """With all that the catalogue added to the old one."""
    changes: list[Change]


class Decision(NamedTuple):
    outcome: str
    """ "new", "updated", "unchanged" or "skipped"."""
    conforms: bool = True
    remarks: Sequence[Remark] = ()
    correction: Correction | None = None
    read_anew: bool = False
    """The stored record is what these bytes give, though it came from others."""


def _skipped(summary: Summary | None, place: str, reason: str) -> Decision:
    return Decision("skipped", remarks=[Remark("skipped", place, f"{_named(summary)} {reason}")])


def _named(summary: Summary | None) -> str:
    if summary is None:
        return "A record"
    return f'The record "{summary.name}"' + (
        f" ({summary.identifier})" if summary.identifier not in ("", summary.name) else ""
    )


class Decider:
    """`catalogue` is None if there is no store yet."""

    def __init__(self, options: IngestOptions, catalogue: Catalogue | None, seen: Seen) -> None:
        self._options, self._catalogue, self._seen = options, catalogue, seen

    def decide(self, record: Prepared, place: str) -> Decision:
        summary = record.summary
        if self._options.strict and not record.conforms and summary:
            first = summary.findings[0].finding
            return _skipped(summary, place, f"does not conform (--strict). {first.element}: {first.message}")
        if met := self._seen.get(record.key):
            if met.digest == record.digest:
                return Decision("unchanged", record.conforms)
            return _skipped(
                summary,
                place,
                f"has the same identity as a different record in {met.place}. If it is a correction, "
                "ingest it by itself; if not, give it its own identifier or its own --collection.",
            )
        if summary and self._catalogue:
            decision = self._against_store(self._catalogue, record, summary, place)
        else:
            decision = Decision("new" if summary else "unchanged", record.conforms)
        if decision.outcome != "skipped":
            self._seen.add(record.key, Met(record.digest, place))
        return decision

    def _against_store(self, catalogue: Catalogue, record: Prepared, summary: Summary, place: str) -> Decision:
        held, replace = objects.by_key(catalogue.db, record.key), self._options.replace
        if held is None:
            twin = None if summary.identifier else objects.namesake(catalogue.db, summary)
            said = f"The store also has {twin}, of the same name. If this replaces it, use `pmld remove`."
            return Decision("new", record.conforms, [Remark("note", place, said)] if twin else [])
        if held.removed and not replace:
            return _skipped(summary, place, "was removed from the catalogue. Give --replace to bring it back.")
        last = journal.latest(catalogue.db, record.key)
        before, now = last.details if last else journal.Details(), record.details
        same = bool(last and last.digest == record.digest)
        if same and now.supplied.items() <= before.supplied.items() and not replace:
            return Decision("unchanged", held.conforms, read_anew=True)
        unseen = {field for field, digest in before.secrets.items() if now.secrets.get(field, digest) != digest}
        old, new = catalogue.record(record.key), Record(record.key, as_stored(record.turtle, catalogue.base))
        if not replace and not same and (objection := self._objection(old, new)):
            return _skipped(summary, place, objection)
        names = {entry.iri: entry.label for entry in record.formats}
        comparison = Comparison(old, new, lambda iri: names.get(iri) or catalogue.name_of(iri), unseen)
        changes = [Change("removed", None, old.root.text("removed"), None)] if old.removed else comparison.changes
        if same and not changes:
            return Decision("unchanged", old.root.one("conforms") is True)
        history.carry_over(old, new, comparison.successors)
        lost = [] if old.removed else sameness.losses(old, new, comparison.successors)
        lost += sameness.void_migrations(old, new, comparison.successors)
        fields = plural(len(history.by_field(new, changes)), "field")
        remark = Remark(
            "warning" if lost else "note", place, " ".join([f"{_named(summary)} is updated in {fields}.", *lost])
        )
        return Decision("updated", record.conforms, [remark], Correction(old, new, changes))

    def _objection(self, old: Record, new: Record) -> str | None:
        """Why a changed record cannot be taken for a correction, if it cannot."""
        if sameness.is_another(old, new, self._options.rescan):
            return (
                f'has the identity of "{label(old.root)}" in the store, and little else in common with it. '
                "If it is another object, give --collection; if it is a correction, give --replace."
            )
        held, given = (state.root.text("objectVersion") for state in (old, new))
        if sameness.is_later(held, given):
            return f"is version {given}, and the store has version {held}. If it is a correction, give --replace."
        return None
