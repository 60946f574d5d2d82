"""One commit of a store, as a reader sees it however many follow."""

import json
import sqlite3
from pathlib import Path
from typing import Any

from pmld.errors import NotFoundError
from pmld.store.graph import Graph
from pmld.store.layout import Head, Layout
from pmld.store.log import journal


def original_path(folder: Path, sha256: str) -> Path:
    return folder / sha256[:2] / sha256


class Snapshot:
    graph: Graph
    lacking: str | None = None
    """What to tell, if queries do not see all of the commit."""

    def __init__(self, layout: Layout, db: sqlite3.Connection, head: Head) -> None:
        self.layout = layout
        self.db = db
        self.head = head
        self.base: str = self.state("base")

    def state(self, name: str) -> Any:
        """A value that commits set, such as the policy in force."""
        row = self.db.execute("SELECT value FROM state WHERE name = ?", (name,)).fetchone()
        return json.loads(row[0]) if row else None

    def original(self, sha256: str) -> Path:
        kept = journal.original(self.db, sha256)
        if not kept:
            raise NotFoundError(f"The store has no original with the SHA-256 {sha256}.")
        return original_path(self.layout.originals(kept.number), sha256)
