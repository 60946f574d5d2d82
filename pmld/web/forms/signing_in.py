"""/sign-in and /sign-out."""

import ipaddress
import re

from flask import Blueprint, Response, request

from pmld.errors import ProtectedError
from pmld.web import sessions
from pmld.web.context import link
from pmld.web.forms.posting import is_genuine, page, see, typed

routes = Blueprint("signing_in", __name__)


def _onward() -> Response:
    """Only ever to a page of this catalogue."""
    wanted = request.args.get("next", "")
    return see(wanted if wanted.startswith(link()) and re.fullmatch(r"/(?!/)[!-\[\]-~]*", wanted) else link())


@routes.route("/sign-in", methods=["GET", "POST"])
def sign_in() -> Response:
    problem = None
    if request.method == "POST":
        if not is_genuine():
            problem = "This page was out of date, or the browser keeps no cookies. Give the token again."
        elif sessions.start_with_token(typed("token")):
            return _onward()
        else:
            problem = "That is not a valid token. It may have been revoked."
    elif request.method == "GET" and (secret := request.args.get("once")):
        is_local = ipaddress.ip_address(request.remote_addr or "0.0.0.0").is_loopback
        if (is_local and sessions.start_with_link(secret)) or sessions.signed_in():
            return _onward()
        problem = "That link has been used. Give a token, or ask whoever runs the catalogue for a new link."
    return page("sign_in.html", ProtectedError(problem) if problem else None, heading="Sign in")


@routes.post("/sign-out")
def sign_out() -> Response:
    if not is_genuine() and sessions.signed_in():
        raise ProtectedError("That page was out of date, and you are still signed in. Sign out again.")
    sessions.end()
    return see(link())
