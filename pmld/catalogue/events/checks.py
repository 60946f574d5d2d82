"""Records what was found of files: that they are intact, that they have failed, or that their absence is accepted."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from pmld.catalogue.edit import Edit
from pmld.catalogue.events import fixity_log, modifications
from pmld.catalogue.records.comparison import Change
from pmld.index.holdings import descriptions, places
from pmld.index.holdings.descriptions import Description
from pmld.model import physical
from pmld.model.physical import INTACT
from pmld.model.record import Node, Record, label
from pmld.model.terms import Ref
from pmld.values import checksums, paths

__all__ = ["INTACT", "Check", "record", "record_absence"]

_AT_ONCE = 5000


class Check(NamedTuple):
    """What was found of one file."""

    key: str
    """The key of any description of the file."""
    state: str
    detail: str = ""
    place: str = ""
    """Where a file was found whose location was not known. An intact one is recorded as lying there."""
    belongs: bool = False
    """Whether a changed one is recorded as lying there too."""
    found: Mapping[str, str] = {}
    """The checksums that a changed file has now, by algorithm."""


def record(edit: Edit, checks: Sequence[Check], against: str, still_intact: Sequence[str] = ()) -> None:
    """Record some checks. `against` says in words what the files were compared with.

    `still_intact` are the keys of more files that passed, of which nothing else is news. Their records are not read.
    """
    run = None
    if still_intact or any(check.state == INTACT for check in checks):
        run = _add_run(edit, against)
        edit.writer.link_check(still_intact, run.iri)
    waiting = iter(checks)
    while batch := list(islice(waiting, _AT_ONCE)):
        check_of, canonical = _descriptions_concerned(edit, batch)
        for held, file in edit.amending_each(check_of):
            check = check_of[file.iri]
            if check.state != INTACT:
                edit.fixity.add(file.iri, check.state, check.found)
                if file.iri in canonical and check.state in physical.FAILURES:
                    _add_failure(edit, held, file, check, against)
            elif file.iri in canonical:
                edit.fixity.add(file.iri, INTACT)
                file.add("hasProcess", run)
                if check.place:
                    file.set("foundAt", [check.place])
            elif "fixityState" in file.facts:
                # The check was against the file's reference checksum, which need not be this description's own.
                edit.fixity.add(file.iri, physical.UNCHECKED)


def _add_run(edit: Edit, against: str) -> Ref:
    """Add the one Process that stands for all the files that this commit found intact."""
    node = Node(physical.check_iri(edit.author.time, edit.author.commit))
    edit.author.describe_process(node, "Fixity check", "fix", succeeded=True)
    node.add("purpose", f"To compare files with {against}")
    node.add("result", INTACT)
    edit.writer.put_shared(node)
    return node.ref


def _descriptions_concerned(edit: Edit, checks: Iterable[Check]) -> tuple[dict[str, Check], set[str]]:
    """Return the check for each description, by IRI, and the IRIs of those that are their file's canonical entry."""
    check_of: dict[str, Check] = {}
    canonical: set[str] = set()
    for check in checks:
        members = descriptions.of_file(edit.db, check.key)
        if not members:
            continue
        first = members[0]
        canonical.add(first.iri)
        if check.state == INTACT:
            concerned = members
            if first.resolved.status == physical.GONE:
                concerned = members + _left_with(edit, first)
        else:
            concerned = [member for member in members if not member.gone and not _is_borne_out(member, members, check)]
        check_of.update((member.iri, check) for member in concerned)
    return check_of, canonical


def _is_borne_out(member: Description, members: list[Description], check: Check) -> bool:
    """A further description has not failed if the file has its checksums, and only lacks the canonical entry's."""
    if checksums.agree(members[0].sums, check.found) is not False:
        return False
    return checksums.agree(member.sums, check.found) is True and not members[0].gone


def _add_failure(edit: Edit, held: Record, file: Node, check: Check, against: str) -> None:
    process = edit.add_process(held, file, "Fixity check", "fix", succeeded=False)
    process.add("purpose", f"To compare the file with {against}")
    process.add("result", check.state)
    # A record keeps no remedy, since each front end has its own.
    process.add("resultNote", getattr(check.detail, "statement", check.detail).removesuffix(";") or None)
    process.add("foundAt", check.place or None)
    if check.belongs:
        file.set("foundAt", [check.place])


def _left_with(edit: Edit, container: Description) -> list[Description]:
    """Return the descriptions of the files whose absence was accepted together with that of their container."""

    def accepted_in(file: Description) -> int | None:
        event = fixity_log.last_event(edit, file.key, [physical.GONE])
        return event.entry if event else None

    entry = accepted_in(container)
    found = []
    for key in places.members(edit.db, container.resolved.place):
        members = descriptions.of_file(edit.db, key)
        if accepted_in(members[0]) == entry:
            found += members
    return found


def record_absence(edit: Edit, keys: Iterable[str], kind: str, reason: str) -> None:
    """Accept the absence of files, by key, and of what was inside them. Their history and their links stay.

    `kind` and `reason` become the type and the purpose of each file's Process.
    """
    files = [descriptions.of_file(edit.db, key) for key in keys]
    for members in list(files):
        if paths.is_anchored(place := members[0].resolved.place):
            files += [descriptions.of_file(edit.db, key) for key in places.members(edit.db, place)]
    canonical = {members[0].iri for members in files}
    present = [member.iri for members in files for member in members if not member.gone]
    for held, file in edit.amending_each(present):
        edit.fixity.add(file.iri, physical.GONE)
        before = file.text("fixityState") or None
        change = Change("fixityState", label(file), before, physical.GONE, "file", (file.iri,))
        modifications.add(held, [change], edit.author)
        if file.iri in canonical:
            process = edit.add_process(held, file, kind, "del", succeeded=True)
            process.add("purpose", reason)
            process.add("result", physical.GONE)
