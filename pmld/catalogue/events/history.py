"""The events that the catalogue has recorded in a record. They outlive its corrections, its files and its removal."""

from collections.abc import Iterable, Mapping

from pmld.model import iris, physical
from pmld.model.record import Node, Record, label
from pmld.model.terms import Ref, Value

UNDO_MARKS = ("undoneBy", "comments", "outcome", "undoneOutcome")
"""The properties of an event that `mark_undone` sets."""


def is_event(iri: str) -> bool:
    """Return whether an IRI is that of a Process or a Modification that a catalogue recorded, and no source."""
    if physical.is_check(iri):
        return True
    return iris.is_added(iri) and iris.kind_of(iri) in ("process", "modification")


def is_part_of_event(iri: str) -> bool:
    """Return whether an IRI is that of such an event, or of one of its Steps."""
    return is_event(iri) or (iris.is_added(iri) and iris.kind_of(iri) == "step")


def mark_undone(event: Node, undone_by: int | None) -> None:
    """Say on an event which log entry undid it, or with None that it stands. An undone Process has no outcome."""
    if undone_by is None and "undoneBy" not in event.facts and "comments" not in event.facts:
        return
    outcome = event.all("outcome") or event.all("undoneOutcome")
    for name in UNDO_MARKS:
        event.set(name, ())
    if undone_by is None:
        event.set("outcome", outcome)
        return
    event.add("undoneBy", undone_by)
    event.set("undoneOutcome", outcome)
    if event.is_a("Process"):
        # Released queries know an undone Process by this comment. pmld itself never reads it.
        event.add("comments", f"Taken back by entry {undone_by} of the log")


def files_of_events(record: Record) -> dict[str, set[str]]:
    """Return, by the IRI of each event that is about files, the keys of those files."""
    found: dict[str, set[str]] = {}
    for node in record.nodes.values():
        if node.is_a("File"):
            for iri in node.links("hasProcess"):
                found.setdefault(iri, set()).add(iris.key_of(node.iri))
        elif "concerns" in node.facts:
            found[node.iri] = set(map(iris.key_of, node.links("concerns")))
    return found


def carry_over(old: Record, new: Record, successors: Mapping[str, str]) -> None:
    """Give a record's `new` version all that the catalogue added to the `old` one.

    `successors` maps the IRI of each old part to that of the new part that continues it.
    """

    def now(iri: str) -> str | None:
        if iris.is_added(iri) or iris.owner(iri) != old.key:
            return iri
        if iri in successors:
            return successors[iri]
        return iri if iri in new.nodes else None

    def translated(value: Value) -> Value | None:
        if not isinstance(value, Ref):
            return value
        target = now(value.iri)
        return Ref(target) if target else None

    for subject, name, value in old.facts():
        if iris.is_added(subject):
            new.node(subject).add(name, translated(value))
        elif isinstance(value, Ref) and _was_added_to(old, value.iri):
            # What was done to a file that the record no longer has stays with the object.
            new.node(now(subject) or new.root.iri).add(name, value)
        elif name in physical.KEPT and (successor := now(subject)):
            new.node(successor).add(name, value)


def _was_added_to(record: Record, iri: str) -> bool:
    return physical.is_check(iri) or (iris.is_added(iri) and iris.owner(iri) == record.key)


def drop_files(record: Record, files: Iterable[Node]) -> None:
    """Take files out of a record with their parts. The events that the catalogue recorded stay with the object."""
    dropped = list(files)
    for file in dropped:
        record.root.discard("hasFile", file.ref)
    held_elsewhere: set[str] = set()
    for node in (record.root, *record.files()):
        held_elsewhere.update(node.links("hasProcess"), node.links("hasModification"))
    for file in dropped:
        for iri in filter(is_event, file.links("hasProcess")):
            if physical.is_check(iri):
                record.root.add("hasProcess", Ref(iri))
            elif iri not in held_elsewhere and iri in record.nodes:
                record.root.add("hasProcess", Ref(iri))
                name_file_in(record.nodes[iri], file)
        for part in record.held_by(file):
            if not is_part_of_event(part.iri) and part.iri not in held_elsewhere:
                record.nodes.pop(part.iri, None)


def name_file_in(event: Node, file: Node) -> None:
    """Make an event say which file it was about, now that the file no longer holds it."""
    if "description" not in event.facts:
        event.add("description", label(file))
