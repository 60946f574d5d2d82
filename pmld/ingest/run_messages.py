"""What a run has to tell about its files."""

import re
from collections import Counter
from collections.abc import Callable, Iterable

from pmld.ingest.sources.prepare import FileResult
from pmld.messages.remark import Remark
from pmld.values.text import plural

_MOST_NOTES = 1000


class Remarks:
    """Passes on every refusal. Notes are capped, and an unmapped element is told once for the whole run."""

    def __init__(self, tell: Callable[[Remark], None]) -> None:
        self._tell = tell
        self.told: list[Remark] = []
        self._notes = 0
        self._unmapped: Counter[str] = Counter()
        self._first_seen: dict[str, str] = {}
        self._packages: list[str] = []
        self.passed_over = 0

    def tell(self, remark: Remark) -> None:
        self.told.append(remark)
        self._tell(remark)

    def note(self, place: str, message: str) -> None:
        self._notes += 1
        if self._notes <= _MOST_NOTES:
            self.tell(Remark("note", place, message))

    def add(self, remark: Remark) -> None:
        if remark.kind == "note":
            self.note(remark.place, remark.message)
        else:
            self.tell(remark)

    def about(self, file: FileResult) -> None:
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
        if self._packages:
            others = f" and {len(self._packages) - 1} more" if self._packages[1:] else ""
            said = f"Passed over {plural(self.passed_over, 'file')} of payload, logs and manifests."
            self.tell(Remark("note", self._packages[0] + others, said))
        for element, count in self._unmapped.most_common(_MOST_NOTES):
            others = f" and {count - 1} more" if count > 1 else ""
            message = f"<{element}> is not mapped to any term, and is kept in the original only."
            self.tell(Remark("note", self._first_seen[element] + others, message))
        if self._notes > _MOST_NOTES:
            self.tell(Remark("note", "This run", f"{self._notes - _MOST_NOTES} more notes were left out."))


def grouped(remarks: Iterable[Remark]) -> list[list[Remark]]:
    """Those that differ only in what they quote and count are one group. The worst come first."""
    groups: dict[tuple[str, str], list[Remark]] = {}
    for remark in remarks:
        alike = re.sub(r'"[^"]*"(?: \([^)]*\))?|\d+', "", remark.message)
        groups.setdefault((remark.kind, alike), []).append(remark)
    return sorted(groups.values(), key=lambda group: (group[0].kind == "note", group[0].kind == "warning"))
