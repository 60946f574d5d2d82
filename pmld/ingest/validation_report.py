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
_FORMS = {"application/json": "json", "text/csv": "csv", "text/plain": "text", "text/turtle": "turtle"}
_ON_A_PAGE, _LONGEST = 1000, 400
_UNREADABLE = "unreadable"


def _about(result: ValidationResult) -> Iterator[str]:
    """What a result in Turtle says of its shape and its focus. An unreadable file has only its name."""
    if result.rule == _UNREADABLE:
        yield f"sh:focusNode {quoted(result.source)}"
        return
    bundled, base = rules().get(result.rule), result.object_iri.rpartition("id/object/")[0]
    yield f"sh:sourceShape rule:{result.rule}" if bundled else f"sh:sourceShape <{base}{iri_of(result.rule)}>"
    yield f"sh:focusNode <{result.focus_iri}> ; dcterms:subject <{result.object_iri}>"
    if path := bundled and bundled.property:
        yield f"sh:resultPath pmld:{path}"
    if result.value and (path or not bundled):
        yield f"sh:value {quoted(result.value)}"


class Report:
    """Its counts are complete once one of its forms has been read to the end."""

    def __init__(self, records: Iterable[Results], unreadable: Sequence[Remark] = ()) -> None:
        """`unreadable` may grow while the records are read."""
        self._records, self._unreadable = records, unreadable
        self.records = 0
        self.failing = 0
        self.severities: Counter[str] = Counter()

    def __iter__(self) -> Iterator[Results]:
        for results in self._records:
            self.records += 1
            self.failing += any(result.severity == "Violation" for result in results)
            self.severities.update(result.severity for result in results)
            yield results

    @property
    def conforms(self) -> bool:
        return not (self.failing or self._unreadable)

    def _results(self) -> Iterator[ValidationResult]:
        """A file that could not be read has one too, or a saved report would pass it."""
        for results in self:
            yield from results
        blank = dict.fromkeys(COLUMNS, "") | {"severity": "Violation", "element": "File", "rule": _UNREADABLE}
        for remark in self._unreadable:
            said = {"source": remark.place, "message": remark.message, "component": "NodeConstraintComponent"}
            yield dataclasses.replace(ValidationResult(**blank | said), value=None)

    def summary(self) -> str:
        counts = ", ".join(
            plural(self.severities[name], noun)
            for name, noun in zip(SEVERITIES, ("violation", "warning", "note"), strict=True)
        )
        verdicts = f"{self.records - self.failing:,} conforming, {self.failing:,} not"
        unread = f" {plural(len(self._unreadable), 'file')} could not be read." if self._unreadable else ""
        return f"{plural(self.records, 'record')}: {verdicts}. {counts}.{unread}"

    def lines(self, form: str) -> Iterator[str]:
        return {"text": self._text, "json": self._json, "csv": self._csv, "turtle": self._turtle}[form]()

    def _text(self) -> Iterator[str]:
        for results in filter(None, self):
            first = results[0]
            identifier = f" ({first.identifier})" if first.identifier not in ("", first.record) else ""
            yield f'{first.source}: "{first.record}"{identifier}\n'
            said = set()
            for result in results:
                # A required value that cannot be read has two results with the same words.
                line = f"{', '.join(filter(None, (result.place, result.part, result.element)))}: {result.message}"
                if line not in said:
                    said.add(line)
                    yield f"  {result.severity:<9}  {line}\n"
        yield self.summary() + "\n"

    def _json(self) -> Iterator[str]:
        yield '{"results": ['
        for number, result in enumerate(self._results()):
            yield ("," if number else "") + "\n  " + json.dumps(vars(result), ensure_ascii=False)
        totals = {"conforms": self.conforms, "records": self.records, "nonconforming": self.failing}
        yield f"\n], {json.dumps(totals)[1:]}\n"

    def _csv(self) -> Iterator[str]:
        return spreadsheets.csv_lines(COLUMNS, (list(vars(result).values()) for result in self._results()))

    def _turtle(self) -> Iterator[str]:
        yield "".join(f"@prefix {name}: <{PREFIXES[name]}> .\n" for name in ("sh", "pmld", "rule", "dcterms"))
        yield "\n[] a sh:ValidationReport ;\n"
        for result in self._results():
            where = ", ".join(filter(None, (result.source, result.place)))
            lines = [
                f"a sh:ValidationResult ; sh:resultSeverity sh:{result.severity}",
                f"sh:sourceConstraintComponent sh:{result.component}",
                *_about(result),
                f"sh:resultMessage {quoted(f'{result.element}: {result.message}')}",
                f"dcterms:source {quoted(where)}",
            ]
            yield "    sh:result [\n        " + " ;\n        ".join(lines) + "\n    ] ;\n"
        # In SHACL 1.0 a result of any severity means "does not conform". SHACL 1.2 lets a report say which do.
        yield f"    sh:conformanceDisallows sh:Violation ;\n    sh:conforms {str(self.conforms).lower()} .\n"


class Checked(NamedTuple):
    """As much of a report as a page shows."""

    summary: str
    conforms: bool
    remarks: list[str]
    records: list[Results]
    left_out: int
    """How many results and remarks are not here."""


def _cut(result: ValidationResult) -> ValidationResult:
    return ValidationResult(*(text and shortened(text, _LONGEST) for text in vars(result).values()))


def write(records: list[Results], remarks: list[Remark], media_type: str, target: Path) -> Checked:
    """Nothing is written for a page."""
    report, syntax = Report(records), ox.RdfFormat.from_media_type(media_type)
    if form := _FORMS.get(media_type):
        with target.open("w", encoding="utf-8", newline="") as output:
            output.writelines(f"{remark}\n" for remark in remarks if form == "text")
            output.writelines(report.lines(form))
    elif syntax:
        prefixes = None if syntax == ox.RdfFormat.JSON_LD else PREFIXES
        with target.open("wb") as binary:
            writing.graph(ox.parse("".join(report.lines("turtle")), ox.RdfFormat.TURTLE), binary, media_type, prefixes)
    shown, room = [], _ON_A_PAGE
    for results in filter(None, report := Report(records)):
        shown += [list(map(_cut, results[:room]))] if room > 0 else []
        room -= len(results)
    said = [shortened(str(remark), 2 * _LONGEST) for remark in remarks[: _ON_A_PAGE // 5]]
    return Checked(report.summary(), report.conforms, said, shown, max(0, -room) + len(remarks) - len(said))
