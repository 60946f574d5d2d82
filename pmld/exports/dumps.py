"""The dump that a server offers. It is made once for a commit, when someone first asks."""

import tempfile
from pathlib import Path
from typing import IO

from pmld.exports import rdf
from pmld.store import disk
from pmld.store.snapshot import Snapshot
from pmld.store.workers import Pool

_WAITING = 4


class Dumps:
    def __init__(self) -> None:
        self._pool = Pool(1, _WAITING)
        self._folder: Path | None = None

    def close(self) -> None:
        self._pool.close()
        if self._folder:
            disk.remove(self._folder)

    def of(self, snapshot: Snapshot) -> IO[bytes]:
        with self._pool.worker() as worker:
            folder = self._folder = self._folder or Path(tempfile.mkdtemp(prefix="pmld-"))
            if not (path := folder / f"{snapshot.head.stamp}.nt.gz").exists():
                for earlier in folder.iterdir():
                    disk.remove(earlier)
                if snapshot.graph.stands_still:
                    worker.call(rdf.write_dump, snapshot.graph.location(), folder / "next")
                else:  # An external engine is read record by record, and only this process has the list of those.
                    rdf.dump(snapshot.graph, folder / "next")
                    return (folder / "next").replace(folder / "latest").open("rb")
                (folder / "next").replace(path)
            return path.open("rb")
