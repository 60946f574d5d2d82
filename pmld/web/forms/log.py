"""The log, and taking an entry back."""

from flask import Blueprint, Response, request

from pmld.errors import PmldError, RefusedError
from pmld.ingest import run_messages
from pmld.reports import log
from pmld.updates.reversals import undo
from pmld.web import responses
from pmld.web.context import catalogue, link
from pmld.web.forms.posting import archivist, done, page, write
from pmld.web.pages import display, paging
from pmld.web.pages.display import Cell
from pmld.web.pages.paging import Listing

routes = Blueprint("log", __name__)
_MOST_NAMED = 50


@routes.get("/log")
def entries() -> Response:
    undone = log.undone(catalogue())

    def cells(entry: log.Entry) -> tuple[Cell, ...]:
        state = Cell(f"Undone by {undone[entry.number]}", badge="plain") if entry.number in undone else Cell("")
        what = Cell(f"{entry.number}: {entry.kind}", link(f"log/{entry.number}"), log.described(entry))
        return what, Cell(display.moment(entry.time)), Cell(entry.by), Cell(log.outcome(entry)), state

    listing = Listing(log.whole(catalogue()), ("Entry", "When", "Who", "Outcome", "State"), cells)
    lead = "Every change to the catalogue, the latest first. Open an entry to read its remarks or to undo it."
    return paging.download(listing) or responses.page("list.html", listing=listing, heading="Log", lead=lead)


@routes.route("/log/<int(max=1000000000):number>", methods=["GET", "POST"])
def entry(number: int) -> Response:
    error, hindrance = None, None
    if request.method == "POST":
        try:
            return done(link("log"), write(undo.undo, number, archivist().name))
        except PmldError as failure:
            error = failure
    try:
        undo.undoable(catalogue(), number)
    except RefusedError as refusal:
        hindrance = str(refusal)
    found = log.entry(catalogue(), number)
    return page(
        "entry.html",
        error,
        heading=f"Entry {number}: {found.kind}",
        entry=found,
        outcome=log.outcome(found),
        hindrance=hindrance,
        objects=log.touched(catalogue(), number, _MOST_NAMED + 1),
        most=_MOST_NAMED,
        groups=run_messages.grouped(log.remarks(catalogue(), number)),
    )
