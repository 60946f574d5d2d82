"""The public Python API."""

import os
from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from pathlib import Path
from typing import IO, TYPE_CHECKING, Self

from pmld.catalogue.access import viewing
from pmld.catalogue.events.event_details import EventDetails
from pmld.catalogue.events.timeline import Event
from pmld.errors import InputError, UsageError
from pmld.exports import rdf
from pmld.holdings.changes import acceptance, migration_tables, migrations, moves
from pmld.holdings.checks import fixity, fixity_report
from pmld.holdings.checks.fixity_report import FixityReport
from pmld.holdings.scans import scan
from pmld.ingest import validate
from pmld.ingest.options import IngestOptions, ReadOptions
from pmld.ingest.report import IngestReport
from pmld.ingest.reread import RereadReport, reread
from pmld.ingest.run import ingest
from pmld.ingest.sources.prepare import walk
from pmld.ingest.validate import ValidationResult
from pmld.messages.remark import Remark
from pmld.model.dataset import Dataset
from pmld.readers.typed_text import read_text
from pmld.reports import log, period, timeline, why
from pmld.reports.log import Entry
from pmld.reports.queries.querying import one_runner, saved
from pmld.reports.why import Explanation
from pmld.reports.worklist import WorkItem, Worklist
from pmld.store.store import Store
from pmld.updates import removal, shapes
from pmld.updates.edits.sparql import Outcome, update_safely
from pmld.updates.policy import in_force, load_policy
from pmld.updates.processes import record_process
from pmld.updates.reversals.undo import undo

if TYPE_CHECKING:
    import rdflib

    from pmld.exports.records.run import ExportReport

PathLike = str | os.PathLike[str]


class Archive:
    """A store on disk. Each call sees the latest commit, and raises PmldError for what users can mend."""

    def __init__(self, store: PathLike | None = None) -> None:
        """`store` defaults to PMLD_STORE, then ./pmld-store. The first write creates it."""
        self._store = Store(Path(store or os.environ.get("PMLD_STORE") or "pmld-store").absolute())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Let go of the generation last read, so that a later write can remove it."""
        self._store.close()

    def ingest(
        self,
        *paths: PathLike,
        schema: str | None = None,
        collection: str | None = None,
        strict: bool = False,
        dry_run: bool = False,
        replace: bool = False,
        prune: bool = False,
        keep_edits: bool = False,
        supply: Mapping[str, str] | None = None,
        date_order: str | None = None,
        encoding: str | None = None,
        by: str | None = None,
    ) -> IngestReport:
        """Read files and folders. An unreadable file does not raise: the report counts and names it."""
        options = IngestOptions(
            schema,
            collection,
            supply or {},
            date_order,
            encoding,
            strict,
            dry_run,
            replace,
            by,
            prune,
            keep_edits=keep_edits,
        )
        return ingest(self._store, walk(paths, self._store.layout.folder), options, called=map(str, paths))

    def validate(self, *paths: PathLike, engine: str | None = None) -> list[ValidationResult]:
        """The results for some files, which are not stored; or, with no paths, for the store."""
        if not paths:
            with viewing(self._store) as catalogue:
                return [result for results in validate.of_store(catalogue, engine) for result in results]

        def tell(remark: Remark) -> None:
            if remark.kind == "unreadable":
                raise InputError(str(remark))

        found = validate.of_files(self._store, walk(paths), ReadOptions(), engine, tell)
        return [result for results in found for result in results]

    def due(self, as_of: date | None = None) -> list[WorkItem]:
        """The files that are due for migration today, or on another day."""
        with viewing(self._store) as catalogue:
            return list(Worklist(catalogue, as_of).items("due"))

    def uncertain(self) -> list[WorkItem]:
        """The files that the policy cannot judge."""
        with viewing(self._store) as catalogue:
            return list(Worklist(catalogue).items("uncertain"))

    def why(self, name: PathLike, *, as_of: date | None = None, collection: str | None = None) -> Explanation:
        """Why a file is due, is not, or cannot be judged."""
        with viewing(self._store) as catalogue:
            return why.named(catalogue, os.fspath(name), collection, as_of)

    def report(self, start: date | None = None, end: date | None = None) -> period.Report:
        """What happened between two days. Without them: in the last twelve months."""
        with viewing(self._store) as catalogue:
            return period.report(catalogue, start, end)

    def reread(self, *, dry_run: bool = False, by: str | None = None) -> RereadReport:
        """Read the kept originals again with today's readers. Edits, checks and migrations stay."""
        return reread(self._store, dry_run, by)

    def query(self, sparql: str, *, timeout: float | None = None, infer: bool = False) -> "rdflib.query.Result":
        """Run a SPARQL query, or a saved one by its name. `infer` follows the vocabulary's alignments."""
        from pmld.reports.queries.rdflib_view import FORMATS, parsed

        text = saved()[sparql].text if sparql in saved() else sparql
        with viewing(self._store) as catalogue, one_runner(timeout) as runner:
            answer, spilled = runner.answer(catalogue.snapshot, text, FORMATS, Dataset(infer=infer))
        return parsed(answer, spilled)

    def graph(self) -> "rdflib.Graph":
        """A read-only rdflib Graph of the default graph as it is now. Later writes do not change it."""
        from pmld.reports.queries.rdflib_view import read_only_graph

        with viewing(self._store) as catalogue:
            return read_only_graph(catalogue.snapshot.graph)

    def export(self, output: IO[bytes], format: str = "nquads") -> None:
        """Write the data as nquads, ntriples, turtle, trig or jsonld."""
        if format not in rdf.FORMATS:
            raise UsageError(f'"{format}" is not an export format. Choose one of: {", ".join(rdf.FORMATS)}.')
        with viewing(self._store) as catalogue:
            rdf.export(catalogue.snapshot, output, format)

    def export_records(
        self, schema: str, output: PathLike, *, collection: str | None = None, object: PathLike | None = None
    ) -> "ExportReport":
        """Write the records as nlnz, lmer, pmdo or premis. The report says what had no place there."""
        from pmld.exports.records.run import to_file

        return to_file(self._store, schema, Path(output), collection, None if object is None else os.fspath(object))

    def scan(
        self,
        folder: PathLike,
        *,
        collection: str | None = None,
        replace: bool = False,
        as_copy: bool = False,
        by: str | None = None,
    ) -> IngestReport:
        """Describe the new files in a folder, and compare the known ones. Damage does not raise."""
        return scan.scan(self._store, scan.Request(Path(folder), collection, replace, as_copy, by))

    def fixity(
        self,
        folder: PathLike,
        *,
        checksum_list: PathLike | None = None,
        object: PathLike | None = None,
        collection: str | None = None,
        older_than: str | timedelta | None = None,
        most: int | None = None,
        dry_run: bool = False,
        by: str | None = None,
    ) -> FixityReport:
        """Compare the files in a folder with their recorded checksums, or with a list. Damage does not raise."""
        listing = Path(checksum_list) if checksum_list else None
        age = fixity_report.period(older_than) if isinstance(older_than, str) else older_than
        name = None if object is None else os.fspath(object)
        return fixity.check(
            self._store, fixity_report.Request(Path(folder), listing, name, collection, age, most, dry_run, by)
        )

    def accept(self, *files: PathLike, reason: str, collection: str | None = None, by: str | None = None) -> list[str]:
        """Take the new checksums of changed files, and the absence of missing ones, as intended."""
        return acceptance.accept(self._store, [os.fspath(file) for file in files], reason, collection, by)

    def moved(self, old: PathLike, new: PathLike, *, replace: bool = False, by: str | None = None) -> str:
        """Record that a folder or a file now lies elsewhere."""
        return moves.move(self._store, os.fspath(old), Path(new), by, replace)

    def migrated(
        self,
        old: PathLike,
        new: PathLike | None = None,
        *,
        new_format: str | None = None,
        software: str | None = None,
        permission: str | None = None,
        permission_date: str | None = None,
        steps: Sequence[str] = (),
        collection: str | None = None,
        by: str | None = None,
        replace: bool = False,
    ) -> list[str]:
        """Record a finished migration; or, if `old` alone is given, the table of them in that file.

        `replace` says that a file was migrated again, and has overwritten its earlier copy.
        """
        listed = migration_tables.pairs_in(self._store, os.fspath(old), Path(new) if new else None)
        details = EventDetails(software, permission, permission_date, steps)
        return migrations.migrated(self._store, listed, new_format, details, collection, by, replace)

    def process(
        self,
        name: PathLike,
        kind: str,
        *,
        purpose: str | None = None,
        result: str | None = None,
        completed: str | None = None,
        software: str | None = None,
        permission: str | None = None,
        permission_date: str | None = None,
        steps: Sequence[str] = (),
        collection: str | None = None,
        by: str | None = None,
    ) -> str:
        """Record anything else that was done to an object or a file."""
        details = EventDetails(software, permission, permission_date, steps)
        return record_process(self._store, os.fspath(name), kind, purpose, result, completed, details, collection, by)

    def update(self, sparql: str | Path, *, dry_run: bool = False, by: str | None = None) -> Outcome:
        """Run a SPARQL Update, as text or from a file, whole or not at all."""
        return update_safely(self._store, read_text(sparql) if isinstance(sparql, Path) else sparql, by, dry_run)

    def history(self, name: PathLike, *, collection: str | None = None) -> list[Event]:
        """The processes and modifications of an object, the oldest first."""
        with viewing(self._store) as catalogue:
            return timeline.named(catalogue, os.fspath(name), collection)

    def remove(self, name: PathLike, reason: str, *, collection: str | None = None, by: str | None = None) -> str:
        """Take an object out of the catalogue, and leave a tombstone. Returns the object's name."""
        return removal.remove(self._store, os.fspath(name), reason, by, collection).name

    def log(self) -> list[Entry]:
        """Every change to the store, the latest first."""
        with viewing(self._store) as catalogue:
            return list(log.entries(catalogue))

    def undo(self, number: int, *, only: PathLike | Sequence[PathLike] = (), by: str | None = None) -> str:
        """Reverse an entry of the log, as a new entry. With `only`, reverse what it did to that file, or to those."""
        files = [only] if isinstance(only, str | os.PathLike) else only
        return undo(self._store, number, by, [os.fspath(file) for file in files])

    def policy(self) -> str:
        """The migration policy in force, as TOML."""
        return in_force(self._store)

    def load_policy(self, path: PathLike, *, by: str | None = None) -> None:
        """Put the policy in a TOML file in force."""
        load_policy(self._store, read_text(Path(path)), os.fspath(path), by)

    def shapes(self) -> list[shapes.OwnRule]:
        """The archive's own rules, with the number of records that break each."""
        return shapes.in_force(self._store)

    def add_shapes(self, path: PathLike, *, by: str | None = None) -> None:
        """Put the SHACL shapes in a Turtle file in force, in place of any file of that name."""
        shapes.add(self._store, Path(path), by)

    def remove_shapes(self, name: str, *, by: str | None = None) -> None:
        """Withdraw a file of shapes, and its results."""
        shapes.remove(self._store, name, by)

    def backup(self, target: PathLike) -> None:
        """Write a BagIt backup to a new folder."""
        from pmld.upkeep.backup import backup

        backup(self._store, Path(target))
