"""Validation of files or of the store, record by record."""

import dataclasses
import gc
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import cache
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from pmld.catalogue.access import viewing
from pmld.catalogue.records.reader import Records
from pmld.catalogue.view import Catalogue
from pmld.formats.table import Format
from pmld.index import findings as stored
from pmld.index import objects
from pmld.ingest.options import ReadOptions
from pmld.ingest.run_messages import Remarks
from pmld.ingest.sources import parallel
from pmld.ingest.sources.prepare import Job
from pmld.messages.remark import Remark
from pmld.model.terms import absolute
from pmld.readers.inputs import Input, Unreadable
from pmld.store import journal, queries
from pmld.store.graph import Location
from pmld.store.store import Store
from pmld.store.workers import Pool, on_every_core
from pmld.validation import engines, findings
from pmld.validation.findings import Finding
from pmld.validation.own.reading import OwnShapes

_RECORDS_FOR_A_WORKER = 1000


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
    if store.exists():
        with viewing(store) as catalogue:
            job = job.under(catalogue)
    return _of_files(job, sources, settings.base_url, Remarks(tell))


def _of_files(job: Job, sources: Iterable[Input | Unreadable], base: str, remarks: Remarks) -> Iterator[Results]:
    with tempfile.TemporaryDirectory(prefix="pmld-") as scratch:
        for file, records in parallel.read(job, sources, Path(scratch)):
            remarks.about(file)
            results: Results | None = None
            for piece, summary in ((record.piece, record.summary) for record in records if record.summary):
                if results is not None and not piece:
                    yield results
                record = Described(base, summary.key, summary.name, summary.identifier, file.name)
                results = results if piece and results else []
                results += [record.result(*placed) for placed in summary.findings]
            if results is not None:
                yield results
    remarks.finish()


def located(catalogue: Catalogue, key: str, found: Sequence[Finding]) -> Results:
    """A stored record's findings, with the source that it last came from."""
    row = objects.by_key(catalogue.db, key) if found else None
    if not row:
        return []
    version = journal.latest(catalogue.db, key)
    places = journal.places(catalogue.db, key, (finding.focus for finding in found))
    described = Described(catalogue.base, key, row.name, row.identifier, version.name if version else "")
    return [described.result(finding, places.get(finding.focus) or places.get("", "")) for finding in found]


class Checking(NamedTuple):
    engine: str | None
    shapes: OwnShapes
    formats: list[Format]


def _checked(records: Records, keys: list[str], how: Checking) -> dict[str, list[Finding]]:
    """The triples go straight to the engine. Only a record with results is worth building."""

    def check(batch: dict[str, list[str]]) -> dict[str, list[Finding]]:
        results = engines.engine(how.engine)("".join(chain.from_iterable(batch.values())), records.base)
        found = findings.in_words(results, batch, built := cache(lambda key: records.built(key, batch[key])))
        whole = list(map(built, batch)) if how.shapes.rules else []
        return findings.with_own(found, how.shapes, whole, how.formats, how.engine)

    return {key: found for batch in records.triple_batches(keys) for key, found in check(batch).items()}


def check_in_worker(location: Location, base: str, keys: list[str], how: Checking) -> dict[str, list[Finding]]:
    gc.disable()  # Records hold no cycles.
    try:
        return _checked(Records(queries.opened(location), base), keys, how)
    finally:
        gc.enable()


def of_store(catalogue: Catalogue, engine: str | None = None) -> Iterator[Results]:
    """The results of each stored record, from its triples as they are now, and of the rules between records."""
    between, keys = stored.shared_pids(catalogue.db), objects.keys(catalogue.db)
    chunks = iter(lambda: list(islice(keys, _RECORDS_FOR_A_WORKER)), [])
    location = catalogue.snapshot.graph.location()
    how = Checking(engine, catalogue.own_shapes, list(catalogue.formats.values()))

    def in_worker(pool: Pool, chunk: list[str]) -> dict[str, list[Finding]]:
        with pool.worker() as worker:
            return worker.call(check_in_worker, location, catalogue.base, chunk, how)

    few = objects.count(catalogue.db, objects.Selection()) <= _RECORDS_FOR_A_WORKER
    with closing(
        (_checked(catalogue, chunk, how) for chunk in chunks) if few else on_every_core(in_worker, chunks)
    ) as done:
        for found in done:
            for key, own in found.items():
                yield located(catalogue, key, between.get(key, []) + stored.of_joined_files(catalogue.db, key) + own)
