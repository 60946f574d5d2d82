"""What the person who ingests may choose."""

from collections.abc import Mapping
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
    schema: str | None = None
    collection: str | None = None
    supply: Mapping[str, str] = field(default_factory=dict)
    date_order: str | None = None
    encoding: str | None = None

    def job(self, settings: Settings) -> Job:
        """Check the options, before anything is read or made."""
        schema = self.schema.lower() if self.schema else None
        schemas.check_name(schema)
        order = self.date_order.lower() if self.date_order else None
        if order not in (None, "dmy", "mdy"):
            raise UsageError(f'"{order}" is not a date order. Write dmy for day/month or mdy for month/day.')
        codec = checked_codec(self.encoding)
        context = Context(tidy(self.collection or "") or None, order, schemas.supplied_values(self.supply, order))
        context = replace(context, base=settings.base_url)
        return Job(schema, context, codec, settings.limits, redaction.properties(settings.withhold))


@dataclass(frozen=True)
class IngestOptions(ReadOptions):
    strict: bool = False
    dry_run: bool = False
    replace: bool = False
    by: str | None = None
    prune: bool = False
    rescan: bool = False
    """Whether the source is `pmld scan`'s own report, which lists only what is new or was examined again."""
    only: Mapping[str, str] | None = None
    """For `pmld reread`: the records to take, each with the SHA-256 of the file to take it from."""
    keep_edits: bool = False
    only_new: bool = False
    """Whether a record that the store already has is skipped."""
    listing: bool = False
    """Whether the report names the records."""

    @property
    def reads_everything(self) -> bool:
        """Whether even a file that was read like this before must be mapped again."""
        return self.replace or self.strict or self.prune or self.rescan or self.only is not None
