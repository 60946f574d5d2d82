"""The SPARQL editor, with a page of results."""

import re
from functools import cache

from flask import Response

from pmld.errors import PmldError
from pmld.model import vocabulary
from pmld.model.dataset import Dataset
from pmld.model.terms import PREFIXES, compact
from pmld.reports.queries import hints, querying
from pmld.web import responses
from pmld.web.context import catalogue, service
from pmld.web.pages import display, paging
from pmld.web.wording import for_browser

_LONGEST = 64_000
"""A page repeats the query in each of its links."""


@cache
def _words() -> dict[str, object]:
    """What the editor completes: the prefixes, and each term with its label."""
    aligned = {compact(iri): "with inference" for iri in sorted(vocabulary.narrower()) if compact(iri)[0] != "<"}
    own = {f"pmld:{name}": term.label for name, term in vocabulary.terms().items()}
    return {"prefixes": dict(PREFIXES), "terms": aligned | own | {"rdf:type": "type", "rdfs:label": "label"}}


def show(text: str | None, dataset: Dataset) -> Response:
    table = error = line = column = None
    status, number = 200, paging.page_number()
    if is_update := hints.is_update(text or ""):
        status = 400
    elif text and text.strip():
        try:
            table = service().runner.table(
                catalogue().snapshot, text, dataset, paging.PAGE_SIZE, (number - 1) * paging.PAGE_SIZE
            )
        except PmldError as failure:
            error, status = for_browser(failure)[:_LONGEST], failure.http_status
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
        is_update=is_update,
        words=_words(),
        line=line,
        column=column,
        examples=querying.saved().values(),
    )
