"""What a consumer of the data meets: hints, inference, JSON, compression and the corners of the protocol."""

import gzip
from datetime import datetime

import pyoxigraph as ox
import pytest
import rdflib
from rdflib.compare import isomorphic
from rdflib.plugins.stores.sparqlstore import SPARQLUpdateStore

from pmld.model import compact_json
from pmld.model.terms import PREFIXES, PREMIS, PROV
from pmld.reports.queries import hints
from pmld.reports.queries.querying import saved
from tests.support.desk import Desk
from tests.support.records import nlnz
from tests.support.shelf import pdf

FILES = "SELECT (COUNT(*) AS ?n) { ?f a premis:File }"
TURTLE = {"Content-Type": "text/turtle"}


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    desk = Desk(tmp_path_factory.mktemp("served"))
    desk.ingest(nlnz(1), nlnz(2))
    for n in (1, 2):
        desk.archive.migrated(
            f"report-{n}.pdf", desk.write(pdf(1.7, n), f"new-{n}.pdf"), new_format="PDF/A-2b", by="Studio"
        )
    token = desk.token()
    with desk.serving() as server:
        server.desk, server.token = desk, token
        yield server


def test_aligned_term_gets_a_hint_or_with_inference_an_answer(demo, site):
    files = str(len(demo.select("SELECT ?f { ?f a pmld:File }")))
    plain, inferred = (site.query(FILES, "text/csv", params=given) for given in ({}, {"infer": "true"}))
    assert (plain.text.split(), inferred.text.split()) == (["n", "0"], ["n", files])
    assert ("or write pmld:File" in plain.headers["Pmld-Hint"], "Pmld-Hint" in inferred.headers) == (True, False)
    assert "or write pmld:File" in site.query(FILES, "text/html").text
    assert "Hint: Records have premis:File only under inference" in demo.run("query", FILES).stderr
    assert demo.run("query", FILES, "--infer").stdout.split()[-1] == files
    assert str(next(iter(demo.archive.query(FILES, infer=True))).n) == files
    assert site.query(FILES, params={"infer": "perhaps"}).status_code == 400


@pytest.mark.parametrize(
    ("pattern", "said"),
    [
        ("?f pmld:filename ?n", "The nearest is pmld:fileName."),
        ("?f a pmld:Files", "The nearest is pmld:File."),
        ("?f <https://w3id.org/pmld/ns#fileSize> ?n", "The nearest is pmld:size."),
        ("?f a pmld:File ; rdfs:label ?n", "or write pmld:name or pmld:fileName"),
        ("?p prov:wasAssociatedWith ?a", "The nearest is pmld:performedBy"),
        ('?f pmld:created ?created FILTER (?created < "2005-01-01"^^xsd:date)', "pmld:createdDay"),
        ("?f pmld:createdDay ?d FILTER (?d < NOW())", "only with an xsd:date"),
        ('?f pmld:createdDay ?d FILTER (?d < "2005-01-01")', "only with an xsd:date"),
        ("?f a oais:ContentInfo", "oais:ContentInformation"),
    ],
)
def test_hint_names_the_right_term(pattern, said):
    (hint,) = hints.of_query(f'SELECT * {{ {pattern} BIND ("pmld:other" AS ?text) }} # premis:File')
    assert said in hint


def test_saved_queries_get_no_hint():
    assert [hint for query in saved().values() for hint in hints.of_query(query.text)] == []


def test_broken_rules_tell_their_element_severity_and_remedy(demo):
    told = "?o pmld:breaksRule ?r . ?r a pmld:ValidationRule ; rdfs:label ?element ; sh:severity ?severity ; sh:message ?remedy"
    assert demo.select(f"SELECT ?o ?r {{ {told} }}") == demo.select("SELECT ?o ?r { ?o pmld:breaksRule ?r }") != []


def canonical(text, syntax):
    (found := ox.Dataset(ox.parse(text, syntax))).canonicalize(ox.CanonicalizationAlgorithm.UNSTABLE)
    return set(found)


def test_both_forms_of_json_are_the_same_rdf(demo, site):
    for iri in demo.select("SELECT ?s { VALUES ?c { pmld:Object pmld:MigrationRule } ?s a ?c }")[::2]:
        expanded, compact = (site.get(iri, kind) for kind in ("application/ld+json", compact_json.MEDIA_TYPE))
        expected = canonical(site.get(iri, "text/turtle").text, ox.RdfFormat.TURTLE)
        assert [canonical(answer.content, ox.RdfFormat.JSON_LD) for answer in (expanded, compact)] == [expected] * 2
        assert ("@type" in expanded.json()[0], "#type" in expanded.text) == (True, False)
        assert (compact.json()["id"], "#compacted" in compact.headers["Content-Type"]) == (iri, True)


def test_compact_json_reads_as_plain_json(served):
    (iri,) = served.desk.select('SELECT ?o { ?o pmld:objectIdentifier "1" }')
    found = served.get(iri, params={"format": "compact"}).json()
    (file,) = [file for file in found["hasFile"] if file["fileName"] == "report-1.pdf"]
    assert (found["conforms"] is True, "Object" in found["type"], file["size"], file["format"]["puid"]) == (
        True,
        True,
        1000,
        "fmt/16",
    )
    assert "?format=compact" in served.get(iri, "text/html").text


def test_compact_json_keeps_odd_triples():
    text = """PREFIX pmld: <https://w3id.org/pmld/ns#> BASE <http://example.org/>
        <a> <id> 9007199254740993, 0, false, 1.5, "x"@en, "", <b>, [ a "text", [] ] ; <other#id> "2001-01-01"^^<t> ;
        <size> 1 ; pmld:size 2 ; pmld:hasFile <b> ; pmld:format <a> . <b> pmld:hasFile <a> . <c> <p/> <a> ."""
    expected = rdflib.Graph().parse(data=text)
    for about in (None, "http://example.org/a"):
        written = compact_json.written(ox.parse(text, ox.RdfFormat.TURTLE), about)
        assert canonical(written, ox.RdfFormat.JSON_LD) == canonical(text, ox.RdfFormat.TURTLE)
        assert isomorphic(rdflib.Graph().parse(data=written, format="json-ld"), expected)


@pytest.mark.parametrize("path", ["objects", "files", "formats", "migration", "search?q=pdf", "validation", "ingests"])
def test_list_in_json_has_the_rows_of_its_csv(site, path):
    rows, page = [], {"next": path}
    while page["next"]:
        rows += (page := site.get(page["next"], "application/json").json())["items"]
    header = site.get(path, "text/csv").content.decode("utf-8-sig").splitlines()[0]
    assert (len(rows), ",".join(rows[0])) == (page["total"], header)
    assert site.get(path, "application/json", params={"page": 99}).json()["items"] == []


def test_premis_tells_input_from_output_and_has_one_node_for_an_agent(served):
    graph = rdflib.Graph().parse(data=served.desk.run("export", "--vocabulary", "premis", "--format", "turtle").stdout)
    prov, premis = rdflib.Namespace(PROV), rdflib.Namespace(PREMIS)
    (agent,) = graph.subjects(rdflib.RDFS.label, rdflib.Literal("Studio"))

    def names(event, role):
        return [str(graph.value(file, rdflib.DCTERMS.title)) for file in graph.objects(event, role)]

    events = [event for event in graph.subjects(prov.wasAssociatedWith, agent) if names(event, prov.used)]
    assert sorted((names(event, prov.used), names(event, prov.generated)) for event in events) == [
        ([f"report-{n}.pdf"], [f"new-{n}.pdf"]) for n in (1, 2)
    ]
    (policy,) = graph.objects(graph.value(events[0], prov.used), premis.policy)
    assert (policy, rdflib.RDF.type, premis.PreservationPolicy) in graph
    assert ('"Studio"' in served.get(str(agent)).text, served.get("id/agent/aaaa").status_code) == (True, 404)


def test_rdflib_dataset_reads_and_writes_the_default_graph(served):
    url = served.url + "sparql"
    data = rdflib.Dataset(SPARQLUpdateStore(url, url, auth=("", served.token)))
    triple = rdflib.URIRef("urn:x:a"), rdflib.URIRef("urn:x:b"), rdflib.Literal("by rdflib")
    data.add(triple)
    assert (served.desk.select("SELECT ?o { <urn:x:a> ?p ?o }"), list(data.triples((triple[0], None, None)))) == (
        ["by rdflib"],
        [triple],
    )
    assert len(data.query("SELECT ?o { ?o a pmld:Object }")) == 2
    data.remove((triple[0], None, None))
    assert served.desk.select("SELECT ?o { <urn:x:a> ?p ?o }") == []


def test_graph_has_the_iri_of_its_request(served):
    def put(tail):
        headers = TURTLE | {"Authorization": f"Bearer {served.token}"}
        answer = served.verbatim("PUT", f"/graphs/{tail}", "<urn:a> <urn:b> 1 .", headers)
        return answer.status, (answer.headers["Location"] or "").partition("/graphs/")[2]

    assert list(map(put, ["a:b", "c%3Ad", "c:d", "%c3%a9/graphs/e@f"])) == [
        (201, "a:b"),
        (201, "c%3Ad"),
        (204, ""),
        (201, "%C3%A9/graphs/e@f"),
    ]


@pytest.mark.parametrize(
    ("triple", "as_table"), [('<urn:a> <urn:b> "\\u0001"', 406), ("<urn:a> <http://example.org/1> 1", 200)]
)
def test_what_xml_cannot_hold_is_refused_with_a_format_that_can(served, triple, as_table):
    assert served.request("PUT", "graphs?graph=urn:odd", token=served.token, data=f"{triple} .", headers=TURTLE).ok
    answer = served.get("graphs?graph=urn:odd", "application/rdf+xml")
    assert (answer.status_code, "Ask for Turtle" in answer.text, served.get("graphs?graph=urn:odd").ok) == (
        406,
        True,
        True,
    )
    assert (
        served.query("SELECT * { GRAPH <urn:odd> { ?s ?p ?o } }", "application/sparql-results+xml").status_code
        == as_table
    )


def test_bodies_and_large_answers_may_be_compressed(served):
    text = "".join(f"<urn:a> <urn:b> '{n:0200}' .\n" for n in range(500)).encode()
    packed, address = gzip.compress(text), "graphs?graph=urn:large"

    def put(body, **headers):
        headers = (
            TURTLE | {"Content-Encoding": "gzip"} | {name.replace("_", "-"): value for name, value in headers.items()}
        )
        return served.request("PUT", address, token=served.token, data=body, headers=headers).status_code

    assert [put(packed[:-9]), put(text), put(packed, Content_Encoding="br"), put(packed)] == [400, 400, 415, 201]
    small, plain = (served.get(address, headers={"Accept-Encoding": coding}) for coding in ("gzip", "identity"))
    assert (small.text, int(small.headers["Content-Length"]) * 2 < len(plain.text)) == (plain.text, True)
    again = served.get(address, headers={"If-None-Match": (tag := small.headers["ETag"])})
    assert (again.status_code, again.headers["ETag"], tag != plain.headers["ETag"]) == (304, tag, True)
    assert [put(packed, If_Match=tag), put(packed, If_Match=tag)] == [204, 412]
    headers = {"Content-Type": "application/sparql-query", "Content-Encoding": "gzip"}
    assert served.request("POST", "sparql", data=gzip.compress(b" " * 20_000_000), headers=headers).status_code == 413


def test_update_is_split_as_the_engine_reads_it(served):
    twice = (
        "INSERT DATA { GRAPH <urn:g> { _:a <urn:b> '_:c' } } ; INSERT DATA { GRAPH <urn:g> { _:LABEL <urn:b> 'x' } }"
    )
    assert [served.update(twice.replace("LABEL", label), served.token).status_code for label in "ac"] == [400, 200]
    less = "INSERT { GRAPH <urn:less> { <urn:a> <urn:b> ?o } } WHERE { GRAPH <urn:g> { ?s ?p ?o } FILTER(STR(?o)<'y>{') } ; CREATE GRAPH <urn:h>"
    assert served.update(less, served.token).ok
    assert served.desk.select("SELECT ?o { GRAPH <urn:less> { ?s ?p ?o } }") == ["_:c", "x"]


def test_dataset_is_described_in_the_archives_own_words_with_a_dump_that_follows_it(served):
    served.desk.settings(
        '[dataset]\ntitle = "Our \\"own\\" files"\npublisher = "An archive"\nlicence = "https://example.org/licence"'
    )
    graph = rdflib.Graph().parse(data=served.get(".well-known/void", "text/turtle").text)
    asked = """SELECT * { ?d a dcat:Dataset ; dcterms:title ?title ; dcterms:publisher/foaf:name ?by ; dcterms:license ?licence ;
        dcterms:modified ?when ; dcat:distribution/dcat:downloadURL ?dump ; void:classPartition ?part .
        ?part void:entities 4 ; void:subset [ void:entities ?files ] }"""
    first, second = graph.query(asked, initNs=PREFIXES)
    assert [str(value) for value in (first.title, first.by, first.licence, first.files, second.files)] == [
        'Our "own" files',
        "An archive",
        "https://example.org/licence",
        "2",
        "2",
    ]
    assert first.when.toPython() == datetime.fromisoformat(served.desk.archive.log()[0].time)
    tag = None
    for number in (1, 2):
        assert served.update(f"INSERT DATA {{ <urn:x:dump> <urn:x:b> {number} }}", served.token).ok
        answer = served.get(str(first.dump), headers={"If-None-Match": tag})
        assert sorted(gzip.decompress(answer.content).splitlines()) == sorted(
            served.get("graphs?default", "application/n-triples").content.splitlines()
        )
        tag = answer.headers["ETag"]
        assert served.get(str(first.dump), headers={"If-None-Match": tag}).status_code == 304
