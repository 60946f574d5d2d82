"""Puts a migration policy in force."""

from typing import NamedTuple

from pmld.catalogue.access import editing, viewing
from pmld.catalogue.edit import Edit
from pmld.catalogue.records import format_resolution
from pmld.catalogue.view import Catalogue
from pmld.errors import ConflictError, InputError
from pmld.formats import policy
from pmld.formats.registry import Registry
from pmld.index.holdings import files
from pmld.mappers.pmdo import columns
from pmld.model import iris
from pmld.reports.worklist import STATES, Worklist
from pmld.store.store import Store


class RuleEffect(NamedTuple):
    """A migration rule, and the number of files that it decides."""

    label: str
    due: str
    files: int


class Effect(NamedTuple):
    """What a policy does to the worklist."""

    files: dict[str, int]
    """The number of files with each worklist status."""
    by_rule: list[RuleEffect]


def _check_columns(edit: Edit, where: str) -> None:
    """Raise InputError if the policy maps a spreadsheet's header to a column that does not exist."""
    for header, name in edit.names.columns:
        if not columns.column_named(name):
            raise InputError(
                f'{where}: the column "{header}" stands for "{name}", which pmld does not read. '
                f'The nearest name is "{columns.nearest(name)}".'
            )


def _resolve_formats_again(edit: Edit, aliases: list[str], old_registry: Registry) -> None:
    """Resolve again the files in an unknown format, or in a family that one of the changed aliases used to mean."""
    old_formats = [entry for alias in aliases for entry in old_registry.resolve(alias)]
    families = {entry.family for entry in old_formats}
    keys = {entry.key for entry in old_formats}
    for key, entry in edit.formats.items():
        if not entry.known or entry.family in families:
            keys.add(key)
    format_resolution.identify_again(edit, files.keys_in_formats(edit.db, keys))


def _put_in_force(edit: Edit, text: str, where: str) -> policy.Policy:
    old_aliases = set(edit.names.aliases)
    old_registry = edit.registry
    edit.set_state("policy", text)
    edit.clear_caches()
    loaded = policy.parse(text, edit.registry, edit.formats.values(), where, edit.advice)
    _check_columns(edit, where)
    changed_aliases = [alias for alias, _ in old_aliases ^ set(edit.names.aliases)]
    if changed_aliases:
        _resolve_formats_again(edit, changed_aliases, old_registry)
    return loaded


def load_policy(
    store: Store, text: str, where: str, by: str | None = None, replacing: str | None = None
) -> policy.Policy:
    """Put the policy in the TOML `text` in force in a store, and return it.

    `where` names its source in messages and in the log, and `by` is who makes the change. With `replacing`, raise
    ConflictError unless the policy in force still has that fingerprint.
    """
    with editing(store, by) as edit:
        if replacing not in (None, iris.fingerprint(edit.snapshot.state("policy"))):
            raise ConflictError("Nothing was saved: someone has changed the policy since you opened it. Open it again.")
        loaded = _put_in_force(edit, text, where)
        edit.commit("policy", sources=[where])
        return loaded


def effect_of(catalogue: Catalogue) -> Effect:
    """Return the effect of the policy that is in force in a catalogue."""
    worklist = Worklist(catalogue)
    by_rule = []
    for rule in catalogue.policy.rules:
        count = worklist.tally("due", rule.key).files + worklist.tally("upcoming", rule.key).files
        by_rule.append(RuleEffect(rule.label, str(rule.due), count))
    by_status = {status: worklist.tally(status).files for status in STATES}
    return Effect(by_status, by_rule)


def try_policy(store: Store, text: str, where: str) -> Effect:
    """Return the effect that the policy in the TOML `text` would have. `where` names its source in messages.

    It is worked out as for a real change, which is then dropped.
    """
    with editing(store) as edit:
        _put_in_force(edit, text, where)
        edit.recompute()
        return effect_of(edit)


def in_force(store: Store) -> str:
    """Return a store's policy as TOML. If the store does not exist yet, return the one that a new store has."""
    if not store.exists():
        return policy.example()
    with viewing(store) as catalogue:
        return str(catalogue.snapshot.state("policy"))
