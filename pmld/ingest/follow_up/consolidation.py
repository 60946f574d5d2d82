"""Finds the stored Objects that came from documents which are now read as one package, or under another identity."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from pmld.catalogue.edit import Edit
from pmld.catalogue.events import modifications
from pmld.catalogue.merge import edits, object_merge
from pmld.catalogue.view import Catalogue
from pmld.index import objects, readings
from pmld.index.holdings import descriptions, files
from pmld.index.objects import ObjectRow
from pmld.ingest.sources.prepare import REGROUPED, FileResult
from pmld.mappers.packages.planning import PRESERVATION
from pmld.messages.message import Message
from pmld.messages.remark import Remark
from pmld.model import iris, physical
from pmld.store.log import journal
from pmld.values.text import plural

OWN = "own"
"""The object came from a document that is read."""
REPEAT = "repeat"
"""It came from a document that is now passed over."""
SAME_PATH = "same path"
"""It came from the same location."""


class MergeCandidate(NamedTuple):
    """A stored object that may be merged into one that was just read."""

    key: str
    tie: str
    """What ties it to the source: OWN, REPEAT or SAME_PATH."""


class Consolidation(NamedTuple):
    """The name of a source, the keys of the objects that it gave, and the objects that those may replace."""

    source: str
    targets: Sequence[str]
    candidates: Sequence[MergeCandidate]


class _Origin(NamedTuple):
    """A stored record, and from how many documents it came."""

    key: str
    documents: int


class Finder:
    """Finds merge candidates in one `collection` of a `catalogue`. With a `schema`, it finds only those of that."""

    def __init__(self, catalogue: Catalogue, collection: str, schema: str | None) -> None:
        self._db = catalogue.db
        self._collection = collection
        self._schemas = [name for name in REGROUPED if schema in (None, name)]

    def candidates(self, file: FileResult) -> list[MergeCandidate]:
        """Return the stored objects that the records of `file` may replace."""
        if not file.keys or file.error:
            return []
        ties = dict.fromkeys(self._at_same_path(file), SAME_PATH)
        own_digests = list(dict.fromkeys([file.sha256, *file.provenance.members]))
        if self._may_have_been_read(file, own_digests):
            ties.update(dict.fromkeys(self._from_repeats(file), REPEAT))
            ties.update(dict.fromkeys(self._mostly_from(own_digests), OWN))
        return [MergeCandidate(key, tie) for key, tie in ties.items() if key not in file.keys]

    def _may_have_been_read(self, file: FileResult, own_digests: list[str]) -> bool:
        provenance = file.provenance
        if provenance.members and not provenance.head:
            return True
        digests = own_digests + [sha256 for sha256, _ in provenance.beside]
        return any(journal.original(self._db, sha256) for sha256 in digests)

    @cached_property
    def _origins(self) -> dict[str, list[_Origin]]:
        """The records that came from each document, by the start of its SHA-256."""
        found = defaultdict(list)
        for origin in readings.origins(self._db, self._collection, self._schemas):
            for document in origin.documents:
                found[document].append(_Origin(origin.key, len(origin.documents)))
        return found

    def _mostly_from(self, digests: Sequence[str]) -> list[str]:
        """Return the keys of the records that have most of their documents among `digests`."""
        shared: Counter[_Origin] = Counter()
        for sha256 in digests:
            shared.update(self._origins.get(sha256[: readings.SHORT], ()))
        # Packages may have a document in common, such as an agent's.
        return [origin.key for origin, count in shared.items() if 2 * count > origin.documents]

    def _from_repeats(self, file: FileResult) -> Iterator[str]:
        for sha256, path in file.provenance.beside:
            for key in self._mostly_from([sha256]):
                source = journal.source_of(self._db, key).replace("\\", "/")
                if f"/{source}".endswith(f"/{path}"):
                    yield key

    def _at_same_path(self, file: FileResult) -> Iterator[str]:
        """Yield the objects with no identifier to tell them from the package: its earlier states, and its PREMIS."""
        has_several_documents = len(file.provenance.members) > 1
        for top in {*file.provenance.tops, file.path}:
            for key, path in journal.listed_by(self._db, top):
                row = objects.by_key(self._db, key)
                if not row or row.removed or row.collection != self._collection or row.schema not in self._schemas:
                    continue
                path_in_package = path[len(top) + 1 :].removeprefix("data/")
                is_its_premis = has_several_documents and PRESERVATION.match(path_in_package)
                if is_its_premis or _is_earlier_state(row, path, file):
                    yield key


def _is_earlier_state(row: ObjectRow, path: str, file: FileResult) -> bool:
    if row.schema in physical.TOOL_SCHEMAS:
        return False
    if path in file.provenance.tops:
        return True
    return path == file.path and (not row.identifier or row.schema == "bag")


def _match_keys(edit: Edit, key: str, with_names: bool) -> list[set[str]]:
    """Return, for each of an object's files, what another description of it may share."""
    from_source = (file_key for file_key in files.keys_of(edit.db, key, -1) if "~" not in file_key)
    found = []
    for file in descriptions.by_keys(edit.db, from_source):
        match_keys = {file.own.uuid, *file.sums.values()}
        if with_names:
            match_keys.add(file.own.match_key)
        found.append(match_keys - {""})
    return found


def _merge_target(edit: Edit, candidate: MergeCandidate, match_keys_of: dict[str, set[str]]) -> str | None:
    """Return the key of the target that has most of a candidate's files, if it has enough of them."""
    own_files = _match_keys(edit, candidate.key, with_names=candidate.tie != SAME_PATH)
    shared = {}
    for target, match_keys in match_keys_of.items():
        shared[target] = len([file for file in own_files if file & match_keys])
    best = max(shared, key=lambda target: shared[target])
    if candidate.tie == SAME_PATH:
        fits = 2 * shared[best] >= len(own_files)
    else:
        is_only_target = candidate.tie == OWN and len(match_keys_of) == 1
        fits = shared[best] > 0 or not own_files or is_only_target
    return best if fits else None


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


def foreseen(catalogue: Catalogue, consolidation: Consolidation) -> Iterator[Remark]:
    """Yield what a dry run can say of a `consolidation`, which it does not carry out."""
    source = consolidation.source
    statement = f"It may take the place of {plural(len(consolidation.candidates), 'object')} in the store."
    yield Remark("note", source, Message("may-merge", statement))
    for candidate in consolidation.candidates:
        row = catalogue.object(candidate.key)
        if row and (fields := _edited_fields(catalogue, candidate.key)):
            statement = (
                f'"{row.name}" has edits: {fields}. An edit of a file is lost if the new record lacks that file. '
                "An edit of the object itself is lost if several objects are merged."
            )
            yield Remark("warning", source, Message("edits-in-merge", statement))


def _live_rows(edit: Edit, keys: Sequence[str]) -> dict[str, ObjectRow]:
    rows = {}
    for key in keys:
        row = edit.object(key)
        if row and not row.removed:
            rows[key] = row
    return rows


def _merge(edit: Edit, source: str, target: ObjectRow, merged: list[ObjectRow]) -> Iterator[tuple[list[str], Remark]]:
    keys = [row.key for row in merged]
    is_from_sheet = target.schema == "pmdo"
    is_new = is_from_sheet or all(version.number == edit.author.commit for version in edit.versions(target.key))
    edited = _edited_fields(edit, keys[0]) if is_from_sheet else ""
    losses = object_merge.absorb(edit, keys, target.key, is_new)
    statement = f'"{target.name}" takes the place of {plural(len(keys), "object")}, whose IRIs now lead to it.'
    if is_from_sheet:
        statement += f" Its ID was read as {merged[0].identifier}, and the sheet shows {target.identifier}."
    kind = "warning" if losses else "note"
    yield keys, Remark(kind, source, Message("objects-merged", " ".join([statement, *losses])))
    if edited:
        statement = f"Hand edits stand, whatever the sheet says: {edited}."
        yield [], Remark("warning", source, Message("edits-stand", statement))


def _consolidate(edit: Edit, consolidation: Consolidation, claimed: set[str]) -> Iterator[tuple[list[str], Remark]]:
    """A candidate that is tied by its path alone is left out if it is among the keys `claimed`."""
    candidates = [one for one in consolidation.candidates if one.tie != SAME_PATH or one.key not in claimed]
    targets = _live_rows(edit, consolidation.targets)
    if not targets:
        return
    rows = _live_rows(edit, [candidate.key for candidate in candidates])
    match_keys_of = {key: set().union(*_match_keys(edit, key, with_names=True)) for key in targets}
    merged_into = defaultdict(list)
    for candidate in candidates:
        if candidate.key in rows and (target := _merge_target(edit, candidate, match_keys_of)):
            merged_into[target].append(rows[candidate.key])
    for target, merged in merged_into.items():
        yield from _merge(edit, consolidation.source, targets[target], merged)


def carry_out(edit: Edit, consolidations: Sequence[Consolidation]) -> Iterator[tuple[list[str], Remark]]:
    """Merge the candidates of `consolidations` into their targets. Yield the merged keys, with each remark."""
    edit.transaction.graph.flush()
    claimed: set[str] = set()
    for consolidation in consolidations:
        claimed.update(consolidation.targets)
        claimed.update(candidate.key for candidate in consolidation.candidates if candidate.tie != SAME_PATH)
    for consolidation in consolidations:
        yield from _consolidate(edit, consolidation, claimed)
