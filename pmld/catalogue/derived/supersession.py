"""Which records replace which: LMER's old* fields and NLNZ's subsequent masters, whichever record arrives first."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from pmld.catalogue.derived.version_graph import VersionGraph
from pmld.catalogue.records.identity import is_later
from pmld.catalogue.view import Catalogue
from pmld.index import claims, objects
from pmld.index.claims import Claimant
from pmld.index.summary import Claim, claims_in, claims_of
from pmld.mappers import lmer
from pmld.model import iris
from pmld.model.record import Node, Record
from pmld.model.terms import EVENT_OUTCOME, Ref, term
from pmld.values.text import plural


class Assessment(NamedTuple):
    """What follows from a record's claims."""

    links: set[str]
    """The IRIs of what it supersedes."""
    refused: dict[str, str]
    """Why a claim does not count, by the key of the record that it names."""


class Update(NamedTuple):
    """The `supersedes` links and the warnings that the record with a key should have."""

    key: str
    links: set[str]
    warnings: set[str]


def _expected_iri(key: str, collection: str, creator: str, claim: Claim) -> str | None:
    """Return the IRI that the earlier object will have, so that the claim shows until that is ingested."""
    if claim.failed or not claim.identifier:
        return None
    expected = lmer.expected_key(collection, claim.creator or creator, claim.identifier)
    if expected == key:
        return None
    return iris.object_iri(expected)


def expect_predecessors(record: Record) -> None:
    """Link a newly read record to the IRIs that the objects it claims to replace will have.

    A failed process also gets an outcome, since the wording of the failure may be redacted.
    """
    root = record.root
    for process, claim in claims_in(record):
        if claim.failed and "outcome" not in process.facts:
            process.add("outcome", Ref(EVENT_OUTCOME + "fai"))
            process.add("inferred", term("outcome"))
        if iri := _expected_iri(record.key, root.text("collection"), root.text("recordCreator"), claim):
            root.add("supersedes", Ref(iri))


def is_derived(record: Record) -> bool:
    """Return whether the catalogue maintains a record's `supersedes`. In NLNZ, a person's own link comes first."""
    if record.root.text("schema") == "nlnz":
        return term("supersedes") in record.root.all("inferred")
    return bool(claims_of(record))


class Chains(VersionGraph):
    """Decides which claims in a catalogue count. It holds for one state of the index."""

    def verdict(self, new: Claimant) -> Assessment:
        """Return what a record supersedes, and why each of its other claims does not count."""
        links: set[str] = set()
        reasons: dict[str, str] = {}
        latest = self._latest_predecessors(new)
        for claim, olds in self.resolved_claims(new):
            for old in olds:
                replaced = latest if old in latest else {old}
                reason = self._contradiction(new, claim, old) or self._shortfall(new, replaced)
                if reason:
                    reasons[old.key] = reason
                else:
                    links.add(iris.object_iri(old.key))
            if not olds and new.schema == "lmer":
                expected = _expected_iri(new.key, new.collection, new.creator, claim)
                if expected and not self._is_stored(expected):
                    links.add(expected)
        refused = {key: reason for key, reason in reasons.items() if iris.object_iri(key) not in links}
        return Assessment(links, refused)

    def _latest_predecessors(self, new: Claimant) -> set[Claimant]:
        """Return the records that `new` soundly claims to replace, less those that another of them replaces."""
        sound: set[Claimant] = set()
        for claim, olds in self.resolved_claims(new):
            sound.update(old for old in olds if not self._contradiction(new, claim, old))
        # A record may also list the earlier steps of its chain, which hold the same content.
        return sound.difference(*map(self.ancestors, sound))

    def _contradiction(self, new: Claimant, claim: Claim, old: Claimant) -> str | None:
        """Return why the claim that `new` replaces `old` cannot be true, or None."""
        if claim.failed:
            return "the process that made it failed"
        if new in self.ancestors(old):
            return "each is said to replace the other, directly or by way of others"
        if new.schema == "lmer" and is_later(old.number, claim.version):
            return f"it was made from version {claim.version}, and that record is version {old.number}"
        are_numbered = old.creator == new.creator and is_later(old.version, "0") and is_later(new.version, "0")
        if are_numbered and not is_later(new.version, old.version):
            return f"it is version {new.version}, and that record is version {old.version}"
        new_pids = set(claims.pids_of(self._db, new))
        old_pids = set(claims.pids_of(self._db, old))
        if new_pids and old_pids and new_pids.isdisjoint(old_pids):
            return "it has another persistent identifier"
        return None

    def _shortfall(self, new: Claimant, olds: Iterable[Claimant]) -> str | None:
        """Return why `new` has too few files to replace `olds`, or None if it has enough."""
        needed = sum(claims.listed_files(self._db, old) for old in olds if not old.deleted)
        usable = self._most_usable_files(new)
        if usable >= needed:
            return None
        if new.deleted:
            return "it is deleted"
        return f"it has {plural(usable, 'usable file')} in place of {needed}"

    def _most_usable_files(self, record: Claimant) -> int:
        """Return the most sound files that a record holds, or that a later version does."""
        versions = [record]
        for version in versions:  # The list grows as it is read.
            for later in self.successors(version):
                if later not in versions and self._soundly_claims(later, version):
                    versions.append(later)
        counts = [claims.usable_files(self._db, version) for version in versions if not version.deleted]
        return max(counts, default=0)

    def _soundly_claims(self, new: Claimant, old: Claimant) -> bool:
        naming_it = [claim for claim, olds in self.resolved_claims(new) if old in olds]
        return any(not self._contradiction(new, claim, old) for claim in naming_it)

    def _is_stored(self, iri: str) -> bool:
        row = self._catalogue.object(iris.key_of(iri))
        return bool(row and not row.removed)


def _warning(catalogue: Catalogue, key: str, reason: str) -> str:
    row = catalogue.object(key)
    assert row
    return f"{row.identifier or row.name}: {reason}"


def _is_linked_by_hand(root: Node) -> bool:
    return "supersedes" in root.facts and term("supersedes") not in root.all("inferred")


def outdated(catalogue: Catalogue, number: int, loosened: Iterable[str]) -> Iterator[Update]:
    """Yield an update for each record whose links or warnings must change after commit `number`.

    `loosened` are the keys of the records that a changed one superseded before.
    """
    db = catalogue.db
    chains = Chains(catalogue)
    for new in chains.connected(claims.affected(db, number, loosened)):
        iri = iris.object_iri(new.key)
        links, refused = chains.verdict(new)
        warnings = {_warning(catalogue, key, reason) for key, reason in refused.items()}
        stored_links = set(objects.superseded(db, iri))
        may_be_by_hand = new.schema == "nlnz" or not chains.resolved_claims(new)
        if stored_links and may_be_by_hand and _is_linked_by_hand(catalogue.node(iri)):
            links = stored_links
            warnings = set()
        if links != stored_links or warnings != claims.doubts_of(db, new):
            yield Update(new.key, links, warnings)


def apply_links(record: Record, links: set[str], doubts: set[str]) -> None:
    """Write into a record the IRIs that it supersedes, `links`, and the warnings about its claims, `doubts`."""
    root = record.root
    if root.text("schema") == "nlnz" and not _is_linked_by_hand(root):
        if links:
            root.add("inferred", term("supersedes"))
        else:
            root.discard("inferred", term("supersedes"))
    root.set("supersedes", map(Ref, sorted(links)))
    root.set("successionDoubt", sorted(doubts))
