"""The METS wrapper: its files, and the administrative sections that they point to."""

import re
from collections.abc import Iterator

from pmld.mappers.draft import Draft, Field, base_name
from pmld.model.record import Node
from pmld.readers import xml
from pmld.readers.xml import Element
from pmld.values import dates, numbers
from pmld.values.text import media_type, url_text

SECTIONS = {"techmd", "digiprovmd", "rightsmd", "sourcemd"}
BULKY = SECTIONS | {"dmdsec", "structmap", "fcontent"}

_FILE_ATTRIBUTES = (
    Field("size", "size", "size", numbers.byte_count),
    Field("fileDateTime", "created", "created", dates.timestamp, dated=True),
    Field("contentType", "mimetype", "mimeType", media_type),
)
_CHECKSUM = Field("fileChecksum", "checksum", "checksum")


class Mets:
    def __init__(self, element: Element, reader: xml.XmlReader) -> None:
        self.element = element
        self._reader = reader
        self.sections: list[Element] = []
        self.descriptions = xml.children(element, "dmdsec")
        self._by_id: dict[str, list[Element]] = {}
        for group in xml.children(element, "amdsec"):
            members = [section for section in group if xml.name_of(section) in SECTIONS]
            self.sections += members
            self._by_id[group.get("ID", "")] = members
            self._by_id.update({section.get("ID", ""): [section] for section in members})

    def files(self) -> Iterator[Element]:
        for section in xml.children(self.element, "filesec"):
            yield from _files_under(section)

    def top_label(self) -> str | None:
        maps = (xml.child(self._reader.whole(found), "div") for found in xml.children(self.element, "structmap")[:1])
        return next((xml.attribute(top, "label") for top in maps if top is not None), None)

    def sections_of(self, element: Element) -> list[Element]:
        """The sections that ADMID names. It may name a whole amdSec."""
        named = (section for name in element.get("ADMID", "").split() for section in self._by_id.get(name, ()))
        return list(dict.fromkeys(named))

    def content(self, section: Element) -> tuple[str, list[Element]]:
        """A section's declared type in lower case, and the elements in it."""
        wrap = xml.child(self._reader.whole(section), "mdwrap")
        data = xml.child(wrap, "xmldata")
        if wrap is None or data is None:
            return "", []
        return (wrap.get("OTHERMDTYPE") or wrap.get("MDTYPE") or "").lower(), list(data)


def _files_under(element: Element) -> Iterator[Element]:
    for inner in element:
        if xml.name_of(inner) == "file":
            yield inner
        if xml.name_of(inner) in ("file", "filegrp"):
            yield from _files_under(inner)


def location(file: Element) -> str | None:
    """A file's path in its package. kopal writes file://./a, file:///./a and ./a for the same thing."""
    place = xml.child(file, "flocat")
    href = None if place is None else xml.attribute(place, "href")
    if place is None or not href:
        return None
    if place.get("LOCTYPE", "URL") == "URL" or href.startswith("file:"):
        href = url_text(href)
    return re.sub(r"^(?:file:/*\./|file:(?://)?|\./)", "", href, flags=re.IGNORECASE) or None


def describe(draft: Draft, file: Node, element: Element) -> None:
    """Give a file what METS says of it, where its own metadata is silent."""
    if path := location(element):
        for name, value in (("filePath", path), ("fileName", base_name(path))):
            if name not in file.facts:
                file.add(name, value or None)
    for entry in _FILE_ATTRIBUTES:
        if entry.term not in file.facts and (text := xml.attribute(element, entry.source)):
            draft.put(file, entry, text)
    if charset := re.search(r"""charset=["']?([\w.:-]+)""", element.get("MIMETYPE", ""), re.IGNORECASE):
        file.add("characterSet", None if "characterSet" in file.facts else charset[1])
    if digits := xml.attribute(element, "checksum"):
        draft.checksum(file, _CHECKSUM, digits, xml.attribute(element, "checksumtype"))
