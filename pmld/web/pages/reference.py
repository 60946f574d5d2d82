"""/ns and /shapes: what the catalogue's terms and rules mean."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

import pyoxigraph as ox
from flask import Blueprint, Response

from pmld.model import ontology, vocabulary
from pmld.model.record import Node
from pmld.model.terms import HOME, OWL, PMLD, PREMIS, RDFS, SKOS, Ref, compact
from pmld.reports import conformance
from pmld.web import negotiation, responses
from pmld.web.context import catalogue, link
from pmld.web.negotiation import DOCUMENTS, HTML
from pmld.web.pages import display
from pmld.web.pages.display import Cell

routes = Blueprint("reference", __name__)
_ALIGNMENTS = (f"<{RDFS}subClassOf>", f"<{RDFS}subPropertyOf>", "comparableTo")
_CROSSWALKS = HOME + "crosswalks#"
_GROUPS = ("Object", "File", "Process", "Modification")


def _negotiated(
    name: str, triples: Callable[[], list[ox.Triple]], page: Callable[[dict[str, str]], Response]
) -> Response:
    addresses = {kind: link(name, format=names[0]) for kind, names in DOCUMENTS.items()}
    media_type = negotiation.choose(DOCUMENTS)
    return responses.with_alternates(
        page(addresses) if media_type == HTML else responses.rdf(media_type, triples()), addresses
    )


def _linked(iri: str) -> Cell:
    return Cell(vocabulary.label_of(iri) if iri.startswith(HOME) else compact(iri), display.href(iri))


def _entry(node: Node) -> dict[str, Any]:
    term = vocabulary.terms().get(node.iri.removeprefix(PMLD))
    rows = {
        "Of": [_linked(PMLD + name) for name in term.domain]
        if term
        else [_linked(i) for i in node.links(f"<{RDFS}domain>")],
        "Value": [_linked(iri) for iri in node.links(f"<{RDFS}range>")],
        "A kind of": [_linked(iri) for name in _ALIGNMENTS[:2] for iri in node.links(name)],
        "Serves as": [_linked(iri) for iri in node.links("servesAs")],
        "Comparable to": [_linked(iri) for iri in node.links("comparableTo")],
        "OAIS": [
            _linked(iri)._replace(note=vocabulary.label_of(node.text("categoryBasis")))
            for iri in node.links("oaisCategory")
        ],
        "OCLC/RLG": [_linked(iri) for iri in node.links("oclcElement")],
        **({schema.upper(): list(map(Cell, names)) for schema, names in term.elements.items()} if term else {}),
    }
    return {
        "anchor": display.anchor(node.iri),
        "label": node.text(vocabulary.LABEL),
        "name": compact(node.iri),
        "definition": node.text(vocabulary.COMMENT),
        "rows": {name: cells for name, cells in rows.items() if cells},
    }


@cache
def _groups() -> dict[str, list[Node]]:
    groups: dict[str, list[Node]] = {
        name: [] for name in ("Classes", *(f"{name} properties" for name in _GROUPS), "Other properties")
    }
    for iri, node in vocabulary.nodes().items():
        term = vocabulary.terms().get(iri.removeprefix(PMLD))
        if term:
            home = next((name for name in _GROUPS if name in term.domain), "Other")
            title = "Classes" if term.is_class else f"{home} properties"
        elif iri.startswith(_CROSSWALKS):
            continue
        elif iri.startswith(PMLD) or Ref(OWL + "Ontology") in node.all("a"):
            title = "How terms are described"
        else:
            title = "The OAIS model" if iri.startswith(HOME + "oais#") else "The OCLC/RLG framework"
        groups.setdefault(title, []).append(node)
    return groups


def _crosswalk() -> list[list[Cell]]:
    rows = []
    for term in vocabulary.terms().values():
        node = vocabulary.nodes()[PMLD + term.name]
        if term.elements.keys() & {"nlnz", "lmer", "pmdo"}:
            premis = [compact(iri) for name in _ALIGNMENTS for iri in node.links(name) if iri.startswith(PREMIS)]
            names = [term.elements.get(schema, []) for schema in ("nlnz", "lmer", "pmdo")] + [premis]
            rows.append(
                [Cell(term.name, f"#{term.name}"), *(Cell("\n".join(found)) for found in names), _linked(term.category)]
            )
    return rows


def _element_sets() -> Iterator[tuple[dict[str, Any], list[tuple[str, str, Cell, list[Cell]]]]]:
    nodes = [node for iri, node in vocabulary.nodes().items() if iri.startswith(_CROSSWALKS)]
    for scheme in (node for node in nodes if "alignmentBasis" in node.facts):
        members = (node for node in nodes if scheme.iri in node.links(f"<{SKOS}inScheme>"))
        yield (
            _entry(scheme),
            [
                (
                    display.anchor(node.iri),
                    node.text(vocabulary.LABEL),
                    _linked(node.text("oaisCategory")),
                    list(map(_linked, node.links("expressedBy"))),
                )
                for node in members
            ],
        )


@routes.get("/ns")
def namespace() -> Response:
    def page(addresses: dict[str, str]) -> Response:
        groups = {title: list(map(_entry, nodes)) for title, nodes in _groups().items()}
        return responses.page(
            "ns.html",
            addresses=addresses,
            namespace=PMLD,
            groups=groups,
            crosswalk=_crosswalk(),
            sets=list(_element_sets()),
        )

    return _negotiated("ns", ontology.triples, page)


@routes.get("/shapes")
def shapes() -> Response:
    def page(addresses: dict[str, str]) -> Response:
        return responses.page("shapes.html", addresses=addresses, rules=catalogue().rules.values())

    return _negotiated("shapes", lambda: conformance.shapes(catalogue()), page)
