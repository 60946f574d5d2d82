"""The XML documents of one package, parsed, for a mapper that follows the links between them."""

from collections.abc import Set
from contextlib import ExitStack, closing
from functools import cached_property
from typing import NamedTuple

from pmld.errors import InputError
from pmld.mappers import mets
from pmld.mappers.packages import signs
from pmld.mappers.packages.planning import PRESERVATION
from pmld.messages.message import prefixed
from pmld.readers import xml
from pmld.readers.files.bundles import Bundle


class Parsed(NamedTuple):
    root: xml.Element
    reader: xml.XmlReader


class Package:
    """Paths are from the folder of the head, or from the top if there is none."""

    def __init__(self, bundle: Bundle, stack: ExitStack) -> None:
        self.bundle, self._stack = bundle, stack
        self._paths = {
            mets.within("", path.removeprefix(bundle.base)): path for path in bundle if path.startswith(bundle.base)
        }
        self._paths |= {f"../{path}": path for path in bundle if not path.startswith(bundle.base)}
        first = next(iter(self._paths), "")
        is_head = first == signs.RODA or (first and signs.role(bundle[self._paths[first]].head(8192)) in signs.HEADS)
        self.head = first if is_head else ""

    @property
    def paths(self) -> Set[str]:
        return self._paths.keys()

    @cached_property
    def documents(self) -> dict[str, Parsed]:
        """All but the head. One that may be PREMIS or METS must be whole, while a broken description is left out."""
        found = {}
        for path, inner in self._paths.items():
            if path != self.head and not (path.endswith(".txt") and "/" not in inner):
                document = self.bundle[inner]
                reader = self._stack.enter_context(
                    closing(xml.XmlReader(document, frozenset(), mets.BULKY, at_root=True))
                )
                try:
                    (root,) = reader
                    found[path] = Parsed(root, reader)
                except InputError as error:
                    if PRESERVATION.match(path) or signs.role(document.head(8192)):
                        raise InputError(prefixed(f"{inner}: ", str(error))) from None
        return found


def of(reader: xml.XmlReader) -> Package | None:
    package = reader.document.package
    return package if isinstance(package, Package) else None
