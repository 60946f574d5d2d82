"""What the METS and PREMIS documents of one package list: files, entities, and the pointers between them."""

import posixpath
import re
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache

from pmld.mappers import mets
from pmld.mappers.packages.parsed import Package
from pmld.mappers.premis.entities import Entity, entities_in, is_premis, kind_of, unwrapped
from pmld.mappers.premis.matching import Listed
from pmld.readers import xml
from pmld.readers.xml import Element

_REPRESENTATION = re.compile(r"representations/[^/]+/")


def _scope(path: str, otherwise: str = "") -> str:
    folder = _REPRESENTATION.match(path)
    return folder[0] if folder else otherwise


class Contents:
    def __init__(self, head: mets.Mets | None, package: Package | None) -> None:
        self.files: dict[object, Listed] = {}
        self.entities: list[Entity] = []
        self.by_document: dict[str, list[Entity]] = {}
        self.unread: dict[str, None] = {}
        """The links to metadata that lead to nothing that was given."""
        self.descriptions: list[Element] = []
        """The descriptive documents that the head links to."""
        self.divisions: list[tuple[list[Entity], list[Listed]]] = []
        """What each div or fileGrp names in its ADMID, and the files directly in it."""
        self._in_section: dict[Element, list[Entity]] = defaultdict(list)
        self._documents = package.documents if package else {}
        sources = [("", head)] if head else []
        for path, (root, reader) in self._documents.items():
            if xml.name_of(root) == "mets":
                sources.append((path, mets.Mets(root, reader)))
            elif is_premis("", [root]) or kind_of(root) in ("premis", "agent", "rights"):
                self.by_document[path] = entities_in(root, path, _scope(path), reader.document.sha256)
                self.entities += self.by_document[path]
        for path, source in sources:
            self._add_sections(path, source)
            self._add_divisions(path, source, self._add_files(path, source))

    def named_by(self, source: mets.Mets, element: Element) -> list[Entity]:
        return list(dict.fromkeys(e for section in source.sections_of(element) for e in self._in_section[section]))

    def _add_sections(self, path: str, source: mets.Mets) -> None:
        @lru_cache(maxsize=8)
        def inside(section: Element) -> list[Element]:
            declared, content = source.content(section)
            return list(unwrapped(content)) if is_premis(declared, content) else []

        for section in source.sections + source.descriptions:
            if (section.get("STATUS") or "").lower() == "superseded":
                continue
            for number, element in enumerate(inside(section)):
                place = f"{path}, " * bool(path) + f"line {section.sourceline}"
                load = lambda section=section, number=number: inside(section)[number]  # noqa: E731
                self.entities.append(entity := Entity(kind_of(element), load, place, _scope(path, path), path))
                self._in_section[section].append(entity)
            if not inside(section) and (pointer := source.reference(section)) is not None:
                self._follow(path, section, pointer, section in source.descriptions)

    def _follow(self, path: str, section: Element, pointer: Element, describes: bool) -> None:
        target = mets.target(pointer) or ""
        found = mets.follow(posixpath.dirname(path), target, self._documents)
        if found and describes and not path:
            self.descriptions.append(self._documents[found].root)
        self._in_section[section] += self.by_document.get(found or "", ())
        said = " ".join((target, pointer.get("MDTYPE", ""), pointer.get("OTHERMDTYPE", ""))).lower()
        if not found and ("premis" in said or "metadata/preservation/" in said):
            self.unread[mets.within(posixpath.dirname(path), target)] = None

    def _path(self, document: str, location: str) -> str:
        """Some producers write paths from the top of the package, in a document that lies further down."""
        folder = posixpath.dirname(document)
        from_top = mets.within("", location)
        if not folder or from_top.startswith(f"{folder}/") or (from_top in self.files and not _scope(document)):
            return location
        return mets.within(folder, location)

    def _add_files(self, path: str, source: mets.Mets) -> dict[str | Element, list[Listed]]:
        """Gives the files by the IDs of their elements and groups."""
        by_id: dict[str | Element, list[Listed]] = defaultdict(list)
        for element in source.files():
            location = mets.location(element)
            where = self._path(path, location) if location else ""
            key: object = mets.within("", where) if where else element
            digits = (element.get("CHECKSUM") or "").lower()
            held = self.files[key].values("checksum") if key in self.files else []
            # Two versions of a file may be listed under one path, as may one that is deleted and its successor.
            differs = any(len(other) == len(digits) and other.lower() != digits for other in held)
            if (
                key in self.files
                and (source is self.files[key].elements[0][0])
                and (differs or element.get("ADMID") or element.get("MDID"))
            ):
                key = element
            place = f"{path}, " * bool(path) + f"line {element.sourceline}"
            file = self.files.setdefault(key, Listed(where, _scope(path or where, path), place=place))
            file.elements.append((source, element))
            for holder in (element, *element.iterancestors()):
                by_id[holder.get("ID", "")].append(file)
                if xml.name_of(holder) == "filegrp" and holder is element.getparent():
                    by_id[holder].append(file)
        return by_id

    def _pointed_to(self, division: Element) -> Iterator[str]:
        for pointer in xml.children(division, "fptr"):
            yield from filter(None, (inner.get("FILEID") for inner in pointer.iter("*")))

    def _add_divisions(self, path: str, source: mets.Mets, by_id: dict[str | Element, list[Listed]]) -> None:
        groups = [(holder, files) for holder, files in by_id.items() if not isinstance(holder, str)]
        for holder, files in groups:
            if named := self.named_by(source, holder):
                self.divisions.append((named, files))
        for structure in source.maps():
            for element in xml.descendants(structure, "div", "mptr"):
                if xml.name_of(element) == "mptr":
                    target = mets.target(element) or ""
                    # DSpace points to an item's collection by its handle.
                    is_part = mets.leads_down(element) and element.get("LOCTYPE", "URL") in ("URL", "OTHER", "SYSTEM")
                    if is_part and not mets.follow(posixpath.dirname(path), target, self._documents):
                        self.unread[mets.within(posixpath.dirname(path), target)] = None
                elif named := self.named_by(source, element):
                    held = (file for name in self._pointed_to(element) for file in by_id.get(name, ()))
                    self.divisions.append((named, list(dict.fromkeys(held))))
