"""Commands that look at the files themselves, and at what others say of formats."""

from pathlib import Path

import click

from pmld.cli import options, records, reports


@click.command()
@click.argument("top", metavar="FOLDER", type=options.PATH)
@click.option("--collection", metavar="NAME", help="The collection to put it in.")
@click.option("--replace", is_flag=True, help="Replace the folder's earlier scan, even if they have nothing in common.")
@options.by
@options.store
def scan(top: Path, collection: str | None, replace: bool, by: str | None, folder: Path) -> int:
    """Describe the files in a folder, store that, and list what is due."""
    from pmld.cli import output
    from pmld.holdings.scan import scan

    with output.progress() as show:
        report = scan(
            options.opened(folder), top, collection, replace, by, output.say, lambda n: show(f"{n:,} files examined")
        )
    status = records.print_ingest(report, [str(top)])
    reports.print_worklist(folder)
    return status


@click.command()
@click.argument("top", metavar="FOLDER", type=options.PATH)
@click.option(
    "--list",
    "listing",
    metavar="FILE",
    type=options.PATH,
    help="Compare with an md5sum-style list, not with the catalogue.",
)
@click.option("--object", "name", metavar="OBJECT", help="Expect this object's files only.")
@options.within
@click.option("--dry-run", is_flag=True, help="Report, and record nothing.")
@options.output("table", "csv", "json")
@options.by
@options.store
def fixity(
    top: Path,
    listing: Path | None,
    name: str | None,
    collection: str | None,
    dry_run: bool,
    form: str,
    by: str | None,
    folder: Path,
) -> int:
    """Compare the files in a folder with their recorded checksums."""
    from pmld.cli import output
    from pmld.holdings.fixity import check

    with output.progress() as show:
        report = check(
            *(options.opened(folder), top, listing, name, collection, dry_run, by),
            tell=lambda path, why: output.say(f"{path}: {why}"),
            progress=lambda count: show(f"{count:,} files read"),
        )
    output.rows(form, ("state", "path", "detail", "file_iri"), report.verdicts, ("state", "path", "detail"))
    output.say(", ".join(f"{count:,} {state}" for state, count in report.counts().items()) + ".")
    if report.unchecked:
        output.say(
            f"{report.unchecked:,} catalogued files were not looked for: "
            "they have no usable checksum, or lie in a container."
        )
    if not dry_run:
        output.say(f"{report.recorded:,} checks are recorded in the catalogue.")
    return int(report.failed)


@click.command()
@click.argument("old", metavar="OLD_FILE|PAIRS.csv")
@click.argument("new", metavar="[NEW_PATH]", required=False, type=options.PATH)
@click.option(
    "--new-format", metavar="FORMAT", help='The new files\' format, such as "PDF/A-2b". Default: identify them.'
)
@click.option("--software", metavar="TEXT", help="The program that did the migration.")
@options.within
@options.by
@options.store
def migrated(
    old: str,
    new: Path | None,
    new_format: str | None,
    software: str | None,
    collection: str | None,
    by: str | None,
    folder: Path,
) -> None:
    """Record a finished migration, or a table of them, so that the old file leaves the worklist.

    OLD_FILE is a catalogued file's IRI, key, path or name.
    """
    from pmld.cli import output
    from pmld.holdings import migrations, scan

    store = options.opened(folder)
    pairs = migrations.pairs_in(store, old, new)
    if not new_format and not scan.can_identify():
        output.say(f"Without pygfried or --new-format, the new files' format is unknown. {scan.INSTALL_HINT}")
    for line in migrations.migrated(store, pairs, new_format, software, collection, by):
        click.echo(output.harmless(line))


@click.group()
def formats() -> None:
    """Bring in what others know of formats."""


@formats.command("import")
@click.argument("path", metavar="FILE", type=options.PATH)
@options.by
@options.store
def import_file(path: Path, by: str | None, folder: Path) -> None:
    """Read NARA's Preservation Action Plan (CSV) or a DROID signature file."""
    from pmld.upkeep.format_imports import import_formats

    click.echo(import_formats(options.opened(folder), path, by))


COMMANDS = (scan, fixity, migrated, formats)
