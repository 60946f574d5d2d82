"""`pmld undo`: reverses an entry of the log, or its share for some files, as a new entry."""

from collections.abc import Iterable, Sequence, Set
from typing import Any

import pyoxigraph as ox

from pmld.catalogue.access import editing, viewing
from pmld.catalogue.edit import Edit, by_record
from pmld.catalogue.events import fixity_status, history, migration_links, modifications
from pmld.catalogue.records import deltas, tombstones
from pmld.catalogue.records.comparison import Comparison
from pmld.catalogue.records.deltas import Delta
from pmld.catalogue.view import Catalogue
from pmld.errors import UsageError
from pmld.formats import policy
from pmld.index import readings
from pmld.index.holdings import descriptions, files
from pmld.model import iris, physical
from pmld.store.log import dependence, journal, ledgers
from pmld.store.log.journal import Entry
from pmld.store.store import Store
from pmld.updates.reversals import obstacles, reversal
from pmld.updates.reversals.entry_files import EntryFiles, checked_files
from pmld.upkeep.rebase import rebase


def undoable(catalogue: Catalogue, number: int) -> Entry:
    """Return the entry with this number. Raises if it cannot be undone now, as a whole."""
    entry = obstacles.entry_to_undo(catalogue, number)
    obstacles.check_nothing_depends(catalogue, entry)
    return entry


def separable_files(catalogue: Catalogue, entry: Entry, most: int) -> list[descriptions.Description]:
    """Return up to `most` of the files for which alone an entry could be undone. Of a single file, return none."""
    if not obstacles.can_be_split(entry) or catalogue.undone.by(entry.number):
        return []
    found = EntryFiles(catalogue, entry).offered(most)
    if len(found) == 1 and entry.number not in catalogue.undone.in_part:
        return []
    return sorted(found, key=lambda file: (file.own.name, file.label))


def _earlier_state(catalogue: Catalogue, name: str, number: int) -> Any:
    before = dependence.last_before(catalogue.db, journal.STATE, name, number)
    if not before:
        return None
    return next(line[2] for line in deltas.journal_lines(catalogue, before) if line[:2] == ["state", name])


def _restore_quads(edit: Edit, held: str, absent: str) -> None:
    there = list(ox.parse(held, ox.RdfFormat.N_QUADS))
    gone = list(ox.parse(absent, ox.RdfFormat.N_QUADS))
    for name in {quad.graph_name.value for quad in there if isinstance(quad.graph_name, ox.NamedNode)}:
        deltas.own_graph(edit.transaction, name, dropping=False)
    deltas.own_quads(edit.transaction, there + gone)
    edit.transaction.graph.change(gone, there)


def _restore_graph(edit: Edit, name: str, existed: bool) -> None:
    graph = edit.transaction.graph
    if existed == (name in graph.named_graphs()):
        return
    deltas.own_graph(edit.transaction, name, dropping=not existed)
    if existed:
        graph.create_graph(name)
    else:
        graph.drop_graph(name)


def _restore_version(edit: Edit, key: str, number: int) -> None:
    """An empty digest says that no source stands behind the record, so that it can be ingested again."""
    versions = edit.versions(key)
    earlier = next((version for version in versions if version.number < number), None)
    version = earlier or versions[0]._replace(digest="")
    details = version.details._replace(path=journal.source_of(edit.db, key))
    edit.transaction.write("version", key, version.digest, version.sha256, version.name, details.written())
    readings.assign(edit.db, key, None)


def _withdraw(edit: Edit, key: str, number: int) -> None:
    row = edit.object(key)
    if row and not row.removed:
        tombstones.withdraw(edit, key, f"Entry {number} of the log, which brought it, was undone")


def _begin(edit: Edit, entry: Entry, keys: Iterable[str] = ()) -> None:
    """From here on, the writer derives every status and mark as if the entry, or that share of it, had not been."""
    edit.transaction.write("undoes", entry.number, sorted(keys))
    edit.fixity.is_undo = True
    edit.clear_caches()


def _pass_back_events_between_records(edit: Edit, done: EntryFiles) -> None:
    """Within one record, the writer does this."""
    for later, earlier in done.predecessors.items():
        if iris.owner(later) != iris.owner(earlier):
            edit.fixity.copy_events(later, earlier)


def _within(done: EntryFiles, key: str) -> dict[str, str]:
    return {new: old for new, old in done.predecessors.items() if iris.owner(new) == iris.owner(old) == key}


def _undo_whole(edit: Edit, done: EntryFiles) -> None:
    entry = done.entry
    undone_already = set(edit.undone.in_part.get(entry.number, ()))
    _begin(edit, entry)
    _pass_back_events_between_records(edit, done)
    for line in reversed(done.lines):
        match line:
            case ["change", str(key), _, dict(written)] if key not in done.brought:
                delta = Delta.of_line(key, written, edit.base)
                if undone_already:
                    _, delta = done.split(delta, undone_already)
                reversal.reverse(edit, entry, delta, _within(done, key))
            case ["quads", _, str(held), str(absent)]:
                _restore_quads(edit, held, absent)
            case ["graph", str(name), bool(existed)]:
                _restore_graph(edit, name, existed)
            case ["state", str(name), _] if name in journal.CHOSEN_STATES:
                edit.set_state(name, _earlier_state(edit, name, entry.number))
    for key in sorted(done.brought):
        _withdraw(edit, key, entry.number)
    for key in dependence.versioned(edit.db, entry.number):
        _restore_version(edit, key, entry.number)
    if entry.kind == "formats":
        edit.clear_caches()
        text = edit.snapshot.state("policy")
        policy.parse(text, edit.registry, edit.formats.values(), "The policy in force", edit.advice)


def _take_out_of_new_record(edit: Edit, entry: Entry, key: str, chosen: list[str]) -> None:
    """Drop some files, by IRI, from a record that the entry brought. With its last file, the record goes."""
    if len(files.keys_of(edit.db, key, len(chosen) + 1)) <= len(chosen):
        _withdraw(edit, key, entry.number)
        _restore_version(edit, key, entry.number)
        return
    migration_links.unlink(edit, map(iris.key_of, chosen))
    is_scan = "scannedFolder" in edit.with_files(key, ()).root.facts
    with edit.amending(key, chosen, by_hand=not is_scan) as record:
        before = record.copy()
        history.drop_files(record, [record.nodes[iri] for iri in chosen])
        modifications.add(record, Comparison(before, record, edit.name_of).changes, edit.author)


def _undo_for_files(edit: Edit, done: EntryFiles, keys: Set[str]) -> None:
    entry = done.entry
    passed = [iri for iri in checked_files(edit, entry) if iris.key_of(iri) in keys]
    _begin(edit, entry, keys)
    for delta in reversed(list(done.deltas())):
        share, _ = done.split(delta, keys)
        if delta.key not in done.brought and (share.removed or share.added):
            reversal.reverse(edit, entry, share, _within(done, delta.key), in_part=True)
    # The shared check still stands for the other files, so each of these gets a copy of it that can be marked.
    # Like every event, the copy outlasts the undoing of this entry.
    for key, some in by_record(passed):
        with edit.amending(key, some, journaled=False) as record:
            for iri in some:
                tombstones.copy_shared_check(
                    edit, record, record.nodes[iri], physical.check_iri(entry.time, entry.number)
                )
                edit.fixity.add(iri, physical.INTACT, position=entry.number, entry=entry.number)
    held = [file.iri for file in descriptions.by_keys(edit.db, keys) if file.object_key in done.brought]
    for key, chosen in by_record(held):
        _take_out_of_new_record(edit, entry, key, chosen)


def _derive_again(edit: Edit, number: int) -> None:
    """Write again all that shows whether an entry is undone: its events, and the status of the files that it met."""
    entry = journal.entry(edit.db, number)
    assert entry
    edit.transaction.graph.flush()
    check = edit.node(physical.check_iri(entry.time, number))
    parts = [event.iri for event in ledgers.events_of_entry(edit.db, number)]
    if check.facts:
        history.mark_undone(check, edit.undone.by(number))
        edit.writer.put_shared(check)
        parts += checked_files(edit, entry)
    for event in ledgers.fixity_events_of_entry(edit.db, number):
        parts.append(iris.file_iri(event.file))
        if event.kind == fixity_status.MOVED:
            parts += map(iris.file_iri, descriptions.with_fixity_history(edit.db, event.file))
    for key, some in by_record(parts):
        edit.derive_again(key, some)


def undo(store: Store, number: int, by: str | None = None, only: Sequence[str] = ()) -> str:
    """Reverse log entry `number`, and say what was undone. `only` names files, for which alone it is reversed."""
    with viewing(store) as catalogue:
        entry = obstacles.entry_to_undo(catalogue, number)
        if only and not obstacles.can_be_split(entry):
            raise UsageError(f"Entry {obstacles.described(entry)} cannot be undone for one file. Undo all of it.")
        base = None
        if entry.kind == "rebase":
            base = _earlier_state(catalogue, "base", undoable(catalogue, number).number)
    what = obstacles.described(entry)
    if base:
        rebase(store, base, by, undoes=number)
        return f"Entry {what} is undone."
    with editing(store, by) as edit:
        done = EntryFiles(edit, obstacles.entry_to_undo(edit, number))
        if only:
            keys = done.scope(list(only))
            obstacles.check_nothing_depends(edit, entry, keys)
            names = ", ".join(done.label(name) for name in only)
            _undo_for_files(edit, done, keys)
        else:
            obstacles.check_nothing_depends(edit, entry)
            _undo_whole(edit, done)
        obstacles.check_identifiers_are_free(edit, entry, done.deltas())
        for earlier in edit.undone.chain(number):
            _derive_again(edit, earlier)
        share = f" for {names}" if only else ""
        edit.commit("undo", reason=f"Takes back entry {what}{share}", undoes=number)
    return f"Entry {what} is undone{share}."
