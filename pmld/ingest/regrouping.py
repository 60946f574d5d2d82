"""Finds the stored Objects that came from documents which are now read as one package, or under another identity."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from pmld.catalogue import absorbing, keeping
from pmld.catalogue.edit import Edit
from pmld.catalogue.remark import Remark
from pmld.catalogue.view import Catalogue
from pmld.index import descriptions, files, readings
from pmld.ingest import omissions
from pmld.ingest.prepare import REGROUPED, FileResult
from pmld.store import journal
from pmld.values.text import plural


class Piece(NamedTuple):
    key: str
    is_repeat: bool
    """Whether it came from a document that is now passed over, such as a transfer's METS."""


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

    def pieces(self, file: FileResult) -> list[Piece]:
        head, members, beside = file.provenance
        own = list(dict.fromkeys([file.sha256, *members]))
        known = (journal.original(self._db, sha256) for sha256 in (*own, *(sha256 for sha256, _ in beside)))
        if not file.keys or file.error or not ((members and not head) or any(known)):
            return []
        found = dict.fromkeys(self._from(own), False)
        for sha256, path in beside:
            for key in self._from([sha256]):
                if journal.source_of(self._db, key).replace("\\", "/").endswith(f"/{path}"):
                    found.setdefault(key, True)
        return [Piece(*piece) for piece in found.items() if piece[0] not in file.keys]


def _signs(edit: Edit, key: str) -> set[str]:
    own = descriptions.by_keys(edit.db, files.keys_of(edit.db, key, -1))
    return {sign for file in own for sign in (file.own.handle, file.own.uuid, *file.sums.values()) if sign}


def carry_out(edit: Edit, regroupings: Sequence[Regrouping]) -> Iterator[tuple[list[str], Remark]]:
    """Gives the keys of the Objects that were merged into each other one, and what to tell."""
    times = keeping.times_of_edits(edit) if regroupings else {}
    edit.transaction.graph.flush()
    for source, heirs, pieces in regroupings:
        rows = {key: row for key in (*heirs, *(p.key for p in pieces)) if (row := edit.object(key)) and not row.removed}
        signs = {heir: _signs(edit, heir) for heir in heirs if heir in rows}
        taken = defaultdict(list)
        for key, is_repeat in (piece for piece in pieces if piece.key in rows and signs):
            own = _signs(edit, key)
            heir = max(signs, key=lambda heir: len(signs[heir] & own))
            if signs[heir] & own or not (own and (is_repeat or heirs[1:])):
                taken[heir].append(key)
        for heir, keys in taken.items():
            is_new = all(version.number == edit.author.commit for version in edit.versions(heir))
            lost = absorbing.absorb(edit, keys, heir, times, is_new)
            said = f'"{rows[heir].name}" takes the place of {plural(len(keys), "object")}, whose IRIs now lead to it.'
            said += f" The package does not have: {omissions.some_of(lost)}." * bool(lost)
            yield keys, Remark("warning" if lost else "note", source, said)
