"""The records of a selection as they go out: each physical file once, with what all its descriptions say of it."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

import pyoxigraph as ox

from pmld.catalogue.derived import supersession
from pmld.catalogue.view import Catalogue
from pmld.index import objects
from pmld.index.holdings import descriptions, files
from pmld.index.holdings.descriptions import Description
from pmld.index.objects import Selection
from pmld.mappers.round_trip import wholes
from pmld.model import iris, physical
from pmld.model.record import Node, Record
from pmld.model.terms import PMLD, Ref, term, to_fact
from pmld.values import checksums, paths

FILES_IN_PART = 2000
_AT_ONCE = 200
FURTHER, GONE = "Further description of a file", "File whose absence was accepted"
COVERED = "Scan or report whose files other records describe"


class Outgoing(NamedTuple):
    record: Record
    is_own: bool
    """Whether it is in the schema that is written."""
    whole: str
    """The key of the stored record."""
    replacing: set[str]
    """The IRIs of the files whose migration holds."""


class Source:
    def __init__(self, catalogue: Catalogue, selection: Selection, schema: str) -> None:
        self._catalogue, self._db, self._schema, self._selection = catalogue, catalogue.db, schema, selection
        self._selected = None if selection == Selection() else set(objects.keys_in(self._db, selection))
        self._starts = lru_cache(64)(self._find_starts)
        self.left_out: Counter[str] = Counter()

    def _find_starts(self, key: str) -> list[tuple[str, ...]]:
        """A long scan or report goes out in parts, so that none must be held whole. This is where each starts."""
        row = self._catalogue.object(key)
        if not row or row.schema not in physical.TOOL_SCHEMAS or row.files <= FILES_IN_PART:
            return []
        return list(islice(files.in_order(self._db, key), 0, None, FILES_IN_PART))

    def _as_written(self, file: Description) -> str:
        part = bisect_right(self._starts(file.object_key), (file.own.folder, file.own.name, file.key))
        return wholes.under(lambda key: f"{key}-{part}" if part > 1 else key)(file.iri)

    def _lead(self, members: list[Description]) -> Description | None:
        """The description that is written for a file."""
        present = [member for member in members if not member.gone]
        selected = [m for m in present if self._selected is None or m.object_key in self._selected] or present
        return min(selected, key=lambda member: member.schema != self._schema, default=None)

    def _originals(self, members: Iterable[Description], met: set[str]) -> Iterator[str]:
        """What a file was migrated from. One that is gone stands for its own originals."""
        keys = {member.key for member in members} - met
        met |= keys
        for new, old in sorted(descriptions.migrations(self._db, keys)):
            if new in keys and (others := descriptions.of_file(self._db, old)):
                yield from [self._as_written(lead)] if (lead := self._lead(others)) else self._originals(others, met)

    def _complete(self, record: Record, file: Node, members: list[Description]) -> None:
        """Give a description what the others have settled."""
        resolved = members[0].resolved
        if resolved.format and resolved.format != iris.key_of(file.text("format")):
            file.set("format", [Ref(f"id/format/{resolved.format}")])
            file.set("candidateFormat", ())
        if "size" not in file.facts:
            file.add("size", resolved.size)
        for algorithm, digits in (checksums.from_lines(resolved.expected) or members[0].sums).items():
            if algorithm not in physical.sums_of(record, file):
                checksum = record.part(file, "checksum", algorithm)
                checksum.add("checksumAlgorithm", algorithm)
                checksum.add("checksumValue", digits)
        if resolved.status in physical.FAILURES:
            file.set("fixityState", [resolved.status])

    def _outgoing(self, record: Record, whole: str) -> Outgoing:
        is_own, replacing = record.root.text("schema") == self._schema, set[str]()
        if is_own and supersession.is_derived(record):
            record.root.set("supersedes", ())
            record.root.discard("inferred", term("supersedes"))
        for name in wholes.NOT_STATED:
            record.root.set(name, ())
        described = descriptions.by_keys(self._db, map(iris.key_of, record.root.links("hasFile")))
        joined = descriptions.with_others(self._db, described)
        for own in described:
            file = record.nodes[own.iri]
            members = descriptions.of_file(self._db, own.key) if own.key in joined else [own]
            if not is_own and getattr(self._lead(members), "key", None) != own.key:
                record.root.discard("hasFile", file.ref)
                self.left_out[GONE if own.gone else FURTHER] += 1
                continue
            if not is_own or self._schema == "premis":
                if members[1:]:
                    self._complete(record, file, members)
                if not is_own and paths.is_anchored(place := members[0].resolved.place):
                    file.set("foundAt", [place])
                if not is_own and (members[1:] or "migratedFrom" in file.facts):
                    file.set("migratedFrom", map(Ref, self._originals(members, set())))
            replacing.update([own.iri] * any(":supersedes " in member.resolved.derived for member in members))
        wholes.own_checks(record, self._catalogue.node)
        return Outgoing(_pruned(record), is_own, whole, replacing)

    def _in_parts(self, key: str) -> Iterator[Outgoing]:
        catalogue, listed = self._catalogue, files.in_order(self._db, key)
        for number, some in enumerate(iter(lambda: list(islice(listed, FILES_IN_PART)), []), 1):
            record = catalogue.with_files(key, (iris.file_iri(place[-1]) for place in some))
            root = ox.NamedNode(catalogue.base + record.root.iri)
            for link in ("hasProcess", "hasModification") if number == 1 else ():
                quads = catalogue.snapshot.graph.match(root, ox.NamedNode(PMLD + link), None)
                record.root.set(link, [to_fact(quad, catalogue.base)[2] for quad in quads])
                record.nodes |= {
                    iri: node
                    for iri, node in catalogue.gather(key, record.root.links(link)).nodes.items()
                    if iri != record.root.iri
                }
            record.root.set("name", [f"{record.root.text('name')}, part {number}"])
            found = self._outgoing(record, key)
            yield _as_part(found, f"{key}-{number}") if number > 1 else found

    def _all(self) -> Iterator[Outgoing]:
        keys = objects.keys_in(self._db, self._selection)
        while some := list(islice(keys, _AT_ONCE)):
            short = (r for batch in self._catalogue.batches([k for k in some if not self._starts(k)]) for r in batch)
            for key in some:
                yield from self._in_parts(key) if self._starts(key) else [self._outgoing(next(short), key)]

    def __iter__(self) -> Iterator[Outgoing]:
        for found in self._all():
            if found.record.root.text("schema") in physical.TOOL_SCHEMAS and not found.record.files():
                self.left_out[COVERED] += 1
            else:
                yield found


def _pruned(record: Record) -> Record:
    """A link to a migrated file stays, since that may be in another part."""
    links = [(file.iri, "migratedFrom", value) for file in record.files() for value in file.all("migratedFrom")]
    return Record(record.key, [*wholes.reachable(record).facts(), *links])


def _as_part(found: Outgoing, key: str) -> Outgoing:
    name_of = wholes.under(lambda _: key)
    facts = wholes.renamed(found.record.facts(), lambda iri: name_of(iri) if iri in found.record.nodes else iri)
    return found._replace(record=Record(key, facts), replacing=set(map(name_of, found.replacing)))
