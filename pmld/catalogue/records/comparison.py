"""Compares two states of a record, field by field, in the words that its Modifications use."""

from collections.abc import Callable, Iterator, Set
from typing import NamedTuple

from pmld.catalogue.derived.supersession import is_derived
from pmld.catalogue.records import pairing
from pmld.formats.identify import EVIDENCE
from pmld.model import iris, physical, vocabulary
from pmld.model.record import PARTS, Node, Record, label
from pmld.model.terms import PMLD, Ref, Value, term, text_of
from pmld.values import checksums

ENTITY_LINKS = ("hasFile", "hasFolder", "hasProcess", "hasModification")
"""The links to parts that have fields of their own. Checksums, steps and unread values are fields of their holder."""
BOOKKEEPING = frozenset(
    {"a", "conforms", "breaksRule", "inferred", "suppliedAtIngest", "withheld", "inFolder", *ENTITY_LINKS}
    | {"successionDoubt", "sourceObjectVersion", "formerly", "fixityState"}
)
"""The properties that are no fields: nobody states them, or they follow from others."""


class Change(NamedTuple):
    """One field that differs, or one file or event that came or went."""

    property: str
    part: str | None
    old: str | None
    new: str | None
    kind: str = "object"
    files: tuple[str, ...] = ()
    """The IRIs of the files in whose history it belongs."""


class _Position(NamedTuple):
    """Where in the record a comparison is: the name of the part, and the IRIs of the files that it concerns."""

    part: str | None = None
    files: tuple[str, ...] = ()


def fields_as_text(record: Record, node: Node, name_of: Callable[[str], str]) -> dict[str, str]:
    """Return a node's fields as a person reads them. `name_of` names a resource outside the record, by IRI."""
    values = {}
    for name, found in node.facts.items():
        if name not in BOOKKEEPING and name != "unreadValue":
            values[name] = sorted(_text(record, value, name_of) for value in found)
    for unread in record.parts(node, "unreadValue"):
        name = unread.text("intendedProperty").removeprefix(PMLD)
        values.setdefault(name, []).append(unread.text("asWritten"))
    sums = record.parts(node, "checksum") + record.parts(node, "transferChecksum")
    algorithms = sorted(checksum.text("checksumAlgorithm") for checksum in sums if "inferred" not in checksum.facts)
    if algorithms:
        values["checksumAlgorithm"] = algorithms
    return {name: "; ".join(texts) for name, texts in values.items()}


def _text(record: Record, value: Value, name_of: Callable[[str], str]) -> str:
    if not isinstance(value, Ref):
        return text_of(value)
    node = record.nodes.get(value.iri)
    if node is None:
        return name_of(value.iri)
    if node.is_a("Step"):
        return f"{node.text('stepNumber')}. {node.text('description')}".strip()
    return label(node)


class Comparison:
    """The differences between an old and a new state of a record."""

    def __init__(
        self,
        old: Record,
        new: Record,
        name_of: Callable[[str], str],
        certain: Set[str] = frozenset(),
        from_source: bool = False,
    ) -> None:
        """`certain` are fields known to have changed, each as "IRI property": withheld ones, or those a user set.

        A new state `from_source` lacks what the catalogue added to the old one, which is no change.
        """
        self._old = old
        self._new = new
        self._name_of = name_of
        self._certain = certain
        self._from_source = from_source
        self._ignored = set(physical.KEPT) if from_source else set()
        if is_derived(old) or is_derived(new):
            self._ignored.add("supersedes")
        self.dropped: set[str] = set()
        """The IRIs of the old parts that no new one stands in for."""
        self.brought: set[str] = set()
        """The IRIs of the new parts that stand in for no old one."""
        self.successors: dict[str, str] = {old.root.iri: new.root.iri}
        """For the IRI of each old part, that of the new part that continues it."""
        self.changes = list(self._compare_nodes(old.root, new.root, _Position()))

    def _fields(self, record: Record, node: Node) -> dict[str, str]:
        fields = fields_as_text(record, node, self._name_of)
        return {name: text for name, text in fields.items() if name not in self._ignored}

    def _described(self, record: Record, node: Node) -> str:
        lines = [
            f"{vocabulary.property_label(name)}: {' '.join(text.split())}"
            for name, text in self._fields(record, node).items()
        ]
        return "\n".join(sorted(lines)) or label(node)

    def _compare_nodes(self, old: Node, new: Node, position: _Position) -> Iterator[Change]:
        before, after = self._fields(self._old, old), self._fields(self._new, new)
        changed = _changed_fields(old, new, before, after)
        for name in self._certainly_changed(old, new):
            changed.add(name)
            before.setdefault(name, self._joined(self._old, old, name))
            after.setdefault(name, self._joined(self._new, new, name))
        for name in sorted(changed):
            files = position.files
            if name == "migratedFrom":
                files += tuple(sorted(set(old.links(name)) ^ set(new.links(name))))
            kind = iris.kind_of(new.iri)
            yield Change(name, position.part, before.get(name) or None, after.get(name) or None, kind, files)
        for link in ENTITY_LINKS:
            yield from self._compare_parts(old, new, link, position)

    def _certainly_changed(self, old: Node, new: Node) -> list[str]:
        if not self._certain:
            return []
        names = old.facts.keys() | new.facts.keys()
        return [name for name in names if f"{new.iri} {name}" in self._certain and name not in PARTS]

    def _joined(self, record: Record, node: Node, name: str) -> str:
        return "; ".join(sorted(_text(record, value, self._name_of) for value in node.all(name)))

    def _parts(self, record: Record, holder: Node, link: str) -> dict[str, Node]:
        """What the catalogue recorded is history and no field, but a file that it added can come and go."""
        added_ones_count = link == "hasFile" and not self._from_source
        parts = record.parts(holder, link)
        return {node.iri: node for node in parts if added_ones_count or not iris.is_added(node.iri)}

    def _compare_parts(self, old: Node, new: Node, link: str, outer: _Position) -> Iterator[Change]:
        def concerned(node: Node) -> tuple[str, ...]:
            return (node.iri, *node.links("migratedFrom")) if link == "hasFile" else outer.files

        gone, come = self._parts(self._old, old, link), self._parts(self._new, new, link)
        for pair in self._pairs(gone, come):
            before, after = gone.pop(pair.old), come.pop(pair.new)
            if pair.is_same:
                self.successors[before.iri] = after.iri
            if before.text("use") != after.text("use") and self._is_other_file(before, after):
                self.dropped.add(before.iri)
                self.brought.add(after.iri)
            name = f"{outer.part}, {label(after)}" if outer.part else label(after)
            yield from self._compare_nodes(before, after, _Position(name, concerned(after)))
        self.dropped.update(gone)
        self.brought.update(come)
        for _, node in sorted(gone.items()):
            yield Change(link, outer.part, self._described(self._old, node), None, files=concerned(node))
        for _, node in sorted(come.items()):
            yield Change(link, outer.part, None, self._described(self._new, node), files=concerned(node))

    def _pairs(self, old: dict[str, Node], new: dict[str, Node]) -> list[pairing.Pair]:
        pairs = [pairing.Pair(iri, iri, is_same=True) for iri in sorted(old.keys() & new.keys())]
        if len(old) > len(pairs) and len(new) > len(pairs):
            old_fields = {iri: self._fields(self._old, node) for iri, node in old.items() if iri not in new}
            new_fields = {iri: self._fields(self._new, node) for iri, node in new.items() if iri not in old}
            pairs += pairing.pair(old_fields, new_fields)
        return pairs

    def _is_other_file(self, old: Node, new: Node) -> bool:
        agreed = checksums.agree(physical.sums_of(self._old, old), physical.sums_of(self._new, new))
        if agreed is None:
            return old.text("format") != new.text("format")
        return not agreed


def _changed_fields(old: Node, new: Node, before: dict[str, str], after: dict[str, str]) -> set[str]:
    """What follows from a changed field is not a second change."""
    changed = {name for name in before.keys() | after.keys() if before.get(name) != after.get(name)}
    if changed.intersection(EVIDENCE):
        changed -= {"format", "candidateFormat"}
    if "processType" in changed:
        changed.discard("eventType")
    for name in ("derivedFrom", "migratedFrom"):
        if set(old.links(name)) == set(new.links(name)):
            changed.discard(name)  # Only the name of the other file has changed.
    stated_before = {name for name in before if term(name) not in old.all("inferred")}
    stated_after = {name for name in after if term(name) not in new.all("inferred")}
    return changed & (stated_before | stated_after)
