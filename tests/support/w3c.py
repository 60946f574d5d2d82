"""Runs the HTTP tests of the W3C's SPARQL manifests against a server."""

from http import HTTPStatus

import rdflib
from rdflib.collection import Collection
from rdflib.compare import isomorphic

from tests.support.desk import SAMPLES

MF = rdflib.Namespace("http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#")
HT = rdflib.Namespace("http://www.w3.org/2011/http#")
CNT = rdflib.Namespace("http://www.w3.org/2011/content#")
UT = rdflib.Namespace("http://www.w3.org/2009/sparql/tests/test-update#")
TABLES = ("application/sparql-results+json", "application/sparql-results+xml")
FORMATS = {"boolean": TABLES, "tabular": TABLES, "RDF": ("text/turtle", "application/rdf+xml", "application/n-triples")}


def entries(path):
    """Each test of a manifest by name, or nothing where the manifests are absent."""
    if not SAMPLES.is_dir():
        return {}
    graph = rdflib.Graph().parse(SAMPLES / "w3c" / path)
    return {test.fragment: graph.resource(test) for test in Collection(graph, next(graph.objects(None, MF.entries)))}


def _list(node):
    return list(node.items()) if node else []


def _headers(message):
    return {str(h.value(HT.fieldName)).lower(): str(h.value(HT.fieldValue)) for h in _list(message.value(HT.headers))}


def _status_names(code):
    phrase = HTTPStatus(code).phrase.replace(" ", "")
    return {phrase, f"StatusCode{code // 100}xx"}


def run(test, server, token):
    assert server.update("DROP ALL", token).ok
    for data in test.objects(UT.graphData):
        content = (SAMPLES / "w3c/protocol" / data.value(UT.graph).identifier.rpartition("/")[2]).read_bytes()
        named = {"graph": str(data.value(rdflib.RDFS.label))}
        assert server.request(
            "PUT", "graphs", token=token, params=named, data=content, headers={"Content-Type": "text/turtle"}
        ).ok
    location = ""
    for request in _list(test.value(MF.action).value(HT.requests)):
        path = str(request.value(HT.absolutePath)).replace(
            "/gsp", "/graphs", request.value(HT.absolutePath).startswith("/gsp")
        )
        body, expected = request.value(HT.body), request.value(HT.resp)
        content = str(body.value(CNT.chars)).encode(str(body.value(CNT.characterEncoding))) if body else None
        answer = server.verbatim(
            str(request.value(HT.methodName)),
            path.replace("$LOCATION$", location),
            content,
            _headers(request) | {"Authorization": f"Bearer {token}"},
        )
        assert _status_names(answer.status) & {s.identifier.fragment for s in expected.objects(MF.expectedStatus)}, (
            answer.data
        )
        location = answer.headers["Location"] if expected.value(MF.expectedLocation) else location
        for name, value in _headers(expected).items():
            assert answer.headers[name] == value
        if expected.value(MF.expectedFormat):
            assert answer.headers["Content-Type"].partition(";")[0] in FORMATS[str(expected.value(MF.expectedFormat))]
        if expected.value(MF.expectedBoolean) is not None:
            assert answer.json()["boolean"] == expected.value(MF.expectedBoolean).toPython()
        if expected.value(HT.body):
            assert isomorphic(
                rdflib.Graph().parse(data=answer.data),
                rdflib.Graph().parse(data=expected.value(HT.body).value(CNT.chars)),
            )
