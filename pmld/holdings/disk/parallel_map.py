"""Reads many files on every core, and a few without starting a worker."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from itertools import chain, islice
from typing import Any, TypeVar

from pmld.store.workers import Pool, in_chunks, on_every_core

Item = TypeVar("Item")
Result = TypeVar("Result")
_BYTES_IN_CHUNK = 20_000_000


def parallel_map(
    function: Callable[[list[Any]], list[Result]],
    items: Iterable[Item],
    task: Callable[[Item], Any],
    size: Callable[[Item], int],
) -> Iterator[tuple[Item, Result]]:
    """Yield each of the `items` with its result, in order.

    `task` turns an item into what is sent to a worker, and `function` returns the results for a list of such tasks.
    `size` returns how many bytes there are to read for an item.
    """

    def in_worker(pool: Pool, chunk: list[Item]) -> Iterator[tuple[Item, Result]]:
        with pool.worker() as worker:
            results = worker.call(function, [task(item) for item in chunk])
            return zip(chunk, results, strict=True)

    chunks = in_chunks(items, size, _BYTES_IN_CHUNK)
    first_chunks = list(islice(chunks, 2))
    if len(first_chunks) == 1:
        (only,) = first_chunks
        results = function([task(item) for item in only])
        yield from zip(only, results, strict=True)
    elif first_chunks:
        with closing(on_every_core(in_worker, chain(first_chunks, chunks))) as done:
            yield from chain.from_iterable(done)
