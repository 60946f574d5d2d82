"""What a log entry did to each file, so that one file's share of it can be undone."""

from collections.abc import Iterator, Set
from functools import cached_property
from itertools import chain

import pyoxigraph as ox

from pmld.catalogue.events import history
from pmld.catalogue.legacy import old_entries
from pmld.catalogue.records import deltas, lookup
from pmld.catalogue.records.deltas import Delta
from pmld.catalogue.view import Catalogue
from pmld.errors import NotFoundError, UsageError
from pmld.index.holdings import descriptions, files, places
from pmld.index.summary import SCAN
from pmld.model import iris, physical
from pmld.model.terms import PMLD, Fact, text_of, to_fact
from pmld.store.log import dependence, ledgers
from pmld.store.log.journal import Entry
from pmld.values import paths


def checked_files(catalogue: Catalogue, entry: Entry) -> Iterator[str]:
    """Yield the IRIs of the files that link to an entry's shared check."""
    check = ox.NamedNode(catalogue.base + physical.check_iri(entry.time, entry.number))
    for quad in catalogue.snapshot.graph.match(None, ox.NamedNode(PMLD + "hasProcess"), check):
        holder = to_fact(quad, catalogue.base)[0]
        if holder.startswith("id/file/"):
            yield holder


class EntryFiles:
    """Reads one entry's journal."""

    def __init__(self, catalogue: Catalogue, entry: Entry) -> None:
        self._catalogue = catalogue
        self.entry = entry
        self.brought = set(dependence.new_records(catalogue.db, entry.number))
        """The keys of the records that it brought for the first time."""

    @cached_property
    def lines(self) -> list[list[object]]:
        """The lines of its journal that say what it changed."""
        if old_entries.lacks_deltas(self._catalogue, self.entry):
            return list(old_entries.changes(self._catalogue, self.entry))
        lines = deltas.journal_lines(self._catalogue, self.entry.number)
        return [line for line in lines if line[0] in ("change", "quads", "graph", "state", "continues")]

    def deltas(self) -> Iterator[Delta]:
        for line in self.lines:
            match line:
                case ["change", str(key), _, dict(written)]:
                    yield Delta.of_line(key, written, self._catalogue.base)

    @cached_property
    def predecessors(self) -> dict[str, str]:
        """For each IRI that it gave a file, the IRI that the file had before."""
        return {str(line[2]): str(line[1]) for line in self.lines if line[0] == "continues"}

    def _changed(self) -> Iterator[str]:
        """Yield the keys of the files that it concerns, some of them twice. There may be very many."""
        db, number = self._catalogue.db, self.entry.number
        yield from (part for key, part in dependence.parts_changed(db, number) if part and not key.startswith("~"))
        yield from (key for event in ledgers.events_of_entry(db, number) for key in event.files)
        yield from (event.file for event in ledgers.fixity_events_of_entry(db, number))
        yield from map(iris.key_of, checked_files(self._catalogue, self.entry))
        yield from chain.from_iterable(files.keys_of(db, key, -1) for key in sorted(self.brought))

    def offered(self, most: int) -> list[descriptions.Description]:
        """Return up to `most` of the files for which the entry still stands. A migration is listed by its original."""
        found: dict[str, descriptions.Description] = {}
        for key in self._changed():
            members = descriptions.of_file(self._catalogue.db, key)
            if not members or self._catalogue.undone.by(self.entry.number, [key]):
                continue
            if members[0].key not in self._results and key not in self._results:
                found.setdefault(members[0].key, members[0])
            if len(found) == most:
                break
        return list(found.values())

    @cached_property
    def _results(self) -> dict[str, set[str]]:
        """For each file that it added as the result of a migration, the keys of the original's descriptions."""
        found: dict[str, set[str]] = {}
        for delta in self.deltas() if self.entry.kind == "migrated" else ():
            for fact in delta.added:
                if fact[1] == "migratedFrom":
                    found.setdefault(iris.key_of(fact[0]), set()).add(iris.key_of(deltas.target_of(fact)))
        return found

    def _named(self, name: str) -> set[str]:
        """Return the keys of the descriptions of the file that a person means. The entry may have dropped it."""
        changed = set(self._changed())
        try:
            return {member.key for member in self._catalogue.find_file(name)}
        except NotFoundError:
            if dropped := self._dropped(name):
                return dropped
            raise
        except UsageError:
            # Of several files with that name, only one may be the entry's.
            fitting = [
                descriptions.of_file(self._catalogue.db, f.key) for f in lookup.files_named(self._catalogue.db, name)
            ]
            own = [members for members in fitting if changed.intersection(member.key for member in members)]
            if len(own) != 1:
                raise
            return {member.key for member in own[0]}

    def _dropped(self, name: str) -> set[str]:
        found = set()
        for delta in self.deltas():
            for subject, prop, value in delta.removed:
                is_named = prop in ("fileName", "filePath") and text_of(value) == name
                if subject.startswith("id/file/") and (is_named or iris.key_of(subject) == lookup.key_in(name)):
                    found.add(iris.key_of(subject))
        if len(found) > 1:
            raise UsageError(f'"{name}" fits {len(found)} files. Name one by its key: {", ".join(sorted(found))}.')
        return found

    def _inseparable_from(self, keys: set[str]) -> set[str]:
        """Add the other side of a migration or of a renaming, earlier results, and the files inside a container."""
        db, found = self._catalogue.db, set(keys)
        for result, originals in self._results.items():
            if result in keys or originals & keys:
                found |= {result, *originals}
                found.update(new for new, old in descriptions.migrations(db, originals) if old in originals)
        for new, old in self.predecessors.items():
            pair = {iris.key_of(new), iris.key_of(old)}
            if pair & keys:
                found |= pair
        for file in descriptions.by_keys(db, found):
            if paths.is_anchored(file.resolved.place):
                found.update(places.members(db, file.resolved.place))
        # Two originals may share one copy. The other's description of that copy belongs to the other's migration.
        of_other_migrations = self._results.keys() - found
        for key in list(found):
            found.update(member.key for member in descriptions.of_file(db, key))
        return found - of_other_migrations

    def _check_is_no_member(self, name: str, keys: set[str]) -> None:
        """A scan opens a container only when that has changed, so a member that was taken out would never return."""
        for file in descriptions.by_keys(self._catalogue.db, keys) if self.entry.kind == "scan" else ():
            if file.own.kind == SCAN and places.is_member(self._catalogue.db, file.own.location):
                container = file.own.location.partition(paths.MEMBER)[0]
                raise UsageError(f'"{name}" was scanned as part of "{paths.name_of(container)}". Name that instead.')

    def scope(self, names: list[str]) -> set[str]:
        """Return the keys of all the files that undoing the entry for the named ones must cover."""
        changed = set(self._changed())
        undone, number = self._catalogue.undone, self.entry.number
        found: set[str] = set()
        for name in names:
            named = self._named(name)
            if undone_by := undone.by(number, named):
                raise UsageError(f'What entry {number} did to "{name}" was already undone, by entry {undone_by}.')
            self._check_is_no_member(name, named)
            if self.entry.kind == "moved" and changed <= self._records():
                raise UsageError(f"Entry {number} moved a whole folder, and can only be undone as a whole.")
            if not named & changed:
                raise NotFoundError(f'Entry {number} did nothing to "{name}" alone. Check the number and the name.')
            found |= self._inseparable_from(named) & changed
        for event in ledgers.fixity_events_of_entry(self._catalogue.db, number):
            if event.file in found:
                found.add(event.origin)
        return found

    def _records(self) -> set[str]:
        return {delta.key for delta in self.deltas()}

    def label(self, name: str) -> str:
        """Return what to call the file that a person has named, perhaps by its key."""
        members = descriptions.by_keys(self._catalogue.db, sorted(self._named(name)))
        return members[0].own.name if members else name

    def split(self, delta: Delta, keys: Set[str]) -> tuple[Delta, Delta]:
        """Return the share of a delta that is about the files with some `keys`, and the rest."""
        facts = delta.removed + delta.added
        held = self._catalogue.gather(delta.key, delta.files)
        file_of = deltas.files_of([*held.facts(), *facts])
        events = {
            deltas.target_of(fact)
            for fact in facts
            if fact[1] == "hasProcess"
            and iris.key_of(fact[0]) in keys
            and not physical.is_check(deltas.target_of(fact))
        }

        def is_chosen(fact: Fact) -> bool:
            if history.is_event(fact[0]) or (fact[0] == held.root.iri and deltas.is_about_event(fact)):
                return fact[0] in events or deltas.target_of(fact) in events
            return iris.key_of(deltas.file_concerned(fact, file_of)) in keys

        shares = []
        for wanted in (True, False):
            own_files = [iri for iri in delta.files if (iris.key_of(iri) in keys) == wanted]
            removed = [fact for fact in delta.removed if is_chosen(fact) == wanted]
            added = [fact for fact in delta.added if is_chosen(fact) == wanted]
            shares.append(Delta(delta.key, own_files, removed, added))
        return shares[0], shares[1]
