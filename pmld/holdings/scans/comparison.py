"""The first pass of a scan: compares the files on record with the disk, and queues those to characterize."""

import pickle
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO, NamedTuple

from pmld.catalogue.derived import folder_matching
from pmld.catalogue.events.checks import INTACT, Check
from pmld.catalogue.view import Catalogue
from pmld.holdings.changes import accepted_files, moves
from pmld.holdings.changes.accepted_files import AcceptedFiles
from pmld.holdings.disk import characterization
from pmld.holdings.disk.folder_audit import UNRECORDED, FolderAudit, Outcome, PendingChecks, difference
from pmld.holdings.scans import discs, scan_reports
from pmld.holdings.scans.scan_messages import ScanMessages
from pmld.holdings.scans.scan_reports import Additions
from pmld.holdings.scans.scan_request import Request
from pmld.index.holdings.places import LocatedFile
from pmld.ingest.run_messages import Remarks
from pmld.messages.message import Message, code_of
from pmld.model import iris
from pmld.readers.files import holdings
from pmld.readers.files.holdings import Held
from pmld.values.text import tidy


class QueuedFile(NamedTuple):
    """A file to characterize."""

    held: Held
    location: str
    known: LocatedFile | None = None
    accept: bool = False
    """Whether its present checksums are to replace the recorded ones."""


class Comparison:
    """What a scan has found in the folder of `request`, and has yet to store.

    Its reports are written in the folder `scratch`. The queue is kept in the file `spool`, since it may be long.
    """

    def __init__(
        self, request: Request, catalogue: Catalogue, scratch: Path, spool: IO[bytes], remarks: Remarks
    ) -> None:
        self.request = request
        self.catalogue = catalogue
        self.top = holdings.location_of(request.folder)
        self.messages = ScanMessages(remarks, self.top)
        self._spool = spool
        collection = tidy(request.collection or "")
        self._collections = discs.collections_at(catalogue, self.top, collection)
        new_scan = scan_reports.new_scan(catalogue, holdings.printable(str(request.folder.resolve())), collection)
        extensible = {collection} if collection else self._collections
        self.additions = Additions(catalogue, scratch, extensible, new_scan)
        scans = self.additions.scans.values()
        self._outdated_scans = {scan.key for scan in scans if characterization.release() not in scan.identified_with}
        self.findings = PendingChecks(catalogue)
        self.accepted = AcceptedFiles()
        self.statuses: Counter[str] = Counter()
        """How many of the files on record have each fixity status."""
        self.failures: list[Outcome] = []
        self.unregistered: list[folder_matching.UnregisteredFile] = []
        """The first few files that are not on record."""

    def run(self, store_folder: Path, progress: Callable[[str], None]) -> None:
        """Walk the folder, leaving out `store_folder`. `progress` gets how far it is, in words."""
        audit = FolderAudit(
            self.catalogue, self.top, lambda known: known.collection in self._collections, others_left=False
        )

        def on_skip(name: str, reason: str) -> None:
            if code_of(reason) == holdings.UNLISTABLE:
                audit.cannot_list(name)
                self.messages.unreadable += 1
                self.messages.emit("unreadable", name, reason)
            else:
                self.messages.emit("note", name, reason)

        files = holdings.files_under(self.request.folder, on_skip, store_folder)
        for outcome in audit.outcomes(
            files, self._on_unregistered, lambda count: progress(f"{count:,} files compared")
        ):
            self._on_recorded(outcome)

    def queued(self) -> Iterator[QueuedFile]:
        """Yield the files to characterize. Call this once, after `run`."""
        end = self._spool.tell()
        self._spool.seek(0)
        while self._spool.tell() < end:
            yield pickle.load(self._spool)

    def _queue(self, file: QueuedFile) -> None:
        pickle.dump(file, self._spool)

    def _on_unregistered(self, held: Held, location: str) -> None:
        if holdings.is_clutter(held):
            self.messages.system_files += 1
            return
        self._queue(QueuedFile(held, location))
        if len(self.unregistered) < folder_matching.SAMPLE:
            self.unregistered.append(moves.unregistered_file(held, location))

    def _on_recorded(self, outcome: Outcome) -> None:
        known = outcome.known
        held = outcome.held
        replace = self.request.replace
        assert known
        if held and outcome.state == UNRECORDED and not replace and (objection := self._objection(known, held)):
            outcome = outcome._replace(state="changed", detail=objection)
        self.statuses[outcome.state] += 1
        if held and outcome.state == "changed" and replace:
            self._queue(QueuedFile(held, outcome.place, known, accept=True))
        elif outcome.state == "missing" and replace:
            self.accepted.absent.append(known.key)
            message = Message("absence-accepted", "It is not there, and now counts as gone.")
            self.messages.about_recorded("warning", outcome, message)
        elif held and outcome.state == INTACT:
            self._on_intact(held, outcome.place, known)
        elif held and outcome.state == UNRECORDED:
            self._on_no_checksum(held, outcome.place, known)
        else:
            self.failures.append(outcome)

    def _on_intact(self, held: Held, location: str, known: LocatedFile) -> None:
        if self.request.replace or not known.scanned or self._has_outdated_format(known):
            self._queue(QueuedFile(held, location, known))
        # A rescan is no fixity check, but it ends a failure that it disproves.
        if known.status:
            self.findings.others.append(Check(known.key, INTACT))

    def _has_outdated_format(self, known: LocatedFile) -> bool:
        return bool(self._outdated_scans) and iris.owner(iris.file_iri(known.scanned)) in self._outdated_scans

    def _on_no_checksum(self, held: Held, location: str, known: LocatedFile) -> None:
        if known.scanned:
            message = Message("checksum-added", "It had no checksum on record, and now has its present one.")
            self.messages.emit("warning", held.name, message)
        self._queue(QueuedFile(held, location, known, accept=self.request.replace))
        if known.status:
            self.findings.others.append(Check(known.key, "unchecked"))

    def _objection(self, known: LocatedFile, held: Held) -> str:
        """Return why a file with no checksum on record cannot be taken as it is, or "" if it can."""
        # Deleting a checksum accepts no change.
        if known.scanned and (deleted := accepted_files.deleted_sums(self.catalogue, known.key)):
            with suppress(OSError):
                mismatch = difference(deleted, holdings.checksums(held.path, deleted.keys()))
                if not mismatch:
                    return ""
                return Message("deleted-checksum-differs", f"{mismatch}, the checksum that was deleted.")
        if known.status == "changed":
            return Message("no-checksum-left", "It has no checksum left to compare with.")
        return ""
