"""A move that is recorded through the server, which reads only under the folders that its settings list."""

from pathlib import Path

from pmld.catalogue.access import viewing
from pmld.catalogue.view import Catalogue
from pmld.errors import NotFoundError
from pmld.holdings import jobs
from pmld.holdings.changes import moves
from pmld.index.holdings import descriptions
from pmld.readers.files import holdings
from pmld.store.store import Store
from pmld.values import paths


def _on_record(catalogue: Catalogue, old: str, listed: list[Path]) -> tuple[str, list[str]]:
    """The location that `old` stands for, and the locations of the files on record there."""
    for written in (old, *(str(root / old) for root in listed)):
        location = paths.location(holdings.printable(written))
        if location and (files := descriptions.located(catalogue.db, location)):
            return location, [file.own.location for file in files]
    return old, []


def move(store: Store, old: str, new: str, by: str, replace: bool) -> str:
    """Record that the files at `old` are now at `new`, under the name `by`, and return what was recorded.

    `new` must lie under a listed folder, and either path may be relative to one. `old` need not exist any more, and
    may be the name of one file. With `replace`, a file that the move has overwritten is accepted as lost.
    """
    target = jobs.allowed(store, new)
    listed = jobs.roots(store)
    with viewing(store) as catalogue:
        location, files = _on_record(catalogue, old, listed)
    if not files and target.is_dir():
        raise NotFoundError(f"No file is on record at {old}. Write the path as the file's page has it.")
    for file in files:
        # A move reads some of the files where they have arrived, and a link there could lead anywhere.
        arrival = holdings.at_location(holdings.location_of(target) + file.removeprefix(location.rstrip("/")))
        if arrival and not jobs.is_listed(arrival, listed):
            raise jobs.not_listed(str(arrival), listed)
    return moves.move(store, location, target, by, replace)
