"""The real files under a folder, and their checksums. Nothing outside the folder is ever opened."""

import hashlib
import os
import zlib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from pmld.errors import InputError
from pmld.messages.message import Message
from pmld.values import paths
from pmld.values.text import tidy

_HASHLIB = {"MD5": "md5", "SHA-1": "sha1", "SHA-256": "sha256", "SHA-384": "sha384", "SHA-512": "sha512"}
_HASHLIB |= {f"SHA3-{bits}": f"sha3_{bits}" for bits in (224, 256, 384, 512)}
_HASHLIB |= {"SHA-224": "sha224", "BLAKE2b-512": "blake2b", "BLAKE2s-256": "blake2s"}
_HASHLIB |= {"SHA-512/256": "sha512_256"} if "sha512_256" in hashlib.algorithms_available else {}
_ZLIB = {"CRC32": zlib.crc32, "Adler-32": zlib.adler32}
ALGORITHMS = {name: 2 * hashlib.new(known, usedforsecurity=False).digest_size for name, known in _HASHLIB.items()}
"""With the number of digits that each gives."""
ALGORITHMS |= dict.fromkeys(_ZLIB, 8)


class Held(NamedTuple):
    path: str
    name: str
    """The path from the folder, with forward slashes, as a record would hold it."""


def printable(name: str) -> str:
    """Bytes that are not UTF-8 are spelt out, so that two such names stay two."""
    return name if name.isascii() else os.fsencode(name).decode("utf-8", "backslashreplace")


def location_of(path: Path) -> str:
    """Where a file or folder on this machine lies, whether or not it is there. Links above it are followed."""
    try:
        whole = path.resolve() if path.is_dir() else path.parent.resolve() / path.name
    except (OSError, ValueError, RuntimeError):
        whole = path.absolute()
    return paths.location(printable(str(whole)))


def at_location(place: str) -> Path | None:
    """The reverse of `location_of`, for a file or folder that is there. A location has its names tidied."""
    if os.path.lexists(place):
        return Path(place)
    above, _, name = place.rpartition("/")
    folder = at_location(above) if "/" in above else None
    try:
        found = [e for e in folder.iterdir() if paths.location(printable(e.name)) == name] if folder else []
    except OSError:
        return None
    return found[0] if len(found) == 1 else None


UNLISTABLE = "folder-unlistable"
"""The code of the message about a folder that cannot be listed."""
_NOT_FOLLOWED = "It is a link or a special file, and is not followed."


def files_under(folder: Path, tell: Callable[[str, str], None], leave_out: Path | None = None) -> Iterator[Held]:
    """`tell` gets the name of each thing that is passed over, and why."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Check the path.")
    top, skipped = folder.resolve(), leave_out and leave_out.resolve()
    waiting = [Held(str(top), "")]
    while waiting:
        parent = waiting.pop()
        files: list[str] = []
        others: list[str] = []
        try:
            with os.scandir(parent.path) as listing:
                for entry in listing:
                    (files if entry.is_file(follow_symlinks=False) else others).append(entry.name)
        except OSError as error:
            tell(parent.name or ".", Message(UNLISTABLE, f"The folder cannot be listed: {error.strerror}."))
            continue
        start = os.path.join(parent.path, "")  # noqa: PTH118 - a Path for every file takes longer than its checksum
        files.sort()
        for name in files:
            yield Held(start + name, parent.name + printable(name))
        for name in sorted(others):
            path = Path(start + name)
            if path.is_symlink() or not path.is_dir() or not path.resolve().is_relative_to(top):
                tell(parent.name + printable(name), Message("link-not-followed", _NOT_FOLLOWED))
            elif path != skipped:
                waiting.append(Held(str(path), f"{parent.name}{printable(name)}/"))


def is_odd(name: str) -> bool:
    return tidy(name) != name or "\\" in name


def checksums(path: str | Path, algorithms: Iterable[str]) -> dict[str, str]:
    """Read a file once, for any of ALGORITHMS."""
    wanted = set(algorithms)
    digests = {name: hashlib.new(_HASHLIB[name], usedforsecurity=False) for name in wanted & _HASHLIB.keys()}
    sums = {name: _ZLIB[name](b"") for name in wanted & _ZLIB.keys()}
    with open(path, "rb", buffering=0) as source:  # noqa: PTH123 - as in files_under
        while chunk := source.read(1 << 18):
            for digest in digests.values():
                digest.update(chunk)
            sums = {name: _ZLIB[name](chunk, value) for name, value in sums.items()}
    return {name: digest.hexdigest() for name, digest in digests.items()} | {
        name: f"{value:08x}" for name, value in sums.items()
    }


def checksums_of_many(work: Iterable[tuple[str, Iterable[str]]]) -> list[dict[str, str] | str]:
    """For each path and its algorithms: the checksums, or why the file cannot be read."""
    found: list[dict[str, str] | str] = []
    for path, algorithms in work:
        try:
            found.append(checksums(path, algorithms) if algorithms else {})
        except OSError as error:
            found.append(error.strerror or str(error))
    return found


def size_of(held: Held) -> int:
    try:
        return os.stat(held.path).st_size  # noqa: PTH116 - as in files_under
    except OSError:
        return 0


def is_clutter(held: Held) -> bool:
    name = paths.name_of(held.name)
    return paths.is_clutter(name, 0) and paths.is_clutter(name, size_of(held))
