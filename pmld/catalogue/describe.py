"""The description of any resource that the catalogue mints, as facts."""

import pyoxigraph as ox

from pmld.catalogue.view import Catalogue
from pmld.index import objects
from pmld.model import iris
from pmld.model.record import PARTS
from pmld.model.terms import Fact, Ref, to_fact


def incoming(catalogue: Catalogue, iri: str) -> list[Fact]:
    """The links that lead to a part of a record, from inside the record or outside it."""
    quads = catalogue.snapshot.graph.match(None, None, ox.NamedNode(catalogue.base + iri))
    return sorted((to_fact(quad, catalogue.base) for quad in quads), key=str)


def describe(catalogue: Catalogue, iri: str) -> list[Fact]:
    """A resource with its parts, the formats that they name and the links that lead to it. Empty if unknown."""
    key = iris.owner(iri)
    if key is None:
        entry = catalogue.format(iris.key_of(iri)) if iri.startswith("id/format/") else None
        facts = catalogue.facts_about([iri]) or (list(entry.facts()) if entry else [])
    else:
        facts = list(catalogue.gather(key, [iri], PARTS).facts())
    named = {value.iri for _, _, value in facts if isinstance(value, Ref) and value.iri.startswith("id/format/")}
    facts += catalogue.facts_about(sorted(named - {iri}))
    if key and iris.kind_of(iri) == "object":
        facts += [(source, "supersedes", Ref(iri)) for source in successors(catalogue, iri)]
    elif key and facts:
        facts += incoming(catalogue, iri)
    return sorted(
        dict.fromkeys(facts), key=lambda fact: (fact[0] != iri, fact[0], fact[1] != "a", fact[1], str(fact[2]))
    )


def successors(catalogue: Catalogue, iri: str) -> list[str]:
    """What supersedes a resource directly."""
    return objects.superseders(catalogue.db, iris.owner(iri) or "", iri)


def predecessors(catalogue: Catalogue, iri: str) -> list[str]:
    """All that a resource has replaced, directly or not, the nearest first."""
    found = dict.fromkeys(waiting := objects.superseded(catalogue.db, iri))
    for current in waiting:
        more = [old for old in objects.superseded(catalogue.db, current) if old not in found]
        found.update(dict.fromkeys(more))
        waiting += more
    return waiting


def version_chain(catalogue: Catalogue, iri: str, most: int = 50) -> list[str]:
    """All that a resource has replaced or been replaced by, the oldest first; empty if there is nothing."""
    earlier, later = [iri, *(old for old in predecessors(catalogue, iri)[:most] if old != iri)], [iri]
    for current in later:
        found = successors(catalogue, current)
        later += [new for new in found if new not in later and new not in earlier][: most - len(later)]
    chain = earlier[::-1] + later[1:]
    return chain if len(chain) > 1 else []
