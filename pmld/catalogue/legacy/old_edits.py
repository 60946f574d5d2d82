"""Formats 1 to 3 did not record which fields were edited. This works that out, once, from deltas and Modifications."""

from collections.abc import Iterator
from itertools import takewhile
from typing import NamedTuple

from pmld.catalogue.edit import Edit
from pmld.catalogue.legacy.old_journal import OldJournal
from pmld.catalogue.merge import edits, entities
from pmld.catalogue.merge.edits import WHOLE, Edits
from pmld.catalogue.merge.entities import FIELD_OF, Entities
from pmld.catalogue.records import deltas
from pmld.catalogue.records.comparison import BOOKKEEPING, ENTITY_LINKS
from pmld.model import iris
from pmld.model.record import Node, Record
from pmld.model.terms import property_name
from pmld.store.log import dependence
from pmld.store.log.journal import Version
from pmld.store.log.ledgers import EditRow

_BY_HAND = ("update", "accept", "scan", "ingest")
"""A scan or an ingest edits a record if it changes it without giving it a version."""


class _Step(NamedTuple):
    """One delta, as the entities that it touched."""

    entry: int
    before: Entities
    after: Entities


def _steps(edit: Edit, record: Record) -> list[_Step]:
    """Go back through a record's deltas. Return them the earliest first."""
    state, found = record.copy(), []
    for number in reversed(dependence.commits_that_changed(edit.db, record.key)):
        for delta in reversed(deltas.of_record(edit, number, record.key)):
            files = set(delta.files)
            after = entities.of_record(state, files)
            delta.reverse_fields(state)
            found.append(_Step(number, entities.of_record(state, files), after))
    return found[::-1]


class _Replay:
    """Goes through one record's past as today's catalogue would have."""

    def __init__(self, edit: Edit, old: OldJournal, record: Record) -> None:
        self._edit = edit
        self._old = old
        self._record = record
        self._versions = {version.number: version for version in edit.versions(record.key)}
        self._open: Edits = {}
        self.rows: list[EditRow] = []

    def _write(self, row: EditRow) -> None:
        self.rows.append(row)
        if self._edit.undone.by(row.entry):
            return
        if row.made_by:
            self._open[row.iri, row.name] = row
        else:
            self._open.pop((row.iri, row.name), None)

    def _is_by_hand(self, number: int | None) -> bool:
        entry = self._old.entries.get(number or 0)
        if not entry or entry.kind not in _BY_HAND or number in self._versions:
            return False
        return entry.kind == "update" or "scannedFolder" not in self._record.root.facts

    def run(self) -> None:
        modifications = [
            (change, number)
            for change in self._record.parts(self._record.root, "hasModification")
            if iris.is_added(change.iri) and self._is_by_hand(number := self._old.entry_of(change)) and number
        ]
        if not modifications:
            return
        steps = _steps(self._edit, self._record)
        with_deltas = {step.entry for step in steps}
        for change, number in sorted(modifications, key=lambda pair: pair[1]):
            if number not in with_deltas and self._is_still_in_force(change, number):
                self._enter_modification(change, number)
        for step in steps:
            if self._is_by_hand(step.entry):
                self._enter_edit(step)
            elif step.entry in self._versions and step.entry not in self._edit.undone.undos:
                self._enter_version(step)

    def _enter_edit(self, step: _Step) -> None:
        for row in edits.between(step.before, step.after, step.entry):
            if earlier := self._open.get((row.iri, row.name)):
                row = row._replace(source=earlier.source)
            is_held = row.iri in self._record.nodes
            if is_held and edits.is_derived_format(self._edit, self._record, row):
                row = edits.ended(row, step.entry)
            self._write(row)

    def _enter_version(self, step: _Step) -> None:
        """An edit has outlasted a new version of its source if its field is as it was."""
        root = self._record.root.iri
        successors = entities.continuations(step.before, step.after, {root: root})
        for row in list(self._open.values()):
            if row.iri not in step.before:
                if row.iri in step.after:
                    self._write(edits.ended(row, step.entry))  # A deleted entity has come back.
                continue
            successor = successors.get(row.iri)
            is_kept = successor is not None
            if successor and row.name != WHOLE:
                is_kept = step.before[row.iri].fields.get(row.name) == step.after[successor].fields.get(row.name)
            if not is_kept or successor != row.iri:
                self._write(edits.ended(row, step.entry))
            if is_kept and successor and successor != row.iri:
                self._write(
                    row._replace(file=entities.file_key(step.after, successor), iri=successor, entry=step.entry)
                )

    def _is_still_in_force(self, change: Node, number: int) -> bool:
        """Without a delta, an edit counts if it came after the record's present source, or was kept when that came."""
        versions = [one for one in self._versions.values() if one.number not in self._edit.undone.undos]
        versions = [one for one in versions if not self._edit.undone.by(one.number)]
        if not versions:
            return False
        same_source = {versions[0].sha256, versions[0].details.head}
        present: list[Version] = list(takewhile(lambda version: version.sha256 in same_source, versions))
        if any(change.iri in version.details.kept for version in present):
            return True
        # An edit from before the first version has come with an Object that was merged into this one.
        return len(present) == len(versions) or number > present[-1].number

    def _enter_modification(self, change: Node, number: int) -> None:
        """A Modification names its part by a label, and has its old value as text."""
        name = property_name(change.text("modifiedProperty"))
        present = entities.of_record(self._record)
        for iri in _parts_named(change, present):
            if name in ENTITY_LINKS:
                self._enter_added_part(change, present, iri, number)
            elif name not in BOOKKEEPING:
                field = FIELD_OF.get(name, name)
                source = tuple(sorted(change.text("oldValue").split("; "))) if "oldValue" in change.facts else ()
                if (iri, field) not in self._open:
                    self._write(EditRow(entities.file_key(present, iri), iri, field, number, number, source))

    def _enter_added_part(self, change: Node, present: Entities, holder: str, number: int) -> None:
        link = property_name(change.text("modifiedProperty"))
        described = change.text("newValue").split("\n")
        for iri, entity in present.items():
            is_named = any(line.partition(": ")[2] == entity.label for line in described)
            if (entity.holder, entity.link) == (holder, link) and is_named:
                self._write(EditRow(entities.file_key(present, iri), iri, WHOLE, number, number, None))
        if link == "hasFile" and "newValue" not in change.facts:
            self._enter_deleted_file(change, holder, number)

    def _enter_deleted_file(self, change: Node, holder: str, number: int) -> None:
        """Only its description is left, from which its name is enough to find it in the source."""
        described = dict(line.partition(": ")[::2] for line in change.text("oldValue").split("\n"))
        if name := described.get("File name"):
            iri = iris.file_iri(iris.part_key(self._record.key, holder, "hasFile", "deleted", name))
            source = {"holder": holder, "link": "hasFile", "label": name, "fields": {"fileName": [name]}}
            self._write(EditRow(iris.key_of(iri), iri, WHOLE, number, number, source))


def _parts_named(change: Node, present: Entities) -> Iterator[str]:
    files = [iri for iri in change.links("concerns") if iri in present]
    named = []
    for iri in present:
        labels = [present[one].label for one in entities.with_holders(present, iri) if present[one].holder]
        if ", ".join(reversed(labels)) == change.text("modifiedPart"):
            named.append(iri)
    yield from [iri for iri in named if iri in files] or named or files


def enter_edits(edit: Edit, old: OldJournal, record: Record) -> None:
    """Record the edits that people have made to a record."""
    replay = _Replay(edit, old, record)
    replay.run()
    if replay.rows:
        edit.transaction.write("edits", record.key, replay.rows)
