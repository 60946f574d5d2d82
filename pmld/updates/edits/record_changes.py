"""Gathers what a SPARQL update does to records, and then checks, audits and stores it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import pyoxigraph as ox

from pmld.catalogue.edit import Edit
from pmld.catalogue.events import migration_links, modifications
from pmld.catalogue.records import describe
from pmld.catalogue.records.comparison import Change, Comparison
from pmld.errors import ProtectedError, RefusedError
from pmld.index import findings as stored
from pmld.ingest import validate
from pmld.ingest.validate import Results
from pmld.model import iris
from pmld.model.record import Record
from pmld.model.terms import Fact, text_of, to_fact
from pmld.updates.edits import edit_rules
from pmld.validation.findings import Finding


class ViolationsError(RefusedError):
    """An update would add Violations. `results` has them, record by record."""

    def __init__(self, results: list[Results]) -> None:
        super().__init__(results)
        self.results = results

    def __str__(self) -> str:
        return f"The update was refused, because it would add Violations to {len(self.results)} of the records."


@dataclass
class Outcome:
    """How many records an update has changed, and how many Modifications it has added."""

    records: int = 0
    modifications: int = 0


class _FactKey(NamedTuple):
    """Identifies a fact by the `repr` of its value, since true and 1 are equal to Python."""

    subject: str
    name: str
    value: str


def _key_of(fact: Fact) -> _FactKey:
    subject, name, value = fact
    return _FactKey(subject, name, repr(value))


def _check_no_circle(edit: Edit, records: Iterable[Record]) -> None:
    for record in records:
        for node in record.nodes.values():
            supersedes = "supersedes" in node.facts or "migratedFrom" in node.facts
            if supersedes and node.iri in describe.predecessors(edit, node.iri):
                raise RefusedError(
                    f"{node.iri} would supersede itself by way of others, and all would leave the worklist."
                )


class RecordChanges:
    """The changes of one update to the records in `edit`."""

    def __init__(self, edit: Edit) -> None:
        self._edit = edit
        self._before: dict[str, Record] = {}
        self._facts: dict[str, dict[_FactKey, Fact]] = {}
        """The facts that each touched record has now, by its key."""
        self.derived_file_facts: list[Fact] = []
        """Those that the update would alter. That is no fault if their file is removed."""
        self.derived_properties: dict[ox.Quad, bool] = {}
        """Whether the update adds or removes each. That is no fault if it follows from the other changes."""
        self._outcome = Outcome()
        self._removed_files: list[str] = []
        self._new_violations: dict[str, list[Finding]] = {}

    def note(self, key: str, fact: Fact, adding: bool) -> None:
        """Note that the update is `adding` a `fact` to the record `key`, or else removing it."""
        if key not in self._facts:
            self._before[key] = self._edit.record(key)
            self._facts[key] = {_key_of(held): held for held in self._before[key].facts()}
        if adding:
            self._facts[key][_key_of(fact)] = fact
        else:
            self._facts[key].pop(_key_of(fact), None)

    def store(self) -> Outcome:
        """Store the changed records, and return the counts. Raises RefusedError if the update breaks a rule."""
        edit = self._edit
        shared_pids_before = stored.shared_pids(edit.db) if self._facts else {}
        records = []
        for key, facts in sorted(self._facts.items()):
            touched = facts.keys() ^ set(map(_key_of, self._before[key].facts()))
            if touched:
                records.append(self._store_record(key, touched))
        self._check_derived()
        migration_links.unlink(edit, self._removed_files)
        edit.recompute()
        _check_no_circle(edit, records)
        if records:
            for key, found in stored.shared_pids(edit.db).items():
                new = [finding for finding in found if finding not in shared_pids_before.get(key, ())]
                self._new_violations.setdefault(key, []).extend(new)
        refused = [validate.located(edit, key, found) for key, found in self._new_violations.items() if found]
        if refused:
            raise ViolationsError(refused)
        return self._outcome

    def _store_record(self, key: str, touched: set[_FactKey]) -> Record:
        edit = self._edit
        before = self._before[key]
        facts = self._facts[key].values()
        if len(set(facts)) < len(facts):
            raise RefusedError("A property would hold both a boolean and the number 0 or 1. Write true or false.")
        record = edit_rules.checked_record(edit, before, Record(key, facts))
        self._audit(before, record, touched)
        known = {(finding.rule, finding.focus) for finding, _ in stored.own(edit.db, key)}
        self._removed_files += [iris.key_of(file.iri) for file in before.files() if file.iri not in record.nodes]
        edit.note_edits(before, record)
        violations = [finding for finding in edit.writer.replace(before, record) if finding.severity == "Violation"]
        self._new_violations[key] = [finding for finding in violations if (finding.rule, finding.focus) not in known]
        return record

    def _audit(self, before: Record, record: Record, touched: set[_FactKey]) -> None:
        fields = {f"{fact.subject} {fact.name}" for fact in touched}
        comparison = Comparison(before, record, self._edit.name_of, fields)
        changes = [change for change in comparison.changes if change.property != "foundAt"]
        if not changes:
            changes = [Change(min(fact.name for fact in touched), None, None, None)]
        self._outcome.records += 1
        self._outcome.modifications += modifications.add(record, changes, self._edit.author)

    def _check_derived(self) -> None:
        for subject, name, value in self.derived_file_facts:
            file = text_of(value) if name == "hadFile" else subject
            if iris.key_of(file) not in self._removed_files:
                raise ProtectedError(f"pmld:{name} is worked out by the catalogue, and cannot be altered.")
        for quad, adding in self.derived_properties.items():
            fact = to_fact(quad, self._edit.base)
            subject, name, _ = fact
            is_held = fact in self._edit.facts_about([subject])
            if is_held != adding:
                raise ProtectedError(
                    f"pmld:{name} is worked out by the catalogue. Change the value that it comes from."
                )
