"""pmld's own RDF, from this catalogue or another."""

import re
import sqlite3
from collections import Counter
from collections.abc import Container, Iterator
from contextlib import closing
from functools import lru_cache
from itertools import groupby
from operator import itemgetter
from urllib.parse import urlsplit

import pyoxigraph as ox

from pmld.errors import ForeignError, InputError
from pmld.mappers.draft import Context, Draft
from pmld.mappers.round_trip import wholes
from pmld.messages.message import Message
from pmld.model import iris, physical
from pmld.model.record import Node, Record, label
from pmld.model.terms import OWL, Ref, to_fact
from pmld.readers import rdf
from pmld.readers.files.inputs import Document
from pmld.values.text import plural

_MINTED = re.compile(r"(https?://.*/)(id/[a-z]+/[a-z0-9_~-]+)")
SAME_AS = f"<{OWL}sameAs>"


class _Triples:
    """A document's triples on disk, by the object or the shared check that they belong to."""

    def __init__(self, db: sqlite3.Connection, document: Document, syntax: ox.RdfFormat) -> None:
        self._db, self.left_out = db, Counter[str]()
        db.execute("CREATE TABLE triples (base, owner, triple)")
        db.executemany("INSERT INTO triples VALUES (?, ?, ?)", self._rows(document, syntax))
        db.execute("CREATE INDEX owners ON triples (base, owner)")
        self.node = lru_cache(maxsize=1024)(self._node)

    def _rows(self, document: Document, syntax: ox.RdfFormat) -> Iterator[tuple[str, str, str]]:
        for quad in rdf.quads(document, syntax):
            minted = _MINTED.fullmatch(quad.subject.value) if isinstance(quad.subject, ox.NamedNode) else None
            if not isinstance(quad.graph_name, ox.DefaultGraph):
                self.left_out["triple in a named graph"] += 1
            elif minted and (key := iris.owner(minted[2])):
                yield minted[1], iris.object_iri(key), f"{quad.triple} .\n"
            elif minted and physical.is_check(minted[2]):
                yield minted[1], minted[2], f"{quad.triple} .\n"

    @staticmethod
    def _record(base: str, iri: str, rows: Iterator[tuple[str, ...]]) -> Record:
        quads = ox.parse("".join(row[-1] for row in rows), ox.RdfFormat.N_TRIPLES)
        facts = (to_fact(quad, base) for quad in quads)
        return Record(iris.key_of(iri), ((s, "hasFile" if name == "hadFile" else name, v) for s, name, v in facts))

    def _node(self, base: str, iri: str) -> Node:
        sql = "SELECT triple FROM triples WHERE (base, owner) = (?1, ?2) AND instr(triple, '<' || ?1 || ?2 || '>') = 1"
        return self._record(base, iri, self._db.execute(sql, (base, iri))).node(iri)

    def records(self) -> Iterator[tuple[str, Record]]:
        rows = self._db.execute("SELECT * FROM triples WHERE owner LIKE 'id/object/%' ORDER BY base, owner")
        for (base, iri), own in groupby(rows, itemgetter(0, 1)):
            yield base, self._record(base, iri, own)


def _draft(triples: _Triples, base: str, record: Record, context: Context) -> Draft:
    is_foreign, place = base != context.base, f"the object {record.key}"

    def collection_of(root: Node) -> str:
        """Another archive's identifiers and paths must not be taken for ours, so its records are in some collection."""
        return context.collection or root.text("collection") or urlsplit(base).netloc * is_foreign

    def key_of(key: str) -> str:
        root = record.root if key == record.key else triples.node(base, iris.object_iri(key))
        root = root if root.facts else record.root
        if is_foreign:
            return wholes.key_within(key, collection_of(root), base)
        return key if collection_of(root) == root.text("collection") else wholes.key_within(key, collection_of(root))

    wholes.own_checks(record, lambda iri: triples.node(base, iri))
    final = wholes.under(lru_cache(key_of))
    taken = wholes.vetted(Record(key_of(record.key), wholes.renamed(record.facts(), final)), place)
    taken.root.set("collection", filter(None, [collection_of(record.root)]))
    for node in (record.root, *record.files()) if is_foreign else ():
        if final(node.iri) in taken.nodes:
            taken.nodes[final(node.iri)].add(SAME_AS, Ref(base + node.iri))
    draft = Draft(taken.root.text("schema"), context, "", (), place, taken.key)
    draft.record, draft.root, draft.exported = taken, taken.root, taken.key
    for file in taken.files():
        stated = (list(map(iris.key_of, file.links(name))) for name in ("format", "candidateFormat"))
        draft.pinned[file.iri] = next(stated), next(stated)
    return draft


def read(
    document: Document, syntax: ox.RdfFormat, context: Context, schemas: Container[str], only: str | None
) -> Iterator[Draft]:
    """`schemas` are those that a record may have, and `only` the one to take."""
    with closing(sqlite3.connect("")) as db:
        triples, found = _Triples(db, document, syntax), False
        for base, record in triples.records():
            root, found = record.root, found or record.removed or record.root.is_a("Object")
            if record.removed:
                triples.left_out["removed object"] += 1
            elif not root.is_a("Object"):
                triples.left_out["object that is named, or of which only parts are here"] += 1
            elif base != context.base and any(iri.startswith(context.base + "id/") for iri in root.links(SAME_AS)):
                triples.left_out["object that was gathered from this catalogue"] += 1
            elif root.text("schema") not in schemas:
                raise InputError(
                    f'"{label(root)}" has no pmld:schema that this pmld knows. Export it again, or upgrade.'
                )
            elif only in (None, root.text("schema")):
                yield _draft(triples, base, record, context)
        if not found:
            statement = "It is RDF, but has no pmld:Object under a catalogue's IRI in its default graph."
            raise ForeignError(Message("rdf-without-objects", statement))
        for what, count in triples.left_out.items():
            document.note(f"Not catalogued: {what} ({plural(count, 'time')}).")
