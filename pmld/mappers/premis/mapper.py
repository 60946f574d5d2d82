"""PREMIS 2 and 3, stand-alone or inside METS as Archivematica writes it. A package is one Object."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from pmld.formats.registry import puid_in
from pmld.mappers import embedded, mets
from pmld.mappers.draft import Context, Draft, Field, base_name
from pmld.mappers.leaves import Leaves
from pmld.mappers.premis import events
from pmld.mappers.premis.events import Identifier, identifiers
from pmld.mappers.premis.lineage import Lineage
from pmld.model import iris
from pmld.model.record import Node
from pmld.model.terms import EVENT_TYPE
from pmld.readers import xml
from pmld.readers.xml import Element
from pmld.values import dates, numbers

FILE = (
    Field("size", "objectCharacteristics/size", "size", numbers.byte_count),
    Field(
        "dateCreatedByApplication",
        "objectCharacteristics/creatingApplication/dateCreatedByApplication",
        "created",
        dates.timestamp,
        dated=True,
    ),
    Field(
        "creatingApplicationName",
        "objectCharacteristics/creatingApplication/creatingApplicationName",
        "creatorApplication",
    ),
)
FIELDS = FILE + events.FIELDS
ELEMENTS = {"premis", "mets", "object", "event"}
_FIXITY = Field("fixity", "fixity", "checksum")
_WHOLE = {
    "objectidentifier",
    "fixity",
    "format",
    "relationship",
    "linkingeventidentifier",
    "objectcharacteristicsextension",
}
_WHOLE |= {"environment", "significantproperties", "preservationlevel", "storage", "signatureinformation"}
_PLAIN_KINDS = {"local", "uuid", "urn", "uri", "url", "doi", "ark", "handle"}
"""Types of identifier that say no more than the value does."""
_WORLDWIDE = {"uuid", "urn", "uri", "url", "hdl", "handle", "doi", "ark"}
_PLACEHOLDER = re.compile(r"^%\w+%")


def _kind(element: Element) -> str:
    """ "file", "representation" and so on for an object; otherwise the element's name."""
    if xml.name_of(element) != "object":
        return xml.name_of(element)
    declared = xml.attribute(element, "type") or xml.text(element, "objectcategory") or "file"
    return declared.rpartition(":")[2].lower().replace(" ", "")


def _entities(elements: Iterable[Element]) -> Iterator[Element]:
    for element in elements:
        yield from _entities(element) if xml.name_of(element) == "premis" else [element]


def _is_premis(declared: str, content: list[Element]) -> bool:
    return declared.startswith("premis") or any("premis" in str(element.tag).lower() for element in content)


def claims(element: Element, reader: xml.XmlReader) -> bool:
    if xml.name_of(element) == "mets":
        package = mets.Mets(element, reader)
        return any(_is_premis(*package.content(section)) for section in package.sections + package.descriptions)
    return xml.name_of(element) == "premis" or bool(identifiers(element, "objectidentifier"))


def read(elements: Iterable[Element], reader: xml.XmlReader, context: Context) -> Iterator[Draft]:
    for element in elements:
        if xml.name_of(element) == "mets":
            yield _from_mets(mets.Mets(element, reader), context)
        else:
            yield _stand_alone(element, context)


@dataclass
class _Package:
    """Collects files and events."""

    draft: Draft
    agents: dict[Identifier, str] = field(default_factory=dict)
    files: dict[Identifier, Node] = field(default_factory=dict)
    events: dict[Identifier, Node] = field(default_factory=dict)
    named_events: dict[Identifier, list[Node]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.lineage = Lineage(self.draft, self.files, self.events)

    def take(self, entities: list[Element], owner: Node | None, place: str = "") -> None:
        """Agents and events. An event that names no file belongs to `owner`, or else to the package."""
        for agent in (entity for entity in entities if _kind(entity) == "agent"):
            for name in identifiers(agent, "agentidentifier"):
                self.agents[name] = xml.text(agent, "agentname") or name[1]
        for entity in entities:
            for kind in (kind for holder in entity for kind in holder if xml.name_of(kind).endswith("identifiertype")):
                if (xml.text(kind) or "local").lower() not in _PLAIN_KINDS:
                    self.draft.unmapped[f"{_kind(entity)}/…/{xml.written_name(kind)}"] = None
            if _kind(entity) == "event":
                self._event(entity, owner, place or f"line {entity.sourceline}")
            elif _kind(entity) == "representation":
                self.lineage.add_representation(entity)
                leaves = Leaves(entity, _WHOLE)
                leaves.elements("objectIdentifier|objectCategory|originalName|relationship|linkingEventIdentifier")
                leaves.report_rest(self.draft, "representation")
            elif _kind(entity) in ("rights", "rightsstatement", "bitstream"):
                self.draft.unmapped[_kind(entity)] = None

    def _event(self, element: Element, owner: Node | None, place: str) -> None:
        names = identifiers(element, "eventidentifier")
        linked = [self.files[name] for name in identifiers(element, "linkingobjectidentifier") if name in self.files]
        linked += [file for name in names for file in self.named_events.get(name, ())]
        owners = ([owner] if owner else []) + linked or [self.draft.root]
        process = self.events.get(names[0]) if names else None
        if process is None or process.text("processType") != (xml.text(element, "eventtype") or ""):
            process = events.add_event(self.draft, owners[0], element, self.agents)
            self.draft.places[process.iri] = place
            self.events.update(dict.fromkeys(names, process))
        for node in owners:
            node.add("hasProcess", process.ref)
        self.lineage.add_roles(element)
        if process.text("eventType") == EVENT_TYPE + "del" and owners[0] is not self.draft.root:
            self.draft.notes.append(
                "A file has a deletion event. It stays in the catalogue while the package describes it."
            )

    def describe(self, file: Node, element: Element) -> None:
        draft, leaves = self.draft, Leaves(element, _WHOLE)
        for name in identifiers(element, "objectidentifier"):
            file.add("fileIdentifier", name[1])
            self.files[name] = file
        for name in identifiers(element, "linkingeventidentifier"):
            self.named_events.setdefault(name, []).append(file)
        draft.fill(file, FILE, leaves)
        file.add(
            "formerFileName", next((_PLACEHOLDER.sub("", name) for name in leaves.take("originalName")), None) or None
        )
        for fixity in leaves.elements("objectCharacteristics/fixity"):
            if digits := xml.text(fixity, "messagedigest"):
                draft.checksum(file, _FIXITY, digits, xml.text(fixity, "messagedigestalgorithm"))
        _formats(file, leaves.elements("objectCharacteristics/format"))
        for extension in leaves.elements("objectCharacteristics/objectCharacteristicsExtension"):
            embedded.describe(draft, file, extension, with_format="declaredPuid" not in file.facts)
        self.files["", file.iri] = file  # A file without an identifier may still name its source.
        self.lineage.add_relationships(("", file.iri), element)
        leaves.elements("objectIdentifier|linkingEventIdentifier|objectCategory|objectCharacteristics/compositionLevel")
        leaves.elements("relationship")
        leaves.report_rest(draft, "object")


def _formats(file: Node, formats: list[Element]) -> None:
    for element in formats:
        name, version = (xml.text(element, "formatdesignation", part) for part in ("formatname", "formatversion"))
        key = xml.text(element, "formatregistry", "formatregistrykey")
        file.add("declaredPuid", puid_in(key or ""))
        file.add("formatRegistry", xml.text(element, "formatregistry", "formatregistryname"))
        if name and version and len(formats) > 1:
            file.add("declaredFormat", f"{name} {version}")
        else:
            file.add("declaredFormat", name or (None if puid_in(key or "") else key))
            file.add("declaredFormatVersion", version)
        file.add("formatInfo", xml.text(element, "formatnote"))
        file.add("formatInfo", key if name and not puid_in(key or "") else None)


def _stand_alone(element: Element, context: Context) -> Draft:
    entities = list(_entities([element]))
    files = [entity for entity in entities if _kind(entity) == "file"]
    wholes = [name for e in entities if _kind(e) == "representation" for name in identifiers(e, "objectidentifier")[:1]]
    names = [next(iter(identifiers(file, "objectidentifier")), ("", "")) for file in files]
    # "local 001" is in every other document, so the first file's checksum or name goes with such an identifier.
    # Later files do not count: a package grows with every migration.
    marks = (
        xml.text(f, "objectcharacteristics", "fixity", "messagedigest") or xml.text(f, "originalname") for f in files
    )
    identity = [value for _, value in [*wholes, *names][:1]]
    if identity and [*wholes, *names][0][0] not in _WORLDWIDE:
        identity.append(next(marks, None) or "")
    if not identity:
        identity = [iris.fingerprint(*element.itertext())]
    identifier = next((value for _, value in wholes + names), "")
    package = _Package(Draft("premis", context, identifier, identity, f"line {element.sourceline}"))
    draft = package.draft
    for entity, (_, name) in zip(files, names, strict=True):
        file = draft.part(draft.root, "hasFile", name)
        draft.places[file.iri] = f"line {entity.sourceline}"
        package.describe(file, entity)
        path = file.text("formerFileName") or xml.text(entity, "storage", "contentlocation", "contentlocationvalue")
        draft.infer(file, "filePath", path or None)
        draft.infer(file, "fileName", base_name(path or name) or None)
    package.take(entities, None)
    package.lineage.link()
    titles = [
        xml.text(entity, "originalname")
        for entity in entities
        if _kind(entity) in ("representation", "intellectualentity")
    ]
    draft.root.add("objectIdentifier", identifier or None)
    draft.root.add("name", next(filter(None, titles), None))
    draft.infer(draft.root, "name", min((file.text("fileName") for file in draft.record.files()), default="") or None)
    return draft


def _package_draft(source: mets.Mets, context: Context) -> Draft:
    """Archivematica names the package in its first dmdSec, and before that in the top of its structMap."""
    described = [entity for section in source.descriptions for entity in source.content(section)[1]]
    whole = next(
        (
            e
            for e in described
            if _kind(e) == "intellectualentity" and not _PLACEHOLDER.match(xml.text(e, "originalname") or "")
        ),
        None,
    )
    names = [] if whole is None else identifiers(whole, "objectidentifier")
    label = source.top_label()
    uuid = re.search(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$", label or "")
    identifier = names[0][1] if names else xml.attribute(source.element, "objid") or (uuid and uuid[0])
    identity = [identifier] if identifier else sorted(f"{f.get('ID')} {mets.location(f)}" for f in source.files())
    draft = Draft("premis", context, identifier or "", identity, f"line {source.element.sourceline}")
    draft.root.add("objectIdentifier", identifier)
    for kind, value in names[1:]:
        draft.root.add("persistentIdentifier" if kind in _WORLDWIDE - {"uuid"} else "referenceNumber", value)
    title = next(filter(None, (xml.text(entity, "title") for entity in described)), None)
    draft.root.add("name", xml.text(whole, "originalname") or label or title or xml.attribute(source.element, "label"))
    return draft


def _from_mets(source: mets.Mets, context: Context) -> Draft:
    package = _Package(_package_draft(source, context))
    draft, unclaimed = package.draft, dict.fromkeys(source.sections)
    groups: dict[str, list[Node]] = {}

    def entities(sections: Iterable[Element]) -> list[Element]:
        current = (source.content(section) for section in sections if section.get("STATUS") != "superseded")
        return [entity for content in current if _is_premis(*content) for entity in _entities(content[1])]

    members = {element: source.sections_of(element) for element in source.files()}
    for section in (section for sections in members.values() for section in sections):
        unclaimed.pop(section, None)
    shared = entities(unclaimed)
    package.take([entity for entity in shared if _kind(entity) == "agent"], None)
    for element, sections in members.items():
        use = xml.attribute(element, "use") or xml.attribute(element.getparent(), "use")  # type: ignore[arg-type]
        if use == "deleted":
            draft.notes.append("Files in the fileGrp `deleted` are no longer in the package, and are not catalogued.")
            continue
        file = draft.part(draft.root, "hasFile", mets.location(element) or element.get("ID", ""))
        place = draft.places[file.iri] = f"line {element.sourceline}"
        file.add("use", use)
        own = entities(sections)
        for entity in own:
            if _kind(entity) == "file":
                package.describe(file, entity)
        mets.describe(draft, file, element)
        if file.text("formerFileName") == file.text("filePath"):
            file.set("formerFileName", ())
        draft.infer(file, "fileName", base_name(file.text("formerFileName")) or None)
        draft.infer(file, "fileIdentifier", xml.attribute(element, "id"))
        package.take(own, file, place)
        groups.setdefault(element.get("GROUPID", ""), []).append(file)
    package.take(shared, None)
    package.lineage.link([group for name, group in groups.items() if name])
    return draft
