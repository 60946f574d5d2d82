"""Worker processes that can be killed, and that end when their parent does.

The engine cannot cancel a query and can crash on one, so user queries run here. They are plain
subprocesses, not multiprocessing's, which would run the calling program's main module again.
"""

import importlib
import json
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
import traceback
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from typing import IO, Any, TypeVar

from pmld.errors import BusyError, PmldError, UsageError

A = TypeVar("A")
T = TypeVar("T")
_START = "import json, sys; sys.path[:] = json.loads(sys.argv[1]); from pmld.store.workers import serve; serve()"
_TICK = 0.05
_FILES_IN_CHUNK = 400
_replies: IO[bytes] | None = None


class WorkerDiedError(UsageError):
    """The work crashed its process."""


def _pump(stream: IO[bytes], messages: "queue.SimpleQueue[Any]", at_end: Callable[[], object]) -> None:
    with suppress(EOFError, OSError, pickle.UnpicklingError), stream:
        while True:
            messages.put(pickle.load(stream))
    at_end()


def _reply(kind: str, value: object) -> None:
    if _replies:
        _replies.write(pickle.dumps((kind, value)))
        _replies.flush()


def point_of_no_return() -> None:
    """Ask the parent not to stop this call any more. A write says so before it commits."""
    _reply("committing", None)


def serve() -> None:
    """The worker's main loop. Its input ends when the parent does, however that happens."""
    global _replies
    _replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    calls: queue.SimpleQueue[Any] = queue.SimpleQueue()
    source = os.fdopen(os.dup(0), "rb")
    threading.Thread(target=_pump, args=(source, calls, lambda: os._exit(0)), daemon=True).start()
    while True:
        module, name, arguments = calls.get()
        try:
            _reply("value", getattr(importlib.import_module(module), name)(*arguments))
        except (PmldError, OSError) as error:
            _reply("error", error)
        except Exception:
            _reply("error", RuntimeError(f"In a worker process:\n{traceback.format_exc()}"))


def start_process() -> "subprocess.Popen[bytes]":
    """A process that runs `serve`. In a process group of its own, it leaves Ctrl-C to its parent."""
    return subprocess.Popen(
        [sys.executable, "-c", _START, json.dumps(sys.path)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


class Worker:
    def __init__(self) -> None:
        self._process = start_process()
        self._messages: queue.SimpleQueue[Any] = queue.SimpleQueue()
        messages = self._messages
        arguments = (self._process.stdout, messages, lambda: messages.put(("died", None)))
        threading.Thread(target=_pump, args=arguments, daemon=True).start()

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        with suppress(OSError):
            self._process.stdin.close()  # type: ignore[union-attr]

    def _memory_mb(self) -> float:
        import psutil

        try:
            # On Windows a virtual environment's python.exe starts the real one as its child.
            process = psutil.Process(self._process.pid)
            family = [process, *(process.children() if sys.platform == "win32" else [])]
            return sum(member.memory_info().rss for member in family) / 1e6
        except psutil.Error:
            return 0

    def _answer(self, timeout: float | None, memory_mb: int | None) -> tuple[str, Any]:
        deadline = time.monotonic() + (timeout or 0)
        while True:
            try:
                kind, value = self._messages.get(timeout=_TICK)
            except queue.Empty:
                if timeout and time.monotonic() > deadline:
                    raise BusyError(
                        f"The request timed out: it was stopped after {timeout:g} seconds. "
                        "Put its most selective patterns first, or add a LIMIT."
                    ) from None
                if memory_mb and self._memory_mb() > memory_mb:
                    raise BusyError(
                        f"The request was stopped because it needed more than {memory_mb} MB of memory. "
                        "Sort, group or join fewer rows."
                    ) from None
                continue
            if kind != "committing":
                return kind, value
            timeout = memory_mb = None

    def call(
        self, function: Callable[..., T], *arguments: object, timeout: float | None = None, memory_mb: int | None = None
    ) -> T:
        try:
            with suppress(OSError):  # A dead worker is reported below.
                self._process.stdin.write(pickle.dumps((function.__module__, function.__name__, arguments)))  # type: ignore[union-attr]
                self._process.stdin.flush()  # type: ignore[union-attr]
            kind, value = self._answer(timeout, memory_mb)
            if kind == "died":
                raise WorkerDiedError(
                    "The request crashed the process that ran it. It may be nested too deeply: simplify it."
                )
        except BaseException:
            self.stop()
            raise
        if kind == "error":
            raise value
        return value  # type: ignore[no-any-return]


class Pool:
    """Up to `size` workers, started on demand, with at most `queue_length` callers waiting for one."""

    def __init__(self, size: int, queue_length: int = 0) -> None:
        self._admitted = threading.Semaphore(size + queue_length)
        self._free = threading.Semaphore(size)
        self._idle: list[Worker] = []
        self._all: set[Worker] = set()
        self._closed = False

    @contextmanager
    def worker(self, wait: float | None = None) -> Iterator[Worker]:
        busy = BusyError("The server is busy with other queries. Try again in a few seconds.")
        if not self._admitted.acquire(blocking=False):
            raise busy
        try:
            if self._closed or not self._free.acquire(timeout=wait):
                raise busy
            try:
                worker = self._take()
                try:
                    yield worker
                finally:
                    self._idle.append(worker)
            finally:
                self._free.release()
        finally:
            self._admitted.release()

    def _take(self) -> Worker:
        with suppress(IndexError):
            while not (worker := self._idle.pop()).alive:
                worker.stop()
                self._all.discard(worker)
            return worker
        worker = Worker()
        self._all.add(worker)
        if self._closed:
            worker.stop()
        return worker

    def close(self) -> None:
        self._closed = True
        for worker in list(self._all):
            worker.stop()


def in_chunks(items: Iterable[A], size: Callable[[A], int], most_bytes: int) -> Iterator[list[A]]:
    """Files in lists that are each worth one call to a worker."""
    chunk: list[A] = []
    total = 0
    for item in items:
        chunk.append(item)
        total += size(item)
        if len(chunk) >= _FILES_IN_CHUNK or total >= most_bytes:
            yield chunk
            chunk, total = [], 0
    if chunk:
        yield chunk


def on_every_core(task: Callable[[Pool, A], T], items: Iterable[A]) -> Generator[T, None, None]:
    """The task's result for each item, in order, a few ahead of the caller. Closing it ends the workers."""
    cores = min(os.cpu_count() or 1, 8)
    with ThreadPoolExecutor(cores) as threads, closing(Pool(cores)) as pool:
        waiting: deque[Future[T]] = deque()
        try:
            for item in items:
                waiting.append(threads.submit(task, pool, item))
                if len(waiting) > 2 * cores:
                    yield waiting.popleft().result()
            while waiting:
                yield waiting.popleft().result()
        finally:
            threads.shutdown(wait=False, cancel_futures=True)
