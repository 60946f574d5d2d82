"""Users' queries: saved ones by name, and any on the store through workers."""

import os
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import IO, NamedTuple

from pmld import resources
from pmld.model.dataset import Dataset
from pmld.store import disk, settings
from pmld.store.snapshot import Snapshot
from pmld.store.sparql import queries
from pmld.store.sparql.queries import Answer, Table
from pmld.store.workers import Pool

_FOR_ONE = resources.DATA / "queries" / "one-object"


class SavedQuery(NamedTuple):
    name: str
    title: str
    text: str


@cache
def saved() -> dict[str, SavedQuery]:
    """The queries in data/queries. The first line of each is a comment that says what it answers."""
    texts = {path.stem: path.read_text(encoding="utf-8") for path in sorted((resources.DATA / "queries").glob("*.rq"))}
    return {name: SavedQuery(name, text.partition("\n")[0].lstrip("# "), text) for name, text in texts.items()}


def is_about_objects(name: str) -> bool:
    return name in saved() and (_FOR_ONE / f"{name}.rq").exists()


def about_one(name: str, iri: str) -> str:
    """What is quick for the whole store is slow for one object, so that has a text of its own."""
    return (_FOR_ONE / f"{name}.rq").read_text(encoding="utf-8").replace("<object>", f"<{iri}>")


def taken(path: Path) -> IO[bytes]:
    """A file that can be read though it is then removed."""
    return os.fdopen(os.open(path, os.O_RDONLY | getattr(os, "O_TEMPORARY", 0) | getattr(os, "O_BINARY", 0)), "rb")


def collected(write: Callable[[str], Answer]) -> tuple[Answer, IO[bytes] | None]:
    """A whole result: in the answer if it is small, else in an open file that vanishes when closed."""
    spill = Path(tempfile.gettempdir()) / f"pmld-result-{os.urandom(12).hex()}"
    try:
        answer = write(str(spill))
        if answer.content is not None:
            return answer, None
        return answer, taken(spill)
    finally:
        disk.remove(spill)


def _reorders(snapshot: Snapshot) -> bool:
    return settings.load(snapshot.layout.folder).reorder_queries


@dataclass
class Runner:
    """Runs queries in a pool of workers, within limits."""

    pool: Pool
    timeout: float | None = None
    memory_mb: int | None = None
    result_mb: int | None = None

    def table(
        self, snapshot: Snapshot, text: str, dataset: Dataset | None = None, most: int | None = None, skip: int = 0
    ) -> Table:
        with self.pool.worker(self.timeout) as worker:
            arguments = (snapshot.graph.location(), snapshot.base, text, dataset, _reorders(snapshot), most, skip)
            return worker.call(queries.table, *arguments, timeout=self.timeout, memory_mb=self.memory_mb)

    def answer(
        self, snapshot: Snapshot, text: str, formats: Mapping[str, str | None], dataset: Dataset | None = None
    ) -> tuple[Answer, IO[bytes] | None]:
        def write(spill: str) -> Answer:
            with self.pool.worker(self.timeout) as worker:
                arguments = (snapshot.graph.location(), text, dataset, _reorders(snapshot), dict(formats), spill)
                return worker.call(
                    queries.answer, *arguments, self.result_mb, timeout=self.timeout, memory_mb=self.memory_mb
                )

        return collected(write)


@contextmanager
def one_runner(timeout: float | None) -> Iterator[Runner]:
    """For a caller that asks one thing at a time."""
    with closing(Pool(1)) as pool:
        yield Runner(pool, timeout)
