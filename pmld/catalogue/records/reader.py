"""Reads records out of a graph, as their sources and the catalogue state them: without what is derived."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, islice
from operator import itemgetter

import pyoxigraph as ox

from pmld.model import companions, iris, physical
from pmld.model.record import PARTS, Node, Record
from pmld.model.terms import RDF, Fact, absolute, property_iri, relative, to_fact
from pmld.store.graph import Graph

_NODES_IN_BATCH = 2000
_COMPANIONS = {f"<{property_iri(name)}>" for name in companions.NAMES}
_DERIVED = {f"<{property_iri(name)}>" for name in physical.DERIVED} | _COMPANIONS
_HAD_FILE, _HAS_FILE = (f"<{property_iri(name)}>" for name in ("hadFile", "hasFile"))


class Records:
    def __init__(self, graph: Graph, base: str) -> None:
        self._graph = graph
        self.base = base

    def facts_about(self, subjects: Sequence[str]) -> list[Fact]:
        base = self.base
        quads = self._graph.about([absolute(subject, base) for subject in subjects])
        return [to_fact(quad, base) for quad in quads]

    def has(self, iri: str) -> bool:
        return any(self._graph.match(ox.NamedNode(absolute(iri, self.base)), ox.NamedNode(RDF + "type"), None))

    def node(self, iri: str) -> Node:
        return Record("", self.facts_about([iri])).node(iri)

    def instances(self, *classes: str) -> Iterator[str]:
        for name in classes:
            for quad in self._graph.match(None, ox.NamedNode(RDF + "type"), ox.NamedNode(name)):
                if isinstance(quad.subject, ox.NamedNode):
                    yield relative(quad.subject.value, self.base)

    def _walk(self, start: dict[str, str], links: Iterable[str], derived: bool = False) -> dict[str, list[str]]:
        """The Turtle of records by key, a line for each node, from some of their nodes on.

        It takes one request to the graph for each level.
        """
        owners = {absolute(iri, self.base): key for iri, key in start.items()}
        followed = {f"<{property_iri(name)}>" for name in links}
        found: dict[str, list[str]] = {key: [] for key in start.values()}
        level, files = list(owners), self.base + iris.file_iri("")
        while level:
            triples, level = self._graph.written_about(level), []
            for subject, group in groupby(triples, itemgetter(0)):
                key, said = owners[subject], []
                left_out = () if derived else _DERIVED if subject.startswith(files) else _COMPANIONS
                for _, predicate, value in group:
                    if predicate in left_out:
                        continue
                    predicate = _HAS_FILE if predicate == _HAD_FILE and not derived else predicate
                    said.append(f"{predicate} {value}")
                    if predicate in followed and value[0] == "<":
                        iri = value[1:-1]
                        if iri not in owners and iris.owner(relative(iri, self.base)) == key:
                            owners[iri] = key
                            level.append(iri)
                found[key] += [f"<{subject}> {' ; '.join(said)} .\n"] if said else []
        return found

    def built(self, key: str, lines: Iterable[str]) -> Record:
        quads = ox.parse("".join(lines), ox.RdfFormat.TURTLE, lenient=True)
        return Record(key, [to_fact(quad, self.base) for quad in quads])

    def gather(self, key: str, start: Iterable[str], links: Iterable[str] = PARTS, derived: bool = False) -> Record:
        """Some nodes of a record, and all that they hold through `links`. With `derived`, as the graph has them."""
        return self.built(key, self._walk(dict.fromkeys(start, key), links, derived).get(key, ()))

    def record(self, key: str) -> Record:
        return self.gather(key, [iris.object_iri(key)])

    def triple_batches(self, keys: Iterable[str], derived: bool = False) -> Iterator[dict[str, list[str]]]:
        """Whole records by key, as many at a time as are worth one run of the SHACL engine."""
        waiting, count = iter(keys), 1
        while batch := self._walk({iris.object_iri(key): key for key in islice(waiting, count)}, PARTS, derived):
            yield batch
            count = max(1, min(2 * count, count * _NODES_IN_BATCH // (1 + sum(map(len, batch.values())))))

    def batches(self, keys: Iterable[str], derived: bool = False) -> Iterator[list[Record]]:
        for batch in self.triple_batches(keys, derived):
            yield [self.built(key, lines) for key, lines in batch.items()]
