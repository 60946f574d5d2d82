from concurrent.futures import ThreadPoolExecutor

import pytest
import rdflib

from tests.support.desk import Desk
from tests.support.records import nlnz, row, sheet

INSERT = "INSERT DATA { GRAPH <urn:g> { <urn:a> <urn:b> 1 } }"
TURTLE = {"Content-Type": "text/turtle"}
WRITES = [
    ("POST", "sparql", {"update": INSERT}),
    ("POST", "ingest", nlnz()),
    ("PUT", "graphs/a", "<a:a> <a:b> 1 ."),
    ("DELETE", "graphs/a", None),
]


@pytest.fixture(scope="module")
def open_desk(tmp_path_factory):
    desk = Desk(tmp_path_factory.mktemp("writes"))
    token = desk.token()
    with desk.serving() as server:
        yield desk, server, token


@pytest.mark.parametrize(("method", "path", "body"), WRITES)
def test_without_any_token_nothing_can_write(site, method, path, body):
    for credentials in ({}, {"token": "pmld_guess"}, {"auth": ("", "")}):
        answer = site.request(method, path, data=body, **credentials)
        assert (answer.status_code, "Bearer" in answer.headers["WWW-Authenticate"]) == (401, True)


def test_token_is_stored_hashed_works_both_ways_and_can_be_revoked(open_desk):
    desk, server, _ = open_desk
    token = desk.token("Visitor")
    assert not any(token.encode() in path.read_bytes() for path in desk.store.rglob("*") if path.is_file())
    assert "Visitor" in desk.run("token", "list").stdout
    assert server.update(INSERT, token).ok and server.update(INSERT, None, auth=("anyone", token)).ok
    desk.run("token", "revoke", "Visitor")
    assert server.update(INSERT, token).status_code == 401


@pytest.mark.parametrize(
    "headers", [{"Origin": "https://example.org"}, {"Origin": "null"}, {"Sec-Fetch-Site": "same-site"}]
)
def test_page_on_another_site_cannot_use_remembered_credentials(open_desk, headers):
    _, server, token = open_desk
    assert server.update(INSERT, None, auth=("", token), headers=headers).status_code == 403
    assert server.update(INSERT, None, auth=("", token), headers={"Origin": server.url.rstrip("/")}).ok


def test_ingest_takes_what_the_command_takes(open_desk):
    desk, server, token = open_desk
    options = {"collection": "Sent", "set": "1.16=Post room", "name": "one.xml"}
    sent = nlnz(11, MetadataRecordCreator=None).encode("utf-16")
    assert server.request("POST", "ingest", token=token, params=options, data=sent).json()["new"] == 1
    assert desk.select('SELECT ?who { ?o pmld:collection "Sent" ; pmld:recordCreator ?who }') == ["Post room"]
    files = [("file", ("a.csv", sheet(row()))), ("file", ("b.xml", nlnz(12, Name=None)))]
    answer = server.request("POST", "ingest", token=token, files=files, data={"strict": "true"})
    assert (answer.status_code, answer.json()["new"], answer.json()["skipped"]) == (422, 1, 1)
    assert server.request("POST", "ingest", token=token, data=b"junk").status_code == 400
    assert server.request("POST", "ingest?strikt", token=token, data=nlnz(13)).status_code == 400
    original = "source/" + desk.select('SELECT ?o { ?o pmld:collection "Sent" }')[0].rpartition("/")[2]
    assert (server.get(original).status_code, server.get(original, token=token).content) == (401, sent)


def test_validate_needs_no_token_and_stores_nothing(demo, site):
    def checked(accept):
        return site.request(
            "POST", "validate", accept, data=nlnz(77, PersistentIdentifier=None, AccessInhibitors="sesame")
        )

    assert checked("application/json").json()["conforms"] is False
    for accept, parser in (
        ("text/turtle", "turtle"),
        ("application/ld+json", "json-ld"),
        ("application/rdf+xml", "xml"),
    ):
        assert (None, rdflib.SH.resultSeverity, rdflib.SH.Violation) in rdflib.Graph().parse(
            data=checked(accept).text, format=parser
        )
    assert all("NLNZ 1.5" in checked(accept).text for accept in ("text/csv", "text/plain", "text/html"))
    assert "77" not in demo.values("objectIdentifier")
    assert site.request("POST", "validate", data=b"").status_code == 400


def test_update_is_checked_and_recorded_under_the_tokens_name(open_desk):
    desk, server, token = open_desk
    desk.ingest(nlnz(21))
    refused = server.update(
        'DELETE { ?o pmld:name ?n } WHERE { ?o pmld:objectIdentifier "21" ; pmld:name ?n }', token, accept="text/turtle"
    )
    assert (refused.status_code, "NLNZ 1.1 Name of Object" in refused.text, "sh:ValidationReport" in refused.text) == (
        422,
        True,
        True,
    )
    assert server.update('INSERT { ?o pmld:quirks "Torn" } WHERE { ?o pmld:objectIdentifier "21" }', token).ok
    assert [event["who"] for event in desk.json("history", "21")] == ["Registry"]
    assert server.update("CLEAR ALL", token).status_code == 409
    assert server.update("INSERT {} WHERE " + "{" * 9000 + "}" * 9000, token).status_code == 400


def test_concurrent_updates_lose_nothing(open_desk):
    _, server, token = open_desk
    assert (
        server.request(
            "PUT", "graphs?graph=urn:count", token=token, data="<urn:a> <urn:n> 0 .", headers=TURTLE
        ).status_code
        == 201
    )
    step = "WITH <urn:count> DELETE { ?s ?p ?n } INSERT { ?s ?p ?m } WHERE { ?s ?p ?n BIND(?n + 1 AS ?m) }"
    with ThreadPoolExecutor(6) as threads:
        assert all(threads.map(lambda _: server.update(step, token).ok, range(12)))
    assert server.query("SELECT ?n { GRAPH <urn:count> { ?s ?p ?n } }", "text/csv").text.split() == ["n", "12"]


def test_graph_store_keeps_a_graph_when_its_replacement_is_broken(open_desk):
    _, server, token = open_desk
    assert server.request("PUT", "graphs/notes", token=token, data='<urn:a> <urn:b> "kept" .', headers=TURTLE).ok
    assert (
        server.request("PUT", "graphs/notes", token=token, data="<urn:a> <urn:b> 1 . <urn", headers=TURTLE).status_code
        == 400
    )
    assert "kept" in server.get("graphs/notes").text
    assert server.request("DELETE", "graphs?default", token=token).status_code == 403


def test_graph_store_takes_a_mark_and_refuses_what_is_cut_off_or_stale(open_desk):
    _, server, token = open_desk

    def put(body, **headers):
        return server.request(
            "PUT",
            "graphs/guarded",
            token=token,
            data=body,
            headers=TURTLE | {name.replace("_", "-"): value for name, value in headers.items()},
        ).status_code

    first = "<urn:a> <urn:b> 1 .".encode("utf-8-sig")
    assert [put(first, If_None_Match="*") for _ in range(2)] == [201, 412]
    cut_off = '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"><rdf:Description rdf:about="urn:a"><rdf:value>cut'
    assert put(cut_off, Content_Type="application/rdf+xml") == 400
    tag = server.get("graphs/guarded").headers["ETag"]
    assert [put(first, If_Match=tag) for _ in range(2)] == [204, 412]
