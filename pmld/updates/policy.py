"""Puts a migration policy in force."""

from typing import NamedTuple

from pmld.catalogue.access import editing, viewing
from pmld.catalogue.edit import Edit
from pmld.catalogue.records import format_resolution
from pmld.catalogue.view import Catalogue
from pmld.errors import ConflictError, InputError
from pmld.formats import policy
from pmld.index import files
from pmld.mappers.pmdo import columns
from pmld.model import iris
from pmld.reports.worklist import STATES, Worklist
from pmld.store.store import Store


def _put_in_force(edit: Edit, text: str, where: str) -> policy.Policy:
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
        format_resolution.identify_again(edit, files.keys_in_formats(edit.db, held))
    return loaded


def load_policy(
    store: Store, text: str, where: str, by: str | None = None, replacing: str | None = None
) -> policy.Policy:
    """With `replacing`, only if the policy in force still has that fingerprint."""
    with editing(store, by) as edit:
        if replacing not in (None, iris.fingerprint(edit.snapshot.state("policy"))):
            raise ConflictError("Nothing was saved: someone has changed the policy since you opened it. Open it again.")
        loaded = _put_in_force(edit, text, where)
        edit.commit("policy", sources=[where])
        return loaded


class Effect(NamedTuple):
    files: dict[str, int]
    """By state of the worklist."""
    by_rule: list[tuple[str, str, int]]
    """The label and the date of each rule, and the files that it decides."""


def effect_of(catalogue: Catalogue) -> Effect:
    work = Worklist(catalogue)
    rules = [
        (rule.label, str(rule.due), work.tally("due", rule.key).files + work.tally("upcoming", rule.key).files)
        for rule in catalogue.policy.rules
    ]
    return Effect({state: work.tally(state).files for state in STATES}, rules)


def try_policy(store: Store, text: str, where: str) -> Effect:
    """What the worklist would be. It is worked out as for a real change, which is then dropped."""
    with editing(store) as edit:
        _put_in_force(edit, text, where)
        edit.settle()
        return effect_of(edit)


def in_force(store: Store) -> str:
    """The policy as TOML. Where there is no store yet, the one that a new store has."""
    if not store.exists():
        return policy.example()
    with viewing(store) as catalogue:
        return str(catalogue.snapshot.state("policy"))
