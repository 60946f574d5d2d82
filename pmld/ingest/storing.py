"""Carries out what was decided of each record, and keeps the originals that it came from."""

from pmld.catalogue import history
from pmld.catalogue.editing import Edit
from pmld.index import readings
from pmld.ingest.deciding import Decision
from pmld.ingest.prepare import FileResult, Prepared
from pmld.store import disk, journal
from pmld.store.snapshot import original_path
from pmld.validation.findings import conforms


class Storer:
    def __init__(self, edit: Edit) -> None:
        self._edit = edit
        self._unwanted: set[str] = set()

    def store(self, decision: Decision, record: Prepared, file: FileResult) -> Decision:
        """Returns the decision with the verdict on the record as it is stored."""
        edit = self._edit
        if decision.read_anew:
            readings.assign(edit.db, record.key, file.reading)
        if not record.summary or decision.outcome not in ("new", "updated"):
            return decision
        edit.index.know(record.formats)
        if decision.correction:
            old, new, changes = decision.correction
            history.add_modifications(new, changes, edit.author)
            found = edit.rewrite(old.facts(), new, record.details.places, file.reading)
            decision = decision._replace(conforms=conforms(found))
        else:
            edit.transaction.graph.add_record(record.turtle)
            edit.index.add(record.summary, file.reading)
        edit.transaction.write("version", record.key, record.digest, file.sha256, file.name, record.details.written())
        return decision

    def keep_original(self, file: FileResult, accepted: int) -> None:
        """`accepted` of the file's records were not skipped."""
        transaction = self._edit.transaction
        held = journal.original(transaction.db, file.sha256)
        if accepted and not held:
            transaction.write("original", file.sha256, file.name, file.size)
            self._unwanted.discard(file.sha256)
        elif not held or held.number != transaction.number:
            self._unwanted.add(file.sha256)
        if accepted == file.records:
            readings.enter(transaction.db, file.reading, accepted)

    def finish(self) -> None:
        """Drop the copies of files that gave nothing, or that an earlier commit keeps."""
        folder = self._edit.transaction.originals
        for sha256 in self._unwanted:
            disk.remove(original_path(folder, sha256))
        for empty in [path for path in (*folder.glob("*"), folder) if path.is_dir()]:
            if not any(empty.iterdir()):
                empty.rmdir()
