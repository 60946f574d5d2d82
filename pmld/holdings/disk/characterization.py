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
from pmld.readers import containers, holdings
from pmld.readers.limits import MB, Limits
from pmld.values import paths

INSTALL_HINT = "Install it with `pip install pygfried`. On an Intel Mac or Windows on ARM, install Go first."
UNREADABLE = "It cannot be read"
Entry = dict[str, Any]

_MOST_LAYERS = 4
_OPENED = {"x-fmt/263": "zip", "x-fmt/265": "tar", "x-fmt/266": "gzip", "x-fmt/268": "bzip2", "fmt/1098": "xz"}
_BY_SUFFIX = {".zip": "zip", ".tar": "tar", ".gz": "gzip", ".tgz": "gzip"}
_CLOSED = {
    *(f"fmt/{n}" for n in (411, 613, 484, 610, 626, 635, 399, 639, 1459, 1460)),  # RAR, 7-Zip, ARJ, LHA, cpio, StuffIt
    *(f"fmt/{n}" for n in (468, 625, 1071, 1738, 1739)),  # Disk images
    *(f"fmt/{n}" for n in (289, 410, 1281, 1355, 720)),  # WARC, ARC and mbox
    *(f"x-fmt/{n}" for n in (219, 248, 249, 250, 251, 264, 414)),  # ARC, Outlook, RAR and Cabinet
}


class Task(NamedTuple):
    path: str
    name: str
    limits: Limits | None = None
    """None leaves a container closed."""
    algorithms: tuple[str, ...] = ()
    """Beyond MD5 and SHA-256."""


@cache
def can_identify() -> bool:
    return find_spec("pygfried") is not None


@cache
def release() -> str:
    """Stands for the signatures too, and is known without loading them."""
    from importlib.metadata import version

    return f"pygfried {version('pygfried')}"


def header() -> dict[str, Any]:
    import pygfried

    return dict(pygfried.identify(__file__, detailed=True))


def _identified(path: str) -> dict[str, Any]:
    import pygfried

    if holdings.printable(path) == path:
        return dict(pygfried.identify(path, detailed=True)["files"][0])
    with tempfile.TemporaryDirectory(prefix="pmld-") as scratch:  # The library takes only UTF-8 names.
        return _identified(str(shutil.copyfile(path, Path(scratch) / _plain_name(path))))


def _plain_name(name: str) -> str:
    """A name that is safe anywhere, with the extension that identification looks at."""
    suffix = name.rpartition(".")[2]
    return f"copy.{suffix}" if "." in name and suffix.isascii() and suffix.isalnum() and len(suffix) < 20 else "copy"


def _entry(task: Task) -> Entry:
    entry: Entry = {"filename": task.name, "errors": "", "matches": [], "sums": {}}
    try:
        status = os.stat(task.path)  # noqa: PTH116 - once a file
        entry |= {"filesize": str(status.st_size)}
        entry |= {"modified": datetime.fromtimestamp(int(status.st_mtime), UTC).isoformat()}
        sums = holdings.checksums(task.path, ("MD5", "SHA-256", *task.algorithms))
        entry |= {"md5": sums["MD5"], "sha256": sums["SHA-256"], "sums": sums}
        if status.st_size and can_identify():
            found = _identified(task.path)
            entry |= {"matches": list(found["matches"]), "errors": found["errors"]}
    except (OSError, ValueError, OverflowError) as error:
        entry["errors"] = f"{UNREADABLE}: {getattr(error, 'strerror', None) or error}."
    return entry | ({"errors": "The file is empty."} if entry.get("filesize") == "0" and entry["sums"] else {})


class _Unpacker:
    """Opens one container and those in it. The limits hold for all of them together."""

    def __init__(self, task: Task, limits: Limits, size: int) -> None:
        self._task, self._limits, self._packed = task, limits, size
        self._members = self._bytes = 0

    def _copy(self, member: containers.Member, target: Path) -> None:
        self._members += 1
        if self._members > self._limits.archive_members:
            raise self._limits.exceeded("archive_members", "It holds too many files")
        with member.open() as source, target.open("wb") as copy:
            while chunk := source.read(MB):
                self._bytes += copy.write(chunk)
                self._limits.check_size(copy.tell())
                self._limits.check_expansion(self._bytes, self._packed)

    def _member(self, member: containers.Member, outer: Entry, scratch: Path, layer: int) -> Iterator[Entry]:
        target = scratch / _plain_name(member.name)
        try:
            self._copy(member, target)
            if not paths.is_clutter(paths.name_of(member.name), target.stat().st_size):
                name = outer["filename"] + paths.MEMBER + member.name
                entry = _entry(self._task._replace(path=str(target), name=name)) | {"modified": ""}
                yield from [entry, *self.inside(str(target), entry, layer + 1)]
        except InputError:
            raise
        except Exception as error:  # One member may be encrypted or damaged, and the next one sound.
            outer.setdefault("not_opened", f"{member.name} cannot be unpacked ({_cause(error)}).")
        finally:
            target.unlink(missing_ok=True)

    def inside(self, path: str, entry: Entry, layer: int = 0) -> list[Entry]:
        """The entries of the members. Says in `entry` why there are more, if there are."""
        puids = {match.get("id") for match in entry["matches"]} - {"UNKNOWN"}
        kind = next((_OPENED[puid] for puid in _OPENED if puid in puids), None)
        kind = kind or (None if puids else _BY_SUFFIX.get(Path(_plain_name(entry["filename"])).suffix.lower()))
        found: list[Entry] = []
        if puids & _CLOSED:
            entry["not_opened"] = "pmld opens only ZIP, tar and compressed files."
        elif kind and layer >= _MOST_LAYERS:
            entry["not_opened"] = f"It lies more than {_MOST_LAYERS} containers deep."
        elif kind and entry["sums"] and entry["filesize"] != "0":
            try:
                with tempfile.TemporaryDirectory(prefix="pmld-") as scratch:
                    for member in containers.members(path, paths.name_of(entry["filename"]), kind):
                        found += self._member(member, entry, Path(scratch), layer)
            except InputError as error:
                entry["not_opened"] = str(error)
            except Exception as error:
                entry["not_opened"] = f"It is damaged or cut off ({_cause(error)})."
        return found


def _cause(error: Exception) -> str:
    return "it is encrypted" if "encrypted" in str(error) else str(error) or type(error).__name__


def examine(task: Task) -> list[Entry]:
    """The file's entry, then those of what it contains. One that cannot be read has no `sums`."""
    entry = _entry(task)
    if task.limits is None or not entry["sums"]:
        return [entry]
    return [entry, *_Unpacker(task, task.limits, int(entry["filesize"])).inside(task.path, entry)]


def examine_each(tasks: Iterable[Task]) -> list[list[Entry]]:
    return list(map(examine, tasks))
