"""Compares two states of a record, field by field."""

from collections import Counter
from collections.abc import Callable, Iterator, Set
from typing import NamedTuple

from pmld.catalogue.derived.supersession import is_derived
from pmld.formats.identify import EVIDENCE
from pmld.model import iris, physical, vocabulary
from pmld.model.record import PARTS, Node, Record, label
from pmld.model.terms import PMLD, Ref, Value, text_of
from pmld.values import checksums

_ENTITIES = ("hasFile", "hasFolder", "hasProcess", "hasModification")
_BOOKKEEPING = {"a", "conforms", "breaksRule", "inferred", "suppliedAtIngest", "withheld", "inFolder", *_ENTITIES}
_BOOKKEEPING |= {"successionDoubt", "sourceObjectVersion", "formerly"}
_TELLING = ("checksum", "fileIdentifier", "fileName", "completed")
_MOST_COMPARISONS = 100_000

Fields = dict[str, str]


class Change(NamedTuple):
    property: str
    part: str | None
    old: str | None
    new: str | None
    kind: str = "object"
    files: tuple[str, ...] = ()
    """The IRIs of the files in whose history it belongs."""


class Comparison:
    """`changes` lists what differs; `successors` maps each old part to the new part that continues it."""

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
        self._old, self._new, self._name_of, self._certain = old, new, name_of, certain
        self._ignored = _BOOKKEEPING | ({"supersedes"} if is_derived(old) or is_derived(new) else set())
        self._from_source = from_source
        self._ignored.update(physical.KEPT if from_source else ())
        self.dropped: set[str] = set()
        """The old parts that no new one stands in for."""
        self.brought: set[str] = set()
        self.successors: dict[str, str] = {old.root.iri: new.root.iri}
        self.changes = list(self._between(old.root, new.root, None, ()))

    def _text(self, record: Record, value: Value) -> str:
        if not isinstance(value, Ref):
            return text_of(value)
        node = record.nodes.get(value.iri)
        if node is None:
            return self._name_of(value.iri)
        if node.is_a("Step"):
            return f"{node.text('stepNumber')}. {node.text('description')}".strip()
        return label(node)

    def fields(self, record: Record, node: Node) -> Fields:
        """A node's values as text, with its checksums, steps and unread values folded in."""
        values = {
            name: sorted(self._text(record, value) for value in found)
            for name, found in node.facts.items()
            if name not in self._ignored and name != "unreadValue"
        }
        for kept in record.parts(node, "unreadValue"):
            values.setdefault(kept.text("intendedProperty").removeprefix(PMLD), []).append(kept.text("asWritten"))
        checksums = record.parts(node, "checksum") + record.parts(node, "transferChecksum")
        if named := sorted(c.text("checksumAlgorithm") for c in checksums if "inferred" not in c.facts):
            values["checksumAlgorithm"] = named
        return {name: "; ".join(texts) for name, texts in values.items()}

    def _whole(self, record: Record, node: Node) -> str:
        lines = [
            f"{vocabulary.property_label(name)}: {' '.join(text.split())}"
            for name, text in self.fields(record, node).items()
        ]
        return "\n".join(sorted(lines)) or label(node)

    def _between(self, old: Node, new: Node, part: str | None, files: tuple[str, ...]) -> Iterator[Change]:
        before, after = self.fields(self._old, old), self.fields(self._new, new)
        changed = {name for name in before.keys() | after.keys() if before.get(name) != after.get(name)}
        # What follows from a changed field is not a second change.
        if changed.intersection(EVIDENCE):
            changed -= {"format", "candidateFormat"}
        changed -= {name for name in ("derivedFrom", "migratedFrom") if {*old.links(name)} == {*new.links(name)}}
        if "processType" in changed:
            changed.discard("eventType")
        stated = [
            {name for name in fields if Ref(PMLD + name) not in node.all("inferred")}
            for node, fields in ((old, before), (new, after))
        ]
        changed &= stated[0] | stated[1]
        for name in old.facts.keys() | new.facts.keys() if self._certain else ():
            if f"{new.iri} {name}" in self._certain and name not in PARTS:
                changed.add(name)
                for fields, record, node in ((before, self._old, old), (after, self._new, new)):
                    fields.setdefault(name, "; ".join(sorted(self._text(record, value) for value in node.all(name))))
        for name in sorted(changed):
            others = sorted({*old.links(name)} ^ {*new.links(name)}) if name == "migratedFrom" else ()
            texts = before.get(name) or None, after.get(name) or None
            yield Change(name, part, *texts, iris.kind_of(new.iri), (*files, *others))
        for link in _ENTITIES:
            yield from self._among(old, new, link, part, files)

    def _among(self, old: Node, new: Node, link: str, outer: str | None, files: tuple[str, ...]) -> Iterator[Change]:
        # What the catalogue recorded is history and no field, but a file that it added can come and go.
        counts = link == "hasFile" and not self._from_source
        gone, come = (
            {node.iri: node for node in record.parts(holder, link) if counts or not iris.is_added(node.iri)}
            for record, holder in ((self._old, old), (self._new, new))
        )

        def about(node: Node) -> tuple[str, ...]:
            return (node.iri, *node.links("migratedFrom")) if link == "hasFile" else files

        pairs = [(gone.pop(iri), come.pop(iri), True) for iri in sorted(gone.keys() & come.keys())]
        pairs += self._paired(gone, come) if gone and come else []
        for before, after, alike in pairs:
            if alike:
                self.successors[before.iri] = after.iri
            if before.text("use") != after.text("use") and self._is_other_file(before, after):
                self.dropped.add(before.iri)
                self.brought.add(after.iri)
            yield from self._between(before, after, ", ".join(filter(None, (outer, label(after)))), about(after))
        self.dropped.update(gone)
        self.brought.update(come)
        for _, node in sorted(gone.items()):
            yield Change(link, outer, self._whole(self._old, node), None, files=about(node))
        for _, node in sorted(come.items()):
            yield Change(link, outer, None, self._whole(self._new, node), files=about(node))

    def _is_other_file(self, old: Node, new: Node) -> bool:
        agreed = checksums.agree(physical.sums_of(self._old, old), physical.sums_of(self._new, new))
        return agreed is False or (agreed is None and old.text("format") != new.text("format"))

    def _paired(self, gone: dict[str, Node], come: dict[str, Node]) -> list[tuple[Node, Node, bool]]:
        """A corrected name or date gives a part a new IRI. Find which new part continues which old one."""
        old = {iri: self.fields(self._old, node) for iri, node in sorted(gone.items())}
        new = {iri: self.fields(self._new, node) for iri, node in sorted(come.items())}
        scored = []
        if len(old) * len(new) <= _MOST_COMPARISONS:
            options = [(a, b) for a in old for b in new]
        else:
            options = []
            for name in _TELLING:
                counts = Counter(fields.get(name) for fields in new.values())
                only = {
                    fields[name]: iri for iri, fields in new.items() if name in fields and counts[fields[name]] == 1
                }
                options += [(iri, only[fields[name]]) for iri, fields in old.items() if fields.get(name) in only]
        for a, b in options:
            share = len(old[a].items() & new[b].items()) / max(len(old[a]), len(new[b]), 1)
            if share >= 0.5 or len(old) == len(new) == 1:
                scored.append((-share, a, b))
        pairs = []
        for share, a, b in sorted(scored):
            if a in gone and b in come:
                # Files that merely look alike, such as pages of one scan, do not inherit each other's migration.
                same = any(name in old[a] and old[a][name] == new[b].get(name) for name in _TELLING)
                same = same or ("size" in old[a] and all(old[a].get(n) == new[b].get(n) for n in ("size", "created")))
                pairs.append((gone.pop(a), come.pop(b), same and -share >= 0.5))
        return pairs
