"""Validation of files or of the store, record by record."""

import dataclasses
import tempfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from pmld.archive import reading
from pmld.archive.catalogue import Catalogue
from pmld.archive.prepare import Job
from pmld.archive.reading import ReadOptions
from pmld.archive.remarks import Remark, Remarks
from pmld.index import objects
from pmld.model.record import Record, label
from pmld.model.terms import absolute
from pmld.readers.inputs import Input, Unreadable
from pmld.store import journal
from pmld.store.store import Store
from pmld.validation import engines, findings
from pmld.validation.findings import Finding


@dataclass(frozen=True)
class ValidationResult:
    """One thing that is wrong with a record."""

    severity: str
    source: str
    place: str
    record: str
    identifier: str
    part: str
    element: str
    message: str
    value: str | None
    rule: str
    component: str
    object_iri: str
    focus_iri: str


@dataclass(frozen=True)
class Described:
    """What a result says of its record."""

    base: str
    key: str
    name: str
    identifier: str
    source: str

    def result(self, finding: Finding, place: str) -> ValidationResult:
        return ValidationResult(
            finding.severity,
            self.source,
            place,
            self.name,
            self.identifier,
            finding.part,
            finding.element,
            finding.message,
            finding.value,
            finding.rule,
            finding.component,
            f"{self.base}id/object/{self.key}",
            absolute(finding.focus, self.base),
        )


Results = list[ValidationResult]


def of_files(
    store: Store,
    sources: Iterable[Input | Unreadable],
    options: ReadOptions,
    engine: str | None,
    tell: Callable[[Remark], None],
) -> Iterator[Results]:
    """The results of each record in some files. Nothing is stored, and the store need not exist."""
    settings = store.settings
    job = dataclasses.replace(options.job(settings), engine=engines.chosen(engine))
    return _of_files(job, sources, settings.base_url, Remarks(tell))


def _of_files(job: Job, sources: Iterable[Input | Unreadable], base: str, remarks: Remarks) -> Iterator[Results]:
    with tempfile.TemporaryDirectory(prefix="pmld-") as scratch:
        for file, records in reading.read(job, sources, Path(scratch)):
            remarks.about(file)
            for summary in filter(None, (record.summary for record in records)):
                record = Described(base, summary.key, summary.name, summary.identifier, file.name)
                yield [record.result(Finding._make(row[:-1]), row[-1]) for row in summary.findings]
    remarks.finish()


def located(catalogue: Catalogue, record: Record, found: Iterable[Finding]) -> Results:
    """A stored record's findings, with the source that it last came from."""
    version = journal.latest(catalogue.db, record.key) if found else None
    places = version.details["places"] if version else {}
    identifier = record.root.text("objectIdentifier")
    described = Described(catalogue.base, record.key, label(record.root), identifier, version.name if version else "")
    return [described.result(finding, places.get(finding.focus) or places.get("", "")) for finding in found]


def of_store(catalogue: Catalogue, engine: str | None = None) -> Iterator[Results]:
    """The results of each stored record, from its triples as they are now, and of the rules between records."""
    between = objects.shared_pid_findings(catalogue.db)
    for batch in catalogue.batches(objects.keys(catalogue.db)):
        found = findings.check(batch, engine_name=engine)
        for record in batch:
            yield located(catalogue, record, between.get(record.key, []) + found[record.key])
