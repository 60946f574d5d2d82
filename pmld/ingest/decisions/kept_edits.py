"""Runs the three-way merge for one record of an ingest, and says what became of each edit."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from pmld.catalogue.merge import edits, three_way
from pmld.catalogue.merge.edits import Edits
from pmld.catalogue.merge.merge_messages import Wording
from pmld.catalogue.merge.three_way import Merge, Prevails, Resolution
from pmld.formats.table import Format
from pmld.ingest.decisions.candidate import Candidate
from pmld.messages.message import Message
from pmld.messages.remark import Remark
from pmld.store.log.ledgers import EditRow

_MOST_NAMED = 10


class KeptEdits(NamedTuple):
    rows: Sequence[EditRow] = ()
    """What to record: the edits that end, and those that last. The storer gives them their entry."""
    remarks: Sequence[Remark] = ()
    formats: Sequence[Format] = ()
    has_changed_source: bool = False
    """Whether the record now differs from what its source states."""


def _remark(candidate: Candidate, wording: Wording, resolution: Resolution) -> Remark:
    could_be_kept = not candidate.options.rescan
    message = wording.message(candidate.subject, resolution, could_be_kept)
    is_plain = resolution.is_kept and not resolution.source_changed
    return Remark("note" if is_plain else "warning", candidate.place, message)


def run_merge(candidate: Candidate, made: Edits, prevails: Callable[[EditRow], Prevails]) -> tuple[Merge, Wording]:
    """Merge some edits into the candidate's incoming record. Return the result, and what words it."""
    present, incoming = candidate.present, candidate.incoming
    as_stated = incoming.copy() if made else incoming
    wording = Wording(candidate.catalogue, present, as_stated, candidate.name_of)
    return three_way.merge(present, incoming, made, prevails, candidate.catalogue.registry), wording


def remarks_on(candidate: Candidate, wording: Wording, resolutions: Sequence[Resolution]) -> list[Remark]:
    """Return a message about each edit. Properties that one element fills alike get one."""
    named = (_remark(candidate, wording, one) for one in resolutions if wording.is_worth_naming(one))
    return list(dict.fromkeys(named))


def rows_after(made: Edits, lasting: Sequence[EditRow]) -> list[EditRow]:
    """Return the rows that end the edits which were `made`, and then those that make some of them last."""
    return [*(edits.ended(row, 0) for row in made.values()), *lasting]


def _of_same_source(candidate: Candidate, made: Edits) -> KeptEdits:
    """The person has seen these very bytes, so every edit stays. Only one that has no place left is named."""
    merge, wording = run_merge(candidate, made, lambda row: Prevails.EDIT)
    lost = [one for one in merge.resolutions if not one.is_kept]
    rows = rows_after(made, merge.lasting + merge.agreed)
    return KeptEdits(rows, remarks_on(candidate, wording, lost), merge.formats, bool(merge.lasting))


def _of_new_source(candidate: Candidate, made: Edits) -> KeptEdits:
    prevails = Prevails.CHANGED_SOURCE if candidate.options.keep_edits else Prevails.SOURCE
    merge, wording = run_merge(candidate, made, lambda row: prevails)
    # An export repeats the edits that it was made with. They are still edits of the record's first source.
    lasting = merge.lasting + merge.agreed if candidate.reimport else merge.lasting
    remarks = remarks_on(candidate, wording, merge.resolutions)
    return KeptEdits(rows_after(made, lasting), remarks, merge.formats, bool(merge.lasting))


def _of_export(candidate: Candidate, made: Edits) -> KeptEdits:
    """What has changed since the export is not turned back by it."""
    reimport = candidate.reimport
    assert reimport
    later = reimport.changes_since(candidate.file.path)

    def prevails(row: EditRow) -> Prevails:
        # Whoever edited the export has seen the earlier edits, and may have changed them on purpose.
        return reimport.prevails(row) if (row.iri, row.name) in later else Prevails.SOURCE

    merge, wording = run_merge(candidate, made | later, prevails)
    stay = [one for one in merge.resolutions if one.is_kept and not one.source_changed]
    others = [one for one in merge.resolutions if one not in stay and one.edit[1:3] in made]
    remarks = [
        Remark("warning", candidate.place, wording.message(candidate.subject, one, could_be_kept=False))
        for one in others
        if wording.is_worth_naming(one)
    ]
    if titles := sorted({wording.title(one) for one in stay if wording.is_worth_naming(one)}):
        statement = (
            f"It was exported before these were edited, which stay as they are: {', '.join(titles[:_MOST_NAMED])}."
        )
        reimport.notes.append(Message("export-is-older", statement))
    still_edits = [row for row in merge.agreed if (row.iri, row.name) in made]
    sources = {field: row.source for field, row in made.items()}
    lasting = [row._replace(source=sources.get((row.iri, row.name), row.source)) for row in merge.lasting]
    return KeptEdits(rows_after(made, lasting + still_edits), remarks, merge.formats, bool(merge.lasting))


def merge_into_incoming(candidate: Candidate) -> KeptEdits:
    """Put the stored record's edits into the candidate's incoming record, as far as they are to be kept."""
    made = edits.in_force(candidate.catalogue, candidate.record.key)
    if candidate.is_removed:
        return KeptEdits(rows_after(made, []))
    if candidate.is_read_again:
        return _of_same_source(candidate, made)
    if candidate.reimport and not candidate.options.replace:
        return _of_export(candidate, made)
    return _of_new_source(candidate, made)
