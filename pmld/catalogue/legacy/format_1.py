"""Format 1 had no fixity states, no scanned folders, and a migration's link under another name."""

import json
import re
from collections import defaultdict

from pmld.catalogue.edit import Edit
from pmld.model import iris, physical
from pmld.model.record import Node, Record, label
from pmld.model.terms import Ref
from pmld.store.log import journal
from pmld.validation import findings
from pmld.validation.findings import Finding
from pmld.values import checksums, paths
from pmld.values.text import tidy

_SCANNED_FOLDER = re.compile(rb'"scanned_folder": ("(?:[^"\\]|\\.)*")')
_SCAN_NAME = "Scan of "


def _scanned_folder(edit: Edit, record: Record) -> str:
    """Format 1 has it in the original, and in the object's name unless someone changed that."""
    version = journal.latest(edit.db, record.key)
    if not version or record.root.text("schema") != "siegfried" or record.removed:
        return ""
    try:
        with edit.snapshot.original(version.sha256).open("rb") as original:
            match = _SCANNED_FOLDER.search(original.read(50_000))
    except OSError:
        name = record.root.text("name")
        return name.removeprefix(_SCAN_NAME) if name.startswith(_SCAN_NAME) else ""
    return tidy(json.loads(match[1])) if match else ""


def _upgrade_migration(edit: Edit, record: Record, result: Node, folder: str) -> None:
    result.facts["migratedFrom"] = result.facts.pop("supersedes")
    if not iris.is_added(result.iri):
        return
    for original in record.parts(result, "migratedFrom"):
        entry = edit.formats.get(iris.key_of(original.text("format")))
        if rule := entry and edit.policy.rule_for(entry):
            result.set("intendedFormat", [Ref(rule.target.iri)])
            edit.index.know([rule.target])
        path = original.text("filePath")
        if folder and not iris.is_added(original.iri):
            path = paths.inside(folder) + path
        differs = checksums.agree(physical.sums_of(record, original), physical.sums_of(record, result)) is False
        if differs and paths.location(path) == paths.location(result.text("filePath")):
            original.set("fixityState", [physical.GONE])  # The result has overwritten it.


def _last_result(record: Record, file: Node) -> str:
    checks = [(physical.sortable(p.text("completed")), p.text("result")) for p in physical.own_checks(record, file)]
    return max(checks, default=("", ""))[1]


def upgrade_record(edit: Edit, record: Record, found: list[Finding]) -> None:
    """Give a record, in memory and in the graph, the facts that format 2 added. `found` are its findings."""
    before = set(record.facts())
    folder = _scanned_folder(edit, record)
    record.root.add("scannedFolder", folder or None)
    by_label: dict[str, list[Node]] = defaultdict(list)
    for file in record.files():
        by_label[label(file)].append(file)
        if (result := _last_result(record, file)) in physical.FAILURES:
            file.add("fixityState", result)
    for file in record.files():
        if "supersedes" in file.facts:
            _upgrade_migration(edit, record, file, folder)
    for change in record.parts(record.root, "hasModification"):
        named = by_label.get(change.text("modifiedPart"), [])
        if iris.is_added(change.iri) and len(named) == 1:
            change.add("concerns", named[0].ref)
    if not record.removed:
        findings.mark(record.root, findings.severities(found))
    edit.writer.publish(before, physical.as_published(record.facts()))
