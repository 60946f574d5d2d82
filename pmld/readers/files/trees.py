"""A folder, a ZIP and a tar file, all as one kind of tree of files. A member's name is never used as a path."""

import errno
import io
import stat
import tarfile
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import IO, NamedTuple

from pmld.errors import InputError
from pmld.readers import sniff
from pmld.readers.files.inputs import Document, Input, Unreadable, copy_of, is_clutter, walk
from pmld.readers.limits import MB, Limits
from pmld.values.text import tidy

HEAD = 8192
Opener = Callable[[], AbstractContextManager[IO[bytes]]]


def damage(error: Exception) -> str:
    """Each decompressor has errors of its own. A full disk or memory is not the archive's fault."""
    if isinstance(error, MemoryError) or (isinstance(error, OSError) and error.errno not in (None, errno.EINVAL)):
        raise error
    return str(error)


class Member(NamedTuple):
    name: str
    origin: str
    open: Opener
    """Raises InputError if it cannot be."""
    size: int = 0
    packed: int | None = None
    on_disk: Path | None = None

    def head(self) -> bytes:
        """Nothing, if it cannot be read."""
        try:
            with self.open() as stream:
                return stream.read(HEAD)
        except Exception:
            return b""

    def document(self, limits: Limits) -> Document:
        """The caller closes its stream."""
        limits.check_size(self.size, self.packed)
        try:
            with self.open() as stream:
                document = copy_of(stream, self.name, limits, self.packed, self.size)
        except InputError:
            raise
        except Exception as error:
            raise InputError(f"It cannot be unpacked ({damage(error)}). Unpack it by hand and ingest that.") from None
        document.origin = self.origin
        return document


@dataclass
class Tree:
    name: str
    origin: str
    files: dict[str, Member] = field(default_factory=dict)
    folders: "dict[str, Tree]" = field(default_factory=dict)
    on_disk: Path | None = None

    def add(self, path: str, member: Member) -> None:
        *steps, name = [step for step in path.replace("\\", "/").split("/") if step not in ("", ".")] or ["(no name)"]
        tree = self
        for written in steps:
            if (step := tidy(written)) not in tree.folders:
                on_disk = tree.on_disk and tree.on_disk / written
                tree.folders[step] = Tree(f"{tree.name}/{step}", f"{tree.origin}/{step}", on_disk=on_disk)
            tree = tree.folders[step]
        name = tidy(name)
        while name in tree.files:  # An archive may hold one name twice.
            name = f"\x01{name}"
        tree.files[name] = member

    def members(self, prefix: str = "") -> Iterator[tuple[str, Member]]:
        """With its path, each file here and further down."""
        yield from ((prefix + name, member) for name, member in sorted(self.files.items(), key=lambda pair: pair[0]))
        for name in sorted(self.folders):
            yield from self.folders[name].members(f"{prefix}{name}/")

    def holds(self, member: Member) -> bool:
        """Whether a file is really inside, and no link to somewhere else."""
        if not (self.on_disk and member.on_disk):
            return True
        return member.on_disk.resolve().is_relative_to(self.on_disk.resolve())


def _open_file(path: Path) -> IO[bytes]:
    try:
        if not stat.S_ISREG(path.stat().st_mode):
            raise InputError("It is not an ordinary file. Save the records to a file and name that.")
        return path.open("rb")
    except OSError as error:
        raise InputError(f"It cannot be opened: {error.strerror}. Check the path and the permissions.") from None


def file_member(source: Input) -> Member:
    path = Path(source.path)
    try:
        size = path.stat().st_size
    except (OSError, ValueError):
        size = 0
    return Member(source.name, source.origin or source.name, partial(_open_file, path), size, on_disk=path)


def of_folder(source: Input) -> tuple[Tree, list[Unreadable]]:
    """Also gives the folders in it that cannot be listed."""
    tree, problems = Tree(source.name, source.origin or source.name), []
    if source.parts:
        for path, part in source.parts:
            tree.add(path, file_member(part))
        return tree, []
    tree.on_disk = Path(source.path)
    for found in walk([source.path], source.leave_out):
        if isinstance(found, Unreadable):
            problems.append(found)
        else:
            tree.add(Path(found.path).relative_to(source.path).as_posix(), file_member(found))
    return tree, problems


def _packed(outer: Member, limits: Limits, members: Iterable[tuple[str, Opener, int, int | None]]) -> Tree:
    tree = Tree(outer.name, outer.origin)
    for count, (path, opener, size, packed) in enumerate(members, 1):
        if count > limits.archive_members:
            raise limits.exceeded("archive_members", "The archive holds too many files")
        if not any(map(is_clutter, path.split("/"))):
            tail = "/" + tidy(path.removeprefix("./"))
            tree.add(path, Member(outer.name + tail, outer.origin + tail, opener, size, packed))
    if not (tree.files or tree.folders):
        raise InputError("The archive holds no files.")
    return tree


def of_zip(outer: Member, archive: zipfile.ZipFile, limits: Limits) -> Tree:
    entries = [entry for entry in archive.infolist() if not entry.is_dir()]
    limits.check_expansion(sum(entry.file_size for entry in entries), outer.size)
    return _packed(
        outer, limits, ((e.filename, partial(archive.open, e), e.file_size, e.compress_size) for e in entries)
    )


class _Slice(io.RawIOBase):
    def __init__(self, spool: IO[bytes], start: int, end: int) -> None:
        self._spool, self._at, self._end = spool, start, end

    def read(self, size: int = -1) -> bytes:
        self._spool.seek(self._at)
        data = self._spool.read(self._end - self._at if size < 0 else min(size, self._end - self._at))
        self._at += len(data)
        return data


def of_tar(outer: Member, archive: tarfile.TarFile, spool: IO[bytes], limits: Limits) -> Tree:
    """A compressed tar file can only be read forwards, so whatever may be metadata is set aside in `spool`."""

    def members() -> Iterator[tuple[str, Opener, int, int | None]]:
        total = 0
        for entry in filter(tarfile.TarInfo.isfile, archive):
            total += entry.size
            limits.check_expansion(total, outer.size)
            start, stream = spool.tell(), archive.extractfile(entry)
            assert stream
            spool.write(head := stream.read(HEAD))
            while entry.size <= limits.file_mb * MB and not sniff.is_binary(head) and (chunk := stream.read(MB)):
                spool.write(chunk)
            piece = partial(_Slice, spool, start, spool.tell())
            yield entry.name, lambda piece=piece: nullcontext(piece()), entry.size, None  # type: ignore[misc]

    return _packed(outer, limits, members())
