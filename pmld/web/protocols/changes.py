"""/changes: the change feed, as pages of an Activity Streams collection."""

import json
import re
from urllib.parse import urlencode

from flask import Blueprint, Response, request

from pmld.errors import UsageError
from pmld.model.terms import PMLD, absolute
from pmld.reports import changes
from pmld.web import negotiation, responses
from pmld.web.context import catalogue, link

routes = Blueprint("changes", __name__)
_OFFERS = {"application/json": ("json",), "application/activity+json": (), "application/ld+json": ("jsonld",)}
_CONTEXT = {
    "as": "https://www.w3.org/ns/activitystreams#",
    "id": "@id",
    "type": "@type",
    **{name: f"as:{name}" for name in ("OrderedCollectionPage", "Update", "Delete")},
    **{name: {"@id": f"as:{name}", "@type": "@id"} for name in ("object", "next", "url")},
    "orderedItems": {"@id": "as:items", "@container": "@list"},
    "endTime": {"@id": "as:endTime", "@type": "http://www.w3.org/2001/XMLSchema#dateTime"},
    "commit": PMLD + "commit",
}


def _item(change: changes.Change, base: str) -> dict[str, object]:
    graph = f"graphs?{urlencode({'graph': change.iri})}" if change.iri else "graphs?default"
    return {
        "type": "Delete" if change.deleted else "Update",
        "object": absolute(change.iri, base) or base + graph,
        "url": base + (graph if change.kind == "graph" else f"doc/{change.iri.removeprefix('id/')}"),
        "commit": change.commit,
        "endTime": change.time,
    }


@routes.get("/changes")
def feed() -> Response:
    since, base = request.args.get("since", "0"), catalogue().base
    if not re.fullmatch("[0-9]{1,15}", since):
        raise UsageError('since must be the "commit" of the last page that you read, or 0 for everything.')
    page, more = changes.since(catalogue(), int(since), request.args.get("after"))
    onward = {"since": page[-1].commit, "after": page[-1].iri} if more else {}
    asked = urlencode({name: request.args[name] for name in ("since", "after") if name in request.args})
    document = {
        "@context": _CONTEXT,
        "id": f"{base}changes?{asked}".rstrip("?"),
        "type": "OrderedCollectionPage",
        # Only the last page has the commit to go on from: a harvester that stops earlier has not seen all of it.
        **({"next": f"{base}changes?{urlencode(onward)}"} if more else {"commit": catalogue().snapshot.head.number}),
        "orderedItems": [_item(change, base) for change in page],
    }
    response = responses.content(negotiation.choose(_OFFERS), json.dumps(document, ensure_ascii=False, indent=1) + "\n")
    if more:
        response.headers.add("Link", f'<{link("changes", **onward)}>; rel="next"')
    return response
