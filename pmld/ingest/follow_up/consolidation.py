"""Finds the stored Objects that came from documents which are now read as one package, or under another identity."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from pmld.catalogue.edit import Edit
from pmld.catalogue.events import modifications
from pmld.catalogue.merge import edits, object_merge
from pmld.catalogue.view import Catalogue
from pmld.index import descriptions, files, objects, readings
from pmld.ingest.sources.prepare import REGROUPED, FileResult
from pmld.mappers.packages.planning import PRESERVATION
from pmld.messages.message import Message
from pmld.messages.remark import Remark
from pmld.model import iris, physical
from pmld.store import journal
from pmld.values.text import plural

OWN, REPEAT, PLACE = "own", "repeat", "place"
"""A piece came from a document that is read, from one that is now passed over, or from the same place."""


class Piece(NamedTuple):
    key: str
    tie: str
    """OWN, REPEAT or PLACE."""


class Regrouping(NamedTuple):
    source: str
    heirs: Sequence[str]
    pieces: Sequence[Piece]


class Finder:
    def __init__(self, catalogue: Catalogue, collection: str, schema: str | None) -> None:
        self._db, self._collection = catalogue.db, collection
        self._schemas = [name for name in REGROUPED if schema in (None, name)]

    @cached_property
    def _origins(self) -> dict[str, list[tuple[str, int]]]:
        """By document: each record that came from it, and from how many documents in all."""
        found = defaultdict(list)
        for origin in readings.origins(self._db, self._collection, self._schemas):
            for document in origin.documents:
                found[document].append((origin.key, len(origin.documents)))
        return found

    def _from(self, digests: Sequence[str]) -> Iterator[str]:
        shared = Counter(found for sha256 in digests for found in self._origins.get(sha256[: readings.SHORT], ()))
        # Packages may have a document in common, such as an agent's.
        return (key for (key, total), count in shared.items() if 2 * count > total)

    def _at_its_place(self, file: FileResult) -> Iterator[str]:
        """Objects with no identifier that would tell them from the package: its earlier states, and its PREMIS."""
        for top in {*file.provenance.tops, file.path}:
            for key, path in journal.listed_by(self._db, top):
                row, inner = objects.by_key(self._db, key), path[len(top) + 1 :].removeprefix("data/")
                if row and not row.removed and row.collection == self._collection and row.schema in self._schemas:
                    is_piece = bool(file.provenance.members[1:] and PRESERVATION.match(inner))
                    is_earlier = path in (file.path, *file.provenance.tops) and row.schema not in physical.SIGHTINGS
                    unnamed = not row.identifier or row.schema == "bag" or path in file.provenance.tops
                    yield from [key] * (is_piece or (is_earlier and unnamed))

    def pieces(self, file: FileResult) -> list[Piece]:
        head, members, beside, _ = file.provenance
        if not file.keys or file.error:
            return []
        found = dict.fromkeys(self._at_its_place(file), PLACE)
        own = list(dict.fromkeys([file.sha256, *members]))
        known = (journal.original(self._db, sha256) for sha256 in (*own, *(sha256 for sha256, _ in beside)))
        if (members and not head) or any(known):
            for sha256, path in beside:
                sources = ((key, journal.source_of(self._db, key).replace("\\", "/")) for key in self._from([sha256]))
                found |= {key: REPEAT for key, source in sources if f"/{source}".endswith(f"/{path}")}
            found |= dict.fromkeys(self._from(own), OWN)
        return [Piece(*piece) for piece in found.items() if piece[0] not in file.keys]


def _signs(edit: Edit, key: str, with_names: bool) -> list[set[str]]:
    """For each of an object's files, what another description of it may share."""
    own = descriptions.by_keys(edit.db, (file for file in files.keys_of(edit.db, key, -1) if "~" not in file))
    return [{file.own.handle * with_names, file.own.uuid, *file.sums.values()} - {""} for file in own]


def _heir(edit: Edit, piece: Piece, signs: dict[str, set[str]]) -> str | None:
    own = _signs(edit, piece.key, with_names=piece.tie != PLACE)
    shared = {heir: sum(bool(file & known) for file in own) for heir, known in signs.items()}
    heir = max(shared, key=shared.__getitem__)
    if piece.tie == PLACE:
        return heir if 2 * shared[heir] >= len(own) else None
    return heir if shared[heir] or not own or (piece.tie == OWN and len(signs) == 1) else None


def _edited_fields(catalogue: Catalogue, key: str) -> str:
    """Return the titles of the fields of a record that people have edited."""
    made = edits.in_force(catalogue, key)
    if not made:
        return ""
    record = catalogue.with_files(key, ())
    titles = set()
    for iri, name in made:
        kind = iris.kind_of(iri)
        titles.add(modifications.field_title(record, name, kind) if name else kind.capitalize())
    return ", ".join(sorted(titles))


def foreseen(catalogue: Catalogue, regrouping: Regrouping) -> Iterator[Remark]:
    """Yield what a dry run can say of a merge, which it does not carry out."""
    source, _, pieces = regrouping
    statement = f"It may take the place of {plural(len(pieces), 'object')} in the store."
    yield Remark("note", source, Message("may-merge", statement))
    for piece in pieces:
        row = catalogue.object(piece.key)
        if row and (fields := _edited_fields(catalogue, piece.key)):
            statement = (
                f'"{row.name}" has edits: {fields}. An edit of a file is lost if the new record lacks that file. '
                "An edit of the object itself is lost if several objects are merged."
            )
            yield Remark("warning", source, Message("edits-in-merge", statement))


def carry_out(edit: Edit, regroupings: Sequence[Regrouping]) -> Iterator[tuple[list[str], Remark]]:
    """Gives the keys of the Objects that were merged into each other one, and what to tell."""
    edit.transaction.graph.flush()
    claimed = {key for _, heirs, pieces in regroupings for key in (*heirs, *(p.key for p in pieces if p.tie != PLACE))}
    for source, heirs, found in regroupings:
        pieces = [piece for piece in found if piece.tie != PLACE or piece.key not in claimed]
        rows = {key: row for key in (*heirs, *(p.key for p in pieces)) if (row := edit.object(key)) and not row.removed}
        signs = {heir: set().union(*_signs(edit, heir, with_names=True)) for heir in heirs if heir in rows}
        taken = defaultdict(list)
        for piece in (piece for piece in pieces if piece.key in rows and signs):
            if heir := _heir(edit, piece, signs):
                taken[heir].append(piece.key)
        for heir, keys in taken.items():
            is_new = rows[heir].schema == "pmdo" or all(v.number == edit.author.commit for v in edit.versions(heir))
            edited = _edited_fields(edit, keys[0]) if rows[heir].schema == "pmdo" else ""
            losses = object_merge.absorb(edit, keys, heir, is_new)
            said = f'"{rows[heir].name}" takes the place of {plural(len(keys), "object")}, whose IRIs now lead to it.'
            if rows[heir].schema == "pmdo":
                said += f" Its ID was read as {rows[keys[0]].identifier}, and the sheet shows {rows[heir].identifier}."
            yield keys, Remark("warning" if losses else "note", source, " ".join([said, *losses]))
            if edited:
                statement = f"Hand edits stand, whatever the sheet says: {edited}."
                yield [], Remark("warning", source, Message("edits-stand", statement))
