"""Finds the stored records that a record claims to replace, whether or not the claim is sound."""

from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

from pmld.catalogue.records.identity import is_later
from pmld.catalogue.view import Catalogue
from pmld.index import claims
from pmld.index.claims import Claimant
from pmld.index.summary import Claim
from pmld.model import iris


class ResolvedClaim(NamedTuple):
    """A claim, with the stored records that it means."""

    claim: Claim
    records: list[Claimant]


class _Age(NamedTuple):
    """Orders the NLNZ masters of one work, the earliest first."""

    day_created: str
    last_process_completed: str


def _previous_version(new: Claimant, claim: Claim) -> str:
    """Return the version that a claim names, or else the one before the record's own."""
    if claim.version:
        return claim.version
    if is_later(new.number, "0"):
        return str(max(1, int(new.number) - 1))
    return "1"


def _highest_versions(records: list[Claimant]) -> list[Claimant]:
    highest = max((int(record.number) for record in records), default=0)
    return [record for record in records if int(record.number) == highest]


class VersionGraph:
    """Follows the claims in a catalogue. It caches its answers, so it holds for one state of the index."""

    def __init__(self, catalogue: Catalogue) -> None:
        self._catalogue = catalogue
        self._db = catalogue.db
        self.resolved_claims = cache(self._resolve_claims)
        self.successors = cache(self._find_successors)
        self.ancestors = cache(self._find_ancestors)
        self._age = cache(self._find_age)

    def predecessors(self, new: Claimant) -> list[Claimant]:
        """Return the records that `new` claims to replace directly."""
        return [old for resolved in self.resolved_claims(new) for old in resolved.records]

    def connected(self, start: Iterable[Claimant]) -> list[Claimant]:
        """Return all records of the chains that the given records are in."""
        found = list(dict.fromkeys(start))
        seen = set(found)
        for record in found:  # The list grows as it is read.
            for other in (*self.predecessors(record), *self.successors(record)):
                if other not in seen:
                    seen.add(other)
                    found.append(other)
        return found

    def _resolve_claims(self, new: Claimant) -> list[ResolvedClaim]:
        """Return each claim of a record, with the stored records that it means."""
        made = claims.made_by(self._db, new)
        if not made:
            return []
        if new.schema == "nlnz":
            latest = max(made, key=lambda claim: claim.version)
            return [ResolvedClaim(latest, self._nlnz_predecessors(new))]
        return [ResolvedClaim(claim, self._lmer_predecessors(new, claim)) for claim in made]

    def _find_successors(self, old: Claimant) -> list[Claimant]:
        """Return the records that claim to replace `old` directly."""
        return [new for new in claims.may_name(self._db, old) if old in self.predecessors(new)]

    def _find_ancestors(self, new: Claimant) -> set[Claimant]:
        """Return the records that `new` claims to replace, directly or by way of others."""
        found: set[Claimant] = set()
        waiting = [new]
        while waiting:
            more = set(self.predecessors(waiting.pop())) - found
            found |= more
            waiting += more
        return found

    def _with_same_pid(self, record: Claimant) -> list[Claimant]:
        found: list[Claimant] = []
        for pid in claims.pids_of(self._db, record):
            found += claims.with_pid(self._db, record, pid)
        return list(dict.fromkeys(found))

    def _lmer_predecessors(self, new: Claimant, claim: Claim) -> list[Claimant]:
        creator = claim.creator or new.creator
        version = _previous_version(new, claim)
        if named := self._by_identifier(new, creator, claim.identifier, version):
            return named
        # kopal's records have no identifier of their own. The persistent one stays the same through every migration.
        return self._by_pid(new, creator, claim.identifier, version)

    def _by_identifier(self, new: Claimant, creator: str, identifier: str, version: str) -> list[Claimant]:
        if not identifier:
            return []
        named = claims.with_identifier(self._db, new, creator, identifier)
        names_itself = creator == new.creator and identifier == new.identifier
        if len(named) > 1 or names_itself:
            return [old for old in named if old.number == version]
        return named

    def _by_pid(self, new: Claimant, creator: str, identifier: str, version: str) -> list[Claimant]:
        related = [*claims.with_pid(self._db, new, identifier), *self._with_same_pid(new)]
        candidates = [old for old in related if old.creator == creator]
        if not candidates:
            candidates = [old for old in related if not old.creator]
        named = [old for old in candidates if old.number == version and self._may_be_called(old, identifier)]
        if not named:
            # Where the version that it names is not held, it replaces the one before that.
            named = _highest_versions([old for old in candidates if is_later(version, old.number)])
        return list(dict.fromkeys(named))

    def _may_be_called(self, record: Claimant, identifier: str) -> bool:
        if not identifier or record.identifier in ("", identifier):
            return True
        return identifier in claims.pids_of(self._db, record)

    def _nlnz_predecessors(self, new: Claimant) -> list[Claimant]:
        """Return the latest of the earlier masters that have the record's persistent identifier."""
        earlier = [old for old in self._with_same_pid(new) if self._age(old) < self._age(new)]
        latest = max(map(self._age, earlier), default=None)
        return [old for old in earlier if self._age(old) == latest]

    def _find_age(self, master: Claimant) -> _Age:
        created = self._catalogue.node(iris.object_iri(master.key)).text("masterCreated")
        completed = max((claim.version for claim in claims.made_by(self._db, master)), default="")
        return _Age(created[:10], completed)
