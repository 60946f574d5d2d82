"""The catalogue in PREMIS 3, PROV-O and Dublin Core alone, derived from the ontology's alignments."""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

import pyoxigraph as ox

from pmld.model import iris, vocabulary
from pmld.model.terms import HOME, PMLD, PREMIS, PROV, RDF, RDFS, XSD
from pmld.values.checksums import HEX_DIGITS

_TYPE, _LABEL = ox.NamedNode(RDF + "type"), RDFS + "label"
_HASH_FUNCTIONS = "http://id.loc.gov/vocabulary/preservation/cryptographicHashFunctions/"
# Where PREMIS wants a node and we have text: the node's classes, and the property that holds the text.
_NODES = {
    PREMIS + "identifier": ((PREMIS + "Identifier",), RDF + "value"),
    PREMIS + "storedAt": ((PREMIS + "StorageLocation",), RDF + "value"),
    PROV + "wasAssociatedWith": ((PREMIS + "Agent", PROV + "Agent"), _LABEL),
}


@cache
def _broader(iri: str) -> tuple[ox.NamedNode, ...]:
    """The outside terms that one of ours entails."""
    node = vocabulary.nodes().get(iri)
    if node is None:
        return () if iri.startswith(HOME) else (ox.NamedNode(iri),)
    parents = node.links(f"<{RDFS}subClassOf>") + node.links(f"<{RDFS}subPropertyOf>")
    return tuple(dict.fromkeys(term for parent in parents for term in _broader(parent)))


@cache
def _comparable(iri: str) -> list[str]:
    return vocabulary.nodes()[iri].links("comparableTo") if iri in vocabulary.nodes() else []


def _translated(subject: ox.NamedNode, predicate: str, value: Any) -> Iterator[ox.Triple]:
    if predicate == _TYPE.value:
        # A schema's own classes add nothing to the class that the resource also has.
        if not vocabulary.nodes().get(value.value) or not any(
            p.startswith(PMLD) for p in vocabulary.nodes()[value.value].links(f"<{RDFS}subClassOf>")
        ):
            yield from (ox.Triple(subject, _TYPE, term) for term in _broader(value.value))
        return
    yield from (ox.Triple(subject, term, value) for term in _broader(predicate))
    for other in _comparable(predicate):
        if other in _NODES:
            classes, holder = _NODES[other]
            node = ox.NamedNode(f"{subject.value}#{iris.fingerprint(predicate, value.value, length=10)}")
            yield ox.Triple(subject, ox.NamedNode(other), node)
            yield from (ox.Triple(node, _TYPE, ox.NamedNode(name)) for name in classes)
            yield ox.Triple(node, ox.NamedNode(holder), value)
        elif other == PROV + "endedAtTime" and value.datatype.value == XSD + "dateTime":
            yield ox.Triple(subject, ox.NamedNode(other), value)
    # PREMIS 3 says these with a class, or from the event's side.
    if predicate == PMLD + "eventType":
        yield ox.Triple(subject, _TYPE, value)
    elif predicate == PMLD + "checksumAlgorithm" and value.value in HEX_DIGITS:
        yield ox.Triple(subject, _TYPE, ox.NamedNode(_HASH_FUNCTIONS + value.value.lower().replace("-", "")))
    elif predicate == PMLD + "hasProcess":
        yield ox.Triple(value, ox.NamedNode(PROV + "used"), subject)


def in_premis(triples: Iterable[ox.Triple | ox.Quad], base: str) -> Iterator[ox.Triple]:
    for triple in triples:
        subject = triple.subject
        if isinstance(subject, ox.NamedNode) and subject.value.startswith(base + "id/"):
            yield from _translated(subject, triple.predicate.value, triple.object)
