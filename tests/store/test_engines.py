"""The same behaviour on the embedded store, a real Oxigraph server and a real Virtuoso."""

import gzip
import http.server
import json
import re
import sqlite3
import threading
import uuid
from collections import defaultdict
from contextlib import closing, nullcontext

import pytest
import rdflib
import requests

from benchmarks import engines
from pmld import PmldError, resources
from pmld.reports.queries.querying import saved
from pmld.store.remote import outbox
from pmld.store.remote.client import Client
from pmld.store.store import Store
from tests.reports.test_worklist import QUESTION
from tests.store.test_released_stores import unpack
from tests.support.desk import Desk
from tests.support.packages import CASES
from tests.support.records import lmer, lmer_process, nlnz, nlnz_file, wrapped
from tests.support.shelf import assert_sound, counted, damage, failures, last_entry, pdf, pdfs, report_of, sheet_of

VIRTUOSO_ROWS = 600
PROGRAMS = {"oxigraph": "oxigraph", "virtuoso": "virtuoso-t"}
OXIGRAPH = pytest.param("oxigraph", marks=pytest.mark.slow)
VIRTUOSO = pytest.param("virtuoso", marks=pytest.mark.slow)


@pytest.fixture(scope="module", params=["embedded", OXIGRAPH, VIRTUOSO])
def engine(request, tmp_path_factory):
    name, folder = request.param, tmp_path_factory.mktemp(request.param)
    if name in PROGRAMS and not engines.program(PROGRAMS[name]):
        pytest.skip(f"{PROGRAMS[name]} is not installed")
    starting = {
        "embedded": nullcontext,
        "oxigraph": lambda: engines.oxigraph(folder),
        "virtuoso": lambda: engines.virtuoso(folder, VIRTUOSO_ROWS),
    }
    with starting[name]() as started, pytest.MonkeyPatch.context() as patch:
        patch.setenv("PMLD_ENGINE_USER", "dba")
        patch.setenv("PMLD_ENGINE_PASSWORD", "dba")
        yield started


def section(engine, graph=None, more=""):
    if not engine:
        return ""
    return f'[engine]\nquery_url = "{engine.query_url}"\nupdate_url = "{engine.update_url}"\ngraph = "{graph or uuid.uuid4().urn}"\n{more}'


@pytest.fixture
def held(desk, engine):
    desk.settings(section(engine))
    return desk


def external_only(engine):
    if not engine:
        pytest.skip("concerns external engines only")


def test_the_examples_give_the_same_catalogue(held, demo):
    for folder in sorted((resources.DATA / "examples").glob("*/")):
        held.ingest(folder, collection=folder.name)
    held.run("policy", "load", resources.DATA / "examples/policy.toml")
    assert held.export() == demo.export()
    assert (held.archive.due(), held.select(QUESTION)) == (demo.archive.due(), demo.select(QUESTION))
    assert [(r.rule, r.focus_iri) for r in held.archive.validate()] == [
        (r.rule, r.focus_iri) for r in demo.archive.validate()
    ]
    for name in saved().keys() - {"object-by-oais-category"}:
        assert len(held.select(saved()[name].text)) == len(demo.select(saved()[name].text)), name
    for patterns in (
        'a ?c ; dcterms:identifier "101"',
        'a ?c ; dcterms:title ?t ; ?p "101"',
        '?p "101" ; dcterms:identifier ?i ; pmld:hasFile [ a premis:File ]',
    ):
        query = f"SELECT * {{ ?o {patterns} }}"
        rows = [
            sorted(sorted(map(str, row.asdict().items())) for row in one.archive.query(query, infer=True))
            for one in (held, demo)
        ]
        assert rows[0] == rows[1] != []
    held.run("check")


@pytest.mark.parametrize("engine", ["embedded", "oxigraph", VIRTUOSO], indirect=True)
def test_corrections_links_updates_and_pages(held):
    """This is the test that `make test` also runs on an external engine."""
    held.ingest(
        nlnz(MasterCreationDate="2002-11-13T10:00:00.61+13:00"),
        lmer("new", more=lmer_process(oldObjectIdentifier="old"), persistentIdentifier="urn:nbn:de:0000-old"),
    )
    assert (
        held.ingest(nlnz(Name='Jäger "写" \\', MasterCreationDate="2002-11-13T10:00:00.61+13:00"), lmer("old")).updated
        == 1
    )
    assert held.changes("1") == [("NLNZ 1.1 Name of Object", "Report 1", 'Jäger "写" \\')]
    assert held.due() == held.select(QUESTION) == ["new.pdf", "report-1.pdf"]
    token, (iri,) = held.token(), held.select('SELECT ?o { ?o pmld:objectIdentifier "1" }')
    with held.serving() as first, held.serving() as second:
        assert first.update('INSERT { ?o pmld:quirks "Torn" } WHERE { ?o pmld:objectIdentifier "1" }', token).ok
        assert first.update("DELETE WHERE { ?o pmld:name ?n }", token).status_code == 422
        assert all(
            said in second.get(path, "text/html").text
            for path, said in ((iri, "Torn"), ("search?q=jager", "Jäger"), ("migration", "new.pdf"))
        )
        assert [second.query(f'ASK {{ ?o pmld:quirks "{text}" }}').json()["boolean"] for text in ("Torn", "Whole")] == [
            True,
            False,
        ]
        for query in (
            "CONSTRUCT WHERE { ?o pmld:quirks ?q }",
            "CONSTRUCT { ?o a [ a ?q ] } { ?o pmld:quirks ?q } LIMIT 1",
            f"DESCRIBE <{iri}>",
            "DESCRIBE ?o { ?o pmld:quirks [] }",
        ):
            assert rdflib.Literal("Torn") in rdflib.Graph().parse(data=second.query(query).text).objects()
        own = f"urn:own:{uuid.uuid4()}"
        assert first.update(f"INSERT DATA {{ GRAPH <{own}> {{ <urn:a> <urn:b> [ <urn:c> 1 ] }} }}", token).ok
        assert second.query("SELECT DISTINCT ?g { GRAPH ?g { ?s ?p ?o } }", "text/csv").text.split() == ["g", own]
        assert second.query(f"SELECT (COUNT(*) AS ?n) FROM <{own}> {{ ?s ?p ?o }}", "text/csv").text.split() == [
            "n",
            "2",
        ]
        titles = 'SELECT ?t { ?o a oais:ContentInformation ; dcterms:title ?t ; dcterms:identifier "1" ; ?p "Torn" }'
        assert second.query(titles, params={"infer": "true"}).text.count("Jäger") == 2
        assert b"Torn" in gzip.decompress(second.get("dump.nt.gz").content)
        assert second.query('SELECT (<bif:length>("abc") AS ?n) {}').status_code == 400
        held.run("remove", "1", "--reason", "Test")
        assert second.get(iri).status_code == 410
    held.run("check")


def test_restore_moves_a_store_there_and_back(held, other, tmp_path):
    files = "".join(nlnz_file(f"{n}.pdf") for n in range(VIRTUOSO_ROWS + 50))
    other.ingest(nlnz(Files=files), nlnz(2))
    other.run("backup", tmp_path / "there")
    held.run("restore", tmp_path / "there")
    for desk in (held, other):
        desk.ingest(nlnz(Files=files.replace("<Size>1000", "<Size>2000", 400)))
    assert len(held.changes("1")) == 400
    held.run("backup", tmp_path / "back")
    returned = Desk(tmp_path / "returned")
    returned.run("restore", tmp_path / "back")

    def timeless(desk):
        """Two stores give their own Modifications different IRIs, so each is known here by what it says."""
        lines = [line for line in desk.export() if "#modified>" not in line]
        said = defaultdict(list)
        for subject, _, rest in (line.partition(" ") for line in lines):
            said[subject].append(rest)
        return sorted(
            re.sub(r"<[^>]*/modification/[^>]*~[^>]*>", lambda iri: str(said[iri[0]]), line) for line in lines
        )

    assert timeless(returned) == timeless(other)
    assert returned.archive.due() == other.archive.due()


def test_result_is_whole_or_refused(held, demo):
    with held.serving() as server:
        total = int(server.query("SELECT (COUNT(*) AS ?n) { ?s ?p ?o }", "text/csv").text.split()[1])
        assert total > VIRTUOSO_ROWS
        for query, accept, lines in (
            ("SELECT ?s { ?s ?p ?o }", "text/csv", total + 1),
            ("CONSTRUCT WHERE { ?s ?p ?o }", "application/n-triples", total),
        ):
            answer = server.query(query, accept)
            assert (
                answer.text.count("\n") == lines
                if answer.ok
                else (answer.status_code, "incomplete" in answer.text) == (503, True)
            )


def test_interrupted_ingest_leaves_whole_records_and_can_be_run_again(desk, engine, monkeypatch):
    external_only(engine)
    desk.settings(section(engine, graph := uuid.uuid4().urn, "request_triples = 100"))
    desk.ingest(nlnz(0))
    path, send, sent = desk.write(wrapped(*map(nlnz, range(1, 30)))), Client.update, []

    def failing(client, text):
        if len(sent) == 3:
            raise KeyboardInterrupt
        sent.append(send(client, text))

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Client, "update", failing)
        desk.ingest(path)

    def in_engine(name):
        query = f"SELECT (COUNT(*) AS ?n) FROM <{graph}> {{ ?s <https://w3id.org/pmld/ns#{name}> ?o }}"
        return int(requests.post(engine.query_url, {"query": query}, headers={"Accept": "text/csv"}).text.split()[1])

    assert 1 < in_engine("name") == in_engine("size") == in_engine("conforms") < 30
    assert (desk.ingest(path).records, in_engine("name"), in_engine("size")) == (29, 30, 30)


def test_graph_of_another_store_is_not_taken_over(desk, other, engine):
    external_only(engine)
    for each in (desk, other):
        each.settings(section(engine, "urn:example:shared"))
    desk.ingest(nlnz())
    with pytest.raises(PmldError, match="already has triples"):
        other.ingest(nlnz(2))
    desk.settings("")
    assert "pmld restore" in desk.run("due", status=3).stderr


@pytest.mark.parametrize(
    ("status", "headers", "body", "requests_made", "said"),
    [
        (503, {}, "", 2, "answered 503"),
        (401, {}, "", 1, "PMLD_ENGINE_USER"),
        (200, {"X-SQL-State": "S1TAT"}, json.dumps({"boolean": False}), 1, "incomplete"),
        (200, {}, '{"head": {}, "results": {"bindi', 1, "broken off"),
    ],
)
def test_failing_engine_is_explained_after_bounded_attempts(
    desk, status, headers, body, requests_made, said, monkeypatch
):
    monkeypatch.delenv("PMLD_ENGINE_USER", raising=False)
    asked = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            asked.append(self.rfile.read(int(self.headers["Content-Length"])))
            self.send_response(status)
            for header in headers.items():
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(body.encode())

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/"
        desk.settings(section(engines.Engine(url, url), more="attempts = 2"))
        with pytest.raises(PmldError, match=said):
            desk.ingest(nlnz())
        server.shutdown()
    assert len(asked) == requests_made


def test_files_are_joined_checked_migrated_and_taken_back(held):
    folder = pdfs(held, "a.pdf", "b.pdf", "c.pdf")
    held.ingest(sheet_of(folder / "a.pdf", format="PDF"), report_of(folder))
    held.archive.scan(folder)
    held.archive.migrated("a.pdf", held.write(pdf(1.7), "shelf/new.pdf"))
    assert (counted(held), set(held.select(QUESTION))) == ((4, 2), {"b.pdf", "c.pdf"})
    damage(folder / "new.pdf")
    (folder / "c.pdf").unlink()
    assert held.archive.fixity(folder).counts()["intact"] == 2
    assert (counted(held), failures(held)) == ((4, 3), [("c.pdf", "missing"), ("new.pdf", "changed")])
    held.archive.accept("c.pdf", "new.pdf", reason="Intended")
    assert (counted(held), failures(held)) == ((3, 1), [])
    held.archive.undo(last_entry(held))
    held.archive.moved(folder, moved := folder.rename(folder.with_name("moved")))
    assert (held.archive.scan(moved).changed, counted(held)) == (1, (4, 3))
    own = uuid.uuid4().urn
    for text in (
        "INSERT DATA {{ GRAPH <{}> {{ <urn:a> <urn:b> 1 }} }}",
        "INSERT DATA {{ GRAPH <{}> {{ <urn:a> <urn:b> 1, 2 }} }}",
    ):
        held.archive.update(text.format(own))
    held.archive.undo(last_entry(held))
    assert held.select(f"SELECT ?o {{ GRAPH <{own}> {{ ?s ?p ?o }} }}") == ["1"]
    (file,) = held.select('SELECT ?f { ?f pmld:fileName "a" }')
    with held.serving() as server:
        assert all(
            said in server.get(file, "text/html").text
            for said in ("Descriptions of this file", "Migration", "Fixity check")
        )
    assert_sound(held)


def test_store_of_format_1_is_upgraded(held, other):
    unpack(other, "1-holdings")
    other.run("backup", other.folder / "bag")
    held.run("restore", other.folder / "bag")
    assert (counted(held), failures(held)) == ((6, 4), [("c.pdf", "changed")])
    assert_sound(held)


def test_packages_are_joined_and_linked_across_documents(held):
    pieces = CASES / "split-premis"
    held.ingest(pieces / "file-new.xml")
    held.ingest(pieces / "file-old.xml", pieces / "event.xml")
    assert counted(held) == (2, 0)
    assert (held.ingest(pieces).merged, counted(held), len(held.values("formerly"))) == (3, (2, 0), 5)
    assert_sound(held)


ILL_TYPED = 'INSERT DATA { GRAPH <urn:own:GRAPH> { <urn:x:a> <urn:x:p> VALUE, "sound" } }'


@pytest.mark.parametrize(
    "value",
    [
        '"n/a"^^xsd:integer',
        '"1.5"^^xsd:integer',
        '"2"^^xsd:boolean',
        f'"{"9" * 30}"^^xsd:integer',
        '"1234567.89"^^xsd:double',
    ],
)
def test_value_is_kept_as_it_is_or_refused_before_the_commit(held, engine, value):
    held.ingest(nlnz())
    text = ILL_TYPED.replace("own:GRAPH", uuid.uuid4().hex).replace("VALUE", f"{value}, 1e0, true")
    if engine and engine.sql_port:
        with pytest.raises(PmldError, match="Nothing was changed, because the engine cannot hold"):
            held.archive.update(text)
        held.archive.update(text.replace(value, '"plain"'))
    else:
        held.archive.update(text)
        assert value.split('"')[1] in held.select("SELECT (STR(?o) AS ?text) { GRAPH ?g { ?s ?p ?o } }")
    assert "sound" in held.select("SELECT (STR(?o) AS ?text) { GRAPH ?g { ?s ?p ?o } }")


class Gate(http.server.ThreadingHTTPServer):
    """Stands before an engine. `verdict` gives a status for a request, 0 to hang up, or None to pass it on."""

    def __init__(self, engine):
        self.verdict, self.types, gate = (lambda kind, body: None), [], self

        class Handler(http.server.BaseHTTPRequestHandler):
            def do_POST(self):
                kind, body = self.headers["Content-Type"], self.rfile.read(int(self.headers["Content-Length"]))
                if (status := gate.verdict(kind, body)) is None:
                    gate.types.append(kind)
                    status = requests.post(engine.update_url, body, headers={"Content-Type": kind}).status_code
                if status:
                    self.send_response(status)
                    self.end_headers()

            def log_message(self, *arguments):
                pass

        super().__init__(("127.0.0.1", 0), Handler)


@pytest.fixture
def gate(desk, engine):
    if not engine or engine.sql_port:
        pytest.skip("needs an engine that asks for no password")
    with Gate(engine) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        desk.settings(
            section(engine._replace(update_url=f"http://127.0.0.1:{server.server_port}/"), more="attempts = 1")
        )
        yield server
        server.shutdown()


@pytest.mark.parametrize(("status", "takes_direct"), [(413, True), (0, True), (400, False)])
def test_request_that_is_too_large_is_split(desk, gate, status, takes_direct):
    gate.verdict = lambda kind, body: (
        415 if "sparql" in kind and not takes_direct else status if len(body) > 40_000 else None
    )
    desk.ingest(nlnz(0, Files="".join(nlnz_file(f"{n}.pdf") for n in range(40))), wrapped(*map(nlnz, range(1, 20))))
    assert (len(desk.values("fileName")), {"sparql" in kind for kind in gate.types}) == (59, {takes_direct})
    assert_sound(desk)


@pytest.mark.parametrize("way_out", ["mend the engine", "set aside"])
def test_lasting_refusal_leaves_reads_and_backup_working(desk, other, gate, monkeypatch, way_out):
    desk.ingest(nlnz(1))
    gate.verdict = lambda kind, body: 400 if b"Poison" in body else None
    with pytest.raises(PmldError, match="refuses part of change 3"):
        desk.ingest(wrapped(nlnz(2), nlnz(3, Comments="Poison"), nlnz(4)))
    done = desk.run("query", "SELECT ?i { ?o pmld:objectIdentifier ?i } ORDER BY ?i", "--format", "csv")
    assert (done.stdout.split(), "SPARQL answers lack it" in done.stderr) == (["i", "1", "2", "4"], True)
    assert (len(desk.due()), "check --repair" in desk.run("check", status=1).stdout) == (4, True)
    assert "check --repair" in desk.run("ingest", desk.write(nlnz(5)), status=3).stderr
    desk.run("backup", desk.folder / "bag")
    other.run("restore", desk.folder / "bag")
    assert (other.values("comments"), len(other.due())) == (["Poison"], 4)
    if way_out == "mend the engine":
        with desk.serving() as server:
            assert "refuses part of change 3" in server.get("", "text/html").text
            assert "lack it" in server.query("ASK {}").headers["Pmld-Incomplete"]
        gate.verdict = lambda kind, body: None
    desk.run("check", "--repair")
    kept = "".join(path.read_text() for path in desk.store.glob("refused-*.nq"))
    assert (desk.values("comments"), kept.count("Poison")) == (([], 1) if way_out == "set aside" else (["Poison"], 0))
    desk.ingest(nlnz(5))
    assert desk.values("objectIdentifier") == list("12345")
    assert_sound(desk)


def test_engine_that_takes_no_update_stops_the_commit(desk, gate):
    desk.ingest(nlnz(1))
    gate.verdict = lambda kind, body: 500
    with pytest.raises(PmldError, match="rejected a request"):
        desk.ingest(nlnz(2))
    assert desk.due() == ["report-1.pdf"]


def test_store_of_format_1_that_waits_on_a_refusal_is_upgraded_and_read(desk, other, gate):
    unpack(other, "1-workbook")
    other.run("backup", other.folder / "bag")
    desk.run("restore", other.folder / "bag")
    with closing(sqlite3.connect(desk.store / "journal/00000002.outbox")) as db, db:
        db.executescript(outbox.TABLES)
        graph = Store(desk.store).settings.engine.graph
        db.execute("INSERT INTO changes VALUES ('0', ?, '<urn:a>', '<urn:a> <urn:b> \"Poison\"', 1)", (graph,))
    gate.verdict = lambda kind, body: 400 if b"Poison" in body else None
    assert (desk.due(), '<urn:a> <urn:b> "Poison" .' in desk.export()) == (["1"], True)
    desk.run("check", "--repair")
    assert (desk.ingest(nlnz()).new, list(desk.store.glob("journal/*.outbox"))) == (1, [])
