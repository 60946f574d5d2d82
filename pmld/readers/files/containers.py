"""The files inside ZIP, tar and compressed files, as streams. A member's name is never used as a path."""

import bz2
import gzip
import lzma
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from typing import IO, Any, NamedTuple

from pmld.values import paths

_DECOMPRESSORS: dict[str, Callable[[str], Any]] = {"gzip": gzip.open, "bzip2": bz2.open, "xz": lzma.open}


class Member(NamedTuple):
    name: str
    open: Callable[[], IO[bytes]]
    """Valid until the next member is asked for."""


def _safe(name: str) -> str:
    return "/".join("(..)" if step == ".." else step for step in paths.steps(name)) or "(no name)"


def members(path: str, name: str, kind: str) -> Iterator[Member]:
    """`kind` is "zip", "tar", "gzip", "bzip2" or "xz". Each library has errors of its own for a damaged file."""
    if kind == "zip":
        with zipfile.ZipFile(path) as archive:
            for entry in (entry for entry in archive.infolist() if not entry.is_dir()):
                yield Member(_safe(entry.filename), lambda entry=entry: archive.open(entry))  # type: ignore[misc]
    elif kind == "tar":
        with tarfile.open(path, "r:", errors="backslashreplace") as tape:
            for part in filter(tarfile.TarInfo.isfile, tape):
                yield Member(_safe(part.name), lambda part=part: tape.extractfile(part))  # type: ignore[misc, arg-type]
    else:
        # DROID and Siegfried also list the tar file inside a .tar.gz, so the paths agree with theirs.
        stem, _, suffix = name.rpartition(".")
        inner = (stem or suffix) + ".tar" * (suffix.lower() in ("tgz", "tbz", "tbz2", "txz"))
        yield Member(_safe(inner), lambda: _DECOMPRESSORS[kind](path))
