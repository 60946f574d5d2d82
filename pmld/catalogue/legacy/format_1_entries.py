"""Entries of format 1, which did not journal what they changed. Some can be worked out from what they left."""

from collections.abc import Iterator
from typing import Any

import pyoxigraph as ox

from pmld.catalogue.events import history
from pmld.catalogue.view import Catalogue
from pmld.errors import RefusedError
from pmld.index import objects
from pmld.model import iris, physical
from pmld.model.record import Node, Record
from pmld.model.terms import EVENT_TYPE, PMLD, to_fact, turtle_facts
from pmld.store import dependence, journal
from pmld.store.journal import Entry

_STATES_ONLY = ("policy", "formats", "rebase")


def _upgrade(catalogue: Catalogue) -> int:
    return next((entry.number for entry in journal.entries(catalogue.db, ["upgrade"])), 0)


def is_one(catalogue: Catalogue, entry: Entry) -> bool:
    return entry.number < _upgrade(catalogue) and entry.kind not in _STATES_ONLY


def _time(node: Node) -> str:
    return physical.sortable(node.text("completed") or node.text("modified"))


def _copies(catalogue: Catalogue, entry: Entry) -> Iterator[tuple[Record, Node]]:
    """The Files that a migration added. Its Process is the first of each."""
    found = catalogue.snapshot.graph.match(None, ox.NamedNode(PMLD + "eventType"), ox.NamedNode(EVENT_TYPE + "mig"))
    processes = (to_fact(quad, catalogue.base)[0] for quad in found if entry.kind == "migrated")
    keys = {
        iris.owner(iri) or "" for iri in processes if iris.is_added(iri) and _time(catalogue.node(iri)) == entry.time
    }
    for record in map(catalogue.record, sorted(keys)):
        for file in filter(lambda file: iris.is_added(file.iri), record.files()):
            if min(map(_time, record.parts(file, "hasProcess")), default="") == entry.time:
                yield record, file


def changes(catalogue: Catalogue, entry: Entry) -> Iterator[list[Any]]:
    """The journal lines that the entry would have today, beyond the records that it brought."""
    for record, file in _copies(catalogue, entry):
        own = {node.iri for node in record.held_by(file) if not history.is_history(node.iri)}
        added = [fact for fact in record.facts() if fact[0] in own or fact == (record.root.iri, "hasFile", file.ref)]
        delta = {"files": [file.iri, *file.links("migratedFrom")], "removed": "", "added": turtle_facts(added)}
        yield ["change", record.key, [], delta]


def dependents(catalogue: Catalogue, entry: Entry) -> Iterator[int]:
    """Raises if the entry is of a kind that cannot be worked out."""
    keys = dependence.new_records(catalogue.db, entry.number)
    if entry.kind not in ("ingest", "migrated") or len(keys) < len(dependence.versioned(catalogue.db, entry.number)):
        raise RefusedError(
            f"Entry {entry.number} was written by an earlier pmld, which did not keep what it changed. Take it back "
            "with `pmld update`, or by ingesting what `pmld source --earlier 1` gives with --replace."
        )
    nodes = [
        node
        for batch in catalogue.batches(keys)
        for r in batch
        for node in r.nodes.values()
        if history.is_history(node.iri)
    ]
    for _, file in _copies(catalogue, entry):
        for later in objects.superseders(catalogue.db, iris.owner(file.iri) or "", file.iri):
            nodes += map(catalogue.node, catalogue.node(later).links("hasProcess"))
    times = set(map(_time, nodes))
    return (other.number for other in journal.entries(catalogue.db) if other.time in times and other.kind != "undo")
