"""Notices that files at a new location are those of a known folder."""

import sqlite3
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from pmld.index.holdings import descriptions, places
from pmld.index.holdings.descriptions import Description
from pmld.values import checksums, paths

SAMPLE = 200
"""How many files of a folder are enough to recognise it."""
_MOST_FOLDERS_TRIED = 5


class UnregisteredFile(NamedTuple):
    """An unregistered file: one at a location where the catalogue knows none."""

    place: str
    size: int | None
    sums: Callable[[], Mapping[str, str]] = dict
    """Returns its checksums. It is called only if a known file has its name and size."""


class FolderMatch(NamedTuple):
    """A known folder, and a new one that has the same files."""

    known: str
    new: str
    examples: list[str]
    """The locations of some of the known files."""


class _FolderPair(NamedTuple):
    known: str
    new: str


def _folder_pair(known: str, new: str, top: str) -> _FolderPair:
    """Return two locations without the ending that they share. The new one is not cut above `top`."""
    known_steps = known.split("/")
    new_steps = new.split("/")
    top_depth = len(top.rstrip("/").split("/"))
    while len(new_steps) > top_depth and len(known_steps) > 1 and known_steps[-1] == new_steps[-1]:
        known_steps.pop()
        new_steps.pop()
    return _FolderPair("/".join(known_steps), "/".join(new_steps))


def _by_name_and_size(
    db: sqlite3.Connection, sample: Sequence[UnregisteredFile], ignored_object: str
) -> dict[tuple[str, int | None], list[Description]]:
    """Return the known files that have an absolute location and a name like one in the sample."""
    match_keys = {paths.match_key(paths.name_of(file.place)) for file in sample}
    found = defaultdict(list)
    for file in descriptions.by_match_keys(db, match_keys):
        if paths.is_anchored(file.own.location) and not file.gone and file.object_key != ignored_object:
            found[paths.name_of(file.own.location), file.resolved.size].append(file)
    return found


def _matches_by_folder(
    db: sqlite3.Connection, top: str, sample: Sequence[UnregisteredFile], ignored_object: str
) -> dict[_FolderPair, dict[str, str]]:
    """Return, for each pair of folders, the known location of each file in the new one that seems to be a copy."""
    known_files = _by_name_and_size(db, sample, ignored_object)
    matches: dict[_FolderPair, dict[str, str]] = defaultdict(dict)
    for file in sample:
        candidates = known_files.get((paths.name_of(file.place), file.size))
        if not candidates:
            continue
        sums = file.sums()
        for known in candidates[:SAMPLE]:
            location = known.own.location
            if location != file.place and checksums.agree(sums, known.sums) is not False:
                matches[_folder_pair(location, file.place, top)][file.place] = location
    return matches


def find_original(
    db: sqlite3.Connection, top: str, strangers: Sequence[UnregisteredFile], besides: str = ""
) -> FolderMatch | None:
    """Return the known folder that most of a sample is a copy of, or None.

    `strangers` is the sample, from under the folder `top`. `besides` is the key of an object to ignore.
    """
    matches = _matches_by_folder(db, top, strangers, besides)
    counts = Counter({folders: len(matches[folders]) for folders in sorted(matches)})
    for folders, count in counts.most_common(_MOST_FOLDERS_TRIED):
        if folders.known == folders.new:
            continue
        sampled = [file for file in strangers if file.place.startswith(paths.inside(folders.new))]
        if count > len(sampled) / 2 or count > places.count_starting(db, paths.inside(folders.known)) / 2:
            return FolderMatch(folders.known or "/", folders.new, sorted(matches[folders].values()))
    return None
