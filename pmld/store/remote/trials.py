"""Asks the engine, in a graph of no consequence, whether it would keep the unusual values of a change."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice

import pyoxigraph as ox

from pmld.model.terms import XSD
from pmld.store.remote import outbox
from pmld.store.remote.client import OPAQUE, RejectedError, canonical
from pmld.store.remote.reader import RemoteGraph

_AT_ONCE = 200
_LONG = 20_000
_USUAL = re.compile(
    rf'"(?:-?[0-9]{{1,18}}"\^\^<{XSD}(?:integer|decimal)|-?[0-9]{{1,15}}\.[0-9]{{1,15}}"\^\^<{XSD}decimal'
    rf'|(?:true|false)"\^\^<{XSD}boolean|[0-9]{{4}}[-+:.TZ0-9]*"\^\^<{XSD}(?:date|dateTime|gYear|gYearMonth)'
    rf'|[^"]*"\^\^<{OPAQUE}\w+)>'
)
_DECIMAL = re.compile(r"[-+]?[0-9]{0,15}\.[0-9]+")


def _is_unusual(triple: str) -> bool:
    value = triple.split(" ", 2)[2]
    is_typed = value[0] == '"' and value[-1] == ">"
    return len(triple) > _LONG or value.endswith(("--ltr", "--rtl")) or (is_typed and not _USUAL.fullmatch(value))


def _is_kept(sent: object, held: object) -> bool:
    """An engine may round a long decimal, or write XML in its own way. It may not make 1 of "1.5"."""
    if not (isinstance(sent, ox.Literal) and isinstance(held, ox.Literal)):
        return sent == held
    kind = sent.datatype.value
    if not kind.startswith(XSD):
        return (sent.direction, sent.datatype) == (held.direction, held.datatype)
    is_rounded = kind == XSD + "decimal" and _DECIMAL.fullmatch(sent.value)
    return bool(is_rounded) or held.value in (sent.value, canonical(sent.value, kind))


def _tried(graph: RemoteGraph, triples: list[str]) -> dict[str, str]:
    client, refused = graph.client, dict[str, str]()
    lines = {f"<urn:pmld:trial:{n}> {triple.partition(' ')[2]} .\n": triple for n, triple in enumerate(triples)}
    client.clear_trial()
    outbox.in_halves(
        list(lines),
        lambda some: client.update(f"INSERT DATA {{ GRAPH <{client.trial}> {{ {''.join(some)} }} }}"),
        lambda line, error: refused.update({lines[line]: error.reason}),
    )
    try:
        held = {quad.subject: quad.object for quad in graph.in_graph(client.trial)}
    except RejectedError as error:
        return dict.fromkeys(triples, error.reason) | refused
    finally:
        client.clear_trial()
    for line, triple in lines.items():
        (sent,) = ox.parse(line, ox.RdfFormat.N_TRIPLES)
        if triple not in refused and not _is_kept(sent.object, held.get(sent.subject)):
            refused[triple] = f"it would keep {str(held.get(sent.subject, 'nothing'))[:200]}"
    return refused


def refusals(graph: RemoteGraph, triples: Iterable[str], every: bool = False) -> Iterator[tuple[str, str]]:
    """Each triple that the engine would refuse or alter, and why. Raises if it takes no update at all."""
    graph.client.clear_trial()
    unusual = (triple for triple in triples if every or _is_unusual(triple))
    while some := list(islice(unusual, _AT_ONCE)):
        yield from _tried(graph, some).items()
