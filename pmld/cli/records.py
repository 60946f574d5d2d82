"""Commands that bring records in, check them and tell their history."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pmld.cli import arguments, options

if TYPE_CHECKING:
    from pmld.ingest.options import IngestOptions
    from pmld.ingest.report import IngestReport
    from pmld.messages.remark import Remark
    from pmld.readers.files.inputs import Input, Unreadable

_MOST_NOTES = 40
_MOST_CHANGES = 10


def counted(counts: dict[str, int]) -> str:
    from pmld.values.text import plural

    outcomes = ("new", "updated", "unchanged", "skipped")
    return (
        f"{plural(sum(counts[name] for name in outcomes), 'record')}: "
        + ", ".join(f"{counts[name]:,} {name}" for name in outcomes)
        + f"; {counts['flagged']:,} flagged, {counts['unreadable']:,} unreadable"
    )


@contextmanager
def telling(logged: bool = True) -> Iterator[Callable[["Remark"], None]]:
    """Prints remarks as they come, but only the first notes."""
    from pmld.cli import output

    notes = 0

    def tell(remark: "Remark") -> None:
        nonlocal notes
        notes += remark.kind == "note"
        if remark.kind != "note" or notes <= _MOST_NOTES:
            output.say(remark)

    yield tell
    if notes > _MOST_NOTES:
        output.say(f"{notes - _MOST_NOTES:,} more notes" + (": see `pmld log --notes`." if logged else "."))


def run_ingest(
    folder: Path, sources: Iterable["Input | Unreadable"], chosen: "IngestOptions", called: list[str]
) -> int:
    from pmld.cli import output
    from pmld.ingest.run import ingest

    with output.progress() as show, telling(not chosen.dry_run) as tell:
        report = ingest(
            options.opened(folder),
            sources,
            chosen,
            called=called,
            tell=tell,
            progress=lambda report: show(f"{report.records:,} records read"),
        )
    return print_ingest(report, called, chosen.dry_run) or int(bool(report.changed))


def print_ingest(report: "IngestReport", called: list[str], dry_run: bool = False) -> int:
    """Returns the exit status."""
    from pmld.cli import output
    from pmld.values.text import plural

    stored = f"{plural(report.new + report.updated, 'object')} with {plural(report.files, 'file')}"
    click.echo(
        f"{counted(report.counts())}. " + (f"Dry run: would store {stored}." if dry_run else f"Stored {stored}.")
    )
    if report.pruned:
        click.echo(f"{'Would remove' if dry_run else 'Removed'} {plural(report.pruned, 'object')}.")
    if report.flagged and not dry_run:
        output.say("Flagged records are stored but do not conform. `pmld validate` says what they lack.")
    if not report.records and not report.unreadable:
        output.say(f"Error: there are no files to read in {', '.join(called)}.")
    return 3 if report.unreadable or not report.records else 1 if report.skipped else 0


@click.command()
@click.argument("paths", nargs=-1, required=True, callback=arguments.sources)
@options.reading
@click.option("--strict", is_flag=True, help="Skip records that have a Violation, and exit with 1.")
@click.option(
    "--replace", is_flag=True, help="Replace stored records even if they were edited or removed, or look unrelated."
)
@click.option("--keep-edits", is_flag=True, help="Keep edits by hand to fields that the source has not changed.")
@click.option("--prune", is_flag=True, help="Remove the objects that these sources listed before, and no longer list.")
@click.option("--dry-run", is_flag=True, help="Say what would happen, and store nothing.")
@options.by
@options.store
def ingest(paths: tuple[Path, ...], folder: Path, **chosen: Any) -> int:
    """Read records from files and folders into the store."""
    from pmld.ingest.options import IngestOptions
    from pmld.ingest.sources.prepare import walk

    return run_ingest(folder, walk(paths, folder), IngestOptions(**chosen), list(map(str, paths)))


@click.command()
@click.argument("paths", nargs=-1, callback=arguments.sources)
@options.output("text", "json", "csv", "turtle")
@click.option("--engine", type=click.Choice(["fast", "pyshacl"]), help="Default: fast, where it is installed.")
@options.reading
@options.store
def validate(paths: tuple[Path, ...], form: str, engine: str | None, folder: Path, **chosen: Any) -> int:
    """Check files without storing them, or else the store."""
    from contextlib import ExitStack

    from pmld.cli import output
    from pmld.ingest import validate
    from pmld.ingest.options import ReadOptions
    from pmld.ingest.sources.prepare import walk
    from pmld.ingest.validation_report import Report

    unreadable: list[Remark] = []

    def tell(remark: "Remark") -> None:
        output.say(remark)
        unreadable.extend([remark] if remark.kind == "unreadable" else [])

    with ExitStack() as stack:
        if paths:
            results = validate.of_files(
                options.opened(folder), walk(paths, folder), ReadOptions(**chosen), engine, tell
            )
        elif any(chosen.values()):
            raise click.UsageError("The options for reading files need a PATH.")
        else:
            results = validate.of_store(stack.enter_context(options.catalogue(folder)), engine)
        report = Report(results, unreadable)
        sys.stdout.writelines(map(output.harmless, report.lines(form)) if form == "text" else report.lines(form))
    if form != "text":
        output.say(report.summary())
    return 3 if unreadable or (paths and not report.records) else 1 if report.failing else 0


@click.command()
@click.argument("schema", type=click.Choice(["pmdo"]))
@click.argument("path", required=False, type=arguments.TARGET)
@click.option("--output", "-o", "named", type=arguments.TARGET, help="The same as PATH.")
@options.store
def template(schema: str, path: Path | None, named: Path | None, folder: Path) -> None:
    """Write an empty sheet: to PATH (.xlsx or .csv), or as CSV to standard output."""
    from pmld.exports.spreadsheets import pmdo_template

    path = path or named
    if path is None:
        sys.stdout.buffer.write(pmdo_template(workbook=False))
    elif path.exists():
        raise click.UsageError(f"{path} already exists. Name a new file.")
    elif path.suffix.lower() not in (".xlsx", ".csv"):
        raise click.UsageError(f"{path} must end in .xlsx or .csv.")
    elif not path.parent.is_dir():
        raise click.UsageError(f"There is no folder {path.parent}. Make it, or name another.")
    else:
        path.write_bytes(pmdo_template(workbook=path.suffix.lower() == ".xlsx"))


@click.command()
@click.argument("name", metavar="OBJECT")
@options.output("table", "csv", "json")
@options.within
@options.store
def history(name: str, form: str, collection: str | None, folder: Path) -> None:
    """List an object's processes and modifications.

    OBJECT is an IRI, a key, an identifier, a persistent identifier, a name or a file's name.
    A file of a scan or a report has a history of its own.
    """
    from pmld.catalogue.events.timeline import Event
    from pmld.cli import output
    from pmld.reports import timeline

    with options.catalogue(folder) as catalogue:
        events = timeline.named(catalogue, name, collection)
    shown = [field for field in Event._fields if field not in ("iri", "undone")]
    if form == "table":
        events = [e._replace(what=f"{e.what} (undone by entry {e.undone})") if e.undone else e for e in events]
    output.rows(form, Event._fields, events, shown)


@click.command()
@click.argument("name", metavar="OBJECT")
@click.option("--earlier", metavar="N", type=click.IntRange(0), default=0, help="Go back N corrections.")
@options.within
@options.store
def source(name: str, earlier: int, collection: str | None, folder: Path) -> None:
    """Write the file that an object came from, byte for byte."""
    import shutil

    from pmld.exports.originals import original_of

    with options.catalogue(folder) as catalogue:
        path, _ = original_of(catalogue, catalogue.find(name, collection).key, earlier)
    with path.open("rb") as original:
        shutil.copyfileobj(original, sys.stdout.buffer)


@click.command("log")
@click.option("--notes", is_flag=True, help="Show every note, not only what was skipped or unreadable.")
@options.output("text", "json")
@options.store
def show_log(notes: bool, form: str, folder: Path) -> None:
    """List ingests and other changes, the latest first."""
    from pmld.cli import output
    from pmld.reports import fixity, log
    from pmld.values.text import plural

    with options.catalogue(folder) as catalogue:
        entries = ((entry, log.remarks(catalogue, entry.number)) for entry in log.entries(catalogue))
        if form == "json":
            rows = ([*entry, [remark.as_json() for remark in remarks]] for entry, remarks in entries)
            output.rows(form, (*log.Entry._fields, "remarks"), rows)
            return
        failures = fixity.failures(catalogue)
        if failures.total:
            lines = [f"{plural(failures.total, 'file')} failed the last check, with no mend or `pmld accept` since:"]
            lines += [f"{file.resolved.status}  {file.label}" for file in islice(failures.items(0), _MOST_NOTES)]
            lines += ["`pmld query fixity-failures` lists them all."] * (failures.total > _MOST_NOTES)
            click.echo(output.harmless("\n    ".join(lines)))
        for entry, remarks in entries:
            sources = " ".join(log.sources(catalogue, entry))
            lines = [f"{entry.number}  {entry.time[:19]}Z  {entry.kind} by {entry.by}  {sources}"]
            lines += [counted(entry.counts)] if entry.counts else []
            lines += [entry.reason] if entry.reason else []
            lines += log.change_lines(catalogue, entry, _MOST_CHANGES)
            if state := log.state(catalogue, entry):
                lines.append(state)
            lines += [str(remark) for remark in remarks if notes or remark.kind != "note"]
            click.echo(output.harmless("\n    ".join(lines).rstrip()))


@click.command()
@click.argument("number", metavar="N", type=int)
@click.option("--only", metavar="FILE", multiple=True, help="Reverse only what it did to this file. Repeatable.")
@options.by
@options.store
def undo(number: int, only: tuple[str, ...], by: str | None, folder: Path) -> None:
    """Reverse entry N of `pmld log`, as a new entry. Later entries that depend on it must be undone first."""
    from pmld.cli import output
    from pmld.updates.reversals.undo import undo

    click.echo(output.harmless(undo(options.opened(folder), number, by, only)))


@click.command()
@click.argument("name", metavar="OBJECT")
@click.option("--reason", required=True, help="Why. The object's page will say so.")
@options.within
@options.by
@options.store
def remove(name: str, reason: str, collection: str | None, by: str | None, folder: Path) -> None:
    """Take an object out of the catalogue, and leave a tombstone."""
    from pmld.cli import output
    from pmld.updates import removal

    row = removal.remove(options.opened(folder), name, reason, by, collection)
    click.echo(
        output.harmless(f'Removed "{row.name}" ({row.key}). Its originals are kept, and what was done to it here.')
    )


@click.command()
@click.option("--dry-run", is_flag=True, help="Say what would change, and store nothing.")
@options.by
@options.store
def reread(dry_run: bool, by: str | None, folder: Path) -> int:
    """Read the kept originals again with today's readers. Edits, checks and migrations stay."""
    from pmld.ingest.reread import reread
    from pmld.values.text import plural

    with telling(not dry_run) as tell:
        report = reread(options.opened(folder), dry_run, by, tell)
    click.echo(
        f"{plural(report.records, 'record')} read again: {report.updated:,} updated, {report.unreadable:,} unreadable. "
        + f"{plural(report.merged, 'object')} merged into others. " * bool(report.merged)
        + f"{plural(report.formats, 'other file')} changed format."
        + " Dry run: nothing was stored." * dry_run
    )
    return 3 if report.unreadable else 0


@click.command()
@click.argument("name", metavar="OBJECT|FILE")
@click.argument("kind", metavar="TYPE")
@click.option("--purpose", metavar="TEXT", help="Why it was done.")
@click.option("--result", metavar="TEXT", help="What came of it.")
@click.option("--completed", metavar="DATE", help="When it was finished. Default: now.")
@options.details
@options.within
@options.by
@options.store
def process(
    name: str,
    kind: str,
    purpose: str | None,
    result: str | None,
    completed: str | None,
    collection: str | None,
    by: str | None,
    folder: Path,
    **details: Any,
) -> None:
    """Record something that was done, such as a "Virus check". It changes no file's standing."""
    from pmld.catalogue.events.event_details import EventDetails
    from pmld.cli import output
    from pmld.updates.processes import record_process

    said = record_process(
        options.opened(folder), name, kind, purpose, result, completed, EventDetails(**details), collection, by
    )
    click.echo(output.harmless(said))


COMMANDS = (ingest, reread, process, validate, template, history, source, show_log, undo, remove)
