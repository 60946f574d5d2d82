"""National Library of New Zealand preservation metadata (2003), as the XSD and the extractor write it."""

import re
from collections.abc import Iterable, Iterator
from functools import partial

from pmld.mappers.draft import Context, Draft, Field, base_name, full_path
from pmld.mappers.leaves import Leaves
from pmld.mappers.nlnz import dates, media
from pmld.mappers.nlnz.dates import moment
from pmld.mappers.round_trip import supplements
from pmld.mappers.round_trip.giving import Part, among, either, never, one
from pmld.model import vocabulary
from pmld.model.record import Node
from pmld.model.terms import DCMITYPE, EVENT_TYPE, PMLD, Ref, Value, term, text_of
from pmld.readers import xml
from pmld.readers.xml import Element
from pmld.values import numbers
from pmld.values.dates import zone_offset
from pmld.values.text import media_type, one_of, yes_no

_DCMI_TYPES = (
    "Collection Dataset Event Image InteractiveResource MovingImage PhysicalObject Service Software Sound "
    "StillImage Text"
)
_dcmi_type = one_of(dict.fromkeys(_DCMI_TYPES.split(), "") | {"Sound": "audio", "MovingImage": "video"})
_EVENT_TYPES = {
    "creation of first preservation master": "cre",
    "creation of subsequent preservation master": "mig",
    "creation of new object from file(s) within this object": "cre",
    "creation of dissemination copy": "dis",
    "data validation": "val",
}
_TYPE_BY_MIME = {
    "InteractiveResource": r"x?html",
    "StillImage": r"^image/",
    "Sound": r"^audio/",
    "MovingImage": r"^video/",
    "Software": r"msdownload|dosexec|msdos-program|executable|java-archive|java-vm|x-msi|sharedlib|mach-binary|x-sh$",
    "Dataset": r"excel|spreadsheet|csv|access|dbase|sqlite",
    "Text": r"^text/|pdf|word|rtf|xml|epub|postscript|open-?office|opendocument|powerpoint|works",
}


def _structural_type(text: str) -> Value | dict[str, Value | None]:
    # The XSD uses this element for the name of the structure file, which is 1.18 in the standard.
    return {"structuralComposition": text} if re.search(r"\.\w{1,5}$", text) else Ref(DCMITYPE + _dcmi_type(text))


def _process_type(text: str) -> dict[str, Value | None]:
    code = _EVENT_TYPES.get(text.lower())
    return {"processType": text, "eventType": Ref(EVENT_TYPE + code) if code else None}


def _in_group(part: Part, name: str) -> list[str]:
    part.take("partOfGroup", lambda value: "" if value is (name in part.node.facts) else None)
    return part.take(name, most=1) or ["0"]


def _is_target(part: Part, name: str) -> list[str]:
    """An object's start file is its target. One with a single file has no need of any."""
    root = part.giver.part(part.giver.record.root)
    is_start = root.take("startFile", lambda value: "Yes" if value == part.node.ref else None)
    is_known = "startFile" in root.node.facts or len(root.node.facts["hasFile"]) == 1
    return part.take(name, most=1) or is_start or ["No"] * is_known


def _element_number(part: Part, name: str) -> list[str]:
    """The XSD wants a decimal, so 3.12.2 is written 3.12."""
    written, changed = part.node.text(name), part.node.text("modifiedProperty").removeprefix(PMLD)
    meant = [changed] if changed else sorted(vocabulary.properties_named(written))
    known = (e for one in meant if one in vocabulary.terms() for e in vocabulary.terms()[one].elements.get("nlnz", ()))
    for text in (written.removeprefix("NLNZ "), *known, _WHOLE_PARTS.get(changed, "")):
        if number := re.match(r"[0-9]+(?:\.[0-9]+)?(?![0-9])", text):
            return part.take(name, lambda _: number[0], 1) or [number[0]]
    return []


def _dated(element: str, source: str, name: str) -> Field:
    return Field(element, source, name, moment, dated=True, write=one(dates.as_moment), needed=True)


_WHOLE_PARTS = {"hasProcess": "2", "hasFile": "3", "hasModification": "4"}
_composition = one_of({"simple": "simple object", "complex": "complex object"})
_TYPES = (
    "Creation of first Preservation Master",
    "Creation of subsequent Preservation Master",
    "Creation of new Object from file(s) within this Object",
    "Creation of dissemination copy",
    "Data validation",
)
_listed_type = one(lambda value: next((kind for kind in _TYPES if kind.lower() == text_of(value).lower()), None))

# In the order of the XSD.
OBJECT = (
    Field("1.3", "ID", "objectIdentifier", write=one(), needed=True),
    Field("1.1", "Name", "name", needed=True),
    Field("1.2", "ReferenceNumber", "referenceNumber", write=either("localRepositoryId"), needed=True),
    Field("1.4", "GroupIdentifier", "groupIdentifier", write=_in_group, needed=True),
    Field("OriginalIdentifier", "OriginalIdentifier", "hasDigitalOriginal", yes_no, write=one(), needed=True),
    Field("1.5", "PersistentIdentifier", "persistentIdentifier", write=one(), needed=True),
    _dated("1.6", "MasterCreationDate", "masterCreated"),
    Field(
        "1.7", "ObjectComposition", "logicalComposition", _composition, write=among("simple", "complex"), needed=True
    ),
    Field("1.8", "IsPartOfGroup", "partOfGroup", yes_no, write=never),
    Field("1.9", "StructuralType", "structuralType", _structural_type, write=never),
    Field("1.10", "HardwareEnvironment", "hardwareEnvironment"),
    Field("1.11", "SoftwareEnvironment", "softwareEnvironment"),
    Field("1.12", "InstallationRequirements", "installationRequirements"),
    Field("1.13", "AccessInhibitors", "accessInhibitors"),
    Field("1.14", "AccessFacilitators", "accessFacilitators"),
    Field("1.15", "Quirks", "quirks"),
    Field("1.16", "MetadataRecordCreator", "recordCreator", needed=True),
    _dated("1.17", "MetadataCreationDate", "recordCreated"),
    Field("1.18", "StructuralComposition", "structuralComposition", write=never),
    Field("1.19", "Comments", "comments"),
)
PROCESS = (
    Field("Type", "Type", "processType", _process_type, write=_listed_type),
    Field("2.2", "Process", "description", write=either("processType", "purpose"), needed=True),
    Field("2.3", "Purpose", "purpose"),
    Field("2.4", "ProcessCreator", "performedBy", needed=True),
    Field("2.5", "Permission", "permission", needed=True),
    _dated("2.6", "PermissionDate", "permissionDate"),
    Field("2.7", "HardwareUsed", "hardwareUsed"),
    Field("2.8", "SoftwareUsed", "softwareUsed"),
    Field("2.10", "Result", "result"),
    Field("2.11", "Guidelines", "guidelines"),
    _dated("2.12", "CompletionDate", "completed"),
    Field("2.13", "Comments", "comments", write=either("resultNote")),
)
FILE = (
    Field("3.2", "FileIdentifier", "fileIdentifier", write=one(), needed=True),
    Field("3.6", "Size", "size", numbers.byte_count, write=one(), needed=True),
    _dated("3.7", "FileDateTime", "created"),
    Field("3.8", "Mimetype", "mimeType", media_type, write=one(), needed=True),
    Field("3.9", "FileFormat/Format|FileFormat", "declaredFormat", needed=True),
    Field("3.10", "FileFormat/Version", "declaredFormatVersion", needed=True),
    Field("3.11", "TargetIndicator", "isTarget", yes_no, write=_is_target, needed=True),
)
MODIFICATION = (
    Field("4.2", "Modifier", "modifier", needed=True),
    _dated("4.3", "DateTime", "modified"),
    Field("4.4", "FieldModified", "fieldModified", write=_element_number, needed=True),
    Field("4.5", "Data", "oldValue", needed=True),
)
FOLDER = (
    Field("ID", "ID", "folderIdentifier", write=one(), needed=True),
    Field("Path", "Path", "folderPath", needed=True),
)
FIELDS = OBJECT + PROCESS + FILE + MODIFICATION + sum(media.BLOCKS.values(), ())

# The XSD lets all of these stand alone. Outside an Object they belong to nothing, which is reported.
ELEMENTS = {"object", "file", "folder", "process", "modification"}
_SIGNS = {"id", "referencenumber", "objectcomposition", "files", "structuraltype", "originalidentifier"}
_OBJECT_PARTS = dates.NAMES | {"file", "folder", "process", "modification"}
_FILE_PARTS = dates.NAMES | set(media.BLOCKS)
_PROCESS_PARTS = dates.NAMES | {"steps"}


def claims(element: Element, reader: xml.XmlReader) -> bool:
    return xml.name_of(element) == "object" and any(xml.name_of(inner) in _SIGNS for inner in element)


def read(elements: Iterable[Element], reader: xml.XmlReader, context: Context) -> Iterator[Draft]:
    for element in elements:
        yield supplements.of_element(
            element.get(xml.SUPPLEMENT), element.sourceline, context, partial(of_element, element)
        )


def _leaves(element: Element, whole: set[str]) -> Leaves:
    return Leaves(element, whole, dates.element_text)


def _file_name(leaves: Leaves, element: str) -> str | None:
    """The XSD splits a name from its extension. The extractor writes the extension in both."""
    name = next(iter(leaves.take(f"{element}/Name|{element}")), None)
    extension = next(iter(leaves.take(f"{element}/Extension")), "").lstrip(".")
    if name and extension and not name.lower().endswith(f".{extension.lower()}"):
        return f"{name}.{extension}"
    return name


def _file_with_path(leaves: Leaves, element: str) -> str | None:
    name = _file_name(leaves, element)
    return (name and full_path(next(iter(leaves.take(f"{element}/Path")), None), name)) or name


def _from_extractor(element: Element, files: list[Element]) -> bool:
    if any("XSLTFunctions" in namespace for file in files[:1] for namespace in file.nsmap.values()):
        return True
    names = [xml.name_of(inner) for inner in element]
    if "originalidentifier" in names:
        return False
    time = xml.child(element, "mastercreationdate", "time")
    return names[:2] == ["name", "id"] or (time is not None and time.get("format") == "HHmmssSSS")


def _file_identity(file: Element) -> list[str]:
    path, name = xml.text(file, "path"), xml.text(file, "filename", "name") or ""
    changed = xml.text(file, "filedatetime") or ""
    # The extractor deletes letters outside ASCII, so names without any other may have been different.
    if path:
        return [full_path(path, name) or "", *([] if re.search("[A-Za-z]", name.rsplit(".", 1)[0]) else [changed])]
    return ["", name, xml.text(file, "size") or "", changed]


def _identity(element: Element, leaves: Leaves, files: list[Element], from_extractor: bool) -> list[str]:
    number = leaves.peek("ID")
    names = [number] if number else ["", leaves.peek("PersistentIdentifier") or leaves.peek("Name") or ""]
    if number and not from_extractor:
        return names
    # One extractor run gives every document the same ID, and 0 unless told otherwise.
    top = xml.text(element, "files", "folder", "path")
    if top:
        paths = ("/" + (xml.text(file, "path") or "").replace("\\", "/") for file in files)
        return [*names, top, next((path.partition(f"/{top}/")[0] for path in paths if f"/{top}/" in path), "")]
    if len(files) == 1 and (leaves.peek("ObjectComposition") or "").lower() != "complex":
        return names + _file_identity(files[0])
    return names if number not in (None, "0") else [*names, *(min(map(_file_identity, files)) if files else [])]


def _files_in(elements: Iterable[Element]) -> Iterator[Element]:
    for element in elements:
        if xml.name_of(element) == "file":
            yield element
        elif xml.name_of(element) in ("files", "folder"):
            yield from _files_in(element)


def of_element(element: Element, context: Context) -> Draft:
    leaves = _leaves(element, _OBJECT_PARTS)
    files = list(_files_in(element))
    from_extractor = _from_extractor(element, files)
    identity = _identity(element, leaves, files, from_extractor)
    draft = Draft("nlnz", context, leaves.peek("ID") or "", identity, f"line {element.sourceline}")
    root = draft.root
    if re.fullmatch(r"OS: .*JVM:.*", leaves.peek("SoftwareEnvironment") or ""):
        # These describe the machine that ran the extractor, not what the object needs.
        machine = leaves.take("SoftwareEnvironment")
        if " " not in (leaves.peek("HardwareEnvironment") or ""):
            machine = leaves.take("HardwareEnvironment") + machine
        root.add("extractionEnvironment", "; ".join(machine))
    if structure := _file_with_path(leaves, "StructuralType") if leaves.has("StructuralType/Name") else None:
        if "." in structure or _bare_type(structure) is None:
            root.add("structuralComposition", structure)
        else:
            root.add("structuralType", _bare_type(structure))
    if leaves.peek("GroupIdentifier") == "0" and not (leaves.peek("IsPartOfGroup") or "").lower().startswith("y"):
        leaves.take("GroupIdentifier")  # The XSD demands a number even from an object in no group.
    draft.fill(root, OBJECT, leaves)
    _tree(draft, leaves.elements("Files/File|File|Files/Folder|Folder"), None, from_extractor)
    for process in leaves.elements("Processes/Process|Process"):
        _process(draft, process)
    for modification in leaves.elements("Modifications/Modification|Modification"):
        fields = _leaves(modification, dates.NAMES)
        identity = [fields.peek("DateTime") or "", fields.peek("FieldModified") or ""]
        node = draft.part(root, "hasModification", *identity)
        draft.old_value(node, fields.elements("Data"))
        draft.fill(node, MODIFICATION, fields)
        fields.report_rest(draft, "Modification")
    leaves.report_rest(draft, "Object")
    for zoned in element.iterfind(".//*[@locale]"):
        if (zone := xml.attribute(zoned, "locale")) and zone_offset(zone) is None:
            draft.unmapped[f"{xml.written_name(zoned)}/@locale"] = None
    _derive(draft)
    return draft


def _bare_type(text: str) -> Ref | None:
    name = "".join(text.lower().split())
    return next((Ref(DCMITYPE + known) for known in _DCMI_TYPES.split() if known.lower() == name), None)


def _tree(draft: Draft, elements: list[Element], folder: Node | None, from_extractor: bool) -> None:
    for element in elements:
        if xml.name_of(element) == "file":
            node = _file(draft, element, folder, from_extractor)
        else:
            leaves = Leaves(element, {"file", "folder"})
            name = next(iter(leaves.take("Path")), "")
            above = folder.text("folderPath") if folder else ""
            path = (
                name
                if not above or name.lstrip("/").startswith(above.strip("/") + "/")
                else f"{above.rstrip('/')}/{name.lstrip('/')}"
            )
            node = draft.record.part(draft.root, "hasFolder", path)
            node.add("folderPath", path or None)
            node.add("folderIdentifier", next(iter(leaves.take("ID")), None))
            _tree(draft, leaves.elements("File|Folder"), node, from_extractor)
            leaves.report_rest(draft, "Folder")
        if folder:
            node.add("inFolder", folder.ref)


def _file(draft: Draft, element: Element, folder: Node | None, from_extractor: bool) -> Node:
    leaves = _leaves(element, _FILE_PARTS)
    name = _file_name(leaves, "Filename")
    declared, *inner = leaves.take("Path|Filename/Path") or [""]
    path = full_path(declared or None, name and base_name(name))
    in_tree = full_path(folder.text("folderPath"), name) if folder else None
    file = draft.part(draft.root, "hasFile", path or in_tree or name or "")
    draft.places[file.iri] = f"line {element.sourceline}"
    file.add("fileName", name)
    file.add("filePath", path)
    file.set("innerPath", [other for other in inner if other != declared])
    draft.infer(file, "filePath", in_tree or None)
    file.add("formerFileName", _file_with_path(leaves, "FormerFilename"))
    draft.fill(file, FILE, leaves)
    if file.text("mimeType") == "video/mp4" and file.text("declaredFormat") == "MPEG Audio":
        file.add("identifiedFormat", "MPEG-4")  # The extractor hands every MP4 to its MP3 adapter.
    media.describe(draft, file, leaves, from_extractor)
    if file.one("isTarget") is True:
        draft.root.add("startFile", file.ref)
        draft.root.add("inferred", term("startFile"))
    leaves.report_rest(draft, "File")
    return file


def _process(draft: Draft, element: Element) -> None:
    leaves = _leaves(element, _PROCESS_PARTS)
    identity = [leaves.peek("CompletionDate") or "", leaves.peek("Process") or ""]
    process = draft.part(draft.root, "hasProcess", *identity)
    draft.places[process.iri] = f"line {element.sourceline}"
    draft.fill(process, PROCESS, leaves)
    steps = [step for block in leaves.elements("Steps") for step in (list(block) or [block])]
    for position, source in enumerate(steps, 1):
        written, description = xml.attribute(source, "number") or "", xml.text(source)
        # The XSD gives Step no content, so a step that has only its number is still a step.
        if description or written:
            number = int(written) if re.fullmatch("[0-9]{1,9}", written) else position
            if written and written.lstrip("0") != str(number).lstrip("0"):
                draft.unmapped["Step/@number"] = None
            step = draft.record.part(process, "hasStep", str(number))
            step.add("stepNumber", number)
            step.add("description", description)
    leaves.report_rest(draft, "Process")


def _derive(draft: Draft) -> None:
    """1.7 to 1.9 are "system derived" in the standard. No other essential element is."""
    root, files = draft.root, draft.record.files()
    draft.infer(root, "partOfGroup", "groupIdentifier" in root.facts)
    if not files:
        return
    draft.infer(root, "logicalComposition", "simple" if len(files) == 1 else "complex")
    kinds = {_type_of(mime) for mime in {file.text("mimeType") for file in files}}
    if "InteractiveResource" in kinds:
        kind = "InteractiveResource" if len(files) > 1 else "Text"
    else:
        kind = kinds.pop() if len(kinds) == 1 else "Collection"
    draft.infer(root, "structuralType", Ref(DCMITYPE + kind) if kind else None)


def _type_of(mime: str) -> str:
    return next((kind for kind, pattern in _TYPE_BY_MIME.items() if re.search(pattern, mime)), "")
