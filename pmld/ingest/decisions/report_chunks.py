"""Works a chunk of a later report or scan into the stored one. It adds and corrects files, and never drops one."""

from pmld.catalogue.events import history
from pmld.catalogue.events.checks import Check
from pmld.catalogue.merge import edits
from pmld.catalogue.merge.edits import WHOLE, Edits
from pmld.catalogue.merge.three_way import Prevails
from pmld.catalogue.records.comparison import Change, Comparison
from pmld.ingest.decisions import kept_edits
from pmld.ingest.decisions.candidate import Candidate
from pmld.ingest.decisions.decision import UNCHANGED, UPDATED, Correction, Decision
from pmld.messages.message import Message
from pmld.messages.remark import Remark
from pmld.model import iris, physical
from pmld.model.record import Node, Record
from pmld.model.terms import Ref
from pmld.store.log.ledgers import EditRow
from pmld.values import checksums

_NOT_THE_SOURCES = (*physical.KEPT, "migratedFrom")


def _conflict(old: Record, held: Node, seen: Record, file: Node) -> str | None:
    """Return in words how a report's file has other bytes than the stored one, if it has."""
    reference, found = physical.sums_of(old, held), physical.sums_of(seen, file)
    if checksums.agree(reference, found) is False:
        name = next(name for name in sorted(reference) if found.get(name, reference[name]) != reference[name])
        return f"{name} is {found[name]}, not {reference[name]}"
    size, recorded_size = file.text("size"), held.text("size")
    if reference and size and recorded_size and size != recorded_size:
        return f"the size is {size}, not {recorded_size}"
    return None


def _take(new: Record, seen: Record, file: Node, keep_other_sums: bool) -> None:
    """Give a file what the report says of it, and leave it what the catalogue added."""
    held = new.node(file.iri)
    given = physical.sums_of(seen, file)
    other_sums = []
    if keep_other_sums:
        other_sums = [part for part in new.parts(held, "checksum") if part.text("checksumAlgorithm") not in given]
    events = list(filter(history.is_event, held.links("hasProcess")))
    for part in new.held_by(held):
        if not history.is_part_of_event(part.iri) and part not in other_sums:
            del new.nodes[part.iri]
    new.nodes.update((part.iri, part) for part in seen.held_by(file))
    new.root.add("hasFile", file.ref)
    file.facts |= {name: held.facts[name] for name in _NOT_THE_SOURCES if name in held.facts}
    file.set("checksum", file.all("checksum") + [checksum.ref for checksum in other_sums])
    file.set("hasProcess", file.all("hasProcess") + list(map(Ref, events)))


def _edits_of_files(candidate: Candidate) -> Edits:
    made = edits.in_force(candidate.catalogue, candidate.record.key, [file.key for file in candidate.summary.files])
    return {field: row for field, row in made.items() if row.name not in _NOT_THE_SOURCES}


def _prevails(candidate: Candidate, row: EditRow) -> Prevails:
    options = candidate.options
    if options.only is not None:
        return Prevails.EDIT
    if options.rescan:
        # A scan has just read the file, so it knows better whether it is there, and what its checksum is.
        is_about_bytes = row.name in ("checksum", "size") or (row.name == WHOLE and row.source is not None)
        return Prevails.SOURCE if is_about_bytes else Prevails.CHANGED_SOURCE
    return Prevails.CHANGED_SOURCE if options.keep_edits else Prevails.SOURCE


def _leave_out_what_reread_cannot_correct(candidate: Candidate) -> None:
    """A report that is read again corrects what it gave, and brings nothing back."""
    old, seen = candidate.present, candidate.incoming
    history.drop_files(
        seen, [file for file in seen.files() if file.iri not in old.nodes or "unreadValue" in file.facts]
    )


def _with_new_header(old: Record, seen: Record) -> Record:
    new = old.copy()
    if old.removed:
        new.root.facts = dict(seen.root.facts)
    elif "identifiedWith" in seen.root.facts:
        new.root.set("identifiedWith", seen.root.all("identifiedWith"))
    return new


def decide_chunk(candidate: Candidate) -> Decision:
    """Decide on one chunk of a scan or report that the store has. With `replace`, its checksums are accepted."""
    old, seen = candidate.present, candidate.incoming
    made = _edits_of_files(candidate)
    merge, wording = kept_edits.run_merge(candidate, {} if old.removed else made, lambda row: _prevails(candidate, row))
    if candidate.options.only is not None:
        _leave_out_what_reread_cannot_correct(candidate)
    new, conflicts, adopted = _with_new_header(old, seen), [], []
    remarks = []
    untouched = set()  # A file in conflict stays as it is, with its edits.
    for file in seen.files():
        key, held = iris.key_of(file.iri), old.nodes.get(file.iri)
        conflict = _conflict(old, held, seen, file) if held else None
        if conflict and key in candidate.options.outdated:
            statement = f"Another write has recorded {file.text('filePath')} meanwhile, and that stands."
            remarks.append(Remark("note", candidate.place, Message("reading-outdated", statement)))
            untouched.add(key)
            continue
        if conflict and not candidate.options.replace:
            untouched.add(key)
            conflicts.append(Check(key, "changed", conflict, found=physical.sums_of(seen, file)))
            continue
        _take(new, seen, file, keep_other_sums=not conflict)
        if conflict:
            adopted.append(key)
            statement = f"The checksum has changed for: {file.text('filePath')}."
            remarks.append(Remark("warning", candidate.place, Message("checksum-replaced", statement)))
    changes = Comparison(old, new, candidate.name_of).changes
    if old.removed:
        changes = [Change("removed", None, old.root.text("removed"), None)]
    resolutions = [one for one in merge.resolutions if one.edit.file not in untouched]
    if candidate.options.rescan or candidate.options.only is not None:
        resolutions = [one for one in resolutions if not one.is_kept and one.edit.name != "checksum"]
    remarks += kept_edits.remarks_on(candidate, wording, resolutions)
    rows = [row for row in kept_edits.rows_after(made, merge.lasting) if row.file not in untouched]
    decision = Decision(UNCHANGED, candidate.record.conforms, remarks, conflicts=conflicts, adopted=adopted)
    if not changes:
        return decision
    return decision._replace(outcome=UPDATED, correction=Correction(old, new, changes, {}, merge.formats, rows))
