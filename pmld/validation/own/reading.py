"""Reads an archive's files of shapes into one text for the engines, and a rule for each shape that gives results."""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import pyoxigraph as ox

from pmld.errors import InputError
from pmld.model import iris, vocabulary
from pmld.model.record import PARTS
from pmld.model.terms import HOME, OWL, PMLD, RDF, RDFS, RULES, SH, compact, property_name
from pmld.validation.rules import OWN, Rule

TARGETS = ("targetClass", "targetSubjectsOf", "targetObjectsOf")
INSIDE = ("startFile", "inFolder", "concerns")
"""Links from one part of a record to another."""
_FAR_REACHING = {PMLD + name for name in (*PARTS, *INSIDE, "hadFile") if "hecksum" not in name and name != "hasStep"}
_DEMANDS = {
    "minCount": "at least {} of it",
    "maxCount": "at most {} of it",
    "hasValue": "the value {}",
    "in": "one of {}",
    "pattern": "text that matches {}",
    "datatype": "the type {}",
    "class": "a {}",
    "minInclusive": "{} or more",
    "maxInclusive": "{} or less",
    "minExclusive": "more than {}",
    "maxExclusive": "less than {}",
    "minLength": "a length of at least {}",
    "maxLength": "a length of at most {}",
}
_NO_CONSTRAINT = {*TARGETS, "property", "path", "severity", "message", "name", "description", "order", "group"}
Sources = tuple[tuple[str, str, str], ...]
"""For each file: its name, its Turtle, and the base URL that the store had when it was added."""


class OwnShapes(NamedTuple):
    turtle: str = ""
    """Each rule's shape has the rule's name here, and the catalogue's IRIs start with HOME."""
    rules: Mapping[str, Rule] = {}
    far_reaching: bool = False
    """Whether a verdict may rest on any part of a record, so that none can be judged in pieces."""


class ShapeFile:
    def __init__(self, name: str, text: str, base: str) -> None:
        self.name = name
        self.nodes: dict[Any, dict[str, list[Any]]] = {}
        try:
            self.triples = [
                q.triple for q in ox.parse(text, ox.RdfFormat.TURTLE, base_iri=base, rename_blank_nodes=True)
            ]
        except SyntaxError as error:
            raise InputError(f"{name} is not Turtle. {error.msg}.") from None
        for subject, predicate, value in self.triples:
            if isinstance(value, ox.NamedNode) and value.value.startswith(base + "id/"):
                value = ox.NamedNode(HOME + value.value[len(base) :])
            if value not in (values := self.nodes.setdefault(subject, {}).setdefault(predicate.value, [])):
                values.append(value)
        for node, facts in self.nodes.items():
            kinds = {getattr(kind, "value", "") for kind in facts.get(RDF + "type", ())}
            if kinds & {RDFS + "Class", OWL + "Class"} and any(iri.startswith(SH) for iri in (*kinds, *facts)):
                facts.setdefault(SH + "targetClass", []).append(node)

    def all(self, node: Any, name: str) -> list[Any]:
        return self.nodes.get(node, {}).get(name if ":" in name else SH + name, [])

    def items(self, node: Any) -> list[Any]:
        found: dict[Any, Any] = {}
        while (first := self.all(node, RDF + "first")) and node not in found:
            found[node], node = first[0], next(iter(self.all(node, RDF + "rest")), None)
        return list(found.values())

    def steps(self, path: Any, inverse: bool = False) -> Iterator[tuple[str, bool]]:
        """Each property in a path, and whether it is followed backwards."""
        if isinstance(path, ox.NamedNode):
            yield path.value, inverse
        elif parts := self.items(path):
            yield from (step for part in parts for step in self.steps(part, inverse))
        else:
            for name, values in self.nodes.get(path, {}).items():
                yield from (s for v in values for s in self.steps(v, inverse != (name == SH + "inversePath")))

    def targeted(self) -> list[Any]:
        return [node for node in self.nodes if any(self.all(node, name) for name in TARGETS)]

    def text(self, node: Any, *names: str) -> str:
        """The first that it has; of several languages, English."""
        found = [value for name in names for value in self.all(node, name) if isinstance(value, ox.Literal)]
        return min(found, key=lambda value: (value.language or "en")[:2] != "en").value if found else ""

    def title(self, node: Any) -> str:
        named = compact(node.value).rpartition("#")[2].rpartition("/")[2] if isinstance(node, ox.NamedNode) else ""
        steps = (iri for path in self.all(node, "path") for iri, _ in self.steps(path))
        path = ", ".join(vocabulary.property_label(property_name(iri)) for iri in steps)
        return self.text(node, "name", RDFS + "label") or path or named or self.name

    def said(self, value: Any) -> str:
        if items := self.items(value):
            return ", ".join(map(self.said, items))
        return compact(value.value).removeprefix(HOME) if isinstance(value, ox.NamedNode) else str(value.value)

    def content(self, node: Any) -> str:
        """The same for the same shape, whatever its blank nodes are called."""
        if not isinstance(node, ox.BlankNode):
            return str(node)
        if items := self.items(node):
            return " ".join(map(self.content, items))
        facts = self.nodes.get(node, {})
        return " ".join(sorted(f"{name} [{self.content(v)}]" for name, values in facts.items() for v in values))

    def _message(self, node: Any, holder: Any) -> str:
        demands = [
            text.format(self.said(value)[:200]) for name, text in _DEMANDS.items() for value in self.all(node, name)
        ]
        default = f"The archive asks for {' and '.join(demands)}." if demands else f"It does not meet {self.name}."
        return self.text(node, "message") or self.text(holder, "message") or self.text(node, "description") or default

    def _aim_at_holders(self) -> None:
        """A bare value belongs to no record, so a shape for values becomes one for whatever has them."""
        for node in self.targeted():
            for target in self.nodes[node].pop(SH + "targetObjectsOf", []):
                if property_name(target.value) in PARTS:
                    self.nodes[node].setdefault(SH + "targetObjectsOf", []).append(target)
                    continue
                told = (SH + "severity", SH + "message", SH + "name", SH + "deactivated", RDFS + "label")
                self.nodes[ox.BlankNode()] = {name: self.all(node, name) for name in told} | {
                    SH + "targetSubjectsOf": [target],
                    SH + "path": [target],
                    SH + "node": [node],
                }

    def rules(self) -> dict[Any, Rule]:
        self._aim_at_holders()
        found: dict[Any, Rule] = {}
        for holder in self.targeted():
            for node in (holder, *self.all(holder, "property")):
                constraints = {
                    n.removeprefix(SH) for n in self.nodes.get(node, ()) if n.startswith(SH)
                } - _NO_CONSTRAINT
                if constraints and node not in found:
                    identity = (self.name, self.content(holder) * isinstance(node, ox.BlankNode), self.content(node))
                    found[node] = Rule(
                        name=f"{OWN}{iris.slug(self.title(node))}-{iris.fingerprint(*identity, length=8)}",
                        element=self.title(node),
                        severity=next((v.value.removeprefix(SH) for v in self.all(node, "severity")), "Violation"),
                        message=self._message(node, holder),
                        is_about_absence=constraints - {"path"} == {"minCount"},
                        property=next(
                            (p.value.removeprefix(PMLD) for p in self.all(node, "path") if p.value.startswith(PMLD)),
                            None,
                        ),
                        values_of=(),
                        source=self.name,
                        shape=next((n.value for n in (node, holder) if isinstance(n, ox.NamedNode)), ""),
                    )
        return found

    def is_far_reaching(self) -> bool:
        paths = (path for node in self.nodes for path in self.all(node, "path"))
        used = {value for facts in self.nodes.values() for values in facts.values() for value in values}
        return (
            any(self.all(node, "closed") for node in self.nodes)
            or any(inverse for path in paths for _, inverse in self.steps(path))
            or not used.isdisjoint(map(ox.NamedNode, _FAR_REACHING))
        )

    def for_engines(self, rules: Mapping[Any, Rule]) -> Iterator[str]:
        """Two files may use one name for different shapes, so each file's are its own."""
        names = {
            node: f"<{RULES}{rules[node].name if node in rules else iris.fingerprint(self.name, str(node))}>"
            for node, facts in self.nodes.items()
            if node in rules or (isinstance(node, ox.NamedNode) and any(name.startswith(SH) for name in facts))
        }
        for node, facts in self.nodes.items():
            for name, values in facts.items():
                if name.startswith((SH, RDF)) and name != RDF + "type":
                    keeps = name in (SH + "targetClass", SH + "class")
                    yield from (
                        f"{names.get(node, node)} <{name}> {v if keeps else names.get(v, v)} .\n" for v in values
                    )
            if node in names:
                yield f"{names[node]} a <{SH}{'Property' if SH + 'path' in facts else 'Node'}Shape> .\n"


def as_of_today(text: str, base: str, now: str) -> str:
    """A file's text, with the catalogue's IRIs under the base URL that the store has now."""
    return text.replace(f"<{base}id/", f"<{now}id/")


def sources_in(state: Mapping[str, Sequence[str]] | None) -> Sources:
    return tuple((name, text, base) for name, (text, base) in sorted((state or {}).items()))


@lru_cache(maxsize=8)
def compiled(sources: Sources) -> OwnShapes:
    """Of files that were vetted when they were added."""
    files = [ShapeFile(*source) for source in sources]
    rules = [file.rules() for file in files]
    return OwnShapes(
        "".join(line for file, own in zip(files, rules, strict=True) for line in file.for_engines(own)),
        {rule.name: rule for own in rules for rule in own.values()},
        any(file.is_far_reaching() for file in files),
    )
