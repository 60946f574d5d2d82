"""One ingest: every record is decided on and counted, and then, unless it is a dry run, stored."""

import tempfile
from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing
from pathlib import Path

from pmld.catalogue.access import editing, viewing
from pmld.catalogue.edit import Edit
from pmld.catalogue.events import migration_links
from pmld.catalogue.records import tombstones
from pmld.index.holdings import descriptions
from pmld.ingest.follow_up import consequences, consolidation, omissions
from pmld.ingest.intake import Intake, Progress, Sources
from pmld.ingest.options import IngestOptions
from pmld.ingest.report import IngestReport
from pmld.ingest.run_messages import Remarks
from pmld.ingest.storage import Storer
from pmld.messages.remark import Remark
from pmld.model import iris
from pmld.store.store import Store


def store_sources(edit: Edit, intake: Intake, sources: Sources, progress: Progress = lambda report: None) -> None:
    """Store the records of `sources` through `intake`, in an `edit` that the caller commits after `conclude`.

    `progress` gets the report after each record.
    """
    storer = Storer(edit)
    intake.read(sources, edit.transaction.layout.scratch, storer, progress)
    storer.finish()
    for merged_keys, remark in consolidation.carry_out(edit, intake.consolidations):
        intake.report.merged += len(merged_keys)
        intake.remarks.add(remark)
        for key in merged_keys:
            intake.seen.refuse(key)
    intake.consolidations.clear()


def _void_migrations(edit: Edit, intake: Intake) -> None:
    """A migration was of the bytes that an accepted checksum has replaced."""
    keys = []
    for key in intake.accepted_checksums:
        keys += [file.key for file in edit.descriptions_of(iris.file_iri(key))]
    migration_links.unlink(edit, keys)


def _record_late_descriptions(edit: Edit, remarks: Remarks) -> None:
    # A sheet may come after the migration that overwrote its file. That file is no more missing than if it came before.
    late = descriptions.latecomers(edit.db, edit.author.commit)
    consequences.record_overwritten(edit, [file for file in late if not file.resolved.current])
    for remark in consequences.described_again(edit, [file.key for file in late if file.resolved.current]):
        remarks.add(remark)


def _compare_tool_reports(edit: Edit, intake: Intake) -> None:
    for key, source in intake.tool_reports.items():
        remarks = list(omissions.record_omitted_files(edit, key, source, intake.options.prune))
        remarks += consequences.similar_folder(edit, key, source)
        for remark in remarks:
            intake.remarks.add(remark)


def conclude(edit: Edit, intake: Intake) -> None:
    """Record in `edit` what follows from all that `intake` has stored, and write the run's remarks to the log."""
    remarks = intake.remarks
    edit.recompute()
    _void_migrations(edit, intake)
    _record_late_descriptions(edit, remarks)
    for remark in consequences.record_damage(edit, intake.conflicts + consequences.damaged_before(edit)):
        intake.report.changed += 1
        remarks.add(remark)
    _compare_tool_reports(edit, intake)
    edit.recompute()
    for remark in consequences.new_warnings(edit):
        remarks.add(remark)
    remarks.finish()
    for remark in remarks.told:
        edit.transaction.write("remark", *remark)


def _dry_run(intake: Intake, sources: Sources, called: list[str], progress: Progress) -> None:
    with tempfile.TemporaryDirectory(prefix="pmld-") as scratch:
        intake.read(sources, Path(scratch), None, progress)
    for planned in intake.consolidations:
        assert intake.catalogue
        for remark in consolidation.foreseen(intake.catalogue, planned):
            intake.remarks.add(remark)
        for candidate in planned.candidates:
            intake.seen.refuse(candidate.key)
    intake.omitted(called)
    intake.report.changed = len(intake.conflicts)
    intake.remarks.finish()


def _store(edit: Edit, intake: Intake, sources: Sources, called: list[str], progress: Progress) -> None:
    store_sources(edit, intake, sources, progress)
    for key in intake.omitted(called):
        tombstones.withdraw(edit, key, "Its source no longer lists it")
    conclude(edit, intake)
    edit.commit("ingest", sources=called, collection=intake.job.context.collection, counts=intake.report.counts())


def ingest(
    store: Store,
    sources: Sources,
    options: IngestOptions,
    *,
    called: Iterable[str] = (),
    tell: Callable[[Remark], None] = lambda remark: None,
    progress: Progress = lambda report: None,
    wait: float = -1,
) -> IngestReport:
    """Read `sources` into `store` as `options` say, all of the run or none of it, and return a report.

    `called` are the paths that the user gave. `tell` gets each remark as it is made, and `progress` the report after
    each record. `wait` is how many seconds to wait for another writer, or -1 for no limit.
    """
    job = options.job(store.settings)
    names = list(called)
    with store.layout.explained(), ExitStack() as stack:
        if options.dry_run:
            catalogue = stack.enter_context(viewing(store)) if store.exists() else None
            intake = Intake(options, job, catalogue, Remarks(tell))
            with closing(intake.seen):
                _dry_run(intake, sources, names, progress)
        else:
            waiting = Remark("note", str(store.layout.folder), "Waiting for another write to finish.")
            edit = stack.enter_context(editing(store, options.by, wait, lambda: tell(waiting)))
            intake = Intake(options, job, edit, Remarks(tell))
            with closing(intake.seen):
                _store(edit, intake, sources, names, progress)
    return intake.report
