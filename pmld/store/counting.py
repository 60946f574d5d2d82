"""The number of triples in the default graph, and of each class's instances."""

from collections import Counter
from collections.abc import Iterable

import pyoxigraph as ox

from pmld.model.terms import RDF
from pmld.store.graph import Graph

TRIPLES = ""
"""Where the counts have the number of triples. Every other key is the IRI of a class."""
_TYPE = ox.NamedNode(RDF + "type")


def of_quads(quads: Iterable[ox.Quad]) -> Counter[str]:
    counts: Counter[str] = Counter()
    for quad in quads:
        if isinstance(quad.graph_name, ox.DefaultGraph):
            counts[TRIPLES] += 1
            if quad.predicate == _TYPE and isinstance(quad.object, ox.NamedNode):
                counts[quad.object.value] += 1
    return counts


def of_graph(graph: Graph) -> Counter[str]:
    """This reads every triple."""
    (total,) = next(graph.query("SELECT (COUNT(*) AS ?n) { ?s ?p ?o }"))  # type: ignore[arg-type]
    rows = graph.query("SELECT ?class (COUNT(*) AS ?n) { ?s a ?class } GROUP BY ?class")
    classes = {name.value: int(count.value) for name, count in rows if isinstance(name, ox.NamedNode)}  # type: ignore[union-attr]
    return Counter({TRIPLES: int(total.value), **classes})
