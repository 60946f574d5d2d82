"""The present state of files: which have failed, and when one was last checked."""

from typing import NamedTuple

from pmld.catalogue import joining
from pmld.catalogue.view import Catalogue
from pmld.index import descriptions, places
from pmld.index.descriptions import Description
from pmld.model import physical
from pmld.reports import querying
from pmld.reports.rows import Rows

__all__ = ["Description", "Standing", "failures", "standing"]


class Standing(NamedTuple):
    state: str
    """ "intact", "unchecked", "gone", a failure; or "contained", if its container is checked in its place."""
    checked: str
    place: str


def standing(catalogue: Catalogue, members: list[Description]) -> Standing:
    """Of the file that has these descriptions."""
    first, last = members[0], max(members, key=lambda member: member.own.checked)
    vouched = last.own.checked and not last.own.state and joining.same_bytes(first, last) is not False
    unchecked = "contained" if places.is_member(catalogue.db, first.settled.place) else physical.UNCHECKED
    return Standing(
        first.settled.condition or ("intact" if vouched else unchecked), last.own.checked, first.settled.place
    )


def failures(catalogue: Catalogue) -> Rows[Description]:
    """The files whose last check failed, until they are mended or accepted."""

    def values(file: Description) -> tuple[str, ...]:
        state, checked, place = standing(catalogue, catalogue.described(file.iri))
        return state, file.own.name, place or file.own.path, checked, file.object_name, catalogue.base + file.iri

    return Rows(
        "failures",
        descriptions.count_failing(catalogue.db),
        lambda offset: descriptions.failing(catalogue.db, offset),
        ("state", "file", "path", "checked", "object", "file_iri"),
        values,
        querying.saved()["fixity-failures"].text,
    )
