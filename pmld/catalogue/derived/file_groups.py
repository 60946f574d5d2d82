"""Groups of descriptions that are of one physical file, and the rules that keep two groups apart."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Set

from pmld.index.holdings.descriptions import Description
from pmld.index.summary import COPY, RECORD, SCAN
from pmld.values import checksums, paths

Group = list[Description]
"""The descriptions of one physical file."""


def same_bytes(one: Description, other: Description) -> bool | None:
    """Return whether two descriptions are of equal bytes, or None if neither a checksum nor the sizes can tell."""
    agreed = checksums.agree(one.sums, other.sums)
    if agreed is not None:
        return agreed
    size, other_size = one.own.own_size, other.own.own_size
    if size is not None and other_size is not None and size != other_size:
        return False
    return None


def share_bytes(one: Group, other: Group) -> bool | None:
    """Return True if two groups have a pair with equal bytes, else False if a pair differs, else None."""
    answers = {same_bytes(a, b) for a in one for b in other}
    if True in answers:
        return True
    if False in answers:
        return False
    return None


def best_located(group: Group) -> Description | None:
    """Return the description that says best where a group's file lies, or None if none has a location."""
    located = [file for file in group if file.own.location]
    return min(located, key=_absolute_and_longest_first, default=None)


def _absolute_and_longest_first(file: Description) -> tuple[bool, int, str]:
    is_relative = not paths.is_anchored(file.own.location)
    return is_relative, -len(file.steps), file.key


def has_absolute_location(group: Group) -> bool:
    """Return whether any description in a group gives an absolute location."""
    return any(paths.is_anchored(file.own.location) for file in group)


def has_record(group: Group) -> bool:
    """Return whether any description in a group comes from a record."""
    return any(file.own.kind == RECORD for file in group)


def has_size(group: Group) -> bool:
    """Return whether any description in a group gives a size."""
    return any(file.own.own_size is not None for file in group)


class MatchRules:
    """Says whether two groups may be one file, from evidence other than their paths.

    It takes the descriptions that are being matched, the migrations as pairs of a new and an old key, and a
    function that says whether the objects with two keys list much the same files.
    """

    def __init__(
        self, files: Iterable[Description], migrations: Set[tuple[str, str]], share_most: Callable[[str, str], bool]
    ) -> None:
        self._migrations = migrations
        self._share_most = share_most
        self._originals: dict[str, list[Description]] = defaultdict(list)
        by_key = {file.key: file for file in files}
        for new, old in migrations:
            if old in by_key:
                self._originals[new].append(by_key[old])
        self.context_dependent: set[str] = set()
        """The match keys for which an answer depended on the other files of the objects."""

    def is_migration(self, one: Description, other: Description) -> bool:
        """Return whether either of two descriptions was migrated from the other."""
        return (one.key, other.key) in self._migrations or (other.key, one.key) in self._migrations

    def must_stay_apart(self, one: Group, other: Group) -> bool:
        """Return whether something other than their bytes says that two groups are two files."""
        return any(self._are_two_files(a, b) or self._are_two_files(b, a) for a in one for b in other)

    def is_damaged_file(self, one: Group, other: Group) -> bool:
        """Return whether two groups with other bytes under one path are one changed file, and not two discs' files."""
        self.context_dependent.add(one[0].own.match_key)
        for a in one:
            for b in other:
                if a.own.confirmed or b.own.confirmed or self._share_most(a.object_key, b.object_key):
                    return True
        return False

    def _are_two_files(self, a: Description, b: Description) -> bool:
        return self._history_differs(a, b) or _sources_differ(a, b)

    def _history_differs(self, a: Description, b: Description) -> bool:
        """Return whether a migration to `a`, or a deletion, sets the two apart."""
        was_migrated = (a.key, b.key) in self._migrations
        if same_bytes(a, b):
            return was_migrated and not _have_one_location(a, b)
        if was_migrated or a.gone != b.gone:
            return True
        # `b` may be what a migration in place has overwritten.
        return any(same_bytes(original, b) for original in self._originals.get(a.key, ()))


def _have_one_location(a: Description, b: Description) -> bool:
    return a.own.location != "" and a.own.location == b.own.location


def _sources_differ(a: Description, b: Description) -> bool:
    """Return whether the sources of two descriptions show that they are of two files."""
    kinds = (a.own.kind, b.own.kind)
    if COPY in kinds or a.own.confirmed or b.own.confirmed:
        return kinds == (RECORD, RECORD) and not a.superseded and not b.superseded
    if a.object_key == b.object_key:
        return True
    if RECORD in kinds or a.collection == b.collection:
        return False
    # A collection of its own is how a second disc in one drive is told from the first.
    return kinds == (SCAN, SCAN) or bool(a.collection and b.collection)
