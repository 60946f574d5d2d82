"""Compares a folder with the files that are on record as lying in it. Each is looked for at its own place only."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import chain, islice
from typing import NamedTuple

from pmld.catalogue.edit import Edit
from pmld.catalogue.events import checks
from pmld.catalogue.events.checks import INTACT, Check
from pmld.catalogue.view import Catalogue
from pmld.holdings.disk.parallel_map import spread
from pmld.index import descriptions, places
from pmld.index.places import Known
from pmld.model import iris, physical
from pmld.readers import holdings
from pmld.readers.holdings import Held
from pmld.values import checksums, paths

UNRECORDED = "unrecorded"
_AT_ONCE = 1000


class Outcome(NamedTuple):
    state: str
    place: str
    known: Known | None
    held: Held | None
    detail: str = ""
    found: Mapping[str, str] = {}
    """The checksums of a changed file, by algorithm."""

    @property
    def check(self) -> Check:
        return Check(self.known.key if self.known else "", self.state, self.detail, found=self.found)

    @property
    def is_plain(self) -> bool:
        """Whether it is intact, and nothing said otherwise before."""
        return self.state == INTACT and bool(self.known and not self.known.state and not self.known.condition)


class _Item(NamedTuple):
    held: Held
    place: str
    options: list[tuple[Known, dict[str, str]]]


def difference(expected: Mapping[str, str], found: Mapping[str, str]) -> str:
    """Empty if every checksum is right."""
    return next(
        (f"{name} is {found[name]}, not {digits}" for name, digits in expected.items() if found[name] != digits), ""
    )


def _are_rivals(one: Known, other: Known) -> bool:
    owners = {iris.owner(iris.file_iri(known.scanned or known.key)) for known in (one, other)}
    return len(owners) > 1 and one.collection == other.collection


class Survey:
    def __init__(
        self, catalogue: Catalogue, top: str, expects: Callable[[Known], bool], others_left: bool = True
    ) -> None:
        """`top` is where the folder is on record. `others_left` passes over a file at an unexpected one's place."""
        self._others_left = others_left
        self._db, self._start, self._expects = catalogue.db, paths.inside(top), expects
        self._matched: set[str] = set()
        self._unmatched: dict[str, list[tuple[Held, dict[str, str] | str]]] = defaultdict(list)
        self._shared: dict[str, list[Outcome]] = defaultdict(list)
        """For a place that several files claim: those that agree with what is there."""
        self._unlistable: list[str] = []

    def cannot_list(self, name: str) -> None:
        self._unlistable.append(paths.inside(paths.location(self._start + name)))

    def _items(self, files: Iterable[Held]) -> Iterator[_Item]:
        waiting = iter(files)
        while some := [(held, paths.location(self._start + held.name)) for held in islice(waiting, _AT_ONCE)]:
            known = defaultdict(list)
            for one in places.at(self._db, (place for _, place in some)):
                known[one.place].append(one)
            for held, place in some:
                options = [
                    (one, checksums.from_lines(one.checksums)) for one in known.get(place, ()) if self._expects(one)
                ]
                taken = self._others_left and any(one.condition != physical.GONE for one in known.get(place, ()))
                if options or not taken:
                    yield _Item(held, place, options)

    def _at_its_place(self, item: _Item, found: dict[str, str] | str) -> Iterator[Outcome]:
        answered: set[str] = set()
        for known, sums in sorted(
            item.options, key=lambda option: (not option[1], option[0].condition == physical.GONE)
        ):
            # Two names can be tidied to one, and then each file answers for one. Two discs may have the same file.
            if known.key in self._matched or known.collection in answered:
                continue
            agrees = not isinstance(found, str) and not difference(sums, found)
            if agrees if sums else not answered and known.size in (None, holdings.size_of(item.held)):
                self._matched.add(known.key)
                answered.add(known.collection)
                outcome = Outcome(INTACT if sums else UNRECORDED, item.place, known, item.held)
                if len(item.options) > 1:
                    self._shared[item.place].append(outcome)
                else:
                    yield outcome
        if not answered:
            self._unmatched[item.place].append((item.held, found))

    def _absent(self, known: Known) -> Outcome | None:
        if self._unmatched.get(known.place):
            held, found = self._unmatched[known.place].pop(0)
            if isinstance(found, str):
                return Outcome("unreadable", known.place, known, held, found)
            wrong = difference(checksums.from_lines(known.checksums), found)
            return Outcome(
                "changed",
                known.place,
                known,
                held,
                wrong or f"its size is {holdings.size_of(held)}, not {known.size}",
                found,
            )
        for other in self._shared.get(known.place, ()):
            # Two sources give this place other bytes, and were not joined. Then nothing vouches for either.
            if other.known and other.known.condition != physical.GONE and _are_rivals(known, other.known):
                self._shared[known.place].remove(other)
                return Outcome("changed", known.place, known, other.held, "another source records its present bytes")
        if known.place in self._shared:
            return Outcome("missing", known.place, known, None, "another recorded file has its place")
        if places.is_member(self._db, known.place):
            return None
        if known.place.startswith(tuple(self._unlistable)):
            return Outcome("unreadable", known.place, known, None, "its folder cannot be listed")
        return Outcome("missing", known.place, known, None)

    def outcomes(
        self, files: Iterable[Held], stranger: Callable[[Held, str], None], progress: Callable[[int], None]
    ) -> Iterator[Outcome]:
        """One for each expected file. `stranger` gets every other file, and its place."""

        def task(item: _Item) -> tuple[str, set[str]]:
            return item.held.path, {name for _, sums in item.options for name in sums}

        def size(item: _Item) -> int:
            return item.options[0][0].size or 1_000_000

        def recorded() -> Iterator[_Item]:
            for item in self._items(files):
                if item.options:
                    yield item
                else:
                    stranger(item.held, item.place)

        for count, (item, found) in enumerate(spread(holdings.checksums_of_many, recorded(), task, size), 1):
            yield from self._at_its_place(item, found)
            progress(count)
        for known in places.starting(self._db, self._start):
            wanted = known.key not in self._matched and known.condition != physical.GONE and self._expects(known)
            if outcome := wanted and self._absent(known):
                yield outcome
        yield from chain.from_iterable(self._shared.values())
        for place, left in self._unmatched.items():
            for held, _ in left:
                stranger(held, place)


class Findings:
    """Outcomes on their way to being recorded. They are gathered without the write lock."""

    def __init__(self, catalogue: Catalogue) -> None:
        self._commit = catalogue.snapshot.head.number
        self.plain: list[str] = []
        self.others: list[Check] = []

    def add(self, outcome: Outcome) -> None:
        if outcome.is_plain and outcome.known:
            self.plain.append(outcome.known.key)
        elif outcome.state != UNRECORDED:
            self.others.append(outcome.check)

    def record(self, edit: Edit, against: str) -> int:
        """Returns how many. What another write has changed meanwhile was checked against the past, and is left out."""
        stale = places.changed_since(edit.db, self._commit)
        plain, others = [key for key in self.plain if key not in stale], [c for c in self.others if c.key not in stale]
        if stale:
            plain = [file.key for file in descriptions.by_keys(edit.db, plain)]
        checks.record(edit, others, against, plain)
        return len(plain) + len(others)
