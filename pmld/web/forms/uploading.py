"""Files are put aside, tried in a dry run, and stored only as that was shown."""

import dataclasses
import secrets
import shutil
from dataclasses import dataclass
from pathlib import Path

from flask import Blueprint, Response, g

from pmld.errors import NotFoundError, PmldError, UsageError
from pmld.ingest import run_messages
from pmld.ingest.options import IngestOptions
from pmld.ingest.report import IngestReport
from pmld.mappers.draft import base_name
from pmld.readers.files.inputs import Input
from pmld.reports import object_lists
from pmld.values.text import tidy
from pmld.web.context import catalogue, link, release, service
from pmld.web.forms.posting import archivist, done, page, see, typed

routes = Blueprint("uploading", __name__)
_WAITING = 5
"""The uploads that one session may leave undecided."""


@dataclass
class Upload:
    folder: Path
    sources: list[Input]
    options: IngestOptions
    report: IngestReport | PmldError = dataclasses.field(default_factory=IngestReport)
    stamp: str = ""
    """Of the commit that the report was made against."""
    is_stored: bool = False

    def run(self, dry_run: bool) -> None:
        self.stamp = catalogue().snapshot.head.stamp
        release()
        try:
            self.report = service().ingest(self.sources, dataclasses.replace(self.options, dry_run=dry_run))
            self.is_stored = not dry_run
        except PmldError as error:
            self.report = error

    def discard(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)


def collections() -> list[str]:
    return sorted({row.collection for row in object_lists.totals(catalogue())} - {""})


def _chosen() -> IngestOptions:
    return IngestOptions(
        collection=typed("collection") or None,
        date_order=typed("date-order") or None,
        encoding=typed("encoding") or None,
        strict=bool(typed("strict")),
        replace=bool(typed("replace")),
        keep_edits=bool(typed("keep-edits")),
        prune=bool(typed("prune")),
        by=archivist().name,
        uploaded=True,
        listing=True,
    )


def _waiting(key: str) -> Upload:
    if not (found := archivist().uploads.get(key)):
        raise NotFoundError("This upload is no longer waiting. Upload the files again.")
    assert isinstance(found, Upload)
    return found


@routes.get("/ingest")
def choose(error: PmldError | None = None) -> Response:
    return page("upload.html", error, heading="Add records", collections=collections())


@routes.post("/uploads")
def receive() -> Response:
    if not (files := [file for file in g.files if file.name]):
        return choose(UsageError("No file was sent. Choose at least one."))
    held, key = archivist().uploads, secrets.token_hex(12)
    (folder := service().scratch / key).mkdir()
    sources = [Input(str(shutil.move(file.path, folder)), tidy(base_name(file.name))[:255]) for file in files]
    held[key] = upload = Upload(folder, sources, _chosen())
    for oldest in list(held)[:-_WAITING]:
        held.pop(oldest).discard()
    upload.run(dry_run=True)
    return see(link(f"uploads/{key}"))


@routes.get("/uploads/<key>")
def preview(key: str) -> Response:
    upload = _waiting(key)
    report, error = (None, upload.report) if isinstance(upload.report, PmldError) else (upload.report, None)
    said = report.remarks if report else []
    codes = {remark.code for remark in said}
    return page(
        "preview.html",
        error,
        heading="What was stored" if upload.is_stored else "What would be stored",
        upload=upload,
        report=report,
        groups=run_messages.grouped(said),
        unclear_dates="date-order-unclear" in codes,
        recalled_order="date-order-recalled" in codes,
        omitted="objects-omitted" in codes,
        overwritten="edit-overwritten" in codes,
        collections=collections(),
    )


@routes.post("/uploads/<key>")
def decide(key: str) -> Response:
    upload, address = _waiting(key), link(f"uploads/{key}")
    if upload.is_stored:
        return see(address)
    if typed("action") == "discard":
        archivist().uploads.pop(key).discard()
        return done(link("ingest"), "The upload was discarded, and nothing was stored.")
    shown, options = upload.report, _chosen()
    is_as_shown = options == upload.options and isinstance(shown, IngestReport)
    if typed("action") != "store" or not is_as_shown or upload.stamp != catalogue().snapshot.head.stamp:
        upload.options = options
        upload.run(dry_run=True)
    if typed("action") != "store":
        return see(address)
    if upload.report != shown:
        why = "the catalogue has changed" if is_as_shown else "you have changed the choices"
        return done(address, f"Nothing was stored yet: {why}, and so has the outcome. Look at it, and store again.")
    upload.run(dry_run=False)
    if upload.is_stored:
        upload.discard()
    return see(address)
