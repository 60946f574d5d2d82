"""`pmld reread`: maps the kept originals again with today's readers, format table and policy."""

import re
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pmld.catalogue.access import editing, viewing
from pmld.catalogue.edit import Edit
from pmld.catalogue.legacy import old_originals
from pmld.catalogue.records import format_resolution
from pmld.catalogue.records.comparison import Comparison
from pmld.catalogue.records.deltas import as_stored
from pmld.index import files, readings
from pmld.index.readings import Source
from pmld.ingest import run
from pmld.ingest.options import IngestOptions
from pmld.ingest.run_messages import Remarks
from pmld.ingest.sources import parallel
from pmld.mappers.packages.planning import PRESERVATION, TRANSFERS
from pmld.messages.message import Message
from pmld.messages.remark import Remark
from pmld.model.record import Record
from pmld.readers.inputs import Input
from pmld.store import disk, journal
from pmld.store.store import Store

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
        """Reading again takes no options, so what would overrule a refusal must be done in an ingest."""
        message = remark.message
        if isinstance(message, Message) and message != message.statement and remark.kind != "note":
            remark = remark._replace(message=Message("reread-refused", message.statement))
        super().tell(remark)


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


def _options_of(edit: Edit, store: Store, source: Source, scratch: Path) -> IngestOptions:
    """Return the options that an original was read with."""
    options = IngestOptions(collection=source.collection or None, **source.options or {})
    if source.options is not None:
        return options

    def differences(choice: dict[str, Any]) -> int:
        return _differences(edit, store, source, replace(options, **choice), scratch)

    original = edit.snapshot.original(source.sha256)
    likeliest: dict[str, Any] = old_originals.likeliest_options(original, source.schema, differences)
    return replace(options, **likeliest)


def _batches(
    edit: Edit, store: Store, report: RereadReport, remarks: Remarks
) -> dict[tuple[str | None, ...], list[Source]]:
    """The originals that stand behind records, by the options to read them with."""
    batches: dict[tuple[str | None, ...], list[Source]] = defaultdict(list)
    with tempfile.TemporaryDirectory(prefix="pmld-") as scratch:
        for source in readings.sources(edit.db):
            path = edit.snapshot.original(source.sha256)
            if source.options is None and not old_originals.can_be_read_again(path, source.schema):
                continue
            report.records += len(source.keys)
            if not path.is_file() or disk.sha256_of(path) != source.sha256:
                report.unreadable += len(source.keys)
                remarks.add(Remark("unreadable", source.name, Message("original-damaged", "Its original is damaged.")))
                continue
            options = _options_of(edit, store, source, Path(scratch))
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
