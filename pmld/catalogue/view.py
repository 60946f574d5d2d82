"""A snapshot of the store, read as records, formats and policy."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, lru_cache

import pyoxigraph as ox

from pmld.catalogue.events import history
from pmld.catalogue.events.undone import UndoneEntries
from pmld.catalogue.records import lookup
from pmld.catalogue.records.reader import Records
from pmld.errors import NotFoundError
from pmld.formats import policy, registry
from pmld.formats.outside import RISKS, Advice
from pmld.formats.table import Format
from pmld.index import objects
from pmld.index.holdings import descriptions, files
from pmld.index.holdings.descriptions import Description
from pmld.index.objects import ObjectRow
from pmld.model import iris, physical, vocabulary
from pmld.model.record import Record, label
from pmld.model.terms import PMLD, Ref, parse_facts, to_fact
from pmld.store.log import journal, ledgers
from pmld.store.snapshot import Snapshot
from pmld.validation import findings
from pmld.validation.findings import Finding
from pmld.validation.own import reading
from pmld.validation.rules import Rule, rules

_ALWAYS_HELD_BY = {"file": "hasFile", "modification": "hasModification"}
_CACHED = ("imported_formats", "registry", "formats", "advice", "advice_by_puid", "policy", "own_shapes", "undone")


@lru_cache(maxsize=8)
def _policy(text: str, table: registry.Registry, held: tuple[Format, ...], advice: tuple[Advice, ...]) -> policy.Policy:
    return policy.parse(text, table, held, advice=advice)


class Catalogue(Records):
    """Reads one `snapshot` of the store."""

    def __init__(self, snapshot: Snapshot) -> None:
        super().__init__(snapshot.graph, snapshot.base)
        self.snapshot = snapshot
        self.db = snapshot.db
        self.shown: Callable[[str], str] = str
        """What this reader may see of a source's path."""

    @cached_property
    def undone(self) -> UndoneEntries:
        """The log entries that have been undone."""
        return UndoneEntries(ledgers.undos(self.db))

    def event_entries(self, record: Record) -> dict[str, ledgers.EventEntry]:
        """Return, by IRI, the log entry of each event in a record that this catalogue recorded."""
        events = list(filter(history.is_event, record.nodes))
        if not events:
            return {}
        return ledgers.event_entries(self.db, record.key, events)

    @cached_property
    def imported_formats(self) -> tuple[tuple[str, ...], ...]:
        """The rows that imports have added to the bundled format table."""
        return tuple(map(tuple, self.snapshot.state("formats") or ()))

    @property
    def names(self) -> policy.Names:
        """The names that the policy defines, such as its aliases for formats."""
        return policy.names(self.snapshot.state("policy"))

    @cached_property
    def registry(self) -> registry.Registry:
        """The format table, with imported formats and the policy's aliases."""
        return registry.registry(self.imported_formats, self.names.aliases)

    @cached_property
    def formats(self) -> dict[str, Format]:
        """The formats of the holdings, by key."""
        held = files.held_formats(self.db)
        return {key: self._as_registered(entry) for key, entry in held.items()}

    def _as_registered(self, entry: Format) -> Format:
        """Return the registry's format with the PUID of `entry`, or else `entry` itself."""
        return self.registry.by_puid.get(entry.puid or "", entry)

    @cached_property
    def advice(self) -> tuple[Advice, ...]:
        """All imported advice about formats."""
        return tuple(Advice(*row) for row in self.snapshot.state("advice") or ())

    @cached_property
    def advice_by_puid(self) -> dict[str, list[Advice]]:
        """The imported advice, by the PUID of its format."""
        found: dict[str, list[Advice]] = {}
        for row in self.advice:
            found.setdefault(row.puid, []).append(row)
        return found

    def risks(self, entry: Format | None) -> list[str]:
        """Return every rating that imported advice gives the format `entry`, the worst first."""
        if not entry:
            return []
        given = {row.risk for row in self.advice_by_puid.get(entry.puid or "", ())}
        return [risk for risk in RISKS if risk in given]

    @cached_property
    def policy(self) -> policy.Policy:
        """The migration policy in force."""
        local = tuple(entry for entry in self.formats.values() if not entry.known)
        return _policy(self.snapshot.state("policy"), self.registry, local, self.advice)

    @cached_property
    def own_shapes(self) -> reading.OwnShapes:
        """The archive's own shapes, compiled."""
        return reading.compiled(reading.sources_in(self.snapshot.state("shapes")))

    @property
    def rules(self) -> dict[str, Rule]:
        """The bundled rules and the archive's own, by name."""
        return {**rules(), **self.own_shapes.rules}

    def formats_now(self) -> Iterator[Format]:
        """Yield the formats of the holdings. Unlike `formats`, this has those that a writer has just entered."""
        for entry in files.held_formats(self.db).values():
            yield self._as_registered(entry)

    def validated(self, records: Sequence[Record]) -> dict[str, list[Finding]]:
        """Return the findings of the bundled and the archive's own rules for `records`, by record key."""
        of_bundled_rules = findings.check(records)
        return findings.with_own(of_bundled_rules, self.own_shapes, records, self.formats_now())

    def clear_caches(self) -> None:
        """Read again the formats, the policy, the shapes and what is undone. A writer may have changed them."""
        for name in _CACHED:
            vars(self).pop(name, None)

    def is_large(self, key: str) -> bool:
        """Return whether a record is a scan, a report or has many files. Its files then have histories of their own."""
        return objects.header(self.db, key) is not None

    def with_files(self, key: str, files: Iterable[str]) -> Record:
        """Return a record with at least some files or events, by IRI. A large one comes without its others.

        It has the same shape at any size: whatever it has hangs from the object as it does in the graph.
        """
        header = objects.header(self.db, key)
        if header is None:
            return self.record(key)
        wanted = list(dict.fromkeys(files))
        record = self.gather(key, [iri for iri in wanted if not physical.is_check(iri)])
        record.partial = True
        for _, name, value in parse_facts(header):
            record.root.add(name, value)
        for iri in wanted:
            if link := self._link_from_object(record, iri):
                record.root.add(link, Ref(iri))
        return record

    def _link_from_object(self, record: Record, iri: str) -> str | None:
        if iri not in record.nodes and not physical.is_check(iri):
            return None
        if iris.kind_of(iri) in _ALWAYS_HELD_BY:
            return _ALWAYS_HELD_BY[iris.kind_of(iri)]
        # A Process hangs from the object or from its files.
        if self.has_link(record.root.iri, "hasProcess", iri):
            return "hasProcess"
        return None

    def has_link(self, subject: str, name: str, target: str) -> bool:
        """Return whether one resource links to another through the property `name`. Both are given by IRI."""
        nodes = (self.base + subject, PMLD + name, self.base + target)
        return any(self.snapshot.graph.match(*map(ox.NamedNode, nodes)))

    def descriptions_of(self, iri: str) -> list[Description]:
        """Return all descriptions of the file that the File `iri` describes, the canonical entry first."""
        return descriptions.of_file(self.db, iris.key_of(iri))

    def format(self, key: str) -> Format | None:
        """Return the format with this `key` from the holdings, the policy's targets or the registry, or None."""
        if key in self.formats:
            return self.formats[key]
        for rule in self.policy.rules:
            if rule.target.key == key:
                return rule.target
        return self.registry.of_key(key)

    def name_of(self, iri: str) -> str:
        """Return what a person would call the resource `iri`."""
        if not iri.startswith("id/"):
            return vocabulary.label_of(iri).removeprefix("dcmitype:")
        key = iris.key_of(iri)
        if iri.startswith("id/format/"):
            entry = self.format(key)
            return entry.label if entry else key
        if iri.startswith("id/object/"):
            row = objects.by_key(self.db, key)
            if row:
                return row.name
            return f"{key.rpartition('-')[0]} (not in the catalogue)"
        node = self.node(iri)
        if not node.facts:
            return key
        return node.text(vocabulary.LABEL) or label(node)

    def format_label(self, key: str) -> str:
        """Return the name of the format of the holdings with this `key`, or "" for an empty key."""
        return self.formats[key].label if key else ""

    def object(self, key: str) -> ObjectRow | None:
        """Return the index row of the object with this `key`, or None if there is none."""
        return objects.by_key(self.db, key)

    def versions(self, key: str, most: int = -1) -> list[journal.Version]:
        """Return the versions of the record `key`, the latest first. `most` limits their number."""
        return journal.versions(self.db, key, most)

    def source_name(self, key: str) -> str:
        """Return the name of the latest source of the record `key`, as this reader may see it, or ""."""
        version = journal.latest(self.db, key)
        return self.shown(version.name) if version else ""

    def check_collection(self, collection: str | None) -> None:
        """Raise NotFoundError if a `collection` is named, and the store does not have it."""
        known = sorted({row.collection for row in objects.totals(self.db) if row.collection})
        if collection and collection not in known:
            # A mistyped name would give an empty list, which reads as "nothing to do".
            names = ", ".join(known) or "none"
            raise NotFoundError(f'There is no collection "{collection}". The store has: {names}.')

    def find(self, text: str, collection: str | None = None) -> ObjectRow:
        """Return the one object that `text` stands for: an IRI, a key, an identifier, a name or a file's name.

        With a `collection`, only that is searched.
        """
        row, _ = self.find_with_files(text, collection)
        return row

    def find_with_files(self, text: str, collection: str | None = None) -> tuple[ObjectRow, list[Description]]:
        """Return the object that `find` gives, and the descriptions of the file if `text` named one."""
        return lookup.one_object(self.db, self._after_merges(text), collection)

    def find_file(self, text: str, collection: str | None = None) -> list[Description]:
        """Return the descriptions of the one file that `text` stands for, in `collection` if one is given."""
        return lookup.one_file(self.db, self._after_merges(text), collection)

    def present(self, iri: str) -> str:
        """Return the IRI of the merge target of the object or file `iri`, or `iri` if it was not merged."""
        row = self.object(iris.owner(iri) or "")
        if not (row and row.removed):
            return iri
        quads = self.snapshot.graph.match(None, ox.NamedNode(PMLD + "formerly"), ox.NamedNode(self.base + iri))
        targets = sorted(to_fact(quad, self.base)[0] for quad in quads)
        if not targets:
            targets = self.node(row.iri).links("mergedInto")
        return targets[0] if targets else iri

    def _after_merges(self, text: str) -> str:
        """Return the IRI of the merge target if `text` names something that was merged, or else `text`."""
        key = lookup.key_in(text)
        is_file_key = re.search("[_~]", key)
        iri = iris.file_iri(key) if is_file_key else iris.object_iri(key)
        target = self.present(iri)
        if target == iri:
            return text
        return target
