"""Scans and checks that a server runs for someone who may close the page, and the folders that it may read."""

import os
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from pmld.errors import BusyError, PmldError, ProtectedError, UsageError
from pmld.messages.message import Message
from pmld.messages.remark import Remark
from pmld.store.store import Store
from pmld.store.workers import Pool
from pmld.values.text import plural

_MOST_WAITING = 8
_MOST_REMEMBERED = 50
_MOST_REMARKS = 1000
_SECONDS_BETWEEN_REPORTS = 0.3


def roots(store: Store) -> list[Path]:
    """Return the real paths of the folders that the settings of `store` let the server read."""
    return [(store.layout.folder / Path(text).expanduser()).resolve() for text in store.settings.server.folders]


def is_listed(path: Path, listed: Sequence[Path]) -> bool:
    """Return whether `path`, with its links followed, lies under one of the folders `listed`."""
    try:
        real = path.resolve()
    except (OSError, ValueError, RuntimeError):
        return False
    return any(real.is_relative_to(root) for root in listed)


def not_listed(text: str, listed: Sequence[Path]) -> ProtectedError:
    """Return the refusal for the path `text`, which lies under none of the folders `listed`."""
    names = ", ".join(map(str, listed)) or "none yet"
    statement = f'"{text}" is not under the folders that the server may read: {names}.'
    return ProtectedError(Message("folder-not-listed", statement))


def allowed(store: Store, text: str) -> Path:
    """Return the real path for `text`, which is absolute or relative to a folder that `store` lists.

    Raises ProtectedError for a path outside those folders, without saying whether it exists.
    """
    listed = roots(store)
    inside = sorted({(root / text).resolve() for root in listed if is_listed(root / text, listed)})
    if not inside:
        raise not_listed(text, listed)
    found = list(filter(os.path.exists, inside))
    if not found:
        raise UsageError(f"{inside[0]} does not exist. Check the path, as the server sees it.")
    if len(found) > 1:
        raise UsageError(f'"{text}" may be {found[0]} or {found[1]}. Give the whole path.')
    return found[0]


class Choices(NamedTuple):
    """What a person chose for a job. `replace` and `as_copy` are for a scan alone."""

    collection: str | None = None
    replace: bool = False
    as_copy: bool = False


class Result(NamedTuple):
    """How a job ended."""

    summary: str
    remarks: Sequence[Remark] = ()
    failed: bool = False
    refused: bool = False
    """Whether a scan stored nothing, because a person must say what the folder is."""


def _reporter(path: Path) -> Callable[[str], None]:
    last = 0.0

    def report(text: str) -> None:
        nonlocal last
        if time.monotonic() - last > _SECONDS_BETWEEN_REPORTS:
            last = time.monotonic()
            with suppress(OSError):
                path.write_text(text, encoding="utf-8")

    return report


def _scan(store: Store, top: Path, choices: Choices, by: str, progress: Callable[[str], None]) -> Result:
    from pmld.holdings.scans import scan

    request = scan.Request(top, choices.collection, replace=choices.replace, as_copy=choices.as_copy, by=by)
    report = scan.scan(store, request, progress=progress)
    remarks = report.remarks[:_MOST_REMARKS]
    if report.skipped:
        return Result("Nothing was scanned.", remarks, failed=True, refused=True)
    summary = (
        f"{plural(report.files, 'file')} added, {report.changed:,} changed, "
        f"{report.missing:,} missing, {report.unreadable:,} unreadable."
    )
    return Result(summary, remarks, failed=bool(report.changed or report.missing or report.unreadable))


def _check(store: Store, top: Path, choices: Choices, by: str, progress: Callable[[str], None]) -> Result:
    from pmld.holdings.checks import fixity, fixity_report

    request = fixity_report.Request(top, collection=choices.collection, by=by)
    report = fixity.check(store, request, lambda count: progress(f"{count:,} files read"))
    not_intact = [Remark(one.state, one.path, one.detail) for one in report.verdicts if one.state != "intact"]
    summary = ", ".join(f"{count:,} {state}" for state, count in report.counts().items())
    return Result(f"{summary}.", (report.remarks + not_intact)[:_MOST_REMARKS], report.failed)


def run(folder: Path, kind: str, top: Path, choices: Choices, by: str, progress: Path) -> Result:
    """Scan or check the folder `top` for the store in `folder`, under the name `by`, and return the result.

    `kind` is "scan" or "fixity". This runs in a worker, and writes how far it is to the file `progress`.
    """
    if kind == "scan":
        return _scan(Store(folder), top, choices, by, _reporter(progress))
    return _check(Store(folder), top, choices, by, _reporter(progress))


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds").replace("+00:00", "Z")


@dataclass
class Job:
    """One scan or check. It has a `result` once it has ended."""

    number: int
    kind: str
    """ "scan" or "fixity"."""
    top: Path
    choices: Choices
    by: str
    progress_file: Path
    started: str = field(default_factory=_now)
    is_waiting: bool = True
    result: Result | None = None

    @property
    def progress(self) -> str:
        """How far it is, in words."""
        with suppress(OSError):
            return self.progress_file.read_text(encoding="utf-8") or "Working"
        if self.is_waiting:
            return "Waiting for another job"
        return "Starting"


class Jobs:
    """One runs at a time. A job that the server's end cuts short has stored nothing."""

    def __init__(self, store: Store, scratch: Callable[[], Path]) -> None:
        """`scratch` returns a folder for the files in which jobs report their progress."""
        self._store = store
        self._scratch = scratch
        self._pool = Pool(1, _MOST_WAITING)
        self._lock = threading.Lock()
        self.all: list[Job] = []
        """The latest first."""

    def close(self) -> None:
        """Stop the worker, and with it any job that is running."""
        self._pool.close()

    def start(self, kind: str, text: str, choices: Choices, by: str) -> Job:
        """Queue a job of this `kind` for the folder that `text` names, under the name `by`, and return it.

        If the same job with the same `choices` has not ended yet, that is returned instead.
        """
        top = allowed(self._store, text)
        if not top.is_dir():
            raise UsageError(f"{top} is a file. Name a folder.")
        with self._lock:
            unfinished = [job for job in self.all if not job.result]
            for job in unfinished:
                if (job.kind, job.top, job.choices) == (kind, top, choices):
                    return job
            if len(unfinished) > _MOST_WAITING:
                raise BusyError("Too many jobs are waiting. Try again when one has ended.")
            number = self.all[0].number + 1 if self.all else 1
            job = Job(number, kind, top, choices, by, self._scratch() / f"job-{number}")
            self.all = [job, *self.all[:_MOST_REMEMBERED]]
        threading.Thread(target=self._work, args=(job,), daemon=True).start()
        return job

    def _work(self, job: Job) -> None:
        result = Result("It stopped on a fault in pmld. The server's log says more.", failed=True)
        try:
            with self._pool.worker() as worker:
                job.is_waiting = False
                folder = self._store.layout.folder
                result = worker.call(run, folder, job.kind, job.top, job.choices, job.by, job.progress_file)
        except (PmldError, OSError) as error:
            result = Result(str(error), failed=True)
        finally:
            job.result = result
