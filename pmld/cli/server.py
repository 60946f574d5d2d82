"""Commands for the server and for writes through SPARQL."""

from pathlib import Path
from typing import Any

import click

from pmld.cli import options, records, reports


def _listening(command: options.F) -> options.F:
    for option in (
        options.store,
        click.option(
            "--cors/--no-cors", default=None, help="Let pages on other sites read the catalogue. Default: off."
        ),
        click.option(
            "--timeout",
            metavar="SECONDS",
            type=click.FloatRange(0, 1e6, min_open=True),
            help="Stop a query after this long. Default: 30.",
        ),
        click.option("--open", "show", is_flag=True, help="Open the pages in a browser, signed in. On loopback only."),
        click.option("--port", type=click.IntRange(0, 65535), default=8000, help="Default: 8000."),
        click.option("--host", default="127.0.0.1", help="Default: 127.0.0.1, this machine only."),
    ):
        command = option(command)
    return command


@click.command()
@_listening
def serve(folder: Path, host: str, port: int, show: bool, **overrides: Any) -> None:
    """Serve the SPARQL endpoint and the web pages."""
    import webbrowser

    from pmld.cli import output
    from pmld.web import server

    server.run(folder, server.listen(host, port), overrides, output.say, host, webbrowser.open if show else None)


@click.command()
@click.option("--no-serve", is_flag=True, help="Stop after the worklist.")
@_listening
@click.pass_context
def demo(
    context: click.Context, /, no_serve: bool, folder: Path, host: str, port: int, show: bool, **overrides: Any
) -> None:
    """Load an invented collection, print its worklist and serve it.

    Without --store, the demo lives in a temporary folder and leaves nothing behind.
    """
    import tempfile
    import webbrowser

    from pmld import resources
    from pmld.cli import output
    from pmld.ingest.options import IngestOptions
    from pmld.readers.files.inputs import Input
    from pmld.readers.typed_text import read_text
    from pmld.reports import object_lists
    from pmld.updates.policy import load_policy
    from pmld.upkeep.rebase import rebase
    from pmld.web import server

    if context.get_parameter_source("folder") != click.core.ParameterSource.COMMANDLINE:
        folder = Path(
            context.with_resource(tempfile.TemporaryDirectory(prefix="pmld-demo-", ignore_cleanup_errors=True))
        )
    sockets = [] if no_serve else server.listen(host, port)
    store, examples = options.opened(folder), resources.DATA / "examples"
    collections = sorted(path.name for path in examples.iterdir() if path.is_dir())
    if store.exists():
        with options.catalogue(folder) as catalogue:
            if any(row.collection not in collections for row in object_lists.totals(catalogue)):
                raise click.UsageError(f"{folder} holds real records. Give the demo a folder of its own.")
    else:
        rebase(store, f"http://localhost:{sockets[0].getsockname()[1] if sockets else port}/", "demo")
    output.say("Loading the demo collection. Every record in it is invented.")
    for collection in collections:
        sources = [Input(str(path), f"{collection}/{path.name}") for path in sorted((examples / collection).iterdir())]
        records.run_ingest(folder, sources, IngestOptions(collection=collection, by="demo"), [collection])
    load_policy(store, read_text(examples / "policy.toml"), "policy.toml", "demo")
    reports.print_worklist(folder)
    if sockets:
        server.run(folder, sockets, overrides, output.say, host, webbrowser.open if show else lambda link: None)


@click.command()
@click.argument("text", metavar="TEXT|FILE|-")
@click.option("--dry-run", is_flag=True, help="Check the update and count its changes, and store nothing.")
@options.by
@options.store
def update(text: str, dry_run: bool, by: str | None, folder: Path) -> None:
    """Run a SPARQL Update. Changes to records are validated, and recorded as Modifications."""

    from pmld.cli import output
    from pmld.ingest.validation_report import Report
    from pmld.updates.edits.sparql import ViolationsError, update_safely
    from pmld.values.text import plural

    try:
        outcome = update_safely(options.opened(folder), reports.sparql_text(text), by, dry_run)
    except ViolationsError as error:
        click.echo(output.harmless("".join(Report(error.results).lines("text"))), nl=False)
        raise
    verb = "Dry run: would change" if dry_run else "Changed"
    click.echo(f"{verb} {plural(outcome.modifications, 'field')} in {plural(outcome.records, 'record')}.")


@click.group()
def token() -> None:
    """Make, list and revoke the tokens that allow writes over HTTP."""


@token.command()
@click.argument("name")
@options.store
def add(name: str, folder: Path) -> None:
    """Print a new token, once. Its changes are recorded under NAME."""
    from pmld.upkeep import tokens

    click.echo(tokens.add(options.opened(folder), name))


@token.command("list")
@options.store
def list_tokens(folder: Path) -> None:
    """List the tokens' names."""
    from pmld.cli import output
    from pmld.upkeep import tokens

    output.table(("name", "created"), tokens.listed(options.opened(folder)))


@token.command()
@click.argument("name")
@options.store
def revoke(name: str, folder: Path) -> None:
    """Make a token useless, at once."""
    from pmld.upkeep import tokens

    tokens.revoke(options.opened(folder), name)
    click.echo(f'Revoked "{name}".')


COMMANDS = (serve, demo, update, token)
