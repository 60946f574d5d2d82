"""Finds damage in a store, and rebuilds its index from the triples and the journal."""

import secrets
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from itertools import zip_longest
from pathlib import Path

from pmld.catalogue.view import Catalogue
from pmld.errors import StoreError
from pmld.formats.registry import Format
from pmld.index.summary import summarise
from pmld.index.tables import TABLES
from pmld.index.writer import IndexWriter
from pmld.model import iris
from pmld.model.record import Node
from pmld.model.terms import PMLD
from pmld.store import disk, journal
from pmld.store.layout import Head, Layout, connect
from pmld.store.snapshot import Snapshot, original_path
from pmld.store.store import Store, new_index
from pmld.validation import findings

_REPAIR = "Nothing is lost: `pmld check --repair` rebuilds it."
# Each view lists what the index says, without the row numbers that depend on the order of ingest.
_VIEWS = {
    "objects": "SELECT key, schema, collection, name, identifier, conforms, deleted, superseded, removed, files, bytes "
    "FROM objects ORDER BY key",
    "files": "SELECT key, name, path, size, format, checksums, candidates, current FROM files ORDER BY key",
    "totals of files": "SELECT * FROM file_totals WHERE files != 0",
    "totals of objects": "SELECT * FROM object_totals WHERE objects != 0",
    "validation results": "SELECT key, rule FROM broken JOIN objects ON id = object ORDER BY 1, 2",
    "words": "SELECT key FROM objects JOIN words ON words.rowid = id ORDER BY 1",
    "versions": "SELECT * FROM versions",
    "originals": "SELECT * FROM originals",
    "state": "SELECT * FROM state ORDER BY 1",
}


def _format(node: Node) -> Format:
    texts = (node.text(name) or None for name in ("formatName", "formatVersion", "puid", "registryName"))
    return Format._make((iris.key_of(node.iri), *texts, node.one("recognised") is True))


def build_index(store: Store, path: Path, head: Head) -> None:
    """Write a whole new index for a commit."""
    with closing(new_index(path, TABLES)) as db:
        db.execute("BEGIN")
        journal.replay(db, store.layout.folder, head.number)
        db.execute("INSERT INTO head VALUES (?, ?, ?)", head)
        snapshot = Snapshot(store.layout, db, head)
        snapshot.graph = store.backend.reader(snapshot, pinned=True)  # type: ignore[assignment]
        catalogue, index = Catalogue(snapshot), IndexWriter(db, head.number)
        index.know(_format(catalogue.node(iri)) for iri in catalogue.instances(PMLD + "Format"))
        keys = map(iris.key_of, catalogue.instances(PMLD + "Object", PMLD + "RemovedObject"))
        for batch in catalogue.batches(keys):
            found = findings.check([record for record in batch if not record.removed])
            for record in batch:
                version = journal.latest(db, record.key)
                index.add(summarise(record, found.get(record.key, []), version.details["places"] if version else {}))
        index.settle()
        db.execute("COMMIT")


def journal_head(layout: Layout) -> Head:
    """The latest commit whose journal and generation are both here."""
    numbers = sorted((int(path.stem) for path in (layout.folder / "journal").glob("[0-9]*.jsonl")), reverse=True)
    if not numbers:
        raise StoreError(f"{layout.folder} has no journal. Run `pmld restore` on the latest backup.")
    *_, (_, entry) = journal.lines(journal.path_of(layout.folder, numbers[0]))
    return Head(numbers[0], entry["generation"], secrets.token_hex(8))


def rebuild_index(store: Store) -> None:
    """For the holder of the write lock."""
    layout = store.layout
    try:
        with store.snapshot() as snapshot:
            head = snapshot.head
    except StoreError:
        head = layout.pointer() or journal_head(layout)
    store.backend.deliver(head.number)
    fresh = layout.scratch / "index.sqlite"
    build_index(store, fresh, head)
    try:
        # Copied into the old file, the new index reaches a running server too.
        with closing(connect(fresh)) as source, closing(connect(layout.index)) as target:
            source.backup(target)
            if target.execute("PRAGMA journal_mode = WAL").fetchone()[0] != "wal":
                raise sqlite3.DatabaseError
    except sqlite3.DatabaseError:
        for suffix in ("-wal", "-shm"):
            disk.remove(layout.index.with_name(layout.index.name + suffix))
        fresh.replace(layout.index)
    disk.sync_all([layout.index, layout.folder])
    disk.switch(layout.stage_pointer(head))
    layout.tidy(head)


def _original_faults(snapshot: Snapshot) -> Iterator[str]:
    for sha256, number, name in snapshot.db.execute("SELECT sha256, number, name FROM originals"):
        path = original_path(snapshot.layout.originals(number), sha256)
        if not path.is_file() or disk.sha256_of(path) != sha256:
            yield (
                f"The original of {name} is {'damaged' if path.is_file() else 'missing'}: {path}. "
                "Copy the ingested file to that path again, or restore it from data/originals in a backup."
            )


def _index_faults(store: Store, snapshot: Snapshot, scratch: Path) -> Iterator[str]:
    verdict = snapshot.db.execute("PRAGMA integrity_check(1)").fetchone()[0]
    if verdict != "ok":
        raise store.layout.damaged_index(" ".join(verdict.split()))
    try:
        snapshot.db.execute("SELECT count(*) FROM words WHERE words MATCH 'a* OR 1*'").fetchone()
        for _ in snapshot.graph.quads():
            pass
        build_index(store, scratch / "index.sqlite", snapshot.head)
    except (OSError, RuntimeError) as error:
        raise store.layout.damaged_triples(error) from None
    with closing(connect(scratch / "index.sqlite")) as fresh:
        for name, view in _VIEWS.items():
            if any(a != b for a, b in zip_longest(snapshot.db.execute(view), fresh.execute(view))):
                yield f"The index's {name} differ from what the store holds. {_REPAIR}"


def faults(store: Store, scratch: Path) -> Iterator[str]:
    """Read everything in the store. Each fault says what to do."""
    try:
        with store.still() as snapshot:
            yield from _original_faults(snapshot)
            if names := snapshot.graph.damaged_files():
                raise store.layout.damaged_triples(f"wrong checksum: {', '.join(names)}")
            yield from _index_faults(store, snapshot, scratch)
    except StoreError as error:
        if not store.exists():
            raise
        yield str(error)
