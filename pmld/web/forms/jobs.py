"""Scans, checks and moves within the folders that the settings list."""

from contextlib import suppress
from itertools import islice

from flask import Blueprint, Response, request

from pmld.errors import NotFoundError, PmldError, UsageError
from pmld.holdings.changes import listed_moves
from pmld.holdings.jobs import Choices
from pmld.ingest import run_messages
from pmld.web.context import link, service
from pmld.web.forms.posting import archivist, done, page, see, typed, write
from pmld.web.forms.uploading import collections

routes = Blueprint("jobs", __name__)
_MOST_OFFERED = 500


def _offered() -> list[str]:
    """The listed folders, and those directly in them."""
    found = []
    for root in service().roots():
        found.append(root)
        with suppress(OSError):
            found += sorted(path for path in islice(root.iterdir(), _MOST_OFFERED) if path.is_dir())
    return [text for text in map(str, found) if text.isprintable()]


@routes.route("/jobs", methods=["GET", "POST"])
def start() -> Response:
    error = None
    if request.method == "POST":
        try:
            if typed("action") not in ("scan", "fixity") or not typed("folder"):
                raise UsageError("Name a folder, and choose whether to scan or to check it.")
            choices = Choices(typed("collection") or None, bool(typed("replace")), bool(typed("as-copy")))
            job = service().jobs.start(typed("action"), typed("folder"), choices, archivist().name)
            return see(link(f"jobs/{job.number}"))
        except PmldError as failure:
            error = failure
    return page(
        "jobs.html",
        error,
        heading="Scan or check a folder",
        service=service(),
        folders=_offered(),
        collections=collections(),
    )


@routes.route("/moved", methods=["GET", "POST"])
def moved() -> Response:
    error = None
    if request.method == "POST":
        try:
            if not (typed("old") and typed("new")):
                raise UsageError("Say where the files were, and where they are now.")
            said = write(listed_moves.move, typed("old"), typed("new"), archivist().name, bool(typed("replace")))
            return done(link("fixity"), *said.split("\n"))
        except PmldError as failure:
            error = failure
    return page("moved.html", error, heading="Record a move", service=service(), folders=_offered())


@routes.get("/jobs/<int(max=1000000000):number>")
def progress(number: int) -> Response:
    if not (job := next((job for job in service().jobs.all if job.number == number), None)):
        raise NotFoundError("The server knows of no such job. What a job has stored is in the log.")
    result, heading = job.result, f"{'Scan' if job.kind == 'scan' else 'Check'} of {job.top.name or job.top}"
    response = page(
        "job.html",
        heading=heading,
        job=job,
        collections=collections(),
        result=result,
        groups=run_messages.grouped(result.remarks if result else ()),
    )
    if not result:
        response.headers["Refresh"] = "2"
        response.cache_control.no_store = True
    return response
