"""The METS wrapper, versions 1 and 2: its files, the sections that they point to, and its links to other documents."""

import posixpath
import re
from collections.abc import Callable, Container, Iterator

from pmld.formats.identify import EVIDENCE
from pmld.mappers.draft import Draft, Field, base_name
from pmld.model.record import Node
from pmld.readers import xml
from pmld.readers.xml import Element
from pmld.values import dates, numbers
from pmld.values.text import media_type, url_text

SECTIONS = {"techmd", "digiprovmd", "rightsmd", "sourcemd", "md"}
BULKY = SECTIONS | {"dmdsec", "structmap", "fcontent"}

SIZE = Field("size", "size", "size", numbers.byte_count)
FILE_ATTRIBUTES = (
    SIZE,
    Field("fileDateTime", "created", "created", dates.timestamp, dated=True),
    Field("contentType", "mimetype", "mimeType", media_type),
)
CHECKSUM = Field("fileChecksum", "checksum", "checksum")
MODIFIED = Field("LASTMODDATE", "lastmoddate", "recordModified", dates.timestamp, dated=True)
_ELSEWHERE = re.compile(r"[/\\]|[A-Za-z][\w+.-]*:")
_TITLE_PROPERTY = "http://purl.org/dc/elements/1.1/title"


class Mets:
    def __init__(self, element: Element, reader: xml.XmlReader | None) -> None:
        self.element = element
        self._whole: Callable[[Element], Element] = reader.whole if reader else lambda section: section
        self.sections: list[Element] = []
        self.descriptions = xml.children(element, "dmdsec")
        self._by_id: dict[str, list[Element]] = {}
        for group in element:
            if xml.name_of(group) in ("amdsec", "mdsec"):
                self._gather(group)

    def _gather(self, group: Element) -> list[Element]:
        members: list[Element] = []
        for section in group:
            if xml.name_of(section) == "mdgrp":
                members += self._gather(section)
            elif (section.get("USE") or group.get("USE") or "").upper() == "DESCRIPTIVE":
                self.descriptions.append(section)
            elif xml.name_of(section) in SECTIONS:
                members.append(section)
                self.sections.append(section)
                self._by_id[section.get("ID", "")] = [section]
        self._by_id.setdefault(group.get("ID", ""), members)
        return members

    def files(self) -> Iterator[Element]:
        for section in xml.children(self.element, "filesec"):
            yield from _files_under(section)

    def maps(self) -> Iterator[Element]:
        for holder in (self.element, *xml.children(self.element, "structsec")):
            yield from map(self._whole, xml.children(holder, "structmap"))

    def top_label(self) -> str | None:
        top = xml.child(next(self.maps(), None), "div")
        return None if top is None else xml.attribute(top, "label")

    def modified(self) -> str | None:
        header = xml.child(self.element, "metshdr")
        return None if header is None else xml.attribute(header, "lastmoddate") or xml.attribute(header, "createdate")

    def sections_of(self, element: Element) -> list[Element]:
        """The sections that ADMID, or METS 2's MDID, names. It may name a whole group."""
        names = (element.get("ADMID") or element.get("MDID") or "").split()
        return list(dict.fromkeys(section for name in names for section in self._by_id.get(name, ())))

    def reference(self, section: Element) -> Element | None:
        return xml.child(self._whole(section), "mdref")

    def content(self, section: Element) -> tuple[str, list[Element]]:
        """A section's declared type in lower case, and the elements in it."""
        wrap = xml.child(self._whole(section), "mdwrap")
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


def title_in(description: Element) -> str | None:
    """The title in Dublin Core, MODS, EAD or an Eprints statement."""
    for element in description.iter("*"):
        named = (
            xml.name_of(element) in ("title", "unittitle") or xml.attribute(element, "propertyuri") == _TITLE_PROPERTY
        )
        if named and (title := xml.text(element)):
            return title
    return None


def as_path(href: str) -> str:
    """kopal writes file://./a, file:///./a and ./a for the same thing."""
    return re.sub(r"^(?:file:/*\./|file:(?://)?|\./)", "", href, flags=re.IGNORECASE)


def target(pointer: Element | None) -> str | None:
    """The path or the address in an FLocat, an mdRef or an mptr."""
    href = None if pointer is None else xml.attribute(pointer, "href", "locref")
    if pointer is None or not href:
        return None
    if pointer.get("LOCTYPE", "URL") == "URL" or href.startswith("file:"):
        # What escapes its slashes, as commons-ip does, has encoded the path like a form, with + for a space.
        href = url_text(href.replace("+", " ") if "%2F" in href and "/" not in href else href)
    return as_path(href) or None


def location(file: Element) -> str | None:
    return target(xml.child(file, "flocat"))


def is_relative(path: str) -> bool:
    return not _ELSEWHERE.match(path)


def within(folder: str, path: str) -> str:
    """A path from a document in `folder`, as a path from the top of the package."""
    return posixpath.normpath(posixpath.join(folder, path.replace("\\", "/"))) if is_relative(path) else path


def follow(folder: str, path: str, members: Container[str]) -> str | None:
    """The member of the package that a link leads to. Nothing but a member can be the answer."""
    spellings = (within(start, text) for start in (folder, "") for text in (path, path.replace("+", " ")))
    return next((spelling for spelling in spellings if spelling in members), None)


def leads_down(pointer: Element) -> bool:
    """An mptr in a div that holds further divs names the whole of which this document is a part."""
    holder = pointer.getparent()
    return holder is None or not xml.children(holder, "div")


def describe(draft: Draft, file: Node, element: Element, path: str | None = None) -> None:
    """Give a file what METS says of it, where its own metadata is silent."""
    if path := path or location(element):
        for name, value in (("filePath", path), ("fileName", base_name(path))):
            if name not in file.facts:
                file.add(name, value or None)
    for entry in FILE_ATTRIBUTES:
        if entry.term not in file.facts and (text := xml.attribute(element, entry.source)):
            draft.put(file, entry, text)
    if (size := element.get("SIZE", "")).isdecimal() and file.text("size") not in ("", size.lstrip("0") or "0"):
        draft.unread(file, SIZE, size, "is its size in the METS file section, and the record has another. Mend one.")
    if charset := re.search(r"""charset=["']?([\w.:-]+)""", element.get("MIMETYPE", ""), re.IGNORECASE):
        file.add("characterSet", None if "characterSet" in file.facts else charset[1])
    if digits := xml.attribute(element, "checksum"):
        draft.second_checksum(file, CHECKSUM, digits, xml.attribute(element, "checksumtype"), "the METS file section")


def format_from_media_type(draft: Draft, file: Node) -> None:
    """For a file of which nothing else gives the format."""
    if file.text("mimeType") not in ("application/octet-stream", "") and not file.facts.keys() & EVIDENCE:
        draft.infer(file, "declaredFormat", file.text("mimeType"))


def modified_in(opening: str) -> str:
    """The date in the header at the start of a document, as it is written."""
    header = re.search(r"<(?:[\w.-]+:)?metsHdr\b[^>]*", opening)
    found = dict(re.findall(r"""(LASTMODDATE|CREATEDATE)\s*=\s*["']([^"']+)""", header[0] if header else ""))
    return str(found.get("LASTMODDATE") or found.get("CREATEDATE", ""))
