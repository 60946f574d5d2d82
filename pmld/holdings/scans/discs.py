"""Tells apart the discs that have been in one drive, each scanned into a collection of its own."""

from collections import defaultdict
from collections.abc import Set

from pmld.catalogue.derived import folder_matching
from pmld.catalogue.view import Catalogue
from pmld.holdings.scans import scan_reports
from pmld.index.holdings import places
from pmld.index.holdings.places import LocatedFile
from pmld.readers.files import holdings
from pmld.values import paths


def _is_on_disk(known: LocatedFile) -> bool:
    """Return whether a file is at its location, with its recorded size if it has one."""
    path = holdings.at_location(known.place)
    if not path:
        return False
    return known.size is None or known.size == holdings.size_of(holdings.Held(str(path), ""))


def _seems_present(sample: list[LocatedFile]) -> bool:
    """Return whether at least half of a sample of a collection's files are on the disk."""
    if not sample:
        return False
    found = list(filter(_is_on_disk, sample))
    return len(found) >= len(sample) / 2


def _conflicting_collections(catalogue: Catalogue, collections: Set[str]) -> list[set[str]]:
    """Return each set of two or more of the collections that were scanned at one folder."""
    by_folder = defaultdict(set)
    for scan in scan_reports.scans(catalogue):
        if scan.collection in collections:
            by_folder[scan.start].add(scan.collection)
    return [names for names in by_folder.values() if len(names) > 1]


def collections_at(catalogue: Catalogue, top: str, own: str = "") -> set[str]:
    """Return the collections whose files on record in the folder at `top` are of the disc that is there now.

    `own` is a collection that a person has named. It is always among them.
    """
    samples = places.samples(catalogue.db, paths.inside(top), folder_matching.SAMPLE)
    if own:
        others = samples.keys() - {own}
        return {own} | {name for name in others if _seems_present(samples[name])}
    found = {"", *samples}
    if len(samples) < 2:
        return found
    for conflicting in _conflicting_collections(catalogue, samples.keys()):
        present = {name for name in conflicting if _seems_present(samples[name])}
        if present:
            found -= conflicting - present
    return found
