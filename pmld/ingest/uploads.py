"""Ingest and validation as single calls with plain results, for a worker to run on uploaded files."""

from pathlib import Path

from pmld.errors import InputError
from pmld.ingest import validate
from pmld.ingest.options import IngestOptions, ReadOptions
from pmld.ingest.report import IngestReport
from pmld.ingest.run import ingest
from pmld.ingest.validation_report import Checked, write
from pmld.messages.remark import Remark
from pmld.readers.inputs import Input
from pmld.store.store import Store

_MOST_REFUSALS = 100


def ingest_files(folder: Path, sources: list[Input], options: IngestOptions, wait: float) -> IngestReport:
    return ingest(Store(folder), sources, options, called=[source.name for source in sources], wait=wait)


def validate_files(folder: Path, sources: list[Input], options: ReadOptions, media_type: str, target: Path) -> Checked:
    """The report goes to `target`, and only a page's worth of it back to the caller."""
    remarks: list[Remark] = []
    records = list(validate.of_files(Store(folder), sources, options, None, remarks.append))
    if unreadable := [str(remark)[:1000] for remark in remarks if remark.kind == "unreadable"]:
        more = [f"{len(unreadable) - _MOST_REFUSALS:,} more are unreadable."] * (len(unreadable) > _MOST_REFUSALS)
        raise InputError("\n".join(unreadable[:_MOST_REFUSALS] + more))
    return write(records, remarks, media_type, target)
