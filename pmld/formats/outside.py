"""What others publish about formats: NARA's preservation plans, and newer PRONOM entries."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from pmld.errors import InputError
from pmld.formats.registry import puid_in
from pmld.formats.table import Entry
from pmld.model import iris
from pmld.model.terms import RDFS, Fact, Value, term
from pmld.readers import xml
from pmld.readers.files.inputs import Document
from pmld.readers.sheets import tables, workbooks
from pmld.values.text import stated

RISKS = ("High", "Moderate", "Low")
_LINK = re.compile(r"https?://(?:www\.)?(?:wikidata\.org|loc\.gov)/[\w./-]*\w", re.ASCII)
_COLUMNS = ("formatname", "naraformatid", "nararisklevel", "narapreservationaction", "naraproposedpreservationplan")


class Advice(NamedTuple):
    """One row of NARA's plan. A format may have several, which may disagree."""

    puid: str
    name: str
    identifier: str
    risk: str
    action: str
    plan: str
    links: str = ""
    """The format's pages at Wikidata and the Library of Congress, with spaces between."""

    @property
    def iri(self) -> str:
        return f"id/advice/{iris.readable_key(self.identifier, *self[:6])}"

    def facts(self) -> Iterator[Fact]:
        values: dict[str, Value] = {
            "a": term("Advice"),
            f"<{RDFS}label>": f"NARA {self.identifier}: {self.name}",
            "adviser": "NARA",
            "riskLevel": self.risk,
            "preservationAction": self.action,
            "preservationPlan": self.plan,
        }
        return ((self.iri, name, value) for name, value in values.items() if value)


def _score(cells: list[str]) -> int:
    return len({"pronomurl", "nararisklevel"}.intersection(map(tables.column_key, cells)))


def nara_plan(document: Document, workbook: bool) -> tuple[list[Advice], int]:
    """The rows that name a PUID, and how many do not."""
    for sheet in workbooks.sheets(document) if workbook else [tables.delimited(document, _score)]:
        if not (found := tables.split_at_header(sheet, _score, 2)):
            continue
        names = [tables.column_key(cell) for cell in found[1]]
        advice: dict[Advice, None] = {}
        without = 0
        for number, cells in found[2]:
            row = dict(zip(names, cells, strict=False))
            puids = list(filter(None, map(puid_in, re.split(r"[\s|;,]+", row.get("pronomurl", "")))))
            without += any(cells) and not puids
            name, identifier, risk, action, plan = (stated(row.get(column)) or "" for column in _COLUMNS)
            level = risk.partition(" ")[0].capitalize()
            if puids and level not in RISKS:
                raise InputError(
                    f'{sheet.place(number).capitalize()}: the risk "{risk}" is not one of {", ".join(RISKS)}. '
                    "Correct it."
                )
            links = " ".join(_LINK.findall(f"{row.get('wikidataurl', '')} {row.get('locurl', '')}"))
            advice.update({Advice(puid, name, identifier, level, action, plan, links): None for puid in puids})
        if advice:
            return list(advice), without
    raise InputError(
        "It is neither NARA's Preservation Action Plan, with rows under PRONOM URL and NARA Risk Level, "
        "nor a DROID signature file."
    )


def signature_file(document: Document) -> list[Entry]:
    entries = []
    for element in xml.XmlReader(document, {"fileformat"}):
        puid, name = puid_in(xml.attribute(element, "puid") or ""), xml.attribute(element, "name")
        if puid and name:
            entries.append(
                Entry(puid, name, xml.attribute(element, "version") or "", "", xml.attribute(element, "mimetype") or "")
            )
    if not entries:
        raise InputError(
            "It is XML with no <FileFormat> that has a PUID. Name a DROID signature file, "
            "not a container signature file."
        )
    return entries
