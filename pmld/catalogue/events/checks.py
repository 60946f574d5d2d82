"""Records what was found of files: that they are intact, that they have failed, or that they are given up."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from pmld.catalogue.edit import Edit
from pmld.catalogue.events import history
from pmld.catalogue.records.comparison import Change
from pmld.catalogue.view import Catalogue
from pmld.index import descriptions, places
from pmld.index.descriptions import Description
from pmld.model import iris, physical
from pmld.model.record import Node, Record, label
from pmld.model.terms import Ref, term, turtle_facts
from pmld.values import paths

INTACT = "intact"
_AT_ONCE = 5000


class Check(NamedTuple):
    key: str
    """Of any description of the file."""
    state: str
    detail: str = ""
    place: str = ""
    """Where a file was found whose place was not known. An intact one stays there."""
    belongs: bool = False
    """Whether even a changed one does."""


def set_state(file: Node, state: str | None) -> None:
    file.set("fixityState", [state] if state else ())


def doubt_last_check(record: Record, file: Node) -> None:
    """For a file whose checksum is no longer the one that it was found intact against."""
    if "fixityState" not in file.facts and physical.last_check(record, file):
        set_state(file, physical.UNCHECKED)


def stay_joined(catalogue: Catalogue, old: Record, new: Record, successors: Mapping[str, str]) -> None:
    """A description is still of the same file on disk when someone changes its checksum or its object's ID.

    Both may be what joined it. If both change, it is taken to be of another file.
    """
    is_renamed = old.root.text("objectIdentifier") != new.root.text("objectIdentifier")
    for file in old.files():
        now = new.nodes.get(successors.get(file.iri, ""))
        if now and is_renamed != (physical.sums_of(old, file) != physical.sums_of(new, now)):
            group = catalogue.described(file.iri)
            own = next((member.own for member in group if member.iri == file.iri), None)
            if own and not paths.is_anchored(own.location) and paths.is_anchored(group[0].settled.place):
                now.set("foundAt", [group[0].settled.place])


def _run(edit: Edit, against: str) -> Ref:
    node = Node(physical.check_iri(edit.author.time, edit.author.commit))
    edit.describe_process(node, "Fixity check", "fix", succeeded=True)
    node.add("purpose", f"To compare files with {against}")
    node.add("result", INTACT)
    edit.put_shared(node)
    return node.ref


def _link(edit: Edit, keys: Iterable[str], run: Ref) -> None:
    """One triple for each file, and no record is read."""
    waiting = iter(keys)
    while some := list(islice(waiting, _AT_ONCE)):
        edit.transaction.graph.add_record(turtle_facts((iris.file_iri(key), "hasProcess", run) for key in some))
        edit.note_changed(map(iris.file_iri, some))
        edit.index.passed(some, run.iri)


def _left_with(edit: Edit, container: Description) -> list[Description]:
    """The descriptions of the files that were given up together with the container that they are in."""

    def given_up(file: Description) -> str:
        held = edit.gather(file.object_key, [file.iri])
        processes = held.parts(held.node(file.iri), "hasProcess")
        return max(
            (physical.sortable(p.text("completed")) for p in processes if p.text("eventType").endswith("/del")),
            default="",
        )

    inner = [edit.described(iris.file_iri(key)) for key in places.members(edit.db, container.settled.place)]
    when = given_up(container) if inner else ""
    return [file for group in inner if given_up(group[0]) == when for file in group]


def record(edit: Edit, checks: Sequence[Check], against: str, plainly_intact: Sequence[str] = ()) -> None:
    """`plainly_intact` are principals that had no state and a known place, so that only the check is news."""
    run = _run(edit, against) if plainly_intact or any(check.state == INTACT for check in checks) else Ref("")
    waiting = iter(checks)
    while some := list(islice(waiting, _AT_ONCE)):
        work: dict[str, tuple[Check, bool]] = {}
        for check in some:
            members = descriptions.of_file(edit.db, check.key)
            work |= {
                file.iri: (check, file is members[0]) for file in members if check.state == INTACT or not file.gone
            }
            if check.state == INTACT and members and members[0].settled.condition == physical.GONE:
                work |= {file.iri: (check, False) for file in _left_with(edit, members[0])}
        for held, file in edit.amending_each(work):
            check, is_principal = work[file.iri]
            if check.state != INTACT:
                set_state(file, check.state)
            elif not is_principal and "fixityState" in file.facts:
                set_state(file, physical.UNCHECKED)
            if is_principal and check.state == INTACT:
                set_state(file, None)
                file.add("hasProcess", run)
                file.set("foundAt", [check.place] if check.place else file.all("foundAt"))
            elif is_principal and check.state in physical.FAILURES:
                process = edit.add_process(held, file, "Fixity check", "fix", succeeded=False)
                process.add("purpose", f"To compare the file with {against}")
                process.add("result", check.state)
                process.add("resultNote", check.detail or None)
                process.add("foundAt", check.place or None)
                file.set("foundAt", [check.place] if check.belongs else file.all("foundAt"))
    _link(edit, plainly_intact, run)


def give_up(edit: Edit, keys: Iterable[str], kind: str, reason: str) -> None:
    """Take the absence of files, and of what was inside them, as intended. Their history and links stay."""
    groups = [descriptions.of_file(edit.db, key) for key in keys]
    for place in [group[0].settled.place for group in groups if paths.is_anchored(group[0].settled.place)]:
        groups += [descriptions.of_file(edit.db, key) for key in places.members(edit.db, place)]
    principals = {group[0].iri for group in groups if not group[0].gone}
    for held, file in edit.amending_each(member.iri for group in groups for member in group if not member.gone):
        change = Change(
            "fixityState", label(file), file.text("fixityState") or None, physical.GONE, "file", (file.iri,)
        )
        set_state(file, physical.GONE)
        history.add_modifications(held, [change], edit.author)
        if file.iri in principals:
            process = edit.add_process(held, file, kind, "del", succeeded=True)
            process.add("purpose", reason)
            process.add("result", physical.GONE)


def void_migrations(edit: Edit, files: Iterable[str], outside: str = "") -> list[str]:
    """A migration is of certain bytes. Unlink those of files, by key, that now have others or have left.

    Only links from `outside` a record need that when all of it goes. Gives the keys that had one.
    """
    keys = set(files)
    links = [
        (new, old)
        for new, old in descriptions.migrations(edit.db, keys)
        if old in keys and iris.owner(iris.file_iri(new)) != outside
    ]
    for held, copy in edit.amending_each(iris.file_iri(new) for new, _ in links):
        if outside and term("migratedFrom") in copy.all("inferred"):
            continue  # It goes with the record, and comes back with it.
        void = [iri for iri in copy.links("migratedFrom") if iris.key_of(iri) in keys]
        changes = [
            Change("migratedFrom", label(copy), edit.name_of(iri), None, "file", (copy.iri, iri)) for iri in void
        ]
        copy.set("migratedFrom", [Ref(iri) for iri in copy.links("migratedFrom") if iri not in void])
        history.add_modifications(held, changes[:1], edit.author)
    return sorted({old for _, old in links})
