"""A move does not reach a description that is away. An undo must not bring that back to the old location."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from pmld.catalogue.records import deltas
from pmld.catalogue.view import Catalogue
from pmld.model.terms import Fact, text_of
from pmld.store.log import journal
from pmld.values import paths


class _Ends(NamedTuple):
    left: tuple[str, ...]
    reached: tuple[str, ...]


def _locations_of_whole_files(facts: list[Fact]) -> Iterator[str]:
    """Yield the locations of the files and scans that are among some facts with their class, and so came or went."""
    whole = {subject for subject, name, _ in facts if name == "a"}
    for subject, name, value in facts:
        if subject in whole and name in ("foundAt", "filePath", "scannedFolder"):
            yield paths.inside(paths.location(text_of(value)))


def _ends_of_move(catalogue: Catalogue, number: int) -> _Ends:
    """Return where a move, or an undo of one, took files from and to. The move's Modifications say that."""
    chain = catalogue.undone.chain(number)
    facts = [fact for delta in deltas.of_entry(catalogue, chain[-1]) for fact in delta.added]
    old, new = (
        tuple(paths.inside(paths.location(text_of(value))) for _, name, value in facts if name == side)
        for side in ("oldValue", "newValue")
    )
    is_reversed = len(chain) % 2 == 0
    return _Ends(left=new, reached=old) if is_reversed else _Ends(left=old, reached=new)


def _are_any_within(locations: Iterable[str], folders: tuple[str, ...]) -> bool:
    return any(location.startswith(folders) for location in locations)


def conflicts(catalogue: Catalogue, number: int) -> set[int]:
    """Return the later entries that would leave a file's descriptions at two locations, were entry `number` undone."""
    undone = catalogue.undone
    first = undone.chain(number)[-1]
    moves = {entry.number for entry in journal.entries(catalogue.db, ["moved"])}
    if not moves:
        return set()
    moves.update([undo for undo in undone.undos if undone.chain(undo)[-1] in moves])
    found = set()
    if first in moves:
        # Reversing it takes files away from where it put them, but not those that came back there later.
        reached = _ends_of_move(catalogue, number).reached
        for later in (undo for undo in undone.undos if undo > number):
            if any(
                _are_any_within(_locations_of_whole_files(d.added), reached) for d in deltas.of_entry(catalogue, later)
            ):
                found.add(later)
    if later_moves := [move for move in moves if move > number]:
        taken = [
            one for delta in deltas.of_entry(catalogue, number) for one in _locations_of_whole_files(delta.removed)
        ]
        found.update(move for move in later_moves if _are_any_within(taken, _ends_of_move(catalogue, move).left))
    return found
