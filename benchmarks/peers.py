"""The same queries over HTTP on pmld and on its peers, once their answers agree."""

import itertools
import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from benchmarks import engines
from benchmarks.measure import Connection, cost, median_ms

PREFIXES = "PREFIX pmld: <https://w3id.org/pmld/ns#> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>\n"
QUERIES = {
    "PDF 1.2 due": """SELECT ?object ?fileName WHERE {
        ?format pmld:formatName "PDF" ; pmld:formatVersion "1.2" .
        ?rule pmld:appliesTo ?format ; pmld:dueDate ?due .
        ?file pmld:format ?format ; pmld:fileName ?fileName . ?object pmld:hasFile ?file .
        FILTER (?due <= "2026-01-01"^^xsd:date) FILTER NOT EXISTS { ?object pmld:deleted true }
        FILTER NOT EXISTS { ?a pmld:supersedes ?object } FILTER NOT EXISTS { ?b pmld:supersedes ?file } }""",
    "Format profile": """SELECT ?name ?version (COUNT(?file) AS ?files) WHERE {
        ?format pmld:formatName ?name . ?file pmld:format ?format OPTIONAL { ?format pmld:formatVersion ?version }
        } GROUP BY ?name ?version""",
    "One object's files": """SELECT ?fileName ?size WHERE {
        ?object pmld:referenceNumber "REFERENCE" ; pmld:hasFile ?file .
        ?file pmld:fileName ?fileName ; pmld:size ?size }""",
}
_fresh = itertools.count()


@contextmanager
def oxigraph(work: Path) -> Iterator[str]:
    """On the database that `oxigraph load` wrote, compacted as its documentation advises."""
    cost(engines.program("oxigraph"), "optimize", "-l", work / "oxigraph" / "db")
    with engines.oxigraph(work / "oxigraph") as engine:
        yield engine.query_url


@contextmanager
def virtuoso(work: Path) -> Iterator[str]:
    with engines.virtuoso(work / "virtuoso", max_rows=1_000_000, buffers=500_000) as engine:
        # The loader passes over a file that it has loaded before.
        engine.sql(f"ld_dir('{work}', 'export.nt', 'urn:bench'); rdf_loader_run(); checkpoint;")
        yield engine.query_url + "?default-graph-uri=urn:bench"


@contextmanager
def rdflib_endpoint(work: Path) -> Iterator[str]:
    port = engines.free_port()
    command = [str(engines.program("rdflib-endpoint")), "serve", "--host", "127.0.0.1", "--port", str(port)]
    with engines.running(
        [*command, str(work / "export.nt")], url := f"http://127.0.0.1:{port}/", work / "rdflib", 1800
    ):
        yield url


def rows_of(body: bytes) -> list[list[tuple[str, str]]]:
    rows = json.loads(body)["results"]["bindings"]
    return sorted(sorted((name, cell["value"]) for name, cell in row.items()) for row in rows)


def timed(url: str, reference: str, agreed: dict[str, object]) -> dict[str, tuple[float, float]]:
    """Milliseconds for a query text that the server has not seen, and for one that it has."""
    connection, times = Connection(url), {}
    for name, query in QUERIES.items():
        text = PREFIXES + query.replace("REFERENCE", reference)
        answer = rows_of(connection.query(text))
        if not answer or agreed.setdefault(name, answer) != answer:
            raise RuntimeError(f"{url} gives another answer to: {name}")
        runs = 41 if "REFERENCE" in query else 5
        first = median_ms(lambda text=text: connection.query(f"{text} # {next(_fresh)}"), runs)
        times[name] = first, median_ms(lambda text=text: connection.query(text), runs)
    return times
