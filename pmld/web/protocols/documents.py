"""/id/ and /doc/: every IRI that the catalogue mints, as a page or as RDF."""

import re
from collections.abc import Callable

from flask import Blueprint, Response, redirect, request

from pmld.catalogue.records import describe
from pmld.errors import BusyError, NotFoundError, UsageError
from pmld.exports.originals import original_of
from pmld.exports.premis_profile import agent_at, in_premis
from pmld.mappers.draft import base_name
from pmld.model import iris
from pmld.model.terms import to_triples
from pmld.readers.files import bundles
from pmld.web import access, negotiation, responses, sessions
from pmld.web.context import catalogue, page_of
from pmld.web.negotiation import DOCUMENTS, GRAPHS, HTML
from pmld.web.pages import resource

routes = Blueprint("documents", __name__)


def _in_premis() -> bool:
    profile = request.args.get("profile", "pmld")
    if profile not in ("pmld", "premis"):
        raise UsageError(f'"{profile}" is not a profile. Write profile=premis, or leave it out.')
    return profile == "premis"


def addresses(iri: str) -> dict[str, str]:
    query = "?profile=premis" if _in_premis() else ""
    return {HTML: page_of(iri)} | {kind: f"{page_of(iri)}.{names[0]}{query}" for kind, names in GRAPHS.items()}


def _offers() -> negotiation.Offers:
    """The PREMIS profile is data only, so a browser gets it as Turtle."""
    return GRAPHS if _in_premis() else DOCUMENTS


def _checked(kind: str, key: str) -> tuple[str, bool]:
    """The IRI, and whether its record was removed."""
    iri = f"id/{kind}/{key}"
    if re.fullmatch(r"id/[a-z]+/[a-z0-9_~-]+", iri):
        owner = iris.owner(iri)
        row = catalogue().object(owner) if owner else None
        if row and iri == row.iri:
            if not catalogue().snapshot.graph.stands_still and not catalogue().has(iri):
                raise BusyError("This record is still on its way to the engine. Try again in a moment.")
            return iri, bool(row.removed)
        if catalogue().facts_about([iri]) or (kind == "format" and catalogue().format(key)):
            return iri, False
        if row and row.removed:
            return row.iri, True
        if describe.successors(catalogue(), iri):
            return iri, False
    raise NotFoundError(f"The catalogue has no {kind} with this address. A correction may have replaced it.")


def _document(iri: str, media_type: str, removed: bool) -> Response:
    if media_type in GRAPHS:
        triples = to_triples(describe.describe(catalogue(), iri), catalogue().base)
        profiled = in_premis(triples, catalogue().snapshot.graph) if _in_premis() else triples
        response = responses.rdf(media_type, profiled, about=catalogue().base + iri)
    else:
        response = resource.show(iri, addresses(iri))
    if removed:
        response.status_code = 410
    return responses.with_alternates(response, addresses(iri))


def _moved(kind: str, key: str, address: Callable[[str], str]) -> Response | None:
    """An object that was merged into another leads there, and so does each of its files. `pmld undo` may end that."""
    iri = f"id/{kind}/{key}"
    if kind not in ("object", "file") or (now := catalogue().present(iri)) == iri:
        return None
    response = responses.content("text/plain", f"See {address(now)}\n", 301)
    response.headers["Location"] = address(now) + f"?{request.query_string.decode('latin-1')}" * bool(
        request.query_string
    )
    return response


@routes.get("/id/<kind>/<key>")
def identifier(kind: str, key: str) -> Response:
    if moved := _moved(kind, key, lambda iri: page_of(iri).replace(f"/doc/{iri[3:]}", f"/{iri}")):
        return moved
    iri, removed = _checked(kind, key)
    media_type = negotiation.choose(_offers())
    if removed:
        return _document(iri, media_type, removed)
    address = addresses(iri)[media_type]
    if negotiation.profiled(media_type) != media_type:
        address += f"{'&' if '?' in address else '?'}format=compact"
    response = responses.content("text/plain", f"See {address}\n", 303)
    response.headers["Location"] = address
    return responses.with_alternates(response, addresses(iri))


@routes.get("/doc/<kind>/<name>")
def document(kind: str, name: str) -> Response:
    key, _, suffix = name.partition(".")
    if moved := _moved(kind, key, lambda iri: page_of(iri) + f".{suffix}" * bool(suffix)):
        return moved
    iri, removed = _checked(kind, key)
    listed = (request.args.get("format") == "csv" or "list" in request.args or "export" in request.args) and not suffix
    return _document(iri, HTML if listed else negotiation.choose(_offers(), suffix), removed)


@routes.get("/id/agent/<key>")
def agent_identifier(key: str) -> Response:
    agent(key)
    return redirect(page_of(f"id/agent/{key}"), 303)  # type: ignore[return-value]


@routes.get("/doc/agent/<key>")
def agent(key: str) -> Response:
    """Agents are nodes in the PREMIS profile only, so a browser gets Turtle."""
    if not (triples := agent_at(key, catalogue().snapshot.graph)):
        raise NotFoundError("The catalogue has no agent with this address.")
    return responses.rdf(negotiation.choose(GRAPHS), triples, about=f"{catalogue().base}id/agent/{key}")


@routes.get("/source/<key>")
def source(key: str) -> Response:
    if not sessions.signed_in():
        access.token_holder()
    if not catalogue().object(key):
        raise NotFoundError("The catalogue has no object with this key.")
    path, name = original_of(catalogue(), key)
    called = base_name(name).removesuffix(".gz") + ".zip" * bundles.is_bundle(path)
    response = responses.from_file("application/octet-stream", path.open("rb"), called)
    response.cache_control.no_store = True
    return response
