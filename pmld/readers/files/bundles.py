"""The metadata files of one package as one document: a ZIP that is the same however the package came."""

import tempfile
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import IO

from pmld.errors import InputError
from pmld.readers.files.inputs import IN_MEMORY, Document, copy_of
from pmld.readers.limits import Limits

_MARK = b"pmld package "


def is_one(archive: zipfile.ZipFile) -> bool:
    return archive.comment.startswith(_MARK)


def pack(name: str, base: str, members: Iterable[tuple[str, Document]], limits: Limits) -> Document:
    """`base` is the folder in the package from which its files' paths start. The head comes first."""
    with tempfile.SpooledTemporaryFile(IN_MEMORY) as target:
        # Without compression, the bytes do not depend on the release of zlib.
        with zipfile.ZipFile(target, "w") as archive:
            archive.comment = _MARK + base.encode()
            for path, document in members:
                entry = zipfile.ZipInfo(path)
                entry.create_system, entry.file_size = 3, document.size
                with archive.open(entry, "w") as stream:
                    source = document.open()
                    while chunk := source.read(IN_MEMORY):
                        stream.write(chunk)
        target.seek(0)
        return copy_of(target, name, limits)


class Bundle(Mapping[str, Document]):
    """The documents by their paths in the package. `stack` closes them."""

    def __init__(self, document: Document, stack: ExitStack) -> None:
        self._whole, self._stack = document, stack
        self._archive = stack.enter_context(zipfile.ZipFile(document.open()))
        self._paths = dict.fromkeys(self._archive.namelist())
        self.base = self._archive.comment.removeprefix(_MARK).decode(errors="replace")

    def __iter__(self) -> Iterator[str]:
        return iter(self._paths)

    def __len__(self) -> int:
        return len(self._paths)

    def __contains__(self, path: object) -> bool:
        return path in self._paths

    def __getitem__(self, path: str) -> Document:
        try:
            with self._archive.open(entry := self._archive.getinfo(path)) as stream:
                document = copy_of(stream, path, self._whole.limits, expected=entry.file_size)
        except (zipfile.BadZipFile, RuntimeError, NotImplementedError) as error:
            raise InputError(f"{path} cannot be unpacked ({error}). Copy the file again.") from None
        self._stack.enter_context(document.stream)
        document.encoding, document.notes = self._whole.encoding, self._whole.notes
        return document


def is_bundle(source: Path | IO[bytes]) -> bool:
    try:
        with zipfile.ZipFile(source) as archive:
            return is_one(archive)
    except zipfile.BadZipFile:
        return False
