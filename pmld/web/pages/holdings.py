"""The pages about the holdings as a whole."""

import dataclasses
from collections import defaultdict
from datetime import date
from typing import Any

from flask import Blueprint, Response, request

from pmld.errors import NotFoundError, UsageError
from pmld.formats.outside import RISKS
from pmld.mappers import schemas
from pmld.reports import file_lists, log, object_lists
from pmld.reports.file_lists import Scope, Tally
from pmld.reports.object_lists import Selection
from pmld.reports.worklist import STATES, Worklist
from pmld.web import negotiation, responses
from pmld.web.context import catalogue, here, link
from pmld.web.pages import display, paging, tables
from pmld.web.pages.paging import Listing

routes = Blueprint("pages", __name__)
_FAMILIES_IN_CHART = 12
_NONE = "-"
"""In an address, stands for "no collection" or "no format"."""


def _given(name: str) -> str | None:
    value = request.args.get(name) or None
    if name == "schema" and value:
        schemas.check_name(value := value.lower())
    return "" if value == _NONE else value


def _format_key() -> str | None:
    key = _given("of")
    if key and not catalogue().format(key):
        raise NotFoundError(f'There is no format "{key}".')
    return key


def _list_page(listing: Listing[Any], template: str = "list.html", **values: object) -> Response:
    return paging.download(listing) or responses.page(template, listing=listing, **values)


def _with_risk(risk: str) -> list[str]:
    """The formats whose worst rating is this one."""
    return [key for key, entry in catalogue().formats.items() if catalogue().risks(entry)[:1] == [risk]]


def _chart(totals: dict[str, Tally], work: Worklist) -> list[dict[str, Any]]:
    states = {key: state for state in STATES for key in work.formats(state)}
    families: dict[str, list[str]] = defaultdict(list)
    for key in sorted(totals, key=lambda key: tables.format_cell(key).text):
        families[(catalogue().formats[key].family or catalogue().formats[key].label) if key else ""].append(key)
    counts = {family: sum(totals[key].files for key in keys) for family, keys in families.items()}
    bars = []
    for family in sorted(families, key=lambda family: (-counts[family], family)):
        start, versions = 0.0, []
        for key in families[family]:
            width = 100 * totals[key].files / max(counts.values())
            name = (catalogue().formats[key].version or "no version") if key else "not stated or ambiguous"
            versions.append(
                {
                    "name": name,
                    "key": key,
                    "files": totals[key].files,
                    "x": start,
                    "width": max(width, 0.6),
                    "state": states.get(key, "fine"),
                    "current": work.totals.get(key, Tally()).files,
                    "href": link("files", of=key or _NONE),
                }
            )
            start += width
        address = link("files", family=family) if family else link("files", of=_NONE)
        bars.append({"name": family or "No format", "files": counts[family], "href": address, "versions": versions})
    return bars


@routes.get("/")
def overview() -> Response:
    work, totals = Worklist(catalogue()), file_lists.totals(catalogue())
    by_schema: dict[str, list[int]] = defaultdict(lambda: [0, 0])
    for schema, _, conforms, count in object_lists.totals(catalogue()):
        by_schema[schema][conforms] += count
    bars = _chart(totals, work)
    return responses.page(
        "overview.html",
        objects=sum(map(sum, by_schema.values())),
        holdings=Tally.of(list(totals.values())),
        work={state: work.tally(state) for state in STATES},
        policy=catalogue().policy,
        risks=[
            (risk, Tally.of([totals[key] for key in _with_risk(risk) if key in totals]))
            for risk in RISKS
            if catalogue().advice
        ],
        bars=bars[:_FAMILIES_IN_CHART],
        more_families=len(bars[_FAMILIES_IN_CHART:]),
        schemas=sorted(by_schema.items()),
        ingests=tables.of_ingests(5),
        failures=tables.of_failures(),
    )


@routes.get("/migration")
def migration() -> Response:
    state, rule = request.args.get("state") or "due", request.args.get("rule") or None
    written = request.args.get("as-of") or request.args.get("as_of")
    try:
        as_of = date.fromisoformat(written) if written else None
    except ValueError:
        raise UsageError(f'"{written}" is not a date. Write it like 2030-01-01.') from None
    if state not in STATES:
        raise UsageError(f'"{state}" is not a state. Choose one of: {", ".join(STATES)}.')
    policy = catalogue().policy
    if rule and rule not in [known.key for known in policy.rules]:
        raise NotFoundError("The policy in force has no such rule. It may have been changed since this link was made.")
    catalogue().check_collection(_given("collection"))
    work = Worklist(catalogue(), as_of, _given("schema"), _given("collection"), _format_key() or None)
    by_rule = [
        (known, "due" if known.due <= work.as_of else "upcoming")
        for known in sorted(policy.rules, key=lambda known: known.due)
    ]
    totals = object_lists.totals(catalogue())
    listing = tables.of_work(work, state, None if state == "uncertain" else rule)
    doubtful = dataclasses.replace(tables.of_work(work, "uncertain", None), secondary=True)
    return paging.download(listing, doubtful) or responses.page(
        "migration.html",
        listing=listing,
        doubtful=doubtful,
        only=work.only and catalogue().name_of(f"id/format/{work.only}"),
        work=work,
        state=state,
        rule=next((known for known in policy.rules if known.key == rule and state != "uncertain"), None),
        by_rule=[(known, when, work.tally(when, known.key)) for known, when in by_rule],
        policy=policy,
        schemas=sorted({row.schema for row in totals}),
        collections=sorted({row.collection for row in totals} - {""}),
    )


@routes.get("/validation")
def validation() -> Response:
    name = request.args.get("rule")
    if not name:
        totals = object_lists.totals(catalogue())
        failing, conforming = (sum(row.objects for row in totals if row.conforms == verdict) for verdict in (0, 1))
        return _list_page(tables.of_rules(), "validation.html", failing=failing, conforming=conforming)
    if name not in catalogue().rules:
        raise NotFoundError(f'There is no rule "{name}".')
    rule = catalogue().rules[name]
    listing = tables.of_breaches(rule)
    return _list_page(
        listing,
        heading=tables.headline(rule, listing.total),
        lead=rule.message,
        badge=display.severity(rule.severity),
    )


def _selection(query: str | None) -> Selection:
    conforms = request.args.get("conforms") or None
    if conforms not in (None, "true", "false"):
        raise UsageError("conforms must be true or false.")
    return Selection(query, _given("schema"), _given("collection"), conforms and conforms == "true", _format_key())


def _facets(selection: Selection, total: int) -> list[tuple[str, list[dict[str, Any]]]]:
    found = []
    for title, field, parameter in (
        ("Schema", "schema", "schema"),
        ("Collection", "collection", "collection"),
        ("Format", "format", "of"),
        ("Validation", "conforms", "conforms"),
    ):
        options = []
        chosen = getattr(selection, field)
        counted = object_lists.facet(catalogue(), selection, total, field)
        for value, count in counted[:15]:
            if field == "conforms":
                label, written = display.verdict(bool(value)).text, str(bool(value)).lower()
            else:
                written = str(value) or _NONE
                label = (
                    tables.format_cell(str(value)).text
                    if field == "format"
                    else str(value).upper()
                    if field == "schema"
                    else str(value) or "No collection"
                )
            if chosen in (None, value):
                options.append(
                    {
                        "label": label,
                        "count": count,
                        "on": chosen is not None,
                        "href": here(**{parameter: written if chosen is None else None}),
                    }
                )
        found.append((title, options))
    return found


@routes.get("/search")
def search() -> Response:
    query = request.args.get("q", "").strip()[:300]
    selection = _selection(query or None)
    listing = tables.of_objects(selection)
    return paging.download(listing) or responses.page(
        "search.html", listing=listing, query=query, facets=_facets(selection, listing.total) if query else []
    )


@routes.get("/objects")
def object_list() -> Response:
    selection = _selection(None)
    verdict = {True: "that conform", False: "that do not conform", None: ""}[selection.conforms]
    parts = (
        (selection.schema or "").upper(),
        "objects",
        selection.collection and f"in {selection.collection}",
        verdict,
    )
    heading = " ".join(filter(None, parts))
    return _list_page(tables.of_objects(selection), heading=heading[0].upper() + heading[1:])


@routes.get("/files")
def file_list() -> Response:
    key, family = _format_key(), request.args.get("family")
    keys, heading = None, "Files"
    if key is not None:
        keys, heading = [key], f"{catalogue().name_of(f'id/format/{key}')} files" if key else "Files with no format"
    elif risk := request.args.get("risk"):
        keys, heading = _with_risk(risk), f"Files in formats that NARA rates {risk} risk"
    elif family:
        keys, heading = (
            [k for k, entry in catalogue().formats.items() if (entry.family or entry.label) == family],
            f"{family} files",
        )
    files = file_lists.in_formats(catalogue(), keys, Scope(_given("schema"), _given("collection")))
    return _list_page(tables.of_files(files), heading=heading)


@routes.get("/fixity")
def failure_list() -> Response:
    lead = "Each stays here until a check finds it intact again, or a person runs “pmld accept” on it."
    return _list_page(tables.of_failures(), heading="Files that failed their last check", lead=lead)


@routes.get("/formats")
def format_list() -> Response:
    return _list_page(tables.of_formats(), heading="Formats")


@routes.get("/ingests")
def ingest_list() -> Response:
    return _list_page(tables.of_ingests(), heading="Ingests")


@routes.get("/ingests/<int(max=1000000000):number>")
def ingest_page(number: int) -> Response:
    entry = log.ingest(catalogue(), number)
    show = request.args.get("show", "")
    new = {"new": True, "updated": False}.get(show)
    stored = tables.of_objects(Selection(ingest=number, new=new, conforms=False if show == "flagged" else None))
    left_out = tables.of_left_out(number)
    return paging.download(stored, left_out) or responses.page(
        "ingest.html", entry=entry, show=show, what=log.described(entry), listing=stored, left_out=left_out
    )


@routes.get("/health")
def health() -> Response:
    snapshot = catalogue().snapshot
    status = "incomplete" if snapshot.lacking else "ok"
    response = responses.content(negotiation.JSON, f'{{"status": "{status}", "commit": {snapshot.head.number}}}\n')
    response.cache_control.no_store = True
    return response
