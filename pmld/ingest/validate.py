"""Validation of files or of the store, record by record."""

import dataclasses
import gc
import tempfile
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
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
from pmld.ingest.sources.prepare import Job, Prepared
from pmld.messages.remark import Remark
from pmld.model.terms import absolute
from pmld.readers.files.inputs import Input, Unreadable
from pmld.store.graph import Location
from pmld.store.log import journal
from pmld.store.sparql import queries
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


Results = list[ValidationResult]
"""The results of one record."""
_FindingsByKey = dict[str, list[Finding]]


@dataclass(frozen=True)
class _RecordHeader:
    """What each result of a record says of that record."""

    base: str
    key: str
    name: str
    identifier: str
    source: str

    def result(self, finding: Finding, place: str) -> ValidationResult:
        return ValidationResult(
            severity=finding.severity,
            source=self.source,
            place=place,
            record=self.name,
            identifier=self.identifier,
            part=finding.part,
            element=finding.element,
            message=finding.message,
            value=finding.value,
            rule=finding.rule,
            component=finding.component,
            object_iri=f"{self.base}id/object/{self.key}",
            focus_iri=absolute(finding.focus, self.base),
        )


def of_files(
    store: Store,
    sources: Iterable[Input | Unreadable],
    options: ReadOptions,
    engine: str | None,
    tell: Callable[[Remark], None],
) -> Iterator[Results]:
    """Return the results of each record in `sources`, as they come. Nothing is stored, and the store need not exist.

    `options` say how to read the sources, and `engine` names the SHACL engine. `tell` gets the messages about files.
    """
    settings = store.settings
    job = dataclasses.replace(options.job(settings), engine=engines.chosen(engine))
    if store.exists():
        with viewing(store) as catalogue:
            job = job.under(catalogue)
    return _read_and_validate(job, sources, settings.base_url, Remarks(tell))


def _read_and_validate(
    job: Job, sources: Iterable[Input | Unreadable], base: str, messages: Remarks
) -> Iterator[Results]:
    with tempfile.TemporaryDirectory(prefix="pmld-") as scratch:
        for file, records in parallel.read(job, sources, Path(scratch)):
            messages.about(file)
            yield from _results_by_record(records, file.name, base)
    messages.finish()


def _results_by_record(records: Iterable[Prepared], source: str, base: str) -> Iterator[Results]:
    """Yield the results of each record of one source. Those of a large record's later chunks go with its first."""
    results: Results | None = None
    for record in records:
        summary = record.summary
        if not summary:
            continue
        if results is None:
            results = []
        elif not record.chunk:
            yield results
            results = []
        header = _RecordHeader(base, summary.key, summary.name, summary.identifier, source)
        results += [header.result(finding, place) for finding, place in summary.findings]
    if results is not None:
        yield results


def located(catalogue: Catalogue, key: str, found: Sequence[Finding]) -> Results:
    """Return the findings `found` in the stored record with a key, as results that name its latest source."""
    if not found:
        return []
    row = objects.by_key(catalogue.db, key)
    if not row:
        return []
    version = journal.latest(catalogue.db, key)
    source = version.name if version else ""
    header = _RecordHeader(catalogue.base, key, row.name, row.identifier, source)
    places = journal.places(catalogue.db, key, (finding.focus for finding in found))
    place_of_record = places.get("", "")
    return [header.result(finding, places.get(finding.focus) or place_of_record) for finding in found]


class _Setup(NamedTuple):
    """What a worker needs to validate records as the catalogue does."""

    engine: str | None
    shapes: OwnShapes
    formats: list[Format]


def _validate_batch(records: Records, batch: dict[str, list[str]], setup: _Setup) -> _FindingsByKey:
    # The triples go straight to the engine. Only a record with results is worth building.
    turtle = "".join(chain.from_iterable(batch.values()))
    results = engines.engine(setup.engine)(turtle, records.base)
    build = cache(lambda key: records.built(key, batch[key]))
    found = findings.in_words(results, batch, build)
    for_own_rules = []
    if setup.shapes.rules:
        for_own_rules = [build(key) for key in batch]
    return findings.with_own(found, setup.shapes, for_own_rules, setup.formats, setup.engine)


def _validate_records(records: Records, keys: list[str], setup: _Setup) -> _FindingsByKey:
    found: _FindingsByKey = {}
    for batch in records.triple_batches(keys):
        found.update(_validate_batch(records, batch, setup))
    return found


def _validate_in_worker(location: Location, base: str, keys: list[str], setup: _Setup) -> _FindingsByKey:
    gc.disable()  # Records hold no cycles.
    try:
        return _validate_records(Records(queries.opened(location), base), keys, setup)
    finally:
        gc.enable()


def _chunks_of_keys(catalogue: Catalogue) -> Iterator[list[str]]:
    keys = objects.keys(catalogue.db)
    while chunk := list(islice(keys, _RECORDS_FOR_A_WORKER)):
        yield chunk


def _validate_chunks(catalogue: Catalogue, engine: str | None) -> Generator[_FindingsByKey, None, None]:
    """Validate every stored record, on every core if there are more than one worker would get."""
    location = catalogue.snapshot.graph.location()
    setup = _Setup(engine, catalogue.own_shapes, list(catalogue.formats.values()))

    def in_worker(pool: Pool, keys: list[str]) -> _FindingsByKey:
        with pool.worker() as worker:
            return worker.call(_validate_in_worker, location, catalogue.base, keys, setup)

    chunks = _chunks_of_keys(catalogue)
    if objects.count(catalogue.db, objects.Selection()) <= _RECORDS_FOR_A_WORKER:
        return (_validate_records(catalogue, keys, setup) for keys in chunks)
    return on_every_core(in_worker, chunks)


def of_store(catalogue: Catalogue, engine: str | None = None) -> Iterator[Results]:
    """Yield the results of each stored record, from its triples as they are now, and of the rules between records.

    `engine` names the SHACL engine.
    """
    shared_pids = stored.shared_pids(catalogue.db)
    with closing(_validate_chunks(catalogue, engine)) as chunks:
        for by_key in chunks:
            for key, own in by_key.items():
                between_records = shared_pids.get(key, []) + stored.of_joined_files(catalogue.db, key)
                yield located(catalogue, key, between_records + own)
