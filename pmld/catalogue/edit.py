"""One change to the catalogue. Whatever makes it, the verdicts, links, index and policy follow."""

import getpass
from collections.abc import Iterable, Iterator, Set
from contextlib import contextmanager
from itertools import count, groupby, islice
from typing import Any

import pyoxigraph as ox

from pmld.catalogue.derived import derivations, file_attributes, physical_files, reference_data, supersession, totals
from pmld.catalogue.events.history import Author
from pmld.catalogue.records import deltas, redaction
from pmld.catalogue.view import Catalogue
from pmld.index import findings as stored_findings
from pmld.index import objects
from pmld.index.summary import summarise
from pmld.index.writer import IndexWriter
from pmld.model import companions, iris, physical
from pmld.model.record import Node, Record
from pmld.model.terms import (
    EVENT_OUTCOME,
    EVENT_TYPE,
    XSD,
    Fact,
    Ref,
    Typed,
    parse_turtle,
    relative,
    term,
    text_of,
    to_fact,
    turtle_facts,
)
from pmld.store import journal, workers
from pmld.store.transaction import Transaction
from pmld.validation import findings, rules
from pmld.validation.findings import Finding
from pmld.values import paths
from pmld.values.text import tidy

_FILES_AT_ONCE = 500


def login_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError, ImportError):
        return "unnamed user"


def as_stored(turtle: str, base: str) -> list[Fact]:
    """A record's facts, with their literals in the form that the engine gives back."""
    scratch = ox.Store()
    scratch.extend(parse_turtle(turtle, base))
    facts = (to_fact(quad, base) for quad in scratch)
    return [(s, "hasFile" if name == "hadFile" else name, v) for s, name, v in facts if name not in companions.NAMES]


def by_record(files: Iterable[str]) -> Iterator[tuple[str, list[str]]]:
    """The IRIs of files under the key of their record, as many at a time as are worth holding in memory."""
    for key, own in groupby(sorted(set(files), key=lambda iri: (iris.owner(iri), iri)), iris.owner):
        while key and (some := list(islice(own, _FILES_AT_ONCE))):
            yield key, some


class Edit(Catalogue):
    def __init__(self, transaction: Transaction, by: str | None, withheld: frozenset[str]) -> None:
        super().__init__(transaction)
        self.transaction = transaction
        self.index = IndexWriter(transaction.db, transaction.number)
        self.author = Author(tidy(by or "") or login_name(), transaction.time, transaction.number, count(1))
        self.withheld = withheld
        self.doubts: file_attributes.Doubts = {}
        """The findings between files that this edit has brought about."""
        self._changed: set[str] = set()

    def _validated(self, record: Record, stored: Set[Fact]) -> list[Finding]:
        """Writes the verdict on the object. Of a part of a record, only the files are judged again."""
        if record.removed:
            return []
        found = self.validated([record])[record.key]
        if not record.partial:
            findings.mark(record.root, findings.severities(found))
            return found
        found = [finding for finding in found if finding.focus != record.root.iri or finding.rule.startswith(rules.OWN)]
        parts = ({subject for subject, _, _ in stored} | record.nodes.keys()) - {record.root.iri}
        before = map(rules.name_of, record.root.links("breaksRule"))
        broken, known = self.index.rules_after(record.key, before, parts, found), self.rules
        findings.mark(record.root, {name: known[name].severity for name in broken})
        return found

    def with_files(self, key: str, files: Iterable[str]) -> Record:
        return self.record(key) if self.own_shapes.far_reaching else super().with_files(key, files)

    def note_changed(self, subjects: Iterable[str]) -> None:
        """For the change feed, where a part stands for its object."""
        self._changed.update(iris.object_iri(key) if (key := iris.owner(iri)) else iri for iri in subjects)

    def _publish(self, remove: str, add: str) -> None:
        gone, new = parse_turtle(remove, self.base), parse_turtle(add, self.base)
        self.transaction.graph.change(gone, new)
        self.note_changed(relative(iri, self.base) for iri in {quad.subject.value for quad in gone + new})  # type: ignore[union-attr]

    def publish(self, before: Set[Fact], after: Set[Fact]) -> None:
        self._publish(turtle_facts(before - after), turtle_facts(after - before))
        # An object's document also says what supersedes it.
        self.note_changed(text_of(value) for _, name, value in before ^ after if name == "supersedes")

    def rewrite(
        self, stored: Iterable[Fact], record: Record, journaled: bool = True, in_graph: Iterable[Fact] | None = None
    ) -> list[Finding]:
        """Put `record` in place of the facts `stored` for it, and validate it. Only the journaled can be undone.

        `in_graph` are the record's facts as the graph has them, if the caller has already changed some there.
        """
        before = set(stored)
        found = self._validated(record, before)
        after = set(record.facts())
        if journaled:
            deltas.record_change(self.transaction, record.key, before, after)
        # The history of a removed object counts again when it returns, and a part of the record does not have that.
        returns = record.partial and not record.removed and (record.root.iri, "a", term("RemovedObject")) in before
        # The object's own facts are left out, since the graph may spell the time of its removal unlike the outline.
        unread = {f for f in self.record(record.key).facts() if f[0] != record.root.iri} - before if returns else ()
        old = physical.as_published(before if in_graph is None else in_graph)
        if in_graph is not None:
            old = {fact for fact in old if fact[1] not in companions.NAMES} | companions.of_facts(before)
            self.note_changed([record.root.iri])
        self.publish(old, physical.as_published(after))
        summary = summarise(record, found, journal.places(self.db, record.key, (finding.focus for finding in found)))
        self.index.count_change(summary, before, unread)
        if record.partial:
            folders = [value for _, name, value in (*before, *after) if name == "scannedFolder"]
            if len(set(folders)) > 1:
                self.index.relocate(record.key, *(paths.inside(paths.location(text_of(top))) for top in folders))
            earlier = [
                iris.key_of(value.iri) for _, name, value in before if name == "hasFile" and isinstance(value, Ref)
            ]
            self.index.patch(summary._replace(conforms=record.root.one("conforms") is not False), earlier)
        else:
            self.index.replace(summary)
        return found

    @contextmanager
    def amending(self, key: str, files: Iterable[str] | None = None, journaled: bool = True) -> Iterator[Record]:
        """A record to change: whole, or with at least some files, by IRI."""
        self.transaction.graph.flush()
        record = self.record(key) if files is None else self.with_files(key, files)
        stored = list(record.facts())
        yield record
        if journaled:
            redaction.withhold(record, self.withheld)
        self.rewrite(stored, record, journaled)

    def amending_each(self, files: Iterable[str]) -> Iterator[tuple[Record, Node]]:
        """Each of any number of files, by IRI, to change. Go through to the end: that stores the changes."""
        for key, some in by_record(files):
            with self.amending(key, some) as record:
                yield from ((record, record.nodes[iri]) for iri in some if iri in record.nodes)

    def set_state(self, name: str, value: object) -> None:
        """Change the policy, the advice, the formats beyond the table, or the archive's own shapes."""
        self.transaction.set_state(name, value)
        self.index.rejudge()
        if name == "shapes" or (name == "formats" and self.own_shapes.rules):
            self.forget()
            self._validate_again()

    def _validate_again(self) -> None:
        self.transaction.graph.flush()
        for batch in self.batches(list(objects.keys(self.db))):
            found = self.validated(batch)
            for record in batch:
                if set(found[record.key]) != {placed.finding for placed in stored_findings.own(self.db, record.key)}:
                    self.rewrite(list(record.facts()), record, journaled=False)

    def describe_process(self, process: Node, kind: str, event: str | None, succeeded: bool) -> Node:
        process.add("a", term("Process"))
        process.add("processType", kind)
        process.add("eventType", Ref(EVENT_TYPE + event) if event else None)
        process.add("outcome", Ref(EVENT_OUTCOME + ("suc" if succeeded else "fai")))
        process.add("performedBy", self.author.name)
        process.add("completed", Typed(self.author.time, XSD + "dateTime"))
        return process

    def add_process(self, record: Record, owner: Node, kind: str, event: str | None, succeeded: bool) -> Node:
        """A Process of the catalogue's own, which outlives new versions of the record."""
        process = record.part(owner, "hasProcess", str(self.author.commit), added=True)
        return self.describe_process(process, kind, event, succeeded)

    def put_shared(self, node: Node) -> None:
        """Store a node that belongs to no record, in place of what the graph has of it."""
        holder = Record("")
        holder.nodes[node.iri] = node
        redaction.withhold(holder, self.withheld)
        stated = (fact for fact in holder.facts() if fact[1] not in companions.NAMES)
        self.publish(set(self.facts_about([node.iri])), physical.as_published(stated))

    def settle(self) -> None:
        """Work out what depends on more than one record."""
        self.transaction.graph.flush()
        for key, links, doubts in list(supersession.outdated(self, self.transaction.number, self.index.loosened)):
            with self.amending(key, journaled=False) as record:
                supersession.enter(record, links, doubts)
        links_of = derivations.outdated(self, self.transaction.graph, self.transaction.number)
        for key, some in by_record(links_of):
            with self.amending(key, some, journaled=False) as record:
                for iri in some:
                    derivations.enter(record.nodes[iri], links_of[iri])
        self.doubts |= physical_files.settle(
            self, self.index, lambda old, new: self._publish("".join(old), "".join(new))
        )

    def commit(self, kind: str, **entry: Any) -> None:
        self.settle()
        reference_data.bring_up_to_date(self.transaction)
        totals.bring_up_to_date(self.transaction, self.index.collections, afresh=kind in ("upgrade", "recount"))
        if self._changed:
            self.transaction.write("published", sorted(self._changed))
        workers.point_of_no_return()
        self.transaction.commit(kind, self.author.name, **entry)
