"""Pairs files that have no absolute location with located files, by name, end of path and checksum."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from pmld.catalogue.derived.file_groups import (
    Group,
    MatchRules,
    best_located,
    has_absolute_location,
    has_size,
    share_bytes,
)
from pmld.index.holdings.descriptions import Description
from pmld.values import paths

_MOST_CANDIDATES = 50
# The strength of the evidence that two groups are one file. The weakest is only worth a warning.
_WEAK, _DAMAGED, _PATH_FITS, _EQUAL_BYTES = range(4)
_NO_EXTENSION = ""
"""As a last step, it marks a name without its extension, which only a bare identifier asks for."""


class _Score(NamedTuple):
    """How well two groups fit. Scores are compared field by field, and the higher is the better."""

    strength: int
    agree_on_deletion: bool
    shared_steps: int
    is_current: bool


class _Candidate(NamedTuple):
    """A located file that a group may be of."""

    target: Group
    located: Description
    score: _Score


def _folded_steps(file: Description) -> list[str]:
    return [step.casefold() for step in file.steps]


class PathIndex:
    """Holds groups of located files by name, path and checksum, so that a thousand index.html cost no more than one."""

    def __init__(self, groups: Iterable[Group]) -> None:
        self._by_ending: dict[tuple[str, ...], list[Group]] = defaultdict(list)
        self._by_path: dict[tuple[str, ...], list[Group]] = defaultdict(list)
        self._by_checksum: dict[tuple[str, str], list[Group]] = defaultdict(list)
        for group in groups:
            self.add(group)

    def add(self, group: Group) -> None:
        """Enter a group under its name, with and without the extension. One with no location is left out."""
        located = best_located(group)
        if not located:
            return
        *folders, name = _folded_steps(located)
        stem = name.rpartition(".")[0]
        all_digits = {digits for file in group for digits in file.sums.values()}
        for last_steps in ((name,), (stem, _NO_EXTENSION)):
            self._by_path[*folders, *last_steps].append(group)
            for start in range(len(folders) + 1):
                self._by_ending[*folders[start:], *last_steps].append(group)
            for digits in all_digits:
                self._by_checksum["/".join(last_steps), digits].append(group)

    def candidates(self, file: Description) -> Iterator[Group]:
        """Yield the groups whose path fits a file's, then those with its name and checksum. Some may come twice."""
        *folders, name = _folded_steps(file)
        spellings: list[tuple[str, ...]] = [(name,)]
        if file.bare:
            spellings.append((name, _NO_EXTENSION))
        for last_steps in spellings:
            yield from self._by_ending.get((*folders, *last_steps), [])[:_MOST_CANDIDATES]
            for start in range(1, len(folders) + 1):
                yield from self._by_path.get((*folders[start:], *last_steps), [])[:_MOST_CANDIDATES]
            for digits in file.sums.values():
                yield from self._by_checksum.get(("/".join(last_steps), digits), [])[:_MOST_CANDIDATES]


def _score(rules: MatchRules, group: Group, file: Description, target: Group, located: Description) -> _Score | None:
    """Return how well `group` fits `target`, or None. `file` and `located` give the path of each."""
    shared_steps = paths.overlap(file.steps, located.steps)
    bytes_agree = share_bytes(group, target)
    strength = _WEAK
    if bytes_agree:
        strength = _EQUAL_BYTES
    elif not shared_steps:
        return None
    elif bytes_agree is None:
        if shared_steps > 1 or (has_size(group) and has_size(target)):
            strength = _PATH_FITS
    else:
        same_path = paths.location(file.own.path) == located.own.location and has_absolute_location(target)
        if same_path or shared_steps > 2 or (shared_steps == 2 and rules.is_damaged_file(group, target)):
            strength = _DAMAGED
    return _Score(strength, file.gone == located.gone, shared_steps, not file.superseded)


def _best_candidates(rules: MatchRules, group: Group, index: PathIndex) -> list[_Candidate]:
    """Return the located files that fit a group best. There are several if they tie."""
    file = best_located(group) or group[0]
    found: dict[int, _Candidate] = {}
    for target in index.candidates(file):
        located = best_located(target)
        if not located or rules.must_stay_apart(group, target):
            continue
        if score := _score(rules, group, file, target, located):
            found[id(target)] = _Candidate(target, located, score)
    highest = max((candidate.score for candidate in found.values()), default=None)
    return [candidate for candidate in found.values() if candidate.score == highest]


def _winners(groups: Sequence[Group], best: dict[int, list[_Candidate]]) -> dict[int, Group]:
    """Return, by the `id` of a target, the group that fits it better than any other and has no other candidate."""
    contenders: dict[int, list[tuple[_Score, Group]]] = defaultdict(list)
    for group in groups:
        for candidate in best[id(group)]:
            if candidate.score.strength != _WEAK:
                contenders[id(candidate.target)].append((candidate.score, group))
    winners = {}
    for target_id, scored in contenders.items():
        highest = max(score for score, _ in scored)
        leaders = [group for score, group in scored if score == highest]
        if len(leaders) == 1 and len(best[id(leaders[0])]) == 1:
            winners[target_id] = leaders[0]
    return winners


def pair(rules: MatchRules, groups: Sequence[Group], index: PathIndex, warnings: dict[str, str]) -> list[Group]:
    """Merge each group into the one file in `index` that it fits best, unless another group fits that as well.

    Return the groups that are left. `warnings` gets, by key, where the file lies that such a group may be of.
    """
    best = {id(group): _best_candidates(rules, group, index) for group in groups}
    winners = _winners(groups, best)
    unpaired = []
    for group in groups:
        first = group[0]
        candidates = best[id(group)]
        if candidates and winners.get(id(candidates[0].target)) is group:
            warnings.pop(first.key, None)
            candidates[0].target.extend(group)
            continue
        unpaired.append(group)
        still_free = [one.located for one in candidates if id(one.target) not in winners]
        labels = [located.label for located in still_free if not located.gone]
        if labels and not first.gone and not first.superseded:
            warnings[first.key] = min(labels)
    return unpaired
