"""JSON and YAML as plain dicts, lists and text, read as they come."""

import json
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

from pmld.errors import InputError
from pmld.readers import encoding, odd_names
from pmld.readers.files.inputs import Document
from pmld.readers.sheets import tables

_DEEPEST = 50
_NOT_SPACE = re.compile(r"[^ \t\r\n]")
_FILE = re.compile(r'\{\s*"filename"\s*:')
_DECODER = json.JSONDecoder(parse_int=str, parse_float=str, strict=False)


class _Text:
    """A document's text, a chunk at a time."""

    def __init__(self, document: Document) -> None:
        self._chunks = encoding.text_chunks(document, encoding.detect(document))
        self._first = True

    def read(self, size: int = -1) -> str:
        for chunk in self._chunks:
            if chunk := chunk.lstrip("\ufeff") if self._first else chunk:
                self._first = False
                return chunk
        return ""


class _Yaml:
    """A report's text, with the names in it mended."""

    def __init__(self, document: Document) -> None:
        self._lines = odd_names.yaml_lines(tables.lines(document, encoding.detect(document)))

    def read(self, size: int = -1) -> str:
        return "".join(islice(self._lines, 1000))


class _Json:
    """Reads the outer layers of a document by hand, and leaves each value to the standard parser."""

    def __init__(self, document: Document) -> None:
        self._source, self._text, self._at = _Text(document), "", 0
        self._line = self._column = 0
        """How many lines, and characters of the last, have been let go."""

    def _more(self) -> bool:
        done, rest = self._text[: self._at], self._text[self._at :]
        self._line += done.count("\n")
        self._column = len(done.rpartition("\n")[2]) + self._column * ("\n" not in done)
        chunks = [self._source.read()]
        while chunks[-1] and sum(map(len, chunks)) < len(rest):  # Doubling keeps a huge value linear.
            chunks.append(self._source.read())
        self._text, self._at = rest + "".join(chunks), 0
        return bool(chunks[0])

    def fault(self, message: str, at: int | None = None) -> InputError:
        error = json.JSONDecodeError(message, self._text, self._at if at is None else at)
        line, column = self._line + error.lineno, error.colno + self._column * (error.lineno == 1)
        return InputError(
            f"Line {line}, column {column}: the JSON is not valid ({message}). Check that the file is whole."
        )

    def peek(self) -> str:
        while not (match := _NOT_SPACE.search(self._text, self._at)):
            if not self._more():
                return ""
        self._at = match.start()
        return match[0]

    def take(self, *marks: str) -> str:
        if (mark := self.peek()) not in marks:
            raise self.fault(f"Expecting {' or '.join(map(repr, marks))}")
        self._at += 1
        return mark

    def _mended(self, ended: bool) -> bool:
        """Escape the texts in a report's next file, once all of it has been read. Whether that changed any."""
        if not (start := _FILE.match(self._text, self._at)):
            return False
        following = _FILE.search(self._text, start.end())
        if not (following or ended):
            return False
        end = following.start() if following else len(self._text)
        mended = odd_names.json_object(written := self._text[self._at : end])
        self._text = self._text[: self._at] + mended + self._text[end:]
        return mended != written

    def value(self) -> Any:
        self.peek()
        while True:
            try:
                value, end = _DECODER.raw_decode(self._text, self._at)
            except json.JSONDecodeError as error:
                problem = self.fault(error.msg, error.pos)
                if not (self._mended(ended=False) or self._more() or self._mended(ended=True)):
                    raise problem from None
            else:
                length = end - self._at
                if end < len(self._text) - 2 or not self._more():  # A number may go on in the next chunk.
                    self._at += length
                    return value

    def each(self, opening: str, closing: str) -> Iterator[None]:
        """Stops before each item of an object or an array."""
        self.take(opening)
        if self.peek() != closing:
            yield
        while self.take(",", closing) == ",":
            yield


def json_items(document: Document, name: str, others: dict[str, Any]) -> Iterator[Any]:
    """The items of one array in a JSON object, one at a time. The object's other members go to `others`."""
    source = _Json(document)
    for _ in source.each("{", "}"):
        member = str(source.value())
        source.take(":")
        if member == name and source.peek() == "[":
            yield from (source.value() for _ in source.each("[", "]"))
        else:
            others[member] = source.value()
    if source.peek():
        raise source.fault("Extra data")


def yaml_values(document: Document) -> Iterator[Any]:
    """Each document of a stream. Built from events, so that nothing is typed, expanded or nested without bound."""
    import yaml

    stack: list[list[Any]] = [[]]
    try:
        for event in yaml.parse(_Yaml(document), getattr(yaml, "CBaseLoader", yaml.BaseLoader)):
            if isinstance(event, yaml.ScalarEvent):
                stack[-1].append(odd_names.restored(event.value))
            elif isinstance(event, yaml.AliasEvent) or len(stack) > _DEEPEST:
                raise InputError("The YAML uses aliases or deep nesting, which no report has. Write the report again.")
            elif isinstance(event, yaml.CollectionStartEvent):
                stack.append([])
            elif isinstance(event, yaml.CollectionEndEvent):
                items: Any = stack.pop()
                mapping = isinstance(event, yaml.MappingEndEvent)
                stack[-1].append(dict(zip(map(str, items[::2]), items[1::2], strict=True)) if mapping else items)
            elif isinstance(event, yaml.DocumentEndEvent):
                yield stack[0].pop()
    except yaml.YAMLError as error:
        raise InputError(
            f"The YAML is not valid ({' '.join(str(error).split())}). Check that the file is whole."
        ) from None
