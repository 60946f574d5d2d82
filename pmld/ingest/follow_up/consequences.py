"""What follows once all records of a run are in: joins, damage that a report reveals, and what is no longer listed."""

from collections import defaultdict
from collections.abc import Iterator

from pmld.catalogue.derived import folder_matching
from pmld.catalogue.edit import Edit
from pmld.catalogue.events import checks, fixity_log
from pmld.catalogue.events.checks import Check
from pmld.catalogue.view import Catalogue
from pmld.index import descriptions, files, objects, places
from pmld.index.descriptions import Description
from pmld.index.summary import RECORD
from pmld.ingest.follow_up import omissions
from pmld.messages.remark import Remark
from pmld.model import physical
from pmld.validation.rules import CHECKSUMS_DIFFER, MAY_BE_SAME, rules
from pmld.values import checksums, paths
from pmld.values.text import plural


def of_collection(catalogue: Catalogue, collection: str | None) -> Iterator[Remark]:
    known = {row.collection for row in objects.totals(catalogue.db)}
    for other in sorted(known if collection and collection not in known else ()):
        if other.casefold() == (collection or "").casefold():
            said = f'It differs only in case from the collection "{other}". If you meant that, `pmld undo` this entry.'
            yield Remark("warning", f'The collection "{collection}"', said)


def of_repeats(other: str, count: int) -> Remark:
    where = f'the collection "{other}"' if other else "those in no collection"
    said = f"It repeats {plural(count, 'record')} of {where}, whose files now count twice."
    return Remark("warning", "This run", f"{said} If that is a mistake, `pmld undo` this entry.")


def of_place(catalogue: Catalogue, key: str, source: str) -> Iterator[Remark]:
    """A report that was made on another machine, or after a move, has other paths for known files."""
    top = omissions.folder_of(catalogue, key)
    sample = descriptions.by_keys(catalogue.db, files.keys_of(catalogue.db, key, folder_matching.SAMPLE))
    alone = (file for file in sample if len(catalogue.described(file.iri)) == 1)
    strangers = [folder_matching.Stranger(file.own.location, file.own.own_size, file.sums.copy) for file in alone]
    if paths.is_anchored(top) and (alike := folder_matching.of(catalogue.db, top, strangers, besides=key)):
        yield Remark(
            "warning",
            source,
            f"{alike.new} looks like {alike.known}, and its files now count twice. If they are the same and no copies, "
            "run `pmld moved OLD NEW` with the path that they have on this machine as NEW.",
        )


def damaged_before(edit: Edit) -> list[Check]:
    """A record's file whose one namesake has other bytes is that file, if the rest of its source lies around it."""
    doubted = descriptions.by_keys(edit.db, (key for key, rule in edit.doubts if rule == MAY_BE_SAME))
    rivals = {}
    for file in (file for file in doubted if file.own.kind == RECORD and not file.settled.place):
        seen = {o.principal: o for o in descriptions.by_handles(edit.db, [file.own.handle]) if o.key != file.key}
        if len(seen) == 1 and paths.is_anchored((other := seen.popitem()[1]).own.location):
            rivals.update({file: other} if checksums.agree(file.sums, other.sums) is False else {})
    neighbours = {
        key: {f.object_key for f in descriptions.joined_with(edit.db, key)}
        for key in {o.object_key for o in rivals.values()}
    }
    batch = places.batches(edit.db, {file.object_key for file in rivals}.union(*neighbours.values())) if rivals else {}
    near = {key: {batch[other] for other in others} for key, others in neighbours.items()}
    return [
        Check(file.key, "changed", "its checksum is not that of its record", other.own.location, belongs=True)
        for file, other in rivals.items()
        if batch[file.object_key] in near[other.object_key]
    ]


def record_overwritten(edit: Edit, late: list[Description]) -> None:
    """Record that some descriptions are of files which a migration had overwritten before they were catalogued."""
    for _, node in edit.amending_each(file.iri for file in late):
        gone = (member.key for member in edit.described(node.iri) if member.gone)
        cause = next(filter(None, (fixity_log.last_event(edit, key, [physical.GONE]) for key in gone)), None)
        if cause:
            # Undoing that migration must bring this description back too.
            edit.fixity.add(node.iri, physical.GONE, entry=cause.entry, origin=cause.origin)
        else:
            edit.fixity.add(node.iri, physical.GONE)


def of_given_up(edit: Edit, keys: list[str]) -> Iterator[Remark]:
    """`keys` are of descriptions that have come for files whose absence was accepted."""
    if keys:
        named = omissions.some_of([file.label for file in descriptions.by_keys(edit.db, keys)])
        yield Remark(
            "warning", named, "This was given up, and is now described again. It counts as missing until `pmld accept`."
        )


def record_damage(edit: Edit, conflicts: list[Check]) -> Iterator[Remark]:
    """A description that contradicts the checksum that stands is evidence that the file has changed."""
    disputed = (key for key, rule in edit.doubts if rule == CHECKSUMS_DIFFER)
    conflicts = conflicts + [
        Check(key, "changed", "its descriptions have different checksums or sizes") for key in disputed
    ]
    held = {file.key: file for file in descriptions.by_keys(edit.db, (check.key for check in conflicts))}
    # Other bytes where a file was given up are its successor's, or else they bring it back in sight.
    gone = {key: file for key, file in held.items() if file.gone}
    taken = {
        known.place
        for known in places.at(edit.db, (f.own.location for f in gone.values()))
        if known.condition != physical.GONE
    }
    for _, node in edit.amending_each(file.iri for file in gone.values() if file.own.location not in taken):
        edit.fixity.add(node.iri, physical.UNCHECKED)  # That ends the accepted absence.
    conflicts = [check for check in conflicts if check.key not in gone or gone[check.key].own.location not in taken]
    distinct = list({held[check.key].principal: check for check in conflicts}.values())
    checks.record(edit, distinct, "another description of it")
    for check in distinct:
        yield Remark(
            "changed",
            held[check.key].label,
            f"{check.detail[0].upper()}{check.detail[1:]}. The recorded checksum stands.",
        )


def of_doubts(edit: Edit) -> Iterator[Remark]:
    """The findings between files that the edit has brought about, one remark for each rule."""
    standing = descriptions.doubts(edit.db, {key for key, _ in edit.doubts})
    by_rule = defaultdict(list)
    for key, rule in edit.doubts.keys() & standing.keys():
        by_rule[rule].append(key)
    for rule, keys in sorted(by_rule.items()):
        named = [f"{file.own.name} ({standing[file.key, rule]})" for file in descriptions.by_keys(edit.db, keys)]
        yield Remark("warning", omissions.some_of(named), rules()[rule].message)
