"""Takes objects out of the catalogue."""

from pmld.catalogue.access import editing, viewing
from pmld.catalogue.records import lookup, tombstones
from pmld.errors import UsageError
from pmld.index.objects import ObjectRow
from pmld.messages.message import Message
from pmld.model import iris, physical
from pmld.store.store import Store
from pmld.values.text import tidy


def remove(store: Store, name: str, reason: str, by: str | None = None, collection: str | None = None) -> ObjectRow:
    """Remove the object that `name` stands for, and return its index row as it was.

    `reason` and the name `by` go into its history. It is looked up in `collection`, if one is given.
    """
    reason = tidy(reason)
    if not reason:
        raise UsageError(Message("reason-missing", "Say why the object is removed,"))
    with viewing(store) as catalogue:
        # The name of a merged object does not stand for its whole package, so this does not follow merges.
        row, named_file = lookup.one_object(catalogue.db, name, collection)
    if named_file and row.files > 1 and row.schema in physical.TOOL_SCHEMAS:
        statement = f'"{name}" is one of {row.files:,} files in "{row.name}".'
        raise UsageError(Message("removal-names-one-file", statement, key=row.key))
    with editing(store, by) as edit:
        root = edit.with_files(row.key, ()).root
        if merge_target := root.text("mergedInto"):
            raise UsageError(f"{root.text('reason')}. To remove all of that, name {iris.key_of(merge_target)}.")
        if when := root.text("removed"):
            raise UsageError(f'"{row.name}" was already removed on {when[:10]}.')
        tombstones.withdraw(edit, row.key, reason)
        edit.commit("remove", sources=[row.key], reason=reason)
    return row
