"""Users' queries: saved ones by name, on the store through workers, or on another endpoint."""

import os
import re
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import IO, NamedTuple

import pyoxigraph as ox

from pmld import resources
from pmld.errors import InputError, UsageError
from pmld.model.dataset import Dataset
from pmld.model.terms import PREFIXES
from pmld.store import disk, queries
from pmld.store.graph import Results
from pmld.store.queries import Answer, Table
from pmld.store.snapshot import Snapshot
from pmld.store.workers import Pool

_ANY_OBJECT = "?object a pmld:Object ."


class SavedQuery(NamedTuple):
    name: str
    title: str
    text: str


@cache
def saved() -> dict[str, SavedQuery]:
    """The queries in data/queries. The first line of each is a comment that says what it answers."""
    texts = {path.stem: path.read_text(encoding="utf-8") for path in sorted((resources.DATA / "queries").glob("*.rq"))}
    return {name: SavedQuery(name, text.partition("\n")[0].lstrip("# "), text) for name, text in texts.items()}


def is_about_objects(name: str) -> bool:
    return name in saved() and _ANY_OBJECT in saved()[name].text


def about_one(text: str, iri: str) -> str:
    return text.replace(_ANY_OBJECT, f"VALUES ?object {{ <{iri}> }}")


@dataclass
class Runner:
    """Runs queries in a pool of workers, within limits."""

    pool: Pool
    timeout: float | None = None
    memory_mb: int | None = None
    result_mb: int | None = None

    def table(
        self, snapshot: Snapshot, text: str, dataset: Dataset | None = None, most: int | None = None, skip: int = 0
    ) -> Table:
        with self.pool.worker(self.timeout) as worker:
            arguments = (snapshot.graph.location(), snapshot.base, text, dataset, most, skip)
            return worker.call(queries.table, *arguments, timeout=self.timeout, memory_mb=self.memory_mb)

    def answer(
        self, snapshot: Snapshot, text: str, formats: Mapping[str, str | None], dataset: Dataset | None = None
    ) -> tuple[Answer, IO[bytes] | None]:
        """The whole result: in the answer if it is small, else in an open file that vanishes when closed."""
        spill = Path(tempfile.gettempdir()) / f"pmld-result-{os.urandom(12).hex()}"
        try:
            with self.pool.worker(self.timeout) as worker:
                arguments = (snapshot.graph.location(), text, dataset, dict(formats), str(spill), self.result_mb)
                answer = worker.call(queries.answer, *arguments, timeout=self.timeout, memory_mb=self.memory_mb)
            if answer.content is not None:
                return answer, None
            flags = os.O_RDONLY | getattr(os, "O_TEMPORARY", 0) | getattr(os, "O_BINARY", 0)
            return answer, os.fdopen(os.open(spill, flags), "rb")
        finally:
            disk.remove(spill)


def with_prefixes(text: str) -> str:
    """Declare the prefixes that pmld predeclares, for an endpoint that does not."""
    used = [
        name for name in PREFIXES if re.search(rf"\b{name}:", text) and not re.search(rf"(?i:prefix)\s*{name}:", text)
    ]
    return "".join(f"PREFIX {name}: <{PREFIXES[name]}> " for name in used) + text


@contextmanager
def from_endpoint(url: str, text: str, timeout: float | None) -> Iterator[Results]:
    from http.client import HTTPException
    from urllib.error import HTTPError

    from SPARQLWrapper import POST, SPARQLWrapper
    from SPARQLWrapper.SPARQLExceptions import QueryBadFormed, SPARQLWrapperException

    if not url.lower().startswith(("http://", "https://")):
        raise UsageError(f'"{url}" is not an endpoint. Write it like http://localhost:8000/sparql.')
    client = SPARQLWrapper(url)
    client.setQuery(with_prefixes(text))
    if client.isSparqlUpdateRequest():
        raise UsageError("That is an update. `pmld query` only reads.")
    client.setMethod(POST)
    client.setOnlyConneg(True)
    client.setTimeout(int(timeout or 600) or 1)
    client.addCustomHttpHeader("Accept", "application/sparql-results+json, application/n-triples, text/turtle;q=0.9")
    try:
        with client.query().response as response:
            media_type, content = response.headers.get_content_type(), response.read()
        if syntax := ox.QueryResultsFormat.from_media_type(media_type):
            yield ox.parse_query_results(content, syntax)
        elif graph_syntax := ox.RdfFormat.from_media_type(media_type):
            scratch = ox.Store()
            scratch.load(content, graph_syntax)
            yield scratch.query("CONSTRUCT WHERE { ?s ?p ?o }")
        else:
            raise InputError(f"{url} answered with {media_type}, which is not a SPARQL result. Check the address.")
    except QueryBadFormed as error:
        raise UsageError(f"{url} refused the query. {error}") from None
    except BrokenPipeError:
        raise
    except (SPARQLWrapperException, HTTPError, HTTPException, OSError, SyntaxError, ValueError) as error:
        raise InputError(
            f"{url} gave no usable answer: {error}. Check the address, and that the server runs."
        ) from None
