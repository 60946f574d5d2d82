"""/ingest and /validate: files in the request body, or in a form."""

import dataclasses
import json
from functools import partial
from typing import Any

from flask import Blueprint, Response, request

from pmld.errors import UsageError
from pmld.ingest.options import IngestOptions, ReadOptions
from pmld.mappers.draft import base_name
from pmld.readers.files.inputs import Input
from pmld.values.text import BadValueError, tidy, yes_no
from pmld.web import access, bodies, negotiation, responses
from pmld.web.context import service

routes = Blueprint("uploads", __name__)
_FLAGS = ("strict", "dry_run", "replace", "keep_edits")
_READING = ("schema", "collection", "date_order", "encoding")


def _sent(flags: tuple[str, ...] = ()) -> tuple[list[Input], dict[str, Any]]:
    is_form = request.mimetype == bodies.MULTIPART
    files, form = bodies.form() if is_form else ([bodies.whole(request.args.get("name") or "request body")], [])
    if not (sources := [Input(str(file.path), tidy(base_name(file.name))[:255]) for file in files if file.name]):
        raise UsageError("No file was sent. Choose a file, or send it as the request body.")
    return sources, _options(form, flags)


def _options(form: list[tuple[str, str]], flags: tuple[str, ...]) -> dict[str, Any]:
    """The command's options, from the query string or the form. A mistyped one must not be passed over."""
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
    sources, options = _sent(_FLAGS)
    report = service().ingest(sources, IngestOptions(by=by, **options))
    body = dataclasses.asdict(report) | {"remarks": [remark.as_json() for remark in report.remarks]}
    del body["named"], body["flaws"]
    status = 400 if report.unreadable else 422 if report.skipped else 200
    return responses.content(negotiation.JSON, json.dumps(body, ensure_ascii=False, indent=2) + "\n", status)


@routes.post("/validate")
def validate() -> Response:
    sources, options = _sent()
    heading = "Check of " + ", ".join(source.name for source in sources[:20]) + " and more" * (len(sources) > 20)
    return responses.validation_report(partial(service().validate, sources, ReadOptions(**options)), 200, heading)
