"""Paths as arguments. No shell on Windows expands them, and click would expand every argument, even a query."""

import glob
import os
from pathlib import Path
from typing import Any

import click


def _at_home(text: str) -> str:
    return text if os.path.lexists(text) else os.path.expanduser(text)  # noqa: PTH111 - takes any text


def expanded(text: str) -> list[Path]:
    """A path that exists as typed is never a pattern, and brackets count only if nothing else fits."""
    text = _at_home(text)
    patterns = () if os.path.lexists(text) or not set(text) & set("*?") else (text.replace("[", "[[]"), text)
    found = (sorted(glob.glob(pattern, recursive=True)) for pattern in patterns)  # noqa: PTH207 - may be absolute
    return list(map(Path, next(filter(None, found), [text])))


class _Path(click.Path):
    def __init__(self, is_read: bool) -> None:
        super().__init__(path_type=Path, readable=False)
        self._is_read = is_read

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        first, *more = expanded(os.fspath(value)) if self._is_read else [Path(_at_home(os.fspath(value)))]
        if more:
            self.fail(f'"{value}" fits {len(more) + 1} paths. Name one.', param, ctx)
        return first


SOURCE, TARGET = _Path(is_read=True), _Path(is_read=False)


def sources(context: click.Context, parameter: click.Parameter, texts: tuple[str, ...]) -> tuple[Path, ...]:
    return tuple(path for text in texts for path in expanded(text))
