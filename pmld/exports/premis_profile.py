"""The catalogue in PREMIS 3, PROV-O and Dublin Core alone, derived from the ontology's alignments."""

import base64
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from typing import Any

import pyoxigraph as ox

from pmld.model import iris, vocabulary
from pmld.model.terms import EVENT_TYPE, HOME, PMLD, PREMIS, PROV, RDF, RDFS, XSD
from pmld.store.graph import Graph
from pmld.values import paths
from pmld.values.checksums import HEX_DIGITS

_TYPE, _LABEL = ox.NamedNode(RDF + "type"), RDFS + "label"
_HASH_FUNCTIONS = "http://id.loc.gov/vocabulary/preservation/cryptographicHashFunctions/"
# Where PREMIS wants a node and we have text: the node's classes, and the property that holds the text.
_NODES = {
    PREMIS + "identifier": ((PREMIS + "Identifier",), RDF + "value"),
    PREMIS + "storedAt": ((PREMIS + "StorageLocation",), RDF + "value"),
}
_PATH = PMLD + "filePath"
_PATHS = (_PATH, PMLD + "foundAt")
_AGENTS = (PMLD + "performedBy", PMLD + "modifier")
_SOURCES = ("derivedFrom", "migratedFrom", "supersedes")
_CREATING, _DERIVING = ({EVENT_TYPE + code for code in codes} for codes in (("cap", "cre"), ("mig", "nor", "rep")))


@cache
def _broader(iri: str) -> tuple[ox.NamedNode, ...]:
    """The outside terms that one of ours entails."""
    found = vocabulary.broader(iri) if iri.startswith(HOME) else (iri,)
    return tuple(ox.NamedNode(term) for term in found if not term.startswith(HOME))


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
    # PREMIS 3 says these with a class.
    if predicate == PMLD + "eventType":
        yield ox.Triple(subject, _TYPE, value)
    elif predicate == PMLD + "checksumAlgorithm" and value.value in HEX_DIGITS:
        yield ox.Triple(subject, _TYPE, ox.NamedNode(_HASH_FUNCTIONS + value.value.lower().replace("-", "")))


def _agent(name: str, base: str) -> list[ox.Triple]:
    """Its key is its name in base 32, so that the IRI can be looked up."""
    node = ox.NamedNode(f"{base}id/agent/{base64.b32encode(name.encode()).decode().rstrip('=').lower()}")
    kinds = [ox.Triple(node, _TYPE, ox.NamedNode(space + "Agent")) for space in (PREMIS, PROV)]
    return [*kinds, ox.Triple(node, ox.NamedNode(_LABEL), ox.Literal(name))]


def agent_at(key: str, graph: Graph) -> list[ox.Triple]:
    try:
        name = base64.b32decode(key + "=" * (-len(key) % 8), casefold=True).decode()
    except ValueError:
        return []
    is_known = any(next(graph.match(None, ox.NamedNode(link), ox.Literal(name)), None) for link in _AGENTS)
    return _agent(name, graph.base) if is_known else []


class _Links:
    """What takes more than one triple to know."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._agents: set[str] = set()
        self._kinds = lru_cache(1000)(lambda process: {kind.value for kind in self._from(process, "eventType")})
        self._scanned_folder = lru_cache(1000)(lambda holder: self._from(holder, "scannedFolder"))
        self._rules = cache(lambda entry: self._to(entry, "appliesTo"))

    def _from(self, node: Any, *names: str) -> list[Any]:
        return [quad.object for name in names for quad in self._graph.match(node, ox.NamedNode(PMLD + name), None)]

    def _to(self, node: Any, *names: str) -> list[Any]:
        return [quad.subject for name in names for quad in self._graph.match(None, ox.NamedNode(PMLD + name), node)]

    def _is_output(self, holder: ox.NamedNode, process: Any) -> bool:
        """A Process hangs on its input, on its output or on both. An input is the source of another holder."""
        if not (kinds := self._kinds(process) & {*_CREATING, *_DERIVING}):
            return False
        if any(process in self._from(later, "hasProcess") for later in self._to(holder, *_SOURCES)):
            return False
        return bool(kinds & _CREATING or self._from(holder, *_SOURCES))

    def has_path(self, file: ox.NamedNode) -> bool:
        """Return whether a file's source gives a path."""
        return bool(self._from(file, "filePath"))

    def present_path(self, file: ox.NamedNode, stated: ox.Literal) -> ox.Literal:
        """Return where a file lies now. A source's path may be out of date, and a scan's is relative to its folder."""
        if found := self._from(file, "foundAt"):
            return ox.Literal(found[0].value)
        iri = file.value.removeprefix(self._graph.base)
        folders = self._scanned_folder(ox.NamedNode(self._graph.base + iris.object_iri(iris.owner(iri) or "")))
        if folders and not iris.is_added(iri):
            return ox.Literal(paths.inside(paths.location(folders[0].value)) + stated.value)
        return stated

    def of(self, subject: ox.NamedNode, predicate: str, value: Any) -> Iterator[ox.Triple]:
        if predicate == PMLD + "hasProcess":
            role = "generated" if self._is_output(subject, value) else "used"
            yield ox.Triple(value, ox.NamedNode(PROV + role), subject)
        elif predicate == PMLD + "format":
            yield from (ox.Triple(subject, ox.NamedNode(PREMIS + "policy"), rule) for rule in self._rules(value))
        elif predicate in _AGENTS:
            described = _agent(value.value, self._graph.base)
            yield ox.Triple(subject, ox.NamedNode(PROV + "wasAssociatedWith"), described[0].subject)
            yield from () if value.value in self._agents else described
            self._agents.add(value.value)


def in_premis(triples: Iterable[ox.Triple | ox.Quad], graph: Graph) -> Iterator[ox.Triple]:
    links, ours = _Links(graph), graph.base + "id/"
    left_out = (ours + "total/", ours + "shape/")
    for triple in triples:
        subject = triple.subject
        iri = subject.value if isinstance(subject, ox.NamedNode) else ""
        if isinstance(subject, ox.NamedNode) and iri.startswith(ours) and not iri.startswith(left_out):
            predicate, value = triple.predicate.value, triple.object
            if iri.startswith(ours + "file/") and predicate in _PATHS and isinstance(value, ox.Literal):
                if predicate == _PATH or not links.has_path(subject):
                    yield from _translated(subject, _PATH, links.present_path(subject, value))
                continue
            yield from _translated(subject, predicate, value)
            yield from links.of(subject, predicate, value)
