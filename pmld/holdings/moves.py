"""Records that a folder or a file now lies elsewhere. Its descriptions, checks and migrations stay with it."""

import os
import shlex
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from pmld.catalogue import checks, history, naming, resemblance
from pmld.catalogue.checks import INTACT, Check
from pmld.catalogue.differences import Change
from pmld.catalogue.edit import Edit
from pmld.catalogue.editing import editing, viewing
from pmld.catalogue.view import Catalogue
from pmld.errors import InputError, NotFoundError, UsageError
from pmld.holdings import additions
from pmld.holdings.additions import Scan
from pmld.holdings.spreading import spread
from pmld.holdings.survey import difference
from pmld.index import descriptions, places
from pmld.index.descriptions import Description
from pmld.index.summary import SCAN
from pmld.mappers.sightings.report import scan_name
from pmld.model.record import label
from pmld.readers import holdings
from pmld.readers.holdings import Held
from pmld.store.store import Store
from pmld.values import checksums, paths
from pmld.values.text import plural


def command(old: str, new: str) -> str:
    return (subprocess.list2cmdline if sys.platform == "win32" else shlex.join)(["pmld", "moved", old, new])


def stranger(held: Held, place: str) -> resemblance.Stranger:
    def sums() -> dict[str, str]:
        (found,) = holdings.checksums_of_many([(held.path, ("MD5", "SHA-1", "SHA-256"))])
        return {} if isinstance(found, str) else found

    return resemblance.Stranger(place, holdings.size_of(held), sums)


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
    return [scan for scan in additions.scans(catalogue) if scan.start.startswith(paths.inside(place))]


def _rebased(place: str, old: str, new: str) -> str:
    return paths.location(new + place[len(old.rstrip("/")) :])


def was_renamed(catalogue: Catalogue, alike: resemblance.Likeness) -> bool:
    return not holdings.at_location(alike.known) and any(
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
        history.add_modifications(record, [Change("scannedFolder", None, scan.folder, folder)], edit.author)
    remember(edit, scan.key, folder)


def _pin(edit: Edit, moves: dict[Description, str]) -> None:
    by_iri = {file.iri: (file.own.location, place) for file, place in moves.items()}
    for record, file in edit.amending_each(by_iri):
        before, place = by_iri[file.iri]
        file.set("foundAt", [place])
        history.add_modifications(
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
    for place in dict.fromkeys(
        [
            *([] if paths.is_anchored(written) and not Path(old).is_absolute() else [holdings.location_of(Path(old))]),
            written,
        ]
    ):
        if found := descriptions.located(catalogue.db, place) if place else []:
            return place, found
    if new.is_file():
        group = naming.one_file(catalogue.db, old)
        return group[0].settled.place, group
    return written, []


def move(store: Store, old: str, new: Path, by: str | None = None) -> str:
    """Says what was recorded."""
    if not new.exists():
        raise InputError(f"{new} does not exist. Move the files first, then name where they are now.")
    target = holdings.location_of(new)
    with viewing(store):
        pass  # A move in a store that is not there is a mistyped name.
    with editing(store, by) as edit:
        place, files = _what_moves(edit, old, new)
        if place == target or (
            not files and places.count_starting(edit.db, paths.inside(target)) and not Path(old).exists()
        ):
            return (
                f"Nothing is on record at {old}, and the files at {new} are."
                if not files
                else "That is already on record."
            )
        if not files:
            raise NotFoundError(
                f"No file is on record at {old}. Write the path as `pmld due --format csv` or the file's page has it."
            )
        # A folder may have moved into a new one of its own, where some files are on record already.
        nested = target.startswith(paths.inside(place))
        files = [file for file in files if not (nested and file.own.location.startswith(paths.inside(target)))]
        moves = {
            f: _rebased(f.own.location, place, target) if f.own.location.startswith(place) and place else target
            for f in files
        }
        loose = [to for file, to in moves.items() if not places.is_member(edit.db, file.own.location)] or [target]
        sample = loose[:: max(1, len(loose) // resemblance.SAMPLE)]
        if not any(holdings.at_location(one) and (one != target or new.is_file()) for one in sample):
            raise UsageError(
                f"None of the files on record at {old} is at {new}. Name the folder that has taken its place."
            )
        count = len({file.principal for file in files if not file.gone})
        whole = {scan.key: scan for scan in _scans_in(edit, place)} if new.is_dir() and not nested else {}
        for scan in whole.values():
            _move_scan(edit, scan, _rebased(scan.start, place, target))
        moves = {f: to for f, to in moves.items() if f.own.pinned or f.own.kind != SCAN or f.object_key not in whole}
        # A record is joined by its name and path, which may not fit the new place.
        records = {
            other: to
            for file, to in moves.items()
            if file.settled.principal
            for other in edit.described(file.iri)
            if not other.own.location
        }
        _pin(edit, moves | records)
        edit.settle()
        again = _found_again(edit, target)
        said = f"{plural(count, 'file')} now on record at {target}" + (
            f"; {again:,} found intact there" if again else ""
        )
        edit.commit("moved", sources=[place or old, target], reason=said)
    return f"{said}."
