"""What follows for a file from all its descriptions: its format, its checksums, and whether a migration holds."""

from collections import defaultdict
from collections.abc import Iterator, Set
from dataclasses import dataclass, field
from functools import cached_property

from pmld.catalogue.derived import file_matching
from pmld.catalogue.derived.file_matching import Group
from pmld.catalogue.view import Catalogue
from pmld.formats.table import Format
from pmld.index import descriptions
from pmld.index.descriptions import Description, Settled
from pmld.index.summary import RECORD, SCAN
from pmld.model import physical
from pmld.model.terms import RULES, Fact, Ref, turtle_facts
from pmld.validation import rules
from pmld.values import checksums, paths

Doubts = dict[tuple[str, str], str]
"""The value of each finding, by the key of a description and a rule."""


@dataclass(eq=False)
class File:
    members: Group
    copies: "list[File]" = field(default_factory=list)
    originals: "list[File]" = field(default_factory=list)
    format: str = ""

    @property
    def principal(self) -> Description:
        return self.members[0]

    @cached_property
    def present(self) -> Group:
        return [member for member in self.members if not member.gone]

    @cached_property
    def condition(self) -> str:
        if not self.present:
            return physical.GONE
        # A description that came after the file was given up brings it back in sight.
        states = {member.own.state for member in self.present} | (
            {"missing"} if self.present != self.members else set()
        )
        return next((state for state in physical.FAILURES if state in states), "")

    def lives_on(self) -> bool:
        """Whether it is sound, or a sound copy has replaced it in turn."""
        return not self.condition or self.replaced

    def descendants(self) -> "list[File]":
        found = list(self.copies)
        for file in found:
            found += [copy for copy in file.copies if copy not in found]
        return found

    @property
    def replaced(self) -> bool:
        return any(copy.lives_on() for copy in self.copies)


def _format(catalogue: Catalogue, file: File) -> tuple[str, list[Format]]:
    """The key of the format to judge by, and the formats that disagree, if some do."""
    if len(file.members) == 1:
        return file.principal.own.own_format, []
    known, policy, registry = catalogue.formats, catalogue.policy, catalogue.registry
    stated = [(m.own, known[m.own.own_format]) for m in file.members if m.own.own_format]
    candidates = {known[key] for m in file.members for key in m.own.candidates.split()}
    firm = [entry for own, entry in stated if own.identification != "extension only"]
    ruled = sorted(((rule.due, entry.key) for _, entry in stated if (rule := policy.rule_for(entry))))
    left = registry.most_exact(firm or (() if candidates else (entry for _, entry in stated)))
    # The registry lets a profile such as PDF/A stand for its PDF, but a rule for the PDF still holds.
    left += [known[key] for _, key in ruled[:1] if known[key] not in left and not any(map(policy.rule_for, left))]
    clash = len(left) > 1 and any(
        a.family != b.family or registry.contradicts(a, b) or not (a.known and b.known)
        for a in left
        for b in left
        if a != b
    )
    if len(left) == 1 and candidates and all(len(registry.most_exact([left[0], other])) > 1 for other in candidates):
        return left[0].key if ruled else file.principal.own.own_format, [*left, *candidates]
    own_entry = known.get(file.principal.own.own_format)
    left.sort(
        key=lambda e: (not (r := policy.rule_for(e)), r and r.due, not policy.doubt(e, registry), e != own_entry, e.key)
    )
    return left[0].key if left else file.principal.own.own_format, left if clash else []


def _standing(catalogue: Catalogue, file: File) -> tuple[dict[str, str], Group]:
    """The checksums that stand, which are a record's or else the earliest; and the descriptions against them."""
    held: Group = []
    against = []
    for member in sorted(
        file.present, key=lambda m: (m.own.kind != RECORD, descriptions.arrival(catalogue.db, m), m.key)
    ):
        if any(file_matching.same_bytes(member, other) is False for other in held):
            against.append(member)
        else:
            held.append(member)
    return {name: digits for member in held for name, digits in member.sums.items()}, against


def _migration_doubts(catalogue: Catalogue, file: File) -> Iterator[tuple[Description, str, str]]:
    if not file.present or file.replaced:
        return
    if len(file.originals) > 1 and any(m.own.kind not in (RECORD, SCAN) for m in file.members):
        yield file.principal, rules.SHARED_COPY, ", ".join(sorted(old.principal.own.name for old in file.originals))
    for member in (member for member in file.members if member.own.intended and file.originals):
        target, found = catalogue.formats[member.own.intended], catalogue.formats.get(file.format)
        if not found or catalogue.registry.most_exact([target, found]) != [found]:
            yield member, rules.OFF_TARGET, f"{found.label if found else 'unknown format'}, not {target.label}"
    if file.copies:
        yield file.principal, rules.COPY_LOST, ", ".join(sorted(copy.principal.label for copy in file.copies))


def _leads(file: File) -> dict[str, int]:
    leads: dict[str, int] = defaultdict(int)
    taken = set()
    for member in file.present:
        for scope in (
            (descriptions.IN_ALL,),
            (descriptions.IN_COLLECTION, member.collection),
            (descriptions.IN_SCHEMA, member.schema),
            (descriptions.IN_BOTH, member.schema, member.collection),
        ):
            leads[member.key] += scope[0] * (scope not in taken)
            taken.add(scope)
    return leads


def _rows(
    catalogue: Catalogue, file: File, sums: dict[str, str], doubts: Doubts, copying: Set[str]
) -> Iterator[Settled]:
    """For each member in turn. `copying` are the keys of descriptions that say they were migrated from another."""
    first, leads = file.principal, _leads(file)
    size = next((m.own.own_size for m in file.members if m.own.own_size is not None), None)
    entry = catalogue.formats.get(file.format)
    clutter = not (entry and entry.known) and paths.is_clutter(first.own.name, size)
    replaced = file.replaced or first.deleted or first.superseded
    current = descriptions.REPLACED if replaced else descriptions.CLUTTER if clutter else descriptions.CURRENT
    successor = next((member for member in file.members if member.key in copying), None)
    for member in file.members:
        iri = member.iri
        facts: list[Fact] = [
            (iri, "finding", Ref(RULES + rule)) for rule in rules.OF_JOINED_FILES if (member.key, rule) in doubts
        ]
        if member is successor and file.lives_on():
            facts += [(iri, "supersedes", Ref(earlier.iri)) for old in file.originals for earlier in old.members]
        own: tuple[str, ...] = ("", "", "", "")
        if member is not first:
            facts.append((iri, "sameFileAs", Ref(first.iri)))
        else:
            scanned = next((m.key for m in file.present or file.members if m.own.kind == SCAN), first.key)
            expected = checksums.as_lines(sums) if file.present and sums != first.sums else ""
            own = (
                file.condition,
                file_matching.place_of(file.members),
                expected,
                "" if scanned == first.key else scanned,
            )
            facts += [(iri, "settledFormat", Ref(entry.iri))] if entry and entry.key != first.own.own_format else []
            facts += [(iri, "settledSize", size)] if size is not None and first.own.own_size is None else []
            facts += [(iri, "clutter", True)] if clutter else []
        principal, derived = "" if member is first else first.key, turtle_facts(sorted(facts, key=str))
        yield Settled._make((principal, leads[member.key], file.format, size, current, *own, derived))


def judge(
    catalogue: Catalogue, joined: file_matching.Joined, links: Set[tuple[str, str]]
) -> tuple[dict[str, Settled], Doubts]:
    files = [File(group) for group in joined.groups]
    of = {member.key: file for file in files for member in file.members}
    for new, old in sorted(links):
        if new in of and old in of and of[new] is not of[old] and of[old] not in of[new].originals:
            of[new].originals.append(of[old])
            of[old].copies.append(of[new])
    # Files that were migrated to each other would all leave the worklist, so none of those links counts.
    for copy, original in [(new, old) for new in files for old in new.originals if old in new.descendants()]:
        copy.originals.remove(original)
        original.copies.remove(copy)
    doubts: Doubts = {(key, rules.MAY_BE_SAME): label for key, label in joined.doubts.items()}
    settled: dict[str, Settled] = {}
    copying = {new for new, _ in links}
    for file in files:
        file.format, clashing = _format(catalogue, file)
        sums, against = _standing(catalogue, file) if len(file.members) > 1 else (file.principal.sums, [])
        if clashing and file.present:
            doubts[file.principal.key, rules.FORMATS_DIFFER] = " or ".join(sorted({entry.label for entry in clashing}))
        doubts |= {(member.key, rules.CHECKSUMS_DIFFER): member.label for member in against}
        doubts |= {(member.key, rule): value for member, rule, value in _migration_doubts(catalogue, file)}
        keys = (member.key for member in file.members)
        settled.update(zip(keys, _rows(catalogue, file, sums, doubts, copying), strict=True))
    return settled, doubts
