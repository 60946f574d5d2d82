"""Opens the catalogue to read or to change, once the store is of this format and obeys its settings."""

import os
from collections.abc import Callable, Iterator, Set
from contextlib import contextmanager
from itertools import chain

import pyoxigraph as ox

from pmld.catalogue.edit import Edit
from pmld.catalogue.legacy import upgrade
from pmld.catalogue.records import redaction
from pmld.catalogue.view import Catalogue
from pmld.errors import StoreError, UsageError, warn
from pmld.formats import policy
from pmld.index import objects
from pmld.index.tables import TABLES
from pmld.messages.message import Message
from pmld.model import iris, physical
from pmld.model.terms import PMLD, to_fact
from pmld.store.layout import FORMAT_VERSION
from pmld.store.snapshot import Snapshot
from pmld.store.store import Store

__all__ = ["Store", "editing", "locked", "viewing"]


def _subjects_to_redact(edit: Edit, names: Set[str]) -> set[str]:
    """Return the IRIs of the resources that may hold a value of one of the properties `names`."""
    if not names:
        return set()
    graph = edit.transaction.graph
    matches = [graph.match(None, ox.NamedNode(PMLD + "fieldModified"), None)]
    for name in names:
        term = ox.NamedNode(PMLD + name)
        matches.append(graph.match(None, term, None))
        matches.append(graph.match(None, None, term))
    return {to_fact(quad, edit.base)[0] for quad in chain.from_iterable(matches)}


def _redact_newly_withheld(edit: Edit) -> None:
    newly_withheld = edit.withheld - set(edit.transaction.state("withhold"))
    subjects = _subjects_to_redact(edit, newly_withheld)
    for check in filter(physical.is_check, subjects):
        edit.writer.put_shared(edit.node(check))
    for key in set(map(iris.owner, subjects)):
        if key and objects.by_key(edit.db, key):
            with edit.amending(key, journaled=False) as record:
                redaction.redact_stored(record, edit.withheld, newly_withheld)
    edit.transaction.set_state("withhold", sorted(edit.withheld))
    edit.commit("withhold")


def _is_current(snapshot: Snapshot) -> bool:
    return bool(snapshot.state("format") == FORMAT_VERSION)


def _create(store: Store, by: str | None, withheld: frozenset[str]) -> None:
    with store.transaction(new_tables=TABLES) as transaction:
        transaction.set_state("format", FORMAT_VERSION)
        transaction.set_state("policy", policy.example())
        transaction.set_state("withhold", sorted(withheld))
        Edit(transaction, by, withheld).commit("create")


def _bring_up_to_date(store: Store, by: str | None, withheld: frozenset[str]) -> None:
    with store.snapshot() as snapshot:
        is_current = _is_current(snapshot)
        is_redacted = snapshot.state("withhold") == sorted(withheld)
    if not is_current:
        with store.transaction(upgrading=True) as transaction:
            upgrade.upgrade(transaction, by)
    if not is_redacted:
        with store.transaction() as transaction:
            _redact_newly_withheld(Edit(transaction, by, withheld))


@contextmanager
def locked(
    store: Store, by: str | None = None, wait: float = -1, waiting: Callable[[], None] | None = None
) -> Iterator[frozenset[str]]:
    """Hold the write lock of `store`, and yield the names of the withheld properties.

    The store is first made, or brought up to date with its settings, under the name `by`. `wait` is how many seconds
    to wait for another writer, or -1 for no limit. `waiting` is called if there is one.
    """
    withheld = redaction.properties(store.settings.withhold)
    with store.locked(wait, waiting):
        if store.exists():
            _bring_up_to_date(store, by, withheld)
        else:
            _create(store, by, withheld)
        yield withheld


@contextmanager
def editing(
    store: Store, by: str | None = None, wait: float = -1, waiting: Callable[[], None] | None = None
) -> Iterator[Edit]:
    """Yield an edit of `store` under the name `by`, which is dropped unless it is committed.

    `wait` and `waiting` are as for `locked`.
    """
    with locked(store, by, wait, waiting) as withheld, store.transaction() as transaction:
        base_url = store.settings.base_url
        if transaction.base != base_url:
            statement = f"pmld.toml gives the base URL {base_url}, but the store's IRIs start with {transaction.base}."
            raise UsageError(Message("base-url-differs", statement))
        yield Edit(transaction, by, withheld)


def _catalogue_of(snapshot: Snapshot) -> Catalogue:
    if snapshot.lacking:
        warn(snapshot.lacking)
    return Catalogue(snapshot)


def _can_be_read_as_it_is(store: Store, snapshot: Snapshot) -> bool:
    """Return False if a writer must bring the store up to date first. Raise StoreError if this user cannot."""
    withheld = redaction.properties(store.settings.withhold)
    is_redacted = withheld.issubset(snapshot.state("withhold"))
    is_current = _is_current(snapshot)
    if not is_current and not os.access(store.layout.folder, os.W_OK):
        statement = f"{store.layout.folder} was written by an earlier pmld, and must be upgraded once."
        raise StoreError(Message("upgrade-needed", statement))
    return is_redacted and is_current and not store.finish_delivery(snapshot)


@contextmanager
def viewing(store: Store, create: bool = False) -> Iterator[Catalogue]:
    """Yield the latest commit of `store`, to read. Nothing that the settings withhold is left in it.

    With `create`, a store that does not exist is made first.
    """
    if not create or store.exists():
        with store.snapshot() as snapshot:
            if _can_be_read_as_it_is(store, snapshot):
                yield _catalogue_of(snapshot)
                return
    with locked(store):
        pass  # Taking the lock makes the store, or brings it up to date.
    with store.snapshot() as snapshot:
        yield _catalogue_of(snapshot)
