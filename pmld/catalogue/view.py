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
from pmld.index import descriptions, files, objects
from pmld.index.descriptions import Description
from pmld.index.objects import ObjectRow
from pmld.model import iris, physical, vocabulary
from pmld.model.record import Record, label
from pmld.model.terms import PMLD, Ref, parse_facts, to_fact
from pmld.store import journal, ledgers
from pmld.store.snapshot import Snapshot
from pmld.validation import findings
from pmld.validation.findings import Finding
from pmld.validation.own import reading
from pmld.validation.rules import Rule, rules

_ALWAYS_HELD_BY = {"file": "hasFile", "modification": "hasModification"}
_CACHED = ("more_formats", "registry", "formats", "advice", "advice_by_puid", "policy", "own_shapes", "undone")


@lru_cache(maxsize=8)
def _policy(text: str, table: registry.Registry, held: tuple[Format, ...], advice: tuple[Advice, ...]) -> policy.Policy:
    return policy.parse(text, table, held, advice=advice)


class Catalogue(Records):
    def __init__(self, snapshot: Snapshot) -> None:
        super().__init__(snapshot.graph, snapshot.base)
        self.snapshot = snapshot
        self.db = snapshot.db
        self.shown: Callable[[str], str] = str
        """What this reader may see of a source's path."""

    @cached_property
    def undone(self) -> UndoneEntries:
        return UndoneEntries(ledgers.undos(self.db))

    def event_entries(self, record: Record) -> dict[str, ledgers.EventEntry]:
        """Return, by IRI, the log entry of each event in a record that this catalogue recorded."""
        events = list(filter(history.is_event, record.nodes))
        return ledgers.event_entries(self.db, record.key, events) if events else {}

    @cached_property
    def more_formats(self) -> tuple[tuple[str, ...], ...]:
        return tuple(map(tuple, self.snapshot.state("formats") or ()))

    @property
    def names(self) -> policy.Names:
        return policy.names(self.snapshot.state("policy"))

    @cached_property
    def registry(self) -> registry.Registry:
        return registry.registry(self.more_formats, self.names.aliases)

    @cached_property
    def formats(self) -> dict[str, Format]:
        """The formats of the holdings, by key."""
        held = files.held_formats(self.db)
        return {key: self.registry.by_puid.get(entry.puid or "", entry) for key, entry in held.items()}

    @cached_property
    def advice(self) -> tuple[Advice, ...]:
        return tuple(Advice(*row) for row in self.snapshot.state("advice") or ())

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

    @cached_property
    def own_shapes(self) -> reading.OwnShapes:
        return reading.compiled(reading.sources_in(self.snapshot.state("shapes")))

    @property
    def rules(self) -> dict[str, Rule]:
        """The bundled rules and the archive's own, by name."""
        return {**rules(), **self.own_shapes.rules}

    def formats_now(self) -> Iterator[Format]:
        """Unlike `formats`, with those that a writer has just entered."""
        yield from (self.registry.by_puid.get(f.puid or "", f) for f in files.held_formats(self.db).values())

    def validated(self, records: Sequence[Record]) -> dict[str, list[Finding]]:
        return findings.with_own(findings.check(records), self.own_shapes, records, self.formats_now())

    def forget(self) -> None:
        """Read again the formats, the policy, the shapes and what is undone. A writer may have changed them."""
        for name in _CACHED:
            vars(self).pop(name, None)

    def is_large(self, key: str) -> bool:
        """Return whether a record is a scan, a report or has many files. Its files then have histories of their own."""
        return objects.outline(self.db, key) is not None

    def with_files(self, key: str, files: Iterable[str]) -> Record:
        """Return a record with at least some files or events, by IRI. A large one comes without its others.

        It has the same shape at any size: whatever it has hangs from the object as it does in the graph.
        """
        header = objects.outline(self.db, key)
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
        return "hasProcess" if self.has_link(record.root.iri, "hasProcess", iri) else None

    def has_link(self, subject: str, name: str, target: str) -> bool:
        """Return whether one resource links to another through the property `name`. Both are given by IRI."""
        nodes = (self.base + subject, PMLD + name, self.base + target)
        return any(self.snapshot.graph.match(*map(ox.NamedNode, nodes)))

    def described(self, iri: str) -> list[Description]:
        """All those of the file that this File is one of, the principal first."""
        return descriptions.of_file(self.db, iris.key_of(iri))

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
        return self.shown(version.name) if version else ""

    def check_collection(self, collection: str | None) -> None:
        """A mistyped name would give an empty list, which reads as "nothing to do"."""
        known = sorted({row.collection for row in objects.totals(self.db)} - {""})
        if collection and collection not in known:
            raise NotFoundError(f'There is no collection "{collection}". The store has: {", ".join(known) or "none"}.')

    def find(self, text: str, collection: str | None = None) -> ObjectRow:
        """The one object that an IRI, a key, an identifier, a name or a file's name stands for."""
        return self.find_with_files(text, collection)[0]

    def find_with_files(self, text: str, collection: str | None = None) -> tuple[ObjectRow, list[Description]]:
        return lookup.one_object(self.db, self._as_now(text), collection)

    def find_file(self, text: str, collection: str | None = None) -> list[Description]:
        return lookup.one_file(self.db, self._as_now(text), collection)

    def present(self, iri: str) -> str:
        """The IRI of what has taken over from an object or a file that was merged into another; or else the same."""
        row = self.object(iris.owner(iri) or "")
        if not (row and row.removed):
            return iri
        quads = self.snapshot.graph.match(None, ox.NamedNode(PMLD + "formerly"), ox.NamedNode(self.base + iri))
        heirs = sorted(to_fact(quad, self.base)[0] for quad in quads) or self.node(row.iri).links("mergedInto")
        return heirs[0] if heirs else iri

    def _as_now(self, text: str) -> str:
        key = lookup.key_in(text)
        iri = iris.file_iri(key) if re.search("[_~]", key) else iris.object_iri(key)
        return text if (now := self.present(iri)) == iri else now
