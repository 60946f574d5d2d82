"""Compares a folder with the catalogue: files at their places first, then those without one, by name."""

import random
from collections.abc import Callable, Collection, Iterator
from datetime import UTC, datetime, timedelta
from itertools import islice

from pmld.catalogue.derived import folder_matching
from pmld.catalogue.events.checks import INTACT
from pmld.catalogue.view import Catalogue
from pmld.errors import UsageError
from pmld.holdings.changes import moves
from pmld.holdings.checks import name_matching, packed, unlocated
from pmld.holdings.checks.fixity_report import NO_CHECKSUM, FixityReport, Request, Verdict
from pmld.holdings.disk.folder_audit import UNRECORDED, Findings, Outcome, Survey
from pmld.holdings.scans import discs
from pmld.index import descriptions, places
from pmld.index.places import Known
from pmld.messages.message import code_of
from pmld.messages.remark import Remark
from pmld.model import iris, physical
from pmld.readers import holdings
from pmld.readers.holdings import Held
from pmld.validation.rules import MAY_BE_SAME
from pmld.values import paths
from pmld.values.text import plural


def _handle(path: str) -> str:
    return paths.handle(paths.name_of(paths.location(path)))


def _take_turns(placed: list[str], loose: list[str], most: int | None) -> list[str]:
    """A file without a known place may never get a date of check. So those are drawn by lot, for half of a run."""
    if most is None:
        return placed + loose
    drawn = random.sample(loose, min(len(loose), max((most + random.randrange(2)) // 2, most - len(placed))))
    return drawn + placed[: most - len(drawn)]


class FolderCheck:
    def __init__(self, catalogue: Catalogue, request: Request, report: FixityReport, findings: Findings) -> None:
        self._catalogue, self._db, self._request, self._report = catalogue, catalogue.db, request, report
        self._findings = findings
        self._chosen = request.wanted(catalogue)
        self._named = self._chosen is not None
        self._loose = unlocated.files(catalogue, lambda file: self._chosen is None or file.key in self._chosen)
        self._expected = [one for file in self._loose if (one := unlocated.expected(catalogue, file)).checksums]
        self._here = self._top = holdings.location_of(request.folder)
        """Where the folder is, and where its files are on record."""
        self._is_copy = False
        self._is_known = places.count_starting(self._db, paths.inside(self._top)) > 0 or self._find_original()
        self._other_discs = self._discs_elsewhere()
        if request.is_partial:
            self._chosen = self._waited_longest()
            self._expected = [one for one in self._expected if one.key in self._chosen]

    def _files(self, tell: Callable[[str, str], None] = lambda name, why: None) -> Iterator[Held]:
        return holdings.files_under(self._request.folder, tell, self._catalogue.snapshot.layout.folder)

    def _place(self, held: Held) -> str:
        return paths.location(paths.inside(self._here) + held.name)

    def _find_original(self) -> bool:
        """Whether the folder looks like one that is on record elsewhere."""
        sample = islice(self._files(), folder_matching.SAMPLE)
        alike = folder_matching.of(
            self._db, self._here, [folder_matching.Stranger(self._place(f), holdings.size_of(f)) for f in sample]
        )
        if not alike or alike.new != self._here:
            return False
        self._top, self._is_copy = alike.known, not moves.is_same(alike.known, self._here)
        if self._is_copy:
            said = f"It looks like {alike.known}, and is compared with that. A copy does not answer for those files, "
            said += "so nothing is recorded of them. If they have moved here, run `pmld moved`."
            self._report.remarks.append(Remark("warning", self._here, said))
        return True

    def _discs_elsewhere(self) -> set[str]:
        if self._named or self._is_copy:
            return set()
        others = places.samples(self._db, paths.inside(self._top), 1).keys() - discs.collections_at(
            self._catalogue, self._top
        )
        for name in sorted(others):
            self._report.note(
                f'The collection "{name}"', "It seems to be of another disc at this path, and was not checked."
            )
        return others

    def _expects(self, known: Known) -> bool:
        return (self._chosen is None or known.key in self._chosen) and known.collection not in self._other_discs

    def _waited_longest(self) -> set[str]:
        since = f"{datetime.now(UTC) - (self._request.older_than or timedelta()):%Y-%m-%dT%H:%M:%S.%f}"[:-3] + "Z"
        placed = sorted(
            (known.checked, known.key)
            for known in places.starting(self._db, paths.inside(self._top))
            if known.checksums and known.condition != physical.GONE and known.checked <= since and self._expects(known)
            if not places.is_member(self._db, known.place)
        )
        waiting = {file.key for file in self._loose if file.own.checked <= since}
        on_disk = {_handle(held.name) for held in self._files()} if waiting else set()
        present = [one.key for one in self._expected if one.key in waiting and _handle(one.path) in on_disk]
        # Looking for an absent file reads nothing. A namesake in doubt must not pass against a scan's checksum alone.
        doubts = descriptions.doubts(self._db, (file.key for file in self._loose))
        extra = waiting.difference(present) | {key for key, rule in doubts if rule == MAY_BE_SAME}
        return extra.union(_take_turns([key for _, key in placed], present, self._request.most))

    def _keep(self, outcome: Outcome) -> None:
        path = outcome.held.name if outcome.held else outcome.place.removeprefix(paths.inside(self._top))
        detail = NO_CHECKSUM if outcome.state == UNRECORDED else outcome.detail
        iri = self._catalogue.base + iris.file_iri(outcome.known.key) if outcome.known else ""
        self._report.verdicts.append(Verdict(outcome.state, path, detail, iri))
        if not self._is_copy:
            self._findings.add(outcome)

    def _by_place(
        self, handles: set[str], progress: Callable[[int], None]
    ) -> tuple[dict[Held, None], dict[Held, Outcome]]:
        """Gives the files that nothing is expected of, and the outcomes that a record of that name may overrule."""
        survey = Survey(self._catalogue, self._top, self._expects)
        strangers: dict[Held, None] = {}
        namesakes: dict[Held, Outcome] = {}

        def passed_over(name: str, why: str) -> None:
            self._report.note(name, why)
            if code_of(why) == holdings.UNLISTABLE:
                survey.cannot_list(name)

        for outcome in survey.outcomes(self._files(passed_over), lambda held, _: strangers.setdefault(held), progress):
            held, unclaimed = outcome.held, outcome.known and not outcome.known.has_record
            if handles and held and unclaimed and held not in namesakes and _handle(outcome.place) in handles:
                namesakes[held] = outcome
            else:
                self._keep(outcome)
        return strangers, namesakes

    def _outside_scope(self, handles: set[str], met: Collection[Held]) -> Iterator[Held]:
        """The files with a wanted name that a narrowed check has passed over, and that no record claims."""
        for held in self._files() if handles and self._chosen is not None else ():
            if _handle(held.name) in handles and held not in met:
                yield from [] if any(known.has_record for known in places.at(self._db, [self._place(held)])) else [held]

    def run(self, progress: Callable[[int], None]) -> None:
        handles, report = {_handle(one.path) for one in self._expected}, self._report
        strangers, namesakes = self._by_place(handles, progress)
        met = strangers | namesakes if handles else {}
        matches = name_matching.judge(self._expected, [*met, *self._outside_scope(handles, met)], progress)
        unsought, in_archives = len(self._loose), 0
        for match, check in unlocated.sorted_out(self._catalogue, self._here, matches, self._named, self._is_known):
            unsought -= 1
            if not match.held and packed.lies_in_archive(self._catalogue, match.expected.group, self._here):
                in_archives += 1
                continue
            other = namesakes.get(match.held) if match.held else None
            # The record's checksum outranks a sighting's, either way.
            if match.held and other and other.state != match.state and (match.state != INTACT or check):
                del namesakes[match.held]
            if match.held not in namesakes:
                report.add(match, self._catalogue.base + iris.file_iri(match.expected.key))
            if match.held:
                strangers.pop(match.held, None)
            self._findings.others += [check] if check else []
        for outcome in namesakes.values():
            self._keep(outcome)
        if in_archives:
            said = f"{plural(in_archives, 'file')} inside ZIP or tar files were not checked. `pmld scan` opens those."
            report.remarks.append(Remark("warning", self._here, said))
        if self._request.is_partial:
            return
        if copies := list(packed.unpacked(self._catalogue, list(strangers), self._top, progress)):
            said = "It has packages that are on record in ZIP or tar files. They are compared, and nothing is recorded."
            report.remarks.append(Remark("warning", self._here, said))
        for match in copies:
            report.add(match, self._catalogue.base + iris.file_iri(match.expected.key))
            strangers.pop(match.held, None)  # type: ignore[arg-type]
        report.add_unrecorded(strangers)
        if all(verdict.state == UNRECORDED for verdict in report.verdicts):
            said = f"No checksums are recorded for the files in {self._request.folder}."
            raise UsageError(f"{said} `pmld scan` records some, or give --list.")
        if unsought:
            said = (
                f"{unsought:,} catalogued files have no known place, and were not checked: they have no usable checksum"
            )
            report.note("This run", f"{said}, or seem to belong elsewhere. --collection or --object expects them here.")
