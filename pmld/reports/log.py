"""The log: who changed the store, when, and what they were told."""

from collections.abc import Iterator
from itertools import islice

from pmld.catalogue.view import Catalogue
from pmld.errors import NotFoundError
from pmld.index import growth
from pmld.index.objects import ObjectRow
from pmld.ingest.report import COUNTS
from pmld.mappers.draft import base_name
from pmld.messages.remark import Remark
from pmld.reports import rows
from pmld.reports.rows import Rows
from pmld.store import journal
from pmld.store.journal import Entry

__all__ = [
    "OUTCOMES",
    "Entry",
    "described",
    "entries",
    "entry",
    "ingest",
    "ingests",
    "left_out",
    "outcome",
    "remarks",
    "touched",
    "undone",
    "whole",
]
OUTCOMES = COUNTS[:-1]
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
    found: dict[int, int] = {}
    for entry in entries(catalogue):
        if entry.undoes and entry.number not in found:
            found[entry.undoes] = entry.number
    return found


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
