"""What a request handler can reach: the server's shared parts, and one snapshot for the whole request."""

import tempfile
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlencode

from flask import current_app, g, request

from pmld.catalogue.editing import viewing
from pmld.catalogue.view import Catalogue
from pmld.reports.querying import Runner
from pmld.store.settings import ServerSettings
from pmld.store.store import Store
from pmld.store.workers import Pool
from pmld.web.cache import Cache

WAITING_WRITES = 16


@dataclass
class Service:
    store: Store
    limits: ServerSettings
    cache: Cache = field(default_factory=Cache)

    def __post_init__(self) -> None:
        limits = self.limits
        self.runner = Runner(
            Pool(limits.workers, limits.queue), limits.timeout, limits.worker_memory_mb, limits.result_mb
        )
        self.writer = Pool(1, WAITING_WRITES)

    def close(self) -> None:
        self.runner.pool.close()
        self.writer.close()


def service() -> Service:
    found: Service = current_app.extensions["pmld"]
    return found


def _resources() -> ExitStack:
    stack: ExitStack = g.setdefault("resources", ExitStack())
    return stack


def catalogue() -> Catalogue:
    if "catalogue" not in g:
        g.catalogue = _resources().enter_context(viewing(service().store))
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
