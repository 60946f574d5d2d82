"""A new PMDO record. The form becomes a sheet with a row for each file, which is ingested like any."""

import csv
from collections import defaultdict
from collections.abc import Iterable

from flask import Blueprint, Response, request

from pmld.errors import PmldError, RefusedError
from pmld.ingest.options import IngestOptions
from pmld.mappers import draft
from pmld.mappers.pmdo import columns
from pmld.readers.files.inputs import Input
from pmld.updates.edits import fields
from pmld.web.context import catalogue, link, release, scratch, service
from pmld.web.forms.posting import archivist, done, page, posted, typed
from pmld.web.forms.uploading import collections
from pmld.web.negotiation import HTML
from pmld.web.wording import for_browser

routes = Blueprint("entering", __name__)
_MOST_FILES = 20
_MEANINGS = {
    "Resolution": "For an image, such as 600 dpi; for sound, such as 44.1 kHz; for video, such as 720 x 576.",
    "Dimensions": "Height by width, such as 3000 x 2000.",
    "File Format": "The file's format, with its version if you know it.",
    "Checksum": "The file's checksum, such as the 32 digits of its MD5.",
}


def _fields(entries: Iterable[draft.Field], kind: str) -> list[fields.Field]:
    found = ((entry.source, fields.field(entry.term, "pmdo", kind)) for entry in entries)
    return [one._replace(title=column, meaning=_MEANINGS.get(column, one.meaning)) for column, one in found]


def _of_file() -> list[fields.Field]:
    return [
        *_fields([*columns.FILE, columns.CHECKSUM], "File"),
        *_fields(columns.CAPTURE, "Capture"),
        *(
            one._replace(essential=False)
            for one in _fields([columns.REVISION_DATE, columns.REVISION_HISTORY], "Revision")
        ),
    ]


def _sheet(files: int) -> Input:
    shared, own = [entry.source for entry in columns.OBJECT], [one.title for one in _of_file()]
    rows = [[typed(f"{number} {column}") for column in own] for number in range(files)]
    with (path := scratch() / "form.csv").open("w", encoding="utf-8", newline="") as output:
        writer = csv.writer(output, quoting=csv.QUOTE_ALL)
        writer.writerow(shared + own)
        writer.writerows([*map(typed, shared), *row] for row in [row for row in rows if any(row)] or rows[:1])
    return Input(str(path), f"Form for {typed(columns.ID.source)[:100]}".replace("/", " ").replace("\\", " "))


def _findings(source: Input, options: IngestOptions, files: int) -> dict[str, list[tuple[str, str]]]:
    """By the name of the input; those that fit none are under ""."""
    filled = [n for n in range(files) if any(typed(f"{n} {one.title}") for one in _of_file())] or [0]
    report = service().validate([source], options, HTML, scratch() / "report")
    found = defaultdict(list)
    found[""] = [("Warning", remark) for remark in report.remarks]
    for result in (result for results in report.records for result in results if result.severity != "Info"):
        column = columns.column_named(result.element.removeprefix("PMDO ")) or ""
        row = result.place.rpartition("row ")[2]
        number = filled[min(int(row) - 2, len(filled) - 1)] if row.isdecimal() else filled[0]
        is_shared = column in ("", *(entry.source for entry in columns.OBJECT))
        message = for_browser(result.message)
        if not column:
            message = f"{result.element}: {message}"
        found[column if is_shared else f"{number} {column}"].append((result.severity, message))
    return {name: said for name, said in found.items() if said}


@routes.route("/new", methods=["GET", "POST"])
def new() -> Response:
    files, error, findings = int(typed("files")[:3]) if typed("files").isdecimal() else 1, None, {}
    files = max(1, min(files + (typed("action") == "more"), _MOST_FILES))
    if request.method == "POST" and typed("action") != "more":
        release()
        source, collection = _sheet(files), typed("collection") or None
        options = IngestOptions("pmdo", collection, encoding="utf-8", by=archivist().name, only_new=True)
        try:
            if not (
                typed(columns.ID.source) and any(typed(f"{n} {one.title}") for n in range(files) for one in _of_file())
            ):
                raise RefusedError(
                    f"Nothing was stored. Give at least the {columns.ID.source}, and something of one file."
                )
            findings = _findings(source, options, files)
            if findings and not (typed("action") == "anyway" and posted().get("seen") == str(sorted(findings))):
                raise RefusedError("Nothing was stored yet. Mend what is marked below, or store it with its findings.")
            if not (report := service().ingest([source], options)).new:
                reasons = [for_browser(remark.message) for remark in report.remarks]
                raise RefusedError(" ".join(["Nothing was stored.", *reasons]))
            return done(link("search", q=typed(columns.ID.source) or None), "The record is stored.")
        except PmldError as failure:
            error = failure
    return page(
        "new.html",
        error,
        heading="New PMDO record",
        shared=_fields(columns.OBJECT, "Object"),
        own=_of_file(),
        files=files,
        findings=findings,
        seen=str(sorted(findings)),
        collections=collections(),
        formats=list(fields.format_names(catalogue())),
    )
