"""Says what a file is that archives keep beside their records, and that pmld does not read."""

import re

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
    "dfxml": ("DFXML, a listing of a disk", "Run `pmld scan` on the files, or ingest a DROID or Siegfried report."),
    "fiwalk": ("DFXML, a listing of a disk", "Run `pmld scan` on the files, or ingest a DROID or Siegfried report."),
    "alto": ("ALTO, the text of a page", "Ingest the METS that lists it."),
    "tei": ("a TEI text", "Ingest the record that describes it."),
    "mix": ("MIX, the technical metadata of an image", "Ingest the METS or the record that holds it."),
    "schema": ("an XML schema", "Ingest the records that follow it."),
    "ffsignaturefile": ("a DROID signature file", "Read it with `pmld formats import`."),
}
_BY_NAMESPACE = {
    "loc.gov/MARC21": ("MARCXML", _DESCRIBES),
    "tessella.com/XIP/v4": ("Preservica's XIP version 4", "Export it as XIP 6 or 7."),
}
_BY_TEXT = {
    r"ocfl_(object_)?1\.\d|\{.*?https://ocfl\.io/": (
        "It is part of an OCFL store. Ingest the packages in its content folders, or run `pmld scan` on those."
    ),
    r".*?NARA.?Format.?ID": "It describes formats, not holdings. Read it with `pmld formats import`.",
    r"Jhove \(Rel\.|\{\s*\"jhove\"": "It is JHOVE's output as text or JSON. Run JHOVE again with -h XML.",
}


def of_xml(opening: str) -> str | None:
    """By the root alone, since such a document may well hold elements that have the names of ours."""
    root, attributes = sniff.root_of(opening)
    by_namespace = (
        said for mark, said in _BY_NAMESPACE.items() if mark in attributes and root in ("record", "collection", "xip")
    )
    is_dublin_core = root == "record" and "purl.org/dc/" in attributes
    said = _BY_ROOT.get("dc" if is_dublin_core else root) or next(by_namespace, None)
    return said and f"It is {said[0]}: XML of another kind than pmld reads. {said[1]}"


def of_text(opening: str) -> str | None:
    return next((said for start, said in _BY_TEXT.items() if re.match(start, opening, re.IGNORECASE | re.DOTALL)), None)
