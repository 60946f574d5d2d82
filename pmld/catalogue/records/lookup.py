"""Finds the object or the file that a person means."""

import os
import sqlite3
from collections.abc import Callable
from pathlib import Path
from urllib.parse import urlsplit

from pmld.errors import NotFoundError, UsageError
from pmld.index import descriptions, files, objects, places
from pmld.index.descriptions import Description
from pmld.index.objects import ObjectRow
from pmld.model import iris
from pmld.readers import holdings
from pmld.values import paths

_MOST_SHOWN = 20


def key_in(text: str) -> str:
    try:
        return iris.key_of(urlsplit(text.strip("<>")).path)
    except ValueError:
        return ""


def files_named(db: sqlite3.Connection, text: str) -> list[Description]:
    """Return one description of each file that an IRI, a key, a path or a name may stand for."""
    return _named(db, text, None)


def _named(db: sqlite3.Connection, text: str, collection: str | None) -> list[Description]:
    """One description of each file that fits best, by key, path on this machine, recorded path or name."""
    if found := descriptions.by_keys(db, [key_in(text)]):
        return found
    written = holdings.printable(text)
    parts = paths.steps(written) or [""]
    is_path = len(parts) > 1 or bool(os.path.dirname(text))  # noqa: PTH120 - "./a.pdf" is a path, and "a.pdf" a name
    place, handle = holdings.location_of(Path(text)) if is_path else "", paths.handle(parts[-1])

    def may_be_there(file: Description) -> bool:
        """A file that only a record describes, and that no check has found yet, by what it would be called on disk."""
        called = file.steps[-1] == parts[-1] or (file.bare and file.own.name == parts[-1].rpartition(".")[0])
        if not called or paths.is_anchored(_principal(db, file).settled.place):
            return False
        return not is_path or (paths.overlap(file.steps, parts) > 0 and os.path.isfile(text))  # noqa: PTH113 - any text

    tests: tuple[Callable[[Description], bool], ...] = (
        lambda file: bool(place) and file.own.location == place,
        lambda file: len(parts) > 1 and paths.steps(file.own.path) == parts,
        lambda file: parts in (file.steps[-len(parts) :], paths.steps(file.own.path)[-len(parts) :], [file.own.name]),
        may_be_there,
    )
    # The narrowest search comes first, since a scan may have thousands of one name.
    searches: tuple[tuple[Callable[[], list[Description]], int], ...] = (
        (lambda: [f for known in places.at(db, [place]) for f in descriptions.of_file(db, known.key)], 1),
        (lambda: descriptions.in_folder(db, handle, parts[-2]) if len(parts) > 1 else [], 3),
        (lambda: descriptions.by_handles(db, [handle]) or descriptions.by_name(db, parts[-1]), 4),
    )
    for search, count in searches:
        namesakes = [file for file in search() if collection in (None, file.collection)]
        for fits in tests[:count]:
            if found := list(filter(fits, namesakes)):
                found = [file for file in found if not file.gone] or found
                return list({file.principal: file for file in reversed(found)}.values())[::-1]
    return []


def _principal(db: sqlite3.Connection, file: Description) -> Description:
    return descriptions.by_keys(db, [file.principal])[0] if file.settled.principal else file


def _which_file(text: str, found: list[Description]) -> UsageError:
    lines = "".join(f"\n  {f.key}  {f.label} {f.own.use} in {f.object_name}" for f in found[:_MOST_SHOWN])
    or_path = " or its whole path" * (len({file.label for file in found}) > 1)
    return UsageError(f'"{text}" fits {len(found)} files. Name one by its key{or_path}:{lines}')


def one_file(db: sqlite3.Connection, text: str, collection: str | None = None) -> list[Description]:
    """The descriptions of the one file that an IRI, a key, a path or a name stands for, the principal first."""
    found = _named(db, text, collection)
    if len(found) > 1:
        raise _which_file(text, found)
    if not found:
        raise NotFoundError(f'No file has the IRI, key, path or name "{text}". Check the spelling.')
    return descriptions.of_file(db, found[0].key)


def one_object(db: sqlite3.Connection, text: str, collection: str | None = None) -> tuple[ObjectRow, list[Description]]:
    """The object; and if it was named by one of its files, the files that fit."""
    key = key_in(text)
    if row := objects.by_key(db, iris.owner(iris.object_iri(key)) or ""):
        return row, descriptions.by_keys(db, [key])
    rows = [row for row in objects.called(db, text) if collection in (None, row.collection)] if text else []
    named = [] if rows else _named(db, text, collection)
    owners = dict.fromkeys(_principal(db, file).object_key for file in named)
    rows = (
        [row for row in rows if not row.removed] or rows or [row for key in owners if (row := objects.by_key(db, key))]
    )
    if len(rows) == 1:
        return rows[0], named
    if not rows:
        raise NotFoundError(f'No object has the IRI, identifier, name or file name "{text}". Check the spelling.')
    lines = []
    for row in rows[:_MOST_SHOWN]:
        first = next(files.of_object(db, row.key), None)
        lines.append(f"  {row.key}  " + ", ".join(filter(None, (row.name, row.collection, first and first.name))))
    raise UsageError(f'"{text}" fits {len(rows)} objects. Name one by its key:\n' + "\n".join(lines))
