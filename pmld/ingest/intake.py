"""Takes the records of some sources through deciding, storing and counting."""

import dataclasses
import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from itertools import chain, islice
from pathlib import Path

from pmld.catalogue.events.checks import Check
from pmld.catalogue.view import Catalogue
from pmld.index import objects
from pmld.index.seen import Seen
from pmld.index.summary import Summary
from pmld.ingest.decisions.decision import BY_CHUNK, Decision
from pmld.ingest.decisions.rules import Decider
from pmld.ingest.follow_up import consequences, consolidation, file_relations, omissions
from pmld.ingest.follow_up.consolidation import Consolidation, Finder, MergeCandidate
from pmld.ingest.options import IngestOptions
from pmld.ingest.report import IngestReport
from pmld.ingest.run_messages import Remarks
from pmld.ingest.sources import parallel
from pmld.ingest.sources.prepare import FileResult, FullReport, Job, Prepared
from pmld.ingest.storage import Storer
from pmld.messages.message import Message
from pmld.messages.remark import Remark
from pmld.readers.files.holdings import location_of
from pmld.readers.files.inputs import Input, Relation, Unreadable
from pmld.validation.findings import conforms
from pmld.values.text import plural, tidy

_MOST_NAMED = 200
Sources = Iterable[Input | Unreadable]
Progress = Callable[[IngestReport], None]


def _all_chunks(first: Prepared, rest: Iterator[Prepared], whole: FullReport) -> Iterator[Prepared]:
    """Yield the chunks of a report, each with the digest and the conformance of the full report."""
    all_conform = conforms(whole.broken.values())
    for chunk in chain([first], islice(rest, whole.chunks - 1)):
        yield chunk._replace(digest=whole.digest, conforms=all_conform)


class Intake:
    """One run's reading, under its `options` and `job`. `catalogue` is None for a dry run without a store."""

    def __init__(self, options: IngestOptions, job: Job, catalogue: Catalogue | None, remarks: Remarks) -> None:
        self.options = options
        self.catalogue = catalogue
        self.remarks = remarks
        self._collection = job.context.collection or ""
        self._finder: Finder | None = None
        self._has_other_collections = False
        index = None
        if catalogue:
            job = job.under(catalogue)
            self._finder = Finder(catalogue, self._collection, options.schema)
            self._has_other_collections = any(
                row.collection != self._collection for row in objects.totals(catalogue.db)
            )
            if not options.reads_everything:
                index = catalogue.snapshot.layout.index
        self.job = dataclasses.replace(job, index=index)
        self.report = IngestReport(remarks=remarks.told)
        self.seen = Seen()
        self.conflicts: list[Check] = []
        self.accepted_checksums: list[str] = []
        """The keys of the files for which a record's new checksum was accepted."""
        self.tool_reports: dict[str, str] = {}
        """By key, the source of each tool's report that is new, or is to be pruned by."""
        self.consolidations: list[Consolidation] = []
        self._renamings: list[Consolidation] = []
        self._decider = Decider(options, catalogue, self.seen)
        self._storer: Storer | None = None
        self._repeats: Counter[str] = Counter()
        """How many new records repeat one of each other collection."""
        self._uploads: set[str] = set()

    def read(
        self, sources: Sources, scratch: Path, storer: Storer | None = None, progress: Progress = lambda report: None
    ) -> None:
        """Decide on each record of `sources`, count it, and hand it to `storer`. A dry run has none.

        `scratch` is a folder for temporary files. `progress` gets the report after each record.
        """
        self._storer = storer
        job = dataclasses.replace(self.job, originals=storer.originals if storer else None)
        if self.catalogue:
            for remark in consequences.similar_collections(self.catalogue, self._collection):
                self.remarks.add(remark)
        relations: list[Relation] = []
        with closing(parallel.read(job, sources, scratch)) as files:  # type: ignore[type-var]
            for file, records in files:
                self._note_file(file)
                self._take_file(file, records, progress)
                if self.options.only is None:
                    for relation in file.relations:
                        relations.append(relation._replace(place=f"{file.name}, {relation.place}"))
        for renaming in self._renamings:
            if not self.seen.was_offered(renaming.candidates[0].key):
                self.consolidations.append(renaming)
        for relation in relations:
            outcome, message = file_relations.relate(self.catalogue, relation, self._collection)
            self._count(outcome)
            if message:
                self.remarks.add(message)
        for collection, count in self._repeats.items():
            self.remarks.add(consequences.repeated_records(collection, count))

    def _count(self, outcome: str) -> None:
        setattr(self.report, outcome, getattr(self.report, outcome) + 1)

    def _note_file(self, file: FileResult) -> None:
        if self.options.only is None or file.error:
            self.remarks.about(file)
        if file.upload_location:
            self._uploads.add(file.upload_location)
        if file.error and not file.on_trial:
            self.report.unreadable += 1

    def _take_file(self, file: FileResult, records: Iterator[Prepared], progress: Progress) -> None:
        is_reread = self.options.only is not None
        candidates = self._finder.candidates(file) if self._finder else []
        wholes = iter(file.wholes)
        accepted = []
        was_parsed = False
        for record in records:
            if is_reread and not self._is_wanted(record, file, bool(candidates)):
                continue
            was_parsed = record.summary is not None
            whole = None if record.chunk is None else next(wholes)
            if self._take_record(record, records, file, whole):
                accepted.append(record.key)
            progress(self.report)
        if self._storer and file.sha256 and (was_parsed or file.relations or is_reread):
            self._storer.keep_original(file, len(accepted))
        if candidates and accepted:
            self.consolidations.append(Consolidation(file.name, accepted, candidates))

    def _is_wanted(self, record: Prepared, file: FileResult, may_merge: bool) -> bool:
        """`pmld reread` takes the records that the store has from this file, and those that take their place."""
        original_of = self.options.only or {}
        for key in (record.key, record.formerly):
            if file.is_same_source(original_of.get(key, "none")):
                return True
        if not (may_merge and self.catalogue):
            return False
        return not any(version.digest for version in self.catalogue.versions(record.key, 1))

    def _take_record(
        self, first: Prepared, rest: Iterator[Prepared], file: FileResult, whole: FullReport | None
    ) -> bool:
        """Take one record, with its further chunks from `rest` if it is a report. Return whether it was accepted."""
        where = f"{file.name}, {first.details.places['']}" if first.summary else file.name
        chunks: Iterable[Prepared] = [first]
        if whole:
            chunks = _all_chunks(first, rest, whole)
            first = first._replace(digest=whole.digest, conforms=conforms(whole.broken.values()))
        decision = self._decider.decide(first, file, where)
        if decision.outcome == "new" and self._has_other_collections:
            self._note_repeat(first)
        outcome, conforming = self._carry_out(decision, chunks, file, whole, where)
        self._count(outcome)
        if not conforming:
            self.report.flagged += 1
        if self.options.listing and first.summary and outcome in ("new", "updated"):
            self._list(first.summary, decision, outcome, conforming)
        if outcome == "skipped":
            self.seen.refuse(first.key)
            return False
        if whole and not self.options.rescan and (outcome == "new" or self.options.prune):
            self.tool_reports[first.key] = file.name
        return True

    def _carry_out(
        self, decision: Decision, chunks: Iterable[Prepared], file: FileResult, whole: FullReport | None, where: str
    ) -> tuple[str, bool]:
        """Store what `decision` calls for. Return the outcome for the full record, and whether that conforms."""
        outcome = "unchanged" if decision.outcome == BY_CHUNK else decision.outcome
        conforming = decision.conforms
        for chunk in chunks:
            if decision.outcome == BY_CHUNK:
                of_chunk = self._decider.decide_chunk(chunk, file, where)
            elif decision.outcome == "new" or not chunk.chunk:
                of_chunk = decision
            else:
                continue  # The first chunk stood for all. The others must still be read past.
            if self._storer:
                of_chunk = self._storer.store(of_chunk, chunk, file, whole)
            self._note_decision(of_chunk, chunk, file)
            if of_chunk.outcome != "unchanged":
                outcome = "new" if decision.anew else of_chunk.outcome
                conforming = of_chunk.conforms
        return outcome, conforming

    def _note_repeat(self, record: Prepared) -> None:
        if self.catalogue and record.summary:
            collection = objects.repeats(self.catalogue.db, record.summary)
            if collection is not None:
                self._repeats[collection] += 1

    def _note_decision(self, decision: Decision, record: Prepared, file: FileResult) -> None:
        for remark in decision.remarks:
            self.remarks.add(remark)
        if decision.succeeds:
            former = MergeCandidate(decision.succeeds, consolidation.OWN)
            self._renamings.append(Consolidation(file.name, [record.key], [former]))
        self.conflicts += decision.conflicts
        self.accepted_checksums += decision.adopted
        if record.summary and decision.outcome in ("new", "updated"):
            self.report.files += len(record.summary.files) - decision.files_left_out
            for finding, where in record.summary.findings:
                if finding.rule == "unread-value":
                    self.remarks.note(f"{file.name}, {where}, {finding.element}", finding.message)

    def _list(self, summary: Summary, decision: Decision, outcome: str, conforming: bool) -> None:
        """Name a record in the report, and count the elements for which it is flagged."""
        name = summary.name
        if summary.identifier and summary.identifier != name:
            name += f" ({summary.identifier})"
        self._name_under(outcome, name)
        if conforming:
            return
        self._name_under("flagged", name)
        findings = decision.findings
        if findings is None:
            findings = [finding for finding, _ in summary.findings]
        for element in {finding.element for finding in findings if finding.severity == "Violation"}:
            self.report.flaws[element] = self.report.flaws.get(element, 0) + 1

    def _name_under(self, heading: str, name: str) -> None:
        names = self.report.named.setdefault(heading, [])
        if len(names) < _MOST_NAMED:
            names.append(name)

    def _source_locations(self, called: Sequence[str]) -> set[str]:
        if self.options.uploaded:
            return self._uploads  # An upload has no path.
        locations = set()
        for text in filter(os.path.lexists, called):
            locations.add(tidy(text))  # Format 1 kept a source's path only as it was typed.
            locations.add(location_of(Path(text)))
        return locations

    def omitted(self, called: Sequence[str]) -> list[str]:
        """Report the objects that the sources at the paths `called` no longer list. Return the keys to be removed."""
        # What an unreadable file lists is not known.
        if not self.catalogue or self.report.unreadable or not self.report.records:
            if self.options.prune:
                self.remarks.add(Remark("warning", "This run", "Nothing is pruned, since not every source was read."))
            return []
        found = omissions.omitted_objects(self.catalogue, self._source_locations(called), self._collection, self.seen)
        rows = {row.key: row for row in found}
        if not rows:
            return []
        names = omissions.some_of([row.identifier or row.name for row in rows.values()])
        statement = f"It no longer lists {plural(len(rows), 'object')}: {names}."
        where = ", ".join(called[:3])
        if not self.options.prune:
            self.remarks.add(Remark("warning", where, Message("objects-omitted", statement)))
            return []
        self.remarks.add(Remark("warning", where, f"{statement} They are removed."))
        self.report.pruned = len(rows)
        return list(rows)
