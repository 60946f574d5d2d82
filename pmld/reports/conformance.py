"""Which rules are broken, by which records, and where."""

import dataclasses

import pyoxigraph as ox

from pmld.catalogue.view import Catalogue
from pmld.index import findings, objects
from pmld.index.objects import ObjectRow, Selection
from pmld.index.summary import Placed
from pmld.model import iris
from pmld.reports import object_lists, rows
from pmld.reports.queries import twins
from pmld.reports.rows import Rows
from pmld.validation.own import reading
from pmld.validation.rules import SEVERITIES, Rule, triples

__all__ = ["Placed", "breaches", "broken_rules", "results", "shapes", "where"]


def results(catalogue: Catalogue, iri: str) -> Rows[Placed]:
    """The findings of an object; or of a file, in all its descriptions."""
    db, key, columns = catalogue.db, iris.owner(iri) or "", ("severity", "element", "place", "part", "message")

    def values(placed: Placed) -> tuple[str, ...]:
        finding, place = placed
        return finding.severity, finding.element, place, finding.part, finding.message

    if iris.kind_of(iri) == "object":
        return Rows(
            "results", findings.count(db, key), lambda offset: findings.of_object(db, key, offset), columns, values
        )
    parts = (
        part for file in catalogue.descriptions_of(iri) for part in catalogue.gather(file.object_key, [file.iri]).nodes
    )
    return rows.of("results", findings.of_parts(db, parts), columns, values)


def where(catalogue: Catalogue, row: ObjectRow, rule: Rule, most: int | None = None) -> str:
    """A line for each place at which a record breaks a rule."""
    lines = [
        ", ".join(filter(None, (place, finding.part, finding.element * (finding.element != rule.element))))
        + (f": {finding.message}" if finding.message != rule.message else "")
        for finding, place in findings.of_object(catalogue.db, row.key)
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
    rules = catalogue.rules
    found = [(rules[name], count) for name, count in objects.rule_totals(catalogue.db).items()]
    found.sort(key=lambda item: (SEVERITIES.index(item[0].severity), -item[1], item[0].name))
    return rows.of(
        "rules",
        found,
        ("severity", "element", "records", "message", "rule"),
        lambda item: (item[0].severity, item[0].element, item[1], item[0].message, item[0].name),
        twins.broken_rules(),
    )


def shapes(catalogue: Catalogue) -> list[ox.Triple]:
    """The bundled shapes, and the archive's own as it wrote them."""
    own = reading.sources_in(catalogue.snapshot.state("shapes"))
    now = catalogue.base
    files = (reading.ShapeFile(name, reading.as_of_today(text, base, now), now) for name, text, base in own)
    return [*triples(), *(triple for file in files for triple in file.triples)]
