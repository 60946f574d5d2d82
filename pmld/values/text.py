"""Plain text, placeholders, yes and no, media types and lists of allowed words."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from urllib.parse import unquote

_PLACEHOLDERS = {"", "unknown", "n/a", "n.a.", "#n/a", "not applicable", "unavailable", "null", "file/unknown"}
_PLACEHOLDERS |= {"?", "??", "???", "-", "--", "–", "—", ","}
_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\x00-\x08\x0e-\x1b\x7f\u200b\ufeff\ufffe\uffff]")
_SURROGATE = re.compile("[\ud800-\udfff]")
_MEDIA_TYPE = re.compile(r"[a-z0-9][\w!#$&^.+-]*/[a-z0-9][\w!#$&^.+-]*", re.ASCII)
_ROUNDED = re.compile(r"\d(?:[.,]\d+)?E\+\d+", re.IGNORECASE)
_YES = {"y", "yes", "true", "t", "1", "-1", "ja", "wahr", "oui", "vrai"}
_NO = {"n", "no", "false", "f", "0", "nein", "falsch", "non", "faux"}


class BadValueError(ValueError):
    """Text that cannot be typed. The message follows the quoted text: 'is not a date. Write ...'."""


def tidy(text: str) -> str:
    """Text on one line, in composed Unicode, without characters that XML cannot carry."""
    if not text.isprintable():
        text = _SURROGATE.sub("\ufffd", _INVISIBLE.sub("", text))
    if not text.isascii():
        text = unicodedata.normalize("NFC", text)
    return " ".join(text.split())


def stated(text: str | None) -> str | None:
    """Tidy text, or None for a placeholder."""
    if not text:
        return None
    if not text.isalnum() or not text.isascii():
        text = tidy(text)
    return None if text.lower() in _PLACEHOLDERS else text


def url_text(text: str) -> str:
    """Text with its %20 and the like undone."""
    try:
        return tidy(unquote(text, errors="strict"))
    except UnicodeDecodeError:
        return tidy(unquote(text, "latin-1"))


def yes_no(text: str) -> bool:
    word = text.lower()
    if word in _YES or word in _NO:
        return word in _YES
    raise BadValueError("is neither yes nor no. Write Yes or No.")


def media_type(text: str) -> str:
    """A MIME type without its parameters."""
    bare = text.partition(";")[0].strip().lower()
    if not _MEDIA_TYPE.fullmatch(bare):
        raise BadValueError("is not a MIME type. Write type/subtype, such as application/pdf.")
    return bare


def refuse_rounded(text: str, what: str) -> None:
    if _ROUNDED.fullmatch(text):
        raise BadValueError(
            f"is a number, not {what}. The spreadsheet has rounded it. "
            "Format the column as text and enter the value again."
        )


def identifier(text: str) -> str:
    refuse_rounded(text, "an identifier")
    return text


def bare(word: str) -> str:
    return "".join(filter(str.isalnum, word.lower()))


def one_of(words: dict[str, str], *, others: bool = False) -> Callable[[str], str]:
    """A parser for a list of words, each given with its other spellings: {"inch": "inches|dpi"}.

    With `others`, the list is open and any other text stays as written.
    """
    known = {bare(spelling): word for word, more in words.items() for spelling in (word, *more.split("|")) if spelling}

    def parse(text: str) -> str:
        word = known.get(bare(text))
        if word is None and not others:
            raise BadValueError(f"is not one of: {', '.join(words)}. Write one of those.")
        return word or text

    return parse


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def first_few(names: Sequence[str], most: int = 10) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")
