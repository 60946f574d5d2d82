"""The default triple store: Oxigraph, one immutable folder for each generation."""

import json
import os
import secrets
import shutil
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import pyoxigraph as ox

from pmld.model.dataset import RDFLIB_DEFAULT, Dataset
from pmld.model.terms import PREFIXES, preamble
from pmld.store import counting, disk
from pmld.store.graph import GraphName, Results, Term
from pmld.store.sparql import syntax

# Below this many characters a transaction is quicker, and leaves fewer files, than the bulk loader.
_BULK = 200_000
_BATCH = 30_000_000
_BATCH_OF_CHUNKS = 2_000_000
"""One record is mapped on one core, so the other has time for small batches, which take less memory."""
_WORTH_COMPACTING = 3_000_000
_WORTH_FOLLOWING = 1 / 90
"""Beyond this much Turtle for each byte of the database, counting afresh is quicker than looking each triple up."""
_DIGESTS = "sha256.json"
_COMPACTED = "compacted"
"""Holds the size that the database had after its last compaction."""


def clone(source: Path, target: Path) -> None:
    """RocksDB never changes an .sst file, so generations share them where the disk has hard links."""
    target.mkdir()
    for path in source.iterdir():
        if path.suffix == ".sst":
            try:
                os.link(path, target / path.name)
            except OSError:
                shutil.copyfile(path, target / path.name)
        elif not path.name.startswith(("LOG", "LOCK")):
            shutil.copyfile(path, target / path.name)


def _bytes_in(folder: Path) -> int:
    total = 0
    for path in folder.glob("*.sst"):
        with suppress(FileNotFoundError):  # Compaction may be removing it.
            total += path.stat().st_size
    return total


def _compacted_size(folder: Path) -> int:
    try:
        return int((folder / _COMPACTED).read_bytes())
    except (FileNotFoundError, ValueError):
        return 0


def _digests(folder: Path) -> dict[str, str]:
    try:
        return dict(json.loads((folder / _DIGESTS).read_bytes()))
    except (FileNotFoundError, ValueError, TypeError):
        return {}


def _seal(folder: Path, earlier: dict[str, str]) -> None:
    """List each file's checksum. A shared file keeps the one it had, so later damage to it still shows."""
    digests = {
        path.name: (path.suffix == ".sst" and earlier.get(path.name)) or disk.sha256_of(path)
        for path in folder.iterdir()
    }
    (folder / _DIGESTS).write_text(json.dumps(digests), encoding="utf-8")


class EmbeddedLocation(NamedTuple):
    path: Path
    base: str
    stamp: str = ""
    """Tells a restored store from the one that had its folder before."""

    def open(self) -> "EmbeddedGraph":
        return EmbeddedGraph(ox.Store.read_only(str(self.path)), self)


class EmbeddedGraph:
    stands_still = True

    def __init__(self, store: ox.Store, location: EmbeddedLocation) -> None:
        self.store = store
        self.base = location.base
        self._location = location

    def location(self) -> EmbeddedLocation:
        return self._location

    def damaged_files(self) -> list[str]:
        # Reading every triple is not enough: the engine keeps them in several orders, and a scan uses one.
        folder = self._location.path
        digests = _digests(folder)
        return [
            name
            for name, digest in digests.items()
            if not (folder / name).is_file() or disk.sha256_of(folder / name) != digest
        ] + [_DIGESTS] * (not digests)

    def about(self, subjects: Sequence[str]) -> list[ox.Quad]:
        find, default = self.store.quads_for_pattern, ox.DefaultGraph()
        return [quad for subject in subjects for quad in find(ox.NamedNode(subject), None, None, default)]

    def written_about(self, subjects: Sequence[str]) -> Iterator[tuple[str, str, str]]:
        # Each IRI in a result costs a look-up on disk, and a number none. TSV writes its terms in Turtle.
        numbered = " ".join(f"({ox.NamedNode(subject)} {number})" for number, subject in enumerate(subjects))
        rows = self.store.query(f"SELECT ?n ?p ?o {{ VALUES (?s ?n) {{ {numbered} }} LATERAL {{ ?s ?p ?o }} }}")
        table = rows.serialize(format=ox.QueryResultsFormat.TSV) or b""  # type: ignore[arg-type]
        for line in table.decode().split("\n")[1:-1]:
            number, predicate, value = line.split("\t")
            yield subjects[int(number)], predicate, value

    def match(
        self, subject: ox.NamedNode | None, predicate: ox.NamedNode | None, value: ox.NamedNode | ox.Literal | None
    ) -> Iterator[ox.Quad]:
        return self.store.quads_for_pattern(subject, predicate, value, ox.DefaultGraph())

    def quads(self, graph: GraphName | None = None) -> Iterator[ox.Quad]:
        return self.store.quads_for_pattern(None, None, None, graph)

    def named_graphs(self) -> list[str]:
        return sorted(name.value for name in self.store.named_graphs())

    def query(self, text: str, dataset: Dataset | None = None) -> Results:
        text = syntax.with_limits_kept(text)
        if not dataset or not (dataset.default or dataset.named):
            return self.store.query(text, base_iri=self.base, prefixes=PREFIXES)
        return self.store.query(
            text,
            base_iri=self.base,
            prefixes=PREFIXES,
            default_graph=[ox.DefaultGraph() if n == RDFLIB_DEFAULT else ox.NamedNode(n) for n in dataset.default],
            named_graphs=[ox.NamedNode(name) for name in dataset.named],
        )


class EmbeddedWriter(EmbeddedGraph):
    """Works on a clone of `source`, and publishes a checkpoint of it.

    The engine has no way to close a database but to drop every iterator, and compacts it in the
    background until then. A checkpoint stands still whatever the working copy does.
    """

    def __init__(self, source: Path | None, target: Path, scratch: Path, base: str) -> None:
        work = scratch / f"graph-{secrets.token_hex(4)}"
        if source:
            clone(source, work)
        super().__init__(ox.Store(work), EmbeddedLocation(work, base))
        self.changed = source is None
        self._target = target
        self._pending: list[str] = []
        self._waiting = 0
        self._loader = ThreadPoolExecutor(1)
        self._loading: Future[None] | None = None
        self._growth: Counter[str] = Counter()
        self._followable = max(_BULK, _bytes_in(work) * _WORTH_FOLLOWING)

    def holding(self, quads: Collection[ox.Quad]) -> set[ox.Quad]:
        return {quad for quad in quads if quad in self.store}

    def having(self, predicate: ox.NamedNode, values: Collection[Term] | None = None) -> Iterator[ox.Quad]:
        wanted: Iterable[Term | None] = [None] if values is None else values
        return (quad for value in wanted for quad in self.match(None, predicate, value))

    def add_record(self, turtle: str, chunk: bool = False) -> None:
        self._pending.append(turtle)
        self._waiting += len(turtle)
        self.changed = True
        if self._waiting > (_BATCH_OF_CHUNKS if chunk else _BATCH):
            self._start_loading()

    def _start_loading(self) -> None:
        """One batch loads while the next is gathered, which bounds the memory of any ingest."""
        if self._loading:
            self._loading.result()
        load = self.store.bulk_load if self._waiting > _BULK else self.store.load
        content = "".join([preamble(self.base), *self._pending]).encode()
        self._followable -= self._waiting
        if self._followable > 0:
            coming = ox.Store()
            coming.load(content, ox.RdfFormat.TURTLE, lenient=True)
            self._growth.update(counting.of_quads(quad for quad in coming if quad not in self.store))
        self._loading = self._loader.submit(load, content, ox.RdfFormat.TURTLE, lenient=True)
        self._pending, self._waiting = [], 0

    def change(self, remove: Iterable[ox.Quad], add: Iterable[ox.Quad]) -> None:
        for quads, sign in ((remove, -1), (add, 1)):
            # A store of their own makes one of two spellings of a number.
            distinct = ox.Store()
            distinct.extend(quads)
            if made := [quad for quad in distinct if (quad in self.store) != (sign > 0)]:
                self._growth.update({name: sign * count for name, count in counting.of_quads(made).items()})
                self.changed = True
                if sign > 0:
                    self.store.extend(made)
                for quad in made if sign < 0 else ():
                    self.store.remove(quad)

    def load(self, quads: Iterable[ox.Quad]) -> None:
        self.store.bulk_extend(quads)
        self.changed, self._followable = True, 0

    def growth(self) -> Counter[str] | None:
        self.flush()
        return self._growth.copy() if self._followable > 0 else None

    def counts(self) -> Counter[str]:
        self.flush()
        return counting.of_graph(self)

    def create_graph(self, name: str) -> None:
        self.store.add_graph(ox.NamedNode(name))
        self.changed = True

    def drop_graph(self, name: str) -> None:
        self.store.remove_graph(ox.NamedNode(name))
        self.changed = True

    def flush(self) -> None:
        if self._waiting:
            self._start_loading()
        if self._loading:
            self._loading.result()

    def close(self, keep: bool) -> None:
        try:
            if keep:
                self.flush()
                self.store.flush()
                # A published generation is never compacted, and each batch slows every look-up until it is.
                size = _compacted_size(self._location.path)
                if is_due := _bytes_in(self._location.path) - size > max(size / 8, _WORTH_COMPACTING):
                    self.store.optimize()
                self.store.backup(self._target)
                now = _bytes_in(self._target)
                (self._target / _COMPACTED).write_bytes(b"%d" % (now if is_due else min(size, now)))
                _seal(self._target, _digests(self._location.path))
        finally:
            self._loader.shutdown()
            self._loading = None
            vars(self).pop("store", None)
        if keep:
            disk.sync_tree(self._target)
