"""Commands that ask the catalogue: the worklist, the policy and queries."""

import sys
from datetime import datetime
from pathlib import Path
from typing import IO

import click

from pmld.cli import arguments, options

_RESULTS = "application/sparql-results+"
_MEDIA_TYPES = {
    "csv": "text/csv",
    "tsv": "text/tab-separated-values",
    "json": _RESULTS + "json",
    "xml": _RESULTS + "xml",
}
_GRAPH_TYPES = {"turtle": "text/turtle", "json": "application/ld+json", "xml": "application/rdf+xml"}


def print_worklist(
    folder: Path,
    as_of: datetime | None = None,
    uncertain: bool = False,
    form: str = "table",
    collection: str | None = None,
) -> None:
    from pmld.cli import output
    from pmld.reports.worklist import COLUMNS, Worklist
    from pmld.values.text import plural

    with options.catalogue(folder) as catalogue:
        catalogue.check_collection(collection)
        worklist = Worklist(catalogue, as_of.date() if as_of else None, collection=collection)
        shown: tuple[str, ...] = (
            ("object", "file", "format", "reason")
            if uncertain
            else ("object", "file", "format", "target", "due", "reason")
        )
        shown += ("risk",) * bool(catalogue.advice)
        output.rows(form, COLUMNS, (item.row() for item in worklist.items("uncertain" if uncertain else "due")), shown)
        sys.stdout.flush()
        output.say(
            f'{plural(worklist.tally("due").files, "file")} due on {worklist.as_of} under "{catalogue.policy.name}".'
        )
        doubtful = worklist.tally("uncertain").files
        hint = " `pmld due --uncertain` lists them." if doubtful and not uncertain else ""
        output.say(
            f"{plural(doubtful, 'file')} cannot be judged (unknown format, or no version where a rule needs one).{hint}"
        )
        if left_out := worklist.left_out():
            output.say(f"{plural(left_out, 'file')} left out as superseded or deleted. `pmld why FILE` says by what.")


_as_of = click.option(
    "--as-of", type=click.DateTime(["%Y-%m-%d", "%Y%m%d"]), metavar="DATE", help="Such as 2030-01-01. Default: today."
)


@click.command()
@_as_of
@click.option("--uncertain", is_flag=True, help="List the files that cannot be judged instead.")
@options.output("table", "csv", "json")
@options.within
@options.store
def due(as_of: datetime | None, uncertain: bool, form: str, collection: str | None, folder: Path) -> None:
    """List the files that are due for migration."""
    print_worklist(folder, as_of, uncertain, form, collection)


@click.command()
@click.argument("name", metavar="FILE")
@_as_of
@options.output("text", "json")
@options.within
@options.store
def why(name: str, as_of: datetime | None, form: str, collection: str | None, folder: Path) -> None:
    """Say why a file is due, is not, or cannot be judged.

    FILE is a catalogued file's IRI, key, path or name.
    """
    import json

    from pmld.cli import output
    from pmld.reports.why import named

    with options.catalogue(folder) as catalogue:
        found = named(catalogue, name, collection, as_of.date() if as_of else None)
        reasons = [reason._replace(iri=reason.iri and catalogue.base + reason.iri) for reason in found.reasons]
    if form == "json":
        click.echo(json.dumps(vars(found) | {"reasons": [r._asdict() for r in reasons]}, ensure_ascii=False, indent=1))
    else:
        for line in (found.headline, *(f"  {reason.topic + ':':11}{reason.text}" for reason in reasons)):
            click.echo(output.harmless(line))


_day = {"type": click.DateTime(["%Y-%m-%d", "%Y%m%d"]), "metavar": "DATE"}


@click.command()
@click.option("--from", "start", help="The first day. Default: twelve months before the end.", **_day)  # type: ignore[arg-type]
@click.option("--to", "end", help="The last day. Default: today.", **_day)  # type: ignore[arg-type]
@options.output("text", "json")
@options.store
def report(start: datetime | None, end: datetime | None, form: str, folder: Path) -> None:
    """Say what happened in a period: growth, migrations, checks and conformance.

    A server has the same at /report, with charts, to print.
    """
    import json

    from pmld.cli import output
    from pmld.reports import period

    with options.catalogue(folder) as catalogue:
        found = period.report(catalogue, start.date() if start else None, end.date() if end else None)
    for line in [json.dumps(period.as_data(found), ensure_ascii=False, indent=1)] if form == "json" else found.lines():
        click.echo(line if form == "json" else output.harmless(line))


@click.group()
def policy() -> None:
    """Show or replace the migration policy."""


@policy.command()
@options.store
def show(folder: Path) -> None:
    """Print the policy in force, as TOML to edit."""
    from pmld.updates.policy import in_force

    if not options.opened(folder).exists():
        click.echo(f"There is no store in {folder} yet. This is the policy that a new one has.", err=True)
    sys.stdout.write(in_force(options.opened(folder)))


@policy.command()
@click.argument("path", type=arguments.SOURCE)
@options.by
@options.store
def load(path: Path, by: str | None, folder: Path) -> None:
    """Put the policy in a TOML file in force."""
    from pmld.readers.typed_text import read_text
    from pmld.updates.policy import load_policy

    loaded = load_policy(options.opened(folder), read_text(path), str(path), by)
    click.echo(f'"{loaded.name}" is in force:')
    for rule in loaded.rules:
        click.echo(f"  {rule.label}, due {rule.due}")


def sparql_text(argument: str) -> str:
    """SPARQL from standard input, from a file, or as given."""
    import os

    from pmld.readers.typed_text import composed, decoded, read_text

    if argument == "-":
        return decoded(sys.stdin.buffer.read(), "Standard input")
    if "{" not in argument and len(found := arguments.expanded(argument)) == 1 and os.path.isfile(found[0]):  # noqa: PTH113 - takes any text
        return read_text(found[0])
    if os.path.isfile(argument) or (argument.endswith((".rq", ".ru", ".sparql")) and "{" not in argument):  # noqa: PTH113 - takes any text
        return read_text(Path(argument))
    return composed(argument.encode("utf-8", "replace").decode())


@click.command()
@click.argument("text", metavar="TEXT|FILE|NAME|-", required=False)
@options.output("table", "csv", "tsv", "json", "xml", "turtle")
@click.option("--list", "listing", is_flag=True, help="List the saved queries.")
@click.option("--object", "about", metavar="OBJECT", help="The object that a saved query should be about.")
@click.option("--infer", is_flag=True, help="Also match the OAIS, PREMIS, PROV and Dublin Core terms that ours entail.")
@click.option("--endpoint", metavar="URL", help="Ask this SPARQL endpoint in place of the store.")
@click.option("--timeout", metavar="SECONDS", type=click.FloatRange(0, min_open=True), help="Stop after this long.")
@options.store
def query(
    text: str | None,
    form: str,
    listing: bool,
    about: str | None,
    infer: bool,
    endpoint: str | None,
    timeout: float | None,
    folder: Path,
) -> None:
    """Run a SPARQL query: as text, from a file, saved under a name, or from standard input."""
    import re
    import shutil
    from contextlib import ExitStack

    from pmld.cli import output
    from pmld.model.dataset import Dataset
    from pmld.model.terms import absolute, text_of
    from pmld.reports.queries import hints, querying
    from pmld.reports.queries.endpoints import Endpoint

    saved = querying.saved()
    if listing:
        output.table(("name", "answers"), (entry[:2] for entry in saved.values()))
        return
    if not text:
        raise click.UsageError("Give a query. `pmld query --list` shows the saved ones.")
    sparql = saved[text].text if text in saved else sparql_text(text)
    if re.fullmatch(r"[\w./\\-]+", sparql):
        raise click.UsageError(
            f'"{sparql}" is not a query, a file or a saved query. `pmld query --list` shows the saved ones.'
        )
    if about and (endpoint or not querying.is_about_objects(text)):
        raise click.UsageError("--object goes with a saved query about objects, run on the store.")
    if infer and endpoint:
        raise click.UsageError("--infer goes with the store. For another pmld, end the endpoint's URL in ?infer=true.")
    for hint in () if endpoint else hints.of_query(sparql, infer):
        output.say(f"Hint: {hint}")
    formats = {"solutions": _MEDIA_TYPES.get(form), "boolean": _MEDIA_TYPES.get(form), "graph": _GRAPH_TYPES.get(form)}
    with ExitStack() as stack:
        base = ""
        spilled: IO[bytes] | None = None
        if endpoint and form == "table":
            table = Endpoint(endpoint, timeout).table(sparql)
        elif endpoint:
            answer, spilled = Endpoint(endpoint, timeout).answer(sparql, formats)
        else:
            catalogue = stack.enter_context(options.catalogue(folder))
            base, runner = catalogue.base, stack.enter_context(querying.one_runner(timeout))
            if about:
                sparql = querying.about_one(text, base + catalogue.find(about).iri)
            if form == "table":
                table = runner.table(catalogue.snapshot, sparql, Dataset(infer=infer))
            else:
                answer, spilled = runner.answer(catalogue.snapshot, sparql, formats, Dataset(infer=infer))
        if form == "table":
            from pmld.model.terms import Ref

            output.table(
                table.columns,
                (
                    [c if c is None else absolute(c.iri, base) if isinstance(c, Ref) else text_of(c) for c in row]
                    for row in table.rows
                ),
            )
        elif answer.media_type is None:
            fitting = _GRAPH_TYPES if answer.form == "graph" else _MEDIA_TYPES
            raise click.UsageError(f"This query's result cannot be written as {form}. Use table, {', '.join(fitting)}.")
        elif spilled:
            with spilled:
                shutil.copyfileobj(spilled, sys.stdout.buffer)
        else:
            sys.stdout.buffer.write((answer.content or b"").removesuffix(b"\n") + b"\n")


COMMANDS = (due, why, report, policy, query)
