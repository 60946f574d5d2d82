"""Something that a change has to tell, and that the log keeps."""

from typing import NamedTuple


class Remark(NamedTuple):
    kind: str
    """ "unreadable" for a file, "skipped" for a record, "warning", "note", or a failure of fixity."""
    place: str
    message: str

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.kind == "note" else f"{self.place}: {self.kind}. {self.message}"
