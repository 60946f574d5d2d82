"""What a stranger can make the server do, hold or tell."""

import os
import re
import socket
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from io import BytesIO
from pathlib import Path
from urllib.parse import parse_qsl

import pytest
import requests
from hypothesis import given
from hypothesis import strategies as st

from pmld.web import bodies
from tests.support.desk import ROOT, Desk, posix_only
from tests.support.marks import first_are_quick
from tests.support.records import nlnz, row, sheet, wrapped

FORM = {"Content-Type": "application/x-www-form-urlencoded"}
PARTS = {"Content-Type": "multipart/form-data; boundary=b"}
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="reads the process's peak memory from /proc")


def parts(count, content, name='; filename="a.xml"'):
    return f'--b\r\nContent-Disposition: form-data; name="f"{name}\r\n\r\n{content}\r\n' * count + "--b--\r\n"


def kilobytes(server, name):
    return int(re.search(rf"{name}:\s+(\d+)", Path(f"/proc/{server.process.pid}/status").read_text())[1])


@pytest.fixture(scope="module")
def capped(tmp_path_factory):
    """A server whose main process may take 150 MB more than it has when warm. Its workers have their own limit."""
    import resource

    desk = Desk(tmp_path_factory.mktemp("capped"))
    desk.settings("[server]\nworkers = 1")
    with desk.serving(cold=True) as server:
        server.token = desk.token()
        for path in ("sparql", "sparql?query=ASK{}", "nothing"):
            server.get(path, "text/html")
        server.request("POST", "validate", "text/html", data=nlnz())
        most = kilobytes(server, "VmData") * 1024 + 150_000_000
        resource.prlimit(server.process.pid, resource.RLIMIT_DATA, (most, most))
        yield server


HEAVY = {
    "escaped query": ("sparql", FORM, lambda: "query=" + "%41" * 33_000_000, 413),
    "longest query": ("sparql", FORM, lambda: "query=ASK{}%23" + "%41" * 990_000, 200),
    "longest query for a page": ("sparql?format=html", FORM, lambda: "query=ASK{}%23" + "%22" * 990_000, 200),
    "update without a token": ("sparql", FORM, lambda: "update=" + "%41" * 7_000_000, 401),
    "other field": ("sparql", FORM, lambda: "update=a&x=" + "%41" * 7_000_000, 413),
    "endless name": ("sparql", FORM, lambda: "a" * 20_000_000, 413),
    "many fields": ("sparql", FORM, lambda: "a&" * 10_000_000, 400),
    "direct query": ("sparql", {"Content-Type": "application/sparql-query"}, lambda: "a" * 20_000_000, 413),
    "direct update": ("sparql", {"Content-Type": "application/sparql-update"}, lambda: "a" * 20_000_000, 401),
    "huge cell for a page": (
        "sparql?format=html",
        FORM,
        lambda: (
            'query=SELECT ?c { BIND("' + "a" * 300 + '" AS ?a) BIND(REPLACE(REPLACE(?a, "a", ?a), "a", ?a) AS ?c) }'
        ),
        400,
    ),
    "large answer": ("sparql", FORM, lambda: "query=SELECT * { ?a ?b ?c . ?d ?e ?f } LIMIT 50000", 200),
    "large field": ("validate", PARTS, lambda: parts(1, "a" * 20_000_000, ""), 413),
    "many files": ("validate", PARTS, lambda: parts(50, "\0" * 400_000), 400),
    "too many files": ("validate", PARTS, lambda: parts(1001, "a"), 413),
    "endless part header": ("validate", PARTS, lambda: "--b\r\nX: " + "a" * 20_000_000, 413),
    "long report": (
        "validate?format=json",
        {},
        lambda: sheet(*(row(f"i{n}", Checksum="z" * 900_000) for n in range(20))),
        200,
    ),
    "long report for a page": (
        "validate?format=html",
        {},
        lambda: sheet(*(row(f"i{n}", Checksum="z" * 900_000) for n in range(20))),
        200,
    ),
    "ingest": ("ingest", PARTS, lambda: parts(1, "a" * 20_000_000, ""), 401),
    "graph": ("graphs?graph=urn:a", PARTS, lambda: parts(1, "a" * 20_000_000, ""), 401),
    "page": ("search", FORM, lambda: "q=" + "%41" * 7_000_000, 405),
    "address": ("validate?name=" + "%41" * 80_000, {}, str, 414),
    "header": ("sparql", {"Accept": "a," * 100_000}, str, 431),
}
HEAVIEST = ("escaped query", "long report", "long report for a page")


@linux_only
@pytest.mark.parametrize("name", first_are_quick(4, sorted(HEAVY, key=lambda name: name in HEAVIEST)))
def test_request_without_a_token_costs_the_main_process_a_few_megabytes(capped, name):
    path, headers, body, status = HEAVY[name]
    Path(f"/proc/{capped.process.pid}/clear_refs").write_text("5")
    before = kilobytes(capped, "VmHWM")
    assert capped.verbatim("POST", f"/{path}", body().encode(), headers).status == status
    assert kilobytes(capped, "VmHWM") - before < 8000


@linux_only
def test_large_update_is_taken_from_a_token_holder(capped):
    assert capped.update(f'INSERT DATA {{ GRAPH <urn:g> {{ <urn:a> <urn:b> "{"é" * 900_000}" }} }}', capped.token).ok


def connection(server):
    return socket.create_connection(("127.0.0.1", int(server.url.split(":")[2][:-1])), timeout=30)


def test_endless_line_between_chunks_is_refused(site):
    with connection(site) as sending:
        sending.sendall(
            b"POST /validate HTTP/1.1\r\nHost: localhost\r\nTransfer-Encoding: chunked\r\n\r\n" + b"0" * 16_001
        )
        assert b" 400 " in sending.recv(100)


@given(
    st.lists(st.sampled_from(["&", "=", "+", "%", "%4", "%41", "%C3%A9", "%26", "a"]), max_size=30), st.integers(1, 5)
)
def test_form_read_in_pieces_is_what_the_standard_library_reads(tokens, piece):
    text = "".join(tokens)
    with pytest.MonkeyPatch.context() as patch, suppress(UnicodeDecodeError):
        patch.setattr(bodies, "_PIECE", piece)
        expected = parse_qsl(text, keep_blank_values=True, errors="strict")
        assert list(bodies.fields(BytesIO(text.encode()), "utf-8", lambda name, size: None)) == expected


def test_only_known_names_are_answered_on_loopback(desk):
    desk.settings('base_url = "https://archive.example.org/catalogue/"\n[server]\nhosts = ["Intranet.example.org"]')
    good = ["localhost:1", "a.localhost", "127.0.0.1", "[::1]:80", "archive.example.org", "INTRANET.example.org.:8443"]
    bad = ["other.example.org", "localhost.example.org", "127.0.0.1.example.org", "a@localhost", "0.0.0.0", "[", ""]
    with desk.serving() as server:
        for path in ("/catalogue/", "/sparql?query=ASK{}", "/static/pmld.css"):
            answers = [server.verbatim("GET", path, None, {"Host": host}) for host in good + bad]
            assert [answer.status for answer in answers] == [200] * len(good) + [400] * len(bad)
    assert b"`hosts` under [server]" in answers[-1].data


@posix_only
@pytest.mark.slow
def test_idle_connections_make_way_under_a_low_limit_on_open_files(desk):
    desk.ingest(nlnz())
    limit = "import resource; resource.setrlimit(resource.RLIMIT_NOFILE, (256, 256))"
    with desk.serving(prelude=limit, cold=True) as server, ExitStack() as stack, ThreadPoolExecutor(30) as threads:
        for number in range(200):
            stack.enter_context(connection(server)).sendall(b"GET / HTTP/1.1\r\n" * (number % 2))
        paths = ["objects", "health", "sparql?query=ASK{}"] * 20
        assert set(threads.map(lambda path: server.get(path).status_code, paths)) == {200}
    said = server.log.read_text("utf-8")
    assert ("room for 40 connections" in said, len(said.splitlines()) < len(paths) + 5) == (True, True)


READER = """
import os, sys
from pathlib import Path
from pmld.catalogue.access import Store, viewing
store = Store(Path(sys.argv[1]))
def agrees(catalogue):
    triples = len(list(catalogue.snapshot.graph.location().open().query("SELECT ?o { ?o a pmld:Object }")))
    return triples == catalogue.db.execute("SELECT count(*) FROM objects").fetchone()[0] and triples
import encodings.ascii, encodings.idna
os.setgid(65534); os.setuid(65534)
with viewing(store) as held:
    print(agrees(held), flush=True)
    while True:
        with viewing(store) as catalogue:
            if (count := agrees(catalogue)) == 9:
                break
            assert count
    print(agrees(held))
"""


@pytest.mark.skipif(os.name != "posix" or bool(os.geteuid()), reason="needs the right to become another user")
def test_user_who_may_only_read_sees_whole_commits_while_the_owner_writes():
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)
        (desk := Desk(Path(folder, "desk"))).ingest(nlnz(0))
        reader = subprocess.Popen([sys.executable, "-c", READER, desk.store], stdout=subprocess.PIPE, cwd=ROOT)
        try:
            assert reader.stdout.readline() == b"1\n"
            for number in range(1, 9):
                desk.ingest(nlnz(number))
                assert (desk.store / "index.sqlite-wal").exists()
            assert (reader.communicate(timeout=30)[0], reader.returncode) == (b"1\n", 0)
        finally:
            reader.kill()


def test_mistyped_store_is_said_to_be_new_and_then_empty(desk):
    for said in (f"There was no store in {desk.store}", f"{desk.store} holds no records"):
        with desk.serving(cold=True) as server:
            assert said in server.log.read_text("utf-8")


def test_folders_of_sources_are_shown_to_token_holders_only(desk):
    desk.write(wrapped(nlnz(1, Name=""), nlnz(2)), "confidential/one.xml")
    desk.write("<broken", "confidential/two.xml")
    desk.ingest(desk.folder / "confidential" / "one.xml", desk.folder / "confidential" / "two.xml")
    rule = desk.archive.validate()[0].rule
    paths = [*desk.select("SELECT ?s { ?s a pmld:Object }"), *desk.select("SELECT ?s { ?s a pmld:File }")]
    paths += [
        "ingests/2",
        "ingests/2?format=csv&list=left-out",
        f"validation?rule={rule}",
        f"validation?rule={rule}&format=csv",
    ]
    token = desk.token()
    with desk.serving() as server:
        for path in paths:
            public, wrong, own = (server.get(path, "text/html", token=given) for given in (None, "wrong", token))
            assert [("confidential" in page.text, ".xml" in page.text) for page in (public, wrong, own)] == [
                (False, True),
                (False, True),
                (True, True),
            ], path
            assert ("Authorization" in public.headers["Vary"], "private" in own.headers["Cache-Control"]) == (
                True,
                True,
            )
        assert "confidential" not in requests.get(server.url + "graphs?default", timeout=60).text
