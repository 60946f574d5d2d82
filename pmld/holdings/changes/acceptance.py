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
from pmld.holdings.changes.accepted_files import Adoption
from pmld.holdings.disk import characterization
from pmld.holdings.disk.characterization import Task
from pmld.holdings.scans.scan_reports import Additions
from pmld.index import places
from pmld.index.descriptions import Description
from pmld.ingest import run
from pmld.ingest.options import IngestOptions
from pmld.ingest.run_messages import Remarks
from pmld.model import physical
from pmld.readers import holdings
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


def _place(edit: Edit, group: list[Description], name: str) -> str:
    """Where to look. For a file without a known place: the path given, or where the last check found it changed."""
    first = group[0]
    if paths.is_anchored(first.settled.place):
        return first.settled.place
    if len(paths.steps(name)) > 1 and Path(name).is_file():
        return holdings.location_of(Path(name))
    if not first.settled.condition:
        raise UsageError(
            f'No check has found "{name}" changed or missing. Run `pmld fixity` on its folder, or give its path.'
        )
    return _where_last_failed(edit, first)


def _check_within(place: str, roots: Sequence[Path]) -> None:
    real = (holdings.at_location(place) or Path(place)).resolve()
    if not any(real.is_relative_to(root) for root in roots):
        raise ProtectedError(
            f"{place} is not under `folders` in [server] of pmld.toml. List its folder there, or run `pmld accept`."
        )


def _check_as_found(edit: Edit, first: Description, entry: characterization.Entry | None) -> None:
    """`entry` is the file as it is now, if it is there."""
    if entry and first.settled.condition == "changed":
        failure = fixity_log.last_event(edit, first.key, ["changed"])
        found = checksums.from_lines(failure.checksums) if failure else {}
        is_as_found = checksums.agree(found, entry["sums"]) is not False
    else:
        is_as_found = not entry and first.settled.condition == "missing"
    if not is_as_found:
        raise ConflictError("Nothing was accepted: the file is not as its last check found it. Check its folder again.")


def _consider(
    edit: Edit,
    store: Store,
    name: str,
    group: list[Description],
    place: str,
    plan: Adoption,
    more: Additions,
    as_found: bool,
) -> tuple[str, Check | None]:
    first = group[0]
    path = holdings.at_location(place) if place else None
    if not path and place and places.is_member(edit.db, place) and not first.settled.condition:
        raise UsageError(f'"{name}" lies in a container, and is checked with that. Name the container.')
    if first.settled.condition == physical.GONE:
        return "its absence was already accepted.", None
    if not path or not path.is_file():
        if as_found:
            _check_as_found(edit, first, None)
        plan.gone.append(first.key)
        return "its absence is accepted. It no longer counts, and its history stays.", None
    entries = characterization.examine(
        Task(str(path), paths.name_of(place), store.settings.limits, accepted_files.algorithms(edit, first.key))
    )
    if not entries[0]["sums"]:
        raise InputError(f"{path}: {entries[0]['errors']} Mend that, or remove the file, and try again.")
    pin = Check(first.key, INTACT, place=place * (place != first.settled.place))
    size, sums = int(entries[0]["filesize"]), entries[0]["sums"]
    present = [file for file in group if not file.gone]
    is_unproven = first.settled.condition == "changed" and not any(file.sums for file in present)
    if not is_unproven and not any(
        checksums.agree(f.sums, sums) is False or f.own.own_size not in (None, size) for f in present
    ):
        return "it is as recorded, so there is nothing to accept.", pin if first.settled.condition else None
    if as_found:
        _check_as_found(edit, first, entries[0])
    plan.changed[first.key] = entries[0]
    for entry, described in plan.members(edit, place, entries, adopt=True):
        if not described and characterization.can_identify():
            more.add(entry, place.rpartition("/")[0])
    return f"its present checksum stands (SHA-256 {sums['SHA-256']}).", pin if pin.place else None


def accept(
    store: Store,
    names: Sequence[str],
    reason: str,
    collection: str | None = None,
    by: str | None = None,
    within: Sequence[Path] | None = None,
    seen: tuple[str, str] | None = None,
) -> list[str]:
    """Accept all or none. Returns a line about each. With `within`, it looks only under those folders.

    `seen` is the state and the time of the check that the person was shown. Only what that found is accepted.
    """
    if not (reason := tidy(reason)):
        raise UsageError("Say why the change is intended, with --reason.")
    with viewing(store) as catalogue:
        catalogue.check_collection(collection)
    with editing(store, by) as edit, tempfile.TemporaryDirectory(prefix="pmld-") as scratch:
        named = {group[0].key: (name, group) for name in names if (group := edit.find_file(name, collection))}
        homes = {file.collection for _, group in named.values() for file in group}
        plan, said, found = Adoption(), [], []
        with closing(Additions(edit, Path(scratch), homes, None)) as more:
            for name, group in named.values():
                if seen and seen != (group[0].settled.condition, max(file.own.checked for file in group)):
                    raise ConflictError("Nothing was accepted: the file was checked again after you opened the form.")
                if (place := _place(edit, group, name)) and within is not None:
                    _check_within(place, within)
                outcome, check = _consider(edit, store, name, group, place, plan, more, bool(seen))
                said.append(f"{group[0].label}: {outcome}")
                found += [check] if check else []
            sources = [source for _, source in more.finish("\0", "an accepted container")]
        if not (plan.changed or plan.gone or found):
            return said
        options, remarks = IngestOptions(by=by, rescan=True), Remarks(lambda remark: said.append(str(remark)))
        for remark in plan.carry_out(edit, reason):
            remarks.add(remark)
        checks.record(edit, found, "the checksums that were accepted")
        intake = run.Intake(options, options.job(store.settings), edit, remarks)
        with closing(intake.seen):
            run.take_in(edit, intake, sources)
        run.conclude(edit, intake)
        edit.commit("accept", sources=[group[0].label for _, group in named.values()], reason=reason)
    return said
