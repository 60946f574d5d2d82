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
_HARM = (
    r"fail\w*|errors?|abort\w*|cancel\w*|corrupt\w*|crash\w*|time(?:d )?outs?|reject\w*|damage\w*|broken"
    r"|\w*fehler(?!frei|los)\w*|fehlgeschlagen|abgebrochen|abbruch|gescheitert|misslungen|beschädigt\w*"
)
_UNFINISHED = (
    r"un(?:successful\w*|able|usable|readable|finished)|in(?:valid|complete|terrupted)|partial\w*|pending|false|nok"
    r"|rolled back|(?:exit|return) (?:code|status):? -?[1-9]\d*|erfolglos|unbrauchbar|ungültig|unvollständig|teilweise"
    r"|(?:not|cannot|never|nicht|no|without|ohne|kein\w*) (?:\w+ ){0,2}?"
    r"(?:ok|done|valid|success|erfolg|complete|finish|conver|konvert|migr|output|ausgabe|possible|möglich|usable|run)\w*"
    r"(?! (?:errors?|fail\w*|problems?|loss\w*)\b)(?<!fehler)"
)
_FAILURE = re.compile(rf"\b(?:{_HARM}|{_UNFINISHED})\b(?![- ]free|: ?(?:0|none)\b)")
_DENIAL = re.compile(r"\b(?:no|not|none|0|zero|without|ohne|keine?)(?: \w+){0,2} $")
_MALWARE = r"(?:virus(?:es)?|malware|threats?|trojans?|infections?)"
# A virus check that is "positive" has found something.
_INFECTION = re.compile(
    rf"\b(?:infected|infiziert|quarantined|positive|{_MALWARE} (?:was |were )?(?:found|detected))\b"
    r"(?!(?: files)?: ?(?:0|none)\b)"
)
_CLEAN = re.compile(
    rf"clean|negative|nothing found|uninfected|not infected|virus[- ]free|no {_MALWARE}(?: found| detected)?"
)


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


def of_process(event_code: str | None, text: str) -> str | None:
    """The code for the result that a person gives a process, whose event type has `event_code`. None if unclear."""
    if event_code == "vir":
        lower = text.lower()
        if any(not _DENIAL.search(lower[: found.start()]) for found in _INFECTION.finditer(lower)):
            return "fai"
        if _CLEAN.fullmatch(lower.strip(" .")):
            return "suc"
    if says_failed(text):
        return "fai"
    return outcome(text)
