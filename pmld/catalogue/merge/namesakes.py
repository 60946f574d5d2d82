"""Files that a source gives one identity are numbered in the order of their rows, so their IRIs do not tell them apart.

When such rows are reordered, each file must keep its IRI, and with that its edits, its checks and its migration.
"""

import re
from collections import defaultdict
from itertools import chain, count

from pmld.catalogue.merge.entities import Entities
from pmld.catalogue.records import pairing
from pmld.model import iris

_NUMBER = re.compile(r"(?<=_[0-9a-f]{12})-\d+$")


def _by_identity(entities: Entities) -> dict[str, dict[str, pairing.Fields]]:
    found: dict[str, dict[str, pairing.Fields]] = defaultdict(dict)
    for iri, entity in entities.items():
        if entity.link == "hasFile" and not iris.is_added(iri):
            found[_NUMBER.sub("", iri)][iri] = entity.fields
    return found


def may_be_among(files: list[str]) -> bool:
    """Return whether any of some files, by IRI, is numbered."""
    return any(map(_NUMBER.search, files))


def earlier_iris(last_source: Entities, incoming: Entities) -> dict[str, str]:
    """Return, for each incoming file that is numbered otherwise than last time, the IRI that it must have."""
    old_groups = _by_identity(last_source)
    found: dict[str, str] = {}
    for identity, new in _by_identity(incoming).items():
        old = old_groups.get(identity, {})
        if not old or (len(old) == 1 and old.keys() == new.keys()):
            continue
        renamed = {pair.new: pair.old for pair in pairing.pair(old, new) if pair.is_same}
        # A file that is new must not have the IRI of one that has gone.
        numbered = (f"{identity}-{number}" for number in count(2))
        free = (iri for iri in chain([identity], numbered) if iri not in old)
        renamed |= {iri: next(free) for iri in new if iri not in renamed}
        found |= {iri: earlier for iri, earlier in renamed.items() if iri != earlier}
    return found
