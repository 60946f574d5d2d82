"""Brings a store of an earlier format to this one, in one commit. Until that stands, the store is as it was."""

import logging

from pmld.catalogue.derived import index_rebuild
from pmld.catalogue.edit import Edit
from pmld.catalogue.events import history
from pmld.catalogue.legacy import format_1, harms, old_edits, old_fixity
from pmld.catalogue.legacy.old_journal import OldJournal
from pmld.index.tables import TABLES
from pmld.messages.message import Message
from pmld.messages.remark import Remark
from pmld.model import companions, physical
from pmld.model.record import Record
from pmld.model.terms import PMLD
from pmld.store.layout import FORMAT_VERSION
from pmld.store.log import ledgers
from pmld.store.transaction import Transaction
from pmld.validation.findings import Finding

_OLDER_READERS = Message("older-readers", "Earlier readers filled this store.")


def _rebuild_index(edit: Edit, store_format: int) -> list[str]:
    """Give each record the facts of format 3 on the way. Return the keys of those that have a history."""
    with_history = []

    def amend(record: Record, found: list[Finding]) -> None:
        if store_format == 1:
            format_1.upgrade_record(edit, record, found)
        elif store_format == 2:
            edit.writer.publish(set(), companions.of_record(record))
        if harms.may_be_harmed(record):
            with_history.append(record.key)

    index_rebuild.enter_records(edit, edit.index, amend, derived=store_format == 1)
    return with_history


def _tie_events_to_entries(edit: Edit, old: OldJournal, record: Record) -> None:
    files = history.files_of_events(record)
    rows = []
    for iri, node in sorted(record.nodes.items()):
        if history.is_event(iri) and (entry := old.entry_of(node)):
            rows.append(ledgers.EventEntry(iri, entry, sorted(files.get(iri, ()))))
    if rows:
        edit.transaction.write("events", record.key, rows)


def _record_the_past(edit: Edit, keys: list[str]) -> list[str]:
    """Write what format 4 records as it happens. Return a sentence about each harm that was repaired."""
    old = OldJournal(edit)
    old_fixity.enter_events(edit, old)
    repaired = []
    for batch in edit.batches(keys):
        for record in batch:
            _tie_events_to_entries(edit, old, record)
            old_fixity.keep_stored_states(edit, record)
            old_edits.enter_edits(edit, old, record)
            repaired += harms.repair(edit, old, record)
    harms.mark_shared_checks(edit)
    return repaired


def upgrade(transaction: Transaction, by: str | None) -> None:
    """Upgrade the store and commit. `by` is who to record."""
    store_format = transaction.state("format") or 1
    transaction.start_index_again(TABLES)
    edit = Edit(transaction, by, frozenset())
    with_history = _rebuild_index(edit, store_format)
    shared = list(edit.instances(*(PMLD + name for name in ("Format", "MigrationRule", "Advice"))))
    shared += filter(physical.is_check, edit.instances(PMLD + "Process"))
    edit.writer.note_changed(iri for iri in shared if iri.startswith("id/"))
    edit.recompute()
    warnings = [f"{harm} This is now repaired." for harm in _record_the_past(edit, with_history)]
    for warning in warnings:
        edit.tell(Remark("warning", "The upgrade", warning))
    transaction.set_state("format", FORMAT_VERSION)
    # An earlier pmld must refuse the store from the moment that the commit may stand.
    transaction.layout.mark_format()
    edit.tell(Remark("note", "The upgrade", _OLDER_READERS))
    edit.commit("upgrade", reason=f"The store now has format {FORMAT_VERSION}.")
    for warning in (*warnings, _OLDER_READERS):
        logging.getLogger("pmld").warning(warning)
