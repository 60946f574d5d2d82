"""`pmld accept`: a person says that a file's change, or its absence, is intended."""

import tempfile
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from pmld.catalogue.access import editing, viewing
from pmld.catalogue.edit import Edit
from pmld.catalogue.events import checks, fixity_log
from pmld.catalogue.events.checks import INTACT, Check
from pmld.errors import ConflictError, InputError, ProtectedError, UsageError
from pmld.holdings.changes import accepted_files
from pmld.holdings.changes.accepted_files import AcceptedFiles
from pmld.holdings.disk import characterization
from pmld.holdings.disk.characterization import Entry, Task
from pmld.holdings.scans.scan_reports import Additions
from pmld.index.holdings import places
from pmld.index.holdings.descriptions import Description
from pmld.ingest import run
from pmld.ingest.intake import Intake
from pmld.ingest.options import IngestOptions
from pmld.ingest.run_messages import Remarks
from pmld.messages.message import Message
from pmld.model import physical
from pmld.readers.files import holdings
from pmld.readers.files.inputs import Input
from pmld.readers.limits import Limits
from pmld.store.store import Store
from pmld.values import checksums, paths
from pmld.values.text import tidy


def _where_last_failed(edit: Edit, file: Description) -> str:
    """Return where the last check that a file failed has found it, if that says so."""
    record = edit.with_files(file.object_key, [file.iri])
    entries = edit.event_entries(record)
    checks = [check for check in physical.own_checks(record, record.nodes[file.iri]) if check.iri in entries]
    last = max(checks, key=lambda check: entries[check.iri].entry, default=None)
    return last.text("foundAt") if last else ""


def _location(edit: Edit, canonical: Description, name: str) -> str:
    """Return where to look. For an unlocated file, that is the path given, or where the last check found it changed."""
    if paths.is_anchored(canonical.resolved.place):
        return canonical.resolved.place
    if len(paths.steps(name)) > 1 and Path(name).is_file():
        return holdings.location_of(Path(name))
    if not canonical.resolved.status:
        raise UsageError(Message("no-failure-to-accept", f'No check has found "{name}" changed or missing.'))
    return _where_last_failed(edit, canonical)


def _check_within(location: str, roots: Sequence[Path]) -> None:
    real = (holdings.at_location(location) or Path(location)).resolve()
    if not any(real.is_relative_to(root) for root in roots):
        statement = f"{location} is not under `folders` in [server] of pmld.toml."
        raise ProtectedError(Message("accepted-file-not-listed", statement))


def _check_not_checked_since(members: list[Description], seen: tuple[str, str]) -> None:
    last_checked = max(file.own.checked for file in members)
    if seen != (members[0].resolved.status, last_checked):
        raise ConflictError("Nothing was accepted: the file was checked again after you opened the form.")


def _check_as_found(edit: Edit, canonical: Description, entry: Entry | None) -> None:
    """Refuse a file that is not as its last check found it. `entry` is the file as it is now, if it is there."""
    if entry and canonical.resolved.status == "changed":
        failure = fixity_log.last_event(edit, canonical.key, ["changed"])
        found = checksums.from_lines(failure.checksums) if failure else {}
        is_as_found = checksums.agree(found, entry["sums"]) is not False
    else:
        is_as_found = not entry and canonical.resolved.status == "missing"
    if not is_as_found:
        raise ConflictError("Nothing was accepted: the file is not as its last check found it. Check its folder again.")


def _is_as_recorded(members: list[Description], entry: Entry) -> bool:
    present = [file for file in members if not file.gone]
    has_checksums = any(file.sums for file in present)
    if members[0].resolved.status == "changed" and not has_checksums:
        return False  # Nothing is left that could disprove the change.
    size = int(entry["filesize"])
    for file in present:
        if checksums.agree(file.sums, entry["sums"]) is False or file.own.own_size not in (None, size):
            return False
    return True


class _Acceptance:
    """Gathers what is to be recorded of the named files. The new members of a container go to `additions`."""

    def __init__(self, edit: Edit, limits: Limits, additions: Additions, only_as_found: bool) -> None:
        self._edit = edit
        self._limits = limits
        self._additions = additions
        self._only_as_found = only_as_found
        self.accepted = AcceptedFiles()
        self.intact: list[Check] = []

    def consider(self, name: str, members: list[Description], location: str) -> str:
        """Look at `location` for the file `name`, which has the descriptions `members`. Return the outcome in words."""
        canonical = members[0]
        status = canonical.resolved.status
        path = holdings.at_location(location) if location else None
        if location and not path and not status and places.is_member(self._edit.db, location):
            raise UsageError(f'"{name}" lies in a container, and is checked with that. Name the container.')
        if status == physical.GONE:
            return "its absence was already accepted."
        if path and path.is_file():
            return self._consider_present(members, location, path)
        if self._only_as_found:
            _check_as_found(self._edit, canonical, None)
        self.accepted.absent.append(canonical.key)
        return "its absence is accepted. It no longer counts, and its history stays."

    def _consider_present(self, members: list[Description], location: str, path: Path) -> str:
        canonical = members[0]
        algorithms = accepted_files.algorithms(self._edit, canonical.key)
        entries = characterization.characterize(Task(str(path), paths.name_of(location), self._limits, algorithms))
        entry = entries[0]
        if not entry["sums"]:
            raise InputError(f"{path}: {entry['errors']} Mend that, or remove the file, and try again.")
        new_location = "" if location == canonical.resolved.place else location
        intact = Check(canonical.key, INTACT, place=new_location)
        if _is_as_recorded(members, entry):
            if canonical.resolved.status:
                self.intact.append(intact)
            return "it is as recorded, so there is nothing to accept."
        if self._only_as_found:
            _check_as_found(self._edit, canonical, entry)
        self.accepted.changed[canonical.key] = entry
        self._add_new_members(location, entries)
        if new_location:
            self.intact.append(intact)
        return f"its present checksum stands (SHA-256 {entry['sums']['SHA-256']})."

    def _add_new_members(self, location: str, entries: list[Entry]) -> None:
        folder = location.rpartition("/")[0]
        for entry, scanned_key in self.accepted.match_members(self._edit, location, entries, accept=True):
            if not scanned_key and characterization.can_identify():
                self._additions.add(entry, folder)


def _record(
    edit: Edit, store: Store, acceptance: _Acceptance, reports: list[Input], reason: str, by: str | None
) -> list[str]:
    """Record what was accepted, and ingest the `reports` on new members of containers. Return the remarks."""
    remarks = Remarks(lambda remark: None)
    for remark in acceptance.accepted.record(edit, reason):
        remarks.add(remark)
    checks.record(edit, acceptance.intact, "the checksums that were accepted")
    options = IngestOptions(by=by, rescan=True)
    intake = Intake(options, options.job(store.settings), edit, remarks)
    with closing(intake.seen):
        run.store_sources(edit, intake, reports)
    run.conclude(edit, intake)
    return [str(remark) for remark in remarks.told]


def _named_files(edit: Edit, names: Sequence[str], collection: str | None) -> list[tuple[str, list[Description]]]:
    """Return the name and the descriptions of each file, once however often it is named."""
    by_key = {}
    for name in names:
        if members := edit.find_file(name, collection):
            by_key[members[0].key] = (name, members)
    return list(by_key.values())


def accept(
    store: Store,
    names: Sequence[str],
    reason: str,
    collection: str | None = None,
    by: str | None = None,
    within: Sequence[Path] | None = None,
    seen: tuple[str, str] | None = None,
) -> list[str]:
    """Accept the files `names` as they are now, all or none, and return a line about each.

    `reason` and the name `by` go into their history. The names are looked up in `collection`, if one is given.
    With `within`, files are looked for only under those folders. `seen` is the fixity status and the time of the
    check that the person was shown. Only what that check found is accepted.
    """
    reason = tidy(reason)
    if not reason:
        raise UsageError(Message("reason-missing", "Say why the change is intended,"))
    with viewing(store) as catalogue:
        catalogue.check_collection(collection)
    with editing(store, by) as edit, tempfile.TemporaryDirectory(prefix="pmld-") as scratch:
        named = _named_files(edit, names, collection)
        collections = {file.collection for _, members in named for file in members}
        lines = []
        with closing(Additions(edit, Path(scratch), collections, None)) as additions:
            acceptance = _Acceptance(edit, store.settings.limits, additions, only_as_found=bool(seen))
            for name, members in named:
                if seen:
                    _check_not_checked_since(members, seen)
                location = _location(edit, members[0], name)
                if location and within is not None:
                    _check_within(location, within)
                outcome = acceptance.consider(name, members, location)
                lines.append(f"{members[0].label}: {outcome}")
            reports = [source for _, source in additions.finish("\0", "an accepted container")]
        if acceptance.accepted.changed or acceptance.accepted.absent or acceptance.intact:
            lines += _record(edit, store, acceptance, reports, reason, by)
            edit.commit("accept", sources=[members[0].label for _, members in named], reason=reason)
    return lines
