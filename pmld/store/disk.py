"""Writing files so that they survive a power cut."""

import hashlib
import os
import shutil
import sys
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

_MANY = 256


def _flush(handle: int, to_medium: bool = True) -> None:
    """On macOS fsync stops at the drive's cache. F_FULLFSYNC empties that, but not every file system has it."""
    os.fsync(handle)
    if to_medium and sys.platform == "darwin":
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(handle, fcntl.F_FULLFSYNC)


def sync(path: Path, to_medium: bool = True) -> None:
    if path.is_dir() and sys.platform == "win32":
        return  # Windows cannot open a folder, and journals its entries itself.
    handle = os.open(path, os.O_RDWR if sys.platform == "win32" else os.O_RDONLY)
    try:
        _flush(handle, to_medium)
    finally:
        os.close(handle)


def sync_all(paths: Collection[Path]) -> None:
    if len(paths) > _MANY and sys.platform == "linux":
        os.sync()  # One wait for the disk in place of thousands. Only Linux promises to wait.
        return
    for number, path in enumerate(paths, 1):
        sync(path, to_medium=number == len(paths))


def sync_tree(folder: Path) -> None:
    if folder.exists():
        found: list[Path] = []
        for path in folder.rglob("*"):
            found.append(path)
            if len(found) > _MANY and sys.platform == "linux":
                break
        sync_all([*found, folder.parent, folder])


def stage(path: Path, text: str, private: bool = False) -> Path:
    """Write the next content of `path` beside it, ready for `switch`."""
    staged = path.with_name(path.name + ".new")
    handle = os.open(staged, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600 if private else 0o666)
    with os.fdopen(handle, "w", encoding="utf-8", newline="") as target:
        target.write(text)
        target.flush()
        _flush(handle)
    return staged


def switch(staged: Path) -> None:
    staged.replace(staged.with_suffix(""))
    sync(staged.parent)


def replace_text(path: Path, text: str, private: bool = False) -> None:
    switch(stage(path, text, private))


def remove(path: Path) -> None:
    """Remove a file or folder if that can be done now. Windows refuses while it is open."""
    if path.is_dir():
        shutil.rmtree(path, ignore_errors=True)
    else:
        try:
            path.unlink(missing_ok=True)
        except PermissionError:
            return


def sha256_of(path: Path) -> str:
    with path.open("rb") as source:
        return hashlib.file_digest(source, "sha256").hexdigest()
