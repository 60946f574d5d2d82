"""Reads a request in pieces, and checks each size before more is decoded or held."""

import re
import shutil
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import IO, NamedTuple
from urllib.parse import unquote_to_bytes

from flask import request
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge, RequestHeaderFieldsTooLarge, RequestURITooLarge
from werkzeug.sansio import multipart

from pmld.errors import UsageError
from pmld.web.context import scratch

MULTIPART = "multipart/form-data"
SMALL = 256_000
"""The bytes that a request's options may take together."""
_PIECE, _LONGEST_HEAD = 16_000, 32_000
_MOST_FIELDS, _MOST_PARTS = 5000, 1000
_SEPARATOR = re.compile(rb"([&=])")


class Upload(NamedTuple):
    path: Path
    name: str
    media_type: str


def check_head() -> None:
    """Only a query may make an address long."""
    if sum(len(value) for name, value in request.headers) > _LONGEST_HEAD:
        raise RequestHeaderFieldsTooLarge(f"The headers are longer than {_LONGEST_HEAD // 1000} kB. Send fewer.")
    length = len(request.path) + len(request.query_string) * (request.endpoint != "sparql.endpoint")
    if length > _LONGEST_HEAD or request.query_string.count(b"&") > _MOST_FIELDS:
        raise RequestURITooLarge("The address is too long, or has too many parameters. Shorten it.")


def _tokens(stream: IO[bytes]) -> Iterator[bytes]:
    """Separators, and runs of text that never end inside an escape."""
    rest = b""
    while piece := stream.read(_PIECE):
        text = rest + piece
        cut = text.find(b"%", max(0, len(text) - 2))
        text, rest = (text, b"") if cut < 0 else (text[:cut], text[cut:])
        yield from filter(None, _SEPARATOR.split(text))
    yield from (*_SEPARATOR.split(rest), b"&")


def fields(stream: IO[bytes], charset: str, admit: Callable[[str, int], None]) -> Iterator[tuple[str, str]]:
    """A URL-encoded form. As a field grows, `admit` gets its name and the bytes of the form so far, and may refuse.

    Raises ValueError for bytes that are not text.
    """
    name, held, size, count = None, bytearray(), 0, 0
    for token in _tokens(stream):
        if token == b"&":
            if (count := count + 1) > _MOST_FIELDS:
                raise UsageError(f"The request has more than {_MOST_FIELDS:,} parameters. Send fewer.")
            if name is not None or held:
                yield (held.decode(charset), "") if name is None else (name, held.decode(charset))
            name, held = None, bytearray()
        elif token == b"=" and name is None:
            name, held = held.decode(charset), bytearray()
        else:
            held += (plain := unquote_to_bytes(token.replace(b"+", b" ")))
            admit(name or "", size := size + len(plain))


def text(admit: Callable[[int], None]) -> str:
    """The whole body. Raises ValueError unless it is UTF-8."""
    held = bytearray()
    while piece := request.stream.read(_PIECE):
        held += piece
        admit(len(held))
    return held.decode("utf-8-sig")


def _events() -> Iterator[multipart.Event]:
    decoder = multipart.MultipartDecoder(
        request.mimetype_params.get("boundary", "").encode(), 2 * _LONGEST_HEAD, max_parts=_MOST_PARTS
    )
    try:
        while not isinstance(event := decoder.next_event(), multipart.Epilogue):
            if isinstance(event, multipart.NeedData):
                decoder.receive_data(request.stream.read(_PIECE) or None)
            else:
                yield event
    except ValueError:
        raise UsageError("The form is cut off, or is not valid multipart/form-data. Send it again.") from None
    except HTTPException:
        raise RequestEntityTooLarge(
            f"The form has more than {_MOST_PARTS:,} parts, or headers that are too long. Send the files in a ZIP."
        ) from None


def form() -> tuple[list[Upload], list[tuple[str, str]]]:
    """The files of a multipart form, which go straight to the disk, and its other fields."""
    folder, files, texts, size = scratch(), list[Upload](), list[tuple[str, bytearray]](), 0
    with ExitStack() as stack:
        target: IO[bytes] | None = None
        for event in _events():
            if isinstance(event, multipart.File | multipart.Field):
                stack.close()
                size, target = size + len(str(event.headers)) // 2, None
            if isinstance(event, multipart.File):
                media_type = event.headers.get("Content-Type", "").partition(";")[0].strip().lower()
                files.append(Upload(folder / str(len(files)), event.filename, media_type))
                target = stack.enter_context(files[-1].path.open("wb"))
            elif isinstance(event, multipart.Field):
                texts.append((event.name or "", bytearray()))
            elif isinstance(event, multipart.Data) and target:
                target.write(event.data)
            elif isinstance(event, multipart.Data):
                texts[-1][1].extend(event.data)
                size += len(event.data)
            if size > SMALL:
                raise RequestEntityTooLarge("The form's names and fields are too long. Send each document as a file.")
    return files, [(name, text.decode(errors="replace")) for name, text in texts]


def whole(name: str) -> Upload:
    """The body as one file."""
    with (path := scratch() / "body").open("wb") as target:
        shutil.copyfileobj(request.stream, target)
    return Upload(path, name, request.mimetype)
