"""Compares a folder with the catalogue: located files first, then the unlocated ones by name."""

import random
from collections.abc import Callable, Iterator
from datetime import UTC, datetime, timedelta
from itertools import islice

from pmld.catalogue.derived import folder_matching
from pmld.catalogue.events.checks import INTACT, Check
from pmld.catalogue.view import Catalogue
from pmld.errors import UsageError
from pmld.holdings.changes import moves
from pmld.holdings.checks import name_matching, packed, unlocated
from pmld.holdings.checks.fixity_report import NO_CHECKSUM, FixityReport, Request, Verdict
from pmld.holdings.checks.name_matching import Match
from pmld.holdings.disk.folder_audit import UNRECORDED, FolderAudit, Outcome, PendingChecks
from pmld.holdings.scans import discs
from pmld.index.holdings import descriptions, places
from pmld.index.holdings.places import LocatedFile
from pmld.messages.message import Message, code_of
from pmld.model import iris, physical
from pmld.readers.files import holdings
from pmld.readers.files.holdings import Held
from pmld.validation.rules import MAY_BE_SAME
from pmld.values import paths
from pmld.values.text import plural


def _match_key(path: str) -> str:
    return paths.match_key(paths.name_of(paths.location(path)))


def _timestamp_before(period: timedelta) -> str:
    """Return the time that long ago, to the millisecond, as the index writes the time of a check."""
    now = datetime.now(UTC)
    moment = now - min(period, now - datetime.min.replace(tzinfo=UTC))
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")


def _share_of_run(located_keys: list[str], unlocated_keys: list[str], most: int | None) -> list[str]:
    """Return at most `most` keys. An unlocated file may never get a date of check, so those are drawn by lot."""
    if most is None:
        return located_keys + unlocated_keys
    # They get half of a run, rounded up or down by chance, and whatever the located files leave over.
    half = (most + random.randrange(2)) // 2
    room = max(half, most - len(located_keys))
    drawn = random.sample(unlocated_keys, min(len(unlocated_keys), room))
    return drawn + located_keys[: most - len(drawn)]


class FolderCheck:
    """One check of the folder in `request`. It adds its results to `report`, and those to be recorded to `findings`."""

    def __init__(self, catalogue: Catalogue, request: Request, report: FixityReport, findings: PendingChecks) -> None:
        self._catalogue = catalogue
        self._db = catalogue.db
        self._request = request
        self._report = report
        self._findings = findings

        self._chosen = request.wanted(catalogue)
        """The keys of the files to check, or None for all."""
        self._is_named = self._chosen is not None
        """Whether a person has named the object or the collection that should be here."""
        self._unlocated = [file for file in unlocated.files(catalogue) if self._is_chosen(file.key)]
        described = (unlocated.expected(catalogue, file) for file in self._unlocated)
        self._expected = [file for file in described if file.checksums]

        self._location = holdings.location_of(request.folder)
        self._recorded_location = self._location
        """Where the folder's files are on record."""
        self._is_copy = False
        self._is_known = places.count_starting(self._db, paths.inside(self._location)) > 0
        if not self._is_known:
            self._look_for_original()
        self._other_discs = self._collections_of_other_discs()

        if request.is_partial:
            self._chosen = self._waited_longest()
            self._expected = [file for file in self._expected if file.key in self._chosen]
        self._match_keys = {_match_key(file.path) for file in self._expected}
        self._unregistered: dict[Held, None] = {}
        """The files on disk that nothing is expected of so far, in order."""
        self._provisional: dict[Held, Outcome] = {}
        """The outcomes that an unlocated record of the same name may yet overrule."""

    def run(self, progress: Callable[[int], None]) -> None:
        """Check the files. `progress` gets the number read so far. Raise UsageError if none has a checksum."""
        self._check_located(progress)
        not_sought = self._check_unlocated(progress)
        if self._request.is_partial:
            return
        self._check_unpacked(progress)
        self._report.add_unrecorded(self._unregistered)
        if all(result.state == UNRECORDED for result in self._report.verdicts):
            statement = f"No checksums are recorded for the files in {self._request.folder}."
            raise UsageError(Message("folder-has-no-checksums", statement))
        if not_sought:
            statement = (
                f"{not_sought:,} catalogued files have no known place, and were not checked: "
                "they have no usable checksum, or seem to belong elsewhere."
            )
            self._report.note("This run", Message("unlocated-files-not-checked", statement))

    def _files(self, on_skip: Callable[[str, str], None] = lambda name, reason: None) -> Iterator[Held]:
        return holdings.files_under(self._request.folder, on_skip, self._catalogue.snapshot.layout.folder)

    def _location_of(self, held: Held) -> str:
        return paths.location(paths.inside(self._location) + held.name)

    def _iri(self, key: str) -> str:
        return self._catalogue.base + iris.file_iri(key)

    def _is_chosen(self, key: str) -> bool:
        return self._chosen is None or key in self._chosen

    def _is_expected(self, known: LocatedFile) -> bool:
        return self._is_chosen(known.key) and known.collection not in self._other_discs

    def _look_for_original(self) -> None:
        """If the folder looks like one that is on record elsewhere, have it compared with that one."""
        sample = []
        for held in islice(self._files(), folder_matching.SAMPLE):
            sample.append(folder_matching.UnregisteredFile(self._location_of(held), holdings.size_of(held)))
        similar = folder_matching.find_original(self._db, self._location, sample)
        if not similar or similar.new != self._location:
            return
        self._is_known = True
        self._recorded_location = similar.known
        self._is_copy = not moves.is_same_on_disk(similar.known, self._location)
        if self._is_copy:
            statement = (
                f"It looks like {similar.known}, and is compared with that. "
                "A copy does not answer for those files, so nothing is recorded of them."
            )
            self._report.warn(self._location, Message("checked-folder-is-copy", statement))

    def _collections_of_other_discs(self) -> set[str]:
        """Return the collections that were scanned at this path from a disc that is not there now, and note each."""
        if self._is_named or self._is_copy:
            return set()
        on_record = places.samples(self._db, paths.inside(self._recorded_location), 1).keys()
        others = on_record - discs.collections_at(self._catalogue, self._recorded_location)
        for name in sorted(others):
            self._report.note(
                f'The collection "{name}"', "It seems to be of another disc at this path, and was not checked."
            )
        return others

    def _waited_longest(self) -> set[str]:
        """Return the keys of the files that a partial check takes."""
        cutoff = _timestamp_before(self._request.older_than or timedelta())
        located = self._located_waiting(cutoff)
        waiting = {file.key for file in self._unlocated if file.own.checked <= cutoff}
        present = self._with_name_on_disk(waiting)
        # Looking for an absent file reads nothing, so it does not count towards the limit.
        absent = waiting.difference(present)
        # A file that may be the same as a scanned one must not pass against the scan's checksum alone.
        warnings = descriptions.warnings(self._db, (file.key for file in self._unlocated))
        ambiguous = {key for key, rule in warnings if rule == MAY_BE_SAME}
        return absent.union(ambiguous, _share_of_run(located, present, self._request.most))

    def _located_waiting(self, cutoff: str) -> list[str]:
        """Return the keys of the located files with no check since a time, the longest waiting first."""
        waiting = []
        for known in places.starting(self._db, paths.inside(self._recorded_location)):
            is_due = known.checksums and known.status != physical.GONE and known.checked <= cutoff
            if is_due and self._is_expected(known) and not places.is_member(self._db, known.place):
                waiting.append((known.checked, known.key))
        return [key for _, key in sorted(waiting)]

    def _with_name_on_disk(self, keys: set[str]) -> list[str]:
        """Return those keys of unlocated files for which the folder has a file of a like name."""
        if not keys:
            return []
        on_disk = {_match_key(held.name) for held in self._files()}
        return [file.key for file in self._expected if file.key in keys and _match_key(file.path) in on_disk]

    def _add_outcome(self, outcome: Outcome) -> None:
        prefix = paths.inside(self._recorded_location)
        path = outcome.held.name if outcome.held else outcome.place.removeprefix(prefix)
        detail = NO_CHECKSUM if outcome.state == UNRECORDED else outcome.detail
        iri = self._iri(outcome.known.key) if outcome.known else ""
        self._report.verdicts.append(Verdict(outcome.state, path, detail, iri))
        if not self._is_copy:
            self._findings.add(outcome)

    def _check_located(self, progress: Callable[[int], None]) -> None:
        """Look for each located file at its own location."""
        audit = FolderAudit(self._catalogue, self._recorded_location, self._is_expected)

        def on_skip(name: str, reason: str) -> None:
            self._report.note(name, reason)
            if code_of(reason) == holdings.UNLISTABLE:
                audit.cannot_list(name)

        def on_unregistered(held: Held, location: str) -> None:
            self._unregistered[held] = None

        for outcome in audit.outcomes(self._files(on_skip), on_unregistered, progress):
            if outcome.held and outcome.held not in self._provisional and self._may_be_overruled(outcome):
                self._provisional[outcome.held] = outcome
            else:
                self._add_outcome(outcome)

    def _may_be_overruled(self, outcome: Outcome) -> bool:
        if not self._match_keys or not outcome.known or outcome.known.has_record:
            return False
        return _match_key(outcome.place) in self._match_keys

    def _candidates_by_name(self) -> list[Held]:
        """Return the files on disk that an unlocated file may be."""
        if not self._match_keys:
            return []
        met = self._unregistered | self._provisional
        candidates = list(met)
        if self._chosen is None:
            return candidates
        # A narrowed check has passed over other files. Those with a wanted name count, unless a record claims them.
        for held in self._files():
            if _match_key(held.name) in self._match_keys and held not in met:
                on_record = places.at(self._db, [self._location_of(held)])
                if not any(known.has_record for known in on_record):
                    candidates.append(held)
        return candidates

    def _check_unlocated(self, progress: Callable[[int], None]) -> int:
        """Look for the unlocated files by name. Return how many have no checksum, or seem to belong elsewhere."""
        matches = name_matching.match_files(self._expected, self._candidates_by_name(), progress)
        results = unlocated.results(self._catalogue, self._location, matches, self._is_named, self._is_known)
        in_archives = 0
        for match, check in results:
            if not match.held and packed.lies_in_archive(self._catalogue, match.expected.group, self._location):
                in_archives += 1
            else:
                self._add_match(match, check)
        for outcome in self._provisional.values():
            self._add_outcome(outcome)
        if in_archives:
            statement = f"{plural(in_archives, 'file')} inside ZIP or tar files were not checked."
            self._report.warn(self._location, Message("archive-members-not-checked", statement))
        return len(self._unlocated) - len(results)

    def _add_match(self, match: Match, check: Check | None) -> None:
        if match.held:
            self._unregistered.pop(match.held, None)
            outcome = self._provisional.get(match.held)
            # The record's checksum outranks that of a scan or a tool report, either way.
            if outcome and outcome.state != match.state and (match.state != INTACT or check):
                del self._provisional[match.held]
        if match.held not in self._provisional:
            self._report.add(match, self._iri(match.expected.key))
        if check:
            self._findings.others.append(check)

    def _check_unpacked(self, progress: Callable[[int], None]) -> None:
        """Compare the unregistered files with the packages that are on record inside archives."""
        matches = packed.match_unpacked(self._catalogue, list(self._unregistered), self._recorded_location, progress)
        if matches:
            self._report.warn(
                self._location,
                "It has packages that are on record in ZIP or tar files. They are compared, and nothing is recorded.",
            )
        for match in matches:
            self._report.add(match, self._iri(match.expected.key))
            if match.held:
                self._unregistered.pop(match.held, None)
