"""Finds the file in a METS file section that each PREMIS object describes."""

import mimetypes
from collections import defaultdict
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from pmld.mappers import mets
from pmld.mappers.draft import base_name
from pmld.mappers.premis.describing import PLACEHOLDER
from pmld.mappers.premis.entities import UUID, Entity, identifiers
from pmld.readers import xml
from pmld.readers.xml import Element
from pmld.values.text import url_text

# Kinds of evidence, the strongest first.
_IDENTIFIER, _PATH, _CHECKSUM, _NAME = range(4)
_TYPES = mimetypes.MimeTypes()  # Python's own table, and not this machine's.

Mark = tuple[int, str]


@dataclass(eq=False)
class Listed:
    """One file of the package. Several METS documents may each have an element for it."""

    path: str
    scope: str
    elements: list[tuple[mets.Mets, Element]] = field(default_factory=list)
    place: str = ""
    objects: list[Entity] = field(default_factory=list)

    def values(self, *names: str) -> list[str]:
        return [text for _, element in self.elements for name in names if (text := xml.attribute(element, name))]

    def marks(self) -> set[Mark]:
        found = {(_IDENTIFIER, text) for name in self.values("id", "ownerid") for text in _forms(name)}
        found |= {(_CHECKSUM, digits.lower()) for digits in self.values("checksum")}
        name = base_name(self.path).casefold()
        if name:
            found |= {(_PATH, self.path.casefold()), (_NAME, name), (_NAME, name.rpartition(".")[0] or name)}
        return found


def _forms(identifier: str) -> list[str]:
    """METS cannot start an ID with a digit, so a UUID gets a prefix there."""
    return [identifier, *(match.lower() for match in UUID.findall(identifier)[-1:])]


def stated_path(element: Element) -> str | None:
    """Where a PREMIS object says that its file is kept."""
    named = (name.value for name in identifiers(element, "objectidentifier") if "path" in name.kind)
    path = xml.text(element, "storage", "contentlocation", "contentlocationvalue") or next(named, None)
    return mets.as_path(url_text(path)) if path and path.startswith("file:") else path


class Evidence:
    """What a PREMIS object says by which its file may be known."""

    def __init__(self, entity: Entity) -> None:
        element = entity.load()
        self.identifiers = {name.value for name in identifiers(element, "objectidentifier")}
        self.digests = {
            text.lower()
            for e in xml.all_at(element, "objectcharacteristics", "fixity", "messagedigest")
            if (text := xml.text(e))
        }
        self.size = xml.text(element, "objectcharacteristics", "size")
        self.media_types = {
            (xml.text(e) or "").partition(";")[0].lower()
            for e in xml.all_at(element, "objectcharacteristics", "format", "formatdesignation", "formatname")
        }
        original = PLACEHOLDER.sub("", xml.text(element, "originalname") or "")
        paths = [mets.as_path(p) for p in (entity.path, stated_path(element), original, *self.identifiers) if p]
        self.marks = {(_IDENTIFIER, text) for name in self.identifiers for text in _forms(name)}
        self.marks |= {(_CHECKSUM, digits) for digits in self.digests}
        folder = entity.scope if entity.scope.endswith("/") else ""
        self.marks |= {(_PATH, mets.within(folder, path).casefold()) for path in paths}
        self.marks |= {(_NAME, base_name(path).casefold()) for path in paths}

    def contradicts(self, digests: Iterable[str]) -> bool:
        others = {digits.lower() for digits in digests}
        return not others & self.digests and bool(set(map(len, others)) & set(map(len, self.digests)))

    def is_same(self, other: "Evidence") -> bool:
        return (
            bool(self.identifiers & other.identifiers)
            and not self.contradicts(other.digests)
            and self.size == other.size
        )


class Matcher:
    def __init__(self, files: Sequence[Listed], objects: Sequence[Entity]) -> None:
        self._files = files
        self.evidence = {entity: Evidence(entity) for entity in objects}
        self._waiting = dict.fromkeys(objects)
        self._by_mark: dict[Mark, list[Listed]] = defaultdict(list)

    def _give(self, file: Listed, entity: Entity) -> None:
        file.objects.append(entity)
        self._waiting.pop(entity, None)

    def _by_marks(self, entity: Entity, weakest: int, among: Container[Listed] | None) -> Listed | None:
        """The file that the strongest evidence points to. Weaker evidence decides between several."""
        own, options = self.evidence[entity], dict[Listed, None]()
        for kind in range(_NAME + 1):
            marked = (self._by_mark.get(mark, ()) for mark in sorted(own.marks) if mark[0] == kind)
            found = dict.fromkeys(
                f for files in marked for f in files if not f.objects and (among is None or f in among)
            )
            if kind == _NAME or (kind == _IDENTIFIER and not any(map(UUID.search, own.identifiers))):
                found = {file: None for file in found if not own.contradicts(file.values("checksum"))}
            found = {file: None for file in found if file.scope == entity.scope} or (
                found if not entity.scope.endswith("/") else {}
            )
            if options:
                options = {file: None for file in options if file in found} or options
            elif kind <= weakest:
                options = found
        chosen = list(options)
        if len(chosen) > 1:
            chosen = [file for file in chosen if self._fits_type(file, own)] or chosen
        # Between files with its checksum, any choice gives the right format.
        alike = bool(chosen) and all({d.lower() for d in file.values("checksum")} & own.digests for file in chosen)
        return chosen[0] if len(chosen) == 1 or alike else None

    @staticmethod
    def _fits_type(file: Listed, own: Evidence) -> bool:
        types = [*file.values("mimetype"), _TYPES.guess_type(f"x.{file.path.rpartition('.')[2]}")[0] or ""]
        return bool(own.size and own.size in file.values("size")) or any(
            kind.partition(";")[0].lower() in own.media_types for kind in types if kind
        )

    def _within(self, objects: Sequence[Entity], files: Sequence[Listed], sure: bool) -> None:
        """Objects and files that one ADMID ties together. Only a file's own ADMID is `sure`, whatever else they say."""
        objects = [entity for entity in objects if entity in self._waiting]
        if (
            sure
            and len(objects) == 1
            and (len(files) == 1 or not (self.evidence[objects[0]].digests or self.evidence[objects[0]].size))
        ):
            for file in files:
                self._give(file, objects[0])
            return
        among = dict.fromkeys(files).keys()
        for weakest in range(_NAME + 1):
            for entity in (entity for entity in objects if entity in self._waiting):
                if found := self._by_marks(entity, weakest, among):
                    self._give(found, entity)
        for entity in (entity for entity in objects if entity in self._waiting):
            own = self.evidence[entity]
            free = [f for f in files if not f.objects and not own.contradicts(f.values("checksum"))]
            fitting = [file for file in free if self._fits_type(file, own)] or (
                free if len(objects) == 1 or sure else []
            )
            if len(fitting) == 1:
                self._give(fitting[0], entity)
            elif (
                sure
                and len(files) == 1
                and files[0].objects
                and not any(
                    own.contradicts(self.evidence[o].digests) or own.size != self.evidence[o].size
                    for o in files[0].objects
                )
            ):
                self._give(files[0], entity)

    def match(
        self,
        own: Mapping[tuple[Entity, ...], Sequence[Listed]],
        divisions: Iterable[tuple[Sequence[Entity], Sequence[Listed]]],
    ) -> list[Entity]:
        """`own` has the files by the objects that their ADMID names. Gives the objects that find no file."""
        for objects, files in own.items():
            if len(objects) == len(files) == 1:
                self._give(files[0], objects[0])
        if not self._waiting:
            return []
        for file in self._files:
            for mark in file.marks():
                self._by_mark[mark].append(file)
        for objects, files in own.items():
            self._within(objects, files, sure=True)
        for weakest in (_IDENTIFIER, _PATH, _CHECKSUM):
            self._anywhere(weakest)
        for named, held in sorted(divisions, key=lambda pair: len(pair[1])):
            self._within(named, held, sure=False)
        self._anywhere(_NAME)
        if len(self._files) == 1:
            self._within(list(self._waiting), self._files, sure=False)
        return list(self._waiting)

    def _anywhere(self, weakest: int) -> None:
        for entity in list(self._waiting):
            if file := self._by_marks(entity, weakest, None):
                self._give(file, entity)
