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
from pmld.index import places
from pmld.index.places import Wanted
from pmld.messages.remark import Remark
from pmld.readers import holdings
from pmld.readers.holdings import Held

DAMAGE = ("changed", "missing", "unreadable")
STATES = (INTACT, *DAMAGE, UNRECORDED)
NO_CHECKSUM = "no checksum is recorded"
_HOURS = {"h": 1, "d": 24, "w": 7 * 24, "m": 30 * 24, "y": 365 * 24}


class Verdict(NamedTuple):
    state: str
    """ "intact", "changed", "missing", "unreadable" or "unrecorded"."""
    path: str
    detail: str = ""
    file_iri: str = ""


@dataclass
class FixityReport:
    verdicts: list[Verdict] = field(default_factory=list)
    """One for each file, in the order of STATES."""
    recorded: int = 0
    outstanding: int = 0
    """How many files of the whole catalogue have a failure that is neither mended nor accepted."""
    remarks: list[Remark] = field(default_factory=list)

    def add(self, match: Match, iri: str = "") -> None:
        path = match.held.name if match.held else match.expected.path
        self.verdicts.append(Verdict(match.state, path, match.detail, iri))

    def add_unrecorded(self, files: Iterable[Held]) -> None:
        self.verdicts += [Verdict(UNRECORDED, f.name, NO_CHECKSUM) for f in files if not holdings.is_clutter(f)]

    def note(self, place: str, message: str) -> None:
        self.remarks.append(Remark("note", place, message))

    def counts(self) -> dict[str, int]:
        found = Counter(verdict.state for verdict in self.verdicts)
        return {state: found[state] for state in STATES}

    @property
    def failed(self) -> bool:
        return any(verdict.state in DAMAGE for verdict in self.verdicts)


@dataclass(frozen=True)
class Request:
    folder: Path
    listing: Path | None = None
    object: str | None = None
    collection: str | None = None
    older_than: timedelta | None = None
    most: int | None = None
    dry_run: bool = False
    by: str | None = None

    @property
    def is_partial(self) -> bool:
        return self.older_than is not None or self.most is not None

    def wanted(self, catalogue: Catalogue) -> set[str] | None:
        """The keys of the files in the named object or collection; None for all."""
        catalogue.check_collection(self.collection)
        key = None if self.object is None else catalogue.find(self.object, self.collection).key
        return places.within(catalogue.db, Wanted(key, self.collection))


def period(text: str) -> timedelta:
    if match := re.fullmatch(r"([0-9]{1,4}) ?([hdwmy])[a-z]*", text.strip().lower().replace("min", "?")):
        return timedelta(hours=int(match[1]) * _HOURS[match[2]])
    raise UsageError(f'"{text}" is not a period. Write it like 12h, 90d, 6w, 6m for months or 1y.')
