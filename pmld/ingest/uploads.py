"""Ingest and validation as single calls with plain results, for a worker to run on uploaded files."""

from pathlib import Path

from pmld.errors import UnreadableFilesError
from pmld.ingest import validate
from pmld.ingest.options import IngestOptions, ReadOptions
from pmld.ingest.report import IngestReport
from pmld.ingest.run import ingest
from pmld.ingest.validation_report import Checked, write
from pmld.messages.message import shortened
from pmld.messages.remark import Remark
from pmld.readers.files.inputs import Input
from pmld.store.store import Store

_MOST_REFUSALS = 100
_LONGEST_REFUSAL = 1000


def ingest_files(folder: Path, sources: list[Input], options: IngestOptions, wait: float) -> IngestReport:
    """Ingest `sources` into the store in `folder`, and return the report. Wait `wait` seconds for the lock."""
    names = [source.name for source in sources]
    return ingest(Store(folder), sources, options, called=names, wait=wait)


def validate_files(folder: Path, sources: list[Input], options: ReadOptions, media_type: str, target: Path) -> Checked:
    """Validate `sources` under the store in `folder`, and return as much of the report as a page shows.

    The whole report is written to `target`, in `media_type`. Raises UnreadableFilesError if a file cannot be read.
    """
    remarks: list[Remark] = []
    records = list(validate.of_files(Store(folder), sources, options, None, remarks.append))
    unreadable = [remark for remark in remarks if remark.kind == "unreadable"]
    if unreadable:
        messages = [shortened(str(remark), _LONGEST_REFUSAL) for remark in unreadable[:_MOST_REFUSALS]]
        if len(unreadable) > _MOST_REFUSALS:
            messages.append(f"{len(unreadable) - _MOST_REFUSALS:,} more are unreadable.")
        raise UnreadableFilesError(*messages)
    return write(records, remarks, media_type, target)
