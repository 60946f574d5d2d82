"""Something that a change has to tell, and that the log keeps."""

from typing import NamedTuple

from pmld.messages.message import code_of, prefixed


class Remark(NamedTuple):
    kind: str
    """ "unreadable" for a file, "skipped" for a record, "warning", "note", or a failure of fixity."""
    place: str
    message: str

    @property
    def code(self) -> str:
        """The code of its message, or "" if that has none."""
        return code_of(self.message)

    def as_json(self) -> dict[str, str | None]:
        """Return its fields by name, and its `code`, which is None if it has none."""
        return {**self._asdict(), "code": self.code or None}

    def __str__(self) -> str:
        if self.kind == "note":
            return prefixed(f"{self.place}: ", self.message)
        return prefixed(f"{self.place}: {self.kind}. ", self.message)
