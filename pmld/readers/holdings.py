"""The real files under a folder, and their checksums. Nothing outside the folder is ever opened."""

import hashlib
import os
import zlib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from pmld.errors import InputError
from pmld.values.text import tidy

_HASHLIB = {"MD5": "md5", "SHA-1": "sha1", "SHA-256": "sha256", "SHA-384": "sha384", "SHA-512": "sha512"}
_ZLIB = {"CRC32": zlib.crc32, "Adler-32": zlib.adler32}
ALGORITHMS = (*_HASHLIB, *_ZLIB)


class Held(NamedTuple):
    path: Path
    name: str
    """The path from the folder, with forward slashes, as a record would hold it."""


def printable(name: str) -> str:
    """Bytes that are not UTF-8 are spelt out, so that two such names stay two."""
    return os.fsencode(name).decode("utf-8", "backslashreplace")


def files_under(folder: Path, tell: Callable[[str, str], None], leave_out: Path | None = None) -> Iterator[Held]:
    """`tell` gets the name of each thing that is passed over, and why."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Check the path.")
    top, skipped = folder.resolve(), leave_out and leave_out.resolve()
    waiting = [Held(top, "")]
    while waiting:
        parent = waiting.pop()
        try:
            with os.scandir(parent.path) as listing:
                entries = sorted(listing, key=lambda entry: entry.name)
        except OSError as error:
            tell(parent.name or ".", f"The folder cannot be listed: {error.strerror}.")
            continue
        for entry in entries:
            found = Held(Path(entry.path), parent.name + printable(entry.name))
            if entry.is_file(follow_symlinks=False):
                yield found
            elif not entry.is_dir(follow_symlinks=False) or not found.path.resolve().is_relative_to(top):
                tell(found.name, "It is a link or a special file, and is not followed.")
            elif found.path != skipped:
                waiting.append(found._replace(name=found.name + "/"))


def is_odd(name: str) -> bool:
    return tidy(name) != name or "\\" in name


def checksums(path: Path, algorithms: Iterable[str]) -> dict[str, str]:
    """Read a file once, for any of ALGORITHMS."""
    wanted = set(algorithms)
    digests = {name: hashlib.new(_HASHLIB[name], usedforsecurity=False) for name in wanted & _HASHLIB.keys()}
    sums = {name: _ZLIB[name](b"") for name in wanted & _ZLIB.keys()}
    with path.open("rb") as source:
        while chunk := source.read(1 << 20):
            for digest in digests.values():
                digest.update(chunk)
            sums = {name: _ZLIB[name](chunk, value) for name, value in sums.items()}
    return {name: digest.hexdigest() for name, digest in digests.items()} | {
        name: f"{value:08x}" for name, value in sums.items()
    }
