"""One question in several spellings, totals and the saved queries: first-time, over HTTP, against Virtuoso."""

import itertools
from contextlib import ExitStack
from pathlib import Path

from benchmarks import engines, peers
from benchmarks.measure import Connection, Figures, median_ms, milliseconds, serving
from pmld.reports.queries.querying import saved

_NAMED = "?o pmld:hasFile ?f . ?f pmld:fileName ?n ; pmld:format ?t ."
_VERSIONED = "?t pmld:formatName ?name ; pmld:formatVersion ?v"
_FILES, _COUNT = "SELECT ?o ?n {{ {} }}".format, "SELECT (COUNT(*) AS ?n) {{ {} }}".format
SPELLINGS = {
    "PDF 1.2": {
        "rarest first": _FILES(
            '?t pmld:formatName "PDF" ; pmld:formatVersion "1.2" . '
            "?f pmld:format ?t ; pmld:fileName ?n . ?o pmld:hasFile ?f"
        ),
        "FILTER": _FILES(f'{_NAMED} {_VERSIONED} FILTER (?name = "PDF" && ?v = "1.2")'),
        "IN": _FILES(f'{_NAMED} ?t pmld:puid ?p FILTER (?p IN ("fmt/16"))'),
        "VALUES": _FILES(f'VALUES ?p {{ "fmt/16" }} {_NAMED} ?t pmld:puid ?p'),
        "early OPTIONAL": _FILES(
            '?o pmld:hasFile ?f OPTIONAL { ?f pmld:fileName ?n } ?f pmld:format ?t . ?t pmld:puid "fmt/16"'
        ),
        "path": _FILES('?o pmld:hasFile ?f . ?f pmld:fileName ?n ; pmld:format/pmld:puid "fmt/16"'),
    },
    "Objects with no PDF 1.2": {
        "MINUS": _COUNT('?o a pmld:Object MINUS { ?t pmld:puid "fmt/16" . ?f pmld:format ?t . ?o pmld:hasFile ?f }'),
        "NOT EXISTS": _COUNT('?o a pmld:Object FILTER NOT EXISTS { ?o pmld:hasFile/pmld:format/pmld:puid "fmt/16" }'),
    },
}
GROUPED = {
    "format-profile": peers.QUERIES["Format profile"],
    "bytes-by-format": "SELECT ?t (SUM(?size) AS ?bytes) { ?f pmld:format ?t ; pmld:size ?size } GROUP BY ?t",
    "class-counts": "SELECT ?class (COUNT(?s) AS ?n) { ?s a ?class } GROUP BY ?class",
    "triple-count": _COUNT("?s ?p ?o"),
}
"""What Virtuoso is asked in place of each saved query over the totals."""
INFERRED = {
    "premis:File": _COUNT("?f a premis:File"),
    "PDF 1.2 in Dublin Core": 'SELECT ?f ?n { ?f a premis:File ; dcterms:format/pmld:puid "fmt/16" ; rdfs:label ?n }',
}
_fresh = itertools.count()


def _first_time(connection: Connection, text: str, runs: int = 9) -> float:
    return median_ms(lambda: connection.query(f"{text} # {next(_fresh)}"), runs)


def spellings(work: Path, with_virtuoso: bool) -> Figures:
    figures = {}
    with ExitStack() as stack:
        url = stack.enter_context(serving(work / "store"))[0]
        servers = {"pmld": Connection(url)}
        if with_virtuoso and engines.program("virtuoso-t"):
            servers["Virtuoso"] = Connection(stack.enter_context(peers.virtuoso(work)))
        for question, texts in SPELLINGS.items():
            answers = []
            for (spelling, text), (name, server) in itertools.product(texts.items(), servers.items()):
                answers.append(peers.rows_of(server.query(peers.PREFIXES + text)))
                figures[f"{question}, {spelling}, {name}, ms"] = _first_time(server, peers.PREFIXES + text)
            if not answers[0] or any(answer != answers[0] for answer in answers):
                raise RuntimeError(f"The answers differ for: {question}")
        for (query, grouped), (name, server) in itertools.product(GROUPED.items(), servers.items()):
            text = saved()[query].text if name == "pmld" else peers.PREFIXES + grouped
            figures[f"{query}, {name}, ms"] = _first_time(server, text, 21)
        for name, text in INFERRED.items():
            figures[f"with inference, {name}, ms"] = _first_time(Connection(url + "?infer=true"), text, 3)
    return figures


def saved_queries(work: Path) -> Figures:
    """One run of each, with the whole answer read as JSON."""
    with serving(work / "store") as (url, _):
        ask = Connection(url).query
        return {f"{name}, ms": milliseconds(lambda text=text: ask(text)) for name, _, text in saved().values()}
