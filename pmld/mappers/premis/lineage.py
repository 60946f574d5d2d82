"""Which PREMIS file derives from which, and whether the copy takes over from its source."""

import re
from collections import defaultdict
from collections.abc import Iterator

from pmld.mappers.draft import Draft
from pmld.mappers.premis.events import Identifier, identifiers, vocabulary_code
from pmld.model.record import Node, label
from pmld.model.terms import EVENT_OUTCOME, EVENT_TYPE
from pmld.readers import xml
from pmld.values.text import one_of

# The Library of Congress's codes for relationship subtypes and for the roles of objects in events.
_subtype = one_of(
    {
        "hss": "has source|derived from|is derived from",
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
_CONVERSIONS = (EVENT_TYPE + "mig", EVENT_TYPE + "nor")
_FOR_KEEPING = re.compile(r"\b(preservation|archival)\b")
_FOR_USE = re.compile(
    r"\b(access|dissemination|delivery|display|viewing|reading room|service|surrogate|thumbnail|preview|ocr|"
    r"text extract\w*|extracted text|search index)s?\b(?! (site|provider|database))"
)
_PERHAPS_FOR_USE = re.compile(r"\b(web|derivative)s?\b")


def _purposes(text: str) -> tuple[bool, bool]:
    """Whether some words say that a copy is for preservation, and whether they say that it is for use."""
    text = re.sub(r"migration service|microsoft access|ms access|_", " ", text.lower())
    kept = bool(_FOR_KEEPING.search(text))
    return kept, bool(_FOR_USE.search(text) or (not kept and _PERHAPS_FOR_USE.search(text)))


def _went_well(event: Node) -> bool:
    """Archivematica states no outcome for a normalisation that worked. One that we cannot read may be a failure."""
    outcomes = event.texts("outcome")
    return EVENT_OUTCOME + "fai" not in outcomes and (bool(outcomes) or "result" not in event.facts)


def _stem(file: Node) -> str:
    return file.text("fileName").rsplit(".", 1)[0]


class Lineage:
    """Collects what a package says of its files' relations, and links them once all are known."""

    def __init__(self, draft: Draft, files: dict[Identifier, Node], events: dict[Identifier, Node]) -> None:
        self._draft, self._files, self._events = draft, files, events
        self._stated: list[tuple[Identifier, str, Identifier, list[Identifier]]] = []
        self._representations: dict[Identifier, list[Node]] = {}

    def add_representation(self, element: xml.Element) -> None:
        names = identifiers(element, "objectidentifier")
        self._representations.update(dict.fromkeys(names, []))  # noqa: RUF024 - its names share one list of files
        if names:
            self.add_relationships(names[0], element)

    def add_relationships(self, name: Identifier, element: xml.Element) -> None:
        for relation in xml.children(element, "relationship"):
            events = identifiers(relation, "relatedeventidentifier", "relatedeventidentification")
            kind = _subtype(vocabulary_code(xml.child(relation, "relationshipsubtype")))
            for other in identifiers(relation, "relatedobjectidentifier", "relatedobjectidentification"):
                self._stated.append(
                    (other, _INVERSES[kind], name, events) if kind in _INVERSES else (name, kind, other, events)
                )

    def add_roles(self, event: xml.Element) -> None:
        roles = defaultdict(list)
        for link in xml.children(event, "linkingobjectidentifier"):
            kind, value = (xml.text(link, f"linkingobjectidentifier{part}") or "" for part in ("type", "value"))
            roles[_role(vocabulary_code(xml.child(link, "linkingobjectrole")))].append((kind.lower(), value))
        # With several on each side, nothing says which came from which.
        if len(roles["sou"]) == 1 or len(roles["out"]) == 1:
            names = identifiers(event, "eventidentifier")
            self._stated += [(new, "hss", old, names) for new in roles["out"] for old in roles["sou"]]

    def link(self, groups: list[list[Node]] | None = None) -> None:
        """`groups` are files that METS says are versions of each other."""
        for whole, kind, part, _ in self._stated:
            if kind == "inc" and whole in self._representations and part in self._files:
                self._representations[whole].append(self._files[part])
        # Both ends may state one derivation, and only one of them cite its event.
        derived: dict[tuple[Node, Node], list[Node]] = defaultdict(list)
        for name, kind, other, events in self._stated:
            if kind == "req" and name in self._files and other in self._files:
                self._files[name].add("linkedTo", self._files[other].ref)
            for new, old in self._pairs(name, other, kind) if kind in ("sup", "hss") else ():
                if kind == "sup":
                    new.add("supersedes", old.ref)
                else:
                    derived[new, old] += [self._events[event] for event in events if event in self._events]
        have_source = {new for new, _ in derived}
        for group in groups or ():
            originals = [file for file in group if file.text("use").lower() == "original"]
            for file in group if len(originals) == 1 else ():
                if file.text("use").lower() in ("preservation", "access", "thumbnail") and file not in have_source:
                    derived[file, originals[0]] = []
        for (new, old), cited in derived.items():
            new.add("derivedFrom", old.ref)
            if self._takes_over(new, old, cited):
                new.add("supersedes", old.ref)

    def _pairs(self, name: Identifier, other: Identifier, kind: str) -> Iterator[tuple[Node, Node]]:
        """The new and old files behind a relation between files or representations."""
        for end in (name, other):
            if end not in self._files and not self._representations.get(end):
                if kind == "sup":
                    self._draft.notes.append(
                        f"{end[1]} is in another document or includes no file, so the supersession is not linked. "
                        "Record it with `pmld update`."
                    )
                return
        after, before = (
            dict.fromkeys([self._files[end]] if end in self._files else self._representations[end])
            for end in (name, other)
        )
        fresh = [file for file in after if file not in before]
        by_stem = defaultdict(list)
        for file in fresh:
            by_stem[_stem(file)].append(file)
        gone = [file for file in before if file not in after]
        for old in gone:
            successors = by_stem.get(_stem(old)) or (fresh if 1 in (len(fresh), len(gone)) else [])
            # One new file among several old ones continues its namesake alone, if it has one.
            if len(fresh) == 1 and _stem(old) not in by_stem and any(_stem(file) in by_stem for file in gone):
                successors = []
            if not successors:
                self._stays(old, f"nothing says which file of {name[1]} continues it")
            yield from ((new, old) for new in successors)

    def _takes_over(self, new: Node, old: Node, cited: list[Node]) -> bool:
        """A copy made for preservation does. One made for access does not, nor one whose making went wrong."""
        record = self._draft.record
        kept, used = _purposes(new.text("use"))
        if used:
            return False
        if not kept:
            made = [event for event in cited if event.text("eventType") in _CONVERSIONS]
            said = (event.text(name) for event in made for name in ("processType", "description", "resultNote"))
            kept, used = _purposes(" ".join(said))
            if kept and used:
                self._stays(old, f"the event does not make clear whether {label(new)} is for preservation or access")
            if used or not made:
                return False
        own = record.parts(new, "hasProcess") + record.parts(old, "hasProcess")
        # An event that nobody cites may be an earlier attempt, so one success among those is enough.
        attempts = cited or [event for event in own if event.text("eventType") in _CONVERSIONS]
        bad = [event for event in attempts if not _went_well(event)]
        if bad and (cited or len(bad) == len(attempts)):
            self._stays(old, f'the event that made {label(new)} has the outcome "{bad[0].text("result")}"')
            return False
        checks = (e for e in record.parts(new, "hasProcess") if e.text("eventType") == EVENT_TYPE + "val")
        if any(EVENT_OUTCOME + "fai" in event.texts("outcome") for event in checks):
            self._draft.notes.append(f"{label(new)} supersedes {label(old)}, but failed a validation. Check it.")
        return True

    def _stays(self, old: Node, why: str) -> None:
        self._draft.notes.append(
            f"{label(old)} is not superseded, since {why}. If it is migrated, record that with `pmld update`."
        )
