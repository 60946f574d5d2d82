"""Fixity checks: compares a folder with the reference checksums, or with a list, and records what it finds."""

from collections.abc import Callable
from functools import partial
from itertools import islice
from pathlib import Path

from pmld.catalogue.access import editing, viewing
from pmld.catalogue.events.checks import INTACT, Check
from pmld.catalogue.view import Catalogue
from pmld.errors import UsageError
from pmld.holdings.checks import checksum_lists
from pmld.holdings.checks.fixity_report import DAMAGE, FixityReport, Request
from pmld.holdings.checks.folder_check import FolderCheck
from pmld.holdings.disk.folder_audit import PendingChecks
from pmld.index.holdings import descriptions
from pmld.messages.message import Message
from pmld.readers.files import holdings
from pmld.readers.files.holdings import Held
from pmld.store.store import Store
from pmld.values.text import plural

_MOST_IN_LOG = 1000
_SUSPECT_LIST = Message(
    "checksum-list-suspect",
    "Every file differs, so the list may be of another algorithm or another folder. Nothing is recorded.",
)


def _files_besides_list(store: Store, folder: Path, listing: Path, report: FixityReport) -> list[Held]:
    own_path = str(listing.resolve())
    found = holdings.files_under(folder, report.note, store.layout.folder)
    return [held for held in dict.fromkeys(found) if held.path != own_path]


def _against_list(
    store: Store,
    catalogue: Catalogue | None,
    request: Request,
    listing: Path,
    report: FixityReport,
    progress: Callable[[int], None],
) -> list[Check]:
    """Fill in the report, and return what the list says of catalogued files."""
    files = _files_besides_list(store, request.folder, listing, report)
    top = holdings.location_of(request.folder)
    wanted = request.wanted(catalogue) if catalogue else None
    emit = partial(report.note, str(listing))
    lines = checksum_lists.read_list(listing, files, emit)
    matches = checksum_lists.compare(lines, files, progress, emit)
    is_suspect = checksum_lists.is_suspect(catalogue, top, matches)
    if is_suspect:
        report.warn(str(listing), _SUSPECT_LIST)

    checks: dict[str, Check] = {}
    for match in matches:
        check = None
        if catalogue and not is_suspect:
            check = checksum_lists.check_for(catalogue, top, match)
        if check and (wanted is None or check.key in wanted):
            match = match._replace(state=check.state, detail=check.detail)
            # Of two lines for one file, the one that fails counts.
            if check.state != INTACT or check.key not in checks:
                checks[check.key] = check
        report.add(match)
    listed = {match.held for match in matches}
    report.add_unrecorded(held for held in files if held not in listed)
    return list(checks.values())


def _compare(
    store: Store, request: Request, report: FixityReport, progress: Callable[[int], None]
) -> PendingChecks | None:
    """Fill in the report, and return what there is to record. A check against a list needs no store."""
    if request.listing and not store.exists():
        _against_list(store, None, request, request.listing, report, progress)
        return None
    with viewing(store) as catalogue:
        findings = PendingChecks(catalogue)
        if request.listing:
            findings.others += _against_list(store, catalogue, request, request.listing, report, progress)
        else:
            FolderCheck(catalogue, request, report, findings).run(progress)
        return findings


def _record(store: Store, request: Request, findings: PendingChecks, report: FixityReport) -> None:
    against = f"the list {request.listing.name}" if request.listing else "the checksums on record"
    failures = (result for result in report.verdicts if result.state in DAMAGE)
    counts = ", ".join(f"{count:,} {status}" for status, count in report.counts().items() if count)
    with editing(store, request.by) as edit:
        report.recorded = findings.record(edit, against)
        for failure in islice(failures, _MOST_IN_LOG):
            edit.transaction.write("remark", failure.state, failure.path, failure.detail)
        reason = f"{plural(report.recorded, 'file')} checked: {counts}"
        totals = report.counts() | {"recorded": report.recorded}
        edit.commit("fixity", sources=[str(request.folder)], reason=reason, totals=totals)


def check(store: Store, request: Request, progress: Callable[[int], None] = lambda count: None) -> FixityReport:
    """Check the folder that a request names, record the results in the store unless it is a dry run, and return them.

    `progress` gets the number of files read so far.
    """
    if request.listing and request.is_partial:
        raise UsageError("--older-than and --most choose among catalogued files, so they do not go with --list.")
    report = FixityReport()
    findings = _compare(store, request, report, progress)
    report.sort()
    if not findings:
        return report
    if not request.dry_run and (findings.plain or findings.others):
        _record(store, request, findings, report)
    with store.snapshot() as snapshot:
        report.outstanding = descriptions.count_failing(snapshot.db)
    return report
