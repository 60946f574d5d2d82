"""Pairs recorded files with files on disk, and judges each.

A recorded path is only ever compared with the names that a walk of the folder found. It is never
opened, so it cannot lead outside.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from pmld.formats.registry import registry
from pmld.readers import holdings
from pmld.readers.holdings import Held
from pmld.values.text import tidy


class Expected(NamedTuple):
    path: str
    checksums: dict[str, str]
    group: str = ""
    """Files of one group are different files. Two groups may describe the same one."""
    iri: str = ""
    anywhere: bool = False
    """The record gives a name and no folder."""
    family: str | None = None
    """If the name lacks its extension: the file's format family, or "" if it has none."""
    superseded: bool = False


class Verdict(NamedTuple):
    state: str
    """ "intact", "changed", "missing", "unreadable" or "unrecorded"."""
    path: str
    detail: str = ""
    iri: str = ""


def steps(path: str) -> list[str]:
    return [step for step in map(tidy, path.replace("\\", "/").split("/")) if step not in ("", ".")]


def overlap(recorded: Sequence[str], found: Sequence[str]) -> int:
    """How many steps two paths with one last step share, if the shorter is the end of the longer; else 0."""
    length = min(len(recorded), len(found))
    return length if [s.casefold() for s in recorded[-length:-1]] == [s.casefold() for s in found[-length:-1]] else 0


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

    def difference(self, expected: Expected, held: Held) -> str | None:
        """None if every recorded checksum is right. Raises OSError."""
        known = self._sums.setdefault(held, {})
        if lacking := expected.checksums.keys() - known.keys():
            known.update(holdings.checksums(held.path, lacking))
            self._progress(len(self._sums))
        wrong = (
            f"{name} is {known[name]}, not {digits}"
            for name, digits in expected.checksums.items()
            if known[name] != digits
        )
        return next(wrong, None)

    def agrees(self, expected: Expected, held: Held) -> bool:
        try:
            return self.difference(expected, held) is None
        except OSError:
            return False


def _likeliest(expected: Expected, found: list[Held]) -> list[Held]:
    """Of files with the right stem, those whose extension fits the format. 001.txt is never a lost TIFF."""
    if not expected.family:
        return found
    families = {held: registry().family_named(held.path.suffix) for held in found}
    fitting = [held for held in found if expected.family.startswith(families[held] or "?")]
    return fitting or [held for held in found if families[held] not in ("Plain Text", "XML", "CSV")]


def _damage(disk: _Disk, expected: Expected, held: Held) -> Verdict:
    try:
        return Verdict("changed", held.name, disk.difference(expected, held) or "", expected.iri)
    except OSError as error:
        return Verdict("unreadable", held.name, error.strerror or "", expected.iri)


def judge(recorded: Sequence[Expected], files: Iterable[Held], progress: Callable[[int], None]) -> Iterator[Verdict]:
    disk = _Disk(files, progress)
    fits = [disk.candidates(expected) for expected in recorded]
    best: dict[tuple[str, Held], int] = defaultdict(int)
    for expected, (length, found) in zip(recorded, fits, strict=True):
        for held in found:
            # A path that fits whole beats one of the same length that only ends alike.
            score = 2 * length + (len(steps(expected.path)) == len(disk.files[held]))
            best[expected.group, held] = max(best[expected.group, held], score)
    claimed: set[Held] = set()
    doubtful = []
    for expected, (length, found) in zip(recorded, fits, strict=True):
        depth = len(steps(expected.path))
        own = [
            held
            for held in found
            if expected.anywhere or best[expected.group, held] == 2 * length + (depth == len(disk.files[held]))
        ]
        if match := next((held for held in own if disk.agrees(expected, held)), None):
            claimed.add(match)
            yield Verdict("intact", match.name, "", expected.iri)
        else:
            doubtful.append((expected, own))
    spoken_for = {held for _, own in doubtful for held in own}
    for expected, own in doubtful:
        elsewhere = (held for held in disk.namesakes(expected) if held not in claimed and held not in spoken_for)
        unclaimed = _likeliest(expected, [held for held in own if held not in claimed])
        if unclaimed:
            claimed.add(unclaimed[0])
            yield _damage(disk, expected, unclaimed[0])
        elif moved := next((held for held in elsewhere if disk.agrees(expected, held)), None):
            claimed.add(moved)
            yield Verdict("intact", moved.name, f"recorded as {expected.path}", expected.iri)
        elif not (own and expected.superseded):  # A migration in place leaves the new file under the old name.
            detail = "what has its name belongs to another record" if own and not expected.anywhere else ""
            yield Verdict("missing", expected.path, detail, expected.iri)
    yield from (
        Verdict("unrecorded", held.name, "no checksum is recorded") for held in disk.files if held not in claimed
    )
