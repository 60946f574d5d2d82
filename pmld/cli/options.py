"""Options that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from pmld.cli import arguments

if TYPE_CHECKING:
    from contextlib import AbstractContextManager

    from pmld.catalogue.access import Store
    from pmld.catalogue.view import Catalogue

F = TypeVar("F", bound=Callable[..., Any])

store = click.option(
    "--store",
    "folder",
    type=arguments.TARGET,
    metavar="DIR",
    envvar="PMLD_STORE",
    default="pmld-store",
    help="The store's folder. Default: PMLD_STORE, or ./pmld-store.",
)
by = click.option("--by", metavar="NAME", help="Who makes the change, for the history. Default: the login name.")
encoding = click.option("--encoding", metavar="NAME", help="The encoding of files that are not UTF-8, such as cp1250.")
within = click.option("--collection", metavar="NAME", help="Look in this collection only.")


def output(*forms: str) -> Callable[[F], F]:
    return click.option("--format", "form", type=click.Choice(forms), default=forms[0], help=f"Default: {forms[0]}.")


def _pairs(context: click.Context, option: click.Parameter, values: tuple[str, ...]) -> dict[str, str]:
    for value in values:
        if "=" not in value:
            raise click.BadParameter(f'"{value}" has no "=". Write it like --set "1.16=Preservation Office".')
    return dict(value.split("=", 1) for value in values)


def reading(command: F) -> F:
    """The options that become a ReadOptions."""
    for option in (
        encoding,
        click.option("--date-order", metavar="dmy|mdy", help="How to read dates such as 03/04/2006."),
        click.option(
            "--set",
            "supply",
            metavar="ELEMENT=VALUE",
            multiple=True,
            callback=_pairs,
            help="Supply an element wherever it is missing. Repeatable.",
        ),
        click.option("--collection", metavar="NAME", help="Keeps these identifiers apart from other institutions'."),
        click.option("--schema", metavar="NAME", help="Read this schema only, such as nlnz. Default: detect it."),
    ):
        command = option(command)
    return command


def opened(folder: Path) -> "Store":
    from pmld.catalogue.access import Store

    return Store(folder)


def catalogue(folder: Path) -> "AbstractContextManager[Catalogue]":
    from pmld.catalogue.access import viewing

    return viewing(opened(folder))


def details(command: F) -> F:
    """The options that become a EventDetails."""
    for option in (
        click.option("--step", "steps", metavar="TEXT", multiple=True, help="A step that was taken. Repeatable."),
        click.option("--permission-date", metavar="DATE", help="When it was permitted."),
        click.option("--permission", metavar="NAME", help="Who permitted it."),
        click.option("--software", metavar="TEXT", help="The program that did it."),
    ):
        command = option(command)
    return command
