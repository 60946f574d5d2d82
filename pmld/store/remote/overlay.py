"""Reads the engine as if the changes in an outbox were made."""

import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import pyoxigraph as ox

from pmld.errors import RefusedError
from pmld.model.terms import XSD
from pmld.store.graph import GraphName
from pmld.store.remote.client import BLANK, OPAQUE
from pmld.store.remote.reader import RemoteGraph

_DURATIONS = {XSD + name for name in ("duration", "dayTimeDuration", "yearMonthDuration")}


def _written(term: Any) -> str:
    if isinstance(term, ox.Triple):
        raise RefusedError("An external engine cannot hold a triple as a value. Describe it with rdf:Statement.")
    if isinstance(term, ox.Literal) and term.datatype.value in _DURATIONS:
        return str(ox.Literal(term.value, datatype=ox.NamedNode(term.datatype.value.replace(XSD, OPAQUE))))
    return f"<{BLANK}{term.value}>" if isinstance(term, ox.BlankNode) else str(term)


def _read(term: Any) -> Any:
    if isinstance(term, ox.Literal) and term.datatype.value.startswith(OPAQUE):
        return ox.Literal(term.value, datatype=ox.NamedNode(term.datatype.value.replace(OPAQUE, XSD)))
    blank = isinstance(term, ox.NamedNode) and term.value.startswith(BLANK)
    return ox.BlankNode(term.value[len(BLANK) :]) if blank else term


class Overlay(RemoteGraph):
    """`query` and `match` see the engine without the changes."""

    def __init__(self, source: RemoteGraph, outbox: sqlite3.Connection) -> None:
        vars(self).update(vars(source), graphs=set(source.graphs))
        self._source, self._db = source, outbox

    def _row(self, quad: ox.Quad) -> tuple[str, str, str, str]:
        subject = _written(quad.subject)
        graph = quad.graph_name.value if isinstance(quad.graph_name, ox.NamedNode) else self.home
        return self._unit(subject[1:-1], graph), graph, subject, f"{subject} {quad.predicate} {_written(quad.object)}"

    def _unit(self, subject: str, graph: str) -> str:
        """Formats and the vocabulary arrive before the records that name them, and the totals last."""
        if graph != self.home:
            return f"2 {graph}"
        if key := self.owner(subject):
            return f"1 {key}"
        return "3" if subject.startswith(f"{self.base}id/total/") else "0"

    def _merged(
        self, stored: Iterable[ox.Quad], graph: str, test: str, wanted: Sequence[Sequence[object]]
    ) -> Iterator[ox.Quad]:
        pending = dict(
            row
            for values in wanted
            for row in self._db.execute(f"SELECT triple, adding FROM changes WHERE {test}", values)
        )
        if not self._db.execute("SELECT 1 FROM drops WHERE graph = ?", (graph,)).fetchone():
            yield from (quad for quad in stored if not pending or self._row(quad)[3] not in pending)
        name = ox.DefaultGraph() if graph == self.home else ox.NamedNode(graph)
        for quad in ox.parse(
            "".join(f"{triple} .\n" for triple, adding in pending.items() if adding), ox.RdfFormat.N_TRIPLES
        ):
            yield ox.Quad(_read(quad.subject), quad.predicate, _read(quad.object), name)

    def about(self, subjects: Sequence[str]) -> list[ox.Quad]:
        wanted = [(self._unit(subject, self.home), self.home, f"<{subject}>") for subject in subjects]
        return list(self._merged(self._source.about(subjects), self.home, "(unit, graph, subject) = (?, ?, ?)", wanted))

    def quads(self, graph: GraphName | None = None) -> Iterator[ox.Quad]:
        names: list[GraphName] = [graph] if graph else [ox.DefaultGraph(), *map(ox.NamedNode, self.named_graphs())]
        for name in names:
            iri = name.value if isinstance(name, ox.NamedNode) else self.home
            yield from self._merged(self._source.quads(name), iri, "graph = ?", [(iri,)])
