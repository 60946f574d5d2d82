"""Looks in a folder for files whose location is not known, by their names, and gives each a fixity status.

A recorded path is only ever compared with the names that a walk of the folder found. It is never
opened, so it cannot lead outside.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from pmld.catalogue.events.checks import INTACT
from pmld.formats.registry import registry
from pmld.holdings.checks.folder_index import Expected, FolderIndex
from pmld.messages.message import Message
from pmld.readers.files.holdings import Held

_TEXT_FAMILIES = ("Plain Text", "XML", "CSV")


class Match(NamedTuple):
    """The fixity status of an expected file, and the file on disk that it rests on, if there is one."""

    state: str
    expected: Expected
    held: Held | None = None
    detail: str = ""
    certain: bool = True
    """False if the file on disk fits another recorded file as well, or the reverse."""
    found: Mapping[str, str] = {}
    """The checksums of a changed file, by algorithm."""

    @property
    def path(self) -> str:
        """The path of the file on disk, or else the expected one."""
        return self.held.name if self.held else self.expected.path


class _Search(NamedTuple):
    """An expected file, with the files on disk that it may be."""

    expected: Expected
    fitting: list[Held]
    """Those whose path fits."""
    agreeing: list[Held]
    """Those of them whose checksums agree too."""


def _current_and_least_ambiguous_first(search: _Search) -> tuple[bool, int]:
    return search.expected.superseded, len(search.agreeing)


def _fitting_paths(folder: FolderIndex, recorded: Sequence[Expected]) -> list[list[Held]]:
    """Return, for each recorded file, those on disk whose path fits it best, and fits no other of its group better."""
    candidates = [folder.candidates(expected) for expected in recorded]
    best: dict[tuple[str, Held], int] = defaultdict(int)
    for expected, scores in zip(recorded, candidates, strict=True):
        for held, score in scores.items():
            best[expected.group, held] = max(best[expected.group, held], score)
    fitting = []
    for expected, scores in zip(recorded, candidates, strict=True):
        if expected.anywhere:
            fitting.append(list(scores))
        else:
            fitting.append([held for held, score in scores.items() if score == best[expected.group, held]])
    return fitting


def _searches(folder: FolderIndex, recorded: Sequence[Expected], progress: Callable[[int], None]) -> list[_Search]:
    """Find the candidates for each recorded file, and read them."""
    with_candidates = list(zip(recorded, _fitting_paths(folder, recorded), strict=True))
    algorithms: dict[Held, set[str]] = defaultdict(set)
    for expected, fitting in with_candidates:
        for held in fitting:
            algorithms[held].update(expected.checksums)
    folder.read_ahead(algorithms, progress)
    searches = []
    for expected, fitting in with_candidates:
        agreeing = [held for held in fitting if folder.agrees(expected, held)]
        searches.append(_Search(expected, fitting, agreeing))
    return searches


def _likeliest(expected: Expected, found: list[Held]) -> list[Held]:
    """Return, of files with the right stem, those whose extension fits the format. 001.txt is never a lost TIFF."""
    if not expected.family:
        return found
    families = {held: registry().family_named(held.name.rpartition(".")[2]) for held in found}
    same_family = [held for held in found if expected.family.startswith(families[held] or "?")]
    return same_family or [held for held in found if families[held] not in _TEXT_FAMILIES]


class _Matcher:
    """Hands the files on disk out to the expected ones."""

    def __init__(self, folder: FolderIndex, searches: list[_Search]) -> None:
        self._folder = folder
        self._searches = sorted(searches, key=_current_and_least_ambiguous_first)
        self._taken: set[Held] = set()
        self._reserved: set[Held] = set()
        """The files whose path fits an expected file that was not found intact."""
        self._agreeing_records: Counter[Held] = Counter()
        for search in searches:
            if not search.expected.superseded:
                self._agreeing_records.update(search.agreeing)

    def matches(self) -> list[Match]:
        """Match the intact files first, and then the others with what is left."""
        matches = []
        remaining = []
        for search in self._searches:
            if match := self._intact(search):
                matches.append(match)
            else:
                remaining.append(search)
                self._reserved.update(search.fitting)
        for search in remaining:
            if match := self._damaged(search) or self._moved_or_missing(search):
                matches.append(match)
        return matches

    def _intact(self, search: _Search) -> Match | None:
        expected = search.expected
        free = [held for held in search.agreeing if held not in self._taken]
        # One file counts for one record, and for that record's earlier versions. A list may give it two lines.
        if not free and (expected.superseded or expected.listed):
            free = search.agreeing
        if not free:
            return None
        held = free[0]
        self._taken.add(held)
        certain = len(search.agreeing) == 1 and self._agreeing_records[held] <= 1
        detail = "" if certain or expected.listed else "which copy it is cannot be told"
        return Match(INTACT, expected, held, detail, certain)

    def _damaged(self, search: _Search) -> Match | None:
        expected = search.expected
        certain = not search.agreeing
        free = search.fitting
        if not (expected.listed and certain):
            free = [held for held in free if held not in self._taken]
        likeliest = _likeliest(expected, free)
        if not likeliest:
            return None
        held = likeliest[0]
        self._taken.add(held)
        try:
            difference = self._folder.difference(expected, held)
            return Match("changed", expected, held, difference, certain, self._folder.checksums_read(held))
        except OSError as error:
            return Match("unreadable", expected, held, error.strerror or "", certain)

    def _moved_or_missing(self, search: _Search) -> Match | None:
        expected = search.expected
        moved = self._copy_elsewhere(expected)
        if moved and not expected.listed:
            self._taken.add(moved)
            return Match(INTACT, expected, moved, f"recorded as {expected.path}")
        if search.fitting and expected.superseded:
            return None  # A migration in place leaves the new file under the old name.
        return Match("missing", expected, None, _why_missing(search, moved), certain=not search.agreeing)

    def _copy_elsewhere(self, expected: Expected) -> Held | None:
        for held in self._folder.with_same_name(expected):
            is_free = held not in self._taken and held not in self._reserved
            if is_free and self._folder.agrees(expected, held):
                return held
        return None


def _why_missing(search: _Search, moved: Held | None) -> str:
    if moved:
        return f"the same bytes are at {moved.name}"
    only_the_name_fits = search.expected.anywhere and not search.agreeing
    if search.fitting and not only_the_name_fits:
        return "what has its name belongs to another record"
    if search.expected.superseded:
        return Message("migrated-file-missing", "it was migrated;")
    return ""


def match_files(recorded: Sequence[Expected], files: Iterable[Held], progress: Callable[[int], None]) -> list[Match]:
    """Look for the `recorded` files among the `files` of a folder. `progress` gets the number read so far.

    Return a match for each, except a superseded one that another file has overwritten.
    """
    folder = FolderIndex(files)
    return _Matcher(folder, _searches(folder, recorded, progress)).matches()
