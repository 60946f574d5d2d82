"""Reads records out of a graph."""

from collections.abc import Container, Iterable, Iterator, Sequence
from itertools import islice

import pyoxigraph as ox

from pmld.model import iris
from pmld.model.record import PARTS, Node, Record
from pmld.model.terms import RDF, Fact, Ref, absolute, relative, to_fact
from pmld.store.graph import Graph
from pmld.validation.findings import NODES_IN_BATCH


class Records:
    def __init__(self, graph: Graph, base: str) -> None:
        self._graph = graph
        self.base = base

    def facts_about(self, subjects: Sequence[str]) -> list[Fact]:
        base = self.base
        quads = self._graph.about([absolute(subject, base) for subject in subjects])
        return [to_fact(quad, base) for quad in quads]

    def node(self, iri: str) -> Node:
        return Record("", self.facts_about([iri])).node(iri)

    def instances(self, *classes: str) -> Iterator[str]:
        for name in classes:
            for quad in self._graph.match(None, ox.NamedNode(RDF + "type"), ox.NamedNode(name)):
                if isinstance(quad.subject, ox.NamedNode):
                    yield relative(quad.subject.value, self.base)

    def _gather(self, start: dict[str, Record], links: Container[str]) -> None:
        """Fill records from some of their nodes on, one request to the graph for each level."""
        seen, level = dict(start), list(start)
        while level:
            facts, level = self.facts_about(level), []
            for subject, name, value in facts:
                record = seen[subject]
                record.node(subject).add(name, value)
                if (
                    name in links
                    and isinstance(value, Ref)
                    and value.iri not in seen
                    and iris.owner(value.iri) == record.key
                ):
                    seen[value.iri] = record
                    level.append(value.iri)

    def gather(self, key: str, start: Iterable[str], links: Container[str] = PARTS) -> Record:
        """Some nodes of a record, and all that they hold through `links`."""
        record = Record(key)
        self._gather(dict.fromkeys(start, record), links)
        return record

    def record(self, key: str) -> Record:
        return self.gather(key, [iris.object_iri(key)])

    def batches(self, keys: Iterable[str]) -> Iterator[list[Record]]:
        """Whole records, as many at a time as are worth one run of the SHACL engine."""
        waiting, count = iter(keys), 1
        while batch := [Record(key) for key in islice(waiting, count)]:
            self._gather({record.root.iri: record for record in batch}, PARTS)
            yield batch
            count = max(1, min(2 * count, count * NODES_IN_BATCH // sum(len(record.nodes) for record in batch)))
