"""Merges Objects into the one that now describes their package. Edits, checks and migrations go with the files."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from pmld.catalogue.edit import Edit
from pmld.catalogue.events import checks, history
from pmld.catalogue.merge import keeping
from pmld.catalogue.records import identity, tombstones
from pmld.index import descriptions
from pmld.model import iris, physical
from pmld.model.record import Node, Record, label
from pmld.model.terms import Ref, term
from pmld.values import checksums

Mark = tuple[str, ...]


def _marks(record: Record, file: Node) -> Iterator[Mark]:
    """What two descriptions of one file may share, the most telling first."""
    name, sums = file.text("fileName"), sorted(identity.digests(record, file))
    stated = [] if term("fileIdentifier") in file.all("inferred") else file.texts("fileIdentifier")
    yield from (("identifier and checksum", text, digits) for text in stated for digits in sums)
    yield "path and size", file.text("filePath"), file.text("size")
    yield from (("identifier", text) for text in stated)
    yield "path", file.text("filePath") or name
    yield from (("name and checksum", name, digits) for digits in sums)
    yield from (("checksum", digits) for digits in sums)
    yield "name and size", name, file.text("size")
    if record.root.text("schema") == "pmdo":  # It names every file by the object's ID.
        yield "purpose and format", file.text("use") or "none", file.text("declaredFormat")


class _Heir:
    def __init__(self, record: Record) -> None:
        self.record = record
        self._by_mark: dict[Mark, list[Node]] = defaultdict(list)
        for file in (file for file in record.files() if not iris.is_added(file.iri)):
            for mark in _marks(record, file):
                self._by_mark[mark].append(file)

    def successor(self, old: Record, file: Node) -> Node | None:
        found = (self._by_mark.get(mark, ()) for mark in _marks(old, file) if all(mark[1:2]))
        return next((files[0] for files in found if len(files) == 1), None)


def _renamed(iri: str, key: str, heir: str) -> str:
    return iri.replace(f"/{key}", f"/{heir}", 1) if iris.owner(iri) == key else iri


def _one_state(file: Node, own: Mapping[str, list[str]]) -> None:
    """Both descriptions may have been checked. A failure stays in sight, and otherwise the heir's own stands."""
    for name in own:
        values = file.texts(name)
        file.set(name, ([state for state in physical.FAILURES if state in values] or own[name] or values)[:1])


def _take_over(edit: Edit, old: Record, heir: _Heir, times: dict[str, int], is_only: bool) -> dict[str, str]:
    """Gives the new IRI of each of the old Object's files that has one."""
    new = heir.record

    def renamed(iri: str) -> str:
        return _renamed(iri, old.key, new.key)

    facts = (
        (renamed(s), name, Ref(renamed(v.iri)) if isinstance(v, Ref) and name != "formerly" else v)
        for s, name, v in old.facts()
    )
    moved = Record(new.key, facts)
    successors = {
        renamed(f.iri): found.iri for f in old.files() if not iris.is_added(f.iri) and (found := heir.successor(old, f))
    }
    edits = [
        moved.nodes[renamed(change.iri)]
        for change in keeping.edits_of(edit, old, times)
        if not keeping.is_deletion(change)
    ]
    # The name of one piece is not that of the whole.
    successors |= {moved.root.iri: new.root.iri} if is_only else {}
    edit.index.know(keeping.apply(edit, moved, new, edits, successors))
    successors[moved.root.iri] = new.root.iri
    states = {
        iri: {name: new.nodes[iri].texts(name) for name in ("foundAt", "fixityState")} for iri in successors.values()
    }
    history.carry_over(moved, new, successors)
    for iri, own in states.items():
        _one_state(new.nodes[iri], own)
    now = {node.iri: successors.get(renamed(node.iri), renamed(node.iri)) for node in (old.root, *old.files())}
    now = {then: iri for then, iri in now.items() if iri in new.nodes}
    for then, iri in now.items():
        new.nodes[iri].add("formerly", Ref(then))
    return now


def absorb(edit: Edit, keys: Sequence[str], heir: str, times: dict[str, int], is_new: bool) -> list[str]:
    """Gives what the heir lacks or has otherwise, in words. `times` are `keeping.times_of_edits`."""
    now: dict[str, str] = {}
    losses: list[str] = []
    with edit.amending(heir) as record:
        taker = _Heir(record)
        for old in map(edit.record, keys):
            own = _take_over(edit, old, taker, times, is_new and len(keys) == 1)
            losses += identity.losses(old, record, own)
            for then, file in ((old.nodes[iri], record.nodes[own[iri]]) for iri in own):
                if checksums.agree(physical.sums_of(old, then), physical.sums_of(record, file)) is False:
                    checks.doubt_last_check(record, file)
            now |= own
    linking = (iris.file_iri(new) for new, _ in descriptions.migrations(edit.db, map(iris.key_of, now)))
    for _, copy in edit.amending_each(iri for iri in linking if iris.owner(iri) not in keys):
        for name in ("migratedFrom", "derivedFrom"):
            copy.set(name, [Ref(iri) for iri in (now.get(iri, iri) for iri in copy.links(name)) if iri != copy.iri])
    for key in keys:
        tombstones.withdraw(edit, key, f'It is now part of "{label(record.root)}"', heir)
    return losses
