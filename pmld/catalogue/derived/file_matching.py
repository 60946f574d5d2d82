"""Decides which descriptions are of one physical file. docs/files.md has the rules.

It sees only descriptions, never their order of arrival, so any order gives the same answer.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Set
from itertools import groupby
from typing import NamedTuple

from pmld.catalogue.derived.file_groups import (
    Group,
    MatchRules,
    best_located,
    has_absolute_location,
    has_record,
    same_bytes,
    share_bytes,
)
from pmld.catalogue.derived.file_pairing import PathIndex, pair
from pmld.index.holdings.descriptions import Description

__all__ = ["FileMatches", "Group", "location_of", "match_files", "same_bytes"]

_EQUAL_BYTES_FIRST = {True: 0, None: 1, False: 2}
"""Orders the answers of `share_bytes`."""


class FileMatches(NamedTuple):
    """The result of matching descriptions to files."""

    groups: list[Group]
    """The descriptions of each file, the canonical entry first."""
    doubts: dict[str, str]
    """By the key of a description that stays apart: where the file lies that it may be of."""
    context_dependent: set[str]
    """The match keys whose result depends on how much their objects share, and so on other files."""


class _Precedence(NamedTuple):
    """Orders the descriptions of a file. The lowest is the canonical entry."""

    is_deleted: bool
    kind: int
    is_superseded: bool
    key: str


def _precedence(file: Description) -> _Precedence:
    return _Precedence(file.gone, file.own.kind, file.superseded, file.key)


def _deepest_first(group: Group) -> tuple[int, str]:
    file = best_located(group) or group[0]
    return -len(file.steps), file.object_key


class _Matcher:
    """Has a method for each pass of the matching, and collects the warnings of all."""

    def __init__(self, rules: MatchRules) -> None:
        self._rules = rules
        self.warnings: dict[str, str] = {}

    def by_identifier(self, files: Iterable[Description]) -> list[Group]:
        """Return a group for each file, in which descriptions with one UUID are together."""
        by_uuid: dict[str, list[Group]] = defaultdict(list)
        for file in files:
            groups = by_uuid[file.own.uuid or file.key]
            for group in groups:
                if self._may_join(file, group):
                    group.append(file)
                    break
            else:
                groups.append([file])
        return [group for groups in by_uuid.values() for group in groups]

    def _may_join(self, file: Description, group: Group) -> bool:
        return not any(other.object_key == file.object_key or self._rules.is_migration(file, other) for other in group)

    def by_location(self, groups: Iterable[Group]) -> list[Group]:
        """Merge the groups that are of one file at one absolute location. Return all that remain."""
        at_location: dict[str, list[Group]] = defaultdict(list)
        for group in groups:
            # Without an absolute location, a group is entered under its own key, where it meets no other.
            location = location_of(group) if has_absolute_location(group) else group[0].key
            neighbours = at_location[location]
            if not neighbours or not self._merge_into_one(group, neighbours):
                neighbours.append(group)
        return [group for neighbours in at_location.values() for group in neighbours]

    def _merge_into_one(self, group: Group, neighbours: list[Group]) -> bool:
        """Merge a group into the likeliest of those at its location, or warn of them. Return whether it is merged."""

        def likeliest_first(other: Group) -> tuple[int, bool]:
            differs_on_deletion = other[0].gone != group[0].gone
            return _EQUAL_BYTES_FIRST[share_bytes(group, other)], differs_on_deletion

        candidates = [other for other in neighbours if not self._rules.must_stay_apart(group, other)]
        if len(candidates) > 1:
            candidates.sort(key=likeliest_first)
        for other in candidates:
            if share_bytes(group, other) is not False or self._rules.is_damaged_file(group, other):
                other.extend(group)
                return True
        for other in candidates:
            self.warnings[group[0].key] = group[0].label
            self.warnings[other[0].key] = other[0].label
        return False

    def by_relative_path(self, relative: list[Group], absolute: list[Group]) -> list[Group]:
        """Merge groups with relative paths into those that they fit. Return all that remain of both lists."""
        located = list(absolute)
        index = PathIndex(located)
        # A report's relative paths are the ends of a scan's, or of those in a report from further up.
        for _, level in groupby(sorted(relative, key=_deepest_first), _deepest_first):
            for group in pair(self._rules, list(level), index, self.warnings):
                located.append(group)
                index.add(group)
        return located

    def by_name(self, unlocated: list[Group], located: list[Group]) -> list[Group]:
        """Merge unlocated groups into the located ones that have no record. Return those that stay unlocated."""
        # A damaged file may fit an intact file of the same name best, until that has found its own record.
        while unlocated:
            index = PathIndex(group for group in located if not has_record(group))
            unpaired = pair(self._rules, unlocated, index, self.warnings)
            if len(unpaired) == len(unlocated):
                break
            unlocated = unpaired
        return unlocated


def match_files(
    files: Iterable[Description], links: Set[tuple[str, str]], share_most: Callable[[str, str], bool]
) -> FileMatches:
    """Return the descriptions in `files`, grouped by physical file.

    `links` are the migrations, as pairs of a new and an old key. `share_most` takes the keys of two objects, and
    says whether they list much the same files.
    """
    ordered = sorted(files, key=_precedence)
    rules = MatchRules(ordered, links, share_most)
    matcher = _Matcher(rules)
    # What a source calls deleted says nothing of a file that is still there.
    deleted = [[file] for file in ordered if file.deleted]
    identified = matcher.by_identifier(file for file in ordered if not file.deleted)

    absolute, relative, unlocated = [], [], []
    for group in matcher.by_location(identified):
        if has_absolute_location(group):
            absolute.append(group)
        elif best_located(group):
            relative.append(group)
        else:
            unlocated.append(group)
    located = matcher.by_relative_path(relative, absolute)
    unlocated = matcher.by_name(unlocated, located)

    groups = [sorted(group, key=_precedence) for group in (*located, *unlocated, *deleted)]
    return FileMatches(groups, matcher.warnings, rules.context_dependent)


def location_of(group: Group) -> str:
    """Return the best location that a group gives for its file, or "" if it gives none."""
    located = best_located(group)
    return located.own.location if located else ""
