import select
import socket
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from tests.support.desk import Desk, posix_only, wait_for
from tests.support.marks import first_are_quick

ENDLESS = "SELECT (COUNT(*) AS ?n) { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i }"
PAIRS = "SELECT * { ?a ?b ?c . ?d ?e ?f }"


def workers(server):
    return psutil.Process(server.process.pid).children(recursive=True)


def running(processes):
    def alive(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return list(filter(alive, processes))


def test_timeout_kills_the_query_and_the_next_one_runs(desk):
    with desk.serving("--timeout", "1", cold=True) as server:
        before = workers(server)
        answer = server.query(ENDLESS)
        assert (answer.status_code, "stopped after 1 seconds" in answer.text, running(before)) == (503, True, [])
        assert server.query("ASK {}").json()["boolean"]


def test_full_queue_is_refused_while_pages_are_served(desk):
    desk.settings("[server]\nworkers = 1\nqueue = 1\ntimeout = 2")
    with desk.serving() as server, ThreadPoolExecutor(3) as threads:
        heavy = [threads.submit(server.query, ENDLESS) for _ in range(3)]
        (refused,) = wait_for(lambda: [job.result() for job in heavy if job.done()])
        assert (refused.status_code, "busy" in refused.text, "Retry-After" in refused.headers) == (503, True, True)
        assert [server.get(path).status_code for path in ("health", "", "migration")] == [200] * 3
        assert sum(job.done() for job in heavy) == 1


def test_memory_result_and_request_sizes_are_bounded(desk):
    desk.settings("[server]\nworker_memory_mb = 150\nresult_mb = 20\nrequest_mb = 2")
    with desk.serving(cold=True) as server:
        for query, said in ((PAIRS + " ORDER BY ?c", "150 MB of memory"), (PAIRS, "larger than 20 MB")):
            answer = server.query(query)
            assert (answer.status_code, said in answer.text) == (503, True)
        assert server.query("ASK {}" + " " * 1_100_000).status_code == 413
        assert server.verbatim("POST", "/validate", None, {"Content-Length": "3000000"}).status == 413


def test_large_result_arrives_whole_with_its_length(site):
    answer = site.query(PAIRS + " LIMIT 60000", "text/tab-separated-values", headers={"Accept-Encoding": "identity"})
    assert int(answer.headers["Content-Length"]) == len(answer.content) > 10_000_000
    assert answer.content.count(b"\n") == 60001


def test_query_that_crashes_its_worker_harms_nobody_else(site):
    with ThreadPoolExecutor(4) as threads:
        crash = threads.submit(site.query, "ASK " + "{" * 5000 + "}" * 5000)
        others = list(threads.map(lambda n: site.query(f"SELECT ({n} AS ?n) {{}}").status_code, range(30)))
    assert (crash.result().status_code, set(others)) == (400, {200})


def test_syntax_error_gives_line_and_column(site):
    for text in ("SELECT * {\n  ?s ?p }", "SELECT ?service {\n  ?s ?p }"):
        assert "line 2, column 10" in site.query(text).text


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    """A server, a token, and the address of a listener that nothing may reach."""
    desk = Desk(tmp_path_factory.mktemp("guard"))
    token = desk.token()
    with desk.serving("--timeout", "5") as server, socket.create_server(("127.0.0.1", 0)) as listener:
        yield server, token, listener


@pytest.mark.parametrize(
    "text",
    [
        "SELECT * { SERVICE <URL> { ?s ?p ?o } }",
        "ASK { sErViCe SILENT <URL> {} }",
        "PREFIX x: <URL> ASK { SERVICEx:y{} }",
        "PREFIX : <URL> PREFIX service: <urn:x> ASK { service:y{} }",
        "ASK { SERVICE#\n<URL>{} }",
        "ASK { ?s ?p 1SERVICE<URL>{} }",
        "ASK { VALUES ?u { <URL> } FILTER(1<2)SERVICE?u{}FILTER(2>1) }",
        "ASK { \\u0053ERVICE <URL> {} }",
        "ASK { FILTER NOT EXISTS { { SELECT * { SERVICE <URL> {} } } } }",
        "update LOAD <URL>",
        "update PREFIX x: <URL> INSERT DATA { GRAPH <urn:g> { <urn:a> <urn:b> 1 } };loadSILENTx:y",
        "update INSERT { GRAPH <urn:g> { ?s ?p ?o } } WHERE { SERVICE <URL> { ?s ?p ?o } }",
    ],
)
def test_service_and_load_are_refused_before_anything_runs(guarded, text):
    server, token, listener = guarded
    text = text.replace("URL", f"http://127.0.0.1:{listener.getsockname()[1]}/")
    answer = server.update(text[7:], token) if text.startswith("update") else server.query(text)
    assert answer.status_code == 400
    assert "refused" in answer.text or "\\u" in text
    assert select.select([listener], [], [], 0)[0] == []
    assert server.get("graphs?graph=urn:g").status_code == 404


def test_those_words_are_fine_anywhere_else(guarded):
    server, token, _ = guarded
    pattern = '{ BIND("SERVICE <urn:x> {}" AS ?service) BIND(service:load AS ?LOAD) BIND("x"@load AS ?Service) } # LOAD <urn:x>'
    (found,) = server.query(f"PREFIX service: <urn:service/> SELECT * {pattern}").json()["results"]["bindings"]
    assert (found["service"]["value"], found["LOAD"]["value"]) == ("SERVICE <urn:x> {}", "urn:service/load")
    assert server.update(
        f"PREFIX service: <urn:service/> INSERT {{ GRAPH <urn:load> {{ ?LOAD a ?service }} }} WHERE {pattern}", token
    ).ok
    assert "SERVICE <urn:x> {}" in server.get("graphs?graph=urn:load").text


@posix_only
@pytest.mark.parametrize(("ending", "status"), first_are_quick(1, [("terminate", 0), ("kill", -9)], unpack=True))
def test_busy_workers_end_with_the_server(desk, ending, status):
    with desk.serving(cold=True) as server, ThreadPoolExecutor(1) as threads:
        (worker,) = workers(server)
        idle = worker.cpu_times().user
        threads.submit(server.query, ENDLESS)
        wait_for(lambda: worker.cpu_times().user > idle + 0.2)
        getattr(server.process, ending)()
        assert server.process.wait(20) == status
        wait_for(lambda: not running([worker]), 10)


def test_taken_port_is_explained(desk, site):
    assert "already in use" in desk.run("serve", "--port", site.url.split(":")[2].strip("/"), status=2).stderr


def test_requests_are_logged(site):
    site.get("health?mark=%0Aforged")
    wait_for(lambda: '"GET /health?mark=%0Aforged" 200' in site.log.read_text("utf-8"))


@posix_only
def test_second_signal_does_not_hang_the_shutdown(desk):
    with desk.serving(cold=True) as server:
        for _ in range(5):
            server.process.terminate()
            time.sleep(0.0005)
        assert server.process.wait(20) == 0
