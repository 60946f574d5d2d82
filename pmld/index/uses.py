"""How often each collection's records use each property."""

import sqlite3
from collections import Counter
from collections.abc import Iterable

from pmld.model import physical
from pmld.model.terms import Fact, Ref, Value, term

_LINKED_BY: dict[Value, str] = {term("Process"): "hasProcess", term("Modification"): "hasModification"}
"""A part of a record does not show all of the object's links to these, so they are counted in place of the links."""
_UNCOUNTED = {"a", "conforms", "breaksRule", *_LINKED_BY.values()}
OF_A_CHECK = ("hasProcess", "processType", "eventType", "outcome", "performedBy", "completed", "purpose", "result")
"""What a file uses by its link to a check that it shares with others."""


def counted(facts: Iterable[Fact]) -> Counter[str]:
    """Of one record, or of a part of it. What remains of a removed one counts for nothing."""
    names: list[str] = []
    for subject, name, value in facts:
        if name not in _UNCOUNTED:
            names.append(name)
        elif value in _LINKED_BY:
            names.append(_LINKED_BY[value])
        elif value == term("RemovedObject"):
            return Counter()
        elif isinstance(value, Ref) and physical.is_check(value.iri) and subject.startswith("id/file/"):
            names += OF_A_CHECK
    return Counter(names)


def enter(db: sqlite3.Connection, collection: str, growth: Counter[str]) -> None:
    db.executemany(
        "INSERT INTO uses VALUES (?, ?, ?) ON CONFLICT (collection, name) DO UPDATE SET count = count + excluded.count",
        [(collection, name, count) for name, count in growth.items() if count],
    )


def of_collection(db: sqlite3.Connection, collection: str) -> list[str]:
    return [name for (name,) in db.execute("SELECT name FROM uses WHERE collection = ? AND count > 0", (collection,))]


def collections(db: sqlite3.Connection) -> list[str]:
    return [name for (name,) in db.execute("SELECT DISTINCT collection FROM uses")]
