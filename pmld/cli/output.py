"""Prints results to standard output and everything else to standard error."""

import json
import re
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, islice

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_MEASURED_ROWS = 500


def harmless(text: str) -> str:
    """Text from records must not steer the terminal."""
    return _CONTROL.sub("\ufffd", text)


def say(message: object) -> None:
    sys.stderr.write(harmless(str(message)) + "\n")
    sys.stderr.flush()


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Aligned columns, with no cell cut or folded, so that a name can be copied or searched for."""
    from rich.cells import cell_len

    lines = ([harmless(" ".join(str(cell).split())) if cell is not None else "" for cell in row] for row in rows)
    first = list(islice(lines, _MEASURED_ROWS))
    widths = [max(map(cell_len, column)) for column in zip(header, *first, strict=True)]
    for line in chain([header, ["-" * width for width in widths]], first, lines):
        padded = (cell + " " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True))
        sys.stdout.write("  ".join(padded).rstrip() + "\n")


def rows(form: str, header: Sequence[str], content: Iterable[Sequence[object]], shown: Sequence[str] = ()) -> None:
    """A list as "table", "csv" or "json". A table has only the `shown` columns."""
    if form == "csv":
        from pmld.exports.spreadsheets import csv_lines

        sys.stdout.writelines(csv_lines(header, content))
    elif form == "json":
        sys.stdout.write("[")
        for number, row in enumerate(content):
            sys.stdout.write(
                "," * bool(number) + "\n  " + json.dumps(dict(zip(header, row, strict=True)), ensure_ascii=False)
            )
        sys.stdout.write("\n]\n")
    else:
        places = [header.index(name) for name in shown or header]
        table([header[place] for place in places], ([row[place] for place in places] for row in content))


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """A status line on a terminal, and elsewhere a line every few seconds."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

        columns = (SpinnerColumn(), TextColumn("{task.description}", markup=False), TimeElapsedColumn())
        with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as display:
            task = display.add_task("Reading")
            yield lambda text: display.update(task, description=text)
        return
    last = time.monotonic()

    def now_and_then(text: str) -> None:
        nonlocal last
        if time.monotonic() - last > 5:
            last = time.monotonic()
            say(text)

    yield now_and_then
