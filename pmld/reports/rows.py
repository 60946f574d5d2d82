"""The answer to a question that is a list."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from pmld.index.objects import Selection

T = TypeVar("T")


@dataclass(frozen=True)
class Rows(Generic[T]):
    name: str
    total: int
    items: Callable[[int], Iterable[T]]
    """The items from an offset to the end."""
    columns: Sequence[str]
    values: Callable[[T], Sequence[object]]
    """An item as a line of a spreadsheet."""
    sparql: str | None = None
    """A query that gives the same rows."""
    objects: Selection | None = None
    """The objects that it is of, if it can be exported as records."""


def of(
    name: str,
    items: Sequence[T],
    columns: Sequence[str],
    values: Callable[[T], Sequence[object]],
    sparql: str | None = None,
) -> Rows[T]:
    """A list that is short enough to hold."""
    return Rows(name, len(items), lambda offset: items[offset:], columns, values, sparql)
