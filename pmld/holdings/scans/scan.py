"""Describes the files in a folder that are new, and compares those on record with their checksums."""

import pickle
import tempfile
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, NamedTuple

from pmld.catalogue.access import editing, viewing
from pmld.catalogue.derived import folder_matching
from pmld.catalogue.events.checks import INTACT, Check
from pmld.catalogue.view import Catalogue
from pmld.errors import InputError, UsageError
from pmld.holdings.changes import accepted_files, moves
from pmld.holdings.changes.accepted_files import Adoption
from pmld.holdings.disk import characterization
from pmld.holdings.disk.characterization import Entry, Task
from pmld.holdings.disk.folder_audit import UNRECORDED, Findings, Outcome, Survey, difference
from pmld.holdings.disk.parallel_map import spread
from pmld.holdings.scans import discs, scan_reports
from pmld.holdings.scans.scan_reports import Additions
from pmld.index import places
from pmld.index.places import Known
from pmld.ingest import run
from pmld.ingest.options import IngestOptions
from pmld.ingest.report import IngestReport
from pmld.ingest.run_messages import Remarks
from pmld.messages.message import code_of
from pmld.messages.remark import Remark
from pmld.model import iris
from pmld.readers import holdings
from pmld.readers.holdings import Held
from pmld.store.store import Store
from pmld.values import checksums, paths
from pmld.values.text import plural, tidy

_MOST_NAMED = 1000


@dataclass(frozen=True)
class Request:
    folder: Path
    collection: str | None = None
    replace: bool = False
    as_copy: bool = False
    by: str | None = None


class _Work(NamedTuple):
    """A file to examine."""

    held: Held
    place: str
    known: Known | None = None
    adopt: bool = False


class _RefusedError(Exception):
    """The scan must store nothing. The message says why."""


class _Scan:
    def __init__(self, store: Store, request: Request, catalogue: Catalogue, scratch: Path, remarks: Remarks) -> None:
        self.store, self.request, self.catalogue, self.remarks = store, request, catalogue, remarks
        self.top, own = holdings.location_of(request.folder), tidy(request.collection or "")
        self.collections = discs.collections_at(catalogue, self.top, own)
        fresh = scan_reports.new_scan(catalogue, holdings.printable(str(request.folder.resolve())), own)
        self.additions = Additions(catalogue, scratch, {own} if own else self.collections, fresh)
        self.findings, self.adoption = Findings(catalogue), Adoption()
        self.counts: Counter[str] = Counter()
        self.states: Counter[str] = Counter()
        """Of the files on record."""
        self.failures: list[Outcome] = []
        self.strangers: list[folder_matching.Stranger] = []

    def _tell(self, kind: str, place: str, message: str) -> None:
        self.counts[f"told {kind}"] += 1
        if self.counts[f"told {kind}"] <= _MOST_NAMED:
            self.remarks.add(Remark(kind, place, message))

    def survey(self, spool: IO[bytes], progress: Callable[[str], None]) -> None:
        """Check what is on record, and spool what must be examined."""
        survey = Survey(self.catalogue, self.top, lambda known: known.collection in self.collections, others_left=False)
        replace = self.request.replace
        outdated = {
            key for key, scan in self.additions.scans.items() if characterization.release() not in scan.identified_with
        }

        def passed_over(name: str, why: str) -> None:
            if unlistable := code_of(why) == holdings.UNLISTABLE:
                survey.cannot_list(name)
            self.counts["unreadable"] += unlistable
            self._tell("unreadable" if unlistable else "note", name, why)

        def stranger(held: Held, place: str) -> None:
            if holdings.is_clutter(held):
                self.counts["clutter"] += 1
                return
            self.counts["strangers"] += 1
            pickle.dump(_Work(held, place), spool)
            if len(self.strangers) < folder_matching.SAMPLE:
                self.strangers.append(moves.stranger(held, place))

        files = holdings.files_under(self.request.folder, passed_over, self.store.layout.folder)
        for outcome in survey.outcomes(files, stranger, lambda count: progress(f"{count:,} files compared")):
            state, place, known, held, *_ = outcome
            assert known
            self.states[state] += 1
            if held and (state == "changed" and replace):
                pickle.dump(_Work(held, place, known, adopt=True), spool)
            elif state == "missing" and replace:
                self.adoption.gone.append(known.key)
                self._tell("warning", self._name(outcome), "It is not there, and now counts as gone.")
            elif held and state == UNRECORDED and not replace and (detail := self._objection(known, held)):
                self.states.update({UNRECORDED: -1, "changed": 1})
                self.failures.append(outcome._replace(state="changed", detail=detail))
            elif held and state in (INTACT, UNRECORDED):
                stale = outdated and iris.owner(iris.file_iri(known.scanned)) in outdated
                if state == UNRECORDED and known.scanned:
                    self._tell("warning", held.name, "It had no checksum on record, and now has its present one.")
                if replace or stale or not known.scanned or state == UNRECORDED:
                    pickle.dump(_Work(held, place, known, adopt=replace and state == UNRECORDED), spool)
                # A rescan is no fixity check, but it ends a failure that it disproves.
                if known.condition:
                    self.findings.others.append(Check(known.key, INTACT if state == INTACT else "unchecked"))
            else:
                self.failures.append(outcome)

    def _objection(self, known: Known, held: Held) -> str:
        """Why a file with no checksum on record cannot be taken as it is. Deleting one accepts no change."""
        if former := accepted_files.deleted_sums(self.catalogue, known.key) if known.scanned else {}:
            with suppress(OSError):
                wrong = difference(former, holdings.checksums(held.path, former.keys()))
                return wrong and f"{wrong}, the checksum that was deleted. Restore the file, or run `pmld accept`"
        said = "It has no checksum left to compare with. Put that back, or run `pmld accept`"
        return said if known.condition == "changed" else ""

    def _name(self, outcome: Outcome) -> str:
        return outcome.place.removeprefix(paths.inside(self.top))

    def count(self, *states: str) -> int:
        return sum(self.states[state] for state in states)

    def known_folder(self) -> folder_matching.Likeness | None:
        """One that has provably been renamed to this. Raises if a person must say what the folder is."""
        alike = None if self.request.as_copy else folder_matching.of(self.catalogue.db, self.top, self.strangers)
        if alike and moves.was_renamed(self.catalogue, alike):
            return alike
        if alike and any(holdings.at_location(place.partition(paths.MEMBER)[0]) for place in alike.examples):
            self._tell("note", alike.new, f"It looks like a copy of {alike.known}. Both are counted.")
        elif alike and not self.request.replace:
            advice = f"If they have moved, run: {moves.command(alike.known, alike.new)}"
            if not paths.inside(alike.known).startswith(paths.inside(self.top)):
                said = f"{alike.new} looks like {alike.known}, whose files are not where they were."
                raise _RefusedError(f"{said} If these are copies, scan again with --as-copy. {advice}")
            start = paths.inside(alike.known)
            if places.count_starting(self.catalogue.db, start) <= sum(o.place.startswith(start) for o in self.failures):
                self._tell("warning", alike.new, f"It looks like {alike.known}. {advice}")
        present, absent = self.count(INTACT, UNRECORDED, "changed", "unreadable"), self.count("missing")
        if self.strangers and absent > present and not (self.count(INTACT) or alike or self.request.replace):
            raise _RefusedError(
                "It has little in common with what is on record for this folder. If it is another disc, give "
                "--collection; if it takes the place of the old files, give --replace."
            )
        return None

    def _note(self, entry: Entry) -> None:
        name = entry["filename"]
        if entry["errors"] and not entry["sums"]:
            self.counts["unreadable"] += 1
            self._tell("unreadable", name, entry["errors"] + " It is catalogued without a format.")
        elif entry["errors"]:
            self._tell("note" if entry["filesize"] == "0" else "warning", name, entry["errors"])
        if any("extension mismatch" in match.get("warning", "") for match in entry["matches"]):
            self._tell("note", name, f"extension mismatch: it is {entry['matches'][0].get('format')}.")
        if "not_opened" in entry:
            self.counts["closed"] += 1
            self._tell("warning", name, f"The container was not opened. {entry['not_opened']}")
        if holdings.is_odd(name):
            self._tell(
                "note", ascii(name), "The name has odd characters or spacing, and is catalogued in a tidied form."
            )

    def examine(self, work: Iterator[_Work], progress: Callable[[str], None]) -> None:
        limits = self.store.settings.limits
        missing: dict[str, list[int]] = defaultdict(list)
        for number, outcome in enumerate(self.failures):
            missing[paths.name_of(outcome.place)] += [number] * (
                outcome.state == "missing" and not self.request.as_copy
            )
        tasks = (
            (
                one,
                Task(
                    *one.held,
                    limits,
                    accepted_files.algorithms(self.catalogue, one.known.key) if one.known and one.adopt else (),
                ),
            )
            for one in work
        )
        examined = spread(
            characterization.examine_each, tasks, lambda pair: pair[1], lambda pair: holdings.size_of(pair[0].held)
        )
        for count, ((one, _), entries) in enumerate(examined, 1):
            progress(f"{count:,} files examined")
            if not one.known and self._has_moved(one, entries[0], missing.get(paths.name_of(one.place), [])):
                continue
            if one.known and one.adopt and entries[0]["sums"] and accepted_files.differs(one.known, entries[0]):
                self.adoption.changed[one.known.key] = entries[0]
                self._tell("warning", one.held.name, "The checksum has changed, and the new one now stands.")
            inner = self.adoption.members(self.catalogue, one.place, entries, one.adopt)
            for entry, described in ((entries[0], one.known.scanned if one.known else ""), *inner):
                self._note(entry)
                self.counts["added"] += self.additions.add(entry, self.top, described)

    def _has_moved(self, work: _Work, entry: Entry, namesakes: list[int]) -> bool:
        """A file with the name and bytes of a missing one is not added: it would count twice. A person must say."""
        for number in namesakes[:_MOST_NAMED]:
            lost = self.failures[number]
            if lost.known and checksums.agree(checksums.from_lines(lost.known.checksums), entry["sums"]):
                said = f"The same bytes are at {work.held.name}, which is not added until `pmld moved` or `pmld accept`"
                self.failures[number] = lost._replace(detail=said)
                namesakes.remove(number)
                return True
        return False

    def tell_failures(self) -> None:
        for outcome in self.failures:
            self.findings.add(outcome)
            said = {"changed": "It has changed", "missing": "It is not there"}.get(outcome.state, "")
            self._tell(outcome.state, self._name(outcome), ". ".join(filter(None, (said, outcome.detail))) + ".")
        if clutter := self.counts["clutter"]:
            self._tell("note", "This scan", f"{plural(clutter, 'desktop file')}, such as Thumbs.db, left out.")
        if closed := self.counts["closed"]:
            self._tell("warning", "This scan", f"{plural(closed, 'container')} not opened, or not wholly.")


def _spooled(spool: IO[bytes]) -> Iterator[_Work]:
    end = spool.tell()
    spool.seek(0)
    while spool.tell() < end:
        yield pickle.load(spool)


def _store(store: Store, scan: _Scan) -> IngestReport:
    request, remarks = scan.request, scan.remarks
    options = IngestOptions(collection=request.collection, replace=request.replace, by=request.by, rescan=True)
    reports = list(scan.additions.finish(scan.top, holdings.printable(str(request.folder))))
    with editing(store, request.by) as edit:
        intake = run.Intake(options, options.job(store.settings), edit, remarks)
        with closing(intake.seen):
            scan.findings.record(edit, "the checksums on record, in a scan")
            for remark in scan.adoption.carry_out(edit, "A scan with --replace"):
                remarks.add(remark)
            run.take_in(edit, intake, [source for _, source in reports])
        for made, _ in reports:
            moves.remember(edit, made.key, made.folder)
        report, changed = intake.report, bool(scan.adoption.changed or scan.adoption.gone)
        if not report.records:
            report.unchanged = 1
        if changed and not (report.new or report.updated):
            report.unchanged, report.updated = report.unchanged - 1, 1
        report.files, report.unreadable = (
            scan.counts["added"],
            report.unreadable + scan.counts["unreadable"] + scan.count("unreadable"),
        )
        report.changed, report.missing = (
            sum(o.state == state for o in scan.failures) for state in ("changed", "missing")
        )
        run.conclude(edit, intake)
        found = {"changed": report.changed, "missing": report.missing, "as recorded": scan.count(INTACT)}
        reason = ", ".join(f"{count:,} {name}" for name, count in found.items() if count)
        edit.commit(
            "scan",
            sources=[str(request.folder)],
            collection=intake.job.context.collection,
            counts=report.counts(),
            reason=reason or None,
        )
    return report


def scan(
    store: Store,
    request: Request,
    tell: Callable[[Remark], None] = lambda remark: None,
    progress: Callable[[str], None] = lambda text: None,
) -> IngestReport:
    """In the report, `files` counts those that were added, and `unreadable` those that could not be examined."""
    if not characterization.can_identify():
        raise UsageError(f"Scanning needs the pygfried package. {characterization.INSTALL_HINT}")
    folder, remarks = request.folder, Remarks(tell)
    empty = InputError(f"{folder} holds no files. Check the path.")
    if not any(holdings.files_under(folder, lambda name, why: None, store.layout.folder)) and not store.exists():
        raise empty
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="pmld-")))
        followed = set()
        while True:
            with viewing(store, create=True) as catalogue, tempfile.TemporaryFile() as spool:
                one = _Scan(store, request, catalogue, scratch, remarks)
                stack.callback(one.additions.close)
                one.survey(spool, progress)
                try:
                    renamed = one.known_folder()
                except _RefusedError as reason:
                    remarks.add(Remark("skipped", f"scan of {folder}", str(reason)))
                    return IngestReport(skipped=1, remarks=remarks.told)
                if not renamed or renamed.known in followed:
                    if not (one.strangers or one.count(INTACT, UNRECORDED, "changed", "missing", "unreadable")):
                        raise empty
                    one.examine(_spooled(spool), progress)
                    break
            followed.add(renamed.known)
            moves.move(store, renamed.known, Path(holdings.at_location(renamed.new) or renamed.new), request.by)
            remarks.add(
                Remark(
                    "warning", renamed.new, f"It is {renamed.known} under a new name, and is now on record as moved."
                )
            )
        one.tell_failures()
        return _store(store, one)
