"""Resolves the formats of stored files again, from the evidence that they hold."""

from collections.abc import Iterable

from pmld.catalogue.edit import Edit, by_record
from pmld.catalogue.events import modifications
from pmld.catalogue.merge import edits
from pmld.catalogue.records.comparison import Comparison
from pmld.formats.identify import identify
from pmld.model import iris
from pmld.model.record import Node


def _formats(file: Node) -> tuple[list[str], list[str]]:
    return file.texts("format"), file.texts("candidateFormat")


def _is_outdated(edit: Edit, file: Node) -> bool:
    before = _formats(file)
    edit.index.know(identify(file, edit.registry))
    return before != _formats(file) and not edits.format_is_edited(edit, file.iri)


def identify_again(edit: Edit, keys: Iterable[str]) -> int:
    """Resolve the formats of the files with some `keys`, unless a person chose them. Return how many have changed."""
    count = 0
    edit.transaction.graph.flush()
    for owner, some in by_record(map(iris.file_iri, keys)):
        held = edit.gather(owner, some, ())
        outdated = [iri for iri in some if _is_outdated(edit, held.nodes[iri])]
        if not outdated:
            continue
        with edit.amending(owner, outdated) as record:
            before = record.copy()
            for iri in outdated:
                identify(record.nodes[iri], edit.registry)
            edit.clear_caches()
            modifications.add(record, Comparison(before, record, edit.name_of).changes, edit.author)
        count += len(outdated)
    return count
