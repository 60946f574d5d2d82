"""A list on a page: paged, with all of it as CSV, and a SPARQL query that gives the same rows."""

import json
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any, Generic, TypeVar

from flask import Response, request

from pmld.errors import UsageError
from pmld.exports.spreadsheets import csv_lines
from pmld.reports.rows import Rows
from pmld.web import negotiation, responses
from pmld.web.context import here, link
from pmld.web.pages import downloads
from pmld.web.pages.display import Cell

T = TypeVar("T")
PAGE_SIZE = 50
_NUMBERS = {"Size", "Files", "Records", "New", "Updated", "Unchanged", "Skipped", "Flagged", "Unreadable"}


def page_number(parameter: str = "page") -> int:
    written = request.args.get(parameter) or "1"
    if not (written.isascii() and written.isdigit() and len(written) < 9 and int(written) > 0):
        raise UsageError(f'"{written}" is not a page number. Pages start at 1.')
    return int(written)


@dataclass
class Listing(Generic[T]):
    source: Rows[T]
    headings: Sequence[str]
    cells: Callable[[T], Sequence[Cell]]
    secondary: bool = False
    """Whether the page has another list, which owns the plain `page` parameter."""

    @property
    def name(self) -> str:
        return self.source.name

    @property
    def total(self) -> int:
        return self.source.total

    @property
    def parameter(self) -> str:
        return f"{self.name}-page" if self.secondary else "page"

    @property
    def number(self) -> int:
        return min(page_number(self.parameter), self.pages)

    @property
    def pages(self) -> int:
        return max(1, -(-self.total // PAGE_SIZE))

    @property
    def offset(self) -> int:
        return (self.number - 1) * PAGE_SIZE

    @cached_property
    def shown(self) -> list[T]:
        return list(islice(self.source.items(self.offset), PAGE_SIZE))

    @property
    def rows(self) -> list[Sequence[Cell]]:
        return [self.cells(item) for item in self.shown]

    @property
    def numeric(self) -> list[bool]:
        return [heading in _NUMBERS for heading in self.headings]

    def page_link(self, number: int) -> str:
        return f"{here(**{self.parameter: number})}#{self.name}"

    @property
    def csv_link(self) -> str:
        return here(format="csv", list=self.name if self.secondary else None)

    @property
    def sparql_link(self) -> str | None:
        return link("sparql", query=self.source.sparql) if self.source.sparql else None

    @property
    def export_links(self) -> list[tuple[str, str]]:
        offers = downloads.OFFERS.items() if self.source.objects and (self.total or self.source.objects.key) else ()
        return [(label, here(export=name, list=self.name)) for name, (label, _) in offers if label]

    def json_link(self, number: int) -> str:
        return here(format="json", list=self.name, **{self.parameter: number})

    def as_json(self) -> Response:
        """A page past the last is empty, so that a client that counts on never gets a row twice."""
        number = page_number(self.parameter)
        shown = self.shown if number == self.number else []
        body = {
            "total": self.total,
            "page": number,
            "pages": self.pages,
            "previous": self.json_link(min(number - 1, self.pages)) if number > 1 else None,
            "next": self.json_link(number + 1) if number < self.pages else None,
            "items": [dict(zip(self.source.columns, self.source.values(item), strict=True)) for item in shown],
        }
        return responses.content(negotiation.JSON, json.dumps(body, ensure_ascii=False, indent=1, default=str) + "\n")

    def as_csv(self) -> Response:
        # Written out first, so that the rows come from one commit and the length is known.
        target = tempfile.TemporaryFile()  # noqa: SIM115 - the response closes it
        target.write(b"\xef\xbb\xbf")  # Without the mark, Excel reads UTF-8 as the local code page.
        target.writelines(
            line.encode() for line in csv_lines(self.source.columns, map(self.source.values, self.source.items(0)))
        )
        return responses.from_file(negotiation.CSV, target, f"{self.name}.csv")


def download(*listings: Listing[Any]) -> Response | None:
    """The CSV, JSON or records of one of a page's lists, if that is what the request asks for."""
    if "export" in request.args:
        if not (selection := next(filter(None, (listing.source.objects for listing in listings)), None)):
            raise UsageError("Only an object, or a list of objects, can be exported as records.")
        return downloads.records(selection)
    media_type = negotiation.choose({**negotiation.PAGE, negotiation.CSV: ("csv",), negotiation.JSON: ("json",)})
    if media_type == negotiation.HTML:
        return None
    wanted = request.args.get("list", listings[0].name)
    for listing in listings:
        if listing.name == wanted:
            return listing.as_csv() if media_type == negotiation.CSV else listing.as_json()
    raise UsageError(f'This page has no list "{wanted}".')
