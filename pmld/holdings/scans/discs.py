"""Tells apart the discs that have been in one drive, each scanned into a collection of its own."""

from collections import defaultdict

from pmld.catalogue.derived import folder_matching
from pmld.catalogue.view import Catalogue
from pmld.holdings.scans import scan_reports
from pmld.index import places
from pmld.index.places import Known
from pmld.readers import holdings
from pmld.values import paths


def _share_there(sample: list[Known]) -> float:
    """How many of some files are at their place with their size."""
    found = ((known, holdings.at_location(known.place)) for known in sample)
    same = [
        known for known, path in found if path and known.size in (None, holdings.size_of(holdings.Held(str(path), "")))
    ]
    return len(same) / len(sample) if sample else 0


def collections_at(catalogue: Catalogue, top: str, own: str = "") -> set[str]:
    """Those whose files on record in a folder are of the disk that is there now. `own` is one that a person named."""
    samples = places.samples(catalogue.db, paths.inside(top), folder_matching.SAMPLE)
    if own:
        return {own, *(name for name in samples.keys() - {own} if _share_there(samples[name]) >= 0.5)}
    at_folder = defaultdict(set)
    for scan in scan_reports.scans(catalogue) if len(samples) > 1 else ():
        at_folder[scan.start].update({scan.collection} & samples.keys())
    found = {"", *samples}
    for rivals in (names for names in at_folder.values() if len(names) > 1):
        shares = {name: _share_there(samples[name]) for name in rivals}
        if (best := max(shares.values())) >= 0.5:
            found -= {name for name, share in shares.items() if share < min(best, 0.5)}
    return found
