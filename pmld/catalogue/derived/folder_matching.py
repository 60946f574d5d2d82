"""Notices that files at a new place are those of a known folder."""

import sqlite3
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from pmld.index import descriptions, places
from pmld.values import checksums, paths

SAMPLE = 200


class Stranger(NamedTuple):
    """A file at a place where the catalogue knows none."""

    place: str
    size: int | None
    sums: Callable[[], Mapping[str, str]] = dict
    """Called only if a known file has its name and size."""


class Likeness(NamedTuple):
    known: str
    new: str
    examples: list[str]
    """The places of some of the known files."""


def _folders(known: str, new: str, top: str) -> tuple[str, str]:
    """Two places without the ending that they share, but not above `top`."""
    old, now, least = known.split("/"), new.split("/"), len(top.rstrip("/").split("/"))
    while len(now) > least and len(old) > 1 and old[-1] == now[-1]:
        del old[-1], now[-1]
    return "/".join(old), "/".join(now)


def of(db: sqlite3.Connection, top: str, strangers: Sequence[Stranger], besides: str = "") -> Likeness | None:
    """The known folder that most of a sample, from under `top`, is a copy of. `besides` is an object to ignore."""
    namesakes = defaultdict(list)
    for file in descriptions.by_handles(db, {paths.handle(paths.name_of(one.place)) for one in strangers}):
        if paths.is_anchored(file.own.location) and not file.gone and file.object_key != besides:
            namesakes[paths.name_of(file.own.location), file.settled.size].append(file)
    found: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)
    for one in strangers:
        options = namesakes[paths.name_of(one.place), one.size][:SAMPLE]
        sums = one.sums() if options else {}
        for file in options:
            if file.own.location != one.place and checksums.agree(sums, file.sums) is not False:
                found[_folders(file.own.location, one.place, top)][one.place] = file.own.location
    for (known, new), votes in Counter({pair: len(files) for pair, files in sorted(found.items())}).most_common(5):
        sampled = sum(one.place.startswith(paths.inside(new)) for one in strangers)
        if known != new and (2 * votes > sampled or 2 * votes > places.count_starting(db, paths.inside(known))):
            return Likeness(known or "/", new, sorted(found[known, new].values()))
    return None
