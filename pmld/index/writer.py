"""Enters records in the index, inside the store's transaction."""

import sqlite3
from collections.abc import Iterable

from pmld.formats.registry import Format
from pmld.index.summary import Summary
from pmld.model import iris

_BY_OBJECT = ("files", "findings", "pids", "claims", "links", "candidates")
_WORDS_AT_ONCE = 5000


class IndexWriter:
    def __init__(self, db: sqlite3.Connection, number: int) -> None:
        self.db = db
        self.number = number
        self._formats: set[str] = set()
        self._unsettled: set[str] = set()
        self._words: list[tuple[int | None, str]] = []

    def _enter_words(self) -> None:
        # FTS5 writes out its buffer whenever another statement runs a trigger, so its rows go in together.
        self.db.executemany("INSERT INTO words (rowid, text) VALUES (?, ?)", self._words)
        self._words.clear()

    def know(self, formats: Iterable[Format]) -> None:
        for entry in formats:
            if entry.key not in self._formats:
                self._formats.add(entry.key)
                self.db.execute("INSERT OR REPLACE INTO formats VALUES (?, ?, ?, ?, ?, ?)", entry)

    def add(self, summary: Summary, reading: str | None = None, row: int | None = None) -> None:
        db, files = self.db, summary.files
        size = min(sum(file.size or 0 for file in files), 2**62)
        values = (row, *summary[:10], len(files), size, self.number, reading)
        row = db.execute(f"INSERT INTO objects VALUES ({'?,' * 15} 0)", values).lastrowid
        shared = (summary.schema, summary.collection, not summary.deleted)
        db.executemany(f"INSERT INTO files VALUES ({'?,' * 12} ?)", [(row, *file, *shared) for file in files])
        self._words.append((row, summary.words))
        if len(self._words) > _WORDS_AT_ONCE:
            self._enter_words()
        if summary.findings:
            db.executemany(
                f"INSERT INTO findings VALUES ({'?,' * 8} ?)", [(row, *f, place) for f, place in summary.findings]
            )
            db.executemany("INSERT INTO broken VALUES (?, ?)", {(finding.rule, row) for finding, _ in summary.findings})
        for pid in summary.pids:
            db.execute("INSERT OR IGNORE INTO pids VALUES (?, ?)", (pid, row))
        for claim in summary.claims:
            db.execute("INSERT INTO claims VALUES (?, ?, ?, ?)", (row, *claim))
        for source, target in summary.links:
            db.execute("INSERT INTO links VALUES (?, ?, ?, ?)", (row, source, target, iris.owner(target)))
        for key in {key for file in files if file.candidates for key in file.candidates.split()}:
            db.execute("INSERT INTO candidates VALUES (?, ?)", (key, row))

    def replace(self, summary: Summary, reading: str | None = None) -> None:
        """Enter a record in place of its earlier state. Without a `reading` it keeps the one it had."""
        db = self.db
        row, before = db.execute("SELECT id, reading FROM objects WHERE key = ?", (summary.key,)).fetchone()
        self._unsettled.update(key for (key,) in db.execute("SELECT target_owner FROM links WHERE object = ?", (row,)))
        db.execute(
            "DELETE FROM broken WHERE object = ?1 AND rule IN (SELECT rule FROM findings WHERE object = ?1)", (row,)
        )
        for table in _BY_OBJECT:
            db.execute(f"DELETE FROM {table} WHERE object = ?", (row,))
        self._enter_words()
        db.execute("DELETE FROM words WHERE rowid = ?", (row,))
        db.execute("DELETE FROM objects WHERE id = ?", (row,))
        self.add(summary, None if summary.removed else reading or before, row)

    def settle(self) -> None:
        """Bring what depends on other records up to date, whichever of them arrived first."""
        self._enter_words()
        db = self.db
        rows = db.execute(
            """SELECT target_owner FROM objects JOIN links ON object = id WHERE touched = ?1
            UNION SELECT key FROM objects JOIN links ON target_owner = key WHERE touched = ?1""",
            (self.number,),
        )
        for key in self._unsettled.union(key for (key,) in rows):
            linked = "EXISTS (SELECT 1 FROM links WHERE target_owner = ?1 AND target = '{}' || {}.key)"
            db.execute(
                f"UPDATE objects SET superseded = {linked.format('id/object/', 'objects')} WHERE key = ?1", (key,)
            )
            db.execute(
                f"""UPDATE files SET current = (SELECT NOT (deleted OR superseded) FROM objects WHERE key = ?1)
                AND NOT {linked.format("id/file/", "files")} WHERE object = (SELECT id FROM objects WHERE key = ?1)""",
                (key,),
            )
        self._unsettled.clear()
        db.execute(
            """INSERT OR IGNORE INTO shared_pids SELECT pid FROM objects JOIN pids AS own ON object = id
            WHERE touched = ? AND EXISTS (SELECT 1 FROM pids WHERE pid = own.pid AND object != own.object)""",
            (self.number,),
        )
        db.execute(
            """DELETE FROM formats WHERE NOT EXISTS (SELECT 1 FROM file_totals WHERE format = key AND files > 0)
            AND NOT EXISTS (SELECT 1 FROM candidates WHERE format = key)"""
        )
        self._formats.clear()
