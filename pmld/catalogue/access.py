"""Opens the catalogue to read or to change, once the store is of this format and obeys its settings."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import pyoxigraph as ox

from pmld.catalogue.edit import Edit
from pmld.catalogue.legacy import upgrade
from pmld.catalogue.records import redaction
from pmld.catalogue.view import Catalogue
from pmld.errors import StoreError, UsageError, warn
from pmld.formats import policy
from pmld.index import objects
from pmld.index.tables import TABLES
from pmld.model import iris, physical
from pmld.model.terms import PMLD, to_fact
from pmld.store.layout import FORMAT_VERSION
from pmld.store.snapshot import Snapshot
from pmld.store.store import Store

__all__ = ["Store", "editing", "locked", "viewing"]


def _withhold_more(edit: Edit) -> None:
    newly = edit.withheld - set(edit.transaction.state("withhold"))
    terms, match = [ox.NamedNode(PMLD + name) for name in newly], edit.transaction.graph.match
    found = [match(None, term, None) for term in terms] + [match(None, None, term) for term in terms]
    found += [match(None, ox.NamedNode(PMLD + "fieldModified"), None)] if newly else []
    subjects = {to_fact(quad, edit.base)[0] for quads in found for quad in quads}
    for check in filter(physical.is_check, subjects):
        edit.writer.put_shared(edit.node(check))
    for key in set(map(iris.owner, subjects)):
        if key and objects.by_key(edit.db, key):
            with edit.amending(key, journaled=False) as record:
                redaction.scrub(record, edit.withheld, newly)
    edit.transaction.set_state("withhold", sorted(edit.withheld))
    edit.commit("withhold")


def _is_current(snapshot: Snapshot) -> bool:
    return bool(snapshot.state("format") == FORMAT_VERSION)


def _bring_up_to_date(store: Store, by: str | None, withheld: frozenset[str]) -> None:
    with store.snapshot() as snapshot:
        current, obeys = _is_current(snapshot), snapshot.state("withhold") == sorted(withheld)
    if not current:
        with store.transaction(upgrading=True) as transaction:
            upgrade.upgrade(transaction, by)
    if not obeys:
        with store.transaction() as transaction:
            _withhold_more(Edit(transaction, by, withheld))


@contextmanager
def locked(
    store: Store, by: str | None = None, wait: float = -1, waiting: Callable[[], None] | None = None
) -> Iterator[frozenset[str]]:
    """Be the writer of a store that exists and obeys its settings. Gives the withheld properties."""
    withheld = redaction.properties(store.settings.withhold)
    with store.locked(wait, waiting):
        if not store.exists():
            with store.transaction(new_tables=TABLES) as transaction:
                transaction.set_state("format", FORMAT_VERSION)
                transaction.set_state("policy", policy.example())
                transaction.set_state("withhold", sorted(withheld))
                Edit(transaction, by, withheld).commit("create")
        else:
            _bring_up_to_date(store, by, withheld)
        yield withheld


@contextmanager
def editing(
    store: Store, by: str | None = None, wait: float = -1, waiting: Callable[[], None] | None = None
) -> Iterator[Edit]:
    """An edit, which is dropped unless it is committed."""
    with locked(store, by, wait, waiting) as withheld, store.transaction() as transaction:
        if transaction.base != (wanted := store.settings.base_url):
            raise UsageError(
                f"pmld.toml gives the base URL {wanted}, but the store's IRIs start with {transaction.base}. "
                "Run `pmld rebase URL` with the one you want."
            )
        yield Edit(transaction, by, withheld)


def _told(snapshot: Snapshot) -> Catalogue:
    if snapshot.lacking:
        warn(snapshot.lacking)
    return Catalogue(snapshot)


@contextmanager
def viewing(store: Store, create: bool = False) -> Iterator[Catalogue]:
    """The latest commit, to read. Nothing that the settings withhold is left in it."""
    if not create or store.exists():
        with store.snapshot() as snapshot:
            obeys = redaction.properties(store.settings.withhold).issubset(snapshot.state("withhold"))
            if not _is_current(snapshot) and not os.access(store.layout.folder, os.W_OK):
                raise StoreError(
                    f"{store.layout.folder} was written by an earlier pmld, and must be upgraded once. "
                    "Run `pmld check` as a user who may write to it."
                )
            if obeys and _is_current(snapshot) and not store.finish_delivery(snapshot):
                yield _told(snapshot)
                return
    with locked(store):
        pass
    with store.snapshot() as snapshot:
        yield _told(snapshot)
