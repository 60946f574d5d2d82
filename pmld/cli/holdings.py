"""Commands that look at the files themselves, and at what others say of formats."""

from pathlib import Path
from typing import Any

import click

from pmld.cli import arguments, options, records, reports


@click.command()
@click.argument("top", metavar="FOLDER", type=arguments.SOURCE)
@click.option("--collection", metavar="NAME", help="The collection to put it in.")
@click.option("--replace", is_flag=True, help="Take the folder as it is now: accept every change and every absence.")
@click.option("--as-copy", is_flag=True, help="Add these files even if they look like known ones that have moved.")
@options.by
@options.store
def scan(top: Path, folder: Path, **chosen: Any) -> int:
    """Describe the new files in a folder, compare the known ones, and list what is due."""
    from pmld.cli import output
    from pmld.holdings.scans.scan import Request, scan
    from pmld.values.text import plural

    with output.progress() as show, records.telling() as tell:
        report = scan(options.opened(folder), Request(top, **chosen), tell, show)
    status = records.print_ingest(report, [str(top)])
    if report.changed or report.missing:
        output.say(
            f"{plural(report.changed, 'file')} changed and {report.missing:,} missing. What is on record stands: "
            "restore them, or run `pmld accept` on those that are meant to be so."
        )
    reports.print_worklist(folder)
    return status or int(bool(report.changed or report.missing))


@click.command()
@click.argument("top", metavar="FOLDER", type=arguments.SOURCE)
@click.option(
    "--list",
    "listing",
    metavar="FILE",
    type=arguments.SOURCE,
    help="Compare with a list from md5sum or Get-FileHash, not with the catalogue.",
)
@click.option("--object", metavar="OBJECT", help="Expect this object's files only.")
@options.within
@click.option("--older-than", metavar="PERIOD", help="Check only what has not been checked for this long, such as 90d.")
@click.option("--most", metavar="N", type=click.IntRange(1), help="Check only the N files that have waited longest.")
@click.option("--dry-run", is_flag=True, help="Report, and record nothing.")
@options.output("table", "csv", "json")
@options.by
@options.store
def fixity(top: Path, older_than: str | None, form: str, folder: Path, **chosen: Any) -> int:
    """Compare the files in a folder with their recorded checksums."""
    from pmld.cli import output
    from pmld.holdings.checks.fixity import check
    from pmld.holdings.checks.fixity_report import Request, Verdict, period
    from pmld.values.text import plural

    request = Request(top, older_than=period(older_than) if older_than else None, **chosen)
    with output.progress() as show:
        report = check(options.opened(folder), request, lambda count: show(f"{count:,} files read"))
    output.rows(form, Verdict._fields, report.verdicts, Verdict._fields[:-1])
    for remark in report.remarks:
        output.say(remark)
    output.say(", ".join(f"{count:,} {state}" for state, count in report.counts().items()) + ".")
    if not request.dry_run:
        output.say(f"{report.recorded:,} checks are recorded in the catalogue.")
    if report.outstanding:
        output.say(f"{plural(report.outstanding, 'failure')} on record, neither mended nor accepted: see `pmld log`.")
    return int(report.failed)


@click.command()
@click.argument("names", metavar="FILE...", nargs=-1, required=True)
@click.option("--reason", required=True, help="Why. The file's history will say so.")
@options.within
@options.by
@options.store
def accept(names: tuple[str, ...], reason: str, collection: str | None, by: str | None, folder: Path) -> None:
    """Take a changed file's new checksum, or a missing file's absence, as intended.

    FILE is a catalogued file's IRI, key, path or name.
    """
    from pmld.cli import output
    from pmld.holdings.changes.acceptance import accept

    for line in accept(options.opened(folder), names, reason, collection, by):
        click.echo(output.harmless(line))


@click.command()
@click.argument("old", metavar="OLD_FOLDER")
@click.argument("new", metavar="NEW_FOLDER", type=arguments.SOURCE)
@click.option("--replace", is_flag=True, help="Accept the loss of recorded files that the move has overwritten.")
@options.by
@options.store
def moved(old: str, new: Path, replace: bool, by: str | None, folder: Path) -> None:
    """Record that the files of a folder now lie in another. It also takes one file and its new path."""
    from pmld.cli import output
    from pmld.holdings.changes.moves import move

    click.echo(output.harmless(move(options.opened(folder), old, new, by, replace)))


@click.command()
@click.argument("old", metavar="OLD_FILE|PAIRS.csv")
@click.argument("new", metavar="[NEW_PATH]", required=False, type=arguments.SOURCE)
@click.option(
    "--new-format", metavar="FORMAT", help='The new files\' format, such as "PDF/A-2b". Default: identify them.'
)
@click.option("--replace", is_flag=True, help="A file was migrated again, and has overwritten its earlier copy.")
@options.details
@options.encoding
@options.within
@options.by
@options.store
def migrated(
    old: str,
    new: Path | None,
    new_format: str | None,
    replace: bool,
    encoding: str | None,
    collection: str | None,
    by: str | None,
    folder: Path,
    **details: Any,
) -> None:
    """Record a finished migration, or a table of them, so that the old file leaves the worklist.

    OLD_FILE is a catalogued file's IRI, key, path or name.
    """
    from pmld.catalogue.events.event_details import EventDetails
    from pmld.cli import output
    from pmld.holdings.changes import migration_tables, migrations
    from pmld.holdings.disk import characterization

    store = options.opened(folder)
    listed = migration_tables.pairs_in(store, old, new, encoding)
    if not new_format and not characterization.can_identify():
        output.say(
            f"Without pygfried or --new-format, the new files' format is unknown. {characterization.INSTALL_HINT}"
        )
    for line in migrations.migrated(store, listed, new_format, EventDetails(**details), collection, by, replace):
        click.echo(output.harmless(line))


@click.group()
def formats() -> None:
    """Bring in what others know of formats."""


@formats.command("import")
@click.argument("path", metavar="FILE", type=arguments.SOURCE)
@options.encoding
@options.by
@options.store
def import_file(path: Path, encoding: str | None, by: str | None, folder: Path) -> None:
    """Read NARA's Preservation Action Plan (CSV) or a DROID signature file."""
    from pmld.upkeep.format_imports import import_formats

    click.echo(import_formats(options.opened(folder), path, by, encoding))


COMMANDS = (scan, fixity, accept, moved, migrated, formats)
