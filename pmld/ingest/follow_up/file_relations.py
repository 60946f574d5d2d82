"""Links between stored files, from a document that describes neither."""

from typing import NamedTuple

import pyoxigraph as ox

from pmld.catalogue.edit import Edit
from pmld.catalogue.events import modifications
from pmld.catalogue.records.comparison import Comparison
from pmld.catalogue.view import Catalogue
from pmld.index.holdings import descriptions
from pmld.messages.remark import Remark
from pmld.model import iris
from pmld.model.terms import PMLD, Ref, to_fact
from pmld.readers.files.inputs import Relation


class LinkResult(NamedTuple):
    """What became of a relation."""

    outcome: str
    """It is "updated", "unchanged" or "skipped"."""
    message: Remark | None = None
    """Why it was skipped."""


def _files_with_identifier(catalogue: Catalogue, identifier: str, collection: str) -> list[str]:
    predicate = ox.NamedNode(PMLD + "fileIdentifier")
    value = ox.Literal(identifier)
    if isinstance(catalogue, Edit):
        quads = catalogue.transaction.graph.having(predicate, [value])
    else:
        quads = catalogue.snapshot.graph.match(None, predicate, value)
    keys = [iris.key_of(to_fact(quad, catalogue.base)[0]) for quad in quads]
    return [file.iri for file in descriptions.by_keys(catalogue.db, keys) if file.collection == collection]


def _skipped(relation: Relation, identifier: str, count: int) -> LinkResult:
    text = f'{count} files have the URN "{identifier}", so no link was made. Ingest its batch first.'
    return LinkResult("skipped", Remark("skipped", relation.place, text))


def _add_link(edit: Edit, source: str, name: str, target: str) -> None:
    for record, file in edit.amending_each([source], by_hand=True):
        before = record.copy()
        file.add(name, Ref(target))
        changes = Comparison(before, record, edit.name_of).changes
        modifications.add(record, changes, edit.author)


def relate(catalogue: Catalogue | None, relation: Relation, collection: str) -> LinkResult:
    """Link the two files in `collection` that a relation names, and return what became of it.

    The link is written only if `catalogue` is an Edit. It is None where there is no store yet.
    """
    if catalogue is None:
        return _skipped(relation, relation.source, 0)
    if isinstance(catalogue, Edit):
        catalogue.transaction.graph.flush()
    ends = []
    for identifier in (relation.source, relation.target):
        found = _files_with_identifier(catalogue, identifier, collection)
        if len(found) != 1:
            return _skipped(relation, identifier, len(found))
        ends.append(found[0])
    source, target = ends
    if Ref(target) in catalogue.node(source).all(relation.term):
        return LinkResult("unchanged")
    if isinstance(catalogue, Edit):
        _add_link(catalogue, source, relation.term, target)
    return LinkResult("updated")
