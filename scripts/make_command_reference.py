"""Write docs/commands.md from the commands' own --help."""

from collections.abc import Iterator
from pathlib import Path

import click

from pmld.cli import commands

PAGE = Path(__file__).parent.parent / "docs" / "commands.md"
_OPENING = """\
# Commands

This page is generated from `--help`. Results go to standard output; progress, warnings and errors go to standard error.
"""


def _sections(command: click.Command, name: str, parent: click.Context | None = None) -> Iterator[str]:
    context = click.Context(command, parent, name, terminal_width=110)
    inner = command.commands if isinstance(command, click.Group) else {}
    if parent is None or not inner:
        yield f"\n## {context.command_path}\n\n```text\n{command.get_help(context)}\n```\n"
    for child in sorted(inner):
        yield from _sections(inner[child], child, context)


def reference() -> str:
    return _OPENING + "".join(_sections(commands, "pmld"))


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8", newline="\n")
