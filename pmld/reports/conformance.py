"""Which rules are broken, by which records, and where."""

import dataclasses

from pmld.catalogue.view import Catalogue
from pmld.index import objects
from pmld.index.objects import ObjectRow, Selection
from pmld.index.summary import Placed
from pmld.model import iris
from pmld.reports import object_lists, rows, twins
from pmld.reports.rows import Rows
from pmld.validation.rules import SEVERITIES, Rule, rules

__all__ = ["Placed", "breaches", "broken_rules", "results", "where"]


def _findings(catalogue: Catalogue, key: str) -> list[Placed]:
    shared = objects.shared_pid_findings(catalogue.db, key).get(key, [])
    return [Placed(finding, "") for finding in shared] + objects.findings(catalogue.db, key)


def results(catalogue: Catalogue, iri: str) -> Rows[Placed]:
    """The findings of an object, or of one of its files."""
    key = iris.owner(iri) or ""
    found = _findings(catalogue, key)
    if iris.kind_of(iri) != "object":
        parts = catalogue.gather(key, [iri]).nodes
        found = [placed for placed in found if placed.finding.focus in parts]
    return rows.of(
        "results",
        found,
        ("severity", "element", "place", "part", "message"),
        lambda p: (p.finding.severity, p.finding.element, p.place, p.finding.part, p.finding.message),
    )


def where(catalogue: Catalogue, row: ObjectRow, rule: Rule, most: int | None = None) -> str:
    """A line for each place at which a record breaks a rule."""
    lines = [
        ", ".join(filter(None, (place, finding.part, finding.own_element)))
        + (f": {finding.message}" if finding.own_message or finding.value else "")
        for finding, place in _findings(catalogue, row.key)
        if finding.rule == rule.name
    ]
    more = [f"and {len(lines) - most:,} more"] if most and len(lines) > most else []
    return "\n".join(line.removeprefix(": ") for line in lines[:most] + more)


def breaches(catalogue: Catalogue, rule: Rule) -> Rows[ObjectRow]:
    def values(row: ObjectRow) -> tuple[object, ...]:
        source = catalogue.source_name(row.key)
        return row.name, row.identifier, source, rule.element, where(catalogue, row, rule), catalogue.base + row.iri

    columns = ("object", "identifier", "source", "element", "where", "object_iri")
    return dataclasses.replace(
        object_lists.selected(catalogue, Selection(rule=rule.name)), columns=columns, values=values
    )


def broken_rules(catalogue: Catalogue) -> Rows[tuple[Rule, int]]:
    """Each with the number of records that break it."""
    found = [(rules()[name], count) for name, count in objects.rule_totals(catalogue.db).items()]
    found.sort(key=lambda item: (SEVERITIES.index(item[0].severity), -item[1], item[0].name))
    return rows.of(
        "rules",
        found,
        ("severity", "element", "records", "message", "rule"),
        lambda item: (item[0].severity, item[0].element, item[1], item[0].message, item[0].name),
        twins.broken_rules(),
    )
