"""Records that a folder or a file now lies elsewhere. Its descriptions, checks and migrations stay with it."""

import os
import shlex
import subprocess
import sys
from collections.abc import Collection, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from pmld.catalogue.access import editing, viewing
from pmld.catalogue.derived import folder_matching
from pmld.catalogue.edit import Edit
from pmld.catalogue.events import checks, fixity_status, modifications
from pmld.catalogue.events.checks import INTACT, Check
from pmld.catalogue.records.comparison import Change
from pmld.catalogue.view import Catalogue
from pmld.errors import InputError, NotFoundError, UsageError
from pmld.holdings.disk.folder_audit import difference
from pmld.holdings.disk.parallel_map import parallel_map
from pmld.holdings.scans import scan_reports
from pmld.holdings.scans.scan_reports import Scan
from pmld.index.holdings import descriptions, places
from pmld.index.holdings.descriptions import Description
from pmld.index.holdings.places import LocatedFile
from pmld.index.summary import SCAN
from pmld.ingest.follow_up import consequences
from pmld.mappers.tool_reports.report import scan_name
from pmld.messages.message import Message
from pmld.model import physical
from pmld.model.record import label
from pmld.readers.files import holdings
from pmld.readers.files.holdings import Held
from pmld.store.store import Store
from pmld.values import checksums, paths
from pmld.values.text import plural

_Moves = dict[Description, str]
"""The new location of each description."""


def command(old: str, new: str) -> str:
    """Return the command that records a move from `old` to `new`, quoted for this system's shell."""
    words = ["pmld", "moved", old, new]
    quote = subprocess.list2cmdline if sys.platform == "win32" else shlex.join
    return quote(words)


def unregistered_file(held: Held, location: str) -> folder_matching.UnregisteredFile:
    """Return the file `held` at `location` as folder matching takes it. It is read only if that is needed."""

    def sums() -> dict[str, str]:
        (found,) = holdings.checksums_of_many([(held.path, ("MD5", "SHA-1", "SHA-256"))])
        return {} if isinstance(found, str) else found

    return folder_matching.UnregisteredFile(location, holdings.size_of(held), sums)


def _inode(location: str) -> str:
    """Return what a folder keeps when it is renamed, and a copy does not have, or "" if the disk has no such thing."""
    with suppress(OSError):
        if path := holdings.at_location(location):
            status = path.stat()
            if status.st_ino > 2 and not os.path.ismount(path):
                return f"{status.st_dev} {status.st_ino}"
    return ""


def remember_inode(edit: Edit, key: str, folder: str) -> None:
    """Store the inode of the `folder` of the scan `key`, by which a later scan can prove a renaming."""
    inode = _inode(paths.location(folder))
    if inode != edit.snapshot.state(f"inode {key}"):
        edit.transaction.set_state(f"inode {key}", inode)


def _scans_in(catalogue: Catalogue, location: str) -> list[Scan]:
    return [scan for scan in scan_reports.scans(catalogue) if scan.start.startswith(paths.inside(location))]


def _rebased(location: str, old: str, new: str) -> str:
    below_old = location[len(old.rstrip("/")) :]
    return paths.location(new + below_old)


def is_same_on_disk(one: str, other: str) -> bool:
    """Return whether the locations `one` and `other` are one on the disk, as by a link."""
    with suppress(OSError, ValueError):
        one_path = holdings.at_location(one)
        other_path = holdings.at_location(other)
        if one_path and other_path:
            return one_path.samefile(other_path)
    return False


def was_renamed(catalogue: Catalogue, alike: folder_matching.FolderMatch) -> bool:
    """Return whether a link or an inode proves that the known folder of `alike` was renamed to the new one."""
    if holdings.at_location(alike.known):
        return is_same_on_disk(alike.known, alike.new)
    for scan in _scans_in(catalogue, alike.known):
        inode = _inode(_rebased(scan.start, alike.known, alike.new))
        if inode and inode == catalogue.snapshot.state(f"inode {scan.key}"):
            return True
    return False


def _move_scan(edit: Edit, scan: Scan, folder: str) -> None:
    with edit.amending(scan.key, ()) as record:
        root = record.root
        if root.text("name") == scan_name(scan.folder):
            root.set("name", [scan_name(folder)])
        root.set("scannedFolder", [folder])
        edit.fixity.add(root.iri, fixity_status.MOVED)
        modifications.add(record, [Change("scannedFolder", None, scan.folder, folder)], edit.author)
    remember_inode(edit, scan.key, folder)


def _confirm_locations(edit: Edit, moves: _Moves) -> None:
    by_iri = {description.iri: description for description in moves}
    for record, file in edit.amending_each(by_iri):
        description = by_iri[file.iri]
        location = moves[description]
        file.set("foundAt", [location])
        edit.fixity.add(file.iri, fixity_status.MOVED)
        change = Change("foundAt", label(file), description.own.location or None, location, "file", (file.iri,))
        modifications.add(record, [change], edit.author)


class _FailedFile(NamedTuple):
    known: LocatedFile
    path: str
    sums: dict[str, str]


def _check_failed_files(edit: Edit, target: str) -> int:
    """Check the files at `target` that had failed, so that none is called missing where it is. Count the intact."""
    failed = []
    for known in (*places.at(edit.db, [target]), *places.starting(edit.db, paths.inside(target))):
        if known.status and known.checksums and (path := holdings.at_location(known.place)):
            failed.append(_FailedFile(known, str(path), checksums.from_lines(known.checksums)))
    readings = parallel_map(
        holdings.checksums_of_many, failed, lambda file: (file.path, file.sums), lambda file: file.known.size or 0
    )
    intact = []
    for file, found in readings:
        if not isinstance(found, str) and not difference(file.sums, found):
            intact.append(Check(file.known.key, INTACT))
    checks.record(edit, intact, "the checksums on record, after a move")
    return len(intact)


def _what_moves(catalogue: Catalogue, old: str, new: Path) -> tuple[str, Sequence[Description]]:
    """Return the old location, and the descriptions there. An unlocated file is named as in any command."""
    written = paths.location(holdings.printable(old))
    absolute = paths.location(holdings.printable(str(Path(old).absolute())))
    # A link may have been left behind, so the path as it is written comes before where it leads.
    readings = [absolute, holdings.location_of(Path(old)), written]
    is_from_another_system = paths.is_anchored(written) and not Path(old).is_absolute()
    if is_from_another_system:
        readings = [written]
    for location in dict.fromkeys(readings):
        if location and (found := descriptions.located(catalogue.db, location)):
            return location, found
    if new.is_file():
        members = catalogue.find_file(old)
        return members[0].resolved.place, members
    return written, []


def _is_inside(location: str, folder: str) -> bool:
    return bool(folder) and location.startswith(paths.inside(folder))


def _new_locations(files: Sequence[Description], source: str, target: str) -> _Moves:
    moves = {}
    into_own_subfolder = _is_inside(target, source)
    for file in files:
        location = file.own.location
        # A folder may have moved into a new one of its own, where some files are on record already.
        if into_own_subfolder and _is_inside(location, target):
            continue
        if source and location.startswith(source):
            moves[file] = _rebased(location, source, target)
        else:
            moves[file] = target
    return moves


def _is_file_at(location: str) -> bool:
    path = holdings.at_location(location)
    return bool(path and path.is_file())


def _check_plausible(edit: Edit, moves: _Moves, old: str, new: Path) -> None:
    outside_containers = [file for file in moves if not places.is_member(edit.db, file.own.location)]
    step = max(1, len(outside_containers) // folder_matching.SAMPLE)
    sample = outside_containers[::step]
    not_arrived = [file.own.location for file in sample if not _is_file_at(moves[file])]
    if len(not_arrived) == len(sample):
        raise UsageError(f"None of the files on record at {old} is at {new}. Name the folder that has taken its place.")
    for location in not_arrived:
        if paths.is_anchored(location) and holdings.at_location(location):
            raise UsageError(
                f"{location} is still there, and not in {new}. Name only the folder or the files that have moved."
            )


def _overwritten(edit: Edit, moves: _Moves) -> list[LocatedFile]:
    """Return the files with other bytes that are on record at the new locations. A damaged arrival is the same file."""
    moving = {file.canonical for file in moves}
    arriving_at = {location: file for file, location in moves.items() if not file.gone}
    overwritten = []
    for known in places.at(edit.db, arriving_at):
        file = arriving_at[known.place]
        if known.key in moving or known.status == physical.GONE:
            continue
        if checksums.agree(checksums.from_lines(known.checksums), file.sums) is not False:
            continue
        (found,) = holdings.checksums_of_many([(str(holdings.at_location(known.place)), file.sums)])
        if not isinstance(found, str) and not difference(file.sums, found):
            overwritten.append(known)
        elif holdings.at_location(file.own.location) and not is_same_on_disk(file.own.location, known.place):
            raise UsageError(
                f"{file.own.location} is still there, and {known.place} is another file. Check both paths."
            )
    return overwritten


def _record_overwritten(edit: Edit, moves: _Moves, replace: bool) -> None:
    overwritten = _overwritten(edit, moves)
    if overwritten and not replace:
        statement = f"{overwritten[0].place} is on record as another file, which the move has overwritten."
        raise UsageError(Message("move-overwrote-file", statement))
    keys = [known.key for known in overwritten]
    checks.record_absence(edit, keys, "Replacement", "Another file was moved to its place")


def _unlocated_matches(edit: Edit, moves: _Moves, moved_scans: Collection[str]) -> _Moves:
    """Return the moves of unlocated descriptions. The name and path that matched them may not fit the new location."""
    moving = {file.canonical: file for file in moves}
    found = {}
    for other in descriptions.beside(edit.db, moving):
        file = moving[other.canonical]
        stays_matched = file.object_key in moved_scans and checksums.agree(other.sums, file.sums)
        if not paths.is_anchored(other.own.location) and other.key != file.key and not stays_matched:
            found[other] = moves[file]
    return found


def _record_moves(edit: Edit, moves: _Moves, source: str, target: str, is_folder: bool) -> None:
    moved_scans = {}
    if is_folder and not _is_inside(target, source):
        moved_scans = {scan.key: scan for scan in _scans_in(edit, source)}
    unlocated = _unlocated_matches(edit, moves, moved_scans)
    for scan in moved_scans.values():
        _move_scan(edit, scan, _rebased(scan.start, source, target))
    one_by_one = {}
    for file, location in moves.items():
        moves_with_its_scan = file.own.kind == SCAN and file.object_key in moved_scans and not file.own.confirmed
        if not moves_with_its_scan:
            one_by_one[file] = location
    _confirm_locations(edit, one_by_one | unlocated)
    edit.recompute()


def move(store: Store, old: str, new: Path, by: str | None = None, replace: bool = False) -> str:
    """Record that the folder or file `old` is now at `new`, under the name `by`. Return what was recorded, in words.

    With `replace`, a recorded file that the move has overwritten is accepted as lost.
    """
    if not new.exists():
        raise InputError(f"{new} does not exist. Move the files first, then name where they are now.")
    target = holdings.location_of(new)
    with viewing(store):
        pass  # A move in a store that is not there is a mistyped name.
    with editing(store, by) as edit:
        source, files = _what_moves(edit, old, new)
        if source == target:
            return "That is already on record."
        if not files and places.count_starting(edit.db, paths.inside(target)) and not Path(old).exists():
            return f"Nothing is on record at {old}, and the files at {new} are."
        if not files:
            raise NotFoundError(f"No file is on record at {old}. Write the path as the file's page has it.")
        moves = _new_locations(files, source, target)
        _check_plausible(edit, moves, old, new)
        _record_overwritten(edit, moves, replace)
        _record_moves(edit, moves, source, target, new.is_dir())
        moved = {file.canonical for file in moves if not file.gone}
        summary = f"{plural(len(moved), 'file')} now on record at {target}"
        if intact := _check_failed_files(edit, target):
            summary += f"; {intact:,} found intact there"
        damage = [str(remark) for remark in consequences.record_damage(edit, [])]
        edit.commit("moved", sources=[source or old, target], reason=summary)
    return "\n".join([f"{summary}.", *damage])
