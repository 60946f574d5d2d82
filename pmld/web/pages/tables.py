"""The lists that pages show: of objects, files, formats, rules, work and ingests."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from pmld.formats.registry import Format
from pmld.index import files, objects, words
from pmld.index.files import FileRow, Scope, Tally
from pmld.index.objects import ObjectRow, Selection
from pmld.ingest.run import COUNTS
from pmld.reports import log, twins, worklist
from pmld.reports.worklist import WorkItem, Worklist
from pmld.validation.findings import Finding
from pmld.validation.rules import SEVERITIES, Rule, rules
from pmld.values.text import plural
from pmld.web.context import catalogue, link, page_of
from pmld.web.pages import display
from pmld.web.pages.display import Cell
from pmld.web.pages.paging import Listing

_MOST_DETAILS = 5


def format_cell(key: str) -> Cell:
    return Cell(catalogue().formats[key].label, page_of(f"id/format/{key}")) if key else Cell("No format")


def _risk_heading() -> list[str]:
    return ["NARA risk"] if catalogue().advice else []


def _matching_files(row: ObjectRow, query: str) -> str:
    wanted = tuple(words.words(query))
    found = (
        file.name
        for file in islice(files.of_object(catalogue().db, row.key, ordered=False), 20_000)
        if any(word.startswith(wanted) for word in words.words(f"{file.name} {file.checksums}"))
    )
    names = list(dict.fromkeys(islice(found, 4)))
    return f"Files: {', '.join(names[:3])}{', …' * (len(names) > 3)}" if names else ""


def _object_cell(row: ObjectRow, note: str = "") -> Cell:
    state = "removed" if row.removed else "deleted" if row.deleted else "superseded" if row.superseded else ""
    return Cell(row.name, page_of(row.iri), " · ".join(filter(None, (row.identifier, row.collection, state, note))))


def of_objects(selection: Selection) -> Listing[ObjectRow]:
    db, base = catalogue().db, catalogue().base
    return Listing(
        "objects",
        objects.count(db, selection),
        lambda offset: objects.listed(db, selection, offset),
        ("Object", "Schema", "Files", "Size", "Validation"),
        lambda row: (
            _object_cell(row, _matching_files(row, selection.q) if selection.q else ""),
            Cell(row.schema.upper()),
            Cell(f"{row.files:,}"),
            Cell(display.size(row.bytes or None)),
            display.verdict(row.conforms),
        ),
        ("object", "identifier", "schema", "collection", "files", "bytes", "conforms", "object_iri"),
        lambda r: (r.name, r.identifier, r.schema, r.collection, r.files, r.bytes, bool(r.conforms), base + r.iri),
        None if selection.ingest else twins.objects(selection, base),
    )


def findings_of(key: str) -> list[tuple[Finding, str]]:
    shared = objects.shared_pid_findings(catalogue().db, key).get(key, [])
    return [(finding, "") for finding in shared] + objects.findings(catalogue().db, key)


def of_breaches(rule: Rule) -> Listing[ObjectRow]:
    listing = of_objects(Selection(rule=rule.name))

    def details(row: ObjectRow, most: int | None) -> str:
        lines = [
            ", ".join(filter(None, (place, finding.part, finding.own_element)))
            + (f": {finding.message}" if finding.own_message or finding.value else "")
            for finding, place in findings_of(row.key)
            if finding.rule == rule.name
        ]
        more = [f"and {len(lines) - most:,} more"] if most and len(lines) > most else []
        return "\n".join(line.removeprefix(": ") for line in lines[:most] + more)

    def source(row: ObjectRow) -> str:
        return catalogue().source_name(row.key)

    listing.headings = ("Record", "Source file", "Where")
    listing.cells = lambda row: (_object_cell(row), Cell(source(row)), Cell(details(row, _MOST_DETAILS)))
    listing.columns = ("object", "identifier", "source", "element", "where", "object_iri")
    listing.values = lambda r: (
        r.name,
        r.identifier,
        source(r),
        rule.element,
        details(r, None),
        catalogue().base + r.iri,
    )
    return listing


def headline(rule: Rule, records: int) -> str:
    verb = "lack" if rule.message.startswith(("Missing", "Not given")) else "fail"
    return f"{plural(records, 'record')} {verb}{'s' * (records == 1)} {rule.element}"


def of_rules() -> Listing[tuple[Rule, int]]:
    found = [(rules()[name], count) for name, count in objects.rule_totals(catalogue().db).items()]
    found.sort(key=lambda item: (SEVERITIES.index(item[0].severity), -item[1], item[0].name))
    return Listing(
        "rules",
        len(found),
        lambda offset: found[offset:],
        ("Severity", "Result"),
        lambda item: (
            display.severity(item[0].severity),
            Cell(headline(*item), link("validation", rule=item[0].name), item[0].message),
        ),
        ("severity", "element", "records", "message", "rule"),
        lambda item: (item[0].severity, item[0].element, item[1], item[0].message, item[0].name),
        twins.broken_rules(),
    )


def _file_listing(total: int, items: Any, sparql: str) -> Listing[FileRow]:
    base = catalogue().base
    return Listing(
        "files",
        total,
        items,
        ("File", "Object", "Format", "Size"),
        lambda file: (
            Cell(
                file.name,
                page_of(file.iri),
                " · ".join(filter(None, (file.use, "" if file.current else "no longer current"))),
            ),
            Cell(file.object_name, page_of(file.object_iri)),
            format_cell(file.format),
            Cell(display.size(file.size)),
        ),
        ("file", "path", "use", "size", "format", "current", "object", "object_iri", "file_iri"),
        lambda f: (
            f.name,
            f.path,
            f.use,
            f.size,
            format_cell(f.format).text if f.format else "",
            bool(f.current),
            f.object_name,
            base + f.object_iri,
            base + f.iri,
        ),
        sparql,
    )


def of_files(formats: Sequence[str] | None, scope: Scope) -> Listing[FileRow]:
    db = catalogue().db
    totals = files.totals(db, scope)
    keys = sorted((key for key in totals if formats is None or key in formats), key=lambda key: format_cell(key).text)
    sparql = twins.files(formats, scope.schema, scope.collection, catalogue().base)
    return _file_listing(
        sum(totals[key].files for key in keys), lambda offset: files.listed(db, keys, scope, offset), sparql
    )


def of_object_files(row: ObjectRow) -> Listing[FileRow]:
    db = catalogue().db
    return _file_listing(
        row.files, lambda offset: files.of_object(db, row.key, offset), twins.files_of(catalogue().base + row.iri)
    )


def standing(entry: Format, work: Worklist) -> Cell:
    """What the policy says of a format."""
    if rule := catalogue().policy.rule_for(entry):
        due = rule.due <= work.as_of
        return Cell(
            f"Due since {rule.due}" if due else f"Due on {rule.due}", page_of(rule.iri), badge="bad" if due else "warn"
        )
    doubt = catalogue().policy.doubt(entry, catalogue().registry)
    return Cell("Cannot be judged", note=doubt, badge="plain") if doubt else Cell("No rule")


def of_formats() -> Listing[tuple[Format, Tally]]:
    totals, work = files.totals(catalogue().db, Scope()), Worklist(catalogue())
    found = sorted(
        ((catalogue().formats[key], tally) for key, tally in totals.items() if key),
        key=lambda item: (-item[1].files, item[0].label),
    )
    return Listing(
        "formats",
        len(found),
        lambda offset: found[offset:],
        ("Format", "Files", "Size", "Policy", *_risk_heading()),
        lambda item: (
            format_cell(item[0].key)._replace(note=item[0].puid or ""),
            Cell(f"{item[1].files:,}", link("files", of=item[0].key)),
            Cell(display.size(item[1].bytes or None)),
            standing(item[0], work),
            *(display.risk(catalogue().risks(item[0])) for _ in _risk_heading()),
        ),
        ("format", "puid", "files", "bytes", "policy", "risk", "format_iri"),
        lambda item: (
            item[0].label,
            item[0].puid,
            *item[1],
            standing(item[0], work).text,
            ", ".join(catalogue().risks(item[0])),
            catalogue().base + item[0].iri,
        ),
        twins.formats(),
    )


def of_work(work: Worklist, state: str, rule: str | None) -> Listing[WorkItem]:
    base = catalogue().base

    def cells(item: WorkItem) -> Iterator[Cell]:
        yield Cell(item.file, page_of(item.file_iri.removeprefix(base)), item.path if item.path != item.file else "")
        yield Cell(item.object, page_of(item.object_iri.removeprefix(base)))
        yield Cell(item.format or "No format", note=item.puid or "")
        yield Cell(display.size(item.size))
        yield Cell(item.reason, note=f"To {item.target} by {item.due}" if item.due else "")
        yield from (display.risk(item.risk.split(", ") if item.risk else []) for _ in _risk_heading())

    return Listing(
        state,
        work.tally(state, rule).files,
        lambda offset: work.items(state, rule, offset),
        ("File", "Object", "Format", "Size", "Why", *_risk_heading()),
        lambda item: list(cells(item)),
        worklist.COLUMNS,
        WorkItem.row,
        twins.worklist(work, state, rule),
    )


def of_ingests(most: int = -1) -> Listing[tuple[int, dict[str, Any]]]:
    shown = COUNTS[:-1]

    def cells(item: tuple[int, dict[str, Any]]) -> list[Cell]:
        number, entry = item
        address = link(f"ingests/{number}")
        what = Cell(display.moment(entry["time"]), address, f"{log.described(entry)}, by {entry['by']}")
        counts = entry["counts"]
        return [
            what,
            *(Cell(f"{counts[n]:,}", link(f"ingests/{number}", show=n) if counts[n] else None) for n in shown),
        ]

    total = catalogue().db.execute("SELECT count(*) FROM log WHERE kind = 'ingest'").fetchone()[0] if most < 0 else most
    return Listing(
        "ingests",
        total,
        lambda offset: islice(log.log(catalogue(), "ingest", most), offset, None),
        ("Ingest", *map(str.capitalize, shown)),
        cells,
        ("number", "time", "by", "sources", *shown),
        lambda item: (
            item[0],
            item[1]["time"],
            item[1]["by"],
            log.described(item[1]),
            *(item[1]["counts"][name] for name in shown),
        ),
        None,
    )
