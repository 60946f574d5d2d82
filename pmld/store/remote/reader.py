"""Reads the catalogue's graphs from the engine, in requests that stay under its limit on rows."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

import pyoxigraph as ox

from pmld.errors import UsageError
from pmld.model import iris, vocabulary
from pmld.model.dataset import RDFLIB_DEFAULT, Dataset
from pmld.model.terms import PMLD, VOID, XSD, quoted
from pmld.store.graph import GraphName, Results
from pmld.store.remote import forms
from pmld.store.remote.client import Client, CutShortError, RejectedError, as_term
from pmld.store.settings import EngineSettings
from pmld.store.sparql import templates

_SUBJECTS_AT_ONCE = 200
_LONGEST_SPLIT = 8
_NUMBERS, _COUNTS = (XSD + "integer", XSD + "decimal"), (VOID + "entities", VOID + "triples")


def _in_range(predicate: ox.NamedNode, value: Any) -> Any:
    """Virtuoso may give the decimal 25 as an integer, or the reverse, once it holds both."""
    if isinstance(value, ox.Literal) and value.datatype.value in _NUMBERS and value.value.isdecimal():
        known = vocabulary.terms().get(predicate.value.removeprefix(PMLD))
        wanted = known.range if known else XSD + "integer" if predicate.value in _COUNTS else ""
        return ox.Literal(value.value, datatype=ox.NamedNode(wanted)) if wanted in _NUMBERS else value
    return value


class RemoteLocation(NamedTuple):
    settings: EngineSettings
    base: str
    graphs: tuple[str, ...]

    def open(self) -> "RemoteGraph":
        return RemoteGraph(Client(self.settings), self.base, self.graphs, list)


class RemoteGraph:
    """The catalogue's default graph is one named graph of the engine. `keys` gives its records."""

    stands_still = False

    def __init__(self, client: Client, base: str, graphs: Iterable[str], keys: Callable[[], Iterable[str]]) -> None:
        self.client, self.base, self.graphs, self._keys = client, base, set(graphs), keys
        self.home = client.settings.graph

    def location(self) -> RemoteLocation:
        return RemoteLocation(self.client.settings, self.base, tuple(sorted(self.graphs)))

    def named_graphs(self) -> list[str]:
        return sorted(self.graphs)

    def _triples(
        self, where: str, graph: str, known: Sequence[Any] = (None,) * 3, share: str | None = ""
    ) -> Iterator[ox.Quad]:
        """What the engine cuts short is asked for again in 16 shares, by a hash of the triple."""
        unknown = [name for name, value in zip("spo", known, strict=True) if value is None]
        hashed = ", ".join(f"ENCODE_FOR_URI(STR(?{name}))" for name in unknown)
        test = f'FILTER STRSTARTS(MD5(CONCAT({hashed}, "")), "{share}")' if share else ""
        select = " ".join(f"?{name}" for name in unknown) or "(1 AS ?found)"
        try:
            rows = self.client.select(f"SELECT {select} {{ {where} {test} }}", Dataset((graph,)))["results"]["bindings"]
        except CutShortError:
            if share is None or len(share) >= _LONGEST_SPLIT:
                raise
            for digit in "0123456789abcdef":
                yield from self._triples(where, graph, known, share + digit)
            return
        name = ox.DefaultGraph() if graph == self.home else ox.NamedNode(graph)
        for row in rows:
            s, p, o = (as_term(row[v]) if value is None else value for v, value in zip("spo", known, strict=True))
            yield ox.Quad(s, p, _in_range(p, o) if graph == self.home else o, name)

    def _about(self, subjects: Sequence[str], graph: str) -> list[ox.Quad]:
        if len(subjects) == 1:
            return list(self._triples(f"<{subjects[0]}> ?p ?o", graph, (ox.NamedNode(subjects[0]), None, None)))
        if len(subjects) <= _SUBJECTS_AT_ONCE:
            values = " ".join(str(ox.NamedNode(subject)) for subject in subjects)
            try:
                return list(self._triples(f"VALUES ?s {{ {values} }} ?s ?p ?o", graph, share=None)) if subjects else []
            except CutShortError:
                pass
        half = len(subjects) // 2
        return self._about(subjects[:half], graph) + self._about(subjects[half:], graph)

    def damaged_files(self) -> list[str]:
        """The engine looks after its own files."""
        return []

    def about(self, subjects: Sequence[str]) -> list[ox.Quad]:
        return self._about(subjects, self.home)

    def written_about(self, subjects: Sequence[str]) -> Iterator[tuple[str, str, str]]:
        return ((quad.subject.value, str(quad.predicate), str(quad.object)) for quad in self.about(subjects))  # type: ignore[union-attr]

    def match(self, subject: Any, predicate: Any, value: Any) -> Iterator[ox.Quad]:
        known = (subject, predicate, value)
        where = " ".join(f"?{name}" if part is None else str(part) for name, part in zip("spo", known, strict=True))
        return self._triples(where, self.home, known)

    def _records(self) -> Iterator[ox.Quad]:
        """Record by record, since no engine pages quickly through a whole graph."""
        keys = iter(self._keys())
        while level := [self.base + iris.object_iri(key) for key in islice(keys, _SUBJECTS_AT_ONCE)]:
            seen = set(level)
            while level:
                quads, level = self._about(level, self.home), []
                yield from quads
                for quad in quads:
                    target = quad.object.value if isinstance(quad.object, ox.NamedNode) else ""
                    if target not in seen and self.owner(target) == self.owner(quad.subject.value):  # type: ignore[union-attr]
                        seen.add(target)
                        level.append(target)

    def owner(self, iri: str) -> str | None:
        return iris.owner(iri[len(self.base) :]) if iri.startswith(self.base) else None

    def quads(self, graph: GraphName | None = None) -> Iterator[ox.Quad]:
        if not isinstance(graph, ox.NamedNode):
            starts = [
                f"STRSTARTS(STR(?s), {quoted(f'{self.base}id/{kind}')})"
                for kind in ("", "format/", "rule/", "advice/", "check/", "total/", "shape/")
            ]
            yield from self._triples(f"?s ?p ?o FILTER (!{' || '.join(starts)})", self.home)
            yield from self._records()
        for name in self.named_graphs():
            if graph is None or graph == ox.NamedNode(name):
                yield from self.in_graph(name)

    def in_graph(self, name: str) -> Iterator[ox.Quad]:
        return self._triples("?s ?p ?o", name)

    def query(self, text: str, dataset: Dataset | None = None) -> Results:
        plan = forms.plan(text, self.base)
        asked = dataset if dataset and (dataset.default or dataset.named) else plan.dataset
        # The engine may hold other people's graphs.
        visible = Dataset((self.home,), tuple(self.graphs))
        if asked:
            default, named = (tuple(name for name in names if name in self.graphs) for names in asked[:2])
            visible = Dataset(default + (self.home,) * (RDFLIB_DEFAULT in asked.default), named)
        try:
            result = self.client.select(plan.query, visible) if plan.query else {"results": {"bindings": []}}
        except RejectedError as error:
            raise UsageError("The engine rejected the query; " + error.reason) from None
        if plan.template is None and plan.described is None:
            return ox.parse_query_results(json.dumps(result), ox.QueryResultsFormat.JSON)
        solutions = [
            templates.Bindings({name: as_term(cell) for name, cell in row.items()})
            for row in result["results"]["bindings"]
        ]
        built = ox.Store()
        built.extend(quad for solution in solutions for quad in templates.filled(plan.template or [], solution, None))
        if plan.described is not None:
            found = (
                term.value for solution in solutions for term in solution.values() if isinstance(term, ox.NamedNode)
            )
            subjects = sorted({*plan.described, *found})
            built.extend(
                ox.Quad(q.subject, q.predicate, q.object)
                for name in visible.default
                for q in self._about(subjects, name)
            )
        return built.query("CONSTRUCT WHERE { ?s ?p ?o }")
