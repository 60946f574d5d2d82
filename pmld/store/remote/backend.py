"""A store whose triples are in an external engine."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path

from pmld.errors import BusyError, PmldError
from pmld.store import disk
from pmld.store.layout import Layout
from pmld.store.remote import outbox, trials
from pmld.store.remote.client import Client
from pmld.store.remote.overlay import Overlay
from pmld.store.remote.reader import RemoteGraph
from pmld.store.remote.writer import RemoteWriter
from pmld.store.settings import EngineSettings
from pmld.store.snapshot import Snapshot


class RemoteBackend:
    def __init__(self, layout: Layout, settings: EngineSettings) -> None:
        self.layout, self.client = layout, Client(settings)

    def reader(self, snapshot: Snapshot, pinned: bool = False) -> RemoteGraph:
        graph, path = self._engine(snapshot), self.layout.outbox(snapshot.head.number)
        if self.refusal(snapshot.head.number):
            with suppress(sqlite3.OperationalError):  # It may just have been delivered.
                return Overlay(graph, outbox.opened(path))
        return graph

    def _engine(self, snapshot: Snapshot) -> RemoteGraph:
        def keys() -> Iterator[str]:
            return (key for (key,) in snapshot.db.execute("SELECT DISTINCT key FROM versions"))

        return RemoteGraph(self.client, snapshot.base, snapshot.state("graphs") or (), keys)

    def writer(self, snapshot: Snapshot, number: int, start: str) -> RemoteWriter:
        source = self._engine(snapshot)
        path = self.layout.outbox(number)
        disk.remove(path)
        writer = RemoteWriter(source, path)
        if start == "new":
            source.graphs.clear()
            writer.graphs.clear()
            writer.claim(source.home)
        elif start == "empty":
            for name in (source.home, *source.graphs):
                writer.drop_graph(name)
        elif self.refusal(snapshot.head.number):
            writer.carry_over(self.layout.outbox(snapshot.head.number))
        return writer

    def deliver(self, number: int) -> None:
        if self.layout.outbox(number).exists():
            disk.remove(self.layout.outbox(number - 1))
            try:
                outbox.deliver(self.client, self.layout.outbox(number))
            except PmldError as error:
                raise BusyError(
                    f"{error} The last change is safe in the store, but has not all reached the engine. "
                    "Run the command again, or any other, to send the rest."
                ) from None

    def refusal(self, number: int) -> str | None:
        path = self.layout.outbox(number)
        return outbox.refusal(path) if path.exists() else None

    def set_aside(self, number: int) -> Path | None:
        kept, graph = self.layout.folder / f"refused-{number}.nq", RemoteGraph(self.client, "", (), list)
        with closing(sqlite3.connect(self.layout.outbox(number))) as db, db:
            rows = db.execute("SELECT triple, graph FROM changes WHERE unit IN (SELECT unit FROM refused)").fetchall()
            refused = dict(trials.refusals(graph, {triple for triple, _ in rows}, every=True))
            lines = [f"{t} {f'<{name}> ' * (name != graph.home)}.\n" for t, name in rows if t in refused]
            if lines:
                disk.replace_text(kept, (kept.read_text("utf-8") if kept.exists() else "") + "".join(lines))
                db.executemany(
                    "DELETE FROM changes WHERE unit IN (SELECT unit FROM refused) AND triple = ?",
                    ((t,) for t in refused),
                )
        return kept if lines else None

    def close(self) -> None:
        """Nothing is held between requests."""
