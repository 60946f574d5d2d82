"""HTTP requests to the engine: credentials, timeouts, retries, and answers that are whole or refused."""

import json
import os
import re
import threading
import time
from functools import lru_cache
from typing import Any

import pyoxigraph as ox
import requests
from requests.auth import HTTPBasicAuth, HTTPDigestAuth

from pmld.errors import BusyError, StoreError
from pmld.messages.message import Message
from pmld.model.dataset import Dataset
from pmld.model.terms import XSD
from pmld.store.settings import EngineSettings

BLANK = "urn:pmld:blank:"
"""Blank nodes are sent as IRIs, since a label means nothing in the next request."""
OPAQUE = "urn:pmld:xsd:"
"""Durations are sent under this name, since Virtuoso rejects some and returns others altered."""
_NO_GRAPH = "urn:pmld:no-graph"
_PASSING = {429, 502, 503, 504}
_SURELY_SMALL = 20_000
_EXACT = (XSD + "string", XSD + "integer")

Row = dict[str, dict[str, str]]


class CutShortError(BusyError):
    """The engine gave only part of a result."""


class RejectedError(StoreError):
    """The engine says that the request itself is wrong."""

    @property
    def reason(self) -> str:
        return str(self).partition("; ")[2]


@lru_cache(maxsize=4096)
def canonical(text: str, datatype: str) -> str:
    scratch, node = ox.Store(), ox.NamedNode(BLANK)
    scratch.add(ox.Quad(node, node, ox.Literal(text, datatype=ox.NamedNode(datatype))))
    return str(next(iter(scratch)).object.value)


def _mend(cell: dict[str, str]) -> None:
    """Virtuoso writes true as 1, pads fractions of a second, and uses a draft of the JSON format."""
    if cell["type"] == "bnode" or (cell["type"] == "uri" and cell["value"].startswith(BLANK)):
        cell.update(type="bnode", value=re.sub(r"\W", "_", cell["value"].removeprefix(BLANK)))
    elif "datatype" in cell:
        cell.update(type="literal", datatype=cell["datatype"].replace(OPAQUE, XSD))
        if cell["datatype"] not in _EXACT:
            cell["value"] = canonical(cell["value"], cell["datatype"])


def as_term(cell: dict[str, str]) -> Any:
    if cell["type"] != "literal":
        return (ox.NamedNode if cell["type"] == "uri" else ox.BlankNode)(cell["value"])
    if language := cell.get("xml:lang"):
        return ox.Literal(cell["value"], language=language)
    return ox.Literal(cell["value"], datatype=ox.NamedNode(cell.get("datatype", _EXACT[0])))


def _is_query(form: dict[str, Any] | bytes) -> bool:
    return isinstance(form, dict) and "query" in form


class Client:
    def __init__(self, settings: EngineSettings) -> None:
        self.settings = settings
        self._local = threading.local()
        self._is_direct: bool | None = None
        """Whether the engine takes an update as the body of a POST, once that is known."""
        self.trial = f"{settings.graph}#trial"
        """A graph in which the engine is asked what it would accept."""

    @property
    def _session(self) -> requests.Session:
        if not hasattr(self._local, "session"):
            session = self._local.session = requests.Session()
            if token := os.environ.get("PMLD_ENGINE_TOKEN"):
                session.headers["Authorization"] = f"Bearer {token}"
        found: requests.Session = self._local.session
        return found

    def _once(self, url: str, form: dict[str, Any] | bytes) -> requests.Response:
        session = self._session
        headers = {"Accept": "application/sparql-results+json" if _is_query(form) else "*/*"}
        headers |= {"Content-Type": "application/sparql-update"} if isinstance(form, bytes) else {}
        answer = session.post(url, form, headers=headers, timeout=self.settings.timeout, allow_redirects=False)
        user, password = (os.environ.get(f"PMLD_ENGINE_{name}", "") for name in ("USER", "PASSWORD"))
        if answer.status_code in (401, 403) and user and not session.auth:
            # Only when asked: Virtuoso wants Digest, and does not say so to a request that has tried Basic.
            digest = "Digest" in answer.headers.get("WWW-Authenticate", "")
            session.auth = HTTPDigestAuth(user, password) if digest else HTTPBasicAuth(user.encode(), password.encode())
            return self._once(url, form)
        return answer

    def _post(self, url: str, form: dict[str, Any] | bytes) -> requests.Response:
        """Every request that pmld makes can safely be made twice."""
        for attempt in range(self.settings.attempts):
            time.sleep(min(0.25 * (2**attempt - 1), 10))
            try:
                answer = self._once(url, form)
            except requests.RequestException as error:
                problem = (
                    "it did not answer in time" if isinstance(error, requests.Timeout) else "the connection failed"
                )
                if isinstance(error, requests.ReadTimeout) and _is_query(form):
                    break
                continue
            if answer.status_code // 100 == 2:
                return answer
            problem = (
                f"it answered {answer.status_code}: "
                + " ".join(answer.text.partition("SPARQL query:")[0].split())[:300]
            )
            if answer.status_code in (401, 403):
                raise StoreError(
                    f"The engine at {url} refused access. Set PMLD_ENGINE_USER and PMLD_ENGINE_PASSWORD, "
                    "or PMLD_ENGINE_TOKEN."
                )
            if answer.status_code not in _PASSING and not re.search("deadlock|ConcurrentModification", problem):
                raise RejectedError(f"The engine at {url} rejected a request; {problem}")
        raise BusyError(Message("engine-unusable", f"The engine could not be used: {problem}."))

    def _send(self, text: str) -> None:
        """A form is up to three times as long, and servers allow less of one."""
        if self._is_direct is not False:
            try:
                answer = self._post(self.settings.update_url, text.encode())
                # An engine that does not look at the body may answer with its query page.
                if self._is_direct or b"<form" not in answer.content.lower():
                    self._is_direct = True
                    return
            except RejectedError:
                if self._is_direct:
                    raise
        self._post(self.settings.update_url, {"update": text})
        self._is_direct = False

    def clear_trial(self) -> None:
        """Also shows that the engine takes updates at all."""
        self._send(f"CLEAR SILENT GRAPH <{self.trial}>")

    def update(self, text: str) -> None:
        if self._is_direct is None:
            self.clear_trial()
        try:
            self._send(text)
        except BusyError as error:
            if len(text) < _SURELY_SMALL:
                raise
            # Some servers hang up on a body that is too large. One that is down fails this too.
            self.clear_trial()
            raise RejectedError(f"The engine takes no request of this size; {error}") from None

    def select(self, text: str, dataset: Dataset) -> dict[str, Any]:
        """A SELECT's or an ASK's result as standard JSON. The query sees no graph but the dataset's."""
        form = {
            "query": text,
            "default-graph-uri": dataset.default or _NO_GRAPH,
            "named-graph-uri": dataset.named or _NO_GRAPH,
        }
        answer = self._post(self.settings.query_url, form)
        try:
            result: dict[str, Any] = json.loads(answer.content, strict=False)
            rows = [] if "boolean" in result else result["results"]["bindings"]
            for row in rows:
                for cell in row.values():
                    _mend(cell)
        except (ValueError, KeyError, TypeError, AttributeError):
            raise BusyError("The engine's answer is broken off, or is not a SPARQL result. Check query_url.") from None
        # Virtuoso answers 200 when it stops at its time limit or its row limit, and says so only in these headers.
        if "X-SQL-State" in answer.headers:
            raise BusyError(
                "The engine stopped at its own time limit, so its answer is incomplete. Simplify the query."
            )
        if "X-SPARQL-MaxRows" in answer.headers or len(rows) >= self.settings.max_rows:
            raise CutShortError(
                f"The engine stopped at its limit of {len(rows)} rows, so its answer may be incomplete. "
                "Ask for fewer rows with LIMIT and OFFSET, or raise the engine's limit."
            )
        if result.get("head", {}).get("vars") == ["__ASK_RETVAL"]:
            return {"head": {}, "boolean": bool(rows)}
        return result
