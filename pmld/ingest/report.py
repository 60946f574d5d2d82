"""What an ingest did."""

from dataclasses import dataclass, field

from pmld.messages.remark import Remark

COUNTS = ("new", "updated", "unchanged", "skipped", "flagged", "unreadable", "files")


@dataclass
class IngestReport:
    """The counts and messages of an ingest. Every record read is new, updated, unchanged or skipped."""

    new: int = 0
    updated: int = 0
    unchanged: int = 0
    skipped: int = 0
    flagged: int = 0
    """Records that are stored and do not conform."""
    unreadable: int = 0
    """Input files that could not be read."""
    files: int = 0
    """Files that the new and updated records describe."""
    remarks: list[Remark] = field(default_factory=list)
    pruned: int = 0
    """Objects that were removed because their source no longer lists them."""
    changed: int = 0
    """Files whose bytes differ from their reference checksums, which are kept."""
    missing: int = 0
    """Recorded files that a scan did not find."""
    merged: int = 0
    """Objects that were merged into the Object of their package."""
    named: dict[str, list[str]] = field(default_factory=dict)
    """The first records that are "new", "updated" and "flagged", if they were asked for."""
    flaws: dict[str, int] = field(default_factory=dict)
    """The number of records that have a Violation of each element, if that was asked for."""

    @property
    def records(self) -> int:
        """The number of records that were read."""
        return self.new + self.updated + self.unchanged + self.skipped

    def counts(self) -> dict[str, int]:
        """Return the counts that `COUNTS` names, in its order."""
        return {name: getattr(self, name) for name in COUNTS}
