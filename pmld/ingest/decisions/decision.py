"""What is decided of one record."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from pmld.catalogue.events.checks import Check
from pmld.catalogue.records.comparison import Change
from pmld.formats.table import Format
from pmld.messages.remark import Remark
from pmld.model.record import Record
from pmld.store.log.ledgers import EditRow
from pmld.validation.findings import Finding

NEW, UPDATED, UNCHANGED, SKIPPED = "new", "updated", "unchanged", "skipped"
BY_CHUNK = "by chunk"
"""The outcome for a stored scan or report, each of whose chunks is then decided by itself."""


class Correction(NamedTuple):
    """How a stored record is to change."""

    old: Record
    new: Record
    """The new source with the edits that were kept, and with all that the catalogue added to the old record."""
    changes: list[Change]
    successors: Mapping[str, str] = {}
    """For the IRI of each old part, that of the new part that continues it."""
    formats: Sequence[Format] = ()
    """The formats that follow from the edits that were kept."""
    edits: Sequence[EditRow] = ()
    """The edits that end, and those that last."""
    fixity_states: Mapping[str, str] = {}
    """By IRI, the states that an export gives files."""


class Decision(NamedTuple):
    outcome: str
    conforms: bool = True
    remarks: Sequence[Remark] = ()
    correction: Correction | None = None
    read_anew: bool = False
    """The stored record is what these bytes give, though it came from others."""
    anew: bool = False
    """What the store has of it is only the trace of an ingest that was undone."""
    succeeds: str = ""
    """The key under which the store has it, if that is another."""
    findings: Sequence[Finding] | None = None
    """Those of the record as it would be stored, where edits make that another than its source has."""
    conflicts: Sequence[Check] = ()
    """The files that a report lists with other bytes, and that stay as they were recorded."""
    adopted: Sequence[str] = ()
    """The keys of the files whose other bytes were accepted."""
    files_left_out: int = 0
    """How many more files the source lists than are stored, because edits are kept. It is negative for fewer."""
