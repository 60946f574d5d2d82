"""Checksums and the names of their algorithms."""

import re
from collections.abc import Mapping

from pmld.values.text import BadValueError, one_of, refuse_rounded

HEX_DIGITS = {"CRC32": 8, "Adler-32": 8, "MD5": 32, "SHA-1": 40, "SHA-256": 64, "SHA-384": 96, "SHA-512": 128}
_BY_LENGTH = {digits: name for name, digits in HEX_DIGITS.items() if name != "Adler-32"}
_CHECKSUM = re.compile(r"(?:(md5|sha-?\d+|crc-?32) ?[:= ] ?)?(?:0x)?([0-9a-f]+)(?: \*.*)?")

algorithm_name = one_of(dict.fromkeys(HEX_DIGITS, ""), others=True)


def checksum(text: str, algorithm: str | None = None) -> tuple[str, str | None]:
    """The lower-case hex digits, and the algorithm if the record names one."""
    refuse_rounded(text, "a checksum")
    match = _CHECKSUM.fullmatch(text.lower())
    if not match:
        raise BadValueError("is not a checksum. Enter the hexadecimal digits that the checksum tool gave.")
    if re.fullmatch(r"[1-9]\d{14}0{10,}", match[2]):
        raise BadValueError(
            "ends in a run of zeros: a spreadsheet has rounded it to 15 digits. "
            "Format the column as text and enter the checksum again."
        )
    named = algorithm or match[1]
    return match[2], algorithm_name(named) if named else None


def algorithm_by_length(digits: str) -> str | None:
    return _BY_LENGTH.get(len(digits))


def agree(one: Mapping[str, str], other: Mapping[str, str]) -> bool | None:
    """Whether two files' checksums, by algorithm, are equal. None if they have no algorithm in common."""
    shared = one.keys() & other.keys()
    return all(one[name] == other[name] for name in shared) if shared else None


def as_lines(sums: Mapping[str, str]) -> str:
    return "\n".join(f"{algorithm}:{digits}" for algorithm, digits in sorted(sums.items()))


def from_lines(text: str) -> dict[str, str]:
    """Those of a known algorithm."""
    pairs = (line.rpartition(":") for line in text.split("\n"))
    return {algorithm: digits for algorithm, _, digits in pairs if algorithm in HEX_DIGITS}
