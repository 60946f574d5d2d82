"""Spreads the files of a run over worker processes, and hands back their records in order."""

import os
import stat
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import chain, islice
from pathlib import Path

from pmld.errors import BusyError
from pmld.ingest.sources.prepare import FileResult, Job, Prepared, prepare, spooled
from pmld.readers.inputs import Input, Unreadable
from pmld.store import disk
from pmld.store.workers import Pool, WorkerDiedError, in_chunks, on_every_core

_BYTES_IN_CHUNK = 2_000_000
_FOLDER = _BYTES_IN_CHUNK // 10
"""What a package is taken to weigh."""
_PACKED = (".xls", ".xlsx", ".ods", ".zip", "gz", ".tar", ".bz2", ".xz", ".mdb", ".accdb")

Chunk = list[Input | Unreadable]
Outcome = tuple[list[FileResult], Path | None]


def _size(source: Input | Unreadable) -> int:
    if isinstance(source, Unreadable):
        return 0
    if source.parts:
        return _FOLDER
    try:
        status = os.stat(source.path)  # noqa: PTH116 - once a file
        return _FOLDER if stat.S_ISDIR(status.st_mode) else status.st_size
    except (OSError, ValueError):
        return 0


def _in_worker(pool: Pool, job: Job, chunk: Chunk, scratch: Path) -> list[Outcome]:
    try:
        with pool.worker() as worker:
            return [worker.call(prepare, job, chunk, scratch, memory_mb=job.limits.memory_mb)]
    except (WorkerDiedError, BusyError) as error:
        if len(chunk) > 1:  # Find the file at fault, and read the others.
            return [outcome for source in chunk for outcome in _in_worker(pool, job, [source], scratch)]
        reason = "Reading it crashed the reader. Save it again, or in another form."
        if isinstance(error, BusyError):
            reason = str(job.limits.exceeded("memory_mb", "Reading it takes too much memory"))
        return [([FileResult(chunk[0].name, error=reason)], None)]


def _outcomes(job: Job, sources: Iterable[Input | Unreadable], scratch: Path) -> Iterator[Outcome]:
    chunks = in_chunks(sources, _size, _BYTES_IN_CHUNK)
    first = list(islice(chunks, 2))
    # Starting a worker takes longer than reading a few small files. What may unpack to any size always gets one.
    small = len(first) == 1 and sum(map(_size, first[0])) < _BYTES_IN_CHUNK
    if small and not any(source.name.lower().endswith(_PACKED) or _size(source) == _FOLDER for source in first[0]):
        yield prepare(job, first[0], scratch)
        return
    with closing(
        on_every_core(lambda pool, chunk: _in_worker(pool, job, chunk, scratch), chain(first, chunks))
    ) as done:
        yield from chain.from_iterable(done)


def read(
    job: Job, sources: Iterable[Input | Unreadable], scratch: Path
) -> Iterator[tuple[FileResult, Iterator[Prepared]]]:
    """Each file with its records. A file that has an error has none."""
    with closing(_outcomes(job, sources, scratch)) as outcomes:  # type: ignore[type-var]
        for results, spool in outcomes:
            records = spooled(spool) if spool else iter(())
            for result in results:
                own = islice(records, result.records)
                yield result, iter(()) if result.error else own
                deque(own, maxlen=0)
            if spool:
                deque(records, maxlen=0)
                disk.remove(spool)
