"""Recording migrations, accepting a change, and removing an object."""

from flask import Blueprint, Response, request

from pmld.catalogue.events.event_details import EventDetails
from pmld.errors import NotFoundError, PmldError, UsageError
from pmld.holdings.changes import acceptance, migrations
from pmld.holdings.changes.migration_tables import Pair
from pmld.model import iris
from pmld.reports import fixity
from pmld.updates import removal
from pmld.updates.edits import fields
from pmld.web.context import catalogue, link, page_of, service
from pmld.web.forms.posting import archivist, done, page, posted, typed, write
from pmld.web.pages import display

routes = Blueprint("care", __name__)


def _file(key: str) -> list[fixity.Description]:
    if not (members := catalogue().descriptions_of(iris.file_iri(key))):
        raise NotFoundError("The catalogue has no such file. A correction may have replaced it.")
    return members


def _reason() -> str:
    if not typed("reason"):
        raise UsageError("Give the reason. It stays in the history.")
    return typed("reason")


@routes.route("/migrated", methods=["GET", "POST"])
def migrated() -> Response:
    files, error = [_file(key)[0] for key in dict.fromkeys(request.args.getlist("file"))], None
    if not files:
        return done(link("migration"), "Choose on the worklist which migrations to record.")
    if request.method == "POST":
        try:
            given = [(file, text) for file in files if (text := typed(f"new {file.key}"))]
            if not (pairs := [Pair(file.key, service().allowed(text), f"{file.own.name}: ") for file, text in given]):
                raise UsageError("Give the path of at least one new file.")
            steps = posted().get("steps", "").split("\n")
            details = EventDetails(typed("software"), typed("permission"), typed("permission-date") or None, steps)
            declared, replace = typed("declared") or None, bool(typed("replace"))
            said = write(migrations.migrated, pairs, declared, details, by=archivist().name, replace=replace)
            return done(link("migration"), *said)
        except PmldError as failure:
            error = failure
    return page(
        "migrated.html",
        error,
        heading="Record migrations",
        files=files,
        formats=list(fields.format_names(catalogue())),
        service=service(),
    )


@routes.route("/accept/<key>", methods=["GET", "POST"])
def accept(key: str) -> Response:
    members, error = _file(key), None
    standing = fixity.standing(catalogue(), members)
    if request.method == "POST":
        try:
            seen, roots = (typed("state"), typed("checked")), service().roots()
            said = write(acceptance.accept, [key], _reason(), by=archivist().name, within=roots, seen=seen)
            return done(link("fixity"), *said)
        except PmldError as failure:
            error = failure
    return page(
        "accept.html",
        error,
        heading=f"Accept {members[0].own.name} as it is",
        iri=members[0].iri,
        standing=standing,
        badge=display.condition(standing.state),
    )


@routes.route("/remove/<key>", methods=["GET", "POST"])
def remove(key: str) -> Response:
    row, error = catalogue().object(key), None
    if not row:
        raise NotFoundError("The catalogue has no object with this key.")
    if request.method == "POST":
        try:
            write(removal.remove, key, _reason(), archivist().name)
            return done(link("log"), f'"{row.name}" is removed.')
        except PmldError as failure:
            error = failure
    return page("remove.html", error, heading=f"Remove {row.name}", row=row, back=page_of(row.iri))
