"""Files that only a record or a relative path describes, and whether they belong in the folder that is checked."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from pmld.catalogue.events.checks import INTACT, Check
from pmld.catalogue.view import Catalogue
from pmld.holdings.checks.folder_index import Expected
from pmld.holdings.checks.name_matching import Match
from pmld.index.holdings import descriptions, places
from pmld.index.holdings.descriptions import Description
from pmld.model import physical
from pmld.values import checksums, paths

_NEVER_FOUND = "no check has found it anywhere yet; it may belong in another folder"


class Result(NamedTuple):
    """A match to report, with the check to record if there is good reason to think that the file belongs here."""

    match: Match
    check: Check | None


@dataclass
class _Batch:
    """Where the files lie that came in together: from one sheet, package or ingest."""

    is_from_export: bool = False
    """An export may mix the files of many folders."""
    any_elsewhere: bool = False
    any_confirmed_here: bool = False
    """Whether one is on record in this folder, or was found intact in it."""
    here: int = 0
    absent: int = 0


def files(catalogue: Catalogue) -> list[Description]:
    """Return a description of each unlocated file in a catalogue."""
    return descriptions.by_keys(catalogue.db, places.unplaced(catalogue.db))


def expected(catalogue: Catalogue, file: Description) -> Expected:
    """Return what to look for in a folder, to find an unlocated file of a catalogue."""
    name = file.own.name
    path = file.resolved.place or file.own.path
    # An identifier that stands for a file's name has no extension, and another schema may give it as the path too.
    is_stem = "." not in name and path in ("", name) and file.schema not in physical.TOOL_SCHEMAS
    family = None
    if is_stem or (file.bare and not path):
        file_format = catalogue.formats.get(file.resolved.format)
        family = file_format.family if file_format and file_format.family else ""
    reference = {}
    # A file inside a container is checked with its container.
    if not places.is_member(catalogue.db, paths.location(path)):
        reference = checksums.from_lines(file.resolved.expected or file.own.checksums)
    return Expected(
        path or name,
        reference,
        group=file.object_key,
        key=file.key,
        anywhere=is_stem or not path,
        family=family,
        superseded=not file.resolved.current,
    )


def _batches(catalogue: Catalogue, top: str, matches: list[Match]) -> dict[str, _Batch]:
    """Return the batch of each object, by its key, with the count of its files in and outside the folder at `top`."""
    located = list(places.placed_records(catalogue.db))
    object_keys = {match.expected.group for match in matches} | {key for key, _ in located}
    by_name: dict[str, _Batch] = defaultdict(_Batch)
    by_object = {}
    for key, name in places.batches(catalogue.db, object_keys).items():
        by_name[name].is_from_export = name.startswith(places.MOVED_IN)
        by_object[key] = by_name[name]
    prefix = paths.inside(top)
    for key, location in located:
        batch = by_object[key]
        if location.startswith(prefix):
            batch.here += 1
            batch.any_confirmed_here = True
        else:
            batch.any_elsewhere = True
    for match in matches:
        batch = by_object[match.expected.group]
        if match.state == INTACT:
            batch.any_confirmed_here = True
        if match.held:
            batch.here += 1
        else:
            batch.absent += 1
    return by_object


def _check(match: Match, batch: _Batch, top: str) -> Check:
    if not match.held:
        return Check(match.expected.key, match.state, match.detail)
    location = paths.location(paths.inside(top) + match.held.name)
    belongs = match.certain and batch.any_confirmed_here
    return Check(match.expected.key, match.state, match.detail, location, belongs, match.found)


def _belongs_here(match: Match, batch: _Batch) -> bool:
    """Return whether the rest of its batch shows that a file that was not found intact should be in this folder."""
    if not match.certain or batch.any_elsewhere:
        return False
    if batch.is_from_export and not match.held:
        return False
    return batch.here > batch.absent


def results(catalogue: Catalogue, top: str, matches: list[Match], is_named: bool, is_known: bool) -> list[Result]:
    """Return the results to report, of the `matches` from the folder at `top`.

    The evidence is where the other files from each one's source lie. `is_named` says that a person asked for these
    files here, and `is_known` that the folder has files on record.
    """
    if not matches:
        return []
    batches = _batches(catalogue, top, matches)
    found = []
    for match in matches:
        batch = batches[match.expected.group]
        should_record = match.certain if match.state == INTACT else is_named or _belongs_here(match, batch)
        if should_record:
            found.append(Result(match, _check(match, batch, top)))
        elif match.held:
            found.append(Result(match, None))
        elif not batch.any_elsewhere and (batch.here or not is_known):
            found.append(Result(match._replace(detail=match.detail or _NEVER_FOUND), None))
    return found
