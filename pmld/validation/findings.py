"""Validates records, and turns each SHACL result into words an archivist can act on."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from pmld.formats.table import Format
from pmld.messages.message import Message, prefixed
from pmld.model import iris
from pmld.model.record import Node, Record, label
from pmld.model.terms import HOME, Ref, text_of
from pmld.validation.engines import Result, engine
from pmld.validation.own import running
from pmld.validation.own.reading import OwnShapes
from pmld.validation.rules import SEVERITIES, iri_of, rules

NODES_IN_BATCH = 2000


class Finding(NamedTuple):
    rule: str
    focus: str
    component: str
    part: str
    """The name of the file, process or other part at fault; empty for the object itself."""
    value: str | None
    own_element: str | None = None
    own_message: str | None = None
    own_severity: str | None = None

    @property
    def severity(self) -> str:
        return self.own_severity or rules()[self.rule].severity

    @property
    def element(self) -> str:
        return self.own_element or rules()[self.rule].element

    @property
    def message(self) -> str:
        if self.own_message:
            return self.own_message
        if self.value:
            return prefixed(f'"{self.value}": ', rules()[self.rule].message)
        return rules()[self.rule].message


def _explained(kept: Node) -> str:
    written, problem = kept.text("asWritten"), kept.text("problem")
    if len(written) >= 200:
        written = written[:200] + "…"
    if not isinstance(problem, Message):
        problem = Message("value-unread", problem, subject=problem)
    return prefixed(f'"{written}" ', problem)


def _part_names(record: Record) -> dict[str, str]:
    """Each part under the name of the file that it belongs to, where there is one."""
    names = {record.root.iri: ""}
    for node in (record.root, *record.files()):
        own = names.setdefault(node.iri, label(node))
        for link in ("unreadValue", "checksum", "hasProcess", "hasModification"):
            for part in record.parts(node, link):
                inner = f"{own}, {label(part)}".removeprefix(", ") if link.startswith("has") else own
                names.update(dict.fromkeys([part.iri, *part.links("unreadValue")], inner))
    return names


def _finding(record: Record, result: Result, names: dict[str, str]) -> Finding:
    node, rule = record.node(result.focus), rules()[result.rule]
    value = None if result.value and iris.owner(result.value) else result.value
    finding = Finding(result.rule, node.iri, result.component, names.get(node.iri, "") if names else "", value)
    if node.is_a("UnreadValue"):
        return finding._replace(own_element=node.text("element"), own_message=_explained(node))
    for kept in record.parts(node, "unreadValue"):
        # The element is there, so "missing" would send the archivist the wrong way.
        if rule.is_about_absence and rule.severity != "Info" and kept.text("element") == rule.element:
            return finding._replace(own_message=_explained(kept))
    return finding


def _holders(result: Result, records: Iterable[Record]) -> Iterator[tuple[Record, Result]]:
    """Trace a result about a bare value back to the nodes that hold it."""
    for record in records:
        for subject, name, value in record.facts():
            if name in rules()[result.rule].values_of and text_of(value) == result.focus:
                yield record, result._replace(focus=subject)


def check(
    records: Sequence[Record], turtle: str | None = None, engine_name: str | None = None
) -> dict[str, list[Finding]]:
    """The findings for each of some records with different keys, worst first."""
    by_key = {record.key: record for record in records}
    text = turtle or "".join(record.turtle() for record in records)
    return in_words(engine(engine_name)(text, HOME), by_key, by_key.__getitem__)


def in_words(
    raw: Iterable[Result], keys: Iterable[str], record_of: Callable[[str], Record]
) -> dict[str, list[Finding]]:
    """An engine's results as findings by key. `record_of` is asked only for records that may have some."""
    results: dict[str, list[Result]] = {key: [] for key in keys}
    for result in raw:
        if rules()[result.rule].values_of:
            for record, traced in _holders(result, map(record_of, results)):
                results[record.key].append(traced)
        elif (key := iris.owner(result.focus)) in results:
            results[key].append(result)
    found: dict[str, list[Finding]] = {key: [] for key in results}
    for key in filter(results.get, results):
        record = record_of(key)
        in_parts = any(result.focus != record.root.iri for result in results[key])
        names = _part_names(record) if in_parts else {}
        findings = {_finding(record, result, names) for result in results[key]}
        found[key] = _worst_first(findings)
    return found


def _worst_first(findings: Iterable[Finding]) -> list[Finding]:
    return sorted(findings, key=lambda f: (SEVERITIES.index(f.severity), f.part, f.rule, f.focus, f.value or ""))


def with_own(
    found: dict[str, list[Finding]],
    shapes: OwnShapes,
    records: Sequence[Record],
    formats: Iterable[Format],
    engine_name: str | None = None,
) -> dict[str, list[Finding]]:
    """Adds what an archive's own shapes find in the same records, which may name these formats."""
    by_key, more = {record.key: record for record in records}, dict[str, set[Finding]]()
    names = cache(lambda key: _part_names(by_key[key]))
    for focus, name, component, value in running.results(shapes, records, formats, engine_name):
        if (key := iris.owner(focus)) in by_key:
            rule, part = shapes.rules[name], names(key).get(focus, "")
            if value and iris.owner(value):
                part, value = names(key).get(value, part), None
            message = (f'"{value:.200}": ' if value else "") + rule.message
            finding = Finding(name, focus, component, part, value, rule.element, message, rule.severity)
            more.setdefault(key or "", set()).add(finding)
    return found | {key: _worst_first([*found[key], *own]) for key, own in more.items()}


def conforms(findings: Iterable[Finding]) -> bool:
    return all(finding.severity != "Violation" for finding in findings)


def severities(findings: Iterable[Finding]) -> dict[str, str]:
    return {finding.rule: finding.severity for finding in findings}


def mark(node: Node, broken: Mapping[str, str]) -> Node:
    """Write the verdict on an object that breaks these rules, each with its severity."""
    node.set("conforms", ["Violation" not in broken.values()])
    node.set("breaksRule", [Ref(iri_of(name)) for name in broken])
    return node
