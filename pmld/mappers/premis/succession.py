"""Whether a derived file takes over from its source. The same holds within a package and between two."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pmld.model.record import Node, label
from pmld.model.terms import EVENT_OUTCOME, EVENT_TYPE

_CONVERSIONS = (EVENT_TYPE + "mig", EVENT_TYPE + "nor")
_FOR_KEEPING = re.compile(r"\b(preservation|archival)\b")
_FOR_USE = re.compile(
    r"\b(access|dissemination|delivery|display|viewing|reading room|service|surrogate|thumbnail|preview|ocr|"
    r"text extract\w*|extracted text|search index)s?\b(?! (site|provider|database))"
)
_PERHAPS_FOR_USE = re.compile(r"\b(web|derivative)s?\b")


class Verdict(NamedTuple):
    takes_over: bool
    doubt: str = ""
    """Why not, if that is worth telling."""


def is_conversion(event: Node) -> bool:
    return event.text("eventType") in _CONVERSIONS


def _purposes(text: str) -> tuple[bool, bool]:
    """Whether some words say that a copy is for preservation, and whether they say that it is for use."""
    text = re.sub(r"migration service|microsoft access|ms access|_", " ", text.lower())
    kept = bool(_FOR_KEEPING.search(text))
    return kept, bool(_FOR_USE.search(text) or (not kept and _PERHAPS_FOR_USE.search(text)))


def _went_well(event: Node) -> bool:
    """Archivematica states no outcome for a normalisation that worked. One that we cannot read may be a failure."""
    outcomes = event.texts("outcome")
    return EVENT_OUTCOME + "fai" not in outcomes and (bool(outcomes) or "result" not in event.facts)


def judge(new: Node, cited: Sequence[Node], own: Sequence[Node]) -> Verdict:
    """A copy made for preservation takes over. One made for access does not, nor one whose making went wrong.

    `cited` are the events that the derivation names, and `own` all events of the two files.
    """
    kept, used = _purposes(new.text("use"))
    if used:
        return Verdict(False)
    if not kept:
        made = list(filter(is_conversion, cited))
        said = (event.text(name) for event in made for name in ("processType", "description", "resultNote"))
        kept, used = _purposes(" ".join(said))
        if kept and used:
            return Verdict(False, f"the event does not make clear whether {label(new)} is for preservation or access")
        if used or not made:
            return Verdict(False)
    # An event that nobody cites may be an earlier attempt, so one success among those is enough.
    attempts = cited or list(filter(is_conversion, own))
    bad = [event for event in attempts if not _went_well(event)]
    if bad and (cited or len(bad) == len(attempts)):
        return Verdict(False, f'the event that made {label(new)} has the outcome "{bad[0].text("result")}"')
    return Verdict(True)


def _stem(file: Node) -> str:
    return file.text("fileName").rsplit(".", 1)[0]


def successors(after: Sequence[Node], before: Sequence[Node]) -> Iterator[tuple[Node, list[Node]]]:
    """Each file of an earlier set that a later one lacks, with the files that continue it. Names pair them."""
    earlier, later = dict.fromkeys(before), dict.fromkeys(after)
    fresh, gone = [file for file in later if file not in earlier], [file for file in earlier if file not in later]
    by_stem = defaultdict(list)
    for file in fresh:
        by_stem[_stem(file)].append(file)
    stems = Counter(map(_stem, gone))
    continued = any(stem in by_stem for stem in stems)
    for old in gone:
        # A tool may add its extension to the whole name. Of several files with one stem, none is sure to be meant.
        found = by_stem.get(old.text("fileName")) or (
            by_stem.get(_stem(old), []) if stems[_stem(old)] <= len(by_stem.get(_stem(old), ())) else []
        )
        # One new file among several old ones continues its namesake alone, if it has one.
        alone = len(gone) == 1 or (len(fresh) == 1 and not continued)
        yield old, found or (fresh if alone else [])
