"""Turns LMER's old* fields into `supersedes` links, whichever record arrives first."""

import sqlite3
from collections.abc import Iterator
from typing import NamedTuple

from pmld.catalogue.sameness import is_later
from pmld.index.summary import claims_of
from pmld.mappers import lmer
from pmld.model import iris
from pmld.model.record import Record
from pmld.model.terms import Ref


class _Held(NamedTuple):
    id: int
    key: str
    collection: str
    creator: str
    identifier: str
    version: str


_HELD = "SELECT id, key, collection, creator, identifier, coalesce(nullif(version, ''), '1') FROM objects"


def _expected(key: str, collection: str, creator: str, identifier: str) -> list[str]:
    """A link to the IRI that the earlier object will have, so that the claim shows until it is ingested."""
    expected = lmer.expected_key(collection, creator, identifier) if identifier else key
    return [expected] if expected != key else []


def expect_predecessors(record: Record) -> None:
    root = record.root
    for creator, identifier, _ in claims_of(record):
        for key in _expected(record.key, root.text("collection"), creator or root.text("recordCreator"), identifier):
            root.add("supersedes", Ref(iris.object_iri(key)))


def _claims(db: sqlite3.Connection, old: _Held, new: _Held) -> bool:
    """Whether the earlier object says in turn that it replaced the new one. Believing both would hide both."""
    sql = "SELECT creator FROM claims WHERE object = ? AND identifier = ?"
    rows = db.execute(sql, (old.id, new.identifier)) if old.identifier != new.identifier else ()
    return any((creator or old.creator) == new.creator for (creator,) in rows)


def _predecessors(db: sqlite3.Connection, new: _Held, creator: str, identifier: str, version: str) -> list[str]:
    def others(test: str, *values: object) -> list[_Held]:
        sql = f"{_HELD} WHERE {test} AND +schema = 'lmer' AND collection = ? AND id != ? AND NOT removed"
        return [_Held._make(row) for row in db.execute(sql, (*values, new.collection, new.id))]

    creator = creator or new.creator
    previous = version or (str(int(new.version) - 1) if new.version.isascii() and new.version.isdigit() else "1")
    named = others("identifier = ? AND creator = ?", identifier, creator) if identifier else []
    if len(named) > 1 or (creator, identifier) == (new.creator, new.identifier):
        named = [old for old in named if old.version == previous]
    if named:
        # What was migrated from version 1 does not replace version 3.
        return [old.key for old in named if not is_later(old.version, version) and not _claims(db, old, new)]
    # kopal's records have no identifier of their own. The persistent one stays the same through every migration.
    by_pid = "id IN (SELECT object FROM pids WHERE pid = ?)"
    related = others(by_pid, identifier)
    for (pid,) in db.execute("SELECT pid FROM pids WHERE object = ?", (new.id,)).fetchall():
        related += [old for old in others(by_pid, pid) if not identifier or old.identifier in ("", identifier)]
    keys = [old.key for old in related if old.version == (version or (previous if previous != "0" else "1"))]
    return keys or _expected(new.key, new.collection, creator, identifier)


def outdated_links(db: sqlite3.Connection, number: int) -> Iterator[tuple[str, set[str]]]:
    """Each record whose links must change after commit `number`'s records, and the IRIs it should link to."""
    if not db.execute("SELECT 1 FROM claims").fetchone():
        return
    affected = db.execute(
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
    for (row,) in affected:
        new = _Held._make(db.execute(f"{_HELD} WHERE id = ?", (row,)).fetchone())
        claims = db.execute("SELECT creator, identifier, version FROM claims WHERE object = ?", (row,)).fetchall()
        wanted = {iris.object_iri(key) for claim in claims for key in _predecessors(db, new, *claim)}
        sql = "SELECT target FROM links WHERE object = ? AND source = ?"
        if wanted != {target for (target,) in db.execute(sql, (row, iris.object_iri(new.key)))}:
            yield new.key, wanted
