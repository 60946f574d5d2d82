"""Whether the stated result of a process is a success, a warning or a failure."""

import re

from pmld.values.text import one_of

# The keys are the Library of Congress's codes. "Negative" is left out: of a virus check, it is good news.
_OUTCOMES = {
    "suc": "success|successful|succeeded|pass|passed|positive|ok|complete|completed|done|erfolgreich",
    "war": "warning|partial pass|tentative",
    "fai": "fail|failed|failure|error|unsuccessful|not successful|ko|aborted|fehler|fehlgeschlagen",
}
_code = one_of(_OUTCOMES, others=True)
_FAILURE = re.compile(
    r"\b(?:fail(?:ed|ures?|s)?|errors?|abort\w*|cancel\w*|unsuccessful\w*|corrupt\w*"
    r"|fehler|fehlerhaft\w*|fehlgeschlagen|abgebrochen"
    r"|(?:not|nicht) (?:be )?(?:success|erfolgreich|complete|converted|migrated|konvertiert|migriert)\w*)\b(?![- ]free|: ?(?:0|none)\b)"
)
_DENIAL = re.compile(r"\b(?:no|none|0|zero|without|ohne|keine?)(?: \w+){0,2} $")


def outcome(text: str) -> str | None:
    """The code for a result, or None if it is unclear. A failure may go on to say why."""
    whole, opening = _code(text), _code(re.split(r"[:;,.(]| - ", text)[0])
    return whole if whole in _OUTCOMES else opening if opening in ("fai", "war") else None


def says_failed(text: str) -> bool:
    """Whether a result speaks of a failure anywhere, as "Migration failed" does and "No errors" does not."""
    lower = text.lower()
    return outcome(text) == "fai" or any(
        not _DENIAL.search(lower[: found.start()]) for found in _FAILURE.finditer(lower)
    )
