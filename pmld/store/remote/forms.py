"""Turns any query into a SELECT or an ASK on a stated dataset.

Virtuoso cuts a CONSTRUCT or DESCRIBE short with no sign at all, so their triples are built here from
a SELECT, whose completeness can be checked.
"""

import re
from typing import NamedTuple

import pyoxigraph as ox

from pmld.errors import UsageError
from pmld.model.dataset import Dataset
from pmld.model.terms import PREFIXES
from pmld.store.sparql import syntax, templates

_FROM = re.compile(rf"(?<![\w?$:])FROM\s*(NAMED(?=[\s<]))?\s*({syntax.IRI})", re.IGNORECASE)
_CONSTRUCT = re.compile(r"CONSTRUCT\s*(?:\{(\d+)\}|(?=WHERE\s*\{(\d+)\}))(.*)", re.IGNORECASE | re.DOTALL)
_DESCRIBE = re.compile(rf"DESCRIBE((?:\s*(?:\*|[?$]\w+|{syntax.IRI}))+)(.*)", re.IGNORECASE | re.DOTALL)
# Some parsers undo these before they look for the end of a string, an IRI or a comment.
_ESCAPED_DELIMITER = re.compile(r"\\(?:u00|U000000)(?:0[aAdD]|2[237]|3[cCeE]|5[cC])")


class Plan(NamedTuple):
    query: str
    dataset: Dataset | None
    template: list[ox.Quad] | None = None
    """For a CONSTRUCT."""
    described: list[str] | None = None
    """For a DESCRIBE: the IRIs that it names outright."""


def plan(text: str, base: str) -> Plan:
    if _ESCAPED_DELIMITER.search(text):
        raise UsageError("A quotation mark, bracket or line end is written as a \\u escape. Write it the usual way.")
    # Only standard SPARQL goes on. An engine's own functions and pragmas may reach the network.
    ox.Store().query(text, base_iri=base, prefixes=PREFIXES)
    (outline, *_), groups, _ = syntax.outlines(text, separated=False)
    reader = templates.Reader(base)
    body = reader.after_prologue(outline)
    used = [
        name
        for name in PREFIXES
        if re.search(rf"\b{name}:", text) and not re.search(rf"(?i:PREFIX)\s*{name}:", reader.prologue)
    ]
    start = "" if re.search(r"(?i)(^|\s)BASE\s*<", reader.prologue) else f"BASE <{base}> "
    start += "".join(f"PREFIX {name}: <{PREFIXES[name]}> " for name in used) + reader.prologue

    def whole(query: str) -> str:
        return start + " " + syntax.filled_in(query, groups)

    sources = [(bool(named), reader.iri(written)) for named, written in _FROM.findall(body)]
    dataset = templates.dataset_of(sources) if sources else None
    body = _FROM.sub(" ", body)
    if match := _CONSTRUCT.fullmatch(body):
        return Plan(whole(f"SELECT * {match[3]}"), dataset, reader.template(groups[int(match[1] or match[2])]))
    if match := _DESCRIBE.fullmatch(body):
        terms = re.findall(rf"\*|[?$]\w+|{syntax.IRI}", match[1])
        variables = " ".join(term for term in terms if term[0] in "*?$")
        query = whole(f"SELECT {variables} {match[2]}") if variables and "{" in match[2] else ""
        return Plan(query, dataset, described=[reader.iri(term) for term in terms if term[0] not in "*?$"])
    return Plan(whole(body), dataset)
