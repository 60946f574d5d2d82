"""The first page."""

from collections import defaultdict
from typing import Any

from flask import Blueprint, Response

from pmld.formats.outside import RISKS
from pmld.reports import file_lists, fixity, object_lists
from pmld.reports.file_lists import Tally
from pmld.reports.worklist import STATES, Worklist
from pmld.web import responses
from pmld.web.context import catalogue, link
from pmld.web.pages import tables
from pmld.web.pages.display import NONE

routes = Blueprint("overview", __name__)
_FAMILIES_IN_CHART = 12
_COUNTED_AT_ONCE = 200_000
"""In a store with more files, only /fixity waits for the count of those that were never checked."""


def _chart(totals: dict[str, Tally], work: Worklist) -> list[dict[str, Any]]:
    states = {key: state for state in STATES for key in work.formats(state)}
    families: dict[str, list[str]] = defaultdict(list)
    for key in sorted(totals, key=lambda key: tables.format_cell(key).text):
        families[(catalogue().formats[key].family or catalogue().formats[key].label) if key else ""].append(key)
    counts = {family: sum(totals[key].files for key in keys) for family, keys in families.items()}
    bars = []
    for family in sorted(families, key=lambda family: (-counts[family], family)):
        start, versions, pieces = 0.0, [], []
        for key in families[family]:
            current = work.totals.get(key, Tally()).files
            state, replaced = states.get(key, "fine"), totals[key].files - current
            for tone, files in ((state, current), ("replaced", replaced)):
                width = 100 * files / max(counts.values())
                pieces += [{"state": tone, "x": start, "width": max(width, 0.6), "files": files}] * bool(files)
                start += width
            versions.append(
                {
                    "name": (catalogue().formats[key].version or "no version") if key else "not stated or ambiguous",
                    "key": key,
                    "files": totals[key].files,
                    "state": state if current else "replaced",
                    "current": current,
                    "replaced": replaced,
                    "href": link("files", of=key or NONE),
                }
            )
        address = link("files", family=family) if family else link("files", of=NONE)
        bars.append(
            {
                "name": family or "No format",
                "files": counts[family],
                "href": address,
                "versions": versions,
                "pieces": pieces,
            }
        )
    return bars


@routes.get("/")
def overview() -> Response:
    work, totals = Worklist(catalogue()), file_lists.totals(catalogue())
    schemas = object_lists.by_schema(catalogue())
    bars, held = _chart(totals, work), Tally.of(list(totals.values()))
    return responses.page(
        "overview.html",
        objects=sum(good + failing for _, good, failing in schemas),
        holdings=held,
        work={state: work.tally(state) for state in STATES},
        policy=catalogue().policy,
        risks=[
            (risk, Tally.of([totals[key] for key in file_lists.with_risk(catalogue(), risk) if key in totals]))
            for risk in RISKS
            if catalogue().advice
        ],
        bars=bars[:_FAMILIES_IN_CHART],
        more_families=len(bars[_FAMILIES_IN_CHART:]),
        schemas=schemas,
        ingests=tables.of_ingests(5),
        failures=tables.of_checked(fixity.failures(catalogue())),
        checks=fixity.overview(catalogue()) if held.files <= _COUNTED_AT_ONCE else fixity.known_overview(catalogue()),
    )
