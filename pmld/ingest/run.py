"""One ingest: every record is decided on and counted, and then, unless it is a dry run, stored."""

import dataclasses
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from pathlib import Path

from pmld.catalogue.editing import editing
from pmld.catalogue.remark import Remark
from pmld.catalogue.view import Catalogue
from pmld.index.seen import Seen
from pmld.ingest import parallel
from pmld.ingest.deciding import Decider, Decision
from pmld.ingest.options import IngestOptions
from pmld.ingest.prepare import FileResult, Job, Prepared
from pmld.ingest.remarks import Remarks
from pmld.ingest.storing import Storer
from pmld.readers.inputs import Input, Unreadable
from pmld.store.store import Store

COUNTS = ("new", "updated", "unchanged", "skipped", "flagged", "unreadable", "files")


@dataclass
class IngestReport:
    """Every record read is new, updated, unchanged or skipped. `unreadable` counts input files."""

    new: int = 0
    updated: int = 0
    unchanged: int = 0
    skipped: int = 0
    flagged: int = 0
    """Records that are stored and do not conform."""
    unreadable: int = 0
    files: int = 0
    """Files that the new and updated records describe."""
    remarks: list[Remark] = field(default_factory=list)

    @property
    def records(self) -> int:
        return self.new + self.updated + self.unchanged + self.skipped

    def counts(self) -> dict[str, int]:
        return {name: getattr(self, name) for name in COUNTS}


def _count(report: IngestReport, remarks: Remarks, decision: Decision, record: Prepared, file: FileResult) -> None:
    setattr(report, decision.outcome, getattr(report, decision.outcome) + 1)
    report.flagged += not decision.conforms
    for remark in decision.remarks:
        remarks.add(remark)
    if record.summary and decision.outcome in ("new", "updated"):
        report.files += len(record.summary.files)
        for finding, place in record.summary.findings:
            if finding.rule == "unread-value":
                remarks.note(f"{file.name}, {place}, {finding.element}", finding.message)


def _take(
    files: Iterable[tuple[FileResult, Iterator[Prepared]]],
    decider: Decider,
    storer: Storer | None,
    tell: Callable[[Remark], None],
    progress: Callable[[IngestReport], None],
) -> IngestReport:
    report = IngestReport()

    def keep_and_tell(remark: Remark) -> None:
        report.remarks.append(remark)
        tell(remark)

    remarks = Remarks(keep_and_tell)
    for file, records in files:
        remarks.about(file)
        report.unreadable += bool(file.error)
        accepted, read_now = 0, False
        for record in records:
            read_now = record.summary is not None
            decision = decider.decide(record, f"{file.name}, {record.details.places['']}" if read_now else file.name)
            if storer:
                decision = storer.store(decision, record, file)
            accepted += decision.outcome != "skipped"
            _count(report, remarks, decision, record, file)
            progress(report)
        if storer and read_now:
            storer.keep_original(file, accepted)
    remarks.finish()
    return report


def ingest(
    store: Store,
    sources: Iterable[Input | Unreadable],
    options: IngestOptions,
    *,
    called: Iterable[str] = (),
    tell: Callable[[Remark], None] = lambda remark: None,
    progress: Callable[[IngestReport], None] = lambda report: None,
    wait: float = -1,
) -> IngestReport:
    """Read files into the store: all of the run, or none of it. `called` is what the log says was ingested."""
    job: Job = options.job(store.settings)
    with ExitStack() as stack:
        stack.enter_context(store.layout.explained())
        edit = catalogue = None
        if options.dry_run:
            scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="pmld-")))
            catalogue = Catalogue(stack.enter_context(store.snapshot())) if store.exists() else None
        else:
            waiting = Remark("note", str(store.layout.folder), "Waiting for another write to finish.")
            catalogue = edit = stack.enter_context(editing(store, options.by, wait, lambda: tell(waiting)))
            scratch = store.layout.scratch
        job = dataclasses.replace(
            job,
            more_formats=catalogue.more_formats if catalogue else (),
            index=store.layout.index if catalogue and not (options.replace or options.strict) else None,
            originals=edit.transaction.originals if edit else None,
        )
        decider = Decider(options, catalogue, stack.enter_context(closing(Seen())))
        storer = Storer(edit) if edit else None
        files = stack.enter_context(closing(parallel.read(job, sources, scratch)))  # type: ignore[type-var]
        report = _take(files, decider, storer, tell, progress)
        if edit and storer:
            storer.finish()
            for remark in report.remarks:
                edit.transaction.write("remark", *remark)
            edit.commit("ingest", sources=list(called), collection=job.context.collection, counts=report.counts())
        return report
