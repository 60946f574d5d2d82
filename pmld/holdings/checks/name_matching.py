"""Looks in a folder for files whose place is not known, by their names, and judges each.

A recorded path is only ever compared with the names that a walk of the folder found. It is never
opened, so it cannot lead outside.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from pmld.formats.registry import registry
from pmld.holdings.disk.folder_audit import difference
from pmld.holdings.disk.parallel_map import spread
from pmld.readers import holdings
from pmld.readers.holdings import Held
from pmld.values.paths import steps


class Expected(NamedTuple):
    path: str
    checksums: dict[str, str]
    group: str = ""
    """Files of one group are different files. Two groups may describe the same one."""
    key: str = ""
    anywhere: bool = False
    """The record gives a name and no folder."""
    family: str | None = None
    """If the name lacks its extension: the file's format family, or "" if it has none."""
    superseded: bool = False
    listed: bool = False
    """Its path is from a list of this folder, so a copy elsewhere in the folder does not answer for it."""


class Match(NamedTuple):
    state: str
    expected: Expected
    held: Held | None = None
    detail: str = ""
    certain: bool = True
    """False if the file on disk fits another recorded file as well, or the reverse."""


class _Disk:
    def __init__(self, files: Iterable[Held], progress: Callable[[int], None]) -> None:
        self.files = {held: steps(held.name) or [""] for held in files}
        self._progress = progress
        self._sums: dict[Held, dict[str, str]] = {}
        # By each ending of the path, and by the whole path, so that a thousand index.html cost no more than one.
        self._ending: dict[tuple[str, ...], list[Held]] = defaultdict(list)
        self._whole: dict[tuple[str, ...], list[Held]] = defaultdict(list)
        self._stem: dict[str, list[Held]] = defaultdict(list)
        for held, parts in self.files.items():
            folded = tuple(part.casefold() for part in parts)
            self._whole[folded].append(held)
            self._stem[folded[-1].rpartition(".")[0]].append(held)
            for start in range(len(folded)):
                self._ending[folded[start:]].append(held)

    def namesakes(self, expected: Expected) -> list[Held]:
        name = (steps(expected.path) or ["/"])[-1].casefold()
        return self._ending.get((name,), []) + (self._stem.get(name, []) if expected.family is not None else [])

    def candidates(self, expected: Expected) -> tuple[int, list[Held]]:
        """The files whose paths fit best, and how many steps of the path they share."""
        if expected.anywhere:
            return 0, self.namesakes(expected)
        parts = steps(expected.path)
        folded = tuple(part.casefold() for part in parts)
        for start in range(len(folded)):
            if found := self._whole.get(folded[start:]) or (None if start else self._ending.get(folded)):
                return len(folded) - start, [held for held in found if self.files[held][-1] == parts[-1]] or found
        return 0, []

    def read_ahead(self, wanted: dict[Held, set[str]]) -> None:
        for count, (held, found) in enumerate(
            spread(holdings.checksums_of_many, wanted, lambda held: (held.path, wanted[held]), holdings.size_of), 1
        ):
            self._sums[held] = {} if isinstance(found, str) else found
            self._progress(count)

    def difference(self, expected: Expected, held: Held) -> str:
        """Empty if every recorded checksum is right. Raises OSError."""
        known = self._sums.setdefault(held, {})
        if lacking := expected.checksums.keys() - known.keys():
            known.update(holdings.checksums(held.path, lacking))
        return difference(expected.checksums, known)

    def agrees(self, expected: Expected, held: Held) -> bool:
        try:
            return not self.difference(expected, held)
        except OSError:
            return False


def _likeliest(expected: Expected, found: list[Held]) -> list[Held]:
    """Of files with the right stem, those whose extension fits the format. 001.txt is never a lost TIFF."""
    if not expected.family:
        return found
    families = {held: registry().family_named(held.name.rpartition(".")[2]) for held in found}
    fitting = [held for held in found if expected.family.startswith(families[held] or "?")]
    return fitting or [held for held in found if families[held] not in ("Plain Text", "XML", "CSV")]


def _damage(disk: _Disk, expected: Expected, held: Held) -> Match:
    try:
        return Match("changed", expected, held, disk.difference(expected, held))
    except OSError as error:
        return Match("unreadable", expected, held, error.strerror or "")


def _own(disk: _Disk, recorded: Sequence[Expected]) -> list[list[Held]]:
    """For each recorded file, those on disk whose path fits it best, and fits no other of its group better."""

    def score(expected: Expected, length: int, held: Held) -> int:
        # A path that fits whole beats one of the same length that only ends alike.
        return 2 * length + (len(steps(expected.path)) == len(disk.files[held]))

    fits = [(expected, *disk.candidates(expected)) for expected in recorded]
    best: dict[tuple[str, Held], int] = defaultdict(int)
    for expected, length, found in fits:
        for held in found:
            best[expected.group, held] = max(best[expected.group, held], score(expected, length, held))
    return [
        [held for held in found if expected.anywhere or best[expected.group, held] == score(expected, length, held)]
        for expected, length, found in fits
    ]


def judge(recorded: Sequence[Expected], files: Iterable[Held], progress: Callable[[int], None]) -> Iterator[Match]:
    disk = _Disk(files, progress)
    options = _own(disk, recorded)
    wanted: dict[Held, set[str]] = defaultdict(set)
    for expected, own in zip(recorded, options, strict=True):
        for held in own:
            wanted[held].update(expected.checksums)
    disk.read_ahead(wanted)
    agreeing = [[held for held in own if disk.agrees(one, held)] for one, own in zip(recorded, options, strict=True)]
    suitors = Counter(held for one, own in zip(recorded, agreeing, strict=True) if not one.superseded for held in own)
    claimed: set[Held] = set()
    doubtful = []
    for expected, own, right in sorted(
        zip(recorded, options, agreeing, strict=True), key=lambda o: (o[0].superseded, len(o[2]))
    ):
        # One file answers for one record, and for that record's earlier versions. A list may give it two lines.
        free = [held for held in right if held not in claimed] or (
            right if expected.superseded or expected.listed else []
        )
        if free:
            claimed.add(free[0])
            certain = len(right) == 1 and suitors[free[0]] <= 1
            yield Match(
                "intact",
                expected,
                free[0],
                "" if certain or expected.listed else "which copy it is cannot be told",
                certain,
            )
        else:
            doubtful.append((expected, own, not right))
    spoken_for = {held for _, own, _ in doubtful for held in own}
    for expected, own, certain in doubtful:
        elsewhere = (held for held in disk.namesakes(expected) if held not in claimed and held not in spoken_for)
        moved = next((held for held in elsewhere if disk.agrees(expected, held)), None)
        if unclaimed := _likeliest(
            expected, [held for held in own if held not in claimed or (expected.listed and certain)]
        ):
            claimed.add(unclaimed[0])
            yield _damage(disk, expected, unclaimed[0])._replace(certain=certain)
        elif moved and not expected.listed:
            claimed.add(moved)
            yield Match("intact", expected, moved, f"recorded as {expected.path}")
        elif not (own and expected.superseded):  # A migration in place leaves the new file under the old name.
            taken = "what has its name belongs to another record" if own and not (expected.anywhere and certain) else ""
            taken = (
                taken
                or "it was migrated; if its copy has taken its place, run `pmld accept` on it" * expected.superseded
            )
            yield Match("missing", expected, None, f"the same bytes are at {moved.name}" if moved else taken, certain)
