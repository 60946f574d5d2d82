"""A stored record as a form: its parts, their fields and values, and each finding beside its field."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pmld.catalogue.events import history
from pmld.catalogue.records import describe
from pmld.catalogue.view import Catalogue
from pmld.errors import NotFoundError
from pmld.index import findings
from pmld.index.holdings import files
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
    """A field with its values: as they were when the form was opened, and as they are to be shown."""

    field: Field
    was: list[str]
    now: list[str]
    findings: list[tuple[str, str]]
    """The severity and the message of each."""

    @property
    def is_prominent(self) -> bool:
        """Whether it is shown at once, and not folded away with the empty ones."""
        return bool(self.was or self.now or self.findings or self.field.essential or self.field.name == "format")


@dataclass
class Section:
    """The fields of one object, file or process."""

    iri: str
    title: str
    slots: list[Slot]
    findings: list[Finding]
    """Those that are about no single field."""
    elsewhere: Sequence[tuple[str, str]] = ()
    """The IRI and the name of each process that has a form of its own."""


def concerned(rule: Rule) -> tuple[str, ...]:
    """Return the properties whose fields a finding of `rule` is shown beside."""
    if rule.property:
        return (rule.property,)
    return rule.values_of


def _properties_of(catalogue: Catalogue, record: Record, node: Node, finding: Finding) -> tuple[str, ...]:
    if finding.focus in node.links("unreadValue"):
        intended = record.nodes[finding.focus].text("intendedProperty")
        return (intended.removeprefix(PMLD),)
    if finding.focus in node.links("checksum"):
        return ("checksum",)
    return concerned(catalogue.rules[finding.rule])


def _section(catalogue: Catalogue, schema: str, record: Record, node: Node, title: str, only: str | None) -> Section:
    withheld = catalogue.snapshot.state("withhold")
    placed = findings.of_parts(catalogue.db, [node.iri, *node.links("unreadValue"), *node.links("checksum")])
    found = [(finding, _properties_of(catalogue, record, node, finding)) for finding, _ in placed]
    at_fault = {names[0] for _, names in found if names}
    slots = {}
    for field in fields.of_node(node, schema, at_fault):
        if field.name not in withheld and only in (None, field.name):
            held = list(fields.texts(catalogue, record, node, field.name))
            slots[field.name] = Slot(field, was=held, now=held, findings=[])
    section = Section(node.iri, title, list(slots.values()), findings=[])
    for finding, names in found:
        shown = [name for name in names if name in slots]
        if shown:
            slots[shown[0]].findings.append((finding.severity, finding.message))
        elif not only:
            section.findings.append(finding)
    return section


def _source_processes(node: Node, key: str) -> list[str]:
    """The processes that the record's source states. Those that the catalogue recorded cannot be edited."""
    return sorted(iri for iri in node.links("hasProcess") if iris.owner(iri) == key and not history.is_event(iri))


def _sections(catalogue: Catalogue, row: ObjectRow, iri: str, only: str | None) -> Iterator[Section]:
    """For one part, and for the first of its source's processes."""
    record = describe.entity_with_children(catalogue, iri, _SMALL_PARTS)
    node = record.node(iri)
    kind = iris.kind_of(iri)
    if not node.facts or (kind == "process" and history.is_event(iri)):
        raise NotFoundError("The record has no such part to edit. A correction may have replaced it.")
    processes = _source_processes(node, row.key)
    title = "The object" if kind == "object" else f"{kind.capitalize()}: {label(node)}"
    section = _section(catalogue, row.schema, record, node, title, only)
    if not only:
        section.elsewhere = [(link, catalogue.name_of(link)) for link in processes[_PROCESSES_WITH_PART:]]
    yield section
    for link in processes[:_PROCESSES_WITH_PART]:
        inner = describe.entity_with_children(catalogue, link, _SMALL_PARTS)
        process = inner.node(link)
        yield _section(catalogue, row.schema, inner, process, f"{label(process)} of {label(node)}", only)


def of(catalogue: Catalogue, iri: str, only: str | None = None) -> tuple[ObjectRow, list[Section]]:
    """Return the object that the part `iri` belongs to, and the sections of that part's form.

    The part is an object, a file or a process. If `only` names a property, the form has no other field.
    """
    row = catalogue.object(iris.owner(iri) or "")
    if not row or row.removed:
        raise NotFoundError("The catalogue has no such record, or it has been removed.")
    parts = [iri]
    if iri == row.iri and row.files <= FILES_WITH_OBJECT:
        parts += [file.iri for file in files.of_object(catalogue.db, row.key) if file.status != physical.GONE]
    found = {section.iri: section for part in parts for section in _sections(catalogue, row, part, only)}
    return row, [section for section in found.values() if section.slots or section.findings]


def field_at(catalogue: Catalogue, iri: str, name: str) -> Field:
    """Return the field for the property `name`, as the part `iri` of a record has it."""
    row = catalogue.object(iris.owner(iri) or "")
    schema = row.schema if row else ""
    return fields.field(name, schema, fields.kind_of(catalogue.node(iri)))
