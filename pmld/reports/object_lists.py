"""Which objects there are, and which fit a search."""

from collections import defaultdict
from itertools import islice

from pmld.catalogue.view import Catalogue
from pmld.index import objects, words
from pmld.index.holdings import files
from pmld.index.objects import ObjectRow, ObjectTotal, Selection
from pmld.reports.queries import twins
from pmld.reports.rows import Rows

__all__ = ["ObjectRow", "Selection", "by_schema", "facet", "matching_files", "selected", "totals"]
_MOST_TO_COUNT = 2000
"""Above this many search results, facets are offered without counts, which would mean reading them all."""


def totals(catalogue: Catalogue) -> list[ObjectTotal]:
    return objects.totals(catalogue.db)


def by_schema(catalogue: Catalogue) -> list[tuple[str, int, int]]:
    """Each schema, with the number of its records that conform and of those that do not."""
    counts: dict[str, list[int]] = defaultdict(lambda: [0, 0])
    for schema, _, conforms, count in totals(catalogue):
        counts[schema][not conforms] += count
    return [(schema, good, bad) for schema, (good, bad) in sorted(counts.items())]


def selected(catalogue: Catalogue, selection: Selection) -> Rows[ObjectRow]:
    db, base = catalogue.db, catalogue.base
    return Rows(
        "objects",
        objects.count(db, selection),
        lambda offset: objects.listed(db, selection, offset),
        ("object", "identifier", "schema", "collection", "files", "bytes", "conforms", "object_iri"),
        lambda r: (r.name, r.identifier, r.schema, r.collection, r.files, r.bytes, bool(r.conforms), base + r.iri),
        None if selection.ingest else twins.objects(selection, base),
        selection,
    )


def facet(catalogue: Catalogue, selection: Selection, total: int, field: str) -> list[tuple[str | int, int]]:
    """The values of "schema", "collection", "format" or "conforms" among `total` objects, with their counts or 0."""
    if total <= _MOST_TO_COUNT:
        return objects.facet(catalogue.db, selection, field)
    if field == "format":
        held = files.totals(catalogue.db, files.Scope())
        return [(key, 0) for key in sorted(held, key=lambda key: -held[key].files)]
    return [(value, 0) for value in sorted({getattr(row, field) for row in totals(catalogue)})]


def matching_files(catalogue: Catalogue, row: ObjectRow, query: str, most: int) -> list[str]:
    """The names of an object's first files that a word of the search fits."""
    wanted = tuple(words.words(query))
    found = (
        file.name
        for file in islice(files.of_object(catalogue.db, row.key), 20_000)
        if any(word.startswith(wanted) for word in words.words(f"{file.name} {file.checksums}"))
    )
    return list(dict.fromkeys(islice(found, most)))
