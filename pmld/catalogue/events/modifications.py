"""Writes a Modification for each changed field."""

from collections.abc import Iterable

from pmld.catalogue.events.author import Author
from pmld.catalogue.records.comparison import Change
from pmld.model import vocabulary
from pmld.model.record import Record
from pmld.model.terms import Ref, property_iri


def field_title(record: Record, name: str, kind: str) -> str:
    """Return what a record's schema calls the property `name` of an "object", a "file" or a "process"."""
    if name in ("hasFile", "hasProcess", "hasModification"):
        return vocabulary.property_label(name)  # A whole file or event came or went.
    return vocabulary.element_title(name, record.root.text("schema"), kind)


def by_field(record: Record, changes: Iterable[Change]) -> list[tuple[str, Change]]:
    """Return each change with the title of its field. Properties that one element fills alike count once."""
    found: dict[object, tuple[str, Change]] = {}
    for change in changes:
        title = field_title(record, change.property, change.kind)
        found.setdefault((title, *change[1:]), (title, change))
    return list(found.values())


def add(record: Record, changes: Iterable[Change], author: Author) -> int:
    """Add the Modifications for some changes to a record. Return how many that makes."""
    fields = by_field(record, changes)
    for title, change in fields:
        node = author.new_event(record, record.root, "hasModification")
        node.add("modifier", author.name)
        node.add("modified", author.moment)
        node.add("fieldModified", title)
        node.add("modifiedProperty", Ref(property_iri(change.property)))
        node.add("modifiedPart", change.part)
        node.set("concerns", map(Ref, change.files))
        node.add("oldValue", change.old)
        node.add("newValue", change.new)
    return len(fields)
