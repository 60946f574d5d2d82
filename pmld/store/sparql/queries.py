"""Runs a user's query to the end, inside a worker, before any of the result is sent."""

import io
from collections.abc import Iterable, Mapping
from functools import lru_cache
from itertools import chain, islice
from pathlib import Path
from typing import IO, Any, NamedTuple

import pyoxigraph as ox

from pmld.errors import BusyError, UsageError
from pmld.model import writing
from pmld.model.dataset import RDFLIB_DEFAULT, Dataset
from pmld.model.terms import PREFIXES, Value, to_value
from pmld.store.graph import Graph, Location, Results
from pmld.store.rewriting import entailment, ordering
from pmld.store.sparql import guard, syntax

_INLINE = 256 * 1024
_LARGEST_PAGE = 500_000


class Answer(NamedTuple):
    form: str
    """ "solutions", "boolean" or "graph"."""
    media_type: str | None
    """None if the caller takes no format for this form."""
    content: bytes | None
    """None if the result is large, and in the spill file."""


class Table(NamedTuple):
    columns: list[str]
    rows: list[list[Value | None]]
    more: bool
    is_graph: bool = False


@lru_cache(maxsize=1)
def opened(location: Location) -> Graph:
    return location.open()


def _rewritten(graph: Graph, text: str, dataset: Dataset, reorder: bool) -> str:
    """Only the embedded engine needs its patterns put in order, and only it is known to have LATERAL."""
    if not (dataset.infer or (reorder and graph.stands_still and dataset.default in ((), (RDFLIB_DEFAULT,)))):
        return text
    ox.Store().query(text, base_iri=graph.base, prefixes=PREFIXES)  # An error is told of the text as it was written.

    def count(query: str) -> int:
        return int(next(graph.query(query))[0].value)  # type: ignore[arg-type]

    if dataset.infer:
        return entailment.entailed(text, graph.base, count if graph.stands_still else None)
    return ordering.ordered(text, graph.base, count)


def evaluate(graph: Graph, text: str, dataset: Dataset | None = None, reorder: bool = False) -> Results:
    guard.check(text)
    text = syntax.without_graph(text, RDFLIB_DEFAULT)
    try:
        return graph.query(_rewritten(graph, text, dataset or Dataset(), reorder), dataset)
    except SyntaxError as error:
        raise syntax.explained(error, text) from None
    except (ValueError, RuntimeError) as error:
        raise UsageError(f"The query cannot be run: {error}.") from None


class _Spill(io.RawIOBase):
    """Keeps a small result in memory and moves a large one to a file."""

    def __init__(self, path: str, limit_mb: int | None) -> None:
        self.path, self.limit_mb, self.size = path, limit_mb, 0
        self.target: IO[bytes] = io.BytesIO()

    def write(self, data: bytes) -> int:  # type: ignore[override]
        self.size += len(data)
        if self.limit_mb and self.size > self.limit_mb * 1e6:
            raise BusyError(
                f"The result is larger than {self.limit_mb} MB. Ask for it in parts, with LIMIT and OFFSET."
            )
        if self.size > _INLINE and isinstance(self.target, io.BytesIO):
            held, self.target = self.target.getvalue(), Path(self.path).open("wb")  # noqa: SIM115 - closed by write_answer
            self.target.write(held)
        return self.target.write(data)


def form_of(results: Results) -> str:
    if isinstance(results, ox.QueryTriples):
        return "graph"
    return "boolean" if isinstance(results, ox.QueryBoolean) else "solutions"


def write_answer(results: Results, formats: Mapping[str, str | None], spill: str, limit_mb: int | None) -> Answer:
    form = form_of(results)
    media_type = formats[form]
    if media_type is None:
        return Answer(form, None, b"")
    output = _Spill(spill, limit_mb)
    try:
        if isinstance(results, ox.QueryTriples):
            prefixes = {name: PREFIXES[name] for name in ("pmld", "rdfs", "xsd")}
            writing.graph(results, output, media_type, prefixes)  # type: ignore[arg-type]
        else:
            writing.table(results, output, media_type)  # type: ignore[arg-type]
        return Answer(form, media_type, output.target.getvalue() if isinstance(output.target, io.BytesIO) else None)
    except (ValueError, RuntimeError) as error:
        raise UsageError(f"The query cannot be run: {error}.") from None
    finally:
        output.target.close()


def answer(
    location: Location,
    text: str,
    dataset: Dataset,
    reorder: bool,
    formats: Mapping[str, str | None],
    spill: str,
    limit_mb: int | None,
) -> Answer:
    """Serialise a query's result in the format that `formats` gives for its form."""
    return write_answer(evaluate(opened(location), text, dataset, reorder), formats, spill, limit_mb)


def as_table(results: Results, base: str, most: int | None = None, skip: int = 0) -> Table:
    if isinstance(results, ox.QueryBoolean):
        return Table(["answer"], [[bool(results)]], False)
    graph = isinstance(results, ox.QueryTriples)
    columns = ["subject", "predicate", "object"] if graph else [v.value for v in results.variables]  # type: ignore[union-attr]
    wanted: Iterable[Any] = islice(results, skip, most and skip + most + 1)
    try:
        rows = [[None if cell is None else to_value(cell, base) for cell in row] for row in wanted]
    except RuntimeError as error:
        raise UsageError(f"The query cannot be run: {error}.") from None
    return Table(columns, rows[:most], most is not None and len(rows) > most, graph)


def table(
    location: Location, base: str, text: str, dataset: Dataset, reorder: bool, most: int | None, skip: int
) -> Table:
    """Some rows of a query's result, to show to a person."""
    found = as_table(evaluate(opened(location), text, dataset, reorder), base, most, skip)
    if most and sum(len(str(cell)) + 60 for cell in chain(found.columns, *found.rows)) > _LARGEST_PAGE:
        raise UsageError("These rows are too large to show. Ask for fewer or shorter ones, or for the format CSV.")
    return found
