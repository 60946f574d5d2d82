"""Which records replace which: LMER's old* fields and NLNZ's subsequent masters, whichever record arrives first."""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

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


class Verdict(NamedTuple):
    """What follows from a record's claims."""

    links: set[str]
    """The IRIs of what it supersedes."""
    refused: dict[str, str]
    """Why a claim does not count, by the key of the record that it names."""


def _expected(key: str, collection: str, creator: str, claim: Claim) -> list[str]:
    """A link to the IRI that the earlier object will have, so that the claim shows until it is ingested."""
    if claim.failed or not claim.identifier:
        return []
    expected = lmer.expected_key(collection, claim.creator or creator, claim.identifier)
    return [iris.object_iri(expected)] if expected != key else []


def expect_predecessors(record: Record) -> None:
    """Also marks a failure apart from its wording, which may be withheld."""
    root = record.root
    for process, claim in claims_in(record):
        if claim.failed and "outcome" not in process.facts:
            process.add("outcome", Ref(EVENT_OUTCOME + "fai"))
            process.add("inferred", term("outcome"))
        for iri in _expected(record.key, root.text("collection"), root.text("recordCreator"), claim):
            root.add("supersedes", Ref(iri))


def is_derived(record: Record) -> bool:
    """Whether the catalogue keeps the record's `supersedes`. In NLNZ, a person's own link comes first."""
    if record.root.text("schema") == "nlnz":
        return term("supersedes") in record.root.all("inferred")
    return bool(claims_of(record))


def _highest(found: list[Claimant]) -> list[Claimant]:
    top = max((int(old.number) for old in found), default=0)
    return [old for old in found if int(old.number) == top]


class Chains:
    """Judges claims against one state of the index."""

    def __init__(self, catalogue: Catalogue) -> None:
        self._catalogue, self._db = catalogue, catalogue.db
        self.named, self.successors = cache(self._named), cache(self._successors)
        self._ancestors, self._age = cache(self._find_ancestors), cache(self._find_age)

    def _same_pid(self, one: Claimant) -> list[Claimant]:
        found = (other for pid in claims.pids_of(self._db, one) for other in claims.with_pid(self._db, one, pid))
        return list(dict.fromkeys(found))

    def _in_lmer(self, new: Claimant, claim: Claim) -> list[Claimant]:
        creator, identifier = claim.creator or new.creator, claim.identifier
        previous = claim.version or (str(max(1, int(new.number) - 1)) if is_later(new.number, "0") else "1")
        named = claims.with_identifier(self._db, new, creator, identifier) if identifier else []
        if len(named) > 1 or (creator, identifier) == (new.creator, new.identifier):
            named = [old for old in named if old.number == previous]
        if named:
            return named
        # kopal's records have no identifier of their own. The persistent one stays the same through every migration.
        related = [*claims.with_pid(self._db, new, identifier), *self._same_pid(new)]
        own = [old for old in related if old.creator == creator] or [old for old in related if not old.creator]
        named = [
            old
            for old in own
            if old.number == previous
            and (not identifier or old.identifier in ("", identifier) or identifier in claims.pids_of(self._db, old))
        ]
        # Where the version that it names is not held, it replaces the one before that.
        return list(dict.fromkeys(named or _highest([old for old in own if is_later(previous, old.number)])))

    def _find_age(self, master: Claimant) -> tuple[str, str]:
        made = self._catalogue.node(iris.object_iri(master.key)).text("masterCreated")[:10]
        return made, max((claim.version for claim in claims.made_by(self._db, master)), default="")

    def _in_nlnz(self, new: Claimant) -> list[Claimant]:
        earlier = [old for old in self._same_pid(new) if self._age(old) < self._age(new)]
        latest = max(map(self._age, earlier), default=None)
        return [old for old in earlier if self._age(old) == latest]

    def _named(self, new: Claimant) -> list[tuple[Claim, list[Claimant]]]:
        """Each claim of a record, with the held records that it means."""
        made = claims.made_by(self._db, new)
        if new.schema == "nlnz":
            return [(max(made, key=lambda claim: claim.version), self._in_nlnz(new))] if made else []
        return [(claim, self._in_lmer(new, claim)) for claim in made]

    def predecessors(self, new: Claimant) -> list[Claimant]:
        return [old for _, olds in self.named(new) for old in olds]

    def _successors(self, old: Claimant) -> list[Claimant]:
        return [new for new in claims.may_name(self._db, old) if old in self.predecessors(new)]

    def _find_ancestors(self, new: Claimant) -> set[Claimant]:
        found: set[Claimant] = set()
        waiting = [new]
        while waiting:
            more = set(self.predecessors(waiting.pop())) - found
            found |= more
            waiting += more
        return found

    def _untrue(self, new: Claimant, claim: Claim, old: Claimant) -> str | None:
        if claim.failed:
            return "the process that made it failed"
        if new in self._ancestors(old):
            return "each is said to replace the other, directly or by way of others"
        if new.schema == "lmer" and is_later(old.number, claim.version):
            return f"it was made from version {claim.version}, and that record is version {old.number}"
        numbered = old.creator == new.creator and is_later(old.version, "0") and is_later(new.version, "0")
        if numbered and not is_later(new.version, old.version):
            return f"it is version {new.version}, and that record is version {old.version}"
        pids = [set(claims.pids_of(self._db, one)) for one in (new, old)]
        return "it has another persistent identifier" if all(pids) and pids[0].isdisjoint(pids[1]) else None

    def _usable(self, new: Claimant) -> int:
        """The most sound files that it holds, or that a later version does."""
        heirs = [new]
        for heir in heirs:
            heirs += [
                later
                for later in self.successors(heir)
                if later not in heirs
                and any(heir in olds and not self._untrue(later, claim, heir) for claim, olds in self.named(later))
            ]
        return max(0 if heir.deleted else claims.usable_files(self._db, heir) for heir in heirs)

    def _too_little(self, new: Claimant, olds: Iterable[Claimant]) -> str | None:
        needed = sum(claims.listed_files(self._db, old) for old in olds if not old.deleted)
        if (usable := self._usable(new)) >= needed:
            return None
        return "it is deleted" if new.deleted else f"it has {plural(usable, 'usable file')} in place of {needed}"

    def verdict(self, new: Claimant) -> Verdict:
        links: set[str] = set()
        refused: dict[str, str] = {}
        sound = {old for claim, olds in self.named(new) for old in olds if not self._untrue(new, claim, old)}
        # A record may also list the earlier steps of its chain, which hold the same content.
        latest = sound.difference(*map(self._ancestors, sound))
        for claim, olds in self.named(new):
            for old in olds:
                if reason := self._untrue(new, claim, old) or self._too_little(new, latest if old in latest else [old]):
                    refused[old.key] = reason
                else:
                    links.add(iris.object_iri(old.key))
            if not olds and new.schema == "lmer":
                expected = _expected(new.key, new.collection, new.creator, claim)
                links.update(iri for iri in expected if not self._is_held(iri))
        return Verdict(links, {key: why for key, why in refused.items() if iris.object_iri(key) not in links})

    def _is_held(self, iri: str) -> bool:
        row = self._catalogue.object(iris.key_of(iri))
        return bool(row and not row.removed)

    def around(self, start: Iterable[Claimant]) -> list[Claimant]:
        """All records of the chains that these are in."""
        found = dict.fromkeys(start)
        waiting = list(found)
        for one in waiting:
            more = [other for other in (*self.predecessors(one), *self.successors(one)) if other not in found]
            found.update(dict.fromkeys(more))
            waiting += dict.fromkeys(more)
        return waiting


def _in_words(catalogue: Catalogue, key: str, reason: str) -> str:
    row = catalogue.object(key)
    assert row
    return f"{row.identifier or row.name}: {reason}"


def _by_hand(root: Node) -> bool:
    return "supersedes" in root.facts and term("supersedes") not in root.all("inferred")


def outdated(catalogue: Catalogue, number: int, loosened: Iterable[str]) -> Iterator[tuple[str, set[str], set[str]]]:
    """Each record whose links or doubts must change after commit `number`, and those that it should have.

    `loosened` are the keys of the records that a changed one superseded before.
    """
    db, chains = catalogue.db, Chains(catalogue)
    for new in chains.around(claims.affected(db, number, loosened)):
        links, refused = chains.verdict(new)
        doubts = {_in_words(catalogue, key, reason) for key, reason in refused.items()}
        held = set(objects.superseded(db, iris.object_iri(new.key)))
        may_be_own = held and (new.schema == "nlnz" or not chains.named(new))
        if may_be_own and _by_hand(catalogue.node(iris.object_iri(new.key))):
            links, doubts = held, set()
        if (links, doubts) != (held, claims.doubts_of(db, new)):
            yield new.key, links, doubts


def enter(record: Record, links: set[str], doubts: set[str]) -> None:
    root = record.root
    if root.text("schema") == "nlnz" and not _by_hand(root):
        (root.add if links else root.discard)("inferred", term("supersedes"))
    root.set("supersedes", map(Ref, sorted(links)))
    root.set("successionDoubt", sorted(doubts))
