"""A changed record, merged with the stored one, and the rules that look at the result."""

from pmld.catalogue.events import history, migration_links, modifications
from pmld.catalogue.merge import three_way
from pmld.catalogue.records import identity, lmer_versions, matched_files
from pmld.catalogue.records.comparison import Change, Comparison
from pmld.ingest.decisions import kept_edits
from pmld.ingest.decisions.candidate import Candidate
from pmld.ingest.decisions.decision import NEW, UNCHANGED, UPDATED, Correction, Decision
from pmld.messages.message import Message, prefixed
from pmld.messages.remark import Remark
from pmld.model import iris
from pmld.model.record import Node, label
from pmld.validation.findings import conforms
from pmld.values.text import plural

_MOST_NAMED = 10


class Merged:
    """The candidate with the edits that are kept, and how that differs from the stored record."""

    def __init__(self, candidate: Candidate) -> None:
        self.candidate = candidate
        self.old = candidate.present
        self.new = candidate.incoming
        listed = len(self.new.files())
        self.edits = kept_edits.merge_into_incoming(candidate)
        self.files_left_out = listed - len(self.new.files())
        self.formats = list(self.edits.formats)
        if candidate.is_read_again or self.edits.has_changed_source:
            self._keep_supplied_values()
        self.comparison = Comparison(self.old, self.new, candidate.name_of, self._changed_secrets(), from_source=True)
        self.changes = self.comparison.changes
        if self.old.removed:
            self.changes = [Change("removed", None, self.old.root.text("removed"), None)]
        self.notes: list[str] = []
        if candidate.reimport:
            self.changes = self.changes + candidate.reimport.changes
            self.notes = candidate.reimport.notes

    def _keep_supplied_values(self) -> None:
        if any("suppliedAtIngest" in node.facts for node in self.old.nodes.values()):
            successors = Comparison(self.old, self.new, str, from_source=True).successors
            registry = self.candidate.catalogue.registry
            self.formats += three_way.keep_supplied_values(self.old, self.new, successors, registry)

    def _changed_secrets(self) -> set[str]:
        """Withheld text is the same in both records, so only its digest shows a change."""
        before = self.candidate.last.details.secrets if self.candidate.last else {}
        now = self.candidate.record.details.secrets
        return {field for field, digest in before.items() if now.get(field, digest) != digest}

    def note_remarks(self) -> list[Remark]:
        """Return a warning for each thing in an export that is not taken."""
        subject, place = self.candidate.subject, self.candidate.place
        return [Remark("warning", place, prefixed(f"{subject}: ", note)) for note in self.notes]


def nothing_differs(merged: Merged) -> Decision | None:
    """The source is the same, or it is an export that nobody has changed."""
    candidate = merged.candidate
    is_idle_export = candidate.reimport is not None and not candidate.reimport.brings_history
    if merged.changes or not (candidate.states_the_same or is_idle_export):
        return None
    remarks = merged.note_remarks() + [remark for remark in merged.edits.remarks if remark.kind != "note"]
    return Decision(UNCHANGED, merged.old.root.one("conforms") is True, remarks)


def lacks_linked_documents(merged: Merged) -> Decision | None:
    """METS without the documents around it would lose the files that those describe."""
    lacking = set(merged.new.root.texts("unreadLink")) - set(merged.old.root.texts("unreadLink"))
    if merged.candidate.options.replace or not (lacking and merged.comparison.dropped):
        return None
    statement = f"lacks {min(lacking)}, which the stored one was read with."
    return merged.candidate.skip(Message("record-lacks-documents", statement))


def displaces_files(merged: Merged) -> Decision | None:
    """A record from another file that pushes out files, or hides work, is more likely a second sheet."""
    candidate, catalogue = merged.candidate, merged.candidate.catalogue
    if candidate.options.replace or candidate.is_read_again or candidate.is_from_same_path:
        return None

    def needs_work(file: Node) -> bool:
        entry = catalogue.formats.get(iris.key_of(file.text("format")))
        return bool((entry and catalogue.policy.rule_for(entry)) or catalogue.policy.doubt(entry, catalogue.registry))

    # A file that a person added is an edit, and is named as one.
    added_by_hand = {row.iri for row in merged.edits.rows if not row.name}
    dropped = [file for file in merged.old.files() if file.iri in merged.comparison.dropped - added_by_hand]
    brings_files = any(file.iri in merged.comparison.brought for file in merged.new.files())
    if not dropped or not (brings_files or any(map(needs_work, dropped))):
        return None
    names = ", ".join(sorted(map(label, dropped))[:_MOST_NAMED])
    source = candidate.last.name if candidate.last else "its source"
    return candidate.skip(Message("record-displaces-files", f"would lose {names}, which {source} lists."))


def _add_history(merged: Merged) -> list[str]:
    """Give the new record all that the catalogue added to the old one. Return warnings about what is lost."""
    candidate, old, new = merged.candidate, merged.old, merged.new
    successors = merged.comparison.successors
    history.carry_over(old, new, successors)
    if candidate.changes_identifier:
        matched_files.keep_matched(candidate.catalogue, old, new, successors)
    warnings = identity.lost_by_removal(old) if old.removed else identity.losses(old, new, successors)
    if candidate.reimport:
        candidate.reimport.finish()
    warnings += migration_links.unlink_replaced(old, new, successors)
    lmer_versions.apply_all_migrations(new, candidate.catalogue.event_entries(new))
    return warnings


def _summary(merged: Merged) -> Message:
    candidate = merged.candidate
    titles = [title for title, _ in modifications.by_field(merged.new, merged.changes)]
    if candidate.reimport and not titles:
        return Message("record-has-new-history", f"{candidate.subject} has new history.")
    statement = f"{candidate.subject} is updated in {plural(len(titles), 'field')}"
    if candidate.is_read_again:
        listed = ", ".join(sorted(set(titles))[:_MOST_NAMED]) or "only what is derived differs"
        statement += f", as it is read today: {listed}"
    return Message("record-updated", f"{statement}.")


def is_correction(merged: Merged) -> Decision:
    """No other rule objects."""
    candidate = merged.candidate
    warnings = _add_history(merged)
    remarks = merged.note_remarks()
    if warnings:
        message = Message("record-updated-with-loss", " ".join([_summary(merged), *warnings]))
        remarks.append(Remark("warning", candidate.place, message))
    else:
        remarks.append(Remark("note", candidate.place, _summary(merged)))
    correction = Correction(
        candidate.stored,
        merged.new,
        merged.changes,
        merged.comparison.successors,
        merged.formats,
        merged.edits.rows,
        candidate.reimport.fixity_states if candidate.reimport else {},
    )
    if candidate.was_undone:
        return Decision(NEW, candidate.record.conforms, correction=correction)
    decision = Decision(UPDATED, candidate.record.conforms, [*remarks, *merged.edits.remarks], correction)
    decision = decision._replace(files_left_out=merged.files_left_out)
    options = candidate.options
    differs_from_source = merged.edits.has_changed_source or candidate.is_read_again or candidate.reimport
    if differs_from_source and (options.dry_run or options.listing or options.strict):
        found = candidate.catalogue.validated([merged.new])[merged.new.key]
        return decision._replace(conforms=conforms(found), findings=found)
    return decision
