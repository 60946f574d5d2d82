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
from pmld.model.dataset import Dataset
from pmld.model.terms import XSD
from pmld.store.settings import EngineSettings

BLANK = "urn:pmld:blank:"
"""Blank nodes are sent as IRIs, since a label means nothing in the next request."""
OPAQUE = "urn:pmld:xsd:"
"""Durations are sent under this name, since Virtuoso rejects some and returns others altered."""
_NO_GRAPH = "urn:pmld:no-graph"
_PASSING = {429, 502, 503, 504}
_EXACT = (XSD + "string", XSD + "integer")

Row = dict[str, dict[str, str]]


class CutShortError(BusyError):
    """The engine gave only part of a result."""


class RejectedError(StoreError):
    """The engine says that the request itself is wrong."""


@lru_cache(maxsize=4096)
def _canonical(text: str, datatype: str) -> str:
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
            cell["value"] = _canonical(cell["value"], cell["datatype"])


def as_term(cell: dict[str, str]) -> Any:
    if cell["type"] != "literal":
        return (ox.NamedNode if cell["type"] == "uri" else ox.BlankNode)(cell["value"])
    if language := cell.get("xml:lang"):
        return ox.Literal(cell["value"], language=language)
    return ox.Literal(cell["value"], datatype=ox.NamedNode(cell.get("datatype", _EXACT[0])))


class Client:
    def __init__(self, settings: EngineSettings) -> None:
        self.settings = settings
        self._local = threading.local()

    @property
    def _session(self) -> requests.Session:
        if not hasattr(self._local, "session"):
            session = self._local.session = requests.Session()
            if token := os.environ.get("PMLD_ENGINE_TOKEN"):
                session.headers["Authorization"] = f"Bearer {token}"
        found: requests.Session = self._local.session
        return found

    def _once(self, url: str, form: dict[str, Any]) -> requests.Response:
        session = self._session
        headers = {"Accept": "application/sparql-results+json" if "query" in form else "*/*"}
        answer = session.post(url, form, headers=headers, timeout=self.settings.timeout, allow_redirects=False)
        user, password = (os.environ.get(f"PMLD_ENGINE_{name}", "") for name in ("USER", "PASSWORD"))
        if answer.status_code in (401, 403) and user and not session.auth:
            # Only when asked: Virtuoso wants Digest, and does not say so to a request that has tried Basic.
            digest = "Digest" in answer.headers.get("WWW-Authenticate", "")
            session.auth = HTTPDigestAuth(user, password) if digest else HTTPBasicAuth(user.encode(), password.encode())
            return self._once(url, form)
        return answer

    def _post(self, url: str, form: dict[str, Any]) -> requests.Response:
        """Every request that pmld makes can safely be made twice."""
        for attempt in range(self.settings.attempts):
            time.sleep(min(0.25 * (2**attempt - 1), 10))
            try:
                answer = self._once(url, form)
            except requests.RequestException as error:
                problem = (
                    "it did not answer in time" if isinstance(error, requests.Timeout) else "the connection failed"
                )
                if isinstance(error, requests.ReadTimeout) and "query" in form:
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
        raise BusyError(f"The engine could not be used: {problem}. Check that it runs, and [engine] in pmld.toml.")

    def update(self, text: str) -> None:
        self._post(self.settings.update_url, {"update": text})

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
