"""Names each edit that a merge keeps or overwrites, with both values."""

from collections.abc import Callable

from pmld.catalogue.events import modifications
from pmld.catalogue.merge.edits import WHOLE
from pmld.catalogue.merge.three_way import Resolution
from pmld.catalogue.records.comparison import fields_as_text
from pmld.catalogue.view import Catalogue
from pmld.messages.message import Message
from pmld.model import iris
from pmld.model.record import Record
from pmld.model.terms import term
from pmld.store.log import journal


class Wording:
    """Words the resolutions of one merge."""

    def __init__(self, catalogue: Catalogue, present: Record, source: Record, name_of: Callable[[str], str]) -> None:
        """`source` is the new source as it was before the merge. `name_of` names a resource by its IRI."""
        self._catalogue = catalogue
        self._present = present
        self._source = source
        self._name_of = name_of

    def is_worth_naming(self, resolution: Resolution) -> bool:
        """Return False for a value that only followed from another edit, such as the date of a file's capture."""
        row = resolution.edit
        return row.name == WHOLE or term(row.name) not in self._present.nodes[row.iri].all("inferred")

    def title(self, resolution: Resolution) -> str:
        """Return what the record's schema calls the edited field."""
        row = resolution.edit
        return modifications.field_title(self._present, row.name or resolution.link, iris.kind_of(row.iri))

    def edit(self, resolution: Resolution) -> str:
        """Return where an edit is, who made it and when."""
        names = [self.title(resolution)]
        if resolution.where and resolution.edit.name != WHOLE:
            names.insert(0, resolution.where)
        entry = journal.entry(self._catalogue.db, resolution.edit.made_by)
        author = f" ({entry.by}, {entry.time[:10]})" if entry else ""
        return ", ".join(names) + author

    def _value(self, record: Record, iri: str | None, resolution: Resolution) -> str:
        if iri is None or iri not in record.nodes:
            return "nothing"
        if resolution.edit.name == WHOLE:
            return f'"{resolution.where}"'
        fields = fields_as_text(record, record.nodes[iri], self._name_of)
        text = fields.get(resolution.edit.name)
        return f'"{" ".join(text.split()):.100}"' if text else "nothing"

    def message(self, subject: str, resolution: Resolution, could_be_kept: bool = True) -> Message:
        """Say what became of an edit. `subject` names the record. `could_be_kept`: a user can ask for that."""
        by_hand = self._value(self._present, resolution.edit.iri, resolution)
        in_source = self._value(self._source, resolution.target, resolution)
        if resolution.is_kept:
            if resolution.edit.name == WHOLE and resolution.target:
                by_hand = f"{in_source} stays deleted"
            kept = f"{subject}: It keeps the edit of {self.edit(resolution)}: {by_hand}."
            if resolution.source_changed:
                return Message("edit-kept-over-change", f"{kept} The source now says {in_source}, which is not taken.")
            return Message("edit-kept", kept)
        lost = f"{subject}: It overwrites the edit of {self.edit(resolution)}: {by_hand} becomes {in_source}."
        if resolution.source_changed and resolution.target is None:
            return Message("edit-part-dropped", f"{lost} The source no longer has that part.")
        if resolution.source_changed:
            return Message("edit-conflict", f"{lost} The source has changed that too.")
        return Message("edit-overwritten" if could_be_kept else "edit-ended", lost)
