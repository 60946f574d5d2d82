"""What people have put in a record, which stays when the same source is read again."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain, takewhile
from typing import NamedTuple

from pmld.catalogue.records.comparison import Comparison
from pmld.catalogue.view import Catalogue
from pmld.formats.identify import EVIDENCE, identify
from pmld.formats.table import Format
from pmld.model import iris, physical, vocabulary
from pmld.model.record import PARTS, Node, Record, label
from pmld.model.terms import PMLD, Ref, property_iri, term
from pmld.store import journal

_WHOLE_PARTS = ("hasFile", "hasFolder", "hasProcess", "hasModification")
_NOT_BY_HAND = ("migrated", "reread", "policy", "formats", "undo")
_TOGETHER = ({"format", "candidateFormat"}, {"checksum", "checksumAlgorithm"}, {"status", "deleted"})


def times_of_edits(catalogue: Catalogue) -> dict[str, int]:
    """The number of each entry that stands and may have edited a record, by its time."""
    found, undone = {}, set()
    for entry in journal.entries(catalogue.db):
        if entry.number not in undone:
            undone.add(entry.undoes)
            if entry.kind not in _NOT_BY_HAND:
                found[physical.sortable(entry.time)] = entry.number
    return found


def edits_of(catalogue: Catalogue, old: Record, times: dict[str, int]) -> Iterator[Node]:
    """The Modifications by hand since the record's present source came, and those that were kept when it did."""
    versions = catalogue.versions(old.key)
    present = {versions[0].sha256, versions[0].details.head}
    same = list(takewhile(lambda version: version.sha256 in present, versions))
    # An edit from before the first version has come with an Object that was merged into this one.
    since = same[-1].number if len(same) < len(versions) else 0
    earlier = (
        catalogue.versions(iris.key_of(iri))
        for iri in old.root.links("formerly")
        if "hasModification" in old.root.facts
    )
    by_sources = {version.number for version in chain(versions, *earlier)}
    kept = {iri for version in same for iri in version.details.kept}
    for change in old.parts(old.root, "hasModification"):
        number = times.get(physical.sortable(change.text("modified")), 0)
        # An ingest that gave the record no version has linked it to another.
        if (
            iris.is_added(change.iri)
            and number
            and (change.iri in kept or (number > since and number not in by_sources))
        ):
            yield change


def _name(change: Node) -> str:
    iri = change.text("modifiedProperty")
    return iri.removeprefix(PMLD) if iri.startswith(PMLD) else f"<{iri}>"


def _named_parts(record: Record) -> dict[str, str]:
    """Each part under the name that a Modification gives it."""
    names, waiting = {record.root.iri: ""}, [record.root]
    for holder in waiting:
        for part in (part for link in _WHOLE_PARTS for part in record.parts(holder, link)):
            if part.iri not in names and not iris.is_added(part.iri):
                names[part.iri] = ", ".join(filter(None, (names[holder.iri], label(part))))
                waiting.append(part)
    return names


def _edited(change: Node, names: dict[str, str]) -> list[str]:
    """The parts that a Modification may be about. If its part has been renamed since, any may be."""
    found = [iri for iri, name in names.items() if name == change.text("modifiedPart")]
    files = [iri for iri in change.links("concerns") if iri in names]
    return [iri for iri in found if iri in files] or found or files or list(names)[1:]


def _alike(record: Record, nodes: tuple[Node, Node], name: str) -> set[str]:
    """A property, and the others that its element fills. One Modification may stand for them all."""
    schema, kind = record.root.text("schema"), iris.kind_of(nodes[0].iri)
    element = vocabulary.element_title(name, schema, kind)
    others = (other for node in nodes for other in node.facts if other != "a")
    found = {name, *(other for other in others if vocabulary.element_title(other, schema, kind) == element)}
    found = found.union(*(group for group in _TOGETHER if name in group))
    return found if name in _TOGETHER[0] else found - _TOGETHER[0]


def _take(old: Record, then: Node, new: Record, now: Node, name: str, successors: dict[str, str]) -> None:
    unread = [part for part in new.parts(now, "unreadValue") if part.text("intendedProperty") == property_iri(name)]
    for part in unread + (new.parts(now, name) if name in PARTS else []):
        now.discard("unreadValue", part.ref)
        for inner in new.held_by(part):
            del new.nodes[inner.iri]
    for part in old.parts(then, name) if name in PARTS else ():
        new.nodes.update((inner.iri, inner) for inner in old.copy_of(part))
    now.set(name, [Ref(successors.get(v.iri, v.iri)) if isinstance(v, Ref) else v for v in then.all(name)])
    for marker in ("inferred", "suppliedAtIngest", "withheld"):
        (now.add if term(name) in then.all(marker) else now.discard)(marker, term(name))


def _take_parts(old: Record, then: Node, new: Record, now: Node, change: Node, successors: dict[str, str]) -> None:
    """A person has added a file or a process, or deleted one."""
    link = _name(change)
    if "newValue" in change.facts:
        for part in old.parts(then, link):
            if part.iri not in successors and not iris.is_added(part.iri) and iris.owner(part.iri) == old.key:
                new.nodes.update((inner.iri, inner) for inner in old.copy_of(part))
                now.add(link, part.ref)
                successors[part.iri] = part.iri
    else:
        for part in (part for part in new.parts(now, link) if part.iri not in successors.values()):
            now.discard(link, part.ref)
            for inner in new.held_by(part):
                new.nodes.pop(inner.iri, None)


def keep(catalogue: Catalogue, old: Record, new: Record, times: dict[str, int]) -> list[Format]:
    """Give a new reading the edits and the values from --set that the old one has. Gives formats to know."""
    edits = list(edits_of(catalogue, old, times))
    if not edits and not any("suppliedAtIngest" in node.facts for node in old.nodes.values()):
        return []
    return apply(catalogue, old, new, edits, Comparison(old, new, str, from_source=True).successors)


class Clash(NamedTuple):
    """A field that a person has edited, and that a new version of the record has otherwise."""

    edits: list[Node]
    """The earliest first."""
    by_hand: str
    in_source: str
    source_changed: bool
    """Whether the source too has changed the field since."""

    def __str__(self) -> str:
        last = self.edits[-1]
        where = ", ".join(filter(None, (last.text("modifiedPart"), last.text("fieldModified"))))
        return f"{where} ({last.text('modifier')}, {last.text('modified')[:10]})"


def clashes(old: Record, new: Record, edits: Iterable[Node], comparison: Comparison) -> Iterator[Clash]:
    names, fields = _named_parts(old), defaultdict(list)
    for edit in sorted(edits, key=lambda edit: physical.sortable(edit.text("modified"))):
        for iri in _edited(edit, names):
            fields[iri, "format" if _name(edit) in _TOGETHER[0] else _name(edit)].append(edit)
    for (iri, name), own in fields.items():
        if name in _WHOLE_PARTS:
            for edit in own:
                back = (
                    c
                    for c in comparison.changes
                    if c.property == name and (c.new is None) == ("newValue" in edit.facts)
                )
                if change := next(back, None):
                    yield Clash([edit], change.old or "", change.new or "", source_changed=False)
        elif iri in comparison.successors:
            then, now = (
                comparison.fields(old, old.nodes[iri]),
                comparison.fields(new, new.nodes[comparison.successors[iri]]),
            )
            first = next((edit for edit in own if _name(edit) == name), own[0])
            if then.get(name) != now.get(name):
                yield Clash(
                    own, then.get(name, ""), now.get(name, ""), now.get(_name(first), "") != first.text("oldValue")
                )


def is_deletion(change: Node) -> bool:
    return _name(change) in _WHOLE_PARTS and "newValue" not in change.facts


def apply(
    catalogue: Catalogue, old: Record, new: Record, edits: list[Node], successors: dict[str, str]
) -> list[Format]:
    supplied = [(iri, name) for iri, node in old.nodes.items() for name in node.links("suppliedAtIngest")]
    names, wanted = _named_parts(old), []
    for change, iri in [(one, part) for one in edits for part in _edited(one, names) if part in successors]:
        if _name(change) in _WHOLE_PARTS:
            _take_parts(old, old.nodes[iri], new, new.node(successors[iri]), change, successors)
        else:
            wanted.append((iri, _name(change)))
    for iri, name in ((iri, name.removeprefix(PMLD)) for iri, name in supplied if iri in successors):
        now = new.node(successors[iri])
        wanted += [(iri, name)] * (name not in now.facts or term(name) in now.all("inferred"))
    formats = []
    for iri, edited in sorted(wanted, key=lambda pair: pair[1] in _TOGETHER[0]):
        then, now = old.nodes[iri], new.node(successors[iri])
        for name in _alike(old, (then, now), edited):
            _take(old, then, new, now, name, successors)
        if edited in EVIDENCE:
            formats += identify(now, catalogue.registry)
    return formats
