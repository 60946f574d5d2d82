"""What follows once all records of a run are in: joins, damage that a report reveals, and what is no longer listed."""

from collections import defaultdict
from collections.abc import Iterator

from pmld.catalogue import checks, resemblance
from pmld.catalogue.checks import Check
from pmld.catalogue.edit import Edit
from pmld.catalogue.remark import Remark
from pmld.catalogue.view import Catalogue
from pmld.index import descriptions, files, objects
from pmld.ingest import omissions
from pmld.validation.rules import CHECKSUMS_DIFFER, rules
from pmld.values import paths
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
    sample = descriptions.by_keys(catalogue.db, files.keys_of(catalogue.db, key, resemblance.SAMPLE))
    alone = (file for file in sample if len(catalogue.described(file.iri)) == 1)
    strangers = [resemblance.Stranger(file.own.location, file.own.own_size, file.sums.copy) for file in alone]
    if paths.is_anchored(top) and (alike := resemblance.of(catalogue.db, top, strangers, besides=key)):
        yield Remark(
            "warning",
            source,
            f"{alike.new} looks like {alike.known}, and its files now count twice. If they are the same and no copies, "
            "run `pmld moved OLD NEW` with the path that they have on this machine as NEW.",
        )


def record_damage(edit: Edit, conflicts: list[Check]) -> Iterator[Remark]:
    """A description that contradicts the checksum that stands is evidence that the file has changed."""
    disputed = (key for key, rule in edit.doubts if rule == CHECKSUMS_DIFFER)
    conflicts = conflicts + [Check(key, "changed", "its descriptions have different checksums") for key in disputed]
    held = {file.key: file for file in descriptions.by_keys(edit.db, (check.key for check in conflicts))}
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
