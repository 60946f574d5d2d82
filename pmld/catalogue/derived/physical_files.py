"""Joins and judges the files that a commit has touched, and says what the graph must gain and lose."""

from collections.abc import Callable, Iterable
from functools import cache, partial

from pmld.catalogue.derived import file_attributes, file_matching
from pmld.catalogue.view import Catalogue
from pmld.index import descriptions
from pmld.index.descriptions import Description
from pmld.index.writer import IndexWriter

_HANDLES_AT_ONCE = 500
Publish = Callable[[set[str], set[str]], None]
"""Takes the Turtle lines to remove and to add."""


def _related(catalogue: Catalogue, start: Iterable[str]) -> tuple[list[Description], set[tuple[str, str]], set[str]]:
    """The descriptions with these handles and all that names, identifiers and migrations tie to them."""
    found: list[Description] = []
    links: set[tuple[str, str]] = set()
    handles: set[str] = set()
    waiting = set(start)
    while waiting:
        handles |= waiting
        more = descriptions.by_handles(catalogue.db, waiting)
        found += more
        links |= (linked := descriptions.migrations(catalogue.db, (file.key for file in more)))
        ends = {key for link in linked for key in link}
        waiting = descriptions.handles_of(catalogue.db, ends, {file.own.uuid for file in more}) - handles
    return found, links, handles


def _lines(turtle: str) -> set[str]:
    return set(turtle.splitlines(keepends=True))


def settle(catalogue: Catalogue, index: IndexWriter, publish: Publish | None = None) -> file_attributes.Doubts:
    """Gives the findings that are new."""
    db = catalogue.db
    index.settle_objects()
    catalogue.forget()
    share_most = cache(partial(descriptions.share_most_files, db))
    if publish:
        publish(_lines("".join(index.retracted)), set())
    index.retracted.clear()
    new: file_attributes.Doubts = {}
    for start in index.unsettled_handles(_HANDLES_AT_ONCE):
        files, links, handles = _related(catalogue, start)
        joined = file_matching.join(files, links, share_most)
        settled, doubts = file_attributes.judge(catalogue, joined, links)
        before, after = set(), set()
        for file in (file for file in files if file.settled != settled[file.key]):
            descriptions.enter(db, file.key, settled[file.key])
            before |= _lines(file.settled.derived)
            after |= _lines(settled[file.key].derived)
        known = descriptions.doubts(db, settled)
        for key, rule in known.keys() | doubts.keys():
            if known.get((key, rule)) != doubts.get((key, rule)):
                descriptions.set_doubt(db, key, rule, doubts.get((key, rule)))
        new |= {finding: value for finding, value in doubts.items() if finding not in known}
        if publish:
            publish(before - after, after - before)
        index.settled(handles, joined.leaning)
    index.drop_unused_formats()
    catalogue.forget()
    return new
