"""JSON and YAML as plain dicts, lists and text."""

import json
from collections.abc import Iterator
from typing import Any

from pmld.errors import InputError
from pmld.readers import encoding
from pmld.readers.inputs import Document

_DEEPEST = 50


def _text(document: Document) -> str:
    return "".join(encoding.text_chunks(document, encoding.detect(document))).lstrip("\ufeff")


def json_value(document: Document) -> Any:
    try:
        return json.loads(_text(document), parse_int=str, parse_float=str, strict=False)
    except json.JSONDecodeError as error:
        raise InputError(
            f"Line {error.lineno}, column {error.colno}: the JSON is not valid ({error.msg}). "
            "Check that the file is whole."
        ) from None


def yaml_values(document: Document) -> Iterator[Any]:
    """Each document of a stream. Built from events, so that nothing is typed, expanded or nested without bound."""
    import yaml

    stack: list[list[Any]] = [[]]
    try:
        for event in yaml.parse(_text(document), getattr(yaml, "CBaseLoader", yaml.BaseLoader)):
            if isinstance(event, yaml.ScalarEvent):
                stack[-1].append(event.value)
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
