"""A simple model of a catalogue: a list of entries, which is played from the start without those that are undone."""

from dataclasses import dataclass, field

SCAN, RECORD, RESULT = "scan", "record", "result"
"""Who describes a file: the scan, a row of a sheet, or the migration that made it."""
FAILURES = ("changed", "missing")


@dataclass
class Description:
    reference: str
    """The content whose checksum is on record."""
    status: str = ""


@dataclass
class Record:
    source: dict
    edits: dict = field(default_factory=dict)
    is_removed: bool = False

    @property
    def fields(self):
        return self.source | self.edits


class Catalogue:
    """Each method is an effect that an entry may have. Its first argument names the file or the record."""

    def __init__(self):
        self.descriptions = {}
        self.records = {}
        self.originals = {}
        """For the result of each migration, the file that it was made from."""

    def describe(self, name, by, content):
        self.descriptions[name, by] = Description(content)

    def read(self, name, content, descriptions):
        """A check has found `content`, which is None if the file was not there."""
        for by in descriptions:
            description = self.descriptions.get((name, by))
            if description and content == description.reference:
                description.status = "intact"
            elif description and description.status != "gone":
                description.status = "missing" if content is None else "changed"

    def clear(self, name, descriptions):
        for by in descriptions:
            description = self.descriptions.get((name, by))
            if description and description.status != "intact":
                description.status = ""

    def accept(self, name, content, descriptions):
        for by in descriptions:
            if description := self.descriptions.get((name, by)):
                description.status = "gone" if content is None else ""
                description.reference = content or description.reference

    def migrate(self, name, result, content):
        self.describe(result, RESULT, content)
        self.originals[result] = name

    def unlink(self, name):
        self.originals = {result: original for result, original in self.originals.items() if original != name}

    def ingest(self, name, source, keep_edits):
        old = self.records.get(name, Record({}))
        kept = {key: value for key, value in old.edits.items() if keep_edits and source[key] == old.source[key]}
        self.records[name] = Record(source, kept)

    def edit(self, name, key, value):
        record = self.records[name]
        record.edits[key] = value
        if value == record.source[key]:
            del record.edits[key]

    def remove(self, name):
        self.records[name].is_removed = True

    # What follows

    def holds(self, name):
        return name in self.records and not self.records[name].is_removed

    def described_by(self, name):
        """The canonical entry comes first."""
        return [
            by
            for by in (RECORD, RESULT, SCAN)
            if (name, by) in self.descriptions and (by != RECORD or self.holds(name))
        ]

    def of(self, name):
        return [self.descriptions[name, by] for by in self.described_by(name)]

    def names(self):
        return sorted({name for name, _ in self.descriptions if self.of(name)})

    def status(self, name):
        statuses = [description.status for description in self.of(name)]
        return next((status for status in ("gone", *FAILURES, "intact") if status in statuses), "unchecked")

    def is_replaced(self, name):
        results = [result for result, original in self.originals.items() if original == name]
        return any(self.status(result) in ("intact", "unchecked") for result in results)

    def is_plain(self):
        """Whether the descriptions of each file agree. Where they do not, the catalogue asks a person."""
        for name in self.names():
            if len({(one.reference, one.status == "gone") for one in self.of(name)}) > 1 or self.described_by(name) == [
                RECORD
            ]:
                return False
        return True


@dataclass
class Entry:
    effects: list = field(default_factory=list)
    """Each is the name of a method of Catalogue, and its arguments."""
    undoes: int | None = None
    only: frozenset = frozenset()

    @property
    def names(self):
        return {effect[1] for effect in self.effects} | {effect[2] for effect in self.effects if effect[0] == "migrate"}


def undone(entries):
    """The numbers of the entries that are wholly undone, and the number and a name for each share that is."""
    found = set()
    for number, entry in sorted(entries.items(), reverse=True):
        if entry.undoes and number not in found:
            found.update([(entry.undoes, name) for name in entry.only] or [entry.undoes])
    return found


def position(entries, number):
    """An edit that is restored is made anew, so a correction that came while it was undone does not overwrite it."""
    if [effect[0] for effect in entries[number].effects] != ["edit"]:
        return number
    chain = {number}
    for later, entry in sorted(entries.items()):
        if entry.undoes in chain:
            chain.add(later)
    return max(chain)


def play(entries):
    catalogue, left_out = Catalogue(), undone(entries)
    for number, entry in sorted(entries.items(), key=lambda item: position(entries, item[0])):
        for method, name, *arguments in entry.effects:
            if number not in left_out and (number, name) not in left_out:
                getattr(catalogue, method)(name, *arguments)
    return catalogue
