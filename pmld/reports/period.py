"""What happened in a period, and how things stand today. The days are those of the log, which keeps UTC."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import NamedTuple

from pmld.catalogue.legacy import old_entries
from pmld.catalogue.view import Catalogue
from pmld.errors import UsageError
from pmld.index.holdings import descriptions, growth
from pmld.reports import fixity, log, object_lists
from pmld.reports.worklist import STATES, Worklist
from pmld.store.log import journal, ledgers
from pmld.values.text import plural

_FAILURES = ("changed", "missing", "unreadable")
_MOST_MONTHS, _BAR = 24, 30


class Holdings(NamedTuple):
    objects: int = 0
    files: int = 0
    bytes: int = 0

    def plus(self, other: "Holdings") -> "Holdings":
        return Holdings._make(map(sum, zip(self, other, strict=True)))


class Step(NamedTuple):
    """A month; or in a long period, a year."""

    name: str
    added: Holdings
    held: Holdings
    """At its end."""
    migrated: int
    checked: int
    failed: int


@dataclass
class Report:
    """The holdings are today's, by when they were catalogued. What was removed or given up since is in no figure."""

    start: date
    end: date
    before: Holdings
    added: Holdings
    after: Holdings
    steps: list[Step]
    migrations: list[tuple[str, str, int]]
    """Those recorded in the period that still hold: from which format, to which, and how many."""
    lapsed: int
    """Those recorded in the period whose copy has since been lost or damaged."""
    checks: int
    checked: int
    """A file counts each time that it was checked."""
    failures: dict[str, int]
    """What the checks and the scans of the period found. A file counts each time."""
    unplaced: int
    """How often a check looked in vain for a file that none has found anywhere yet. It may belong in another folder."""
    accepted: int
    policy: str
    worklist: dict[str, int]
    fixity: fixity.Overview
    conformance: list[tuple[str, int, int]]
    """By schema, the records that conform and those that do not."""

    @property
    def migrated(self) -> int:
        return sum(count for _, _, count in self.migrations)

    def lines(self) -> Iterator[str]:
        def said(held: Holdings) -> str:
            return f"{plural(held.objects, 'object')}, {plural(held.files, 'file')}, {plural(held.bytes, 'byte')}"

        yield from (f"Report for {self.start} to {self.end}", "", "Holdings")
        yield from (
            f"  {name:<13}{said(held)}"
            for name, held in (("At the start", self.before), ("Added", self.added), ("At the end", self.after))
        )
        for step in self.steps:
            bar = "#" * round(_BAR * step.held.files / (self.after.files or 1))
            yield f"  {step.name:<8}{step.held.files:>12,}  {bar}".rstrip()
        yield from ("", "Migrations", f"  {self.migrated:,} done")
        yield from (f"    {count:,} from {old} to {new}" for old, new, count in self.migrations)
        yield from [f"  {self.lapsed:,} more no longer hold, as the copy is lost or damaged"] * bool(self.lapsed)
        yield "  Today: {due:,} due, {upcoming:,} due later, {uncertain:,} cannot be judged".format(**self.worklist)
        found = ", ".join(f"{count:,} {state}" for state, count in self.failures.items())
        yield from ("", "Fixity", f"  {plural(self.checks, 'run')} made {plural(self.checked, 'check')} of a file")
        yield f"  Found by checks and scans: {found}. Accepted as intended: {self.accepted:,}"
        if self.unplaced:
            yield f"  Looked for in vain, and never seen in any folder: {self.unplaced:,}"
        yield "  Today: {:,} failed, {:,} never checked, {:,} intact".format(*self.fixity)
        yield from ("", "Conformance today")
        yield from (f"  {schema.upper():<11}{good:,} of {good + bad:,}" for schema, good, bad in self.conformance)


def _step_names(start: date, end: date) -> list[str]:
    months = range(12 * start.year + start.month - 1, 12 * end.year + end.month)
    if len(months) > _MOST_MONTHS:
        return [f"{year:04}" for year in range(start.year, end.year + 1)]
    return [f"{month // 12:04}-{month % 12 + 1:02}" for month in months]


def _found_by_check(catalogue: Catalogue, entry: log.Entry) -> Counter[str]:
    totals = Counter(journal.totals(catalogue.db, entry.number) or old_entries.check_totals(catalogue, entry))
    found = Counter({state: totals[state] for state in ("intact", *_FAILURES)})
    # A file that no check has found anywhere is reported as missing, and not recorded.
    unplaced = max(0, min(found["missing"], found.total() - totals["recorded"]))
    return found - Counter(missing=unplaced) + Counter(unplaced=unplaced, checked=totals["recorded"])


def _undone_for_single_files(catalogue: Catalogue, entry: log.Entry) -> Counter[str]:
    """Count by kind the fixity events of an entry that were undone one file at a time. A file counts once."""
    kinds_by_file = defaultdict(set)
    if entry.number in catalogue.undone.in_part:
        for event in ledgers.fixity_events_of_entry(catalogue.db, entry.number):
            if catalogue.undone.by(entry.number, [event.origin]):
                members = descriptions.of_file(catalogue.db, event.file)
                kinds_by_file[members[0].key if members else event.origin].add(event.kind)
    undone = Counter(kind for kinds in kinds_by_file.values() for kind in kinds)
    undone["checked"] = len(kinds_by_file)
    return undone


def _found(catalogue: Catalogue, entry: log.Entry) -> Counter[str]:
    """A check records its totals. Of anything else that met a failure, the log has a message about each."""
    undone = _undone_for_single_files(catalogue, entry)
    found: Counter[str] = Counter()
    if entry.kind == "fixity":
        found = _found_by_check(catalogue, entry)
    elif entry.kind in ("scan", "ingest"):
        found.update(remark.kind for remark in log.remarks(catalogue, entry.number) if remark.kind in _FAILURES[:2])
    elif entry.kind == "accept":
        found["accepted"] = len(entry.sources or ()) - undone["checked"]
    return found - undone


def report(catalogue: Catalogue, start: date | None = None, end: date | None = None) -> Report:
    """Both days count. By default it ends today, and starts on the first of the month eleven months before."""
    end = end or datetime.now(UTC).date()
    start = start or date(max(1, end.year - (end.month < 12)), end.month % 12 + 1, 1)
    if start > end or end.year - start.year > 200:
        raise UsageError(
            f"The period from {start} to {end} ends before it starts, or is over 200 years. Check the dates."
        )
    names, undone = _step_names(start, end), log.undone(catalogue)
    entries = {entry.number: entry for entry in log.entries(catalogue) if entry.time[:10] <= str(end)}
    step_of = {n: entry.time[: len(names[0])] * (entry.time[:10] >= str(start)) for n, entry in entries.items()}
    added: dict[str | None, Holdings] = defaultdict(Holdings)
    arrivals = [(number, Holdings(objects=count)) for number, count in growth.objects(catalogue.db).items()]
    for number, more in arrivals + [
        (n, Holdings(0, count, int(size))) for n, count, size in growth.files(catalogue.db)
    ]:
        added[step_of.get(number)] = added[step_of.get(number)].plus(more)
    migrations = [row for row in growth.migrations(catalogue.db) if step_of.get(row[0])]
    within = [entry for number, entry in entries.items() if step_of[number] and number not in undone]
    found: dict[str, Counter[str]] = defaultdict(Counter)
    for entry in within:
        found[step_of[entry.number]] += _found(catalogue, entry)
    held, steps = added[""], []
    done = Counter(step_of[number] for number, _, _, holds in migrations if holds)
    for name in names:
        held = held.plus(added[name])
        steps.append(
            Step(name, added[name], held, done[name], found[name]["checked"], sum(found[name][s] for s in _FAILURES))
        )
    label = {key: catalogue.format_label(key) or "no format" for row in migrations for key in row[1:3]}
    pairs = Counter((label[old], label[new]) for _, old, new, holds in migrations if holds)
    work = Worklist(catalogue)
    return Report(
        start=start,
        end=end,
        before=added[""],
        added=Holdings._make(now - then for now, then in zip(held, added[""], strict=True)),
        after=held,
        steps=steps,
        migrations=[(*pair, count) for pair, count in pairs.most_common()],
        lapsed=len(migrations) - pairs.total(),
        checks=sum(entry.kind == "fixity" for entry in within),
        checked=sum(step.checked for step in steps),
        failures={state: sum(counts[state] for counts in found.values()) for state in _FAILURES},
        unplaced=sum(counts["unplaced"] for counts in found.values()),
        accepted=sum(counts["accepted"] for counts in found.values()),
        policy=catalogue.policy.name,
        worklist={state: work.tally(state).files for state in STATES},
        fixity=fixity.overview(catalogue),
        conformance=object_lists.by_schema(catalogue),
    )


def as_data(value: object) -> object:
    """For JSON, with a name for each field that has one."""
    fields = vars(value) if isinstance(value, Report) else value._asdict() if hasattr(value, "_asdict") else value
    if isinstance(fields, dict):
        return {name: as_data(inner) for name, inner in fields.items()}
    return list(map(as_data, value)) if isinstance(value, list) else str(value) if isinstance(value, date) else value
