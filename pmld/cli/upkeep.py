"""Commands that look after the store."""

from pathlib import Path

import click

from pmld.cli import arguments, options


@click.command()
@click.argument("target", metavar="BAG", type=arguments.TARGET)
@options.store
def backup(target: Path, folder: Path) -> None:
    """Write a BagIt backup to a new or empty folder. The server may keep running."""
    from pmld.upkeep.backup import backup

    backup(options.opened(folder), target)
    click.echo(f"Backed up to {target}.")


@click.command()
@click.argument("bag", type=arguments.SOURCE)
@options.store
def restore(bag: Path, folder: Path) -> None:
    """Make a new store from a backup."""
    from pmld.upkeep.backup import restore

    restore(bag, folder)
    click.echo(f"Restored to {folder}.")


@click.command()
@click.option("--repair", is_flag=True, help="Rebuild the index first.")
@options.store
def check(repair: bool, folder: Path) -> int:
    """Read the whole store, and say what is damaged and what to do."""
    import tempfile

    from pmld.cli import output
    from pmld.upkeep.repair import faults, rebuild_index

    store = options.opened(folder)
    if repair and store.exists():
        with store.locked():
            rebuild_index(store)
        click.echo("The index is rebuilt.")
    damaged = False
    with tempfile.TemporaryDirectory(prefix="pmld-") as scratch:
        for fault in faults(store, Path(scratch)):
            damaged = True
            click.echo(output.harmless(fault))
    if not damaged:
        click.echo("The triples, the journal, the originals and the index are intact.")
    return int(damaged)


@click.command()
@click.argument("url")
@options.by
@options.store
def rebase(url: str, by: str | None, folder: Path) -> None:
    """Move the store's IRIs to its public address."""
    from pmld.upkeep.rebase import rebase

    store = options.opened(folder)
    rebase(store, url, by)
    click.echo(f"IRIs now start with {store.settings.base_url}")


COMMANDS = (backup, restore, check, rebase)
