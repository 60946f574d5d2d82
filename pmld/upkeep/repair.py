"""Finds damage in a store, and rebuilds its index from the triples and the journal."""

import secrets
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from pmld.catalogue.access import viewing
from pmld.catalogue.derived import index_rebuild, physical_files, totals
from pmld.catalogue.edit import Edit
from pmld.catalogue.legacy import harms
from pmld.catalogue.legacy.old_journal import OldJournal
from pmld.catalogue.view import Catalogue
from pmld.errors import StoreError, warn
from pmld.index import comparison
from pmld.index.tables import TABLES
from pmld.index.writer import IndexWriter
from pmld.messages.remark import Remark
from pmld.model import iris
from pmld.model.terms import PMLD
from pmld.store import disk
from pmld.store.database import connect
from pmld.store.layout import FORMAT_VERSION, Head, Layout
from pmld.store.log import journal
from pmld.store.snapshot import Snapshot, original_path
from pmld.store.store import Store
from pmld.values.text import plural

_REPAIR = "Nothing is lost: `pmld check --repair` rebuilds it."


def build_index(store: Store, path: Path, head: Head) -> None:
    """Write a whole new index for a commit."""
    with store.replayed(path, TABLES, head) as snapshot:
        catalogue, index = Catalogue(snapshot), IndexWriter(snapshot.db, head.number)
        index_rebuild.enter_records(catalogue, index)
        physical_files.recompute(catalogue, index)


def journal_head(layout: Layout) -> Head:
    """The latest commit whose journal and generation are both here."""
    numbers = sorted((int(path.stem) for path in (layout.folder / "journal").glob("[0-9]*.jsonl")), reverse=True)
    if not numbers:
        raise StoreError(f"{layout.folder} has no journal. Run `pmld restore` on the latest backup.")
    *_, (_, entry) = journal.lines(journal.path_of(layout.folder, numbers[0]))
    return Head(numbers[0], entry["generation"], secrets.token_hex(8))


def _deliver(store: Store, number: int) -> None:
    store.backend.deliver(number)
    while store.lacking(number) and (kept := store.backend.set_aside(number)):
        warn(f"Triples that the engine refuses were taken out of the catalogue, and are in {kept}.")
        store.backend.deliver(number)
    if reason := store.backend.refusal(number):
        raise StoreError(
            f"The engine still refuses change {number} ({reason}). Mend that in the engine and run this again, "
            "or move the store with `pmld backup` and `pmld restore`."
        )


def rebuild_index(store: Store) -> None:
    """For the holder of the write lock."""
    layout = store.layout
    try:
        with store.snapshot() as snapshot:
            head = snapshot.head
    except StoreError:
        head = layout.pointer() or journal_head(layout)
    _deliver(store, head.number)
    fresh = layout.scratch / "index.sqlite"
    build_index(store, fresh, head)
    layout.adopt_index(fresh)
    disk.switch(layout.stage_pointer(head))
    layout.tidy(head)
    with store.snapshot() as snapshot:
        if snapshot.state("format") != FORMAT_VERSION:
            return  # The upgrade does the rest.
        catalogue = Catalogue(snapshot)
        harmed = [key for key, _ in _harms(catalogue)]
        are_totals_right = totals.are_right(catalogue)
    if not are_totals_right:
        with store.transaction() as transaction:
            Edit(transaction, None, frozenset()).commit("recount", reason="The totals in the graph were wrong.")
    if harmed:
        _repair_records(store, harmed)


def _harms(catalogue: Catalogue) -> Iterator[tuple[str, list[str]]]:
    """Yield the key of each record that does not agree with its own events, with a sentence about each fault."""
    old = OldJournal(catalogue)
    keys = [iris.key_of(iri) for iri in catalogue.instances(PMLD + "Object", PMLD + "RemovedObject")]
    for batch in catalogue.batches(keys):
        for record in batch:
            if found := harms.correct(catalogue, old, record):
                yield record.key, found


def _repair_records(store: Store, keys: list[str]) -> None:
    with store.transaction() as transaction:
        edit = Edit(transaction, None, frozenset())
        old = OldJournal(edit)
        for key in keys:
            for harm in harms.repair(edit, old, edit.record(key)):
                edit.tell(Remark("warning", "The repair", harm))
                warn(f"{harm} This is now repaired.")
        edit.commit("repair", reason=f"{plural(len(keys), 'record')} did not agree with the log.")


def _original_faults(snapshot: Snapshot) -> Iterator[str]:
    for sha256, number, name in journal.originals(snapshot.db):
        path = original_path(snapshot.layout.originals(number), sha256)
        if not path.is_file() or disk.sha256_of(path) != sha256:
            yield (
                f"The original of {name} is {'damaged' if path.is_file() else 'missing'}: {path}. "
                "Copy the ingested file to that path again, or restore it from data/originals in a backup."
            )


def _index_faults(store: Store, snapshot: Snapshot, scratch: Path) -> Iterator[str]:
    if damage := comparison.damage(snapshot.db):
        raise store.layout.damaged_index(damage)
    try:
        for _ in snapshot.graph.quads():
            pass
        build_index(store, scratch / "index.sqlite", snapshot.head)
    except (OSError, RuntimeError) as error:
        raise store.layout.damaged_triples(error) from None
    with closing(connect(scratch / "index.sqlite")) as fresh:
        for name in comparison.differences(snapshot.db, fresh):
            yield f"The index's {name} differ from what the store holds. {_REPAIR}"


def faults(store: Store, scratch: Path) -> Iterator[str]:
    """Read everything in the store. Each fault says what to do."""
    try:
        with store.snapshot() as snapshot:
            outdated = snapshot.state("format") != FORMAT_VERSION
        if outdated:
            with viewing(store):
                pass
        with store.still() as snapshot:
            yield from filter(None, [snapshot.lacking])
            yield from _original_faults(snapshot)
            if names := snapshot.graph.damaged_files():
                raise store.layout.damaged_triples(f"wrong checksum: {', '.join(names)}")
            yield from (found := list(_index_faults(store, snapshot, scratch)))
            if snapshot.lacking:
                return
            catalogue = Catalogue(snapshot)
            for _, sentences in _harms(catalogue):
                yield from (f"{harm} `pmld check --repair` corrects that." for harm in sentences)
            if not found and not totals.are_right(catalogue):
                yield "The totals in the graph are wrong. Nothing is lost: `pmld check --repair` counts again."
    except StoreError as error:
        if not store.exists():
            raise
        yield str(error)
