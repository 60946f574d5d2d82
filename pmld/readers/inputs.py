"""Paths in, documents out: walks folders and unpacks .zip and .gz files."""

import errno
import gzip
import hashlib
import io
import os
import shutil
import stat
import tempfile
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, NamedTuple

from pmld.errors import InputError
from pmld.readers.holdings import location_of
from pmld.readers.limits import MB, Limits
from pmld.values.text import tidy

IN_MEMORY = 4 * MB
_CLUTTER = {"thumbs.db", "desktop.ini", ".ds_store", "__macosx", ".git", ".svn", ".hg", ".gitkeep", ".gitignore"}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "META-INF/manifest.xml", "[Content_Types].xml"}
_MOST_LAYERS = 3


class Input(NamedTuple):
    """A file to read, and the name that messages give it."""

    path: str
    name: str
    origin: str = ""
    """Its location, if it has a lasting one."""


class Unreadable(NamedTuple):
    name: str
    reason: str


class Relation(NamedTuple):
    """A link that a document states between two files that it does not describe, each by its identifier."""

    source: str
    term: str
    target: str
    place: str


@dataclass
class Document:
    """A private copy of one file's bytes, so that what is kept is exactly what was read."""

    name: str
    sha256: str
    size: int
    stream: IO[bytes]
    limits: Limits
    encoding: str | None = None
    odd_names: bool = False
    """Whether it is a tool's report, in which a name may break the rules of the text around it."""
    notes: list[str] = field(default_factory=list)
    relations: list[Relation] = field(default_factory=list)

    def open(self) -> IO[bytes]:
        self.stream.seek(0)
        return self.stream

    def head(self, size: int = 4096) -> bytes:
        return self.open().read(size)

    def save(self, path: Path) -> None:
        with path.open("wb") as target:
            shutil.copyfileobj(self.open(), target)

    def note(self, message: str) -> None:
        if message not in self.notes and len(self.notes) < 200:
            self.notes.append(message)


def is_clutter(name: str) -> bool:
    """Whether a file is one that a desktop, an office program or version control leaves about."""
    return name.lower() in _CLUTTER or name.startswith(("._", "~$", ".~lock."))


def walk(paths: Iterable[str | os.PathLike[str]], leave_out: Path | None = None) -> Iterator[Input | Unreadable]:
    """Every file under the paths, in a fixed order."""
    seen = {leave_out.resolve()} if leave_out else set()

    def visit(path: Path, origin: str) -> Iterator[Input | Unreadable]:
        if not path.is_dir():
            yield Input(str(path), tidy(str(path)), origin)
        elif path.resolve() not in seen:
            seen.add(path.resolve())
            try:
                with os.scandir(path) as entries:
                    children = sorted((e.name, e.path, e.is_dir()) for e in entries if not is_clutter(e.name))
            except OSError as error:
                yield Unreadable(tidy(str(path)), f"The folder cannot be listed: {error.strerror}.")
                return
            for name, child, is_folder in children:
                inner = f"{origin}/{tidy(name)}"
                yield from visit(Path(child), inner) if is_folder else [Input(child, tidy(child), inner)]

    for path in paths:
        yield from visit(Path(path), location_of(Path(path)))


def _copy(
    source: IO[bytes] | gzip.GzipFile, name: str, limits: Limits, packed: int | None = None, expected: int = IN_MEMORY
) -> Document:
    """Asking for no more than the `expected` size spares a large buffer for every small file."""
    chunk = source.read(expected + 1 if expected < IN_MEMORY else IN_MEMORY)
    chunk += source.read(IN_MEMORY - len(chunk)) if expected < len(chunk) < IN_MEMORY else b""
    digest, size = hashlib.sha256(chunk), len(chunk)
    limits.check_size(size, packed)
    if size < IN_MEMORY:
        return Document(name, digest.hexdigest(), size, io.BytesIO(chunk), limits)
    target = tempfile.TemporaryFile()  # noqa: SIM115 - _unpack closes it
    try:
        while chunk:
            target.write(chunk)
            chunk = source.read(MB)
            digest.update(chunk)
            size += len(chunk)
            limits.check_size(size, packed)
    except BaseException:
        target.close()
        raise
    return Document(name, digest.hexdigest(), size, target, limits)


def _damage(error: Exception) -> str:
    """Each decompressor has errors of its own. A full disk or memory is not the archive's fault."""
    if isinstance(error, MemoryError) or (isinstance(error, OSError) and error.errno not in (None, errno.EINVAL)):
        raise error
    return str(error)


def _members(document: Document, archive: zipfile.ZipFile, layer: int) -> Iterator[Document | Unreadable]:
    members = [m for m in archive.infolist() if not m.is_dir() and not any(map(is_clutter, m.filename.split("/")))]
    if not members:
        raise InputError("The archive holds no files.")
    for member in sorted(members, key=lambda member: member.filename):
        name = f"{document.name}/{tidy(member.filename)}"
        try:
            with archive.open(member) as source:
                copy = _copy(source, name, document.limits, member.compress_size)
        except InputError as error:
            yield Unreadable(name, str(error))
        except Exception as error:
            yield Unreadable(name, f"It cannot be unpacked ({_damage(error)}). Unpack it by hand and ingest that.")
        else:
            yield from _unpack(copy, layer + 1)


def _unpack(document: Document, layer: int = 0) -> Iterator[Document | Unreadable]:
    with document.stream:
        head, limits = document.head(4), document.limits
        if not head.startswith((b"\x1f\x8b", b"PK\x03\x04", b"PK\x05\x06")):
            yield document
            return
        try:
            if layer >= _MOST_LAYERS:
                raise InputError(f"It is packed more than {_MOST_LAYERS} archives deep. Unpack it first.")
            if head.startswith(b"\x1f\x8b"):
                with gzip.GzipFile(fileobj=document.open(), mode="rb") as source:
                    yield from _unpack(_copy(source, document.name, limits, document.size), layer + 1)
                return
            with zipfile.ZipFile(document.open()) as archive:
                if len(archive.infolist()) > limits.archive_members:
                    raise limits.exceeded("archive_members", "The archive holds too many files")
                limits.check_size(sum(member.file_size for member in archive.infolist()), document.size)
                if _WORKBOOK_PARTS.intersection(archive.namelist()):
                    yield document
                else:
                    yield from _members(document, archive, layer)
        except InputError as error:
            yield Unreadable(document.name, str(error))
        except Exception as error:
            reason = f"It is a damaged or cut-off archive ({_damage(error)}). Copy or save it again."
            yield Unreadable(document.name, reason)


def documents(source: Input, limits: Limits) -> Iterator[Document | Unreadable]:
    """The file itself, or what is packed in it. A document is closed when the next is asked for."""
    path = Path(source.path)
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError("It is not an ordinary file. Save the records to a file and name that.")
        limits.check_size(status.st_size)
        stream = path.open("rb")
    except InputError as error:
        yield Unreadable(source.name, str(error))
    except OSError as error:
        yield Unreadable(source.name, f"It cannot be opened: {error.strerror}. Check the path and the permissions.")
    else:
        with stream:
            document = _copy(stream, source.name, limits, expected=status.st_size)
        yield from _unpack(document)
