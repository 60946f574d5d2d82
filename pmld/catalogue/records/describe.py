"""The description of any resource that the catalogue mints, as facts."""

from collections.abc import Collection, Sequence

import pyoxigraph as ox

from pmld.catalogue.view import Catalogue
from pmld.index import descriptions, objects
from pmld.index.descriptions import Description
from pmld.model import iris
from pmld.model.record import PARTS, Node, Record
from pmld.model.terms import PMLD, Fact, Ref, to_fact


def incoming(catalogue: Catalogue, iri: str) -> list[Fact]:
    """The links that lead to a part of a record, from inside the record or outside it."""
    quads = catalogue.snapshot.graph.match(None, None, ox.NamedNode(catalogue.base + iri))
    return sorted((to_fact(quad, catalogue.base) for quad in quads), key=str)


def changes_to(catalogue: Catalogue, file: str, properties: Collection[str]) -> list[Node]:
    """The Modifications of some properties of a file."""
    about = (catalogue.node(iri) for iri, name, _ in incoming(catalogue, file) if name == "concerns")
    return [change for change in about if change.text("modifiedProperty").removeprefix(PMLD) in properties]


def describe(catalogue: Catalogue, iri: str) -> list[Fact]:
    """A resource with its parts, the formats that they name and the links that lead to it. Empty if unknown."""
    key = iris.owner(iri)
    if key is None:
        entry = catalogue.format(iris.key_of(iri)) if iri.startswith("id/format/") else None
        facts = catalogue.facts_about([iri]) or (list(entry.facts()) if entry else [])
    else:
        facts = list(catalogue.gather(key, [iri], (*PARTS, "hadFile"), derived=True).facts())
    named = {value.iri for _, _, value in facts if isinstance(value, Ref) and value.iri.startswith("id/format/")}
    facts += catalogue.facts_about(sorted(named - {iri}))
    if key and iris.kind_of(iri) == "object":
        facts += [(source, "supersedes", Ref(iri)) for source in successors(catalogue, iri)]
    elif key and facts:
        facts += incoming(catalogue, iri)
    return sorted(
        dict.fromkeys(facts), key=lambda fact: (fact[0] != iri, fact[0], fact[1] != "a", fact[1], str(fact[2]))
    )


def own_facts(catalogue: Catalogue, iri: str, links: Sequence[str]) -> Record:
    """A part of a record with what it holds through `links`. A large object comes without its links to files."""
    key = iris.owner(iri) or ""
    if iris.kind_of(iri) != "object" or not catalogue.is_large(key):
        return catalogue.gather(key, [iri], links, derived=True)
    record = catalogue.with_files(key, ())
    parts = catalogue.gather(key, [part for link in links for part in record.root.links(link)], links)
    return Record(key, [*record.facts(), *parts.facts()])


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


def _linked(catalogue: Catalogue, iri: str, later: bool) -> list[str]:
    """What has replaced a resource, or what it has replaced. A file stands here by its principal description."""
    own = [file.iri for file in catalogue.described(iri)] or [iri]
    found = (
        other
        for one in own
        for other in (successors(catalogue, one) if later else objects.superseded(catalogue.db, one))
    )
    return list(dict.fromkeys(next((file.iri for file in catalogue.described(other)), other) for other in found))


def version_chain(catalogue: Catalogue, iri: str, most: int = 50) -> list[str]:
    """All that a resource has replaced or been replaced by, the oldest first; empty if there is nothing."""
    earlier, later = [iri], [iri]
    for chain in (earlier, later):
        for current in chain:
            found = _linked(catalogue, current, chain is later)
            chain += [other for other in found if other not in earlier and other not in later][: most - len(chain)]
    return earlier[::-1] + later[1:] if len(earlier + later) > 2 else []


def dependants(catalogue: Catalogue, members: list[Description]) -> list[Description]:
    """The files that say they must change when this one does."""
    links = (fact for file in members if file.schema == "lmer" for fact in incoming(catalogue, file.iri))
    keys = [iris.key_of(subject) for subject, name, _ in links if name == "linkedTo"]
    return sorted(descriptions.by_keys(catalogue.db, keys), key=lambda file: file.label)
