"""Graph Store writes to the user's own named graphs."""

import codecs
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import pyoxigraph as ox

from pmld.catalogue.access import editing
from pmld.catalogue.records import deltas
from pmld.errors import NotFoundError, PreconditionError, UsageError
from pmld.readers import xml
from pmld.store.store import Store
from pmld.updates.edits.sparql import standard


def _payload(path: Path, media_type: str, name: str) -> Iterator[ox.Quad]:
    syntax = ox.RdfFormat.from_media_type(media_type)
    if syntax == ox.RdfFormat.RDF_XML:
        xml.check_whole(path)  # The RDF parser takes a body that is cut off for a complete one.
    with path.open("rb") as body:
        body.seek(3 if body.read(3) == codecs.BOM_UTF8 else 0)
        for quad in ox.parse(body, syntax, base_iri=name, without_named_graphs=True, rename_blank_nodes=True):
            yield standard(ox.Quad(quad.subject, quad.predicate, quad.object, ox.NamedNode(name)))


class Precondition(NamedTuple):
    """What a conditional request expects of the store."""

    exists: bool | None = None
    stamp: str | None = None


def write_graph(
    folder: Path,
    method: str,
    name: str,
    payloads: Sequence[tuple[Path, str]],
    expected: Precondition,
    by: str,
    wait: float,
) -> bool:
    """PUT, POST or DELETE on a named graph. Returns whether the graph was there before."""
    with editing(Store(folder), by, wait) as edit:
        graph = edit.transaction.graph
        existed = name in graph.named_graphs()
        if expected.exists not in (None, existed) or expected.stamp not in (None, edit.transaction.head.stamp):
            raise PreconditionError
        if method == "DELETE" and not existed:
            raise NotFoundError(f"There is no graph <{name}>.")
        deltas.own_graph(edit.transaction, name, dropping=method != "POST")
        if method != "POST" and existed:
            graph.drop_graph(name)
        if method != "DELETE":
            graph.create_graph(name)
        for path, media_type in payloads:
            try:
                quads = list(_payload(path, media_type, name))
                deltas.own_quads(edit.transaction, quads)
                graph.change((), quads)
            except SyntaxError as error:
                raise UsageError(f"The body is not valid {media_type}: {error.msg}") from None
        edit.commit("graph", sources=[method, name])
        return existed
