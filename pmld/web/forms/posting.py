"""What all forms share: the guard, the posted fields, and the way to a use case and back."""

from collections.abc import Callable
from typing import Concatenate, ParamSpec, TypeVar

from flask import Response, g, request
from flask_wtf.csrf import validate_csrf
from werkzeug.datastructures import MultiDict
from werkzeug.exceptions import Forbidden, RequestEntityTooLarge, UnsupportedMediaType
from wtforms import ValidationError

from pmld.catalogue.access import Store
from pmld.errors import PmldError, UsageError
from pmld.web import access, bodies, responses, sessions
from pmld.web.context import link, release, service
from pmld.web.wording import for_browser

P = ParamSpec("P")
T = TypeVar("T")
_LARGEST = 4_000_000
_CREDENTIALS = ("csrf", "token")


def _admit(name: str, size: int) -> None:
    if size > (_LARGEST if sessions.signed_in() else bodies.SMALL):
        raise RequestEntityTooLarge("The form is too long. Go back, and send less at once.")


def posted() -> MultiDict[str, str]:
    """The fields, with a browser's line ends made plain. The files of a multipart form are then in `g.files`."""
    if "posted" not in g:
        if access.from_another_site():
            raise Forbidden("A page on another site may not write to the catalogue.")
        g.files, found = [], list[tuple[str, str]]()
        if request.mimetype == bodies.MULTIPART and sessions.signed_in():
            g.files, found = bodies.form()
        elif request.mimetype == "application/x-www-form-urlencoded":
            try:
                found = list(bodies.fields(request.stream, "utf-8", _admit))
            except ValueError:
                raise UsageError("The form is not valid UTF-8. Send it again from its page.") from None
        elif sessions.signed_in():
            raise UnsupportedMediaType("This address takes a form from the catalogue's own pages.")
        g.posted = MultiDict((name, text.replace("\r\n", "\n")) for name, text in found)
    fields: MultiDict[str, str] = g.posted
    return fields


def typed(name: str) -> str:
    """One field of the form that was sent. On a GET there is none."""
    return posted().get(name, "").strip() if request.method == "POST" else ""


def is_genuine() -> bool:
    """Whether the form came from a page that was sent to this browser."""
    try:
        validate_csrf(posted().get("csrf"))
    except ValidationError:
        return False
    return True


def see(address: str) -> Response:
    response = responses.content("text/plain", f"See {address}\n", 303)
    response.headers["Location"] = address
    return response


def own_address() -> str:
    return link(request.path.lstrip("/"), **request.args.to_dict(flat=False))


def guard() -> Response | None:
    """A form that outlived its session is not carried out, and not lost: it comes back, to be sent again."""
    if request.method != "POST":
        return None if sessions.signed_in() else see(link("sign-in", next=own_address()))
    if is_genuine() and (sessions.signed_in() or sessions.start_with_token(typed("token"))):
        return None
    if request.mimetype == bodies.MULTIPART:
        raise Forbidden("Nothing was stored: the session has ended. Sign in, and choose the files again.")
    fields = [(name, text) for name, text in posted().items(multi=True) if name not in _CREDENTIALS]
    error = "That is not a valid token." if typed("token") else None
    return responses.page("forms/again.html", 403, heading="Nothing was saved yet", fields=fields, error=error)


def archivist() -> sessions.Archivist:
    found = sessions.signed_in()
    assert found, "the guard has let this request through"
    return found


def write(use_case: Callable[Concatenate[Store, P], T], *arguments: P.args, **options: P.kwargs) -> T:
    release()
    return service().write(use_case, *arguments, **options)


def done(address: str, *notices: str) -> Response:
    archivist().notices += map(for_browser, notices)
    return see(address)


def page(template: str, error: PmldError | None = None, /, **values: object) -> Response:
    """A form; or the same again, with what was typed and what is wrong with it."""
    status = error.http_status if error else 200
    return responses.page(f"forms/{template}", status, error=error and for_browser(error), typed=typed, **values)
