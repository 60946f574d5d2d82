"""What every mapper shares: the table of fields, and a record in the making."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple, Protocol

from pmld.mappers.round_trip.giving import Write, as_it_is
from pmld.model import iris, physical, vocabulary
from pmld.model.record import Node, Record
from pmld.model.terms import Value, term
from pmld.readers.xml import Element
from pmld.values import checksums
from pmld.values.text import BadValueError, tidy


class Field(NamedTuple):
    """One element of a standard, where it is written, and the term that it becomes.

    A parser may return a dict of terms and values, for an element that says several things. `write` is the way back.
    """

    element: str
    source: str
    term: str
    parse: Callable[..., Value | Mapping[str, Value | None] | None] | None = None
    dated: bool = False
    """Whether the parser also takes the order of day and month."""
    write: Write = as_it_is
    needed: bool = False
    """Whether the schema's XSD asks for it."""

    @property
    def path(self) -> str:
        """The spelling that is written."""
        return self.source.partition("|")[0]


@dataclass(frozen=True)
class Context:
    """What the person who ingests has said about a batch."""

    collection: str | None = None
    date_order: str | None = None
    supplied: Mapping[tuple[str, str, str], str] = field(default_factory=dict)
    """Text from --set, by schema, element and term."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """The names that an archive's own column headers stand for, by their squashed form."""
    in_chunks: bool = True
    """Whether a long report may be judged a few files at a time."""

    base: str = ""
    """The store's base URL."""

    def headers(self, cells: list[str]) -> list[str]:
        return [self.columns.get(vocabulary.squash(cell[:200]), cell) for cell in cells] if self.columns else cells


class Source(Protocol):
    def take(self, path: str) -> list[str]: ...


@cache
def title(schema: str, element: str, name: str) -> str:
    """ "NLNZ 3.6 File Size" for ("nlnz", "3.6", "size")."""
    for known in vocabulary.terms()[name].elements.get(schema, []):
        if known == element or known.startswith(f"{element} ") or known.endswith(f" {element}"):
            return f"{schema.upper()} {known}"
    return f"{schema.upper()} {element}"


class Draft:
    """A record as its source states it, with what the mapper noticed on the way."""

    def __init__(
        self, schema: str, context: Context, label: str, identity: Iterable[str], place: str, key: str = ""
    ) -> None:
        self.schema = schema
        self.context = context
        self.record = Record(key or self.key_for(label, identity))
        self.chunk: int | None = None
        """Its number, if the record comes in chunks, each with the object and some of its files."""
        self.formerly = ""
        """The key that an earlier reader gave it, if that was another."""
        self.places = {"": place}
        """Where the record ("") and its parts are written in the source."""
        self.form = ""
        """How the source wrote it, if its schema has a way that is not the usual one."""
        self.exported = ""
        """If pmld wrote the source: the key of the record that it was made from."""
        self.pinned: dict[str, tuple[list[str], list[str]]] = {}
        """For a file whose format does not follow from the record: the keys of its format and of its candidates."""
        self.unmapped: dict[str, None] = {}
        self.notes: list[str] = []
        self.supplied: dict[str, str] = {}
        self.date_orders: Mapping[str, str | None] = {}
        self.root = self.record.root
        self.root.add("a", term("Object"))
        self.root.add("a", class_in(schema, "Object"))
        self.root.add("schema", schema)
        self.root.add("collection", context.collection)

    def key_for(self, label: str, identity: Iterable[str]) -> str:
        return iris.readable_key(label, self.context.collection or "", self.schema, *identity)

    def part(self, parent: Node, link: str, *identity: str, key: str = "") -> Node:
        """A File, Process or Modification, typed so that its own standard's shapes find it."""
        node = self.record.part(parent, link, *identity, key=key)
        node.add("a", class_in(self.schema, link.removeprefix("has")))
        return node

    def fill(self, node: Node, fields: Iterable[Field], source: Source) -> None:
        supplied = self.context.supplied
        for entry in fields:
            texts = source.take(entry.source)
            for text in texts:
                self.put(node, entry, text)
            if supplied and not texts and entry.term not in node.facts:
                self.supply(node, entry)

    def supply(self, node: Node, entry: Field) -> None:
        if text := self.context.supplied.get((self.schema, entry.element, entry.term)):
            self.put(node, entry, text)
            node.add("suppliedAtIngest", term(entry.term))
            self.supplied[entry.term] = text

    def put(self, node: Node, entry: Field, text: str) -> None:
        if entry.parse is None:
            node.add(entry.term, text)
            return
        try:
            if entry.dated:
                value = entry.parse(text, self.context.date_order or self.date_orders.get(entry.source))
            else:
                value = entry.parse(text)
        except BadValueError as problem:
            self.unread(node, entry, text, str(problem))
            return
        if isinstance(value, dict):
            for name, part in value.items():
                node.add(name, part)
        else:
            node.add(entry.term, value)  # type: ignore[arg-type]

    def unread(self, node: Node, entry: Field, text: str, problem: str) -> None:
        """Keep a value that cannot be typed beside the property, which only ever holds typed values."""
        if any(
            kept.text("asWritten") == text and kept.one("intendedProperty") == term(entry.term)
            for kept in self.record.parts(node, "unreadValue")
        ):
            return
        kept = self.record.part(node, "unreadValue", entry.term, text)
        kept.add("intendedProperty", term(entry.term))
        kept.add("element", title(self.schema, entry.element, entry.term))
        kept.add("asWritten", str(text))
        kept.add("problem", problem)
        if node.iri in self.places:
            self.places[kept.iri] = self.places[node.iri]

    def old_value(self, modification: Node, elements: Iterable[Element]) -> None:
        """That a field was blank or "unknown" before is what a Modification has to tell, and no placeholder."""
        for element in elements:
            modification.add("oldValue", tidy("".join(map(str, element.itertext()))) or "(blank)")

    def infer(self, node: Node, name: str, value: Value | None) -> None:
        """Give a property a value that follows from others, unless the source has one."""
        if value is not None and name not in node.facts:
            node.add(name, value)
            node.add("inferred", term(name))

    def checksum(self, node: Node, entry: Field, text: str, algorithm: str | None) -> None:
        try:
            digits, algorithm = checksums.checksum(text, algorithm)
        except BadValueError as problem:
            self.unread(node, entry, text, str(problem))
            return
        if any(known.text("checksumValue") == digits for known in self.record.parts(node, entry.term)):
            return
        checksum = self.record.part(node, entry.term, algorithm or "")
        checksum.add("checksumValue", digits)
        checksum.add("checksumAlgorithm", algorithm)
        self.infer(checksum, "checksumAlgorithm", checksums.algorithm_by_length(digits))
        if node.iri in self.places:
            self.places[checksum.iri] = self.places[node.iri]

    def second_checksum(self, node: Node, entry: Field, text: str, algorithm: str | None, source: str) -> None:
        """From another part of the record. If that contradicts the first, the first stands, and both stay in sight."""
        held = physical.sums_of(self.record, node)
        name = checksums.algorithm_name(algorithm) if algorithm else checksums.algorithm_by_length(text)
        if name and held.get(name, text.lower()) != text.lower():
            problem = f"is its {name} in {source}, and the record has another. Check the file, and mend the wrong one."
            self.unread(node, entry, text, problem)
        else:
            self.checksum(node, entry, text, algorithm)


@cache
def class_in(schema: str, kind: str) -> Value | None:
    name = schema.capitalize() + kind
    return term(name) if name in vocabulary.terms() else None


def full_path(folder: str | None, name: str | None) -> str | None:
    """A file's path with its name, whether or not the source's path already ends in it."""
    if not folder or not name or folder.replace("\\", "/").rpartition("/")[2] == name:
        return folder
    separator = "\\" if "\\" in folder and "/" not in folder else "/"
    return folder.rstrip(separator) + separator + name


def base_name(path: str) -> str:
    return path.replace("\\", "/").rstrip("/").rpartition("/")[2]
