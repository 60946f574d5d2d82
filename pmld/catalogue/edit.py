"""One change to the catalogue. Whatever makes it, the verdicts, links, index and policy follow."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import groupby, islice
from typing import Any

import pyoxigraph as ox

from pmld.catalogue.derived import derivations, file_attributes, physical_files, reference_data, supersession, totals
from pmld.catalogue.events.author import Author, login_name
from pmld.catalogue.merge import edits
from pmld.catalogue.records import redaction
from pmld.catalogue.records.writer import RecordWriter, derive
from pmld.catalogue.view import Catalogue
from pmld.index import findings as stored_findings
from pmld.index import objects
from pmld.messages.remark import Remark
from pmld.model import iris
from pmld.model.record import Node, Record
from pmld.model.terms import PMLD
from pmld.store import workers
from pmld.store.transaction import Transaction
from pmld.values.text import tidy

_FILES_AT_ONCE = 500


def by_record(parts: Iterable[str]) -> Iterator[tuple[str, list[str]]]:
    """Yield the IRIs of some parts under the key of their record, as many at a time as are worth holding in memory."""
    ordered = sorted(set(parts), key=lambda iri: (iris.owner(iri), iri))
    for key, own in groupby(ordered, iris.owner):
        while key and (some := list(islice(own, _FILES_AT_ONCE))):
            yield key, some


class Edit(Catalogue):
    """A catalogue that can be changed. Nobody else sees the changes before `commit`."""

    def __init__(self, transaction: Transaction, by: str | None, withheld: frozenset[str]) -> None:
        """`by` is who to record, and `withheld` are the properties whose text is redacted."""
        super().__init__(transaction)
        self.transaction = transaction
        self.withheld = withheld
        self.author = Author(tidy(by or "") or login_name(), transaction.time, transaction.number)
        self.writer = RecordWriter(self, transaction, self.author, withheld)
        self.index = self.writer.index
        self.fixity = self.writer.fixity
        self.new_warnings: file_attributes.FileWarnings = {}
        """The findings between files that this edit has brought about."""

    def with_files(self, key: str, files: Iterable[str]) -> Record:
        if self.own_shapes.far_reaching:
            return self.record(key)  # These shapes cannot judge a record by some of its files.
        return super().with_files(key, files)

    def has_link(self, subject: str, name: str, target: str) -> bool:
        graph = self.transaction.graph
        if graph.stands_still:
            return super().has_link(subject, name, target)
        # An external engine does not have this commit's changes yet.
        links = graph.having(ox.NamedNode(PMLD + name), [ox.NamedNode(self.base + target)])
        return any(link.subject == ox.NamedNode(self.base + subject) for link in links)

    @contextmanager
    def amending(
        self, key: str, files: Iterable[str] | None = None, journaled: bool = True, by_hand: bool = False
    ) -> Iterator[Record]:
        """Give a record to change, and store it afterwards. With `files` (IRIs), it need have only those.

        A change that is not `journaled` cannot be undone, and must follow from others. One that is `by_hand` is an
        edit, which a later version of the record's source overwrites only after naming it.
        """
        self.transaction.graph.flush()
        record = self.record(key) if files is None else self.with_files(key, files)
        before = record.copy()
        yield record
        if journaled:
            redaction.redact(record, self.withheld)
        if by_hand:
            self.note_edits(before, record)
        self.writer.replace(before, record, journaled=journaled)

    def amending_each(self, files: Iterable[str], by_hand: bool = False) -> Iterator[tuple[Record, Node]]:
        """Yield any number of files, by IRI, each with its record. Go through to the end: that stores the changes."""
        for key, some in by_record(files):
            with self.amending(key, some, by_hand=by_hand) as record:
                for iri in some:
                    if iri in record.nodes:
                        yield record, record.nodes[iri]

    def derive_again(self, key: str, parts: Iterable[str]) -> None:
        """Bring the marks of some events and the statuses of some files, by IRI, up to date with the log."""
        self.transaction.graph.flush()
        before = self.with_files(key, parts)
        record = before.copy()
        if self.fixity.is_undo:
            self.fixity.catch_up(record, record.files())
        derive(self, record)
        # The date of a file's last check is in the index alone, and may have changed too.
        if before.files() or set(before.facts()) != set(record.facts()):
            self.writer.replace(before, record, journaled=False)

    def tell(self, remark: Remark) -> None:
        """Keep a message in the log."""
        self.transaction.write("remark", *remark)

    def note_edits(self, before: Record, after: Record) -> None:
        """Record that a person has turned one state of a record into another."""
        if rows := edits.rows_for_change(self, before, after, self.author.commit):
            self.transaction.write("edits", after.key, rows)

    def add_process(self, record: Record, owner: Node, kind: str, event: str | None, succeeded: bool) -> Node:
        """Add a Process to an object or a file, and return it. It outlives new versions of the record.

        `kind` says in words what was done, and `event` is its Library of Congress code, if it has one.
        """
        process = self.author.new_event(record, owner, "hasProcess")
        self.author.describe_process(process, kind, event, succeeded)
        return process

    def set_state(self, name: str, value: object) -> None:
        """Change the policy, the advice, the formats beyond the table, or the archive's own shapes."""
        self.transaction.set_state(name, value)
        self.index.rejudge()
        if name == "shapes" or (name == "formats" and self.own_shapes.rules):
            self.clear_caches()
            self._validate_again()

    def _validate_again(self) -> None:
        self.transaction.graph.flush()
        for batch in self.batches(list(objects.keys(self.db))):
            found = self.validated(batch)
            for record in batch:
                held = {placed.finding for placed in stored_findings.own(self.db, record.key)}
                if set(found[record.key]) != held:
                    self.writer.replace(record.copy(), record, journaled=False)

    def recompute(self) -> None:
        """Recompute what depends on more than one record."""
        graph, number = self.transaction.graph, self.transaction.number
        graph.flush()
        for key, links, doubts in list(supersession.outdated(self, number, self.index.loosened)):
            with self.amending(key, journaled=False) as record:
                supersession.apply_links(record, links, doubts)
        links_of = derivations.outdated(self, graph, number)
        for key, some in by_record(links_of):
            with self.amending(key, some, journaled=False) as record:
                for iri in some:
                    derivations.apply_links(record.nodes[iri], links_of[iri])
        self.new_warnings |= physical_files.recompute(self, self.index, self.writer.publish_turtle)

    def commit(self, kind: str, **entry: Any) -> None:
        """Make the changes durable and visible, as a log entry of some `kind` with the further fields of `entry`."""
        self.fixity.flush()
        self.recompute()
        reference_data.bring_up_to_date(self.transaction)
        totals.bring_up_to_date(self.transaction, self.index.collections, afresh=kind in ("upgrade", "recount"))
        if self.writer.changed:
            self.transaction.write("published", sorted(self.writer.changed))
        workers.point_of_no_return()
        self.transaction.commit(kind, self.author.name, **entry)
