"""Compares a folder with the files that are on record as lying in it. Each is looked for at its own path only."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import chain, islice
from typing import NamedTuple

from pmld.catalogue.edit import Edit
from pmld.catalogue.events import checks
from pmld.catalogue.events.checks import INTACT, Check
from pmld.catalogue.view import Catalogue
from pmld.holdings.disk.parallel_map import parallel_map
from pmld.index.holdings import descriptions, places
from pmld.index.holdings.places import LocatedFile
from pmld.model import iris, physical
from pmld.readers.files import holdings
from pmld.readers.files.holdings import Held
from pmld.values import checksums, paths

UNRECORDED = "unrecorded"
_AT_ONCE = 1000
_ASSUMED_SIZE = 1_000_000
_Reading = dict[str, str] | str
"""A file's checksums by algorithm, or why it cannot be read."""


class Outcome(NamedTuple):
    """The fixity status at one location, with the file on record there and the file on disk."""

    state: str
    place: str
    known: LocatedFile | None
    held: Held | None
    detail: str = ""
    found: Mapping[str, str] = {}
    """The checksums of a changed file, by algorithm."""

    @property
    def check(self) -> Check:
        """The outcome as it is recorded."""
        key = self.known.key if self.known else ""
        return Check(key, self.state, self.detail, found=self.found)

    @property
    def is_plain(self) -> bool:
        """Whether it is intact, and nothing said otherwise before."""
        if self.state != INTACT or not self.known:
            return False
        return not self.known.state and not self.known.status


class _Candidate(NamedTuple):
    """A recorded file that a file on disk may be, with its reference checksums."""

    known: LocatedFile
    sums: dict[str, str]


class _DiskFile(NamedTuple):
    """A file on disk, with the expected files that are on record at its location."""

    held: Held
    location: str
    candidates: list[_Candidate]


def difference(expected: Mapping[str, str], found: Mapping[str, str]) -> str:
    """Return in words the first of the `expected` checksums that `found` contradicts, or "" if all are right."""
    for algorithm, digits in expected.items():
        if found[algorithm] != digits:
            return f"{algorithm} is {found[algorithm]}, not {digits}"
    return ""


def _are_conflicting(one: LocatedFile, other: LocatedFile) -> bool:
    """Return whether two files at one location come from different sources in one collection."""
    owners = {iris.owner(iris.file_iri(known.scanned or known.key)) for known in (one, other)}
    return len(owners) > 1 and one.collection == other.collection


def _checksummed_and_present_first(candidate: _Candidate) -> tuple[bool, bool]:
    return not candidate.sums, candidate.known.status == physical.GONE


def _checksum_task(file: _DiskFile) -> tuple[str, set[str]]:
    algorithms: set[str] = set()
    for candidate in file.candidates:
        algorithms.update(candidate.sums)
    return file.held.path, algorithms


def _recorded_size(file: _DiskFile) -> int:
    return file.candidates[0].known.size or _ASSUMED_SIZE


def _failure(known: LocatedFile, held: Held, reading: _Reading) -> Outcome:
    """Return the outcome for a recorded file, whose location holds a file that does not match it."""
    if isinstance(reading, str):
        return Outcome("unreadable", known.place, known, held, reading)
    detail = difference(checksums.from_lines(known.checksums), reading)
    if not detail:
        detail = f"its size is {holdings.size_of(held)}, not {known.size}"
    return Outcome("changed", known.place, known, held, detail, reading)


class FolderAudit:
    """One audit of a folder."""

    def __init__(
        self, catalogue: Catalogue, top: str, expects: Callable[[LocatedFile], bool], others_left: bool = True
    ) -> None:
        """`top` is where the folder is on record, and `expects` says whether a recorded file is to be looked for.

        With `others_left`, a file at the location of one that is not expected is passed over.
        """
        self._db = catalogue.db
        self._start = paths.inside(top)
        self._expects = expects
        self._passes_over_others = others_left
        self._matched: set[str] = set()
        self._unmatched: dict[str, list[tuple[Held, _Reading]]] = defaultdict(list)
        self._shared: dict[str, list[Outcome]] = defaultdict(list)
        """For a location that several files claim: those that agree with what is there."""
        self._unlistable: list[str] = []

    def cannot_list(self, name: str) -> None:
        """Note that the subfolder `name` cannot be listed, so that its files are unreadable and not missing."""
        self._unlistable.append(paths.inside(paths.location(self._start + name)))

    def outcomes(
        self, files: Iterable[Held], on_unregistered: Callable[[Held, str], None], progress: Callable[[int], None]
    ) -> Iterator[Outcome]:
        """Compare the `files` of the folder with the catalogue, and yield an outcome for each expected file.

        `on_unregistered` gets every other file, with its location. `progress` gets the number read so far.
        """
        registered = self._registered(files, on_unregistered)
        readings = parallel_map(holdings.checksums_of_many, registered, _checksum_task, _recorded_size)
        for count, (file, reading) in enumerate(readings, 1):
            yield from self._match(file, reading)
            progress(count)
        for known in places.starting(self._db, self._start):
            if known.key in self._matched or known.status == physical.GONE or not self._expects(known):
                continue
            if outcome := self._not_matched(known):
                yield outcome
        yield from chain.from_iterable(self._shared.values())
        for location, unmatched in self._unmatched.items():
            for held, _ in unmatched:
                on_unregistered(held, location)

    def _with_records(self, files: Iterable[Held]) -> Iterator[tuple[Held, str, list[LocatedFile]]]:
        """Yield each file with its location, and what is on record there."""
        waiting = iter(files)
        while batch := list(islice(waiting, _AT_ONCE)):
            locations = [paths.location(self._start + held.name) for held in batch]
            recorded_at = defaultdict(list)
            for known in places.at(self._db, locations):
                recorded_at[known.place].append(known)
            for held, location in zip(batch, locations, strict=True):
                yield held, location, recorded_at[location]

    def _registered(self, files: Iterable[Held], on_unregistered: Callable[[Held, str], None]) -> Iterator[_DiskFile]:
        for held, location, recorded in self._with_records(files):
            expected = filter(self._expects, recorded)
            candidates = [_Candidate(known, checksums.from_lines(known.checksums)) for known in expected]
            if candidates:
                yield _DiskFile(held, location, candidates)
                continue
            belongs_to_another = any(known.status != physical.GONE for known in recorded)
            if not (belongs_to_another and self._passes_over_others):
                on_unregistered(held, location)

    def _match(self, file: _DiskFile, reading: _Reading) -> Iterator[Outcome]:
        """Yield the outcomes of the candidates that a file matches. Those of a shared location are kept for later."""
        matched_collections: set[str] = set()
        for known, sums in sorted(file.candidates, key=_checksummed_and_present_first):
            # Two names can be tidied to one, and then each file counts for one. Two discs may have the same file.
            if known.key in self._matched or known.collection in matched_collections:
                continue
            if sums:
                state = INTACT
                matches = not isinstance(reading, str) and not difference(sums, reading)
            else:
                state = UNRECORDED
                matches = not matched_collections and known.size in (None, holdings.size_of(file.held))
            if not matches:
                continue
            self._matched.add(known.key)
            matched_collections.add(known.collection)
            outcome = Outcome(state, file.location, known, file.held)
            if len(file.candidates) > 1:
                self._shared[file.location].append(outcome)
            else:
                yield outcome
        if not matched_collections:
            self._unmatched[file.location].append((file.held, reading))

    def _not_matched(self, known: LocatedFile) -> Outcome | None:
        """Return the outcome for an expected file that nothing has matched, or None if it lies in a container."""
        location = known.place
        if self._unmatched.get(location):
            held, reading = self._unmatched[location].pop(0)
            return _failure(known, held, reading)
        for other in self._shared.get(location, ()):
            # Two sources give this location other bytes, and were not matched. Then neither can be trusted.
            if other.known and other.known.status != physical.GONE and _are_conflicting(known, other.known):
                self._shared[location].remove(other)
                return Outcome("changed", location, known, other.held, "another source records its present bytes")
        if location in self._shared:
            return Outcome("missing", location, known, None, "another recorded file has its place")
        if places.is_member(self._db, location):
            return None
        if location.startswith(tuple(self._unlistable)):
            return Outcome("unreadable", location, known, None, "its folder cannot be listed")
        return Outcome("missing", location, known, None)


class PendingChecks:
    """Outcomes on their way to being recorded. They are gathered from `catalogue`, without the write lock."""

    def __init__(self, catalogue: Catalogue) -> None:
        self._commit = catalogue.snapshot.head.number
        self.plain: list[str] = []
        """The keys of the files that are still intact."""
        self.others: list[Check] = []

    def add(self, outcome: Outcome) -> None:
        """Keep `outcome` to be recorded, unless its file has no recorded checksum."""
        if outcome.is_plain and outcome.known:
            self.plain.append(outcome.known.key)
        elif outcome.state != UNRECORDED:
            self.others.append(outcome.check)

    def outdated(self, edit: Edit) -> set[str]:
        """Return the keys of the files that other writes have changed since the disk was read. Ask before writing."""
        return places.changed_since(edit.db, self._commit)

    def record(self, edit: Edit, against: str) -> int:
        """Record the outcomes in `edit`, and return how many. `against` says what the files were compared with."""
        # What another write has changed meanwhile was checked against the past, and is left out.
        stale = self.outdated(edit)
        still_intact = [key for key in self.plain if key not in stale]
        others = [check for check in self.others if check.key not in stale]
        if stale:
            still_intact = [file.key for file in descriptions.by_keys(edit.db, still_intact)]
        checks.record(edit, others, against, still_intact)
        return len(still_intact) + len(others)
