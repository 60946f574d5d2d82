"""The lists of the holdings: the worklist, findings, objects, files, formats and ingests."""

import dataclasses
from typing import Any

from flask import Blueprint, Response, request

from pmld.errors import NotFoundError, UsageError
from pmld.mappers import schemas
from pmld.model import iris
from pmld.reports import file_lists, log, object_lists
from pmld.reports.file_lists import Scope
from pmld.reports.object_lists import Selection
from pmld.reports.worklist import STATES, Worklist
from pmld.updates.edits import form_edits
from pmld.web import negotiation, responses
from pmld.web.context import catalogue, day_in, here, link
from pmld.web.pages import display, paging, tables
from pmld.web.pages.display import NONE
from pmld.web.pages.paging import Listing

routes = Blueprint("pages", __name__)
_FILES_FOUND = 10


def _given(name: str) -> str | None:
    value = request.args.get(name) or None
    if name == "schema" and value:
        schemas.check_name(value := value.lower())
    return "" if value == NONE else value


def _format_key() -> str | None:
    key = _given("of")
    if key and not catalogue().format(key):
        raise NotFoundError(f'There is no format "{key}".')
    return key


def _list_page(listing: Listing[Any], template: str = "list.html", **values: object) -> Response:
    return paging.download(listing) or responses.page(template, listing=listing, **values)


@routes.get("/migration")
def migration() -> Response:
    state, rule = request.args.get("state") or "due", request.args.get("rule") or None
    if state not in STATES:
        raise UsageError(f'"{state}" is not a state. Choose one of: {", ".join(STATES)}.')
    policy = catalogue().policy
    if rule and rule not in [known.key for known in policy.rules]:
        raise NotFoundError("The policy in force has no such rule. It may have been changed since this link was made.")
    catalogue().check_collection(_given("collection"))
    work = Worklist(
        catalogue(), day_in("as-of", "as_of"), _given("schema"), _given("collection"), _format_key() or None
    )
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
        file_keys=lambda: [iris.key_of(item.file_iri) for item in listing.shown],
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
        mend=link("supply", rule=name) if listing.total and form_edits.can_supply(rule) else None,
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
                written = str(value) or NONE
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
    is_plain = query and set(request.args) == {"q"}
    return paging.download(listing) or responses.page(
        "search.html",
        files=[tables.file_cells(f) for f in file_lists.named(catalogue(), query, _FILES_FOUND + 1)]
        if is_plain
        else [],
        most_files=_FILES_FOUND,
        listing=listing,
        query=query,
        facets=_facets(selection, listing.total) if query else [],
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
        keys, heading = file_lists.with_risk(catalogue(), risk), f"Files in formats that NARA rates {risk} risk"
    elif family:
        keys, heading = (
            [k for k, entry in catalogue().formats.items() if (entry.family or entry.label) == family],
            f"{family} files",
        )
    files = file_lists.in_formats(catalogue(), keys, Scope(_given("schema"), _given("collection")))
    return _list_page(tables.of_files(files), heading=heading)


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
