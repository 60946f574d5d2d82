"""What an ingest did."""

from dataclasses import dataclass, field

from pmld.messages.remark import Remark

COUNTS = ("new", "updated", "unchanged", "skipped", "flagged", "unreadable", "files")


@dataclass
class IngestReport:
    """Every record read is new, updated, unchanged or skipped. `unreadable` counts input files."""

    new: int = 0
    updated: int = 0
    unchanged: int = 0
    skipped: int = 0
    flagged: int = 0
    """Records that are stored and do not conform."""
    unreadable: int = 0
    files: int = 0
    """Files that the new and updated records describe."""
    remarks: list[Remark] = field(default_factory=list)
    pruned: int = 0
    """Objects that were removed because their source no longer lists them."""
    changed: int = 0
    """Files that were seen with other bytes than the recorded ones, which still stand."""
    missing: int = 0
    """Recorded files that a scan did not find."""
    merged: int = 0
    """Objects that are now part of a package's one."""
    named: dict[str, list[str]] = field(default_factory=dict)
    """If that was asked for: the first records that are "new", "updated" and "flagged"."""
    flaws: dict[str, int] = field(default_factory=dict)
    """Likewise: by element, the number of records that have a Violation of it."""

    @property
    def records(self) -> int:
        return self.new + self.updated + self.unchanged + self.skipped

    def counts(self) -> dict[str, int]:
        return {name: getattr(self, name) for name in COUNTS}
