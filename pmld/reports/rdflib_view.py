"""The store and its query results as rdflib objects."""

import io
from collections.abc import Iterator
from typing import IO, Any, NoReturn

import pyoxigraph as ox
import rdflib
from rdflib.query import Result
from rdflib.store import Store

from pmld.errors import ProtectedError
from pmld.model.terms import PREFIXES, XSD
from pmld.store.graph import Graph
from pmld.store.queries import Answer

_JSON = "application/sparql-results+json"
FORMATS = {"solutions": _JSON, "boolean": _JSON, "graph": "application/n-triples"}


def parsed(answer: Answer, spilled: IO[bytes] | None) -> Result:
    with spilled or io.BytesIO(answer.content or b"") as content:
        if answer.form != "graph":
            return Result.parse(content, format="json")
        result = Result("CONSTRUCT")
        result.graph = rdflib.Graph().parse(data=content.read(), format="nt")
        return result


def _to_rdflib(node: Any) -> rdflib.term.Node:
    if isinstance(node, ox.NamedNode):
        return rdflib.URIRef(node.value)
    if not isinstance(node, ox.Literal):
        return rdflib.BNode(getattr(node, "value", None))
    # To rdflib "a" and "a"^^xsd:string differ, and programs write the first.
    plain = node.language or node.datatype.value == XSD + "string"
    return rdflib.Literal(node.value, node.language, None if plain else node.datatype.value)


def _to_engine(node: Any) -> Any:
    if isinstance(node, rdflib.Literal):
        datatype = ox.NamedNode(node.datatype) if node.datatype else None
        return ox.Literal(str(node), language=node.language, datatype=datatype)
    return None if node is None else (ox.BlankNode if isinstance(node, rdflib.BNode) else ox.NamedNode)(str(node))


class _ReadOnly(Store):
    def __init__(self, graph: Graph) -> None:
        super().__init__()
        self._graph = graph
        self._prefixes = {prefix: rdflib.URIRef(iri) for prefix, iri in PREFIXES.items()}

    def triples(self, triple_pattern: Any, context: Any = None) -> Iterator[Any]:
        try:
            quads = self._graph.match(*map(_to_engine, triple_pattern))
        except (TypeError, ValueError):
            return  # No triple has a literal as its subject, or an IRI that is not one.
        for quad in quads:
            yield tuple(map(_to_rdflib, (quad.subject, quad.predicate, quad.object))), iter(())

    def __len__(self, context: Any = None) -> int:
        return int(next(self._graph.query("SELECT (COUNT(*) AS ?n) { ?s ?p ?o }"))[0].value)  # type: ignore[arg-type]

    def bind(self, prefix: str, namespace: rdflib.URIRef, override: bool = True) -> None:
        self._prefixes[prefix] = namespace

    def namespace(self, prefix: str) -> rdflib.URIRef | None:
        return self._prefixes.get(prefix)

    def prefix(self, namespace: rdflib.URIRef) -> str | None:
        return next((prefix for prefix, known in self._prefixes.items() if known == namespace), None)

    def namespaces(self) -> Iterator[tuple[str, rdflib.URIRef]]:
        return iter(self._prefixes.items())

    def _refuse(self, *arguments: Any, **options: Any) -> NoReturn:
        raise ProtectedError("This graph is read-only. Change the catalogue by ingesting, or with `pmld update`.")

    add = addN = remove = update = _refuse


def read_only_graph(graph: Graph) -> rdflib.Graph:
    return rdflib.Graph(store=_ReadOnly(graph), bind_namespaces="none")
