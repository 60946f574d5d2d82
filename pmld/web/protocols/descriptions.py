"""What the endpoint says of itself: the SPARQL service description and VoID."""

import pyoxigraph as ox
from flask import Blueprint, Response

from pmld.model.terms import PMLD, PREFIXES
from pmld.reports import file_lists, object_lists
from pmld.web import negotiation, responses
from pmld.web.context import catalogue
from pmld.web.negotiation import GRAPHS, HTML

routes = Blueprint("descriptions", __name__)
_FORMATS = ("SPARQL_Results_JSON", "SPARQL_Results_XML", "SPARQL_Results_CSV", "SPARQL_Results_TSV")
_SYNTAXES = ("Turtle", "JSON-LD", "RDF_XML", "N-Triples")
_DATASET = "<.well-known/void#catalogue>"


def _listed(names: tuple[str, ...]) -> str:
    return ", ".join(f"<http://www.w3.org/ns/formats/{name}>" for name in names)


def _parsed(turtle: str) -> list[ox.Triple]:
    prefixes = "".join(f"PREFIX {name}: <{iri}>\n" for name, iri in PREFIXES.items())
    return [quad.triple for quad in ox.parse(prefixes + turtle, ox.RdfFormat.TURTLE, base_iri=catalogue().base)]


def service() -> list[ox.Triple]:
    return _parsed(
        f"""<sparql#service> a sd:Service ; sd:endpoint <sparql> ;
            sd:supportedLanguage sd:SPARQL11Query, sd:SPARQL11Update ; sd:feature sd:EmptyGraphs ;
            sd:resultFormat {_listed(_FORMATS + _SYNTAXES)} ; sd:inputFormat {_listed(_SYNTAXES)} ;
            sd:defaultEntailmentRegime <http://www.w3.org/ns/entailment/Simple> ;
            sd:defaultDataset <sparql#dataset> .
        <sparql#dataset> a sd:Dataset ; sd:defaultGraph {_DATASET} .
        {_DATASET} a sd:Graph ."""
    )


def void() -> list[ox.Triple]:
    objects = object_lists.selected(catalogue(), object_lists.Selection())
    file_count = sum(tally.files for tally in file_lists.totals(catalogue()).values())
    example = next(iter(objects.items(0)), None)
    return _parsed(
        f"""<.well-known/void> a void:DatasetDescription ; foaf:primaryTopic {_DATASET} .
        {_DATASET} a void:Dataset ; dcterms:title "Catalogue of preservation metadata"@en ; foaf:homepage <./> ;
            void:sparqlEndpoint <sparql> ; void:dataDump <graphs?default> ; void:uriSpace "{catalogue().base}id/" ;
            void:vocabulary <{PMLD.rstrip("#")}> ; void:feature {_listed(_SYNTAXES)} ;
            {f"void:exampleResource <{example.iri}> ;" if example else ""}
            void:classPartition <.well-known/void#objects>, <.well-known/void#files> .
        <.well-known/void#objects> void:class pmld:Object ; void:entities {objects.total} .
        <.well-known/void#files> void:class pmld:File ; void:entities {file_count} ."""
    )


@routes.get("/.well-known/void")
def dataset_description() -> Response:
    media_type = negotiation.choose({**GRAPHS, **negotiation.PAGE})
    if media_type != HTML:
        return responses.rdf(media_type, void())
    text = responses.rdf(negotiation.TURTLE, void()).get_data(as_text=True)
    return responses.page("void.html", text=text[text.index("\n<") + 1 :])
