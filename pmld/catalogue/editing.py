"""One change to the catalogue. Whatever makes it, the verdicts, links, index and policy follow."""

import getpass
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import pyoxigraph as ox

from pmld.catalogue import reference, supersession, withholding
from pmld.catalogue.history import Author
from pmld.catalogue.view import Catalogue
from pmld.errors import UsageError
from pmld.formats import policy
from pmld.index import objects
from pmld.index.summary import summarise
from pmld.index.tables import TABLES
from pmld.index.writer import IndexWriter
from pmld.model import iris
from pmld.model.record import Node, Record
from pmld.model.terms import EVENT_OUTCOME, EVENT_TYPE, PMLD, XSD, Fact, Ref, Typed, parse_turtle, to_fact, turtle_facts
from pmld.store import journal, workers
from pmld.store.store import Store
from pmld.store.transaction import Transaction
from pmld.validation import findings
from pmld.validation.findings import Finding
from pmld.values.text import tidy

__all__ = ["Edit", "Store", "as_stored", "editing", "locked", "login_name", "viewing"]


def login_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError, ImportError):
        return "unnamed user"


def as_stored(turtle: str, base: str) -> list[Fact]:
    """Facts with their literals in the form that the engine gives back."""
    scratch = ox.Store()
    scratch.extend(parse_turtle(turtle, base))
    return [to_fact(quad, base) for quad in scratch]


class Edit(Catalogue):
    def __init__(self, transaction: Transaction, by: str | None, withheld: frozenset[str]) -> None:
        super().__init__(transaction)
        self.transaction = transaction
        self.index = IndexWriter(transaction.db, transaction.number)
        self.author = Author(tidy(by or "") or login_name(), transaction.time, transaction.number)
        self.withheld = withheld

    def rewrite(
        self,
        stored: Iterable[Fact],
        record: Record,
        places: Mapping[str, str] | None = None,
        reading: str | None = None,
    ) -> list[Finding]:
        """Put `record` in place of the facts now `stored` for it, and validate it."""
        found = []
        if not record.removed:
            found = findings.check([record])[record.key]
            findings.mark(record.root, found)
        if places is None:
            places = journal.details(self.db, record.key).places
        before, after = set(stored), set(record.facts())
        self.transaction.graph.change(
            *(parse_turtle(turtle_facts(f), self.base) for f in (before - after, after - before))
        )
        self.index.replace(summarise(record, found, places), reading)
        return found

    @contextmanager
    def amending(self, key: str) -> Iterator[Record]:
        record = self.record(key)
        stored = list(record.facts())
        yield record
        self.rewrite(stored, record)

    def add_process(self, record: Record, owner: Node, kind: str, event: str, succeeded: bool) -> Node:
        """A Process of the catalogue's own, which outlives new versions of the record."""
        process = record.part(owner, "hasProcess", str(self.author.commit), added=True)
        process.add("processType", kind)
        process.add("eventType", Ref(EVENT_TYPE + event))
        process.add("outcome", Ref(EVENT_OUTCOME + ("suc" if succeeded else "fai")))
        process.add("performedBy", self.author.name)
        process.add("completed", Typed(self.author.time, XSD + "dateTime"))
        return process

    def settle(self) -> None:
        """Work out what depends on more than one record."""
        self.transaction.graph.flush()
        for key, targets in supersession.outdated_links(self.db, self.transaction.number):
            with self.amending(key) as record:
                record.root.set("supersedes", map(Ref, sorted(targets)))
        self.index.settle()

    def commit(self, kind: str, **entry: Any) -> None:
        self.settle()
        reference.bring_up_to_date(self.transaction)
        workers.point_of_no_return()
        self.transaction.commit(kind, self.author.name, **entry)


def _withhold_more(edit: Edit) -> None:
    newly = edit.withheld - set(edit.transaction.state("withhold"))
    terms, match = [ox.NamedNode(PMLD + name) for name in newly], edit.transaction.graph.match
    found = [match(None, term, None) for term in terms] + [match(None, None, term) for term in terms]
    found += [match(None, ox.NamedNode(PMLD + "fieldModified"), None)] if newly else []
    keys = {iris.owner(to_fact(quad, edit.base)[0]) for quads in found for quad in quads}
    for key in keys:
        if key and objects.by_key(edit.db, key):
            with edit.amending(key) as record:
                withholding.scrub(record, edit.withheld, newly)
    edit.transaction.set_state("withhold", sorted(edit.withheld))
    edit.commit("withhold")


def _settings_applied(store: Store, withheld: frozenset[str]) -> bool:
    with store.snapshot() as snapshot:
        return bool(snapshot.state("withhold") == sorted(withheld))


@contextmanager
def locked(
    store: Store, by: str | None = None, wait: float = -1, waiting: Callable[[], None] | None = None
) -> Iterator[frozenset[str]]:
    """Be the writer of a store that exists and obeys its settings. Gives the withheld properties."""
    withheld = withholding.properties(store.settings.withhold)
    with store.locked(wait, waiting):
        if not store.exists():
            with store.transaction(new_tables=TABLES) as transaction:
                transaction.set_state("policy", policy.example())
                transaction.set_state("withhold", sorted(withheld))
                Edit(transaction, by, withheld).commit("create")
        elif not _settings_applied(store, withheld):
            with store.transaction() as transaction:
                _withhold_more(Edit(transaction, by, withheld))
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


@contextmanager
def viewing(store: Store, create: bool = False) -> Iterator[Catalogue]:
    """The latest commit, to read. Nothing that the settings withhold is left in it."""
    if not create or store.exists():
        with store.snapshot() as snapshot:
            if withholding.properties(store.settings.withhold).issubset(snapshot.state("withhold")):
                store.finish_delivery(snapshot.head.number)
                yield Catalogue(snapshot)
                return
    with locked(store):
        pass
    with store.snapshot() as snapshot:
        yield Catalogue(snapshot)
