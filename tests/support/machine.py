"""Settings of the machine that make stores cheaper. The processes that the tests start inherit them."""

import os
import shutil
import tempfile
from pathlib import Path

_MEMORY = Path("/dev/shm")
_ROOM_NEEDED = 2_000_000_000
_GLIBC = {
    "glibc.pthread.stack_cache_size": 2**30,
    "glibc.malloc.trim_threshold": 2**28,
    "glibc.malloc.mmap_threshold": 2**25,
}


def keep_temporary_files_in_memory():
    """A commit then waits for no disk. Whoever sets TMPDIR gets that folder instead."""
    if "TMPDIR" in os.environ or not os.access(_MEMORY, os.W_OK):
        return
    if shutil.disk_usage(_MEMORY).free > _ROOM_NEEDED:
        os.environ["TMPDIR"] = str(_MEMORY)
        tempfile.tempdir = None


def reuse_freed_memory():
    """RocksDB starts over a hundred threads whenever it opens, and glibc would map new memory for most of them."""
    os.environ.setdefault("GLIBC_TUNABLES", ":".join(f"{name}={value}" for name, value in _GLIBC.items()))


def environment_of_a_user():
    """For a process whose memory is measured."""
    return {name: value for name, value in os.environ.items() if name != "GLIBC_TUNABLES"}
