"""Connections to the index.

A reader who may not write to the folder can share a database in WAL mode only while its -wal and -shm files
exist. SQLite deletes them when the last connection closes, unless that one is read-only. So the last always is.
"""

import os
import re
import sqlite3
from contextlib import closing, suppress
from pathlib import Path


def uri_of(path: Path) -> str:
    """SQLite takes no host in a file URI, so a Windows share's name must become part of the path."""
    return re.sub("^file://(?!/)", "file:////", path.absolute().as_uri())


def _opened(path: Path, mode: str, kind: type[sqlite3.Connection] = sqlite3.Connection) -> sqlite3.Connection:
    uri = f"{uri_of(path)}?mode={mode}"
    return sqlite3.connect(uri, uri=True, isolation_level=None, timeout=60, check_same_thread=False, factory=kind)


class _Writing(sqlite3.Connection):
    path: Path

    def close(self) -> None:
        with suppress(sqlite3.Error), closing(_opened(self.path, "ro")) as last:
            last.execute("PRAGMA schema_version").fetchall()
            self.rollback()
            with suppress(sqlite3.Error):
                self.executescript("PRAGMA busy_timeout = 0; PRAGMA wal_checkpoint(TRUNCATE);")
            super().close()
        super().close()


def _size(path: Path, suffix: str) -> int | None:
    try:
        return path.with_name(path.name + suffix).stat().st_size
    except FileNotFoundError:
        return None


def connect(path: Path, write: bool = False, create: bool = False) -> sqlite3.Connection:
    """A reader who may write empties the WAL on closing, in case a writer could not."""
    may_write, logged = os.access(path.parent, os.W_OK), _size(path, "-wal")
    if not (write or create or (may_write and logged)):
        is_shared = may_write or logged or (logged == 0 and _size(path, "-shm") is not None)
        return _opened(path, "ro" if is_shared else "ro&immutable=1")
    db = _opened(path, "rwc" if create else "rw", _Writing)
    assert isinstance(db, _Writing)
    db.path = path
    db.execute("PRAGMA fullfsync = ON")  # For macOS, and without effect elsewhere.
    return db
