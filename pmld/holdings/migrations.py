"""Records finished migrations: the new File, the Process, and the link that takes the old file off the worklist."""

import os
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from pmld.catalogue import sameness, withholding
from pmld.catalogue.editing import Edit, editing, viewing
from pmld.catalogue.view import Catalogue
from pmld.errors import InputError, NotFoundError, UsageError
from pmld.formats.identify import identify
from pmld.holdings import scan
from pmld.holdings.matching import steps
from pmld.index import files
from pmld.index.files import FileRow
from pmld.mappers.draft import Context
from pmld.mappers.sightings import report, siegfried
from pmld.model import iris
from pmld.model.record import Node, Record
from pmld.readers import holdings, inputs, sniff, tables, workbooks
from pmld.readers.limits import Limits
from pmld.store.store import Store
from pmld.values.text import stated, tidy

_OLD = ("fileiri", "old", "oldfile", "oldpath", "original", "source", "from")
_NEW = ("new", "newpath", "newfile", "migrated", "to")


class Pair(NamedTuple):
    old: str
    new: Path
    place: str = ""


def _header_score(cells: list[str]) -> int:
    names = set(map(tables.column_key, cells))
    return 10 if names.intersection(_OLD) and names.intersection(_NEW) else int(len(cells) == 2)


def _pairs(sheet: tables.Sheet, folder: Path, name: str) -> Iterator[Pair]:
    rows = [(number, cells) for number, cells in sheet.rows if any(map(str.strip, cells))]
    columns, start = [0, 1], next((n + 1 for n, (_, cells) in enumerate(rows) if _header_score(cells) > 1), 0)
    if start:
        names = list(map(tables.column_key, rows[start - 1][1]))
        columns = [next(names.index(option) for option in options if option in names) for options in (_OLD, _NEW)]
    for number, cells in rows[start:]:
        old, new = ([*cells, *[""] * max(columns)][column].strip() for column in columns)
        if old and new and (start or not any(cells[2:])):
            path = Path(new) if os.path.exists(new) else folder / new  # noqa: PTH110 - takes any text
            yield Pair(old, path, f"{name}, {sheet.place(number)}: ")
        elif new or not start:  # In a worklist that is being filled in, a row with no new file is not done yet.
            raise InputError(
                f"{sheet.place(number).capitalize()} needs two cells: the old file, and the new file's path."
            )


def _read_pairs(path: Path, limits: Limits) -> list[Pair]:
    """Two columns; or, under a header, `old` or the worklist's `file_iri`, and `new`."""
    pairs: list[Pair] = []
    for document in inputs.documents(inputs.Input(str(path), str(path)), limits):
        try:
            if isinstance(document, inputs.Unreadable):
                raise InputError(document.reason)
            workbook = sniff.kind_of(document) == "workbook"
            for sheet in workbooks.sheets(document) if workbook else [tables.delimited(document, _header_score)]:
                pairs += _pairs(sheet, path.parent, document.name)
        except InputError as error:
            raise InputError(f"{document.name}: {error}") from None
    if not pairs:
        raise InputError(f"{path} lists no migrations. Give each an old file and a new path.")
    return pairs


def pairs_in(store: Store, old: str, new: Path | None) -> list[Pair]:
    """One pair; or without `new`, those in the table that `old` names."""
    if new is None and not os.path.isfile(old):  # noqa: PTH113 - takes any text
        raise UsageError("Give the old file and the new file's path, or the path of a table of such pairs.")
    return [Pair(old, new)] if new else _read_pairs(Path(old), store.settings.limits)


def _scanned_at(written: str, file: FileRow) -> bool:
    """Whether a path on this machine leads to a scanned file, whose recorded path starts at the scanned folder."""
    recorded = steps(file.path)
    try:
        given = Path(written)
        place = given.parent.resolve() / given.name
        top = holdings.printable(str(place.parents[len(recorded) - 1]))
    except (OSError, ValueError, IndexError, RuntimeError):
        return False
    return file.object_name == report.scan_name(top) and steps(str(place))[-len(recorded) :] == recorded


def _old_files(catalogue: Catalogue, pairs: Sequence[Pair], collection: str | None) -> Iterator[FileRow]:
    last_steps = {(steps(pair.old) or [""])[-1] for pair in pairs}
    known: dict[str, list[FileRow]] = defaultdict(list)
    for file in files.named(catalogue.db, last_steps, collection):
        known[file.key].append(file)
        known[file.name].append(file)
    for pair in pairs:
        parts = steps(pair.old) or [""]
        found = [
            f
            for f in known[parts[-1]]
            if f.key == parts[-1] or len(parts) == 1 or steps(f.path)[-len(parts) :] == parts
        ]
        found = [file for file in found if steps(file.path) == parts and len(parts) > 1] or found
        if len(found) != 1 and os.path.dirname(pair.old):  # noqa: PTH120 - "./a.pdf" is a path, and "a.pdf" a name
            found = [file for file in known[parts[-1]] if _scanned_at(pair.old, file)] or found
        if len(found) > 1:
            lines = "".join(f"\n  {f.key}  {f.path or f.name} {f.use} in {f.object_name}" for f in found[:20])
            raise UsageError(
                f'{pair.place}"{pair.old}" fits {len(found)} files. Name one by its key or its whole path:{lines}'
            )
        if not found:
            raise NotFoundError(f'{pair.place}No file has the IRI, key, path or name "{pair.old}". Check the spelling.')
        yield found[0]


def _described(pair: Pair, declared: str | None) -> Record:
    """The new file, as the one File of a passing record."""
    if not os.path.isfile(pair.new):  # noqa: PTH113 - takes any text
        raise InputError(f"{pair.place}{pair.new} is not a file. Name the migrated file where it lies now.")
    entry = scan.examine(pair.new, holdings.printable(str(pair.new.absolute())))
    if entry["errors"] or not entry["filesize"]:
        raise InputError(f"{pair.place}{pair.new}: {entry['errors'] or 'It is empty.'} Check the migration.")
    described = siegfried.from_entries([entry | {"filesize": str(entry["filesize"])}], "json", Context()).record
    if declared:
        file = described.files()[0]
        for name in ("declaredPuid", "declaredFormatVersion", "identification", "toolWarning"):
            file.set(name, ())
        file.set("declaredFormat", [tidy(declared)])
    return described


def _add(edit: Edit, record: Record, old: Node, described: Record, software: str | None) -> Node:
    source = described.files()[0]
    new = record.part(record.root, "hasFile", old.iri, added=True)
    new.facts |= {name: values for name, values in source.facts.items() if name not in ("a", "checksum", "unreadValue")}
    for checksum in described.parts(source, "checksum"):
        record.part(new, "checksum", checksum.text("checksumAlgorithm")).facts = checksum.facts
    edit.index.know(identify(new, edit.registry))
    new.add("supersedes", old.ref)
    new.add("derivedFrom", old.ref)
    process = edit.add_process(record, new, "Migration", "mig", succeeded=True)
    old.add("hasProcess", process.ref)
    rule = edit.policy.rule_for(edit.formats[key]) if (key := iris.key_of(old.text("format"))) in edit.formats else None
    process.add("purpose", rule.reason if rule else "Migration")
    process.add("result", f"{old.text('fileName')} became {new.text('fileName')}")
    process.add("softwareUsed", stated(software))
    withholding.withhold(record, edit.withheld)
    return new


def migrated(
    store: Store,
    pairs: Sequence[Pair],
    declared: str | None = None,
    software: str | None = None,
    collection: str | None = None,
    by: str | None = None,
) -> list[str]:
    """Record all of the migrations or none. Returns a line about each."""
    with viewing(store) as catalogue:
        olds = list(_old_files(catalogue, pairs, collection))
    by_record: dict[str, list[tuple[Pair, FileRow, Record]]] = defaultdict(list)
    for pair, old in zip(pairs, olds, strict=True):
        by_record[old.object_key].append((pair, old, _described(pair, declared)))
    said = []
    with editing(store, by) as edit:
        for key, own in by_record.items():
            with edit.amending(key) as record:
                successors = {target: file for file in record.files() for target in file.links("supersedes")}
                for pair, old, described in own:
                    digests = sameness.digests(described, described.files()[0])
                    if old.iri not in record.nodes:
                        raise NotFoundError(f'{pair.place}"{pair.old}" has just been corrected away. Try again.')
                    if digests & sameness.digests(record, record.nodes[old.iri]):
                        raise UsageError(
                            f"{pair.place}{pair.new} has the same checksum as the old file, so it is no migration."
                        )
                    if earlier := successors.get(old.iri):
                        if not digests & sameness.digests(record, earlier):
                            raise UsageError(
                                f'{pair.place}"{pair.old}" was already migrated, to {earlier.text("fileName")}. '
                                "Name that as the old file."
                            )
                        said.append(f"{old.name}: already recorded.")
                        continue
                    new = successors[old.iri] = _add(edit, record, record.nodes[old.iri], described, software)
                    entry = files.held_formats(edit.db).get(iris.key_of(new.text("format")))
                    standing = (
                        "has a migration rule too"
                        if entry and edit.policy.rule_for(entry)
                        else "cannot be judged"
                        if edit.policy.doubt(entry, edit.registry)
                        else "is not in the format table"
                        if entry and not entry.known
                        else ""
                    )
                    said.append(
                        f"{old.name} is superseded by {pair.new.name} ({entry.label if entry else 'unknown format'})"
                        + (f", which {standing}." if standing else ".")
                    )
        for path, count in Counter(pair.new for pair in set(pairs)).items():
            if count > 1:
                said.append(f"{path} is the new file of {count} rows, and is catalogued for each. Check the table.")
        edit.commit("migrated", reason=f"{len(pairs)} migrations")
    return said
