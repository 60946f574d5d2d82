"""A policy's rules as lines of text to edit. Its comments, aliases and columns stay as they are."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from typing import Any, NamedTuple

import tomlkit


class Line(NamedTuple):
    """One rule. `format` may also name a family, and the lists have commas."""

    format: str = ""
    versions: str = ""
    risk: str = ""
    target: str = ""
    due: str = ""
    reason: str = ""


def _line(table: Any) -> Line:
    def text(value: object) -> str:
        return ", ".join(map(str, value)) if isinstance(value, list) else str(value)

    named = table.get("format", table.get("family", ""))
    found = Line(text(named), *(text(table.get(key, "")) for key in Line._fields[1:]))
    return found._replace(due=found.due[:10])


def lines(text: str) -> tuple[str, list[Line]]:
    """Its name and its rules."""
    document = tomlkit.parse(text).unwrap()
    return str(document.get("name", "")), list(map(_line, document["rule"]))


def _table(line: Line) -> Any:
    values: dict[str, object] = {name: text for name, text in line._asdict().items() if text}
    for name in values.keys() & {"versions", "risk"}:
        values[name] = [item.strip() for item in str(values[name]).split(",") if item.strip()]
    with suppress(ValueError):
        values["due"] = date.fromisoformat(line.due)
    table = tomlkit.table()
    table.update({"family" if name == "format" and line.versions else name: value for name, value in values.items()})
    return table


def with_lines(text: str, name: str, rules: Sequence[Line]) -> str:
    document = tomlkit.parse(text)
    held = {_line(table.unwrap()): table for table in document["rule"] if isinstance(table, tomlkit.items.Table)}
    tables = tomlkit.aot()
    for line in rules:
        tables.append(held.pop(line, None) or _table(line))
    document["name"] = name or "Migration policy"
    document["rule"] = tables if rules else tomlkit.array()
    return tomlkit.dumps(document)
