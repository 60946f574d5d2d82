"""What a source no longer lists: objects that a sheet or a folder had, and files that an earlier report had."""

from collections.abc import Collection, Iterable, Iterator

from pmld.catalogue.edit import Edit
from pmld.catalogue.events import checks
from pmld.catalogue.events.checks import Check
from pmld.catalogue.view import Catalogue
from pmld.index.holdings import descriptions, places
from pmld.index.objects import ObjectRow
from pmld.index.seen import Seen
from pmld.messages.message import Message
from pmld.messages.remark import Remark
from pmld.model import iris, physical
from pmld.store.log import journal
from pmld.values import paths
from pmld.values.text import first_few, plural

_MOST_NAMED = 20


def some_of(names: Collection[str]) -> str:
    """Return the first few of `names`, in order, as a list for a message."""
    return first_few(sorted(names), _MOST_NAMED)


def _collection_asked_for(catalogue: Catalogue, key: str) -> str | None:
    """Return the --collection of a record's last ingest. An exported record may have brought another of its own."""
    for version in catalogue.versions(key):
        entry = journal.entry(catalogue.db, version.number)
        if entry and entry.kind == "ingest":
            return entry.collection or ""
    return None


def omitted_objects(catalogue: Catalogue, sources: Iterable[str], collection: str, seen: Seen) -> Iterator[ObjectRow]:
    """Yield the objects in `collection` that came from the files or folders `sources`, and were not `seen` now."""
    for source in sources:
        for key, _ in journal.listed_by(catalogue.db, source):
            if seen.was_offered(key):
                continue
            row = catalogue.object(key)
            # Checks and migrations hang from a report's files, so it loses those one by one, and stays.
            if not row or row.removed or row.schema in physical.TOOL_SCHEMAS:
                continue
            if collection in (row.collection, _collection_asked_for(catalogue, key)):
                yield row


def folder_of(catalogue: Catalogue, key: str) -> str:
    """Return what the locations of all files in the report `key` start with."""
    first, last = places.extent(catalogue.db, key)
    folder = ""
    for step, other_step in zip(first.split("/")[:-1], last.split("/")[:-1], strict=False):
        if step != other_step:
            break
        folder += f"{step}/"
    return folder


def _could_be_listed(edit: Edit, location: str, folder: str) -> bool:
    # A report that does not look inside containers has not lost what is in them.
    if places.is_member(edit.db, location):
        return False
    return paths.is_anchored(location) == paths.is_anchored(folder)


def record_omitted_files(edit: Edit, key: str, source: str, prune: bool) -> Iterator[Remark]:
    """Mark the files that the report `key` lacks of earlier reports on its folder, if it has most of the rest.

    With `prune`, they are recorded as deleted. Yield a warning about `source`, if there are any.
    """
    folder = folder_of(edit, key)
    still_listed = 0
    omitted: dict[str, str] = {}
    listed_again = []
    for file_key, location, status, is_listed in places.reported(edit.db, folder, key):
        if is_listed:
            still_listed += 1
            if status == "unlisted":
                listed_again += edit.descriptions_of(iris.file_iri(file_key))
        elif status != physical.GONE and _could_be_listed(edit, location, folder):
            omitted[file_key] = location
    for _, node in edit.amending_each(member.iri for member in listed_again):
        edit.fixity.add(node.iri, physical.UNCHECKED)
    if omitted and still_listed >= len(omitted):
        yield Remark("warning", source, _record_omissions(edit, omitted, source, prune))


def _record_omissions(edit: Edit, omitted: dict[str, str], source: str, prune: bool) -> Message:
    """`omitted` has the location of each file, by key."""
    statement = f"It no longer lists {plural(len(omitted), 'file')} of an earlier report: {some_of(omitted.values())}."
    if prune:
        checks.record_absence(edit, omitted, "Pruning", f"{source} no longer lists it")
        return Message("files-pruned", f"{statement} They count as gone.")
    sound = [file for file in descriptions.by_keys(edit.db, omitted) if not file.resolved.status]
    failures = [Check(file.key, "unlisted", f"{source} does not list it") for file in sound]
    checks.record(edit, failures, "a later report")
    return Message("files-omitted", statement)
