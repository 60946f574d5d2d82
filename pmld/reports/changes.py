"""What has changed since a commit, for a harvester."""

from functools import cache
from typing import NamedTuple

from pmld.catalogue.view import Catalogue
from pmld.errors import ConflictError
from pmld.model import iris
from pmld.store.log import journal

PAGE_SIZE = 500


class Change(NamedTuple):
    iri: str
    """Relative, if the catalogue minted it; "" for the user's own triples in the default graph."""
    kind: str
    commit: int
    time: str
    deleted: bool


def _is_gone(catalogue: Catalogue, iri: str, kind: str) -> bool:
    if kind == "graph":
        return bool(iri) and iri not in catalogue.snapshot.graph.named_graphs()
    row = catalogue.object(iris.key_of(iri)) if kind == "object" else None
    return bool(row.removed) if row else not catalogue.has(iri)


def since(catalogue: Catalogue, number: int, after: str | None = None) -> tuple[list[Change], bool]:
    """A page, and whether more follow. Each resource comes once, at its last change.

    One that changes while a harvester pages moves to the end, so none is passed over.
    """
    if number > (latest := catalogue.snapshot.head.number):
        raise ConflictError(
            f"The latest commit is {latest}, so a backup may have been restored. Start again from since=0."
        )
    moved = next(journal.entries(catalogue.db, ["rebase"], 1), None)
    if moved and 0 < number < moved.number:
        raise ConflictError(
            f"Commit {moved.number} changed every IRI. Drop what you hold, and start again from since=0."
        )
    time_of = cache(lambda commit: (entry := journal.entry(catalogue.db, commit)) and entry.time)
    found = journal.published(catalogue.db, number, after, PAGE_SIZE + 1)
    page = []
    for iri, commit in found[:PAGE_SIZE]:
        kind = iris.kind_of(iri) if iri.startswith("id/") else "graph"
        page.append(Change(iri, kind, commit, time_of(commit) or "", _is_gone(catalogue, iri, kind)))
    return page, len(found) > PAGE_SIZE
