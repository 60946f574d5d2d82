"""Who is signed in. The cookie only names a session; sessions live in this process, and end with it."""

import hmac
import secrets
import threading
import time
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import urlsplit

from flask import Flask, current_app, g, request, session
from flask.sessions import SecureCookieSessionInterface, SessionMixin
from flask_wtf.csrf import generate_csrf

from pmld.web.context import service

IDLE_SECONDS = 12 * 3600
_MOST = 1000


@dataclass
class Archivist:
    name: str
    stamp: str | None
    """Of the token. None for someone who came by the one-time link."""
    seen: float = field(default_factory=time.time)
    notices: list[str] = field(default_factory=list)
    """For the next page."""
    uploads: dict[str, Any] = field(default_factory=dict)


class Sessions(SecureCookieSessionInterface):
    def __init__(self) -> None:
        self.open: dict[str, Archivist] = {}
        self._once: str | None = None
        self._lock = threading.Lock()

    def get_cookie_name(self, app: Flask) -> str:
        """Servers on one host share their cookies, whatever their ports."""
        return f"pmld-{service().name}"

    def get_cookie_path(self, app: Flask) -> str:
        return str(request.environ["pmld.prefix"]) + "/"

    def get_cookie_secure(self, app: Flask) -> bool:
        return urlsplit(service().base_url).scheme == "https" and not session.get("by_link")

    def save_session(self, app: Flask, session: SessionMixin, response: Any) -> None:
        if session.modified:
            super().save_session(app, session, response)

    def new_link(self) -> str:
        self._once = secrets.token_urlsafe(32)
        return self._once

    def use_link(self, secret: str) -> bool:
        with self._lock:
            if fits := bool(self._once and hmac.compare_digest(self._once.encode(), secret.encode(errors="replace"))):
                self._once = None
        return fits

    def add(self, archivist: Archivist) -> str:
        with self._lock:
            if len(self.open) >= _MOST:
                self.open.pop(min(list(self.open.items()), key=lambda pair: pair[1].seen)[0], None)
            self.open[key := secrets.token_urlsafe(32)] = archivist
        return key


def _sessions() -> Sessions:
    found = current_app.session_interface
    assert isinstance(found, Sessions)
    return found


def signed_in() -> Archivist | None:
    if "archivist" not in g:
        g.archivist = found = _sessions().open.get(session.get("id", ""))
        if found and (
            time.time() - found.seen > IDLE_SECONDS
            or (found.stamp and found.stamp != service().token_stamp(found.name))
        ):
            end()
        elif found:
            found.seen = time.time()
    archivist: Archivist | None = g.archivist
    return archivist


def end() -> None:
    _sessions().open.pop(session.get("id", ""), None)
    session.clear()
    g.pop("csrf_token", None)
    g.archivist = None


def _start(archivist: Archivist) -> None:
    end()
    session.update(id=_sessions().add(archivist), by_link=not archivist.stamp)
    g.archivist = archivist
    generate_csrf()  # Now, so that two tabs that open at once do not each make their own.


def start_with_token(token: str) -> bool:
    if (name := service().token_holder(token.strip())) and (stamp := service().token_stamp(name)):
        _start(Archivist(name, stamp))
        return True
    return False


def start_with_link(secret: str) -> bool:
    if fits := _sessions().use_link(secret):
        _start(Archivist(service().owner, None))
    return fits


def _notices() -> list[str]:
    if not (archivist := signed_in()):
        return []
    found, archivist.notices = archivist.notices, []
    return found


def install(app: Flask) -> None:
    app.secret_key, app.session_interface = secrets.token_bytes(32), Sessions()
    app.config.update(SESSION_COOKIE_HTTPONLY=True, SESSION_COOKIE_SAMESITE="Lax", WTF_CSRF_TIME_LIMIT=None)
    app.jinja_env.globals.update(signed_in=signed_in, csrf_token=generate_csrf, notices=_notices)
