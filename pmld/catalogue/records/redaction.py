"""Keeps the text of some elements, such as passwords, out of the graph."""

import re
from collections.abc import Set
from functools import lru_cache

from pmld.errors import UsageError
from pmld.model import iris, vocabulary
from pmld.model.physical import WITHHELD
from pmld.model.record import Node, Record
from pmld.model.terms import PMLD, XSD, term

# The catalogue builds IRIs, links or statuses on these.
_NEVER_REDACTED = {
    *("objectIdentifier", "persistentIdentifier", "objectVersion", "recordCreator", "schema", "collection", "use"),
    *("oldObjectIdentifier", "oldObjectVersion", "oldRecordCreator", "logicalComposition", "category"),
    *("declaredFormat", "declaredFormatVersion", "declaredPuid", "identifiedFormat", "checksumValue"),
    *("checksumAlgorithm", "fieldModified", "foundAt", "fixityState", "scannedFolder"),
}
_QUOTED_IN_MODIFIED_PART = {"fileName", "folderPath", "description", "purpose"}
_ELEMENT_NUMBER = re.compile(r"\d+(?:\.\d+)+")


def _can_be_redacted(name: str) -> bool:
    return name not in _NEVER_REDACTED and vocabulary.terms()[name].range == XSD + "string"


@lru_cache(maxsize=8)
def properties(setting: tuple[str, ...]) -> frozenset[str]:
    """Return the properties that the entries of the `withhold` setting name. Raise UsageError for a wrong entry."""
    found: set[str] = set()
    for spelling in setting:
        names = vocabulary.properties_named(spelling)
        if not names:
            raise UsageError(
                f'pmld.toml, withhold: "{spelling}" is not an element. Write it like "NLNZ 1.13" or "quirks".'
            )
        if not all(map(_can_be_redacted, names)):
            raise UsageError(
                f'pmld.toml, withhold: "{spelling}" cannot be withheld. Only free text can; take it off the list.'
            )
        found |= names
    return frozenset(found)


@lru_cache(maxsize=4096)
def _means_one_of(field: str, names: frozenset[str]) -> bool:
    """Return whether a source's "field modified", be it a number, a name or an XPath, means one of some properties."""
    numbers = _ELEMENT_NUMBER.findall(field)
    text = vocabulary.squash(field)
    for name in names:
        entry = vocabulary.terms()[name]
        elements = [element for listed in entry.elements.values() for element in listed]
        if any(element.partition(" ")[0] in numbers for element in elements):
            return True
        if any(vocabulary.squash(word).rstrip("s") in text for word in (name, entry.label)):
            return True
    return False


def _modifies_one_of(modification: Node, names: frozenset[str]) -> bool:
    if changed := modification.text("modifiedProperty"):
        return changed.removeprefix(PMLD) in names
    return any(_means_one_of(field, names) for field in modification.texts("fieldModified"))


def _redact(node: Node, name: str, secrets: dict[str, str]) -> None:
    """Move the text of a node's property to `secrets`, and leave a mark in its place."""
    if name in node.facts and node.all(name) != [WITHHELD]:
        secrets[f"{node.iri} {name}"] = "\n".join(node.texts(name))
        node.set(name, [WITHHELD])
        node.add("withheld", term(name))


def redact(record: Record, names: frozenset[str]) -> dict[str, str]:
    """Redact the properties `names` in a record, its history included. Return their text, by node and property."""
    secrets: dict[str, str] = {}
    for node in record.nodes.values():
        facts = node.facts
        for name in names:
            if name in facts:
                _redact(node, name, secrets)
        if "intendedProperty" in facts and node.text("intendedProperty").removeprefix(PMLD) in names:
            _redact(node, "asWritten", secrets)
        elif "fieldModified" in facts and _modifies_one_of(node, names):
            _redact(node, "oldValue", secrets)
            _redact(node, "newValue", secrets)
    return secrets


def redact_stored(record: Record, names: frozenset[str], newly: Set[str]) -> None:
    """Redact more properties in a stored record, whose history may quote them in passing.

    `names` are all the properties to redact, and `newly` those of them that were not redacted before.
    """
    redact(record, names)
    labels = "|".join(re.escape(vocabulary.property_label(name)) for name in newly)
    quotation = re.compile(f"^({labels}): .*", re.MULTILINE)
    for node in record.nodes.values():
        is_own_modification = iris.is_added(node.iri) and "fieldModified" in node.facts
        if not is_own_modification:
            continue
        for side in ("oldValue", "newValue"):
            node.set(side, [quotation.sub(rf"\1: {WITHHELD}", text) for text in node.texts(side)])
        if newly & _QUOTED_IN_MODIFIED_PART and "modifiedPart" in node.facts:
            node.set("modifiedPart", [WITHHELD])
