"""The second pass of a scan: characterizes the queued files, and writes them to the scan's reports."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

from pmld.holdings.changes import accepted_files
from pmld.holdings.disk import characterization
from pmld.holdings.disk.characterization import Entry, Task
from pmld.holdings.disk.folder_audit import Outcome
from pmld.holdings.disk.parallel_map import parallel_map
from pmld.holdings.scans.comparison import Comparison, QueuedFile
from pmld.messages.message import Message
from pmld.readers.files import holdings
from pmld.readers.limits import Limits
from pmld.values import checksums, paths

_MOST_COMPARED = 1000


class _Work(NamedTuple):
    file: QueuedFile
    task: Task


class _MissingFiles:
    """The missing files among a scan's `failures`, each of which one new file may turn out to be."""

    def __init__(self, failures: list[Outcome]) -> None:
        self._failures = failures
        self._positions_by_name: dict[str, list[int]] = defaultdict(list)
        for position, failure in enumerate(failures):
            if failure.state == "missing":
                self._positions_by_name[paths.name_of(failure.place)].append(position)

    def claim(self, file: QueuedFile, entry: Entry) -> bool:
        """Return whether `file` has the name and the bytes of a missing file. If so, that one's failure says so."""
        positions = self._positions_by_name.get(paths.name_of(file.location), [])
        for position in positions[:_MOST_COMPARED]:
            missing = self._failures[position]
            if missing.known and checksums.agree(checksums.from_lines(missing.known.checksums), entry["sums"]):
                detail = Message("file-may-have-moved", f"The same bytes are at {file.held.name}, which is not added")
                self._failures[position] = missing._replace(detail=detail)
                positions.remove(position)
                return True
        return False


def _work(comparison: Comparison, limits: Limits) -> Iterator[_Work]:
    for file in comparison.queued():
        algorithms: tuple[str, ...] = ()
        if file.known and file.accept:
            algorithms = accepted_files.algorithms(comparison.catalogue, file.known.key)
        yield _Work(file, Task(file.held.path, file.held.name, limits, algorithms))


def _add(comparison: Comparison, file: QueuedFile, entries: list[Entry]) -> int:
    """Write the `entries` of a file and of its members to the reports. Return how many of them are new."""
    own_entry = entries[0]
    if file.known and file.accept and own_entry["sums"] and accepted_files.differs(file.known, own_entry):
        comparison.accepted.changed[file.known.key] = own_entry
        message = Message("checksum-accepted", "The checksum has changed, and the new one now stands.")
        comparison.messages.emit("warning", file.held.name, message)
    own_key = file.known.scanned if file.known else ""
    members = comparison.accepted.match_members(comparison.catalogue, file.location, entries, file.accept)
    added = 0
    for entry, scanned_key in [(own_entry, own_key), *members]:
        comparison.messages.about_entry(entry)
        if comparison.additions.add(entry, comparison.top, scanned_key):
            added += 1
    return added


def characterize(comparison: Comparison, limits: Limits, progress: Callable[[str], None]) -> int:
    """Characterize the files that `comparison` has queued, and return how many files that adds.

    Containers are opened within `limits`. `progress` gets how far it is, in words.
    """
    missing = _MissingFiles(comparison.failures)
    results = parallel_map(
        characterization.characterize_each,
        _work(comparison, limits),
        lambda work: work.task,
        lambda work: holdings.size_of(work.file.held),
    )
    added = 0
    for count, ((file, _), entries) in enumerate(results, 1):
        progress(f"{count:,} files examined")
        # A file with the name and bytes of a missing one would count twice. A person must say what it is.
        if not file.known and not comparison.request.as_copy and missing.claim(file, entries[0]):
            continue
        added += _add(comparison, file, entries)
    return added
