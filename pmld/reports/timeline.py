"""What has happened to an object or a file."""

from collections.abc import Iterator
from typing import Any

from pmld.catalogue import history
from pmld.catalogue.history import Event
from pmld.catalogue.view import Catalogue
from pmld.reports import twins
from pmld.reports.rows import Rows


def named(catalogue: Catalogue, name: str, collection: str | None = None) -> list[Event]:
    """The history of what a person calls `name`, the oldest first, with whole IRIs."""
    events = history.timeline(catalogue.record(catalogue.find(name, collection).key))
    return [event._replace(iri=catalogue.base + event.iri) for event in events]


def latest_first(catalogue: Catalogue, iri: str) -> Rows[Event]:
    base = catalogue.base
    query = twins.timeline(base + iri)
    solutions: Any = catalogue.snapshot.graph.query(query)
    found = [(row[0].value.removeprefix(base), row[1].value.removeprefix(base)) for row in solutions]

    def events(offset: int) -> Iterator[Event]:
        for event, file in found[offset:]:
            yield history.event(catalogue.node(event), catalogue.name_of(file) if file != iri else "")

    return Rows("timeline", len(found), events, Event._fields, lambda e: e._replace(iri=base + e.iri), query)
