"""Reads many files on every core, and a few without starting a worker."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from itertools import chain, islice
from typing import Any, TypeVar

from pmld.store.workers import Pool, in_chunks, on_every_core

A = TypeVar("A")
T = TypeVar("T")
_BYTES_IN_CHUNK = 20_000_000


def spread(
    function: Callable[[list[Any]], list[T]], items: Iterable[A], task: Callable[[A], Any], size: Callable[[A], int]
) -> Iterator[tuple[A, T]]:
    """Each item with its result, in order. `function` gives the results for a list of tasks."""
    chunks = in_chunks(items, size, _BYTES_IN_CHUNK)
    first = list(islice(chunks, 2))
    if len(first) < 2:
        for chunk in first:
            yield from zip(chunk, function(list(map(task, chunk))), strict=True)
        return

    def in_worker(pool: Pool, chunk: list[A]) -> Iterator[tuple[A, T]]:
        with pool.worker() as worker:
            return zip(chunk, worker.call(function, list(map(task, chunk))), strict=True)

    with closing(on_every_core(in_worker, chain(first, chunks))) as done:
        yield from chain.from_iterable(done)
