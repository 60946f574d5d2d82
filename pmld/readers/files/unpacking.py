"""Inputs in, documents out: opens folders and .zip, .tar and compressed files."""

import bz2
import gzip
import lzma
import tarfile
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, nullcontext
from pathlib import Path
from typing import IO, Any

from pmld.errors import InputError
from pmld.readers import sniff
from pmld.readers.encoding import checked_codec
from pmld.readers.files import bundles, trees
from pmld.readers.files.inputs import Document, Input, PassedOver, Unreadable, copy_of
from pmld.readers.files.trees import Member, Tree
from pmld.readers.limits import Limits

Found = Document | Unreadable | PassedOver
Unpack = Callable[[Member], Iterator[Found]]
Explore = Callable[[Tree, Unpack, Limits], Iterator[Found]]
"""Says which documents a tree holds."""

_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "META-INF/manifest.xml", "[Content_Types].xml"}
_DECOMPRESSORS: dict[str, Callable[[IO[bytes]], Any]] = {"gzip": gzip.open, "bzip2": bz2.open, "xz": lzma.open}
_MOST_LAYERS = 3


def every_file(tree: Tree, unpack: Unpack, limits: Limits) -> Iterator[Found]:
    for _, member in tree.members():
        yield from unpack(member)


def _held(document: Document) -> Member:
    return Member(document.name, document.origin, lambda: nullcontext(document.open()), document.size)


class _Unpacker:
    def __init__(self, limits: Limits, explore: Explore) -> None:
        self._limits, self._explore = limits, explore

    def tree(self, tree: Tree, layer: int) -> Iterator[Found]:
        return self._explore(tree, lambda member: self.member(member, layer), self._limits)

    def _archive(self, member: Member, kind: str, layer: int, stack: ExitStack) -> Tree | Document:
        """A package may be larger than any one file, so an archive on the disk is read where it lies."""
        limits = self._limits
        if layer >= _MOST_LAYERS:
            raise InputError(f"It is packed more than {_MOST_LAYERS} archives deep. Unpack it first.")
        if not member.on_disk:
            copy = member.document(limits)
            stack.enter_context(copy.stream)
            member = _held(copy)
        stream = stack.enter_context(member.open())
        if kind == "zip":
            archive = stack.enter_context(zipfile.ZipFile(stream))
            if not (bundles.is_one(archive) or _WORKBOOK_PARTS.intersection(archive.namelist())):
                return trees.of_zip(member, archive, limits)
            if len(archive.infolist()) > limits.archive_members:
                raise limits.exceeded("archive_members", "The archive holds too many files")
            limits.check_size(sum(entry.file_size for entry in archive.infolist()), member.size)
            return member.document(limits)
        if kind != "tar":
            stream = stack.enter_context(_DECOMPRESSORS[kind](stream))
            is_tar = sniff.packing(stream.read(512)) == "tar"
            stream.seek(0)
            if not is_tar:
                document = copy_of(stream, member.name, limits, member.size)
                document.origin = member.origin
                return document
        tape = stack.enter_context(tarfile.open(fileobj=stream, mode="r:", errors="backslashreplace"))  # noqa: SIM115
        tree = trees.of_tar(member, tape, stack.enter_context(tempfile.TemporaryFile()), limits)  # noqa: SIM115
        stream.seek(tape.offset)
        # The library takes a missing or damaged header for the end of the archive.
        if stream.read(512) != bytes(512):
            raise tarfile.ReadError("its end is missing")
        return tree

    def member(self, member: Member, layer: int) -> Iterator[Found]:
        with ExitStack() as stack:
            found: Tree | Document | None = None
            try:
                # Most files are small records, which are opened once.
                if member.size < trees.HEAD * 100:
                    found = member.document(self._limits)
                    member = _held(found)
                if kind := sniff.packing(member.head()):
                    found = self._archive(member, kind, layer, stack)
                found = found or member.document(self._limits)
            except InputError as error:
                yield Unreadable(member.name, str(error))
                return
            except Exception as error:
                said = f"It is a damaged or cut-off archive ({trees.damage(error)}). Copy or save it again."
                yield Unreadable(member.name, said)
                return
            if isinstance(found, Tree):
                yield from self.tree(found, layer + 1)
                return
            stack.enter_context(found.stream)
            yield from self.member(_held(found), layer + 1) if kind in _DECOMPRESSORS else [found]


def documents(source: Input, limits: Limits, explore: Explore = every_file) -> Iterator[Found]:
    """The file itself, or what is packed in it. A document is closed when the next is asked for."""
    unpacker = _Unpacker(limits, explore)
    if source.parts or Path(source.path).is_dir():
        tree, problems = trees.of_folder(source)
        yield from problems
        yield from unpacker.tree(tree, 0)
    else:
        yield from unpacker.member(trees.file_member(source), 0)


def documents_in(path: Path, limits: Limits, encoding: str | None = None) -> Iterator[Document]:
    """What a file holds, for a command that stops at the first fault."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name the file.")
    for found in documents(Input(str(path), str(path)), limits):
        if isinstance(found, Unreadable):
            raise InputError(f"{found.name}: {found.reason}")
        if isinstance(found, Document):
            found.encoding = checked_codec(encoding)
            yield found
