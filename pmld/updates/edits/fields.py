"""The fields that a person may fill in, from the vocabulary and the shapes, and their values as text."""

from collections.abc import Callable, Collection
from functools import cache
from typing import NamedTuple

from pmld.catalogue.view import Catalogue
from pmld.mappers.giving import plain
from pmld.model import companions, iris, physical, vocabulary
from pmld.model.record import Node, Record
from pmld.model.terms import DCMITYPE, PMLD, RDF, RULES, SH, XSD, Ref, Value, text_of
from pmld.updates.edits.edit_rules import THE_CATALOGUES
from pmld.validation import rules
from pmld.values import checksums, dates, numbers
from pmld.values.text import BadValueError, media_type, tidy, yes_no

_NOT_TYPED_IN = {*THE_CATALOGUES, *physical.DERIVED, *companions.NAMES, "identification", "unreadLink"}
_LINKS = ("format", "checksum", "structuralType")
"""The links that can be written as text."""
_PARSERS: dict[str, Callable[[str], Value]] = {
    XSD + "integer": numbers.count,
    XSD + "decimal": numbers.rate,
    XSD + "boolean": yes_no,
    XSD + "dayTimeDuration": numbers.duration,
    XSD + "string": str,
    "size": numbers.byte_count,
    "mimeType": media_type,
}


class Field(NamedTuple):
    name: str
    title: str
    meaning: str
    essential: bool
    choices: tuple[str, ...]
    """If only these will do."""


def is_editable(name: str) -> bool:
    term = vocabulary.terms().get(name)
    is_text = term and (term.range in _PARSERS or name in companions.DAYS or name in _LINKS)
    return bool(is_text) and name not in _NOT_TYPED_IN


@cache
def _constraints(schema: str, kind: str) -> tuple[set[str], dict[str, tuple[str, ...]]]:
    """The properties that a part of a schema's record must have, and the closed lists of values."""
    choices: dict[str, tuple[str, ...]] = {}
    essential, shapes = set(), vocabulary.as_nodes(rules.triples())
    for rule in rules.rules().values():
        shape, name = shapes[RULES + rule.name], rule.property
        if not name or not any(iri == PMLD + schema.capitalize() + kind for iri in shape.links(f"<{SH}targetClass>")):
            continue
        essential.update([name] * (rule.severity == "Violation" and f"<{SH}minCount>" in shape.facts))
        cell = shape.text(f"<{SH}in>")
        while (item := shapes.get(cell)) and rule.severity == "Violation":
            choices[name] = (*choices.get(name, ()), item.text(f"<{RDF}first>").removeprefix(DCMITYPE))
            cell = item.text(f"<{RDF}rest>")
    return essential, choices


def field(name: str, schema: str, kind: str) -> Field:
    """`kind` is a class: "Object", "File" or "Process"; or for PMDO, "Capture"."""
    term, (essential, choices) = vocabulary.terms()[name], _constraints(schema, kind)
    listed = ("Yes", "No") if term.range == XSD + "boolean" else choices.get(name, ())
    element = vocabulary.element_title(name, schema, kind.lower())
    is_shared = (
        element != term.label
        and sum(element.partition(" ")[2] in t.elements.get(schema, ()) for t in vocabulary.terms().values()) > 1
    )
    return Field(name, f"{element}: {term.label}" if is_shared else element, term.definition, name in essential, listed)


def kind_of(node: Node) -> str:
    own = (name for name in ("Capture", "Revision") if node.is_a(f"Pmdo{name}"))
    return next(own, iris.kind_of(node.iri).capitalize())


def of_node(node: Node, schema: str, more: Collection[str] = ()) -> list[Field]:
    """Those that the node has, those that its schema has an element for, and `more`."""
    kind = iris.kind_of(node.iri).capitalize()
    return [
        field(name, schema, kind_of(node))
        for name, term in vocabulary.terms().items()
        if is_editable(name)
        and kind in (term.domain or (kind,))
        and (name in node.facts or name in ("format", "name", "fileName", *more) or schema in term.elements)
    ]


def texts(catalogue: Catalogue, record: Record, node: Node, name: str) -> dict[str, Value]:
    """Each value of a field, under the text that stands for it."""

    def shown(value: Value) -> str:
        if name == "checksum" and (part := record.nodes.get(text_of(value))):
            return part.text("checksumValue")
        return catalogue.name_of(text_of(value)) if name == "format" else plain(value).removeprefix(DCMITYPE)

    return dict(sorted((shown(value), value) for value in node.all(name)))


def format_names(catalogue: Catalogue) -> dict[str, Ref]:
    """What a format picker offers. A name that several formats have is followed by the PUID."""
    found: dict[str, Ref] = {}
    for entry in catalogue.registry.by_puid.values():
        if not catalogue.registry.deprecated(entry):
            is_own = entry.label not in found and catalogue.registry.resolve(entry.label) == (entry,)
            found[entry.label if is_own else f"{entry.label} ({entry.puid})"] = Ref(entry.iri)
    return found


def value_of(catalogue: Catalogue, name: str, text: str) -> Value | tuple[str, str | None]:
    """Raises BadValueError. A checksum gives its digits and its algorithm."""
    if name == "checksum":
        digits, algorithm = checksums.checksum(text)
        return digits, algorithm or checksums.algorithm_by_length(digits)
    if name == "format":
        found = catalogue.registry.resolve(tidy(text))
        if len(found) != 1 or not found[0].known or not catalogue.format(found[0].key):
            raise BadValueError(
                "is not one format of the table. Choose one from the list, or give a PUID such as fmt/16."
            )
        return Ref(found[0].iri)
    if name == "structuralType":
        if not (text.isascii() and text.isalpha()):
            raise BadValueError("is not a DCMI type. Write one such as Text, StillImage or Sound.")
        return Ref(DCMITYPE + text)
    if name in companions.DAYS:
        try:
            return dates.timestamp(tidy(text), None, digital=False)
        except BadValueError:
            raise BadValueError(
                "is not a clear date. Write it like 2006, 2006-03, 2006-03-14 or 2006-03-14T09:13:07."
            ) from None
    return (_PARSERS.get(name) or _PARSERS[vocabulary.terms()[name].range])(text)
