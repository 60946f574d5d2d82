"""A person may add by hand the file that a source lists at another time. An undo must not leave a record with both."""

from collections.abc import Iterator

from pmld.catalogue.merge.edits import WHOLE
from pmld.catalogue.records import deltas
from pmld.catalogue.records.deltas import Delta
from pmld.catalogue.view import Catalogue
from pmld.model import iris
from pmld.model.record import Node, Record
from pmld.store.log import dependence, ledgers


def _dropped_files(delta: Delta) -> list[Node]:
    nodes = Record(delta.key, delta.removed).nodes.values()
    return [node for node in nodes if node.iri.startswith("id/file/") and "a" in node.facts]


def _twins(catalogue: Catalogue, delta: Delta) -> Iterator[Node]:
    """Yield each present file with the name of one that a delta dropped, if either was added by hand."""
    dropped = _dropped_files(delta)
    rows = ledgers.edit_rows(catalogue.db, delta.key) if dropped else []
    added = {row.iri for row in rows if row.name == WHOLE and row.made_by and row.source is None}
    if not added:
        return
    by_name = {(file.text("fileName"), file.text("use")): file for file in dropped if file.text("fileName")}
    for file in catalogue.record(delta.key).files():
        other = by_name.get((file.text("fileName"), file.text("use")))
        if other and other.iri != file.iri and added & {file.iri, other.iri}:
            yield file


def conflicts(catalogue: Catalogue, number: int) -> set[int]:
    """Return the entries that changed a file which would be there twice, were entry `number` undone."""
    found = set()
    for delta in deltas.of_entry(catalogue, number):
        # A file that this entry put in the other's place goes again with the undo.
        own = set(delta.files)
        for file in _twins(catalogue, delta):
            if file.iri not in own:
                found.update(dependence.commits_that_changed_part(catalogue.db, delta.key, iris.key_of(file.iri)))
    return found
