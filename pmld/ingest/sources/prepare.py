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
from pmld.catalogue.records import redaction
from pmld.catalogue.view import Catalogue
from pmld.errors import InputError
from pmld.formats.identify import identify, pin
from pmld.formats.registry import Pairs, registry
from pmld.formats.table import Format
from pmld.index import readings
from pmld.index.summary import Summary, summarise
from pmld.mappers import schemas
from pmld.mappers.draft import Context, Draft
from pmld.mappers.packages import layout, signs
from pmld.model import companions, iris, physical
from pmld.model.record import Node
from pmld.model.terms import PMLD, turtle_facts
from pmld.model.vocabulary import squash
from pmld.readers import inputs, unpacking
from pmld.readers.inputs import Document, Input, PassedOver, Provenance, Relation, Unreadable
from pmld.readers.limits import Limits
from pmld.store import journal
from pmld.store.database import connect
from pmld.store.journal import Details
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
    more_formats: tuple[tuple[str, ...], ...] = ()
    aliases: Pairs = ()
    shapes: OwnShapes = field(default_factory=OwnShapes)
    engine: str | None = None
    index: Path | None = None
    """Where to look up files that were read before. None reads every file."""
    originals: Path | None = None
    """Where to keep the files. None keeps nothing."""

    def under(self, catalogue: Catalogue) -> "Job":
        """With the formats, names and shapes that a store has of its own."""
        aliases, columns = catalogue.names
        context = replace(self.context, columns={squash(header): name for header, name in columns})
        shapes = catalogue.own_shapes
        context = replace(context, in_pieces=not shapes.far_reaching)
        return replace(self, more_formats=catalogue.more_formats, aliases=aliases, context=context, shapes=shapes)

    def options(self) -> str:
        """Stands for everything but the bytes that decides which records a file gives."""
        supplied = sorted(self.context.supplied.items())
        chosen = (self.schema, self.context.collection, self.context.date_order, supplied, self.encoding)
        return iris.fingerprint(
            pmld.__version__, ascii(chosen), ascii((self.more_formats, self.aliases, self.context.columns))
        )


class Prepared(NamedTuple):
    key: str
    digest: str
    conforms: bool
    summary: Summary | None = None
    """None for a record of a file that was read before, which is known to be unchanged."""
    turtle: str = ""
    formats: Sequence[Format] = ()
    details: Details = Details()
    piece: int | None = None
    """Its number, if it is only a piece of a record. Its Turtle then has no verdict."""
    modified: str = ""
    """When its source says that it was last changed."""
    formerly: str = ""
    exported: str = ""
    """If pmld wrote the source: the key of the record that it was made from."""


@dataclass
class Whole:
    """What holds for all pieces of a record together."""

    pieces: int = 0
    digest: str = ""
    broken: dict[str, Finding] = field(default_factory=dict)
    """The first finding of each rule."""


@dataclass
class FileResult:
    name: str
    sha256: str = ""
    size: int = 0
    reading: str = ""
    records: int = 0
    """How many records and pieces the spool holds for this file. They count for nothing if there is an error."""
    wholes: list[Whole] = field(default_factory=list)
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
    """Those of its records that may take the place of others. See `ingest.regrouping`."""

    def is_same_source(self, sha256: str) -> bool:
        """A package is still its METS when the documents around that are read too."""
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


class _Batch:
    """Collects records, since one run of the SHACL engine serves many, and spools them when full."""

    def __init__(self, job: Job, spool: IO[bytes]) -> None:
        self.job, self.spool = job, spool
        self.registry = registry(job.more_formats, job.aliases)
        self.drafts: dict[str, Draft] = {}
        self.wholes: dict[str, Whole] = {}
        self.nodes = 0
        given = {"schema": job.schema, "encoding": job.encoding}
        self.chosen = {"date_order": job.context.date_order} | {name: value for name, value in given.items() if value}

    def add(self, draft: Draft, result: FileResult) -> None:
        if draft.record.key in self.drafts or self.nodes > findings.NODES_IN_BATCH:
            self.flush()
        self.drafts[draft.record.key] = draft
        if draft.piece == 0:
            result.wholes.append(Whole())
            self.wholes[draft.record.key] = result.wholes[-1]
        self.nodes += len(draft.record.nodes)

    def add_known(self, records: list[Prepared]) -> None:
        self.flush()
        pickle.dump(records, self.spool)

    def flush(self) -> None:
        if not self.drafts:
            return
        drafts, self.drafts, self.nodes = list(self.drafts.values()), {}, 0
        formats = [self._complete(draft) for draft in drafts]
        secrets = [redaction.withhold(draft.record, self.job.withheld) for draft in drafts]
        texts = [draft.record.turtle() for draft in drafts]
        records = [draft.record for draft in drafts]
        found = findings.check(records, "".join(texts), self.job.engine)
        found = findings.with_own(found, self.job.shapes, records, chain.from_iterable(formats), self.job.engine)
        prepared = [
            self._prepared(draft, named, hidden, turtle, found[draft.record.key])
            for draft, named, hidden, turtle in zip(drafts, formats, secrets, texts, strict=True)
        ]
        pickle.dump(prepared, self.spool)

    def _prepared(
        self, draft: Draft, formats: list[Format], hidden: dict[str, str], turtle: str, own: list[Finding]
    ) -> Prepared:
        record, digest = draft.record, _digest(draft, turtle, hidden)
        own = [finding for finding in own if not (draft.piece and finding.focus == record.root.iri)]
        places = {iri: draft.places[iri] for iri in ("", *(f.focus for f in own)) if iri in draft.places}
        details = Details(
            places,
            _fingerprints(hidden),
            _fingerprints(draft.supplied),
            options=self.chosen,
            form=draft.form,
            exported=bool(draft.exported),
        )
        if copies := [file for file in record.files() if "supersedes" in file.facts]:
            for file in copies:
                file.facts["migratedFrom"] = file.facts.pop("supersedes")
            turtle = record.turtle()
        if any(physical.GONE in file.facts.get("fixityState", ()) for file in record.files()):
            turtle = turtle_facts(sorted(physical.as_published(record.facts()), key=str))
        else:
            turtle += turtle_facts(companions.of_record(record))
        summary = summarise(record, own, places, goes_on=bool(draft.piece))
        if draft.piece is None:
            verdict = findings.mark(Node(record.root.iri), findings.severities(own)).turtle()
            turtle, summary = turtle + verdict, summary.with_verdict(verdict, summary.conforms)
        else:
            whole = self.wholes[record.key]
            whole.pieces, whole.digest = whole.pieces + 1, iris.fingerprint(whole.digest, digest, length=32)
            whole.broken = {finding.rule: finding for finding in reversed(own)} | whole.broken
        return Prepared(
            record.key,
            digest,
            summary.conforms,
            summary,
            turtle,
            formats,
            details,
            draft.piece,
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


def _read(document: Document, job: Job, batch: _Batch, result: FileResult) -> None:
    document.encoding = job.encoding
    try:
        for draft in schemas.drafts(document, job.schema, job.context):
            for note in draft.notes:
                document.note(f"{draft.places['']}: {note}" if draft.piece is None else note)
            result.unmapped.update(draft.unmapped)
            result.records += 1
            batch.add(draft, result)
            if draft.schema in REGROUPED:
                result.keys[draft.record.key] = None
            if document.trial and draft.schema not in physical.SIGHTINGS:
                document.trial.described = True
    except InputError as error:
        result.error = str(error)
        if document.trial:
            document.trial.failure, document.trial.described, result.on_trial = error, False, True
    except RecursionError:
        result.error = "Its folders or elements are nested more deeply than pmld can follow. Flatten them."
    result.notes, result.relations = document.notes, [] if result.error else document.relations
    if job.originals and not result.error:
        path = original_path(job.originals, document.sha256)
        try:
            document.save(path)
        except FileNotFoundError:
            path.parent.mkdir(parents=True, exist_ok=True)
            document.save(path)


def _may_be_known(db: sqlite3.Connection, document: Document) -> bool:
    """A file on trial must show what it holds, and a package whose pieces were ingested apart must take them over."""
    return not (document.trial or any(journal.original(db, sha256) for sha256, _ in document.provenance.beside))


def walk(paths: Iterable[str | os.PathLike[str]], store: Path | None = None) -> Iterator[Input | Unreadable]:
    """The inputs of a run. A folder that may be a package stays whole, for a worker to look into."""
    return inputs.walk(paths, store, signs.may_be_package)


def prepare(job: Job, sources: Sequence[Input | Unreadable], scratch: Path) -> tuple[list[FileResult], Path]:
    """Read some files. Their records go to a spool file, in order."""
    results, options = [], job.options()
    handle, name = tempfile.mkstemp(dir=scratch)
    with ExitStack() as stack:
        if gc.isenabled():
            # Records hold no cycles, and looking for some takes a fifth of the time.
            gc.disable()
            stack.callback(gc.enable)
        batch = _Batch(job, stack.enter_context(os.fdopen(handle, "wb")))
        db = stack.enter_context(closing(connect(job.index))) if job.index else None
        for source in sources:
            for document in (
                [source] if isinstance(source, Unreadable) else unpacking.documents(source, job.limits, layout.explore)
            ):
                if isinstance(document, Unreadable):
                    results.append(FileResult(document.name, error=document.reason))
                    continue
                if isinstance(document, PassedOver):
                    results.append(FileResult(document.name, passed_over=document.files))
                    continue
                result = FileResult(document.name, document.sha256, document.size, document.sha256[:32] + options)
                result.path, result.provenance = document.origin, document.provenance
                results.append(result)
                if db and _may_be_known(db, document) and (known := readings.records_of(db, result.reading)):
                    result.records = len(known)
                    batch.add_known([Prepared(*record) for record in known])
                else:
                    _read(document, job, batch, result)
        batch.flush()
    return results, Path(name)


def spooled(path: Path) -> Iterator[Prepared]:
    with path.open("rb") as spool:
        while spool.peek(1):
            yield from pickle.load(spool)
