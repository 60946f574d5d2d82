"""Writes triples and result tables with the engine's serialisers, and mends or refuses what those get wrong."""

import io
import re
from collections.abc import Iterable
from typing import IO, Any
from xml.parsers import expat

import pyoxigraph as ox

from pmld.errors import UnwritableError
from pmld.model import compact_json
from pmld.model.terms import RDF

_TYPES = re.compile(rb'"%stype":\[((?:\{"@id":"[^"]*"\},?)+)\]' % re.escape(RDF).encode())


class _WellFormed(io.RawIOBase):
    """XML cannot carry most control characters, and RDF/XML needs each predicate to end in a name."""

    def __init__(self, output: IO[bytes], other_format: str) -> None:
        self._output, self._other = output, other_format
        self._parser = expat.ParserCreate(namespace_separator=" ")

    def write(self, data: Any) -> int:
        try:
            self._parser.Parse(bytes(data))
        except expat.ExpatError:
            raise UnwritableError(
                "XML cannot hold this answer: it has a control character, or a predicate that does not end in a name. "
                f"Ask for {self._other}."
            ) from None
        return self._output.write(data)


class _TypeKeyword(io.RawIOBase):
    """The engine writes rdf:type as a property, which framing does not see. No IRI has "}]" in it."""

    def __init__(self, output: IO[bytes]) -> None:
        self._output, self._held = output, bytearray()

    def write(self, data: Any) -> int:
        self._held += data
        if (end := self._held.rfind(b"}]", max(0, len(self._held) - len(data) - 1))) >= 0:
            done, self._held = bytes(self._held[: end + 2]), self._held[end + 2 :]
            self._output.write(_TYPES.sub(lambda m: b'"@type":[%s]' % re.sub(rb'\{"@id":|\}', b"", m[1]), done))
        return len(data)

    def finish(self) -> None:
        self._output.write(self._held)


def table(results: ox.QuerySolutions | ox.QueryBoolean, output: IO[bytes], media_type: str) -> None:
    form = ox.QueryResultsFormat.from_media_type(media_type)
    target: Any = _WellFormed(output, "JSON or TSV") if form == ox.QueryResultsFormat.XML else output
    results.serialize(target, form)


def graph(
    triples: Iterable[Any],
    output: IO[bytes],
    media_type: str,
    prefixes: dict[str, str] | None,
    about: str | None = None,
) -> None:
    """`about` is the resource that a compact document has at its top."""
    if media_type == compact_json.MEDIA_TYPE:
        output.write(compact_json.written(triples, about).encode())
        return
    syntax = ox.RdfFormat.from_media_type(media_type)
    target: Any = _WellFormed(output, "Turtle or JSON-LD") if syntax == ox.RdfFormat.RDF_XML else output
    if syntax == ox.RdfFormat.JSON_LD:
        ox.serialize(triples, keyed := _TypeKeyword(output), syntax, prefixes=prefixes)  # type: ignore[arg-type]
        keyed.finish()
    else:
        ox.serialize(triples, target, syntax, prefixes=prefixes)
