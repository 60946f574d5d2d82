"""Spreads the files of a run over worker processes, and hands back their records in order."""

import os
import stat
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from pmld.errors import BusyError
from pmld.ingest.sources.prepare import FileResult, Job, Prepared, prepare, spooled
from pmld.readers.files.inputs import Input, Unreadable
from pmld.store import disk
from pmld.store.workers import Pool, WorkerDiedError, in_chunks, on_every_core

_BYTES_IN_CHUNK = 2_000_000
_PACKAGE_BYTES = _BYTES_IN_CHUNK // 10
"""The size that a package is taken to have."""
_PACKED_SUFFIXES = (".xls", ".xlsx", ".ods", ".zip", "gz", ".tar", ".bz2", ".xz", ".mdb", ".accdb")

Chunk = list[Input | Unreadable]


class _ChunkResult(NamedTuple):
    files: list[FileResult]
    spool: Path | None
    """The file in which their records wait."""


def _size(source: Input | Unreadable) -> int:
    if isinstance(source, Unreadable):
        return 0
    if source.parts:
        return _PACKAGE_BYTES
    try:
        status = os.stat(source.path)  # noqa: PTH116 - once a file
    except (OSError, ValueError):
        return 0
    return _PACKAGE_BYTES if stat.S_ISDIR(status.st_mode) else status.st_size


def _may_be_any_size(source: Input | Unreadable) -> bool:
    return source.name.lower().endswith(_PACKED_SUFFIXES) or _size(source) == _PACKAGE_BYTES


def _needs_worker(chunk: Chunk) -> bool:
    # Starting a worker takes longer than reading a few small files. What may unpack to any size always gets one.
    return sum(map(_size, chunk)) >= _BYTES_IN_CHUNK or any(map(_may_be_any_size, chunk))


def _why_worker_failed(job: Job, error: Exception) -> str:
    if isinstance(error, BusyError):
        return str(job.limits.exceeded("memory_mb", "Reading it takes too much memory"))
    return "Reading it crashed the reader. Save it again, or in another form."


def _read_in_worker(pool: Pool, job: Job, chunk: Chunk, scratch: Path) -> list[_ChunkResult]:
    try:
        with pool.worker() as worker:
            files, spool = worker.call(prepare, job, chunk, scratch, memory_mb=job.limits.memory_mb)
            return [_ChunkResult(files, spool)]
    except (WorkerDiedError, BusyError) as error:
        if len(chunk) == 1:
            failure = FileResult(chunk[0].name, error=_why_worker_failed(job, error))
            return [_ChunkResult([failure], None)]
        results = []
        for source in chunk:  # Find the file at fault, and read the others.
            results += _read_in_worker(pool, job, [source], scratch)
        return results


def _read_chunks(job: Job, sources: Iterable[Input | Unreadable], scratch: Path) -> Generator[_ChunkResult, None, None]:
    def in_worker(pool: Pool, chunk: Chunk) -> list[_ChunkResult]:
        return _read_in_worker(pool, job, chunk, scratch)

    chunks = in_chunks(sources, _size, _BYTES_IN_CHUNK)
    first_chunks = list(islice(chunks, 2))
    if len(first_chunks) == 1 and not _needs_worker(first_chunks[0]):
        files, spool = prepare(job, first_chunks[0], scratch)
        yield _ChunkResult(files, spool)
        return
    with closing(on_every_core(in_worker, chain(first_chunks, chunks))) as done:
        yield from chain.from_iterable(done)


def _skip_rest(records: Iterator[Prepared]) -> None:
    for _ in records:
        pass


def read(
    job: Job, sources: Iterable[Input | Unreadable], scratch: Path
) -> Iterator[tuple[FileResult, Iterator[Prepared]]]:
    """Read the `sources` as `job` says, and yield each file with its records. A file that has an error has none.

    The records wait in the folder `scratch`. Those of one file can be read only until the next file is asked for.
    """
    with closing(_read_chunks(job, sources, scratch)) as chunks:
        for files, spool in chunks:
            records = spooled(spool) if spool else iter(())
            for file in files:
                own_records = islice(records, file.records)
                if file.error:
                    yield file, iter(())
                else:
                    yield file, own_records
                _skip_rest(own_records)
            if spool:
                _skip_rest(records)
                disk.remove(spool)
