"""An edit is a field in which a person has made a record differ from its source.

Each is recorded when it is made, with what the source says in its place. So the last source can always be
rebuilt from the present record, and nothing is guessed from the Modifications.
"""

from collections.abc import Iterable, Iterator
from dataclasses import asdict, replace

from pmld.catalogue.merge import entities
from pmld.catalogue.merge.entities import Entities, Entity
from pmld.catalogue.view import Catalogue
from pmld.formats.identify import follows_evidence
from pmld.model import iris
from pmld.model.record import Record
from pmld.store.log import ledgers
from pmld.store.log.ledgers import EditRow

WHOLE = ""
"""In place of a field's name: the entity itself was added or deleted. The source of an added one is None."""

Edits = dict[tuple[str, str], EditRow]
"""By the IRI of the entity and the name of the field."""


def in_force(catalogue: Catalogue, key: str, files: Iterable[str] | None = None) -> Edits:
    """Return the edits of a record. With `files`, return those of the files with these keys, "" being the object."""
    undone = catalogue.undone
    latest: Edits = {}
    for row in ledgers.edit_rows(catalogue.db, key, files):
        if not undone.by(row.entry, [row.file]) and not undone.is_overtaken(row.entry):
            latest[row.iri, row.name] = row
    # A correction that keeps an edit writes a row of its own, which outlasts the undoing of the edit.
    return {field: row for field, row in latest.items() if row.made_by and not undone.by(row.made_by, [row.file])}


def format_is_edited(catalogue: Catalogue, file: str) -> bool:
    """Return whether a person has chosen the format of the file with this IRI."""
    return (file, "format") in in_force(catalogue, iris.owner(file) or "", [iris.key_of(file)])


def between(old: Entities, new: Entities, entry: int) -> Iterator[EditRow]:
    """Yield the edits that turn `old` into `new`, as made by log entry `entry`."""
    for iri, entity in old.items():
        file = entities.file_key(old, iri)
        if iri in new:
            for name in sorted(entity.fields.keys() | new[iri].fields.keys()):
                if entity.fields.get(name) != new[iri].fields.get(name):
                    yield EditRow(file, iri, name, entry, entry, entity.fields.get(name, ()))
        elif entity.holder in new:
            yield EditRow(file, iri, WHOLE, entry, entry, asdict(entity))
    for iri, entity in new.items():
        if iri not in old and entity.holder in old:
            yield EditRow(entities.file_key(new, iri), iri, WHOLE, entry, entry, None)


def rows_for_change(catalogue: Catalogue, before: Record, after: Record, entry: int) -> list[EditRow]:
    """Return the rows which record that in log entry `entry` a person has turned `before` into `after`."""
    made = list(between(entities.of_record(before), entities.of_record(after), entry))
    earlier = in_force(catalogue, after.key, {row.file for row in made})
    rows = []
    for row in made:
        if (row.iri, row.name) in earlier:
            row = row._replace(source=earlier[row.iri, row.name].source)
        if is_derived_format(catalogue, after, row):
            row = ended(row, entry)
        rows.append(row)
    return rows


def is_derived_format(catalogue: Catalogue, record: Record, row: EditRow) -> bool:
    """Return whether a row is about a format that only follows from other fields, and so is no edit."""
    return row.name == "format" and follows_evidence(record.nodes[row.iri], catalogue.registry)


def ended(row: EditRow, entry: int) -> EditRow:
    """Return the row which says that from log entry `entry` on, an edited field follows its source again."""
    return row._replace(entry=entry, made_by=0, source=None)


def last_source(present: Entities, edits: Edits) -> Entities:
    """Return the entities as they are without some edits."""
    added = {iri for (iri, name), row in edits.items() if name == WHOLE and row.source is None}
    found = {
        iri: replace(entity, fields=dict(entity.fields))
        for iri, entity in present.items()
        if added.isdisjoint(entities.with_holders(present, iri))
    }
    for (iri, name), row in edits.items():
        if name == WHOLE and row.source is not None and iri not in found:
            fields = {field: tuple(values) for field, values in row.source["fields"].items()}
            found[iri] = Entity(**row.source | {"fields": fields})
    for (iri, name), row in edits.items():
        if name == WHOLE or iri not in found:
            continue
        found[iri].fields.pop(name, None)
        if row.source:
            found[iri].fields[name] = tuple(row.source)
    return found
