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
from pmld.messages.remark import Remark
from pmld.store.store import Store
from pmld.store.workers import Pool
from pmld.values.text import plural

_WAITING, _REMEMBERED, _MOST_REMARKS = 8, 50, 1000


def roots(store: Store) -> list[Path]:
    return [(store.layout.folder / Path(text).expanduser()).resolve() for text in store.settings.server.folders]


def allowed(store: Store, text: str) -> Path:
    """The real path, if that lies under a listed folder. Whether anything else exists is not told."""
    listed = roots(store)
    try:
        meant = {(root / text).resolve() for root in listed}
    except (OSError, ValueError, RuntimeError):
        meant = set()
    if not (inside := sorted(path for path in meant if any(map(path.is_relative_to, listed)))):
        names = ", ".join(map(str, listed)) or "none yet"
        raise ProtectedError(f'"{text}" is not under `folders` in [server] of pmld.toml. Those are: {names}.')
    if not (found := list(filter(os.path.exists, inside))):
        raise UsageError(f"{inside[0]} does not exist. Check the path, as the server sees it.")
    if found[1:]:
        raise UsageError(f'"{text}" may be {found[0]} or {found[1]}. Give the whole path.')
    return found[0]


class Result(NamedTuple):
    summary: str
    remarks: Sequence[Remark] = ()
    failed: bool = False


def _reporter(path: Path) -> Callable[[str], None]:
    last = 0.0

    def tell(text: str) -> None:
        nonlocal last
        if time.monotonic() - last > 0.3:
            last = time.monotonic()
            with suppress(OSError):
                path.write_text(text, encoding="utf-8")

    return tell


def run(folder: Path, kind: str, top: Path, collection: str | None, by: str, progress: Path) -> Result:
    """In a worker."""
    from pmld.holdings.checks import fixity, fixity_report
    from pmld.holdings.scans import scan

    store, tell = Store(folder), _reporter(progress)
    if kind == "scan":
        found = scan.scan(store, scan.Request(top, collection, by=by), progress=tell)
        said = f"{plural(found.files, 'file')} added, {found.changed:,} changed, "
        said += f"{found.missing:,} missing, {found.unreadable:,} unreadable."
        failed = bool(found.changed or found.missing or found.unreadable or found.skipped)
        return Result("Nothing was scanned." if found.skipped else said, found.remarks[:_MOST_REMARKS], failed)
    request = fixity_report.Request(top, collection=collection, by=by)
    report = fixity.check(store, request, lambda count: tell(f"{count:,} files read"))
    odd = [Remark(one.state, one.path, one.detail) for one in report.verdicts if one.state != "intact"]
    said = ", ".join(f"{count:,} {state}" for state, count in report.counts().items())
    return Result(f"{said}.", (report.remarks + odd)[:_MOST_REMARKS], report.failed)


@dataclass
class Job:
    number: int
    kind: str
    """ "scan" or "fixity"."""
    top: Path
    by: str
    progress_file: Path
    started: str = field(default_factory=lambda: datetime.now(UTC).isoformat(timespec="seconds").replace("+00:00", "Z"))
    is_waiting: bool = True
    result: Result | None = None

    @property
    def progress(self) -> str:
        with suppress(OSError):
            return self.progress_file.read_text(encoding="utf-8") or "Working"
        return "Waiting for another job" if self.is_waiting else "Starting"


class Jobs:
    """One runs at a time. A job that the server's end cuts short has stored nothing."""

    def __init__(self, store: Store, scratch: Callable[[], Path]) -> None:
        self._store, self._scratch = store, scratch
        self._pool, self._lock = Pool(1, _WAITING), threading.Lock()
        self.all: list[Job] = []
        """The latest first."""

    def close(self) -> None:
        self._pool.close()

    def start(self, kind: str, text: str, collection: str | None, by: str) -> Job:
        if not (top := allowed(self._store, text)).is_dir():
            raise UsageError(f"{top} is a file. Name a folder.")
        with self._lock:
            unfinished = [job for job in self.all if not job.result]
            if same := next((job for job in unfinished if (job.kind, job.top) == (kind, top)), None):
                return same
            if len(unfinished) > _WAITING:
                raise BusyError("Too many jobs are waiting. Try again when one has ended.")
            number = self.all[0].number + 1 if self.all else 1
            job = Job(number, kind, top, by, self._scratch() / f"job-{number}")
            self.all = [job, *self.all[:_REMEMBERED]]
        threading.Thread(target=self._work, args=(job, collection), daemon=True).start()
        return job

    def _work(self, job: Job, collection: str | None) -> None:
        result = Result("It stopped on a fault in pmld. The server's log says more.", failed=True)
        try:
            with self._pool.worker() as worker:
                job.is_waiting = False
                result = worker.call(
                    run, self._store.layout.folder, job.kind, job.top, collection, job.by, job.progress_file
                )
        except (PmldError, OSError) as error:
            result = Result(str(error), failed=True)
        finally:
            job.result = result
