"""A snapshot of the store, read as records, formats and policy."""

from functools import cached_property, lru_cache
from urllib.parse import urlsplit

from pmld.catalogue.stored import Records
from pmld.errors import NotFoundError, UsageError
from pmld.formats import policy, registry
from pmld.formats.outside import RISKS, Advice
from pmld.formats.registry import Format
from pmld.index import files, objects
from pmld.index.objects import ObjectRow
from pmld.model import iris, vocabulary
from pmld.model.record import label
from pmld.store import journal
from pmld.store.snapshot import Snapshot


@lru_cache(maxsize=8)
def _policy(text: str, table: registry.Registry, held: tuple[Format, ...], advice: tuple[Advice, ...]) -> policy.Policy:
    return policy.parse(text, table, held, advice=advice)


class Catalogue(Records):
    def __init__(self, snapshot: Snapshot) -> None:
        super().__init__(snapshot.graph, snapshot.base)
        self.snapshot = snapshot
        self.db = snapshot.db

    @cached_property
    def more_formats(self) -> tuple[tuple[str, ...], ...]:
        return tuple(map(tuple, self.snapshot.state("formats") or ()))

    @cached_property
    def registry(self) -> registry.Registry:
        return registry.registry(self.more_formats)

    @cached_property
    def formats(self) -> dict[str, Format]:
        """The formats of the holdings, by key."""
        held = files.held_formats(self.db)
        return {key: self.registry.by_puid.get(entry.puid or "", entry) for key, entry in held.items()}

    @cached_property
    def advice(self) -> tuple[Advice, ...]:
        return tuple(map(Advice._make, self.snapshot.state("advice") or ()))

    @cached_property
    def advice_by_puid(self) -> dict[str, list[Advice]]:
        found: dict[str, list[Advice]] = {}
        for row in self.advice:
            found.setdefault(row.puid, []).append(row)
        return found

    def risks(self, entry: Format | None) -> list[str]:
        """Every rating that imported advice gives a format, the worst first."""
        given = {row.risk for row in self.advice_by_puid.get(entry.puid or "", ())} if entry else set()
        return [risk for risk in RISKS if risk in given]

    @cached_property
    def policy(self) -> policy.Policy:
        local = tuple(entry for entry in self.formats.values() if not entry.known)
        return _policy(self.snapshot.state("policy"), self.registry, local, self.advice)

    def format(self, key: str) -> Format | None:
        targets = (rule.target for rule in self.policy.rules if rule.target.key == key)
        return self.formats.get(key) or next(targets, None) or self.registry.of_key(key)

    def name_of(self, iri: str) -> str:
        """What a person would call any resource."""
        if iri.startswith("id/format/"):
            entry = self.format(iris.key_of(iri))
            return entry.label if entry else iris.key_of(iri)
        if iri.startswith("id/object/"):
            row = objects.by_key(self.db, iris.key_of(iri))
            return row.name if row else f"{iris.key_of(iri).rpartition('-')[0]} (not in the catalogue)"
        if iri.startswith("id/"):
            node = self.node(iri)
            return node.text(vocabulary.LABEL) or (label(node) if node.facts else iris.key_of(iri))
        return vocabulary.label_of(iri).removeprefix("dcmitype:")

    def format_label(self, key: str) -> str:
        """The name of a format of the holdings, or "" for none."""
        return self.formats[key].label if key else ""

    def object(self, key: str) -> ObjectRow | None:
        return objects.by_key(self.db, key)

    def versions(self, key: str, most: int = -1) -> list[journal.Version]:
        """The latest first."""
        return journal.versions(self.db, key, most)

    def source_name(self, key: str) -> str:
        version = journal.latest(self.db, key)
        return version.name if version else ""

    def check_collection(self, collection: str | None) -> None:
        """A mistyped name would give an empty list, which reads as "nothing to do"."""
        known = sorted({row.collection for row in objects.totals(self.db)} - {""})
        if collection and collection not in known:
            raise NotFoundError(f'There is no collection "{collection}". The store has: {", ".join(known) or "none"}.')

    def find(self, text: str, collection: str | None = None) -> ObjectRow:
        """The one object that an IRI, a key, an identifier, a name or a file's name stands for."""
        try:
            path = urlsplit(text.strip("<>")).path
        except ValueError:
            path = ""
        key = iris.owner(f"id/object/{iris.key_of(path)}") or ""
        if row := objects.by_key(self.db, key):
            return row
        rows = [row for row in objects.called(self.db, text) if collection in (None, row.collection)]
        rows = [row for row in rows if not row.removed] or rows
        if len(rows) == 1:
            return rows[0]
        if not rows:
            raise NotFoundError(f'No object has the IRI, identifier, name or file name "{text}". Check the spelling.')
        lines = []
        for row in rows[:20]:
            first = next(files.of_object(self.db, row.key), None)
            lines.append(f"  {row.key}  " + ", ".join(filter(None, (row.name, row.collection, first and first.name))))
        raise UsageError(f'"{text}" fits {len(rows)} objects. Name one by its key:\n' + "\n".join(lines))
