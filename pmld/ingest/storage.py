"""Carries out what was decided of each record, and keeps the originals that it came from."""

from pmld.catalogue.edit import Edit
from pmld.catalogue.events import modifications
from pmld.index import readings
from pmld.index.summary import Summary
from pmld.ingest.decisions.decision import NEW, UNCHANGED, UPDATED, Correction, Decision
from pmld.ingest.sources.prepare import FileResult, FullReport, Prepared
from pmld.model import iris, physical
from pmld.model.record import Node
from pmld.store import disk
from pmld.store.log import journal
from pmld.store.snapshot import original_path
from pmld.validation import findings


class Storer:
    """Stores the records of one run in an edit."""

    def __init__(self, edit: Edit) -> None:
        self._edit = edit
        self.originals = edit.transaction.originals
        """The folder into which the workers copy each source file."""
        self._unwanted: set[str] = set()
        self._has_version = False
        """Whether the journal has the new version of the record whose chunks are coming."""

    def store(
        self, decision: Decision, record: Prepared, file: FileResult, whole: FullReport | None = None
    ) -> Decision:
        """Store a record, or a chunk of a `whole` report. Return the decision, with the verdict on what is stored."""
        edit, is_first_chunk = self._edit, not record.chunk
        if is_first_chunk:
            self._has_version = False
        if decision.read_anew:
            readings.assign(edit.db, record.key, file.reading)
        if decision.outcome == UNCHANGED and is_first_chunk and journal.source_of(edit.db, record.key) != file.path:
            edit.transaction.write("source", record.key, file.path)
        if not record.summary or decision.outcome not in (NEW, UPDATED):
            return decision
        edit.index.know(record.formats)
        self._write_version(record, file)
        if not decision.correction:
            self._add(record, record.summary, file, whole)
            return decision
        self._correct(decision, decision.correction, record)
        readings.assign(edit.db, record.key, file.reading)
        return decision._replace(conforms=decision.correction.new.root.one("conforms") is True)

    def _write_version(self, record: Prepared, file: FileResult) -> None:
        transaction = self._edit.transaction
        if self._has_version:
            transaction.write("places", record.key, {iri: at for iri, at in record.details.places.items() if iri})
            return
        head, members = file.provenance.head, file.provenance.members
        details = record.details._replace(path=file.path)
        if head and head != file.sha256:
            details = details._replace(head=head)
        elif not head and len(members) > 1:
            details = details._replace(members=[sha256[: readings.SHORT] for sha256 in members])
        transaction.write("version", record.key, record.digest, file.sha256, file.name, details.written())
        self._has_version = True

    def _add(self, record: Prepared, summary: Summary, file: FileResult, whole: FullReport | None) -> None:
        turtle = record.turtle
        if whole and not record.chunk:
            root = Node(iris.object_iri(record.key))
            verdict = findings.mark(root, findings.severities(whole.broken.values())).turtle()
            turtle += verdict
            summary = summary.with_verdict(verdict, record.conforms)
        self._edit.writer.add(turtle, summary, record.chunk, file.reading)
        if record.exported:
            self._import_fixity(summary)

    def _import_fixity(self, summary: Summary) -> None:
        """What another catalogue found of a file is an event here, from which the file's status follows."""
        for file in summary.files:
            if file.state or file.checked:
                self._edit.fixity.add_imported(iris.file_iri(file.key), file.state)
        self._edit.fixity.flush()

    def _correct(self, decision: Decision, correction: Correction, record: Prepared) -> None:
        edit, old, new = self._edit, correction.old, correction.new
        edit.index.know(correction.formats)
        arrived = [iris.key_of(file.iri) for file in new.files() if file.iri not in old.nodes]
        if record.chunk is not None and arrived:
            edit.transaction.write("arrivals", arrived)
        if correction.edits:
            rows = [row._replace(entry=edit.author.commit) for row in correction.edits]
            edit.transaction.write("edits", record.key, rows)
        for iri, state in correction.fixity_states.items():
            edit.fixity.add_imported(iri, state)
        if record.exported and old.removed and record.summary:
            self._import_fixity(record.summary)
        for key in decision.adopted:
            edit.fixity.add(iris.file_iri(key), physical.UNCHECKED)  # Its failure was against the old checksum.
        modifications.add(new, correction.changes, edit.author)
        edit.writer.replace(old, new, correction.successors)

    def keep_original(self, file: FileResult, accepted: int) -> None:
        """Keep a source file if it gave anything. `accepted` of its records were not skipped."""
        transaction = self._edit.transaction
        held = journal.original(transaction.db, file.sha256)
        if (accepted or file.relations) and not held:
            transaction.write("original", file.sha256, file.name, file.size)
            self._unwanted.discard(file.sha256)
        elif not held or held.number != transaction.number:
            self._unwanted.add(file.sha256)
        if accepted and any(file.read_with):
            transaction.write("read", file.sha256, file.read_with._asdict())
        further_chunks = sum(whole.chunks - 1 for whole in file.wholes)
        if not file.relations and accepted == file.records - further_chunks:
            readings.enter(transaction.db, file.reading, accepted)

    def finish(self) -> None:
        """Drop the copies of files that gave nothing, or that an earlier commit keeps."""
        for sha256 in self._unwanted:
            disk.remove(original_path(self.originals, sha256))
        for folder in (*self.originals.glob("*"), self.originals):
            if folder.is_dir() and not any(folder.iterdir()):
                folder.rmdir()
