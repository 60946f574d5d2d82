"""Decides whether a scanned folder is a known one under another name, a copy of one, or another disc."""

from pmld.catalogue.derived import folder_matching
from pmld.catalogue.derived.folder_matching import FolderMatch
from pmld.catalogue.events.checks import INTACT
from pmld.holdings.changes import moves
from pmld.holdings.disk.folder_audit import UNRECORDED
from pmld.holdings.scans.comparison import Comparison
from pmld.index.holdings import places
from pmld.messages.message import Message
from pmld.readers.files import holdings
from pmld.values import paths


class UnclearFolderError(Exception):
    """The scan must store nothing, because a person must say what the folder is. The message says why."""


def _is_still_there(alike: FolderMatch) -> bool:
    outermost_files = (location.partition(paths.MEMBER)[0] for location in alike.examples)
    return any(map(holdings.at_location, outermost_files))


def _report_possible_move(comparison: Comparison, alike: FolderMatch) -> None:
    """Refuse the scan if the known folder lay outside the scanned one. Otherwise warn if all its files have failed."""
    command = moves.command(alike.known, alike.new)
    start = paths.inside(alike.known)
    if not start.startswith(paths.inside(comparison.top)):
        statement = f"{alike.new} looks like {alike.known}, whose files are not where they were."
        raise UnclearFolderError(Message("folder-moved-or-copied", statement, command=command))
    failed = [failure for failure in comparison.failures if failure.place.startswith(start)]
    if places.count_starting(comparison.catalogue.db, start) <= len(failed):
        message = Message("subfolder-may-have-moved", f"It looks like {alike.known}.", command=command)
        comparison.messages.emit("warning", alike.new, message)


def _looks_like_another_disc(comparison: Comparison) -> bool:
    statuses = comparison.statuses
    if statuses[INTACT] or not comparison.unregistered:
        return False
    present = statuses[UNRECORDED] + statuses["changed"] + statuses["unreadable"]
    return statuses["missing"] > present


def renamed_folder(comparison: Comparison) -> FolderMatch | None:
    """Return the known folder that was provably renamed to one that `comparison` has found, or None.

    Raises UnclearFolderError if a person must say what the folder is.
    """
    request = comparison.request
    alike = None
    if not request.as_copy:
        alike = folder_matching.find_original(comparison.catalogue.db, comparison.top, comparison.unregistered)
    if not alike:
        if _looks_like_another_disc(comparison) and not request.replace:
            statement = "It has little in common with what is on record for this folder."
            raise UnclearFolderError(Message("folder-unlike-record", statement))
        return None
    if moves.was_renamed(comparison.catalogue, alike):
        return alike
    if _is_still_there(alike):
        comparison.messages.emit("note", alike.new, f"It looks like a copy of {alike.known}. Both are counted.")
    elif not request.replace:
        _report_possible_move(comparison, alike)
    return None
