"""Takes what is on the disk as intended: other bytes for a file, or its absence. Only a person may ask for that."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from pmld.catalogue.edit import Edit
from pmld.catalogue.events import checks, history
from pmld.catalogue.events.checks import INTACT, Check
from pmld.catalogue.records import describe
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
from pmld.messages.remark import Remark
from pmld.model import iris, physical
from pmld.model.record import Node, Record, label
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
    """For a file with no checksum: the last that it had, which its history keeps."""
    by_time: dict[str, list[str]] = defaultdict(list)
    for file in catalogue.described(iris.file_iri(key)):
        for change in describe.changes_to(catalogue, file.iri, ["checksum"]):
            by_time[physical.sortable(change.text("modified"))] += change.texts("oldValue")
    # Eight digits do not tell their algorithm.
    found = sorted(re.findall(r"\b[0-9a-f]{32,}\b", " ".join(by_time[max(by_time, default="")])))
    return {name: digits for digits in found if (name := checksums.algorithm_by_length(digits))}


def _rewrite(edit: Edit, record: Record, file: Node, entry: Entry, needs_sums: bool) -> Iterator[Change]:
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
    if ("identification" in file.facts or iris.is_added(file.iri)) and characterization.can_identify():
        before, (_, seen) = edit.name_of(file.text("format")), described(entry)
        for name in _SEEN:
            file.set(name, seen.all(name))
        edit.index.know(found := identify(file, edit.registry))
        yield from change("format", before, found[0].label if "format" in file.facts else "")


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
        for record, file in edit.amending_each(of):
            changes = _rewrite(edit, record, file, self.changed[of[file.iri]], file.iri in bare)
            history.add_modifications(record, list(changes), edit.author)
            if file.iri == groups[of[file.iri]][0].iri:
                process = edit.add_process(record, file, "Acceptance", None, succeeded=True)
                process.add("purpose", reason)
                process.add("result", "Its present checksum stands")
        checks.record(edit, [Check(key, INTACT) for key in groups], "the checksums that were accepted")
        checks.give_up(edit, self.gone, "Acceptance", reason)
        void = {of[iris.file_iri(key)] for key in checks.void_migrations(edit, other_bytes)}
        said = "It is not the file that was migrated, so it is no longer superseded."
        return [Remark("warning", groups[key][0].label, said) for key in sorted(void)]
