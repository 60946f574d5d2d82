"""Where XML records go: all in one document, or each in its own in a ZIP file."""

import zipfile
from typing import IO, Protocol

from pmld.exports.records.writing import as_bytes
from pmld.readers.xml import Element

DECLARATION = b'<?xml version="1.0" encoding="UTF-8"?>\n'


class Documents(Protocol):
    def add(self, key: str, element: Element) -> None: ...

    def finish(self) -> None: ...


class OneDocument:
    """Neither NLNZ nor METS has an element for several records. A single one is the root."""

    def __init__(self, output: IO[bytes]) -> None:
        self._output, self._count = output, 0
        self._first: Element | None = None

    def add(self, key: str, element: Element) -> None:
        self._count += 1
        if self._count == 1:
            self._first = element
            return
        if self._first is not None:
            self._output.write(DECLARATION + b"<records>\n" + as_bytes(self._first, 1))
            self._first = None
        self._output.write(as_bytes(element, 1))

    def finish(self) -> None:
        if self._first is not None:
            self._output.write(DECLARATION + as_bytes(self._first))
        else:
            self._output.write(b"</records>\n" if self._count else DECLARATION + b"<records/>\n")


class Zipped:
    def __init__(self, output: IO[bytes]) -> None:
        self._zip = zipfile.ZipFile(output, "w")

    def add(self, key: str, element: Element) -> None:
        member = zipfile.ZipInfo(f"{key}.xml")
        member.create_system, member.external_attr = 3, 0o644 << 16  # The same bytes on every platform.
        self._zip.writestr(member, DECLARATION + as_bytes(element), zipfile.ZIP_DEFLATED)

    def finish(self) -> None:
        self._zip.close()
