"""Carries out what was decided of each record, and keeps the originals that it came from."""

from pmld.catalogue.edit import Edit
from pmld.catalogue.events import history
from pmld.index import readings
from pmld.ingest.decisions.rules import Decision
from pmld.ingest.sources.prepare import FileResult, Prepared, Whole
from pmld.model import iris
from pmld.model.record import Node
from pmld.store import disk, journal
from pmld.store.snapshot import original_path
from pmld.validation import findings


class Storer:
    def __init__(self, edit: Edit) -> None:
        self._edit = edit
        self.originals = edit.transaction.originals
        self._unwanted: set[str] = set()
        self._versioned: str | None = None
        """The record whose pieces are coming, once the journal has its new version."""

    def _version(self, record: Prepared, file: FileResult) -> None:
        head, members = file.provenance[:2]
        details = record.details._replace(path=file.path, head=head * (head != file.sha256))
        details = details._replace(members=[sha256[: readings.SHORT] for sha256 in members if members[1:] and not head])
        self._edit.transaction.write("version", record.key, record.digest, file.sha256, file.name, details.written())
        self._versioned = record.key

    def store(self, decision: Decision, record: Prepared, file: FileResult, whole: Whole | None = None) -> Decision:
        """Store a record, or a piece of a `whole`. Returns the decision with the verdict on what is stored."""
        edit, summary = self._edit, record.summary
        self._versioned = self._versioned if record.piece else None
        if decision.read_anew:
            readings.assign(edit.db, record.key, file.reading)
        if decision.outcome == "unchanged" and not record.piece and journal.source_of(edit.db, record.key) != file.path:
            edit.transaction.write("source", record.key, file.path)
        if not summary or decision.outcome not in ("new", "updated"):
            return decision
        edit.index.know(record.formats)
        if self._versioned:
            edit.transaction.write("places", record.key, {iri: at for iri, at in record.details.places.items() if iri})
        else:
            self._version(record._replace(details=record.details._replace(kept=decision.kept)), file)
        if decision.correction:
            old, new, changes, formats = decision.correction
            edit.index.know(formats)
            if record.piece is not None and (added := [f.iri for f in new.files() if f.iri not in old.nodes]):
                edit.transaction.write("arrivals", list(map(iris.key_of, added)))
            history.add_modifications(new, changes, edit.author)
            edit.rewrite(old.facts(), new)
            readings.assign(edit.db, record.key, file.reading)
            return decision._replace(conforms=new.root.one("conforms") is True)
        edit.transaction.graph.add_record(record.turtle, piece=record.piece is not None)
        edit.note_changed(link.target for link in summary.links)
        if record.piece:
            edit.index.extend(summary)
            return decision
        if whole:
            verdict = findings.mark(
                Node(iris.object_iri(record.key)), findings.severities(whole.broken.values())
            ).turtle()
            edit.transaction.graph.add_record(verdict)
            summary = summary.with_verdict(verdict, record.conforms)
        edit.index.add(summary, file.reading)
        return decision

    def keep_original(self, file: FileResult, accepted: int) -> None:
        """`accepted` of the file's records were not skipped."""
        transaction = self._edit.transaction
        held = journal.original(transaction.db, file.sha256)
        if accepted and any(file.read_with):
            transaction.write("read", file.sha256, file.read_with._asdict())
        if (accepted or file.relations) and not held:
            transaction.write("original", file.sha256, file.name, file.size)
            self._unwanted.discard(file.sha256)
        elif not held or held.number != transaction.number:
            self._unwanted.add(file.sha256)
        if not file.relations and accepted == file.records - sum(whole.pieces - 1 for whole in file.wholes):
            readings.enter(transaction.db, file.reading, accepted)

    def finish(self) -> None:
        """Drop the copies of files that gave nothing, or that an earlier commit keeps."""
        folder = self.originals
        for sha256 in self._unwanted:
            disk.remove(original_path(folder, sha256))
        for empty in [path for path in (*folder.glob("*"), folder) if path.is_dir()]:
            if not any(empty.iterdir()):
                empty.rmdir()
