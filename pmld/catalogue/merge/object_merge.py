"""Merges Objects into the one that now describes their package. Edits, checks and migrations go with the files."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from pmld.catalogue.edit import Edit
from pmld.catalogue.events import history
from pmld.catalogue.merge import edits, entities, three_way
from pmld.catalogue.merge.edits import Edits
from pmld.catalogue.merge.merge_messages import Wording
from pmld.catalogue.merge.three_way import Prevails
from pmld.catalogue.records import identity, tombstones
from pmld.index.holdings import descriptions
from pmld.mappers.round_trip import wholes
from pmld.model import iris, physical
from pmld.model.record import Node, Record, label
from pmld.model.terms import Ref, term
from pmld.store.log.ledgers import EditRow

Mark = tuple[str, ...]


def _marks(record: Record, file: Node) -> Iterator[Mark]:
    """Yield what two descriptions of one file may share, the most telling first."""
    name, digests = file.text("fileName"), sorted(identity.digests(record, file))
    identifiers = file.texts("fileIdentifier")
    if term("fileIdentifier") in file.all("inferred"):
        identifiers = []
    yield from (("identifier and checksum", text, digits) for text in identifiers for digits in digests)
    yield "path and size", file.text("filePath"), file.text("size")
    yield from (("identifier", text) for text in identifiers)
    yield "path", file.text("filePath") or name
    yield from (("name and checksum", name, digits) for digits in digests)
    yield from (("checksum", digits) for digits in digests)
    yield "name and size", name, file.text("size")
    if record.root.text("schema") == "pmdo":  # It names every file by the object's ID.
        yield "purpose and format", file.text("use") or "none", file.text("declaredFormat")


def _as_files(source: entities.Entities, key: str) -> Record:
    """Return the files of a last source as nodes, with as much as `_marks` looks at."""
    record = Record(key)
    record.root.set("schema", source[record.root.iri].fields.get("schema", ()))
    for iri, entity in source.items():
        if entity.link == "hasFile" and not iris.is_added(iri):
            file = record.node(iri)
            record.root.add("hasFile", file.ref)
            for name, values in entity.fields.items():
                if name != "checksum":
                    file.set(name, values)
            for text in entity.fields.get("checksum", ()):
                record.part(file, "checksum", text).add("checksumValue", text.rpartition(":")[2])
    return record


class _Target:
    """The record that others are merged into."""

    def __init__(self, record: Record) -> None:
        self.record = record
        self._by_mark: dict[Mark, list[Node]] = defaultdict(list)
        for file in record.files():
            if not iris.is_added(file.iri):
                for mark in _marks(record, file):
                    self._by_mark[mark].append(file)

    def successor(self, old: Record, file: Node) -> Node | None:
        """Return the one file of the target that a file of an `old` record is."""
        for mark in _marks(old, file):
            files = self._by_mark.get(mark, [])
            if mark[1] and len(files) == 1:
                return files[0]
        return None


class _Piece:
    """One Object on its way into the target."""

    def __init__(self, edit: Edit, old: Record, target: _Target) -> None:
        self._edit = edit
        self._target = target
        self.old = old
        self._new = target.record
        self._renamed = wholes.under(lambda key: self._new.key if key == old.key else key)
        self._moved = Record(self._new.key)
        """The old record under the target's key."""
        for subject, name, value in old.facts():
            if isinstance(value, Ref) and name != "formerly":
                value = Ref(self._renamed(value.iri))
            self._moved.node(self._renamed(subject)).add(name, value)

    def _edits(self) -> Edits:
        found = {}
        for row in edits.in_force(self._edit, self.old.key).values():
            source = row.source
            if isinstance(source, dict):
                source = source | {"holder": self._renamed(source["holder"])}
            iri = self._renamed(row.iri)
            found[iri, row.name] = row._replace(iri=iri, source=source)
        return found

    def _successors(self, made: Edits) -> dict[str, str]:
        """A file is known by what its source said, or else by what a person has made of it."""
        as_stated = _as_files(edits.last_source(entities.of_record(self._moved), made), self._new.key)
        found = {}
        for record in (as_stated, self._moved):
            for file in record.files():
                is_unedited = record is as_stated and not any(iri == file.iri for iri, _ in made)
                if file.iri in found or iris.is_added(file.iri) or is_unedited:
                    continue
                if successor := self._target.successor(record, file):
                    found[file.iri] = successor.iri
        return found

    def _merge_edits(self, is_whole: bool) -> tuple[dict[str, str], list[str]]:
        """Return the successors of the piece's entities, and a warning for each edit that is lost."""
        edit, new, made = self._edit, self._new, self._edits()
        successors = self._successors(made) | {new.root.iri: new.root.iri}
        wording = Wording(edit, self._moved, new.copy() if made else new, edit.name_of)

        def prevails(row: EditRow) -> Prevails:
            # The name of one piece is not that of the whole.
            return Prevails.EDIT if is_whole or row.iri != new.root.iri else Prevails.SOURCE

        merged = three_way.merge(self._moved, new, made, prevails, edit.registry, successors)
        edit.index.know(merged.formats)
        if lasting := [row._replace(entry=edit.author.commit) for row in merged.lasting + merged.agreed]:
            edit.transaction.write("edits", new.key, lasting)
        subject = f'"{label(self.old.root)}"'
        lost = [one for one in merged.resolutions if not one.is_kept and wording.is_worth_naming(one)]
        warnings = [wording.message(subject, one, could_be_kept=False).statement for one in lost]
        kept = {old: now for old, now in merged.successors.items() if now in new.nodes}
        return {old: now for old, now in (successors | kept).items() if now in new.nodes}, warnings

    def move_in(self, is_whole: bool) -> tuple[dict[str, str], list[str]]:
        """Return the new IRI of the object and of each of its files that has one, and the edits that were lost."""
        edit, old, new = self._edit, self.old, self._new
        successors, warnings = self._merge_edits(is_whole)
        own = {iri: (new.nodes[iri].all("foundAt"), new.nodes[iri].text("fixityState")) for iri in successors.values()}
        history.carry_over(self._moved, new, successors)
        for event in edit.event_entries(old).values():
            edit.author.unwritten[self._renamed(event.iri)] = event.entry
        new_iris = {}
        for node in (old.root, *old.files()):
            iri = successors.get(self._renamed(node.iri), self._renamed(node.iri))
            if iri not in new.nodes:
                continue
            new_iris[node.iri] = iri
            new.nodes[iri].add("formerly", node.ref)
            if node is not old.root:
                own_place, own_state = own.get(iri, ([], ""))
                new.nodes[iri].set("foundAt", (own_place or new.nodes[iri].all("foundAt"))[:1])
                self._carry_fixity(node, new.nodes[iri], own_state)
        return new_iris, warnings

    def _carry_fixity(self, old: Node, new: Node, own_state: str) -> None:
        """Both descriptions may have been checked. A failure of either stays in sight."""
        fixity = self._edit.fixity
        fixity.copy_events(old.iri, new.iri)
        fixity.note_checksums(new.iri, physical.sums_of(self.old, old), physical.sums_of(self._new, new))
        for state in physical.FAILURES:
            if state in (own_state, old.text("fixityState")):
                fixity.add(new.iri, state)
                break


def absorb(edit: Edit, keys: Sequence[str], target_key: str, is_new: bool) -> list[str]:
    """Merge the objects with some `keys` into the target. Return warnings about lost or changed values.

    A target that `is_new` and takes the place of one object alone gets the edits of that object's own fields too.
    """
    new_iris: dict[str, str] = {}
    warnings: list[str] = []
    with edit.amending(target_key) as record:
        target = _Target(record)
        for key in keys:
            piece = _Piece(edit, edit.record(key), target)
            moved, lost_edits = piece.move_in(is_whole=is_new and len(keys) == 1)
            warnings += lost_edits + identity.losses(piece.old, record, moved)
            new_iris |= moved
    _redirect_migrations(edit, new_iris, keys)
    for key in keys:
        tombstones.withdraw(edit, key, f'It is now part of "{label(record.root)}"', target_key)
    return warnings


def _redirect_migrations(edit: Edit, new_iris: Mapping[str, str], leaving: Sequence[str]) -> None:
    """Files in other records that were migrated from the merged ones now link to their successors."""
    results = [iris.file_iri(new) for new, _ in descriptions.migrations(edit.db, map(iris.key_of, new_iris))]
    for _, result in edit.amending_each(iri for iri in results if iris.owner(iri) not in leaving):
        for name in ("migratedFrom", "derivedFrom"):
            targets = [new_iris.get(iri, iri) for iri in result.links(name)]
            result.set(name, [Ref(iri) for iri in targets if iri != result.iri])
