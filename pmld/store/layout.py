"""The files of a store, and its format version."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from filelock import Timeout

from pmld.errors import StoreError
from pmld.messages.message import Message
from pmld.store import disk, folders, settings
from pmld.store.database import connect
from pmld.store.local import leases
from pmld.store.log import journal

FORMAT_VERSION = 4
_OWN_FILES = ("FORMAT", "FORMAT.new", "write.lock", settings.FILE_NAME, f"{settings.FILE_NAME}.new")


class Head(NamedTuple):
    """The latest commit."""

    number: int = 0
    generation: int = 0
    stamp: str = ""
    """Differs between any two commits of any two stores."""


class Layout:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.index = folder / "index.sqlite"
        self.current = folder / "CURRENT"
        self.scratch = folder / "tmp"
        self.leases = folder / "leases"

    def generation(self, number: int) -> Path:
        return self.folder / "generations" / f"{number:08}"

    def originals(self, number: int) -> Path:
        return self.folder / "originals" / f"{number:08}"

    def outbox(self, number: int) -> Path:
        return self.folder / "journal" / f"{number:08}.outbox"

    def mark_engine(self, engine: settings.EngineSettings) -> None:
        disk.replace_text(self.folder / "ENGINE", engine.graph if engine.query_url else "")

    def check_engine(self, graph: str | None) -> None:
        """Editing [engine] moves no triples, and would make the store look empty."""
        marker = self.folder / "ENGINE"
        if self.exists() and (held := marker.read_text(encoding="utf-8") if marker.exists() else "") != (graph or ""):
            where = f"the graph <{held}> of an external engine" if held else "its own folder"
            statement = f"The triples of {self.folder} are in {where}, but [engine] in pmld.toml says otherwise."
            raise StoreError(Message("engine-changed", statement))

    def exists(self) -> bool:
        """Whether anything was ever committed here. Refuses a store that a later pmld wrote."""
        try:
            version = (self.folder / "FORMAT").read_text(encoding="ascii", errors="replace").strip()
        except (FileNotFoundError, NotADirectoryError):
            return False
        if version not in map(str, range(1, FORMAT_VERSION + 1)):
            raise StoreError(
                f"The store {self.folder} has format version {version[:20]}, and this pmld reads up to "
                f"{FORMAT_VERSION}. Upgrade pmld; the store has not been touched."
            )
        # The first commit only sets the store up, so nothing is lost by doing it again.
        return self.current.exists() or journal.path_of(self.folder, 2).exists()

    def claim_folder(self) -> None:
        """Make the folder, unless it holds someone's other files."""
        if self.folder.is_file():
            raise StoreError(Message("store-is-a-file", f"{self.folder} is a file."))
        self.folder.mkdir(parents=True, exist_ok=True)
        # Another writer may be making the store, and writes FORMAT first.
        if (names := folders.strays(self.folder, _OWN_FILES)) and not (self.folder / "FORMAT").exists():
            raise StoreError(f"{self.folder} is not a store, and holds {names}. Name a new or empty folder.")

    def mark_format(self) -> None:
        disk.replace_text(self.folder / "FORMAT", f"{FORMAT_VERSION}\n")

    def make_folders(self) -> None:
        if not (self.folder / "FORMAT").exists():
            self.mark_format()
        for name in ("generations", "journal", "originals", "leases", "tmp"):
            (self.folder / name).mkdir(exist_ok=True)

    def pointer(self) -> Head | None:
        """The copy of the head in CURRENT, from which a lost index is rebuilt."""
        try:
            head = Head(**json.loads(self.current.read_text(encoding="utf-8")))
        except (FileNotFoundError, ValueError, TypeError):
            return None
        return head if isinstance(head.number, int) and isinstance(head.generation, int) else None

    def stage_pointer(self, head: Head) -> Path:
        return disk.stage(self.current, json.dumps(head._asdict()) + "\n")

    def adopt_index(self, fresh: Path) -> None:
        try:
            # Copied into the old file, the new index reaches a running server too.
            with closing(connect(fresh)) as source, closing(connect(self.index, write=True)) as target:
                source.backup(target)
                if target.execute("PRAGMA journal_mode = WAL").fetchone()[0] != "wal":
                    raise sqlite3.DatabaseError
        except sqlite3.DatabaseError:
            for suffix in ("-wal", "-shm"):
                disk.remove(self.index.with_name(self.index.name + suffix))
            fresh.replace(self.index)
        disk.sync_all([self.index, self.folder])

    def damaged_index(self, cause: object) -> StoreError:
        return StoreError(Message("index-damaged", f"The index of {self.folder} is damaged ({cause})."))

    def tidy(self, head: Head) -> None:
        """Remove what no commit owns and no reader holds. Only the holder of the write lock may."""
        earlier = [path for path in (self.folder / "generations").iterdir() if path != self.generation(head.generation)]
        stale = leases.free(self.leases, earlier)
        unfinished = head.number + 1
        stale += [self.generation(unfinished), self.originals(unfinished), journal.path_of(self.folder, unfinished)]
        stale.append(self.outbox(unfinished))
        for path in (*stale, *self.scratch.iterdir(), self.current.with_name("CURRENT.new")):
            disk.remove(path)

    @contextmanager
    def explained(self) -> Iterator[None]:
        """Turn what the disk and the databases raise into messages."""
        try:
            yield
        except (BrokenPipeError, Timeout):
            raise
        except sqlite3.OperationalError as error:
            if "no such" in str(error) or "malformed" in str(error):
                raise self.damaged_index(error) from None
            raise self._unusable(error) from None
        except (sqlite3.IntegrityError, sqlite3.ProgrammingError):
            raise
        except sqlite3.DatabaseError as error:
            raise self.damaged_index(error) from None
        except OSError as error:
            raise self._unusable(error) from None
        except RuntimeError as error:
            if type(error) is not RuntimeError or "corrupt" not in str(error).lower():
                raise
            raise self.damaged_triples(error) from None

    def damaged_triples(self, cause: object) -> StoreError:
        return StoreError(Message("triples-damaged", f"The triples of {self.folder} are damaged ({cause})."))

    def _unusable(self, error: Exception) -> StoreError:
        return StoreError(
            f"The store {self.folder} could not be used: {error}. Nothing was changed. "
            "Check the free space and the permissions of its disk and of the temporary folder, and try again."
        )
