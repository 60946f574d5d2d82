"""Recomputes the physical files that a commit has touched: which descriptions match, and what follows from them."""

from collections.abc import Callable, Iterable, Mapping
from functools import cache, partial
from typing import NamedTuple

from pmld.catalogue.derived import file_attributes, file_matching
from pmld.catalogue.derived.file_attributes import FileWarnings
from pmld.catalogue.view import Catalogue
from pmld.index.holdings import descriptions
from pmld.index.holdings.descriptions import Description, Resolved
from pmld.index.writer import IndexWriter

_MATCH_KEYS_AT_ONCE = 500

Publish = Callable[[str, str], None]
"""Takes the Turtle to remove from the graph, and the Turtle to add."""


class _Related(NamedTuple):
    files: list[Description]
    migrations: set[tuple[str, str]]
    """The keys of the result and the original of each."""
    match_keys: set[str]


def _related(catalogue: Catalogue, start: Iterable[str]) -> _Related:
    """Find the descriptions with some match keys, and all that names, identifiers and migrations tie to them."""
    found = _Related([], set(), set())
    waiting = set(start)
    while waiting:
        found.match_keys.update(waiting)
        more = descriptions.by_match_keys(catalogue.db, waiting)
        migrations = descriptions.migrations(catalogue.db, (file.key for file in more))
        found.files.extend(more)
        found.migrations.update(migrations)
        ends = {key for migration in migrations for key in migration}
        waiting = descriptions.match_keys_of(catalogue.db, ends, {file.own.uuid for file in more}) - found.match_keys
    return found


def _lines(turtle: str) -> set[str]:
    return set(turtle.splitlines(keepends=True))


def _store_attributes(
    catalogue: Catalogue, files: Iterable[Description], resolved: Mapping[str, Resolved], publish: Publish
) -> None:
    before: set[str] = set()
    after: set[str] = set()
    for file in files:
        if file.resolved != resolved[file.key]:
            descriptions.enter(catalogue.db, file.key, resolved[file.key])
            before |= _lines(file.resolved.derived)
            after |= _lines(resolved[file.key].derived)
    publish("".join(before - after), "".join(after - before))


def _store_findings(catalogue: Catalogue, keys: Iterable[str], findings: FileWarnings) -> FileWarnings:
    """Return those that are new."""
    known = descriptions.warnings(catalogue.db, keys)
    for key, rule in known.keys() | findings.keys():
        if known.get((key, rule)) != findings.get((key, rule)):
            descriptions.set_warning(catalogue.db, key, rule, findings.get((key, rule)))
    return {finding: value for finding, value in findings.items() if finding not in known}


def recompute(catalogue: Catalogue, index: IndexWriter, publish: Publish = lambda removed, added: None) -> FileWarnings:
    """Recompute the files that `index` has changed. Return the findings between files that are new."""
    index.recompute_objects()
    catalogue.clear_caches()
    share_most = cache(partial(descriptions.share_most_files, catalogue.db))
    publish("".join(index.retracted), "")
    index.retracted.clear()
    new: FileWarnings = {}
    for start in index.outdated_match_keys(_MATCH_KEYS_AT_ONCE):
        related = _related(catalogue, start)
        matched = file_matching.match_files(related.files, related.migrations, share_most)
        resolved, findings = file_attributes.resolve(catalogue, matched, related.migrations)
        _store_attributes(catalogue, related.files, resolved, publish)
        new |= _store_findings(catalogue, resolved, findings)
        index.mark_recomputed(related.match_keys, matched.context_dependent)
    index.drop_unused_formats()
    catalogue.clear_caches()
    return new
