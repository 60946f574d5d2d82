"""NLNZ, as its XSD has it."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping

from lxml import etree

from pmld.catalogue.view import Catalogue
from pmld.exports.records import writing
from pmld.exports.records.documents import Documents
from pmld.exports.records.outgoing import Outgoing
from pmld.exports.records.writing import Written, at, child
from pmld.mappers.draft import Field, base_name
from pmld.mappers.nlnz import dates, mapper, media
from pmld.mappers.round_trip.giving import Giver, Part
from pmld.model.record import Node, label
from pmld.model.terms import DCMITYPE, term, text_of
from pmld.readers.xml import Element

_NEVER_EMPTY = {
    *("ID", "OriginalIdentifier", "ObjectComposition", "Size", "Mimetype", "TargetIndicator", "FieldModified"),
    *("BitsPerSample", "ColourSpace", "Scheme", "Level", "Resolution", "BitRate", "Channels", "Frames", "FrameRate"),
    *("AspectRatio", "ScanMode", "SoundIndicator"),
}
"""The XSD needs these and takes no empty one. Any other that it needs can be left empty, which states nothing."""
_PATTERNS = {"ID": "[0-9]+", "GroupIdentifier": "[0-9]+", "Size": "0*[1-9][0-9]*"}
_SIGNS = {
    "video": ("frameRate", "frameCount", "codec", "scanMode", "aspectRatio", "hasSound"),
    "audio": ("sampleRate", "channelCount", "channelLayout", "encapsulation", "duration"),
    "image": ("width", "xResolution", "bitsPerSample", "colourSpace", "orientation", "iccProfile"),
}


def _fits(name: str, text: str) -> bool:
    if name == "Mimetype":
        return all(unicodedata.category(letter)[0] in "LPN" for letter in text)
    return bool(re.fullmatch(_PATTERNS.get(name, "(?s).*"), text))


def _file_name(parent: Element, name: str, path: str, with_folder: bool = False) -> None:
    element, called = child(parent, name), base_name(path) if with_folder else path
    stem, dot, extension = called.rpartition(".")
    is_split = bool(stem and extension) and not stem.lower().endswith(f".{extension.lower()}")
    child(element, "Name", stem if is_split else called)
    if folder := path.removesuffix(called):
        child(element, "Path", folder)
    child(element, "Extension", extension * is_split * bool(dot))


class _Object:
    def __init__(self, catalogue: Catalogue, outgoing: Outgoing, whole_blocks: bool) -> None:
        """With `whole_blocks`, a block of image, audio or video elements is left out unless the XSD takes it."""
        self._catalogue, self._is_own, self._whole_blocks = catalogue, outgoing.is_own, whole_blocks
        self.giver, self.element = Giver(outgoing.record), etree.Element("Object")
        self.files: list[Node] = []
        root = self.giver.part(outgoing.record.root)
        split = next(n for n, entry in enumerate(mapper.OBJECT) if entry.term == "structuralType")
        count, composition = len(root.node.facts.get("hasFile", ())), {}
        if count and "logicalComposition" not in root.node.facts:
            composition = {"logicalComposition": "simple" if count == 1 else "complex"}
        self._fill(self.element, mapper.OBJECT[:split], root, composition)
        kind = root.first("structuralComposition", "structuralType", show=lambda v: text_of(v).removeprefix(DCMITYPE))
        _file_name(self.element, "StructuralType", kind, with_folder=True)
        self._fill(self.element, mapper.OBJECT[split:], root)
        self._tree(root)
        self._history(root)

    def _fill(self, parent: Element, fields: Iterable[Field], part: Part, given: Mapping[str, str] = {}) -> None:
        for entry in fields:
            texts = [given[entry.term]] if entry.term in given else entry.write(part, entry.term)
            above, _, name = entry.path.rpartition("/")
            text, where = texts[0] if len(texts) == 1 else "; ".join(texts), f"{parent.tag!s}/{entry.path}"
            if not text and name in _NEVER_EMPTY:
                self.giver.invalid[f"{where} is missing"] += 1
            elif isinstance(text, dates.DateTimeText):
                # Without a locale, the XSD would take the time to be New Zealand's.
                element = child(at(parent, above), name)
                element.set("locale", text.zone or "")
                for tag, value, pattern in (
                    ("Date", text.date, text.date_pattern),
                    ("Time", text.time, text.time_pattern),
                ):
                    if value:
                        child(element, tag, value, format=pattern)
            elif text:
                child(at(parent, above), name, text)
                self.giver.invalid.update([f"{where} has a value that it does not allow"] * (not _fits(name, text)))
            elif entry.needed:
                at(parent, entry.path)

    def _block(self, element: Element, file: Part) -> None:
        giver = self.giver
        name = next((name for name, signs in _SIGNS.items() if file.node.facts.keys() & signs), "text")
        trial = Giver(giver.record)
        self.giver = trial
        self._fill(block := child(element, name.capitalize()), media.BLOCKS[name], trial.part(file.node))
        self.giver = giver
        if trial.invalid and self._whole_blocks:
            element.remove(block)
            giver.blocks_left_out.update(what.removesuffix(" is missing") for what in trial.invalid)
            self._fill(child(element, "Text"), media.TEXT, file)
        else:
            giver.given |= trial.given
            giver.invalid += trial.invalid

    def _file(self, parent: Element, file: Part) -> None:
        self.files.append(file.node)
        element, name = child(parent, "File"), file.first("fileName")
        self._fill(element, mapper.FILE[:1], file)
        if not (self._is_own and term("filePath") in file.node.all("inferred")) and (path := file.first("filePath")):
            child(element, "Path", path)
        _file_name(element, "Filename", name)
        _file_name(element, "FormerFilename", file.first("formerFileName"), with_folder=True)
        formats, given = writing.judged_formats(self._catalogue, file, self._is_own), {}
        if formats:
            first = formats[0]
            words = (
                (" or ".join(entry.label for entry in formats), "")
                if formats[1:]
                else (first.family or first.label, first.version or "")
            )
            given = dict(zip(("declaredFormat", "declaredFormatVersion"), words, strict=True))
        self._fill(element, mapper.FILE[1:], file, given)
        self._block(element, file)

    def _tree(self, root: Part) -> None:
        inside: dict[str, list[Part]] = defaultdict(list)
        for part in (*writing.held_files(root), *root.parts("hasFolder")):
            inside[part.first("inFolder")].append(part)
        waiting = [(at(self.element, "Files"), part) for part in reversed(inside[""])]
        while waiting:
            parent, part = waiting.pop()
            if part.node.is_a("File"):
                self._file(parent, part)
                continue
            self._fill(folder := child(parent, "Folder"), mapper.FOLDER, part)
            waiting += [(folder, inner) for inner in reversed(inside[part.node.iri])]

    def _history(self, root: Part) -> None:
        """NLNZ has processes of objects only. One of a file names that in its comments.

        The XSD gives a Step no content, so its text goes there too.
        """
        of_files: dict[Node, list[str]] = {node: [] for node in self.giver.ordered(root.node, "hasProcess")}
        for file in self.giver.ordered(root.node, "hasFile"):
            for node in self.giver.ordered(file, "hasProcess"):
                of_files.setdefault(node, []).append(label(file))
        for node, names in of_files.items():
            process, element = self.giver.part(node), child(at(self.element, "Processes"), "Process")
            split = next(n for n, entry in enumerate(mapper.PROCESS) if entry.term == "result")
            self._fill(element, mapper.PROCESS[:split], process)
            about = [f"Of {', '.join(names)}"] if names else []
            for step in process.parts("hasStep"):
                number = step.first("stepNumber", show=lambda value: str(value) if str(value).strip("0") else None)
                child(at(element, "Steps"), "Step", number=number)
                about += [f"Step {number}: {text}" for text in step.take("description")]
            comments = "; ".join([*mapper.PROCESS[-1].write(process, "comments"), *about])
            self._fill(element, mapper.PROCESS[split:], process, {"comments": comments})
        numbered = next(entry for entry in mapper.MODIFICATION if entry.term == "fieldModified")
        for node in self.giver.ordered(root.node, "hasModification"):
            if numbered.write(Part(Giver(self.giver.record), node), numbered.term):
                self._fill(
                    child(at(self.element, "Modifications"), "Modification"), mapper.MODIFICATION, self.giver.part(node)
                )


class NlnzWriter:
    def __init__(self, catalogue: Catalogue, documents: Documents) -> None:
        self._catalogue, self._documents = catalogue, documents

    def write(self, outgoing: Outgoing) -> Written:
        made = _Object(self._catalogue, outgoing, whole_blocks=False)
        if made.giver.invalid and all(what.startswith(("Image", "Audio", "Video")) for what in made.giver.invalid):
            made = _Object(self._catalogue, outgoing, whole_blocks=True)
        return Written(
            made.giver,
            made.files,
            lambda context: mapper.of_element(made.element, context),
            lambda found, _: self._documents.add(found.key, writing.with_supplement(made.element, found)),
        )

    def finish(self) -> None:
        self._documents.finish()
