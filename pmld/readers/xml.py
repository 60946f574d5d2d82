"""Finds the record elements of an XML document, streaming large ones. Names are matched without prefix."""

import re
import tempfile
from collections.abc import Iterator, Set
from functools import cache
from pathlib import Path
from typing import IO, Any

from lxml import etree

from pmld.errors import InputError
from pmld.readers import encoding, odd_names
from pmld.readers.files.inputs import IN_MEMORY, Document
from pmld.readers.sniff import opening_text
from pmld.values.text import stated

Element = etree._Element

# Entities declared in the document itself are expanded, under libxml2's bound on amplification.
_SAFE: dict[str, Any] = {
    "resolve_entities": "internal",
    "load_dtd": False,
    "no_network": True,
    "huge_tree": True,
    "remove_comments": True,
    "remove_pis": True,
    "collect_ids": False,
    "encoding": "utf-8",
}
_DECLARED = re.compile(r"""<\?xml[^>]*?encoding\s*=\s*["']([^"']+)""")
_SHELVED = "pmld-shelved"
SUPPLEMENT = "pmld-supplement"
"""The attribute that an element gets for a <?pmld ...?> in it."""


class _LocalNames(dict[Any, str]):
    def __missing__(self, tag: Any) -> str:
        if len(self) > 10_000:
            self.clear()
        self[tag] = name = tag.rpartition("}")[2].lower() if isinstance(tag, str) else ""
        return name


_local = _LocalNames().__getitem__


def name_of(element: Element) -> str:
    """An element's local name, in lower case."""
    return _local(element.tag)


def written_name(element: Element) -> str:
    return str(element.tag).rpartition("}")[2]


def children(element: Element, name: str) -> list[Element]:
    return [child for child in element if _local(child.tag) == name]


def child(element: Element | None, *path: str) -> Element | None:
    if element is None or not path:
        return element
    for inner in element:
        if _local(inner.tag) == path[0]:
            return child(inner, *path[1:]) if len(path) > 1 else inner
    return None


def descendants(element: Element, *names: str) -> Iterator[Element]:
    return (inner for inner in element.iter() if _local(inner.tag) in names)


def all_at(element: Element, *path: str) -> list[Element]:
    """Every element at a path of lower-case names."""
    found = [element]
    for name in path:
        found = [inner for outer in found for inner in children(outer, name)]
    return found


def text(element: Element | None, *path: str) -> str | None:
    """The text at a path of lower-case names, or None if it is absent or a placeholder."""
    element = child(element, *path) if path else element
    if element is None:
        return None
    return stated(" ".join(element.itertext()) if len(element) else element.text)


def attribute(element: Element, *names: str) -> str | None:
    for key, value in element.items():
        if _local(key) in names:
            return stated(value)
    return None


def outermost(elements: list[Element], names: Set[str]) -> list[Element]:
    """The elements with these names, among or inside the given ones, that are inside no other such."""
    found, stack = [], elements[::-1]
    while stack:
        element = stack.pop()
        if _local(element.tag) in names:
            found.append(element)
        else:
            stack.extend(reversed(element))
    return found


def _lift_supplements(element: Element) -> None:
    for instruction in element.iter(etree.PI):
        if instruction.target == "pmld" and (holder := instruction.getparent()) is not None:  # type: ignore[attr-defined]
            holder.set(SUPPLEMENT, instruction.text or "")
    etree.strip_tags(element, etree.PI)


def _explained(error: etree.XMLSyntaxError, document: Document) -> InputError:
    message = re.sub(r", line \d+, column \d+$", "", str(error.msg)).strip()
    where = f"Line {error.lineno}, column {error.position[1]}"
    if "depth" in message and "entity" not in message.lower():
        return _too_deep(document)
    if "entity" in message.lower() and "xmlParseEntityRef" not in message and "EntityRef" not in message:
        return InputError(
            f"{where}: {message}. External entities are never loaded, and entities may not expand without bound. "
            "Write the text itself in place of the entity."
        )
    return InputError(
        f"{where}: the XML is not well-formed ({message}). "
        "Check that the file is whole, and that & and < in text are written &amp; and &lt;."
    )


def _too_deep(document: Document) -> InputError:
    return document.limits.exceeded("xml_depth", "Its elements are nested too deeply")


@cache
def _deeper_than(depth: int) -> etree.XPath:
    return etree.XPath("boolean(" + "/*" * (depth + 1) + ")")


class XmlReader:
    """Yields the outermost elements with the wanted names; if there are none, the root.

    In a large document the content of each `bulky` element is put on disk as soon as it has been
    read. `whole` brings it back.
    """

    def __init__(
        self, document: Document, wanted: Set[str], bulky: Set[str] = frozenset(), at_root: bool = False
    ) -> None:
        """`at_root` wants the root, whatever its name."""
        self._at_root = at_root
        self.document = document
        self._wanted = wanted
        self._bulky = bulky
        self._shelf: IO[bytes] | None = None

    def close(self) -> None:
        if self._shelf:
            self._shelf.close()

    def whole(self, element: Element) -> Element:
        place = element.get(_SHELVED) if self._shelf else None
        if not place or not self._shelf:
            return element
        offset, length = map(int, place.split())
        self._shelf.seek(offset)
        restored: Element = etree.fromstring(self._shelf.read(length), etree.XMLParser(**_SAFE))
        return restored

    def __iter__(self) -> Iterator[Element]:
        is_export = "<?pmld" in opening_text(self.document)
        options = _SAFE | {"remove_pis": not is_export}
        try:
            for element in self._at_once(options) if self.document.size < IN_MEMORY else self._streamed(options):
                if is_export:
                    _lift_supplements(element)
                yield element
        except etree.XMLSyntaxError as error:
            raise _explained(error, self.document) from None

    def _utf8(self) -> Iterator[bytes]:
        declared = _DECLARED.match(opening_text(self.document))
        pieces = encoding.text_chunks(self.document, encoding.detect(self.document, declared[1] if declared else None))
        pieces = map(odd_names.xml_text, pieces) if self.document.odd_names else pieces
        first = next(pieces).lstrip("\ufeff")
        # Blank lines before the declaration are an error in XML, though a harmless one.
        yield (first.lstrip() if first.lstrip().startswith("<?xml") else first).encode()
        for piece in pieces:
            yield piece.encode()

    def _at_once(self, options: dict[str, Any]) -> Iterator[Element]:
        root = etree.fromstring(b"".join(self._utf8()), etree.XMLParser(**options))
        if _deeper_than(min(self.document.limits.xml_depth, 2048))(root):
            raise _too_deep(self.document)
        yield from outermost([root], self._wanted) or [root]

    def _streamed(self, options: dict[str, Any]) -> Iterator[Element]:
        parser = etree.XMLPullParser(("start", "end"), **options)
        depth, record_depth, bulky_depth, found = 0, 0, 0, False
        done: list[Element] = []
        for piece in self._utf8():
            parser.feed(piece)
            for event, element in parser.read_events():
                if event == "start":
                    depth += 1
                    if depth > self.document.limits.xml_depth:
                        raise _too_deep(self.document)
                    if not record_depth and (self._at_root or _local(element.tag) in self._wanted):
                        record_depth = depth
                    elif not bulky_depth and _local(element.tag) in self._bulky:
                        bulky_depth = depth
                    continue
                if depth == bulky_depth:
                    bulky_depth = 0
                    self._shelve(element)
                if depth == record_depth:
                    record_depth, found = 0, True
                    yield element
                if not record_depth:
                    # The parser may still be adding to the tail of the element that has just ended.
                    for earlier in done:
                        if (parent := earlier.getparent()) is not None:
                            parent.remove(earlier)
                    done = [element] if len(element) or _local(element.tag) in self._wanted else []
                depth -= 1
        root = parser.close()
        if not found:
            yield root

    def _shelve(self, element: Element) -> None:
        self._shelf = self._shelf or tempfile.TemporaryFile()  # noqa: SIM115 - closed by close()
        content = etree.tostring(element, encoding="utf-8", with_tail=False)
        offset = self._shelf.seek(0, 2)
        self._shelf.write(content)
        del element[:]
        element.text = None
        element.set(_SHELVED, f"{offset} {len(content)}")


def check_whole(source: Path | IO[bytes]) -> None:
    """Raise SyntaxError unless a file is well-formed XML."""
    options = {name: value for name, value in _SAFE.items() if name != "encoding"}
    for _, element in etree.iterparse(str(source) if isinstance(source, Path) else source, **options):
        element.clear()
