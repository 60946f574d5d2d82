"""/sparql: the SPARQL 1.1 Protocol."""

import io
from functools import partial

import pyoxigraph as ox
from flask import Blueprint, Response, g, request
from werkzeug.datastructures import MultiDict
from werkzeug.exceptions import MethodNotAllowed, RequestEntityTooLarge, UnsupportedMediaType

from pmld.errors import UsageError
from pmld.ingest import validation_report
from pmld.model.dataset import Dataset
from pmld.readers.encoding import codec_named
from pmld.reports.queries import hints
from pmld.updates.edits.sparql import ViolationsError
from pmld.values.text import BadValueError, yes_no
from pmld.web import access, bodies, negotiation, responses
from pmld.web.context import release, service
from pmld.web.negotiation import GRAPHS, PAGE, RESULTS
from pmld.web.pages import editor
from pmld.web.protocols import descriptions

routes = Blueprint("sparql", __name__)
_FORM = "application/x-www-form-urlencoded"
_DIRECT = {"application/sparql-query": "query", "application/sparql-update": "update"}


def _too_long() -> RequestEntityTooLarge:
    return RequestEntityTooLarge(f"The query is longer than {service().limits.query_kb} kB. Send it in parts.")


def _admit(name: str, size: int) -> None:
    """Only an update may be larger than a query, and only once its token is known to be good."""
    if "writer" not in g and size > service().limits.query_kb * 1000 + bodies.SMALL:
        if name != "update":
            raise _too_long()
        g.writer = access.token_holder()


def _parameters() -> MultiDict[str, str]:
    """The query string and the body together. Bytes that are not text are refused, never replaced."""
    try:
        found = list(bodies.fields(io.BytesIO(request.query_string), "utf-8", _admit))
        if request.method == "POST":
            charset = codec_named(request.mimetype_params.get("charset", "utf-8"))
            if request.mimetype == _FORM and charset:
                found += bodies.fields(request.stream, charset, _admit)
            elif request.mimetype in _DIRECT and charset in ("utf-8", "ascii"):
                found.append((name := _DIRECT[request.mimetype], bodies.text(partial(_admit, name))))
            else:
                raise UnsupportedMediaType(f"Send the body in UTF-8 as one of: {', '.join([_FORM, *_DIRECT])}.")
    except ValueError:
        raise UsageError("The request is not valid UTF-8. Encode it as UTF-8.") from None
    return MultiDict(found)


def checked_iri(text: str) -> str:
    try:
        return ox.NamedNode(text).value
    except ValueError as error:
        raise UsageError(f'"{text[:200]}" cannot name a graph: {error}. Give an absolute IRI.') from None


def _dataset(parameters: MultiDict[str, str], *names: str) -> Dataset:
    default, named = (tuple(checked_iri(iri) for iri in parameters.getlist(name) if iri) for name in names)
    return Dataset(default, named)


def _infers(parameters: MultiDict[str, str]) -> bool:
    try:
        return (written := parameters.get("infer", "false")) in ("", "on") or yes_no(written)
    except BadValueError:
        raise UsageError("infer must be true or false.") from None


@routes.route("/sparql", methods=["GET", "POST"])
@routes.route("/sparql/", methods=["GET", "POST"])
def endpoint() -> Response:
    parameters = _parameters()
    queries, updates = parameters.getlist("query"), parameters.getlist("update")
    if len(queries) + len(updates) > 1 or (request.method == "POST" and not queries and not updates):
        raise UsageError("Send exactly one `query` or one `update`.")
    if updates:
        if _infers(parameters):
            raise UsageError("An update sees only what is stored. Leave infer out, and use pmld's own terms.")
        return _update(updates[0], _dataset(parameters, "using-graph-uri", "using-named-graph-uri"))
    names = [name for key in ("format", "output", "results") for name in parameters.getlist(key)]
    if not queries:
        media_type = negotiation.named(negotiation.DOCUMENTS, names) or negotiation.choose({**GRAPHS, **PAGE})
        return (
            editor.show(None, Dataset(infer=_infers(parameters)))
            if media_type in PAGE
            else responses.rdf(media_type, descriptions.service())
        )
    if len(queries[0]) > service().limits.query_kb * 1000:
        raise _too_long()
    dataset = _dataset(parameters, "default-graph-uri", "named-graph-uri")._replace(infer=_infers(parameters))
    table, graph = (negotiation.named(offers, names) or negotiation.accepted(offers) for offers in (RESULTS, GRAPHS))
    wants_page = negotiation.named(PAGE, names) or (negotiation.from_browser() and not names)
    if wants_page or (not table and not graph and negotiation.accepted(PAGE)):
        return editor.show(queries[0], dataset)
    if not table and not graph:
        raise negotiation.not_acceptable({**RESULTS, **GRAPHS})
    graph = graph and negotiation.profiled(graph, names)
    response = responses.query_result(queries[0], {"solutions": table, "boolean": table, "graph": graph}, dataset)
    if found := hints.of_query(queries[0], dataset.infer):
        response.headers["Pmld-Hint"] = " ".join(found).encode("ascii", "replace").decode()
    return response


def _update(text: str, dataset: Dataset) -> Response:
    if request.method != "POST":
        raise MethodNotAllowed(["POST"], "An update must be sent by POST.")
    by = access.token_holder()
    release()
    try:
        outcome = service().update(text, by, dataset)
    except ViolationsError as error:
        return responses.validation_report(partial(validation_report.write, error.results, []), 422, str(error))
    return responses.content(
        "text/plain", f"Done. Records changed: {outcome.records}. Modifications: {outcome.modifications}.\n"
    )
