"""Streams the graph out."""

from typing import IO

import pyoxigraph as ox

from pmld.exports.premis_profile import in_premis
from pmld.model.terms import PREFIXES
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
    ox.serialize(
        in_premis(quads, snapshot.base) if premis else quads,
        output,
        syntax,
        prefixes=None if form == "jsonld" else PREFIXES,
    )
