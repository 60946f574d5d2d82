"""Takes an object out of the catalogue. Its IRI, its originals and the events that pmld recorded stay."""

from pmld.catalogue.edit import Edit
from pmld.catalogue.events import history, migration_links, modifications
from pmld.catalogue.records.comparison import Change
from pmld.index import readings
from pmld.index.holdings import descriptions, files
from pmld.index.summary import is_tool_report
from pmld.mappers.round_trip import wholes
from pmld.model import companions, iris, physical
from pmld.model.record import Node, Record
from pmld.model.terms import Ref, term

_FILES_AT_ONCE = 500


def withdraw(edit: Edit, key: str, reason: str, merged_into: str = "") -> None:
    """Put a tombstone, which gives the `reason`, in place of the record with this key.

    `merged_into` is the key of an object that has already taken over the migrations and the history.
    """
    if not merged_into:
        _hand_on_migrations(edit, key)
        if is_tool_report(edit.with_files(key, ()).root):
            _drop_all_files(edit, key)
    migration_links.unlink(edit, files.keys_of(edit.db, key, -1), leaving=key)
    edit.transaction.graph.flush()
    stored = edit.record(key)
    tombstone = Record(key)
    root = tombstone.root
    if merged_into:
        root.add("mergedInto", Ref(iris.object_iri(merged_into)))
    else:
        _keep_events(edit, stored.copy(), tombstone)
    for name in ("name", "objectIdentifier", "schema", "collection"):
        root.set(name, stored.root.all(name))
    root.add("a", term("RemovedObject"))
    root.add("removed", edit.author.moment)
    root.add("reason", reason)
    modifications.add(tombstone, [Change("removed", None, None, reason)], edit.author)
    edit.writer.replace(stored, tombstone)
    readings.assign(edit.db, key, None)


def _drop_all_files(edit: Edit, key: str) -> None:
    """A scan or a report may be too large to hold in memory, so its files go a few at a time."""
    while some := files.keys_of(edit.db, key, _FILES_AT_ONCE):
        migration_links.unlink(edit, some, leaving=key)
        with edit.amending(key, map(iris.file_iri, some)) as record:
            history.drop_files(record, record.files())


def _keep_events(edit: Edit, old: Record, tombstone: Record) -> None:
    if len(old.files()) <= _FILES_AT_ONCE:
        # A shared check cannot say which of this object's files it was of once they are gone. A copy of it can.
        for file in old.files():
            for check in filter(physical.is_check, file.links("hasProcess")):
                copy_shared_check(edit, old, file, check)
    for owner in (old.root, *old.files()):
        for link in ("hasModification", "hasProcess"):
            for iri in filter(history.is_event, owner.links(link)):
                tombstone.root.add(link, Ref(iri))
                if event := old.nodes.get(iri):
                    tombstone.nodes.update((part.iri, part) for part in old.held_by(event))
                    if owner is not old.root:
                        history.name_file_in(event, owner)


def copy_shared_check(edit: Edit, record: Record, file: Node, check: str) -> None:
    """Give a file a Process of its own in place of its link to the shared `check`. It stays that log entry's event."""
    file.discard("hasProcess", Ref(check))
    own = record.part(file, "hasProcess", check, added=True)
    own.facts = {name: values for name, values in edit.node(check).facts.items() if name not in companions.NAMES}
    edit.author.unwritten[own.iri] = physical.check_entry(check)


def _hand_on_migrations(edit: Edit, key: str) -> None:
    """A migration is of a file, not of a record. Where another object describes the original, the result goes there."""
    waiting = [result.iri for result in descriptions.copies_in(edit.db, key)]
    source = edit.gather(key, waiting)
    handed_on: dict[str, str] = {}
    while waiting:
        # A result may have been migrated in turn, and then goes before its own result.
        ready = [iri for iri in waiting if not set(source.nodes[iri].links("migratedFrom")).intersection(waiting)]
        for iri in ready or list(waiting):
            waiting.remove(iri)
            originals = []
            for old in source.nodes[iri].links("migratedFrom"):
                if old in handed_on:
                    originals.append(handed_on[old])
                else:
                    originals += [file.iri for file in edit.descriptions_of(old) if file.object_key != key]
            if originals:
                handed_on[iri] = _hand_on(edit, source, source.nodes[iri], list(dict.fromkeys(originals)))


def _hand_on(edit: Edit, source: Record, result: Node, originals: list[str]) -> str:
    """Copy a migration's result into the record of the first of its `originals`. Return its IRI there."""
    target = iris.owner(originals[0]) or ""
    renamed = wholes.under(lambda key: target if key == source.key else key)
    parts = source.held_by(result)
    entries = edit.event_entries(source)
    own_entries = {part.iri: entries[part.iri].entry for part in parts if part.iri in entries}
    with edit.amending(target, originals[:1]) as record:
        for part in parts:
            facts = [(part.iri, name, value) for name, values in part.facts.items() for value in values]
            for subject, name, value in wholes.renamed(facts, renamed):
                record.node(subject).add(name, value)
        copy = record.nodes[renamed(result.iri)]
        record.root.add("hasFile", copy.ref)
        copy.set("migratedFrom", map(Ref, originals))
        copy.set("derivedFrom", [Ref(originals[0])])
        edit.author.unwritten.update((renamed(iri), entry) for iri, entry in own_entries.items())
        if own_entries:
            # The result's first event is the migration that made it, which the original has too.
            migration = min(own_entries, key=own_entries.__getitem__)
            record.nodes[originals[0]].add("hasProcess", Ref(renamed(migration)))
        edit.fixity.copy_events(result.iri, copy.iri)
    return copy.iri
