"""Records finished migrations: the new File, the Process, and the link that takes the old file off the worklist."""

import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from pmld.catalogue.access import editing, viewing
from pmld.catalogue.edit import Edit
from pmld.catalogue.events import checks, modifications
from pmld.catalogue.events.checks import INTACT, Check
from pmld.catalogue.events.event_details import Particulars
from pmld.catalogue.records import describe, lmer_versions
from pmld.catalogue.records.comparison import Change
from pmld.catalogue.view import Catalogue
from pmld.errors import InputError, NotFoundError, UsageError
from pmld.formats.identify import identify
from pmld.holdings.changes import accepted_files
from pmld.holdings.changes.migration_tables import Pair
from pmld.holdings.disk import characterization
from pmld.holdings.disk.characterization import Entry, Task
from pmld.holdings.disk.folder_audit import difference
from pmld.holdings.disk.parallel_map import spread
from pmld.index import descriptions, places
from pmld.index.descriptions import Description
from pmld.ingest.follow_up import consequences
from pmld.model import iris, physical
from pmld.model.record import Record, label
from pmld.model.terms import Ref
from pmld.readers import holdings
from pmld.store.store import Store
from pmld.values import checksums, paths
from pmld.values.text import plural, tidy


@dataclass
class _Migration:
    pair: Pair
    old: list[Description]
    entry: Entry
    place: str
    new: str = ""
    """The IRI of the new File, once there is one."""


def _old_file(catalogue: Catalogue, pair: Pair, collection: str | None) -> list[Description]:
    if not os.path.isfile(pair.new):  # noqa: PTH113 - takes any text
        raise InputError(f"{pair.place}{pair.new} is not a file. Name the migrated file where it lies now.")
    try:
        return catalogue.find_file(pair.old, collection)
    except UsageError as error:
        raise type(error)(f"{pair.place}{error}") from None


def _examined(catalogue: Catalogue, pairs: Sequence[Pair], collection: str | None) -> Iterator[_Migration]:
    work = []
    for pair in pairs:
        old, place = _old_file(catalogue, pair, collection), holdings.location_of(pair.new)
        needed = {
            name
            for key in (old[0].key, *(k.key for k in places.at(catalogue.db, [place])))
            for name in accepted_files.algorithms(catalogue, key)
        }
        whole = pair.new.parent.resolve() / pair.new.name
        work.append(
            (_Migration(pair, old, {}, place), Task(str(whole), holdings.printable(str(whole)), None, tuple(needed)))
        )
    for (one, _), (entry,) in spread(
        characterization.examine_each, work, lambda w: w[1], lambda w: w[0].pair.new.stat().st_size
    ):
        if not entry["sums"] or entry["filesize"] == "0":
            raise InputError(f"{one.pair.place}{one.pair.new}: {entry['errors']} Check the migration.")
        one.entry = entry
        yield one


def _relatives(edit: Edit, group: list[Description], later: bool) -> list[list[Description]]:
    """The files that this one was migrated to, or from."""
    keys = {file.key for file in group}
    ends = (link if later else link[::-1] for link in descriptions.migrations(edit.db, keys))
    found = (edit.described(iris.file_iri(other)) for other, own in sorted(ends) if own in keys)
    return list({one[0].key: one for one in found if one}.values())


def _present_state(edit: Edit, copy: list[Description]) -> Check:
    """An earlier copy may have been lost since its last check."""
    first = copy[0]
    if (
        first.settled.condition
        or not paths.is_anchored(first.settled.place)
        or places.is_member(edit.db, first.settled.place)
    ):
        return Check(first.key, first.settled.condition or INTACT)
    if not (path := holdings.at_location(first.settled.place)):
        return Check(first.key, "missing")
    (found,) = holdings.checksums_of_many([(str(path), first.sums)])
    wrong = found if isinstance(found, str) else difference(first.sums, found)
    return Check(first.key, "changed" if wrong else INTACT, wrong)


def _is_new(edit: Edit, one: _Migration) -> bool:
    """Refuses what cannot be true, and puts on record what the new file has overwritten or made up for."""
    pair, sums, old = one.pair, one.entry["sums"], one.old

    def is_it(group: list[Description]) -> bool:
        return any(checksums.agree(file.sums, sums) for file in group)

    ancestors = [old]
    for group in ancestors:
        ancestors += [o for o in _relatives(edit, group, later=False) if all(o[0].key != a[0].key for a in ancestors)]
    if any(map(is_it, ancestors)):
        raise UsageError(
            f"{pair.place}{pair.new} has the same checksum as the old file or its original, so it is no migration."
        )
    copies = _relatives(edit, old, later=True)
    for copy in copies:
        first, here = copy[0], copy[0].settled.place == one.place
        state = _present_state(edit, copy)
        if is_it(copy) and (here or state.state == INTACT):
            checks.record(edit, [Check(first.key, INTACT)] * bool(first.settled.condition), "its recorded checksums")
            return False
        if state.state == INTACT or not first.settled.current:
            raise UsageError(
                f'{pair.place}"{pair.old}" was already migrated, to {first.own.name}. '
                "Name that as the old file, or take that migration back with `pmld undo`."
            )
        if not first.settled.condition:
            checks.record(edit, [state], "its recorded checksums")
    if not paths.is_anchored(old[0].settled.place) and holdings.location_of(Path(pair.old)) == one.place:
        checks.record_absence(edit, [old[0].key], "Replacement", "Its migrated copy took its place")
    replaceable = {group[0].key for group in (old, *copies)}
    for known in places.at(edit.db, [one.place]):
        if known.condition != physical.GONE and (known.key == old[0].key or accepted_files.differs(known, one.entry)):
            if known.key not in replaceable:
                raise UsageError(
                    f"{pair.place}{pair.new} is on record with another checksum. "
                    "If it was meant to change, run `pmld accept` on it first."
                )
            checks.record_absence(
                edit, [known.key], "Replacement", f"The migrated copy of {old[0].own.name} took its place"
            )
    return True


def _add(edit: Edit, record: Record, one: _Migration, declared: str | None, particulars: Particulars) -> None:
    first, (seen, source) = one.old[0], accepted_files.described(one.entry)
    new = record.part(record.root, "hasFile", first.iri, str(edit.author.commit), added=True)
    new.facts |= {name: values for name, values in source.facts.items() if name not in ("a", "checksum", "unreadValue")}
    for checksum in seen.parts(source, "checksum"):
        record.part(new, "checksum", checksum.text("checksumAlgorithm")).facts = checksum.facts
    if declared:
        for name in ("declaredPuid", "declaredFormatVersion", "identification", "toolWarning"):
            new.set(name, ())
        new.set("declaredFormat", [tidy(declared)])
    edit.index.know(identify(new, edit.registry))
    new.set("migratedFrom", [Ref(file.iri) for file in one.old])
    new.add("derivedFrom", Ref(first.iri))
    process = edit.add_process(record, new, "Migration", "mig", succeeded=True)
    record.nodes[first.iri].add("hasProcess", process.ref)
    entry = edit.formats.get(first.settled.format)
    if rule := entry and edit.policy.rule_for(entry):
        new.add("intendedFormat", Ref(rule.target.iri))
        edit.index.know([rule.target])
    process.add("purpose", rule.reason if rule else "Migration")
    process.add("result", f"{first.own.name} became {new.text('fileName')}")
    particulars.add_to(record, process)
    one.new = new.iri


def _follow(edit: Edit, record: Record, copy: str, first: bool) -> None:
    before = {name: record.root.text(name) for name in ("objectVersion", "startFile")}
    lmer_versions.follow(record, [record.nodes[copy]], steps=first)
    for name, then in before.items():
        if (now := record.root.text(name)) != then:
            old, new = (label(record.nodes[v]) if v in record.nodes else v for v in (then, now))
            modifications.add(record, [Change(name, None, old or None, new)], edit.author)


def _told(edit: Edit, one: _Migration) -> str:
    if not one.new:
        return f"{one.old[0].own.name}: already recorded."
    entry = edit.formats.get(edit.described(one.new)[0].settled.format)
    standing = ""
    if entry and edit.policy.rule_for(entry):
        standing = ", which has a migration rule too"
    elif edit.policy.doubt(entry, edit.registry):
        standing = ", which cannot be judged"
    elif entry and not entry.known:
        standing = ", which is not in the format table"
    found = entry.label if entry else "unknown format"
    linked = ", ".join(file.label for file in describe.dependants(edit, one.old))
    said = f"{one.old[0].own.name} is superseded by {one.pair.new.name} ({found}){standing}."
    return said + (f" Linked to it, and perhaps to be changed too: {linked}." if linked else "")


def migrated(
    store: Store,
    pairs: Sequence[Pair],
    declared: str | None = None,
    particulars: Particulars = Particulars(),  # noqa: B008 - frozen
    collection: str | None = None,
    by: str | None = None,
) -> list[str]:
    """Record all of the migrations or none. Returns a line about each, and the warnings."""
    with viewing(store) as catalogue:
        work = list(_examined(catalogue, pairs, collection))
    with editing(store, by) as edit:
        by_old: dict[str, _Migration] = {}
        olds: dict[Path, set[str]] = defaultdict(set)
        for one in work:
            one.old = edit.described(one.old[0].iri)
            if not one.old:
                raise NotFoundError(f'{one.pair.place}"{one.pair.old}" has just been corrected away. Try again.')
            olds[one.pair.new].add(one.old[0].key)
            if (earlier := by_old.get(one.old[0].iri)) and earlier.entry["sha256"] != one.entry["sha256"]:
                raise UsageError(f'{one.pair.place}"{one.pair.old}" has another new file in an earlier row. Keep one.')
            if not earlier and _is_new(edit, one):
                by_old[one.old[0].iri] = one
        raised: set[str] = set()
        for record, file in edit.amending_each(by_old):
            _add(edit, record, by_old[file.iri], declared, particulars)
            _follow(edit, record, by_old[file.iri].new, first=record.key not in raised)
            raised.add(record.key)
        edit.settle()
        for one in (one for one in by_old.values() if edit.described(one.new)[0].settled.current):
            if not edit.described(one.new)[0].settled.condition and edit.described(one.old[0].iri)[0].settled.current:
                raise UsageError(
                    f'{one.pair.place}"{one.pair.old}" would be migrated to itself by way of others. Check the table.'
                )
        said = [_told(edit, one) for one in work]
        said += [
            f"{path} is the new file of {len(keys)} rows. Check the table."
            for path, keys in olds.items()
            if len(keys) > 1
        ]
        for remark in consequences.of_doubts(edit):
            edit.transaction.write("remark", *remark)
            said.append(str(remark))
        edit.commit("migrated", sources=[one.old[0].label for one in work[:3]], reason=plural(len(by_old), "migration"))
    return said
