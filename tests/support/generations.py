"""Spares the tests the opening of a generation that they have just read. A test may look at one a dozen times."""

import os
from functools import lru_cache

from pmld.store.local.embedded import EmbeddedGraph, EmbeddedLocation

_open = EmbeddedLocation.open


@lru_cache(maxsize=3)
def _database(location, files):
    return _open(location).store


def _open_unless_unchanged(location):
    """A generation whose files were damaged or replaced is opened again."""
    statuses = {entry.name: entry.stat() for entry in os.scandir(location.path)}
    files = frozenset((name, status.st_ino, status.st_size, status.st_ctime_ns) for name, status in statuses.items())
    return EmbeddedGraph(_database(location, files), location)


def keep_generations_open():
    """This holds for the tests' own process only. Windows cannot remove open files, so there each is opened afresh."""
    if os.name == "posix":
        EmbeddedLocation.open = _open_unless_unchanged
