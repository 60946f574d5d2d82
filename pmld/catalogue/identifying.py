"""Resolves the formats of stored files again, from the evidence that they hold."""

from collections.abc import Iterable
from itertools import groupby, islice

import pyoxigraph as ox

from pmld.catalogue import history, keeping
from pmld.catalogue.differences import Comparison
from pmld.catalogue.edit import Edit
from pmld.formats.identify import identify
from pmld.model import iris, physical
from pmld.model.record import Node, Record
from pmld.model.terms import PMLD, to_fact

_FILES_AT_ONCE = 500
_RESULT = ("format", "candidateFormat")


def _set_by_hand(edit: Edit, file: Node, times: dict[str, int]) -> bool:
    about = edit.transaction.graph.match(None, ox.NamedNode(PMLD + "concerns"), ox.NamedNode(edit.base + file.iri))
    changes = (edit.node(to_fact(quad, edit.base)[0]) for quad in about)
    return any(
        change.text("modifiedProperty").removeprefix(PMLD) in _RESULT
        and physical.sortable(change.text("modified")) in times
        for change in changes
    )


def _outdated(edit: Edit, record: Record, iri: str, times: dict[str, int]) -> bool:
    file = record.nodes[iri]
    before = [set(file.all(name)) for name in _RESULT]
    edit.index.know(identify(file, edit.registry))
    return before != [set(file.all(name)) for name in _RESULT] and not _set_by_hand(edit, file, times)


def identify_again(edit: Edit, keys: Iterable[str]) -> int:
    """Gives the number of files whose format has changed. Each change is a Modification."""
    times, count = keeping.times_of_edits(edit), 0
    edit.transaction.graph.flush()
    for owner, own in groupby(sorted(map(iris.file_iri, keys), key=lambda iri: (iris.owner(iri), iri)), iris.owner):
        while owner and (some := list(islice(own, _FILES_AT_ONCE))):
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
