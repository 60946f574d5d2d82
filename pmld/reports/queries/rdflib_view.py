"""The store and its query results as rdflib objects."""

import io
from collections.abc import Iterator
from typing import IO, Any, NoReturn, cast

import pyoxigraph as ox
import rdflib
from oxrdflib import OxigraphStore
from rdflib.graph import DATASET_DEFAULT_GRAPH_ID
from rdflib.query import Result

from pmld.errors import ProtectedError
from pmld.model.terms import PREFIXES
from pmld.store.graph import Graph
from pmld.store.sparql.queries import Answer

_JSON = "application/sparql-results+json"
FORMATS = {"solutions": _JSON, "boolean": _JSON, "graph": "application/n-triples"}


def parsed(answer: Answer, spilled: IO[bytes] | None) -> Result:
    with spilled or io.BytesIO(answer.content or b"") as content:
        if answer.form != "graph":
            return Result.parse(content, format="json")
        result = Result("CONSTRUCT")
        result.graph = rdflib.Graph().parse(data=content.read(), format="nt")
        return result


class _Triples:
    """What oxrdflib asks of an Oxigraph store, answered by either back end."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph

    def quads_for_pattern(self, subject: Any, predicate: Any, value: Any, name: Any) -> Iterator[ox.Quad]:
        return self._graph.match(subject, predicate, value)

    def query(self, text: str, **options: Any) -> Any:
        # oxrdflib asks only for the length, with a TRIPLE() that external engines lack.
        return self._graph.query("SELECT (COUNT(*) AS ?n) { ?s ?p ?o }")


def _plain(node: Any) -> Any:
    """To rdflib "a" and "a"^^xsd:string differ. Programs write the first, and oxrdflib gives the second."""
    is_string = isinstance(node, rdflib.Literal) and node.datatype == rdflib.XSD.string
    return rdflib.Literal(str(node)) if is_string else node


class _ReadOnly(OxigraphStore):
    def triples(self, triple_pattern: Any, context: Any = None) -> Iterator[Any]:
        return (((s, p, _plain(o)), names) for (s, p, o), names in super().triples(triple_pattern, context))

    def query(self, *arguments: Any, **options: Any) -> NoReturn:
        """Leave it to rdflib. The engine runs users' queries only in workers, since one can crash it."""
        raise NotImplementedError

    def _refuse(self, *arguments: Any, **options: Any) -> NoReturn:
        raise ProtectedError("This graph is read-only. Change the catalogue by ingesting, or with `pmld update`.")

    add = addN = remove = update = add_graph = remove_graph = _refuse


def read_only_graph(graph: Graph) -> rdflib.Graph:
    store = _ReadOnly(store=cast(ox.Store, _Triples(graph)))
    view = rdflib.Graph(store, DATASET_DEFAULT_GRAPH_ID, bind_namespaces="none")
    for prefix, namespace in PREFIXES.items():
        view.bind(prefix, namespace)
    return view
