"""Keeps an LMER record true to its standard when a file of it is migrated: a new version, and a new start file."""

from collections.abc import Mapping

from pmld.catalogue.records.identity import is_later
from pmld.model import iris
from pmld.model.record import Node, Record
from pmld.model.terms import Ref
from pmld.store.ledgers import EventEntry


def _raise(root: Node, steps: int) -> None:
    number = root.text("objectVersion") or "1"
    if steps and is_later(number, "0"):
        root.set("sourceObjectVersion", root.all("sourceObjectVersion") or [root.text("objectVersion") or "(none)"])
        root.set("objectVersion", [str(int(number) + steps)])


def follow(record: Record, copies: list[Node], steps: int) -> None:
    """`copies` are the new Files, the earliest first, from `steps` runs of `pmld migrated`."""
    root = record.root
    if root.text("schema") == "lmer":
        _raise(root, steps)
        for copy in copies:
            if set(root.links("startFile")) & set(copy.links("migratedFrom")):
                root.set("startFile", [copy.ref])


def follow_all(record: Record, entries: Mapping[str, EventEntry]) -> None:
    """Follow every migration in a record that is as its source has it. `entries` ties its events to log entries."""

    def run_of(result: Node) -> tuple[int, str]:
        """Another catalogue's migration has no entry here, and all of one of its runs have one time."""
        runs = [
            (entries[process.iri].entry, "") if process.iri in entries else (0, process.text("completed"))
            for process in record.parts(result, "hasProcess")
            if process.text("eventType").endswith("/mig")
        ]
        return min(runs, default=(0, ""))

    results = [file for file in record.files() if iris.is_added(file.iri) and "migratedFrom" in file.facts]
    follow(record, sorted(results, key=run_of), len(set(map(run_of, results))))


def as_stated(record: Record) -> Record:
    """With the version and the start file that the source gave."""
    followed = "sourceObjectVersion" in record.root.facts or any(map(iris.is_added, record.root.links("startFile")))
    if record.root.text("schema") != "lmer" or not followed:
        return record
    stated = record.copy()
    root = stated.root
    if version := root.text("sourceObjectVersion"):
        root.set("objectVersion", [version] * (version != "(none)"))
        root.set("sourceObjectVersion", ())
    for _ in stated.files():
        for start in filter(iris.is_added, root.links("startFile")):
            root.set("startFile", [Ref(iri) for iri in stated.node(start).links("derivedFrom")])
    return stated
