"""One ingest: every record is decided on and counted, and then, unless it is a dry run, stored."""

import dataclasses
import os
import tempfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from itertools import chain, islice
from pathlib import Path

from pmld.catalogue.access import editing, viewing
from pmld.catalogue.edit import Edit
from pmld.catalogue.events import migration_links
from pmld.catalogue.events.checks import Check
from pmld.catalogue.records import tombstones
from pmld.catalogue.view import Catalogue
from pmld.index import descriptions, objects
from pmld.index.seen import Seen
from pmld.index.summary import Summary
from pmld.ingest.decisions.decision import BY_CHUNK, Decision
from pmld.ingest.decisions.rules import Decider
from pmld.ingest.follow_up import consequences, consolidation, file_relations, omissions
from pmld.ingest.follow_up.consolidation import Finder, Piece, Regrouping
from pmld.ingest.options import IngestOptions
from pmld.ingest.report import IngestReport
from pmld.ingest.run_messages import Remarks
from pmld.ingest.sources import parallel
from pmld.ingest.sources.prepare import FileResult, Job, Prepared, Whole
from pmld.ingest.storage import Storer
from pmld.messages.message import Message
from pmld.messages.remark import Remark
from pmld.readers.holdings import location_of
from pmld.readers.inputs import Input, Relation, Unreadable
from pmld.store.store import Store
from pmld.validation.findings import conforms
from pmld.values.text import plural, tidy

_MOST_NAMED = 200
Sources = Iterable[Input | Unreadable]
Keep = Callable[[Decision, Prepared, FileResult, Whole | None], Decision]


class Intake:
    """Takes files through deciding and counting, and hands each decision to `store`."""

    def __init__(self, options: IngestOptions, job: Job, catalogue: Catalogue | None, remarks: Remarks) -> None:
        self.options, self.catalogue, self.remarks = options, catalogue, remarks
        self.job = dataclasses.replace(
            job.under(catalogue) if catalogue else job,
            index=catalogue.snapshot.layout.index if catalogue and not options.reads_everything else None,
        )
        self.report = IngestReport(remarks=remarks.told)
        self.seen = Seen()
        self.conflicts: list[Check] = []
        self.adopted: list[str] = []
        self.reports: dict[str, str] = {}
        """The source of each tool's report that is new, or is to be pruned by."""
        self.regroupings: list[Regrouping] = []
        self._renamed: list[Regrouping] = []
        self._finder = catalogue and Finder(catalogue, job.context.collection or "", options.schema)
        self._decider = Decider(options, catalogue, self.seen)
        self._repeats: Counter[str] = Counter()
        self._uploads: set[str] = set()
        others = {row.collection for row in objects.totals(catalogue.db)} if catalogue else set()
        self._may_repeat = bool(others - {job.context.collection or ""})

    def _note(self, decision: Decision, record: Prepared, file: FileResult) -> None:
        for remark in decision.remarks:
            self.remarks.add(remark)
        if decision.succeeds:
            self._renamed.append(Regrouping(file.name, [record.key], [Piece(decision.succeeds, consolidation.OWN)]))
        self.conflicts += decision.conflicts
        self.adopted += decision.adopted
        if record.summary and decision.outcome in ("new", "updated"):
            self.report.files += len(record.summary.files)
            for finding, place in record.summary.findings:
                if finding.rule == "unread-value":
                    self.remarks.note(f"{file.name}, {place}, {finding.element}", finding.message)

    def _list(self, summary: Summary, decision: Decision, outcome: str, conforms: bool) -> None:
        name = summary.name + f" ({summary.identifier})" * (summary.identifier not in ("", summary.name))
        for heading in (outcome,) if conforms else (outcome, "flagged"):
            if len(names := self.report.named.setdefault(heading, [])) < _MOST_NAMED:
                names.append(name)
        found = [finding for finding, _ in summary.findings] if decision.findings is None else decision.findings
        for element in {f.element for f in found if f.severity == "Violation" and not conforms}:
            self.report.flaws[element] = self.report.flaws.get(element, 0) + 1

    def _take(
        self, first: Prepared, rest: Iterator[Prepared], file: FileResult, whole: Whole | None, store: Keep
    ) -> bool:
        """One record, with its further pieces. Whether it was accepted."""
        place = f"{file.name}, {first.details.places['']}" if first.summary else file.name
        pieces: Iterable[Prepared] = [first]
        if whole:
            shared = {"digest": whole.digest, "conforms": conforms(whole.broken.values())}
            pieces = (piece._replace(**shared) for piece in chain(pieces, islice(rest, whole.pieces - 1)))  # type: ignore[arg-type]
            first = first._replace(**shared)  # type: ignore[arg-type]
        decision = self._decider.decide(first, file, place)
        if decision.outcome == "new" and self._may_repeat and self.catalogue and first.summary:
            other = objects.repeats(self.catalogue.db, first.summary)
            self._repeats.update([] if other is None else [other])
        outcome, good = decision.outcome.replace(BY_CHUNK, "unchanged"), decision.conforms
        for piece in pieces:
            if decision.outcome == BY_CHUNK or decision.outcome == "new" or not piece.piece:
                own = self._decider.decide_chunk(piece, file, place) if decision.outcome == BY_CHUNK else decision
                own = store(own, piece, file, whole)
                self._note(own, piece, file)
                if own.outcome != "unchanged":
                    outcome, good = "new" if decision.anew else own.outcome, own.conforms
        setattr(self.report, outcome, getattr(self.report, outcome) + 1)
        self.report.flagged += not good
        if self.options.listing and first.summary and outcome in ("new", "updated"):
            self._list(first.summary, decision, outcome, good)
        if outcome == "skipped":
            self.seen.refuse(first.key)
        elif whole and not self.options.rescan and (outcome == "new" or self.options.prune):
            self.reports[first.key] = file.name
        return outcome != "skipped"

    def _is_wanted(self, record: Prepared, file: FileResult, has_pieces: bool) -> bool:
        """`pmld reread` takes the records that the store has from this file, and those that take their place."""
        only, key = self.options.only, record.key
        if only is None or file.is_same_source(only.get(key, "none")):
            return True
        if file.is_same_source(only.get(record.formerly, "none")):
            return True
        if not (has_pieces and self.catalogue):
            return False
        return not any(version.digest for version in self.catalogue.versions(key, 1))

    def read(
        self,
        sources: Sources,
        scratch: Path,
        storer: Storer | None = None,
        progress: Callable[[IngestReport], None] = lambda report: None,
    ) -> None:
        store: Keep = storer.store if storer else lambda decision, *_: decision
        job = dataclasses.replace(self.job, originals=storer.originals if storer else None)
        for remark in consequences.of_collection(self.catalogue, job.context.collection) if self.catalogue else ():
            self.remarks.add(remark)
        relations: list[Relation] = []
        with closing(parallel.read(job, sources, scratch)) as files:  # type: ignore[type-var]
            for file, records in files:
                if self.options.only is None or file.error:
                    self.remarks.about(file)
                if file.upload_location:
                    self._uploads.add(file.upload_location)
                self.report.unreadable += bool(file.error) and not file.on_trial
                accepted, read_now, wholes = list[str](), False, iter(file.wholes)
                pieces = self._finder.pieces(file) if self._finder else []
                for record in (record for record in records if self._is_wanted(record, file, bool(pieces))):
                    read_now = record.summary is not None
                    if self._take(record, records, file, None if record.piece is None else next(wholes), store):
                        accepted.append(record.key)
                    progress(self.report)
                if storer and file.sha256 and (read_now or file.relations or self.options.only is not None):
                    storer.keep_original(file, len(accepted))
                if pieces and accepted:
                    self.regroupings.append(Regrouping(file.name, accepted, pieces))
                relations += [
                    r._replace(place=f"{file.name}, {r.place}") for r in file.relations if self.options.only is None
                ]
        self.regroupings += [one for one in self._renamed if not self.seen.was_offered(one.pieces[0].key)]
        for relation in relations:
            outcome, said = file_relations.relate(self.catalogue, relation, job.context.collection or "")
            setattr(self.report, outcome, getattr(self.report, outcome) + 1)
            if said:
                self.remarks.add(said)
        for other, count in self._repeats.items():
            self.remarks.add(consequences.of_repeats(other, count))

    def omitted(self, called: Sequence[str]) -> list[str]:
        """Name the objects that the sources no longer list. Gives the keys of those that are to be removed."""
        # What an unreadable file lists is not known.
        if not self.catalogue or self.report.unreadable or not self.report.records:
            if self.options.prune:
                self.remarks.add(Remark("warning", "This run", "Nothing is pruned, since not every source was read."))
            return []
        # Format 1 kept a source's path only as it was typed. An upload has none.
        typed = (text for text in called if os.path.lexists(text))
        sources = {name for text in typed for name in (tidy(text), location_of(Path(text)))}
        if self.options.uploaded:
            sources = self._uploads
        rows = {
            r.key: r for r in omissions.objects(self.catalogue, sources, self.job.context.collection or "", self.seen)
        }
        if rows:
            names = omissions.some_of([row.identifier or row.name for row in rows.values()])
            said = f"It no longer lists {plural(len(rows), 'object')}: {names}."
            said = f"{said} They are removed." if self.options.prune else Message("objects-omitted", said)
            self.remarks.add(Remark("warning", ", ".join(called[:3]), said))
        self.report.pruned = len(rows) * self.options.prune
        return list(rows) if self.options.prune else []


def take_in(
    edit: Edit, intake: Intake, sources: Sources, progress: Callable[[IngestReport], None] = lambda report: None
) -> None:
    """Store what some files hold, in an edit that the caller commits after `conclude`."""
    storer = Storer(edit)
    intake.read(sources, edit.transaction.layout.scratch, storer, progress)
    storer.finish()
    for keys, remark in consolidation.carry_out(edit, intake.regroupings):
        intake.report.merged += len(keys)
        intake.remarks.add(remark)
        for key in keys:
            intake.seen.refuse(key)
    intake.regroupings.clear()


def conclude(edit: Edit, intake: Intake) -> None:
    remarks = intake.remarks
    edit.settle()
    migration_links.unlink(edit, [file.key for key in intake.adopted for file in edit.described(f"id/file/{key}")])
    # A sheet may come after the migration that overwrote its file. That file is no more missing than if it came before.
    late = descriptions.latecomers(edit.db, edit.author.commit)
    consequences.record_overwritten(edit, [file for file in late if not file.settled.current])
    for remark in consequences.of_given_up(edit, [file.key for file in late if file.settled.current]):
        remarks.add(remark)
    for remark in consequences.record_damage(edit, intake.conflicts + consequences.damaged_before(edit)):
        intake.report.changed += 1
        remarks.add(remark)
    for key, source in intake.reports.items():
        for remark in (
            *omissions.files(edit, key, source, intake.options.prune),
            *consequences.of_place(edit, key, source),
        ):
            remarks.add(remark)
    edit.settle()
    for remark in consequences.of_doubts(edit):
        remarks.add(remark)
    remarks.finish()
    for remark in remarks.told:
        edit.transaction.write("remark", *remark)


def ingest(
    store: Store,
    sources: Sources,
    options: IngestOptions,
    *,
    called: Iterable[str] = (),
    tell: Callable[[Remark], None] = lambda remark: None,
    progress: Callable[[IngestReport], None] = lambda report: None,
    wait: float = -1,
) -> IngestReport:
    """Read files into the store: all of the run, or none of it. `called` are the paths that the user gave."""
    job, names = options.job(store.settings), list(called)
    with ExitStack() as stack:
        stack.enter_context(store.layout.explained())
        if options.dry_run:
            catalogue = stack.enter_context(viewing(store)) if store.exists() else None
            intake = Intake(options, job, catalogue, Remarks(tell))
            stack.callback(intake.seen.close)
            intake.read(sources, Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="pmld-"))), None, progress)
            for regrouping in intake.regroupings:
                assert catalogue
                for remark in consolidation.foreseen(catalogue, regrouping):
                    intake.remarks.add(remark)
                for piece in regrouping.pieces:
                    intake.seen.refuse(piece.key)
            intake.omitted(names)
            intake.report.changed = len(intake.conflicts)
            intake.remarks.finish()
            return intake.report
        waiting = Remark("note", str(store.layout.folder), "Waiting for another write to finish.")
        edit = stack.enter_context(editing(store, options.by, wait, lambda: tell(waiting)))
        intake = Intake(options, job, edit, Remarks(tell))
        stack.callback(intake.seen.close)
        take_in(edit, intake, sources, progress)
        for key in intake.omitted(names):
            tombstones.withdraw(edit, key, "Its source no longer lists it")
        conclude(edit, intake)
        edit.commit("ingest", sources=names, collection=job.context.collection, counts=intake.report.counts())
        return intake.report
