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
from pmld.store.transaction import Transaction
from pmld.updates.edits.sparql import standard


class Precondition(NamedTuple):
    """What a conditional request expects of the store. None expects nothing."""

    exists: bool | None = None
    stamp: str | None = None

    def holds(self, exists: bool, stamp: str) -> bool:
        """Return whether it is met, given whether the graph exists and the stamp of the latest commit."""
        return self.exists in (None, exists) and self.stamp in (None, stamp)


def _parse(path: Path, media_type: str, name: str) -> Iterator[ox.Quad]:
    """Yield the triples in a file as quads of the graph with a name."""
    syntax = ox.RdfFormat.from_media_type(media_type)
    if syntax == ox.RdfFormat.RDF_XML:
        xml.check_whole(path)  # The RDF parser takes a body that is cut off for a complete one.
    with path.open("rb") as body:
        if body.read(len(codecs.BOM_UTF8)) != codecs.BOM_UTF8:
            body.seek(0)
        for quad in ox.parse(body, syntax, base_iri=name, without_named_graphs=True, rename_blank_nodes=True):
            yield standard(ox.Quad(quad.subject, quad.predicate, quad.object, ox.NamedNode(name)))


def _add_payload(transaction: Transaction, name: str, path: Path, media_type: str) -> None:
    try:
        quads = list(_parse(path, media_type, name))
        deltas.own_quads(transaction, quads)
        transaction.graph.change((), quads)
    except SyntaxError as error:
        raise UsageError(f"The body is not valid {media_type}: {error.msg}") from None


def write_graph(
    folder: Path,
    method: str,
    name: str,
    payloads: Sequence[tuple[Path, str]],
    expected: Precondition,
    by: str,
    wait: float,
) -> bool:
    """Carry out a PUT, POST or DELETE on the graph `name` of the store in `folder`. Return whether it existed before.

    `payloads` are the files to add, each with its media type. `by` is who makes the change, and `wait` is how many
    seconds to wait for another writer. Raise PreconditionError if the store is not as `expected`.
    """
    with editing(Store(folder), by, wait) as edit:
        graph = edit.transaction.graph
        existed = name in graph.named_graphs()
        if not expected.holds(existed, edit.transaction.head.stamp):
            raise PreconditionError
        if method == "DELETE" and not existed:
            raise NotFoundError(f"There is no graph <{name}>.")
        drops_content = method != "POST"
        deltas.own_graph(edit.transaction, name, dropping=drops_content)
        if drops_content and existed:
            graph.drop_graph(name)
        if method != "DELETE":
            graph.create_graph(name)
        for path, media_type in payloads:
            _add_payload(edit.transaction, name, path, media_type)
        edit.commit("graph", sources=[method, name])
        return existed
