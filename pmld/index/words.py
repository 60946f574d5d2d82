"""The words by which a record is found: without case or accents, and split at everything else."""

import re
import unicodedata

SEARCHED_IN_OBJECT = ("name", "objectIdentifier", "persistentIdentifier", "referenceNumber", "groupIdentifier")
SEARCHED_IN_FILE = ("fileName", "formerFileName", "fileIdentifier", "title")
_WORD = re.compile(r"[^\W_]+")
_STROKED = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "ħ": "h", "ı": "i"})


def fold(text: str) -> str:
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text).casefold().translate(_STROKED)
    return unicodedata.normalize("NFC", "".join(c for c in letters if not unicodedata.combining(c)))


def words(text: str) -> list[str]:
    return _WORD.findall(fold(text))


def match_expression(query: str) -> str:
    """An FTS5 query for records in which every word starts some word."""
    return " ".join(f'"{word}"*' for word in words(query)) or '""'
