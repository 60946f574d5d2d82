"""Read, map, resolve formats, validate: all of an ingest that needs no lock, so it can run on every core."""

import gc
import hashlib
import os
import pickle
import sqlite3
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path
from typing import IO, NamedTuple

import pmld
from pmld.catalogue.derived import supersession
from pmld.catalogue.legacy import old_exports
from pmld.catalogue.records import redaction
from pmld.catalogue.view import Catalogue
from pmld.errors import InputError
from pmld.formats.identify import identify, pin
from pmld.formats.registry import Pairs, registry
from pmld.formats.table import Format
from pmld.index import readings
from pmld.index.summary import Summary, summarise
from pmld.ingest.sources import upload_locations
from pmld.mappers import schemas
from pmld.mappers.draft import Context, Draft
from pmld.mappers.packages import layout, signs
from pmld.messages.message import Message, prefixed
from pmld.model import companions, iris, physical
from pmld.model.record import Node, Record
from pmld.model.terms import PMLD, turtle_facts
from pmld.model.vocabulary import squash
from pmld.readers.files import inputs, unpacking
from pmld.readers.files.inputs import Document, Input, PassedOver, Provenance, Relation, Unreadable
from pmld.readers.limits import Limits
from pmld.store.database import connect
from pmld.store.log import journal, read_options
from pmld.store.log.journal import Details
from pmld.store.snapshot import original_path
from pmld.validation import findings
from pmld.validation.findings import Finding
from pmld.validation.own.reading import OwnShapes

REGROUPED = ("premis", "mets", "bag", "rosetta", "droid", "siegfried")
"""The schemas in which another reading of the same bytes may divide them into other records."""


@dataclass(frozen=True)
class Job:
    """What is the same for every file of a run."""

    schema: str | None
    context: Context
    encoding: str | None
    limits: Limits
    withheld: frozenset[str]
    imported_formats: tuple[tuple[str, ...], ...] = ()
    aliases: Pairs = ()
    shapes: OwnShapes = field(default_factory=OwnShapes)
    engine: str | None = None
    index: Path | None = None
    """Where to look up files that were read before. None reads every file."""
    originals: Path | None = None
    """Where to keep the files. None keeps nothing."""
    recalls: bool = True
    """Whether a file is read with the date order and the encoding that it was last stored with, if none is given."""
    uploaded: bool = False
    """Whether the files are uploads, which are known again by their names and their records."""
    history: Path | None = None
    """Where to look up how files were stored. None if there is nothing to look up."""
    undone: frozenset[int] = frozenset()
    """The entries of the log whose options are not recalled."""

    def under(self, catalogue: Catalogue) -> "Job":
        """Return this job with the formats, names, shapes and earlier options that `catalogue` has."""
        aliases, columns = catalogue.names
        context = replace(self.context, columns={squash(header): name for header, name in columns})
        shapes = catalogue.own_shapes
        context = replace(context, in_chunks=not shapes.far_reaching)
        job = replace(
            self, imported_formats=catalogue.imported_formats, aliases=aliases, context=context, shapes=shapes
        )
        if self.uploaded or (self.recalls and not read_options.is_empty(catalogue.db)):
            undone = read_options.undone_entries(catalogue.db)
            job = replace(job, history=catalogue.snapshot.layout.index, undone=undone)
        return job

    def given(self) -> dict[str, str | None]:
        """Return the options that the journal keeps with a record, so that its original can be read again."""
        given = {"date_order": self.context.date_order}
        if self.schema:
            given["schema"] = self.schema
        if self.encoding:
            given["encoding"] = self.encoding
        return given

    def options(self) -> str:
        """Return a fingerprint of everything but the bytes that decides which records a file gives."""
        supplied = sorted(self.context.supplied.items())
        chosen = (self.schema, self.context.collection, self.context.date_order, supplied, self.encoding)
        return iris.fingerprint(
            pmld.__version__, ascii(chosen), ascii((self.imported_formats, self.aliases, self.context.columns))
        )


class Prepared(NamedTuple):
    """A record, or a chunk of one, that is ready to be decided on and stored."""

    key: str
    digest: str
    conforms: bool
    summary: Summary | None = None
    """None for a record of a file that was read before, which is known to be unchanged."""
    turtle: str = ""
    formats: Sequence[Format] = ()
    details: Details = Details()
    chunk: int | None = None
    """Its number, if it is only a chunk of a record. Its Turtle then has no verdict."""
    modified: str = ""
    """When its source says that it was last changed."""
    formerly: str = ""
    exported: str = ""
    """If pmld wrote the source: the key of the record that it was made from."""


@dataclass
class FullReport:
    """What holds for all chunks of a record together."""

    chunks: int = 0
    digest: str = ""
    broken: dict[str, Finding] = field(default_factory=dict)
    """The first finding of each rule."""

    def add(self, digest: str, found: Sequence[Finding]) -> None:
        """Count one more chunk, which has this `digest` and the findings `found`."""
        self.chunks += 1
        self.digest = iris.fingerprint(self.digest, digest, length=32)
        self.broken = {finding.rule: finding for finding in reversed(found)} | self.broken


@dataclass
class FileResult:
    """What came of reading one document, apart from its records."""

    name: str
    sha256: str = ""
    size: int = 0
    reading: str = ""
    records: int = 0
    """How many records and chunks the spool holds for this file. They count for nothing if there is an error."""
    wholes: list[FullReport] = field(default_factory=list)
    path: str = ""
    """Where the file lies, by which the same source is known again."""
    error: str | None = None
    notes: list[str] = field(default_factory=list)
    relations: list[Relation] = field(default_factory=list)
    unmapped: dict[str, None] = field(default_factory=dict)
    passed_over: int = 0
    """How many files of a package this stands for, that are no records."""
    on_trial: bool = False
    """Whether its error is none, since it may be a package's payload."""
    provenance: Provenance = field(default_factory=Provenance)
    keys: dict[str, None] = field(default_factory=dict)
    """Those of its records that may take the place of others. See `ingest.follow_up.consolidation`."""
    read_with: read_options.Reading = field(default_factory=read_options.Reading)
    upload_location: str = ""
    """Its `path`, if it is an upload that stands for all that its source lists."""

    def is_same_source(self, sha256: str) -> bool:
        """Return whether `sha256` is of this file. A package is still its METS when more documents are read with it."""
        return sha256 in (self.sha256, self.provenance.head)


def _digest(draft: Draft, turtle: str, secrets: dict[str, str]) -> str:
    """Stands for what the source states: withheld text counts, and values from --set do not."""
    if draft.supplied or secrets:
        stated = draft.record.copy()
        for node in stated.nodes.values():
            for name in ("suppliedAtIngest", *(iri.removeprefix(PMLD) for iri in node.links("suppliedAtIngest"))):
                node.set(name, ())
            node.set("withheld", ())
        for place, text in secrets.items():
            iri, name = place.split(" ")
            if name not in draft.supplied or name in stated.nodes[iri].facts:
                stated.nodes[iri].set(name, text.split("\n"))
        turtle = stated.turtle()
    return hashlib.sha256(turtle.encode()).hexdigest()[:32]


def _fingerprints(texts: dict[str, str]) -> dict[str, str]:
    return {name: iris.fingerprint(text) for name, text in texts.items()}


class _Waiting(NamedTuple):
    """A record that is mapped and not yet validated."""

    draft: Draft
    options: dict[str, str | None]
    """What its file was read with, as the journal keeps it."""


def _stated_turtle(record: Record, turtle: str) -> str:
    """The triples that the graph gets for a record whose own Turtle is `turtle`, less its verdict."""
    copies = [file for file in record.files() if "supersedes" in file.facts]
    for file in copies:
        file.facts["migratedFrom"] = file.facts.pop("supersedes")
    if copies:
        turtle = record.turtle()
    if any(physical.GONE in file.facts.get("fixityState", ()) for file in record.files()):
        return turtle_facts(sorted(physical.as_published(record.facts()), key=str))
    return turtle + turtle_facts(companions.of_record(record))


class _Batch:
    """Collects records, since one run of the SHACL engine serves many, and spools them when full."""

    def __init__(self, job: Job, spool: IO[bytes]) -> None:
        self.job = job
        self.spool = spool
        self.registry = registry(job.imported_formats, job.aliases)
        self.waiting: dict[str, _Waiting] = {}
        self.wholes: dict[str, FullReport] = {}
        self.nodes = 0

    def add(self, draft: Draft, options: dict[str, str | None], result: FileResult) -> None:
        if draft.record.key in self.waiting or self.nodes > findings.NODES_IN_BATCH:
            self.flush()
        if draft.exported:
            old_exports.mark_undone_events(draft.record)
        self.waiting[draft.record.key] = _Waiting(draft, options)
        if draft.chunk == 0:
            result.wholes.append(FullReport())
            self.wholes[draft.record.key] = result.wholes[-1]
        self.nodes += len(draft.record.nodes)

    def add_known(self, records: list[Prepared]) -> None:
        self.flush()
        pickle.dump(records, self.spool)

    def flush(self) -> None:
        if not self.waiting:
            return
        waiting = list(self.waiting.values())
        self.waiting = {}
        self.nodes = 0
        records = [one.draft.record for one in waiting]
        formats = [self._complete(one.draft) for one in waiting]
        secrets = [redaction.redact(record, self.job.withheld) for record in records]
        texts = [record.turtle() for record in records]
        found = findings.check(records, "".join(texts), self.job.engine)
        found = findings.with_own(found, self.job.shapes, records, chain.from_iterable(formats), self.job.engine)
        prepared = [
            self._prepared(one, named, hidden, turtle, found[one.draft.record.key])
            for one, named, hidden, turtle in zip(waiting, formats, secrets, texts, strict=True)
        ]
        pickle.dump(prepared, self.spool)

    def _prepared(
        self, waiting: _Waiting, formats: list[Format], hidden: dict[str, str], turtle: str, found: list[Finding]
    ) -> Prepared:
        draft = waiting.draft
        record = draft.record
        digest = _digest(draft, turtle, hidden)
        if draft.chunk:  # The first chunk has the findings about the object itself.
            found = [finding for finding in found if finding.focus != record.root.iri]
        foci = ["", *(finding.focus for finding in found)]
        places = {iri: draft.places[iri] for iri in foci if iri in draft.places}
        details = Details(
            places,
            _fingerprints(hidden),
            _fingerprints(draft.supplied),
            options=waiting.options,
            form=draft.form,
            exported=bool(draft.exported),
        )
        turtle = _stated_turtle(record, turtle)
        summary = summarise(record, found, places, goes_on=bool(draft.chunk))
        if draft.chunk is None:
            verdict = findings.mark(Node(record.root.iri), findings.severities(found)).turtle()
            turtle += verdict
            summary = summary.with_verdict(verdict, summary.conforms)
        else:
            self.wholes[record.key].add(digest, found)
        return Prepared(
            record.key,
            digest,
            summary.conforms,
            summary,
            turtle,
            formats,
            details,
            draft.chunk,
            record.root.text("recordModified"),
            draft.formerly,
            draft.exported,
        )

    def _complete(self, draft: Draft) -> list[Format]:
        supersession.expect_predecessors(draft.record)
        found: list[Format] = []
        for file in draft.record.files():
            identified = identify(file, self.registry)
            found += pin(file, self.registry, identified, draft.pinned.get(file.iri)) if draft.exported else identified
        return list(dict.fromkeys(found))


def _read(document: Document, job: Job, batch: _Batch, result: FileResult) -> list[str]:
    """Map a document into the batch, and return the keys of its records."""
    keys = []
    document.encoding = job.encoding
    options = job.given()
    try:
        for draft in schemas.drafts(document, job.schema, job.context):
            for note in draft.notes:
                if draft.chunk is None:
                    note = prefixed(f"{draft.places['']}: ", note)
                document.note(note)
            result.unmapped.update(draft.unmapped)
            result.records += 1
            keys.append(draft.record.key)
            batch.add(draft, options, result)
            if draft.schema in REGROUPED:
                result.keys[draft.record.key] = None
            if document.trial and draft.schema not in physical.TOOL_SCHEMAS:
                document.trial.described = True
    except InputError as error:
        result.error = str(error)
        if document.trial:
            document.trial.failure = error
            document.trial.described = False
            result.on_trial = True
    except RecursionError:
        result.error = "Its folders or elements are nested more deeply than pmld can follow. Flatten them."
    result.notes = document.notes
    if result.error:
        return []
    result.relations = document.relations
    if job.originals:
        _save(document, original_path(job.originals, document.sha256))
    return keys


def _save(document: Document, path: Path) -> None:
    try:
        document.save(path)
    except FileNotFoundError:
        path.parent.mkdir(parents=True, exist_ok=True)
        document.save(path)


def _may_be_known(db: sqlite3.Connection, document: Document) -> bool:
    """A file on trial must show what it holds, and a package whose pieces were ingested apart must take them over."""
    return not (document.trial or any(journal.original(db, sha256) for sha256, _ in document.provenance.beside))


def walk(paths: Iterable[str | os.PathLike[str]], store: Path | None = None) -> Iterator[Input | Unreadable]:
    """Yield the inputs under `paths`, leaving out the folder `store`. A folder that may be a package stays whole."""
    return inputs.walk(paths, store, signs.may_be_package)


def _recalled(job: Job, db: sqlite3.Connection, document: Document) -> Job:
    """The job for one document: where it gives no date order or encoding, those that these bytes were stored with."""
    earlier = read_options.latest(db, document.sha256, job.undone)
    if earlier.date_order and not job.context.date_order:
        job = replace(job, context=replace(job.context, date_order=earlier.date_order))
    if earlier.encoding and not job.encoding:
        job = replace(job, encoding=earlier.encoding)
    return job


def _note_recalled(given: Job, used: Job, result: FileResult) -> None:
    if used.context.date_order != given.context.date_order:
        first = "day" if used.context.date_order == "dmy" else "month"
        statement = f"Its dates are read {first} first, as when it was last stored."
        result.notes.append(Message("date-order-recalled", statement))
    if used.encoding != given.encoding:
        result.notes.append(Message("encoding-recalled", f"It is read as {used.encoding}, as when it was last stored."))


class _Reader:
    """Takes documents into a batch, mapping only those that the store does not already have as they would be read."""

    def __init__(self, job: Job, batch: _Batch, stack: ExitStack) -> None:
        self._job = job
        self._batch = batch
        self._options = job.options()
        self._known = _connected(job.index, stack)
        self._history = _connected(job.history, stack)

    def take(self, document: Document | Unreadable | PassedOver) -> FileResult:
        if isinstance(document, Unreadable):
            return FileResult(document.name, error=document.reason)
        if isinstance(document, PassedOver):
            return FileResult(document.name, passed_over=document.files)
        job = self._job
        if self._history:
            job = _recalled(job, self._history, document)
        options = self._options if job is self._job else job.options()
        result = FileResult(document.name, document.sha256, document.size, document.sha256[:32] + options)
        result.path = document.origin
        result.provenance = document.provenance
        result.read_with = read_options.Reading(job.context.date_order, job.encoding)
        known = []
        if self._known and _may_be_known(self._known, document):
            known = readings.records_of(self._known, result.reading)
        if known:
            result.records = len(known)
            self._batch.add_known([Prepared(*record) for record in known])
            keys = [record.key for record in known]
        else:
            keys = _read(document, job, self._batch, result)
        is_package = any(document.provenance)
        if job.uploaded and self._history and keys and not is_package:
            result.path = upload_locations.location(self._history, document.name, document.sha256, keys)
            result.upload_location = result.path
        _note_recalled(self._job, job, result)
        return result


def _connected(index: Path | None, stack: ExitStack) -> sqlite3.Connection | None:
    if index is None:
        return None
    return stack.enter_context(closing(connect(index)))


def prepare(job: Job, sources: Sequence[Input | Unreadable], scratch: Path) -> tuple[list[FileResult], Path]:
    """Read `sources` as `job` says. Return a result for each document, and the spool file with their records.

    The spool is made in the folder `scratch`, and has the records in the order of the results.
    """
    results = []
    handle, name = tempfile.mkstemp(dir=scratch)
    with ExitStack() as stack:
        if gc.isenabled():
            # Records hold no cycles, and looking for some takes a fifth of the time.
            gc.disable()
            stack.callback(gc.enable)
        batch = _Batch(job, stack.enter_context(os.fdopen(handle, "wb")))
        reader = _Reader(job, batch, stack)
        for source in sources:
            if isinstance(source, Unreadable):
                results.append(reader.take(source))
                continue
            for document in unpacking.documents(source, job.limits, layout.explore):
                results.append(reader.take(document))
        batch.flush()
    return results, Path(name)


def spooled(path: Path) -> Iterator[Prepared]:
    """Yield the records in the spool file `path`, which `prepare` wrote."""
    with path.open("rb") as spool:
        while spool.peek(1):
            yield from pickle.load(spool)
