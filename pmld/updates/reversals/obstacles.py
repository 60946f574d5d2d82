"""Says why a log entry cannot be undone now."""

from collections.abc import Iterable, Set

from pmld.catalogue.legacy import old_entries
from pmld.catalogue.merge import edits
from pmld.catalogue.records import deltas
from pmld.catalogue.records.deltas import Delta
from pmld.catalogue.view import Catalogue
from pmld.errors import ConflictError, NotFoundError, RefusedError
from pmld.index import objects
from pmld.index.objects import ObjectRow
from pmld.messages.message import Message
from pmld.model import iris
from pmld.store.log import dependence, journal
from pmld.store.log.journal import Entry
from pmld.updates.reversals import added_files, moved_files

_FOR_GOOD = {
    "create": "It made the store.",
    "upgrade": "It upgraded the store's format.",
    "recount": "It only corrected the totals.",
    "repair": "It only repaired what was wrong.",
    "withhold": "",
}
_OF_FILES = ("ingest", "reread", "scan", "fixity", "accept", "moved", "migrated", "process", "update")
"""The kinds of entry that can be undone for one file."""


def described(entry: Entry) -> str:
    """Return an entry's number, its kind and its first sources."""
    return f"{entry.number} ({' '.join([entry.kind, *(entry.sources or ())[:2]])})"


def entry_to_undo(catalogue: Catalogue, number: int) -> Entry:
    """Return the entry with this number. Raises if there is none, if it is for good, or if it is undone already."""
    entry = journal.entry(catalogue.db, number) if 0 < number < 2**62 else None
    if not entry:
        raise NotFoundError(Message("no-such-entry", f"There is no entry {number}."))
    if entry.kind == "withhold":
        raise RefusedError(Message("redaction-is-for-good", f"Entry {number} cannot be undone."))
    if entry.kind in _FOR_GOOD:
        raise RefusedError(f"Entry {number} cannot be undone. {_FOR_GOOD[entry.kind]}")
    if undone_by := catalogue.undone.by(number):
        raise RefusedError(f"Entry {number} was already undone, by entry {undone_by}.")
    return entry


def can_be_split(entry: Entry) -> bool:
    """Return whether an entry is of a kind that can be undone for one file."""
    return entry.kind in _OF_FILES


def _overlapping(catalogue: Catalogue, entry: Entry, files: Set[str]) -> set[int]:
    """Return the later entries that changed what this one did, or with `files`, what it did to those."""
    found = set()
    records = {iris.owner(iris.file_iri(key)) for key in files}
    for number, key, part in dependence.later(catalogue.db, entry.number):
        if part and catalogue.undone.by(number, [part]):
            continue
        if part and catalogue.undone.by(entry.number, [part]):
            continue  # This file's share is undone already.
        is_new_source = part is None and key in records and not _is_scan(catalogue, key)
        if not files or part in files or is_new_source:
            found.add(number)
    return found


def _removals(catalogue: Catalogue, entry: Entry) -> set[int]:
    """Return the entries that may have removed a record which this one changed. A tombstone takes back no file."""
    found: set[int] = set()
    for key in {key for key, _ in dependence.parts_changed(catalogue.db, entry.number)}:
        row = catalogue.object(key)
        if row and row.removed:
            found.update(dependence.commits_that_changed_part(catalogue.db, key, ""))
    return found


def _is_scan(catalogue: Catalogue, key: str) -> bool:
    return "scannedFolder" in catalogue.with_files(key, ()).root.facts


def _changed_own_triples(catalogue: Catalogue, entry: Entry) -> bool:
    if entry.kind not in ("graph", "update"):
        return False
    return any(line[0] in ("quads", "graph") for line in deltas.journal_lines(catalogue, entry.number))


def _dependents(catalogue: Catalogue, entry: Entry, files: Set[str]) -> set[int]:
    undone = catalogue.undone
    numbers = _overlapping(catalogue, entry, files)
    if entry.kind != "fixity":
        numbers |= _removals(catalogue, entry) | moved_files.conflicts(catalogue, entry.number)
        numbers |= added_files.conflicts(catalogue, entry.number)
    if not files and _changed_own_triples(catalogue, entry):
        # Those are journaled with whole IRIs.
        numbers.update(later.number for later in journal.entries(catalogue.db, ["rebase"]))
    if old_entries.lacks_deltas(catalogue, entry):
        numbers |= old_entries.dependents(catalogue, entry)
    # One file cannot get back its share of an entry that has since been undone as a whole, or for that file again.
    for earlier in undone.chain(entry.number)[1:]:
        numbers.update(undo.number for undo in undone.undos.values() if undo.undoes == earlier and not undo.files)
    return numbers


def _changes_to_earlier_partial_undos(catalogue: Catalogue, entry: Entry) -> set[int]:
    """If undoing `entry` restores the undo of a whole entry, return the later entries that stand in the way.

    That undo reversed only what still stood. It would reverse more once an earlier undo for one file is undone.
    """
    undone = catalogue.undone
    *undos, original = undone.chain(entry.number)
    # Each undo in the chain cancels the next, so undoing the latest of an even number brings the first one back.
    restores_first_undo = bool(undos) and len(undos) % 2 == 0
    if not restores_first_undo or undone.undos[undos[-1]].files:
        return set()
    found = set()
    for number in undone.undos:
        *its_undos, its_original = undone.chain(number)
        if number > entry.number and its_original == original and its_undos[-1] < undos[-1]:
            found.add(number)
    return found


def _original_kind(catalogue: Catalogue, number: int) -> str:
    """Return the kind of an entry. For an undo, return that of the entry at which its chain of undos began."""
    original = journal.entry(catalogue.db, catalogue.undone.chain(number)[-1])
    return original.kind if original else ""


def check_nothing_depends(catalogue: Catalogue, entry: Entry, files: Set[str] = frozenset()) -> None:
    """Raise ConflictError if later entries that still stand depend on an entry, or on its share for some `files`."""
    undone, blocking = catalogue.undone, []
    of_same_entry = _changes_to_earlier_partial_undos(catalogue, entry)
    for number in sorted(_dependents(catalogue, entry, files) | of_same_entry, reverse=True):
        later = journal.entry(catalogue.db, number)
        if not later or number <= entry.number or undone.by(number):
            continue
        # A check is an observation, which stays true whatever becomes of the record.
        is_check = _original_kind(catalogue, number) == "fixity"
        reverses_later_work = (later.undoes or 0) >= entry.number
        if (number in of_same_entry or not is_check) and not reverses_later_work:
            blocking.append(later)
    if blocking:
        named = ", ".join(map(described, blocking))
        advice = "Undo those first, in that order."
        if entry.undoes and _original_kind(catalogue, entry.number) == "moved":
            advice = "Record the move anew, or undo those first, in that order."
        raise ConflictError(
            f"Entry {entry.number} was not undone, because later entries depend on it: {named}. "
            f"{advice} Nothing was changed."
        )


def check_identifiers_are_free(catalogue: Catalogue, entry: Entry, reversed_deltas: Iterable[Delta]) -> None:
    """Raise ConflictError if reversing some deltas has given an object back an ID that another has taken since."""
    for delta in reversed_deltas:
        has_earlier_id = any(name == "objectIdentifier" for _, name, _ in delta.removed)
        has_returned = any(name == "removed" for _, name, _ in delta.added)
        row = catalogue.object(delta.key) if has_earlier_id or has_returned else None
        if not row or row.removed:
            continue
        holder = objects.holder(catalogue.db, row.identifier, row.schema, row.collection, row.key)
        if holder and not _may_share_identifier(catalogue, row, holder):
            raise ConflictError(
                f'Entry {entry.number} was not undone, because "{row.name}" would get back the ID {row.identifier}, '
                f'which "{holder.name}" now has. Give that another ID first. Nothing was changed.'
            )


def _may_share_identifier(catalogue: Catalogue, one: ObjectRow, other: ObjectRow) -> bool:
    """The sources of any schema but PMDO may give two objects one ID. An edit may not."""
    is_edited = any((row.iri, "objectIdentifier") in edits.in_force(catalogue, row.key, [""]) for row in (one, other))
    return one.schema != "pmdo" and not is_edited
