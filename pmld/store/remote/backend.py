"""A store whose triples are in an external engine."""

from collections.abc import Iterator

from pmld.errors import BusyError, PmldError
from pmld.store import disk
from pmld.store.layout import Layout
from pmld.store.remote import outbox
from pmld.store.remote.client import Client
from pmld.store.remote.reader import RemoteGraph
from pmld.store.remote.writer import RemoteWriter
from pmld.store.settings import EngineSettings
from pmld.store.snapshot import Snapshot


class RemoteBackend:
    def __init__(self, layout: Layout, settings: EngineSettings) -> None:
        self.layout, self.client = layout, Client(settings)

    def reader(self, snapshot: Snapshot, pinned: bool = False) -> RemoteGraph:
        def keys() -> Iterator[str]:
            return (key for (key,) in snapshot.db.execute("SELECT DISTINCT key FROM versions"))

        return RemoteGraph(self.client, snapshot.base, snapshot.state("graphs") or (), keys)

    def writer(self, snapshot: Snapshot, number: int, start: str) -> RemoteWriter:
        source = self.reader(snapshot)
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
        return writer

    def deliver(self, number: int) -> None:
        if self.layout.outbox(number).exists():
            try:
                outbox.deliver(self.client, self.layout.outbox(number))
            except PmldError as error:
                raise BusyError(
                    f"{error} The last change is safe in the store, but has not all reached the engine. "
                    "Run the command again, or any other, to send the rest."
                ) from None

    def close(self) -> None:
        """Nothing is held between requests."""
