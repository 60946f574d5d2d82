"""Streams the graph out."""

from typing import IO

import pyoxigraph as ox

from pmld.model.terms import PREFIXES
from pmld.store.snapshot import Snapshot

FORMATS = {
    "nquads": ox.RdfFormat.N_QUADS,
    "ntriples": ox.RdfFormat.N_TRIPLES,
    "turtle": ox.RdfFormat.TURTLE,
    "trig": ox.RdfFormat.TRIG,
    "jsonld": ox.RdfFormat.JSON_LD,
}


def export(snapshot: Snapshot, output: IO[bytes], form: str = "nquads") -> None:
    """A syntax without named graphs gets the default graph alone."""
    syntax = FORMATS[form]
    quads = snapshot.graph.quads(None if syntax.supports_datasets else ox.DefaultGraph())
    ox.serialize(quads, output, syntax, prefixes=None if form == "jsonld" else PREFIXES)
