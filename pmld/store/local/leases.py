"""Locks by which readers keep a generation on the disk while later ones are written."""

import os
import secrets
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from filelock import FileLock, Timeout

from pmld.store import disk


def _lock_folder(generation: Path, shared: bool) -> int | None:
    """This lock needs no right to write. Windows has none such, and does not delete open files."""
    if sys.platform == "win32":
        return None
    import fcntl

    handle = os.open(generation, os.O_RDONLY)
    try:
        fcntl.flock(handle, fcntl.LOCK_SH if shared else fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        os.close(handle)
        raise
    return handle


def take(folder: Path, generation: Path) -> Callable[[], None]:
    """Gives the function that lets go. The caller must then see that the generation is still the current one."""
    lock = FileLock(folder / f"{generation.name}.{os.getpid()}.{secrets.token_hex(4)}", thread_local=False)
    handle = None
    try:
        lock.acquire()
    except OSError:
        with suppress(OSError):
            handle = _lock_folder(generation, shared=True)

    def release() -> None:
        lock.release()
        with suppress(OSError):
            disk.remove(Path(lock.lock_file)) if handle is None else os.close(handle)

    return release


def _is_locked(generation: Path) -> bool:
    try:
        if (handle := _lock_folder(generation, shared=False)) is not None:
            os.close(handle)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False


def free(folder: Path, generations: Iterable[Path]) -> list[Path]:
    """Those that no reader holds. Clears away the leases of readers that are gone."""
    held = set()
    for path in folder.iterdir():
        try:
            with FileLock(path, timeout=0):
                disk.remove(path)
        except (Timeout, PermissionError):
            held.add(path.name.partition(".")[0])
        else:
            disk.remove(path)
    return [path for path in generations if path.name not in held and not _is_locked(path)]
