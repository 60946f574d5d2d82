"""Brings a store of an earlier format to this one, in one commit. Until that stands, the store is as it was."""

import json
import logging
import re

from pmld.catalogue.derived import index_rebuild
from pmld.catalogue.edit import Edit
from pmld.index.tables import TABLES
from pmld.model import companions, iris, physical
from pmld.model.record import Node, Record, label
from pmld.model.terms import PMLD, Ref, turtle_facts
from pmld.store import journal
from pmld.store.layout import FORMAT_VERSION
from pmld.store.transaction import Transaction
from pmld.validation import findings
from pmld.validation.findings import Finding
from pmld.values import checksums, paths
from pmld.values.text import tidy

_OLDER_READERS = "Earlier readers filled this store. `pmld reread --dry-run` says what today's would correct."
_SCANNED_FOLDER = re.compile(rb'"scanned_folder": ("(?:[^"\\]|\\.)*")')


def _scanned_folder(edit: Edit, record: Record) -> str:
    """Format 1 has it in the original, and in the object's name unless someone changed that."""
    version, name = journal.latest(edit.db, record.key), record.root.text("name")
    if not version or record.root.text("schema") != "siegfried" or record.removed:
        return ""
    try:
        with edit.snapshot.original(version.sha256).open("rb") as original:
            match = _SCANNED_FOLDER.search(original.read(50_000))
    except OSError:
        return name.removeprefix("Scan of ") if name.startswith("Scan of ") else ""
    return tidy(json.loads(match[1])) if match else ""


def _upgrade_migration(edit: Edit, record: Record, new: Node, top: str) -> None:
    new.facts["migratedFrom"] = new.facts.pop("supersedes")
    for old in record.parts(new, "migratedFrom") if iris.is_added(new.iri) else ():
        entry = edit.formats.get(iris.key_of(old.text("format")))
        if rule := entry and edit.policy.rule_for(entry):
            new.set("intendedFormat", [Ref(rule.target.iri)])
            edit.index.know([rule.target])
        place = paths.location(paths.inside(top) * bool(top and not iris.is_added(old.iri)) + old.text("filePath"))
        overwritten = checksums.agree(physical.sums_of(record, old), physical.sums_of(record, new)) is False
        if overwritten and place == paths.location(new.text("filePath")):
            old.set("fixityState", [physical.GONE])


def _from_format_1(edit: Edit, record: Record, found: list[Finding]) -> None:
    before = set(record.facts())
    record.root.add("scannedFolder", (top := _scanned_folder(edit, record)) or None)
    by_label: dict[str, list[Node]] = {}
    for file in record.files():
        by_label.setdefault(label(file), []).append(file)
        _, result = max(physical.checks_of(record, file.iri), default=("", ""))
        file.add("fixityState", result if result in physical.FAILURES else None)
    for file in (file for file in record.files() if "supersedes" in file.facts):
        _upgrade_migration(edit, record, file, top)
    for change in record.parts(record.root, "hasModification"):
        if iris.is_added(change.iri) and len(named := by_label.get(change.text("modifiedPart"), [])) == 1:
            change.add("concerns", named[0].ref)
    if not record.removed:
        findings.mark(record.root, findings.severities(found))
    edit.publish(before, physical.as_published(record.facts()))


def upgrade(transaction: Transaction, by: str | None) -> None:
    is_first = not transaction.state("format")
    transaction.start_index_again(TABLES)
    edit = Edit(transaction, by, frozenset())

    def amend(record: Record, found: list[Finding]) -> None:
        if is_first:
            _from_format_1(edit, record, found)
        else:
            transaction.graph.add_record(turtle_facts(companions.of_record(record)))

    index_rebuild.enter_records(edit, edit.index, amend, derived=is_first)
    shared = list(edit.instances(*(PMLD + name for name in ("Format", "MigrationRule", "Advice"))))
    checks = list(filter(physical.is_check, edit.instances(PMLD + "Process")))
    transaction.graph.add_record(turtle_facts(companions.of_facts(edit.facts_about(checks))))
    edit.note_changed(iri for iri in shared + checks if iri.startswith("id/"))
    edit.settle()
    transaction.set_state("format", FORMAT_VERSION)
    # An earlier pmld must refuse the store from the moment that the commit may stand.
    transaction.layout.mark_format()
    edit.commit("upgrade", reason=f"The store now has format {FORMAT_VERSION}. {_OLDER_READERS}")
    logging.getLogger("pmld").warning(_OLDER_READERS)
