"""The files that a run is given, and the private copy of each that is read."""

import hashlib
import io
import os
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, NamedTuple

from pmld.errors import InputError
from pmld.readers.files.holdings import location_of
from pmld.readers.limits import MB, Limits
from pmld.values.text import tidy

IN_MEMORY = 4 * MB
_CLUTTER = {"thumbs.db", "desktop.ini", ".ds_store", "__macosx", ".git", ".svn", ".hg", ".gitkeep", ".gitignore"}


class Input(NamedTuple):
    """A file to read, or a folder to read as a whole, and the name that messages give it."""

    path: str
    name: str
    origin: str = ""
    """Its location, if it has a lasting one."""
    leave_out: Path | None = None
    parts: tuple[tuple[str, "Input"], ...] = ()
    """For a folder that is no longer there: the files that stand for it, by their paths in it."""


class Unreadable(NamedTuple):
    name: str
    reason: str


class PassedOver(NamedTuple):
    """The payload, logs and manifests of a package."""

    name: str
    files: int


@dataclass
class Trial:
    """How the reading went of a file that may be a record, or may be payload."""

    described: bool = False
    failure: InputError | None = None


class Provenance(NamedTuple):
    """The files behind a package's document, each by its SHA-256."""

    head: str = ""
    """The one that names the package, if there is one."""
    members: tuple[str, ...] = ()
    beside: tuple[tuple[str, str], ...] = ()
    """With its path in the package, each that only repeats the others, such as a transfer's METS."""
    tops: tuple[str, ...] = ()
    """The package's folder, as it was named and where it lies."""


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
    origin: str = ""
    """Where the file lies, by which the same source is known again."""
    provenance: Provenance = field(default_factory=Provenance)
    trial: Trial | None = None
    package: object = None
    """If it is the head of a package: the other documents, as the mappers hold them."""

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


def walk(
    paths: Iterable[str | os.PathLike[str]],
    leave_out: Path | None = None,
    is_whole: Callable[[Path], bool] = lambda folder: False,
) -> Iterator[Input | Unreadable]:
    """Every file under the paths, in a fixed order. A folder that `is_whole` is given as it is."""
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
            if is_whole(path):
                yield Input(str(path), tidy(str(path)), origin, leave_out)
                return
            for name, child, is_folder in children:
                inner = f"{origin}/{tidy(name)}"
                yield from visit(Path(child), inner) if is_folder else [Input(child, tidy(child), inner)]

    for path in paths:
        yield from visit(Path(path), location_of(Path(path)))


def copy_of(
    source: IO[bytes] | io.BufferedIOBase,
    name: str,
    limits: Limits,
    packed: int | None = None,
    expected: int = IN_MEMORY,
) -> Document:
    """Asking for no more than the `expected` size spares a large buffer for every small file."""
    chunk = source.read(expected + 1 if expected < IN_MEMORY else IN_MEMORY)
    chunk += source.read(IN_MEMORY - len(chunk)) if expected < len(chunk) < IN_MEMORY else b""
    digest, size = hashlib.sha256(chunk), len(chunk)
    limits.check_size(size, packed)
    if size < IN_MEMORY:
        return Document(name, digest.hexdigest(), size, io.BytesIO(chunk), limits)
    target = tempfile.TemporaryFile()  # noqa: SIM115 - whoever unpacks the document closes it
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
