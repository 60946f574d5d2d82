"""Takes what is on the disk as intended: other bytes for a file, or its absence. Only a person may ask for that."""

from collections import defaultdict
from collections.abc import Iterator, Sequence, Set

from pmld.catalogue.edit import Edit
from pmld.catalogue.events import checks, fixity_log, fixity_status, migration_links, modifications
from pmld.catalogue.events.checks import INTACT, Check
from pmld.catalogue.merge import edits
from pmld.catalogue.records.comparison import Change
from pmld.catalogue.view import Catalogue
from pmld.formats.identify import EVIDENCE, identify
from pmld.holdings.disk import characterization
from pmld.holdings.disk.characterization import Entry
from pmld.index.holdings import places
from pmld.index.holdings.descriptions import Description
from pmld.index.holdings.places import LocatedFile
from pmld.index.summary import SCAN
from pmld.mappers.draft import Context, Draft
from pmld.mappers.tool_reports import report, siegfried
from pmld.messages.message import Message
from pmld.messages.remark import Remark
from pmld.model import iris, physical
from pmld.model.record import Node, Record, label
from pmld.model.terms import text_of
from pmld.values import checksums, paths

_FROM_THE_TOOL = (
    *EVIDENCE,
    "identification",
    "mimeType",
    "formatInfo",
    "toolWarning",
    "toolError",
    "notOpened",
    "created",
)


def described(entry: Entry) -> tuple[Record, Node]:
    """Return a temporary record for the `entry` of a characterized file, and its one File."""
    draft = Draft("siegfried", Context(), "", (), "")
    return draft.record, report.describe(draft, siegfried.entry_of(entry))


def differs(known: LocatedFile, entry: Entry) -> bool:
    """Return whether `entry` has other checksums than the file `known`, or another size if none can be compared."""
    agreed = checksums.agree(checksums.from_lines(known.checksums), entry["sums"])
    if agreed is None:
        return known.size not in (None, int(entry["filesize"]))
    return not agreed


def algorithms(catalogue: Catalogue, key: str) -> tuple[str, ...]:
    """Return the algorithms of which any description of the file `key` has a checksum."""
    found: set[str] = set()
    for file in catalogue.descriptions_of(iris.file_iri(key)):
        found.update(file.sums)
    return tuple(found)


def deleted_sums(catalogue: Catalogue, key: str) -> dict[str, str]:
    """Return, by algorithm, the last checksums of the file `key`, which has none now."""
    kinds = (fixity_status.CHECKSUM_CHANGED, fixity_status.CHECKSUM_RESTORED)
    changes = [
        fixity_log.last_event(catalogue, file.key, kinds) for file in catalogue.descriptions_of(iris.file_iri(key))
    ]
    found: dict[str, str] = {}
    for change in sorted(filter(None, changes), key=lambda event: event.position):
        found |= checksums.from_lines(change.checksums)
    return found


def _identify_again(edit: Edit, file: Node, entry: Entry) -> str | None:
    """Give a file what the tool says of its new bytes. Return a warning if that replaces a chosen format."""
    _, identified = described(entry)
    chosen = file.all("format") if edits.format_is_edited(edit, file.iri) else []
    is_same_evidence = all(file.texts(name) == identified.texts(name) for name in EVIDENCE)
    for name in _FROM_THE_TOOL:
        file.set(name, identified.all(name))
    if chosen and is_same_evidence:
        return None
    found = identify(file, edit.registry)
    edit.index.know(found)
    if not chosen or file.all("format") == chosen:
        return None
    before = edit.name_of(text_of(chosen[0]))
    now = " or ".join(entry.label for entry in found) or "no known format"
    statement = f"Its format was set by hand to {before}. Its new bytes are identified as {now}."
    return Message("chosen-format-replaced", statement)


def _changes(file: Node, name: str, old: str | None, new: str | None) -> list[Change]:
    """Return the change of a file's property from `old` to `new`, or none if they are equal."""
    if old == new:
        return []
    return [Change(name, label(file), old or None, new or None, "file", (file.iri,))]


def _replace_checksums(record: Record, file: Node, entry: Entry) -> list[Change]:
    changes = []
    for checksum in record.parts(file, "checksum"):
        digits = entry["sums"].get(checksum.text("checksumAlgorithm"), "")
        changes += _changes(file, "checksum", checksum.text("checksumValue"), digits)
        checksum.set("checksumValue", [digits])
        if not digits:  # It is of the old bytes, and pmld cannot compute its successor.
            file.discard("checksum", checksum.ref)
            del record.nodes[checksum.iri]
    return changes


def _add_checksums(record: Record, file: Node, entry: Entry) -> list[Change]:
    changes = []
    holder, identified = described(entry)
    for checksum in holder.parts(identified, "checksum"):
        record.part(file, "checksum", checksum.text("checksumAlgorithm")).facts = checksum.facts
        changes += _changes(file, "checksum", "", checksum.text("checksumValue"))
    return changes


def _replace_size(file: Node, entry: Entry) -> list[Change]:
    if "size" not in file.facts:
        return []
    changes = _changes(file, "size", file.text("size"), entry["filesize"])
    file.set("size", [int(entry["filesize"])])
    return changes


def _format_name(edit: Edit, file: Node) -> str | None:
    if "format" not in file.facts:
        return None
    return edit.name_of(file.text("format"))


def _format_change(edit: Edit, before: Node, after: Node) -> list[Change]:
    edit.clear_caches()  # The new format may be the first of its kind in the store.
    return _changes(after, "format", _format_name(edit, before), _format_name(edit, after))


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


def _accept_bytes(edit: Edit, record: Record, file: Node, entry: Entry, needs_checksums: bool) -> str | None:
    """Give one description the checksums, size and format of `entry`. Return a warning, if there is one."""
    before = record.copy_of(file)
    changes = _replace_checksums(record, file, entry)
    if needs_checksums:
        changes += _add_checksums(record, file, entry)
    changes += _replace_size(file, entry)
    warning = None
    was_identified_by_tool = "identification" in file.facts or iris.is_added(file.iri)
    if was_identified_by_tool and characterization.can_identify():
        warning = _identify_again(edit, file, entry)
        changes += _format_change(edit, before[0], file)
    _note_edits(edit, record, before)
    modifications.add(record, changes, edit.author)
    return warning


def _has_reference_checksums(canonical: Description, entry: Entry) -> bool:
    reference = checksums.from_lines(canonical.resolved.expected or canonical.own.checksums)
    return checksums.agree(reference, entry["sums"]) is True


def _recorded_members(catalogue: Catalogue, container: str) -> dict[str, list[LocatedFile]]:
    """Return, by location, the files on record in the container at that location, without the deleted ones."""
    recorded_at = defaultdict(list)
    for known in places.starting(catalogue.db, container + paths.MEMBER):
        if known.status != physical.GONE:
            recorded_at[known.place].append(known)
    return recorded_at


class AcceptedFiles:
    """The changes and absences that are accepted, until they are recorded."""

    def __init__(self) -> None:
        self.changed: dict[str, Entry] = {}
        """Each changed file as it is now, by the key of its canonical entry."""
        self.absent: list[str] = []
        """The keys of the files that are not there."""

    def match_members(
        self, catalogue: Catalogue, location: str, entries: Sequence[Entry], accept: bool
    ) -> Iterator[tuple[Entry, str]]:
        """Yield the entry of each file in the container at `location`, with the key of its description in a scan or "".

        `entries` start with the container's own. With `accept`, changed and absent members are accepted too.
        """
        container, *members = entries
        if not members and not accept:
            return
        unmatched = _recorded_members(catalogue, location)
        for entry in members:
            inner_path = entry["filename"].removeprefix(container["filename"])
            candidates = unmatched.get(paths.location(location + inner_path))
            if not candidates:
                yield entry, ""
                continue
            unchanged = (known for known in candidates if not differs(known, entry))
            match = next(unchanged, candidates[0])
            candidates.remove(match)
            if accept and differs(match, entry):
                self.changed[match.key] = entry
            yield entry, match.scanned
        if accept and "not_opened" not in container:
            for remaining in unmatched.values():
                self.absent += [known.key for known in remaining]

    def leave_out(self, keys: Set[str]) -> None:
        """Accept nothing of the files with some `keys`."""
        self.changed = {key: entry for key, entry in self.changed.items() if key not in keys}
        self.absent = [key for key in self.absent if key not in keys]

    def record(self, edit: Edit, reason: str) -> list[Remark]:
        """Record all that is accepted in `edit`, with this `reason`, and return the warnings."""
        members_of = {}
        key_of = {}
        with_other_bytes = []
        for key, entry in self.changed.items():
            members = [file for file in edit.descriptions_of(iris.file_iri(key)) if not file.gone]
            members_of[key] = members
            key_of.update({file.iri: key for file in members})
            # A migration is of the reference bytes, so it still holds if only another description was wrong.
            if not _has_reference_checksums(members[0], entry):
                with_other_bytes += [file.key for file in members]
        remarks = []
        for record, file in edit.amending_each(key_of):
            key = key_of[file.iri]
            remarks += self._record_change(edit, record, file, members_of[key], self.changed[key], reason)
        checks.record(edit, [Check(key, INTACT) for key in self.changed], "the checksums that were accepted")
        checks.record_absence(edit, self.absent, "Acceptance", reason)
        unlinked = {key_of[iris.file_iri(key)] for key in migration_links.unlink(edit, with_other_bytes)}
        message = Message("migration-voided", "It is not the file that was migrated, so it is no longer superseded.")
        remarks += [Remark("warning", members_of[key][0].label, message) for key in sorted(unlinked)]
        return remarks

    @staticmethod
    def _record_change(
        edit: Edit, record: Record, file: Node, members: list[Description], entry: Entry, reason: str
    ) -> list[Remark]:
        """Record the new bytes in `file`, which is one of the descriptions `members`. Return the warnings."""
        canonical = members[0]
        is_from_scan = any(member.iri == file.iri and member.own.kind == SCAN for member in members)
        needs_checksums = is_from_scan and not any(member.sums for member in members)
        warning = _accept_bytes(edit, record, file, entry, needs_checksums)
        if file.iri == canonical.iri:
            process = edit.add_process(record, file, "Acceptance", None, succeeded=True)
            process.add("purpose", reason)
            process.add("result", "Its present checksum stands")
        if warning:
            return [Remark("warning", canonical.label, warning)]
        return []
