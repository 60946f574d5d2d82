"""What the catalogue needs of a triple store."""

from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence
from typing import Protocol

import pyoxigraph as ox

from pmld.model.dataset import Dataset

Results = ox.QuerySolutions | ox.QueryBoolean | ox.QueryTriples
Term = ox.NamedNode | ox.Literal
GraphName = ox.NamedNode | ox.DefaultGraph


class Location(Hashable, Protocol):
    """What another process needs to read the same graph."""

    def open(self) -> "Graph": ...


class Graph(Protocol):
    base: str
    stands_still: bool
    """Whether the graph is one commit's, and a writer's queries see its own changes. An external engine's is not."""

    def location(self) -> Location: ...

    def damaged_files(self) -> list[str]:
        """The files of the database that are not as they were written."""

    def about(self, subjects: Sequence[str]) -> Iterable[ox.Quad]:
        """The triples in the default graph that have one of these IRIs as subject."""

    def written_about(self, subjects: Sequence[str]) -> Iterable[tuple[str, str, str]]:
        """The same triples, each as its subject's IRI, and its predicate and object in Turtle without prefixes."""

    def match(
        self, subject: ox.NamedNode | None, predicate: ox.NamedNode | None, value: Term | None
    ) -> Iterator[ox.Quad]:
        """The triples in the default graph that fit a pattern."""

    def quads(self, graph: GraphName | None = None) -> Iterator[ox.Quad]:
        """Everything in one graph, or in all."""

    def named_graphs(self) -> list[str]: ...

    def query(self, text: str, dataset: Dataset | None = None) -> Results:
        """Run a query in this process. A user's query must have passed `guard` first."""


class GraphWriter(Graph, Protocol):
    """Changes that nobody else sees before the transaction commits."""

    changed: bool

    def holding(self, quads: Collection[ox.Quad]) -> set[ox.Quad]:
        """Those of some quads of one graph that are there."""

    def having(self, predicate: ox.NamedNode, values: Collection[Term] | None = None) -> Iterator[ox.Quad]:
        """The triples with a predicate and one of some values, or any value. It sees the changes after `flush`."""

    def add_record(self, turtle: str, chunk: bool = False) -> None:
        """Add one new record, or a chunk of a large one. It may not be readable before `flush`."""

    def change(self, remove: Iterable[ox.Quad], add: Iterable[ox.Quad]) -> None: ...

    def load(self, quads: Iterable[ox.Quad]) -> None:
        """Add any number of quads, in bounded memory."""

    def growth(self) -> Counter[str] | None:
        """By how much the changes have altered the counts (see `counting`). None if they were too many to follow."""

    def counts(self) -> Counter[str]:
        """The counts with the changes made. This reads every triple."""

    def create_graph(self, name: str) -> None: ...

    def drop_graph(self, name: str) -> None: ...

    def flush(self) -> None: ...

    def close(self, keep: bool) -> None:
        """Make the changes durable, or with `keep` false let go of them."""
