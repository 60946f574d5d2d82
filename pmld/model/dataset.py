"""The RDF dataset that a request is about."""

from typing import NamedTuple

RDFLIB_DEFAULT = "urn:x-rdflib:default"
"""What rdflib calls the default graph, and sends as if it were a name."""


class Dataset(NamedTuple):
    """The graphs that a request names in place of FROM and FROM NAMED."""

    default: tuple[str, ...] = ()
    named: tuple[str, ...] = ()
    infer: bool = False
    """Whether they are taken to hold what the vocabulary's alignments entail."""
