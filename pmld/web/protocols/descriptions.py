"""What the endpoint says of itself: the SPARQL service description, VoID and DCAT, and the dump."""

from collections.abc import Iterator

import pyoxigraph as ox
from flask import Blueprint, Response, request

from pmld.catalogue.derived.totals import published
from pmld.model import iris
from pmld.model.terms import PMLD, PREFIXES, quoted
from pmld.reports import file_lists, log, object_lists
from pmld.web import context, negotiation, responses
from pmld.web.context import catalogue
from pmld.web.negotiation import GRAPHS, HTML

routes = Blueprint("descriptions", __name__)
_FORMATS = ("SPARQL_Results_JSON", "SPARQL_Results_XML", "SPARQL_Results_CSV", "SPARQL_Results_TSV")
_SYNTAXES = ("Turtle", "JSON-LD", "RDF_XML", "N-Triples")
_MEDIA_TYPES = "https://www.iana.org/assignments/media-types/application/"
_NAMED = {PMLD + "Object": "objects", PMLD + "File": "files"}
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


def _partitions() -> Iterator[str]:
    """The graph's own counts; objects by collection; and physical files by format, as the overview counts them."""
    totals, files = object_lists.totals(catalogue()), file_lists.totals(catalogue())
    counts = published(catalogue())
    yield f"{_DATASET} void:triples {counts.pop('', 0)} ; void:classes {len(counts)} ."
    for name, count in ({PMLD + "Object": 0, PMLD + "File": 0} | counts).items():
        node = f"<.well-known/void#{_NAMED.get(name) or 'class-' + iris.fingerprint(name)}>"
        yield f"{_DATASET} void:classPartition {node} . {node} void:class <{name}> ; void:entities {count} ."
    for name in sorted({row.collection for row in totals} - {""}):
        node = f"<.well-known/void#collection-{iris.fingerprint(name)}>"
        count = sum(row.objects for row in totals if row.collection == name)
        yield f"<.well-known/void#objects> void:subset {node} ."
        yield f"{node} a void:Dataset ; dcterms:title {quoted(name)} ; void:entities {count} ."
    for key in sorted(filter(None, files)):
        yield f"<.well-known/void#files> void:subset {(node := f'<.well-known/void#format-{key}>')} ."
        yield f"{node} a void:Dataset ; dcterms:subject <id/format/{key}> ; void:entities {files[key].files} ."


def _stated() -> Iterator[str]:
    about = context.service().about
    yield f"{_DATASET} dcterms:title {quoted(about.title)}" + "@en" * (about.title == type(about).title) + " ."
    if about.description:
        yield f"{_DATASET} dcterms:description {quoted(about.description)} ."
    if about.publisher:
        yield f"{_DATASET} dcterms:publisher <.well-known/void#publisher> ."
        yield f"<.well-known/void#publisher> a foaf:Agent ; foaf:name {quoted(about.publisher)} ."
    for node in (_DATASET, "<.well-known/void#dump>") if about.licence else ():
        yield f"{node} dcterms:license <{about.licence}> ."


def void() -> list[ox.Triple]:
    example = next(iter(object_lists.selected(catalogue(), object_lists.Selection()).items(0)), None)
    return _parsed(
        f"""<.well-known/void> a void:DatasetDescription ; foaf:primaryTopic {_DATASET} .
        {_DATASET} a void:Dataset, dcat:Dataset ; foaf:homepage <./> ; dcat:landingPage <./> ;
            dcterms:modified "{next(log.entries(catalogue())).time}"^^xsd:dateTime ;
            void:sparqlEndpoint <sparql> ; void:dataDump <graphs?default>, <dump.nt.gz> ;
            void:uriSpace "{catalogue().base}id/" ;
            void:vocabulary <{PMLD.rstrip("#")}> ; void:feature {_listed(_SYNTAXES)} ;
            {f"void:exampleResource <{example.iri}> ;" if example else ""}
            rdfs:seeAlso <changes> ; dcat:distribution <.well-known/void#dump> .
        <.well-known/void#dump> a dcat:Distribution ; dcat:downloadURL <dump.nt.gz> ;
            dcat:mediaType <{_MEDIA_TYPES}n-triples> ; dcat:compressFormat <{_MEDIA_TYPES}gzip> .
        <sparql#service> a dcat:DataService ; dcat:endpointURL <sparql> ; dcat:servesDataset {_DATASET} .
        """
        + "\n".join([*_stated(), *_partitions()])
    )


@routes.get("/dump.nt.gz")
def dump() -> Response:
    snapshot = catalogue().snapshot
    if snapshot.graph.stands_still and request.if_none_match.contains(snapshot.head.stamp):
        response = Response(status=304)
    else:
        response = responses.from_file("application/gzip", context.service().dumps.of(snapshot), "dump.nt.gz")
    response.set_etag(snapshot.head.stamp)
    return response


@routes.get("/.well-known/void")
def dataset_description() -> Response:
    media_type = negotiation.choose({**GRAPHS, **negotiation.PAGE})
    if media_type != HTML:
        return responses.rdf(media_type, void())
    text = responses.rdf(negotiation.TURTLE, void()).get_data(as_text=True)
    return responses.page("void.html", text=text[text.index("\n<") + 1 :])
