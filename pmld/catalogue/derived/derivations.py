"""Links files that PREMIS relates across documents, by identifier, whichever document came first.

The links are marked as inferred, and follow the documents: they go when what stated them goes.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Set
from dataclasses import dataclass, field
from functools import cache

import pyoxigraph as ox

from pmld.catalogue.records import describe
from pmld.catalogue.view import Catalogue
from pmld.index import files, objects
from pmld.mappers.premis import succession
from pmld.mappers.premis.entities import UUID
from pmld.model import iris
from pmld.model.record import Node
from pmld.model.terms import PMLD, Ref, term, text_of, to_fact
from pmld.store.graph import GraphWriter

LINKS = ("derivedFrom", "migratedFrom")
_OF_THE_OLD = ("sourceIdentifier", "replacesIdentifier")
_OF_THE_NEW = ("outcomeIdentifier", "replacedByIdentifier")

Links = dict[str, set[str]]
"""The files in other records that a file is linked to, for each of `LINKS`."""


@dataclass
class _Claim:
    """That the files `after` were made from those `before`. Each is a list of the descriptions of one file."""

    after: list[list[str]] = field(default_factory=list)
    before: list[list[str]] = field(default_factory=list)
    holders: list[str] = field(default_factory=list)
    replaces: bool = False


class _Linker:
    def __init__(self, catalogue: Catalogue, graph: GraphWriter) -> None:
        self._catalogue, self._graph = catalogue, graph
        self._node = cache(catalogue.node)
        self._row = cache(catalogue.object)

    def _holders(self, name: str, texts: Collection[str] | None = None) -> dict[str, list[str]]:
        """The parts of records that have a property, by its value."""
        found: dict[str, list[str]] = defaultdict(list)
        for quad in self._graph.having(
            ox.NamedNode(PMLD + name), None if texts is None else list(map(ox.Literal, texts))
        ):
            subject, _, value = to_fact(quad, self._catalogue.base)
            found[text_of(value)] += [subject] if iris.owner(subject) else []
        return found

    def _near(self, holder: str, identifier: str, found: list[str]) -> list[str]:
        """Those in the holder's collection. A UUID means the same in any."""
        own, *rows = (self._row(iris.owner(iri) or "") for iri in (holder, *found))
        anywhere = UUID.search(identifier)
        return sorted(
            iri
            for iri, row in zip(found, rows, strict=True)
            if own and row and not row.removed and (anywhere or row.collection == own.collection)
        )

    def claims(self) -> list[_Claim]:
        stated = {name: self._holders(name) for name in (*_OF_THE_OLD, *_OF_THE_NEW)}
        named = {identifier for holders in stated.values() for identifier in holders}
        if not named:
            return []
        of_files, of_objects = self._holders("fileIdentifier", named), self._holders("objectIdentifier", named)

        def meant(holder: str, identifier: str) -> list[list[str]]:
            if found := self._near(holder, identifier, of_files[identifier]):
                return [found] if len(found) == 1 or UUID.search(identifier) else []
            wholes = self._near(holder, identifier, of_objects[identifier])
            keys = files.keys_of(self._catalogue.db, iris.key_of(wholes[0]), -1) if len(wholes) == 1 else []
            return [[iris.file_iri(key)] for key in keys if "~" not in key]

        claims: dict[object, _Claim] = defaultdict(_Claim)
        for name, holders in stated.items():
            for identifier, holder in ((text, iri) for text, some in holders.items() for iri in sorted(some)):
                is_file = iris.kind_of(holder) == "file"
                claim = claims[(name, identifier, iris.owner(holder)) if is_file else holder]
                theirs, own = (claim.before, claim.after) if name in _OF_THE_OLD else (claim.after, claim.before)
                theirs += meant(holder, identifier) if not (is_file and claim.holders) else []
                own += [[holder]] * is_file
                claim.holders.append(holder)
                claim.replaces = name.startswith("replace")
        return [claim for claim in claims.values() if claim.after and claim.before]

    def cited(self) -> dict[str, list[str]]:
        """The events that files cite, by file."""
        citing = self._holders("citedEvent")
        events = self._holders("processIdentifier", citing) if citing else {}
        found: dict[str, list[str]] = defaultdict(list)
        for identifier, holders in citing.items():
            for holder in holders:
                near = self._near(holder, identifier, events.get(identifier, []))
                own = [iri for iri in near if iris.owner(iri) == iris.owner(holder)]
                found[holder] += own or (near if len(near) == 1 or UUID.search(identifier) else [])
        return found

    def judged(self, claim: _Claim, cited: dict[str, list[str]]) -> Iterator[tuple[str, list[str], bool]]:
        """Each new file with the descriptions of an old one, and whether it takes over."""
        olds = {self._node(group[0]): group for group in claim.before}
        news = [self._node(group[0]) for group in claim.after]
        processes = [iri for iri in claim.holders if iris.kind_of(iri) == "process"]
        for old, successors in succession.successors(news, list(olds)):
            for new in successors:
                events = [self._node(iri) for iri in dict.fromkeys([*processes, *cited[new.iri], *cited[old.iri]])]
                # One file may cite the events that made several copies of it.
                named = {*new.texts("fileIdentifier"), self._identifier(new)}
                events = [
                    e for e in events if named & set(e.texts("outcomeIdentifier")) or "outcomeIdentifier" not in e.facts
                ]
                own = [
                    self._node(iri) for file in (new, old) for iri in file.links("hasProcess") if not iris.is_added(iri)
                ]
                yield new.iri, olds[old], claim.replaces or succession.judge(new, events, own).takes_over

    def _identifier(self, file: Node) -> str:
        row = self._row(iris.owner(file.iri) or "")
        return row.identifier if row else ""

    def marked(self) -> dict[str, Links]:
        quads = self._graph.having(ox.NamedNode(PMLD + "inferred"), [ox.NamedNode(PMLD + "derivedFrom")])
        holders = (to_fact(quad, self._catalogue.base)[0] for quad in quads)
        return {iri: _outward(self._node(iri)) for iri in holders}

    def was_unlinked(self, new: str, old: str) -> bool:
        """Whether a person has taken the migration back, or accepted other bytes for the old file."""
        changes = describe.changes_to(self._catalogue, new, ["migratedFrom"])
        own = [change for change in changes if old in change.links("concerns")]
        return bool(own) and "newValue" not in max(own, key=lambda change: change.text("modified")).facts


def _outward(file: Node) -> Links:
    return {name: {iri for iri in file.links(name) if iris.owner(iri) != iris.owner(file.iri)} for name in LINKS}


def _none() -> Links:
    return {name: set() for name in LINKS}


def _touches(touched: Set[str], *groups: Collection[str]) -> bool:
    return any(iris.owner(iri) in touched for group in groups for iri in group)


def outdated(catalogue: Catalogue, graph: GraphWriter, number: int) -> dict[str, Links]:
    """The files whose links commit `number` changes, with those that they should have."""
    touched = objects.touched_in(catalogue.db, number, ("premis", "mets"))
    if not touched:
        return {}
    linker = _Linker(catalogue, graph)
    claims, held = linker.claims(), linker.marked()
    cited = linker.cited() if claims else {}
    claimed = {group[0] for claim in claims for group in claim.after}
    affected = {iri for iri, links in held.items() if iri not in claimed or _touches(touched.keys(), *links.values())}
    for claim in claims:
        ends = [iri for group in (*claim.after, *claim.before) for iri in group]
        # A record that has gone may have held an event that nothing names any more.
        if any(touched.values()) or _touches(touched.keys(), claim.holders, ends, *(cited[iri] for iri in ends)):
            affected.update(group[0] for group in claim.after)
    wanted = {iri: _none() for iri in affected}
    for claim in (claim for claim in claims if any(group[0] in affected for group in claim.after)):
        for new, olds, takes_over in linker.judged(claim, cited):
            for old in (old for old in olds if new in wanted and iris.owner(old) != iris.owner(new)):
                wanted[new]["derivedFrom"].add(old)
                stands = old in held.get(new, _none())["migratedFrom"]
                if takes_over and (stands or not linker.was_unlinked(new, old)):
                    wanted[new]["migratedFrom"].add(old)
    return {iri: links for iri, links in wanted.items() if links != held.get(iri, _none())}


def enter(file: Node, links: Links) -> None:
    for name, targets in links.items():
        earlier = _outward(file)[name] if term(name) in file.all("inferred") else set()
        file.set(name, [*(Ref(iri) for iri in file.links(name) if iri not in earlier), *map(Ref, sorted(targets))])
        (file.add if targets else file.discard)("inferred", term(name))
