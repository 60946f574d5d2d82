"""The fields that a person may fill in, from the vocabulary and the shapes, and their values as text."""

from collections.abc import Collection, Mapping
from functools import cache
from typing import NamedTuple

from pmld.catalogue.view import Catalogue
from pmld.mappers.round_trip.giving import plain
from pmld.model import companions, iris, physical, vocabulary
from pmld.model.record import Node, Record
from pmld.model.terms import DCMITYPE, PMLD, RDF, RULES, SH, XSD, Ref, Value, text_of
from pmld.updates.edits import field_values
from pmld.updates.edits.edit_rules import PROTECTED_PROPERTIES
from pmld.validation import rules
from pmld.values.text import BadValueError, tidy

_NOT_TYPED_IN = {*PROTECTED_PROPERTIES, *physical.DERIVED, *companions.NAMES, "identification", "unreadLink"}
_LINKS = ("format", "checksum", "structuralType")
"""The links that can be written as text."""
_IN_EVERY_SCHEMA = ("format", "name", "fileName")


class Field(NamedTuple):
    """One property as a form asks for it."""

    name: str
    title: str
    meaning: str
    essential: bool
    choices: tuple[str, ...]
    """The only values that are allowed, or empty if there is no such list."""


class _Constraints(NamedTuple):
    essential: set[str]
    choices: dict[str, tuple[str, ...]]


def is_editable(name: str) -> bool:
    """Return whether a person may type a value for the property `name`."""
    term = vocabulary.terms().get(name)
    if term is None or name in _NOT_TYPED_IN:
        return False
    return term.range in field_values.BY_DATATYPE or name in companions.DAYS or name in _LINKS


def _allowed_values(shape: Node, shapes: Mapping[str, Node]) -> tuple[str, ...]:
    values = []
    item = shapes.get(shape.text(f"<{SH}in>"))
    while item:
        values.append(item.text(f"<{RDF}first>").removeprefix(DCMITYPE))
        item = shapes.get(item.text(f"<{RDF}rest>"))
    return tuple(values)


@cache
def _constraints(schema: str, kind: str) -> _Constraints:
    """What a part of a schema's record must obey, or else have a Violation."""
    found = _Constraints(essential=set(), choices={})
    shapes = vocabulary.as_nodes(rules.triples())
    target = PMLD + schema.capitalize() + kind
    for rule in rules.rules().values():
        shape = shapes[RULES + rule.name]
        if not rule.property or rule.severity != "Violation" or target not in shape.links(f"<{SH}targetClass>"):
            continue
        if f"<{SH}minCount>" in shape.facts:
            found.essential.add(rule.property)
        found.choices[rule.property] = found.choices.get(rule.property, ()) + _allowed_values(shape, shapes)
    return found


def _title(name: str, schema: str, kind: str) -> str:
    """The schema's name for the element, followed by the term's if that element fills several."""
    label = vocabulary.terms()[name].label
    title = vocabulary.element_title(name, schema, kind.lower())
    element = title.partition(" ")[2]
    filled = [term for term in vocabulary.terms().values() if element in term.elements.get(schema, ())]
    if title != label and len(filled) > 1:
        return f"{title}: {label}"
    return title


def field(name: str, schema: str, kind: str) -> Field:
    """Return the field for the property `name` in a record of `schema`.

    `kind` is the class of the part: "Object", "File" or "Process"; or for PMDO, "Capture" or "Revision".
    """
    term = vocabulary.terms()[name]
    constraints = _constraints(schema, kind)
    choices = constraints.choices.get(name, ())
    if term.range == XSD + "boolean":
        choices = ("Yes", "No")
    return Field(name, _title(name, schema, kind), term.definition, name in constraints.essential, choices)


def kind_of(node: Node) -> str:
    """Return the class of `node`, as `field` takes it."""
    for kind in ("Capture", "Revision"):
        if node.is_a(f"Pmdo{kind}"):
            return kind
    return iris.kind_of(node.iri).capitalize()


def of_node(node: Node, schema: str, more: Collection[str] = ()) -> list[Field]:
    """Return a field for each property that `node` has, that `schema` has an element for, or that `more` names."""
    kind = iris.kind_of(node.iri).capitalize()
    wanted = {*node.facts, *_IN_EVERY_SCHEMA, *more}
    found = []
    for name, term in vocabulary.terms().items():
        if not is_editable(name) or (term.domain and kind not in term.domain):
            continue
        if name in wanted or schema in term.elements:
            found.append(field(name, schema, kind_of(node)))
    return found


def texts(catalogue: Catalogue, record: Record, node: Node, name: str) -> dict[str, Value]:
    """Return each value that `node` of `record` has for the property `name`, by the text that a form shows."""

    def shown(value: Value) -> str:
        if name == "checksum" and text_of(value) in record.nodes:
            return record.nodes[text_of(value)].text("checksumValue")
        if name == "format":
            return catalogue.name_of(text_of(value))
        return plain(value).removeprefix(DCMITYPE)

    return dict(sorted((shown(value), value) for value in node.all(name)))


def format_names(catalogue: Catalogue) -> dict[str, Ref]:
    """Return the formats that a picker offers, by name. A name that several have is followed by the PUID."""
    found: dict[str, Ref] = {}
    for entry in catalogue.registry.by_puid.values():
        if catalogue.registry.deprecated(entry):
            continue
        name = entry.label
        if name in found or catalogue.registry.resolve(name) != (entry,):
            name += f" ({entry.puid})"
        found[name] = Ref(entry.iri)
    return found


def format_named(catalogue: Catalogue, text: str) -> Ref:
    """Return the one format of the table that `text` names. Raises BadValueError if there is no such format."""
    found = catalogue.registry.resolve(tidy(text))
    if len(found) != 1 or not found[0].known or not catalogue.format(found[0].key):
        raise BadValueError("is not one format of the table. Choose one from the list, or give a PUID such as fmt/16.")
    return Ref(found[0].iri)
