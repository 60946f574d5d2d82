"""Resolves the formats of stored files again, from the evidence that they hold."""

from collections.abc import Iterable

from pmld.catalogue.edit import Edit, by_record
from pmld.catalogue.events import history
from pmld.catalogue.merge import keeping
from pmld.catalogue.records import describe
from pmld.catalogue.records.comparison import Comparison
from pmld.formats.identify import identify
from pmld.model import iris, physical
from pmld.model.record import Node, Record

_RESULT = ("format", "candidateFormat")


def _set_by_hand(edit: Edit, file: Node, times: dict[str, int]) -> bool:
    changes = describe.changes_to(edit, file.iri, _RESULT)
    return any(physical.sortable(change.text("modified")) in times for change in changes)


def _outdated(edit: Edit, record: Record, iri: str, times: dict[str, int]) -> bool:
    file = record.nodes[iri]
    before = [set(file.all(name)) for name in _RESULT]
    edit.index.know(identify(file, edit.registry))
    return before != [set(file.all(name)) for name in _RESULT] and not _set_by_hand(edit, file, times)


def identify_again(edit: Edit, keys: Iterable[str]) -> int:
    """Gives the number of files whose format has changed. Each change is a Modification."""
    times, count = keeping.times_of_edits(edit), 0
    edit.transaction.graph.flush()
    for owner, some in by_record(map(iris.file_iri, keys)):
        held = edit.gather(owner, some, ())
        if outdated := [iri for iri in some if _outdated(edit, held, iri, times)]:
            with edit.amending(owner, outdated) as record:
                before = record.copy()
                for iri in outdated:
                    identify(record.nodes[iri], edit.registry)
                edit.forget()
                history.add_modifications(record, Comparison(before, record, edit.name_of).changes, edit.author)
            count += len(outdated)
    return count
