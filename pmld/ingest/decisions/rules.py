"""Decides what each record is: new, unchanged, a correction, or to be skipped. Nothing here writes."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from pmld.catalogue.edit import Edit, as_stored
from pmld.catalogue.events import checks, history
from pmld.catalogue.merge import keeping
from pmld.catalogue.merge.reimport import Return
from pmld.catalogue.records import identity, lmer_versions
from pmld.catalogue.records.comparison import Change, Comparison
from pmld.catalogue.view import Catalogue
from pmld.formats.table import Format
from pmld.index import objects
from pmld.index.objects import ObjectRow
from pmld.index.seen import Met, Seen
from pmld.index.summary import Summary
from pmld.ingest.decisions import hand_edits, report_chunks
from pmld.ingest.decisions.report_chunks import Merged
from pmld.ingest.options import IngestOptions
from pmld.ingest.sources.prepare import FileResult, Prepared
from pmld.mappers import mets
from pmld.messages.message import prefixed
from pmld.messages.remark import Remark
from pmld.model import iris, physical
from pmld.model.record import Node, Record, label
from pmld.readers import sniff
from pmld.store import journal
from pmld.validation.findings import Finding, conforms
from pmld.values.text import plural


class Correction(NamedTuple):
    old: Record
    new: Record
    """With all that the catalogue added to the old one."""
    changes: list[Change]
    formats: Sequence[Format] = ()
    """Those that follow from the edits that were kept."""


class Decision(NamedTuple):
    outcome: str
    """ "new", "updated", "unchanged", "skipped" or "merge"."""
    conforms: bool = True
    remarks: Sequence[Remark] = ()
    correction: Correction | None = None
    read_anew: bool = False
    """The stored record is what these bytes give, though it came from others."""
    merged: Merged | None = None
    anew: bool = False
    """What the store has of it is only the trace of an ingest that was undone."""
    succeeds: str = ""
    """The key under which the store has it."""
    kept: Sequence[str] = ()
    """The edits by hand that stand against it."""
    findings: Sequence[Finding] | None = None
    """Of the record as it would be stored, where edits make that another than its source has."""


def _skipped(summary: Summary | None, place: str, reason: str) -> Decision:
    return Decision("skipped", remarks=[Remark("skipped", place, f"{_named(summary)} {reason}")])


def _named(summary: Summary | None) -> str:
    if summary is None:
        return "A record"
    return f'The record "{summary.name}"' + (
        f" ({summary.identifier})" if summary.identifier not in ("", summary.name) else ""
    )


def _namer(catalogue: Catalogue, record: Prepared) -> Callable[[str], str]:
    names = {entry.iri: entry.label for entry in record.formats}
    return lambda iri: names.get(iri) or catalogue.name_of(iri)


def _objection(old: Record, new: Record) -> str | None:
    """Why a changed record cannot be taken for a correction, if it cannot."""
    if identity.is_another(old, new):
        return (
            f'has the identity of "{label(old.root)}" in the store, and little else in common with it. '
            "If it is another object, give --collection; if it is a correction, give --replace."
        )
    held, given = (state.root.text("objectVersion") for state in (old, new))
    if identity.is_later(held, given):
        return f"is version {given}, and the store has version {held}. If it is a correction, give --replace."
    return None


def _older(given: str, held: str, other: str) -> str:
    return f"was last changed on {given}, and {other} on {held}. If it is a correction, give --replace."


def _merged_away(catalogue: Catalogue, held: ObjectRow) -> ObjectRow | None:
    """The Object of which a removed one is now part."""
    heir = catalogue.object(iris.key_of(catalogue.present(held.iri)))
    return heir if heir and heir.key != held.key and not heir.removed else None


def _with_zeros(catalogue: Catalogue, summary: Summary) -> ObjectRow | None:
    text = summary.identifier
    padded = (text.zfill(width) for width in range(len(text) + 1, 9) if text.isdecimal())
    found = (catalogue.object(iris.readable_key(one, summary.collection, summary.schema, one)) for one in padded)
    return next((row for row in found if row and not row.removed), None)


def _holder(catalogue: Catalogue, summary: Summary) -> ObjectRow | None:
    """Another object with a record's ID. An object keeps its key when its ID is corrected."""
    return objects.holder(catalogue.db, summary.identifier, summary.schema, summary.collection, but=summary.key)


def _displaced(catalogue: Catalogue, old: Record, new: Record, comparison: Comparison) -> str:
    """The files that a record from another source would push out, if it looks like an addition or hides work."""
    dropped = [file for file in old.files() if file.iri in comparison.dropped]
    brought = [file for file in new.files() if file.iri in comparison.brought]

    def needs_work(file: Node) -> bool:
        entry = catalogue.formats.get(iris.key_of(file.text("format")))
        return bool((entry and catalogue.policy.rule_for(entry)) or catalogue.policy.doubt(entry, catalogue.registry))

    return ", ".join(sorted(map(label, dropped))[:10]) if brought or any(map(needs_work, dropped)) else ""


class Decider:
    """`catalogue` is None if there is no store yet."""

    def __init__(self, options: IngestOptions, catalogue: Catalogue | None, seen: Seen) -> None:
        self._options, self._catalogue, self._seen = options, catalogue, seen

    @cached_property
    def _times_of_edits(self) -> dict[str, int]:
        return keeping.times_of_edits(self._catalogue) if self._catalogue else {}

    @cached_property
    def _times(self) -> set[str]:
        entries = journal.entries(self._catalogue.db) if self._catalogue else ()
        return {physical.sortable(entry.time) for entry in entries}

    def _modified(self, key: str) -> str:
        """When the stored record's source says that it was changed. Earlier readers left that in the original."""
        catalogue = self._catalogue
        if not (catalogue and (last := journal.latest(catalogue.db, key))):
            return ""
        with suppress(OSError), catalogue.snapshot.original(last.sha256).open("rb") as original:
            stated = catalogue.with_files(key, ()).root.text("recordModified")
            return stated or mets.modified_in(sniff.text_of(original.read(20_000)))
        return ""

    def decide(self, record: Prepared, file: FileResult, place: str) -> Decision:
        """Of a record in pieces, the first stands for all. If that gives "merge", `decide_piece` says the rest."""
        summary = record.summary
        if self._options.strict and not record.conforms and summary:
            found = [
                *(placed.finding for placed in summary.findings),
                *(f for w in file.wholes for f in w.broken.values()),
            ]
            first = next(f for f in found if f.severity == "Violation")
            return _skipped(summary, place, f"does not conform (--strict). {first.element}: {first.message}")
        if met := self._seen.get(record.key):
            if met.digest == record.digest:
                return Decision("unchanged", record.conforms)
            if isinstance(self._catalogue, Edit):
                self._catalogue.transaction.graph.flush()
            modified = met.modified or (self._modified(record.key) if record.modified else "")
            if identity.is_after(modified, record.modified):
                return _skipped(summary, place, _older(record.modified, modified, f"that in {met.place}"))
            if not identity.is_after(record.modified, modified):
                return _skipped(
                    summary,
                    place,
                    f"has the same identity as a different record in {met.place}. If it is a correction, "
                    "ingest it by itself; if not, give it its own identifier or its own --collection.",
                )
        if summary and self._catalogue:
            decision = self._against_store(self._catalogue, record, summary, file, place)
            if decision.outcome == "new" and summary.schema == "pmdo":
                decision = self._renamed(self._catalogue, decision, record, file, place)
        else:
            decision = Decision("new" if summary else "unchanged", record.conforms)
        if decision.outcome != "skipped":
            self._seen.add(record.key, Met(record.digest, place, record.modified))
        return decision

    def _renamed(
        self, catalogue: Catalogue, decision: Decision, record: Prepared, file: FileResult, place: str
    ) -> Decision:
        """A sheet's new record may be in the store with other zeros before its ID, or under a corrected ID."""
        summary, replace = record.summary, self._options.replace
        assert summary
        if not record.exported and (corrected := _holder(catalogue, summary)):
            return decision._replace(succeeds=corrected.key)
        former = catalogue.object(record.formerly) if record.formerly else None
        last = former and journal.latest(catalogue.db, former.key)
        if not (former and last and last.digest) or _merged_away(catalogue, former):
            former = _with_zeros(catalogue, summary)
        elif former.removed and not replace:
            said = f"was removed from the catalogue, as {former.identifier}. Give --replace to bring it back."
            return _skipped(summary, place, said)
        elif not former.removed:
            old, new = catalogue.record(former.key), Record(record.key, as_stored(record.turtle, catalogue.base))
            then, now = ({d for one in state.files() for d in identity.digests(state, one)} for state in (old, new))
            may_be_same = then & now or not (then and now) or journal.source_of(catalogue.db, former.key) == file.path
            if last.sha256 == file.sha256 or (may_be_same and not identity.is_another(old, new)):
                return decision._replace(succeeds=former.key)
        if not former or former.removed:
            return decision
        said = (
            f'{_named(summary)} is taken to be another than "{former.name}" ({former.identifier}) in the store. '
            "If a spreadsheet has lost or added the zeros, `pmld undo` this, and mend the ID."
        )
        return decision._replace(remarks=[Remark("warning", place, said)])

    def _against_store(
        self, catalogue: Catalogue, record: Prepared, summary: Summary, file: FileResult, place: str
    ) -> Decision:
        held, replace = catalogue.object(record.key), self._options.replace
        source_of_export = catalogue.object(record.exported) if record.exported else None
        if source_of_export and not source_of_export.removed and source_of_export.schema != summary.schema:
            said = f"is an export of a record that the store has in {source_of_export.schema.upper()}."
            return _skipped(summary, place, f"{said} Only an export in a record's own schema can correct it.")
        if held is None:
            return Decision("new", record.conforms)
        if self._options.only_new and not held.removed:
            said = f'has an ID that is already in the catalogue, for "{held.name}". Mend that, or give this another ID.'
            return _skipped(summary, place, said)
        last = journal.latest(catalogue.db, record.key)
        undone = bool(held.removed and last and not last.digest)
        if held.removed and not replace and (heir := _merged_away(catalogue, held)):
            if last and last.sha256 == file.sha256:
                return Decision("unchanged", heir.conforms)
            said = f'is part of "{heir.name}". Ingest that whole package, or give --replace to hold it apart.'
            if held.schema == "pmdo":
                said = f"is now {heir.identifier}. Write its ID so, or give --replace to hold it apart."
            return _skipped(summary, place, said)
        if held.removed and not (replace or undone):
            return _skipped(summary, place, "was removed from the catalogue. Give --replace to bring it back.")
        if held.schema != summary.schema and summary.schema in physical.SIGHTINGS:
            return _skipped(
                summary, place, f'names "{held.name}" as its object, which is no scan. Scan the folder again.'
            )
        before, now = last.details if last else journal.Details(), record.details
        # Format 1 digested a report in another way, but its bytes are the same.
        same_bytes = bool(last and last.digest and record.piece is not None and last.sha256 == file.sha256)
        same = bool(last and last.digest == record.digest) or (
            same_bytes and not (self._options.date_order or self._options.only)
        )
        if same and now.supplied.items() <= before.supplied.items() and not (replace or self._options.rescan):
            return Decision("unchanged", held.conforms, read_anew=True)
        if record.piece is None:
            old = catalogue.record(record.key)
        else:
            old = catalogue.with_files(record.key, (iris.file_iri(entry.key) for entry in summary.files))
        new = Record(record.key, as_stored(record.turtle, catalogue.base))
        stored, old = old, lmer_versions.as_stated(old)
        again = bool(last and last.digest and file.is_same_source(last.sha256) and record.piece is None and not replace)
        if (
            record.modified
            and not replace
            and identity.is_after(modified := self._modified(record.key), record.modified)
        ):
            return _skipped(summary, place, _older(record.modified, modified, "the stored one"))
        back = Return(old, lmer_versions.as_stated(new), self._times) if record.exported and not old.removed else None
        new = back.new if back else new
        formats = keeping.keep(catalogue, old, new, self._times_of_edits) if again else []
        formats += (
            back.keep_later_edits(catalogue, self._times_of_edits, file.path) if back and not (again or replace) else []
        )
        if not (replace or same or again or same_bytes or held.removed or self._options.rescan) and (
            objection := _objection(old, new)
        ):
            return _skipped(summary, place, objection)
        is_renamed = back and new.root.text("objectIdentifier") == summary.identifier != held.identifier
        if is_renamed and (other := _holder(catalogue, summary)):
            return _skipped(summary, place, f'has been given the ID of "{other.name}". Give it another.')
        if record.piece is not None:
            return Decision("merge", held.conforms, anew=undone)
        edits = hand_edits.Outcome([], back.kept if back else [], [])
        if not (again or old.removed or (back and not replace)):
            keep = self._options.keep_edits
            edits = hand_edits.weigh(catalogue, old, new, self._times_of_edits, keep, _namer(catalogue, record))
        unseen = {field for field, digest in before.secrets.items() if now.secrets.get(field, digest) != digest}
        comparison = Comparison(old, new, _namer(catalogue, record), unseen, from_source=True)
        changes = [Change("removed", None, old.root.text("removed"), None)] if old.removed else comparison.changes
        changes, notes = changes + (back.changes if back else []), back.notes if back else []
        if not changes and (same or (back and not back.brings_history)):
            remarks = [Remark("warning", place, f"{_named(summary)}: {note}") for note in notes]
            return Decision("unchanged", old.root.one("conforms") is True, remarks)
        if (
            not replace
            and (lacking := set(new.root.texts("unreadLink")) - set(old.root.texts("unreadLink")))
            and comparison.dropped
        ):
            said = (
                f"lacks {min(lacking)}, which the stored one was read with. Ingest its whole folder, or give --replace."
            )
            return _skipped(summary, place, said)
        source = journal.source_of(catalogue.db, record.key)
        if (
            not (replace or again)
            and source not in (file.path, file.name)
            and (lost := _displaced(catalogue, old, new, comparison))
        ):
            said = (
                f"would lose {lost}, which {last and last.name} lists. List all its files together, or give --replace."
            )
            return _skipped(summary, place, said)
        history.carry_over(old, new, comparison.successors)
        if is_renamed:
            checks.stay_joined(catalogue, old, new, comparison.successors)
        losses = identity.lost_by_removal(old) if old.removed else identity.losses(old, new, comparison.successors)
        if back:
            back.finish()
        losses += notes + identity.void_migrations(old, new, comparison.successors)
        lmer_versions.follow_all(new)
        for then, now_iri in comparison.successors.items():
            if not physical.sums_of(new, new.nodes[now_iri]).items() <= physical.sums_of(old, old.nodes[then]).items():
                checks.doubt_last_check(new, new.nodes[now_iri])
        fields = [field for field, _ in history.by_field(new, changes)]
        which = (
            f", as it is read today: {', '.join(sorted(set(fields))[:10]) or 'only what is derived differs'}"
            if again
            else ""
        )
        what = "has new history" if back and not fields else f"is updated in {plural(len(fields), 'field')}{which}"
        said = " ".join([f"{_named(summary)} {what}.", *losses])
        remarks = [] if undone else [Remark("warning" if losses else "note", place, said)]
        remarks += [
            Remark(
                "warning" if text.startswith(hand_edits.OVERWRITES) else "note",
                place,
                prefixed(f"{_named(summary)}: ", text),
            )
            for text in edits.said
        ]
        correction = Correction(stored, new, changes, formats + edits.formats)
        decision = Decision("new" if undone else "updated", record.conforms, remarks, correction, kept=edits.kept)
        if (edits.kept or again or back) and (self._options.dry_run or self._options.listing):
            found = catalogue.validated([new])[new.key]
            return decision._replace(conforms=conforms(found), findings=found)
        return decision

    def decide_piece(self, piece: Prepared, place: str) -> Decision:
        catalogue, summary = self._catalogue, piece.summary
        assert catalogue and summary
        old = catalogue.with_files(piece.key, (iris.file_iri(entry.key) for entry in summary.files))
        seen = Record(piece.key, as_stored(piece.turtle, catalogue.base))
        if self._options.only is not None:
            # A report that is read again corrects what it gave. It overrules no person, and brings nothing back.
            edited = report_chunks.edited(catalogue, old, seen)
            history.drop_files(
                seen, [f for f in seen.files() if f.iri in edited or f.iri not in old.nodes or "unreadValue" in f.facts]
            )
        merged = report_chunks.merge(old, seen, self._options.replace, _namer(catalogue, piece))
        paths = {entry.key: entry.path for entry in summary.files}
        remarks = [Remark("warning", place, f"The checksum has changed for: {paths[key]}.") for key in merged.adopted]
        correction = Correction(old, merged.new, merged.changes) if merged.changes else None
        return Decision("updated" if correction else "unchanged", piece.conforms, remarks, correction, merged=merged)
