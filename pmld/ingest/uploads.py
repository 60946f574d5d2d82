"""Ingest and validation as single calls with plain results, for a worker to run on uploaded files."""

from pathlib import Path

from pmld.catalogue.remark import Remark
from pmld.ingest import validate
from pmld.ingest.options import IngestOptions, ReadOptions
from pmld.ingest.outcome import IngestReport
from pmld.ingest.run import ingest
from pmld.readers.inputs import Input
from pmld.store.store import Store


def ingest_files(folder: Path, sources: list[Input], options: IngestOptions, wait: float) -> IngestReport:
    return ingest(Store(folder), sources, options, called=[source.name for source in sources], wait=wait)


def validate_files(
    folder: Path, sources: list[Input], options: ReadOptions
) -> tuple[list[validate.Results], list[Remark]]:
    remarks: list[Remark] = []
    return list(validate.of_files(Store(folder), sources, options, None, remarks.append)), remarks
