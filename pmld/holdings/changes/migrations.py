"""Records finished migrations: the new File, the Process, and the link that takes the old file off the worklist."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

from pmld.catalogue.access import editing, viewing
from pmld.catalogue.edit import Edit
from pmld.catalogue.events import modifications
from pmld.catalogue.events.event_details import EventDetails
from pmld.catalogue.records import describe, lmer_versions
from pmld.catalogue.records.comparison import Change
from pmld.errors import NotFoundError, UsageError
from pmld.formats.identify import identify
from pmld.formats.table import Format
from pmld.holdings.changes import accepted_files, migration_checks
from pmld.holdings.changes.migration_checks import Migration
from pmld.holdings.changes.migration_tables import Pair
from pmld.ingest.follow_up import consequences
from pmld.model.record import Node, Record, label
from pmld.model.terms import Ref
from pmld.store.store import Store
from pmld.values.text import plural, tidy


def _new_migrations(edit: Edit, reported: list[Migration], replace: bool) -> dict[str, Migration]:
    """Return the migrations that are not on record yet, by the IRI of the old file."""
    by_old_iri: dict[str, Migration] = {}
    for migration in reported:
        pair = migration.pair
        migration.old = edit.descriptions_of(migration.old[0].iri)  # It was looked up without the write lock.
        if not migration.old:
            raise NotFoundError(f'{pair.place}"{pair.old}" has just been corrected away. Try again.')
        old_iri = migration.old[0].iri
        earlier = by_old_iri.get(old_iri)
        if earlier and earlier.entry["sha256"] != migration.entry["sha256"]:
            raise UsageError(f'{pair.place}"{pair.old}" has another new file in an earlier row. Keep one.')
        if not earlier and migration_checks.admit(edit, migration, replace):
            by_old_iri[old_iri] = migration
    return by_old_iri


def _add_file(edit: Edit, record: Record, migration: Migration, declared: str | None) -> Node:
    old = migration.old[0]
    holder, identified = accepted_files.described(migration.entry)
    new = record.part(record.root, "hasFile", old.iri, str(edit.author.commit), added=True)
    for name, values in identified.facts.items():
        if name not in ("a", "checksum", "unreadValue"):
            new.facts[name] = values
    for checksum in holder.parts(identified, "checksum"):
        record.part(new, "checksum", checksum.text("checksumAlgorithm")).facts = checksum.facts
    if declared:
        for name in ("declaredPuid", "declaredFormatVersion", "identification", "toolWarning"):
            new.set(name, ())
        new.set("declaredFormat", [tidy(declared)])
    edit.index.know(identify(new, edit.registry))
    new.set("migratedFrom", [Ref(file.iri) for file in migration.old])
    new.add("derivedFrom", Ref(old.iri))
    return new


def _add_process(edit: Edit, record: Record, migration: Migration, new: Node, details: EventDetails) -> None:
    old = migration.old[0]
    process = edit.add_process(record, new, "Migration", "mig", succeeded=True)
    record.nodes[old.iri].add("hasProcess", process.ref)
    old_format = edit.formats.get(old.resolved.format)
    purpose = "Migration"
    if old_format and (rule := edit.policy.rule_for(old_format)):
        new.add("intendedFormat", Ref(rule.target.iri))
        edit.index.know([rule.target])
        purpose = rule.reason
    process.add("purpose", purpose)
    process.add("result", f"{old.own.name} became {new.text('fileName')}")
    details.add_to(record, process)


def _in_words(record: Record, value: str) -> str:
    if value in record.nodes:
        return label(record.nodes[value])
    return value


def _update_lmer_object(edit: Edit, record: Record, new: Node, raise_version: bool) -> None:
    """Bring an LMER object's version and start file up to date with a `new` file, and record what that changes."""
    before = {name: record.root.text(name) for name in ("objectVersion", "startFile")}
    lmer_versions.apply_migrations(record, [new], steps=raise_version)
    for name, old_value in before.items():
        new_value = record.root.text(name)
        if new_value != old_value:
            change = Change(name, None, _in_words(record, old_value) or None, _in_words(record, new_value))
            modifications.add(record, [change], edit.author)


def _record(edit: Edit, by_old_iri: dict[str, Migration], declared: str | None, details: EventDetails) -> None:
    amended: set[str] = set()
    for record, old in edit.amending_each(by_old_iri):
        migration = by_old_iri[old.iri]
        new = _add_file(edit, record, migration, declared)
        _add_process(edit, record, migration, new, details)
        migration.new = new.iri
        _update_lmer_object(edit, record, new, raise_version=record.key not in amended)
        amended.add(record.key)
    edit.recompute()


def _check_no_circle(edit: Edit, recorded: Iterable[Migration]) -> None:
    """A migration to a sound, current file leaves the old one current only if its link is part of a circle."""
    for migration in recorded:
        new = edit.descriptions_of(migration.new)[0].resolved
        if new.current and not new.status and edit.descriptions_of(migration.old[0].iri)[0].resolved.current:
            pair = migration.pair
            raise UsageError(f'{pair.place}"{pair.old}" would be migrated to itself by way of others. Check the table.')


def _format_caveat(edit: Edit, entry: Format | None) -> str:
    if entry and edit.policy.rule_for(entry):
        return ", which has a migration rule too"
    if edit.policy.doubt(entry, edit.registry):
        return ", which cannot be judged"
    if entry and not entry.known:
        return ", which is not in the format table"
    return ""


def _summary(edit: Edit, migration: Migration) -> str:
    old_name = migration.old[0].own.name
    if not migration.new:
        return f"{old_name}: already recorded."
    entry = edit.formats.get(edit.descriptions_of(migration.new)[0].resolved.format)
    format_name = entry.label if entry else "unknown format"
    summary = f"{old_name} is superseded by {migration.pair.new.name} ({format_name}){_format_caveat(edit, entry)}."
    if linked := ", ".join(file.label for file in describe.dependants(edit, migration.old)):
        summary += f" Linked to it, and perhaps to be changed too: {linked}."
    return summary


def _shared_copy_warnings(reported: list[Migration]) -> list[str]:
    old_keys: dict[Path, set[str]] = defaultdict(set)
    for migration in reported:
        old_keys[migration.pair.new].add(migration.old[0].key)
    warnings = []
    for path, keys in old_keys.items():
        if len(keys) > 1:
            warnings.append(f"{path} is the new file of {len(keys)} rows. Check the table.")
    return warnings


def migrated(
    store: Store,
    pairs: Sequence[Pair],
    declared: str | None = None,
    details: EventDetails = EventDetails(),  # noqa: B008 - frozen
    collection: str | None = None,
    by: str | None = None,
    replace: bool = False,
) -> list[str]:
    """Record the migrations `pairs` under the name `by`, all or none. Return a line about each, and the warnings.

    `declared` names the format of the new files, which are otherwise identified. `details` are the event details
    for each Process. The old files are looked up in `collection`, if one is given. With `replace`, a new file
    may have overwritten an earlier copy.
    """
    with viewing(store) as catalogue:
        reported = list(migration_checks.characterized(catalogue, pairs, collection))
    with editing(store, by) as edit:
        by_old_iri = _new_migrations(edit, reported, replace)
        _record(edit, by_old_iri, declared, details)
        _check_no_circle(edit, by_old_iri.values())
        lines = [_summary(edit, migration) for migration in reported]
        lines += _shared_copy_warnings(reported)
        for remark in consequences.new_warnings(edit):
            edit.transaction.write("remark", *remark)
            lines.append(str(remark))
        sources = [migration.old[0].label for migration in reported[:3]]
        edit.commit("migrated", sources=sources, reason=plural(len(by_old_iri), "migration"))
    return lines
