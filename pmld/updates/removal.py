"""Takes objects out of the catalogue."""

from pmld.catalogue.access import editing, viewing
from pmld.catalogue.records import lookup, tombstones
from pmld.errors import UsageError
from pmld.index.objects import ObjectRow
from pmld.model import iris, physical
from pmld.store.store import Store
from pmld.values.text import tidy


def remove(store: Store, name: str, reason: str, by: str | None = None, collection: str | None = None) -> ObjectRow:
    if not (reason := tidy(reason)):
        raise UsageError("Say why the object is removed, with --reason.")
    with viewing(store) as catalogue:
        row, by_file = lookup.one_object(catalogue.db, name, collection)  # A merged piece is not its whole package.
    if by_file and row.files > 1 and row.schema in physical.SIGHTINGS:
        raise UsageError(
            f'"{name}" is one of {row.files:,} files in "{row.name}". To remove them all, name {row.key}. '
            "If that one file is gone, run `pmld accept` on it."
        )
    with editing(store, by) as edit:
        root = edit.with_files(row.key, ()).root
        if heir := root.text("mergedInto"):
            raise UsageError(f"{root.text('reason')}. To remove all of that, name {iris.key_of(heir)}.")
        if when := root.text("removed"):
            raise UsageError(f'"{row.name}" was already removed on {when[:10]}.')
        tombstones.withdraw(edit, row.key, reason)
        edit.commit("remove", sources=[row.key], reason=reason)
    return row
