"""Puts a migration policy in force."""

from pmld.catalogue.editing import editing
from pmld.formats import policy
from pmld.store.store import Store


def load_policy(store: Store, text: str, where: str, by: str | None = None) -> policy.Policy:
    with editing(store, by) as edit:
        loaded = policy.parse(text, edit.registry, edit.formats.values(), where, edit.advice)
        edit.transaction.set_state("policy", text)
        edit.commit("policy", sources=[where])
        return loaded
