"""The SPARQL editor, with a page of results."""

import re

from flask import Response

from pmld.errors import PmldError
from pmld.model.dataset import Dataset
from pmld.reports import hints, querying
from pmld.web import responses
from pmld.web.context import catalogue, service
from pmld.web.pages import display, paging

_LONGEST = 64_000
"""A page repeats the query in each of its links."""


def show(text: str | None, dataset: Dataset) -> Response:
    table = error = line = column = None
    status, number = 200, paging.page_number()
    if text and text.strip():
        try:
            table = service().runner.table(
                catalogue().snapshot, text, dataset, paging.PAGE_SIZE, (number - 1) * paging.PAGE_SIZE
            )
        except PmldError as failure:
            error, status = str(failure)[:_LONGEST], failure.http_status
            if position := re.search(r"line (\d+), column (\d+)", error):
                line, column = map(int, position.groups())
    text = querying.saved()["pdf-1.2-due"].text if text is None else text
    return responses.page(
        "sparql.html",
        status,
        text=text if len(text) <= _LONGEST else "",
        too_long=len(text) > _LONGEST,
        table=table,
        infer=dataset.infer,
        hints=hints.of_query(text, dataset.infer),
        cells=[list(map(display.raw_cell, row)) for row in table.rows] if table else [],
        number=number,
        error=error,
        line=line,
        column=column,
        examples=querying.saved().values(),
    )
