"""Makes, lists and revokes the tokens that allow writes over HTTP."""

from pmld.catalogue.access import viewing
from pmld.store import tokens
from pmld.store.store import Store


def add(store: Store, name: str) -> str:
    with viewing(store, create=True):
        return tokens.add(store.layout.folder, name)


def listed(store: Store) -> list[tuple[str, str]]:
    """The name of each, and when it was made."""
    with viewing(store):
        return [(name, entry["created"]) for name, entry in tokens.listed(store.layout.folder).items()]


def revoke(store: Store, name: str) -> None:
    tokens.revoke(store.layout.folder, name)
