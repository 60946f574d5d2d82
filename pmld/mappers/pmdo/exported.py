"""The rows of an exported sheet, each of which has a supplement that says whose it is."""

import sqlite3
from collections import defaultdict
from collections.abc import Callable
from typing import TypeVar

from pmld.mappers.pmdo import columns
from pmld.mappers.round_trip import supplements
from pmld.mappers.round_trip.supplements import Supplement
from pmld.model import iris

T = TypeVar("T")
_TELLING = ("File Format", "Format Version", "PUID", "Purpose", "Checksum", "File Size")
Cells = dict[str, list[str]]
_SHARED = [entry.source for entry in columns.OBJECT if entry is not columns.ID]


def mark_of(text: str, place: str) -> Supplement | None:
    if not text.strip():
        return None
    found = supplements.parsed(text, place)
    if not (isinstance(found.row, list) and len(found.row) == 2 and all(isinstance(part, str) for part in found.row)):
        raise supplements.damaged(place)
    return found


def group_of(mark: Supplement) -> str:
    """The ID under which its rows are read. An object that has none keeps its rows together by its key."""
    return str(mark.row[0]) or f"\n{mark.key}"


def settle(db: sqlite3.Connection) -> None:
    """An ID that was changed in all of an object's rows is a correction. One changed in some makes another object.

    In the table `rows`, `mark` is the key in a row's supplement, and `origin` the ID that it was exported with.
    """
    if db.execute("SELECT 1 FROM rows WHERE mark != '' AND object != origin").fetchone():
        db.executescript(
            """CREATE TABLE renamed AS SELECT mark, min(object) AS now, origin FROM rows WHERE mark != ''
                GROUP BY mark HAVING count(DISTINCT object) = 1 AND now != origin;
            CREATE INDEX renamed_now ON renamed (now);
            UPDATE rows SET object = (SELECT origin FROM renamed WHERE now = object AND rows.mark IN ('', renamed.mark))
                WHERE EXISTS (SELECT 1 FROM renamed WHERE now = object AND rows.mark IN ('', renamed.mark));
            UPDATE rows SET mark = '' WHERE object != origin;"""
        )


def by_object(marks: list[str]) -> list[str]:
    """Objects of two collections may have one ID. A row that was added belongs to the one above it."""
    above, found = next(filter(None, marks), ""), []
    for mark in marks:
        found.append(above := mark or above)
    return found


def together(marks: list[Supplement]) -> Supplement:
    steps = {repr(step): step for mark in marks for step in mark.steps}
    return marks[0]._replace(steps=list(steps.values()))


def digest(cells: Cells) -> str:
    return iris.fingerprint(*("; ".join(cells.get(name, ())) for name in _SHARED), length=6)


def spread_edits(rows: list[tuple[Cells, Supplement]]) -> None:
    """A cell about the object that was edited in one row holds for all. An unedited row shows which that is."""
    written = next((dict(cells) for cells, mark in rows if digest(cells) == mark.cells), None)
    described = [cells for cells, mark in rows if mark.cells]
    for name in _SHARED if written is not None else ():
        edits = [cells.get(name) for cells in described if cells.get(name) != (written or {}).get(name)]
        for cells in (cells for cells in described if edits and cells.get(name) == (written or {}).get(name)):
            cells.pop(name, None)


def file_digest(cells: Cells) -> str:
    """Three digits for each cell that tells one file from another."""
    return "".join(iris.fingerprint(*cells.get(name, ()), length=3) for name in _TELLING)


def _edited(cells: Cells, mark: Supplement) -> set[str]:
    now, then = file_digest(cells), str(mark.file)
    return {name for n, name in enumerate(_TELLING) if then and now[3 * n : 3 * n + 3] != then[3 * n : 3 * n + 3]}


def settle_files(rows: list[T], marks: list[Supplement | None], cells_of: Callable[[T], Cells]) -> None:
    """Of a row and its copies, the least changed comes first, and so keeps the file.

    A format that was edited in one cell is not overruled by the cells beside it.
    """
    copies: dict[str, list[tuple[int, int]]] = defaultdict(list)
    for number, (cells, mark) in enumerate(zip(map(cells_of, rows), marks, strict=True)):
        if mark and mark.row[1]:
            edited = _edited(cells, mark)
            copies[mark.row[1]].append((len(edited), number))
            if edited & {"File Format", "Format Version"} and "PUID" not in edited:
                cells.pop("PUID", None)
            has_version = any(map(str.isdigit, "".join(cells.get("File Format", ()))))
            if "Format Version" not in edited and ("PUID" in edited or ("File Format" in edited and has_version)):
                cells.pop("Format Version", None)
    for found in copies.values():
        first, best = found[0][1], min(found)[1]
        rows[first], rows[best] = rows[best], rows[first]


def with_id(whole: Supplement, written: str) -> Supplement:
    """The cells name each file after the ID. One that has a name of its own keeps it when the ID is corrected."""

    def is_name(step: object) -> bool:
        return isinstance(step, list) and step[:1] == ["set"] and step[2:4] == ["fileName", [whole.row[0]]]

    return whole._replace(steps=[[*s[:3], [written], *s[4:]] if is_name(s) and written else s for s in whole.steps])
