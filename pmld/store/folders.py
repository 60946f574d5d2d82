"""Fills a folder that may be a mount point, or have a parent that the user cannot write to."""

import json
import os
import stat
import sys
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pmld.errors import StoreError, UsageError
from pmld.store import disk
from pmld.values.text import first_few

_WORK, _MOVING = ".pmld-unfinished", "moving.json"
_OF_SYSTEMS = {
    *("lost+found", ".ds_store", ".trashes", ".fseventsd", ".spotlight-v100", ".temporaryitems"),
    *("thumbs.db", "desktop.ini", "$recycle.bin", "system volume information"),
}


def is_of_system(name: str) -> bool:
    """Whether an operating system puts this into a folder or onto a disk by itself."""
    return name.lower() in _OF_SYSTEMS or name.startswith("._")


def strays(folder: Path, expected: Collection[str]) -> str:
    """The names of a folder's other files, in words. Empty if it has none."""
    names = (path.name for path in folder.iterdir())
    return first_few(sorted(name for name in names if name not in expected and not is_of_system(name)))


def _clear_up(target: Path, last: str) -> None:
    """Take back what a run has put there, unless it got to its end."""
    with suppress(FileNotFoundError, ValueError):
        names = json.loads((target / _WORK / _MOVING).read_bytes())
        for path in () if (target / last).exists() else list(target.iterdir()):
            if path.name in names:
                disk.remove(path)
    disk.remove(target / _WORK)


def _hand_over(work: Path, target: Path) -> None:
    """What root writes into someone's folder is theirs, and a file that is replaced keeps its mode."""
    for path in work.iterdir():
        if (target / path.name).is_file():
            path.chmod(stat.S_IMODE((target / path.name).stat().st_mode))
    if sys.platform != "win32" and not os.geteuid() and (owner := target.stat()).st_uid:
        for path in work.rglob("*"):
            with suppress(PermissionError):
                os.chown(path, owner.st_uid, owner.st_gid, follow_symlinks=False)


def _move_up(work: Path, target: Path, last: str) -> None:
    _hand_over(work, target)
    disk.sync_tree(work)
    names = sorted(path.name for path in work.iterdir() if path.name != last and not is_of_system(path.name))
    disk.replace_text(work.parent / _MOVING, json.dumps([name for name in names if not (target / name).exists()]))
    for name in names:
        own = target / name
        if not (own.is_file() and own.read_bytes() == (work / name).read_bytes()):
            (work / name).replace(own)
    disk.sync(target)
    (work / last).replace(target / last)
    disk.sync(target)


@contextmanager
def filling(target: Path, last: str, like: Path, may_hold: Collection[str] = ()) -> Iterator[Path]:
    """Gives a folder to work in, whose content then moves into the target. The file `last` marks it as whole.

    A target that has to be made is open to nobody whom the folder `like` shuts out.
    """
    if blocking := next((path for path in (target, *target.parents) if path.is_file()), None):
        raise UsageError(f"{target} cannot be a folder, since {blocking} is a file. Name another folder.")
    whole, is_new = target.resolve(), not target.exists()
    try:
        whole.mkdir(stat.S_IMODE(like.stat().st_mode) | 0o700, parents=True, exist_ok=True)
        _clear_up(whole, last)
        if names := strays(whole, may_hold):
            raise UsageError(f"{target} is not empty: it holds {names}. Move that away, or name a new folder.")
        try:
            (work := whole / _WORK / "content").mkdir(parents=True)
            yield work
            _move_up(work, whole, last)
        finally:
            _clear_up(whole, last)
            if is_new:
                with suppress(OSError):
                    whole.rmdir()
        if is_new:
            disk.sync(whole.parent)
    except OSError as error:
        raise StoreError(f"{target} could not be written: {error}. Check the free space and the permissions.") from None
