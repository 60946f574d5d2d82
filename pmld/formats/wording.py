"""What people write around the name of a format: hedges, remarks, and the marks of spreadsheets and MIME."""

import re
import unicodedata

_RANGE = re.compile(
    r"[<>≤≥~≈]=? ?(?:v|pdf ?)?\d|\d ?\(?\?(?!\w)"
    r"|\b(?:or|and|oder|und) (?:older|earlier|later|newer|higher|lower|above|below|älter|früher|neuer|höher)\b"
    r"|\b(?:pre|before|after|up to|at least|at most|bis|ab|vor|circa|ca\.?|approx\.?|about)[ -](?:v|pdf ?)?\d",
    re.IGNORECASE,
)
_GUESS = re.compile(
    r"\b(?:un(?:verified|confirmed|checked|certain|sure)|not (?:verified|confirmed|checked|sure)"
    r"|probabl[ye]|possibl[ye]|perhaps|maybe|presum(?:ed|ably)|assumed|guess(?:ed)?|likely|tbc"
    r"|vermutlich|wahrscheinlich|ungeprüft|unsicher)\b"
    r"|[a-z] ?\(?\?\)?$",
    re.IGNORECASE,
)
_MEDIA_TYPE = re.compile(r"([a-z]+/[\w.+-]+) ?;(.*)", re.IGNORECASE)
_GENERIC = re.compile(r"^generic |[ -](?:file|datei|dokument|document|format|image|bild)$", re.IGNORECASE)
_REMARK = re.compile(r"(.+?) ?\((.+)\)(.*)|(.+), (.+)")


def is_range(text: str) -> bool:
    """Whether it says that the version is only roughly known."""
    return bool(_RANGE.search(text))


def is_guess(text: str) -> bool:
    """Whether it says that nobody has made sure."""
    return bool(_GUESS.search(text))


def plain(name: str) -> str:
    """Without full-width letters, a MIME type's parameters other than its version, and underscores for dots."""
    name = re.sub(r"(?<=\d)_(?=\d)", ".", unicodedata.normalize("NFKC", name))
    if typed := _MEDIA_TYPE.fullmatch(name):
        version = re.search(r"\bversion ?= ?[\"']?([\w.]+)", typed[2], re.IGNORECASE)
        return f"{typed[1]} {version[1]}" if version else typed[1]
    return name


def without_generic_word(name: str) -> str:
    return _GENERIC.sub("", name, count=1)


def with_remark(text: str) -> tuple[str, str] | None:
    """The main part and the remark, which is in brackets or after the last comma."""
    match = _REMARK.fullmatch(text)
    return match and ((match[1] + match[3], match[2] + match[3]) if match[1] else (match[4], match[5]))


def versions_in(text: str) -> list[str]:
    return re.findall(r"(?<![\d.])\d+\.\d+(?![\d.]*x)", text)


def shortest(version: str) -> str:
    """Gives 1.2 for what a spreadsheet or a program makes of it: 1.20, 1.2.0 or 1.2000000000000002."""
    return re.sub(r"^(\d\.[1-9])(?:0|\.0|0{10,}\d)$", r"\1", version)
