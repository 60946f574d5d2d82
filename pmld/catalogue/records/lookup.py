"""Finds the object or the file that a person means."""

import os
import sqlite3
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

from pmld.errors import NotFoundError, UsageError
from pmld.index import objects
from pmld.index.holdings import descriptions, files, places
from pmld.index.holdings.descriptions import Description
from pmld.index.objects import ObjectRow
from pmld.model import iris
from pmld.readers.files import holdings
from pmld.values import paths

_MOST_SHOWN = 20


def key_in(text: str) -> str:
    """Return the key in a text that is an IRI or a key, or "" if the text is a malformed URL."""
    try:
        return iris.key_of(urlsplit(text.strip("<>")).path)
    except ValueError:
        return ""


class _Search(NamedTuple):
    candidates: list[Description]
    tests: list[Callable[[Description], bool]]
    """The ways in which a candidate may fit, the most exact first."""


class _FileQuery:
    """A path or a name that a person has given for a file."""

    def __init__(self, db: sqlite3.Connection, text: str) -> None:
        self._db = db
        self._text = text
        self._steps = paths.steps(holdings.printable(text)) or [""]
        self._name = self._steps[-1]
        self._has_folder = len(self._steps) > 1
        self._is_path = self._has_folder or bool(os.path.dirname(text))  # noqa: PTH120 - "./a.pdf" is a path, and "a.pdf" a name
        self._location = holdings.location_of(Path(text)) if self._is_path else ""

    def best_fits(self, collection: str | None) -> list[Description]:
        """Return the descriptions that pass the first test that any passes."""
        for search in self._searches():
            candidates = [file for file in search.candidates if collection in (None, file.collection)]
            for fits in search.tests:
                if found := list(filter(fits, candidates)):
                    return found
        return []

    def _searches(self) -> Iterator[_Search]:
        """Yield the narrowest search first, since a scan may have thousands of files of one name."""
        db = self._db
        at_location: list[Description] = []
        for known in places.at(db, [self._location]):
            at_location += descriptions.of_file(db, known.key)
        yield _Search(at_location, [self._has_location])

        match_key = paths.match_key(self._name)
        path_tests: list[Callable[[Description], bool]] = [self._has_location, self._has_path, self._has_ending]
        if self._has_folder:
            yield _Search(descriptions.in_folder(db, match_key, self._steps[-2]), path_tests)

        same_name = descriptions.by_match_keys(db, [match_key]) or descriptions.by_name(db, self._name)
        yield _Search(same_name, [*path_tests, self._may_be_there])

    def _has_location(self, file: Description) -> bool:
        return bool(self._location) and file.own.location == self._location

    def _has_path(self, file: Description) -> bool:
        return self._has_folder and paths.steps(file.own.path) == self._steps

    def _has_ending(self, file: Description) -> bool:
        length = len(self._steps)
        endings = (file.steps[-length:], paths.steps(file.own.path)[-length:], [file.own.name])
        return self._steps in endings

    def _may_be_there(self, file: Description) -> bool:
        """Test a file that only a record describes, and that no check has found yet, by its likely name on disk."""
        stem = self._name.rpartition(".")[0]
        has_name = file.steps[-1] == self._name or (file.bare and file.own.name == stem)
        if not has_name or paths.is_anchored(_canonical_entry(self._db, file).resolved.place):
            return False
        if not self._is_path:
            return True
        return paths.overlap(file.steps, self._steps) > 0 and os.path.isfile(self._text)  # noqa: PTH113 - any text


def files_named(db: sqlite3.Connection, text: str, collection: str | None = None) -> list[Description]:
    """Return one description of each file that fits best, by key, path on this machine, recorded path or name."""
    if by_key := descriptions.by_keys(db, [key_in(text)]):
        return by_key
    found = _FileQuery(db, text).best_fits(collection)
    not_deleted = [file for file in found if not file.gone]
    # Read backwards, so that the first description of each file is the one that stays.
    one_for_each_file = {file.canonical: file for file in reversed(not_deleted or found)}
    return list(reversed(one_for_each_file.values()))


def _canonical_entry(db: sqlite3.Connection, file: Description) -> Description:
    if not file.resolved.canonical:
        return file
    return descriptions.by_keys(db, [file.canonical])[0]


def _ambiguous_file(text: str, found: list[Description]) -> UsageError:
    labels = {file.label for file in found}
    distinction = "its key or its whole path" if len(labels) > 1 else "its key"
    lines = [f'"{text}" fits {len(found)} files. Name one by {distinction}:']
    for file in found[:_MOST_SHOWN]:
        lines.append(f"  {file.key}  {file.label} {file.own.use} in {file.object_name}")
    return UsageError("\n".join(lines))


def one_file(db: sqlite3.Connection, text: str, collection: str | None = None) -> list[Description]:
    """Return the descriptions of the one file that `text` stands for, the canonical entry first.

    `text` is an IRI, a key, a path or a name. `collection` narrows the search by path or name.
    Raise NotFoundError if no file fits, and UsageError if several do.
    """
    found = files_named(db, text, collection)
    if len(found) > 1:
        raise _ambiguous_file(text, found)
    if not found:
        raise NotFoundError(f'No file has the IRI, key, path or name "{text}". Check the spelling.')
    return descriptions.of_file(db, found[0].key)


def _objects_named(db: sqlite3.Connection, text: str, collection: str | None) -> list[ObjectRow]:
    """Return the objects with an identifier or a name. Removed ones count only if there is no other."""
    if not text:
        return []
    rows = [row for row in objects.called(db, text) if collection in (None, row.collection)]
    not_removed = [row for row in rows if not row.removed]
    return not_removed or rows


def _objects_holding(db: sqlite3.Connection, named_files: list[Description]) -> list[ObjectRow]:
    keys = dict.fromkeys(_canonical_entry(db, file).object_key for file in named_files)
    rows = [objects.by_key(db, key) for key in keys]
    return [row for row in rows if row]


def _ambiguous_object(db: sqlite3.Connection, text: str, rows: list[ObjectRow]) -> UsageError:
    lines = [f'"{text}" fits {len(rows)} objects. Name one by its key:']
    for row in rows[:_MOST_SHOWN]:
        details = [row.name, row.collection]
        if first_file := next(files.of_object(db, row.key), None):
            details.append(first_file.name)
        lines.append(f"  {row.key}  " + ", ".join(filter(None, details)))
    return UsageError("\n".join(lines))


def one_object(db: sqlite3.Connection, text: str, collection: str | None = None) -> tuple[ObjectRow, list[Description]]:
    """Return the one object that `text` stands for and, if it was named by one of its files, the files that fit.

    `text` is an IRI, a key, an identifier or a name, or stands for a file. `collection` narrows the search.
    Raise NotFoundError if no object fits, and UsageError if several do.
    """
    key = key_in(text)
    if row := objects.by_key(db, iris.owner(iris.object_iri(key)) or ""):
        return row, descriptions.by_keys(db, [key])
    named_files = []
    rows = _objects_named(db, text, collection)
    if not rows:
        named_files = files_named(db, text, collection)
        rows = _objects_holding(db, named_files)
    if not rows:
        raise NotFoundError(f'No object has the IRI, identifier, name or file name "{text}". Check the spelling.')
    if len(rows) > 1:
        raise _ambiguous_object(db, text, rows)
    return rows[0], named_files
