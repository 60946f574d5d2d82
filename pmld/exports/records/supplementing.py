"""Works out a record's supplement, by comparing it with what a reader makes of its elements."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from pmld.formats.identify import identify
from pmld.formats.registry import registry
from pmld.mappers.round_trip import supplements, wholes
from pmld.mappers.round_trip.supplements import OWN, Step, Supplement, encoded
from pmld.model import iris, physical
from pmld.model.record import PARTS, Node, Record
from pmld.model.terms import PMLD

_FORMATS = ("format", "candidateFormat")
_FOR_THE_WORKLIST = {
    "object": ("supersedes", "deleted"),
    "file": ("fileName", "migratedFrom", "fixityState", "foundAt", *_FORMATS),
}
"""What a record in another schema takes along, so that each file keeps its name and its place."""
ALWAYS = {"collection"}.union(*_FOR_THE_WORKLIST.values())
_TELLING = ("completed", "modified", "checksumValue", "stepNumber", "folderPath", "asWritten")
_FEW = 30


def _overlap(one: Node, other: Node) -> int:
    return sum(values.keys() == other.facts.get(name, {}).keys() for name, values in one.facts.items())


def _pairs(read: Record, wanted: Record, files: Sequence[str]) -> dict[str, str]:
    """Which wanted part each read one is. `files` are the wanted files in the order in which they were written."""
    same = {read.root.iri: wanted.root.iri} | dict(zip(read.root.links("hasFile"), files, strict=True))
    left: dict[tuple[str, ...], list[Node]] = defaultdict(list)

    def look(node: Node) -> tuple[str, ...]:
        return iris.kind_of(node.iri), next(filter(None, map(node.text, _TELLING)), "")[:19]

    for node in read.nodes.values():
        if node.iri not in same and node.iri in wanted.nodes and iris.kind_of(node.iri) != "file":
            same[node.iri] = node.iri
    taken = set(same.values())
    for node in (wanted.nodes[iri] for iri in sorted(wanted.nodes.keys() - taken)):
        left[look(node)].append(node)
    holders = {iri: node.iri for node in read.nodes.values() for link in PARTS for iri in node.links(link)}
    for node in (node for node in read.nodes.values() if node.iri not in same):
        holder = wanted.nodes.get(same.get(holders.get(node.iri, ""), ""), Node(""))
        near = [part for link in PARTS if len(holder.facts.get(link, ())) < _FEW for part in wanted.parts(holder, link)]
        options = [part for part in near if look(part) == look(node) and part.iri not in taken]
        if not options and node.iri.startswith(("id/process/", "id/modification/", "id/folder/")):
            options = left[look(node)] = [
                part for part in left[look(node)][: 10 * _FEW] if part.iri not in taken
            ] + left[look(node)][10 * _FEW :]
        if options:
            taken.add(best := max(options[:_FEW], key=lambda part: _overlap(node, part)).iri)
            same[node.iri] = best
    return same


def _changes(read: Node, wanted: Node, record: Record) -> Iterator[Step]:
    """A value that was inferred, supplied or unreadable gets a step too, so that a change to it is noticed."""
    unread = (
        kept.text("intendedProperty").removeprefix(PMLD)
        for kept in record.parts(wanted, "unreadValue")
        if kept.iri not in read.links("unreadValue")
    )
    watched = (wholes.marked(wanted) - wholes.marked(read)).union(unread) - PARTS.keys()
    for name in sorted((read.facts.keys() | wanted.facts.keys() | watched) - {*_FORMATS}):
        before, after = set(read.all(name)), set(wanted.all(name))
        if name in (*PARTS, *wholes.MARKERS):
            yield from [["link", wanted.iri, name, encoded(before - after), encoded(after - before)]] * (
                before != after
            )
        elif encoded(before) != encoded(after) or name in watched:
            yield ["set", wanted.iri, name, encoded(before), encoded(after)]


def _steps(read: Record, wanted: Record, same: dict[str, str]) -> list[Step]:
    steps: list[Step] = [["drop", iri] for iri in sorted(read.nodes.keys() - same.keys())]
    steps += [["same", iri, other] for iri, other in sorted(same.items()) if iri != other]
    renamed = supplements.with_iris(read, steps)
    for iri, node in sorted(wanted.nodes.items()):
        if iri in renamed.nodes:
            steps += _changes(renamed.nodes[iri], node, wanted)
        else:
            steps.append(
                ["new", iri, {name: encoded(node.all(name)) for name in sorted(node.facts) if name not in _FORMATS}]
            )
    for file in sorted(wanted.files(), key=lambda file: file.iri):
        plain = wanted.copy_of(file)[0]
        identify(plain, registry())
        if any(plain.texts(name) != file.texts(name) for name in _FORMATS):
            keys = (list(map(iris.key_of, file.texts(name))) for name in _FORMATS)
            steps.append(["format", file.iri, supplements.evidence(file), *keys])
    return steps


def supplement(record: Record, read: Record, files: Sequence[Node], is_own: bool) -> Supplement:
    """`read` is what the elements give, in which the `files` were written in this order."""
    found = Supplement(record.key, record.root.text("collection"), read.key * (read.key != record.key))
    own = wholes.under(lambda key: OWN)
    read, wanted, order = wholes.with_key(read, OWN), wholes.with_key(record, OWN), [own(file.iri) for file in files]
    if is_own:
        return found._replace(steps=_steps(read, wanted, _pairs(read, wanted, order)))
    same = {iri: iri for iri in read.nodes} | dict(zip(read.root.links("hasFile"), order, strict=True))
    kept = Record(OWN, wholes.renamed(read.facts(), lambda iri: same.get(iri, iri)))
    for node in (kept.root, *kept.files()):
        for name in _FOR_THE_WORKLIST[iris.kind_of(node.iri)]:
            node.set(name, [value for value in wanted.nodes[node.iri].all(name) if value != physical.UNCHECKED])
        node.set("supersedes", node.all("supersedes") if node is kept.root else ())
    return found._replace(steps=_steps(read, kept, same))
