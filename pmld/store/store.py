"""Opens a store for reading or writing.

Writers take turns under a file lock. The commit of the SQLite index publishes a generation, so the
index and the triples that a reader gets always belong together.
"""

import sqlite3
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Protocol

from filelock import FileLock, Timeout

from pmld.errors import BusyError, StoreError
from pmld.messages.message import Message
from pmld.store import disk, settings
from pmld.store.database import connect
from pmld.store.graph import Graph, GraphWriter
from pmld.store.layout import Head, Layout
from pmld.store.local.generations import EmbeddedBackend
from pmld.store.log import journal
from pmld.store.snapshot import Snapshot
from pmld.store.transaction import Transaction


class Backend(Protocol):
    """Where a store's triples are."""

    def reader(self, snapshot: Snapshot, pinned: bool = False) -> Graph | None:
        """The snapshot's triples, or None if they may be gone. `pinned` promises that they are not."""

    def writer(self, snapshot: Snapshot, number: int, start: str) -> GraphWriter:
        """The triples of commit `number`, starting from the "current" ones, from "empty", or in a "new" store."""

    def deliver(self, number: int) -> None:
        """Finish whatever a committed change has left to do."""

    def refusal(self, number: int) -> str | None:
        """Why some of a committed change cannot be delivered, if that is so."""

    def set_aside(self, number: int) -> Path | None:
        """Move the triples that are refused into a file, and give that."""

    def close(self) -> None: ...


def new_index(path: Path, tables: str) -> sqlite3.Connection:
    for suffix in ("", "-wal", "-shm"):
        disk.remove(path.with_name(path.name + suffix))
    db = connect(path, create=True)
    db.execute("PRAGMA journal_mode = WAL")
    db.executescript(f"BEGIN; {journal.TABLES} {tables} COMMIT;")
    return db


class Store:
    def __init__(self, folder: Path) -> None:
        self.layout = Layout(folder)
        self._backend: tuple[settings.EngineSettings, Backend] | None = None

    @property
    def settings(self) -> settings.Settings:
        with self.layout.explained():
            return settings.load(self.layout.folder)

    def exists(self) -> bool:
        with self.layout.explained():
            return self.layout.exists()

    def close(self) -> None:
        if self._backend:
            self._backend[1].close()

    @property
    def backend(self) -> Backend:
        engine = self.settings.engine
        if not self._backend or self._backend[0] != engine:
            self.layout.check_engine(engine.graph if engine.query_url else None)
            if engine.query_url:
                from pmld.store.remote.backend import RemoteBackend

            self._backend = (
                engine,
                RemoteBackend(self.layout, engine) if engine.query_url else EmbeddedBackend(self.layout),
            )
        return self._backend[1]

    def _connect(self, write: bool = False) -> sqlite3.Connection:
        if not self.layout.exists():
            raise StoreError(Message("no-store", f"There is no store in {self.layout.folder}."))
        if not self.layout.index.exists():
            raise self.layout.damaged_index("it is missing")
        return connect(self.layout.index, write)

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

    @contextmanager
    def snapshot(self) -> Iterator[Snapshot]:
        with self.layout.explained(), closing(self._connect()) as db:
            while True:
                snapshot = Snapshot(self.layout, db, self._begin(db))
                if graph := self.backend.reader(snapshot):
                    break
                db.execute("ROLLBACK")
            snapshot.graph, snapshot.lacking = graph, self.lacking(snapshot.head.number)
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
    def transaction(
        self, new_tables: str | None = None, empty_graph: bool = False, upgrading: bool = False
    ) -> Iterator[Transaction]:
        """The next commit, for a caller that holds the lock. With `new_tables` it is the store's first.

        An upgrade goes ahead though the engine refuses part of the last commit, since nothing can be read without it.
        """
        deliver = self.backend.deliver if upgrading else self.deliver
        self.close()
        with closing(new_index(self.layout.index, new_tables) if new_tables else self._connect(write=True)) as db:
            db.executescript(
                "PRAGMA synchronous = FULL; PRAGMA temp_store = MEMORY; PRAGMA cache_size = -100000; "
                "PRAGMA journal_size_limit = 0;"
            )
            if new_tables:
                db.execute("BEGIN IMMEDIATE")
            head = Head() if new_tables else self._begin(db, "IMMEDIATE")
            self._recover(head)
            deliver(head.number)
            transaction = Transaction(self.layout, db, head)
            try:
                settings.finish_rebase(self.layout.folder, transaction.base)
                if new_tables:
                    transaction.base = self.settings.base_url
                    transaction.set_state("base", transaction.base)
                    settings.write_base(self.layout.folder, transaction.base)
                    self.layout.mark_format()
                    self.layout.mark_engine(self.settings.engine)
                start = "new" if new_tables else "empty" if empty_graph else "current"
                transaction.graph = self.backend.writer(transaction, transaction.number, start)
                yield transaction
            finally:
                transaction.close()
                # Ctrl-C may have landed just after the commit, so only the index can say what stands.
                with suppress(OSError, sqlite3.Error):
                    db.rollback()
                    self._recover(Head(*(db.execute("SELECT * FROM head").fetchone() or ())))
        deliver(transaction.head.number)

    @contextmanager
    def still(self) -> Iterator[Snapshot]:
        """A snapshot for reading everything. An external engine has none, so there writers must wait."""
        with ExitStack() as stack:
            if self.settings.engine.query_url and self.exists():
                stack.enter_context(self.locked())
                with self.snapshot() as snapshot:
                    number = snapshot.head.number
                self.backend.deliver(number)
            yield stack.enter_context(self.snapshot())

    @contextmanager
    def replayed(self, path: Path, tables: str, head: Head) -> Iterator[Snapshot]:
        """A commit with a new index at `path`, which holds the journal. The caller enters the records."""
        with closing(new_index(path, tables)) as db:
            db.execute("BEGIN")
            journal.replay(db, self.layout.folder, head.number)
            db.execute("INSERT INTO head VALUES (?, ?, ?)", head)
            snapshot = Snapshot(self.layout, db, head)
            snapshot.graph = self.backend.reader(snapshot, pinned=True)  # type: ignore[assignment]
            yield snapshot
            db.execute("COMMIT")

    def lacking(self, number: int) -> str | None:
        """What every reader must be told, if the engine has refused some of a commit."""
        reason = self.backend.refusal(number)
        return reason and Message(
            "engine-refuses-change",
            f"The engine refuses part of change {number} ({reason}). That part is safe in the store and in backups, "
            "but SPARQL answers lack it, and nothing more can be written.",
        )

    def deliver(self, number: int) -> None:
        """For the holder of the lock. Raises unless all has arrived."""
        self.backend.deliver(number)
        if said := self.lacking(number):
            raise BusyError(said)

    def finish_delivery(self, snapshot: Snapshot) -> bool:
        """If a writer was interrupted while sending to the engine, send the rest. Whether the snapshot is outdated."""
        if snapshot.lacking or not self.layout.outbox(snapshot.head.number).exists():
            return False
        with ExitStack() as stack:
            try:
                stack.enter_context(self.locked(wait=0))
            except BusyError:
                return False  # It is still at work.
            self.backend.deliver(snapshot.head.number)
        return bool(self.lacking(snapshot.head.number))

    def _recover(self, head: Head) -> None:
        if head.number and self.layout.pointer() != head:
            disk.switch(self.layout.stage_pointer(head))
        self.layout.tidy(head)
