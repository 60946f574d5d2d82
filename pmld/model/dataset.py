"""The RDF dataset that a request is about."""

from typing import NamedTuple


class Dataset(NamedTuple):
    """The graphs that a request names in place of FROM and FROM NAMED."""

    default: tuple[str, ...] = ()
    named: tuple[str, ...] = ()
