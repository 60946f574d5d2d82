"""An XML element as a set of paths, which remembers the ones that no field asked for."""

from collections.abc import Callable, Iterable, Set
from functools import cache
from itertools import islice

from pmld.mappers.draft import Draft
from pmld.readers import xml
from pmld.readers.xml import Element, name_of


@cache
def _spellings(source: str) -> list[str]:
    return source.lower().split("|")


class Leaves:
    """Paths are local names in any case, such as "Filename/Name"; `|` separates other spellings.

    Elements named in `whole` are not entered. `read` turns an element into text.
    """

    def __init__(
        self,
        elements: Iterable[Element],
        whole: Set[str] = frozenset(),
        read: Callable[[Element], str | None] = xml.text,
    ) -> None:
        self._found: dict[str, list[Element]] = {}
        self._whole = whole
        self._read = read
        self._collect(elements, "")

    def _collect(self, elements: Iterable[Element], prefix: str) -> None:
        found = self._found
        for element in elements:
            name = name_of(element)
            if name not in self._whole and len(element):
                self._collect(element, f"{prefix}{name}/")
            elif prefix + name in found:
                found[prefix + name].append(element)
            else:
                found[prefix + name] = [element]

    def has(self, source: str) -> bool:
        return any(path in self._found for path in _spellings(source))

    def found(self, source: str) -> list[Element]:
        return [element for path in _spellings(source) for element in self._found.get(path, ())]

    def elements(self, source: str) -> list[Element]:
        taken: list[Element] = []
        for path in _spellings(source):
            if path in self._found:
                taken += self._found.pop(path)
        return taken

    def take(self, path: str) -> list[str]:
        texts = []
        for spelling in _spellings(path):
            for element in self._found.pop(spelling, ()):
                if text := self._read(element):
                    texts.append(text)
        return texts

    def peek(self, source: str) -> str | None:
        for path in _spellings(source):
            for element in self._found.get(path, ()):
                if text := self._read(element):
                    return text
        return None

    def report_rest(self, draft: Draft, parent: str) -> None:
        """Note every element that holds a value and was not taken."""
        for path, elements in self._found.items():
            for element in elements:
                if xml.text(element) or element.get("value"):
                    steps = [element, *islice(element.iterancestors(), path.count("/"))]
                    draft.unmapped["/".join([parent, *map(xml.written_name, reversed(steps))])] = None
