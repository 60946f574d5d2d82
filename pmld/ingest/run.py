"""Ingest: decides for each record whether it is new, unchanged, a correction or to be skipped, and stores it."""

import dataclasses
import sqlite3
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from pathlib import Path

from pmld.catalogue import history, sameness
from pmld.catalogue.differences import Change, Comparison
from pmld.catalogue.editing import Edit, as_stored, editing
from pmld.catalogue.view import Catalogue
from pmld.index import objects
from pmld.index.summary import Summary
from pmld.ingest import parallel
from pmld.ingest.parallel import ReadOptions
from pmld.ingest.prepare import FileResult, Job, Prepared
from pmld.ingest.remarks import Remark, Remarks
from pmld.model.record import Record, label
from pmld.readers.inputs import Input, Unreadable
from pmld.store import disk, journal
from pmld.store.snapshot import original_path
from pmld.store.store import Store
from pmld.validation.findings import Finding, conforms

COUNTS = ("new", "updated", "unchanged", "skipped", "flagged", "unreadable", "files")


@dataclass
class IngestReport:
    """Every record read is new, updated, unchanged or skipped. `unreadable` counts input files."""

    new: int = 0
    updated: int = 0
    unchanged: int = 0
    skipped: int = 0
    flagged: int = 0
    """Records that are stored and do not conform."""
    unreadable: int = 0
    files: int = 0
    """Files that the new and updated records describe."""
    remarks: list[Remark] = field(default_factory=list)

    @property
    def records(self) -> int:
        return self.new + self.updated + self.unchanged + self.skipped

    def counts(self) -> dict[str, int]:
        return {name: getattr(self, name) for name in COUNTS}


@dataclass(frozen=True)
class IngestOptions(ReadOptions):
    strict: bool = False
    dry_run: bool = False
    replace: bool = False
    by: str | None = None
    rescan: bool = False
    """Whether the source is `pmld scan`'s own report."""


class _SkipError(Exception):
    """The record must not be stored. The message says why."""


class _Run:
    """`catalogue` is None if there is no store yet, and `edit` is None in a dry run."""

    def __init__(
        self,
        options: IngestOptions,
        catalogue: Catalogue | None,
        edit: Edit | None,
        seen: sqlite3.Connection,
        tell: Callable[[Remark], None],
    ) -> None:
        self.options, self.catalogue, self.edit, self.seen = options, catalogue, edit, seen
        self.report = IngestReport()
        self._tell = tell
        self.remarks = Remarks(self._remark)
        self._unwanted: set[str] = set()
        seen.executescript("CREATE TABLE seen (key PRIMARY KEY, digest, place) WITHOUT ROWID; BEGIN")

    def _remark(self, remark: Remark) -> None:
        self.report.remarks.append(remark)
        self._tell(remark)
        if self.edit:
            self.edit.transaction.write("remark", *remark)

    def take(self, file: FileResult, records: Iterator[Prepared], progress: Callable[[IngestReport], None]) -> None:
        self.remarks.about(file)
        self.report.unreadable += bool(file.error)
        accepted, read_now = 0, False
        for record in records:
            read_now = record.summary is not None
            place = f"{file.name}, {record.details['places']['']}" if read_now else file.name
            try:
                self._take_record(record, file, place)
                accepted += 1
            except _SkipError as reason:
                self.report.skipped += 1
                self._remark(Remark("skipped", place, str(reason)))
            progress(self.report)
        if self.edit and read_now:
            self._keep_original(self.edit, file, accepted)

    def _keep_original(self, edit: Edit, file: FileResult, accepted: int) -> None:
        held = edit.db.execute("SELECT number FROM originals WHERE sha256 = ?", (file.sha256,)).fetchone()
        if accepted and not held:
            edit.transaction.write("original", file.sha256, file.name, file.size)
            self._unwanted.discard(file.sha256)
        elif not held or held[0] != edit.transaction.number:
            self._unwanted.add(file.sha256)
        if accepted == file.records:
            edit.db.execute("INSERT OR REPLACE INTO readings VALUES (?, ?)", (file.reading, accepted))

    def _take_record(self, record: Prepared, file: FileResult, place: str) -> None:
        if self.options.strict and not record.conforms and record.summary:
            first = Finding._make(record.summary.findings[0][:-1])
            raise _SkipError(f"{_named(record.summary)} does not conform (--strict). {first.element}: {first.message}")
        if not self.seen.execute(
            "INSERT OR IGNORE INTO seen VALUES (?, ?, ?)", (record.key, record.digest, place)
        ).rowcount:
            digest, first_place = self.seen.execute(
                "SELECT digest, place FROM seen WHERE key = ?", (record.key,)
            ).fetchone()
            if digest != record.digest:
                raise _SkipError(
                    f"{_named(record.summary)} has the same identity as a different record in {first_place}. If it is "
                    "a correction, ingest it by itself; if not, give it its own identifier or its own --collection."
                )
            outcome, good = "unchanged", record.conforms
        else:
            try:
                outcome, good = self._store(record, file, place)
            except _SkipError:
                self.seen.execute("DELETE FROM seen WHERE key = ?", (record.key,))
                raise
        setattr(self.report, outcome, getattr(self.report, outcome) + 1)
        self.report.flagged += not good
        if record.summary and outcome != "unchanged":
            self.report.files += len(record.summary.files)
            for row in record.summary.findings:
                if row[0] == "unread-value":
                    self.remarks.note(f"{file.name}, {row[-1]}, {row[5]}", row[6])
            if self.edit:
                self.edit.transaction.write(
                    "version", record.key, record.digest, file.sha256, file.name, record.details
                )

    def _store(self, record: Prepared, file: FileResult, place: str) -> tuple[str, bool]:
        if record.summary is None:
            return "unchanged", record.conforms
        edit, catalogue = self.edit, self.catalogue
        held = objects.by_key(catalogue.db, record.key) if catalogue else None
        if held is None or catalogue is None:
            if catalogue and not record.summary.identifier and (twin := objects.namesake(catalogue.db, record.summary)):
                self.remarks.note(
                    place, f"The store also has {twin}, of the same name. If this replaces it, use `pmld remove`."
                )
            if edit:
                edit.transaction.graph.add_record(record.turtle)
                edit.index.know(record.formats)
                edit.index.add(record.summary, file.reading)
            return "new", record.conforms
        if held.removed and not self.options.replace:
            raise _SkipError(
                f"{_named(record.summary)} was removed from the catalogue. Give --replace to bring it back."
            )
        last = journal.latest(catalogue.db, record.key)
        before = last.details if last else {}
        same = last and last.digest == record.digest
        supplies_more = not record.details.get("supplied", {}).items() <= before.get("supplied", {}).items()
        if same and not supplies_more and not self.options.replace:
            if edit:
                edit.db.execute("UPDATE objects SET reading = ? WHERE key = ?", (file.reading, record.key))
            return "unchanged", held.conforms
        secrets = record.details.get("secrets", {})
        unseen = {field for field, digest in before.get("secrets", {}).items() if secrets.get(field, digest) != digest}
        return self._correct(catalogue, record, file, place, unseen, bool(same))

    def _correct(
        self, catalogue: Catalogue, record: Prepared, file: FileResult, place: str, unseen: set[str], same: bool
    ) -> tuple[str, bool]:
        old, new = catalogue.record(record.key), Record(record.key, as_stored(record.turtle, catalogue.base))
        if not self.options.replace and not same and sameness.is_another(old, new, self.options.rescan):
            raise _SkipError(
                f'{_named(record.summary)} has the identity of "{label(old.root)}" in the store, and little else in '
                "common with it. If it is another object, give --collection; if it is a correction, give --replace."
            )
        held, given = (state.root.text("objectVersion") for state in (old, new))
        if not self.options.replace and not same and sameness.is_later(held, given):
            raise _SkipError(
                f"{_named(record.summary)} is version {given}, and the store has version {held}. "
                "If it is a correction, give --replace."
            )
        names = {entry.iri: entry.label for entry in record.formats}
        comparison = Comparison(old, new, lambda iri: names.get(iri) or catalogue.name_of(iri), unseen)
        changes = [Change("removed", None, old.root.text("removed"), None)] if old.removed else comparison.changes
        if same and not changes:
            return "unchanged", old.root.one("conforms") is True
        history.carry_over(old, new, comparison.successors)
        count = history.add_modifications(new, changes, self.edit.author if self.edit else history.Author("", "", 0))
        lost = [] if old.removed else sameness.losses(old, new, comparison.successors)
        lost += sameness.void_migrations(old, new, comparison.successors)
        said = " ".join([f"{_named(record.summary)} is updated in {count} field{'s' * (count != 1)}.", *lost])
        self._remark(Remark("warning", place, said)) if lost else self.remarks.note(place, said)
        if not self.edit:
            return "updated", record.conforms
        self.edit.index.know(record.formats)
        return "updated", conforms(self.edit.rewrite(old.facts(), new, record.details["places"], file.reading))

    def finish(self) -> None:
        self.remarks.finish()
        if self.edit:
            folder = self.edit.transaction.originals
            for sha256 in self._unwanted:
                disk.remove(original_path(folder, sha256))
            for empty in [path for path in (*folder.glob("*"), folder) if path.is_dir()]:
                if not any(empty.iterdir()):
                    empty.rmdir()


def _named(summary: Summary | None) -> str:
    if summary is None:
        return "A record"
    return f'The record "{summary.name}"' + (
        f" ({summary.identifier})" if summary.identifier not in ("", summary.name) else ""
    )


def ingest(
    store: Store,
    sources: Iterable[Input | Unreadable],
    options: IngestOptions,
    *,
    called: Iterable[str] = (),
    tell: Callable[[Remark], None] = lambda remark: None,
    progress: Callable[[IngestReport], None] = lambda report: None,
    wait: float = -1,
) -> IngestReport:
    """Read files into the store: all of the run, or none of it. `called` is what the log says was ingested."""
    job: Job = options.job(store.settings)
    with ExitStack() as stack:
        stack.enter_context(store.layout.explained())
        edit = catalogue = None
        if options.dry_run:
            scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="pmld-")))
            catalogue = Catalogue(stack.enter_context(store.snapshot())) if store.exists() else None
        else:
            waiting = Remark("note", str(store.layout.folder), "Waiting for another write to finish.")
            catalogue = edit = stack.enter_context(editing(store, options.by, wait, lambda: tell(waiting)))
            scratch = store.layout.scratch
        job = dataclasses.replace(
            job,
            more_formats=catalogue.more_formats if catalogue else (),
            index=store.layout.index if catalogue and not (options.replace or options.strict) else None,
            originals=edit.transaction.originals if edit else None,
        )
        run = _Run(options, catalogue, edit, stack.enter_context(closing(sqlite3.connect(""))), tell)
        for file, records in stack.enter_context(closing(parallel.read(job, sources, scratch))):  # type: ignore[type-var]
            run.take(file, records, progress)
        run.finish()
        if edit:
            edit.commit("ingest", sources=list(called), collection=job.context.collection, counts=run.report.counts())
        return run.report
