"""JHOVE's XML output by itself. It names formats and versions, and gives no PUID."""

from collections.abc import Iterable, Iterator

from pmld.mappers import mets
from pmld.mappers.draft import Context, Draft, Field
from pmld.mappers.tool_reports import report
from pmld.mappers.tool_reports.report import Entry, Match
from pmld.readers import odd_names, xml
from pmld.readers.xml import Element
from pmld.values.text import url_text

_PROFILE = Field("profile", "profile", "formatInfo")


def claims(element: Element, reader: xml.XmlReader) -> bool:
    holder = element.getparent()
    return xml.name_of(element) == "repinfo" and holder is not None and xml.name_of(holder) == "jhove"


def _entry(element: Element) -> Entry:
    path = odd_names.restored(mets.as_path(url_text(element.get("uri", ""))))
    size, modified, name, status = (
        xml.text(element, part) or "" for part in ("size", "lastmodified", "format", "status")
    )
    entry = Entry(path, f"line {element.sourceline}", size, modified)
    # Java leaves the leading zeros off a CRC32.
    for checksum in xml.all_at(element, "checksums", "checksum"):
        entry.checksums |= {checksum.get("type"): digits.zfill(8) for digits in filter(None, [xml.text(checksum)])}
    # Told to use one module, JHOVE names that module's format even for a file that is nothing of the kind.
    signed = {xml.text(module) for module in xml.all_at(element, "sigmatch", "module")}
    is_that = not status.lower().startswith("not well") or xml.text(element, "reportingmodule") in signed
    if is_that and name.lower() not in ("bytestream", ""):
        entry.matches.append(Match(None, name, xml.text(element, "version"), xml.text(element, "mimetype"), False))
    entry.more += [(report.STATUS, status)] * bool(status)
    entry.more += [(_PROFILE, text) for text in map(xml.text, xml.all_at(element, "profiles", "profile")) if text]
    messages = filter(None, map(xml.text, xml.all_at(element, "messages", "message")))
    entry.remarks += list(dict.fromkeys(messages))[: report.MOST_MESSAGES]
    return entry


def read(elements: Iterable[Element], reader: xml.XmlReader, context: Context) -> Iterator[Draft]:
    found = ((next(element.iterancestors()).get("release", ""), _entry(element)) for element in elements)
    return report.of_single_files("jhove", found, "repInfo/properties", context)
