"""The bundled ontology, as triples and as a table of terms."""

import re
from dataclasses import dataclass
from functools import cache

import pyoxigraph as ox

from pmld import resources
from pmld.model.record import Node
from pmld.model.terms import OWL, PMLD, RDFS, Ref, compact, to_fact

LABEL = f"<{RDFS}label>"
COMMENT = f"<{RDFS}comment>"
_ENTAILING = (f"<{RDFS}subClassOf>", f"<{RDFS}subPropertyOf>", "servesAs")
_DOMAINS = "<http://purl.org/dc/dcam/domainIncludes>"


@dataclass(frozen=True)
class Term:
    name: str
    label: str
    definition: str
    is_class: bool
    domain: tuple[str, ...]
    range: str
    category: str
    elements: dict[str, list[str]]
    """The elements that this term stands for, by schema: {"nlnz": ["3.6 File Size"]}."""


@cache
def triples() -> list[ox.Triple]:
    return [quad.triple for path in sorted(resources.ONTOLOGY.glob("*.ttl")) for quad in ox.parse(path=path)]


def as_nodes(source: list[ox.Triple]) -> dict[str, Node]:
    found: dict[str, Node] = {}
    for triple in source:
        subject, name, value = to_fact(triple, PMLD)
        found.setdefault(subject, Node(subject)).add(name, value)
    return found


@cache
def nodes() -> dict[str, Node]:
    return as_nodes(triples())


@cache
def terms() -> dict[str, Term]:
    """The classes and properties that describe data, by local name."""
    found = {}
    for iri, node in nodes().items():
        if iri.startswith(PMLD) and "oaisCategory" in node.facts:
            elements = {
                name.removesuffix("Element"): node.texts(name)
                for name in node.facts
                if name.endswith("Element") and name != "oclcElement"
            }
            name = iri.removeprefix(PMLD)
            found[name] = Term(
                name=name,
                label=node.text(LABEL),
                definition=node.text(COMMENT),
                is_class=Ref(OWL + "Class") in node.all("a"),
                domain=tuple(iri.removeprefix(PMLD) for iri in node.texts(f"<{RDFS}domain>") + node.texts(_DOMAINS)),
                range=node.text(f"<{RDFS}range>"),
                category=node.text("oaisCategory"),
                elements=elements,
            )
    return found


def label_of(iri: str) -> str:
    node = nodes().get(iri)
    return (node.text(LABEL) if node else "") or compact(iri)


def property_label(name: str) -> str:
    return terms()[name].label if name in terms() else compact(name.strip("<>"))


def element_title(name: str, schema: str, kind: str) -> str:
    """What a schema calls a property of an "object", "file" or "process"; or else our label."""
    elements = terms()[name].elements.get(schema, []) if name in terms() else []
    if len(elements) > 1:
        starts = ({"object": "1.", "process": "2.", "file": "3."}.get(kind, "4."), f"lmer{kind.capitalize()} ")
        elements = [element for element in elements if element.startswith(starts)]
    return f"{schema.upper()} {elements[0]}" if len(elements) == 1 else property_label(name)


def squash(name: str) -> str:
    """A name without case, spacing or punctuation; dots between digits stay."""
    return re.sub(r"(?<!\d)\.|\.(?!\d)|[^\w.]|_", "", name.casefold())


@cache
def _by_spelling() -> dict[str, set[str]]:
    found: dict[str, set[str]] = {}
    for entry in terms().values():
        if entry.is_class:
            continue
        spellings = [entry.name, f"pmld {entry.name}", entry.label]
        for schema, elements in entry.elements.items():
            for element in elements:
                parts = element.split(" ", 1) if element[0].isdigit() else []
                spellings += [prefix + text for text in (element, *parts) for prefix in ("", schema)]
        for spelling in spellings:
            found.setdefault(squash(spelling), set()).add(entry.name)
    return found


def properties_named(spelling: str) -> set[str]:
    """The properties meant by "1.13", "NLNZ 1.13", "Access Inhibitors" or "accessInhibitors"."""
    return _by_spelling().get(squash(spelling), set())


def _parents(iri: str) -> list[str]:
    node = nodes().get(iri)
    return [parent for name in _ENTAILING for parent in node.links(name)] if node else []


@cache
def broader(iri: str) -> tuple[str, ...]:
    """The terms of other vocabularies, OAIS included, that a term entails."""
    found = (term for parent in _parents(iri) for term in (parent, *broader(parent)))
    return tuple(term for term in dict.fromkeys(found) if not term.startswith(PMLD))


@cache
def narrower() -> dict[str, list[str]]:
    """For each aligned term, ours that entail it. A schema's own class is left out: its members have the parent too."""
    found: dict[str, list[str]] = {}
    for iri in (PMLD + name for name in terms()):
        for term in () if any(parent.startswith(PMLD) for parent in _parents(iri)) else broader(iri):
            found.setdefault(term, []).append(iri)
    return found
