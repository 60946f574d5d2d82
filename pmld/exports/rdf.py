"""Streams the graph out."""

import gzip
from pathlib import Path
from typing import IO

import pyoxigraph as ox

from pmld.exports.premis_profile import in_premis
from pmld.model import writing
from pmld.model.terms import PREFIXES
from pmld.store.graph import Graph, Location
from pmld.store.snapshot import Snapshot

FORMATS = {
    "nquads": ox.RdfFormat.N_QUADS,
    "ntriples": ox.RdfFormat.N_TRIPLES,
    "turtle": ox.RdfFormat.TURTLE,
    "trig": ox.RdfFormat.TRIG,
    "jsonld": ox.RdfFormat.JSON_LD,
}


def export(snapshot: Snapshot, output: IO[bytes], form: str = "nquads", premis: bool = False) -> None:
    """A syntax without named graphs gets the default graph alone."""
    syntax = FORMATS[form]
    quads = snapshot.graph.quads(None if syntax.supports_datasets and not premis else ox.DefaultGraph())
    triples = in_premis(quads, snapshot.graph) if premis else quads
    writing.graph(triples, output, syntax.media_type, None if form == "jsonld" else PREFIXES)


def dump(graph: Graph, target: Path) -> None:
    """The default graph as gzipped N-Triples."""
    with target.open("wb") as file, gzip.GzipFile("", "wb", 3, file, mtime=0) as output:
        ox.serialize(graph.quads(ox.DefaultGraph()), output, ox.RdfFormat.N_TRIPLES)  # type: ignore[arg-type]


def write_dump(location: Location, target: Path) -> None:
    dump(location.open(), target)
