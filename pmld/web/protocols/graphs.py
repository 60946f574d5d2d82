"""/graphs: the SPARQL Graph Store Protocol. The default graph can only be read here."""

import re
import secrets
from pathlib import Path
from urllib.parse import quote, unquote

from flask import Blueprint, Response, request
from werkzeug.exceptions import Forbidden, UnsupportedMediaType

from pmld.errors import NotFoundError, PreconditionError, UsageError
from pmld.model import compact_json
from pmld.model.dataset import RDFLIB_DEFAULT, Dataset
from pmld.updates.graphs import Precondition
from pmld.web import access, bodies, negotiation, responses
from pmld.web.context import catalogue, release, service
from pmld.web.negotiation import GRAPHS
from pmld.web.protocols.sparql import checked_iri

routes = Blueprint("graphs", __name__)
_EVERYTHING = "CONSTRUCT WHERE { ?s ?p ?o }"
_METHODS = ["GET", "PUT", "POST", "DELETE"]


def _typed(file: bodies.Upload) -> tuple[Path, str]:
    if media_type := negotiation.named(GRAPHS, [file.media_type, file.name.rpartition(".")[2]]):
        return file.path, media_type
    raise UnsupportedMediaType(f"State the Content-Type as one of: {', '.join(GRAPHS)}.")


def _payloads() -> list[tuple[Path, str]]:
    if request.method == "DELETE":
        return []
    files, others = bodies.form() if request.mimetype == bodies.MULTIPART else ([bodies.whole("")], [])
    if others or not files:
        raise UsageError("Send each part of the form as a file, with a file name and an RDF Content-Type.")
    return list(map(_typed, files))


def _precondition(name: str) -> Precondition:
    if request.if_none_match.star_tag:
        return Precondition(exists=False)
    if not request.if_match or request.if_match.star_tag:
        return Precondition(exists=True if request.if_match else None)
    tags = (
        responses.query_tag(_EVERYTHING, {"graph": kind}, Dataset((name,)))
        for kind in (*GRAPHS, compact_json.MEDIA_TYPE)
    )
    if not any(map(request.if_match.contains, tags)):
        raise PreconditionError
    return Precondition(True, catalogue().snapshot.head.stamp)


def _addressed(path: str) -> str:
    """The request's own IRI; or the one with every reserved character escaped, if only that names a graph."""
    sent = request.environ.get("REQUEST_URI", "").partition("?")[0]
    tails = (sent[start.end() :] for start in re.finditer("/graphs(?=/)", sent))
    own = next((tail[1:] for tail in tails if unquote(tail.encode("latin-1")) == f"/{path}"), quote(path))
    own = quote(re.sub("%(?![0-9a-fA-F]{2})", "%25", own), "%/:@!$&'()*+,;=", "latin-1")
    own = re.sub("%[0-9a-fA-F]{2}", lambda escape: quote(unquote(escape[0], "latin-1"), "", "latin-1"), own)
    names = [checked_iri(f"{catalogue().base}graphs/{tail}") for tail in (own, quote(path))]
    return next((name for name in names if name in catalogue().snapshot.graph.named_graphs()), names[0])


def _read(name: str | None) -> Response:
    if name and name not in catalogue().snapshot.graph.named_graphs():
        raise NotFoundError(f"There is no graph <{name}>.")
    formats = {"graph": negotiation.profiled(negotiation.choose(GRAPHS))}
    return responses.query_result(_EVERYTHING, formats, Dataset((name,) if name else ()))


@routes.route("/graphs", methods=_METHODS)
@routes.route("/graphs/<path:path>", methods=_METHODS)
def graph_store(path: str | None = None) -> Response:
    names = [checked_iri(name) for name in request.args.getlist("graph")]
    names += [_addressed(path)] if path else []
    default = "default" in request.args or names == [RDFLIB_DEFAULT]
    names = [] if names == [RDFLIB_DEFAULT] else names
    if len(names) + default > 1 or (not names and not default and request.method != "POST"):
        raise UsageError("Name one graph: /graphs?graph=IRI, /graphs/NAME or /graphs?default.")
    if request.method in ("GET", "HEAD"):
        return _read(None if default else names[0])
    by = access.token_holder()
    if default:
        raise Forbidden("The default graph holds the records, and is read-only here. Use /ingest or SPARQL Update.")
    name = names[0] if names else f"{catalogue().base}graphs/{secrets.token_hex(8)}"
    expected = _precondition(name)
    release()
    existed = service().write_graph(request.method, name, _payloads(), expected, by)
    response = Response(status=204 if existed else 201, mimetype="text/plain")
    if not existed:
        response.headers["Location"] = quote(name, safe="%/:?#[]@!$&'()*+,;=")
    return response
