"""A store whose triples are in its own folder, as generations that readers lease."""

import threading
import weakref
from contextlib import closing

from pmld.store.database import connect
from pmld.store.layout import Head, Layout
from pmld.store.local import leases
from pmld.store.local.embedded import EmbeddedGraph, EmbeddedLocation, EmbeddedWriter
from pmld.store.snapshot import Snapshot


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
            graph, release = None, leases.take(self.layout.leases, self.layout.generation(head.generation))
            try:
                with closing(connect(self.layout.index)) as db:
                    still_current = db.execute("SELECT generation FROM head").fetchone()[0] == head.generation
                graph = self._generation(snapshot) if still_current else None
            finally:
                weakref.finalize(graph, release) if graph else release()
            self._open = (head, graph) if graph else None
            return graph

    def writer(self, snapshot: Snapshot, number: int, start: str) -> EmbeddedWriter:
        source = self.layout.generation(snapshot.head.generation) if start == "current" else None
        return EmbeddedWriter(source, self.layout.generation(number), self.layout.scratch, snapshot.base)

    def deliver(self, number: int) -> None:
        """A generation is complete before it is committed."""

    def refusal(self, number: int) -> None:
        """See `deliver`."""

    def set_aside(self, number: int) -> None:
        """See `deliver`."""

    def close(self) -> None:
        self._open = None
