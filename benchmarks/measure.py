"""Timing commands and requests, and watching their memory."""

import http.client
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, NamedTuple
from urllib.parse import urlencode, urlsplit

import psutil

from benchmarks import engines

PMLD = [sys.executable, "-m", "pmld"]
Figures = dict[str, float]


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    """The peak of the process and its children together."""
    cpu: float


def memory_mb(pid: int) -> float:
    total = 0
    with suppress(psutil.Error):
        for process in (psutil.Process(pid), *psutil.Process(pid).children(recursive=True)):
            with suppress(psutil.Error):
                total += process.memory_info().rss
    return total / 1e6


def cost(
    *command: object,
    output: IO[bytes] | None = None,
    statuses: tuple[int, ...] = (0,),
    tick: float = 0.2,
    cwd: Path | None = None,
) -> Cost:
    """`tick` is how often the memory is looked at."""
    before, start, peak = psutil.Process().cpu_times(), time.perf_counter(), 0.0
    process = subprocess.Popen(
        list(map(str, command)), stdout=output or subprocess.DEVNULL, stderr=subprocess.DEVNULL, cwd=cwd
    )
    while process.poll() is None:
        peak = max(peak, memory_mb(process.pid))
        with suppress(subprocess.TimeoutExpired):
            process.wait(tick)
    seconds, after = time.perf_counter() - start, psutil.Process().cpu_times()
    if process.returncode not in statuses:
        raise RuntimeError(f"{command} ended with status {process.returncode}")
    return Cost(
        seconds, peak, after.children_user + after.children_system - before.children_user - before.children_system
    )


def milliseconds(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return (time.perf_counter() - start) * 1000


def median_ms(action: Callable[[], object], times: int) -> float:
    return statistics.median(milliseconds(action) for _ in range(times))


class Connection:
    """One kept-alive connection, with as little of the client's own time in the figure as possible."""

    def __init__(self, url: str) -> None:
        self._address = urlsplit(url)
        self._connection = http.client.HTTPConnection(self._address.netloc, timeout=1800)

    def get(self, path: str, accept: str = "text/html") -> bytes:
        try:
            self._connection.request("GET", path, headers={"Accept": accept})
            answer = self._connection.getresponse()
        except (http.client.RemoteDisconnected, BrokenPipeError):  # The server had closed the idle connection.
            self._connection.close()
            self._connection.request("GET", path, headers={"Accept": accept})
            answer = self._connection.getresponse()
        body = answer.read()
        if answer.status != 200:
            raise RuntimeError(f"{path[:80]} answered {answer.status}: {body[:200]!r}")
        return body

    def query(self, text: str) -> bytes:
        extra = f"&{self._address.query}" if self._address.query else ""
        return self.get(f"{self._address.path}?{urlencode({'query': text})}{extra}", "application/sparql-results+json")


@contextmanager
def serving(store: Path) -> Iterator[tuple[str, int]]:
    """The endpoint's URL, and the server's process ID."""
    port = engines.free_port()
    command = [*PMLD, "serve", "--port", str(port), "--timeout", "600", "--store", str(store)]
    with engines.running(command, url := f"http://127.0.0.1:{port}/sparql", store.parent / "server") as process:
        yield url, process.pid
