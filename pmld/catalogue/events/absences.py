"""A description that comes back learns of the failures that its file has had in the meantime.

A check is recorded on the descriptions that a file has at the time. One that was removed, deleted or undone would
otherwise return with its earlier good checks alone, and call a damaged file intact.
"""

from collections.abc import Iterator

from pmld.catalogue.events import fixity_status
from pmld.catalogue.view import Catalogue
from pmld.index.holdings import descriptions
from pmld.index.summary import FileEntry
from pmld.model import physical
from pmld.store.log import ledgers
from pmld.store.log.ledgers import Failure, FixityEvent
from pmld.values import checksums, paths

_ENDS_COMPARISON = (fixity_status.CATALOGUED, fixity_status.CHECKSUM_CHANGED, fixity_status.CHECKSUM_RESTORED)
"""After one of these, a description's checks are against other checksums than its failure was."""


def _is_of_same_file(failure: Failure, file: FileEntry) -> bool:
    """The two have one match key. Where it is in doubt whether they are one file, the failure counts."""
    are_located = paths.is_anchored(failure.place) and paths.is_anchored(file.location)
    if are_located and failure.place != file.location:
        return False
    return checksums.agree(checksums.from_lines(failure.checksums), checksums.from_lines(file.checksums)) is not False


def _findings_since(failure: Failure, events: list[FixityEvent]) -> Iterator[FixityEvent]:
    """Yield a failure and what was found after it. Another description's good news only ends the failure."""
    for event in events:
        if event.position < failure.entry:
            continue
        if event.kind in _ENDS_COMPARISON and event.position > failure.entry:
            return
        if event.kind in physical.FAILURES:
            yield event
        elif event.kind in (physical.INTACT, physical.UNCHECKED):
            yield event._replace(kind=physical.UNCHECKED)


def _passed_since(catalogue: Catalogue, failure: Failure, file: FileEntry) -> Iterator[FixityEvent]:
    """Yield the later checks that the file has passed under any description. Only the canonical entry links to them."""
    for other in descriptions.by_match_keys(catalogue.db, [failure.match_key]):
        if not failure.place or other.resolved.place != failure.place or not _is_of_same_file(failure, other.own):
            continue
        vouches = checksums.agree(other.sums, checksums.from_lines(file.checksums))
        for check in fixity_status.shared_checks(catalogue.node(other.iri)):
            if check.position > failure.entry:
                yield check if vouches else check._replace(kind=physical.UNCHECKED)


def missed_events(catalogue: Catalogue, file: FileEntry) -> list[FixityEvent]:
    """Return, in order, the failures of the file that a description is of, and the events that ended them."""
    db = catalogue.db
    failures = [failure for failure in ledgers.failures(db, file.match_key) if _is_of_same_file(failure, file)]
    if not file.checked and all(failure.file != file.key for failure in failures):
        return []  # No check has ever met this description, so a namesake's failure says nothing about it.
    recorded = ledgers.fixity_events(db, {failure.file for failure in failures})
    by_position: dict[int, FixityEvent] = {}
    for failure in failures:
        for event in _findings_since(failure, recorded.get(failure.file, [])):
            by_position.setdefault(event.position, event)
        by_position.update((check.position, check) for check in _passed_since(catalogue, failure, file))
    return [event for _, event in sorted(by_position.items())]
