"""`pmld reread`: maps the kept originals again with today's readers, format table and policy."""

import re
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from pmld.catalogue.access import editing, viewing
from pmld.catalogue.edit import Edit
from pmld.catalogue.legacy import old_originals
from pmld.catalogue.records import format_resolution
from pmld.catalogue.records.comparison import Comparison
from pmld.catalogue.records.deltas import as_stored
from pmld.index import readings
from pmld.index.holdings import files
from pmld.index.readings import Source
from pmld.ingest import run
from pmld.ingest.intake import Intake
from pmld.ingest.options import IngestOptions
from pmld.ingest.run_messages import Remarks
from pmld.ingest.sources import parallel
from pmld.mappers.packages.planning import PRESERVATION, TRANSFERS
from pmld.messages.message import Message
from pmld.messages.remark import Remark
from pmld.model.record import Record
from pmld.readers.files.inputs import Input
from pmld.store import disk
from pmld.store.log import journal
from pmld.store.store import Store

_IN_PACKAGE = re.compile(rf"(?:(.*?)/)??((?:{TRANSFERS}|{PRESERVATION.pattern}|representations/[^/]+/(?=[^/]+$)).*)")
_LOST = 1000
"""How many differences a record counts for that a reading does not give at all."""
_KEEP_THEIR_REMEDY = ("collection-case-differs", "records-repeated")
"""The codes of warnings whose remedy is to undo the entry, which works for a rereading too."""


@dataclass
class RereadReport:
    """How many records were read again, and what came of it."""

    records: int = 0
    updated: int = 0
    formats: int = 0
    """Further files whose format has changed, such as those of scans and reports."""
    unreadable: int = 0
    """Records that stay as they were, because their original is damaged or no longer gives them."""
    remarks: list[Remark] = field(default_factory=list)
    merged: int = 0
    """Objects that are now part of a package's one."""


class _Reading(NamedTuple):
    """The options that some originals are read with."""

    schema: str | None
    collection: str | None
    date_order: str | None
    encoding: str | None


class _Document(NamedTuple):
    """An original that may be a part of a package."""

    path_in_package: str
    source: Source
    input: Input


class _Remarks(Remarks):
    def tell(self, remark: Remark) -> None:
        """Reading again takes no options, so what would overrule a refusal must be done in an ingest."""
        message = remark.message
        if isinstance(message, Message) and remark.kind != "note":
            has_remedy = message != message.statement
            if has_remedy and message.code not in _KEEP_THEIR_REMEDY:
                remark = remark._replace(message=Message("reread-refused", message.statement))
        super().tell(remark)


def _input(edit: Edit, source: Source) -> Input:
    path = edit.snapshot.original(source.sha256)
    return Input(str(path), source.name, journal.source_of(edit.db, source.keys[0]))


def _split_at_package(origin: str) -> tuple[str, str]:
    """Return the folder of the package in which a document lay, and the document's path in that."""
    path = origin.replace("\\", "/")
    if found := _IN_PACKAGE.fullmatch(path):
        return found[1] or "", found[2]
    folder, _, name = path.rpartition("/")
    return folder, name


def _are_one_package(edit: Edit, documents: list[_Document]) -> bool:
    if len(documents) == 1:
        return False
    if any("/" in document.path_in_package for document in documents):
        return True
    for document in documents:
        rows = map(edit.object, document.source.keys)
        if any(row and not row.files for row in rows):
            return True
    return False


def _inputs(edit: Edit, sources: list[Source]) -> Iterator[Input]:
    """Originals that lay in one package are put together as they lay, so that they are read as one."""
    packages: dict[tuple[str, int], list[_Document]] = defaultdict(list)
    distinct = {source.sha256: source for source in sources}
    for source in distinct.values():
        original = _input(edit, source)
        if source.schema not in ("premis", "mets"):
            yield original
            continue
        folder, path_in_package = _split_at_package(original.origin)
        # Different packages may have come from one path, such as "." or a staging folder, but not in one run.
        first_run = edit.versions(source.keys[0])[-1].number
        packages[folder, first_run].append(_Document(path_in_package, source, original))
    for (folder, _), documents in packages.items():
        if _are_one_package(edit, documents):
            parts = tuple((document.path_in_package, document.input) for document in documents)
            yield Input("", folder or ".", folder or ".", parts=parts)
        else:
            yield from (document.input for document in documents)


def _differences(edit: Edit, store: Store, source: Source, options: IngestOptions, scratch: Path) -> int:
    """Return in how many values the stored records of an original differ from a reading of it with `options`."""
    job = options.job(store.settings).under(edit)
    count = 0
    not_found = set(source.keys)
    for _, records in parallel.read(job, [_input(edit, source)], scratch):
        for record in records:
            key = record.key if record.key in not_found else record.formerly
            if key not in not_found:
                continue
            not_found.remove(key)
            if record.digest != edit.versions(key, 1)[0].digest:
                new = Record(key, as_stored(record.turtle.replace(record.key, key), edit.base))
                count += len(Comparison(edit.record(key), new, str, from_source=True).changes)
    return count + _LOST * len(not_found)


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


def _batches(edit: Edit, store: Store, report: RereadReport, remarks: Remarks) -> dict[_Reading, list[Source]]:
    """Return the originals that stand behind records, by the options to read them with."""
    batches: dict[_Reading, list[Source]] = defaultdict(list)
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
            reading = _Reading(options.schema, options.collection, options.date_order, options.encoding)
            batches[reading].append(source)
    return batches


def _read_batch(
    edit: Edit, store: Store, reading: _Reading, sources: list[Source], report: RereadReport, remarks: Remarks
) -> None:
    original_of = {key: source.sha256 for source in sources for key in source.keys}
    options = IngestOptions(
        reading.schema, reading.collection, {}, reading.date_order, reading.encoding, only=original_of
    )
    intake = Intake(options, options.job(store.settings), edit, remarks)
    with closing(intake.seen):
        run.store_sources(edit, intake, _inputs(edit, sources))
        for source in sources:
            lost = [key for key in source.keys if not intake.seen.was_offered(key)]
            if lost:
                report.unreadable += len(lost)
                statement = f"Today's reader does not find {len(lost):,} of its records, which stay as they were."
                remarks.add(Remark("warning", source.name, Message("records-not-found-again", statement)))
    report.updated += intake.report.updated + intake.report.new
    report.merged += intake.report.merged


def reread(
    store: Store, dry_run: bool = False, by: str | None = None, tell: Callable[[Remark], None] = lambda remark: None
) -> RereadReport:
    """Read the originals in `store` again under the name `by`, all or none, and return a report.

    A `dry_run` does the same work, and drops it. `tell` gets each remark as it is made.
    """
    with viewing(store):
        pass  # Unlike a write, this makes no store where there is none.
    remarks = _Remarks(tell)
    report = RereadReport(remarks=remarks.told)
    with store.layout.explained(), editing(store, by) as edit:
        for reading, sources in _batches(edit, store, report, remarks).items():
            _read_batch(edit, store, reading, sources, report, remarks)
        edit.clear_caches()
        report.formats = format_resolution.identify_again(edit, files.keys_beyond_records(edit.db))
        edit.recompute()
        remarks.finish()
        if not dry_run and (report.updated or report.formats or report.merged):
            for remark in remarks.told:
                edit.transaction.write("remark", *remark)
            edit.commit("reread", reason=f"{report.updated:,} records and {report.formats:,} further formats changed")
    return report
