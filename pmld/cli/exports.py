"""The command that writes the catalogue out."""

import sys
from contextlib import nullcontext
from pathlib import Path

import click
from click.core import ParameterSource

from pmld.cli import arguments, options


def _as_rdf(form: str, premis: bool, target: Path | None, folder: Path) -> None:
    from pmld.cli import output
    from pmld.exports.rdf import FORMATS, export

    with options.catalogue(folder) as catalogue, target.open("wb") if target else nullcontext(sys.stdout.buffer) as out:
        if not FORMATS[form].supports_datasets and catalogue.snapshot.graph.named_graphs():
            output.say(f"Named graphs are left out, since {form} cannot hold them. Use nquads or trig for everything.")
        export(catalogue.snapshot, out, form, premis)


@click.command()
@options.output("nquads", "ntriples", "turtle", "trig", "jsonld")
@click.option(
    "--vocabulary",
    type=click.Choice(["pmld", "premis"]),
    default="pmld",
    help="premis: PREMIS 3 and PROV-O terms only.",
)
@click.option("--schema", metavar="nlnz|lmer|pmdo|premis", help="Write the records in this schema, and not as RDF.")
@click.option(
    "--output",
    "target",
    metavar="FILE",
    type=arguments.TARGET,
    help="With --schema: .xml or .zip; for PMDO .xlsx or .csv.",
)
@click.option("--collection", metavar="NAME", help="With --schema: this collection only.")
@click.option("--object", "name", metavar="OBJECT", help="With --schema: this object only.")
@options.store
def export(
    form: str,
    vocabulary: str,
    schema: str | None,
    target: Path | None,
    collection: str | None,
    name: str | None,
    folder: Path,
) -> None:
    """Write the data as RDF, to standard output; or the records as NLNZ, LMER, PMDO or PREMIS.

    With --schema, it ends with what had no place there, and what the result lacks.
    """
    if not schema:
        if collection or name:
            raise click.UsageError("--collection and --object go with --schema.")
        return _as_rdf(form, vocabulary == "premis", target, folder)
    if any(
        click.get_current_context().get_parameter_source(n) != ParameterSource.DEFAULT for n in ("form", "vocabulary")
    ):
        raise click.UsageError(
            "--format and --vocabulary are for RDF. With --schema, the extension of --output decides."
        )
    if not target:
        raise click.UsageError("--schema needs --output FILE.")
    from pmld.cli import output
    from pmld.exports.records.run import to_file

    report = to_file(options.opened(folder), schema, target, collection, name)
    for line in report.lines():
        click.echo(output.harmless(line))
    if report.records > 1 and report.schema in ("nlnz", "lmer") and target.suffix.lower() == ".xml":
        click.echo("The records stand in <records>, which no XSD has. A .zip gives each a document of its own.")
    return None


COMMANDS = (export,)
