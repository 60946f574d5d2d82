"""A list's objects, or one object, as records in a schema; and the page that says what each schema leaves out."""

from flask import Response, request

from pmld.errors import UsageError
from pmld.reports.object_lists import Selection
from pmld.reports.queries.querying import taken
from pmld.web import context, responses

OFFERS = {
    "nlnz.xml": ("NLNZ", "application/xml"),
    "lmer.xml": ("LMER", "application/xml"),
    "pmdo.xlsx": ("PMDO workbook", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"),
    "pmdo.csv": ("PMDO CSV", "text/csv"),
    "premis.xml": ("PREMIS", "application/xml"),
    **{f"{schema}.zip": ("", "application/zip") for schema in ("nlnz", "lmer", "premis")},
}
"""By the value of `export`: its label, if pages link to it, and its media type."""


def records(selection: Selection) -> Response:
    name = request.args["export"]
    if name not in OFFERS:
        raise UsageError(f'"{name}" is not an export. Choose one of: {", ".join(OFFERS)}.')
    target = context.scratch() / name
    report = context.service().export_records(selection, name.partition(".")[0], target)
    if "report" in request.args:
        return responses.page("export.html", report=report, name=name, offers=OFFERS)
    response = responses.from_file(OFFERS[name][1], taken(target), f"{selection.key or 'records'}-{name}")
    response.headers.add("Link", f'<{context.here(report="")}>; rel="describedby"')
    return response
