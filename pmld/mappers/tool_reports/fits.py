"""The XML of FITS, which runs several tools on a file. Where they disagree, the file cannot be judged."""

from collections.abc import Iterable, Iterator

from pmld.formats.registry import puid_in
from pmld.mappers.draft import Context, Draft, Field, full_path
from pmld.mappers.tool_reports import report
from pmld.mappers.tool_reports.report import Entry, Match
from pmld.readers import odd_names, xml
from pmld.readers.xml import Element
from pmld.values import dates

_FURTHER = Field("identity", "identity", "identifiedFormat")
_APPLICATION = Field("creatingApplicationName", "creatingapplicationname", "creatorApplication")
_NO_FORMAT = ("unknown binary", "unknown", "")


def claims(element: Element, reader: xml.XmlReader) -> bool:
    return xml.name_of(element) == "fits" and xml.child(element, "identification") is not None


def _texts(element: Element, *path: str) -> list[str]:
    return list(dict.fromkeys(filter(None, map(xml.text, xml.all_at(element, *path)))))


def _identify(entry: Entry, element: Element) -> None:
    named = []
    for identity in xml.all_at(element, "identification", "identity"):
        name, versions = xml.attribute(identity, "format") or "", _texts(identity, "version")
        puids: list[str | None] = list(filter(None, map(puid_in, _texts(identity, "externalidentifier"))))
        if puids or name.lower() not in _NO_FORMAT:
            version = versions[0] if len(versions) == 1 else None
            mime = xml.attribute(identity, "mimetype")
            entry.matches += [Match(puid, name or None, version, mime, False) for puid in puids or [None]]
            named += [f"{name} {version}".strip() for version in versions or [""]]
    entry.more += [(_FURTHER, name) for name in named if len(named) > 1]


def entry_of(element: Element) -> Entry:
    info = xml.child(element, "fileinfo")
    path, name = xml.text(info, "filepath"), xml.text(info, "filename")
    modified = dates.from_milliseconds(xml.text(info, "fslastmodified") or "")
    entry = Entry(
        odd_names.restored(full_path(path, name) or name or ""),
        f"line {element.sourceline}",
        xml.text(info, "size") or "",
        modified,
    )
    entry.has_folders = bool(path)
    entry.checksums = {"MD5": digits} if (digits := xml.text(info, "md5checksum")) else {}
    _identify(entry, element)
    entry.more += [(_APPLICATION, text) for text in _texts(element, "fileinfo", _APPLICATION.source)]
    formed, valid = (_texts(element, "filestatus", verdict) for verdict in ("well-formed", "valid"))
    if formed or valid:
        said = (
            "Not well-formed"
            if "false" in formed
            else "Not valid"
            if "false" in valid
            else "Well-Formed" + " and valid" * bool(valid)
        )
        entry.more.append((report.STATUS, said))
    entry.remarks += _texts(element, "filestatus", "message")[: report.MOST_MESSAGES]
    return entry


def read(elements: Iterable[Element], reader: xml.XmlReader, context: Context) -> Iterator[Draft]:
    found = ((element.get("version", ""), entry_of(element)) for element in elements)
    return report.of_single_files("fits", found, "fits/metadata/…", context)
