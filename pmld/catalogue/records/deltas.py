"""Writes each change to the journal in a form from which it can be taken back."""

from collections.abc import Iterable, Set
from itertools import groupby, islice

import pyoxigraph as ox

from pmld.catalogue.events import history
from pmld.model import iris
from pmld.model.record import PARTS
from pmld.model.terms import Fact, Ref, turtle_facts
from pmld.store.transaction import Transaction

_QUADS_IN_LINE = 5000
_NOBODYS_CHOICE = ("conforms", "breaksRule", "fixityState")
"""A later change to these does not stand in the way of taking an earlier one back."""


def files_of(facts: Iterable[Fact]) -> dict[str, str]:
    """For each file and each part of one: the file's IRI."""
    holders = {value.iri: subject for subject, name, value in facts if name in PARTS and isinstance(value, Ref)}
    found = {}
    for iri in holders:
        file, depth = iri, 0
        while file in holders and not file.startswith("id/file/") and (depth := depth + 1) < 5:
            file = holders[file]
        if file.startswith("id/file/"):
            found[iri] = file
    return found


def record_change(transaction: Transaction, key: str, before: Set[Fact], after: Set[Fact]) -> None:
    removed, added = before - after, after - before
    if not (removed or added):
        return
    files, chosen, concerned = files_of(before | after), set(), set()
    for subject, name, value in removed | added:
        target = value.iri if isinstance(value, Ref) else ""
        file = files.get(target if name == "hasFile" else subject, "")
        concerned.add(file)
        if not (name in _NOBODYS_CHOICE or history.is_history(subject) or history.is_history(target)):
            chosen.add(iris.key_of(file))
        if name == "migratedFrom":
            transaction.write("touch", iris.owner(target), iris.key_of(target))
    delta = {"files": sorted(concerned - {""}), "removed": turtle_facts(removed), "added": turtle_facts(added)}
    transaction.write("change", key, sorted(chosen), delta)


def own_quads(transaction: Transaction, quads: Iterable[ox.Quad], held: bool | None = None) -> None:
    """Note which of the user's own quads are there, before they are changed. `held` spares asking."""
    waiting = iter(quads)
    while chunk := sorted(islice(waiting, _QUADS_IN_LINE), key=lambda quad: str(quad.graph_name)):
        for name, group in groupby(chunk, lambda quad: getattr(quad.graph_name, "value", "")):
            asked = set(group)
            there = asked if held else transaction.graph.holding(asked)
            transaction.write("quads", name, *("".join(f"{quad} .\n" for quad in q) for q in (there, asked - there)))


def own_graph(transaction: Transaction, name: str, dropping: bool) -> None:
    """Note a named graph before it is made or dropped."""
    exists = name in transaction.graph.named_graphs()
    transaction.write("graph", name, exists)
    if exists and dropping:
        own_quads(transaction, transaction.graph.quads(ox.NamedNode(name)), held=True)
