"""A record that comes back from an export brings the catalogue's own history with it, which must not count twice."""

from collections.abc import Container

from pmld.catalogue.events import history
from pmld.catalogue.merge import keeping
from pmld.catalogue.records.comparison import Change, Comparison
from pmld.catalogue.view import Catalogue
from pmld.formats.table import Format
from pmld.mappers import wholes
from pmld.model import iris, physical
from pmld.model.record import PARTS, Node, Record, label
from pmld.model.terms import Value, text_of

_NOT_CORRECTED = {*PARTS, *physical.KEPT, *wholes.MARKERS, "a", "migratedFrom", "derivedFrom", "intendedFormat"}
_FORMATS = ("format", "candidateFormat")


def _time(node: Node) -> str:
    return physical.sortable(node.text("completed") or node.text("modified"))


def _times(record: Record) -> set[str]:
    shared = (link for node in record.nodes.values() for link in node.links("hasProcess") if physical.is_check(link))
    own = (_time(node) for node in record.nodes.values() if history.is_history(node.iri))
    return {*own, *map(physical.check_time, shared)}


class Return:
    """First make one, then compare `new` with the old record and carry the history over, and then `finish`."""

    def __init__(self, old: Record, given: Record, here: Container[str]) -> None:
        """`here` are the times of this catalogue's own log."""
        self._old, self._exported_after, self._here = old, _times(given), here
        self._withdrawn: list[str] = []
        self._values: list[tuple[str, str, list[Value]]] = []
        self.changes: list[Change] = []
        self.notes: list[str] = []
        self.kept: list[str] = []
        """The IRIs of the edits that are later than the export."""
        known = _times(old)
        self._is_ahead = not self._exported_after <= known
        """Whether it is from another catalogue, which has worked on it since it was last taken."""
        for file in given.files():
            self._take_state(given, file)
        for copy in (file for file in old.files() if iris.is_added(file.iri)):
            self._miss(given, copy)
        dropped = {iri for iri, node in given.nodes.items() if history.is_history(iri) and _time(node) in known}
        for copy in (file for file in given.files() if iris.is_added(file.iri)):
            made = min(map(_time, given.parts(copy, "hasProcess")), default="")
            if made in known or (not made and copy.iri in old.nodes):
                dropped.add(copy.iri)
                self._take_copy(given, copy)
            else:
                self.changes.append(Change("hasFile", None, None, label(copy), files=(copy.iri,)))
        kept = (fact for fact in given.facts() if fact[0] not in dropped)
        # Two catalogues number their entries alike, and so may give two things one IRI.
        apart = {
            iri: f"{iri}-{iris.fingerprint(node.turtle(), length=6)}"
            for iri, node in given.nodes.items()
            if iris.is_added(iri) and iri in old.nodes and iri not in dropped
        }
        self.new = wholes.reachable(Record(given.key, wholes.renamed(kept, lambda iri: apart.get(iri, iri))))
        self.brings_history = any(map(history.is_history, self.new.nodes))

    def _miss(self, given: Record, copy: Node) -> None:
        """A migration that the other catalogue has undone is undone here too."""
        made = min(map(_time, self._old.parts(copy, "hasProcess")), default="")
        if any(
            made == _time(process)
            for file in given.files()
            for process in given.parts(file, "hasProcess")
            if iris.is_added(file.iri)
        ):
            return
        if made not in self._here and self._is_ahead:
            self._withdrawn.append(copy.iri)
            self.changes.append(Change("hasFile", None, label(copy), None, files=tuple(copy.links("migratedFrom"))))
        elif made in self._exported_after and copy.iri not in given.nodes:
            self.notes.append(f"{label(copy)} is a recorded migration, and stays. `pmld undo` takes that back.")

    def _take_state(self, given: Record, file: Node) -> None:
        """The catalogue's own findings stand, unless the record has a later check of the file."""
        if held := self._old.nodes.get(file.iri):
            links = held.links("hasProcess")
            done = {
                *map(_time, self._old.parts(held, "hasProcess")),
                *map(physical.check_time, filter(physical.is_check, links)),
            }
            is_theirs = self._is_ahead and not any(time in self._here for time in done)
            if is_theirs or physical.last_check(given, file) > physical.last_check(self._old, held):
                self._values.append((file.iri, "fixityState", file.all("fixityState")))
            for name in physical.KEPT:
                file.set(name, ())

    def _take_copy(self, given: Record, copy: Node) -> None:
        """A copy that `pmld migrated` recorded is no source's, but its values can be corrected like any."""
        held = self._old.nodes.get(copy.iri)
        if not held:
            self.notes.append(f"{label(copy)} is no longer in the catalogue, and does not come back.")
            return
        for name in sorted((held.facts.keys() | copy.facts.keys()) - _NOT_CORRECTED):
            if set(held.all(name)) != set(copy.all(name)):
                self._values.append((copy.iri, name, copy.all(name)))
                texts = ("; ".join(sorted(map(text_of, node.all(name)))) or None for node in (held, copy))
                self.changes += [Change(name, label(copy), next(texts), next(texts), "file", (copy.iri,))] * (
                    name not in _FORMATS
                )
        if physical.sums_of(given, copy) != physical.sums_of(self._old, held):
            self.notes.append(f"{label(copy)} keeps the checksum that was taken of it. `pmld accept` changes that.")

    def _by_other_sources(self, catalogue: Catalogue, times: dict[str, int], path: str) -> list[Node]:
        """What another file has corrected since the export, and this one still has as it was."""
        numbers = {version.number for version in catalogue.versions(self._old.key) if version.details.path != path}
        changes = self._old.parts(self._old.root, "hasModification")
        since = [c for c in changes if times.get(_time(c)) in numbers and _time(c) not in self._exported_after]
        if self.brings_history or not since:
            return []
        comparison = Comparison(self._old, self.new, catalogue.name_of, from_source=True)
        clashes = keeping.clashes(self._old, self.new, since, comparison)
        return [edit for clash in clashes if not clash.source_changed for edit in clash.edits]

    def keep_later_edits(self, catalogue: Catalogue, times: dict[str, int], path: str) -> list[Format]:
        """What a person has changed since the export is not turned back by it. `path` is where it lies."""
        edits = [c for c in keeping.edits_of(catalogue, self._old, times) if _time(c) not in self._exported_after]
        if not (later := edits + self._by_other_sources(catalogue, times, path)):
            return []
        self.kept = [change.iri for change in edits]
        fields = ", ".join(sorted({change.text("fieldModified") for change in later})[:10])
        self.notes.append(f"It was exported before these were edited, which stay as they are: {fields}.")
        self._values = [one for one in self._values if not any(one[0] in c.links("concerns") for c in later)]
        self.changes = [one for one in self.changes if not any(set(one.files) & {*c.links("concerns")} for c in later)]
        successors = Comparison(self._old, self.new, str, from_source=True).successors
        return keeping.apply(catalogue, self._old, self.new, later, successors)

    def finish(self) -> None:
        history.drop_files(self.new, [self.new.nodes[iri] for iri in self._withdrawn if iri in self.new.nodes])
        for iri, name, values in self._values:
            if iri in self.new.nodes:
                self.new.nodes[iri].set(name, values)
