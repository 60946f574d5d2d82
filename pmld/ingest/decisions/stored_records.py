"""The rules for a record whose identity the store has. They need no merge."""

from pmld.catalogue.merge import edits
from pmld.catalogue.records import identity
from pmld.ingest.decisions import new_records
from pmld.ingest.decisions.candidate import Candidate, older_than, stored_modification_date
from pmld.ingest.decisions.decision import BY_CHUNK, UNCHANGED, Decision
from pmld.messages.message import Message
from pmld.model import physical
from pmld.model.record import label


def export_in_another_schema(candidate: Candidate) -> Decision | None:
    """It would double the record that it was made from."""
    origin = candidate.catalogue.object(candidate.record.exported) if candidate.record.exported else None
    if not origin or origin.removed or origin.schema == candidate.summary.schema:
        return None
    return candidate.skip(
        f"is an export of a record that the store has in {origin.schema.upper()}. "
        "Only an export in a record's own schema can correct it."
    )


def must_be_new(candidate: Candidate) -> Decision | None:
    """A record that someone has typed in never replaces another."""
    if candidate.options.only_new and candidate.held and not candidate.held.removed:
        return new_records.refuse_taken_identifier(candidate, candidate.held)
    return None


def merged_into_another(candidate: Candidate) -> Decision | None:
    """The stored object is now part of a package, or has another ID."""
    held = candidate.held
    if not held or not held.removed or candidate.options.replace:
        return None
    if not (target := new_records.merged_into(candidate.catalogue, held)):
        return None
    if candidate.last and candidate.last.sha256 == candidate.file.sha256:
        return Decision(UNCHANGED, target.conforms)
    if held.schema == "pmdo":
        return candidate.skip(Message("record-renamed", f"is now {target.identifier}."))
    return candidate.skip(Message("record-in-package", f'is part of "{target.name}".'))


def removed(candidate: Candidate) -> Decision | None:
    """A removed object comes back only if a person asks for that."""
    if candidate.is_removed and not (candidate.options.replace or candidate.was_undone):
        return candidate.skip(Message("record-removed", "was removed from the catalogue."))
    return None


def report_names_another_kind(candidate: Candidate) -> Decision | None:
    """A scan's report names its object by key, and could so overwrite any record."""
    held, schema = candidate.held, candidate.summary.schema
    if held and held.schema != schema and schema in physical.TOOL_SCHEMAS:
        return candidate.skip(f'names "{held.name}" as its object, which is no scan. Scan the folder again.')
    return None


def same_as_last_time(candidate: Candidate) -> Decision | None:
    """The source has not changed, so the record and its edits stay."""
    options, last = candidate.options, candidate.last
    if options.replace or options.rescan or not (last and candidate.held and candidate.states_the_same):
        return None
    if last.details.kept:
        return None  # Format 3 could drop a file of the source when it kept an edit, so the merge is made again.
    if candidate.record.details.supplied.items() <= last.details.supplied.items():
        return Decision(UNCHANGED, candidate.held.conforms, read_anew=True)
    return None


def older_than_stored(candidate: Candidate) -> Decision | None:
    """The record says that it was changed before the stored one was."""
    given = candidate.record.modified
    if not given or candidate.options.replace:
        return None
    held = stored_modification_date(candidate.catalogue, candidate.record.key)
    if identity.is_after(held, given):
        return candidate.skip(older_than(given, held, "the stored one"))
    return None


def _is_known_to_be_the_same_object(candidate: Candidate) -> bool:
    if candidate.options.replace or candidate.options.rescan or candidate.is_removed:
        return True
    return candidate.states_the_same or candidate.is_read_again or candidate.is_same_report


def another_object(candidate: Candidate) -> Decision | None:
    """Two archives may use one running number."""
    if _is_known_to_be_the_same_object(candidate) or not identity.is_another(candidate.present, candidate.incoming):
        return None
    name = label(candidate.present.root)
    statement = f'has the identity of "{name}" in the store, and little else in common with it.'
    return candidate.skip(Message("record-unrelated", statement))


def takes_identifier_that_an_edit_freed(candidate: Candidate) -> Decision | None:
    """An object keeps its key when its ID is edited. Another record with the old ID must not replace it."""
    held = candidate.held
    if not held or _is_known_to_be_the_same_object(candidate) or candidate.record.exported:
        return None
    if held.identifier == candidate.summary.identifier or candidate.is_from_same_path:
        return None
    is_edited = (held.iri, "objectIdentifier") in edits.in_force(candidate.catalogue, held.key, [""])
    if not is_edited or identity.has_had_name(candidate.present, candidate.incoming):
        return None
    statement = f'has the ID under which "{held.name}" (now {held.identifier}) was catalogued.'
    return candidate.skip(Message("id-taken-by-edit", statement))


def earlier_version(candidate: Candidate) -> Decision | None:
    """LMER numbers the versions of an object."""
    if _is_known_to_be_the_same_object(candidate):
        return None
    held, given = candidate.present.root.text("objectVersion"), candidate.incoming.root.text("objectVersion")
    if identity.is_later(held, given):
        return candidate.skip(Message("record-older", f"is version {given}, and the store has version {held}."))
    return None


def given_a_taken_identifier(candidate: Candidate) -> Decision | None:
    """Someone has changed the ID in an export to that of another object."""
    if candidate.changes_identifier and (other := candidate.holder_of_identifier()):
        return candidate.skip(f'has been given the ID of "{other.name}". Give it another.')
    return None


def comes_in_chunks(candidate: Candidate) -> Decision | None:
    """A scan or a tool's report is corrected file by file."""
    if candidate.record.chunk is None or not candidate.held:
        return None
    return Decision(BY_CHUNK, candidate.held.conforms, anew=candidate.was_undone)
