"""What follows for a file from all its descriptions: its format, its checksums, and whether a migration holds."""

from collections.abc import Iterator, Set
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from itertools import permutations
from typing import NamedTuple

from pmld.catalogue.derived import file_matching
from pmld.catalogue.derived.file_matching import Group
from pmld.catalogue.view import Catalogue
from pmld.formats.table import Format
from pmld.index.holdings import descriptions
from pmld.index.holdings.descriptions import Description, Resolved
from pmld.index.summary import RECORD, SCAN
from pmld.model import physical
from pmld.model.terms import RULES, Fact, Ref, turtle_facts
from pmld.validation import rules
from pmld.values import checksums, paths

FileWarnings = dict[tuple[str, str], str]
"""The value of each finding, by the key of a description and a rule."""


@dataclass(eq=False)
class File:
    """One physical file: its descriptions, the files that it was migrated to and from, and the key of its format."""

    members: Group
    copies: "list[File]" = field(default_factory=list)
    originals: "list[File]" = field(default_factory=list)
    format: str = ""

    @property
    def canonical(self) -> Description:
        """Its canonical entry."""
        return self.members[0]

    @cached_property
    def present(self) -> Group:
        """Its descriptions, without those that are recorded as deleted."""
        return [member for member in self.members if not member.gone]

    @cached_property
    def fixity_status(self) -> str:
        """Its failure, or GONE if it was deleted, or "" if it is sound."""
        if not self.present:
            return physical.GONE
        states = {member.own.state for member in self.present}
        if self.present != self.members:
            # A description that came after the file was deleted brings it back in sight.
            states.add("missing")
        return next((state for state in physical.FAILURES if state in states), "")

    @property
    def is_migrated(self) -> bool:
        """Whether one of its migrations holds."""
        return any(map(migration_holds, self.copies))


def migration_holds(copy: File) -> bool:
    """Return whether the migration that made `copy` holds: the copy is sound, or a migration of it holds in turn."""
    is_sound = not copy.fixity_status
    return is_sound or any(map(migration_holds, copy.copies))


def _descendants(file: File) -> list[File]:
    found = list(file.copies)
    for descendant in found:  # The list grows as it is walked.
        found += [copy for copy in descendant.copies if copy not in found]
    return found


def _link_migrations(files: list[File], links: Set[tuple[str, str]]) -> None:
    file_of = {member.key: file for file in files for member in file.members}
    for new_key, old_key in sorted(links):
        copy = file_of.get(new_key)
        original = file_of.get(old_key)
        if copy and original and copy is not original and original not in copy.originals:
            copy.originals.append(original)
            original.copies.append(copy)
    # Files that were migrated to each other would all leave the worklist, so none of those links counts.
    circular = []
    for file in files:
        circular += [(file, original) for original in file.originals if original in _descendants(file)]
    for copy, original in circular:
        copy.originals.remove(original)
        original.copies.remove(copy)


def _formats_conflict(catalogue: Catalogue, formats: list[Format]) -> bool:
    for one, other in permutations(formats, 2):
        if one.family != other.family or catalogue.registry.contradicts(one, other):
            return True
        if not (one.known and other.known):
            return True
    return False


def _due_first(catalogue: Catalogue, formats: list[Format]) -> Format | None:
    due = [(rule.due, entry.key) for entry in formats if (rule := catalogue.policy.rule_for(entry))]
    if not due:
        return None
    _, key = min(due)
    return catalogue.formats[key]


def _most_urgent(catalogue: Catalogue, formats: list[Format], own_key: str) -> Format:
    """Return the format that is due first, or else one that cannot be assessed, or else the canonical entry's."""

    def urgency(entry: Format) -> tuple[bool, date, bool, bool, str]:
        rule = catalogue.policy.rule_for(entry)
        due = rule.due if rule else date.max
        is_assessable = not catalogue.policy.doubt(entry, catalogue.registry)
        return not rule, due, is_assessable, entry != catalogue.formats.get(own_key), entry.key

    return min(formats, key=urgency)


def _resolve_format(catalogue: Catalogue, file: File) -> tuple[str, list[Format]]:
    """Return the key of the format to assess a file by, and the formats that disagree, if some do."""
    own_key = file.canonical.own.own_format
    if len(file.members) == 1:
        return own_key, []
    registry = catalogue.registry
    stated = []
    firm = []
    candidates: set[Format] = set()
    for member in file.members:
        candidates.update(catalogue.formats[key] for key in member.own.candidates.split())
        if member.own.own_format:
            entry = catalogue.formats[member.own.own_format]
            stated.append(entry)
            if member.own.identification != "extension only":
                firm.append(entry)
    remaining = registry.most_exact(firm if firm or candidates else stated)
    # The registry lets a profile such as PDF/A stand for its PDF, but a rule for the PDF still holds.
    due_first = _due_first(catalogue, stated)
    if due_first and due_first not in remaining and not any(map(catalogue.policy.rule_for, remaining)):
        remaining.append(due_first)
    if not remaining:
        return own_key, []
    if len(remaining) == 1 and candidates:
        (only,) = remaining
        fits_no_candidate = all(len(registry.most_exact([only, other])) > 1 for other in candidates)
        if fits_no_candidate:
            key = only.key if due_first else own_key
            return key, [only, *candidates]
    conflicting = remaining if _formats_conflict(catalogue, remaining) else []
    return _most_urgent(catalogue, remaining, own_key).key, conflicting


def _reference_checksums(catalogue: Catalogue, file: File) -> tuple[dict[str, str], Group]:
    """Return the reference checksums, which are a record's or else the earliest, and the descriptions against them."""
    if len(file.members) == 1:
        return file.canonical.sums, []
    records_then_earliest = sorted(
        file.present,
        key=lambda member: (member.own.kind != RECORD, descriptions.arrival(catalogue.db, member), member.key),
    )
    reference: dict[str, str] = {}
    agreeing: Group = []
    contradicting = []
    for member in records_then_earliest:
        if any(file_matching.same_bytes(member, other) is False for other in agreeing):
            contradicting.append(member)
        else:
            agreeing.append(member)
            reference.update(member.sums)
    return reference, contradicting


def _migration_warnings(catalogue: Catalogue, file: File) -> FileWarnings:
    warnings: FileWarnings = {}
    if not file.present or file.is_migrated:
        return warnings
    if len(file.originals) > 1 and any(member.own.kind not in (RECORD, SCAN) for member in file.members):
        names = sorted(original.canonical.own.name for original in file.originals)
        warnings[file.canonical.key, rules.SHARED_COPY] = ", ".join(names)
    for member in file.members:
        if member.own.intended and file.originals:
            target = catalogue.formats[member.own.intended]
            found = catalogue.formats.get(file.format)
            if not found or catalogue.registry.most_exact([target, found]) != [found]:
                found_label = found.label if found else "unknown format"
                warnings[member.key, rules.OFF_TARGET] = f"{found_label}, not {target.label}"
    if file.copies:
        labels = sorted(copy.canonical.label for copy in file.copies)
        warnings[file.canonical.key, rules.COPY_LOST] = ", ".join(labels)
    return warnings


def _list_masks(file: File) -> dict[str, int]:
    """Return, by key, the lists in which each description stands for the file. That is the first one in each list."""
    masks = {member.key: 0 for member in file.members}
    taken = set()
    for member in file.present:
        for bit, scope in (
            (descriptions.IN_ALL, ""),
            (descriptions.IN_COLLECTION, member.collection),
            (descriptions.IN_SCHEMA, member.schema),
            (descriptions.IN_BOTH, (member.schema, member.collection)),
        ):
            if (bit, scope) not in taken:
                taken.add((bit, scope))
                masks[member.key] |= bit
    return masks


class _Shared(NamedTuple):
    """What all descriptions of a file have in common."""

    format: Format | None
    size: int | None
    is_system_file: bool
    worklist_status: int


def _shared(catalogue: Catalogue, file: File) -> _Shared:
    canonical = file.canonical
    sizes = (member.own.own_size for member in file.members)
    size = next((size for size in sizes if size is not None), None)
    entry = catalogue.formats.get(file.format)
    is_system_file = not (entry and entry.known) and paths.is_clutter(canonical.own.name, size)
    status: int = descriptions.CURRENT
    if file.is_migrated or canonical.deleted or canonical.superseded:
        status = descriptions.REPLACED
    elif is_system_file:
        status = descriptions.CLUTTER
    return _Shared(entry, size, is_system_file, status)


def _derived_turtle(file: File, member: Description, shared: _Shared, warnings: FileWarnings, supersedes: bool) -> str:
    iri = member.iri
    broken = [rule for rule in rules.OF_JOINED_FILES if (member.key, rule) in warnings]
    facts: list[Fact] = [(iri, "finding", Ref(RULES + rule)) for rule in broken]
    if supersedes:
        for original in file.originals:
            facts += [(iri, "supersedes", Ref(earlier.iri)) for earlier in original.members]
    if member is file.canonical:
        if shared.format and shared.format.key != member.own.own_format:
            facts.append((iri, "settledFormat", Ref(shared.format.iri)))
        if shared.size is not None and member.own.own_size is None:
            facts.append((iri, "settledSize", shared.size))
        if shared.is_system_file:
            facts.append((iri, "clutter", True))
    else:
        facts.append((iri, "sameFileAs", Ref(file.canonical.iri)))
    return turtle_facts(sorted(facts, key=str))


def _as_canonical(row: Resolved, file: File, reference: dict[str, str]) -> Resolved:
    """Return `row` with the values that only the canonical entry's row has."""
    canonical = file.canonical
    scan_keys = (member.key for member in file.present or file.members if member.own.kind == SCAN)
    scan_key = next(scan_keys, "")
    if scan_key == canonical.key:
        scan_key = ""
    expected = ""
    if file.present and reference != canonical.sums:
        expected = checksums.as_lines(reference)
    location = file_matching.location_of(file.members)
    return row._replace(canonical="", status=file.fixity_status, place=location, expected=expected, scanned=scan_key)


def _rows(
    catalogue: Catalogue, file: File, reference: dict[str, str], warnings: FileWarnings, copy_keys: Set[str]
) -> Iterator[tuple[str, Resolved]]:
    """Yield each member's key and row. `copy_keys` are of descriptions that say they were migrated from another."""
    shared = _shared(catalogue, file)
    masks = _list_masks(file)
    successor = next((member for member in file.members if member.key in copy_keys), None)
    for member in file.members:
        supersedes = member is successor and migration_holds(file)
        derived = _derived_turtle(file, member, shared, warnings, supersedes)
        mask = masks[member.key]
        row = Resolved(
            file.canonical.key, mask, file.format, shared.size, shared.worklist_status, "", "", "", "", derived
        )
        if member is file.canonical:
            row = _as_canonical(row, file, reference)
        yield member.key, row


def resolve(
    catalogue: Catalogue, joined: file_matching.FileMatches, links: Set[tuple[str, str]]
) -> tuple[dict[str, Resolved], FileWarnings]:
    """Resolve the attributes of the files in `joined`. Return the row of each description by key, and the warnings.

    `links` has the keys of the new and the old description for each migration.
    """
    files = [File(group) for group in joined.groups]
    _link_migrations(files, links)
    warnings: FileWarnings = {(key, rules.MAY_BE_SAME): label for key, label in joined.doubts.items()}
    rows: dict[str, Resolved] = {}
    copy_keys = {new for new, _ in links}
    for file in files:
        file.format, conflicting = _resolve_format(catalogue, file)
        if conflicting and file.present:
            labels = sorted({entry.label for entry in conflicting})
            warnings[file.canonical.key, rules.FORMATS_DIFFER] = " or ".join(labels)
        reference, contradicting = _reference_checksums(catalogue, file)
        for member in contradicting:
            warnings[member.key, rules.CHECKSUMS_DIFFER] = member.label
        warnings.update(_migration_warnings(catalogue, file))
        rows.update(_rows(catalogue, file, reference, warnings, copy_keys))
    return rows, warnings
