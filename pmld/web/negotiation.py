"""Chooses a media type, from a `format` parameter or the Accept header."""

from collections.abc import Mapping, Sequence

from flask import request
from werkzeug.exceptions import NotAcceptable

from pmld.model import compact_json

HTML = "text/html"
CSV = "text/csv"
TURTLE = "text/turtle"
JSON = "application/json"
JSON_LD = "application/ld+json"
RDF_XML = "application/rdf+xml"
N_TRIPLES = "application/n-triples"
RESULTS_JSON = "application/sparql-results+json"
RESULTS_XML = "application/sparql-results+xml"

Offers = Mapping[str, Sequence[str]]
"""Media types in order of preference, each with the other names that clients use for it."""

GRAPHS: Offers = {
    TURTLE: ("ttl", "turtle", "n3", "application/x-turtle", "application/turtle", "text/n3", "text/rdf+n3"),
    JSON_LD: ("jsonld", "json-ld", "json", "compact", JSON),
    RDF_XML: ("rdf", "rdfxml", "rdf+xml", "xml", "application/xml", "text/xml"),
    N_TRIPLES: ("nt", "ntriples", "n-triples", "text/plain"),
}
RESULTS: Offers = {
    RESULTS_JSON: ("json", "srj", JSON),
    RESULTS_XML: ("xml", "srx", "application/xml", "text/xml"),
    CSV: ("csv",),
    "text/tab-separated-values": ("tsv",),
}
PAGE: Offers = {HTML: ("html", "application/xhtml+xml")}
DOCUMENTS: Offers = {**PAGE, **GRAPHS}


def _ranges() -> dict[str, float]:
    """Parameters other than q are ignored. Old Java writes `*; q=.2`, which Werkzeug would drop."""
    found: dict[str, float] = {}
    for item in request.headers.get("Accept", "").lower().split(","):
        name, *parameters = (part.strip() for part in item.split(";"))
        try:
            quality = next((float(p.partition("=")[2]) for p in parameters if p.replace(" ", "").startswith("q=")), 1.0)
        except ValueError:
            quality = 1.0
        if name:
            name = "*/*" if name == "*" else name
            found[name] = max(quality, found.get(name, 0))
    return found or {"*/*": 1.0}


def _rank(media_type: str, aliases: Sequence[str], ranges: dict[str, float]) -> tuple[float, int]:
    """The quality that the most specific range gives, and how specific that is."""
    if media_type in ranges:
        return ranges[media_type], 3
    wide = [
        (ranges[name], level)
        for level, name in ((1, media_type.partition("/")[0] + "/*"), (0, "*/*"))
        if name in ranges
    ]
    return max([(ranges[alias], 2) for alias in aliases if alias in ranges] + wide[:1], default=(0, 0))


def accepted(offers: Offers) -> str | None:
    ranges = _ranges()
    ranks = {media_type: _rank(media_type, aliases, ranges) for media_type, aliases in offers.items()}
    best = max(ranks, key=ranks.__getitem__)
    return best if ranks[best][0] > 0 else None


def named(offers: Offers, names: Sequence[str]) -> str | None:
    # An unescaped + in a query string arrives as a space.
    wanted = [name.lower().replace(" ", "+") for name in names]
    return next((kind for name in wanted for kind, aliases in offers.items() if name == kind or name in aliases), None)


def not_acceptable(offers: Offers) -> NotAcceptable:
    return NotAcceptable(f"None of the formats that were asked for is available. Ask for one of: {', '.join(offers)}.")


def choose(offers: Offers, suffix: str | None = None) -> str:
    names = [suffix] if suffix else request.args.getlist("format")
    if found := named(offers, names) if names else accepted(offers):
        return found
    raise not_acceptable(offers)


def profiled(media_type: str, names: Sequence[str] = ()) -> str:
    """JSON-LD is expanded, unless `format` or the Accept header asks for the compact form."""
    asked = "compact" in (*names, *request.args.getlist("format"))
    is_compact = asked or compact_json.PROFILE in request.headers.get("Accept", "")
    return compact_json.MEDIA_TYPE if media_type == JSON_LD and is_compact else media_type


def from_browser() -> bool:
    """Old Java puts text/html first too, but only a browser that navigates also asks for XHTML."""
    return "application/xhtml+xml" in _ranges() and accepted({**PAGE, **RESULTS, **GRAPHS}) == HTML


def content_type(media_type: str) -> str:
    return (
        f"{media_type}; charset=utf-8" if media_type.startswith("text/") or media_type.endswith("xml") else media_type
    )
