"""/ingest and /validate: files in the request body, or in a form."""

import dataclasses
import json
import shutil
from typing import Any

from flask import Blueprint, Response, request

from pmld.errors import InputError, UsageError
from pmld.ingest.options import IngestOptions, ReadOptions
from pmld.mappers.draft import base_name
from pmld.readers.inputs import Input
from pmld.values.text import BadValueError, tidy, yes_no
from pmld.web import access, negotiation, responses
from pmld.web.context import scratch, service

routes = Blueprint("uploads", __name__)
_FLAGS = ("strict", "dry_run", "replace")
_READING = ("schema", "collection", "date_order", "encoding")


def _sources() -> list[Input]:
    if request.mimetype == "multipart/form-data":
        parts = [(part.stream, part.filename) for _, part in request.files.items(multi=True) if part.filename]
    else:
        parts = [(request.stream, request.args.get("name") or "request body")]
    if not parts:
        raise UsageError("No file was sent. Choose a file, or send it as the request body.")
    folder, sources = scratch(), []
    for number, (stream, name) in enumerate(parts):
        with (folder / str(number)).open("wb") as target:
            shutil.copyfileobj(stream, target)
        sources.append(Input(target.name, tidy(base_name(name or ""))[:255]))
    return sources


def _options(flags: tuple[str, ...] = ()) -> dict[str, Any]:
    """The command's options, from the query string or the form. A mistyped one must not be passed over."""
    form = request.form.items(multi=True) if request.mimetype == "multipart/form-data" else ()
    chosen: dict[str, Any] = {"supply": {}}
    for written, value in [*request.args.items(multi=True), *form]:
        name = written.replace("-", "_")
        if name == "set" and "=" in value:
            chosen["supply"].update([value.split("=", 1)])
        elif name in _READING:
            chosen[name] = value or None
        elif name in flags:
            try:
                chosen[name] = value in ("", "on") or yes_no(value)
            except BadValueError as problem:
                raise UsageError(f'{written}: "{value}" {problem}') from None
        elif name not in ("name", "format"):
            known = ", ".join((*_READING, *flags, "name")).replace("_", "-")
            raise UsageError(f'"{written}" is not understood. The options are {known}, and set=ELEMENT=VALUE.')
    return chosen


@routes.post("/ingest")
def ingest() -> Response:
    by = access.token_holder()
    report = service().ingest(_sources(), IngestOptions(by=by, **_options(_FLAGS)))
    body = dataclasses.asdict(report) | {"remarks": [remark._asdict() for remark in report.remarks]}
    status = 400 if report.unreadable else 422 if report.skipped else 200
    return responses.content(negotiation.JSON, json.dumps(body, ensure_ascii=False, indent=2) + "\n", status)


@routes.post("/validate")
def validate() -> Response:
    sources = _sources()
    records, remarks = service().validate(sources, ReadOptions(**_options()))
    if unreadable := [str(remark) for remark in remarks if remark.kind == "unreadable"]:
        raise InputError("\n".join(unreadable))
    return responses.validation_report(
        records, remarks, 200, "Check of " + ", ".join(source.name for source in sources)
    )
