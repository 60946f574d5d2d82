"""`pmld undo`: reverses an entry of the log, as a new entry."""

from collections.abc import Iterator
from typing import Any

import pyoxigraph as ox

from pmld.catalogue.access import editing, viewing
from pmld.catalogue.edit import Edit
from pmld.catalogue.events import checks
from pmld.catalogue.legacy import format_1_entries
from pmld.catalogue.records import deltas, tombstones
from pmld.catalogue.view import Catalogue
from pmld.errors import ConflictError, NotFoundError, RefusedError
from pmld.formats import policy
from pmld.index import readings
from pmld.model import physical
from pmld.model.terms import PMLD, Ref, to_fact
from pmld.store import dependence, journal
from pmld.store.journal import Entry
from pmld.store.store import Store
from pmld.updates.reversals import reversal
from pmld.upkeep.rebase import rebase

_FOR_GOOD = {
    "create": "It made the store.",
    "upgrade": "It upgraded the store's format.",
    "recount": "It only corrected the totals.",
    "withhold": "Take the element off `withhold` in pmld.toml, and ingest its sources with --replace.",
}


def _described(entry: Entry) -> str:
    return f"{entry.number} ({' '.join([entry.kind, *(entry.sources or ())[:2]])})"


def _in_force(catalogue: Catalogue, number: int) -> dict[int, Entry]:
    """The entries after one, less those that have been undone since and the entries that undid them."""
    standing, cancelled = {}, set()
    for entry in journal.entries(catalogue.db):
        if entry.number <= number:
            break
        if entry.number not in cancelled and (entry.undoes or 0) > number:
            cancelled.add(entry.undoes)
        elif entry.number not in cancelled:
            standing[entry.number] = entry
    return standing


def undoable(catalogue: Catalogue, number: int) -> Entry:
    """Raises if the entry cannot be undone now."""
    entry = journal.entry(catalogue.db, number) if 0 < number < 2**62 else None
    if not entry:
        raise NotFoundError(f"There is no entry {number}. `pmld log` lists them.")
    if entry.kind in _FOR_GOOD:
        raise RefusedError(f"Entry {number} cannot be undone. {_FOR_GOOD[entry.kind]}")
    standing = _in_force(catalogue, number)
    if done := [later.number for later in standing.values() if later.undoes == number]:
        raise RefusedError(f"Entry {number} was already undone, by entry {done[0]}.")
    numbers = dependence.later(catalogue.db, number)
    if entry.kind in ("graph", "update"):  # The user's own triples are journaled with whole IRIs.
        own = any(line[0] in ("quads", "graph") for line in _lines(catalogue, number))
        numbers |= {later.number for later in standing.values() if own and later.kind == "rebase"}
    if format_1_entries.is_one(catalogue, entry):
        numbers.update(format_1_entries.dependents(catalogue, entry))
    # A check is an observation, which stays true whatever becomes of the record.
    if blocking := [
        standing[n] for n in sorted(numbers, reverse=True) if n in standing and standing[n].kind != "fixity"
    ]:
        named = ", ".join(map(_described, blocking))
        raise ConflictError(
            f"Entry {number} was not undone, because later entries depend on it: {named}. "
            "Undo those first, in that order. Nothing was changed."
        )
    return entry


def _lines(catalogue: Catalogue, number: int) -> Iterator[list[Any]]:
    return journal.lines(journal.path_of(catalogue.snapshot.layout.folder, number))


def earlier_state(catalogue: Catalogue, name: str, number: int) -> Any:
    before = dependence.last_before(catalogue.db, journal.STATE, name, number)
    return next(line[2] for line in _lines(catalogue, before) if line[:2] == ["state", name]) if before else None


def _restore_quads(edit: Edit, held: str, absent: str) -> None:
    there, gone = (list(ox.parse(text, ox.RdfFormat.N_QUADS)) for text in (held, absent))
    for name in {quad.graph_name.value for quad in there if isinstance(quad.graph_name, ox.NamedNode)}:
        deltas.own_graph(edit.transaction, name, dropping=False)
    deltas.own_quads(edit.transaction, there + gone)
    edit.transaction.graph.change(gone, there)


def _restore_graph(edit: Edit, name: str, existed: bool) -> None:
    graph = edit.transaction.graph
    if existed != (name in graph.named_graphs()):
        deltas.own_graph(edit.transaction, name, dropping=not existed)
        graph.create_graph(name) if existed else graph.drop_graph(name)


def _unlink_check(edit: Edit, entry: Entry) -> None:
    """Its files are no longer taken to have been found intact then."""
    check = physical.check_iri(entry.time, entry.number)
    node = edit.node(check)
    if not node.facts:
        return
    node.add("comments", f"Taken back by entry {edit.author.commit} of the log")
    edit.put_shared(node)
    links = edit.transaction.graph.match(None, ox.NamedNode(PMLD + "hasProcess"), ox.NamedNode(edit.base + check))
    holders = [iri for quad in links if (iri := to_fact(quad, edit.base)[0]).startswith("id/file/")]
    for record, file in edit.amending_each(holders):
        was_last = physical.last_check(record, file) == entry.time
        file.discard("hasProcess", Ref(check))
        record.root.add("hasProcess", Ref(check))
        if was_last and physical.last_check(record, file) not in map(
            physical.check_time, filter(physical.is_check, file.links("hasProcess"))
        ):
            checks.doubt_last_check(record, file)


def _restore_version(edit: Edit, key: str, number: int) -> None:
    """An empty digest says that no source stands behind the record, so that it can be ingested again."""
    versions = edit.versions(key)
    earlier = next((version for version in versions if version.number < number), None)
    version = earlier or versions[0]._replace(digest="")
    details = version.details._replace(path=journal.source_of(edit.db, key))
    edit.transaction.write("version", key, version.digest, version.sha256, version.name, details.written())
    readings.assign(edit.db, key, None)


def _carry_out(edit: Edit, entry: Entry) -> None:
    brought = set(dependence.new_records(edit.db, entry.number))
    moved: list[str] = []
    lines = (
        format_1_entries.changes(edit, entry) if format_1_entries.is_one(edit, entry) else _lines(edit, entry.number)
    )
    for line in reversed([line for line in lines if line[0] in ("change", "quads", "graph", "state")]):
        match line:
            case ["change", key, _, delta] if key not in brought:
                moved += reversal.reverse(edit, entry, key, delta)
            case ["quads", _, held, absent]:
                _restore_quads(edit, held, absent)
            case ["graph", name, existed]:
                _restore_graph(edit, name, existed)
            case ["state", name, _] if name in journal.CHOSEN_STATES:
                edit.set_state(name, earlier_state(edit, name, entry.number))
    _unlink_check(edit, entry)
    reversal.restore_checks(edit, moved, entry.time)
    for key in sorted(brought):
        tombstones.withdraw(edit, key, f"Entry {entry.number} of the log, which brought it, was undone")
    for key in dependence.versioned(edit.db, entry.number):
        _restore_version(edit, key, entry.number)
    if entry.kind == "formats":
        edit.forget()
        policy.parse(
            edit.snapshot.state("policy"), edit.registry, edit.formats.values(), "The policy in force", edit.advice
        )


def undo(store: Store, number: int, by: str | None = None) -> str:
    """Says what was undone."""
    with viewing(store) as catalogue:
        entry = undoable(catalogue, number)
        base = earlier_state(catalogue, "base", number) if entry.kind == "rebase" else None
    if base:
        rebase(store, base, by, undoes=number)
    else:
        with editing(store, by) as edit:
            _carry_out(edit, undoable(edit, number))
            edit.commit("undo", reason=f"Takes back entry {_described(entry)}", undoes=number)
    return f"Entry {_described(entry)} is undone."
