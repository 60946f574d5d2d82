"""LMER 1.2, stand-alone or inside METS. Elements are matched by local name in any namespace."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import groupby

from pmld.mappers import embedded, mets
from pmld.mappers.draft import Context, Draft, Field, base_name, full_path
from pmld.mappers.leaves import Leaves
from pmld.mappers.round_trip import supplements
from pmld.mappers.round_trip.giving import Part, either
from pmld.model import iris
from pmld.model.record import Node
from pmld.model.terms import EVENT_TYPE, Ref, Value
from pmld.readers import xml
from pmld.readers.xml import Element
from pmld.values import numbers
from pmld.values.dates import timestamp
from pmld.values.text import media_type, url_text


def status(text: str) -> dict[str, Value | None]:
    return {
        "status": text,
        "deleted": True if text.lower().strip(" .") in ("deleted", "gelöscht", "geloescht") else None,
    }


def _as_status(part: Part, name: str) -> list[str]:
    deleted = part.take("deleted", lambda value: "deleted" if value is True else None)
    return part.take(name) or deleted


def _as_comments(part: Part, name: str) -> list[str]:
    """LMER has no elements for where a change was made, nor for the new value."""
    more = (
        f"{label}: {text}" for label, term in (("In", "modifiedPart"), ("Now", "newValue")) for text in part.take(term)
    )
    return [*part.take(name), *more]


OBJECT = (
    Field("objectIdentifier", "objectIdentifier", "objectIdentifier"),
    Field("name", "name", "name"),
    Field("persistentIdentifier", "persistentIdentifier", "persistentIdentifier"),
    Field("transferURL", "transferURL", "transferUrl"),
    Field("transferFormat", "transferFormat", "transferFormat"),
    Field("transferMimeType", "transferMimeType", "transferMimeType", media_type),
    Field("groupIdentifier", "groupIdentifier", "groupIdentifier"),
    Field("objectVersion", "objectVersion", "objectVersion"),
    Field("masterCreationDate", "masterCreationDate", "masterCreated", timestamp, dated=True),
    Field("metadataCreationDate", "metadataCreationDate", "recordCreated", timestamp, dated=True),
    Field("metadataRecordCreator", "metadataRecordCreator", "recordCreator"),
    Field("numberOfFiles", "numberOfFiles", "numberOfFiles", numbers.count),
    Field("status", "status", "status", status, write=_as_status),
    Field("comments", "comments", "comments"),
)
PROCESS = (
    Field("oldMetadataRecordCreator", "oldMetadataRecordCreator", "oldRecordCreator"),
    Field("oldObjectIdentifier", "oldObjectIdentifier", "oldObjectIdentifier"),
    Field("oldObjectVersion", "oldObjectVersion|oldVersion", "oldObjectVersion"),
    Field("purpose", "purpose", "purpose", write=either("processType", "description")),
    Field("processCreator", "processCreator", "performedBy"),
    Field("permission", "permission", "permission"),
    Field("permissionDate", "permissionDate", "permissionDate", timestamp, dated=True),
    Field("result", "result", "result"),
    Field("completionDate", "completionDate", "completed", timestamp, dated=True),
    Field("comments", "comments", "comments", write=either("resultNote", "description")),
)
FILE = (
    Field("fileIdentifier", "fileIdentifier", "fileIdentifier"),
    Field("name", "name", "fileName"),
    Field("size", "size", "size", numbers.byte_count),
    Field("fileDateTime", "fileDateTime", "created", timestamp, dated=True),
    Field("contentType", "contentType|mimeType", "mimeType", media_type),
    Field("format", "format", "declaredFormat"),
    Field("formatInfos", "formatInfos", "formatInfo"),
    Field("creatorApplication", "creatorApplication", "creatorApplication"),
    Field("viewerApplication", "viewerApplication", "viewerApplication"),
    Field("comments", "comments", "comments"),
    Field("category", "category", "category", str.lower),
)
MODIFICATION = (
    Field("modifier", "modifier", "modifier"),
    Field("dateTime", "dateTime", "modified", timestamp, dated=True),
    Field("fieldModified", "fieldModified", "fieldModified"),
    Field("data", "data", "oldValue"),
    Field("comments", "comments", "comments", write=_as_comments),
)
FIELDS = OBJECT + PROCESS + FILE + MODIFICATION
_TRANSFER_CHECKSUM = Field("transferChecksum", "transferChecksum", "transferChecksum")
_FILE_CHECKSUM = Field("fileChecksum", "fileChecksum", "checksum")

STAND_ALONE, IN_METS = "stand-alone", "mets"
_KINDS = {prefix + kind: kind for kind in ("object", "file", "process", "modification") for prefix in ("", "lmer")}
_KINDS["metadatamodification"] = "modification"
_LISTS = {"lmer", "files", "processes", "modifications", "lmerfiles", "lmerprocesses", "lmermodifications"}
_SIGNS = {"objectidentifier", "persistentidentifier", "numberoffiles", "objectversion"}
ELEMENTS = {"lmer", "mets", "lmerobject", "lmerfile", "lmerprocess", "lmermodification", "object"}


@dataclass
class _Part:
    """An object, file, process or modification, wherever its elements were written."""

    line: int | None
    fields: list[Element] = field(default_factory=list)
    inner: dict[str, list["_Part"]] = field(default_factory=dict)
    foreign: list[Element] = field(default_factory=list)
    supplement: str | None = None

    def absorb(self, elements: Iterable[Element]) -> "_Part":
        for element in elements:
            name = xml.name_of(element)
            if name in _LISTS or _KINDS.get(name) == "object":
                self.absorb(element)
            elif name in _KINDS:
                self.inner.setdefault(_KINDS[name], []).append(_Part(element.sourceline).absorb(element))
            elif name == "xmldata":
                self.foreign.append(element)
            else:
                self.fields.append(element)
        return self


def _kind_in_mets(declared: str, content: list[Element]) -> str | None:
    """kopal puts the fields straight into xmlData, so the namespace or OTHERMDTYPE says which part they are."""
    for element in content[:1]:
        namespace = str(element.tag).rpartition("}")[0].rpartition("/")[2].lower()
        for name in (xml.name_of(element), declared, namespace):
            if name.startswith("lmer") and name in _KINDS:
                return _KINDS[name]
        if "lmer" in (xml.name_of(element), declared, namespace):
            return "object"
    return None


def claims(element: Element, reader: xml.XmlReader) -> bool:
    name = xml.name_of(element)
    if name == "mets":
        package = mets.Mets(element, reader)
        return any(_kind_in_mets(*package.content(section)) for section in package.sections)
    return name.startswith("lmer") or any(xml.name_of(inner) in _SIGNS and not len(inner) for inner in element)


def _unwrapped(elements: Iterable[Element]) -> Iterator[Element]:
    for element in elements:
        objects = sum(_KINDS.get(xml.name_of(inner)) == "object" or xml.name_of(inner) == "lmer" for inner in element)
        yield from _unwrapped(element) if objects > 1 and xml.name_of(element) != "mets" else [element]


def _holder(element: Element) -> Element | None:
    """The element around a part, apart from lists such as <files>."""
    return next((outer for outer in element.iterancestors() if xml.name_of(outer) not in _LISTS - {"lmer"}), None)


def _is_part(element: Element) -> bool:
    return _KINDS.get(xml.name_of(element), "object") != "object"


def _siblings(holder: Element | None, elements: Iterable[Element]) -> Iterator[_Part]:
    """Parts may stand inside their object, or beside it: all after it, or all before."""
    pending: _Part | None = None
    parts_first = None
    for element in elements:
        parts_first = _is_part(element) if parts_first is None else parts_first
        if pending and not _is_part(element) and not parts_first:
            yield pending
            pending = None
        pending = pending or _Part(element.sourceline)
        pending.absorb([element] if _is_part(element) else element)
        pending.supplement = pending.supplement or element.get(xml.SUPPLEMENT)
        if parts_first and not _is_part(element):
            yield pending
            pending = None
    if pending and parts_first and holder is not None:
        # With no object element, the object's own fields stand in whatever is around the parts.
        pending.absorb(inner for inner in holder if not len(inner) and not _is_part(inner))
    yield from filter(None, [pending])


def read(elements: Iterable[Element], reader: xml.XmlReader, context: Context) -> Iterator[Draft]:
    for (holder, is_mets), group in groupby(_unwrapped(elements), lambda e: (_holder(e), xml.name_of(e) == "mets")):
        for element in group if is_mets else ():
            make = partial(_package, mets.Mets(element, reader))
            yield supplements.of_element(element.get(xml.SUPPLEMENT), element.sourceline, context, make)
        for part in () if is_mets else _siblings(holder, group):
            draft = supplements.of_element(part.supplement, part.line, context, partial(_object, part))
            draft.form = STAND_ALONE
            yield draft


def of_element(element: Element, context: Context) -> Draft:
    """One record that is whole in memory."""
    if xml.name_of(element) == "mets":
        return _package(mets.Mets(element, None), context)
    return _object(_Part(element.sourceline).absorb(element), context)


def _gather(package: mets.Mets, sections: Iterable[Element], part: _Part, own: str) -> _Part:
    for section in sections:
        declared, content = package.content(section)
        kind = _kind_in_mets(declared, content)
        wrapped = bool(content) and xml.name_of(content[0]) in _KINDS
        if kind == own:
            part.absorb([inner for wrapper in content for inner in wrapper] if wrapped else content)
        elif kind in ("process", "modification"):
            parts = (
                [_Part(e.sourceline).absorb(e) for e in content]
                if wrapped
                else [_Part(section.sourceline).absorb(content)]
            )
            part.inner.setdefault(kind, []).extend(parts)
        elif kind == "file" and own == "object":
            part.inner.setdefault("unused", []).append(_Part(section.sourceline))
        elif kind is None and content:
            part.foreign.append(content[0].getparent())  # type: ignore[arg-type]
    return part


def _package(package: mets.Mets, context: Context) -> Draft:
    files = list(package.files())
    of_files = {section for file in files for section in package.sections_of(file)}
    of_groups = {section for file in files for section in package.sections_of(file.getparent())}  # type: ignore[arg-type]
    own = [section for section in package.sections if section not in of_files or section in of_groups]
    part = _gather(package, own, _Part(package.element.sourceline), "object")
    members = ((_gather(package, package.sections_of(file), _Part(file.sourceline), "file"), file) for file in files)
    first = min((mets.location(file) or "" for file in files), default="")
    draft = _object(part, context, members if files else None, xml.attribute(package.element, "objid"), first)
    draft.form = IN_METS
    if "unused" in part.inner:
        draft.notes.append("It has an lmerFile section that no METS file names in ADMID. Its fields are not mapped.")
    return draft


def _identity(creator: str, identifier: str, version: str | None = None) -> list[str]:
    return [creator, identifier, version] if version and version != "1" else [creator, identifier]


def _object(
    part: _Part,
    context: Context,
    members: Iterable[tuple[_Part, Element | None]] | None = None,
    package_id: str | None = None,
    first_file: str = "",
) -> Draft:
    leaves = Leaves(part.fields)
    creator = leaves.peek("metadataRecordCreator") or ""
    identifier, version = leaves.peek("objectIdentifier") or package_id, leaves.peek("objectVersion")
    urn, name = leaves.peek("persistentIdentifier"), leaves.peek("name") or ""
    own_files = part.inner.get("file", [])
    if identifier:
        # The identifier should change with each migration. Where it does not, the version tells them apart.
        earlier = [Leaves(process.fields) for process in part.inner.get("process", [])]
        reused = any(
            (old.peek("oldObjectIdentifier") or (old.peek("oldObjectVersion") and identifier)) == identifier
            for old in earlier
        )
        identity = _identity(creator, identifier, version if reused else None)
    elif urn:
        identity = ["", creator, urn, version or "1"]
    else:
        names = (Leaves(file.fields).peek("name") or "" for file in own_files)
        identity = ["", creator, "", name, version or "1", first_file or min(names, default="")]
    draft = Draft("lmer", context, identifier or urn or name, identity, f"line {part.line}")
    root = draft.root
    _registries(root, "transferformat", part.fields)
    root.add("objectIdentifier", identifier)
    draft.fill(root, OBJECT, leaves)
    _checksums(draft, root, _TRANSFER_CHECKSUM, leaves)
    links = [(root, "startFile", target) for target in leaves.take("startFile")]
    known: dict[str, Node] = {}
    for member, element in members or ((file, None) for file in own_files):
        file, targets = _file(draft, member, element)
        links += [(file, "linkedTo", target) for target in targets]
        known.update(dict.fromkeys(file.texts("fileIdentifier"), file))
        if element is not None:
            known[element.get("ID", "")] = file
    if "hasFile" not in root.facts and "transferFormat" in root.facts:
        _transferred(draft)
    for node, link, target in links:
        if target in known:
            node.add(link, known[target].ref)
        else:
            node.add("unresolvedFile", target)
    _history(draft, root, part)
    leaves.report_rest(draft, "lmerObject")
    if any(xml.text(container) for container in part.foreign):
        draft.unmapped["lmerObject/xmlData"] = None
    return draft


def _transferred(draft: Draft) -> None:
    """A record with no file parts still says what format its one transportable file has."""
    root = draft.root
    file = draft.record.part(root, "hasFile", "transfer")
    draft.infer(file, "fileName", url_text(base_name(root.text("transferUrl"))) or root.text("name") or None)
    file.set("declaredFormat", root.all("transferFormat"))
    file.set("mimeType", root.all("transferMimeType"))
    for checksum in draft.record.parts(root, "transferChecksum"):
        draft.checksum(file, _FILE_CHECKSUM, checksum.text("checksumValue"), checksum.text("checksumAlgorithm") or None)


def _registries(node: Node, name: str, fields: list[Element]) -> None:
    for element in fields:
        if xml.name_of(element) == name and xml.text(element):
            node.add("formatRegistry", xml.attribute(element, "registryname", "formatregistryname"))


def _checksums(draft: Draft, node: Node, entry: Field, leaves: Leaves) -> None:
    # Before version 1.2 the algorithm was a field of its own.
    older = next(iter(leaves.take(f"{entry.source}Type")), None)
    for element in leaves.elements(entry.source):
        if digits := xml.text(element):
            draft.checksum(node, entry, digits, xml.attribute(element, "checksumtype") or older)


def _file(draft: Draft, part: _Part, element: Element | None) -> tuple[Node, list[str]]:
    leaves = Leaves(part.fields)
    name = leaves.peek("name")
    path = full_path(next(iter(leaves.take("path")), None), name)
    where = path or (None if element is None else mets.location(element)) or name
    file = draft.part(draft.root, "hasFile", where or leaves.peek("fileIdentifier") or "")
    draft.places[file.iri] = f"line {part.line}"
    file.add("filePath", path)
    _registries(file, "format", part.fields)
    _checksums(draft, file, _FILE_CHECKSUM, leaves)
    # What the sources state comes first, so that --set fills only what all of them lack.
    draft.fill(file, [entry for entry in FILE if leaves.peek(entry.source)], leaves)
    for container in part.foreign:
        kind = xml.attribute(container, "mdtype")
        file.add("embeddedMetadata", kind or (None if element is not None else "(no MDTYPE)"))
        embedded.describe_fully(draft, file, container)
    if element is not None:
        file.add("fileIdentifier", None if "fileIdentifier" in file.facts else xml.attribute(element, "id"))
        mets.describe(draft, file, element)
    if draft.context.supplied:
        draft.fill(file, FILE, leaves)
    _history(draft, file, part)
    targets = leaves.take("linkedTo")
    leaves.report_rest(draft, "lmerFile")
    return file, targets


def _history(draft: Draft, owner: Node, part: _Part) -> None:
    for source in part.inner.get("process", []):
        leaves = Leaves(source.fields, {"steps"})
        process = draft.part(owner, "hasProcess", leaves.peek("completionDate") or "", leaves.peek("purpose") or "")
        draft.places[process.iri] = f"line {source.line}"
        draft.fill(process, PROCESS, leaves)
        if "oldObjectIdentifier" in process.facts or "oldObjectVersion" in process.facts:
            draft.infer(process, "eventType", Ref(EVENT_TYPE + "mig"))
        for number, text in enumerate(leaves.take("steps"), 1):
            step = draft.record.part(process, "hasStep", str(number))
            step.add("stepNumber", number)
            step.add("description", text)
        leaves.report_rest(draft, "lmerProcess")
    for source in part.inner.get("modification", []):
        leaves = Leaves(source.fields)
        identity = leaves.peek("dateTime") or "", leaves.peek("fieldModified") or ""
        node = draft.part(draft.root, "hasModification", *identity)
        draft.old_value(node, leaves.elements("data"))
        draft.fill(node, MODIFICATION, leaves)
        leaves.report_rest(draft, "lmerModification")


def expected_key(collection: str | None, creator: str, identifier: str) -> str:
    """The key that the object with this identifier will have when it is ingested."""
    return iris.readable_key(identifier, collection or "", "lmer", *_identity(creator, identifier))
