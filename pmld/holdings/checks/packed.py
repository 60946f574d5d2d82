"""Checks of packages that came as ZIP or tar files. A check opens no archive, but may meet one unpacked."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator

from pmld.catalogue.view import Catalogue
from pmld.holdings.checks import name_matching
from pmld.holdings.checks.name_matching import Expected, Match
from pmld.index import descriptions, files, places
from pmld.index.summary import RECORD
from pmld.readers import holdings
from pmld.readers.holdings import Held
from pmld.store import journal
from pmld.values import checksums, paths


def lies_in_archive(catalogue: Catalogue, key: str, top: str) -> bool:
    """Whether an object came from an archive that is still in a folder."""
    place = journal.source_of(catalogue.db, key)
    while place.startswith(paths.inside(top)):
        if paths.is_container_name(place) and (path := holdings.at_location(place)) and path.is_file():
            return True
        place = place.rpartition("/")[0]
    return False


def unpacked(
    catalogue: Catalogue, strangers: Collection[Held], top: str, progress: Callable[[int], None]
) -> Iterator[Match]:
    """Compares files with the packages that are on record inside archives elsewhere, if most of one is here."""
    db = catalogue.db

    def is_packed(file: descriptions.Description) -> bool:
        place = file.settled.place
        return file.own.kind == RECORD and not place.startswith(paths.inside(top)) and places.is_member(db, place)

    handles = {paths.handle(paths.name_of(paths.location(held.name))) for held in strangers}
    objects = sorted({file.object_key for file in descriptions.by_handles(db, handles) if is_packed(file)})
    recorded = [
        Expected(file.own.path, checksums.from_lines(file.settled.expected or file.own.checksums), key, file.key)
        for key in objects
        for file in descriptions.by_keys(db, files.keys_of(db, key, -1))
        if is_packed(file) and file.own.path and not file.gone
    ]
    matches = (
        list(name_matching.judge([one for one in recorded if one.checksums], strangers, progress)) if recorded else []
    )
    total = Counter(match.expected.group for match in matches)
    here = Counter(match.expected.group for match in matches if match.held)
    return (match for match in matches if 2 * here[match.expected.group] >= total[match.expected.group])
