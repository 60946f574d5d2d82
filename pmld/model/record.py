"""A record: one Object and its parts, as nodes that hold facts."""

from collections.abc import Iterable, Iterator

from pmld.model import iris
from pmld.model.terms import PMLD, Fact, Ref, Value, term, text_of, turtle, turtle_property

# The properties through which a record holds its parts, and the class of each part.
PARTS = {
    "hasFile": "File",
    "hasFolder": "Folder",
    "hasProcess": "Process",
    "hasStep": "Step",
    "hasModification": "Modification",
    "checksum": "Checksum",
    "transferChecksum": "Checksum",
    "unreadValue": "UnreadValue",
}


class Node:
    """One resource. Each property's values are a set that keeps its order."""

    __slots__ = ("facts", "iri")

    def __init__(self, iri: str) -> None:
        self.iri = iri
        self.facts: dict[str, dict[Value, None]] = {}

    @property
    def ref(self) -> Ref:
        return Ref(self.iri)

    def add(self, name: str, value: Value | None) -> None:
        if value is not None:
            if name in self.facts:
                self.facts[name][value] = None
            else:
                self.facts[name] = {value: None}

    def set(self, name: str, values: Iterable[Value]) -> None:
        self.facts[name] = dict.fromkeys(values)
        if not self.facts[name]:
            del self.facts[name]

    def discard(self, name: str, value: Value) -> None:
        if self.facts.get(name, {}).pop(value, True) is None and not self.facts[name]:
            del self.facts[name]

    def all(self, name: str) -> list[Value]:
        return list(self.facts.get(name, ()))

    def one(self, name: str) -> Value | None:
        """The value of a property; of several, always the same one."""
        values = self.facts.get(name)
        if not values:
            return None
        return next(iter(values)) if len(values) == 1 else min(values, key=turtle)

    def text(self, name: str) -> str:
        value = self.one(name)
        return "" if value is None else text_of(value)

    def texts(self, name: str) -> list[str]:
        return sorted(map(text_of, self.facts.get(name, ())))

    def links(self, name: str) -> list[str]:
        return [value.iri for value in self.facts.get(name, ()) if isinstance(value, Ref)]

    def is_a(self, name: str) -> bool:
        return (PMLD + name,) in self.facts.get("a", ())

    def turtle(self) -> str:
        pairs = [f"{turtle_property(name)} {turtle(value)}" for name, values in self.facts.items() for value in values]
        pairs.sort()
        return f"<{self.iri}> {'; '.join(pairs)} .\n" if pairs else ""


class Record:
    def __init__(self, key: str, facts: Iterable[Fact] = (), partial: bool = False) -> None:
        self.key = key
        self.partial = partial
        """Whether it has only the object's own facts and some of its files."""
        self.root = Node(iris.object_iri(key))
        self.nodes = {self.root.iri: self.root}
        for subject, name, value in facts:
            self.node(subject).add(name, value)

    def node(self, iri: str) -> Node:
        if iri not in self.nodes:
            self.nodes[iri] = Node(iri)
        return self.nodes[iri]

    def part(self, parent: Node, link: str, *identity: str, added: bool = False, key: str = "") -> Node:
        """Make a new part under `parent`. Parts with one identity are numbered, never merged."""
        kind = PARTS[link]
        iri = stem = f"id/{kind.lower()}/{key or iris.part_key(self.key, parent.iri, link, *identity, added=added)}"
        number = 1
        while iri in self.nodes:
            # Jumping ahead keeps this quick for thousands of namesakes.
            number = max(number + 1, len(self.nodes)) if number > 8 else number + 1
            iri = f"{stem}-{number}"
        node = self.nodes[iri] = Node(iri)
        node.facts["a"] = {term(kind): None}
        parent.add(link, Ref(iri))
        return node

    def parts(self, parent: Node, link: str) -> list[Node]:
        return [self.nodes[iri] for iri in parent.links(link) if iri in self.nodes]

    def files(self) -> list[Node]:
        return self.parts(self.root, "hasFile")

    def held_by(self, node: Node) -> list[Node]:
        """A node, its parts, their parts and so on."""
        found = [node]
        for holder in found:
            found += [
                part for link in PARTS if link in holder.facts for part in self.parts(holder, link) if part not in found
            ]
        return found

    def copy_of(self, node: Node) -> list[Node]:
        """Copies of a node and all that it holds."""
        copies = [Node(part.iri) for part in self.held_by(node)]
        for copy in copies:
            copy.facts = {name: dict(values) for name, values in self.nodes[copy.iri].facts.items()}
        return copies

    def of_class(self, name: str) -> list[Node]:
        return [node for node in self.nodes.values() if node.is_a(name)]

    def facts(self) -> Iterator[Fact]:
        for node in self.nodes.values():
            for name, values in node.facts.items():
                for value in values:
                    yield node.iri, name, value

    def copy(self) -> "Record":
        return Record(self.key, self.facts(), self.partial)

    def turtle(self) -> str:
        """The record as Turtle. Equal records give equal text."""
        return "".join([self.nodes[iri].turtle() for iri in sorted(self.nodes)])

    @property
    def removed(self) -> bool:
        return self.root.is_a("RemovedObject")


_LABELS = (
    "name",
    "fileName",
    "folderPath",
    "processType",
    "description",
    "purpose",
    "fieldModified",
    "checksumValue",
    "asWritten",
    "objectIdentifier",
    "persistentIdentifier",
    "fileIdentifier",
    "result",
)


def label(node: Node) -> str:
    """What a person would call a node."""
    for name in _LABELS:
        if name in node.facts:
            use = node.text("use")
            return f"{node.text(name)} ({use})" if use else node.text(name)
    return f"Unnamed {iris.kind_of(node.iri)}"
