"""The page of one object, file, process, modification, format or rule."""

import json
from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import Any

import pyoxigraph as ox
from flask import Response

from pmld.catalogue.records import describe
from pmld.model import companions, iris, physical, vocabulary
from pmld.model.record import Node, Record, label
from pmld.model.terms import OAIS, PMLD, RDFS, Fact, Ref, to_triples
from pmld.reports import file_lists, fixity, why
from pmld.reports.file_lists import FileRow, Scope
from pmld.reports.worklist import Worklist
from pmld.values import paths
from pmld.web import responses
from pmld.web.context import catalogue, page_of
from pmld.web.pages import display, paging, tables
from pmld.web.pages.display import Cell
from pmld.web.pages.paging import Listing
from pmld.web.wording import for_browser

_CATEGORIES = [
    OAIS + name + "Information"
    for name in (
        "Reference",
        "Descriptive",
        "Context",
        "Representation",
        "Fixity",
        "Provenance",
        "AccessRights",
        "Packaging",
    )
]
_SMALL_PARTS = ("checksum", "transferChecksum", "unreadValue", "hasStep")
_SHOWN_ELSEWHERE = {"a", "hasFile", "hasFolder", "hasProcess", "hasModification", "conforms", "breaksRule", "withheld"}
_SHOWN_ELSEWHERE |= {"inferred", "suppliedAtIngest", "unreadValue", "advice", vocabulary.LABEL}
_SHOWN_ELSEWHERE |= {"hadFile", "sameFileAs", "finding", "fixityState", "migratedFrom", "formerly", *companions.NAMES}
_MOST_VALUES = 100


def _value(record: Record, name: str, value: Any) -> Cell:
    part = record.nodes.get(value.iri) if isinstance(value, Ref) else None
    if part and part.is_a("Checksum"):
        return Cell(part.text("checksumValue"), note=part.text("checksumAlgorithm"))
    if part and part.is_a("Step"):
        return Cell(f"{part.text('stepNumber')}. {part.text('description')}")
    return display.cell(value, name)


def _sections(record: Record, node: Node) -> list[tuple[str, list[tuple[Cell, list[Cell]]]]]:
    """A node's facts under the OAIS headings, in the vocabulary's order."""
    values: dict[str, list[Cell]] = {}
    for name in node.facts.keys() - _SHOWN_ELSEWHERE:
        cells = [_value(record, name, value) for value in node.all(name)[:_MOST_VALUES]]
        values[name] = sorted(
            cells, key=lambda cell: (len(cell.text.partition(".")[0]) if name == "hasStep" else 0, cell.text)
        )
        values[name] += [Cell(f"and {len(node.facts[name]) - _MOST_VALUES:,} more")] * (
            len(node.facts[name]) > _MOST_VALUES
        )
    for kept in record.parts(node, "unreadValue"):
        cell = Cell(kept.text("asWritten"), note=f"Kept as written. It {for_browser(kept.text('problem'))}")
        values.setdefault(kept.text("intendedProperty").removeprefix(PMLD), []).append(cell)
    terms = vocabulary.terms()
    grouped: dict[str, list[tuple[Cell, list[Cell]]]] = {}
    for name in [name for name in terms if name in values] + sorted(values.keys() - terms.keys()):
        marks = [
            text
            for marker, text in (("inferred", "inferred"), ("suppliedAtIngest", "supplied at ingest"))
            if PMLD + name in node.links(marker)
        ]
        title = "In PRONOM" if name == f"<{RDFS}seeAlso>" and node.is_a("Format") else vocabulary.property_label(name)
        heading = Cell(title, display.href(PMLD + name), ", ".join(marks))
        grouped.setdefault(terms[name].category if name in terms else "", []).append((heading, values[name]))
    return [
        (vocabulary.label_of(category) or "Other information", grouped[category])
        for category in (*_CATEGORIES, "")
        if category in grouped
    ]


def _json_ld(facts: list[Fact]) -> Any:
    """For the template's `tojson`, which escapes whatever could end a script element."""
    ordered = sorted(facts, key=str)
    return json.loads(ox.serialize(to_triples(ordered, catalogue().base), format=ox.RdfFormat.JSON_LD) or b"[]")


def _tree(shown: list[FileRow]) -> Iterator[tuple[int, str | None, FileRow | None]]:
    """Depth, then a folder's name or a file, in the order of the page."""

    def folders(file: FileRow) -> list[str]:
        return [name for name in file.path.replace("\\", "/").split("/")[:-1] if name]

    above: list[str] = []
    for path, group in groupby(shown, folders):
        shared = next(
            (n for n, pair in enumerate(zip(above, path, strict=False)) if pair[0] != pair[1]),
            min(len(above), len(path)),
        )
        yield from ((depth, path[depth], None) for depth in range(shared, len(path)))
        yield from ((len(path), None, file) for file in group)
        above = path


def _file_status(file: FileRow) -> Cell:
    if file.status == physical.GONE:
        return Cell("")
    if not file.current:
        return Cell("No longer current", badge="plain")
    if not file.format and paths.is_clutter(file.name, file.size):
        return Cell("Desktop clutter", badge="plain")
    if not file.format:
        return Cell("Cannot be judged", badge="plain")
    return tables.standing(catalogue().formats[file.format])


def _about_record(iri: str, record: Record, values: dict[str, Any]) -> list[Listing[Any]]:
    kind, row = iris.kind_of(iri), catalogue().object(record.key)
    chain = describe.version_chain(catalogue(), iri) if kind in ("object", "file") else []
    values["chain"] = [
        (
            Cell(
                catalogue().name_of(step),
                None if step == iri else page_of(step),
                describe.entity_with_children(catalogue(), step, ()).root.text("objectVersion"),
            ),
            step == iri,
        )
        for step in chain
    ]
    if row is None:
        values.update(
            heading="An object that is not in the catalogue",
            lead="A later version names it. Ingest its record to describe it.",
        )
        return []
    shown: dict[str, Listing[Any]] = {}
    values.update(row=row, state_of=_file_status, condition=display.condition, format_cell=tables.format_cell)
    if kind == "object":
        values["versions"], values["source"] = catalogue().versions(row.key, 20), catalogue().source_name(row.key)
        if not row.removed:
            shown = {
                "files": tables.of_files(file_lists.of_object(catalogue(), row)),
                "results": tables.of_results(iri),
            }
            values["tree"] = lambda: list(_tree(shown["files"].shown))
    elif kind == "file":
        values["badges"] = [_file_status(file)] if (file := file_lists.one(catalogue(), iri)) else []
        members = catalogue().descriptions_of(iri)
        if members:
            values["why"] = why.of_file(catalogue(), members)
            values["fixity"] = fixity.standing(catalogue(), members)
            values["descriptions"] = [tables.description(member, iri) for member in members] if members[1:] else []
            values["copies"] = [
                Cell(f.label, page_of(f.iri), f.object_name) for f in file_lists.copies(catalogue(), members)
            ]
        shown = {"results": tables.of_results(iri)}
    if kind in ("object", "file"):
        shown["timeline"] = tables.of_events(iri)
    else:
        holders = [
            subject
            for subject, _, _ in describe.incoming(catalogue(), iri)[:_MOST_VALUES]
            if iris.owner(subject) and subject != row.iri
        ]
        values["holders"] = [display.cell(Ref(subject)) for subject in holders]
    values.update(shown)
    return list(shown.values())


def _about_reference(iri: str, values: dict[str, Any]) -> list[Listing[Any]]:
    key, work = iris.key_of(iri), Worklist(catalogue())
    if iris.kind_of(iri) == "format" and (entry := catalogue().format(key)):
        values.update(badges=[tables.standing(entry)])
        values["listing"] = tables.of_files(file_lists.in_formats(catalogue(), [key], Scope()))
        held = catalogue().node(iri).facts  # Only advice on a format in the graph has a page of its own.
        values["advice"] = [
            [
                Cell(row.name, page_of(row.iri) if held else None, row.identifier),
                display.risk([row.risk]),
                Cell(row.action),
                Cell(row.plan),
            ]
            for row in catalogue().advice_by_puid.get(entry.puid or "", ())
        ]
    for rule in catalogue().policy.rules:
        if rule.iri == iri:
            values["listing"] = tables.of_work(work, "due" if rule.due <= work.as_of else "upcoming", key)
    return [values["listing"]] if "listing" in values else []


def show(iri: str, addresses: Mapping[str, str]) -> Response:
    key = iris.owner(iri)
    record = (
        describe.entity_with_children(catalogue(), iri, _SMALL_PARTS)
        if key
        else Record("", describe.describe(catalogue(), iri))
    )
    node = record.node(iri)
    values: dict[str, Any] = {
        "heading": node.text(vocabulary.LABEL) or label(node),
        "kind": iris.kind_of(iri),
        "node": node,
    }
    shown = _about_record(iri, record, values) if key else _about_reference(iri, values)
    # The page of a large object links to its files; the RDF documents have them all.
    facts = [
        (n.iri, name, value) for n in record.nodes.values() for name in n.facts for value in n.all(name)[:_MOST_VALUES]
    ]
    return (paging.download(*shown) if shown else None) or responses.page(
        "resource.html",
        iri=catalogue().base + iri,
        addresses=addresses,
        sections=_sections(record, node),
        json_ld=_json_ld(facts),
        **values,
    )
