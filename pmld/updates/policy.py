"""Puts a migration policy in force."""

from pmld.catalogue import identifying
from pmld.catalogue.editing import editing, viewing
from pmld.errors import InputError
from pmld.formats import policy
from pmld.index import files
from pmld.mappers.pmdo import columns
from pmld.store.store import Store


def load_policy(store: Store, text: str, where: str, by: str | None = None) -> policy.Policy:
    with editing(store, by) as edit:
        before, earlier = edit.names.aliases, edit.registry
        edit.set_state("policy", text)
        edit.forget()
        loaded = policy.parse(text, edit.registry, edit.formats.values(), where, edit.advice)
        for header, name in edit.names.columns:
            if not columns.column_named(name):
                raise InputError(
                    f'{where}: the column "{header}" stands for "{name}", which pmld does not read. '
                    f'The nearest name is "{columns.nearest(name)}".'
                )
        if changed := [name for name, _ in set(before) ^ set(edit.names.aliases)]:
            held = {entry.key for name in changed for entry in earlier.resolve(name)}
            families = {entry.family for name in changed for entry in earlier.resolve(name)}
            held.update(key for key, entry in edit.formats.items() if not entry.known or entry.family in families)
            identifying.identify_again(edit, files.keys_in_formats(edit.db, held))
        edit.commit("policy", sources=[where])
        return loaded


def in_force(store: Store) -> str:
    """The policy as TOML. Where there is no store yet, the one that a new store has."""
    if not store.exists():
        return policy.example()
    with viewing(store) as catalogue:
        return str(catalogue.snapshot.state("policy"))
