"""What records say they replaced, and the records that they may mean."""

import json
import sqlite3
from collections.abc import Iterable
from typing import NamedTuple

from pmld.index.summary import RECORD, Claim
from pmld.model import iris, physical
from pmld.validation.rules import UNSOUND_SUCCESSOR


class Claimant(NamedTuple):
    """An object, as far as a claim can name it."""

    id: int
    key: str
    schema: str
    collection: str
    creator: str
    identifier: str
    version: str
    deleted: bool

    @property
    def number(self) -> str:
        return self.version or "1"


_SELECT = "SELECT id, key, schema, collection, creator, identifier, version, deleted FROM objects"


def by_key(db: sqlite3.Connection, key: str) -> Claimant:
    return Claimant._make(db.execute(f"{_SELECT} WHERE key = ?", (key,)).fetchone())


def made_by(db: sqlite3.Connection, claimant: Claimant) -> list[Claim]:
    sql = "SELECT creator, identifier, version, failed FROM claims WHERE object = ?"
    return list(map(Claim._make, db.execute(sql, (claimant.id,))))


def doubts_of(db: sqlite3.Connection, claimant: Claimant) -> set[str]:
    sql = "SELECT value FROM findings WHERE object = ? AND rule = ?"
    return {value for (value,) in db.execute(sql, (claimant.id, UNSOUND_SUCCESSOR))}


def pids_of(db: sqlite3.Connection, claimant: Claimant) -> list[str]:
    """Without what is written to satisfy a schema."""
    pids = (pid for (pid,) in db.execute("SELECT pid FROM pids WHERE object = ?", (claimant.id,)))
    return [pid for pid in pids if pid.lower().strip("0x./ ") not in ("", "none", "tbd", "tba", "todo")]


def listed_files(db: sqlite3.Connection, claimant: Claimant) -> int:
    sql = f"SELECT count(*) FROM files WHERE object = ? AND kind = {RECORD}"
    return int(db.execute(sql, (claimant.id,)).fetchone()[0])


def usable_files(db: sqlite3.Connection, claimant: Claimant) -> int:
    """The listed files that are neither empty, damaged nor lost, or that have a migrated copy.

    What stands in for missing file parts is none.
    """
    sql = f"""SELECT count(*) FROM files WHERE object = ? AND kind = {RECORD} AND key != ? AND (
        own_size IS NOT 0 AND state NOT IN {(*physical.FAILURES, physical.GONE)}
        OR EXISTS (SELECT 1 FROM links WHERE target_owner = ? AND target = 'id/file/' || key))"""
    transfer = iris.part_key(claimant.key, iris.object_iri(claimant.key), "hasFile", "transfer")
    return int(db.execute(sql, (claimant.id, transfer, claimant.key)).fetchone()[0])


def _others(db: sqlite3.Connection, beside: Claimant, test: str, *values: object) -> list[Claimant]:
    sql = f"{_SELECT} WHERE {test} AND +schema = ? AND collection = ? AND id != ? AND NOT removed ORDER BY +key"
    return list(map(Claimant._make, db.execute(sql, (*values, beside.schema, beside.collection, beside.id))))


def with_identifier(db: sqlite3.Connection, beside: Claimant, creator: str, identifier: str) -> list[Claimant]:
    """The other records of the same schema and collection that have this identity."""
    return _others(db, beside, "identifier = ? AND creator = ?", identifier, creator)


def with_pid(db: sqlite3.Connection, beside: Claimant, pid: str) -> list[Claimant]:
    return _others(db, beside, "id IN (SELECT object FROM pids WHERE pid = ?)", pid)


def may_name(db: sqlite3.Connection, old: Claimant) -> list[Claimant]:
    """The records with a claim that may mean this one."""
    pids = pids_of(db, old)
    test = """id IN (SELECT object FROM claims WHERE identifier IN (SELECT value FROM json_each(?))
        UNION SELECT object FROM pids CROSS JOIN claims USING (object) WHERE pid IN (SELECT value FROM json_each(?)))"""
    return _others(db, old, test, json.dumps(list(filter(None, (old.identifier, *pids)))), json.dumps(pids))


def affected(db: sqlite3.Connection, number: int, loosened: Iterable[str]) -> list[Claimant]:
    """The records whose claims may mean something else after commit `number`."""
    if not db.execute(
        "SELECT 1 FROM claims UNION ALL SELECT 1 FROM broken WHERE rule = ?", (UNSOUND_SUCCESSOR,)
    ).fetchone():
        return []
    rows = db.execute(
        """SELECT claims.object FROM objects JOIN claims ON object = id WHERE touched = ?1
        UNION SELECT claims.object FROM objects CROSS JOIN claims USING (identifier)
            WHERE touched = ?1 AND identifier != ''
        UNION SELECT claims.object FROM objects CROSS JOIN pids ON pids.object = id
            CROSS JOIN claims ON claims.identifier = pid WHERE touched = ?1
        UNION SELECT claims.object FROM objects CROSS JOIN pids AS own ON own.object = id
            CROSS JOIN pids AS other USING (pid) CROSS JOIN claims ON claims.object = other.object WHERE touched = ?1
        UNION SELECT claims.object FROM objects CROSS JOIN links ON target_owner = key
            CROSS JOIN claims ON claims.object = links.object WHERE touched = ?1
        UNION SELECT id FROM objects WHERE key IN (SELECT value FROM json_each(?2)) AND NOT removed
        UNION SELECT object FROM broken WHERE rule = ?3""",
        (number, json.dumps(list(loosened)), UNSOUND_SUCCESSOR),
    ).fetchall()
    return [Claimant._make(db.execute(f"{_SELECT} WHERE id = ?", row).fetchone()) for row in rows]
