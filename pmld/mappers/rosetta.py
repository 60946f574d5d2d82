"""Ex Libris Rosetta: METS whose administrative sections are DNX, in deposits and in AIPs."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from pmld.formats.registry import puid_in
from pmld.mappers import mets
from pmld.mappers.draft import Context, Draft, Field, base_name
from pmld.mappers.lmer import status
from pmld.mappers.premis import events, succession
from pmld.model.record import Node
from pmld.model.terms import Value
from pmld.readers import xml
from pmld.readers.xml import Element
from pmld.values import dates, numbers
from pmld.values.text import media_type

MASTER = "PRESERVATION_MASTER"


def _field(source: str, term: str, parse: Callable[..., Any] | None = None, dated: bool = False) -> Field:
    return Field(source.partition("/")[2].partition("|")[0], source, term, parse, dated)


def _described(text: str) -> dict[str, Value | None]:
    """Rosetta's types are few and broad. The description says "Fixity check performed on file"."""
    return {"description": text, "eventType": events.event_type(re.sub(" performed .*", "", text))}


OBJECT = (
    _field("generalIECharacteristics/status", "status", status),
    _field("generalIECharacteristics/IEEntityType", "structuralType"),
    _field("objectCharacteristics/creationDate", "recordCreated", dates.timestamp, dated=True),
    _field("objectCharacteristics/createdBy", "recordCreator"),
    _field("objectCharacteristics/owner", "owner"),
    _field("CMS/recordId", "referenceNumber"),
)
FILE = (
    _field("generalFileCharacteristics/label", "title"),
    _field("generalFileCharacteristics/note", "comments"),
    _field("generalFileCharacteristics/fileSizeBytes", "size", numbers.byte_count),
    _field("generalFileCharacteristics/fileMIMEType", "mimeType", media_type),
    _field("generalFileCharacteristics/fileOriginalPath|generalFileCharacteristics/fileOriginalName", "formerFileName"),
    _field("creatingApplication/creatingApplicationName", "creatorApplication"),
)
CREATED = _field(
    "generalFileCharacteristics/fileModificationDate|generalFileCharacteristics/fileCreationDate",
    "created",
    dates.timestamp,
    dated=True,
)
EVENT = (
    _field("event/eventType", "processType"),
    _field("event/eventDescription", "description", _described),
    _field("event/eventDateTime", "completed", dates.timestamp, dated=True),
    _field("event/eventOutcome1", "result", events.outcome),
    _field("event/eventOutcomeDetail1", "resultNote"),
    _field("event/linkingAgentIdentifierValue1", "performedBy"),
)
FIXITY = _field("fileFixity/fixityValue", "checksum")
USE = _field("generalRepCharacteristics/preservationType", "use")
MODIFIED = _field("objectCharacteristics/modificationDate", "recordModified", dates.timestamp, dated=True)
FIELDS = (*OBJECT, *FILE, CREATED, *EVENT, FIXITY, USE)
_PROPERTIES = {
    "nisoImage.imageWidth": _field("significantProperties/significantPropertiesValue", "width", numbers.count),
    "nisoImage.imageLength": _field("significantProperties/significantPropertiesValue", "height", numbers.count),
}

Keys = dict[str, str]


class Dnx:
    """The records of some METS sections, by the id of their DNX section. It remembers what nobody asked for."""

    def __init__(self, sections: dict[str, list[Keys]]) -> None:
        self._sections = sections

    @classmethod
    def of(cls, source: mets.Mets, sections: Iterable[Element]) -> "Dnx":
        found = defaultdict(list)
        for block in (block for section in sections for block in source.content(section)[1]):
            for section in xml.children(block, "section") if xml.name_of(block) == "dnx" else ():
                for record in xml.children(section, "record"):
                    keys = {key.get("id", ""): text for key in record if (text := xml.text(key))}
                    found[section.get("id", "")].append(keys)
        return cls(found)

    def records(self, section: str) -> list[Keys]:
        """Pop from each the keys that are mapped."""
        return self._sections.get(section, [])

    def take(self, path: str) -> list[str]:
        """The values under the first of the spellings that has any."""
        spellings = (spelling.partition("/") for spelling in path.split("|"))
        found = [[keys.pop(key) for keys in self.records(section) if key in keys] for section, _, key in spellings]
        return next(filter(None, found), [])

    def first(self, path: str) -> str:
        return next(iter(self.take(path)), "")

    def pairs(self, section: str) -> dict[str, str]:
        """Of a section whose records are a type and a value."""
        return {keys.pop(f"{section}Type", ""): keys.pop(f"{section}Value", "") for keys in self.records(section)}

    def report_rest(self, draft: Draft) -> None:
        for section, records in self._sections.items():
            if left := sorted({key for keys in records for key in keys}):
                draft.unmapped[f"{section}/{left[0] if len(left) == 1 else '…'}"] = None


class _Representation(NamedTuple):
    files: list[Node]
    kind: str
    revision: str
    source: str


def claims(element: Element, reader: xml.XmlReader) -> bool:
    source = mets.Mets(element, reader) if xml.name_of(element) == "mets" else None
    return bool(source and any(xml.name_of(e) == "dnx" for s in source.sections for e in source.content(s)[1][:1]))


def _events(draft: Draft, owner: Node, dnx: Dnx) -> None:
    for keys in dnx.records("event"):
        # eventIdentifierValue is the code of a kind of event, and identifies none.
        process = draft.part(owner, "hasProcess", *keys.values())
        draft.fill(process, EVENT, Dnx({"event": [keys]}))


def _format(draft: Draft, file: Node, dnx: Dnx) -> None:
    """`formatLibraryId` names an entry of Rosetta's own library, which need not be what was identified."""
    library = dnx.first("generalFileCharacteristics/formatLibraryId")
    for keys in dnx.records("fileFormat"):
        puid = puid_in(keys.pop("formatRegistryId", "") or keys.get("formatName", ""))
        name, version = keys.pop("formatDescription", None), keys.pop("formatVersion", None)
        file.add("declaredPuid", puid)
        if name and not puid and "unknown" not in name.lower():
            file.add("declaredFormat", name)
            file.add("declaredFormatVersion", version)
        file.add("formatRegistry", keys.pop("formatRegistry", None))
        if keys.pop("identificationMethod", "").lower() == "extension":
            file.add("identification", "extension only")
    if not dnx.records("fileFormat") and puid_in(library):
        file.add("declaredPuid", puid_in(library))
    elif library and library not in file.texts("declaredPuid"):
        file.add("formatInfo", f"Rosetta's format library: {library}")
    for keys in dnx.records("fileValidation"):
        verdicts = {"isWellFormed": "Not well-formed", "isValid": "Not valid"}
        failed = [said for key, said in verdicts.items() if keys.get(key, "").lower() == "false"]
        file.add("formatStatus", failed[0] if failed else "Well-Formed and valid" if "isValid" in keys else None)
    if not dnx.records("fileFormat"):
        mets.format_from_media_type(draft, file)


def _file(draft: Draft, element: Element, dnx: Dnx) -> Node:
    path = mets.location(element)
    file = draft.part(draft.root, "hasFile", path or element.get("ID", ""))
    draft.places[file.iri] = f"line {element.sourceline}"
    file.add("fileIdentifier", dnx.pairs("internalIdentifier").get("PID") or None)
    draft.fill(file, (*FILE, CREATED), dnx)
    for keys in dnx.records("fileFixity"):
        if digits := keys.pop("fixityValue", ""):
            draft.second_checksum(file, FIXITY, digits, keys.pop("fixityType", None), "a further fileFixity record")
    mets.describe(draft, file, element)
    if file.text("formerFileName") in (file.text("filePath"), file.text("fileName")):
        file.set("formerFileName", ())
    draft.infer(file, "fileName", base_name(file.text("formerFileName")) or None)
    _format(draft, file, dnx)
    for keys in dnx.records("significantProperties"):
        if (entry := _PROPERTIES.get(keys.get("significantPropertiesType", ""))) and entry.term not in file.facts:
            draft.put(file, entry, keys.pop("significantPropertiesValue", ""))
    _events(draft, file, dnx)
    dnx.report_rest(draft)
    return file


def _link(representations: dict[str, _Representation]) -> None:
    """A later revision of the master takes over from the one that it derives from. No other copy does."""
    for new in representations.values():
        if old := representations.get(new.source):
            numbered = new.revision.isdecimal() and old.revision.isdecimal() and len(new.revision + old.revision) < 20
            later = new.kind == old.kind == MASTER and numbered and int(new.revision) > int(old.revision)
            for file, copies in succession.successors(new.files, old.files):
                for copy in copies:
                    copy.add("derivedFrom", file.ref)
                    copy.add("supersedes", file.ref if later else None)


def _entity(source: mets.Mets, context: Context) -> Draft:
    elements = list(source.files())
    groups = {
        group: Dnx.of(source, source.sections_of(group)) for e in elements if (group := e.getparent()) is not None
    }
    of_files = {element: Dnx.of(source, source.sections_of(element)) for element in elements}
    named = {section for holder in (*groups, *elements) for section in source.sections_of(holder)}
    own = Dnx.of(source, (section for section in source.sections if section not in named))
    descriptions = sorted(source.descriptions, key=lambda section: section.get("ID") != "ie-dmd")
    title = next(filter(None, (mets.title_in(e) for section in descriptions for e in source.content(section)[1])), None)
    pid = own.pairs("internalIdentifier").get("PID", "")
    # A deposit has no identifier yet. An AIP's is unique only within one installation, which --collection names.
    sums = (
        keys.get("fixityValue", "") for dnx in list(of_files.values())[:1] for keys in dnx.records("fileFixity")[:1]
    )
    identity = [pid] if pid else [title or "", *sorted(mets.location(e) or "" for e in elements), *sums]
    draft = Draft("rosetta", context, pid or title or "", identity, f"line {source.element.sourceline}")
    draft.root.add("objectIdentifier", pid or None)
    draft.root.add("name", title)
    for kind, value in own.pairs("objectIdentifier").items():
        lasting = kind.lower() in ("handle", "urn", "doi", "ark", "uri")
        draft.root.add("persistentIdentifier" if lasting else "referenceNumber", value or None)
    draft.fill(draft.root, OBJECT, own)
    everything = (own, *groups.values(), *of_files.values())
    if changed := [text for dnx in everything for text in dnx.take(MODIFIED.source)]:
        draft.put(draft.root, MODIFIED, max(changed))
    written = (
        keys.get("fileModificationDate", "")
        for dnx in of_files.values()
        for keys in dnx.records("generalFileCharacteristics")
    )
    draft.date_orders = {CREATED.source: dates.column_order(set(filter(None, map(dates.order_shown, written))))}
    _events(draft, draft.root, own)
    representations, files = {}, dict[object, Node]()
    for group, dnx in groups.items():
        facts = (
            dnx.first(f"generalRepCharacteristics/{key}")
            for key in ("preservationType", "RevisionNumber", "derivedFromId")
        )
        representations[group.get("ID", "")] = representation = _Representation([], *facts)
        for element in xml.children(group, "file"):
            # Two representations may share a file.
            if (place := mets.location(element) or element) not in files:
                files[place] = _file(draft, element, of_files[element])
                files[place].add(USE.term, representation.kind or None)
            representation.files.append(files[place])
        _events(draft, draft.root, dnx)
        dnx.report_rest(draft)
    _link(representations)
    own.report_rest(draft)
    return draft


def read(elements: Iterable[Element], reader: xml.XmlReader, context: Context) -> Iterator[Draft]:
    return (_entity(mets.Mets(element, reader), context) for element in elements)
