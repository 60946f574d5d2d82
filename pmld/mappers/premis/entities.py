"""PREMIS entities as they lie in their documents, and the identifiers by which they name each other."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

from pmld.readers import xml
from pmld.readers.xml import Element

T = TypeVar("T")
WORLDWIDE = {"uuid", "urn", "uri", "url", "hdl", "handle", "doi", "ark"}
UUID = re.compile(r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}", re.IGNORECASE)
# RODA's events say urn:roda:FILE:x of what calls itself urn:roda:premis:file:x.
_DRESS = re.compile(r"^(?:urn:)?uuid[:-]|(?<=^urn:roda:)premis:")
_LONG_ENOUGH = 12


class Identifier(NamedTuple):
    kind: str
    """In lower case."""
    value: str
    scope: str = ""
    """The representation or the document in which it is written. A local identifier may mean another thing outside."""

    @property
    def is_distinctive(self) -> bool:
        """Whether it can be trusted to mean the same in another package."""
        long = len(self.value) >= _LONG_ENOUGH and not re.search(r"\.[A-Za-z]\w{1,3}$", self.value)
        return long or (self.kind in WORLDWIDE and not self.value.startswith("urn:roda:"))


def identifiers(element: Element, *names: str, scope: str = "") -> list[Identifier]:
    found = []
    for holder in element:
        if xml.name_of(holder) in names:
            kind = next((xml.text(inner) for inner in holder if xml.name_of(inner).endswith("type")), None)
            value = next((xml.text(inner) for inner in holder if xml.name_of(inner).endswith("value")), None)
            found += [Identifier((kind or "").lower(), value, scope)] if value else []
    return found


def _bare(value: str) -> str:
    return _DRESS.sub("", value.lower()) if UUID.search(value) else value


class Register(Generic[T]):
    """Things by identifier. Producers misspell the type, so the value alone serves where it fits just one."""

    def __init__(self) -> None:
        self._exact: dict[Identifier, T] = {}
        self._by_value: dict[str, list[tuple[str, T]]] = defaultdict(list)

    def add(self, name: Identifier, thing: T) -> None:
        if self._exact.get(name) is not thing:
            self._exact[name] = thing
            self._by_value[_bare(name.value)].append((name.scope, thing))

    def get(self, name: Identifier) -> T | None:
        if name in self._exact:
            return self._exact[name]
        options = self._by_value.get(_bare(name.value), [])
        things = [thing for scope, thing in options if scope == name.scope] or [thing for _, thing in options]
        return things[0] if things and all(thing is things[0] for thing in things) else None


def kind_of(element: Element) -> str:
    """ "file", "representation" and so on for an object; otherwise the element's name."""
    if xml.name_of(element) != "object":
        return xml.name_of(element)
    declared = xml.attribute(element, "type") or xml.text(element, "objectcategory") or "file"
    return declared.rpartition(":")[2].lower().replace(" ", "")


def unwrapped(elements: Iterable[Element]) -> Iterator[Element]:
    for element in elements:
        yield from unwrapped(element) if xml.name_of(element) == "premis" else [element]


def is_premis(declared: str, content: list[Element]) -> bool:
    return declared.startswith("premis") or any(
        "premis" in str(element.tag).lower() or identifiers(element, "objectidentifier", "eventidentifier")
        for element in content
    )


@dataclass(eq=False)
class Entity:
    kind: str
    load: Callable[[], Element]
    """A large document keeps its sections on disk until they are needed."""
    place: str
    scope: str = ""
    origin: str = ""
    """Equal for the entities of documents that are copies of each other."""
    path: str = ""
    """Where the file lies, if the layout of the package tells."""
    aliases: list[Identifier] = field(default_factory=list)


def entities_in(root: Element, document: str = "", scope: str = "", origin: str = "") -> list[Entity]:
    def entity(element: Element) -> Entity:
        place = f"{document}, " * bool(document) + f"line {element.sourceline}"
        return Entity(kind_of(element), lambda: element, place, scope, origin)

    return list(map(entity, unwrapped([root])))
