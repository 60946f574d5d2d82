"""A store whose triples are in its own folder, as generations that readers lease."""

import threading
import weakref
from contextlib import closing, suppress
from pathlib import Path

from filelock import FileLock

from pmld.errors import StoreError
from pmld.store import disk
from pmld.store.embedded import EmbeddedGraph, EmbeddedLocation, EmbeddedWriter
from pmld.store.layout import Head, Layout, connect
from pmld.store.snapshot import Snapshot


def _release(lease: FileLock) -> None:
    lease.release()
    with suppress(OSError):
        disk.remove(Path(lease.lock_file))


class EmbeddedBackend:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self._open: tuple[Head, EmbeddedGraph] | None = None
        self._opening = threading.Lock()

    def _generation(self, snapshot: Snapshot) -> EmbeddedGraph:
        path = self.layout.generation(snapshot.head.generation).absolute()
        try:
            return EmbeddedLocation(path, snapshot.base, snapshot.head.stamp).open()
        except (OSError, RuntimeError) as error:
            raise self.layout.damaged_triples(error) from None

    def reader(self, snapshot: Snapshot, pinned: bool = False) -> EmbeddedGraph | None:
        if pinned:
            return self._generation(snapshot)
        head = snapshot.head
        with self._opening:
            if self._open and self._open[0] == head:
                return self._open[1]
            lease = self.layout.lease(head.generation)
            with closing(connect(self.layout.index)) as db:
                still_current = db.execute("SELECT generation FROM head").fetchone()[0] == head.generation
            try:
                graph = self._generation(snapshot) if still_current else None
            except StoreError:
                graph = None
                raise
            finally:
                if lease:
                    weakref.finalize(graph, _release, lease) if graph else _release(lease)
            self._open = (head, graph) if graph else None
            return graph

    def writer(self, snapshot: Snapshot, number: int, start: str) -> EmbeddedWriter:
        source = self.layout.generation(snapshot.head.generation) if start == "current" else None
        return EmbeddedWriter(source, self.layout.generation(number), self.layout.scratch, snapshot.base)

    def deliver(self, number: int) -> None:
        """A generation is complete before it is committed."""

    def close(self) -> None:
        self._open = None
