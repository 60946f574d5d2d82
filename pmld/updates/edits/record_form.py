"""A stored record as a form: its parts, their fields and values, and each finding beside its field."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pmld.catalogue.events import history
from pmld.catalogue.records import describe
from pmld.catalogue.view import Catalogue
from pmld.errors import NotFoundError
from pmld.index import files, findings
from pmld.index.objects import ObjectRow
from pmld.model import iris, physical
from pmld.model.record import Node, Record, label
from pmld.model.terms import PMLD
from pmld.updates.edits import fields
from pmld.updates.edits.fields import Field
from pmld.validation.findings import Finding
from pmld.validation.rules import Rule

FILES_WITH_OBJECT = 6
"""An object with more has a form for each of them."""
_PROCESSES_WITH_PART = 3
_SMALL_PARTS = ("checksum", "unreadValue")


@dataclass
class Slot:
    field: Field
    was: list[str]
    now: list[str]
    findings: list[tuple[str, str]]
    """The severity and the message of each."""

    @property
    def is_prominent(self) -> bool:
        return bool(self.was or self.now or self.findings or self.field.essential or self.field.name == "format")


@dataclass
class Section:
    iri: str
    title: str
    slots: list[Slot]
    findings: list[Finding]
    """Those that are about no single field."""
    elsewhere: Sequence[tuple[str, str]] = ()
    """The IRI and the name of each process that has a form of its own."""


def concerned(rule: Rule) -> tuple[str, ...]:
    return (rule.property,) if rule.property else rule.values_of


def _field_of(catalogue: Catalogue, record: Record, node: Node, finding: Finding) -> tuple[str, ...]:
    if finding.focus in node.links("unreadValue"):
        return (record.nodes[finding.focus].text("intendedProperty").removeprefix(PMLD),)
    return ("checksum",) if finding.focus in node.links("checksum") else concerned(catalogue.rules[finding.rule])


def _section(catalogue: Catalogue, schema: str, record: Record, node: Node, title: str, only: str | None) -> Section:
    withheld = catalogue.snapshot.state("withhold")
    placed = findings.of_parts(catalogue.db, [node.iri, *node.links("unreadValue"), *node.links("checksum")])
    found = [(finding, _field_of(catalogue, record, node, finding)) for finding, _ in placed]
    slots = {}
    for field in fields.of_node(node, schema, {name for _, names in found for name in names[:1]}):
        if field.name not in withheld and only in (None, field.name):
            held = list(fields.texts(catalogue, record, node, field.name))
            slots[field.name] = Slot(field, held, held, [])
    section = Section(node.iri, title, list(slots.values()), [])
    for finding, names in found:
        if name := next((name for name in names if name in slots), None):
            slots[name].findings.append((finding.severity, finding.message))
        elif not only:
            section.findings.append(finding)
    return section


def _sections(catalogue: Catalogue, row: ObjectRow, iri: str, only: str | None) -> Iterator[Section]:
    """For one part, and for the first of its source's processes."""
    record = describe.own_facts(catalogue, iri, _SMALL_PARTS)
    node, kind = record.node(iri), iris.kind_of(iri)
    if not node.facts or (kind == "process" and history.is_history(iri)):
        raise NotFoundError("The record has no such part to edit. A correction may have replaced it.")
    own = sorted(
        link for link in node.links("hasProcess") if iris.owner(link) == row.key and not history.is_history(link)
    )
    title = "The object" if kind == "object" else f"{kind.capitalize()}: {label(node)}"
    section = _section(catalogue, row.schema, record, node, title, only)
    section.elsewhere = [] if only else [(link, catalogue.name_of(link)) for link in own[_PROCESSES_WITH_PART:]]
    yield section
    for link in own[:_PROCESSES_WITH_PART]:
        inner = describe.own_facts(catalogue, link, _SMALL_PARTS)
        yield _section(
            catalogue, row.schema, inner, inner.node(link), f"{label(inner.node(link))} of {label(node)}", only
        )


def of(catalogue: Catalogue, iri: str, only: str | None = None) -> tuple[ObjectRow, list[Section]]:
    """For an object, a file or a process. `only` names the one field to have."""
    row = catalogue.object(iris.owner(iri) or "")
    if not row or row.removed:
        raise NotFoundError("The catalogue has no such record, or it has been removed.")
    few = files.of_object(catalogue.db, row.key) if iri == row.iri and row.files <= FILES_WITH_OBJECT else ()
    parts = [iri, *(file.iri for file in few if file.condition != physical.GONE)]
    found = {section.iri: section for part in parts for section in _sections(catalogue, row, part, only)}
    return row, [section for section in found.values() if section.slots or section.findings]


def field_at(catalogue: Catalogue, iri: str, name: str) -> Field:
    """A field as one part of a record has it."""
    row = catalogue.object(iris.owner(iri) or "")
    return fields.field(name, row.schema if row else "", fields.kind_of(catalogue.node(iri)))
