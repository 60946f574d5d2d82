"""Describes the files in a folder that are new, and compares those on record with their checksums."""

import tempfile
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path

from pmld.catalogue.access import editing, viewing
from pmld.catalogue.derived.folder_matching import FolderMatch
from pmld.catalogue.events.checks import INTACT
from pmld.errors import InputError, UsageError
from pmld.holdings.changes import moves
from pmld.holdings.disk import characterization
from pmld.holdings.scans import known_folders, queued_files
from pmld.holdings.scans.comparison import Comparison
from pmld.holdings.scans.scan_request import Request
from pmld.ingest import run
from pmld.ingest.intake import Intake
from pmld.ingest.options import IngestOptions
from pmld.ingest.report import IngestReport
from pmld.ingest.run_messages import Remarks
from pmld.messages.message import Message
from pmld.messages.remark import Remark
from pmld.readers.files import holdings
from pmld.store.store import Store

__all__ = ["Request", "scan"]


def _complete_report(report: IngestReport, comparison: Comparison, added: int) -> None:
    """Turn the report on the ingest of a scan's reports into one on the scan."""
    if not report.records:
        report.unchanged = 1
    has_accepted = comparison.accepted.changed or comparison.accepted.absent
    if has_accepted and not (report.new or report.updated):
        report.unchanged -= 1
        report.updated = 1
    report.files = added
    report.unreadable += comparison.messages.unreadable + comparison.statuses["unreadable"]
    failures = Counter(failure.state for failure in comparison.failures)
    report.changed = failures["changed"]
    report.missing = failures["missing"]


def _log_summary(report: IngestReport, comparison: Comparison) -> str | None:
    counts = {"changed": report.changed, "missing": report.missing, "as recorded": comparison.statuses[INTACT]}
    return ", ".join(f"{count:,} {name}" for name, count in counts.items() if count) or None


def _store(store: Store, comparison: Comparison, added: int, remarks: Remarks) -> IngestReport:
    request = comparison.request
    for failure in comparison.failures:
        comparison.findings.add(failure)
    reports = list(comparison.additions.finish(comparison.top, holdings.printable(str(request.folder))))
    with editing(store, request.by) as edit:
        outdated = comparison.findings.outdated(edit)
        comparison.accepted.leave_out(outdated)
        options = IngestOptions(
            collection=request.collection, replace=request.replace, by=request.by, rescan=True, outdated=outdated
        )
        intake = Intake(options, options.job(store.settings), edit, remarks)
        with closing(intake.seen):
            comparison.findings.record(edit, "the checksums on record, in a scan")
            for remark in comparison.accepted.record(edit, "A scan that took the folder as it was"):
                remarks.add(remark)
            run.store_sources(edit, intake, [source for _, source in reports])
        for scanned, _ in reports:
            moves.remember_inode(edit, scanned.key, scanned.folder)
        report = intake.report
        _complete_report(report, comparison, added)
        run.conclude(edit, intake)
        edit.commit(
            "scan",
            sources=[str(request.folder)],
            collection=intake.job.context.collection,
            counts=report.counts(),
            reason=_log_summary(report, comparison),
        )
    return report


def _record_renaming(store: Store, renamed: FolderMatch, by: str | None, remarks: Remarks) -> None:
    new_path = Path(holdings.at_location(renamed.new) or renamed.new)
    moves.move(store, renamed.known, new_path, by)
    statement = f"It is {renamed.known} under a new name, and is now on record as moved."
    remarks.add(Remark("warning", renamed.new, Message("folder-renamed", statement)))


def _no_files(folder: Path) -> InputError:
    return InputError(f"{folder} holds no files. Check the path.")


def _scan(store: Store, request: Request, remarks: Remarks, progress: Callable[[str], None]) -> IngestReport:
    """Compare the folder, again after each renaming that comes to light, and then store what was found."""
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="pmld-")))
        recorded_as_moved = set()
        while True:
            with viewing(store, create=True) as catalogue, tempfile.TemporaryFile() as spool:
                comparison = Comparison(request, catalogue, scratch, spool, remarks)
                stack.callback(comparison.additions.close)
                comparison.run(store.layout.folder, progress)
                renamed = known_folders.renamed_folder(comparison)
                if not renamed or renamed.known in recorded_as_moved:
                    if not comparison.unregistered and not comparison.statuses:
                        raise _no_files(request.folder)
                    added = queued_files.characterize(comparison, store.settings.limits, progress)
                    break
            recorded_as_moved.add(renamed.known)
            _record_renaming(store, renamed, request.by, remarks)
        comparison.messages.finish(comparison.failures)
        return _store(store, comparison, added, remarks)


def scan(
    store: Store,
    request: Request,
    tell: Callable[[Remark], None] = lambda remark: None,
    progress: Callable[[str], None] = lambda text: None,
) -> IngestReport:
    """Scan the folder of `request` into `store`, and return a report.

    In that, `files` counts those that were added, and `unreadable` those that could not be characterized.
    `tell` gets each remark as it is made, and `progress` how far the scan is, in words.
    """
    if not characterization.can_identify():
        statement = "Scanning needs the pygfried package."
        raise UsageError(Message("pygfried-missing", statement, hint=characterization.INSTALL_HINT))
    has_files = any(holdings.files_under(request.folder, lambda name, reason: None, store.layout.folder))
    if not has_files and not store.exists():
        raise _no_files(request.folder)
    remarks = Remarks(tell)
    try:
        return _scan(store, request, remarks, progress)
    except known_folders.UnclearFolderError as refusal:
        remarks.add(Remark("skipped", f"scan of {request.folder}", str(refusal)))
        return IngestReport(skipped=1, remarks=remarks.told)
