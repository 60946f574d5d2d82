"""A marker in any element or attribute of a full record must reach the graph, or a remark must name its place."""

import copy

import pytest
from lxml import etree

from pmld import resources
from pmld.errors import InputError
from pmld.mappers import schemas
from pmld.mappers.draft import Context
from tests.support.mapping import document
from tests.support.packages import asset, drs, drs_object, event, generation, premis, premis_file, xip
from tests.support.records import (
    as_csv,
    grid,
    jhove,
    lmer,
    lmer_file,
    lmer_process,
    mets,
    nlnz,
    nlnz_file,
    nlnz_modification,
    nlnz_process,
    row,
)

MARKER = "Zq7marker"
SYNTAX = {
    "format",
    "ID",
    "ADMID",
    "MDTYPE",
    "OTHERMDTYPE",
    "LOCTYPE",
    "{http://www.w3.org/2001/XMLSchema-instance}type",
}
"""Attributes that say how a value or a section is written, and nothing of the holdings."""
EXAMPLES = resources.DATA / "examples"
PATHS = nlnz_file(Path="/disc", Filename="<Name>a</Name><Path>/inner</Path><Extension>pdf</Extension>")
IMAGE = "<imageMetadata>" + "".join(
    f"<{n}>1</{n}>" for n in ["xres", "displayorient", "modified", "source", "optres", "history"]
)
FULL = {
    "nlnz": nlnz(Files=PATHS, Processes=nlnz_process(), Modifications=nlnz_modification()),
    "nlnz examples": (EXAMPLES / "national-library/objects.xml").read_bytes(),
    "lmer": lmer(files=lmer_file(more=jhove(more="<size>1</size>")), more=lmer_process(steps="One")),
    "lmer examples": (EXAMPLES / "deposit-library/objects.xml").read_bytes(),
    "lmer in METS": mets(),
    "premis": premis(premis_file(), event()),
    "preservica": xip(asset(), generation()).replace(' active="true"', ""),
    "drs": drs(drs_object(urnmask="nrs:{n}").replace("<imageMetdata>", f"<imageMetdata>{IMAGE}</imageMetadata>"))
    .replace("<contactInfo/>", "<contactInfo><emailSuccess>a@example.org</emailSuccess></contactInfo>")
    .replace("<batch ", '<batch userval="a" ')
    .replace("<transaction>", '<transaction userval="b">'),
}


def reading(content):
    """The graph and the remarks, as text."""
    source = document(content)
    try:
        drafts = list(schemas.drafts(source, None, Context()))
    except InputError as error:
        return "", f"refused: {error}"
    remarks = [*source.notes, *(text for draft in drafts for text in (*draft.notes, *draft.unmapped))]
    return "".join(draft.record.turtle() for draft in drafts).lower(), " ".join(remarks).lower()


def marked(root):
    """A copy of the record for each kind of place, with the names by which a remark may point to it."""
    seen = set()
    for number, element in enumerate(root.iter("*")):
        path = [etree.QName(step).localname for step in (element, *element.iterancestors())]
        for attribute in (*element.attrib, *([None] if not len(element) and (element.text or "").strip() else [])):
            if attribute not in SYNTAX and (place := (attribute, *path)) not in seen:
                seen.add(place)
                changed = copy.deepcopy(root)
                target = list(changed.iter("*"))[number]
                target.set(attribute, MARKER) if attribute else setattr(target, "text", MARKER)
                name = etree.QName(attribute).localname if attribute else path[0]
                yield (
                    "/".join([*path[2::-1], f"@{name}"] if attribute else path[2::-1]),
                    name,
                    path,
                    etree.tostring(changed),
                )


@pytest.mark.parametrize("schema", FULL)
def test_marker_in_xml_is_mapped_or_named(schema):
    root = etree.fromstring(FULL[schema] if isinstance(FULL[schema], bytes) else FULL[schema].encode())
    lost = []
    for place, name, path, content in marked(root):
        graph, remarks = reading(content)
        blocks = [f"{step.lower()}/…" for step in path] + [f"<{step.lower()}>" for step in path[:2]]
        if MARKER.lower() not in graph + remarks and not any(t in remarks for t in ("refused:", name.lower(), *blocks)):
            lost.append(place)
    assert lost == []


@pytest.mark.parametrize("column", [*row(), "Unheard of"])
def test_marker_in_a_sheet_is_mapped_or_named(column):
    graph, remarks = reading(as_csv(grid(row() | {column: MARKER})))
    assert MARKER.lower() in graph or column.lower() in remarks
