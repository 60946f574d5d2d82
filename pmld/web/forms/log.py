"""The log, and taking an entry back."""

from flask import Blueprint, Response, request

from pmld.errors import PmldError, RefusedError, UsageError
from pmld.ingest import run_messages
from pmld.reports import log
from pmld.updates.reversals import undo
from pmld.web import responses
from pmld.web.context import catalogue, link
from pmld.web.forms.posting import archivist, done, page, posted, typed, write
from pmld.web.pages import display, paging
from pmld.web.pages.display import Cell
from pmld.web.pages.paging import Listing

routes = Blueprint("log", __name__)
_MOST_NAMED = 50
_MOST_CHANGES = 200
_CHANGES_IN_A_ROW = 3


@routes.get("/log")
def entries() -> Response:
    def cells(entry: log.Entry) -> tuple[Cell, ...]:
        about = ", ".join(log.sources(catalogue(), entry)) if entry.kind == "remove" else log.described(entry)
        what = Cell(f"{entry.number}: {entry.kind}", link(f"log/{entry.number}"), about)
        outcome = Cell(log.outcome(entry), note="; ".join(log.change_lines(catalogue(), entry, _CHANGES_IN_A_ROW)))
        state = log.state(catalogue(), entry)
        return what, Cell(display.moment(entry.time)), Cell(entry.by), outcome, Cell(state, badge=state and "plain")

    listing = Listing(log.whole(catalogue()), ("Entry", "When", "Who", "Outcome", "State"), cells)
    lead = "Every change to the catalogue, the latest first. Open an entry to read its remarks or to undo it."
    return paging.download(listing) or responses.page("list.html", listing=listing, heading="Log", lead=lead)


@routes.route("/log/<int(max=1000000000):number>", methods=["GET", "POST"])
def entry(number: int) -> Response:
    error = None
    if request.method == "POST":
        try:
            only = [typed("only")] if "only" in posted() else []
            if only == [""]:
                raise UsageError("Name the file for which to undo this entry.")
            return done(link("log"), write(undo.undo, number, archivist().name, only))
        except PmldError as failure:
            error = failure
    found = log.entry(catalogue(), number)
    hindrance = None
    try:
        undo.undoable(catalogue(), number)
    except RefusedError as refusal:
        hindrance = str(refusal)
    changes, more_changes = log.changes(catalogue(), number, _MOST_CHANGES)
    return page(
        "entry.html",
        error,
        heading=f"Entry {number}: {found.kind}",
        entry=found,
        sources=log.sources(catalogue(), found),
        outcome=log.outcome(found),
        state=log.state(catalogue(), found),
        hindrance=hindrance,
        objects=log.touched(catalogue(), number, _MOST_NAMED + 1),
        files=undo.separable_files(catalogue(), found, _MOST_NAMED + 1),
        changes=changes,
        more_changes=more_changes,
        most=_MOST_NAMED,
        groups=run_messages.grouped(log.remarks(catalogue(), number)),
    )
