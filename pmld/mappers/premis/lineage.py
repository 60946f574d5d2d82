"""Which PREMIS file derives from which. A link whose other end is in another document is kept as its identifier."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from pmld.mappers.draft import Draft
from pmld.mappers.premis import succession
from pmld.mappers.premis.entities import Identifier, Register, identifiers
from pmld.mappers.premis.events import vocabulary_code
from pmld.messages.message import Message
from pmld.model.record import Node, label
from pmld.model.terms import EVENT_OUTCOME, EVENT_TYPE
from pmld.readers import xml
from pmld.values.text import one_of

# The Library of Congress's codes for relationship subtypes and for the roles of objects in events.
_subtype = one_of(
    {
        "hss": "has source|derived from|is derived from|created from",
        "iso": "is source of|source of",
        "sup": "supersedes|replaces",
        "iss": "is superseded by|is replaced by",
        "inc": "includes|has part|hsp|has root|hsr",
        "isi": "is included in|is part of|isp",
        "req": "requires",
        "irq": "is required by",
    },
    others=True,
)
_INVERSES = {"iso": "hss", "iss": "sup", "isi": "inc", "irq": "req"}
_role = one_of({"sou": "source|input", "out": "outcome|output"}, others=True)
_OUTWARD = {"hss": ("sourceIdentifier", "outcomeIdentifier"), "sup": ("replacesIdentifier", "replacedByIdentifier")}
"""The term on the new file for an old one elsewhere, and on the old file for a new one elsewhere."""


class _Relation(NamedTuple):
    name: Identifier
    kind: str
    other: Identifier
    events: list[Identifier]


class Lineage:
    """Collects what a package says of its files' relations, and links them once all are known."""

    def __init__(self, draft: Draft, files: Register[Node], events: Register[Node]) -> None:
        self._draft, self._files, self._events = draft, files, events
        self._stated: list[_Relation] = []
        self._roles: list[tuple[Node, list[Identifier], list[Identifier]]] = []
        self._wholes: Register[list[Node]] = Register()
        self._derived: dict[tuple[Node, Node], list[Node]] = defaultdict(list)
        """Both ends may state one derivation, and only one of them cite its event."""

    def add_whole(self, names: Sequence[Identifier], element: xml.Element, files: Iterable[Node] = ()) -> None:
        """A representation or an intellectual entity, with the files that the layout of the package puts in it."""
        included = list(files)
        for name in names:
            self._wholes.add(name, included)
        if names:
            self.add_relationships(names[0], element)

    def add_relationships(self, name: Identifier, element: xml.Element) -> None:
        for relation in xml.children(element, "relationship"):
            events = identifiers(relation, "relatedeventidentifier", "relatedeventidentification", scope=name.scope)
            kind = _subtype(vocabulary_code(xml.child(relation, "relationshipsubtype")))
            for other in identifiers(
                relation, "relatedobjectidentifier", "relatedobjectidentification", scope=name.scope
            ):
                ends = (other, _INVERSES[kind], name) if kind in _INVERSES else (name, kind, other)
                self._stated.append(_Relation(*ends, events))

    def add_roles(self, process: Node, event: xml.Element, scope: str) -> None:
        roles = defaultdict(list)
        for link in xml.children(event, "linkingobjectidentifier"):
            kind, value = (xml.text(link, f"linkingobjectidentifier{part}") or "" for part in ("type", "value"))
            role = _role(vocabulary_code(xml.child(link, "linkingobjectrole")))
            roles[role].append(Identifier(kind.lower(), value, scope))
        if roles["sou"] and roles["out"]:
            self._roles.append((process, roles["out"], roles["sou"]))

    def _meant(self, name: Identifier) -> list[Node] | None:
        """The files behind an identifier. None if the package does not know it."""
        file = self._files.get(name)
        return [file] if file else self._wholes.get(name)

    def _pairs(self, after: list[Node], before: list[Node], called: str) -> Iterator[tuple[Node, Node]]:
        for old, found in succession.successors(after, before) if set(after) - set(before) else ():
            if not found:
                self._stays(old, f"nothing says which file of {called} continues it")
            yield from ((new, old) for new in found)

    def _relate(self, relation: _Relation) -> None:
        name, kind, other, events = relation
        after, before = self._meant(name), self._meant(other)
        if after and before:
            for new, old in self._pairs(after, before, name.value):
                if kind == "sup":
                    new.add("supersedes", old.ref)
                else:
                    self._derived[new, old] += filter(None, map(self._events.get, events))
            return
        own, outside, term = (after, other, _OUTWARD[kind][0]) if after else (before, name, _OUTWARD[kind][1])
        if own and self._meant(outside) is None and outside.is_distinctive:
            for file in own:
                file.add(term, outside.value)
                file.set("citedEvent", [*file.all("citedEvent"), *(event.value for event in events)])
        elif kind == "sup" or any(map(succession.is_conversion, filter(None, map(self._events.get, events)))):
            self._not_linked(outside)

    def _not_linked(self, outside: Identifier) -> None:
        statement = (
            f"{outside.value} includes no file, or is in another document and too common an identifier to find it by, "
            "so the migration is not linked."
        )
        self._draft.notes.append(Message("migration-not-linked", statement))

    def _by_roles(self, event: Node, outcomes: list[Identifier], sources: list[Identifier]) -> None:
        after, before = ([file for name in side for file in self._meant(name) or ()] for side in (outcomes, sources))
        outside = [name for name in (*outcomes, *sources) if self._meant(name) is None]
        if outside and succession.is_conversion(event):
            for term, side in (("outcomeIdentifier", outcomes), ("sourceIdentifier", sources)):
                event.set(term, (name.value for name in side if name.is_distinctive or name not in outside))
            for name in (name for name in outside if not name.is_distinctive):
                self._not_linked(name)
        one_side = 1 in (len(outcomes), len(sources)) and all(map(self._files.get, (*outcomes, *sources)))
        if one_side:
            pairs = [(new, old) for new in after for old in before if new is not old]
        elif succession.is_conversion(event) and not outside:
            pairs = list(self._pairs(after, before, outcomes[0].value))
        else:
            pairs = []
        for pair in pairs:
            self._derived[pair].append(event)

    def link(self, groups: Iterable[list[Node]] = ()) -> None:
        """`groups` are files that METS says are versions of each other."""
        for name, kind, other, _ in self._stated:
            whole, file, part = self._wholes.get(name), self._files.get(name), self._files.get(other)
            if kind == "inc" and whole is not None and part:
                whole.append(part)
            elif kind == "req" and file and part:
                file.add("linkedTo", part.ref)
        for relation in (relation for relation in self._stated if relation.kind in _OUTWARD):
            self._relate(relation)
        for roles in self._roles:
            self._by_roles(*roles)
        have_source = {new for new, _ in self._derived}
        for group in groups:
            originals = [file for file in group if file.text("use").lower() == "original"]
            for file in group if len(originals) == 1 else ():
                if file.text("use").lower() in ("preservation", "access", "thumbnail") and file not in have_source:
                    self._derived[file, originals[0]] = []
        for (new, old), cited in self._derived.items():
            self._conclude(new, old, cited)

    def _conclude(self, new: Node, old: Node, cited: list[Node]) -> None:
        own = self._draft.record.parts(new, "hasProcess")
        verdict = succession.judge(new, cited, own + self._draft.record.parts(old, "hasProcess"))
        new.add("derivedFrom", old.ref)
        if verdict.doubt:
            self._stays(old, verdict.doubt)
        if verdict.takes_over:
            new.add("supersedes", old.ref)
            if any(
                e.text("eventType") == EVENT_TYPE + "val" and EVENT_OUTCOME + "fai" in e.texts("outcome") for e in own
            ):
                self._draft.notes.append(f"{label(new)} supersedes {label(old)}, but failed a validation. Check it.")

    def _stays(self, old: Node, why: str) -> None:
        self._draft.notes.append(Message("file-not-superseded", f"{label(old)} is not superseded, since {why}."))
