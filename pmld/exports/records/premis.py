"""PREMIS 3. An Object is a representation, which its files follow; then come all events, and all agents."""

import re
import shutil
import sqlite3
import tempfile
from collections import defaultdict
from contextlib import closing
from copy import deepcopy
from typing import IO

from lxml import etree

from pmld.catalogue.view import Catalogue
from pmld.exports.records import writing
from pmld.exports.records.documents import DECLARATION, Documents
from pmld.exports.records.outgoing import Outgoing
from pmld.exports.records.writing import XSI, Written, at, child
from pmld.mappers.draft import base_name
from pmld.mappers.premis import describing, events, mapper
from pmld.mappers.round_trip.giving import Giver, Part
from pmld.mappers.round_trip.supplements import Supplement
from pmld.model.record import Node, Record
from pmld.model.terms import EVENT_TYPE, absolute, text_of
from pmld.readers.xml import Element

PREMIS = "http://www.loc.gov/premis/v3"
_NAMESPACES = {None: PREMIS, "xsi": XSI}
_DECLARED = re.compile(rb' xmlns(?::xsi)?="[^"]*"')
_KINDS = (
    ("(?:urn:uuid:)?[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}", "UUID"),
    ("urn:.*", "URN"),
    ("https?://.*", "URI"),
    (r"(?:doi:)?10\.[0-9]{4,9}/.+", "DOI"),
    (r"hdl:.+|20\.500\.[0-9]+/.+", "Handle"),
)
_RELATIONS = (
    ("derivedFrom", "derivation", "has source"),
    ("linkedTo", "dependency", "requires"),
    ("supersedes", "replacement", "supersedes"),
)


def _root() -> Element:
    return etree.Element(f"{{{PREMIS}}}premis", nsmap=_NAMESPACES, version="3.0")


def _identifier(parent: Element, name: str, value: str, kind: str = "") -> Element:
    element = child(parent, name)
    known = (label for pattern, label in _KINDS if re.fullmatch(pattern, value, re.IGNORECASE))
    child(element, f"{name}Type", kind or next(known, "local"))
    child(element, f"{name}Value", value)
    return element


def _agent(parent: Element, name: str) -> None:
    _identifier(agent := child(parent, "agent"), "agentIdentifier", name, "local")
    child(agent, "agentName", name)


class _Object:
    def __init__(self, catalogue: Catalogue, outgoing: Outgoing) -> None:
        self._catalogue, self._outgoing = catalogue, outgoing
        self.giver, self.element = Giver(outgoing.record), _root()
        self.agents: set[str] = set()
        root = self.giver.part(outgoing.record.root)
        files = writing.held_files(root)
        self.files = [file.node for file in files]
        self._representation(root)
        for file in files:
            self._file(file)
        holders: dict[Node, list[Node]] = defaultdict(list)
        for node in (root.node, *self.files):
            for event in self.giver.ordered(node, "hasProcess") + self.giver.ordered(node, "hasModification"):
                holders[event].append(node)
        for event, nodes in holders.items():
            self._event(self.giver.part(event), nodes)

    def _uri(self, iri: str) -> str:
        return absolute(iri, self._catalogue.base)

    def _object(self, kind: str) -> Element:
        return child(self.element, "object", **{f"{{{XSI}}}type": kind})

    def _relationship(self, element: Element, kind: str, subtype: str, others: list[str]) -> None:
        if others:
            child(relationship := child(element, "relationship"), "relationshipType", kind)
            child(relationship, "relationshipSubType", subtype)
            for iri in others:
                _identifier(relationship, "relatedObjectIdentifier", self._uri(iri))

    def _representation(self, root: Part) -> None:
        element = self._object("representation")
        named = (
            text for name in ("objectIdentifier", "persistentIdentifier", "referenceNumber") for text in root.take(name)
        )
        for text in dict.fromkeys([*named, self._uri(root.node.iri)]):
            _identifier(element, "objectIdentifier", text)
        if root.take("deleted", lambda value: "deleted" if value is True else None):
            child(status := child(element, "significantProperties"), "significantPropertiesType", "status")
            child(status, "significantPropertiesValue", "deleted")
        if name := root.joined("name"):
            child(element, "originalName", name)
        self._relationship(element, "structural", "includes", [file.iri for file in self.files])
        self._relationship(element, "replacement", "supersedes", root.take("supersedes"))

    def _formats(self, parent: Element, file: Part) -> None:
        formats = writing.judged_formats(self._catalogue, file, is_own=False)
        for entry in formats:
            element = child(parent, "format")
            if entry.family:
                child(at(element, "formatDesignation"), "formatName", entry.family)
                if entry.version:
                    child(at(element, "formatDesignation"), "formatVersion", entry.version)
            if entry.puid:
                child(at(element, "formatRegistry"), "formatRegistryName", "PRONOM")
                child(at(element, "formatRegistry"), "formatRegistryKey", entry.puid)
        if not formats:
            child(at(child(parent, "format"), "formatDesignation"), "formatName", "unknown")
        for note in file.take("formatInfo"):
            child(parent[-1], "formatNote", note)
        if any(entry.version and not entry.known for entry in formats):
            return  # Beside another format, a reader would join the version to a name that it does not know.
        # A tool's finding counts for more than a MIME type against it, which PREMIS has no way to say.
        fits = self._catalogue.registry.rules_out
        for kind in file.take("mimeType", lambda v: None if len(formats) == 1 and fits(str(v), formats[0]) else str(v)):
            child(registry := at(child(parent, "format"), "formatRegistry"), "formatRegistryName", "MIME")
            child(registry, "formatRegistryKey", kind)

    def _file(self, file: Part) -> None:
        element = self._object("file")
        for text in dict.fromkeys([self._uri(file.node.iri), *file.take("fileIdentifier")]):
            _identifier(element, "objectIdentifier", text)
        for checksum in (c for c in self.giver.ordered(file.node, "checksum") if "checksumAlgorithm" in c.facts):
            fixity, part = child(at(element, "objectCharacteristics"), "fixity"), self.giver.part(checksum)
            child(fixity, "messageDigestAlgorithm", part.first("checksumAlgorithm"))
            child(fixity, "messageDigest", part.first("checksumValue"))
        writing.fill(element, describing.FILE[:1], file)
        self._formats(at(element, "objectCharacteristics"), file)
        writing.fill(element, describing.FILE[1:], file)
        name, path = file.first("fileName"), file.first("filePath")
        if name or path:
            child(element, "originalName", path if name in ("", base_name(path)) else name)
        for place in file.take("foundAt") or [path] * bool(path):
            child(location := at(child(element, "storage"), "contentLocation"), "contentLocationType", "filepath")
            child(location, "contentLocationValue", place)
        self._relationship(element, "structural", "is included in", [self.giver.record.root.iri])
        migrated = file.take("migratedFrom")
        others = {"derivedFrom": migrated, "supersedes": migrated * (file.node.iri in self._outgoing.replacing)}
        for name, kind, subtype in _RELATIONS:
            self._relationship(element, kind, subtype, sorted({*file.take(name), *others.get(name, ())}))

    def _event(self, event: Part, holders: list[Node]) -> None:
        element = child(self.element, "event")
        _identifier(element, "eventIdentifier", event.first("processIdentifier") or self._uri(event.node.iri))
        writing.fill(element, events.FIELDS, event)
        if kind := next((text_of(v) for v in event.node.all("eventType") if text_of(v).startswith(EVENT_TYPE)), None):
            element[1].set("valueURI", kind)
        for name in (*event.take("performedBy"), *event.take("modifier")):
            _identifier(element, "linkingAgentIdentifier", name, "local")
            self.agents.add(name)
        for holder in holders:
            _identifier(element, "linkingObjectIdentifier", self._uri(holder.iri))


class OnePremis:
    """The XSD wants all objects first, so the events and the agents wait on disk."""

    def __init__(self, output: IO[bytes]) -> None:
        self._output = output
        self._events = tempfile.TemporaryFile()  # noqa: SIM115 - closed by finish()
        self._agents = sqlite3.connect("")
        self._agents.execute("CREATE TABLE agents (text PRIMARY KEY) WITHOUT ROWID")
        output.write(DECLARATION + etree.tostring(_root()).replace(b"/>", b">\n"))

    def add(self, key: str, element: Element) -> None:
        for entity in element:
            start, _, rest = writing.as_bytes(deepcopy(entity), 1).partition(b">")
            text, kind = _DECLARED.sub(b"", start) + b">" + rest, etree.QName(entity).localname
            if kind == "agent":
                self._agents.execute("INSERT OR IGNORE INTO agents VALUES (?)", (text,))
            else:
                (self._events if kind == "event" else self._output).write(text)

    def finish(self) -> None:
        with self._events, closing(self._agents):
            self._events.seek(0)
            shutil.copyfileobj(self._events, self._output)
            self._output.writelines(text for (text,) in self._agents.execute("SELECT text FROM agents"))
        self._output.write(b"</premis>\n")


class PremisWriter:
    def __init__(self, catalogue: Catalogue, documents: Documents) -> None:
        self._catalogue, self._documents = catalogue, documents

    def write(self, outgoing: Outgoing) -> Written:
        made = _Object(self._catalogue, outgoing)
        for name in sorted(made.agents):
            _agent(made.element, name)

        def send(found: Supplement, read: Record) -> None:
            writing.with_supplement(made.element[0], found)
            self._documents.add(found.key, made.element)

        return Written(made.giver, made.files, lambda context: mapper.of_element(made.element, context), send)

    def finish(self) -> None:
        self._documents.finish()
