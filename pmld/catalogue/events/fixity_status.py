"""The fixity status of one description of a file, as a pure function of its events.

No other code decides a status. Undoing an entry only changes which events count, so any order of undos gives what
would hold had those entries never happened. The one exception errs on the safe side: where an undone event had cast
doubt on the file, an earlier check no longer makes it intact.
"""

from collections.abc import Iterable, Mapping, Sequence

from pmld.catalogue.events.undone import UndoneEntries
from pmld.model import iris, physical
from pmld.model.physical import GONE, INTACT, UNCHECKED
from pmld.model.record import Node
from pmld.store.log.ledgers import FixityEvent
from pmld.values import checksums

# Besides INTACT, UNCHECKED, GONE and the failures, an event is of one of these kinds.
CATALOGUED = "catalogued"
"""The file came anew, under a key that an earlier file had. What was found of that one no longer counts."""
CHECKSUM_CHANGED = "checksum changed"
CHECKSUM_RESTORED = "checksum restored"
"""An undo changed the checksum."""
MOVED = "moved"

_CHANGES = (CHECKSUM_CHANGED, CHECKSUM_RESTORED, MOVED)

Sums = Mapping[str, str]


def shared_checks(file: Node) -> list[FixityEvent]:
    """Return an event for each run that found a file intact. The graph holds these, as one link each."""
    key = iris.key_of(file.iri)
    entries = [physical.check_entry(iri) for iri in file.links("hasProcess") if physical.is_check(iri)]
    return [FixityEvent(key, entry, entry, 0, entry, key, INTACT) for entry in entries]


class _Past:
    """Answers what a check was made against."""

    def __init__(self, events: Sequence[FixityEvent], present: Sums, undone: UndoneEntries) -> None:
        self._present = present
        self._undone = undone
        self._moves = [event for event in events if event.kind == MOVED]
        self._all_changes = [event for event in events if event.kind in (CHECKSUM_CHANGED, CHECKSUM_RESTORED)]
        self._changes_that_count = [
            event for event in self._all_changes if event.kind == CHECKSUM_CHANGED and not self._undone_by(event)
        ]

    def _undone_by(self, event: FixityEvent) -> int | None:
        return self._undone.by(event.entry, [event.origin])

    def _checksums_at(self, position: int, changes: Sequence[FixityEvent]) -> Sums:
        for change in changes:
            if change.position > position:
                return checksums.from_lines(change.checksums)
        return self._present

    def compared_with(self, event: FixityEvent) -> Sums:
        """Return the checksums that the file had on record when an event happened."""
        return self._checksums_at(event.position, self._all_changes)

    def was_at_wrong_path(self, event: FixityEvent) -> bool:
        """Return whether a check looked at a path that an undone move had given the file."""
        for move in self._moves:
            undone_by = self._undone_by(move)
            if undone_by and move.position <= event.position < undone_by and event.kind != GONE:
                return True
        return False

    def judge(self, event: FixityEvent) -> tuple[str, Sums]:
        """Return what an event would have found without the undone entries, and the checksums that it saw."""
        then = self.compared_with(event)
        seen = then if event.kind == INTACT else checksums.from_lines(event.checksums)
        rightful = self._checksums_at(event.position, self._changes_that_count)
        if then == rightful or event.kind not in (INTACT, "changed"):
            return event.kind, seen
        if checksums.agree(seen, rightful) is False:
            return "changed", seen
        if rightful and _vouches_for(seen, rightful):
            return INTACT, seen
        return event.kind, seen


def _vouches_for(seen: Sums, reference: Sums) -> bool:
    """A description without checksums was checked against those of another description of its file."""
    if not reference:
        return not seen
    return reference.items() <= seen.items()


def status(events: Iterable[FixityEvent], present: Sums, undone: UndoneEntries) -> str | None:
    """Return a description's `fixityState`, given all its events and its `present` checksums.

    None means that it is intact if it has a check, and that nothing is known otherwise.
    """
    ordered = sorted(events, key=lambda event: (event.position, event.written, event.serial))
    past = _Past(ordered, present, undone)
    state: str | None = None
    for event in ordered:
        if event.kind in _CHANGES:
            continue
        if undone.by(event.entry, [event.origin]):
            was_good_news = event.kind == INTACT and _vouches_for(past.compared_with(event), present)
            if not was_good_news and event.kind != CATALOGUED:
                state = state or UNCHECKED
            continue
        if past.was_at_wrong_path(event):
            state = state or UNCHECKED
            continue
        outcome, seen = past.judge(event)
        if outcome == CATALOGUED:
            state = None
        elif outcome == INTACT:
            state = None if _vouches_for(seen, present) else UNCHECKED
        elif state != GONE or outcome not in physical.FAILURES:
            state = outcome
    return state
