"""Opens a store for reading or writing.

Writers take turns under a file lock. The commit of the SQLite index publishes a generation, so the
index and the triples that a reader gets always belong together.
"""

import os
import sqlite3
import threading
import weakref
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import pyoxigraph as ox
from filelock import FileLock, Timeout

from pmld.errors import BusyError, StoreError
from pmld.store import disk, journal, settings
from pmld.store.embedded import EmbeddedGraph, EmbeddedWriter
from pmld.store.layout import Head, Layout
from pmld.store.snapshot import Snapshot
from pmld.store.transaction import Transaction


def connect(path: Path, create: bool = False) -> sqlite3.Connection:
    writable = create or os.access(path.parent, os.W_OK) or path.with_name(path.name + "-wal").exists()
    mode = "mode=rwc" if create else "mode=rw" if writable else "mode=ro&immutable=1"
    return sqlite3.connect(
        f"{path.absolute().as_uri()}?{mode}", uri=True, isolation_level=None, timeout=60, check_same_thread=False
    )


def new_index(path: Path, tables: str) -> sqlite3.Connection:
    for suffix in ("", "-wal", "-shm"):
        disk.remove(path.with_name(path.name + suffix))
    db = connect(path, create=True)
    db.execute("PRAGMA journal_mode = WAL")
    db.executescript(f"BEGIN; {journal.TABLES} {tables} COMMIT;")
    return db


def _release(lease: FileLock) -> None:
    lease.release()
    with suppress(OSError):
        disk.remove(Path(lease.lock_file))


class Store:
    def __init__(self, folder: Path) -> None:
        self.layout = Layout(folder)
        self._open: tuple[Head, EmbeddedGraph] | None = None
        self._opening = threading.Lock()

    @property
    def settings(self) -> settings.Settings:
        with self.layout.explained():
            return settings.load(self.layout.folder)

    def exists(self) -> bool:
        with self.layout.explained():
            return self.layout.exists()

    def close(self) -> None:
        self._open = None

    def _connect(self) -> sqlite3.Connection:
        if not self.layout.exists():
            raise StoreError(
                f"There is no store in {self.layout.folder}. Make one with `pmld ingest`, or name yours with --store."
            )
        if not self.layout.index.exists():
            raise self.layout.damaged_index("it is missing")
        return connect(self.layout.index)

    def _begin(self, db: sqlite3.Connection, how: str = "") -> Head:
        # CURRENT is written after the index commits, so it is read before.
        pointer = self.layout.pointer()
        db.execute(f"BEGIN {how}")
        head = Head(*(db.execute("SELECT * FROM head").fetchone() or ()))
        if not head.number or (
            pointer and (pointer.number > head.number or (pointer.number == head.number and pointer != head))
        ):
            raise self.layout.damaged_index("it is not of the latest commit")
        return head

    def open_generation(self, generation: int, base: str) -> EmbeddedGraph:
        try:
            return EmbeddedGraph(ox.Store.read_only(str(self.layout.generation(generation))), base)
        except (OSError, RuntimeError) as error:
            raise self.layout.damaged_triples(error) from None

    def _graph(self, snapshot: Snapshot) -> EmbeddedGraph | None:
        """The snapshot's generation, or None if a writer may have removed it before it could be leased."""
        head = snapshot.head
        with self._opening:
            if self._open and self._open[0] == head:
                return self._open[1]
            lease = self.layout.lease(head.generation)
            with closing(connect(self.layout.index)) as db:
                still_current = db.execute("SELECT generation FROM head").fetchone()[0] == head.generation
            try:
                graph = self.open_generation(head.generation, snapshot.base) if still_current else None
            except StoreError:
                graph = None
                raise
            finally:
                if lease:
                    weakref.finalize(graph, _release, lease) if graph else _release(lease)
            self._open = (head, graph) if graph else None
            return graph

    @contextmanager
    def snapshot(self) -> Iterator[Snapshot]:
        with self.layout.explained(), closing(self._connect()) as db:
            while True:
                snapshot = Snapshot(self.layout, db, self._begin(db))
                if graph := self._graph(snapshot):
                    break
                db.execute("ROLLBACK")
            snapshot.graph = graph
            yield snapshot

    @contextmanager
    def locked(self, wait: float = -1, waiting: Callable[[], None] | None = None) -> Iterator[None]:
        """Be the only writer. `waiting` is called if another is at work."""
        with self.layout.explained():
            self.layout.claim_folder()
            self.layout.exists()
            lock = FileLock(self.layout.folder / "write.lock")
            try:
                lock.acquire(timeout=0)
            except Timeout:
                if waiting:
                    waiting()
                try:
                    lock.acquire(timeout=wait)
                except Timeout:
                    raise BusyError("Another write to the store is still running. Try again later.") from None
            try:
                self.layout.make_folders()
                yield
            finally:
                lock.release()

    @contextmanager
    def transaction(self, new_tables: str | None = None, empty_graph: bool = False) -> Iterator[Transaction]:
        """The next commit, for a caller that holds the lock. With `new_tables` it is the store's first."""
        self.close()
        with closing(new_index(self.layout.index, new_tables) if new_tables else self._connect()) as db:
            db.executescript("PRAGMA synchronous = FULL; PRAGMA cache_size = -100000; PRAGMA journal_size_limit = 0;")
            if new_tables:
                db.execute("BEGIN IMMEDIATE")
            head = Head() if new_tables else self._begin(db, "IMMEDIATE")
            self._recover(head)
            transaction = Transaction(self.layout, db, head)
            try:
                if new_tables:
                    transaction.base = self.settings.base_url
                    transaction.set_state("base", transaction.base)
                    settings.write_base(self.layout.folder, transaction.base)
                source = None if new_tables or empty_graph else self.layout.generation(head.generation)
                target = self.layout.generation(transaction.number)
                transaction.graph = EmbeddedWriter(source, target, self.layout.scratch, transaction.base)
                yield transaction
            finally:
                transaction.close()
                # Ctrl-C may have landed just after the commit, so only the index can say what stands.
                with suppress(OSError, sqlite3.Error):
                    db.rollback()
                    self._recover(Head(*(db.execute("SELECT * FROM head").fetchone() or ())))

    def _recover(self, head: Head) -> None:
        if head.number and self.layout.pointer() != head:
            disk.switch(self.layout.stage_pointer(head))
        self.layout.tidy(head)
