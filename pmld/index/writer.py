"""Enters records in the index, inside the store's transaction."""

import json
import sqlite3
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator

from pmld.formats.table import Format
from pmld.index import uses
from pmld.index.holdings import descriptions
from pmld.index.summary import RECORD, SCAN, FileEntry, Summary
from pmld.model import iris, physical
from pmld.model.terms import Fact
from pmld.validation.findings import Finding
from pmld.validation.rules import OWN
from pmld.values import paths

_WORDS_AT_ONCE = 5000
_OBJECT_COLUMNS = Summary._fields[:10]
_NEW_FILE = (
    f"INSERT INTO files VALUES ({', '.join('?' * (4 + len(FileEntry._fields + descriptions.Resolved._fields)))})"
)
_CHANGED_FILE = f"UPDATE files SET {' = ?, '.join(FileEntry._fields[1:])} = ? WHERE id = ?"
_AMONG = "IN (SELECT value FROM json_each(?))"


def _totals(files: Iterable[FileEntry]) -> tuple[int, int]:
    held = [file.own_size or 0 for file in files if file.state != physical.GONE]
    return len(held), min(sum(held), 2**62)


class IndexWriter:
    def __init__(self, db: sqlite3.Connection, number: int) -> None:
        self.db = db
        self.number = number
        self.retracted: list[str] = []
        """The derived facts of files that have left the index, as Turtle."""
        self._formats: set[Format] = set()
        self.loosened: set[str] = set()
        """The keys of the records that a changed one had links to."""
        self._uses: defaultdict[str, Counter[str]] = defaultdict(Counter)
        self.collections: set[str] = set()
        """Those whose records may use other properties than before."""
        self._words: dict[str, list[tuple[int, str]]] = {"words": [], "file_words": []}
        self._last_file: int = db.execute("SELECT coalesce(max(id), 0) FROM files").fetchone()[0]
        self._last_recomputed, self._changed = self._last_file, False
        db.execute("CREATE TEMP TABLE IF NOT EXISTS outdated (match_key TEXT PRIMARY KEY) WITHOUT ROWID")

    def _enter_words(self) -> None:
        # FTS5 writes out its buffer whenever another statement runs a trigger, so its rows go in together.
        for table, rows in self._words.items():
            self.db.executemany(f"INSERT INTO {table} (rowid, text) VALUES (?, ?)", rows)
            rows.clear()

    def _mark_outdated(self, test: str, *values: object) -> None:
        """Have the files that fit a test joined and judged again."""
        self.db.execute(f"INSERT OR IGNORE INTO outdated SELECT match_key FROM files WHERE {test}", values)

    def know(self, formats: Iterable[Format]) -> None:
        for entry in formats:
            if entry not in self._formats:
                self._formats.add(entry)
                # A bare PUID does not take away the name that a report gave it.
                named = "SELECT 1 FROM formats WHERE key = ?1 AND title IS NOT NULL AND ?5 IS NULL"
                self.db.execute(
                    f"INSERT OR REPLACE INTO formats SELECT ?1, ?2, ?3, ?4, ?5, ?6 WHERE NOT EXISTS ({named})", entry
                )

    def add(self, summary: Summary, reading: str | None = None) -> None:
        values = (*summary[:10], *_totals(summary.files), self.number, reading, summary.header)
        row = self.db.execute(f"INSERT INTO objects VALUES (NULL, {'?, ' * 15} 0)", values).lastrowid or 0
        self._add_object(row, summary)
        self._add_parts(row, summary, {})
        self._uses[summary.collection].update(summary.uses)

    def extend(self, summary: Summary) -> None:
        """Enter more files of the record that was just added."""
        row = self._row(summary.key)
        self.db.execute(
            "UPDATE objects SET files = files + ?, bytes = bytes + ? WHERE id = ?", (*_totals(summary.files), row)
        )
        self._add_parts(row, summary, {})
        self._uses[summary.collection].update(summary.uses)

    def count_change(self, summary: Summary, before: Iterable[Fact], more: Iterable[Fact]) -> None:
        """Goes with `replace` and `patch`. `more` are facts that count from now on, and are not in the summary."""
        self._uses[summary.collection].update(summary.uses + uses.counted(more))
        self._uses[summary.collection].subtract(uses.counted(before))

    def _add_object(self, row: int, summary: Summary) -> None:
        self._words["words"].append((row, summary.words))
        for pid in summary.pids:
            self.db.execute("INSERT OR IGNORE INTO pids VALUES (?, ?)", (pid, row))
        for claim in summary.claims:
            self.db.execute("INSERT INTO claims VALUES (?, ?, ?, ?, ?)", (row, *claim))

    def _add_parts(self, row: int, summary: Summary, held: dict[str, int]) -> None:
        """`held` has the rows of the files that are in the index already."""
        db, ids, new = self.db, [], []
        self._changed = True
        for file in summary.files:
            if file.key in held:
                db.execute(_CHANGED_FILE, (*file[1:], held[file.key]))
            else:
                self._last_file += 1
                settled = descriptions.alone(file, not summary.deleted)
                new.append((self._last_file, row, summary.schema, summary.collection, *file, *settled))
            ids.append(held.get(file.key, self._last_file))
            if file.key in held or file.state or file.confirmed or paths.is_clutter(file.name, file.own_size):
                db.execute("INSERT OR IGNORE INTO outdated VALUES (?)", (file.match_key,))
        db.executemany(_NEW_FILE, new)
        self._words["file_words"] += zip(ids, summary.file_words, strict=False)
        if sum(map(len, self._words.values())) > _WORDS_AT_ONCE:
            self._enter_words()
        if summary.findings:
            db.executemany(f"INSERT INTO findings VALUES ({'?,' * 9} ?)", [(row, *f, at) for f, at in summary.findings])
            db.executemany("INSERT OR IGNORE INTO broken VALUES (?, ?)", {(f.rule, row) for f, _ in summary.findings})
        for source, target in summary.links:
            db.execute("INSERT INTO links VALUES (?, ?, ?, ?)", (row, source, target, iris.owner(target)))
            if iris.kind_of(source) == "file":
                self._mark_outdated("key IN (?, ?)", iris.key_of(source), iris.key_of(target))
        for key in {
            key for f in summary.files if f.candidates or f.intended for key in f"{f.candidates} {f.intended}".split()
        }:
            db.execute("INSERT OR IGNORE INTO candidates VALUES (?, ?)", (key, row))
        for event in summary.events:
            db.execute("INSERT OR REPLACE INTO events VALUES (?, ?, ?, ?)", (row, *event))

    def _loosen(self, row: int, summary: Summary, test: str, value: object) -> dict[str, int]:
        """Make way for a new state of the files that fit a test. Gives the rows of those that stay."""
        db, staying, held = self.db, {file.key for file in summary.files}, {}
        self._enter_words()
        rows = db.execute(f"SELECT id, key, uuid, derived FROM files WHERE {test}", (value,)).fetchall()
        keys = [key for _, key, _, _ in rows]
        linked = {key for pair in descriptions.migrations(db, keys) for key in pair}
        match_keys = descriptions.match_keys_of(db, linked.union(keys), {uuid for _, _, uuid, _ in rows})
        db.executemany("INSERT OR IGNORE INTO outdated VALUES (?)", zip(match_keys))
        for number, key, _, derived in rows:
            db.execute("DELETE FROM file_words WHERE rowid = ?", (number,))
            db.execute("DELETE FROM links WHERE object = ? AND source = ?", (row, iris.file_iri(key)))
            if key in staying:
                held[key] = number
            else:
                db.execute("DELETE FROM files WHERE id = ?", (number,))
                db.execute("DELETE FROM file_warnings WHERE file = ?", (key,))
                self.retracted.append(derived)
        return held

    def _row(self, key: str) -> int:
        return int(self.db.execute("SELECT id FROM objects WHERE key = ?", (key,)).fetchone()[0])

    def _update_object(self, row: int, summary: Summary) -> None:
        columns = " = ?, ".join((*_OBJECT_COLUMNS[1:], "touched", "header"))
        values = (*summary[1:10], self.number, summary.header, row)
        self.db.execute(f"UPDATE objects SET {columns} = ? WHERE id = ?", values)
        self.db.execute("DELETE FROM words WHERE rowid = ?", (row,))

    def replace(self, summary: Summary) -> None:
        """Enter a whole record in place of its earlier state."""
        db, row = self.db, self._row(summary.key)
        held = self._loosen(row, summary, "object = ?", row)
        self.loosened.update(key for (key,) in db.execute("SELECT target_owner FROM links WHERE object = ?", (row,)))
        db.execute(
            "DELETE FROM broken WHERE object = ?1 AND rule IN (SELECT rule FROM findings WHERE object = ?1)", (row,)
        )
        for table in ("findings", "pids", "claims", "links", "candidates", "events"):
            db.execute(f"DELETE FROM {table} WHERE object = ?", (row,))
        self._update_object(row, summary)
        db.execute("UPDATE objects SET files = ?, bytes = ? WHERE id = ?", (*_totals(summary.files), row))
        db.execute("UPDATE files SET schema = ?1 WHERE object = ?2 AND schema != ?1", (summary.schema, row))
        self._add_object(row, summary)
        self._add_parts(row, summary, held)
        self._mark_outdated_if_superseded(row)

    def _mark_outdated_if_superseded(self, row: int) -> None:
        """A file enters the index as current, which one that arrives in a superseded object is not."""
        if self.db.execute("SELECT superseded FROM objects WHERE id = ?", (row,)).fetchone()[0]:
            self._mark_outdated("object = ? AND id > ?", row, self._last_recomputed)

    def rules_after(
        self, key: str, before: Iterable[str], parts: Collection[str], found: Iterable[Finding]
    ) -> set[str]:
        """Drop the findings of some parts, and those of the archive's own rules on the object.

        Gives the rules that the record breaks once it has the `found` instead.
        """
        db, row, rules = self.db, self._row(key), set(before)
        test = f"focus {_AMONG} OR focus = ? AND rule LIKE '{OWN}%'"
        values = (json.dumps(list(parts)), iris.object_iri(key))
        dropped = db.execute(f"SELECT DISTINCT rule FROM findings WHERE {test}", values)
        now = {finding.rule for finding in found}
        doubtful = {rule for (rule,) in dropped} - now
        db.execute(f"DELETE FROM findings WHERE {test}", values)
        for rule in doubtful:
            if not db.execute("SELECT 1 FROM findings WHERE object = ? AND rule = ?", (row, rule)).fetchone():
                db.execute("DELETE FROM broken WHERE rule = ? AND object = ?", (rule, row))
                rules.discard(rule)
        return rules | now

    def patch(self, summary: Summary, earlier: Collection[str]) -> None:
        """Enter the header and some files of a record, in place of the `earlier` files. See `rules_after` first."""
        db, row = self.db, self._row(summary.key)
        before = _totals(file.own for file in descriptions.by_keys(db, earlier))
        held = self._loosen(row, summary, f"key {_AMONG}", json.dumps(list(earlier)))
        self._update_object(row, summary)
        growth = [now - then for now, then in zip(_totals(summary.files), before, strict=True)]
        db.execute("UPDATE objects SET files = files + ?, bytes = bytes + ? WHERE id = ?", (*growth, row))
        self._words["words"].append((row, summary.words))
        of_files = [link for link in summary.links if iris.kind_of(link.source) == "file"]
        self._add_parts(row, summary._replace(links=of_files), held)
        self._mark_outdated_if_superseded(row)

    def drop_events(self, key: str, dropped: Iterable[str]) -> None:
        """Take the events among some IRIs out of a record's timeline. Goes with `patch`."""
        self.db.execute(
            f"DELETE FROM events WHERE object = ? AND iri {_AMONG}", (self._row(key), json.dumps(list(dropped)))
        )

    def relocate(self, key: str, old: str, new: str) -> None:
        """A scan's folder has moved. Both end in a slash."""
        test, row = f"object = ? AND kind = {SCAN} AND NOT confirmed AND location != ''", self._row(key)
        self._mark_outdated(test, row)
        self.db.execute(f"UPDATE files SET location = ? || substr(location, ?) WHERE {test}", (new, len(old) + 1, row))

    def passed(self, keys: list[str], check: str) -> None:
        """Enter a check that found these files intact, and that changes nothing else about them."""
        time, listed = physical.check_time(check), json.dumps(keys)
        self.db.execute(f"UPDATE files SET checked = ? WHERE key {_AMONG}", (time, listed))
        for collection, count in self.db.execute(
            f"SELECT collection, count(*) FROM files WHERE key {_AMONG} GROUP BY 1", (listed,)
        ):
            self._uses[collection].update(dict.fromkeys(uses.OF_A_CHECK, count))
        self.db.execute(
            f"""INSERT OR IGNORE INTO events SELECT id, ?, 'id/object/' || key, ? FROM objects
            WHERE header IS NOT NULL AND key {_AMONG}""",
            (check, time, json.dumps(list({key.partition("_")[0].partition("~")[0] for key in keys}))),
        )

    def rejudge(self) -> None:
        """The policy has a say in which of several formats a file is judged by."""
        self._mark_outdated("own_format != format AND own_format != ''")

    def recompute_objects(self) -> None:
        """Bring what depends on other objects up to date, whichever of them arrived first."""
        self._enter_words()
        db = self.db
        for collection, growth in self._uses.items():
            uses.enter(db, collection, growth)
        self.collections.update(self._uses)
        self._uses.clear()
        rows = db.execute(
            """SELECT target_owner FROM objects CROSS JOIN links ON object = id AND source = 'id/object/' || key
            WHERE touched = ?1 UNION SELECT key FROM objects
            CROSS JOIN links ON (target_owner, target) = (key, 'id/object/' || key) WHERE touched = ?1""",
            (self.number,),
        )
        linked = "EXISTS (SELECT 1 FROM links WHERE (target_owner, target) = (?1, 'id/object/' || ?1))"
        for key in self.loosened.union(key for (key,) in rows):
            if db.execute(
                f"UPDATE objects SET superseded = {linked} WHERE key = ?1 AND superseded != {linked}", (key,)
            ).rowcount:
                self._mark_outdated("object = ?", self._row(key))
        self.loosened.clear()
        db.execute(
            """INSERT OR IGNORE INTO shared_pids SELECT pid FROM objects JOIN pids AS own ON object = id
            WHERE touched = ? AND EXISTS (SELECT 1 FROM pids WHERE pid = own.pid AND object != own.object)""",
            (self.number,),
        )

    def outdated_match_keys(self, count: int) -> Iterator[list[str]]:
        """The match keys of the files that must be recomputed, some at a time, until `mark_recomputed`."""
        db = self.db
        other = "EXISTS (SELECT 1 FROM files AS other WHERE other.id != files.id AND other.{})".format
        if self._last_file > self._last_recomputed:
            self._mark_outdated(
                f"""id > ? AND (CASE kind
                WHEN {RECORD} THEN {other(f"match_key = files.match_key AND other.kind > {RECORD}")}
                ELSE {other("match_key = files.match_key")} END
                OR uuid != '' AND {other("uuid = files.uuid AND other.uuid != ''")})""",
                self._last_recomputed,
            )
            self._mark_outdated(
                """key IN (SELECT substr(target, 9) FROM objects CROSS JOIN links ON target_owner = objects.key
                WHERE touched = ? AND substr(target, 9) IN (SELECT key FROM files WHERE id > ?))""",
                *(self.number, self._last_recomputed),
            )
            self._last_recomputed = self._last_file
        if self._changed:
            db.execute("INSERT OR IGNORE INTO outdated SELECT match_key FROM context_dependent")
            self._changed = False
        while match_keys := [
            match_key for (match_key,) in db.execute("SELECT match_key FROM outdated LIMIT ?", (count,))
        ]:
            yield match_keys

    def mark_recomputed(self, match_keys: Iterable[str], context_dependent: Iterable[str]) -> None:
        listed = json.dumps(list(match_keys))
        for table in ("outdated", "context_dependent"):
            self.db.execute(f"DELETE FROM {table} WHERE match_key {_AMONG}", (listed,))
        self.db.executemany("INSERT INTO context_dependent VALUES (?)", zip(context_dependent))

    def drop_unused_formats(self) -> None:
        self.db.execute(
            """DELETE FROM formats WHERE key NOT IN (SELECT own_format FROM file_totals WHERE files > 0)
            AND NOT EXISTS (SELECT 1 FROM candidates WHERE format = key)"""
        )
        self._formats.clear()
