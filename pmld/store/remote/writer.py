"""Collects a transaction's changes in an outbox, and reads the engine as if they were made."""

import sqlite3
from collections.abc import Collection, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import pyoxigraph as ox

from pmld.errors import ConflictError
from pmld.model.dataset import Dataset
from pmld.model.terms import XSD, parse_turtle
from pmld.store import disk
from pmld.store.graph import GraphName, Term
from pmld.store.remote import outbox
from pmld.store.remote.client import BLANK, OPAQUE
from pmld.store.remote.reader import RemoteGraph

_MOST_REQUESTS = 200
_DURATIONS = {XSD + name for name in ("duration", "dayTimeDuration", "yearMonthDuration")}


def _written(term: Any) -> str:
    if isinstance(term, ox.Literal) and term.datatype.value in _DURATIONS:
        return str(ox.Literal(term.value, datatype=ox.NamedNode(term.datatype.value.replace(XSD, OPAQUE))))
    return f"<{BLANK}{term.value}>" if isinstance(term, ox.BlankNode) else str(term)


def _read(term: Any) -> Any:
    if isinstance(term, ox.Literal) and term.datatype.value.startswith(OPAQUE):
        return ox.Literal(term.value, datatype=ox.NamedNode(term.datatype.value.replace(OPAQUE, XSD)))
    blank = isinstance(term, ox.NamedNode) and term.value.startswith(BLANK)
    return ox.BlankNode(term.value[len(BLANK) :]) if blank else term


class RemoteWriter(RemoteGraph):
    """`query` and `match` see the engine without the changes."""

    def __init__(self, source: RemoteGraph, path: Path) -> None:
        vars(self).update(vars(source), graphs=set(source.graphs))
        self._source, self._path = source, path
        self.changed = False
        self._db = sqlite3.connect(path)
        self._db.executescript(f"PRAGMA journal_mode = OFF; PRAGMA cache_size = -100000; {outbox.TABLES}")

    def _row(self, quad: ox.Quad) -> tuple[str, str, str, str]:
        subject = _written(quad.subject)
        graph = quad.graph_name.value if isinstance(quad.graph_name, ox.NamedNode) else self.home
        return self._unit(subject[1:-1], graph), graph, subject, f"{subject} {quad.predicate} {_written(quad.object)}"

    def _unit(self, subject: str, graph: str) -> str:
        """Formats and the vocabulary sort first, so that they arrive before the records that name them."""
        if graph != self.home:
            return f"2 {graph}"
        return f"1 {key}" if (key := self.owner(subject)) else "0"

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

    def _put(self, quads: Iterable[ox.Quad], adding: bool) -> None:
        def rows() -> Iterator[tuple[str, ...]]:
            for quad in quads:
                if isinstance(quad.graph_name, ox.NamedNode) and quad.graph_name.value not in self.graphs:
                    if not adding:
                        continue
                    self.create_graph(quad.graph_name.value)
                self.changed = True
                yield self._row(quad)

        self._db.executemany(f"INSERT OR REPLACE INTO changes VALUES (?, ?, ?, ?, {int(adding)})", rows())

    def holding(self, quads: Collection[ox.Quad]) -> set[ox.Quad]:
        rows = {self._row(quad): quad for quad in quads}
        graph = next(iter(rows))[1]
        if graph != self.home and graph not in self._source.graphs:
            return set()
        held = set(map(self._row, self._source._about(sorted({row[2][1:-1] for row in rows}), graph)))
        return {quad for row, quad in rows.items() if row in held}

    def having(self, predicate: ox.NamedNode, values: Collection[Term] | None = None) -> Iterator[ox.Quad]:
        asked: Iterable[Term | None] = [None] if values is None or len(values) > _MOST_REQUESTS else values
        stored = (quad for value in asked for quad in self._source.match(None, predicate, value))
        test = "graph = ? AND substr(triple, length(subject) + 2, ?) = ?"
        found = self._merged(stored, self.home, test, [(self.home, len(str(predicate)), str(predicate))])
        wanted = None if values is None else set(values)
        return (quad for quad in found if wanted is None or quad.object in wanted)

    def add_record(self, turtle: str, piece: bool = False) -> None:
        self._put(parse_turtle(turtle, self.base), adding=True)

    def change(self, remove: Iterable[ox.Quad], add: Iterable[ox.Quad]) -> None:
        self._put(remove, adding=False)
        self._put(add, adding=True)

    def load(self, quads: Iterable[ox.Quad]) -> None:
        self._put(quads, adding=True)

    def claim(self, name: str) -> None:
        """Refuse a graph of the engine that holds someone else's triples."""
        if self.client.select("ASK { ?s ?p ?o }", Dataset((name,)))["boolean"]:
            raise ConflictError(
                f"The engine already has triples in the graph <{name}>. Choose another name, or clear it there."
            )

    def create_graph(self, name: str) -> None:
        if name.partition("#")[0] == self.home:
            raise ConflictError(f"<{name}> is the catalogue's own graph in the engine. Choose another name.")
        if name not in self.graphs | self._source.graphs:
            self.claim(name)
        self.graphs.add(name)
        self.changed = True

    def drop_graph(self, name: str) -> None:
        self._db.execute("DELETE FROM changes WHERE graph = ?", (name,))
        self._db.execute("INSERT OR IGNORE INTO drops VALUES (?)", (name,))
        self.graphs.discard(name)
        self.changed = True

    def flush(self) -> None:
        """Everything in the outbox is readable at once."""

    def close(self, keep: bool) -> None:
        if keep:
            self._db.commit()
        self._db.close()
        if keep:
            disk.sync_all([self._path, self._path.parent])
