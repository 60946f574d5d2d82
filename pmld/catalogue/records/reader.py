"""Reads records out of a graph, as their sources and the catalogue state them: without what is derived."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import groupby, islice
from operator import itemgetter

import pyoxigraph as ox

from pmld.model import companions, iris, physical
from pmld.model.record import PARTS, Node, Record
from pmld.model.terms import RDF, Fact, absolute, property_iri, relative, to_fact
from pmld.store.graph import Graph


def _predicate(name: str) -> str:
    return f"<{property_iri(name)}>"


_NODES_IN_BATCH = 2000
_DERIVED_ON_ANY_NODE = set(map(_predicate, companions.NAMES))
_DERIVED_ON_FILES = set(map(_predicate, physical.DERIVED)) | _DERIVED_ON_ANY_NODE
_HAD_FILE = _predicate("hadFile")
_HAS_FILE = _predicate("hasFile")


class _Walk:
    """Follows some links from the nodes in `start`, each within the record whose key `start` gives for it."""

    def __init__(self, base: str, start: dict[str, str], links: Iterable[str], derived: bool) -> None:
        self._base = base
        self._file_prefix = base + iris.file_iri("")
        self._followed = set(map(_predicate, links))
        self._with_derived = derived
        self._owners = {absolute(iri, base): key for iri, key in start.items()}
        self._next_level = list(self._owners)
        self._lines: dict[str, list[str]] = {key: [] for key in start.values()}

    def read(self, graph: Graph) -> dict[str, list[str]]:
        """Return the Turtle of the records by key, a line for each node. It takes one request for each level."""
        while self._next_level:
            triples = graph.written_about(self._next_level)
            self._next_level = []
            for subject, own_triples in groupby(triples, itemgetter(0)):
                self._add_node(subject, own_triples)
        return self._lines

    def _left_out(self, subject: str) -> Collection[str]:
        if self._with_derived:
            return ()
        if subject.startswith(self._file_prefix):
            return _DERIVED_ON_FILES
        return _DERIVED_ON_ANY_NODE

    def _add_node(self, subject: str, triples: Iterable[Sequence[str]]) -> None:
        key = self._owners[subject]
        left_out = self._left_out(subject)
        followed = self._followed
        statements = []
        for _, predicate, value in triples:
            if predicate in left_out:
                continue
            if predicate == _HAD_FILE and not self._with_derived:
                predicate = _HAS_FILE
            statements.append(f"{predicate} {value}")
            if predicate in followed and value[0] == "<":
                iri = value[1:-1]
                if iri not in self._owners and iris.owner(relative(iri, self._base)) == key:
                    self._owners[iri] = key
                    self._next_level.append(iri)
        if statements:
            self._lines[key].append(f"<{subject}> {' ; '.join(statements)} .\n")


def _next_batch_size(size: int, batch: dict[str, list[str]]) -> int:
    """Return how many records like those of the last batch fill one, but at most twice that batch's `size`."""
    nodes = sum(map(len, batch.values()))
    fitting = size * _NODES_IN_BATCH // (nodes + 1)
    return max(1, min(2 * size, fitting))


class Records:
    """Reads records from a graph. The IRIs that it takes and returns are relative to `base`."""

    def __init__(self, graph: Graph, base: str) -> None:
        self._graph = graph
        self.base = base

    def facts_about(self, subjects: Sequence[str]) -> list[Fact]:
        """Return every fact that the graph has about some IRIs, the derived ones included."""
        base = self.base
        quads = self._graph.about([absolute(subject, base) for subject in subjects])
        return [to_fact(quad, base) for quad in quads]

    def has(self, iri: str) -> bool:
        """Return whether the graph gives an IRI a type."""
        subject = ox.NamedNode(absolute(iri, self.base))
        return any(self._graph.match(subject, ox.NamedNode(RDF + "type"), None))

    def node(self, iri: str) -> Node:
        """Return the node with an IRI, as the graph has it."""
        return Record("", self.facts_about([iri])).node(iri)

    def instances(self, *classes: str) -> Iterator[str]:
        """Yield the IRI of each instance of the classes, which are given as absolute IRIs."""
        for name in classes:
            for quad in self._graph.match(None, ox.NamedNode(RDF + "type"), ox.NamedNode(name)):
                if isinstance(quad.subject, ox.NamedNode):
                    yield relative(quad.subject.value, self.base)

    def built(self, key: str, lines: Iterable[str]) -> Record:
        """Return the record with a key, from its lines of Turtle."""
        quads = ox.parse("".join(lines), ox.RdfFormat.TURTLE, lenient=True)
        return Record(key, [to_fact(quad, self.base) for quad in quads])

    def gather(self, key: str, start: Iterable[str], links: Iterable[str] = PARTS, derived: bool = False) -> Record:
        """Return as much of the record with a key as the nodes in `start`, and all that they hold through `links`.

        With `derived`, the nodes are as the graph has them.
        """
        lines = _Walk(self.base, dict.fromkeys(start, key), links, derived).read(self._graph)
        return self.built(key, lines.get(key, ()))

    def record(self, key: str) -> Record:
        """Return the whole record with a key."""
        return self.gather(key, [iris.object_iri(key)])

    def triple_batches(self, keys: Iterable[str], derived: bool = False) -> Iterator[dict[str, list[str]]]:
        """Yield the Turtle lines of whole records by key, as many at a time as are worth one run of the SHACL engine.

        With `derived`, the records are as the graph has them.
        """
        waiting = iter(keys)
        size = 1
        while roots := {iris.object_iri(key): key for key in islice(waiting, size)}:
            batch = _Walk(self.base, roots, PARTS, derived).read(self._graph)
            yield batch
            size = _next_batch_size(size, batch)

    def batches(self, keys: Iterable[str], derived: bool = False) -> Iterator[list[Record]]:
        """Yield the records with some keys, in the batches of `triple_batches`, which takes the same arguments."""
        for batch in self.triple_batches(keys, derived):
            yield [self.built(key, lines) for key, lines in batch.items()]
