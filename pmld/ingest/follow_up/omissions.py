"""What a source no longer lists: objects that a sheet or a folder had, and files that an earlier report had."""

from collections.abc import Collection, Iterable, Iterator
from itertools import takewhile

from pmld.catalogue.edit import Edit
from pmld.catalogue.events import checks
from pmld.catalogue.events.checks import Check
from pmld.catalogue.view import Catalogue
from pmld.index import descriptions, places
from pmld.index.objects import ObjectRow
from pmld.index.seen import Seen
from pmld.messages.remark import Remark
from pmld.model import iris, physical
from pmld.store import journal
from pmld.values import paths
from pmld.values.text import first_few, plural

_MOST_NAMED = 20


def some_of(names: Collection[str]) -> str:
    return first_few(sorted(names), _MOST_NAMED)


def _asked_for(catalogue: Catalogue, key: str) -> str | None:
    """The --collection of a record's last ingest. An exported record may have brought another of its own."""
    entries = (journal.entry(catalogue.db, version.number) for version in catalogue.versions(key))
    return next((entry.collection or "" for entry in entries if entry and entry.kind == "ingest"), None)


def objects(catalogue: Catalogue, sources: Iterable[str], collection: str, seen: Seen) -> Iterator[ObjectRow]:
    """Those that came from one of these files or folders, and that this run has not met."""
    for source in sources:
        for key, _ in journal.listed_by(catalogue.db, source):
            row = None if seen.was_offered(key) else catalogue.object(key)
            # Checks and migrations hang from a report's files, so it loses those one by one, and stays.
            if (
                row
                and not row.removed
                and row.schema not in physical.SIGHTINGS
                and collection in (row.collection, _asked_for(catalogue, key))
            ):
                yield row


def folder_of(catalogue: Catalogue, key: str) -> str:
    """What the locations of all files in a report start with."""
    first, last = (place.split("/")[:-1] for place in places.extent(catalogue.db, key))
    shared = takewhile(lambda pair: pair[0] == pair[1], zip(first, last, strict=False))
    return "".join(f"{step}/" for step, _ in shared)


def files(edit: Edit, key: str, source: str, prune: bool) -> Iterator[Remark]:
    """Mark what a report lacks of the earlier reports on its folder, if it has most of the rest."""
    start, shared = folder_of(edit, key), 0
    lost: dict[str, str] = {}
    back = []
    for file, place, condition, listed in places.reported(edit.db, start, key):
        if listed:
            shared += 1
            back += [file] * (condition == "unlisted")
        # A report that does not look inside containers has not lost what is in them.
        elif (
            condition != physical.GONE
            and not places.is_member(edit.db, place)
            and paths.is_anchored(place) == paths.is_anchored(start)
        ):
            lost[file] = place
    for _, node in edit.amending_each(member.iri for file in back for member in edit.described(iris.file_iri(file))):
        edit.fixity.add(node.iri, physical.UNCHECKED)
    if not lost or shared < len(lost):
        return
    said = f"It no longer lists {plural(len(lost), 'file')} of an earlier report: {some_of(lost.values())}."
    if prune:
        checks.record_absence(edit, lost, "Pruning", f"{source} no longer lists it")
        yield Remark("warning", source, f"{said} They count as gone.")
    else:
        fresh = (file.key for file in descriptions.by_keys(edit.db, lost) if not file.settled.condition)
        checks.record(edit, [Check(file, "unlisted", f"{source} does not list it") for file in fresh], "a later report")
        yield Remark("warning", source, f"{said} They stay on record until `pmld accept` or --prune.")
