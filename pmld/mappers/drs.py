"""Harvard's DRS batch XML (2000). Files that share an owner and an ownerSuppliedName are one Object."""

import re
from collections.abc import Iterable, Iterator

from pmld.errors import InputError
from pmld.mappers.draft import Context, Draft, Field, base_name
from pmld.mappers.leaves import Leaves
from pmld.mappers.nlnz import media
from pmld.messages.message import Message
from pmld.model.record import Node
from pmld.model.terms import Value, term
from pmld.readers import xml
from pmld.readers.files.inputs import Document, Relation
from pmld.readers.xml import Element
from pmld.values import dates, numbers
from pmld.values.text import media_type, one_of, stated


def _created(text: str, order: str | None) -> Value:
    """The published example writes 19 March 2000 as 03192000. No month is 19 or 20, so a year first is plain."""
    if re.fullmatch(r"(0[1-9]|1[0-2])[0-3][0-9](19|20)[0-9]{2}", text):
        return dates.patterned(text, "MMddyyyy")
    return dates.timestamp(text, order)


def _element(name: str, term: str, parse: object = None) -> Field:
    return Field(name, name, term, parse, parse is _created)  # type: ignore[arg-type]


FILE = (
    _element("urn", "fileIdentifier"),
    _element("billingCode", "billingCode"),
    _element("role", "use", lambda text: text.replace("_", " ").capitalize()),
    _element("purpose", "presentation", str.lower),
    _element("quality", "quality", numbers.count),
    _element("fileFormat", "declaredFormat"),
    _element("createDate", "created", _created),
    _element("mimetype", "mimeType", media_type),
    _element("access", "access", one_of({"public": "P", "restricted": "R"})),
    _element("bitspersample", "bitsPerSample", media.bits_per_sample),
    _element("compression", "compression", media.compression_scheme),
    _element("photointerp", "colourSpace", media.colour_space),
    _element("xres", "xResolution", numbers.rate),
    _element("yres", "yResolution", numbers.rate),
    _element("resunit", "resolutionUnit", one_of({"none": "1", "inch": "2|inches", "centimetre": "3|cm"})),
    _element("imagewidth", "width", numbers.count),
    _element("imageheight", "height", numbers.count),
    _element("orientation", "orientation", media.orientation),
    _element("targetnotes", "comments"),
)
CAPTURE = (
    _element("producer", "performedBy"),
    _element("system", "hardwareUsed"),
    _element("prosoftware", "manipulationSoftware"),
    _element("enhancements", "manipulationSettings"),
    _element("methodology", "guidelines"),
    _element("history", "description"),
)
FIELDS = FILE + CAPTURE
_SIGNATURE = _element("signature", "checksum")
_RELATIONS = {"isderivativeof": "derivedFrom", "istargetof": "targetOf", "isiccof": "iccProfileOf"}


def _value(element: Element) -> str | None:
    text = xml.attribute(element, "value") or stated(element.text)
    return None if text == "NA" else text


def _leaves(element: Element) -> Leaves:
    """Names are unique within an object, so its wrappers do not matter, however they are spelt."""
    return Leaves((inner for inner in element.iter() if not len(inner)), read=_value)


def claims(element: Element, reader: xml.XmlReader) -> bool:
    return xml.name_of(element) == "transaction" and any(xml.name_of(inner) in ("add", "delete") for inner in element)


def _file(draft: Draft, leaves: Leaves, added: Element) -> Node:
    path = next(iter(leaves.take("file")), "")
    file = draft.part(draft.root, "hasFile", path)
    draft.places[file.iri] = f"line {added.sourceline}"
    file.add("fileName", base_name(path) or None)
    file.add("filePath", path if base_name(path) != path else None)
    for entry in (
        entry for entry in FILE if any(xml.attribute(e, "value") == "NA" for e in leaves.found(entry.source))
    ):
        file.add("notApplicable", term(entry.term))
    file.set("urnMask", leaves.take("urnmask"))
    if any(xml.name_of(inner).startswith("imagemet") for inner in added.iter()):
        file.add("embeddedMetadata", "imageMetadata")
    draft.fill(file, FILE, leaves)
    for signature in leaves.elements("signature"):
        if digits := xml.text(signature):
            draft.checksum(file, _SIGNATURE, digits, xml.attribute(signature, "type") or "MD5")
    if any(leaves.peek(entry.source) for entry in CAPTURE):
        capture = draft.part(file, "hasProcess", "Capture")
        capture.add("processType", "Capture")
        draft.fill(capture, CAPTURE, leaves)
    leaves.elements("owner|ownerSuppliedName")
    leaves.report_rest(draft, "object")
    return file


def _relate(
    relation: Element, described: dict[tuple[str, str], list[tuple[Node, dict[str, str]]]], document: Document
) -> bool:
    sides: list[dict[str, str]] = [{}]
    verb = ""
    for element in relation:
        if xml.name_of(element) == "relationship":
            verb = _value(element) or ""
            sides.append({})
        elif text := _value(element):
            sides[-1][xml.name_of(element)] = text
    found = []
    for side in sides:
        wanted = _comparable(side)
        options = next(
            (
                described.get((name, wanted[name]), [])
                for name in ("file", "urn", "ownersuppliedname")
                if name in wanted
            ),
            [],
        )
        found.append([file for file, facts in options if wanted.items() <= facts.items()])
    link = _RELATIONS.get(re.sub("[^a-z]", "", verb.lower()))
    if link and [len(files) for files in found] == [1, 1]:
        found[0][0].add(link, found[1][0].ref)
        return True
    if link and not any(found) and [list(side) for side in sides] == [["urn"], ["urn"]]:
        document.relations.append(Relation(sides[0]["urn"], link, sides[1]["urn"], f"line {relation.sourceline}"))
        return True
    said = f" {verb} ".join(", ".join(side.values()) for side in sides)
    for file in (file for files in found for file in files):
        file.add("unresolvedFile", said)
    return any(found)


def _comparable(values: dict[str, str]) -> dict[str, str]:
    return {
        name: text.replace("_", " ").lower() if name in ("role", "purpose", "mimetype") else text
        for name, text in values.items()
    }


def _note_delivery(holder: Element, document: Document) -> None:
    """What a batch or a transaction says of itself, and not of any file."""
    if xml.attribute(holder, "userval"):
        document.note(f"The userval of <{xml.written_name(holder)}> is not mapped, and is kept in the original only.")
    if any(xml.text(address) for contact in holder.iterchildren("{*}contactInfo") for address in contact):
        document.note("<contactInfo> is about the delivery, and is kept in the original only.")


def read(elements: Iterable[Element], reader: xml.XmlReader, context: Context) -> Iterator[Draft]:
    drafts: dict[tuple[str, ...], Draft] = {}
    described: dict[tuple[str, str], list[tuple[Node, dict[str, str]]]] = {}
    relations = []
    noted: set[Element] = set()
    for transaction in elements:
        batch = transaction.getparent()
        _note_delivery(transaction, reader.document)
        if batch is not None and batch not in noted:
            noted.add(batch)
            _note_delivery(batch, reader.document)
        added, relation = xml.child(transaction, "add", "object"), xml.child(transaction, "add", "relationshipmap")
        if relation is not None:
            relations.append(relation)
        elif added is None:
            statement = f"line {transaction.sourceline}: a deletion is not carried out."
            reader.document.note(Message("deletion-ignored", statement))
        else:
            leaves = _leaves(added)
            names = ("file", "urn", "ownersuppliedname", "mimetype", "role", "purpose", "quality", "owner")
            facts = {name: text for name in names if (text := leaves.peek(name))}
            name = facts.get("ownersuppliedname")
            # A later batch may add a file under the same name. It must not replace what an earlier one brought.
            identity = (
                (batch is not None and xml.attribute(batch, "name")) or "",
                facts.get("owner", ""),
                name or facts.get("file", ""),
            )
            if identity not in drafts:
                drafts[identity] = Draft("drs", context, identity[2], identity, f"line {added.sourceline}")
                for held, value in (
                    ("objectIdentifier", name),
                    ("name", name),
                    ("owner", facts.get("owner")),
                    ("groupIdentifier", identity[0]),
                ):
                    drafts[identity].root.add(held, value or None)
            file = _file(drafts[identity], leaves, added)
            for key in facts.items():
                described.setdefault(key, []).append((file, _comparable(facts)))
    for relation in relations:
        if not _relate(relation, described, reader.document):
            reader.document.note(
                f"line {relation.sourceline}: the relationship names no file of this batch, and is not mapped."
            )
    if not drafts and not reader.document.relations:
        raise InputError(
            "It is a DRS batch that adds no file, and relates none by <urn>. Name both sides by their URNs."
        )
    yield from drafts.values()
