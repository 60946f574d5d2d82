"""JSON-LD that can be read as plain JSON: short keys, native values, and parts inside their resource."""

import json
import re
from collections.abc import Iterable
from typing import Any

import pyoxigraph as ox

from pmld.errors import UnwritableError
from pmld.model.record import PARTS
from pmld.model.terms import PMLD, RDF, XSD, to_value

PROFILE = "http://www.w3.org/ns/json-ld#compacted"
MEDIA_TYPE = f'application/ld+json;profile="{PROFILE}"'
_LISTS = {PMLD + name for name in (*PARTS, "hadFile")}
_NESTED = {*_LISTS, PMLD + "format"}
_DEEPEST = 30
_EXACT = 2**53
"""JavaScript rounds larger numbers."""


def _name(node: Any) -> str:
    return str(node.value if isinstance(node, ox.NamedNode) else node)


def _native(value: ox.Literal) -> str | int | None:
    plain = to_value(value, "")
    if isinstance(plain, int) and abs(plain) < _EXACT and str(plain).lower() == value.value:
        return plain
    return plain if isinstance(plain, str) else None


def _coercion(values: list[Any]) -> str | None:
    """What lets all the values of a property be written as bare strings."""
    kinds = {value.datatype.value if isinstance(value, ox.Literal) else "@id" for value in values}
    plain = {XSD + "string", XSD + "integer", XSD + "boolean", RDF + "langString", RDF + "dirLangString"}
    return min(kinds) if len(kinds) == 1 and not kinds & plain else None


class _Document:
    def __init__(self, triples: Iterable[Any]) -> None:
        self.nodes: dict[str, dict[str, dict[Any, None]]] = {}
        values: dict[str, list[Any]] = {}
        for triple in triples:
            if isinstance(triple.object, ox.Triple):
                raise UnwritableError("JSON-LD cannot hold a triple as a value. Ask for Turtle.")
            is_type = triple.predicate.value == RDF + "type" and not isinstance(triple.object, ox.Literal)
            predicate = "@type" if is_type else triple.predicate.value
            self.nodes.setdefault(_name(triple.subject), {}).setdefault(predicate, {})[triple.object] = None
            values.setdefault(predicate, []).append(triple.object)
        self.context: dict[str, Any] = {"id": "@id", "type": "@type"}
        self._keys: dict[str, str] = {}
        self._coerced = {iri: _coercion(own) for iri, own in values.items()}
        ours = {name for name in map(_name, values.pop("@type", ())) if name.startswith(PMLD)}
        for iri in sorted({*values, *ours}, key=lambda iri: (not iri.startswith(PMLD), iri)):
            short = re.split("[#/]", iri)[-1]
            self._keys[iri] = short if re.fullmatch(r"[A-Za-z]\w*", short) and short not in self.context else iri
            about = {"@id": iri, "@type": self._coerced.get(iri), "@container": "@set" if iri in _LISTS else None}
            about = {key: value for key, value in about.items() if value}
            if len(about) > 1 or self._keys[iri] != iri:
                self.context[self._keys[iri]] = about if len(about) > 1 else iri
        self.written: set[str] = set()

    def _value(self, predicate: str, value: Any, depth: int) -> Any:
        if not isinstance(value, ox.Literal):
            name = _name(value)
            # A format is written out wherever it is named, and a part only once.
            is_due = depth < _DEEPEST and (name not in self.written or predicate == PMLD + "format")
            if predicate in _NESTED and is_due:
                return self.node(name, _DEEPEST if predicate == PMLD + "format" else depth + 1)
            return name if self._coerced[predicate] and predicate not in _NESTED else {"id": name}
        if (plain := value.value if self._coerced[predicate] else _native(value)) is not None:
            return plain
        if value.language:
            return {"@value": value.value, "@language": value.language}
        return {"@value": value.value, "type": value.datatype.value}

    def node(self, name: str, depth: int = 0) -> dict[str, Any]:
        self.written.add(name)
        found: dict[str, Any] = {"id": name}
        for predicate, own in self.nodes.get(name, {}).items():
            if predicate == "@type":
                found["type"] = [self._keys.get(_name(kind), _name(kind)) for kind in own]
            else:
                values = [self._value(predicate, value, depth) for value in own]
                found[self._keys[predicate]] = values if values[1:] or predicate in _LISTS else values[0]
        return found


def written(triples: Iterable[Any], about: str | None = None) -> str:
    """What does not lie inside the resource `about` is under @included; with no such resource, all is under @graph."""
    document = _Document(triples)
    top = document.node(about) if about else {}
    inner = {_name(v) for node in document.nodes.values() for link in node.keys() & _NESTED for v in node[link]}
    names = sorted(document.nodes, key=inner.__contains__)
    rest = [document.node(name) for name in names if name not in document.written]
    more = {"@graph": rest} if not about else {"@included": rest} if rest else {}
    return json.dumps({"@context": document.context, **top, **more}, ensure_ascii=False, indent=1) + "\n"
