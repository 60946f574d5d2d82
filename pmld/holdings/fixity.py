"""Fixity checks: compares a folder with the checksums that stand, or with a list, and records what it finds."""

import random
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from pmld.catalogue import resemblance
from pmld.catalogue.checks import INTACT, Check
from pmld.catalogue.editing import editing, viewing
from pmld.catalogue.remark import Remark
from pmld.catalogue.view import Catalogue
from pmld.errors import UsageError
from pmld.holdings import checksum_lists, discs, matching, unplaced
from pmld.holdings.matching import Expected, Match
from pmld.holdings.survey import UNRECORDED, Findings, Outcome, Survey
from pmld.index import descriptions, places
from pmld.index.places import Known, Wanted
from pmld.model import iris, physical
from pmld.readers import holdings
from pmld.readers.holdings import Held
from pmld.readers.typed_text import read_text
from pmld.store.store import Store
from pmld.values import paths

DAMAGE = ("changed", "missing", "unreadable")
STATES = (INTACT, *DAMAGE, UNRECORDED)
_NO_CHECKSUM = "no checksum is recorded"
_HOURS = {"h": 1, "d": 24, "w": 7 * 24, "m": 30 * 24, "y": 365 * 24}
_MOST_IN_LOG = 1000


class Verdict(NamedTuple):
    state: str
    """ "intact", "changed", "missing", "unreadable" or "unrecorded"."""
    path: str
    detail: str = ""
    file_iri: str = ""


@dataclass
class FixityReport:
    verdicts: list[Verdict] = field(default_factory=list)
    """One for each file, in the order of STATES."""
    recorded: int = 0
    outstanding: int = 0
    """How many files of the whole catalogue have a failure that is neither mended nor accepted."""
    remarks: list[Remark] = field(default_factory=list)

    def counts(self) -> dict[str, int]:
        found = Counter(verdict.state for verdict in self.verdicts)
        return {state: found[state] for state in STATES}

    @property
    def failed(self) -> bool:
        return any(verdict.state in DAMAGE for verdict in self.verdicts)


@dataclass(frozen=True)
class Request:
    folder: Path
    listing: Path | None = None
    object: str | None = None
    collection: str | None = None
    older_than: timedelta | None = None
    most: int | None = None
    dry_run: bool = False
    by: str | None = None

    @property
    def is_partial(self) -> bool:
        return self.older_than is not None or self.most is not None


def period(text: str) -> timedelta:
    if match := re.fullmatch(r"([0-9]{1,4}) ?([hdwmy])[a-z]*", text.strip().lower().replace("min", "?")):
        return timedelta(hours=int(match[1]) * _HOURS[match[2]])
    raise UsageError(f'"{text}" is not a period. Write it like 12h, 90d, 6w, 6m for months or 1y.')


def _handle(path: str) -> str:
    return paths.handle(paths.name_of(paths.location(path)))


class _Run:
    def __init__(self, store: Store, request: Request, progress: Callable[[int], None]) -> None:
        self.store, self.request, self.progress = store, request, progress
        self.top = holdings.location_of(request.folder)
        self.report = FixityReport()
        self.survey: Survey | None = None

    def note(self, place: str, message: str, kind: str = "note") -> None:
        self.report.remarks.append(Remark(kind, place, message))

    def files(self, quietly: bool = False) -> Iterator[Held]:
        def passed_over(name: str, why: str) -> None:
            if not quietly:
                self.note(name, why)
            if self.survey and why.startswith(holdings.UNLISTABLE):
                self.survey.cannot_list(name)

        return holdings.files_under(self.request.folder, passed_over, self.store.layout.folder)

    def add(self, match: Match, iri: str = "") -> None:
        path = match.held.name if match.held else match.expected.path
        self.report.verdicts.append(Verdict(match.state, path, match.detail, iri))

    def add_unrecorded(self, files: Iterable[Held]) -> None:
        self.report.verdicts += [Verdict(UNRECORDED, f.name, _NO_CHECKSUM) for f in files if not holdings.is_clutter(f)]

    def against_list(self, listing: Path, catalogue: Catalogue | None) -> Findings | None:
        own, findings = str(listing.resolve()), Findings(catalogue) if catalogue else None
        expected = checksum_lists.read(read_text(listing), str(listing))
        files = dict.fromkeys(held for held in self.files() if held.path != own)
        within = places.within(catalogue.db, self.wanted(catalogue)) if catalogue else None
        checks: dict[str, Check] = {}
        for match in list(matching.judge(expected, files, self.progress)):
            files.pop(match.held, None)  # type: ignore[arg-type]
            check = catalogue and checksum_lists.attributed(catalogue, self.top, match)
            if check and (within is None or check.key in within):
                match = match._replace(state=check.state, detail=check.detail)
                checks[check.key] = check if check.state != INTACT else checks.get(check.key, check)
            self.add(match)
        self.add_unrecorded(files)
        if findings:
            findings.others += checks.values()
        return findings

    def wanted(self, catalogue: Catalogue) -> Wanted:
        name, collection = self.request.object, self.request.collection
        catalogue.check_collection(collection)
        return Wanted(None if name is None else catalogue.find(name, collection).key, collection)

    def _part(
        self, catalogue: Catalogue, placed: Iterable[Known], checked: dict[str, str], loose: list[Expected]
    ) -> set[str]:
        """The keys of the files that have waited longest."""
        since = f"{datetime.now(UTC) - (self.request.older_than or timedelta()):%Y-%m-%dT%H:%M:%S.%f}"[:-3] + "Z"
        old = sorted(
            (known.checked, known.key)
            for known in placed
            if known.checksums and known.condition != physical.GONE and known.checked <= since
            if not places.is_member(catalogue.db, known.place)
        )
        on_disk = {_handle(held.name) for held in self.files(quietly=True)} if loose else set()
        due = [one for one in loose if checked[one.key] <= since]
        present = [one.key for one in due if _handle(one.path) in on_disk]
        # A file without a known place may never get a date of check. So those take turns, and leave the others half.
        random.shuffle(present)
        most = self.request.most or len(old) + len(present)
        taken = present[: max((most + 1) // 2 - (most == 1 and bool(old) and random.random() < 0.5), most - len(old))]
        absent = (one.key for one in due if _handle(one.path) not in on_disk)  # Looking for these reads nothing.
        return {*taken, *absent, *(key for _, key in old[: most - len(taken)])}

    def _copy_of(self, catalogue: Catalogue) -> resemblance.Likeness | None:
        start = paths.inside(self.top)
        sample = islice(self.files(quietly=True), resemblance.SAMPLE)
        strangers = [resemblance.Stranger(paths.location(start + held.name), holdings.size_of(held)) for held in sample]
        alike = resemblance.of(catalogue.db, self.top, strangers)
        return alike if alike and alike.new == self.top else None

    def against_catalogue(self, catalogue: Catalogue) -> Findings | None:
        db, base, wanted = catalogue.db, catalogue.base, self.wanted(catalogue)
        chosen = places.within(db, wanted)
        loose = unplaced.files(catalogue, lambda file: chosen is None or file.key in chosen)
        expected = [one for file in loose if (one := unplaced.expected(catalogue, file)).checksums]
        top, is_known = self.top, places.count_starting(db, paths.inside(self.top)) > 0
        if alike := not is_known and self._copy_of(catalogue):
            top = alike.known
            said = f"It looks like {top}, and is compared with that. A copy does not answer for those files"
            self.note(
                self.top,
                f"{said}, so nothing is recorded of them. If they have moved here, run `pmld moved`.",
                "warning",
            )
        known_here = places.samples(db, paths.inside(top), 1).keys()
        discs_here = known_here if chosen is not None or alike else discs.collections_at(catalogue, top)
        for name in sorted(known_here - discs_here):
            self.note(f'The collection "{name}"', "It seems to be of another disc at this path, and was not checked.")

        def expects(known: Known) -> bool:
            return (chosen is None or known.key in chosen) and (
                known.collection in discs_here or known.condition == physical.GONE
            )

        if self.request.is_partial:
            placed = (known for known in places.starting(db, paths.inside(top)) if expects(known))
            chosen = self._part(catalogue, placed, {file.key: file.own.checked for file in loose}, expected)
            expected = [one for one in expected if one.key in chosen]
        handles = {_handle(one.path) for one in expected}
        strangers: dict[Held, None] = {}
        namesakes: dict[Held, Outcome] = {}
        findings, start = Findings(catalogue), len(paths.inside(top))

        def keep(outcome: Outcome) -> None:
            path = outcome.held.name if outcome.held else outcome.place[start:]
            iri = base + iris.file_iri(outcome.known.key) if outcome.known else ""
            self.report.verdicts.append(
                Verdict(outcome.state, path, outcome.detail or _NO_CHECKSUM * (outcome.state == UNRECORDED), iri)
            )
            if not alike:
                findings.add(outcome)

        self.survey = Survey(catalogue, top, expects)
        for outcome in self.survey.outcomes(
            self.files(), lambda held, _: strangers.update({held: None}), self.progress
        ):
            held, known = outcome.held, outcome.known
            if (
                handles
                and held
                and known
                and not known.has_record
                and held not in namesakes
                and _handle(outcome.place) in handles
            ):
                namesakes[held] = outcome
            else:
                keep(outcome)
        # What only a scan or a report knows may also be a record's file, and then the record's checksum counts too.
        seen = (
            [*strangers, *namesakes, *self._passed_over(catalogue, handles, namesakes, strangers)] if expected else []
        )
        matches = matching.judge(expected, seen, self.progress)
        shown = 0
        for match, check in unplaced.sorted_out(
            catalogue, self.top, matches, wanted != Wanted(), is_known or bool(alike)
        ):
            shown += 1
            strangers.pop(match.held, None)  # type: ignore[arg-type]
            other = namesakes.get(match.held)  # type: ignore[arg-type]
            if other and match.state != INTACT and other.state in (INTACT, UNRECORDED):
                del namesakes[match.held]  # type: ignore[arg-type]
            if not other or match.held not in namesakes or other.state == UNRECORDED:
                self.add(match, base + iris.file_iri(match.expected.key))
            findings.others += [check] if check else []
        for outcome in namesakes.values():
            keep(outcome)
        if not self.request.is_partial:
            self.add_unrecorded(strangers)
            if all(verdict.state == UNRECORDED for verdict in self.report.verdicts):
                raise UsageError(
                    f"No checksums are recorded for the files in {self.request.folder}. "
                    "`pmld scan` records some, or give --list."
                )
            if unsought := len(loose) - shown:
                said = "catalogued files have no known place, and were not checked: "
                said += "they have no usable checksum, or seem to belong elsewhere"
                self.note("This run", f"{unsought:,} {said}. --collection or --object expects them here.")
        return findings

    def _passed_over(self, catalogue: Catalogue, handles: set[str], *met: Iterable[Held]) -> Iterator[Held]:
        """In a narrowed check: the files that only a scan outside its scope knows, and that have a wanted name."""
        if not (self.request.object or self.request.collection or self.request.is_partial):
            return
        for held in self.files(quietly=True):
            place = paths.location(paths.inside(self.top) + held.name)
            if _handle(place) in handles and not any(held in some for some in met):
                yield from [] if any(known.has_record for known in places.at(catalogue.db, [place])) else [held]


def _record(store: Store, request: Request, findings: Findings, report: FixityReport) -> None:
    with editing(store, request.by) as edit:
        report.recorded = findings.record(
            edit, f"the list {request.listing.name}" if request.listing else "the checksums on record"
        )
        for verdict in islice((verdict for verdict in report.verdicts if verdict.state in DAMAGE), _MOST_IN_LOG):
            edit.transaction.write("remark", verdict.state, verdict.path, verdict.detail)
        counted = ", ".join(f"{count:,} {state}" for state, count in report.counts().items() if count)
        edit.commit("fixity", sources=[str(request.folder)], reason=f"{report.recorded:,} files checked: {counted}")


def check(store: Store, request: Request, progress: Callable[[int], None] = lambda count: None) -> FixityReport:
    if request.listing and request.is_partial:
        raise UsageError("--older-than and --most choose among catalogued files, so they do not go with --list.")
    run = _Run(store, request, progress)
    if request.listing and not store.exists():
        findings = run.against_list(request.listing, None)
    else:
        with viewing(store) as catalogue:
            findings = (
                run.against_list(request.listing, catalogue) if request.listing else run.against_catalogue(catalogue)
            )
    report = run.report
    report.verdicts.sort(key=lambda verdict: (STATES.index(verdict.state), verdict.path))
    if findings and not request.dry_run and (findings.plain or findings.others):
        _record(store, request, findings, report)
    if findings:
        with store.snapshot() as snapshot:
            report.outstanding = descriptions.count_failing(snapshot.db)
    return report
