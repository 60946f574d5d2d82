"""Gives a record's files and processes what PREMIS objects and events say of them."""

import re
import sys
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from pmld.formats.registry import puid_in
from pmld.mappers import embedded
from pmld.mappers.draft import Draft, Field
from pmld.mappers.leaves import Leaves
from pmld.mappers.premis import events
from pmld.mappers.premis.entities import UUID, Entity, Identifier, Register, identifiers
from pmld.mappers.premis.lineage import Lineage
from pmld.mappers.round_trip.giving import one
from pmld.model.record import Node
from pmld.model.terms import EVENT_TYPE
from pmld.readers import xml
from pmld.readers.xml import Element
from pmld.values import dates, numbers
from pmld.values.text import media_type

FILE = (
    Field("size", "objectCharacteristics/size", "size", numbers.byte_count, write=one()),
    Field(
        "creatingApplicationName",
        "objectCharacteristics/creatingApplication/creatingApplicationName",
        "creatorApplication",
    ),
    Field(
        "dateCreatedByApplication",
        "objectCharacteristics/creatingApplication/dateCreatedByApplication",
        "created",
        dates.timestamp,
        dated=True,
        write=one(),
    ),
)
PLACEHOLDER = re.compile(r"^%\w+%")
_FIXITY = Field("fixity", "fixity", "checksum")
_MEDIA_TYPE = Field("formatRegistryKey", "formatRegistryKey", "mimeType", media_type)
_WHOLE = {"objectidentifier", "fixity", "format", "relationship", "linkingeventidentifier", "storage"}
_WHOLE |= {"objectcharacteristicsextension", "environment", "significantproperties", "preservationlevel"}
_WHOLE |= {"signatureinformation"}
_PLAIN_KINDS = {"local", "uuid", "urn", "uri", "url", "doi", "ark", "handle"}
"""Types of identifier that say no more than the value does."""


def _formats(draft: Draft, file: Node, formats: list[Element]) -> None:
    for element in formats:
        name, version = (xml.text(element, "formatdesignation", part) for part in ("formatname", "formatversion"))
        key, registry = (xml.text(element, "formatregistry", f"formatregistry{part}") for part in ("key", "name"))
        if key and (registry or "").lower() in ("mime", "iana") and len(formats) > 1:
            draft.put(file, _MEDIA_TYPE, key)
            key = registry = None
        file.add("declaredPuid", puid_in(key or ""))
        file.add("formatRegistry", registry)
        if name and version and len(formats) > 1:
            file.add("declaredFormat", f"{name} {version}")
        else:
            file.add("declaredFormat", name or (None if puid_in(key or "") else key))
            file.add("declaredFormatVersion", version)
        file.add("formatInfo", xml.text(element, "formatnote"))
        file.add("formatInfo", key if name and not puid_in(key or "") else None)


def _as_stored(element: Element) -> list[Element]:
    """Of a compressed or encrypted file, PREMIS describes each layer. The outermost is what lies on the disk."""
    layers = xml.children(element, "objectcharacteristics")
    levels = {layer: (xml.text(layer, "compositionlevel") or "0").zfill(9) for layer in layers}
    return [inner for inner in element if inner not in levels or levels[inner] == max(levels.values())]


class Describer:
    """First `describe` every file, and then `finish` with the other entities."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.files: Register[Node] = Register()
        self._agents: Register[str] = Register()
        self._events: Register[Node] = Register()
        self._processes: dict[tuple[str, ...], Node] = {}
        self._naming: list[tuple[Identifier, Node]] = []
        """The events that files say are theirs."""
        self._in_scope: dict[str, list[Node]] = defaultdict(list)
        self._lineage = Lineage(draft, self.files, self._events)

    def know(self, file: Node, scope: str, names: Iterable[Identifier]) -> None:
        self._in_scope[scope].append(file)
        for name in names:
            self.files.add(name, file)

    def describe(self, file: Node, entity: Entity) -> None:
        draft, element, scope = self.draft, entity.load(), entity.scope
        leaves, names = Leaves(_as_stored(element), _WHOLE), identifiers(element, "objectidentifier", scope=scope)
        own = Identifier("", file.iri, scope)  # A file without an identifier may still name its source.
        self.know(file, scope, [*names, *entity.aliases, own])
        for name in names:
            file.add("fileIdentifier", name.value)
        self._naming += [(name, file) for name in identifiers(element, "linkingeventidentifier", scope=scope)]
        draft.fill(file, FILE, leaves)
        former = next((PLACEHOLDER.sub("", name) for name in leaves.take("originalName")), None)
        file.add("formerFileName", former or None)
        for fixity in leaves.elements("objectCharacteristics/fixity"):
            if digits := xml.text(fixity, "messagedigest"):
                draft.second_checksum(
                    file, _FIXITY, digits, xml.text(fixity, "messagedigestalgorithm"), "a further <fixity>"
                )
        _formats(draft, file, leaves.elements("objectCharacteristics/format"))
        for extension in leaves.elements("objectCharacteristics/objectCharacteristicsExtension"):
            embedded.describe(draft, file, extension, with_format="declaredPuid" not in file.facts)
        self._lineage.add_relationships(own, element)
        leaves.elements("objectIdentifier|linkingEventIdentifier|objectCategory|objectCharacteristics/compositionLevel")
        leaves.elements("relationship")
        leaves.report_rest(draft, "object")
        self._note_kinds(entity, element)

    def _note_kinds(self, entity: Entity, element: Element) -> None:
        for kind in (kind for holder in element for kind in holder if xml.name_of(kind).endswith("identifiertype")):
            if (xml.text(kind) or "local").lower() not in _PLAIN_KINDS:
                self.draft.unmapped[f"{entity.kind}/…/{xml.written_name(kind)}"] = None

    def _event(self, entity: Entity, element: Element, holders: Sequence[Node]) -> None:
        """It belongs to the files that it names, and to the one whose section it is in; or else to the package."""
        scope = entity.scope
        names = identifiers(element, "eventidentifier", scope=scope)
        linked = list(filter(None, map(self.files.get, identifiers(element, "linkingobjectidentifier", scope=scope))))
        owners = [*holders, *linked] if len(holders) == 1 or not linked else linked
        what = (xml.text(element, part) or "" for part in ("eventtype", "eventdatetime"))
        identity = (names[0].value, *what, "" if UUID.search(names[0].value) else entity.origin) if names else ()
        if not (process := self._processes.get(identity)):
            process = events.add_event(
                self.draft, owners[0] if owners else self.draft.root, element, self._agents, scope
            )
            self.draft.places[process.iri] = entity.place
            self._processes.update({identity: process} if names else {})
            self._lineage.add_roles(process, element, scope)
        for name in names:
            self._events.add(name, process)
        for node in owners:
            node.add("hasProcess", process.ref)

    def finish(
        self, entities: Sequence[Entity], holders: Mapping[Entity, Sequence[Node]], groups: Iterable[list[Node]] = ()
    ) -> None:
        """`holders` are the files whose METS sections an entity is in."""
        draft = self.draft
        for entity in (entity for entity in entities if entity.kind == "agent"):
            element = entity.load()
            for name in identifiers(element, "agentidentifier", scope=entity.scope):
                self._agents.add(name, sys.intern(xml.text(element, "agentname") or name.value))
            self._note_kinds(entity, element)
        for entity in (entity for entity in entities if entity.kind not in ("file", "agent")):
            element = entity.load()
            self._note_kinds(entity, element)
            names = [*identifiers(element, "objectidentifier", scope=entity.scope), *entity.aliases]
            if entity.kind == "event":
                self._event(entity, element, holders.get(entity, ()))
            elif entity.kind == "representation":
                is_folder = entity.scope.startswith("representations/")
                self._lineage.add_whole(names, element, self._in_scope[entity.scope] if is_folder else ())
                leaves = Leaves(element, _WHOLE)
                leaves.elements("objectIdentifier|objectCategory|originalName|relationship|linkingEventIdentifier")
                leaves.report_rest(draft, "representation")
            elif entity.kind in ("rights", "rightsstatement", "bitstream"):
                draft.unmapped[entity.kind] = None
        for name, file in self._naming:
            if process := self._events.get(name):
                file.add("hasProcess", process.ref)
                draft.root.discard("hasProcess", process.ref)
        self._lineage.link(groups)
        of_files = (event for file in draft.record.files() for event in draft.record.parts(file, "hasProcess"))
        if any(event.text("eventType") == EVENT_TYPE + "del" for event in of_files):
            draft.notes.append("A file has a deletion event. It stays in the catalogue while the package describes it.")
