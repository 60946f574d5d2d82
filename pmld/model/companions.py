"""Facts that follow from one node's own, for those who query. They are in the graph, and in no Record."""

import re
from collections.abc import Iterable
from datetime import date
from functools import lru_cache
from urllib.parse import quote

from pmld.model.record import Record
from pmld.model.terms import XSD, Fact, Ref, Typed, Value

DAYS = {
    "created": "createdDay",
    "masterCreated": "masterCreatedDay",
    "sourceCreated": "sourceCreatedDay",
    "recordCreated": "recordCreatedDay",
    "recordModified": "recordModifiedDay",
    "completed": "completedDay",
    "modified": "modifiedDay",
    "permissionDate": "permissionDay",
}
"""For each property whose dates are of four types, the one that has an xsd:date."""
NAMES = frozenset({*DAYS.values(), "resolvesAt"})
_SOURCES = frozenset({*DAYS, "persistentIdentifier"})
_STARTS = {
    XSD + "gYear": (4, "-01-01"),
    XSD + "gYearMonth": (7, "-01"),
    XSD + "date": (10, ""),
    XSD + "dateTime": (10, ""),
}
_RESOLVERS = (
    (r"(?:doi: ?|urn:doi:|info:doi/)?(10\.[0-9]{4,9}(?:\.[0-9]+)*/\S+)", "https://doi.org/"),
    (r"(?:hdl: ?|handle: ?|urn:hdl:|info:hdl/)([0-9][0-9a-z.]*/\S+)", "https://hdl.handle.net/"),
    # Without its label, a Handle whose prefix could be a year is as likely an accession number.
    (r"(?!(?:1[89]|20)[0-9]{2}/)((?:[0-9]{4,5}(?:\.[0-9]+)*|20(?:\.[0-9]+)+)/\S+)", "https://hdl.handle.net/"),
    (r"(urn:nbn:fi[-:]\S+)", "https://urn.fi/"),
    (r"(urn:nbn:\S+)", "https://nbn-resolving.org/"),
    (r"(urn:issn:[0-9]{4}-?[0-9]{3}[0-9x])", "https://urn.issn.org/"),
    (r"(ark:/?[0-9a-z]{5,}/\S+)", "https://n2t.net/"),
)
_ADDRESS = re.compile(r"(https?://[a-z0-9.-]+(?::[0-9]+)?)([/?][^\s#]*)?(?:#(\S*))?", re.IGNORECASE | re.ASCII)
_IN_PATH = "/:@!$&'()*+,;="


@lru_cache(maxsize=4096)
def day_of(value: Value) -> Typed | None:
    """The day as written, whatever its zone; of a year or a month, the first."""
    if not isinstance(value, Typed) or value.datatype not in _STARTS or value.text[4:5].isdigit():
        return None
    length, rest = _STARTS[value.datatype]
    try:
        return Typed(date.fromisoformat(value.text[:length] + rest).isoformat(), XSD + "date")
    except ValueError:
        return None


def _escaped(part: str) -> str:
    return quote(re.sub("%(?![0-9A-Fa-f]{2})", "%25", part), _IN_PATH + "%?", errors="replace")


def resolver_of(identifier: Value) -> Ref | None:
    """Where a persistent identifier can be looked up. Not every kind of URN has such a place."""
    if not isinstance(identifier, str):
        return None
    if address := _ADDRESS.fullmatch(identifier):
        return Ref(address[1] + _escaped(address[2] or "") + (f"#{_escaped(address[3])}" if address[3] else ""))
    for pattern, resolver in _RESOLVERS:
        if match := re.fullmatch(pattern, identifier, re.IGNORECASE):
            return Ref(resolver + quote(match[1], _IN_PATH, errors="replace"))
    return None


def of_facts(facts: Iterable[Fact]) -> set[Fact]:
    """Of several dates for one property, the earliest counts."""
    links: set[Fact] = set()
    days: dict[tuple[str, str], Typed] = {}
    for subject, name, value in facts:
        if name in DAYS and (day := day_of(value)):
            days[subject, DAYS[name]] = min(day, days.get((subject, DAYS[name]), day))
        elif name == "persistentIdentifier" and (link := resolver_of(value)):
            links.add((subject, "resolvesAt", link))
    return links | {(subject, name, day) for (subject, name), day in days.items()}


def of_record(record: Record) -> set[Fact]:
    nodes = record.nodes.values()
    return of_facts((n.iri, name, v) for n in nodes for name in _SOURCES.intersection(n.facts) for v in n.facts[name])
