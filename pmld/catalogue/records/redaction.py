"""Keeps the text of some elements, such as passwords, out of the graph."""

import re
from collections.abc import Set
from functools import lru_cache

from pmld.errors import UsageError
from pmld.model import iris, vocabulary
from pmld.model.physical import WITHHELD
from pmld.model.record import Node, Record
from pmld.model.terms import PMLD, XSD, term

# The catalogue builds IRIs, links or verdicts on these.
_NEEDED = {
    *("objectIdentifier", "persistentIdentifier", "objectVersion", "recordCreator", "schema", "collection", "use"),
    *("oldObjectIdentifier", "oldObjectVersion", "oldRecordCreator", "logicalComposition", "category"),
    *("declaredFormat", "declaredFormatVersion", "declaredPuid", "identifiedFormat", "checksumValue"),
    *("checksumAlgorithm", "fieldModified", "foundAt", "fixityState", "scannedFolder"),
}


@lru_cache(maxsize=8)
def properties(setting: tuple[str, ...]) -> frozenset[str]:
    """The properties that the `withhold` setting names."""
    found: set[str] = set()
    for spelling in setting:
        names = vocabulary.properties_named(spelling)
        if not names:
            raise UsageError(
                f'pmld.toml, withhold: "{spelling}" is not an element. Write it like "NLNZ 1.13" or "quirks".'
            )
        if names & _NEEDED or any(vocabulary.terms()[name].range != XSD + "string" for name in names):
            raise UsageError(
                f'pmld.toml, withhold: "{spelling}" cannot be withheld. Only free text can; take it off the list.'
            )
        found |= names
    return frozenset(found)


@lru_cache(maxsize=4096)
def _is_about(field: str, names: frozenset[str]) -> bool:
    """Whether a source's own "field modified", be it a number, a name or an XPath, means a withheld element."""
    numbers, text = re.findall(r"\d+(?:\.\d+)+", field), vocabulary.squash(field)
    for name in names:
        entry = vocabulary.terms()[name]
        elements = [element for listed in entry.elements.values() for element in listed]
        if any(element.partition(" ")[0] in numbers for element in elements):
            return True
        if any(vocabulary.squash(word).rstrip("s") in text for word in (name, entry.label)):
            return True
    return False


def _hide(node: Node, name: str, secrets: dict[str, str]) -> None:
    if name in node.facts and node.all(name) != [WITHHELD]:
        secrets[f"{node.iri} {name}"] = "\n".join(node.texts(name))
        node.set(name, [WITHHELD])
        node.add("withheld", term(name))


def withhold(record: Record, names: frozenset[str]) -> dict[str, str]:
    """Replace the withheld text in a record, its history included. Returns it, by node and property."""
    secrets: dict[str, str] = {}
    for node in record.nodes.values():
        facts = node.facts
        for name in names:
            if name in facts:
                _hide(node, name, secrets)
        if "intendedProperty" in facts and node.text("intendedProperty").removeprefix(PMLD) in names:
            _hide(node, "asWritten", secrets)
        elif "fieldModified" in facts and _modifies(node, names):
            _hide(node, "oldValue", secrets)
            _hide(node, "newValue", secrets)
    return secrets


def _modifies(modification: Node, names: frozenset[str]) -> bool:
    if changed := modification.text("modifiedProperty"):
        return changed.removeprefix(PMLD) in names
    return any(_is_about(field, names) for field in modification.texts("fieldModified"))


def scrub(record: Record, names: frozenset[str], newly: Set[str]) -> None:
    """Withhold more elements from a stored record, whose history may quote them in passing."""
    withhold(record, names)
    quoted = re.compile(
        f"^({'|'.join(re.escape(vocabulary.property_label(name)) for name in newly)}): .*", re.MULTILINE
    )
    for node in record.nodes.values():
        if iris.is_added(node.iri) and "fieldModified" in node.facts:
            for side in ("oldValue", "newValue"):
                node.set(side, [quoted.sub(rf"\1: {WITHHELD}", text) for text in node.texts(side)])
            if newly & {"fileName", "folderPath", "description", "purpose"} and "modifiedPart" in node.facts:
                node.set("modifiedPart", [WITHHELD])
