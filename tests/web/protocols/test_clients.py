import shutil
import subprocess
from urllib.parse import quote, urlencode

import pandas
import pytest
import rdflib
import SPARQLWrapper as wrapper
from rdflib.compare import isomorphic
from rdflib.plugins.stores.sparqlstore import SPARQLStore

from pmld.model.terms import PMLD
from tests.support.records import row, sheet

NAME = "Über die Wanderung der Dünen"
SELECT = f'SELECT ?name {{ ?o pmld:name ?name FILTER (?name = "{NAME}") }}'
CONSTRUCT = f'CONSTRUCT WHERE {{ ?o pmld:name "{NAME}" }}'
METHODS = [(wrapper.GET, wrapper.URLENCODED), (wrapper.POST, wrapper.URLENCODED), (wrapper.POST, wrapper.POSTDIRECTLY)]
SYNTAXES = {
    "text/turtle": "turtle",
    "application/ld+json": "json-ld",
    "application/rdf+xml": "xml",
    "application/n-triples": "nt",
}
JSON_RESULTS, XML_RESULTS = "application/sparql-results+json", "application/sparql-results+xml"


def asked(site, query, form, method):
    client = wrapper.SPARQLWrapper(site.url + "sparql", returnFormat=form)
    client.setQuery(query)
    client.setMethod(method[0])
    client.setRequestMethod(method[1])
    return client.queryAndConvert()


@pytest.mark.parametrize("method", METHODS)
def test_sparqlwrapper_in_every_format(site, method):
    assert asked(site, SELECT, wrapper.JSON, method)["results"]["bindings"][0]["name"]["value"] == NAME
    assert asked(site, SELECT, wrapper.XML, method).getElementsByTagName("literal")[0].firstChild.data == NAME
    assert asked(site, SELECT, wrapper.CSV, method).decode() == f"name\r\n{NAME}\r\n"
    assert asked(site, SELECT, wrapper.TSV, method).decode() == f'?name\n"{NAME}"\n'
    assert asked(site, "ASK {}", wrapper.JSON, method)["boolean"] is True
    for form in (wrapper.XML, wrapper.RDFXML, wrapper.RDF, wrapper.JSONLD, wrapper.TURTLE, wrapper.N3):
        for query in (CONSTRUCT, f'DESCRIBE ?o {{ ?o pmld:name "{NAME}" }}'):
            graph = asked(site, query, form, method)
            graph = rdflib.Graph().parse(data=graph) if isinstance(graph, bytes) else graph
            assert rdflib.Literal(NAME) in graph.objects()


def test_rdflib_store(site):
    graph = rdflib.Graph(SPARQLStore(site.url + "sparql"), identifier=rdflib.graph.DATASET_DEFAULT_GRAPH_ID)
    assert rdflib.Literal(NAME) in graph.objects(None, rdflib.URIRef(PMLD + "name"))


def test_pandas(site):
    assert list(pandas.read_csv(f"{site.url}sparql?{urlencode({'query': SELECT, 'format': 'csv'})}")["name"]) == [NAME]


@pytest.mark.skipif(not shutil.which("curl"), reason="curl is not installed")
def test_curl_posts_text_without_a_charset(site):
    command = [
        "curl",
        "-sS",
        "-H",
        "Content-Type: application/sparql-query",
        "-H",
        "Accept: text/csv",
        "--data-binary",
        "@-",
        site.url + "sparql",
    ]
    assert NAME in subprocess.run(command, input=SELECT.encode(), capture_output=True, check=True).stdout.decode()


@pytest.mark.parametrize("charset", ["UTF-8", "ISO-8859-1"])
def test_form_with_a_charset(site, charset):
    headers = {"Content-Type": f"application/x-www-form-urlencoded; charset={charset}"}
    answer = site.request(
        "POST", "sparql", "text/csv", headers=headers, data=urlencode({"query": SELECT}, encoding=charset)
    )
    assert (answer.headers["Content-Type"], NAME in answer.text) == ("text/csv; charset=utf-8", True)


@pytest.mark.parametrize(
    ("accept", "table", "graph"),
    [
        (None, JSON_RESULTS, "text/turtle"),
        ("", JSON_RESULTS, "text/turtle"),
        ("text/html, image/gif, image/jpeg, *; q=.2, */*; q=.2", JSON_RESULTS, "text/turtle"),
        (f"{JSON_RESULTS};q=0, text/turtle;q=0, */*", XML_RESULTS, "application/ld+json"),
        (
            f"text/csv;q=0.5, {XML_RESULTS};charset=utf-8;q=0.9, application/rdf+xml;q=0.1",
            XML_RESULTS,
            "application/rdf+xml",
        ),
        (
            'application/ld+json;profile="http://www.w3.org/ns/json-ld#expanded", text/csv;q=0.1',
            "text/csv",
            "application/ld+json",
        ),
        ("text/*", "text/csv", "text/turtle"),
        ("text/turtle", 406, "text/turtle"),
        ("image/png", 406, 406),
    ],
)
def test_accept_header(site, accept, table, graph):
    for query, expected in ((SELECT, table), (CONSTRUCT, graph)):
        answer = site.query(query, accept)
        assert expected == (answer.headers["Content-Type"].partition(";")[0] if answer.ok else answer.status_code)
        assert answer.ok or "Ask for one of" in answer.text


@pytest.mark.slow
def test_every_minted_iri_resolves_in_every_format(demo, site):
    minted = demo.select(
        'SELECT DISTINCT ?x { { ?x ?p ?o } UNION { ?s ?p ?x } FILTER STRSTARTS(STR(?x), "http://localhost:8000/") }'
    )
    assert len(minted) > 100
    for iri in minted:
        assert "<h1>" in site.get(iri, "text/html").text
    for iri in {iri.split("/")[4]: iri for iri in minted}.values():
        graphs = []
        for media_type, parser in SYNTAXES.items():
            answer = site.get(iri, media_type)
            assert (
                [step.status_code for step in answer.history],
                answer.headers["Content-Type"].partition(";")[0],
            ) == ([303], media_type)
            graphs.append(rdflib.Graph().parse(data=answer.content, format=parser))
        graphs.append(rdflib.Graph().parse(iri.replace("http://localhost:8000/", site.url)))
        assert (rdflib.URIRef(iri), rdflib.RDF.type, None) in graphs[0]
        assert all(isomorphic(graph, graphs[0]) for graph in graphs)


@pytest.mark.parametrize("path", ["ns", "shapes", "sparql", ".well-known/void"])
def test_descriptions_in_every_format(site, path):
    sizes = {
        len(rdflib.Graph().parse(data=site.get(path, media_type).content, format=parser))
        for media_type, parser in SYNTAXES.items()
    }
    assert len(sizes) == 1 and sizes.pop() > 10
    assert "<h1>" in site.get(path, "text/html").text


def test_void_counts_the_holdings(site, demo):
    graph = rdflib.Graph().parse(site.url + ".well-known/void")
    classes = graph.objects(None, rdflib.VOID.classPartition)
    counts = {
        str(graph.value(part, rdflib.VOID["class"])): str(graph.value(part, rdflib.VOID.entities)) for part in classes
    }
    assert counts == dict(demo.select("SELECT ?c (COUNT(*) AS ?n) { ?s a ?c } GROUP BY ?c"))
    assert [counts[f"https://w3id.org/pmld/ns#{name}"] for name in ("Object", "File")] == ["20", "33"]
    assert list(map(str, graph.objects(None, rdflib.VOID.triples))) == demo.select(
        "SELECT (COUNT(*) AS ?n) { ?s ?p ?o }"
    )


@pytest.mark.parametrize("path", ["", "ns", "doc/format/fmt-16", "sparql?query=ASK%7B%7D", "graphs?default"])
def test_head_and_conditional_requests(site, path):
    got, head = site.get(path), site.request("HEAD", path)
    assert dict(head.headers, Date="") == dict(got.headers, Date="")
    assert (head.content, got.headers["Vary"]) == (b"", "Accept" + ", Accept-Encoding" * (path == "graphs?default"))
    assert site.get(path, headers={"If-None-Match": got.headers["ETag"]}).status_code == 304


def test_alternates_are_linked_and_have_their_own_etags(site):
    page = site.get("doc/format/fmt-16")
    assert page.headers["Link"].count('rel="alternate"') == 4
    assert (
        site.get("doc/format/fmt-16", "text/turtle", headers={"If-None-Match": page.headers["ETag"]}).status_code == 200
    )


def test_answers_are_not_reused_across_commits_or_for_chance(desk):
    with desk.serving() as server:
        before = server.get("sparql", params={"query": "ASK { ?o a pmld:Object }"})
        desk.ingest(sheet(row()))
        after = server.get(before.url.removeprefix(server.url), headers={"If-None-Match": before.headers["ETag"]})
        assert (before.json()["boolean"], after.json()["boolean"]) == (False, True)
        for function in ("NOW ()", "rand()", "UUID#\n()", "STRUUID()"):
            assert len({server.query(f"SELECT ({function} AS ?x) {{}}").text for _ in range(2)}) == 2


def test_odd_identifiers_resolve_under_a_path_prefix_whatever_the_host_header(desk):
    base = "https://example.org/sammlung%20%C3%A4/"
    desk.settings('[server]\nhosts = ["evil.example"]')
    desk.run("rebase", "https://example.org/sammlung ä")
    names = ["a/b", "50%", "x#y", "a b", "Jäger", "..", "写真"]
    desk.ingest(sheet(*map(row, names)))
    with desk.serving() as server:
        for iri, name in desk.select("SELECT ?o ?id { ?o pmld:objectIdentifier ?id }"):
            for path in (iri.removeprefix(base), iri.removeprefix("https://example.org/")):
                answer = server.get(
                    path, "application/n-triples", headers={"Host": "evil.example"}, allow_redirects=False
                )
                assert answer.headers["Location"].startswith(quote("/sammlung ä/doc/"))
            text = server.get(answer.headers["Location"], headers={"Host": "evil.example"}).content.decode()
            assert f'<{iri}> <{PMLD}objectIdentifier> "{name}"' in text


def test_cors_is_off_until_turned_on(desk, site):
    preflight = {"Origin": "https://example.org", "Access-Control-Request-Method": "POST"}
    assert "Access-Control-Allow-Origin" not in site.request("OPTIONS", "sparql", headers=preflight).headers
    with desk.serving("--cors") as server:
        answer = server.request("OPTIONS", "sparql", headers=preflight)
        assert (answer.status_code, answer.headers["Access-Control-Allow-Origin"]) == (200, "*")
        assert {"Authorization", "If-Match"} <= set(answer.headers["Access-Control-Allow-Headers"].split(", "))
        assert server.query("ASK {").headers["Access-Control-Allow-Origin"] == "*"
