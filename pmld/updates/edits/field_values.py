"""Reads the text in a form's field as an upload would read it, with the parsers of the schema's mapper."""

from collections.abc import Callable, Mapping
from functools import cache

from pmld.mappers import draft, schemas
from pmld.model import companions, vocabulary
from pmld.model.terms import DCMITYPE, XSD, Ref, Value
from pmld.values import dates, numbers
from pmld.values.text import BadValueError, media_type, stated, yes_no

Values = dict[str, Value | None]
"""By term. None says that the text leaves the term without a value."""

BY_DATATYPE: dict[str, Callable[[str], Value]] = {
    XSD + "integer": numbers.count,
    XSD + "decimal": numbers.rate,
    XSD + "boolean": yes_no,
    XSD + "dayTimeDuration": numbers.duration,
    XSD + "string": str,
}
_BY_TERM: dict[str, Callable[[str], Value]] = {"size": numbers.byte_count, "mimeType": media_type}
_NUMBERS = (XSD + "integer", XSD + "decimal")


def read(schema: str, name: str, typed: str) -> Values:
    """Return what the text `typed` says, as a value of the term `name` in a record of `schema`.

    The result has `name`, and any other term that the schema's element fills: "300 dpi" also gives a unit.
    Raises BadValueError, with the words that an upload's finding has.
    """
    text = stated(typed)
    if text is None:
        return {name: None}
    if vocabulary.terms()[name].range in _NUMBERS:
        return _number(schema, name, text)
    return _by_mapper(schema, name, text) or {name: _by_vocabulary(name, text)}


def _number(schema: str, name: str, text: str) -> Values:
    """A form has a field for each number of an element such as Dimensions, so a bare number sets only its own."""
    try:
        return {name: _by_vocabulary(name, text)}
    except BadValueError:
        if values := _by_mapper(schema, name, text):
            return values
        raise


@cache
def _elements(schema: str, name: str) -> list[draft.Field]:
    """The elements of a schema that fill a term, and have a parser."""
    names = vocabulary.terms()[name].elements.get(schema, ())
    of_schema = [entry for mapper in schemas.MAPPERS if mapper.name == schema for entry in mapper.fields]
    return [entry for entry in of_schema if entry.parse and (entry.term == name or entry.element in names)]


def _by_mapper(schema: str, name: str, text: str) -> Values:
    """Empty if no element of the schema makes a value for `name` of the text."""
    problems = []
    for entry in _elements(schema, name):
        try:
            values = _parsed(entry, text)
        except BadValueError as problem:
            problems.append(problem)
            continue
        if name in values:
            return values
    if problems:
        raise problems[0]
    return {}


def _parsed(entry: draft.Field, text: str) -> Values:
    assert entry.parse
    # A form has no column of dates that could show the order of day and month.
    value = entry.parse(text, None) if entry.dated else entry.parse(text)
    if isinstance(value, Mapping):
        return dict(value)
    return {entry.term: value}


def _by_vocabulary(name: str, text: str) -> Value:
    if name == "structuralType":
        if not (text.isascii() and text.isalpha()):
            raise BadValueError("is not a DCMI type. Write one such as Text, StillImage or Sound.")
        return Ref(DCMITYPE + text)
    if name in companions.DAYS:
        return dates.timestamp(text, None, digital=False)
    if name in _BY_TERM:
        return _BY_TERM[name](text)
    return BY_DATATYPE[vocabulary.terms()[name].range](text)
