"""The remarks that a run makes about its files."""

from collections import Counter
from collections.abc import Callable, Iterable

from pmld.ingest.sources.prepare import FileResult
from pmld.messages.message import Message
from pmld.messages.remark import Remark
from pmld.values.text import plural

_MOST_NOTES = 1000
_REFUSAL_RANK = 0
_RANKS = {"warning": 1, "note": 2}


class Remarks:
    """Emits every refusal. Notes are capped, and an unmapped element is reported once for the whole run."""

    def __init__(self, tell: Callable[[Remark], None]) -> None:
        """`tell` is called with each remark as it is emitted."""
        self._tell = tell
        self.told: list[Remark] = []
        self._notes = 0
        self._unmapped: Counter[str] = Counter()
        self._first_seen: dict[str, str] = {}
        self._packages: list[str] = []
        self.passed_over = 0

    def tell(self, remark: Remark) -> None:
        """Emit `remark`, however many came before."""
        self.told.append(remark)
        self._tell(remark)

    def note(self, place: str, message: str) -> None:
        """Emit `message` as a note about `place`, unless the run has had too many notes."""
        self._notes += 1
        if self._notes <= _MOST_NOTES:
            self.tell(Remark("note", place, message))

    def add(self, remark: Remark) -> None:
        """Emit `remark`, unless it is a note and the run has had too many."""
        if remark.kind == "note":
            self.note(remark.place, remark.message)
        else:
            self.tell(remark)

    def about(self, file: FileResult) -> None:
        """Emit the error or the notes of an input `file`, and count what `finish` reports for the whole run."""
        if file.passed_over:
            self._packages.append(file.name)
            self.passed_over += file.passed_over
        if file.error:
            if not file.on_trial:
                self.tell(Remark("unreadable", file.name, file.error))
            return
        for note in file.notes:
            self.note(file.name, note)
        for element in file.unmapped:
            self._unmapped[element] += 1
            self._first_seen.setdefault(element, file.name)

    def finish(self) -> None:
        """Emit the notes that sum up the run."""
        if self._packages:
            place = _first_of(self._packages[0], len(self._packages))
            statement = f"Passed over {plural(self.passed_over, 'file')} of payload, logs and manifests."
            self.tell(Remark("note", place, Message("payload-passed-over", statement)))
        for element, count in self._unmapped.most_common(_MOST_NOTES):
            place = _first_of(self._first_seen[element], count)
            statement = f"<{element}> is not mapped to any term, and is kept in the original only."
            self.tell(Remark("note", place, Message("element-unmapped", statement)))
        if self._notes > _MOST_NOTES:
            statement = f"{self._notes - _MOST_NOTES} more notes were left out."
            self.tell(Remark("note", "This run", Message("notes-left-out", statement)))


def _first_of(name: str, count: int) -> str:
    if count == 1:
        return name
    return f"{name} and {count - 1} more"


def _likeness(remark: Remark) -> tuple[object, ...]:
    message = remark.message
    if isinstance(message, Message):
        return remark.kind, message.code, message.values.get("subject")
    return remark.kind, message


def grouped(remarks: Iterable[Remark]) -> list[list[Remark]]:
    """Return `remarks` in groups: refusals first, then warnings, then notes.

    The remarks of a group have one kind, one code, and one `subject` among their values if they have any.
    Those without a code are grouped only with the same text.
    """
    groups: dict[tuple[object, ...], list[Remark]] = {}
    for remark in remarks:
        groups.setdefault(_likeness(remark), []).append(remark)
    return sorted(groups.values(), key=lambda group: _RANKS.get(group[0].kind, _REFUSAL_RANK))
