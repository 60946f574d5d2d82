"""The one writer of records' triples. It keeps the graph, the journal and the index in step."""

from collections.abc import Iterable, Mapping, Set
from itertools import islice

from pmld.catalogue.events import fixity_log, history
from pmld.catalogue.events.author import Author
from pmld.catalogue.events.fixity_log import FixityLog
from pmld.catalogue.records import deltas, redaction
from pmld.catalogue.view import Catalogue
from pmld.index.summary import Summary, summarise
from pmld.index.writer import IndexWriter
from pmld.model import companions, iris, physical
from pmld.model.record import Node, Record
from pmld.model.terms import Fact, Ref, parse_turtle, relative, text_of, turtle_facts
from pmld.store.log import journal, ledgers
from pmld.store.transaction import Transaction
from pmld.validation import findings, rules
from pmld.validation.findings import Finding
from pmld.values import paths

_LINKS_AT_ONCE = 5000


def derive(catalogue: Catalogue, record: Record) -> None:
    """Set what follows from the log: which of a record's events are undone, and each file's fixity status."""
    if catalogue.undone.undos:
        for event in catalogue.event_entries(record).values():
            history.mark_undone(record.nodes[event.iri], catalogue.undone.by(event.entry, event.files))
    for iri, status in fixity_log.statuses(catalogue, record).items():
        record.nodes[iri].set("fixityState", [status] if status else ())


class RecordWriter:
    """Writes in one commit. `catalogue` reads that same commit."""

    def __init__(
        self, catalogue: Catalogue, transaction: Transaction, author: Author, withheld: frozenset[str]
    ) -> None:
        self._catalogue = catalogue
        self._transaction = transaction
        self._author = author
        self._withheld = withheld
        self.index = IndexWriter(transaction.db, transaction.number)
        self.fixity = FixityLog(catalogue, transaction)
        self.changed: set[str] = set()
        """The IRIs for the change feed, where an object stands for its parts."""

    def add(self, turtle: str, summary: Summary, chunk: int | None = None, reading: str | None = None) -> None:
        """Store a record that is new, as a worker has written and summarised it.

        A long report comes in chunks, which are numbered from 0. `reading` stands for the source file and its options.
        """
        self._transaction.graph.add_record(turtle, chunk=chunk is not None)
        self.note_changed(link.target for link in summary.links)
        if chunk:
            self.index.extend(summary)
        else:
            self.index.add(summary, reading)

    def replace(
        self, before: Record, after: Record, successors: Mapping[str, str] | None = None, journaled: bool = True
    ) -> list[Finding]:
        """Store `after` in place of `before`, and return its findings.

        `before` is what was read: a whole record, or its header with some files. `successors` maps the IRIs of files
        to their new ones, where a correction has changed them. Only a change that is `journaled` can be undone.
        """
        self._tie_events_to_entries(after)
        self.fixity.note_changes(before, after, successors or {})
        derive(self._catalogue, after)
        found = self._validate(before, after)
        old_facts, new_facts = set(before.facts()), set(after.facts())
        if journaled:
            deltas.record_change(self._transaction, after.key, old_facts, new_facts)
        returning = self._history_that_returns(before, after, old_facts)
        self.publish(physical.as_published(old_facts), physical.as_published(new_facts))
        self._update_index(before, after, found, returning)
        return found

    def link_check(self, files: Iterable[str], check: str) -> None:
        """Link files, by key, to a check that changes nothing else about them. That is one triple for each."""
        waiting = iter(files)
        while keys := list(islice(waiting, _LINKS_AT_ONCE)):
            subjects = list(map(iris.file_iri, keys))
            self._transaction.graph.add_record(turtle_facts((iri, "hasProcess", Ref(check)) for iri in subjects))
            self.note_changed(subjects)
            self.index.passed(keys, check)

    def put_shared(self, node: Node) -> None:
        """Store a node that belongs to no record, in place of what the graph has of it."""
        holder = Record("")
        holder.nodes[node.iri] = node
        redaction.redact(holder, self._withheld)
        stated = [fact for fact in holder.facts() if fact[1] not in companions.NAMES]
        self.publish(set(self._catalogue.facts_about([node.iri])), physical.as_published(stated))

    def publish(self, before: Set[Fact], after: Set[Fact]) -> None:
        """Change some facts in the graph alone."""
        self.publish_turtle(turtle_facts(before - after), turtle_facts(after - before))
        # An object's document also says what supersedes it.
        self.note_changed(text_of(value) for _, name, value in before ^ after if name == "supersedes")

    def publish_turtle(self, removed: str, added: str) -> None:
        """Remove some triples from the graph, and add others."""
        base = self._transaction.base
        old, new = parse_turtle(removed, base), parse_turtle(added, base)
        self._transaction.graph.change(old, new)
        subjects = {quad.subject.value for quad in old + new}  # type: ignore[union-attr]
        self.note_changed(relative(iri, base) for iri in subjects)

    def note_changed(self, subjects: Iterable[str]) -> None:
        """Put some resources, by IRI, in the change feed."""
        for iri in subjects:
            key = iris.owner(iri)
            self.changed.add(iris.object_iri(key) if key else iri)

    def _tie_events_to_entries(self, record: Record) -> None:
        unwritten = self._author.unwritten
        new = sorted(iri for iri in unwritten if iri in record.nodes)
        if new:
            files = history.files_of_events(record)
            rows = [ledgers.EventEntry(iri, unwritten.pop(iri), sorted(files.get(iri, ()))) for iri in new]
            self._transaction.write("events", record.key, rows)

    def _validate(self, before: Record, after: Record) -> list[Finding]:
        """Write the verdict on the object. Files that were not read keep the findings that they had."""
        if after.removed:
            return []
        found = self._catalogue.validated([after])[after.key]
        if not after.partial:
            findings.mark(after.root, findings.severities(found))
            return found
        root = after.root
        found = [finding for finding in found if finding.focus != root.iri or finding.rule.startswith(rules.OWN)]
        parts = (before.nodes.keys() | after.nodes.keys()) - {root.iri}
        broken_before = map(rules.name_of, root.links("breaksRule"))
        broken = self.index.rules_after(after.key, broken_before, parts, found)
        known = self._catalogue.rules
        findings.mark(root, {name: known[name].severity for name in broken})
        return found

    def _history_that_returns(self, before: Record, after: Record, read: Set[Fact]) -> set[Fact]:
        """The history of a removed object counts in the totals again when it returns, though it was not read."""
        if not (after.partial and before.removed and not after.removed):
            return set()
        # The object's own facts are left out, since the graph may spell the time of its removal unlike the header.
        return {fact for fact in self._catalogue.record(after.key).facts() if fact[0] != after.root.iri} - read

    def _update_index(self, before: Record, after: Record, found: list[Finding], returning: Set[Fact]) -> None:
        places = journal.places(self._transaction.db, after.key, (finding.focus for finding in found))
        summary = summarise(after, found, places, undone=self._catalogue.undone.whole)
        self.index.count_change(summary, before.facts(), returning)
        if not after.partial:
            self.index.replace(summary)
            return
        old_folder, new_folder = before.root.text("scannedFolder"), after.root.text("scannedFolder")
        if old_folder and new_folder and old_folder != new_folder:
            self.index.relocate(after.key, *(paths.inside(paths.location(top)) for top in (old_folder, new_folder)))
        summary = summary._replace(conforms=after.root.one("conforms") is not False)
        self.index.patch(summary, list(map(iris.key_of, before.root.links("hasFile"))))
        self.index.drop_events(after.key, before.nodes.keys() - after.nodes.keys())
