"""Decides which descriptions are of one physical file. docs/files.md has the rules.

It sees only descriptions, never their order of arrival, so any order gives the same answer.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from itertools import groupby
from typing import NamedTuple

from pmld.index.descriptions import Description
from pmld.index.summary import COPY, RECORD, SCAN
from pmld.values import checksums, paths

Group = list[Description]
_MOST_CANDIDATES = 50
_EQUAL, _FITTING, _DAMAGED = 3, 2, 1


class Joined(NamedTuple):
    groups: list[Group]
    """The descriptions of each file, the principal first."""
    doubts: dict[str, str]
    """For a description that stays apart: where the file lies that it may be."""
    leaning: set[str]
    """The handles whose joins rest on how much their objects share, and so on other files."""


def same_bytes(one: Description, other: Description) -> bool | None:
    """None if neither a checksum nor a difference in size can tell."""
    agreed = checksums.agree(one.sums, other.sums)
    sizes = {one.own.own_size, other.own.own_size}
    return False if agreed is None and len(sizes - {None}) > 1 else agreed


def _alike(one: Group, other: Group) -> bool | None:
    verdicts = {same_bytes(a, b) for a in one for b in other}
    return True if True in verdicts else False if False in verdicts else None


def _rank(file: Description) -> tuple[object, ...]:
    return file.gone, file.own.kind, file.superseded, file.key


def _seen(group: Group) -> Description | None:
    """The description that says best where the file lies."""
    located = [file for file in group if file.own.location]
    return min(located, key=lambda f: (not paths.is_anchored(f.own.location), -len(f.steps), f.key), default=None)


def _is_anchored(group: Group) -> bool:
    return any(paths.is_anchored(file.own.location) for file in group)


def _has_record(group: Group) -> bool:
    return any(file.own.kind == RECORD for file in group)


def _folded(file: Description) -> tuple[str, ...]:
    return tuple(step.casefold() for step in file.steps)


class _Shelf:
    """Files that have been seen somewhere, by name, path and checksum: a thousand index.html cost no more than one."""

    def __init__(self, groups: Iterable[Group] = ()) -> None:
        self._ending: dict[tuple[str, ...], list[Group]] = defaultdict(list)
        self._whole: dict[tuple[str, ...], list[Group]] = defaultdict(list)
        self._by_sum: dict[tuple[str, str], list[Group]] = defaultdict(list)
        for group in groups:
            self.add(group)

    def add(self, group: Group) -> None:
        if seen := _seen(group):
            *folders, name = _folded(seen)
            # The empty step marks a name without its extension, which only a bare identifier asks for.
            for last in ((name,), (name.rpartition(".")[0], "")):
                self._whole[*folders, *last].append(group)
                for start in range(len(folders) + 1):
                    self._ending[*folders[start:], *last].append(group)
                for digits in {digits for file in group for digits in file.sums.values()}:
                    self._by_sum["/".join(last), digits].append(group)

    def candidates(self, file: Description) -> Iterator[Group]:
        """Those whose path fits, then those that have its name and a checksum of it. Some may come twice."""
        *folders, name = _folded(file)
        for last in ((name,), (name, "")) if file.bare else ((name,),):
            yield from self._ending.get((*folders, *last), [])[:_MOST_CANDIDATES]
            for start in range(1, len(folders) + 1):
                yield from self._whole.get((*folders[start:], *last), [])[:_MOST_CANDIDATES]
            for digits in file.sums.values():
                yield from self._by_sum.get(("/".join(last), digits), [])[:_MOST_CANDIDATES]


class _Joiner:
    def __init__(self, links: Set[tuple[str, str]], share_most: Callable[[str, str], bool], files: Group) -> None:
        self._links, self._share_most = links, share_most
        by_key = {file.key: file for file in files}
        self._originals: dict[str, Group] = defaultdict(list)
        for new, old in links:
            self._originals[new] += [by_key[old]] if old in by_key else []
        self.doubts: dict[str, str] = {}
        self.leaning: set[str] = set()

    def _kept_apart(self, one: Group, other: Group) -> bool:
        """Whether something other than their bytes says that they are two files."""
        return any(self._two(a, b) or self._two(b, a) for a in one for b in other)

    def _two(self, a: Description, b: Description) -> bool:
        if same_bytes(a, b) is not True:
            if (a.key, b.key) in self._links or a.gone != b.gone:
                return True
            if any(same_bytes(old, b) for old in self._originals.get(a.key, ())):
                return True  # What a migration in place has overwritten.
        elif (a.key, b.key) in self._links and not a.own.location == b.own.location != "":
            return True
        if COPY in (a.own.kind, b.own.kind) or a.own.pinned or b.own.pinned:
            return a.own.kind == b.own.kind == RECORD and not (a.superseded or b.superseded)
        if a.object_key == b.object_key:
            return True
        # A collection of its own is how a second disc in one drive is told from the first.
        discs = a.own.kind == b.own.kind == SCAN or (a.collection and b.collection)
        return bool(discs and RECORD not in (a.own.kind, b.own.kind) and a.collection != b.collection)

    def _damaged(self, one: Group, other: Group) -> bool:
        """Whether other bytes under one path are one file that has changed, and not another disc's."""
        self.leaning.add(one[0].own.handle)
        return any(
            a.own.pinned or b.own.pinned or self._share_most(a.object_key, b.object_key) for a in one for b in other
        )

    def by_identifier(self, files: Group) -> list[Group]:
        groups: dict[str, list[Group]] = defaultdict(list)
        for file in files:
            peers = groups[file.own.uuid or file.key]
            related = (
                group
                for group in peers
                if not any({(file.key, f.key), (f.key, file.key)} & self._links for f in group)
                and all(f.object_key != file.object_key for f in group)
            )
            if home := next(related, None):
                home.append(file)
            else:
                peers.append([file])
        return [group for peers in groups.values() for group in peers]

    def by_location(self, groups: list[Group]) -> list[Group]:
        at: dict[str, list[Group]] = defaultdict(list)
        for group in groups:
            seen = _seen(group)
            here = at[seen.own.location if seen and _is_anchored(group) else group[0].key]
            options = [(_alike(group, other), other) for other in here if not self._kept_apart(group, other)]
            options.sort(key=lambda option: ([True, None, False].index(option[0]), option[1][0].gone != group[0].gone))
            if home := next((o for alike, o in options if alike is not False or self._damaged(group, o)), None):
                home += group
            else:
                here.append(group)
                self.doubts.update({file.key: file.label for _, other in options for file in (group[0], other[0])})
        return [group for here in at.values() for group in here]

    def _fit(self, loose: Group, file: Description, target: Group, seen: Description) -> tuple[int, int] | None:
        """How well a file without a known place fits one that was seen. (0, ...) is only worth a doubt."""
        shared, alike = paths.overlap(file.steps, seen.steps), _alike(loose, target)
        if alike:
            return _EQUAL, shared
        if not shared:
            return None
        if alike is None:
            sized = all(any(f.own.own_size is not None for f in group) for group in (loose, target))
            return (_FITTING if sized or shared > 1 else 0), shared
        exact = paths.location(file.own.path) == seen.own.location and _is_anchored(target)
        telling = exact or shared > 2 or (shared > 1 and self._damaged(loose, target))
        return (_DAMAGED if telling else 0), shared

    def pair(self, loose: Sequence[Group], shelf: _Shelf) -> list[Group]:
        """Join each to the one file on the shelf that it fits best, and that fits no other as well. Gives the rest."""
        offers: dict[int, list[tuple[object, Group]]] = defaultdict(list)
        best: dict[int, list[tuple[Group, Description]]] = {}
        for group in loose:
            file, scored = _seen(group) or group[0], {}
            for target in shelf.candidates(file):
                seen = _seen(target)
                if seen and not self._kept_apart(group, target) and (fit := self._fit(group, file, target, seen)):
                    score = (fit[0], file.gone == seen.gone, fit[1], not file.superseded)
                    scored[id(target)] = score, target, seen
            top = max((score for score, _, _ in scored.values()), default=None)
            best[id(group)] = [(target, seen) for score, target, seen in scored.values() if score == top]
            for target, _ in best[id(group)] if top and top[0] else ():
                offers[id(target)].append((top, group))
        winners = {}
        for number, made in offers.items():
            highest = max(score for score, _ in made)  # type: ignore[type-var]
            leaders = [group for score, group in made if score == highest]
            if len(leaders) == 1 and len(best[id(leaders[0])]) == 1:
                winners[number] = leaders[0]
        rest = []
        for group in loose:
            options = best[id(group)]
            if options and winners.get(id(options[0][0])) is group:
                self.doubts.pop(group[0].key, None)
                options[0][0].extend(group)
                continue
            rest.append(group)
            open_ = [seen.label for target, seen in options if id(target) not in winners and not seen.gone]
            if open_ and not group[0].gone and not group[0].superseded:
                self.doubts[group[0].key] = min(open_)
        return rest


def join(files: Iterable[Description], links: Set[tuple[str, str]], share_most: Callable[[str, str], bool]) -> Joined:
    """`links` are migrations, by key from new to old. `share_most` says whether two objects list much the same."""
    ordered = sorted(files, key=_rank)
    # What a source calls deleted says nothing of a file that is still there.
    alone = [[file] for file in ordered if file.deleted]
    joiner = _Joiner(links, share_most, ordered)
    groups = joiner.by_location(joiner.by_identifier([file for file in ordered if not file.deleted]))
    seen = list(filter(_is_anchored, groups))
    shelf = _Shelf(seen)

    def depth(group: Group) -> tuple[int, str]:
        file = _seen(group) or group[0]
        return -len(file.steps), file.object_key

    # A report's relative paths end those of a scan, or of a report from further up.
    relative = sorted((group for group in groups if _seen(group) and not _is_anchored(group)), key=depth)
    for _, level in groupby(relative, depth):
        for group in joiner.pair(list(level), shelf):
            seen.append(group)
            shelf.add(group)
    unseen = [group for group in groups if not _seen(group)]
    rest, before = unseen, None
    # A damaged file may fit an intact namesake best, until that has found its own record.
    while rest and len(rest) != before:
        before = len(rest)
        rest = joiner.pair(rest, _Shelf(group for group in seen if not _has_record(group)))
    return Joined([sorted(group, key=_rank) for group in (*seen, *rest, *alone)], joiner.doubts, joiner.leaning)


def place_of(group: Group) -> str:
    seen = _seen(group)
    return seen.own.location if seen else ""
