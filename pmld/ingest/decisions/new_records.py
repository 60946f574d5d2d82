"""The rules for a record whose identity the store does not have. It may be there under another."""

from pmld.catalogue.merge import edits
from pmld.catalogue.records import identity
from pmld.catalogue.view import Catalogue
from pmld.index.objects import ObjectRow
from pmld.ingest.decisions.candidate import Candidate
from pmld.ingest.decisions.decision import NEW, Decision
from pmld.messages.message import Message
from pmld.messages.remark import Remark
from pmld.model import iris
from pmld.model.record import Record
from pmld.store.log import journal, ledgers

_LONGEST_PADDED_ID = 8


def merged_into(catalogue: Catalogue, held: ObjectRow) -> ObjectRow | None:
    """Return the object of which a removed one is now part."""
    target = catalogue.object(iris.key_of(catalogue.present(held.iri)))
    if target and target.key != held.key and not target.removed:
        return target
    return None


def _new(candidate: Candidate, succeeds: str = "") -> Decision:
    return Decision(NEW, candidate.record.conforms, succeeds=succeeds)


def _holder_by_edit(candidate: Candidate) -> ObjectRow | None:
    """Other schemas than PMDO have more than the ID in a record's identity, so only an edit can have taken an ID."""
    catalogue = candidate.catalogue
    if candidate.summary.schema == "pmdo":
        return candidate.holder_of_identifier()
    if not ledgers.has_edited_identifiers(catalogue.db) or not (holder := candidate.holder_of_identifier()):
        return None
    is_edited = (holder.iri, "objectIdentifier") in edits.in_force(catalogue, holder.key, [""])
    return holder if is_edited else None


def identifier_is_held(candidate: Candidate) -> Decision | None:
    """An object was given the record's ID by an edit. The record corrects it only if it is plainly of that object."""
    if candidate.record.exported or not (holder := _holder_by_edit(candidate)):
        return None
    stored = candidate.catalogue.record(holder.key)
    is_same = identity.has_had_name(stored, candidate.as_read) and not identity.is_another(stored, candidate.as_read)
    if candidate.options.replace or (is_same and not candidate.options.only_new):
        return _new(candidate, succeeds=holder.key)
    return refuse_taken_identifier(candidate, holder)


def returns_to_a_taken_identifier(candidate: Candidate) -> Decision | None:
    """An edit has given a removed object's ID to another, so not even `replace` brings it back."""
    holder = _holder_by_edit(candidate) if candidate.is_removed and not candidate.was_undone else None
    if not holder:
        return None
    return candidate.skip(f'was removed, and "{holder.name}" now has its ID. Give that another ID first.')


def refuse_taken_identifier(candidate: Candidate, holder: ObjectRow) -> Decision:
    """Return the decision to skip a record whose ID belongs to `holder`."""
    statement = f'has an ID that is already in the catalogue, for "{holder.name}".'
    return candidate.skip(Message("id-taken" if candidate.options.only_new else "id-taken-by-edit", statement))


def _former(candidate: Candidate) -> ObjectRow | None:
    """Return the object that an earlier reader made of this row, having read its ID without the leading zeros."""
    catalogue = candidate.catalogue
    former = catalogue.object(candidate.record.formerly) if candidate.record.formerly else None
    last = journal.latest(catalogue.db, former.key) if former else None
    if former and last and last.digest and not merged_into(catalogue, former):
        return former
    return None


def _digests(record: Record) -> set[str]:
    return {digits for file in record.files() for digits in identity.digests(record, file)}


def _is_same_row(candidate: Candidate, former: ObjectRow) -> bool:
    catalogue = candidate.catalogue
    if catalogue.versions(former.key, 1)[0].sha256 == candidate.file.sha256:
        return True
    old, new = catalogue.record(former.key), candidate.as_read
    has_other_files = bool(_digests(old) and _digests(new)) and _digests(old).isdisjoint(_digests(new))
    if has_other_files and journal.source_of(catalogue.db, former.key) != candidate.file.path:
        return False
    return not identity.is_another(old, new)


def _with_zeros(candidate: Candidate) -> ObjectRow | None:
    summary = candidate.summary
    if not summary.identifier.isdecimal():
        return None
    for width in range(len(summary.identifier) + 1, _LONGEST_PADDED_ID + 1):
        padded = summary.identifier.zfill(width)
        row = candidate.catalogue.object(iris.readable_key(padded, summary.collection, summary.schema, padded))
        if row and not row.removed:
            return row
    return None


def identifier_has_other_zeros(candidate: Candidate) -> Decision | None:
    """A spreadsheet adds and drops the zeros before an ID."""
    if candidate.summary.schema != "pmdo":
        return None
    former = _former(candidate)
    if former and former.removed:
        if candidate.options.replace:
            return None
        return candidate.skip(Message("record-removed", f"was removed from the catalogue, as {former.identifier}."))
    if former and _is_same_row(candidate, former):
        return _new(candidate, succeeds=former.key)
    if not (other := former or _with_zeros(candidate)):
        return None
    statement = f'{candidate.subject} is taken to be another than "{other.name}" ({other.identifier}) in the store.'
    return _new(candidate)._replace(remarks=[Remark("warning", candidate.place, Message("id-zeros", statement))])


def is_new(candidate: Candidate) -> Decision:
    """No other rule has found it in the store."""
    return _new(candidate)
