"""The way back from a record to text: how a Field is written, and which facts have found a place."""

from collections import Counter
from collections.abc import Callable, Mapping
from functools import partial

from pmld.model import iris
from pmld.model.record import Node, Record
from pmld.model.terms import Fact, Value, term, text_of, turtle

Show = Callable[[Value], str | None]
"""Gives None for a value that the element cannot hold."""


def plain(value: Value) -> str:
    return ("Yes" if value else "No") if isinstance(value, bool) else text_of(value)


class Giver:
    """A record on its way out."""

    def __init__(self, record: Record) -> None:
        self.record = record
        self.given: set[Fact] = set()
        self.placed: set[str] = set()
        """The IRIs of the nodes that were written at all."""
        self.invalid: Counter[str] = Counter()
        """What the target's XSD asks for, and the record does not have."""
        self.blocks_left_out: Counter[str] = Counter()
        """The same for optional blocks, which are then not written."""

    def part(self, node: Node) -> "Part":
        self.placed.add(node.iri)
        return Part(self, node)

    def ordered(self, node: Node, link: str) -> list[Node]:
        """In an order that the facts alone decide. No schema can say that a process was undone, so none has those."""
        names = ("folderPath", "filePath", "fileName", "completed", "modified", "checksumAlgorithm")

        def order(part: Node) -> tuple[object, ...]:
            return part.text("stepNumber").zfill(9), *map(part.text, names), part.text("use") != "Master", part.iri

        parts = self.record.parts(node, link)
        if link == "hasProcess":
            parts = [part for part in parts if "undoneBy" not in part.facts]
        return sorted(parts, key=order)


class Part:
    def __init__(self, giver: Giver, node: Node) -> None:
        self.giver, self.node = giver, node

    def take(self, name: str, show: Show = plain, most: int | None = None) -> list[str]:
        texts: list[str] = []
        for value in sorted(self.node.all(name), key=turtle):
            if len(texts) != most and (text := show(value)) is not None:
                self.giver.given.add((self.node.iri, name, value))
                texts.append(text)
        return texts

    def first(self, *names: str, show: Show = plain) -> str:
        """One value of the first of these properties that has any."""
        return next((text for name in names for text in self.take(name, show, 1)), "")

    def joined(self, *names: str) -> str:
        return "; ".join(dict.fromkeys(text for name in names for text in self.take(name)))

    def parts(self, link: str) -> "list[Part]":
        return list(map(self.giver.part, self.giver.ordered(self.node, link)))

    def unread(self, name: str) -> list[str]:
        """What a source wrote for a property, and that could not be read."""
        kept = (
            one for one in self.giver.ordered(self.node, "unreadValue") if term(name) in one.all("intendedProperty")
        )
        return [self.giver.part(one).first("asWritten") for one in kept]

    @property
    def is_the_catalogues(self) -> bool:
        return iris.is_added(self.node.iri)


Write = Callable[[Part, str], list[str]]
"""Takes a part and a Field's term, and gives a text for each time that the element is written."""


def each(show: Show = plain, most: int | None = None) -> Write:
    """No lambda, since a report's Fields are pickled with its rows."""
    return partial(Part.take, show=show, most=most)


def one(show: Show = plain) -> Write:
    return each(show, 1)


def coded(codes: Mapping[str, str]) -> Write:
    """For an element with a closed list of values."""
    return one(lambda value: codes.get(text_of(value)))


def among(*allowed: str) -> Write:
    return coded({text: text for text in allowed})


def either(*names: str) -> Write:
    """The term's values, or else one from the first of some other properties that has any."""
    return lambda part, name: part.take(name) or list(filter(None, [part.first(*names)]))


def never(part: Part, name: str) -> list[str]:
    """For a spelling that is only read."""
    return []


as_it_is = each()
