"""The Flask application: its routes, and what happens around every request."""

import logging
import time
from collections.abc import Collection, Iterable
from typing import Any
from urllib.parse import quote, unquote, urlsplit

from flask import Flask, Response, g, request
from werkzeug.exceptions import HTTPException, MethodNotAllowed

from pmld.errors import PmldError, StoreError, UsageError
from pmld.messages.message import Message
from pmld.service import STORAGE_FAULTS, Service
from pmld.web import access, bodies, compression, context, forms, negotiation, responses, sessions
from pmld.web.cache import Cache
from pmld.web.pages import condition, display, holdings, overview, reference
from pmld.web.protocols import changes, descriptions, documents, graphs, sparql, uploads
from pmld.web.wording import for_browser

_log = logging.getLogger("pmld.access")
_LONGEST_ERROR = 110_000
_HEADINGS = {404: "Not found", 401: "A token is needed", 503: "Please try again", 500: "Something went wrong"}


def _error(status: int, said: str | PmldError) -> Response:
    if negotiation.accepted({"text/plain": (), **negotiation.PAGE}) == negotiation.HTML:
        heading = _HEADINGS.get(status, "That request cannot be carried out")
        message = for_browser(said)[:_LONGEST_ERROR]
        response = responses.page("error.html", status, heading=heading, message=message, code=status)
    else:
        response = responses.content("text/plain", str(said)[:_LONGEST_ERROR] + "\n", status)
    if status == 503:
        response.headers["Retry-After"] = "5"
    return response


def _failed(error: Exception) -> Response:
    if isinstance(error, HTTPException):
        known = request.url_rule is not None or error.code != 404
        response = _error(
            error.code or 500, (error.description or "") if known else "There is nothing at this address."
        )
        if isinstance(error, MethodNotAllowed):
            response.allow.update(sorted(error.valid_methods or ()))
        return response
    if isinstance(error, PmldError) and error.http_status != 500:
        return _error(error.http_status, error)
    # These messages name paths on the server, so they go to its log.
    expected = isinstance(error, STORAGE_FAULTS)
    logging.getLogger("pmld").error("%s", error, exc_info=None if expected else error)
    return _error(500, Message("server-fault", "The catalogue could not answer."))


def _finished(response: Response) -> Response:
    if request.endpoint != "static":
        response.vary.update(["Accept", *["Authorization"] * ("shows_paths" in g)])
        if not response.cache_control.no_store:
            response.cache_control.no_cache = True
            if request.method in ("GET", "HEAD") and response.status_code == 200 and not response.direct_passthrough:
                response.add_etag()
                response.make_conditional(request)
        compression.apply(response)
    if lacking := g.get("lacking"):
        response.headers["Pmld-Incomplete"] = lacking.encode("ascii", "replace").decode()
    if g.get("shows_paths") or g.get("archivist") or "csrf_token" in g:
        response.cache_control.private = True
    if _log.isEnabledFor(logging.INFO):
        target = quote(request.environ.get("REQUEST_URI", request.path)[:500], "%/?&=+:,", "latin-1", "replace")
        moment, took = time.strftime("%Y-%m-%dT%H:%M:%S%z"), (time.monotonic() - g.get("started", 0)) * 1000
        line = '%s %s "%s %s" %d %s %.0fms'
        _log.info(
            line,
            moment,
            request.remote_addr,
            request.method,
            target,
            response.status_code,
            response.content_length or 0,
            took,
        )
    return access.add_headers(response)


def _started() -> None:
    g.started = time.monotonic()
    if problem := request.environ.get("pmld.problem"):
        raise StoreError(problem)
    access.check_host()
    bodies.check_head()
    compression.undo()


def create_app(service: Service, hosts: Collection[str] | None = None) -> Flask:
    """With `hosts`, it answers only to those names, the base URL's, and those of loopback."""
    app = Flask(__name__)
    most = service.limits.request_mb * 1_000_000
    app.config.update(MAX_CONTENT_LENGTH=most, SEND_FILE_MAX_AGE_DEFAULT=600)
    app.url_map.merge_slashes = False
    app.extensions.update(
        {"pmld": service, "pmld.cache": Cache(), "pmld.hosts": hosts, "pmld.shown": access.source_shown}
    )
    display.install(app.jinja_env)
    sessions.install(app)
    for module in (sparql, graphs, uploads, documents, descriptions, changes, overview, holdings, condition, reference):
        app.register_blueprint(module.routes)
    forms.install(app)
    app.before_request(_started)
    app.after_request(_finished)
    app.teardown_request(context.release)
    app.register_error_handler(Exception, _failed)
    inner = app.wsgi_app

    def under_prefix(environ: dict[str, Any], start_response: Any) -> Iterable[bytes]:
        """The base URL's path is in every link. A proxy may pass it on or strip it."""
        try:
            prefix = urlsplit(service.base_url).path.rstrip("/")
        except (UsageError, StoreError) as error:
            prefix, environ["pmld.problem"] = "", str(error)
        environ["pmld.prefix"] = prefix
        path, plain = environ.get("PATH_INFO", ""), unquote(prefix, "latin-1")
        if prefix and (path + "/").startswith(plain + "/"):
            environ["PATH_INFO"] = path[len(plain) :] or "/"
        return inner(environ, start_response)

    app.wsgi_app = under_prefix  # type: ignore[method-assign]
    return app
