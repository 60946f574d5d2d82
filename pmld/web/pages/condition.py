"""How the holdings are faring: /fixity and /report."""

import json
from datetime import date

from flask import Blueprint, Response, request

from pmld.errors import UsageError
from pmld.reports import fixity, period
from pmld.web import negotiation, responses
from pmld.web.context import catalogue, day_in, service
from pmld.web.pages import paging, tables

routes = Blueprint("condition", __name__)


@routes.get("/fixity")
def checks() -> Response:
    if (show := request.args.get("show") or "failed") not in ("failed", "never", "longest"):
        raise UsageError(f'"{show}" is not a list of this page. Choose one of: failed, never, longest.')
    rows = fixity.failures(catalogue()) if show == "failed" else fixity.waiting(catalogue(), show == "longest")
    listing = tables.of_checked(rows)
    return paging.download(listing) or responses.page(
        "fixity.html", heading="Fixity", show=show, listing=listing, checks=fixity.overview(catalogue())
    )


@routes.get("/report")
def report() -> Response:
    media_type = negotiation.choose({**negotiation.PAGE, negotiation.JSON: ("json",)})
    found = period.report(catalogue(), day_in("from"), day_in("to"))
    if media_type == negotiation.JSON:
        return responses.content(media_type, json.dumps(period.as_data(found), ensure_ascii=False, indent=1) + "\n")
    return responses.page(
        "period.html", heading="Preservation report", report=found, about=service().about, today=date.today()
    )
