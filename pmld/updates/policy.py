"""Puts a migration policy in force."""

from pmld.catalogue.editing import editing, viewing
from pmld.formats import policy
from pmld.store.store import Store


def load_policy(store: Store, text: str, where: str, by: str | None = None) -> policy.Policy:
    with editing(store, by) as edit:
        loaded = policy.parse(text, edit.registry, edit.formats.values(), where, edit.advice)
        edit.set_state("policy", text)
        edit.commit("policy", sources=[where])
        return loaded


def in_force(store: Store) -> str:
    """The policy as TOML. Where there is no store yet, the one that a new store has."""
    if not store.exists():
        return policy.example()
    with viewing(store) as catalogue:
        return str(catalogue.snapshot.state("policy"))
