"""gzip, for request bodies and for large answers."""

import gzip
import io
import tempfile
import zlib
from typing import IO, Any

from flask import Response, request
from werkzeug.exceptions import RequestEntityTooLarge, UnsupportedMediaType
from werkzeug.wsgi import wrap_file

from pmld.errors import UsageError

_WORTH_IT = 50_000
_MARK = "-gzip"
"""Ends the ETag of a compressed answer, since that is another representation."""


class _Unpacked(io.RawIOBase):
    def __init__(self, packed: IO[bytes], most: int) -> None:
        self._source, self._left = gzip.GzipFile(fileobj=packed, mode="rb"), most

    def readinto(self, buffer: Any) -> int:
        try:
            count = self._source.readinto(buffer)
        except (OSError, EOFError, zlib.error):
            raise UsageError("The body is cut off, or is not gzip. Send it again.") from None
        self._left -= count
        if self._left < 0:
            raise RequestEntityTooLarge("The body unpacks to more than request_mb allows. Send it in parts.")
        return count


def undo() -> None:
    """Let the handlers see the request as if nothing were ever compressed."""
    for name in ("HTTP_IF_MATCH", "HTTP_IF_NONE_MATCH"):
        if f'{_MARK}"' in request.environ.get(name, ""):
            request.environ |= {name: request.environ[name].replace(f'{_MARK}"', '"'), "pmld.marked": True}
    coding = request.headers.get("Content-Encoding", "").strip().lower()
    if coding in ("gzip", "x-gzip"):
        request.stream = _Unpacked(request.stream, request.max_content_length or 0)  # type: ignore[assignment]
    elif coding in ("br", "compress", "deflate", "zstd"):  # Some clients put a charset here.
        raise UnsupportedMediaType("Send the body as it is, or with Content-Encoding: gzip.")


def apply(response: Response) -> None:
    is_large = (response.content_length or 0) > _WORTH_IT and response.status_code == 200
    is_data = response.mimetype not in ("text/html", "application/octet-stream", "application/gzip")
    tag = response.get_etag()[0]
    if tag and response.status_code == 304 and request.environ.get("pmld.marked"):
        response.set_etag(tag + _MARK)
    if not (is_large and is_data):
        return
    response.vary.add("Accept-Encoding")
    if not request.accept_encodings["gzip"]:
        return
    target = tempfile.TemporaryFile()  # noqa: SIM115 - the response closes it
    with gzip.GzipFile(filename="", fileobj=target, mode="wb", compresslevel=1, mtime=0) as packing:
        packing.writelines(response.iter_encoded())
    response.close()
    response.content_length, response.content_encoding = target.tell(), "gzip"
    target.seek(0)
    response.response, response.direct_passthrough = wrap_file(request.environ, target), True
    if tag:
        response.set_etag(tag + _MARK)
