"""The present state of files: which have failed, and when one was last checked."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

from pmld.catalogue.derived import file_matching
from pmld.catalogue.view import Catalogue
from pmld.index.holdings import checking, descriptions, places
from pmld.index.holdings.descriptions import Description
from pmld.model import physical
from pmld.reports.queries import querying
from pmld.reports.rows import Rows

__all__ = [
    "Description",
    "Overview",
    "Standing",
    "damaged_objects",
    "failures",
    "known_overview",
    "overview",
    "standing",
    "waiting",
]


class Standing(NamedTuple):
    state: str
    """ "intact", "unchecked", "gone", a failure; or "contained", if its container is checked in its place."""
    checked: str
    place: str


def standing(catalogue: Catalogue, members: list[Description]) -> Standing:
    """Of the file that has these descriptions."""
    first, last = members[0], max(members, key=lambda member: member.own.checked)
    vouched = last.own.checked and not last.own.state and file_matching.same_bytes(first, last) is not False
    unchecked = "contained" if places.is_member(catalogue.db, first.resolved.place) else physical.UNCHECKED
    return Standing(
        first.resolved.status or ("intact" if vouched else unchecked), last.own.checked, first.resolved.place
    )


def _listed(
    catalogue: Catalogue,
    name: str,
    total: int,
    items: Callable[[int], Iterable[Description]],
    sparql: str | None = None,
) -> Rows[Description]:
    def values(file: Description) -> tuple[str, ...]:
        state, checked, place = standing(catalogue, catalogue.descriptions_of(file.iri))
        return state, file.own.name, place or file.own.path, checked, file.object_name, catalogue.base + file.iri

    return Rows(name, total, items, ("state", "file", "path", "checked", "object", "file_iri"), values, sparql)


def failures(catalogue: Catalogue) -> Rows[Description]:
    """The files whose last check failed, until they are mended or accepted."""
    db, sparql = catalogue.db, querying.saved()["fixity-failures"].text
    return _listed(catalogue, "failures", descriptions.count_failing(db), partial(descriptions.failing, db), sparql)


class Overview(NamedTuple):
    failed: int
    unchecked: int
    intact: int
    oldest: str
    """The time of the oldest check that is still some intact file's last."""


_latest: dict[str, Overview] = {}


def known_overview(catalogue: Catalogue) -> Overview | None:
    return _latest.get(catalogue.snapshot.head.stamp)


def overview(catalogue: Catalogue) -> Overview:
    """It reads the whole index, so it is kept until the next commit."""
    if not (found := known_overview(catalogue)):
        found = Overview(descriptions.count_failing(catalogue.db), *checking.totals(catalogue.db))
        _latest.clear()
        _latest[catalogue.snapshot.head.stamp] = found
    return found


def waiting(catalogue: Catalogue, checked: bool) -> Rows[Description]:
    """The files that have gone longest without a check; or those that never had one."""
    counts, items = overview(catalogue), partial(checking.waiting, catalogue.db, checked)
    return _listed(catalogue, *(("longest", counts.intact) if checked else ("never", counts.unchecked)), items)


def damaged_objects(catalogue: Catalogue) -> dict[str, int]:
    return checking.damaged_objects(catalogue.db)
