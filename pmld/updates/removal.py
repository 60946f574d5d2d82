"""Takes objects out of the catalogue."""

from pmld.catalogue import history
from pmld.catalogue.differences import Change
from pmld.catalogue.editing import editing
from pmld.catalogue.view import Catalogue
from pmld.errors import UsageError
from pmld.index.objects import ObjectRow
from pmld.model import iris
from pmld.model.record import Record, label
from pmld.model.terms import XSD, Typed, term
from pmld.store.store import Store
from pmld.values.text import tidy


def remove(store: Store, name: str, reason: str, by: str | None = None, collection: str | None = None) -> ObjectRow:
    """Take an object out of the catalogue. Its IRI, its originals and the history that pmld wrote stay."""
    if not (reason := tidy(reason)):
        raise UsageError("Say why the object is removed, with --reason.")
    with store.snapshot() as snapshot:
        row = Catalogue(snapshot).find(name, collection)
    with editing(store, by) as edit:
        old = edit.record(row.key)
        if old.removed:
            raise UsageError(f'"{row.name}" was already removed on {old.root.text("removed")[:10]}.')
        tombstone = Record(row.key)
        for owner in (old.root, *old.files()):
            for link in ("hasModification", "hasProcess"):
                for node in old.parts(owner, link):
                    if iris.is_added(node.iri):
                        kept = tombstone.node(node.iri)
                        kept.facts = kept.facts or dict(node.facts)
                        tombstone.root.add(link, node.ref)
                        if owner is not old.root and "description" not in kept.facts:
                            kept.add("description", label(owner))
        for name in ("name", "objectIdentifier", "schema", "collection"):
            tombstone.root.set(name, old.root.all(name))
        tombstone.root.add("a", term("RemovedObject"))
        tombstone.root.add("removed", Typed(edit.author.time, XSD + "dateTime"))
        tombstone.root.add("reason", reason)
        history.add_modifications(tombstone, [Change("removed", None, None, reason)], edit.author)
        edit.rewrite(old.facts(), tombstone)
        edit.commit("remove", sources=[row.key], reason=reason)
    return row
