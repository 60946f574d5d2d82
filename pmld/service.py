"""A store that serves many callers at once: each query and write runs in a worker, within the server's limits."""

import dataclasses
import sqlite3
import tempfile
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, TypeVar

from pmld.catalogue.access import viewing
from pmld.catalogue.events.author import login_name
from pmld.catalogue.view import Catalogue
from pmld.errors import BusyError, StoreError
from pmld.exports.dumps import Dumps
from pmld.holdings import jobs
from pmld.index.objects import Selection
from pmld.ingest import uploads
from pmld.ingest.options import IngestOptions, ReadOptions
from pmld.ingest.report import IngestReport
from pmld.ingest.validation_report import Checked
from pmld.messages.message import Message
from pmld.model import iris
from pmld.model.dataset import Dataset
from pmld.readers.files.inputs import Input
from pmld.reports.queries.querying import Runner
from pmld.store import disk, tokens
from pmld.store.settings import FILE_NAME, DatasetSettings
from pmld.store.store import Store
from pmld.store.workers import Pool
from pmld.updates import graphs
from pmld.updates.edits import sparql

if TYPE_CHECKING:
    from pmld.exports.records.run import ExportReport

WAITING_WRITES = 16
_WARMING = "ASK { ?object pmld:name ?name FILTER (?name = '') }"
STORAGE_FAULTS = (StoreError, OSError, sqlite3.Error)
"""What a bad disk or a damaged store raises, as opposed to a fault in pmld."""


P = ParamSpec("P")
T = TypeVar("T")


def _on_store(folder: Path, wait: float, use_case: Callable[..., T], arguments: Any, options: Any) -> T:
    with Store(folder).locked(wait):
        pass
    return use_case(Store(folder), *arguments, **options)


class Service:
    def __init__(self, folder: Path, overrides: Mapping[str, Any]) -> None:
        """`overrides` take the place of settings under [server], unless they are None. Makes the store if need be."""
        self._store, self._folder = Store(folder), folder
        given = {name: value for name, value in overrides.items() if value is not None}
        self.limits = limits = dataclasses.replace(self._store.settings.server, **given)
        self.is_new = not self._store.exists()
        with viewing(self._store, create=True):
            pass
        pool = Pool(limits.workers, limits.queue)
        self.runner = Runner(pool, limits.timeout, limits.worker_memory_mb, limits.result_mb)
        self._writer = Pool(1, WAITING_WRITES)
        self.dumps = Dumps()
        self.jobs = jobs.Jobs(self._store, lambda: self.scratch)

    def close(self) -> None:
        self.runner.pool.close()
        self._writer.close()
        self.dumps.close()
        self.jobs.close()
        if "scratch" in vars(self):
            disk.remove(self.scratch)

    @cached_property
    def scratch(self) -> Path:
        """A folder that lasts as long as the server."""
        return Path(tempfile.mkdtemp(prefix="pmld-"))

    @property
    def name(self) -> str:
        """Tells this store from another on the same host."""
        return iris.fingerprint(str(self._folder.absolute()), length=8)

    @property
    def owner(self) -> str:
        """Who started the server."""
        return login_name()

    @property
    def settings_file(self) -> Path:
        return self._folder.absolute() / FILE_NAME

    def roots(self) -> list[Path]:
        return jobs.roots(self._store)

    def allowed(self, text: str) -> Path:
        return jobs.allowed(self._store, text)

    def token_stamp(self, name: str) -> str | None:
        return tokens.stamp(self._folder, name)

    def write(self, use_case: Callable[Concatenate[Store, P], T], *arguments: P.args, **options: P.kwargs) -> T:
        """Run a use case that changes the store, in its turn. It waits for the lock only as long as a query may run."""
        with self._writer.worker(self.limits.timeout) as worker:
            call = (self._folder, self.limits.timeout, use_case, arguments, options)
            found: T = worker.call(_on_store, *call, memory_mb=self._store.settings.limits.memory_mb)
            return found

    @property
    def base_url(self) -> str:
        """As the settings have it now."""
        return self._store.settings.base_url

    @property
    def about(self) -> DatasetSettings:
        return self._store.settings.dataset

    def viewing(self) -> AbstractContextManager[Catalogue]:
        return viewing(self._store)

    def warm_up(self) -> None:
        """So that the first user does not wait for a worker to start."""
        with self.viewing() as catalogue:
            dataclasses.replace(self.runner, timeout=None, memory_mb=None).table(catalogue.snapshot, _WARMING)

    def token_holder(self, token: str) -> str | None:
        return tokens.holder(self._folder, token)

    def update(self, text: str, by: str, dataset: Dataset) -> sparql.Outcome:
        limits = self.limits
        with self._writer.worker(limits.timeout) as worker:
            arguments = (self._folder, text, by, dataset, False, limits.timeout / 2)
            return worker.call(sparql.update, *arguments, timeout=limits.timeout, memory_mb=limits.worker_memory_mb)

    def write_graph(
        self, method: str, name: str, payloads: Sequence[tuple[Path, str]], expected: graphs.Precondition, by: str
    ) -> bool:
        limits = self.limits
        with self._writer.worker(limits.timeout) as worker:
            arguments = (self._folder, method, name, payloads, expected, by, limits.timeout / 2)
            return worker.call(
                graphs.write_graph, *arguments, timeout=limits.timeout, memory_mb=limits.worker_memory_mb
            )

    def ingest(self, sources: list[Input], options: IngestOptions) -> IngestReport:
        with self._writer.worker(self.limits.timeout) as worker:
            arguments = (self._folder, sources, options, self.limits.timeout)
            return worker.call(uploads.ingest_files, *arguments, memory_mb=self._store.settings.limits.memory_mb)

    def export_records(self, selection: Selection, schema: str, target: Path) -> "ExportReport":
        from pmld.exports.records.run import selected_to_file

        limits = self.limits
        with self.runner.pool.worker(limits.timeout) as worker:
            try:
                arguments = (self._folder, selection, schema, target)
                return worker.call(
                    selected_to_file, *arguments, timeout=limits.timeout, memory_mb=limits.worker_memory_mb
                )
            except BusyError:
                raise BusyError(Message("download-too-large", "These records are too many for a download.")) from None

    def validate(self, sources: list[Input], options: ReadOptions, media_type: str, target: Path) -> Checked:
        limits = self.limits
        with self.runner.pool.worker(limits.timeout) as worker:
            arguments = (self._folder, sources, options, media_type, target)
            return worker.call(
                uploads.validate_files, *arguments, timeout=limits.timeout, memory_mb=limits.worker_memory_mb
            )
