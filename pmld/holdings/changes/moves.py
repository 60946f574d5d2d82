"""Records that a folder or a file now lies elsewhere. Its descriptions, checks and migrations stay with it."""

import os
import shlex
import subprocess
import sys
from collections.abc import Collection, Sequence
from contextlib import suppress
from pathlib import Path

from pmld.catalogue.access import editing, viewing
from pmld.catalogue.derived import folder_matching
from pmld.catalogue.edit import Edit
from pmld.catalogue.events import checks, fixity_status, modifications
from pmld.catalogue.events.checks import INTACT, Check
from pmld.catalogue.records.comparison import Change
from pmld.catalogue.view import Catalogue
from pmld.errors import InputError, NotFoundError, UsageError
from pmld.holdings.disk.folder_audit import difference
from pmld.holdings.disk.parallel_map import spread
from pmld.holdings.scans import scan_reports
from pmld.holdings.scans.scan_reports import Scan
from pmld.index import descriptions, places
from pmld.index.descriptions import Description
from pmld.index.summary import SCAN
from pmld.ingest.follow_up import consequences
from pmld.mappers.sightings.report import scan_name
from pmld.model import physical
from pmld.model.record import label
from pmld.readers import holdings
from pmld.readers.holdings import Held
from pmld.store.store import Store
from pmld.values import checksums, paths
from pmld.values.text import plural


def command(old: str, new: str) -> str:
    return (subprocess.list2cmdline if sys.platform == "win32" else shlex.join)(["pmld", "moved", old, new])


def stranger(held: Held, place: str) -> folder_matching.Stranger:
    def sums() -> dict[str, str]:
        (found,) = holdings.checksums_of_many([(held.path, ("MD5", "SHA-1", "SHA-256"))])
        return {} if isinstance(found, str) else found

    return folder_matching.Stranger(place, holdings.size_of(held), sums)


def _inode(place: str) -> str:
    """What a folder keeps when it is renamed, and a copy of it does not have. "" where the disk has no such thing."""
    with suppress(OSError):
        if (path := holdings.at_location(place)) and (status := path.stat()).st_ino > 2 and not os.path.ismount(path):
            return f"{status.st_dev} {status.st_ino}"
    return ""


def remember(edit: Edit, key: str, folder: str) -> None:
    if (inode := _inode(paths.location(folder))) != edit.snapshot.state(f"inode {key}"):
        edit.transaction.set_state(f"inode {key}", inode)


def _scans_in(catalogue: Catalogue, place: str) -> list[Scan]:
    return [scan for scan in scan_reports.scans(catalogue) if scan.start.startswith(paths.inside(place))]


def _rebased(place: str, old: str, new: str) -> str:
    return paths.location(new + place[len(old.rstrip("/")) :])


def is_same(one: str, other: str) -> bool:
    """Whether two places are one on the disk, as by a link."""
    with suppress(OSError, ValueError):
        return Path(holdings.at_location(one) or "\0").samefile(holdings.at_location(other) or "\0")
    return False


def was_renamed(catalogue: Catalogue, alike: folder_matching.Likeness) -> bool:
    if holdings.at_location(alike.known):
        return is_same(alike.known, alike.new)
    return any(
        (inode := _inode(_rebased(scan.start, alike.known, alike.new)))
        and inode == catalogue.snapshot.state(f"inode {scan.key}")
        for scan in _scans_in(catalogue, alike.known)
    )


def _move_scan(edit: Edit, scan: Scan, folder: str) -> None:
    with edit.amending(scan.key, ()) as record:
        root = record.root
        if root.text("name") == scan_name(scan.folder):
            root.set("name", [scan_name(folder)])
        root.set("scannedFolder", [folder])
        edit.fixity.add(root.iri, fixity_status.MOVED)
        modifications.add(record, [Change("scannedFolder", None, scan.folder, folder)], edit.author)
    remember(edit, scan.key, folder)


def _pin(edit: Edit, moves: dict[Description, str]) -> None:
    by_iri = {file.iri: (file.own.location, place) for file, place in moves.items()}
    for record, file in edit.amending_each(by_iri):
        before, place = by_iri[file.iri]
        file.set("foundAt", [place])
        edit.fixity.add(file.iri, fixity_status.MOVED)
        modifications.add(
            record, [Change("foundAt", label(file), before or None, place, "file", (file.iri,))], edit.author
        )


def _found_again(edit: Edit, new: str) -> int:
    """Check those that had failed, so that a file is not called missing at a place where it is."""
    db = edit.db
    failed = [
        k for k in (*places.at(db, [new]), *places.starting(db, paths.inside(new))) if k.condition and k.checksums
    ]
    work = [
        (known, str(path), checksums.from_lines(known.checksums))
        for known in failed
        if (path := holdings.at_location(known.place))
    ]
    read = spread(holdings.checksums_of_many, work, lambda one: one[1:], lambda one: one[0].size or 0)
    sound = [
        Check(one[0].key, INTACT) for one, found in read if not isinstance(found, str) and not difference(one[2], found)
    ]
    checks.record(edit, sound, "the checksums on record, after a move")
    return len(sound)


def _what_moves(catalogue: Catalogue, old: str, new: Path) -> tuple[str, Sequence[Description]]:
    """The old place, and the descriptions there. A file that has no known place is named as in any command."""
    written = paths.location(holdings.printable(old))
    # A link may have been left behind, so the path as it is written comes before where it leads.
    here = [paths.location(holdings.printable(str(Path(old).absolute()))), holdings.location_of(Path(old))]
    foreign = paths.is_anchored(written) and not Path(old).is_absolute()
    for place in dict.fromkeys([written] if foreign else [*here, written]):
        if found := descriptions.located(catalogue.db, place) if place else []:
            return place, found
    if new.is_file():
        group = catalogue.find_file(old)
        return group[0].settled.place, group
    return written, []


def _check_plausible(edit: Edit, moves: dict[Description, str], old: str, new: Path) -> None:
    loose = [(file.own.location, to) for file, to in moves.items() if not places.is_member(edit.db, file.own.location)]
    sample = loose[:: max(1, len(loose) // folder_matching.SAMPLE)]
    arrived = [bool((path := holdings.at_location(to)) and path.is_file()) for _, to in sample]
    if not any(arrived):
        raise UsageError(f"None of the files on record at {old} is at {new}. Name the folder that has taken its place.")
    for (was, _), there in zip(sample, arrived, strict=True):
        if not there and paths.is_anchored(was) and holdings.at_location(was):
            raise UsageError(
                f"{was} is still there, and not in {new}. Name only the folder or the files that have moved."
            )


def _make_room(edit: Edit, moves: dict[Description, str], replace: bool) -> None:
    """A file with other bytes may be on record at the new place. Only a damaged arrival is the same file."""
    moving, by_place = {file.principal for file in moves}, {to: file for file, to in moves.items() if not file.gone}
    overwritten = []
    for known in places.at(edit.db, by_place):
        file = by_place[known.place]
        if known.key in moving or known.condition == physical.GONE:
            continue
        if checksums.agree(checksums.from_lines(known.checksums), file.sums) is False:
            (found,) = holdings.checksums_of_many([(str(holdings.at_location(known.place)), file.sums)])
            if not isinstance(found, str) and not difference(file.sums, found):
                overwritten.append(known)
            elif holdings.at_location(file.own.location) and not is_same(file.own.location, known.place):
                raise UsageError(
                    f"{file.own.location} is still there, and {known.place} is another file. Check both paths."
                )
    if overwritten and not replace:
        raise UsageError(
            f"{overwritten[0].place} is on record as another file, which the move has overwritten. "
            "Restore that; or give --replace to accept its loss."
        )
    checks.record_absence(
        edit, [known.key for known in overwritten], "Replacement", "Another file was moved to its place"
    )


def _followers(edit: Edit, moves: dict[Description, str], whole: Collection[str]) -> dict[Description, str]:
    """Descriptions without a place of their own were joined by a name and a path, which may not fit the new place."""
    led = {file.principal: (file, to) for file, to in moves.items()}
    found = {}
    for other in descriptions.beside(edit.db, led):
        file, to = led[other.principal]
        stays_joined = file.object_key in whole and checksums.agree(other.sums, file.sums)
        if not paths.is_anchored(other.own.location) and other.key != file.key and not stays_joined:
            found[other] = to
    return found


def move(store: Store, old: str, new: Path, by: str | None = None, replace: bool = False) -> str:
    """Says what was recorded."""
    if not new.exists():
        raise InputError(f"{new} does not exist. Move the files first, then name where they are now.")
    target = holdings.location_of(new)
    with viewing(store):
        pass  # A move in a store that is not there is a mistyped name.
    with editing(store, by) as edit:
        place, files = _what_moves(edit, old, new)
        if place == target:
            return "That is already on record."
        if not files and places.count_starting(edit.db, paths.inside(target)) and not Path(old).exists():
            return f"Nothing is on record at {old}, and the files at {new} are."
        if not files:
            raise NotFoundError(f"No file is on record at {old}. Write the path as the file's page has it.")
        # A folder may have moved into a new one of its own, where some files are on record already.
        nested = bool(place) and target.startswith(paths.inside(place))
        moves = {
            file: _rebased(file.own.location, place, target)
            if place and file.own.location.startswith(place)
            else target
            for file in files
            if not (nested and file.own.location.startswith(paths.inside(target)))
        }
        _check_plausible(edit, moves, old, new)
        _make_room(edit, moves, replace)
        whole = {scan.key: scan for scan in _scans_in(edit, place)} if new.is_dir() and not nested else {}
        followers = _followers(edit, moves, whole)
        for scan in whole.values():
            _move_scan(edit, scan, _rebased(scan.start, place, target))
        _pin(
            edit,
            {f: to for f, to in moves.items() if f.own.pinned or f.own.kind != SCAN or f.object_key not in whole}
            | followers,
        )
        edit.settle()
        said = f"{plural(len({file.principal for file in moves if not file.gone}), 'file')} now on record at {target}"
        said += f"; {again:,} found intact there" if (again := _found_again(edit, target)) else ""
        damage = [str(remark) for remark in consequences.record_damage(edit, [])]
        edit.commit("moved", sources=[place or old, target], reason=said)
    return "\n".join([f"{said}.", *damage])
