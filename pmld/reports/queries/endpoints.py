"""Queries to another SPARQL endpoint."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import IO

import pyoxigraph as ox

from pmld.errors import InputError, UsageError
from pmld.model.terms import PREFIXES
from pmld.reports.queries.querying import collected
from pmld.store.graph import Results
from pmld.store.sparql import queries
from pmld.store.sparql.queries import Answer, Table


def with_prefixes(text: str) -> str:
    """Declare the prefixes that pmld predeclares, for an endpoint that does not."""
    used = [
        name for name in PREFIXES if re.search(rf"\b{name}:", text) and not re.search(rf"(?i:prefix)\s*{name}:", text)
    ]
    return "".join(f"PREFIX {name}: <{PREFIXES[name]}> " for name in used) + text


@contextmanager
def _results(url: str, text: str, timeout: float | None) -> Iterator[Results]:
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


@dataclass
class Endpoint:
    """Answers as a Runner does."""

    url: str
    timeout: float | None

    def table(self, text: str) -> Table:
        with _results(self.url, text, self.timeout) as results:
            return queries.as_table(results, "\0", None)

    def answer(self, text: str, formats: Mapping[str, str | None]) -> tuple[Answer, IO[bytes] | None]:
        with _results(self.url, text, self.timeout) as results:
            return collected(lambda spill: queries.write_answer(results, formats, spill, None))
