"""/sparql: the SPARQL 1.1 Protocol."""

from urllib.parse import parse_qsl

import pyoxigraph as ox
from flask import Blueprint, Response, request
from werkzeug.datastructures import MultiDict
from werkzeug.exceptions import MethodNotAllowed, RequestEntityTooLarge, UnsupportedMediaType

from pmld.errors import UsageError
from pmld.model.dataset import Dataset
from pmld.readers.encoding import codec_named
from pmld.updates.sparql import ViolationsError
from pmld.web import access, negotiation, responses
from pmld.web.context import release, service
from pmld.web.negotiation import GRAPHS, PAGE, RESULTS
from pmld.web.pages import editor
from pmld.web.protocols import descriptions

routes = Blueprint("sparql", __name__)
_FORM = "application/x-www-form-urlencoded"
_DIRECT = {"application/sparql-query": "query", "application/sparql-update": "update"}


def _fields(encoded: bytes, charset: str = "utf-8") -> list[tuple[str, str]]:
    return parse_qsl(
        encoded.decode(charset), keep_blank_values=True, encoding=charset, errors="strict", max_num_fields=5000
    )


def _parameters() -> MultiDict[str, str]:
    """The query string and the body together. Bytes that are not text are refused, never replaced."""
    try:
        found = _fields(request.query_string)
        if request.method == "POST":
            charset = codec_named(request.mimetype_params.get("charset", "utf-8"))
            if request.mimetype == _FORM and charset:
                found += _fields(request.get_data(), charset)
            elif request.mimetype in _DIRECT and charset in ("utf-8", "ascii"):
                found.append((_DIRECT[request.mimetype], request.get_data().decode("utf-8-sig")))
            else:
                raise UnsupportedMediaType(f"Send the body in UTF-8 as one of: {', '.join([_FORM, *_DIRECT])}.")
    except ValueError:
        raise UsageError("The request is not valid UTF-8, or has too many parameters. Encode it as UTF-8.") from None
    return MultiDict(found)


def checked_iri(text: str) -> str:
    try:
        return ox.NamedNode(text).value
    except ValueError as error:
        raise UsageError(f'"{text}" cannot name a graph: {error}. Give an absolute IRI.') from None


def _dataset(parameters: MultiDict[str, str], *names: str) -> Dataset:
    return Dataset(*(tuple(checked_iri(iri) for iri in parameters.getlist(name) if iri) for name in names))


@routes.route("/sparql", methods=["GET", "POST"])
@routes.route("/sparql/", methods=["GET", "POST"])
def endpoint() -> Response:
    parameters = _parameters()
    queries, updates = parameters.getlist("query"), parameters.getlist("update")
    if len(queries) + len(updates) > 1 or (request.method == "POST" and not queries and not updates):
        raise UsageError("Send exactly one `query` or one `update`.")
    if updates:
        return _update(updates[0], _dataset(parameters, "using-graph-uri", "using-named-graph-uri"))
    names = [name for key in ("format", "output", "results") for name in parameters.getlist(key)]
    if not queries:
        media_type = negotiation.named(negotiation.DOCUMENTS, names) or negotiation.choose({**GRAPHS, **PAGE})
        return editor.show(None, Dataset()) if media_type in PAGE else responses.rdf(media_type, descriptions.service())
    if len(queries[0]) > service().limits.query_kb * 1000:
        raise RequestEntityTooLarge(f"The query is longer than {service().limits.query_kb} kB. Send it in parts.")
    dataset = _dataset(parameters, "default-graph-uri", "named-graph-uri")
    table, graph = (negotiation.named(offers, names) or negotiation.accepted(offers) for offers in (RESULTS, GRAPHS))
    wants_page = negotiation.named(PAGE, names) or (negotiation.from_browser() and not names)
    if wants_page or (not table and not graph and negotiation.accepted(PAGE)):
        return editor.show(queries[0], dataset)
    if not table and not graph:
        raise negotiation.not_acceptable({**RESULTS, **GRAPHS})
    return responses.query_result(queries[0], {"solutions": table, "boolean": table, "graph": graph}, dataset)


def _update(text: str, dataset: Dataset) -> Response:
    if request.method != "POST":
        raise MethodNotAllowed(["POST"], "An update must be sent by POST.")
    by = access.token_holder()
    release()
    try:
        outcome = service().update(text, by, dataset)
    except ViolationsError as error:
        return responses.validation_report(error.results, [], 422, str(error))
    return responses.content(
        "text/plain", f"Done. Records changed: {outcome.records}. Modifications: {outcome.modifications}.\n"
    )
