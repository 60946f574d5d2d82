"""The vocabulary as /ns publishes it: one OWL 2 DL ontology. The graph holds it without the declarations."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import pyoxigraph as ox

import pmld
from pmld.model import vocabulary
from pmld.model.terms import HOME, OWL, PMLD, RDF, RDFS, XSD

IRI = PMLD.rstrip("#")
_VANN = "http://purl.org/vocab/vann/"
_BUILT_IN = (RDFS, OWL)
_OUTSIDE_OWL = (XSD + "date", XSD + "dayTimeDuration")
"""OWL 2 has no such datatypes. A reasoner takes a declared one for a set of unknown values."""


def _triple(subject: str, predicate: str, value: Any) -> ox.Triple:
    return ox.Triple(
        ox.NamedNode(subject), ox.NamedNode(predicate), ox.NamedNode(value) if isinstance(value, str) else value
    )


def _kinds() -> Iterator[tuple[str, str]]:
    """What each outside term is, by how the vocabulary uses it."""
    nodes = vocabulary.nodes()
    for triple in vocabulary.triples():
        predicate, value = triple.predicate.value, getattr(triple.object, "value", "")
        if not predicate.startswith((RDF, *_BUILT_IN)):
            yield predicate, OWL + "AnnotationProperty"
        elif predicate == RDFS + "subPropertyOf":
            yield value, nodes[triple.subject.value].text("a")  # type: ignore[union-attr]
        elif value in _OUTSIDE_OWL:
            yield value, RDFS + "Datatype"
        elif predicate in (RDF + "type", RDFS + "subClassOf", RDFS + "range") and not value.startswith(
            (XSD, *_BUILT_IN)
        ):
            yield value, OWL + "Class"


@cache
def triples() -> list[ox.Triple]:
    is_a, defined_by = RDF + "type", RDFS + "isDefinedBy"
    found = [
        t for t in vocabulary.triples() if t.object != ox.NamedNode(OWL + "Ontology") or t.subject == ox.NamedNode(IRI)
    ]
    found[1:1] = [
        _triple(IRI, OWL + "versionIRI", f"{IRI}/{pmld.__version__}"),
        _triple(IRI, OWL + "versionInfo", ox.Literal(pmld.__version__)),
        _triple(IRI, _VANN + "preferredNamespacePrefix", ox.Literal("pmld")),
        _triple(IRI, _VANN + "preferredNamespaceUri", ox.Literal(PMLD)),
    ]
    found += [_triple(iri, defined_by, IRI) for iri in vocabulary.nodes() if iri.startswith(HOME) and "#" in iri]
    declared = [
        *_kinds(),
        *((_VANN + f"preferredNamespace{name}", OWL + "AnnotationProperty") for name in ("Prefix", "Uri")),
    ]
    found += [_triple(iri, is_a, kind) for iri, kind in dict.fromkeys(declared) if not iri.startswith((HOME, RDF))]
    return found
