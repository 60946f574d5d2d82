"""What has happened to an object or a file. A file has one history, whichever description recorded a part of it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import pyoxigraph as ox

from pmld.catalogue.events.timeline import Event, event, in_order, timeline
from pmld.catalogue.view import Catalogue
from pmld.index import objects
from pmld.index.holdings import descriptions
from pmld.index.holdings.descriptions import Description
from pmld.model import iris, physical
from pmld.model.terms import PMLD, to_fact
from pmld.reports.queries import twins
from pmld.reports.rows import Rows


def _of_files(catalogue: Catalogue, files: Iterable[Description]) -> Iterator[Event]:
    graph, base = catalogue.snapshot.graph, catalogue.base
    for file in files:
        changes = graph.match(None, ox.NamedNode(PMLD + "concerns"), ox.NamedNode(base + file.iri))
        for iri in (*catalogue.node(file.iri).links("hasProcess"), *(to_fact(quad, base)[0] for quad in changes)):
            yield event(catalogue.node(iri), file.own.name)


def named(catalogue: Catalogue, name: str, collection: str | None = None) -> list[Event]:
    """The history of an object, the oldest first, with whole IRIs. A file of a scan or a large record has its own."""
    row, files = catalogue.find_with_files(name, collection)
    if files and catalogue.is_large(row.key):
        if len(files) > 1:
            catalogue.find_file(name, collection)  # It says which files fit.
        events = list(_of_files(catalogue, catalogue.descriptions_of(files[0].iri)))
    else:
        events = list(_of_files(catalogue, descriptions.joined_with(catalogue.db, row.key)))
        events += timeline(catalogue.record(row.key), catalogue.node)
    return [row._replace(iri=catalogue.base + row.iri) for row in in_order(events)]


def latest_first(catalogue: Catalogue, iri: str) -> Rows[Event]:
    db, base, key = catalogue.db, catalogue.base, iris.owner(iri) or ""
    is_file, has_header = iris.kind_of(iri) == "file", catalogue.is_large(key)
    files = catalogue.descriptions_of(iri) if is_file else [] if has_header else descriptions.joined_with(db, key)
    query = twins.timeline(None if is_file else base + iri, [base + file.iri for file in files])
    own = {iri, *(file.iri for file in files if is_file)}
    pairs: Callable[[int], Iterable[Sequence[str]]]
    if has_header and not is_file:
        total, pairs = objects.count_events(db, key), lambda offset: objects.events(db, key, offset)
    else:
        solutions: Any = catalogue.snapshot.graph.query(query)
        found = [[cell.value.removeprefix(base) for cell in (row[0], row[1])] for row in solutions]
        total, pairs = len(found), lambda offset: found[offset:]

    def events(offset: int) -> Iterator[Event]:
        for event_iri, holder in pairs(offset):
            if physical.is_check(event_iri):
                yield event(catalogue.node(event_iri), "" if is_file else "the files that passed")
            else:
                yield event(catalogue.node(event_iri), "" if holder in own else catalogue.name_of(holder))

    return Rows("timeline", total, events, Event._fields, lambda e: e._replace(iri=base + e.iri), query)
