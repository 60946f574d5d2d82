"""Preservica's XIP, versions 6 and 7. Each InformationObject is an Object, and each Bitstream a File."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from pmld.formats.registry import puid_in
from pmld.mappers.draft import Context, Draft, Field, base_name, full_path
from pmld.mappers.leaves import Leaves
from pmld.mappers.premis import events
from pmld.model.record import Node
from pmld.model.terms import Value
from pmld.readers import xml
from pmld.readers.xml import Element
from pmld.values import dates, numbers


def _type(text: str) -> dict[str, Value | None]:
    return {"processType": text, "eventType": events.event_type("migration" if text == "Migrate" else text)}


OBJECT = (
    Field("Ref", "Ref", "objectIdentifier"),
    Field("Title", "Title", "name"),
    Field("Description", "Description", "comments"),
    Field("Parent", "Parent", "groupIdentifier"),
)
FILE = (
    Field("Filename", "Filename", "fileName"),
    Field("FileSize", "FileSize", "size", numbers.byte_count),
    Field("OriginalFilename", "OriginalFilename", "formerFileName"),
)
EVENT = (
    Field("Event/Ref", "Event/Ref", "processIdentifier"),
    Field("Event/User", "Event/User", "performedBy"),
    Field("Event/WorkflowName", "Event/WorkflowName", "description"),
)
TYPE = Field("Event/@type", "type", "processType", _type)
DATE = Field("Date", "Date", "completed", dates.timestamp, dated=True)
FIXITY = Field("FixityValue", "FixityValue", "checksum")
FIELDS = (*OBJECT, *FILE, *EVENT, TYPE, DATE, FIXITY)
_METHODS = {"Signature": "content", "Container": "content", "Extension": "extension only"}
_ENTITIES = ("informationobject", "representation", "contentobject", "generation", "bitstream")
_READ = (*_ENTITIES, "identifier", "eventaction")


def claims(element: Element, reader: xml.XmlReader) -> bool:
    return xml.name_of(element) == "xip" and any(xml.name_of(inner) in _ENTITIES for inner in element)


def _by(root: Element, kind: str, key: str) -> dict[str, list[Element]]:
    found = defaultdict(list)
    for element in xml.children(root, kind):
        found[xml.text(element, key) or ""].append(element)
    return found


def _path(bitstream: Element) -> str:
    name = xml.text(bitstream, "physicalfilename") or xml.text(bitstream, "filename") or ""
    return full_path(xml.text(bitstream, "physicallocation"), name) or name


def _is_active(generation: Element) -> bool:
    return generation.get("active", "true").strip().lower() not in ("false", "0")


def _formats(file: Node, generation: Element) -> None:
    for found in xml.all_at(generation, "formats", "format"):
        puid = puid_in(xml.text(found, "puid") or "")
        file.add("declaredPuid", puid)
        if not puid and (name := xml.text(found, "formatname") or xml.text(found, "puid")):
            file.add("declaredFormat", " ".join(filter(None, (name, xml.text(found, "formatversion")))))
        file.add("toolWarning", xml.text(found, "warnings"))
        method = xml.text(found, "identificationmethod") or ""
        file.add("identification", _METHODS.get(method))
        file.add("formatInfo", f"Identification method: {method}" if method and method not in _METHODS else None)
        file.add("formatStatus", {"true": "Valid", "false": "Not valid"}.get(found.get("valid", "")))


class _Xip:
    def __init__(self, root: Element, context: Context) -> None:
        self._root, self._context = root, context
        self._assets = _by(root, "informationobject", "ref")
        self._representations = _by(root, "representation", "informationobject")
        self._contents = _by(root, "contentobject", "ref")
        self._generations = _by(root, "generation", "contentobject")
        self._identifiers, self._events = _by(root, "identifier", "entity"), _by(root, "eventaction", "entity")
        self._others = dict.fromkeys(xml.written_name(inner) for inner in root if xml.name_of(inner) not in _READ)
        self._unused = dict.fromkeys(xml.children(root, "bitstream"))
        self._bitstreams: dict[str, list[Element]] = defaultdict(list)
        for bitstream in self._unused:
            stated = full_path(xml.text(bitstream, "physicallocation"), xml.text(bitstream, "filename"))
            for name in {_path(bitstream), stated or "", xml.text(bitstream, "filename") or ""}:
                self._bitstreams[name.replace("\\", "/").strip("/")].append(bitstream)

    def _by_asset(self) -> dict[str, dict[str, str | None]]:
        """The ContentObjects of each InformationObject, each with the type of its first representation."""
        found: dict[str, dict[str, str | None]] = {ref: {} for ref in self._assets}
        for asset, representations in self._representations.items():
            for one in sorted(representations, key=lambda one: xml.text(one, "type") != "Preservation"):
                for ref in map(xml.text, xml.all_at(one, "contentobjects", "contentobject")):
                    found.setdefault(asset, {}).setdefault(ref or "", xml.text(one, "type"))
        placed = {ref for own in found.values() for ref in own}
        for ref in (ref for ref in (*self._contents, *self._generations) if ref not in placed):
            parent = next((xml.text(content, "parent") for content in self._contents.get(ref, ())), None)
            found.setdefault(parent or ref, {}).setdefault(ref, None)
        return found

    def _bitstream(self, path: str) -> Element | None:
        path = path.replace("\\", "/").strip("/")
        options = self._bitstreams.get(path) or self._bitstreams.get(base_name(path), [])
        waiting = [bitstream for bitstream in options if bitstream in self._unused]
        # Generations may list namesakes with no location. They then come in the same order.
        found = (waiting or options)[0] if path in self._bitstreams or len(options) == 1 else None
        self._unused.pop(found, None)  # type: ignore[arg-type]
        return found

    def _file(self, draft: Draft, path: str, bitstream: Element | None, *identity: str) -> Node:
        file = draft.part(draft.root, "hasFile", *identity, path)
        file.add("filePath", (_path(bitstream) if bitstream is not None else path) or None)
        if bitstream is not None:
            draft.places[file.iri] = f"line {bitstream.sourceline}"
            leaves = Leaves(bitstream, {"fixity"})
            draft.fill(file, FILE, leaves)
            for fixity in leaves.elements("Fixities/Fixity"):
                if digits := xml.text(fixity, "fixityvalue"):
                    draft.second_checksum(
                        file, FIXITY, digits, xml.text(fixity, "fixityalgorithmref"), "a further Fixity"
                    )
            leaves.elements("PhysicalLocation|PhysicalFilename")
            leaves.report_rest(draft, "Bitstream")
        draft.infer(file, "fileName", base_name(path) or None)
        return file

    def _history(self, draft: Draft, ref: str, owners: list[Node]) -> None:
        for action in self._events.get(ref, ()):
            leaves, event = Leaves(action), xml.child(action, "event")
            process = draft.part(owners[0], "hasProcess", " ".join(map(str, action.itertext())).strip())
            draft.fill(process, EVENT, leaves)
            kind = (None if event is None else xml.attribute(event, "type")) or xml.attribute(action, "commandtype")
            for entry, texts in ((TYPE, [kind] if kind else []), (DATE, leaves.take("Date|Event/Date"))):
                for text in texts[:1]:
                    draft.put(process, entry, text)
            for owner in owners:
                owner.add("hasProcess", process.ref)
            leaves.elements("Entity")
            leaves.report_rest(draft, "EventAction")

    def _content(self, draft: Draft, ref: str, use: str | None) -> None:
        if not (generations := self._generations.get(ref, [])):
            draft.root.add("inactiveFile", ref or None)
        title = next((xml.text(content, "title") for content in self._contents.get(ref, ())), None)
        current, earlier, made = list[Node](), list[Node](), dict[object, Node]()
        for generation in generations:
            names = list(filter(None, map(xml.text, xml.all_at(generation, "bitstreams", "bitstream"))))
            for path in names:
                bitstream = self._bitstream(path)
                if not any(map(_is_active, generations)):
                    draft.root.add("inactiveFile", path)
                    continue
                if (same := path if bitstream is None else bitstream) not in made:
                    made[same] = self._file(draft, path, bitstream, ref)
                    made[same].add("title", title)
                    made[same].add("use", use)
                    _formats(made[same], generation)
                (current if _is_active(generation) else earlier).append(made[same])
            if xml.all_at(generation, "properties", "property"):
                draft.unmapped["Generation/Properties"] = None
        for new, old in ((new, old) for new in current for old in earlier if old not in current):
            new.add("derivedFrom", old.ref)
            new.add("supersedes", old.ref)
        self._history(draft, ref, current or [draft.root])

    def _draft(self, ref: str, line: int | None) -> Draft:
        draft = Draft("preservica", self._context, ref, [ref], f"line {line}")
        draft.unmapped |= self._others
        return draft

    def drafts(self) -> Iterator[Draft]:
        for ref, contents in self._by_asset().items():
            stated = self._assets.get(ref, [])[:1]
            draft = self._draft(ref, (stated or [self._root])[0].sourceline)
            leaves = Leaves(inner for asset in stated for inner in asset)
            draft.fill(draft.root, OBJECT, leaves)
            leaves.report_rest(draft, "InformationObject")
            draft.infer(draft.root, "objectIdentifier", ref or None)
            for one in self._identifiers.get(ref, ()):
                lasting = (xml.text(one, "type") or "").lower() in ("doi", "handle", "ark", "urn")
                draft.root.add("persistentIdentifier" if lasting else "referenceNumber", xml.text(one, "value"))
            for content, use in contents.items():
                self._content(draft, content, use)
            self._history(draft, ref, [draft.root])
            files = draft.record.files()
            draft.infer(
                draft.root, "name", (files[0].text("title") or files[0].text("fileName") or None) if files else None
            )
            yield draft
        if self._unused:
            first = next(iter(self._unused))
            draft = self._draft(" ".join([*self._assets, _path(first)]), first.sourceline)
            draft.infer(draft.root, "name", "Bitstreams that no generation names")
            for bitstream in self._unused:
                self._file(draft, _path(bitstream), bitstream).add("unlisted", True)
            yield draft


def read(elements: Iterable[Element], reader: xml.XmlReader, context: Context) -> Iterator[Draft]:
    for element in elements:
        yield from _Xip(element, context).drafts()
