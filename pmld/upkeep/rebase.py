"""Moves a store to another base URL."""

from typing import Any

import pyoxigraph as ox

from pmld.catalogue.access import locked
from pmld.catalogue.events.author import login_name
from pmld.store import settings
from pmld.store.store import Store


def rebase(store: Store, url: str, by: str | None = None, undoes: int | None = None) -> str:
    """Give every IRI that the store minted a new base. Returns the old one."""
    new = settings.base_url(url)
    if not store.exists():
        with store.locked():
            settings.write_base(store.layout.folder, new)
    with locked(store, by), store.snapshot() as before:
        old = before.base

        def moved(part: Any) -> Any:
            if isinstance(part, ox.NamedNode) and part.value.startswith((old + "id/", old + "graphs/")):
                return ox.NamedNode(new + part.value[len(old) :])
            return part

        if old != new:
            with store.transaction(empty_graph=True) as transaction:
                transaction.graph.load(ox.Quad(*map(moved, quad)) for quad in before.graph.quads())
                for name in before.graph.named_graphs():
                    transaction.graph.create_graph(moved(ox.NamedNode(name)).value)
                transaction.set_state("base", new)
                settings.announce_base(store.layout.folder, new)
                transaction.commit("rebase", by or login_name(), sources=[new], undoes=undoes)
        settings.write_base(store.layout.folder, new)
        settings.finish_rebase(store.layout.folder, new)
    return old
