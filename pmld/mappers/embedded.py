"""The few facts read from other schemas' XML inside a record: JHOVE, MIX and textMD."""

from pmld.mappers.draft import Draft, Field
from pmld.model.record import Node
from pmld.readers import xml
from pmld.readers.xml import Element
from pmld.values import numbers

# MIX 0.2 says ImageLength; 1.0 and 2.0 say imageHeight.
_MIX = (
    Field("xmlData", "imagewidth", "width", numbers.count),
    Field("xmlData", "imageheight|imagelength", "height", numbers.count),
)
_TEXT_MD = (Field("xmlData", "charset", "characterSet"),)


def describe(draft: Draft, file: Node, container: Element, with_format: bool = True) -> None:
    for element in xml.descendants(container, "repinfo", "mix", "textmd"):
        kind = xml.name_of(element)
        if kind == "repinfo":
            _jhove(file, element, with_format)
            continue
        for entry in _MIX if kind == "mix" else _TEXT_MD:
            text = xml.text(next(xml.descendants(element, *entry.source.split("|")), None))
            # JHOVE also reports MIX for each picture inside a PDF, which is not the size of the file's own image.
            inside_pdf = any(
                xml.name_of(outer) == "repinfo" and xml.text(outer, "format") == "PDF"
                for outer in element.iterancestors()
            )
            if text and entry.term not in file.facts and not inside_pdf:
                draft.put(file, entry, text)


def _jhove(file: Node, report: Element, with_format: bool) -> None:
    name, version = xml.text(report, "format"), xml.text(report, "version")
    if name and name.lower() != "bytestream":
        file.add("identifiedFormat" if with_format else "formatInfo", f"{name} {version}" if version else name)
        file.add("formatStatus", xml.text(report, "status"))
