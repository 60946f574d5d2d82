"""Who may write, and which other sites may read."""

from urllib.parse import urlsplit

from flask import Response, request
from werkzeug.exceptions import Forbidden, Unauthorized

from pmld.web.context import service

_POLICY = (
    "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; connect-src 'self'; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)


def _from_another_site() -> bool:
    if site := request.headers.get("Sec-Fetch-Site"):
        return site not in ("same-origin", "none")
    origin = request.headers.get("Origin") or request.headers.get("Referer")
    own = (request.headers.get("Host"), urlsplit(service().base_url).netloc)
    return origin is not None and origin.partition("://")[2].partition("/")[0] not in own


def token_holder() -> str:
    """The name of the request's token."""
    credentials = request.authorization
    bearer = credentials is not None and credentials.type == "bearer"
    # A browser adds remembered Basic credentials to any site's request by itself. It never adds a Bearer token.
    if request.method not in ("GET", "HEAD") and _from_another_site() and not (bearer and service().limits.cors):
        raise Forbidden("A page on another site may not write to the catalogue.")
    token = credentials and (credentials.token if bearer else credentials.password)
    if name := token and service().token_holder(token):
        return name
    raise Unauthorized(
        "This needs a valid token, as `Authorization: Bearer TOKEN` or as the password of Basic authentication. "
        "`pmld token add NAME` makes one."
    )


def add_headers(response: Response) -> Response:
    headers = response.headers
    headers.setdefault("Content-Security-Policy", _POLICY)
    headers["X-Content-Type-Options"] = "nosniff"
    headers["Referrer-Policy"] = "same-origin"
    if response.status_code == 401:
        headers.setlist("WWW-Authenticate", ['Basic realm="pmld", charset="UTF-8"', 'Bearer realm="pmld"'])
    if service().limits.cors:
        headers["Access-Control-Allow-Origin"] = "*"
        headers["Access-Control-Expose-Headers"] = "ETag, Link, Location, Retry-After"
        if request.method == "OPTIONS":
            headers["Access-Control-Allow-Methods"] = headers.get("Allow", "GET")
            headers["Access-Control-Allow-Headers"] = (
                "Accept, Authorization, Content-Type, If-None-Match, X-Requested-With"
            )
            headers["Access-Control-Max-Age"] = "86400"
    return response
