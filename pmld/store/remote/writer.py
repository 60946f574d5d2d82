"""Collects a transaction's changes in an outbox."""

import sqlite3
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from contextlib import closing
from pathlib import Path

import pyoxigraph as ox

from pmld.errors import ConflictError, RefusedError
from pmld.model import iris
from pmld.model.dataset import Dataset
from pmld.model.terms import parse_turtle
from pmld.store import counting, disk
from pmld.store.graph import Term
from pmld.store.remote import outbox, trials
from pmld.store.remote.overlay import Overlay
from pmld.store.remote.reader import RemoteGraph

_MOST_REQUESTS = 200
_ROWS_AT_ONCE = 20_000


class RemoteWriter(Overlay):
    def __init__(self, source: RemoteGraph, path: Path) -> None:
        super().__init__(source, sqlite3.connect(path))
        self._path = path
        self.changed = self._is_carrying = False
        self._db.executescript(f"PRAGMA journal_mode = OFF; PRAGMA cache_size = -100000; {outbox.TABLES}")

    def _put(self, quads: Iterable[ox.Quad], adding: bool) -> None:
        def rows() -> Iterator[tuple[str, ...]]:
            for quad in quads:
                if isinstance(quad.graph_name, ox.NamedNode) and quad.graph_name.value not in self.graphs:
                    if not adding:
                        continue
                    self.create_graph(quad.graph_name.value)
                self.changed = True
                yield self._row(quad)

        self._db.executemany(f"INSERT OR REPLACE INTO changes VALUES (?, ?, ?, ?, {int(adding)})", rows())

    def holding(self, quads: Collection[ox.Quad]) -> set[ox.Quad]:
        rows = {self._row(quad): quad for quad in quads}
        graph = next(iter(rows))[1]
        if graph != self.home and graph not in self._source.graphs:
            return set()
        held = set(map(self._row, self._source._about(sorted({row[2][1:-1] for row in rows}), graph)))
        return {quad for row, quad in rows.items() if row in held}

    def having(self, predicate: ox.NamedNode, values: Collection[Term] | None = None) -> Iterator[ox.Quad]:
        asked: Iterable[Term | None] = [None] if values is None or len(values) > _MOST_REQUESTS else values
        stored = (quad for value in asked for quad in self._source.match(None, predicate, value))
        test = "graph = ? AND substr(triple, length(subject) + 2, ?) = ?"
        found = self._merged(stored, self.home, test, [(self.home, len(str(predicate)), str(predicate))])
        wanted = None if values is None else set(values)
        return (quad for quad in found if wanted is None or quad.object in wanted)

    def add_record(self, turtle: str, chunk: bool = False) -> None:
        self._put(parse_turtle(turtle, self.base), adding=True)

    def change(self, remove: Iterable[ox.Quad], add: Iterable[ox.Quad]) -> None:
        self._put(remove, adding=False)
        self._put(add, adding=True)

    def load(self, quads: Iterable[ox.Quad]) -> None:
        self._put(quads, adding=True)

    def _held(self, rows: list[tuple[str, str, str, int]]) -> set[str]:
        """The engine's triples about these rows' subjects. Of a record that it lacks, only the object is asked for."""
        roots = {unit: self.base + iris.object_iri(unit[2:]) for unit, *_ in rows if unit.startswith("1 ")}
        there = {quad.subject.value for quad in self._source.about(list(roots.values()))}  # type: ignore[union-attr]
        subjects = {subject[1:-1] for unit, subject, *_ in rows if unit not in roots or roots[unit] in there}
        return {self._row(quad)[3] for quad in self._source.about(sorted(subjects))}

    def growth(self) -> Counter[str]:
        growth: Counter[str] = Counter()
        sql = "SELECT unit, subject, triple, adding FROM changes WHERE graph = ?"
        with closing(self._db.execute(sql, (self.home,))) as changes:
            while rows := changes.fetchmany(_ROWS_AT_ONCE):
                held = self._held(rows)
                for adding, count in ((1, growth.update), (0, growth.subtract)):
                    made = (f"{t} .\n" for _, _, t, sign in rows if sign == adding and (t in held) != adding)
                    count(counting.of_quads(ox.parse("".join(made), ox.RdfFormat.N_TRIPLES)))
        return growth

    def counts(self) -> Counter[str]:
        counts = counting.of_graph(self._source)
        counts.update(self.growth())
        return counts

    def claim(self, name: str) -> None:
        """Refuse a graph of the engine that holds someone else's triples."""
        if self.client.select("ASK { ?s ?p ?o }", Dataset((name,)))["boolean"]:
            raise ConflictError(
                f"The engine already has triples in the graph <{name}>. Choose another name, or clear it there."
            )

    def create_graph(self, name: str) -> None:
        if name.partition("#")[0] == self.home:
            raise ConflictError(f"<{name}> is the catalogue's own graph in the engine. Choose another name.")
        if name not in self.graphs | self._source.graphs:
            self.claim(name)
        self.graphs.add(name)
        self.changed = True

    def drop_graph(self, name: str) -> None:
        self._db.execute("DELETE FROM changes WHERE graph = ?", (name,))
        self._db.execute("INSERT OR IGNORE INTO drops VALUES (?)", (name,))
        self.graphs.discard(name)
        self.changed = True

    def flush(self) -> None:
        """Everything in the outbox is readable at once."""

    def carry_over(self, earlier: Path) -> None:
        """Start from a commit that the engine has refused. What it refuses then waits in this outbox."""
        with closing(outbox.opened(earlier)) as db:
            self._db.executemany("INSERT INTO changes VALUES (?, ?, ?, ?, ?)", db.execute("SELECT * FROM changes"))
            self._db.executemany("INSERT INTO drops VALUES (?)", db.execute("SELECT * FROM drops"))
        self.changed = self._is_carrying = True

    def _try_out(self) -> None:
        """Nothing is committed that could never be delivered."""
        if self._is_carrying:
            return
        with closing(self._db.execute("SELECT triple FROM changes")) as rows:
            refused = next(trials.refusals(self._source, (triple for (triple,) in rows)), None)
        if refused:
            subject, predicate, value = (part[:200] for part in refused[0].split(" ", 2))
            raise RefusedError(
                f"Nothing was changed, because the engine cannot hold {value} as {predicate} of {subject}: "
                f"{refused[1]}. Correct the value or its datatype, or write it as plain text."
            )

    def close(self, keep: bool) -> None:
        with closing(self._db):
            if keep:
                self._try_out()
                self._db.commit()
        if keep:
            disk.sync_all([self._path, self._path.parent])
