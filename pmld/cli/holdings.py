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
    import tempfile

    from pmld.catalogue.remark import Remark
    from pmld.cli import output
    from pmld.holdings.scan import write_report
    from pmld.ingest.options import IngestOptions
    from pmld.readers.holdings import printable
    from pmld.readers.inputs import Input

    kinds = set()

    def tell(remark: Remark) -> None:
        kinds.add(remark.kind)
        output.say(remark)

    with tempfile.TemporaryDirectory(prefix="pmld-") as scratch:
        report = Path(scratch) / "scan.json"
        with output.progress() as show:
            write_report(top, report, folder, tell, lambda count: show(f"{count:,} files examined"))
        chosen = IngestOptions(collection=collection, replace=replace, by=by, rescan=True)
        status = records.run_ingest(folder, [Input(str(report), f"scan of {printable(str(top))}")], chosen, [str(top)])
    reports.print_worklist(folder)
    return 3 if "unreadable" in kinds else status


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
    from collections import Counter

    from pmld.cli import output
    from pmld.holdings import fixity
    from pmld.holdings.matching import judge
    from pmld.readers.holdings import files_under
    from pmld.readers.typed_text import read_text

    store, held, base = options.opened(folder), [], ""
    if store.exists() or not listing:
        with options.catalogue(folder) as catalogue:
            catalogue.check_collection(collection)
            key, base = catalogue.find(name, collection).key if name else None, catalogue.base
            held = list(fixity.from_catalogue(catalogue, key, collection))
    expected = (
        fixity.from_list(read_text(listing), str(listing)) if listing else [file for file in held if file.checksums]
    )
    if not expected:
        raise click.UsageError("No checksums are recorded for these files. `pmld scan` records some, or give --list.")
    own_list = listing and listing.resolve()
    found = (
        file
        for file in files_under(top, lambda path, why: output.say(f"{path}: {why}"), folder)
        if file.path != own_list
    )
    with output.progress() as show:
        verdicts = list(judge(expected, found, lambda count: show(f"{count:,} files read")))
    verdicts.sort(key=lambda verdict: (fixity.STATES.index(verdict.state), verdict.path))
    output.rows(
        form,
        ("state", "path", "detail", "file_iri"),
        ((*v[:3], v.iri and base + v.iri) for v in verdicts),
        ("state", "path", "detail"),
    )
    counts = Counter(verdict.state for verdict in verdicts)
    output.say(", ".join(f"{counts[state]:,} {state}" for state in fixity.STATES) + ".")
    if unchecked := 0 if listing else len(held) - len(expected):
        output.say(
            f"{unchecked:,} catalogued files were not looked for: they have no usable checksum, or lie in a container."
        )
    if not dry_run:
        checked = fixity.attributed(verdicts, held) if listing else verdicts
        count = fixity.record(store, checked, f"the list {listing.name}" if listing else "its recorded checksums", by)
        output.say(f"{count:,} checks are recorded in the catalogue.")
    return int(any(counts[state] for state in fixity.DAMAGE))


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
    if new is None and not Path(old).is_file():
        raise click.UsageError("Give the old file and the new file's path, or the path of a table of such pairs.")
    pairs = [migrations.Pair(old, new)] if new else migrations.read_pairs(Path(old), store.settings.limits)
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
