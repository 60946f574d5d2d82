"""Looks at a real file, and inside it. The result is entries of a Siegfried report."""

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

from pmld.errors import InputError
from pmld.readers.files import containers, holdings
from pmld.readers.limits import MB, Limits
from pmld.values import paths

INSTALL_HINT = "Install it with `pip install pygfried`. On an Intel Mac or Windows on ARM, install Go first."
UNREADABLE = "It cannot be read"
Entry = dict[str, Any]
"""What a Siegfried report says of one file, with its checksums by algorithm under `sums`."""

_MOST_LAYERS = 4
_LONGEST_EXTENSION = 19
_KIND_BY_PUID = {"x-fmt/263": "zip", "x-fmt/265": "tar", "x-fmt/266": "gzip", "x-fmt/268": "bzip2", "fmt/1098": "xz"}
_KIND_BY_SUFFIX = {".zip": "zip", ".tar": "tar", ".gz": "gzip", ".tgz": "gzip"}
_UNSUPPORTED_CONTAINERS = {
    *(f"fmt/{n}" for n in (411, 613, 484, 610, 626, 635, 399, 639, 1459, 1460)),  # RAR, 7-Zip, ARJ, LHA, cpio, StuffIt
    *(f"fmt/{n}" for n in (468, 625, 1071, 1738, 1739)),  # Disk images
    *(f"fmt/{n}" for n in (289, 410, 1281, 1355, 720)),  # WARC, ARC and mbox
    *(f"x-fmt/{n}" for n in (219, 248, 249, 250, 251, 264, 414)),  # ARC, Outlook, RAR and Cabinet
}


class Task(NamedTuple):
    """A file to characterize."""

    path: str
    name: str
    """What its entry calls it."""
    limits: Limits | None = None
    """None leaves a container closed."""
    algorithms: tuple[str, ...] = ()
    """The checksums to work out beyond MD5 and SHA-256."""


@cache
def can_identify() -> bool:
    """Return whether pygfried, which identifies formats, is installed."""
    return find_spec("pygfried") is not None


@cache
def release() -> str:
    """Return pygfried's name and version. That stands for the signatures too, and is known without loading them."""
    from importlib.metadata import version

    return f"pygfried {version('pygfried')}"


def header() -> dict[str, Any]:
    """Return a Siegfried report of any one file, for its header, which names the tool and the signatures."""
    import pygfried

    return dict(pygfried.identify(__file__, detailed=True))


def _identify(path: str) -> dict[str, Any]:
    import pygfried

    if holdings.printable(path) == path:
        return dict(pygfried.identify(path, detailed=True)["files"][0])
    with tempfile.TemporaryDirectory(prefix="pmld-") as scratch:  # The library takes only UTF-8 names.
        copy = shutil.copyfile(path, Path(scratch) / _safe_name(path))
        return _identify(str(copy))


def _safe_name(name: str) -> str:
    """Return a name that is safe anywhere, with the extension that identification looks at."""
    _, dot, extension = name.rpartition(".")
    if dot and extension.isascii() and extension.isalnum() and len(extension) <= _LONGEST_EXTENSION:
        return f"copy.{extension}"
    return "copy"


def _entry(task: Task) -> Entry:
    entry: Entry = {"filename": task.name, "errors": "", "matches": [], "sums": {}}
    try:
        status = os.stat(task.path)  # noqa: PTH116 - once a file
        entry["filesize"] = str(status.st_size)
        entry["modified"] = datetime.fromtimestamp(int(status.st_mtime), UTC).isoformat()
        sums = holdings.checksums(task.path, ("MD5", "SHA-256", *task.algorithms))
        entry.update(md5=sums["MD5"], sha256=sums["SHA-256"], sums=sums)
        if not status.st_size:
            entry["errors"] = "The file is empty."
        elif can_identify():
            identified = _identify(task.path)
            entry.update(matches=list(identified["matches"]), errors=identified["errors"])
    except (OSError, ValueError, OverflowError) as error:
        reason = getattr(error, "strerror", None) or error
        entry["errors"] = f"{UNREADABLE}: {reason}."
    return entry


def _container_kind(puids: set[str], name: str) -> str | None:
    """Return how to open a file, or None. Its name counts only if its format was not identified."""
    if not puids:
        return _KIND_BY_SUFFIX.get(Path(_safe_name(name)).suffix.lower())
    for puid, kind in _KIND_BY_PUID.items():
        if puid in puids:
            return kind
    return None


def _cause(error: Exception) -> str:
    if "encrypted" in str(error):
        return "it is encrypted"
    return str(error) or type(error).__name__


class _Unpacker:
    """Opens one container and those in it. The limits hold for all of them together."""

    def __init__(self, task: Task, limits: Limits, packed_bytes: int) -> None:
        self._task = task
        self._limits = limits
        self._packed_bytes = packed_bytes
        self._unpacked_bytes = 0
        self._members = 0

    def entries_inside(self, path: str, entry: Entry, layer: int = 0) -> list[Entry]:
        """Return the entries of a file's members. If any is left out, the file's own `entry` gets the reason."""
        puids = {match.get("id") for match in entry["matches"]} - {"UNKNOWN"}
        if puids & _UNSUPPORTED_CONTAINERS:
            entry["not_opened"] = "pmld opens only ZIP, tar and compressed files."
            return []
        kind = _container_kind(puids, entry["filename"])
        if not kind:
            return []
        if layer >= _MOST_LAYERS:
            entry["not_opened"] = f"It lies more than {_MOST_LAYERS} containers deep."
            return []
        if not entry["sums"] or entry["filesize"] == "0":
            return []
        return self._unpack(path, entry, kind, layer)

    def _unpack(self, path: str, entry: Entry, kind: str, layer: int) -> list[Entry]:
        found: list[Entry] = []
        try:
            with tempfile.TemporaryDirectory(prefix="pmld-") as scratch:
                for member in containers.members(path, paths.name_of(entry["filename"]), kind):
                    found += self._member_entries(member, entry, Path(scratch), layer)
        except InputError as error:
            entry["not_opened"] = str(error)
        except Exception as error:
            entry["not_opened"] = f"It is damaged or cut off ({_cause(error)})."
        return found

    def _member_entries(self, member: containers.Member, outer: Entry, scratch: Path, layer: int) -> Iterator[Entry]:
        """Yield a member's entry, and then those of what it contains. A system file has none."""
        target = scratch / _safe_name(member.name)
        try:
            self._extract(member, target)
            if paths.is_clutter(paths.name_of(member.name), target.stat().st_size):
                return
            name = outer["filename"] + paths.MEMBER + member.name
            entry = _entry(self._task._replace(path=str(target), name=name))
            entry["modified"] = ""  # The date is only that of the extracted copy.
            inner = self.entries_inside(str(target), entry, layer + 1)
            yield entry
            yield from inner
        except InputError:
            raise
        except Exception as error:  # One member may be encrypted or damaged, and the next one sound.
            outer.setdefault("not_opened", f"{member.name} cannot be unpacked ({_cause(error)}).")
        finally:
            target.unlink(missing_ok=True)

    def _extract(self, member: containers.Member, target: Path) -> None:
        self._members += 1
        if self._members > self._limits.archive_members:
            raise self._limits.exceeded("archive_members", "It holds too many files")
        with member.open() as source, target.open("wb") as copy:
            while chunk := source.read(MB):
                self._unpacked_bytes += copy.write(chunk)
                self._limits.check_size(copy.tell())
                self._limits.check_expansion(self._unpacked_bytes, self._packed_bytes)


def characterize(task: Task) -> list[Entry]:
    """Return the entry of a task's file, and then those of what it contains. One that cannot be read has no `sums`."""
    entry = _entry(task)
    if task.limits is None or not entry["sums"]:
        return [entry]
    unpacker = _Unpacker(task, task.limits, int(entry["filesize"]))
    return [entry, *unpacker.entries_inside(task.path, entry)]


def characterize_each(tasks: Iterable[Task]) -> list[list[Entry]]:
    """Return what `characterize` does for each of some tasks, so that a worker can take many in one call."""
    return list(map(characterize, tasks))
