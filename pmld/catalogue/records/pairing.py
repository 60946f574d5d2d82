"""Finds which part of a new version of a record continues which part of the old one."""

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

_TELLING = ("checksum", "fileIdentifier", "fileName", "completed")
_MOST_COMPARISONS = 100_000

Fields = Mapping[str, object]


class Pair(NamedTuple):
    old: str
    new: str
    is_same: bool
    """False if the two merely look alike, as the pages of one scan do, or are the only two that were left."""


def pair(old: Mapping[str, Fields], new: Mapping[str, Fields]) -> list[Pair]:
    """Pair parts whose IRI has changed, as a corrected name or date makes it. Both sides map IRIs to fields."""
    scored = []
    for old_iri, new_iri in _candidates(old, new):
        shared = len(old[old_iri].items() & new[new_iri].items())
        share = shared / max(len(old[old_iri]), len(new[new_iri]), 1)
        if share >= 0.5 or len(old) == len(new) == 1:
            scored.append((-share, old_iri != new_iri, old_iri, new_iri))
    pairs = []
    unpaired_old, unpaired_new = set(old), set(new)
    for negated_share, _, old_iri, new_iri in sorted(scored):
        if old_iri in unpaired_old and new_iri in unpaired_new:
            unpaired_old.remove(old_iri)
            unpaired_new.remove(new_iri)
            is_same = negated_share <= -0.5 and _is_same(old[old_iri], new[new_iri])
            pairs.append(Pair(old_iri, new_iri, is_same))
    return pairs


def _agree(one: Fields, other: Fields, name: str) -> bool:
    return name in one and one[name] == other.get(name)


def _differ(one: Fields, other: Fields, name: str) -> bool:
    return name in one and name in other and one[name] != other[name]


def share_a_mark(one: Fields, other: Fields) -> bool:
    """Return whether two parts agree in something that tells a part from its neighbours."""
    if any(_agree(one, other, name) for name in ("checksum", "fileName", "completed")):
        return True
    # An identifier may be a running number, which passes to whichever file comes next in that position.
    has_other_bytes = _differ(one, other, "checksum") or _differ(one, other, "size")
    return _agree(one, other, "fileIdentifier") and not (has_other_bytes and _differ(one, other, "fileName"))


def _is_same(one: Fields, other: Fields) -> bool:
    """Without a mark in common, a renamed file is known by its size, if nothing speaks against that."""
    if _differ(one, other, "title") and not _agree(one, other, "checksum"):
        # All rows of a PMDO object have its ID as their name. A corrected title is one difference, and no more.
        names = (one.keys() | other.keys()) - {"title", "derivedFrom"}
        if any(one.get(name) != other.get(name) for name in names):
            return False
    if share_a_mark(one, other):
        return True
    if not _agree(one, other, "size") or _differ(one, other, "checksum") or one.get("created") != other.get("created"):
        return False
    return "created" in one or not _differ(one, other, "fileIdentifier")


def _candidates(old: Mapping[str, Fields], new: Mapping[str, Fields]) -> list[tuple[str, str]]:
    """Among very many parts, only those with a telling value in common are compared."""
    if len(old) * len(new) <= _MOST_COMPARISONS:
        return [(old_iri, new_iri) for old_iri in old for new_iri in new]
    found = []
    for name in _TELLING:
        counts = Counter(fields.get(name) for fields in new.values())
        holders = {fields[name]: iri for iri, fields in new.items() if name in fields and counts[fields[name]] == 1}
        found += [(iri, holders[fields[name]]) for iri, fields in old.items() if fields.get(name) in holders]
    return found
