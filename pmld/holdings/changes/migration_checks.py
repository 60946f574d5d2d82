"""Checks a reported migration against the disk and the catalogue, before it is recorded."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from pmld.catalogue.edit import Edit
from pmld.catalogue.events import checks
from pmld.catalogue.events.checks import INTACT, Check
from pmld.catalogue.view import Catalogue
from pmld.errors import InputError, UsageError
from pmld.holdings.changes import accepted_files
from pmld.holdings.changes.migration_tables import Pair
from pmld.holdings.disk import characterization
from pmld.holdings.disk.characterization import Entry, Task
from pmld.holdings.disk.folder_audit import difference
from pmld.holdings.disk.parallel_map import parallel_map
from pmld.index.holdings import descriptions, places
from pmld.index.holdings.descriptions import Description
from pmld.messages.message import Message, prefixed
from pmld.model import iris, physical
from pmld.readers.files import holdings
from pmld.values import checksums, paths

_File = list[Description]
"""The descriptions of one file, the canonical entry first."""


@dataclass
class Migration:
    """A reported migration, with the descriptions of the old file, and the entry and location of the new one."""

    pair: Pair
    old: list[Description]
    entry: Entry
    location: str
    new: str = ""
    """The IRI of the new File, once there is one."""


class _Work(NamedTuple):
    pair: Pair
    old: _File
    location: str
    task: Task


def _old_file(catalogue: Catalogue, pair: Pair, collection: str | None) -> _File:
    if not os.path.isfile(pair.new):  # noqa: PTH113 - takes any text
        raise InputError(f"{pair.place}{pair.new} is not a file. Name the migrated file where it lies now.")
    try:
        return catalogue.find_file(pair.old, collection)
    except UsageError as error:
        raise type(error)(prefixed(pair.place, str(error))) from None


def _work_for(catalogue: Catalogue, pair: Pair, collection: str | None) -> _Work:
    old = _old_file(catalogue, pair, collection)
    location = holdings.location_of(pair.new)
    algorithms = set(accepted_files.algorithms(catalogue, old[0].key))
    for known in places.at(catalogue.db, [location]):
        algorithms.update(accepted_files.algorithms(catalogue, known.key))
    path = str(pair.new.parent.resolve() / pair.new.name)
    return _Work(pair, old, location, Task(path, holdings.printable(path), None, tuple(algorithms)))


def characterized(catalogue: Catalogue, pairs: Sequence[Pair], collection: str | None) -> Iterator[Migration]:
    """Yield a migration for each of the `pairs`. The old file is looked up in `collection`, and the new one is read."""
    queue = [_work_for(catalogue, pair, collection) for pair in pairs]
    results = parallel_map(
        characterization.characterize_each, queue, lambda work: work.task, lambda work: work.pair.new.stat().st_size
    )
    for (pair, old, location, _), (entry,) in results:
        if not entry["sums"] or entry["filesize"] == "0":
            raise InputError(f"{pair.place}{pair.new}: {entry['errors']} Check the migration.")
        yield Migration(pair, old, entry, location)


def _files(edit: Edit, keys: list[str]) -> list[_File]:
    """Return the files that the descriptions `keys` are of, each once."""
    found = {}
    for key in sorted(keys):
        if members := edit.descriptions_of(iris.file_iri(key)):
            found[members[0].key] = members
    return list(found.values())


def _copies(edit: Edit, file: _File) -> list[_File]:
    keys = {member.key for member in file}
    return _files(edit, [new for new, old in descriptions.migrations(edit.db, keys) if old in keys])


def _originals(edit: Edit, file: _File) -> list[_File]:
    keys = {member.key for member in file}
    return _files(edit, [old for new, old in descriptions.migrations(edit.db, keys) if new in keys])


def _with_ancestors(edit: Edit, file: _File) -> list[_File]:
    found = [file]
    seen = {file[0].key}
    for current in found:  # The list grows as it is walked.
        for original in _originals(edit, current):
            if original[0].key not in seen:
                seen.add(original[0].key)
                found.append(original)
    return found


def _has_bytes_of(file: _File, entry: Entry) -> bool:
    return any(checksums.agree(member.sums, entry["sums"]) for member in file)


def _check_now(edit: Edit, copy: Description) -> Check:
    """Return the fixity status of an earlier copy, which may have been lost since its last check."""
    location = copy.resolved.place
    if copy.resolved.status:
        return Check(copy.key, copy.resolved.status)
    if not paths.is_anchored(location) or places.is_member(edit.db, location):
        return Check(copy.key, INTACT)
    path = holdings.at_location(location)
    if not path:
        return Check(copy.key, "missing")
    (found,) = holdings.checksums_of_many([(str(path), copy.sums)])
    fault = found if isinstance(found, str) else difference(copy.sums, found)
    if fault:
        return Check(copy.key, "changed", fault)
    return Check(copy.key, INTACT)


def _repeats(edit: Edit, migration: Migration, copy: _File) -> bool:
    """Return whether the new file is this earlier `copy`. Another is refused, unless the earlier one is lost."""
    canonical = copy[0]
    check = _check_now(edit, canonical)
    is_intact = check.state == INTACT
    is_at_same_location = canonical.resolved.place == migration.location
    if _has_bytes_of(copy, migration.entry) and (is_at_same_location or is_intact):
        if canonical.resolved.status:
            checks.record(edit, [Check(canonical.key, INTACT)], "its recorded checksums")
        return True
    if is_intact or not canonical.resolved.current:
        pair = migration.pair
        statement = f'{pair.place}"{pair.old}" was already migrated, to {canonical.own.name}.'
        raise UsageError(Message("already-migrated", statement))
    if not canonical.resolved.status:
        checks.record(edit, [check], "its recorded checksums")
    return False


def _record_overwritten(edit: Edit, migration: Migration, copies: list[_File]) -> None:
    """Record the loss of what lay where the new file does. That may only be the old file or an earlier copy."""
    pair = migration.pair
    old = migration.old[0]
    if not paths.is_anchored(old.resolved.place) and holdings.location_of(Path(pair.old)) == migration.location:
        checks.record_absence(edit, [old.key], "Replacement", "Its migrated copy took its place")
    replaceable = {old.key, *(copy[0].key for copy in copies)}
    for known in places.at(edit.db, [migration.location]):
        if known.status == physical.GONE:
            continue
        if known.key != old.key and not accepted_files.differs(known, migration.entry):
            continue
        if known.key not in replaceable:
            statement = f"{pair.place}{pair.new} is on record with another checksum."
            raise UsageError(Message("copy-has-other-checksum", statement))
        checks.record_absence(edit, [known.key], "Replacement", f"The migrated copy of {old.own.name} took its place")


def _check_no_copy_is_overwritten(migration: Migration, copies: list[_File]) -> None:
    """Other bytes at the path of an earlier copy may be damage, and only a person can tell that they are not."""
    for canonical, *_ in copies:
        if canonical.resolved.place == migration.location and canonical.resolved.status != physical.GONE:
            pair = migration.pair
            statement = f"{pair.place}{pair.new} differs from the copy that was recorded there, and may be damaged."
            raise UsageError(Message("copy-differs", statement))


def admit(edit: Edit, migration: Migration, replace: bool) -> bool:
    """Return whether `migration` is new, and raise UsageError if it cannot be true.

    What the new file has overwritten or made up for is recorded in `edit`. It takes the place of an earlier copy at
    the same path only with `replace`.
    """
    pair = migration.pair
    if any(_has_bytes_of(file, migration.entry) for file in _with_ancestors(edit, migration.old)):
        raise UsageError(
            f"{pair.place}{pair.new} has the same checksum as the old file or its original, so it is no migration."
        )
    copies = _copies(edit, migration.old)
    for copy in copies:
        if _repeats(edit, migration, copy):
            return False
    if not replace:
        # After a migration in place, the old file's name and path lead to the copy.
        is_copy_itself = bool(_originals(edit, migration.old))
        _check_no_copy_is_overwritten(migration, [*copies, migration.old] if is_copy_itself else copies)
    _record_overwritten(edit, migration, copies)
    return True
