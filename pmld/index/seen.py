"""The records that one run has met. They are kept on disk, since there may be millions."""

import sqlite3
from typing import NamedTuple


class Met(NamedTuple):
    digest: str
    place: str
    modified: str


class Seen:
    def __init__(self) -> None:
        self._db = sqlite3.connect("")
        self._db.executescript("CREATE TABLE seen (key PRIMARY KEY, digest, place, modified) WITHOUT ROWID; BEGIN")
        self._refused: set[str] = set()

    def get(self, key: str) -> Met | None:
        row = self._db.execute("SELECT digest, place, modified FROM seen WHERE key = ?", (key,)).fetchone()
        return Met._make(row) if row else None

    def add(self, key: str, met: Met) -> None:
        self._db.execute("INSERT OR REPLACE INTO seen VALUES (?, ?, ?, ?)", (key, *met))

    def refuse(self, key: str) -> None:
        self._refused.add(key)

    def was_offered(self, key: str) -> bool:
        return key in self._refused or self.get(key) is not None

    def close(self) -> None:
        self._db.close()
