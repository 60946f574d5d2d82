"""How each list looks on a page: its headings, and the cells of a row."""

from collections.abc import Iterator
from datetime import date

from pmld.catalogue.events.timeline import Event
from pmld.formats.table import Format
from pmld.model import iris, physical
from pmld.reports import conformance, file_lists, fixity, log, object_lists, timeline
from pmld.reports.conformance import Placed
from pmld.reports.file_lists import FileRow, Tally
from pmld.reports.object_lists import ObjectRow, Selection
from pmld.reports.rows import Rows
from pmld.reports.worklist import WorkItem, Worklist
from pmld.validation.rules import Rule
from pmld.values.text import plural
from pmld.web.context import catalogue, link, page_of
from pmld.web.pages import display, modifications
from pmld.web.pages.display import Cell
from pmld.web.pages.paging import Listing
from pmld.web.wording import for_browser

_MOST_DETAILS = 5


def format_cell(key: str) -> Cell:
    return Cell(catalogue().formats[key].label, page_of(f"id/format/{key}")) if key else Cell("No format")


def _risk_heading() -> list[str]:
    return ["NARA risk"] if catalogue().advice else []


def _object_cell(row: ObjectRow, note: str = "") -> Cell:
    state = "removed" if row.removed else "deleted" if row.deleted else "superseded" if row.superseded else ""
    return Cell(row.name, page_of(row.iri), " · ".join(filter(None, (row.identifier, row.collection, state, note))))


def headline(rule: Rule, records: int) -> str:
    verb = "lack" if rule.is_about_absence else "fail"
    return f"{plural(records, 'record')} {verb}{'s' * (records == 1)} {rule.element}"


def _matching_files(row: ObjectRow, query: str | None) -> str:
    names = object_lists.matching_files(catalogue(), row, query, 4) if query else []
    return f"Files: {', '.join(names[:3])}{', …' * (len(names) > 3)}" if names else ""


def of_objects(selection: Selection) -> Listing[ObjectRow]:
    return Listing(
        object_lists.selected(catalogue(), selection),
        ("Object", "Schema", "Files", "Size", "Validation"),
        lambda row: (
            _object_cell(row, _matching_files(row, selection.q)),
            Cell(row.schema.upper()),
            Cell(f"{row.files:,}"),
            Cell(display.size(row.bytes or None)),
            display.verdict(row.conforms)._replace(alarm=display.damage(row.key)),
        ),
    )


def of_breaches(rule: Rule) -> Listing[ObjectRow]:
    return Listing(
        conformance.breaches(catalogue(), rule),
        ("Record", "Source file", "Where"),
        lambda row: (
            _object_cell(row)._replace(action=("Mend", link(f"edit/object/{row.key}"))),
            Cell(catalogue().source_name(row.key)),
            Cell(conformance.where(catalogue(), row, rule, _MOST_DETAILS)),
        ),
    )


def of_rules() -> Listing[tuple[Rule, int]]:
    return Listing(
        conformance.broken_rules(catalogue()),
        ("Severity", "Result"),
        lambda item: (
            display.severity(item[0].severity),
            Cell(headline(*item), link("validation", rule=item[0].name), item[0].message),
        ),
    )


def of_results(iri: str) -> Listing[Placed]:
    def cells(placed: Placed) -> tuple[Cell, ...]:
        finding, place = placed
        where = ", ".join(filter(None, (place, finding.part)))
        element = Cell(finding.element, link("validation", rule=finding.rule), where)
        return display.severity(finding.severity), element, Cell(for_browser(finding.message))

    return Listing(
        conformance.results(catalogue(), iri), ("Severity", "Element", "How to mend it"), cells, secondary=True
    )


def file_cells(file: FileRow) -> tuple[Cell, ...]:
    path = file.path * (file.path != file.name)
    note = " · ".join(filter(None, (path, file.use, "" if file.current else "no longer current", file.status)))
    return (
        Cell(file.name, page_of(file.iri), note),
        Cell(file.object_name, page_of(file.object_iri)),
        format_cell(file.format),
        Cell(display.size(file.size)),
    )


def of_files(files: Rows[FileRow]) -> Listing[FileRow]:
    return Listing(files, ("File", "Object", "Format", "Size"), file_cells)


def description(file: fixity.Description, shown: str) -> list[Cell]:
    """One of several descriptions of a file, on the page of one of them."""
    own = file.own
    role = " · ".join(
        filter(None, ("canonical entry" * (not file.resolved.canonical), "this page" * (file.iri == shown)))
    )
    return [
        Cell(own.name, None if file.iri == shown else page_of(file.iri), role),
        Cell(file.object_name, page_of(f"id/object/{file.object_key}"), file.schema.upper()),
        Cell(own.location or own.path),
        format_cell(own.own_format),
        Cell(display.size(own.own_size)),
        Cell("\n".join(f"{name} {digits[:12]}…" for name, digits in file.sums.items())),
    ]


def of_checked(files: Rows[fixity.Description]) -> Listing[fixity.Description]:
    def cells(file: fixity.Description) -> tuple[Cell, ...]:
        state, checked, place = fixity.standing(catalogue(), catalogue().descriptions_of(file.iri))
        return (
            display.condition(state)._replace(
                action=("Accept", link(f"accept/{file.key}")) if state in physical.FAILURES else None
            ),
            Cell(file.own.name, page_of(file.iri), place or file.own.path or file.own.use),
            Cell(file.object_name, page_of(f"id/object/{file.object_key}")),
            Cell(display.moment(checked)),
        )

    return Listing(files, ("State", "File", "Object", "Last check"), cells)


def standing(entry: Format) -> Cell:
    """What the policy says of a format."""
    text = file_lists.standing(catalogue(), entry)
    if rule := catalogue().policy.rule_for(entry):
        return Cell(text, page_of(rule.iri), badge="bad" if rule.due <= date.today() else "warn")
    doubt = catalogue().policy.doubt(entry, catalogue().registry)
    return Cell(text, note=doubt, badge="plain") if doubt else Cell(text)


def of_formats() -> Listing[tuple[Format, Tally]]:
    return Listing(
        file_lists.formats(catalogue()),
        ("Format", "Files", "Size", "Policy", *_risk_heading()),
        lambda item: (
            format_cell(item[0].key)._replace(note=item[0].puid or ""),
            Cell(f"{item[1].files:,}", link("files", of=item[0].key)),
            Cell(display.size(item[1].bytes or None)),
            standing(item[0]),
            *(display.risk(catalogue().risks(item[0])) for _ in _risk_heading()),
        ),
    )


def of_work(work: Worklist, state: str, rule: str | None) -> Listing[WorkItem]:
    base = catalogue().base

    def cells(item: WorkItem) -> Iterator[Cell]:
        key = iris.key_of(item.file_iri)
        action = (
            ("Record its migration", link("migrated", file=key))
            if item.due
            else ("Set its format", link(f"edit/file/{key}", only="format"))
        )
        yield Cell(item.file, page_of(iris.file_iri(key)), item.path * (item.path != item.file), action=action)
        yield Cell(item.object, page_of(item.object_iri.removeprefix(base)))
        yield Cell(item.format or "No format", note=item.puid or "")
        yield Cell(display.size(item.size))
        yield Cell(item.reason, note=f"To {item.target} by {item.due}" if item.due else "")
        yield from (display.risk(item.risk.split(", ") if item.risk else []) for _ in _risk_heading())

    headings = ("File", "Object", "Format", "Size", "Why", *_risk_heading())
    return Listing(work.rows(state, rule), headings, lambda item: list(cells(item)))


def of_events(iri: str) -> Listing[Event]:
    def cells(event: Event) -> tuple[Cell, ...]:
        title, outcome = event.what, event.new
        if event.kind == "modification":
            title, outcome = modifications.field_name(event), modifications.change(event)
        what = Cell(title, page_of(event.iri), " · ".join(filter(None, (event.kind.capitalize(), event.part))))
        if event.undone:
            undone = Cell(
                "Undone", note=f"By entry {event.undone} of the log. It was: {outcome or 'done'}", badge="warn"
            )
            return Cell(display.moment(event.when) or "No date"), what, Cell(event.who), undone
        return Cell(display.moment(event.when) or "No date"), what, Cell(event.who), Cell(outcome)

    return Listing(timeline.latest_first(catalogue(), iri), ("When", "What", "Who", "Outcome"), cells, secondary=True)


def of_ingests(most: int = -1) -> Listing[log.Entry]:
    def cells(entry: log.Entry) -> list[Cell]:
        address, counts = f"ingests/{entry.number}", entry.counts or {}
        return [
            Cell(display.moment(entry.time), link(address), f"{log.described(entry)}, by {entry.by}"),
            *(Cell(f"{counts[name]:,}", link(address, show=name) if counts[name] else None) for name in log.OUTCOMES),
        ]

    return Listing(log.ingests(catalogue(), most), ("Ingest", *map(str.capitalize, log.OUTCOMES)), cells)


def of_left_out(number: int) -> Listing[tuple[str, str]]:
    return Listing(
        log.left_out(catalogue(), number), ("What", "Where"), lambda row: list(map(Cell, row)), secondary=True
    )
