"""LMER inside METS, as kopal writes it; or stand-alone, if the record came so."""

import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Any
from urllib.parse import quote

from lxml import etree

from pmld.catalogue.view import Catalogue
from pmld.errors import PmldError
from pmld.exports.records import writing
from pmld.exports.records.documents import Documents
from pmld.exports.records.outgoing import Outgoing
from pmld.exports.records.writing import Written, child
from pmld.mappers import lmer
from pmld.mappers.draft import Field, base_name
from pmld.mappers.round_trip.giving import Giver, Part, Show
from pmld.model.record import Node
from pmld.model.terms import XSD, Value, text_of
from pmld.readers import rdf, sniff
from pmld.readers.xml import Element
from pmld.values.checksums import HEX_DIGITS

METS, XLINK = "http://www.loc.gov/METS/", "http://www.w3.org/1999/xlink"
_JHOVE = "{http://hul.harvard.edu/ois/xml/ns/jhove}"
_KINDS = {
    f"lmer{kind.capitalize()}": f"http://www.ddb.de/LMER{kind}"
    for kind in ("object", "file", "process", "modification")
}
_PREFIXES: dict[Any, str] = {**_KINDS, "xlink": XLINK}
_PREFIXES[None] = METS
_OUR_IDS = re.compile("ASSET|(?:AmdSec|TechMD|DigiprovMD)-.*|FILE-[0-9]+")


def _a_time(value: Value) -> str | None:
    return text_of(value) if getattr(value, "datatype", "") == XSD + "dateTime" else None


def _matching(pattern: str) -> Show:
    return lambda value: text_of(value) if re.fullmatch(pattern, text_of(value)) else None


class _Object:
    """Its parts are elements in the part that holds them, or sections of the METS document."""

    def __init__(self, catalogue: Catalogue, outgoing: Outgoing, in_mets: bool) -> None:
        self._catalogue, self._is_own, self._in_mets = catalogue, outgoing.is_own, in_mets
        self.giver = Giver(outgoing.record)
        root = self.giver.part(outgoing.record.root)
        files = writing.held_files(root)
        self.files = [file.node for file in files]
        self._names = self._identifiers(files)
        self._sections: dict[str, list[Element]] = {"techMD": [], "digiprovMD": []}
        self._written: dict[Node, str] = {}
        self.element = etree.Element(f"{{{METS}}}mets", nsmap=_PREFIXES) if in_mets else etree.Element("lmerObject")
        holder, own = (
            self._part(self.element, "lmerObject", "techMD", "TechMD-LMER-Object") if in_mets else (self.element, "")
        )
        counted = {} if self._is_own else {"numberOfFiles": [str(len(files))]}
        self._fill(holder, "lmerObject", lmer.OBJECT, root, counted)
        self._checksums(holder, "lmerObject", "transferChecksum", root.parts("transferChecksum"), root)
        self._links(holder, "lmerObject", "startFile", root)
        sections = [own, *self._history(holder, root)]
        group = etree.Element(f"{{{METS}}}fileGrp", ID="ASSET", ADMID=" ".join(sections))
        for number, file in enumerate(files, 1):
            self._file(group if in_mets else holder, file, number)
        if in_mets:
            self._assemble(root, group)

    def _identifiers(self, files: list[Part]) -> dict[str, str]:
        """What links call each file. In METS that is its ID, which must be a name and unique."""
        found: dict[str, str] = {}
        taken = set()
        linked = {
            iri for node in self.giver.record.nodes.values() for iri in node.links("startFile") + node.links("linkedTo")
        }
        for number, file in enumerate(files, 1):
            own = file.node.text("fileIdentifier")
            fits = not self._in_mets or (
                re.fullmatch(r"[A-Za-z_][\w.-]*", own, re.ASCII) and not _OUR_IDS.fullmatch(own)
            )
            made = f"FILE-{number}" if self._in_mets or file.node.iri in linked else ""
            taken.add(name := own if own and fits and own not in taken else made)
            found[file.node.iri] = name
        return found

    def _tag(self, kind: str, name: str) -> str:
        return f"{{{_KINDS[kind]}}}{name}" if self._in_mets else name

    def _part(self, holder: Element, kind: str, section: str, name: str = "") -> tuple[Element, str]:
        """Where a part's elements go, and the ID of its section."""
        if not self._in_mets:
            return child(holder, kind), ""
        name = name or f"DigiprovMD-{len(self._sections[section]) + 1}"
        self._sections[section].append(element := etree.Element(f"{{{METS}}}{section}", ID=name))
        label = f"LMER{kind.removeprefix('lmer').lower()}"
        wrap = child(element, "mdWrap", MIMETYPE="text/xml", MDTYPE="OTHER", OTHERMDTYPE=kind, LABEL=label)
        return child(wrap, "xmlData"), name

    def _fill(
        self, holder: Element, kind: str, fields: Iterable[Field], part: Part, given: dict[str, list[str]]
    ) -> None:
        for entry in fields:
            texts = given[entry.term] if entry.term in given else entry.write(part, entry.term)
            for text in (*texts, *(part.unread(entry.term) if self._is_own and entry.term not in given else ())):
                element = child(holder, self._tag(kind, entry.path), text)
                if entry.path in ("format", "transferFormat"):
                    registry = "PRONOM" if re.fullmatch(r"(x-)?fmt/\d+", text) else part.first("formatRegistry")
                    element.attrib.update({"REGISTRYNAME": registry} if registry else {})

    def _checksums(self, holder: Element, kind: str, name: str, sums: list[Part], part: Part) -> None:
        for checksum in sums:
            child(
                holder,
                self._tag(kind, name),
                checksum.first("checksumValue"),
                CHECKSUMTYPE=checksum.first("checksumAlgorithm"),
            )
        for text in part.unread(name.replace("fileC", "c")) if self._is_own else ():
            child(holder, self._tag(kind, name), text)

    def _links(self, holder: Element, kind: str, name: str, part: Part) -> None:
        for text in (*part.take(name, lambda value: self._names.get(text_of(value))), *part.take("unresolvedFile")):
            child(holder, self._tag(kind, name), text)

    def _history(self, holder: Element, owner: Part) -> list[str]:
        names = []
        for link, kind, fields in (
            ("hasProcess", "lmerProcess", lmer.PROCESS),
            ("hasModification", "lmerModification", lmer.MODIFICATION),
        ):
            for part in owner.parts(link):
                if part.node not in self._written or not self._in_mets:
                    element, self._written[part.node] = self._part(holder, kind, "digiprovMD")
                    self._fill(element, kind, fields, part, {})
                    for step in part.parts("hasStep"):
                        step.take("stepNumber")
                        child(element, self._tag(kind, "steps"), step.joined("description"))
                    if not len(element):
                        child(element, self._tag(kind, "comments"))
                names.append(self._written[part.node])
        return names

    def _in_file_section(self, element: Element, file: Part, sums: list[Part]) -> dict[str, list[str]]:
        """kopal leaves out of lmerFile what METS can say. Gives what remains for it of those properties."""
        rest = {}
        for attribute, name, show in (
            ("MIMETYPE", "mimeType", text_of),
            ("SIZE", "size", _matching("[0-9]{1,18}")),
            ("CREATED", "created", _a_time),
        ):
            if len(file.node.all(name)) == 1 and not file.unread(name) and (text := file.first(name, show=show)):
                element.set(attribute, text)
                rest[name] = list[str]()
        if sums and sums[-1].node.text("checksumAlgorithm") in HEX_DIGITS:
            checksum = sums.pop()
            element.attrib.update(
                {"CHECKSUM": checksum.first("checksumValue"), "CHECKSUMTYPE": checksum.first("checksumAlgorithm")}
            )
        if path := file.first("filePath", "fileName"):
            is_address = re.match(r"[A-Za-z][\w+.-]+://", path)
            start = "" if is_address else "file://" if path.startswith("/") else "file://./"
            address = start + quote(path, "/:" + "?=&" * bool(is_address))
            child(element, "FLocat", LOCTYPE="URL", **{f"{{{XLINK}}}type": "simple", f"{{{XLINK}}}href": address})
            rest["fileName"] = [name for name in file.take("fileName") if name != base_name(path)]
        return rest

    def _file(self, parent: Element, file: Part, number: int) -> None:
        holder, section = self._part(parent, "lmerFile", "techMD", f"TechMD-File-{number}")
        name, sums = self._names[file.node.iri], file.parts("checksum")
        identifiers = file.take("fileIdentifier")
        if self._in_mets:
            element = child(parent, "file", ID=name)
            given = self._in_file_section(element, file, sums) | {
                "fileIdentifier": identifiers * (identifiers != [name])
            }
        else:
            given = {"fileIdentifier": list(filter(None, dict.fromkeys([name, *identifiers])))}
            if path := file.first("filePath"):
                child(holder, "path", path)
        if formats := writing.judged_formats(self._catalogue, file, self._is_own):
            given["declaredFormat"] = [entry.puid or entry.label for entry in formats]
        self._fill(holder, "lmerFile", lmer.FILE, file, given)
        self._checksums(holder, "lmerFile", "fileChecksum", sums, file)
        self._links(holder, "lmerFile", "linkedTo", file)
        for found in file.take("identifiedFormat") if not formats else ():
            file.take("embeddedMetadata", _matching("JHOVE"))
            report = child(
                child(child(holder, self._tag("lmerFile", "xmlData"), MDTYPE="JHOVE"), _JHOVE + "jhove"), "repInfo"
            )
            words = re.fullmatch(r"(.*?)(?: ([0-9]\S*))?", found, re.DOTALL)
            for tag, text in zip(
                ("format", "version", "status"),
                (*(words.groups() if words else ()), file.first("formatStatus")),
                strict=True,
            ):
                if text:
                    child(report, tag, text)
        if not len(holder):
            child(holder, self._tag("lmerFile", "format"))  # METS takes no empty section.
        history = self._history(holder, file)
        if self._in_mets:
            element.set("ADMID", " ".join([section, *history]))

    def _assemble(self, root: Part, group: Element) -> None:
        mets = self.element
        mets.attrib.update(
            {"OBJID": root.node.text("objectIdentifier")} if "objectIdentifier" in root.node.facts else {}
        )
        header = child(mets, "metsHdr", CREATEDATE=root.first("recordCreated", show=_a_time))
        if creator := root.node.text("recordCreator"):
            child(child(header, "agent", ROLE="ARCHIVIST", TYPE="ORGANIZATION"), "name", creator)
        child(mets, "amdSec", ID="AmdSec-0001").extend(self._sections["techMD"] + self._sections["digiprovMD"])
        child(mets, "fileSec").append(group)
        division = child(child(mets, "structMap", TYPE="ASSET"), "div", TYPE="ASSET")
        for name in self._names.values():
            child(division, "fptr", FILEID=name)
        etree.cleanup_namespaces(mets, _PREFIXES)


def _came_stand_alone(catalogue: Catalogue, key: str) -> bool:
    """An earlier pmld did not note the form, and RDF has none."""
    for version in catalogue.versions(key):
        if version.details.form:
            return version.details.form == lmer.STAND_ALONE
        with suppress(OSError, PmldError), catalogue.snapshot.original(version.sha256).open("rb") as original:
            text = sniff.text_of(original.read(20_000))
            if text.startswith("<") and not rdf.syntax_of(text):
                return not re.search(r"(?i)<(?:[\w.-]+:)?mets[\s>]", text)
    return False


class LmerWriter:
    def __init__(self, catalogue: Catalogue, documents: Documents) -> None:
        self._catalogue, self._documents = catalogue, documents

    def write(self, outgoing: Outgoing) -> Written:
        in_mets = not (outgoing.is_own and _came_stand_alone(self._catalogue, outgoing.whole))
        made = _Object(self._catalogue, outgoing, in_mets)
        return Written(
            made.giver,
            made.files,
            lambda context: lmer.of_element(made.element, context),
            lambda found, _: self._documents.add(found.key, writing.with_supplement(made.element, found)),
        )

    def finish(self) -> None:
        self._documents.finish()
