"""Writes validation results as text, JSON, CSV or a W3C validation report, as they come."""

import dataclasses
import json
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import pyoxigraph as ox

from pmld.exports import spreadsheets
from pmld.ingest.validate import Results, ValidationResult
from pmld.messages.message import shortened
from pmld.messages.remark import Remark
from pmld.model import writing
from pmld.model.terms import PREFIXES, quoted
from pmld.validation.rules import SEVERITIES, iri_of, rules
from pmld.values.text import plural

FORMATS = ("text", "json", "csv", "turtle")
COLUMNS = [field.name for field in dataclasses.fields(ValidationResult)]
_FORM_BY_MEDIA_TYPE = {"application/json": "json", "text/csv": "csv", "text/plain": "text", "text/turtle": "turtle"}
_SEVERITY_NOUNS = ("violation", "warning", "note")
_UNREADABLE = "unreadable"
_RESULTS_ON_A_PAGE = 1000
_MESSAGES_ON_A_PAGE = 200
_LONGEST_FIELD = 400
_LONGEST_MESSAGE = 800


def _unreadable_result(file: Remark) -> ValidationResult:
    return ValidationResult(
        severity="Violation",
        source=file.place,
        place="",
        record="",
        identifier="",
        part="",
        element="File",
        message=file.message,
        value=None,
        rule=_UNREADABLE,
        component="NodeConstraintComponent",
        object_iri="",
        focus_iri="",
    )


def _with_commas(*texts: str) -> str:
    return ", ".join(text for text in texts if text)


def _record_as_text(results: Results) -> Iterator[str]:
    first = results[0]
    heading = f'{first.source}: "{first.record}"'
    if first.identifier and first.identifier != first.record:
        heading += f" ({first.identifier})"
    yield heading + "\n"
    written = set()
    for result in results:
        line = f"{_with_commas(result.place, result.part, result.element)}: {result.message}"
        # A required value that cannot be read has two results with the same words.
        if line not in written:
            written.add(line)
            yield f"  {result.severity:<9}  {line}\n"


def _shape_and_focus(result: ValidationResult) -> Iterator[str]:
    """Yield what a result in Turtle says of its shape and its focus. An unreadable file has only its name."""
    if result.rule == _UNREADABLE:
        yield f"sh:focusNode {quoted(result.source)}"
        return
    bundled = rules().get(result.rule)
    if bundled:
        yield f"sh:sourceShape rule:{result.rule}"
    else:
        base = result.object_iri.rpartition("id/object/")[0]
        yield f"sh:sourceShape <{base}{iri_of(result.rule)}>"
    yield f"sh:focusNode <{result.focus_iri}> ; dcterms:subject <{result.object_iri}>"
    path = bundled.property if bundled else None
    if path:
        yield f"sh:resultPath pmld:{path}"
    if result.value and (path or not bundled):
        yield f"sh:value {quoted(result.value)}"


def _result_as_turtle(result: ValidationResult) -> str:
    message = f"{result.element}: {result.message}"
    statements = [
        f"a sh:ValidationResult ; sh:resultSeverity sh:{result.severity}",
        f"sh:sourceConstraintComponent sh:{result.component}",
        *_shape_and_focus(result),
        f"sh:resultMessage {quoted(message)}",
        f"dcterms:source {quoted(_with_commas(result.source, result.place))}",
    ]
    return "    sh:result [\n        " + " ;\n        ".join(statements) + "\n    ] ;\n"


class Report:
    """A validation report, whose counts are complete once one of its forms has been read to the end.

    `records` has the results of each record. `unreadable` has a message for each file that could not be read, and
    may grow while the records are read.
    """

    def __init__(self, records: Iterable[Results], unreadable: Sequence[Remark] = ()) -> None:
        self._records = records
        self._unreadable = unreadable
        self.records = 0
        self.failing = 0
        self.severities: Counter[str] = Counter()

    def __iter__(self) -> Iterator[Results]:
        """Yield the results of each record, and count them."""
        for results in self._records:
            self.records += 1
            if any(result.severity == "Violation" for result in results):
                self.failing += 1
            self.severities.update(result.severity for result in results)
            yield results

    @property
    def conforms(self) -> bool:
        """Whether every file could be read, and no record has a Violation."""
        return not self.failing and not self._unreadable

    def summary(self) -> str:
        """Return the counts of records and of results, as one line."""
        nouns = zip(SEVERITIES, _SEVERITY_NOUNS, strict=True)
        counts = ", ".join(plural(self.severities[severity], noun) for severity, noun in nouns)
        conforming = self.records - self.failing
        text = f"{plural(self.records, 'record')}: {conforming:,} conforming, {self.failing:,} not. {counts}."
        if self._unreadable:
            text += f" {plural(len(self._unreadable), 'file')} could not be read."
        return text

    def lines(self, form: str) -> Iterator[str]:
        """Return the text of the report as it comes, in a form that is one of `FORMATS`."""
        writers = {"text": self._text, "json": self._json, "csv": self._csv, "turtle": self._turtle}
        return writers[form]()

    def _results(self) -> Iterator[ValidationResult]:
        for results in self:
            yield from results
        # A file that could not be read has a result too, or a saved report would pass it.
        yield from map(_unreadable_result, self._unreadable)

    def _text(self) -> Iterator[str]:
        for results in self:
            if results:
                yield from _record_as_text(results)
        yield self.summary() + "\n"

    def _json(self) -> Iterator[str]:
        yield '{"results": ['
        separator = ""
        for result in self._results():
            yield separator + "\n  " + json.dumps(vars(result), ensure_ascii=False)
            separator = ","
        totals = {"conforms": self.conforms, "records": self.records, "nonconforming": self.failing}
        last_members = json.dumps(totals).removeprefix("{")
        yield f"\n], {last_members}\n"

    def _csv(self) -> Iterator[str]:
        rows = (list(vars(result).values()) for result in self._results())
        return spreadsheets.csv_lines(COLUMNS, rows)

    def _turtle(self) -> Iterator[str]:
        yield "".join(f"@prefix {name}: <{PREFIXES[name]}> .\n" for name in ("sh", "pmld", "rule", "dcterms"))
        yield "\n[] a sh:ValidationReport ;\n"
        yield from map(_result_as_turtle, self._results())
        # In SHACL 1.0 a result of any severity means "does not conform". SHACL 1.2 lets a report say which do.
        yield f"    sh:conformanceDisallows sh:Violation ;\n    sh:conforms {str(self.conforms).lower()} .\n"


class Checked(NamedTuple):
    """As much of a report as a page shows."""

    summary: str
    conforms: bool
    remarks: list[str]
    records: list[Results]
    left_out: int
    """How many results and messages are not here."""


def _shortened(result: ValidationResult) -> ValidationResult:
    fields = {name: shortened(text, _LONGEST_FIELD) for name, text in vars(result).items() if text}
    return dataclasses.replace(result, **fields)


def _excerpt(records: list[Results], messages: list[Remark]) -> Checked:
    report = Report(records)
    shown = []
    room = _RESULTS_ON_A_PAGE
    for results in report:
        if results and room > 0:
            shown.append([_shortened(result) for result in results[:room]])
        room -= len(results)
    texts = [shortened(str(message), _LONGEST_MESSAGE) for message in messages[:_MESSAGES_ON_A_PAGE]]
    results_left_out = max(0, -room)
    messages_left_out = len(messages) - len(texts)
    return Checked(report.summary(), report.conforms, texts, shown, results_left_out + messages_left_out)


def write(records: list[Results], remarks: list[Remark], media_type: str, target: Path) -> Checked:
    """Write the results of some records to `target` in a media type, and return as much of them as a page shows.

    `remarks` are the messages about the files, with which plain text begins. Nothing is written for a page.
    """
    report = Report(records)
    if form := _FORM_BY_MEDIA_TYPE.get(media_type):
        with target.open("w", encoding="utf-8", newline="") as output:
            if form == "text":
                output.writelines(f"{message}\n" for message in remarks)
            output.writelines(report.lines(form))
    elif syntax := ox.RdfFormat.from_media_type(media_type):
        prefixes = None if syntax == ox.RdfFormat.JSON_LD else PREFIXES
        quads = ox.parse("".join(report.lines("turtle")), ox.RdfFormat.TURTLE)
        with target.open("wb") as binary:
            writing.graph(quads, binary, media_type, prefixes)
    return _excerpt(records, remarks)
