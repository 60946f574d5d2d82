"""Runs an archive's shapes on records, in a process that is stopped if they take too long."""

import atexit
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from typing import TypeVar

from pmld.errors import BusyError, UsageError
from pmld.formats.table import Format
from pmld.messages.message import Message
from pmld.model import physical
from pmld.model.record import Record
from pmld.model.terms import Fact, Ref, turtle_facts
from pmld.store.workers import Pool, WorkerDiedError
from pmld.validation import engines
from pmld.validation.engines import Result
from pmld.validation.own.reading import OwnShapes

T = TypeVar("T")
SECONDS = 30.0
"""For up to a megabyte of records, and as much again for each further one."""
_MEMORY_MB, _WAITING = 2000, 64


@cache
def _pool() -> Pool:
    atexit.register((pool := Pool(1, _WAITING)).close)
    return pool


def within_limits(size: int, function: Callable[..., T], *arguments: object) -> T:
    seconds, memory_mb = SECONDS * max(1, size / 1e6), max(_MEMORY_MB, size // 20_000)
    try:
        with _pool().worker() as worker:
            return worker.call(function, *arguments, timeout=seconds, memory_mb=memory_mb)
    except (BusyError, WorkerDiedError):
        statement = (
            f"The archive's own shapes were stopped, as they need more than {seconds:.0f} seconds or {memory_mb} MB. "
            "Nothing was changed."
        )
        raise UsageError(Message("own-shapes-stopped", statement)) from None


def _seen(record: Record) -> Iterator[Fact]:
    """Not the verdict, nor the checks that files passed together, which are recorded without validation."""
    for fact in physical.as_published(record.facts()):
        _, name, value = fact
        if name not in ("conforms", "breaksRule") and not (isinstance(value, Ref) and physical.is_check(value.iri)):
            yield fact


def as_seen(records: Sequence[Record], formats: Iterable[Format]) -> str:
    facts = [fact for record in records for fact in _seen(record)]
    named = {value.iri for _, _, value in facts if isinstance(value, Ref)}
    return turtle_facts(facts + [fact for entry in set(formats) if entry.iri in named for fact in entry.facts()])


def results(
    shapes: OwnShapes, records: Sequence[Record], formats: Iterable[Format], engine: str | None = None
) -> list[Result]:
    if not (shapes.rules and records):
        return []
    turtle = as_seen(records, formats)
    return within_limits(len(turtle), engines.results, engine, shapes.turtle, turtle)
