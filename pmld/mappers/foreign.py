"""Says what a file is that archives keep beside their records, and that pmld does not read."""

import re

from pmld.messages.message import Message
from pmld.readers import sniff

_DESCRIBES = "It describes what the holdings are about, and not their files."
_BY_ROOT = {
    "ead": ("an EAD finding aid", _DESCRIBES),
    "eac-cpf": ("an EAC-CPF authority record", _DESCRIBES),
    "mods": ("a MODS record", _DESCRIBES),
    "modscollection": ("a collection of MODS records", _DESCRIBES),
    "dc": ("a Dublin Core record", _DESCRIBES),
    "simpledc": ("a Dublin Core record", _DESCRIBES),
    "dublin_core": ("a Dublin Core record", _DESCRIBES),
    "opexmetadata": ("Preservica's OPEX", "Ingest the XIP that Preservica exports."),
    "alto": ("ALTO, the text of a page", "Ingest the METS that lists it."),
    "tei": ("a TEI text", "Ingest the record that describes it."),
    "mix": ("MIX, the technical metadata of an image", "Ingest the METS or the record that holds it."),
    "schema": ("an XML schema", "Ingest the records that follow it."),
}
_OTHER_XML = "XML of another kind than pmld reads"
_DISK_LISTING = Message("disk-listing", f"It is DFXML, a listing of a disk: {_OTHER_XML}.")
_FOR_ANOTHER_TASK = {
    "dfxml": _DISK_LISTING,
    "fiwalk": _DISK_LISTING,
    "ffsignaturefile": Message("format-data", f"It is a DROID signature file: {_OTHER_XML}."),
}
_BY_NAMESPACE = {
    "loc.gov/MARC21": ("MARCXML", _DESCRIBES),
    "tessella.com/XIP/v4": ("Preservica's XIP version 4", "Export it as XIP 6 or 7."),
}
_BY_TEXT = {
    r"ocfl_(object_)?1\.\d|\{.*?https://ocfl\.io/": Message("ocfl-store", "It is part of an OCFL store."),
    r".*?NARA.?Format.?ID": Message("format-data", "It describes formats, not holdings."),
    r"Jhove \(Rel\.|\{\s*\"jhove\"": "It is JHOVE's output as text or JSON. Run JHOVE again with -h XML.",
}


def of_xml(opening: str) -> str | None:
    """By the root alone, since such a document may well hold elements that have the names of ours."""
    root, attributes = sniff.root_of(opening)
    if root in _FOR_ANOTHER_TASK:
        return _FOR_ANOTHER_TASK[root]
    by_namespace = (
        said for mark, said in _BY_NAMESPACE.items() if mark in attributes and root in ("record", "collection", "xip")
    )
    is_dublin_core = root == "record" and "purl.org/dc/" in attributes
    said = _BY_ROOT.get("dc" if is_dublin_core else root) or next(by_namespace, None)
    return said and f"It is {said[0]}: {_OTHER_XML}. {said[1]}"


def of_text(opening: str) -> str | None:
    return next((said for start, said in _BY_TEXT.items() if re.match(start, opening, re.IGNORECASE | re.DOTALL)), None)
