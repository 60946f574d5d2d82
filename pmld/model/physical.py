"""What the catalogue says of a file on a disk, beyond what any source states."""

import re
from collections.abc import Container, Iterable

from pmld.model import companions, iris
from pmld.model.record import Node, Record
from pmld.model.terms import Fact, Ref

INTACT = "intact"
FAILURES = ("changed", "missing", "unreadable", "unlisted")
GONE = "gone"
"""A person has accepted that the file is no longer there."""
UNCHECKED = "unchecked"
"""No check speaks for the checksum that the file now has."""
STATES = (INTACT, *FAILURES, GONE, UNCHECKED)

DERIVED = ("sameFileAs", "settledFormat", "settledSize", "clutter", "finding", "supersedes")
"""Worked out for a File from all descriptions together. They are in the graph, and in no Record."""
KEPT = ("foundAt", "fixityState", "formerly")
"""Said of a source's File by the catalogue, and carried over to its next version."""
WITHHELD = "(withheld)"
TOOL_SCHEMAS = ("droid", "siegfried", "fits", "jhove")

_CHECKS = "id/check/"


def check_iri(time: str, commit: int) -> str:
    """The one Process of all that a run found intact. It belongs to no record, and its IRI tells its time."""
    return f"{_CHECKS}{re.sub('[^0-9]', '', time)}-{commit}"


def is_check(iri: str) -> bool:
    return iri.startswith(_CHECKS)


def check_entry(iri: str) -> int:
    """Return the number of the log entry that made a shared check."""
    return int(iri.rpartition("-")[2])


def check_time(iri: str) -> str:
    return re.sub(r"(....)(..)(..)(..)(..)(..)(...)-.*", r"\1-\2-\3T\4:\5:\6.\7Z", iris.key_of(iri))


def sortable(time: str) -> str:
    """A time that pmld wrote, with the zeros of its fraction that an engine has dropped."""
    whole, _, fraction = time.removesuffix("Z").partition(".")
    return f"{whole}.{fraction:0<3}Z"


def sums_of(record: Record, file: Node) -> dict[str, str]:
    return {node.text("checksumAlgorithm"): node.text("checksumValue") for node in record.parts(file, "checksum")}


def is_fixity_process(node: Node) -> bool:
    """Return whether a Process has the event type of a fixity check."""
    return node.text("eventType").endswith("/fix")


def own_checks(record: Record, file: Node) -> list[Node]:
    """Return the checks that have a Process for this file alone, and are not undone."""
    return [
        node
        for node in record.parts(file, "hasProcess")
        if iris.is_added(node.iri) and is_fixity_process(node) and "undoneBy" not in node.facts
    ]


def last_check(record: Record, file: Node, undone: Container[int] = ()) -> str:
    """Return the time of a file's latest check, or "". `undone` are the log entries that do not count."""
    if "hasProcess" not in file.facts:
        return ""
    times = [sortable(node.text("completed")) for node in own_checks(record, file)]
    for link in filter(is_check, file.links("hasProcess")):
        if check_entry(link) not in undone:
            times.append(check_time(link))
    return max(times, default="")


def as_published(facts: Iterable[Fact]) -> set[Fact]:
    """With their companions. A file that is gone hangs by `hadFile`, so that no query for the holdings meets it."""
    found = set(facts)
    for file in [subject for subject, name, value in found if name == "fixityState" and value == GONE]:
        root = iris.object_iri(iris.owner(file) or "")
        if (root, "hasFile", Ref(file)) in found:
            found.remove((root, "hasFile", Ref(file)))
            found.add((root, "hadFile", Ref(file)))
    return found | companions.of_facts(found)
