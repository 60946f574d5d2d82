"""Commands for an archive's own validation rules."""

import sys
from pathlib import Path

import click

from pmld.cli import arguments, options

_SHOWN = ("file", "severity", "element", "records", "message")


@click.group()
def shapes() -> None:
    """Hold records to the archive's own SHACL shapes too."""


@shapes.command()
@click.argument("path", metavar="FILE", type=arguments.SOURCE)
@options.by
@options.store
def add(path: Path, by: str | None, folder: Path) -> None:
    """Put the shapes in a Turtle file in force, in place of any file of that name."""
    from pmld.cli import output
    from pmld.updates.shapes import add

    rules, replaced = add(options.opened(folder), path, by)
    output.say(
        f"{rules[0].file} is in force{', in place of the earlier one' * replaced}. These records break its rules:"
    )
    output.table(_SHOWN[1:], (rule[2:] for rule in rules))


@shapes.command("list")
@options.output("table", "csv", "json")
@options.store
def list_(form: str, folder: Path) -> None:
    """List the archive's own rules, with the number of records that break each."""
    from pmld.cli import output
    from pmld.updates.shapes import OwnRule, in_force

    output.rows(form, OwnRule._fields, in_force(options.opened(folder)), _SHOWN)


@shapes.command()
@click.argument("name")
@options.store
def show(name: str, folder: Path) -> None:
    """Print a file of shapes, to edit."""
    from pmld.updates.shapes import text_of

    sys.stdout.write(text_of(options.opened(folder), name))


@shapes.command()
@click.argument("name")
@options.by
@options.store
def remove(name: str, by: str | None, folder: Path) -> None:
    """Withdraw a file of shapes, and its results."""
    from pmld.cli import output
    from pmld.updates.shapes import remove

    output.say(f"{remove(options.opened(folder), name, by)} is no longer in force.")


COMMANDS = (shapes,)
