"""Works a piece of a later report or scan into the stored one. It adds and corrects files, and never drops one."""

from collections.abc import Callable
from typing import NamedTuple

from pmld.catalogue.events import checks, history
from pmld.catalogue.events.checks import Check
from pmld.catalogue.records import describe
from pmld.catalogue.records.comparison import Change, Comparison
from pmld.catalogue.view import Catalogue
from pmld.model import iris, physical
from pmld.model.record import Node, Record
from pmld.model.terms import Ref
from pmld.values import checksums

_NOT_THE_SOURCES = (*physical.KEPT, "migratedFrom")


class Merged(NamedTuple):
    new: Record
    changes: list[Change]
    conflicts: list[Check]
    """The files that were seen with other bytes, and stay as they were recorded."""
    adopted: list[str]
    """The keys of those whose other bytes were taken."""


def _conflict(old: Record, held: Node, seen: Record, file: Node) -> str | None:
    standing, now = physical.sums_of(old, held), physical.sums_of(seen, file)
    if checksums.agree(standing, now) is False:
        name = next(name for name in sorted(standing) if now.get(name, standing[name]) != standing[name])
        return f"{name} is {now[name]}, not {standing[name]}"
    sizes = file.text("size"), held.text("size")
    return f"the size is {sizes[0]}, not {sizes[1]}" if standing and all(sizes) and sizes[0] != sizes[1] else None


def _take(new: Record, seen: Record, file: Node, keep_sums: bool) -> None:
    """Give a file what the report says of it, and leave it what the catalogue added."""
    held = new.node(file.iri)
    given = physical.sums_of(seen, file).keys()
    sums = [c for c in new.parts(held, "checksum") if keep_sums and c.text("checksumAlgorithm") not in given]
    kept = {name: held.facts[name] for name in _NOT_THE_SOURCES if name in held.facts}
    recorded = list(filter(history.is_history, held.links("hasProcess")))
    for part in new.held_by(held):
        if not history.is_history(part.iri) and part not in sums:
            del new.nodes[part.iri]
    new.nodes.update((part.iri, part) for part in seen.held_by(file))
    new.root.add("hasFile", file.ref)
    file.facts |= kept
    file.set("checksum", file.all("checksum") + [checksum.ref for checksum in sums])
    file.set("hasProcess", map(Ref, recorded))


def merge(old: Record, seen: Record, adopt: bool, name_of: Callable[[str], str]) -> Merged:
    """`old` has the stored files of the piece. With `adopt`, the report's checksums replace those that stand."""
    new, conflicts, adopted = old.copy(), [], []
    if old.removed:
        new.root.facts = dict(seen.root.facts)
    elif "identifiedWith" in seen.root.facts:
        new.root.set("identifiedWith", seen.root.all("identifiedWith"))
    for file in seen.files():
        held = old.nodes.get(file.iri)
        conflict = held and _conflict(old, held, seen, file)
        if conflict and not adopt:
            conflicts.append(Check(iris.key_of(file.iri), "changed", conflict))
            continue
        _take(new, seen, file, keep_sums=not conflict)
        if conflict:
            adopted.append(iris.key_of(file.iri))
            checks.set_state(file, None)
            checks.doubt_last_check(new, file)
    if old.removed:
        return Merged(new, [Change("removed", None, old.root.text("removed"), None)], [], [])
    return Merged(new, Comparison(old, new, name_of).changes, conflicts, adopted)


def edited(catalogue: Catalogue, old: Record, seen: Record) -> set[str]:
    """The IRIs of the files that a new reading would change, and that something else has changed before."""
    differing = {iri for change in Comparison(old, seen, str, from_source=True).changes for iri in change.files}
    return {iri for iri in differing if any(name == "concerns" for _, name, _ in describe.incoming(catalogue, iri))}
