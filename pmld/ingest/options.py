"""What the person who ingests may choose."""

from collections.abc import Mapping, Set
from dataclasses import dataclass, field, replace

from pmld.catalogue.records import redaction
from pmld.errors import UsageError
from pmld.ingest.sources.prepare import Job
from pmld.mappers import schemas
from pmld.mappers.draft import Context
from pmld.readers.encoding import checked_codec
from pmld.store.settings import Settings
from pmld.values.text import tidy


@dataclass(frozen=True)
class ReadOptions:
    """How files are read, whether to store or only to validate them."""

    schema: str | None = None
    collection: str | None = None
    supply: Mapping[str, str] = field(default_factory=dict)
    date_order: str | None = None
    encoding: str | None = None

    def job(self, settings: Settings) -> Job:
        """Return the job that reads files with these options, under `settings`. Raises UsageError for a wrong one."""
        schema = self.schema.lower() if self.schema else None
        schemas.check_name(schema)
        order = self.date_order.lower() if self.date_order else None
        if order not in (None, "dmy", "mdy"):
            raise UsageError(f'"{order}" is not a date order. Write dmy for day/month or mdy for month/day.')
        codec = checked_codec(self.encoding)
        collection = tidy(self.collection or "") or None
        supplied = schemas.supplied_values(self.supply, order)
        context = Context(collection, order, supplied, base=settings.base_url)
        return Job(schema, context, codec, settings.limits, redaction.properties(settings.withhold))


@dataclass(frozen=True)
class IngestOptions(ReadOptions):
    """How the records that were read are decided on and stored."""

    strict: bool = False
    dry_run: bool = False
    replace: bool = False
    by: str | None = None
    prune: bool = False
    rescan: bool = False
    """Whether the source is `pmld scan`'s own report, which lists only what is new or was examined again."""
    outdated: Set[str] = frozenset()
    """For a scan: the keys of the files that another write has recorded since the scan began to read them."""
    only: Mapping[str, str] | None = None
    """For `pmld reread`: the records to take, each with the SHA-256 of the file to take it from."""
    keep_edits: bool = False
    only_new: bool = False
    """Whether a record that the store already has is skipped."""
    listing: bool = False
    """Whether the report names the records."""
    uploaded: bool = False
    """Whether a person uploaded the files, so that each is a whole source which has a name and no path."""

    def job(self, settings: Settings) -> Job:
        """As for ReadOptions. An original that is read again has its own options, so it recalls none."""
        return replace(super().job(settings), recalls=self.only is None, uploaded=self.uploaded)

    @property
    def reads_everything(self) -> bool:
        """Whether even a file that was read like this before must be mapped again."""
        return self.replace or self.strict or self.prune or self.rescan or self.only is not None
