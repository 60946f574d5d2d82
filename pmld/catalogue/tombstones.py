"""Takes an object out of the catalogue. Its IRI, its originals and the history that pmld wrote stay."""

from pmld.catalogue import checks, history
from pmld.catalogue.differences import Change
from pmld.catalogue.edit import Edit
from pmld.index import files, readings
from pmld.index.summary import is_sighting
from pmld.model import iris, physical
from pmld.model.record import Node, Record, label
from pmld.model.terms import XSD, Typed, term

_FILES_AT_ONCE = 500


def _own_checks(edit: Edit, record: Record) -> None:
    """A shared check cannot say which of this object's files it was of once they are gone. A copy of it can."""
    for file in record.files():
        for iri in filter(physical.is_check, file.links("hasProcess")):
            file.discard("hasProcess", Node(iri).ref)
            record.part(file, "hasProcess", iri, added=True).facts = edit.node(iri).facts


def withdraw(edit: Edit, key: str, reason: str) -> None:
    if is_sighting(edit.with_files(key, ()).root):
        while some := files.keys_of(edit.db, key, _FILES_AT_ONCE):
            checks.void_migrations(edit, some, outside=key)
            with edit.amending(key, map(iris.file_iri, some)) as part:
                history.drop_files(part, part.files())
    checks.void_migrations(edit, files.keys_of(edit.db, key, -1), outside=key)
    edit.transaction.graph.flush()
    old = edit.record(key)
    stored, tombstone = list(old.facts()), Record(key)
    if len(old.files()) <= _FILES_AT_ONCE:
        _own_checks(edit, old)
    for owner in (old.root, *old.files()):
        for link in ("hasModification", "hasProcess"):
            for iri in filter(history.is_history, owner.links(link)):
                tombstone.root.add(link, Node(iri).ref)
                if iri in old.nodes:
                    kept = tombstone.nodes[iri] = old.nodes[iri]
                    if owner is not old.root and "description" not in kept.facts:
                        kept.add("description", label(owner))
    for name in ("name", "objectIdentifier", "schema", "collection"):
        tombstone.root.set(name, old.root.all(name))
    tombstone.root.add("a", term("RemovedObject"))
    tombstone.root.add("removed", Typed(edit.author.time, XSD + "dateTime"))
    tombstone.root.add("reason", reason)
    history.add_modifications(tombstone, [Change("removed", None, None, reason)], edit.author)
    edit.rewrite(stored, tombstone)
    readings.assign(edit.db, key, None)
