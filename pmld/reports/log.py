"""The log: who changed the store, when, and what they were told."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from pmld.catalogue.view import Catalogue
from pmld.errors import NotFoundError
from pmld.index.holdings import growth
from pmld.index.objects import ObjectRow
from pmld.ingest.report import COUNTS
from pmld.mappers.draft import base_name
from pmld.messages.remark import Remark
from pmld.model import iris, vocabulary
from pmld.reports import rows
from pmld.reports.rows import Rows
from pmld.store.log import journal, ledgers
from pmld.store.log.journal import Entry
from pmld.values.text import plural

__all__ = [
    "OUTCOMES",
    "Entry",
    "change_lines",
    "changes",
    "described",
    "entries",
    "entry",
    "ingest",
    "ingests",
    "left_out",
    "outcome",
    "remarks",
    "sources",
    "state",
    "touched",
    "undone",
    "whole",
]
OUTCOMES = COUNTS[:-1]
_LONGEST_VALUE = 100
_INGESTS = ("ingest", "scan")


def entries(catalogue: Catalogue) -> Iterator[Entry]:
    """The latest first."""
    return journal.entries(catalogue.db)


def remarks(catalogue: Catalogue, number: int) -> list[Remark]:
    return list(map(Remark._make, journal.remarks(catalogue.db, number)))


def touched(catalogue: Catalogue, number: int, most: int) -> list[ObjectRow]:
    return list(filter(None, map(catalogue.object, growth.touched(catalogue.db, number, most))))


def undone(catalogue: Catalogue) -> dict[int, int]:
    """For each entry that stands undone: the entry that undid it."""
    return catalogue.undone.whole


def state(catalogue: Catalogue, entry: Entry) -> str:
    """Return in words which entries have undone this one, or a part of it. It is empty if none has."""
    if undone_by := catalogue.undone.by(entry.number):
        return f"Undone by entry {undone_by}"
    numbers = sorted(set(catalogue.undone.in_part.get(entry.number, {}).values()))
    if not numbers:
        return ""
    return f"Undone in part by {'entries' if numbers[1:] else 'entry'} {', '.join(map(str, numbers))}"


class FieldChange(NamedTuple):
    """A Modification that an entry made."""

    object: str
    part: str
    field: str
    old: str
    new: str
    object_iri: str

    def __str__(self) -> str:
        where = ", ".join(filter(None, (f'"{self.object}"', self.part, self.field)))
        return f"{where}: {_brief(self.old)} → {_brief(self.new)}"


def _brief(value: str) -> str:
    if not value:
        return "(empty)"
    # A whole file is given as a line for each field, in the order of the alphabet. Its name must not be cut off.
    lines = sorted(value.splitlines(), key=lambda line: not line.startswith(vocabulary.property_label("fileName")))
    text = " ".join(" ".join(lines).split())
    return f'"{text[:_LONGEST_VALUE]}…"' if len(text) > _LONGEST_VALUE else f'"{text}"'


def changes(catalogue: Catalogue, number: int, most: int) -> tuple[list[FieldChange], int]:
    """Return up to `most` of the fields that an entry changed, and how many more there are.

    They are read from the records, so text that is withheld does not show.
    """
    events, total = ledgers.modifications_of_entry(catalogue.db, number, most)
    found = []
    for iri in events:
        node, row = catalogue.node(iri), catalogue.object(iris.owner(iri) or "")
        if node.facts and row:
            values = map(node.text, ("modifiedPart", "fieldModified", "oldValue", "newValue"))
            found.append(FieldChange._make((row.name, *values, row.iri)))
    return sorted(found), total - len(events)


def change_lines(catalogue: Catalogue, entry: Entry, most: int) -> list[str]:
    """Return a line for each of the first fields that an entry changed. A removal says all in its sources."""
    if entry.kind == "remove":
        return []
    found, more = changes(catalogue, entry.number, most)
    lines = list(map(str, found))
    if more:
        lines.append(f"and {plural(more, 'more field')}")
    return lines


def sources(catalogue: Catalogue, entry: Entry) -> list[str]:
    """Return what an entry read or was about. A removal keeps its object's key, for which this gives the name."""
    given = entry.sources or []
    if entry.kind != "remove":
        return given
    rows = filter(None, map(catalogue.object, given))
    return [f"{row.name} ({row.identifier})" if row.identifier not in ("", row.name) else row.name for row in rows]


def described(entry: Entry) -> str:
    """What an ingest read, in a few words and without the folders above."""
    names = [base_name(source) or source for source in entry.sources or ()]
    return ", ".join(names[:3]) + (f" and {len(names) - 3:,} more" if len(names) > 3 else "")


def outcome(entry: Entry) -> str:
    counts = (f"{count:,} {name}" for name, count in (entry.counts or {}).items() if count and name in OUTCOMES)
    return entry.reason or ", ".join(counts)


def entry(catalogue: Catalogue, number: int) -> Entry:
    if not (found := journal.entry(catalogue.db, number)):
        raise NotFoundError(f"There is no entry {number}.")
    return found


def whole(catalogue: Catalogue) -> Rows[Entry]:
    return Rows(
        "log",
        catalogue.snapshot.head.number,
        lambda offset: islice(entries(catalogue), offset, None),
        ("number", "time", "kind", "by", "sources", "outcome"),
        lambda entry: (entry.number, entry.time, entry.kind, entry.by, described(entry), outcome(entry)),
    )


def ingest(catalogue: Catalogue, number: int) -> Entry:
    entry = journal.entry(catalogue.db, number)
    if not entry or entry.kind not in _INGESTS:
        raise NotFoundError(f"There is no ingest number {number}.")
    return entry


def ingests(catalogue: Catalogue, most: int = -1) -> Rows[Entry]:
    return Rows(
        "ingests",
        journal.count(catalogue.db, _INGESTS) if most < 0 else most,
        lambda offset: islice(journal.entries(catalogue.db, _INGESTS, most), offset, None),
        ("number", "time", "by", "sources", *OUTCOMES),
        lambda entry: (entry.number, entry.time, entry.by, described(entry), *map((entry.counts or {}).get, OUTCOMES)),
    )


def left_out(catalogue: Catalogue, number: int) -> Rows[tuple[str, str]]:
    """What an ingest skipped or could not read, without the reasons: they may quote text that is withheld."""
    refused = [
        (r.kind, catalogue.shown(r.place)) for r in remarks(catalogue, number) if r.kind in ("skipped", "unreadable")
    ]
    return rows.of("left-out", refused, ("what", "where"), list)
