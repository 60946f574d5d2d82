"""The one three-way merge: the last source, the present record and the new source, by IRI and property.

It serves `--keep-edits`, `reread`, a re-imported export, a rescan and the merging of packages. They differ only in
which side prevails, and in how the files of the two sides are paired.
"""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from enum import Enum
from typing import NamedTuple

from pmld.catalogue.events import history
from pmld.catalogue.merge import edits, entities
from pmld.catalogue.merge.edits import WHOLE, Edits
from pmld.catalogue.merge.entities import FIELD_OF, Values
from pmld.catalogue.records import pairing
from pmld.formats.identify import EVIDENCE, identify
from pmld.formats.registry import Registry
from pmld.formats.table import Format
from pmld.mappers.round_trip.wholes import MARKERS
from pmld.model import iris
from pmld.model.record import PARTS, Node, Record
from pmld.model.terms import PMLD, Ref, property_iri, term
from pmld.store.log.ledgers import EditRow


class Prevails(Enum):
    """Which side a merge takes where an edit and the new source differ."""

    SOURCE = "the source, always"
    CHANGED_SOURCE = "the source if it has changed that field, and otherwise the edit"
    EDIT = "the edit, always"


class Resolution(NamedTuple):
    """What became of one edit that the new source does not agree with."""

    edit: EditRow
    is_kept: bool
    source_changed: bool
    """Whether the new source also differs from the last one there."""
    target: str | None
    """The IRI of the entity in the new source, or None if that has no such entity."""
    where: str
    """The names of the edited entity and its holders, without the object."""
    link: str
    """The property through which the edited entity is held."""


@dataclass
class Merge:
    resolutions: list[Resolution] = field(default_factory=list)
    lasting: list[EditRow] = field(default_factory=list)
    """The edits that were kept, under their new IRIs and with what the new source says in their place."""
    agreed: list[EditRow] = field(default_factory=list)
    """The edits that the new source agrees with, under their new IRIs."""
    formats: list[Format] = field(default_factory=list)
    """The formats that follow from the edits that were kept."""
    successors: dict[str, str] = field(default_factory=dict)
    """For the IRI of each present entity, that of the merged one that continues it."""


def merge(
    present: Record,
    incoming: Record,
    made: Edits,
    prevails: Callable[[EditRow], Prevails],
    registry: Registry,
    known: Mapping[str, str] | None = None,
) -> Merge:
    """Put the edits that were `made` to the `present` record into the `incoming` one, where they prevail.

    `known` maps present IRIs to incoming ones. By default the two objects are paired, and their parts by likeness.
    """
    if not made:
        return Merge()
    pairs = {present.root.iri: incoming.root.iri} if known is None else known
    return _Merger(present, incoming, made, prevails, registry, pairs).run()


class _Merger:
    def __init__(
        self,
        present: Record,
        incoming: Record,
        made: Edits,
        prevails: Callable[[EditRow], Prevails],
        registry: Registry,
        known: Mapping[str, str],
    ) -> None:
        self._present_record = present
        self._merged = incoming
        self._made = made
        self._prevails = prevails
        self._registry = registry
        self._present = entities.of_record(present)
        self._base = edits.last_source(self._present, made)
        self._incoming = entities.of_record(incoming)
        self._targets = entities.continuations(self._base, self._incoming, known)
        self._result = Merge(successors=self._targets)

    def run(self) -> Merge:
        for row in sorted(self._made.values(), key=_order):
            is_in_base, is_present = row.iri in self._base, row.iri in self._present
            if iris.is_added(row.iri) and is_present and row.iri not in self._targets:
                self._result.lasting.append(row)  # The result of a migration is no source's, and stays as it is.
            elif row.name != WHOLE:
                if is_in_base and is_present:
                    self._merge_field(row)
            elif is_in_base and not is_present:
                self._merge_deletion(row)
            elif is_present and self._present[row.iri].holder in self._base and not is_in_base:
                self._merge_addition(row)
        return self._result

    def _resolve(self, row: EditRow, target: str | None, source_changed: bool, can_be_kept: bool = True) -> bool:
        """Decide on an edit that the new source contradicts, and return whether it is kept."""
        prevails = self._prevails(row)
        is_kept = prevails is Prevails.EDIT or (prevails is Prevails.CHANGED_SOURCE and not source_changed)
        is_kept = is_kept and can_be_kept
        side = self._present if row.iri in self._present else self._base
        names = [side[iri].label for iri in entities.with_holders(side, row.iri) if side[iri].holder]
        where = ", ".join(reversed(names))
        self._result.resolutions.append(Resolution(row, is_kept, source_changed, target, where, side[row.iri].link))
        return is_kept

    def _moved(self, row: EditRow, target: str) -> EditRow:
        return row._replace(file=entities.file_key(self._incoming, target), iri=target)

    def _translated(self, values: Values) -> Values:
        """A link to another part of the record is the same if it leads to that part's successor."""
        return tuple(sorted(self._targets.get(text, text) for text in values))

    def _has_source_changed(self, iri: str, names: tuple[str, ...] | set[str]) -> bool:
        last, new = self._base[iri].fields, self._incoming[self._targets[iri]].fields
        return any(self._translated(last.get(name, ())) != new.get(name, ()) for name in names)

    def _merge_field(self, row: EditRow) -> None:
        edited = self._present[row.iri].fields.get(row.name, ())
        if edited == self._base[row.iri].fields.get(row.name, ()) and row.name != "format":
            return  # It was edited back.
        target = self._targets.get(row.iri)
        if target is None or target not in self._merged.nodes:
            self._resolve(row, None, source_changed=True, can_be_kept=False)
            return
        in_source = self._incoming[target].fields.get(row.name, ())
        merged = self._merged.nodes[target]
        if row.name == "format":
            in_source = tuple(merged.texts("format") + merged.texts("candidateFormat"))  # Kept edits may decide it.
        if self._translated(edited) == in_source:
            self._result.agreed.append(self._moved(row, target))
            return
        # A source states no format, only the evidence for one.
        compared = EVIDENCE if row.name == "format" else (row.name,)
        if self._resolve(row, target, self._has_source_changed(row.iri, compared)):
            copy_field(self._present_record, row.iri, self._merged, target, row.name, self._targets)
            if row.name in EVIDENCE:
                self._result.formats += identify(merged, self._registry)
            self._result.lasting.append(self._moved(row, target)._replace(source=in_source))

    def _merge_deletion(self, row: EditRow) -> None:
        target = self._targets.get(row.iri)
        if target is None or target not in self._merged.nodes:
            return  # The source has dropped it too.
        names = self._base[row.iri].fields.keys() | self._incoming[target].fields.keys()
        if self._base[row.iri].link == "hasFile":
            names = {"checksum", "size"}  # Only other bytes make it another file than the one that was deleted.
        if self._resolve(row, target, self._has_source_changed(row.iri, names - {"format"})):
            _drop(self._merged, target)
            self._result.lasting.append(self._moved(row, target)._replace(source=asdict(self._incoming[target])))

    def _merge_addition(self, row: EditRow) -> None:
        entity = self._present[row.iri]
        holder = self._targets.get(entity.holder)
        if holder is None or holder not in self._merged.nodes:
            self._resolve(row, None, source_changed=True, can_be_kept=False)
        elif twin := self._twin_in_source(row.iri, holder):
            self._targets[row.iri] = twin
            self._merge_twins(row, twin)
        elif self._resolve(row, None, source_changed=False):
            for part in self._present_record.copy_of(self._present_record.nodes[row.iri]):
                if not history.is_part_of_event(part.iri):
                    _translate_links(part, self._targets)
                    self._merged.nodes[part.iri] = part
            self._merged.nodes[holder].add(entity.link, Ref(row.iri))
            self._targets[row.iri] = row.iri
            file = iris.key_of(row.iri) if entity.link == "hasFile" else entities.file_key(self._incoming, holder)
            self._result.lasting.append(row._replace(file=file))

    def _twin_in_source(self, iri: str, holder: str) -> str | None:
        """Find the entity that the new source has for one that a person added. Keeping both would double it."""
        if iri in self._targets or iri in self._incoming:
            return self._targets.get(iri, iri)
        added, taken = self._present[iri], set(self._targets.values())
        for other, entity in self._incoming.items():
            if other in taken or (entity.holder, entity.link) != (holder, added.link):
                continue
            if added.link == "hasFile" and pairing.share_a_mark(added.fields, entity.fields):
                return other
            if added.fields.items() <= entity.fields.items():
                return other
        return None

    def _merge_twins(self, row: EditRow, twin: str) -> None:
        """Each field that the person gave the entity is now an edit, of a source that had nothing there."""
        added = self._present[row.iri]
        self._base[row.iri] = entities.Entity(added.holder, added.link, added.label, {})
        if twin == row.iri:
            self._result.agreed.append(row)
        for name in sorted(added.fields.keys() - {"format"}):
            self._merge_field(row._replace(name=name, source=()))


def _order(row: EditRow) -> tuple[bool, bool, str, str]:
    """Entities come first, so that fields can link to them. A chosen format overrules its evidence, so it is last."""
    return row.name != WHOLE, row.name == "format", row.iri, row.name


def _translate_links(node: Node, successors: Mapping[str, str]) -> None:
    for name in list(node.facts):
        values = node.all(name)
        node.set(name, [Ref(successors.get(v.iri, v.iri)) if isinstance(v, Ref) else v for v in values])


def _drop(record: Record, iri: str) -> None:
    """Take an entity out of a record, with its parts and the links that lead to it."""
    node = record.nodes[iri]
    if node.is_a("File"):
        history.drop_files(record, [node])
    else:
        for part in record.held_by(node):
            del record.nodes[part.iri]
    for other in record.nodes.values():
        for name in other.facts.keys() - {"concerns"}:
            other.discard(name, node.ref)


def copy_field(
    source: Record, source_iri: str, target: Record, target_iri: str, name: str, successors: Mapping[str, str]
) -> None:
    """Give an entity of `target` one field as an entity of `source` has it. `successors` translates its links."""
    giver, taker = source.nodes[source_iri], target.nodes[target_iri]
    for prop in (name, *(other for other, main in FIELD_OF.items() if main == name)):
        for link, part in _parts_of_field(target, taker, prop):
            taker.discard(link, part.ref)
            for inner in target.held_by(part):
                del target.nodes[inner.iri]
        copied = Node(taker.iri)
        copied.set(prop, giver.all(prop))
        _translate_links(copied, successors)
        taker.set(prop, copied.all(prop))
        for link, part in _parts_of_field(source, giver, prop):
            target.nodes.update((inner.iri, inner) for inner in source.copy_of(part))
            taker.add(link, part.ref)
        for marker in MARKERS:
            taker.discard(marker, term(prop))
            if term(prop) in giver.all(marker):
                taker.add(marker, term(prop))


def _parts_of_field(record: Record, node: Node, name: str) -> list[tuple[str, Node]]:
    """Return the checksums, steps and unread values that make up a field, each with the link that holds it."""
    parts = [(name, part) for part in record.parts(node, name)] if name in PARTS else []
    for unread in record.parts(node, "unreadValue"):
        if unread.text("intendedProperty") == property_iri(name):
            parts.append(("unreadValue", unread))
    return parts


def keep_supplied_values(
    present: Record, incoming: Record, successors: Mapping[str, str], registry: Registry
) -> list[Format]:
    """Give `incoming` the values from `--set` that `present` has, where it has none. Return the formats that follow."""
    formats = []
    for iri, successor in successors.items():
        if iri not in present.nodes or successor not in incoming.nodes:
            continue
        node = incoming.nodes[successor]
        for supplied in present.nodes[iri].links("suppliedAtIngest"):
            name = supplied.removeprefix(PMLD)
            if name not in node.facts or term(name) in node.all("inferred"):
                copy_field(present, iri, incoming, successor, name, successors)
                if name in EVIDENCE:
                    formats += identify(node, registry)
    return formats
