"""The description of any resource that the catalogue mints, as facts."""

from collections.abc import Callable, Collection, Sequence

import pyoxigraph as ox

from pmld.catalogue.view import Catalogue
from pmld.index import objects
from pmld.index.holdings import descriptions
from pmld.index.holdings.descriptions import Description
from pmld.model import iris
from pmld.model.record import PARTS, Node, Record
from pmld.model.terms import PMLD, Fact, Ref, to_fact


def incoming(catalogue: Catalogue, iri: str) -> list[Fact]:
    """Return the links that lead to the entity `iri`, from inside its record or outside it."""
    quads = catalogue.snapshot.graph.match(None, None, ox.NamedNode(catalogue.base + iri))
    return sorted((to_fact(quad, catalogue.base) for quad in quads), key=str)


def changes_to(catalogue: Catalogue, file: str, properties: Collection[str]) -> list[Node]:
    """Return the Modifications of some `properties` of the File with the IRI `file`."""
    changes = []
    for subject, name, _ in incoming(catalogue, file):
        if name != "concerns":
            continue
        change = catalogue.node(subject)
        if change.text("modifiedProperty").removeprefix(PMLD) in properties:
            changes.append(change)
    return changes


def _facts_outside_records(catalogue: Catalogue, iri: str) -> list[Fact]:
    """Return what the graph says of a resource. A format that it lacks is described from the format table."""
    entry = None
    if iri.startswith("id/format/"):
        entry = catalogue.format(iris.key_of(iri))
    facts = catalogue.facts_about([iri])
    if entry and not facts:
        return list(entry.facts())
    return facts


def _formats_named(facts: list[Fact]) -> set[str]:
    targets = {value.iri for _, _, value in facts if isinstance(value, Ref)}
    return {iri for iri in targets if iri.startswith("id/format/")}


def describe(catalogue: Catalogue, iri: str) -> list[Fact]:
    """Return the facts of the resource `iri`, or none if it is unknown.

    They include its child entities, the formats that those name, and the links that lead to it.
    """
    key = iris.owner(iri)
    if key is None:
        facts = _facts_outside_records(catalogue, iri)
    else:
        record = catalogue.gather(key, [iri], (*PARTS, "hadFile"), derived=True)
        facts = list(record.facts())
    facts += catalogue.facts_about(sorted(_formats_named(facts) - {iri}))
    if key and iris.kind_of(iri) == "object":
        facts += [(source, "supersedes", Ref(iri)) for source in successors(catalogue, iri)]
    elif key and facts:
        facts += incoming(catalogue, iri)

    def itself_and_types_first(fact: Fact) -> tuple[bool, str, bool, str, str]:
        subject, name, value = fact
        return subject != iri, subject, name != "a", name, str(value)

    return sorted(dict.fromkeys(facts), key=itself_and_types_first)


def entity_with_children(catalogue: Catalogue, iri: str, links: Sequence[str]) -> Record:
    """Return the entity `iri` with what it holds through `links`. A large object comes without its links to files."""
    key = iris.owner(iri) or ""
    if iris.kind_of(iri) != "object" or not catalogue.is_large(key):
        return catalogue.gather(key, [iri], links, derived=True)
    header = catalogue.with_files(key, ())
    child_iris: list[str] = []
    for link in links:
        child_iris += header.root.links(link)
    children = catalogue.gather(key, child_iris, links)
    return Record(key, [*header.facts(), *children.facts()])


def successors(catalogue: Catalogue, iri: str) -> list[str]:
    """Return the IRIs of what supersedes the resource `iri` directly."""
    return objects.superseders(catalogue.db, iris.owner(iri) or "", iri)


def _direct_predecessors(catalogue: Catalogue, iri: str) -> list[str]:
    return objects.superseded(catalogue.db, iri)


def predecessors(catalogue: Catalogue, iri: str) -> list[str]:
    """Return the IRIs of all that the resource `iri` has replaced, directly or not, the nearest first."""
    found = _direct_predecessors(catalogue, iri)
    seen = set(found)
    for current in found:  # The list grows as it is walked.
        unseen = [old for old in _direct_predecessors(catalogue, current) if old not in seen]
        seen.update(unseen)
        found += unseen
    return found


def _neighbours(catalogue: Catalogue, iri: str, step: Callable[[Catalogue, str], list[str]]) -> list[str]:
    """Return what one `step` leads to from any description of `iri`. A file is given by its canonical entry."""
    starts = [file.iri for file in catalogue.descriptions_of(iri)] or [iri]
    found = []
    for start in starts:
        for other in step(catalogue, start):
            members = catalogue.descriptions_of(other)
            found.append(members[0].iri if members else other)
    return list(dict.fromkeys(found))


def version_chain(catalogue: Catalogue, iri: str, most: int = 50) -> list[str]:
    """Return `iri` among all that it has replaced or been replaced by, the oldest first, or [] if there is nothing.

    The chain is followed to a length of `most` in each direction.
    """
    earlier = [iri]
    later = [iri]
    for chain, step in ((earlier, _direct_predecessors), (later, successors)):
        for current in chain:  # The list grows as it is walked.
            neighbours = _neighbours(catalogue, current, step)
            unseen = [other for other in neighbours if other not in earlier and other not in later]
            chain += unseen[: most - len(chain)]
    if earlier == later == [iri]:
        return []
    return [*reversed(earlier), *later[1:]]


def dependants(catalogue: Catalogue, members: list[Description]) -> list[Description]:
    """Return the files that say they must change when the file with the descriptions `members` does."""
    keys = []
    for file in members:
        if file.schema == "lmer":
            links = incoming(catalogue, file.iri)
            keys += [iris.key_of(subject) for subject, name, _ in links if name == "linkedTo"]
    return sorted(descriptions.by_keys(catalogue.db, keys), key=lambda file: file.label)
