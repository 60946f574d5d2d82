"""What the writers of the four schemas share."""

import re
from collections.abc import Callable, Iterable
from typing import NamedTuple, Protocol

from lxml import etree

from pmld.catalogue.view import Catalogue
from pmld.exports.records.outgoing import Outgoing
from pmld.formats.identify import EVIDENCE, identify
from pmld.formats.table import Format
from pmld.mappers.draft import Context, Draft, Field
from pmld.mappers.round_trip.giving import Giver, Part
from pmld.mappers.round_trip.supplements import Supplement
from pmld.model import iris, physical
from pmld.model.record import Node, Record
from pmld.readers.xml import Element

XSI = "http://www.w3.org/2001/XMLSchema-instance"


class Written(NamedTuple):
    giver: Giver
    files: list[Node]
    """In the order in which a reader meets them."""
    read: Callable[[Context], Draft]
    """Reads what was written, as an ingest would."""
    send: Callable[[Supplement, Record], None]
    """Takes the supplement, and the record as it was read."""


class Writer(Protocol):
    def write(self, outgoing: Outgoing) -> Written: ...

    def finish(self) -> None: ...


def held_files(root: Part) -> list[Part]:
    files = root.giver.ordered(root.node, "hasFile")
    return [root.giver.part(file) for file in files if file.text("fixityState") != physical.GONE]


def judged_formats(catalogue: Catalogue, file: Part, is_own: bool) -> list[Format]:
    """What to write in place of the record's own words for the format, if those will not do."""
    links = file.node.texts("format") or file.node.texts("candidateFormat")
    if is_own:
        plain = file.giver.record.copy_of(file.node)[0]
        identify(plain, catalogue.registry)
        if (plain.texts("format") or plain.texts("candidateFormat")) == links:
            return []
    for name in EVIDENCE if links else ():
        file.take(name)
    return list(filter(None, (catalogue.format(iris.key_of(iri)) for iri in links)))


def child(parent: Element, name: str, text: str | None = None, /, **attributes: str) -> Element:
    """In the parent's namespace, unless the name has its own."""
    namespace = "" if name[0] == "{" else re.sub("[^}]*$", "", str(parent.tag))
    element = etree.SubElement(parent, namespace + name, {key: value for key, value in attributes.items() if value})
    element.text = text or None
    return element


def at(parent: Element, path: str) -> Element:
    """The element at a path. Each step goes on in the last element if that has its name."""
    for name in filter(None, path.split("/")):
        parent = parent[-1] if len(parent) and etree.QName(parent[-1]).localname == name else child(parent, name)
    return parent


def fill(parent: Element, fields: Iterable[Field], part: Part) -> None:
    """One element for each field that has a value, or that the XSD needs."""
    for entry in fields:
        text = "; ".join(entry.write(part, entry.term))
        if text or entry.needed:
            above, _, name = entry.path.rpartition("/")
            child(at(parent, above), name, text)


def with_supplement(element: Element, supplement: Supplement) -> Element:
    element.insert(0, etree.PI("pmld", supplement.text()))
    return element


def as_bytes(element: Element, level: int = 0) -> bytes:
    etree.indent(element, level=level)
    return b"  " * level + etree.tostring(element, encoding="utf-8", with_tail=False) + b"\n"
