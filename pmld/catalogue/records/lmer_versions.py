"""Keeps an LMER record true to its standard when a file of it is migrated: a new version, and a new start file."""

from collections.abc import Mapping

from pmld.catalogue.records.identity import is_later
from pmld.model import iris
from pmld.model.record import Node, Record
from pmld.model.terms import Ref
from pmld.store.log.ledgers import EventEntry

_NO_VERSION = "(none)"
"""As `sourceObjectVersion`, it says that the source gave no version."""


def _raise_version(root: Node, steps: int) -> None:
    stated = root.text("objectVersion")
    number = stated or "1"
    if not steps or not is_later(number, "0"):
        return
    if not root.all("sourceObjectVersion"):
        root.set("sourceObjectVersion", [stated or _NO_VERSION])
    root.set("objectVersion", [str(int(number) + steps)])


def apply_migrations(record: Record, copies: list[Node], steps: int) -> None:
    """Raise an LMER record's version, and move its start file to the migrated copy. Leave any other record alone.

    `copies` are the new Files, the earliest first, from `steps` runs of `pmld migrated`.
    """
    root = record.root
    if root.text("schema") != "lmer":
        return
    _raise_version(root, steps)
    for copy in copies:
        if set(root.links("startFile")) & set(copy.links("migratedFrom")):
            root.set("startFile", [copy.ref])


def _run_of(record: Record, result: Node, entries: Mapping[str, EventEntry]) -> tuple[int, str]:
    """Return what stands for the run of `pmld migrated` that added a file.

    Another catalogue's run has no log entry here, and all its Processes state one time.
    """
    runs = []
    for process in record.parts(result, "hasProcess"):
        if process.iri in entries:
            runs.append((entries[process.iri].entry, ""))
        elif process.text("eventType").endswith("/mig"):
            runs.append((0, process.text("completed")))
    return min(runs, default=(0, ""))


def apply_all_migrations(record: Record, entries: Mapping[str, EventEntry]) -> None:
    """Apply every migration to a record whose own fields are its source's. `entries` ties its events to the log."""
    results = [file for file in record.files() if iris.is_added(file.iri) and "migratedFrom" in file.facts]
    runs = {result: _run_of(record, result, entries) for result in results}
    results.sort(key=lambda result: runs[result])
    apply_migrations(record, results, steps=len(set(runs.values())))


def _restore_version(root: Node) -> None:
    version = root.text("sourceObjectVersion")
    if not version:
        return
    if version == _NO_VERSION:
        root.set("objectVersion", [])
    else:
        root.set("objectVersion", [version])
    root.set("sourceObjectVersion", [])


def _restore_start_file(record: Record) -> None:
    # Each round goes back one migration, and no chain of them is longer than the list of files.
    for _ in record.files():
        for start in filter(iris.is_added, record.root.links("startFile")):
            originals = record.node(start).links("derivedFrom")
            record.root.set("startFile", [Ref(iri) for iri in originals])


def as_stated(record: Record) -> Record:
    """Return a record with the version and the start file that its source gave. It is a copy if they differ."""
    root = record.root
    was_changed = "sourceObjectVersion" in root.facts or any(map(iris.is_added, root.links("startFile")))
    if root.text("schema") != "lmer" or not was_changed:
        return record
    stated = record.copy()
    _restore_version(stated.root)
    _restore_start_file(stated)
    return stated
