"""RDF in any syntax that pmld writes. Nothing is fetched."""

import re
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from typing import IO

import pyoxigraph as ox

from pmld.errors import ForeignError, InputError
from pmld.model.terms import HOME
from pmld.readers import encoding, sniff, xml
from pmld.readers.files.inputs import Document
from pmld.values.text import tidy

_LINES = re.compile(
    r"(?:#[^\n]*\n\s*)*+(?:(@prefix\s|@base\s|PREFIX\s+\S*:|BASE\s*<)|(?:<\w+:[^<>\s]*>|_:\S+)\s+(a\s|<\w+:[^<>\s]*[/#:][^<>\s]*>))"
)
_JSON_LD = re.compile(r'[\[{].*?"@(?:context|graph|id)"\s*:', re.DOTALL)
_QUAD = re.compile(r"^(?:<[^<>\s]*>|_:\S+)\s+<[^<>\s]*>\s+.*\.\s*$")


def syntax_of(opening: str) -> ox.RdfFormat | None:
    if start := _LINES.match(opening):
        lines = [line for line in opening.split("\n")[:-1] if line.strip() and not line.startswith("#")]
        return ox.RdfFormat.N_QUADS if not start[1] and all(map(_QUAD.match, lines)) else ox.RdfFormat.TRIG
    if sniff.root_of(opening)[0] == "rdf":
        return ox.RdfFormat.RDF_XML
    return ox.RdfFormat.JSON_LD if _JSON_LD.match(opening) else None


def _in_utf8(document: Document, stack: ExitStack) -> IO[bytes]:
    """Windows PowerShell writes redirected output as UTF-16."""
    if not (codec := encoding.marked_encoding(document.head())):
        return document.open()
    copy = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    copy.writelines(piece.removeprefix("\ufeff").encode() for piece in encoding.text_chunks(document, codec))
    copy.seek(0)
    return copy


def quads(document: Document, syntax: ox.RdfFormat) -> Iterator[ox.Quad]:
    try:
        if syntax == ox.RdfFormat.RDF_XML:
            xml.check_whole(document.open())  # The RDF parser takes a document that is cut off for a complete one.
        with ExitStack() as stack:
            yield from ox.parse(_in_utf8(document, stack), syntax, base_iri="urn:x-pmld:document/")
    except (SyntaxError, ValueError) as error:
        said = tidy(str(getattr(error, "msg", error)))[:300].rstrip(".")
        if syntax == ox.RdfFormat.JSON_LD and re.search("remote|LoadDocument", said, re.IGNORECASE):
            raise ForeignError(
                "It is JSON-LD with a remote context, and pmld fetches nothing. Put the context in it."
            ) from None
        kind = InputError if HOME.encode() in document.head(1 << 20) else ForeignError
        raise kind(f"It is not valid {syntax.name} in UTF-8: {said}. Check that the file is whole.") from None
