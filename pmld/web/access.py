"""Who may write and see paths, which names the server answers to, and which other sites may read."""

import ipaddress
from contextlib import suppress
from urllib.parse import urlsplit

from flask import Response, current_app, g, request
from werkzeug.exceptions import BadRequest, Forbidden, Unauthorized

from pmld.mappers.draft import base_name
from pmld.messages.message import Message
from pmld.web import sessions
from pmld.web.context import service

_POLICY = (
    "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; connect-src 'self'; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)


def _host_in(text: str) -> str:
    try:
        return (urlsplit(text if "//" in text else f"//{text}").hostname or "").rstrip(".").encode("idna").decode()
    except ValueError:
        return ""


def check_host() -> None:
    """Another site can point a name of its own at loopback, and its pages could then read a private catalogue."""
    listed, given = current_app.extensions["pmld.hosts"], request.headers.get("Host")
    if listed is None or given is None:
        return
    host = "" if set(given) & set("@/") else _host_in(given)
    with suppress(ValueError):
        if ipaddress.ip_address(host).is_loopback:
            return
    if not host or not (f".{host}".endswith(".localhost") or host in map(_host_in, (service().base_url, *listed))):
        raise BadRequest(Message("host-not-listed", f'This server does not answer to "{given[:100]}".'))


def from_another_site() -> bool:
    if site := request.headers.get("Sec-Fetch-Site"):
        return site not in ("same-origin", "none")
    origin = request.headers.get("Origin") or request.headers.get("Referer")
    own = (request.headers.get("Host"), urlsplit(service().base_url).netloc)
    return origin is not None and origin.partition("://")[2].partition("/")[0] not in own


def _holder() -> str | None:
    credentials = request.authorization
    token = credentials and (credentials.token if credentials.type == "bearer" else credentials.password)
    return service().token_holder(token) if token else None


def source_shown(path: str) -> str:
    """The folders in which a source lay are only for token holders and those who are signed in."""
    if "shows_paths" not in g:
        g.shows_paths = bool(sessions.signed_in() or _holder())
    return path if g.shows_paths else base_name(path)


def token_holder() -> str:
    """The name of the request's token."""
    credentials = request.authorization
    bearer = credentials is not None and credentials.type == "bearer"
    # A browser adds remembered Basic credentials to any site's request by itself. It never adds a Bearer token.
    if request.method not in ("GET", "HEAD") and from_another_site() and not (bearer and service().limits.cors):
        raise Forbidden("A page on another site may not write to the catalogue.")
    if name := _holder():
        return name
    statement = "This needs a valid token, as `Authorization: Bearer TOKEN` or as the password of Basic authentication."
    raise Unauthorized(Message("token-needed", statement))


def add_headers(response: Response) -> Response:
    headers = response.headers
    headers.setdefault("Content-Security-Policy", _POLICY)
    headers["X-Content-Type-Options"] = "nosniff"
    headers["Referrer-Policy"] = "same-origin"
    if response.status_code == 401:
        headers.setlist("WWW-Authenticate", ['Basic realm="pmld", charset="UTF-8"', 'Bearer realm="pmld"'])
    if service().limits.cors:
        headers["Access-Control-Allow-Origin"] = "*"
        headers["Access-Control-Expose-Headers"] = "ETag, Link, Location, Pmld-Hint, Pmld-Incomplete, Retry-After"
        if request.method == "OPTIONS":
            headers["Access-Control-Allow-Methods"] = headers.get("Allow", "GET")
            headers["Access-Control-Allow-Headers"] = (
                "Accept, Authorization, Content-Encoding, Content-Type, If-Match, If-None-Match, X-Requested-With"
            )
            headers["Access-Control-Max-Age"] = "86400"
    return response
