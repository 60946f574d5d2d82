"""Triple templates, as in CONSTRUCT, INSERT and DELETE: parsed by the engine, and filled in here."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

import pyoxigraph as ox

from pmld.model.dataset import Dataset
from pmld.model.terms import PREFIXES
from pmld.store.sparql import guard
from pmld.store.sparql.syntax import TOKEN

_PROLOGUE = re.compile(r"""(?:\s*(?:PREFIX\s*[^\s:]*:\s*<[^>]*>|BASE\s*<[^>]*>|VERSION\s*["'][^"']*["']))*\s*""", re.I)
_VARIABLE = "urn:pmld-variable:"


class Bindings(dict[str, Any]):
    """A solution in which an unbound variable is None, as in the engine's own."""

    def __missing__(self, name: str) -> None:
        return None


class Reader:
    """Reads parts of a request under the PREFIX and BASE lines that it has had so far."""

    def __init__(self, base: str) -> None:
        self.base = base
        self.prologue = ""

    def after_prologue(self, outline: str) -> str:
        prologue = _PROLOGUE.match(outline)[0]  # type: ignore[index]
        self.prologue += " ".join(prologue.split()) + " "
        return outline[len(prologue) :].strip()

    def template(self, group: str) -> list[ox.Quad]:
        marked = TOKEN.sub(lambda t: f" <{_VARIABLE}{t[0][1:]}> " if t["variable"] else t[0], group)
        text = f"{self.prologue} INSERT DATA {marked}"
        guard.check(text, update=True)
        scratch = ox.Store()
        scratch.update(text, base_iri=self.base, prefixes=PREFIXES)
        return list(scratch)

    def iri(self, written: str) -> str:
        return self.template(f"{{ {written} a 0 }}")[0].subject.value  # type: ignore[union-attr]


def dataset_of(clauses: Iterable[tuple[bool, str]]) -> Dataset:
    """From FROM or USING clauses, each as whether it is NAMED, and its IRI."""
    listed = list(clauses)
    default, named = (tuple(iri for is_named, iri in listed if is_named == kind) for kind in (False, True))
    return Dataset(default, named)


def filled(template: list[ox.Quad], solution: Any, graph: str | None) -> Iterator[ox.Quad]:
    fresh: dict[ox.BlankNode, ox.BlankNode] = {}

    def bound(part: Any) -> Any:
        if isinstance(part, ox.NamedNode):
            return solution[part.value[len(_VARIABLE) :]] if part.value.startswith(_VARIABLE) else part
        if isinstance(part, ox.Triple):
            return ox.Triple(*map(bound, part))
        if isinstance(part, ox.BlankNode):
            return fresh.setdefault(part, ox.BlankNode())
        return ox.NamedNode(graph) if graph and isinstance(part, ox.DefaultGraph) else part

    for quad in template:
        try:
            parts = [bound(part) for part in (quad.subject, quad.predicate, quad.object, quad.graph_name)]
            if None not in parts and not isinstance(parts[3], ox.BlankNode):
                yield ox.Quad(*parts)
        except TypeError:
            continue  # The standard leaves out a triple with an unbound variable or a literal subject.
