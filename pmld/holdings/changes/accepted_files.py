"""Takes what is on the disk as intended: other bytes for a file, or its absence. Only a person may ask for that."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from pmld.catalogue.edit import Edit
from pmld.catalogue.events import checks, fixity_log, fixity_status, migration_links, modifications
from pmld.catalogue.events.checks import INTACT, Check
from pmld.catalogue.merge import edits
from pmld.catalogue.records.comparison import Change
from pmld.catalogue.view import Catalogue
from pmld.formats.identify import EVIDENCE, identify
from pmld.holdings.disk import characterization
from pmld.holdings.disk.characterization import Entry
from pmld.index import places
from pmld.index.places import Known
from pmld.index.summary import SCAN
from pmld.mappers.draft import Context, Draft
from pmld.mappers.sightings import report, siegfried
from pmld.messages.message import Message
from pmld.messages.remark import Remark
from pmld.model import iris, physical
from pmld.model.record import Node, Record, label
from pmld.model.terms import text_of
from pmld.values import checksums, paths

_SEEN = (*EVIDENCE, "identification", "mimeType", "formatInfo", "toolWarning", "toolError", "notOpened", "created")


def described(entry: Entry) -> tuple[Record, Node]:
    """An examined file as the one File of a passing record."""
    draft = Draft("siegfried", Context(), "", (), "")
    return draft.record, report.describe(draft, siegfried.entry_of(entry))


def differs(known: Known, entry: Entry) -> bool:
    agreed = checksums.agree(checksums.from_lines(known.checksums), entry["sums"])
    return agreed is False or (agreed is None and known.size not in (None, int(entry["filesize"])))


def algorithms(catalogue: Catalogue, key: str) -> tuple[str, ...]:
    """Those of which any description of a file has a checksum."""
    return tuple({name for file in catalogue.described(iris.file_iri(key)) for name in file.sums})


def deleted_sums(catalogue: Catalogue, key: str) -> dict[str, str]:
    """Return the last checksums that a file had, which has none now."""
    kinds = (fixity_status.CHECKSUM_CHANGED, fixity_status.CHECKSUM_RESTORED)
    changes = [fixity_log.last_event(catalogue, file.key, kinds) for file in catalogue.described(iris.file_iri(key))]
    found: dict[str, str] = {}
    for change in sorted(filter(None, changes), key=lambda event: event.position):
        found |= checksums.from_lines(change.checksums)
    return found


def _identify_again(edit: Edit, file: Node, entry: Entry) -> str | None:
    """Give a file what the tool says of its new bytes. Return a warning if that replaces a chosen format."""
    seen = described(entry)[1]
    chosen = file.all("format") if edits.format_is_edited(edit, file.iri) else []
    is_same_evidence = all(file.texts(name) == seen.texts(name) for name in EVIDENCE)
    for name in _SEEN:
        file.set(name, seen.all(name))
    if chosen and is_same_evidence:
        return None
    found = identify(file, edit.registry)
    edit.index.know(found)
    if not chosen or file.all("format") == chosen:
        return None
    now = " or ".join(entry.label for entry in found) or "no known format"
    statement = (
        f"Its format was set by hand to {edit.name_of(text_of(chosen[0]))}. Its new bytes are identified as {now}."
    )
    return Message("chosen-format-replaced", statement)


def _rewrite(record: Record, file: Node, entry: Entry, needs_sums: bool) -> Iterator[Change]:
    def change(name: str, old: str, new: str) -> Iterator[Change]:
        yield from [Change(name, label(file), old or None, new or None, "file", (file.iri,))] if old != new else []

    for checksum in record.parts(file, "checksum"):
        digits = entry["sums"].get(checksum.text("checksumAlgorithm"), "")
        yield from change("checksum", checksum.text("checksumValue"), digits)
        checksum.set("checksumValue", [digits])
        if not digits:  # It is of the old bytes, and pmld cannot compute its successor.
            file.discard("checksum", checksum.ref)
            del record.nodes[checksum.iri]
    if needs_sums:
        holder, seen = described(entry)
        for checksum in holder.parts(seen, "checksum"):
            record.part(file, "checksum", checksum.text("checksumAlgorithm")).facts = checksum.facts
            yield from change("checksum", "", checksum.text("checksumValue"))
    if "size" in file.facts:
        yield from change("size", file.text("size"), entry["filesize"])
        file.set("size", [int(entry["filesize"])])


def _format_change(edit: Edit, before: Node, after: Node) -> list[Change]:
    edit.forget()  # The new format may be the first of its kind in the store.
    old, new = (edit.name_of(file.text("format")) if "format" in file.facts else None for file in (before, after))
    return [Change("format", label(after), old, new, "file", (after.iri,))] if old != new else []


def _note_edits(edit: Edit, record: Record, file_before: list[Node]) -> None:
    """An accepted checksum is an edit of a source's record. A scan has no other source than the file itself."""
    file = record.nodes[file_before[0].iri]
    before, after = Record(record.key), Record(record.key)
    for state, nodes in ((before, file_before), (after, record.held_by(file))):
        state.root.add("hasFile", file.ref)
        state.nodes.update((node.iri, node) for node in nodes)
    rows = edits.rows_for_change(edit, before, after, edit.author.commit)
    if "scannedFolder" in record.root.facts:
        rows = [row for row in rows if row.name == "format"]
    if rows:
        edit.transaction.write("edits", record.key, rows)


class Adoption:
    def __init__(self) -> None:
        self.changed: dict[str, Entry] = {}
        """By the key of the principal."""
        self.gone: list[str] = []

    def members(
        self, catalogue: Catalogue, place: str, entries: Sequence[Entry], adopt: bool
    ) -> Iterator[tuple[Entry, str]]:
        """For each file in a container: the key of its description in a scan, or "". `entries` start with its own."""
        known: dict[str, list[Known]] = defaultdict(list)
        for one in places.starting(catalogue.db, place + paths.MEMBER) if entries[1:] or adopt else ():
            known[one.place] += [one] * (one.condition != physical.GONE)
        for entry in entries[1:]:
            options = known[paths.location(place + entry["filename"].removeprefix(entries[0]["filename"]))]
            own = next((one for one in options if not differs(one, entry)), options[0] if options else None)
            if own:
                options.remove(own)
            if own and adopt and differs(own, entry):
                self.changed[own.key] = entry
            yield entry, own.scanned if own else ""
        if adopt and "not_opened" not in entries[0]:
            self.gone += [one.key for left in known.values() for one in left]

    def carry_out(self, edit: Edit, reason: str) -> list[Remark]:
        groups = {key: [f for f in edit.described(iris.file_iri(key)) if not f.gone] for key in self.changed}
        of = {file.iri: key for key, group in groups.items() for file in group}
        # A migration is of the bytes that stood, so it still holds if only another description was wrong.
        other_bytes = [
            file.key
            for key, group in groups.items()
            if checksums.agree(
                checksums.from_lines(group[0].settled.expected or group[0].own.checksums), self.changed[key]["sums"]
            )
            is not True
            for file in group
        ]
        bare = {
            f.iri for group in groups.values() if not any(f.sums for f in group) for f in group if f.own.kind == SCAN
        }
        remarks = []
        for record, file in edit.amending_each(of):
            before, entry = record.copy_of(file), self.changed[of[file.iri]]
            changes = list(_rewrite(record, file, entry, file.iri in bare))
            if ("identification" in file.facts or iris.is_added(file.iri)) and characterization.can_identify():
                if warning := _identify_again(edit, file, entry):
                    remarks.append(Remark("warning", groups[of[file.iri]][0].label, warning))
                changes += _format_change(edit, before[0], file)
            _note_edits(edit, record, before)
            modifications.add(record, changes, edit.author)
            if file.iri == groups[of[file.iri]][0].iri:
                process = edit.add_process(record, file, "Acceptance", None, succeeded=True)
                process.add("purpose", reason)
                process.add("result", "Its present checksum stands")
        checks.record(edit, [Check(key, INTACT) for key in groups], "the checksums that were accepted")
        checks.record_absence(edit, self.gone, "Acceptance", reason)
        void = {of[iris.file_iri(key)] for key in migration_links.unlink(edit, other_bytes)}
        said = "It is not the file that was migrated, so it is no longer superseded."
        return remarks + [Remark("warning", groups[key][0].label, said) for key in sorted(void)]
