"""What a request handler can reach: the server's shared parts, and one snapshot for the whole request."""

import tempfile
from contextlib import ExitStack
from datetime import date
from pathlib import Path
from urllib.parse import urlencode

from flask import current_app, g, request

from pmld.catalogue.view import Catalogue
from pmld.errors import UsageError
from pmld.service import Service
from pmld.web.cache import Cache


def service() -> Service:
    found: Service = current_app.extensions["pmld"]
    return found


def cache() -> Cache:
    found: Cache = current_app.extensions["pmld.cache"]
    return found


def _resources() -> ExitStack:
    stack: ExitStack = g.setdefault("resources", ExitStack())
    return stack


def catalogue() -> Catalogue:
    if "catalogue" not in g:
        g.catalogue = _resources().enter_context(service().viewing())
        g.lacking = g.catalogue.snapshot.lacking
        g.catalogue.shown = current_app.extensions["pmld.shown"]
    found: Catalogue = g.catalogue
    return found


def scratch() -> Path:
    """A folder that lasts as long as the request."""
    return Path(_resources().enter_context(tempfile.TemporaryDirectory(prefix="pmld-", ignore_cleanup_errors=True)))


def release(error: BaseException | None = None) -> None:
    g.pop("catalogue", None)
    g.pop("resources", ExitStack()).close()


def link(path: str = "", /, **parameters: object) -> str:
    """An address on this server. It has no host, so it is right however the server was reached."""
    given = {name: str(v).lower() if isinstance(v, bool) else v for name, v in parameters.items() if v is not None}
    prefix = request.environ["pmld.prefix"]
    return f"{prefix}/{path}" + (f"?{urlencode(given, doseq=True)}" if given else "")


def here(**changes: object) -> str:
    """This page with other parameters; None drops one. A changed list starts at its first page."""
    return link(request.path.lstrip("/"), **{**request.args.to_dict(flat=False), "page": None, **changes})


def page_of(iri: str) -> str:
    """The document about a resource that the catalogue minted."""
    return link("doc/" + iri.removeprefix("id/"))


def day_in(*names: str) -> date | None:
    """The first of these parameters that is given."""
    written = next(filter(None, map(request.args.get, names)), None)
    try:
        return date.fromisoformat(written) if written else None
    except ValueError:
        raise UsageError(f'"{written}" is not a date. Write it like 2030-01-01.') from None
