"""Fixity checks: compares a folder with the checksums that stand, or with a list, and records what it finds."""

from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from itertools import islice
from pathlib import Path

from pmld.catalogue.access import editing, viewing
from pmld.catalogue.events.checks import INTACT, Check
from pmld.catalogue.view import Catalogue
from pmld.errors import UsageError
from pmld.holdings.checks import checksum_lists
from pmld.holdings.checks.fixity_report import DAMAGE, STATES, FixityReport, Request
from pmld.holdings.checks.folder_check import FolderCheck
from pmld.holdings.disk.folder_audit import Findings
from pmld.index import descriptions
from pmld.messages.remark import Remark
from pmld.readers import holdings
from pmld.readers.holdings import Held
from pmld.store.store import Store
from pmld.values.text import plural

_MOST_IN_LOG = 1000


def _against_list(
    store: Store,
    catalogue: Catalogue | None,
    request: Request,
    listing: Path,
    report: FixityReport,
    progress: Callable[[int], None],
) -> list[Check]:
    """Gives what the list says of catalogued files."""
    own, tell = str(listing.resolve()), partial(report.note, str(listing))
    found = holdings.files_under(request.folder, report.note, store.layout.folder)
    files: dict[Held | None, None] = dict.fromkeys(held for held in found if held.path != own)
    top, wanted = holdings.location_of(request.folder), request.wanted(catalogue) if catalogue else None
    checks: dict[str, Check] = {}
    held = list(filter(None, files))
    matches = checksum_lists.judge(checksum_lists.lines_of(listing, held, tell), held, progress, tell)
    if checksum_lists.is_suspect(catalogue, top, matches):
        said = (
            "Every file differs, so the list may be of another algorithm or another folder. Nothing is recorded. "
            "Check how it was made, or run `pmld fixity` without --list."
        )
        report.remarks.append(Remark("warning", str(listing), said))
        catalogue = None
    for match in matches:
        files.pop(match.held, None)
        check = checksum_lists.attributed(catalogue, top, match) if catalogue else None
        if check and (wanted is None or check.key in wanted):
            match = match._replace(state=check.state, detail=check.detail)
            checks[check.key] = check if check.state != INTACT else checks.get(check.key, check)
        report.add(match)
    report.add_unrecorded(filter(None, files))
    return list(checks.values())


def _record(store: Store, request: Request, findings: Findings, report: FixityReport) -> None:
    with editing(store, request.by) as edit:
        report.recorded = findings.record(
            edit, f"the list {request.listing.name}" if request.listing else "the checksums on record"
        )
        for verdict in islice((verdict for verdict in report.verdicts if verdict.state in DAMAGE), _MOST_IN_LOG):
            edit.transaction.write("remark", verdict.state, verdict.path, verdict.detail)
        counted = ", ".join(f"{count:,} {state}" for state, count in report.counts().items() if count)
        edit.commit(
            "fixity", sources=[str(request.folder)], reason=f"{plural(report.recorded, 'file')} checked: {counted}"
        )


def check(store: Store, request: Request, progress: Callable[[int], None] = lambda count: None) -> FixityReport:
    if request.listing and request.is_partial:
        raise UsageError("--older-than and --most choose among catalogued files, so they do not go with --list.")
    report = FixityReport()
    with nullcontext() if request.listing and not store.exists() else viewing(store) as catalogue:
        findings = Findings(catalogue) if catalogue else None
        if request.listing:
            checks = _against_list(store, catalogue, request, request.listing, report, progress)
            if findings:
                findings.others += checks
        elif catalogue and findings:
            FolderCheck(catalogue, request, report, findings).run(progress)
    report.verdicts.sort(key=lambda verdict: (STATES.index(verdict.state), verdict.path))
    if findings and not request.dry_run and (findings.plain or findings.others):
        _record(store, request, findings, report)
    if findings:
        with store.snapshot() as snapshot:
            report.outstanding = descriptions.count_failing(snapshot.db)
    return report
