"""A record as the merge sees it: entities by IRI, each with the values of its fields as text."""

from collections import defaultdict
from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass

from pmld.catalogue.derived.supersession import is_derived
from pmld.catalogue.events import history
from pmld.catalogue.records import pairing
from pmld.catalogue.records.comparison import BOOKKEEPING, ENTITY_LINKS
from pmld.model import iris, physical
from pmld.model.record import Node, Record, label
from pmld.model.terms import PMLD, Value, property_name, text_of

FIELD_OF = {"candidateFormat": "format", "deleted": "status"}
"""These properties make one field with another, and are never merged apart from it."""

_NO_FIELDS = BOOKKEEPING | {*physical.KEPT, "unreadValue", "scannedFolder"}

Values = tuple[str, ...]


@dataclass
class Entity:
    """The object, or one of its files, folders, processes or modifications."""

    holder: str
    """The IRI of the entity that holds it, or "" for the object."""
    link: str
    label: str
    fields: dict[str, Values]


Entities = dict[str, Entity]
"""By IRI. An entity comes after its holder."""


def of_record(record: Record, files: Container[str] | None = None) -> Entities:
    """Return a record's entities, without the events that a catalogue recorded. `files` (IRIs) limits the files."""
    root = record.root
    found = {root.iri: Entity("", "", label(root), _fields(record, root))}
    if is_derived(record):
        found[root.iri].fields.pop("supersedes", None)
    waiting = [root]
    for holder in waiting:
        for link in ENTITY_LINKS:
            for part in record.parts(holder, link):
                is_left_out = link == "hasFile" and files is not None and part.iri not in files
                if part.iri not in found and not history.is_event(part.iri) and not is_left_out:
                    found[part.iri] = Entity(holder.iri, link, label(part), _fields(record, part))
                    waiting.append(part)
    return found


def _fields(record: Record, node: Node) -> dict[str, Values]:
    texts: dict[str, list[str]] = defaultdict(list)
    for name, values in node.facts.items():
        if name not in _NO_FIELDS:
            texts[FIELD_OF.get(name, name)] += [_text(record, name, value) for value in values]
    for unread in record.parts(node, "unreadValue"):
        name = property_name(unread.text("intendedProperty"))
        texts[FIELD_OF.get(name, name)].append(unread.text("asWritten"))
    return {name: tuple(sorted(values)) for name, values in texts.items() if values}


def _text(record: Record, name: str, value: Value) -> str:
    part = record.nodes.get(text_of(value)) if isinstance(value, tuple) else None
    if part and name in ("checksum", "transferChecksum"):
        return f"{part.text('checksumAlgorithm')}:{part.text('checksumValue')}"
    if part and name == "hasStep":
        return f"{part.text('stepNumber')}. {part.text('description')}"
    return text_of(value).removeprefix(PMLD)


def with_holders(entities: Entities, iri: str) -> Iterator[str]:
    """Yield the IRI of an entity, that of its holder, and so on up to the object."""
    while iri in entities:
        yield iri
        iri = entities[iri].holder


def file_key(entities: Entities, iri: str) -> str:
    """Return the key of the file that an entity is, or belongs to. For the object's other entities, return ""."""
    for holder in with_holders(entities, iri):
        if entities[holder].link == "hasFile":
            return iris.key_of(holder)
    return ""


def continuations(old: Entities, new: Entities, known: Mapping[str, str]) -> dict[str, str]:
    """Return the IRI of the new entity that continues each old one. The search goes down from the `known` pairs."""
    old_parts, new_parts = _by_holder(old), _by_holder(new)
    found = dict(known)
    taken = set(known.values())
    waiting = list(known)
    for holder in waiting:
        for link in ENTITY_LINKS:
            before = {iri: old[iri].fields for iri in old_parts[holder, link] if iri not in found}
            after = {iri: new[iri].fields for iri in new_parts[found[holder], link] if iri not in taken}
            pairs = {iri: iri for iri in before if iri in after}
            before = {iri: fields for iri, fields in before.items() if iri not in pairs}
            after = {iri: fields for iri, fields in after.items() if iri not in pairs}
            for pair in pairing.pair(before, after):
                # An edit must not pass to another file that only looks like the edited one.
                if pair.is_same or link != "hasFile":
                    pairs[pair.old] = pair.new
            found |= pairs
            waiting += pairs
    return found


def _by_holder(entities: Entities) -> dict[tuple[str, str], list[str]]:
    found = defaultdict(list)
    for iri, entity in entities.items():
        found[entity.holder, entity.link].append(iri)
    return found
