"""Checks of packages that came as ZIP or tar files. A check opens no archive, but may meet one unpacked."""

import sqlite3
from collections import Counter
from collections.abc import Callable, Collection, Iterator

from pmld.catalogue.view import Catalogue
from pmld.holdings.checks import name_matching
from pmld.holdings.checks.folder_index import Expected
from pmld.holdings.checks.name_matching import Match
from pmld.index.holdings import descriptions, files, places
from pmld.index.holdings.descriptions import Description
from pmld.index.summary import RECORD
from pmld.readers.files import holdings
from pmld.readers.files.holdings import Held
from pmld.store.log import journal
from pmld.values import checksums, paths


def lies_in_archive(catalogue: Catalogue, key: str, top: str) -> bool:
    """Return whether the object with a key came from an archive that is still in the folder at `top`."""
    location = journal.source_of(catalogue.db, key)
    while location.startswith(paths.inside(top)):
        if paths.is_container_name(location):
            path = holdings.at_location(location)
            if path and path.is_file():
                return True
        location = location.rpartition("/")[0]
    return False


def _is_packed_elsewhere(db: sqlite3.Connection, file: Description, top: str) -> bool:
    location = file.resolved.place
    return file.own.kind == RECORD and not location.startswith(paths.inside(top)) and places.is_member(db, location)


def _packed_files(db: sqlite3.Connection, object_key: str, top: str) -> Iterator[Expected]:
    """Yield the files of an object that are inside an archive outside `top`, and have a path and a checksum."""
    for file in descriptions.by_keys(db, files.keys_of(db, object_key, -1)):
        if _is_packed_elsewhere(db, file, top) and file.own.path and not file.gone:
            reference = checksums.from_lines(file.resolved.expected or file.own.checksums)
            if reference:
                yield Expected(file.own.path, reference, group=object_key, key=file.key)


def match_unpacked(
    catalogue: Catalogue, unregistered: Collection[Held], top: str, progress: Callable[[int], None]
) -> list[Match]:
    """Compare the `unregistered` files of the folder at `top` with packages that are on record in archives elsewhere.

    Return the matches of each package of which at least half is here. `progress` gets the number read so far.
    """
    db = catalogue.db
    match_keys = {paths.match_key(paths.name_of(paths.location(held.name))) for held in unregistered}
    same_name = descriptions.by_match_keys(db, match_keys)
    packages = {file.object_key for file in same_name if _is_packed_elsewhere(db, file, top)}
    recorded: list[Expected] = []
    for key in sorted(packages):
        recorded += _packed_files(db, key, top)
    if not recorded:
        return []
    matches = name_matching.match_files(recorded, unregistered, progress)
    total = Counter(match.expected.group for match in matches)
    found = Counter(match.expected.group for match in matches if match.held)
    present = {key for key in total if found[key] >= total[key] / 2}
    return [match for match in matches if match.expected.group in present]
