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


def outcome(text: str) -> str | None:
    """The code for a result, or None if it is unclear. A failure may go on to say why."""
    whole, opening = _code(text), _code(re.split(r"[:;,.(]| - ", text)[0])
    return whole if whole in _OUTCOMES else opening if opening in ("fai", "war") else None
