"""What a correction does to the edits that people have made: it names each that it overwrites, or keeps."""

from collections.abc import Callable
from typing import NamedTuple

from pmld.catalogue.merge import keeping
from pmld.catalogue.records.comparison import Comparison
from pmld.catalogue.view import Catalogue
from pmld.formats.table import Format
from pmld.messages.message import Message
from pmld.model.record import Record

OVERWRITES, KEEPS = "It overwrites the edit of", "It keeps the edit of"


class Outcome(NamedTuple):
    said: list[str]
    kept: list[str]
    """The IRIs of the Modifications that go on counting as edits."""
    formats: list[Format]


def _short(text: str) -> str:
    return f'"{" ".join(text.split()):.100}"' if text else "nothing"


def weigh(
    catalogue: Catalogue, old: Record, new: Record, times: dict[str, int], keep: bool, name_of: Callable[[str], str]
) -> Outcome:
    """With `keep`, `new` gets the edits of the fields that its source has not changed."""
    if not (edits := list(keeping.edits_of(catalogue, old, times))):
        return Outcome([], [], [])
    comparison = Comparison(old, new, name_of, from_source=True)
    said, kept = [], {}
    for clash in keeping.clashes(old, new, edits, comparison):
        if keep and not clash.source_changed:
            said.append(f"{KEEPS} {clash}: {_short(clash.by_hand)}.")
            kept.update(dict.fromkeys(clash.edits))
        else:
            loss = f"{OVERWRITES} {clash}: {_short(clash.by_hand)} becomes {_short(clash.in_source)}."
            if clash.source_changed:
                said.append(f"{loss} The source has changed that too.")
            else:
                said.append(Message("edit-overwritten", loss))
    formats = keeping.apply(catalogue, old, new, list(kept), comparison.successors) if kept else []
    return Outcome(list(dict.fromkeys(said)), [edit.iri for edit in kept], formats)
