"""What a fixity check is asked, and what it answers."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import timedelta
from pathlib import Path
from typing import NamedTuple

from pmld.catalogue.events.checks import INTACT
from pmld.catalogue.view import Catalogue
from pmld.errors import UsageError
from pmld.holdings.checks.name_matching import Match
from pmld.holdings.disk.folder_audit import UNRECORDED
from pmld.index.holdings import places
from pmld.index.holdings.places import Wanted
from pmld.messages.remark import Remark
from pmld.readers.files import holdings
from pmld.readers.files.holdings import Held

DAMAGE = ("changed", "missing", "unreadable")
STATES = (INTACT, *DAMAGE, UNRECORDED)
NO_CHECKSUM = "no checksum is recorded"
_PERIOD = re.compile(r"(?P<number>[0-9]{1,4}) ?(?P<unit>[hdwmy])[a-z]*")
_HOURS = {"h": 1, "d": 24, "w": 7 * 24, "m": 30 * 24, "y": 365 * 24}


class Verdict(NamedTuple):
    """The result of the check for one file."""

    state: str
    """The fixity status: "intact", "changed", "missing", "unreadable" or "unrecorded"."""
    path: str
    detail: str = ""
    file_iri: str = ""


@dataclass
class FixityReport:
    """What a fixity check found."""

    verdicts: list[Verdict] = field(default_factory=list)
    """One result for each file, in the order of STATES."""
    recorded: int = 0
    """How many results were stored."""
    outstanding: int = 0
    """How many files of the whole catalogue have a failure that is neither fixed nor accepted."""
    remarks: list[Remark] = field(default_factory=list)

    def add(self, match: Match, iri: str = "") -> None:
        """Add the result of a match. `iri` is that of the catalogued file, if there is one."""
        self.verdicts.append(Verdict(match.state, match.path, match.detail, iri))

    def add_unrecorded(self, files: Iterable[Held]) -> None:
        """Add files that have no recorded checksum, except system files."""
        for file in files:
            if not holdings.is_clutter(file):
                self.verdicts.append(Verdict(UNRECORDED, file.name, NO_CHECKSUM))

    def note(self, place: str, message: str) -> None:
        """Add a note about `place`, which says where."""
        self.remarks.append(Remark("note", place, message))

    def warn(self, place: str, message: str) -> None:
        """Add a warning about `place`, which says where."""
        self.remarks.append(Remark("warning", place, message))

    def sort(self) -> None:
        """Put the results in order of fixity status, and then of path."""
        self.verdicts.sort(key=lambda result: (STATES.index(result.state), result.path))

    def counts(self) -> dict[str, int]:
        """Return the number of files with each fixity status."""
        found = Counter(result.state for result in self.verdicts)
        return {status: found[status] for status in STATES}

    @property
    def failed(self) -> bool:
        """Whether any file is changed, missing or unreadable."""
        return any(result.state in DAMAGE for result in self.verdicts)


@dataclass(frozen=True)
class Request:
    """The folder to check, and how."""

    folder: Path
    listing: Path | None = None
    """A checksum list to compare with, in place of the catalogue."""
    object: str | None = None
    collection: str | None = None
    older_than: timedelta | None = None
    """Check only the files whose last check is at least so long ago."""
    most: int | None = None
    """Check only so many files, from those that have waited longest."""
    dry_run: bool = False
    by: str | None = None

    @property
    def is_partial(self) -> bool:
        """Whether only the files that have waited longest are checked."""
        return self.older_than is not None or self.most is not None

    def wanted(self, catalogue: Catalogue) -> set[str] | None:
        """Return the keys of a catalogue's files in the named object or collection, or None if neither is named."""
        catalogue.check_collection(self.collection)
        object_key = None
        if self.object is not None:
            object_key = catalogue.find(self.object, self.collection).key
        return places.within(catalogue.db, Wanted(object_key, self.collection))


def period(text: str) -> timedelta:
    """Return the length of a period such as "90d" or "6 months". Raise UsageError for any other text."""
    match = _PERIOD.fullmatch(text.strip().lower())
    if not match or "min" in match[0]:  # Minutes must not pass for months.
        raise UsageError(f'"{text}" is not a period. Write it like 12h, 90d, 6w, 6m for months or 1y.')
    return timedelta(hours=int(match["number"]) * _HOURS[match["unit"]])
