"""`pmld reread`: maps the kept originals again with today's readers, format table and policy."""

import re
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pmld.catalogue.access import editing, viewing
from pmld.catalogue.edit import Edit, as_stored
from pmld.catalogue.records import format_resolution
from pmld.catalogue.records.comparison import Comparison
from pmld.index import files, readings
from pmld.index.readings import Source
from pmld.ingest import run
from pmld.ingest.options import IngestOptions
from pmld.ingest.run_messages import Remarks
from pmld.ingest.sources import parallel
from pmld.mappers.packages.planning import PRESERVATION, TRANSFERS
from pmld.messages.remark import Remark
from pmld.model import physical
from pmld.model.record import Record
from pmld.readers.inputs import Input
from pmld.store import disk, journal
from pmld.store.store import Store

_ENCODINGS = "cp1252 cp1250 cp1251 cp1253 cp1254 cp1255 cp1256 cp1257 cp1258 cp874 cp437 cp850 cp852 cp866 koi8_r"
_ENCODINGS += " iso8859_2 iso8859_5 iso8859_7 iso8859_15 mac_roman mac_latin2 shift_jis cp932 euc_jp gbk big5 euc_kr"
_IN_PACKAGE = re.compile(rf"(?:(.*?)/)??((?:{TRANSFERS}|{PRESERVATION.pattern}|representations/[^/]+/(?=[^/]+$)).*)")
_LOST = 1000
"""How many differences a record counts for that a reading does not give at all."""


@dataclass
class RereadReport:
    records: int = 0
    updated: int = 0
    formats: int = 0
    """Further files whose format has changed, such as those of scans and reports."""
    unreadable: int = 0
    """Records that stay as they were, because their original is damaged or no longer gives them."""
    remarks: list[Remark] = field(default_factory=list)
    merged: int = 0
    """Objects that are now part of a package's one."""


class _Remarks(Remarks):
    def tell(self, remark: Remark) -> None:
        said = " That is, ingest its source again, with `pmld ingest`." * bool(re.search(r" --[a-z]", remark.message))
        super().tell(remark._replace(message=remark.message + said))


def _input(edit: Edit, source: Source) -> Input:
    return Input(str(edit.snapshot.original(source.sha256)), source.name, journal.source_of(edit.db, source.keys[0]))


def _inputs(edit: Edit, sources: list[Source]) -> Iterator[Input]:
    """Originals that lay in one package are put together as they lay, so that they are read as one."""
    folders: dict[tuple[str, int], list[tuple[str, Source, Input]]] = defaultdict(list)
    for source in {source.sha256: source for source in sources}.values():
        given = _input(edit, source)
        if source.schema in ("premis", "mets"):
            place = given.origin.replace("\\", "/")
            top, inner = (
                (found[1] or "", found[2]) if (found := _IN_PACKAGE.fullmatch(place)) else place.rpartition("/")[::2]
            )
            # Different packages may have come from one path, such as "." or a staging folder, but not in one run.
            folders[top, edit.versions(source.keys[0])[-1].number].append((inner, source, given))
        else:
            yield given
    for (top, _), parts in folders.items():
        rows = (edit.object(key) for _, source, _ in parts for key in source.keys)
        if len(parts) > 1 and (
            any("/" in inner for inner, _, _ in parts) or any(row and not row.files for row in rows)
        ):
            yield Input("", top or ".", top or ".", parts=tuple((inner, given) for inner, _, given in parts))
        else:
            yield from (given for _, _, given in parts)


def _differences(edit: Edit, store: Store, source: Source, options: IngestOptions, scratch: Path) -> int:
    job = options.job(store.settings).under(edit)
    count, left = 0, set(source.keys)
    for _, records in parallel.read(job, [_input(edit, source)], scratch):
        for record in (record for record in records if left & {record.key, record.formerly}):
            left.discard(key := record.key if record.key in left else record.formerly)
            if record.digest != edit.versions(key, 1)[0].digest:
                new = Record(key, as_stored(record.turtle.replace(record.key, key), edit.base))
                count += len(Comparison(edit.record(key), new, str, from_source=True).changes)
    return count + _LOST * len(left)


def _is_utf8(path: str) -> bool:
    try:
        with Path(path).open(encoding="utf-8") as text:
            while text.read(1_000_000):
                pass
    except UnicodeDecodeError:
        return False
    return True


def _inferred(edit: Edit, store: Store, source: Source, options: IngestOptions, scratch: Path) -> IngestOptions:
    """Format 1 did not keep an ingest's options. They are those that come nearest to what is stored."""
    best = _differences(edit, store, source, options, scratch)
    with Path(path := _input(edit, source).path).open("rb") as original:
        is_workbook = source.schema == "pmdo" and original.read(4) in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
    encodings = _ENCODINGS.split() if best and not is_workbook and not _is_utf8(path) else []
    tries: Iterable[dict[str, Any]] = [
        *({"encoding": name} for name in encodings),
        {"date_order": "dmy"},
        {"date_order": "mdy"},
    ]
    for change in tries:
        if best and (count := _differences(edit, store, source, other := replace(options, **change), scratch)) < best:
            best, options = count, other
    return options


def _batches(
    edit: Edit, store: Store, report: RereadReport, remarks: Remarks
) -> dict[tuple[str | None, ...], list[Source]]:
    """The originals that stand behind records, by the options to read them with."""
    batches: dict[tuple[str | None, ...], list[Source]] = defaultdict(list)
    with tempfile.TemporaryDirectory(prefix="pmld-") as scratch:
        for source in readings.sources(edit.db):
            is_report = source.schema in physical.SIGHTINGS
            path = edit.snapshot.original(source.sha256)
            if is_report and source.options is None and path.is_file() and not _is_utf8(str(path)):
                continue  # Nothing tells in which encoding format 1 read it.
            report.records += len(source.keys)
            if not path.is_file() or disk.sha256_of(path) != source.sha256:
                report.unreadable += len(source.keys)
                remarks.add(Remark("unreadable", source.name, "Its original is damaged. `pmld check` says what to do."))
                continue
            options = IngestOptions(collection=source.collection or None, **source.options or {})
            if source.options is None and not is_report:
                options = _inferred(edit, store, source, options, Path(scratch))
            batches[options.schema, options.collection, options.date_order, options.encoding].append(source)
    return batches


def reread(
    store: Store, dry_run: bool = False, by: str | None = None, tell: Callable[[Remark], None] = lambda remark: None
) -> RereadReport:
    """All of it, or none. A dry run does the same work, and drops it."""
    with viewing(store):
        pass  # Unlike a write, this makes no store where there is none.
    remarks = _Remarks(tell)
    report = RereadReport(remarks=remarks.told)
    with store.layout.explained(), editing(store, by) as edit:
        for (schema, collection, order, encoding), sources in _batches(edit, store, report, remarks).items():
            keys = {key: source.sha256 for source in sources for key in source.keys}
            options = IngestOptions(schema, collection, {}, order, encoding, only=keys)
            intake = run.Intake(options, options.job(store.settings), edit, remarks)
            try:
                run.take_in(edit, intake, _inputs(edit, sources))
                for source in sources:
                    if lost := sum(not intake.seen.was_offered(key) for key in source.keys):
                        report.unreadable += lost
                        said = f"Today's reader does not find {lost:,} of its records, which stay as they were."
                        remarks.add(Remark("warning", source.name, said))
            finally:
                intake.seen.close()
            report.updated += intake.report.updated + intake.report.new
            report.merged += intake.report.merged
        edit.forget()
        report.formats = format_resolution.identify_again(edit, files.keys_beyond_records(edit.db))
        edit.settle()
        remarks.finish()
        if not dry_run and (report.updated or report.formats or report.merged):
            for remark in remarks.told:
                edit.transaction.write("remark", *remark)
            edit.commit("reread", reason=f"{report.updated:,} records and {report.formats:,} further formats changed")
    return report
