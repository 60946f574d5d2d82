"""The next commit of a store. Until `commit` returns, nobody else sees any of it."""

import json
import secrets
import sqlite3
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

from pmld.messages import stored
from pmld.messages.message import Message
from pmld.store import disk
from pmld.store.graph import GraphWriter
from pmld.store.layout import Head, Layout
from pmld.store.log import journal
from pmld.store.snapshot import Snapshot


class Transaction(Snapshot):
    graph: GraphWriter

    def __init__(self, layout: Layout, db: sqlite3.Connection, head: Head) -> None:
        super().__init__(layout, db, head)
        self.number = head.number + 1
        self.time = datetime.now(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")
        self.originals = layout.originals(self.number)
        self._path = journal.path_of(layout.folder, self.number)
        self._journal = self._path.open("w", encoding="utf-8", newline="")

    def write(self, *line: object) -> None:
        """Add a line to the journal and the index. A remark's code is written after its text."""
        if line[0] == "remark" and isinstance(line[-1], Message):
            line = (*line, stored.parts_of(line[-1]))
        self._journal.write(json.dumps(line) + "\n")
        journal.enter(self.db, self.number, list(line))

    def set_state(self, name: str, value: object) -> None:
        self.write("state", name, value)

    def start_index_again(self, tables: str) -> None:
        """Put new tables, with the journal in them, in place of all that the index has. A rollback undoes this too."""
        db = self.db
        held = "SELECT name FROM sqlite_master WHERE type = 'table' ORDER BY sql NOT LIKE 'CREATE VIRTUAL%'"
        for (name,) in db.execute(held).fetchall():
            db.execute(f"DROP TABLE IF EXISTS {name}")
        statement = ""
        for line in (journal.TABLES + tables).splitlines(keepends=True):  # executescript would commit first.
            if sqlite3.complete_statement(statement := statement + line):
                db.execute(statement)
                statement = ""
        journal.replay(db, self.layout.folder, self.head.number)

    def commit(self, kind: str, by: str, **entry: Any) -> None:
        """Make everything durable, then publish it with one SQLite commit."""
        generation = self.number if self.graph.changed else self.head.generation
        if self.graph.named_graphs() != (self.state("graphs") or []):
            self.set_state("graphs", self.graph.named_graphs())
        self.write("commit", {"kind": kind, "by": by, "time": self.time, "generation": generation, **entry})
        self._journal.close()
        self.graph.close(keep=self.graph.changed)
        disk.sync_all([self._path, self._path.parent])
        disk.sync_tree(self.originals)
        head = Head(self.number, generation, secrets.token_hex(8))
        staged = self.layout.stage_pointer(head)
        self.db.execute("DELETE FROM head")
        self.db.execute("INSERT INTO head VALUES (?, ?, ?)", head)
        self.db.execute("COMMIT")
        self.head = head
        with suppress(OSError):  # The commit stands. The next writer brings CURRENT up to date.
            disk.switch(staged)

    def close(self) -> None:
        with suppress(OSError):
            self._journal.close()
        if hasattr(self, "graph"):
            with suppress(OSError):
                self.graph.close(keep=False)
