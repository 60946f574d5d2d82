"""Takes an object out of the catalogue. Its IRI, its originals and the history that pmld wrote stay."""

from pmld.catalogue.edit import Edit
from pmld.catalogue.events import checks, history
from pmld.catalogue.records.comparison import Change
from pmld.index import descriptions, files, readings
from pmld.index.summary import is_sighting
from pmld.model import companions, iris, physical
from pmld.model.record import PARTS, Node, Record, label
from pmld.model.terms import XSD, Ref, Typed, term

_FILES_AT_ONCE = 500


def _own_checks(edit: Edit, record: Record) -> None:
    """A shared check cannot say which of this object's files it was of once they are gone. A copy of it can."""
    for file in record.files():
        for iri in filter(physical.is_check, file.links("hasProcess")):
            file.discard("hasProcess", Ref(iri))
            stated = {name: values for name, values in edit.node(iri).facts.items() if name not in companions.NAMES}
            record.part(file, "hasProcess", iri, added=True).facts = stated


def _copy_into(record: Record, source: Record, part: Node, holder: Node, link: str) -> Node:
    made = record.part(holder, link, part.iri, added=True)
    made.facts = {name: dict(values) for name, values in part.facts.items() if name not in PARTS}
    for name in part.facts.keys() & PARTS.keys():
        for iri in part.links(name):
            if iri in source.nodes:
                _copy_into(record, source, source.nodes[iri], made, name)
            else:
                made.add(name, Ref(iri))
    return made


def _made(record: Record, iri: str) -> str:
    processes = record.parts(record.nodes[iri], "hasProcess")
    return min((physical.sortable(process.text("completed")) for process in processes), default="")


def _hand_on_copies(edit: Edit, key: str) -> None:
    """A migration is of a file, not of a record. Where another object describes the original, the copy goes there."""
    waiting = descriptions.copies_in(edit.db, key)
    source = edit.gather(key, [copy.iri for copy in waiting])
    heirs: dict[str, list[str]] = {}
    for copy in sorted(waiting, key=lambda copy: _made(source, copy.iri)):
        node = source.nodes[copy.iri]
        originals = [
            iri
            for old in node.links("migratedFrom")
            for iri in heirs.get(old) or (file.iri for file in edit.described(old) if file.object_key != key)
        ]
        if originals:
            with edit.amending(iris.owner(originals[0]) or "", originals[:1]) as record:
                made = _copy_into(record, source, node, record.root, "hasFile")
                made.set("migratedFrom", map(Ref, originals))
                made.set("derivedFrom", [Ref(originals[0])])
                for process in record.parts(made, "hasProcess"):
                    if process.text("result").endswith(f" became {made.text('fileName')}"):
                        record.nodes[originals[0]].add("hasProcess", process.ref)
            heirs[copy.iri] = [made.iri]


def withdraw(edit: Edit, key: str, reason: str, heir: str = "") -> None:
    """`heir` is the key of an object that has already taken over the copies and the history."""
    if not heir:
        _hand_on_copies(edit, key)
    if not heir and is_sighting(edit.with_files(key, ()).root):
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
    for owner in () if heir else (old.root, *old.files()):
        for link in ("hasModification", "hasProcess"):
            for iri in filter(history.is_history, owner.links(link)):
                tombstone.root.add(link, Ref(iri))
                if iri in old.nodes:
                    kept = tombstone.nodes[iri] = old.nodes[iri]
                    if owner is not old.root and "description" not in kept.facts:
                        kept.add("description", label(owner))
    for name in ("name", "objectIdentifier", "schema", "collection"):
        tombstone.root.set(name, old.root.all(name))
    tombstone.root.add("a", term("RemovedObject"))
    tombstone.root.add("removed", Typed(edit.author.time, XSD + "dateTime"))
    tombstone.root.add("reason", reason)
    tombstone.root.add("mergedInto", Ref(iris.object_iri(heir)) if heir else None)
    history.add_modifications(tombstone, [Change("removed", None, None, reason)], edit.author)
    edit.rewrite(stored, tombstone)
    readings.assign(edit.db, key, None)
