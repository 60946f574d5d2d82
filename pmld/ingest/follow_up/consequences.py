"""What follows once all records of a run are in: damage that a report reveals, and warnings about files."""

from collections import defaultdict
from collections.abc import Iterator

from pmld.catalogue.derived import folder_matching
from pmld.catalogue.edit import Edit
from pmld.catalogue.events import checks, fixity_log
from pmld.catalogue.events.checks import Check
from pmld.catalogue.view import Catalogue
from pmld.index import objects
from pmld.index.holdings import descriptions, files, places
from pmld.index.holdings.descriptions import Description
from pmld.index.summary import RECORD
from pmld.ingest.follow_up import omissions
from pmld.messages.message import Message
from pmld.messages.remark import Remark
from pmld.model import physical
from pmld.validation.rules import CHECKSUMS_DIFFER, MAY_BE_SAME, rules
from pmld.values import checksums, paths
from pmld.values.text import plural


def similar_collections(catalogue: Catalogue, collection: str) -> Iterator[Remark]:
    """Yield a warning for each collection from which a new `collection` differs only in case."""
    known = {row.collection for row in objects.totals(catalogue.db)}
    if not collection or collection in known:
        return
    for other in sorted(known):
        if other.casefold() == collection.casefold():
            statement = f'It differs only in case from the collection "{other}".'
            yield Remark("warning", f'The collection "{collection}"', Message("collection-case-differs", statement))


def repeated_records(collection: str, count: int) -> Remark:
    """Return the warning that a run repeats `count` records of another `collection`."""
    where = f'the collection "{collection}"' if collection else "those in no collection"
    statement = f"It repeats {plural(count, 'record')} of {where}, whose files now count twice."
    return Remark("warning", "This run", Message("records-repeated", statement, subject=collection))


def similar_folder(catalogue: Catalogue, key: str, source: str) -> Iterator[Remark]:
    """Yield a warning about `source` if its report, the object `key`, has other paths for a known folder.

    That happens if it was made on another machine, or after a move.
    """
    top = omissions.folder_of(catalogue, key)
    if not paths.is_anchored(top):
        return
    unmatched = []
    for file in descriptions.by_keys(catalogue.db, files.keys_of(catalogue.db, key, folder_matching.SAMPLE)):
        if len(catalogue.descriptions_of(file.iri)) == 1:
            unmatched.append(folder_matching.UnregisteredFile(file.own.location, file.own.own_size, file.sums.copy))
    if alike := folder_matching.find_original(catalogue.db, top, unmatched, besides=key):
        statement = f"{alike.new} looks like {alike.known}, and its files now count twice."
        yield Remark("warning", source, Message("report-repeats-folder", statement))


def _conflicting_entry(edit: Edit, file: Description) -> Description | None:
    """Return the only other file with the name of `file`, if that has an absolute path and other bytes."""
    same_name = descriptions.by_match_keys(edit.db, [file.own.match_key])
    others = {other.canonical: other for other in same_name if other.key != file.key}
    if len(others) != 1:
        return None
    (other,) = others.values()
    if paths.is_anchored(other.own.location) and checksums.agree(file.sums, other.sums) is False:
        return other
    return None


def damaged_before(edit: Edit) -> list[Check]:
    """Return a failed check for each file in `edit` that was damaged before a tool first saw it.

    A record's file whose one same-name file has other bytes is that file, if the rest of its source lies around it.
    """
    conflicts = {}
    for file in descriptions.by_keys(edit.db, (key for key, rule in edit.new_warnings if rule == MAY_BE_SAME)):
        is_unlocated_record = file.own.kind == RECORD and not file.resolved.place
        if is_unlocated_record and (other := _conflicting_entry(edit, file)):
            conflicts[file] = other
    if not conflicts:
        return []
    matched_objects = {}
    for report in {other.object_key for other in conflicts.values()}:
        matched_objects[report] = {file.object_key for file in descriptions.joined_with(edit.db, report)}
    object_keys = {file.object_key for file in conflicts}.union(*matched_objects.values())
    batch_of = places.batches(edit.db, object_keys)
    matched_batches = {}
    for report, keys in matched_objects.items():
        matched_batches[report] = {batch_of[key] for key in keys}
    detail = "its checksum is not that of its record"
    failed = []
    for file, other in conflicts.items():
        if batch_of[file.object_key] in matched_batches[other.object_key]:
            failed.append(Check(file.key, "changed", detail, other.own.location, belongs=True))
    return failed


def record_overwritten(edit: Edit, late: list[Description]) -> None:
    """Record that the descriptions `late` are of files that a migration had overwritten before they were catalogued."""
    for _, node in edit.amending_each(file.iri for file in late):
        deleted = (member.key for member in edit.descriptions_of(node.iri) if member.gone)
        deletions = (fixity_log.last_event(edit, key, [physical.GONE]) for key in deleted)
        cause = next(filter(None, deletions), None)
        if cause:
            # Undoing that migration must bring this description back too.
            edit.fixity.add(node.iri, physical.GONE, entry=cause.entry, origin=cause.origin)
        else:
            edit.fixity.add(node.iri, physical.GONE)


def described_again(edit: Edit, keys: list[str]) -> Iterator[Remark]:
    """Yield one warning for the descriptions `keys`, if any, which have come for files whose absence was accepted."""
    if keys:
        names = omissions.some_of([file.label for file in descriptions.by_keys(edit.db, keys)])
        message = Message("deleted-file-described", "This was given up, and is now described again.")
        yield Remark("warning", names, message)


def _restore_unless_replaced(edit: Edit, deleted: list[Description]) -> set[str]:
    """Other bytes where a file was deleted are its successor's, or else they bring it back in sight.

    Return the keys of the descriptions that have such a successor.
    """
    at_their_locations = places.at(edit.db, (file.own.location for file in deleted))
    occupied = {known.place for known in at_their_locations if known.status != physical.GONE}
    for _, node in edit.amending_each(file.iri for file in deleted if file.own.location not in occupied):
        edit.fixity.add(node.iri, physical.UNCHECKED)  # That ends the accepted absence.
    return {file.key for file in deleted if file.own.location in occupied}


def record_damage(edit: Edit, conflicts: list[Check]) -> Iterator[Remark]:
    """Record the failed checks `conflicts`, and those that `edit` has brought to light. Yield a remark for each file.

    A description that contradicts the reference checksum is evidence that the file has changed.
    """
    failed = list(conflicts)
    for key, rule in edit.new_warnings:
        if rule == CHECKSUMS_DIFFER:
            failed.append(Check(key, "changed", "its descriptions have different checksums or sizes"))
    by_key = {file.key: file for file in descriptions.by_keys(edit.db, (check.key for check in failed))}
    replaced = _restore_unless_replaced(edit, [file for file in by_key.values() if file.gone])
    one_per_file = {by_key[check.key].canonical: check for check in failed if check.key not in replaced}
    checks.record(edit, list(one_per_file.values()), "another description of it")
    for check in one_per_file.values():
        statement = f"{check.detail[0].upper()}{check.detail[1:]}. The recorded checksum stands."
        yield Remark("changed", by_key[check.key].label, Message("checksum-contradicted", statement))


def new_warnings(edit: Edit) -> Iterator[Remark]:
    """Yield the findings between files that `edit` has brought about, one remark for each rule."""
    in_force = descriptions.warnings(edit.db, {key for key, _ in edit.new_warnings})
    keys_by_rule = defaultdict(list)
    for key, rule in edit.new_warnings.keys() & in_force.keys():
        keys_by_rule[rule].append(key)
    for rule, keys in sorted(keys_by_rule.items()):
        names = [f"{file.own.name} ({in_force[file.key, rule]})" for file in descriptions.by_keys(edit.db, keys)]
        yield Remark("warning", omissions.some_of(names), rules()[rule].message)
