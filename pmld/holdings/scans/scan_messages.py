"""The remarks that a scan makes about its files."""

from collections import Counter

from pmld.holdings.disk.characterization import Entry
from pmld.holdings.disk.folder_audit import Outcome
from pmld.ingest.run_messages import Remarks
from pmld.messages.message import Message, code_of, prefixed
from pmld.messages.remark import Remark
from pmld.readers.files import holdings
from pmld.values import paths
from pmld.values.text import plural

_MOST_OF_A_KIND = 1000
_FAILURE_OPENINGS = {"changed": "It has changed", "missing": "It is not there"}


def _with_code(code: str, text: str) -> str:
    """Return `text` as a Message with this `code`, unless it has a code of its own."""
    if code_of(text):
        return text
    return Message(code, text)


def _failure_message(failure: Outcome) -> str:
    opening = _FAILURE_OPENINGS.get(failure.state, "")
    if opening and code_of(failure.detail):
        return prefixed(f"{opening}. ", failure.detail)
    sentences = filter(None, (opening, failure.detail))
    return Message(f"file-{failure.state}", ". ".join(sentences) + ".")


class ScanMessages:
    """Emits the remarks about the folder at `top` to `remarks`, up to a limit for each kind. It counts them all."""

    def __init__(self, remarks: Remarks, top: str) -> None:
        self._remarks = remarks
        self._start = paths.inside(top)
        self._emitted: Counter[str] = Counter()
        self.unreadable = 0
        """How many folders could not be listed, and how many files could not be characterized."""
        self.system_files = 0
        self._unopened_containers = 0

    def emit(self, kind: str, name: str, message: str) -> None:
        """Emit `message` about the file or folder `name`, unless there have been too many of this `kind`."""
        self._emitted[kind] += 1
        if self._emitted[kind] <= _MOST_OF_A_KIND:
            self._remarks.add(Remark(kind, name, message))

    def about_recorded(self, kind: str, outcome: Outcome, message: str) -> None:
        """Emit a `message` of this `kind` about the recorded file that `outcome` is for."""
        self.emit(kind, outcome.place.removeprefix(self._start), message)

    def about_entry(self, entry: Entry) -> None:
        """Emit what is wrong or odd in the `entry` of a characterized file."""
        name = entry["filename"]
        errors = entry["errors"]
        if errors and not entry["sums"]:
            self.unreadable += 1
            statement = f"{errors} It is catalogued without a format."
            self.emit("unreadable", name, Message("file-not-characterized", statement))
        elif errors and entry["filesize"] == "0":
            self.emit("note", name, _with_code("file-empty", errors))
        elif errors:
            self.emit("warning", name, _with_code("identification-error", errors))
        if any("extension mismatch" in match.get("warning", "") for match in entry["matches"]):
            statement = f"extension mismatch: it is {entry['matches'][0].get('format')}."
            self.emit("note", name, Message("extension-mismatch", statement))
        if "not_opened" in entry:
            self._unopened_containers += 1
            reason = _with_code("container-not-opened", entry["not_opened"])
            self.emit("warning", name, prefixed("The container was not opened. ", reason))
        if holdings.is_odd(name):
            statement = "The name has odd characters or spacing, and is catalogued in a tidied form."
            self.emit("note", ascii(name), Message("file-name-tidied", statement))

    def finish(self, failures: list[Outcome]) -> None:
        """Emit a remark for each of the `failures`, and then those that sum up the scan."""
        for failure in failures:
            self.about_recorded(failure.state, failure, _failure_message(failure))
        if self.system_files:
            self.emit("note", "This scan", f"{plural(self.system_files, 'desktop file')}, such as Thumbs.db, left out.")
        if self._unopened_containers:
            containers = plural(self._unopened_containers, "container")
            self.emit("warning", "This scan", f"{containers} not opened, or not wholly.")
