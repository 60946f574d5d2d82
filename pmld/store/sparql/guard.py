"""Refuses SERVICE and LOAD, which would make the engine open connections and cannot be switched off.

No word match is safe: `SERVICEx:y{}` is a SERVICE clause, and `?service` is not. So the engine's own
parser decides. Each occurrence of the two words is replaced by a harmless one. In a string, an IRI,
a comment or a name that changes nothing, and the text still parses. As a keyword, it no longer does.
"""

import re
import secrets

import pyoxigraph as ox

from pmld.errors import UsageError
from pmld.model.terms import HOME, PREFIXES
from pmld.store.sparql import syntax

_WORDS = re.compile("service|load", re.IGNORECASE)
_ESCAPED_LETTER = re.compile(r"\\(?:u00|U000000)([46][1-9A-Fa-f]|[57][0-9Aa])|\\\\")


def _disarmed(text: str) -> str:
    """Replace each spelling by its own new word of the same length, so that names stay distinct."""
    words: dict[str, str] = {}

    def replacement(match: re.Match[str]) -> str:
        while match[0] not in words:
            word = "".join(secrets.choice("jkqwzJKQWZ") for _ in match[0])
            if word not in text and word not in words.values():
                words[match[0]] = word
        return words[match[0]]

    return _WORDS.sub(replacement, text)


def _failure(text: str, update: bool) -> SyntaxError | None:
    try:
        empty = ox.Store()
        (empty.update if update else empty.query)(text, base_iri=HOME, prefixes=PREFIXES)
    except SyntaxError as error:
        return error
    except (RuntimeError, OSError):
        return None  # It parsed, and names a graph that the empty store lacks.
    return None


def check(text: str, update: bool = False, lines_added: int = 0) -> None:
    """Raise unless the text is free of SERVICE and LOAD. An update's syntax is always checked too."""
    plain = _ESCAPED_LETTER.sub(lambda match: chr(int(match[1], 16)) if match[1] else match[0], text)
    suspect = bool(_WORDS.search(plain))
    error = _failure(_disarmed(plain), update) if suspect or update else None
    if error is None:
        return
    # With a last line that can never parse, the real text is safe to try. If it gets further, a keyword was replaced.
    if suspect and syntax.position(_failure(plain + "\n\x00", update)) > syntax.position(
        error
    ) != syntax.position_after(plain):
        raise UsageError("SERVICE and LOAD are refused: this endpoint never fetches from other addresses.")
    raise syntax.explained(error, plain, lines_added)
