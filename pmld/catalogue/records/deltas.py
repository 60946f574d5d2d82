"""A delta is the facts that one write removed from a record and added to it. The journal keeps each, for undo."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Set
from functools import lru_cache
from itertools import groupby, islice
from pathlib import Path
from typing import Any, NamedTuple

import pyoxigraph as ox

from pmld.catalogue.events import history
from pmld.catalogue.view import Catalogue
from pmld.model import companions, iris
from pmld.model.record import PARTS, Record
from pmld.model.terms import Fact, Ref, parse_turtle, to_fact, turtle_facts
from pmld.store.log import journal
from pmld.store.transaction import Transaction

_QUADS_IN_LINE = 5000
_DEEPEST_PART = 4
DERIVED = ("conforms", "breaksRule", "fixityState")
"""The writer works these out. A change to them is not reversed, and stands in the way of no undo."""


def as_stored(turtle: str, base: str) -> list[Fact]:
    """Return the facts of a record's Turtle, with their literals in the form that the engine gives back."""
    scratch = ox.Store()
    scratch.extend(parse_turtle(turtle, base))
    facts = []
    for quad in scratch:
        subject, name, value = to_fact(quad, base)
        if name not in companions.NAMES:
            facts.append((subject, "hasFile" if name == "hadFile" else name, value))
    return facts


def target_of(fact: Fact) -> str:
    """Return the IRI that a fact links to, or "" if its value is a literal."""
    return fact[2].iri if isinstance(fact[2], Ref) else ""


def is_about_event(fact: Fact) -> bool:
    """Return whether a fact describes an event that a catalogue recorded, or links to one."""
    return history.is_part_of_event(fact[0]) or history.is_event(target_of(fact))


class Delta(NamedTuple):
    key: str
    files: list[str]
    """The IRIs of the files whose facts it changed."""
    removed: list[Fact]
    added: list[Fact]

    @staticmethod
    def of_line(key: str, written: Mapping[str, Any], base: str) -> "Delta":
        """Read the last field of a "change" line. The engine may have shortened its literals since."""
        return Delta(key, written["files"], as_stored(written["removed"], base), as_stored(written["added"], base))

    def reverse_fields(self, record: Record) -> None:
        """Give a record in memory the fields that it had before. Its events stay as they are."""
        for subject, name, value in self.added:
            if subject in record.nodes and not is_about_event((subject, name, value)):
                record.nodes[subject].discard(name, value)
        for subject, name, value in self.removed:
            if not is_about_event((subject, name, value)):
                record.node(subject).add(name, value)


def journal_lines(catalogue: Catalogue, entry: int) -> Iterator[list[Any]]:
    """Yield the lines of a log entry's journal file."""
    return journal.lines(journal.path_of(catalogue.snapshot.layout.folder, entry))


class _EntryContents(NamedTuple):
    changes: dict[str, list[Mapping[str, Any]]]
    paths: dict[str, str]


@lru_cache(maxsize=8)
def _contents(path: Path, stamp: str) -> _EntryContents:
    """`stamp` tells a restored store from the one that had its folder before."""
    found = _EntryContents(defaultdict(list), {})
    for line in journal.lines(path):
        match line:
            case ["change", key, _, written]:
                found.changes[key].append(written)
            case ["version", key, _, _, name, details]:
                found.paths[key] = details.get("path", name)
    return found


def _contents_of(catalogue: Catalogue, entry: int) -> _EntryContents:
    return _contents(journal.path_of(catalogue.snapshot.layout.folder, entry), catalogue.snapshot.head.stamp)


def of_record(catalogue: Catalogue, entry: int, key: str) -> list[Delta]:
    """Return the deltas that a log entry wrote for the record with this key, in order."""
    return [Delta.of_line(key, written, catalogue.base) for written in _contents_of(catalogue, entry).changes[key]]


def source_path(catalogue: Catalogue, entry: int, key: str) -> str:
    """Return where the file lay from which a log entry took a version of the record with this key."""
    return _contents_of(catalogue, entry).paths.get(key, "")


def files_of(facts: Iterable[Fact]) -> dict[str, str]:
    """Return, by the IRI of each file and of each part of one, the IRI of the file."""
    holders = {target_of(fact): fact[0] for fact in facts if fact[1] in PARTS}
    found = {}
    for iri in holders:
        file = iri
        for _ in range(_DEEPEST_PART):
            if file in holders and not file.startswith("id/file/"):
                file = holders[file]
        if file.startswith("id/file/"):
            found[iri] = file
    return found


def file_concerned(fact: Fact, files: Mapping[str, str]) -> str:
    """Return the IRI of the file that a fact is about, or "" for the object. `files` is what `files_of` gives."""
    iri = target_of(fact) if fact[1] == "hasFile" else fact[0]
    return iri if iri.startswith("id/file/") else files.get(iri, "")


def record_change(transaction: Transaction, key: str, before: Set[Fact], after: Set[Fact]) -> None:
    """Write the delta between two states of a record, with the parts whose later change would block its undoing."""
    removed, added = before - after, after - before
    if not (removed or added):
        return
    files = files_of(before | after)
    concerned, blocking = set(), set()
    for fact in removed | added:
        file = file_concerned(fact, files)
        concerned.add(file)
        if fact[1] not in DERIVED and not is_about_event(fact):
            blocking.add(iris.key_of(file))
        if fact[1] == "migratedFrom":
            transaction.write("touch", iris.owner(target_of(fact)), iris.key_of(target_of(fact)))
    written = {"files": sorted(concerned - {""}), "removed": turtle_facts(removed), "added": turtle_facts(added)}
    transaction.write("change", key, sorted(blocking), written)


def own_quads(transaction: Transaction, quads: Iterable[ox.Quad], held: bool | None = None) -> None:
    """Note which of the user's own quads are there, before they are changed. `held` says that all are."""
    waiting = iter(quads)
    while chunk := sorted(islice(waiting, _QUADS_IN_LINE), key=lambda quad: str(quad.graph_name)):
        for name, group in groupby(chunk, lambda quad: getattr(quad.graph_name, "value", "")):
            asked = set(group)
            there = asked if held else transaction.graph.holding(asked)
            transaction.write("quads", name, _as_nquads(there), _as_nquads(asked - there))


def _as_nquads(quads: Iterable[ox.Quad]) -> str:
    return "".join(f"{quad} .\n" for quad in quads)


def own_graph(transaction: Transaction, name: str, dropping: bool) -> None:
    """Note whether a named graph exists before it is made. Before `dropping` it, note its quads too."""
    exists = name in transaction.graph.named_graphs()
    transaction.write("graph", name, exists)
    if exists and dropping:
        own_quads(transaction, transaction.graph.quads(ox.NamedNode(name)), held=True)


def of_entry(catalogue: Catalogue, number: int) -> Iterator[Delta]:
    """Yield the deltas of a log entry, in the order in which it wrote them."""
    for line in journal_lines(catalogue, number):
        match line:
            case ["change", str(key), _, dict(written)]:
                yield Delta.of_line(key, written, catalogue.base)
