"""Takes one journaled change to a record back. What the catalogue recorded as history stays."""

from collections.abc import Iterable, Mapping
from typing import Any

from pmld.catalogue.edit import Edit, as_stored
from pmld.catalogue.events import checks, history
from pmld.catalogue.records import redaction
from pmld.catalogue.records.comparison import Change, Comparison
from pmld.index import descriptions
from pmld.model import iris, physical
from pmld.model.record import PARTS, Record
from pmld.model.terms import Fact, Ref, text_of
from pmld.store.journal import Entry

_VERDICT = ("conforms", "breaksRule")
_FORMATS = ("format", "candidateFormat", "intendedFormat")


def _needs_whole(fact: Fact) -> bool:
    """Whether a changed fact is about something that a record's outline and files do not have."""
    subject, name, value = fact
    if history.is_history(subject) or (isinstance(value, Ref) and history.is_history(value.iri)):
        return False
    kind = iris.kind_of(subject)
    return (
        name == "a" or (name in PARTS and name != "hasFile") if kind == "object" else kind not in ("file", "checksum")
    )


def _restore_states(before: Record, record: Record, removed: list[Fact], added: list[Fact], entry: Entry) -> None:
    """Taking something back never calls a file intact, and does not overrule a later check."""
    earlier = {subject: str(value) for subject, name, value in removed if name == "fixityState"}
    touched = earlier.keys() | {subject for subject, name, _ in added if name == "fixityState"}
    for file in record.files():
        held = before.nodes.get(file.iri)
        other_sums = held is not None and physical.sums_of(before, held) != physical.sums_of(record, file)
        overruled = held is not None and physical.last_check(before, held) > entry.time
        overruled = overruled and not other_sums and entry.kind != "accept"
        if file.iri in touched and not overruled:
            checks.set_state(file, earlier.get(file.iri))
        if held is not None and (other_sums or (file.iri in touched and not overruled)):
            checks.doubt_last_check(record, file)


def _drop_loose_parts(record: Record, before: Record) -> None:
    """Later checks may hang from a file that has now gone."""
    held = {file.iri for file in record.files()}
    dropped = [file for file in before.files() if file.iri not in held]
    record.nodes.update((file.iri, file) for file in dropped)
    history.drop_files(record, dropped)


def _affected(edit: Edit, key: str, files: list[str], facts: list[Fact], added: list[Fact]) -> Record:
    """As much of the record as a change has touched."""
    edit.transaction.graph.flush()
    if any(map(_needs_whole, facts)):
        return edit.record(key)
    named = {iri for subject, _, value in facts for iri in (subject, text_of(value)) if iris.owner(iri) == key}
    record = edit.with_files(key, [*files, *sorted(filter(history.is_history, named))])
    for subject, name, value in added if record.partial else ():
        if subject == record.root.iri and name in ("hasProcess", "hasModification"):
            record.root.add(name, value)
    return record


def reverse(edit: Edit, entry: Entry, key: str, delta: Mapping[str, Any]) -> list[str]:
    """Gives the keys of the files that are now at another place."""
    # The journal has literals as they were given, and the engine may have shortened them.
    removed, added = (as_stored(delta[side], edit.base) for side in ("removed", "added"))
    born = {subject for subject, name, _ in added if name == "a" and history.is_history(subject)}
    record = _affected(edit, key, delta["files"], removed + added, added)
    stored = list(record.facts())
    before = record.copy()
    for subject, name, value in added:
        kept = subject in born or (isinstance(value, Ref) and name in PARTS and value.iri in born)
        if not kept and name not in (*_VERDICT, "fixityState") and subject in record.nodes:
            record.nodes[subject].discard(name, value)
    for subject, name, value in removed:
        if name != "fixityState" and name not in _VERDICT:
            record.node(subject).add(name, value)
        if name in _FORMATS and isinstance(value, Ref):
            edit.index.know(filter(None, [edit.format(iris.key_of(value.iri))]))
    _drop_loose_parts(record, before)
    for iri in [iri for iri, node in record.nodes.items() if not node.facts]:
        del record.nodes[iri]
    _restore_states(before, record, removed, added, entry)
    for process in (record.nodes[iri] for iri in born if iris.kind_of(iri) == "process" and iri in record.nodes):
        if physical.sortable(process.text("completed")) == entry.time:
            process.add("comments", f"Taken back by entry {edit.author.commit} of the log")
    if record.removed:
        for name in _VERDICT:
            record.root.set(name, ())
    if before.removed != record.removed:
        changes = [Change("removed", None, before.root.text("removed") or None, record.root.text("reason") or None)]
    else:
        changes = Comparison(before, record, edit.name_of).changes if entry.kind != "remove" else []
    history.add_modifications(record, changes, edit.author)
    redaction.withhold(record, edit.withheld)
    edit.rewrite(stored, record)
    if entry.kind not in ("moved", "undo"):
        return []
    names = {(name, subject) for subject, name, _ in removed + added}
    if ("scannedFolder", record.root.iri) in names:
        return descriptions.checked_since(edit.db, key, entry.time)
    return [iris.key_of(subject) for name, subject in names if name == "foundAt"]


def restore_checks(edit: Edit, moved: Iterable[str], time: str) -> None:
    """Checks at a place that a file never had say nothing of it. It has the failure that it had before, or none."""
    states: dict[str, str] = {}
    for group in (edit.described(iris.file_iri(key)) for key in moved):
        if any(file.own.checked >= time for file in group):
            past = [
                check
                for file in group
                for check in physical.checks_of(edit.gather(file.object_key, [file.iri]), file.iri)
            ]
            _, result = max((check for check in past if check[0] < time), default=("", ""))
            states |= {
                file.iri: result if result in physical.FAILURES else physical.UNCHECKED
                for file in group
                if not file.gone
            }
    for _, file in edit.amending_each(states):
        checks.set_state(file, states[file.iri])
