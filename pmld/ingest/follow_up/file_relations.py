"""Links between stored files, from a document that describes neither."""

import pyoxigraph as ox

from pmld.catalogue.edit import Edit
from pmld.catalogue.events import modifications
from pmld.catalogue.records.comparison import Comparison
from pmld.catalogue.view import Catalogue
from pmld.index import descriptions
from pmld.messages.remark import Remark
from pmld.model import iris
from pmld.model.terms import PMLD, Ref, to_fact
from pmld.readers.inputs import Relation


def _identified(catalogue: Catalogue, identifier: str, collection: str) -> list[str]:
    name, value = ox.NamedNode(PMLD + "fileIdentifier"), ox.Literal(identifier)
    if isinstance(catalogue, Edit):
        found = catalogue.transaction.graph.having(name, [value])
    else:
        found = catalogue.snapshot.graph.match(None, name, value)
    keys = [iris.key_of(to_fact(quad, catalogue.base)[0]) for quad in found]
    return [file.iri for file in descriptions.by_keys(catalogue.db, keys) if file.collection == collection]


def relate(catalogue: Catalogue | None, relation: Relation, collection: str) -> tuple[str, Remark | None]:
    """Gives "updated", "unchanged" or "skipped". Only an Edit is written to."""
    if isinstance(catalogue, Edit):
        catalogue.transaction.graph.flush()
    ends = []
    for identifier in (relation.source, relation.target):
        found = _identified(catalogue, identifier, collection) if catalogue else []
        if len(found) != 1:
            said = f'{len(found)} files have the URN "{identifier}", so no link was made. Ingest its batch first.'
            return "skipped", Remark("skipped", relation.place, said)
        ends += found
    assert catalogue
    if Ref(ends[1]) in catalogue.node(ends[0]).all(relation.term):
        return "unchanged", None
    if isinstance(catalogue, Edit):
        for record, file in catalogue.amending_each(ends[:1], by_hand=True):
            before = record.copy()
            file.add(relation.term, Ref(ends[1]))
            modifications.add(record, Comparison(before, record, catalogue.name_of).changes, catalogue.author)
    return "updated", None
