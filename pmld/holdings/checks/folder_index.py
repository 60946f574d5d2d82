"""The files in a folder, indexed by the ends of their paths, with the checksums that have been read."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple

from pmld.holdings.disk.folder_audit import difference
from pmld.holdings.disk.parallel_map import parallel_map
from pmld.readers.files import holdings
from pmld.readers.files.holdings import Held
from pmld.values.paths import steps


class Expected(NamedTuple):
    """A file that a record or a checksum list describes, and that is to be looked for by name."""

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
    """Its path is from a list of this folder, so a copy elsewhere in the folder does not count as the file."""


class FolderIndex:
    """Finds among `files` those that an expected file may be, and compares their checksums."""

    def __init__(self, files: Iterable[Held]) -> None:
        self._steps = {held: steps(held.name) or [""] for held in files}
        self._checksums: dict[Held, dict[str, str]] = {}
        # By each ending of the path, and by the whole path, so that a thousand index.html cost no more than one.
        self._by_ending: dict[tuple[str, ...], list[Held]] = defaultdict(list)
        self._by_path: dict[tuple[str, ...], list[Held]] = defaultdict(list)
        self._by_stem: dict[str, list[Held]] = defaultdict(list)
        for held, own_steps in self._steps.items():
            folded = tuple(step.casefold() for step in own_steps)
            stem = folded[-1].rpartition(".")[0]
            self._by_path[folded].append(held)
            self._by_stem[stem].append(held)
            for start in range(len(folded)):
                self._by_ending[folded[start:]].append(held)

    def with_same_name(self, expected: Expected) -> list[Held]:
        """Return the files that have an expected file's name, in any subfolder."""
        name = (steps(expected.path) or ["/"])[-1].casefold()
        found = list(self._by_ending.get((name,), []))
        if expected.family is not None:
            found += self._by_stem.get(name, [])
        return found

    def candidates(self, expected: Expected) -> dict[Held, int]:
        """Return the files whose paths best fit an expected file, each with a score. The higher is the closer."""
        own_steps = steps(expected.path)
        if expected.anywhere:
            shared, found = 0, self.with_same_name(expected)
        else:
            shared, found = self._with_longest_ending(own_steps)
        scores = {}
        for held in found:
            scores[held] = 2 * shared
            # A path that fits whole beats one of the same length that only ends alike.
            if len(self._steps[held]) == len(own_steps):
                scores[held] += 1
        return scores

    def _with_longest_ending(self, own_steps: list[str]) -> tuple[int, list[Held]]:
        """Return the most steps that any file shares with a path, and the files that share so many."""
        folded = tuple(step.casefold() for step in own_steps)
        for start in range(len(folded)):
            found = self._by_path.get(folded[start:])
            if not found and start == 0:
                found = self._by_ending.get(folded)
            if found:
                same_case = [held for held in found if self._steps[held][-1] == own_steps[-1]]
                return len(folded) - start, same_case or found
        return 0, []

    def read_ahead(self, algorithms: dict[Held, set[str]], progress: Callable[[int], None]) -> None:
        """Work out the checksums of many files, each in its `algorithms`. `progress` gets the number read so far."""
        results = parallel_map(
            holdings.checksums_of_many, algorithms, lambda held: (held.path, algorithms[held]), holdings.size_of
        )
        for count, (held, sums) in enumerate(results, 1):
            if not isinstance(sums, str):  # A string says why the file cannot be read.
                self._checksums[held] = sums
            progress(count)

    def difference(self, expected: Expected, held: Held) -> str:
        """Return how a file differs from the expected checksums, or "". Raise OSError if it cannot be read."""
        known = self._checksums.setdefault(held, {})
        if lacking := expected.checksums.keys() - known.keys():
            known.update(holdings.checksums(held.path, lacking))
        return difference(expected.checksums, known)

    def checksums_read(self, held: Held) -> dict[str, str]:
        """Return the checksums that have been worked out for a file, by algorithm."""
        return dict(self._checksums.get(held, {}))

    def agrees(self, expected: Expected, held: Held) -> bool:
        """Return whether a file can be read, and has every expected checksum."""
        try:
            return not self.difference(expected, held)
        except OSError:
            return False
