"""The lists that md5sum, its BSD cousins, OpenSSL and PowerShell's Get-FileHash write."""

import csv
import re
from collections.abc import Iterator
from typing import NamedTuple

from pmld.errors import InputError
from pmld.readers.files.holdings import ALGORITHMS
from pmld.values.text import bare

_DIGITS = r"(?P<digits>[0-9a-fA-F]{8,128})"
_TAG = r"(?P<tag>[A-Za-z][\w/-]+)"
_FORMS = (
    re.compile(rf"(?P<escaped>\\?){_DIGITS}(?: [ *]|[ \t]+\*?)(?P<path>.+)"),
    re.compile(rf"(?P<escaped>\\?){_TAG} ?\((?P<path>.+)\) ?= ?{_DIGITS}\s*"),
    re.compile(rf"{_TAG} +{_DIGITS} +(?P<path>.*[^.…\s])\s*"),
)
_HEADING = re.compile(r"Algorithm +Hash +Path\s*|-+ +-+ +-+\s*")
_NAMES = {bare(name): name for name in ALGORITHMS} | {bare(n.replace("SHA-", "SHA2-")): n for n in ALGORITHMS}
_NAMES |= {"blake2b": "BLAKE2b-512", "blake2s": "BLAKE2s-256"}


class Line(NamedTuple):
    path: str
    digits: str
    algorithms: list[str]
    """The one that the line names; or else all of that length, the likeliest first."""


def _split(line: str, separator: str) -> list[str]:
    return [cell.strip() for cell in next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True))]


def _cells(lines: list[tuple[int, str]]) -> Iterator[tuple[int, dict[str, str]]]:
    """Export-Csv writes the separator of the user's language."""
    for separator in ",;\t":
        if {"hash", "path"} <= set(header := _split(lines[0][1].lower(), separator)):
            for number, line in lines[1:]:
                row = dict(zip(header, _split(line, separator), strict=False))
                is_whole = re.fullmatch(_DIGITS, row.get("hash", "")) and row.get("path") and line.count('"') % 2 == 0
                if any(row.values()):
                    yield number, {**row, "digits": row["hash"], "tag": row.get("algorithm", "")} if is_whole else {}
            return
    for number, line in lines:
        if not _HEADING.fullmatch(line):
            yield number, next((match.groupdict() for form in _FORMS if (match := form.fullmatch(line.lstrip()))), {})


def read(text: str, where: str) -> list[Line]:
    numbered = [
        (n, line)
        for n, line in enumerate(text.split("\n"), 1)
        if line.strip() and not line.startswith(("#", ";", "sep="))
    ]
    found = []
    for number, cells in _cells(numbered) if numbered else ():
        tag, path = cells.get("tag"), cells.get("path", "")
        if tag and bare(tag) not in _NAMES:
            raise InputError(
                f"{where}, line {number}: pmld cannot compute {tag[:40]}. "
                f"Make the list with one of: {', '.join(ALGORITHMS)}."
            )
        fitting = [name for name, length in ALGORITHMS.items() if length == len(cells.get("digits", ""))]
        if not (fitting := [name for name in fitting if not tag or name == _NAMES[bare(tag)]]):
            raise InputError(
                f"{where}, line {number} is not a whole checksum and a file name. "
                "Write it as md5sum does, or as Get-FileHash with Export-Csv."
            )
        if cells.get("escaped"):
            path = re.sub(r"\\(.)", lambda m: {"n": "\n", "r": "\r"}.get(m[1], m[1]), path)
        found.append(Line(path, cells["digits"].lower(), fitting))
    if not found:
        raise InputError(f"{where} lists no files. Check that it was saved whole.")
    return found
