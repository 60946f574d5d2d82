"""Links files that PREMIS relates across documents, by identifier, whichever document came first.

The links are marked as inferred, and follow the documents: they go when what stated them goes.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

import pyoxigraph as ox

from pmld.catalogue.records import describe
from pmld.catalogue.view import Catalogue
from pmld.index import objects
from pmld.index.holdings import files
from pmld.mappers.premis import succession
from pmld.mappers.premis.entities import UUID
from pmld.model import iris
from pmld.model.record import Node
from pmld.model.terms import PMLD, Ref, term, text_of, to_fact
from pmld.store.graph import GraphWriter
from pmld.store.log import ledgers

LINKS = ("derivedFrom", "migratedFrom")
_NAMING_OLD_FILES = ("sourceIdentifier", "replacesIdentifier")
_NAMING_NEW_FILES = ("outcomeIdentifier", "replacedByIdentifier")

Links = dict[str, set[str]]
"""The files in other records that a file is linked to, for each of `LINKS`."""
_File = list[str]
"""The IRIs of the descriptions of one file."""
_ByValue = dict[str, list[str]]
"""The IRIs of the entities that have some property, by its value."""


@dataclass
class _Claim:
    """A statement that some files were made from others."""

    new_files: list[_File] = field(default_factory=list)
    old_files: list[_File] = field(default_factory=list)
    stated_by: list[str] = field(default_factory=list)
    """The IRIs of the files or the process that state it."""
    replaces: bool = False

    def new_iris(self) -> list[str]:
        return [file[0] for file in self.new_files]

    def all_iris(self) -> list[str]:
        return [iri for file in (*self.new_files, *self.old_files) for iri in file]


class _Derivation(NamedTuple):
    new: str
    old: _File
    takes_over: bool
    """Whether it is a migration."""


class _Linker:
    """Reads claims, and the links that are stored already, out of the graph."""

    def __init__(self, catalogue: Catalogue, graph: GraphWriter) -> None:
        self._catalogue = catalogue
        self._graph = graph
        self._node = cache(catalogue.node)
        self._row = cache(catalogue.object)

    def _having(self, name: str, values: Collection[str] | None = None) -> _ByValue:
        """Return the entities in records that have a property, with one of `values` if those are given."""
        literals = None if values is None else list(map(ox.Literal, values))
        found: _ByValue = defaultdict(list)
        for quad in self._graph.having(ox.NamedNode(PMLD + name), literals):
            subject, _, value = to_fact(quad, self._catalogue.base)
            if iris.owner(subject):
                found[text_of(value)].append(subject)
        return found

    def _in_scope(self, subject: str, identifier: str, entities: _ByValue) -> list[str]:
        """Return the entities with an identifier that are in the subject's collection. A UUID means the same in any."""
        own_row = self._row(iris.owner(subject) or "")
        if not own_row:
            return []
        is_global = UUID.search(identifier)
        found = []
        for iri in entities.get(identifier, ()):
            row = self._row(iris.owner(iri) or "")
            if row and not row.removed and (is_global or row.collection == own_row.collection):
                found.append(iri)
        return sorted(found)

    def _files_named(self, subject: str, identifier: str, by_file: _ByValue, by_object: _ByValue) -> list[_File]:
        """Return the file that a subject means by an identifier, or else all files of the object that it means."""
        if found := self._in_scope(subject, identifier, by_file):
            return [found] if _is_unambiguous(identifier, found) else []
        named_objects = self._in_scope(subject, identifier, by_object)
        if len(named_objects) != 1:
            return []
        keys = files.keys_of(self._catalogue.db, iris.key_of(named_objects[0]), -1)
        return [[iris.file_iri(key)] for key in keys if "~" not in key]

    def claims(self) -> list[_Claim]:
        """Return every claim for which both the new and the old files are stored."""
        stated = {name: self._having(name) for name in (*_NAMING_OLD_FILES, *_NAMING_NEW_FILES)}
        identifiers = {identifier for subjects in stated.values() for identifier in subjects}
        if not identifiers:
            return []
        by_file = self._having("fileIdentifier", identifiers)
        by_object = self._having("objectIdentifier", identifiers)
        claims: dict[object, _Claim] = defaultdict(_Claim)
        for name, identifier, subject in _statements(stated):
            # A process makes one claim. So do the files of one record that say the same of one identifier.
            is_file = iris.kind_of(subject) == "file"
            claim = claims[name, identifier, iris.owner(subject)] if is_file else claims[subject]
            if name in _NAMING_OLD_FILES:
                named_side, own_side = claim.old_files, claim.new_files
            else:
                named_side, own_side = claim.new_files, claim.old_files
            if not is_file or not claim.stated_by:
                named_side.extend(self._files_named(subject, identifier, by_file, by_object))
            if is_file:
                own_side.append([subject])
            claim.stated_by.append(subject)
            claim.replaces = name.startswith("replace")
        return [claim for claim in claims.values() if claim.new_files and claim.old_files]

    def cited_events(self) -> dict[str, list[str]]:
        """Return the IRIs of the events that each file cites. Any other file has an empty list."""
        found: dict[str, list[str]] = defaultdict(list)
        citing = self._having("citedEvent")
        if not citing:
            return found
        by_process = self._having("processIdentifier", citing)
        for identifier, subjects in citing.items():
            for subject in subjects:
                events = self._in_scope(subject, identifier, by_process)
                in_own_record = [iri for iri in events if iris.owner(iri) == iris.owner(subject)]
                if in_own_record:
                    found[subject] += in_own_record
                elif _is_unambiguous(identifier, events):
                    found[subject] += events
        return found

    def derivations(self, claim: _Claim, cited: dict[str, list[str]]) -> Iterator[_Derivation]:
        """Pair each new file of a claim with the old one that it continues."""
        old_files = {self._node(file[0]): file for file in claim.old_files}
        new_files = [self._node(iri) for iri in claim.new_iris()]
        processes = [iri for iri in claim.stated_by if iris.kind_of(iri) == "process"]
        for old, successors in succession.successors(new_files, list(old_files)):
            for new in successors:
                events = [*processes, *cited[new.iri], *cited[old.iri]]
                takes_over = claim.replaces or self._takes_over(new, old, events)
                yield _Derivation(new.iri, old_files[old], takes_over)

    def _takes_over(self, new: Node, old: Node, event_iris: list[str]) -> bool:
        identifiers = {*new.texts("fileIdentifier"), self._object_identifier(new)}
        events = []
        for event in map(self._node, dict.fromkeys(event_iris)):
            # One file may cite the events that made several copies of it.
            if "outcomeIdentifier" not in event.facts or identifiers.intersection(event.texts("outcomeIdentifier")):
                events.append(event)
        process_iris = [*new.links("hasProcess"), *old.links("hasProcess")]
        own_processes = [self._node(iri) for iri in process_iris if not iris.is_added(iri)]
        return succession.judge(new, events, own_processes).takes_over

    def _object_identifier(self, file: Node) -> str:
        row = self._row(iris.owner(file.iri) or "")
        return row.identifier if row else ""

    def stored_links(self) -> dict[str, Links]:
        """Return the links that are marked as inferred, by file."""
        quads = self._graph.having(ox.NamedNode(PMLD + "inferred"), [ox.NamedNode(PMLD + "derivedFrom")])
        subjects = (to_fact(quad, self._catalogue.base)[0] for quad in quads)
        return {iri: _links_to_other_records(self._node(iri)) for iri in subjects}

    def was_unlinked(self, new: str, old: str) -> bool:
        """Return whether a person has taken the migration back, or accepted other bytes for the old file."""
        all_changes = describe.changes_to(self._catalogue, new, ["migratedFrom"])
        changes = [change for change in all_changes if old in change.links("concerns")]
        if not changes:
            return False
        entries = ledgers.event_entries(self._catalogue.db, iris.owner(new) or "", [change.iri for change in changes])
        latest = max(changes, key=lambda change: entries[change.iri].entry if change.iri in entries else 0)
        return "newValue" not in latest.facts


def _statements(stated: dict[str, _ByValue]) -> Iterator[tuple[str, str, str]]:
    """Yield the property, the value and the subject of each statement."""
    for name, by_value in stated.items():
        for identifier, subjects in by_value.items():
            for subject in sorted(subjects):
                yield name, identifier, subject


def _is_unambiguous(identifier: str, entities: list[str]) -> bool:
    """Return whether the entities with an identifier are one thing, as all with one UUID are."""
    return len(entities) == 1 or bool(UUID.search(identifier))


def _links_to_other_records(file: Node) -> Links:
    owner = iris.owner(file.iri)
    links = {}
    for name in LINKS:
        links[name] = {iri for iri in file.links(name) if iris.owner(iri) != owner}
    return links


def _no_links() -> Links:
    return {name: set() for name in LINKS}


def _affected_files(
    touched: Mapping[str, bool], claims: list[_Claim], stored: dict[str, Links], cited: dict[str, list[str]]
) -> set[str]:
    """Return the files whose links may change. `touched` says of each changed record whether it was removed."""

    def is_touched(entities: Iterable[str]) -> bool:
        return any(iris.owner(iri) in touched for iri in entities)

    claimed = {iri for claim in claims for iri in claim.new_iris()}
    affected = set()
    for iri, links in stored.items():
        if iri not in claimed or any(map(is_touched, links.values())):
            affected.add(iri)
    # A removed record may have held an event that nothing names any more.
    any_removed = any(touched.values())
    for claim in claims:
        ends = claim.all_iris()
        events = (event for iri in ends for event in cited[iri])
        if any_removed or is_touched(claim.stated_by) or is_touched(ends) or is_touched(events):
            affected.update(claim.new_iris())
    return affected


def _add_links(linker: _Linker, derivation: _Derivation, links: Links, stored: Links) -> None:
    """Add to a file's `links` what follows from a derivation. `stored` are the links that it has now."""
    for old in derivation.old:
        if iris.owner(old) == iris.owner(derivation.new):
            continue
        links["derivedFrom"].add(old)
        if derivation.takes_over and (old in stored["migratedFrom"] or not linker.was_unlinked(derivation.new, old)):
            links["migratedFrom"].add(old)


def outdated(catalogue: Catalogue, graph: GraphWriter, number: int) -> dict[str, Links]:
    """Return, by IRI, the links that each file should have, for the files whose links commit `number` changes."""
    touched = objects.touched_in(catalogue.db, number, ("premis", "mets"))
    if not touched:
        return {}
    linker = _Linker(catalogue, graph)
    claims = linker.claims()
    stored = linker.stored_links()
    cited = linker.cited_events() if claims else {}
    affected = _affected_files(touched, claims, stored, cited)
    wanted = {iri: _no_links() for iri in affected}
    for claim in claims:
        if affected.isdisjoint(claim.new_iris()):
            continue
        for derivation in linker.derivations(claim, cited):
            if derivation.new in affected:
                _add_links(linker, derivation, wanted[derivation.new], stored.get(derivation.new, _no_links()))
    return {iri: links for iri, links in wanted.items() if links != stored.get(iri, _no_links())}


def apply_links(file: Node, links: Links) -> None:
    """Replace a file's inferred links to other records with `links`."""
    for name, targets in links.items():
        inferred: set[str] = set()
        if term(name) in file.all("inferred"):
            inferred = _links_to_other_records(file)[name]
        stated = [iri for iri in file.links(name) if iri not in inferred]
        file.set(name, [Ref(iri) for iri in (*stated, *sorted(targets))])
        if targets:
            file.add("inferred", term(name))
        else:
            file.discard("inferred", term(name))
