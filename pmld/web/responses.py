"""Responses that several routes share: RDF, files, query results and validation reports."""

import io
import os
import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import IO

import pyoxigraph as ox
from flask import Response, render_template, request
from werkzeug.wsgi import wrap_file

from pmld.ingest.validation_report import Checked
from pmld.model import iris, writing
from pmld.model.dataset import Dataset
from pmld.model.terms import PREFIXES
from pmld.reports.queries.querying import taken
from pmld.web import context, negotiation
from pmld.web.context import catalogue, service
from pmld.web.negotiation import CSV, GRAPHS, HTML, JSON, TURTLE, content_type

_CHANGES_BY_ITSELF = re.compile(r"(?:now|rand|uuid|bnode)\s*[(#]|\\u", re.IGNORECASE)
_REPORTS: negotiation.Offers = {
    JSON: ("json",),
    TURTLE: GRAPHS[TURTLE],
    CSV: ("csv",),
    "text/plain": ("text", "txt"),
    **negotiation.PAGE,
    **{kind: aliases[:2] for kind, aliases in GRAPHS.items() if kind != TURTLE},
}


def content(media_type: str, body: str | bytes, status: int = 200) -> Response:
    return Response(body, status, content_type=content_type(media_type))


def page(template: str, status: int = 200, /, **values: object) -> Response:
    return content(HTML, render_template(template, **values), status)


def rdf(media_type: str, triples: Iterable[ox.Triple], status: int = 200, about: str | None = None) -> Response:
    prefixes = None if media_type == negotiation.JSON_LD else PREFIXES
    writing.graph(triples, output := io.BytesIO(), media_type := negotiation.profiled(media_type), prefixes, about)
    return content(media_type, output.getvalue(), status)


def from_file(media_type: str, source: IO[bytes], name: str | None = None) -> Response:
    """Send an open file and close it. Its length is stated, so a client notices if it is cut off."""
    length = source.seek(0, os.SEEK_END)
    source.seek(0)
    response = Response(
        wrap_file(request.environ, source), content_type=content_type(media_type), direct_passthrough=True
    )
    response.content_length = length
    if name:
        plain = re.sub(r"[^A-Za-z0-9._-]+", "_", name)
        response.headers["Content-Disposition"] = f'attachment; filename="{plain}"'
    return response


def with_alternates(response: Response, addresses: Mapping[str, str]) -> Response:
    links = (
        f'<{address}>; rel="alternate"; type="{kind}"'
        for kind, address in addresses.items()
        if kind != response.mimetype
    )
    response.headers["Link"] = ", ".join(links)
    return response


def query_tag(text: str, formats: Mapping[str, str | None], dataset: Dataset) -> str:
    return iris.fingerprint(catalogue().snapshot.head.stamp, text, ascii(formats), ascii(dataset), length=32)


def query_result(text: str, formats: Mapping[str, str | None], dataset: Dataset) -> Response:
    """Run a query, unless the client or the cache already has its answer for this commit."""
    snapshot, cache = catalogue().snapshot, context.cache()
    key = None
    repeatable = not _CHANGES_BY_ITSELF.search(text)
    if repeatable and snapshot.graph.stands_still:
        key = query_tag(text, formats, dataset)
    if (
        key
        and request.method != "POST"
        and request.if_none_match.contains_weak(key)
        and not request.if_none_match.star_tag
    ):
        response = Response(status=304)
    elif key and (known := cache.get(key)):
        response = content(*known)
    else:
        answer, spilled = service().runner.answer(snapshot, text, formats, dataset)
        if answer.media_type is None:
            raise negotiation.not_acceptable(GRAPHS if answer.form == "graph" else negotiation.RESULTS)
        if spilled and not cache.fits(os.fstat(spilled.fileno()).st_size):
            response = from_file(answer.media_type, spilled)
        else:
            body = answer.content or b""
            if spilled:
                with spilled:
                    body = spilled.read()
            response = content(answer.media_type, body)
            if key:
                cache.put(key, answer.media_type, body)
    if key:
        response.set_etag(key)
    elif not repeatable:
        response.cache_control.no_store = True
    return response


def validation_report(write: Callable[[str, Path], Checked], status: int, heading: str) -> Response:
    """`write` puts the report into a file, in a media type."""
    # A refusal must say why, even to a client that asked for something else.
    media_type = (negotiation.accepted(_REPORTS) or "text/plain") if status != 200 else negotiation.choose(_REPORTS)
    report = write(media_type, path := context.scratch() / "report")
    if media_type == HTML:
        return page("report.html", status, heading=heading, report=report)
    response = from_file(media_type, taken(path))
    response.status_code = status
    return response
