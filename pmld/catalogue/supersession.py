"""Turns LMER's old* fields into `supersedes` links, whichever record arrives first."""

import sqlite3
from collections.abc import Iterator

from pmld.catalogue.sameness import is_later
from pmld.index import claims, objects
from pmld.index.claims import Claimant
from pmld.index.summary import claims_of
from pmld.mappers import lmer
from pmld.model import iris
from pmld.model.record import Record
from pmld.model.terms import Ref


def _expected(key: str, collection: str, creator: str, identifier: str) -> list[str]:
    """A link to the IRI that the earlier object will have, so that the claim shows until it is ingested."""
    expected = lmer.expected_key(collection, creator, identifier) if identifier else key
    return [expected] if expected != key else []


def expect_predecessors(record: Record) -> None:
    root = record.root
    for creator, identifier, _ in claims_of(record):
        for key in _expected(record.key, root.text("collection"), creator or root.text("recordCreator"), identifier):
            root.add("supersedes", Ref(iris.object_iri(key)))


def _claims(db: sqlite3.Connection, old: Claimant, new: Claimant) -> bool:
    """Whether the earlier object says in turn that it replaced the new one. Believing both would hide both."""
    return old.identifier != new.identifier and any(
        (claim.creator or old.creator, claim.identifier) == (new.creator, new.identifier)
        for claim in claims.made_by(db, old)
    )


def _predecessors(db: sqlite3.Connection, new: Claimant, creator: str, identifier: str, version: str) -> list[str]:

    creator = creator or new.creator
    previous = version or (str(int(new.version) - 1) if new.version.isascii() and new.version.isdigit() else "1")
    named = claims.with_identifier(db, new, creator, identifier) if identifier else []
    if len(named) > 1 or (creator, identifier) == (new.creator, new.identifier):
        named = [old for old in named if old.version == previous]
    if named:
        # What was migrated from version 1 does not replace version 3.
        return [old.key for old in named if not is_later(old.version, version) and not _claims(db, old, new)]
    # kopal's records have no identifier of their own. The persistent one stays the same through every migration.
    related = claims.with_pid(db, new, identifier)
    for pid in claims.pids_of(db, new):
        related += [
            old for old in claims.with_pid(db, new, pid) if not identifier or old.identifier in ("", identifier)
        ]
    keys = [old.key for old in related if old.version == (version or (previous if previous != "0" else "1"))]
    return keys or _expected(new.key, new.collection, creator, identifier)


def outdated_links(db: sqlite3.Connection, number: int) -> Iterator[tuple[str, set[str]]]:
    """Each record whose links must change after commit `number`'s records, and the IRIs it should link to."""
    for new in claims.affected(db, number):
        wanted = {iris.object_iri(key) for claim in claims.made_by(db, new) for key in _predecessors(db, new, *claim)}
        if wanted != set(objects.superseded(db, iris.object_iri(new.key))):
            yield new.key, wanted
