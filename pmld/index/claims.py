"""What LMER records say they replaced, and the records that they may mean."""

import sqlite3
from typing import NamedTuple

from pmld.index.summary import Claim


class Claimant(NamedTuple):
    """An object, as far as a claim can name it."""

    id: int
    key: str
    collection: str
    creator: str
    identifier: str
    version: str


_SELECT = "SELECT id, key, collection, creator, identifier, coalesce(nullif(version, ''), '1') FROM objects"


def made_by(db: sqlite3.Connection, claimant: Claimant) -> list[Claim]:
    sql = "SELECT creator, identifier, version FROM claims WHERE object = ?"
    return list(map(Claim._make, db.execute(sql, (claimant.id,))))


def pids_of(db: sqlite3.Connection, claimant: Claimant) -> list[str]:
    return [pid for (pid,) in db.execute("SELECT pid FROM pids WHERE object = ?", (claimant.id,))]


def _others(db: sqlite3.Connection, beside: Claimant, test: str, *values: object) -> list[Claimant]:
    sql = f"{_SELECT} WHERE {test} AND +schema = 'lmer' AND collection = ? AND id != ? AND NOT removed"
    return list(map(Claimant._make, db.execute(sql, (*values, beside.collection, beside.id))))


def with_identifier(db: sqlite3.Connection, beside: Claimant, creator: str, identifier: str) -> list[Claimant]:
    """The other LMER records of the same collection that have this identity."""
    return _others(db, beside, "identifier = ? AND creator = ?", identifier, creator)


def with_pid(db: sqlite3.Connection, beside: Claimant, pid: str) -> list[Claimant]:
    return _others(db, beside, "id IN (SELECT object FROM pids WHERE pid = ?)", pid)


def affected(db: sqlite3.Connection, number: int) -> list[Claimant]:
    """The records whose claims may mean something else after commit `number`."""
    if not db.execute("SELECT 1 FROM claims").fetchone():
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
            CROSS JOIN claims ON claims.object = links.object WHERE touched = ?1""",
        (number,),
    ).fetchall()
    return [Claimant._make(db.execute(f"{_SELECT} WHERE id = ?", row).fetchone()) for row in rows]
