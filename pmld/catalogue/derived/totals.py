"""Totals in the graph, so that a question about the whole store costs the same at any size."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from pmld.catalogue.view import Catalogue
from pmld.index import files, uses
from pmld.model import iris
from pmld.model.record import Record
from pmld.model.terms import PMLD, VOID, Fact, Ref, absolute, parse_turtle, property_iri, relative, term, turtle_facts
from pmld.store import counting
from pmld.store.counting import TRIPLES
from pmld.store.transaction import Transaction

CATALOGUE = "id/total/catalogue"
_TRIPLES, _PARTITION, _CLASS, _ENTITIES = (f"<{VOID}{n}>" for n in ("triples", "classPartition", "class", "entities"))


def _of_formats(catalogue: Catalogue) -> Iterator[Fact]:
    for key, tally in files.totals(catalogue.db, files.Scope()).items():
        yield CATALOGUE, "formatTotal", Ref(iri := f"id/total/format-{key}" if key else "id/total/no-format")
        yield from ((iri, "fileTotal", tally.files), (iri, "byteTotal", tally.bytes))
        yield from [(iri, "totalOfFormat", Ref(f"id/format/{key}"))] if key else ()


def _collection_iri(name: str) -> str:
    return f"id/total/collection-{iris.readable_key(name, name)}"


def _of_collections(catalogue: Catalogue, names: Iterable[str]) -> Iterator[Fact]:
    for name in names:
        if used := uses.of_collection(catalogue.db, name):
            yield (iri := _collection_iri(name)), "totalOfCollection", name
            yield from ((iri, "usesProperty", Ref(relative(property_iri(one), catalogue.base))) for one in used)


def _of_classes(counts: Counter[str], base: str) -> Iterator[Fact]:
    for name in (relative(name, base) for name, count in counts.items() if count and name != TRIPLES):
        iri = f"id/total/class-{iris.readable_key(name.rpartition('#')[2].rpartition('/')[2], name)}"
        yield from ((CATALOGUE, _PARTITION, Ref(iri)), (iri, _CLASS, Ref(name)))
        yield iri, _ENTITIES, counts[absolute(name, base)]


def _typed(facts: Iterable[Fact]) -> set[Fact]:
    found = set(facts)
    return found | {(subject, "a", term("Total")) for subject in {CATALOGUE, *(fact[0] for fact in found)}}


def _held(catalogue: Catalogue, collections: Sequence[str] = ()) -> set[Fact]:
    facts = catalogue.facts_about([CATALOGUE, *map(_collection_iri, collections)])
    parts = [value.iri for iri, name, value in facts if iri == CATALOGUE and name != "a" and isinstance(value, Ref)]
    return {*facts, *catalogue.facts_about(parts)}


def _counts(held: Iterable[Fact], base: str) -> Counter[str]:
    nodes = (node for node in Record("", held).nodes.values() if node.facts.keys() & {_ENTITIES, _TRIPLES})
    found = {absolute(node.text(_CLASS), base): node.one(_ENTITIES) or node.one(_TRIPLES) for node in nodes}
    return Counter({name: count for name, count in found.items() if isinstance(count, int)})


def published(catalogue: Catalogue) -> Counter[str]:
    """The number of triples, under "", and of instances by the IRI of their class."""
    return _counts(_held(catalogue), catalogue.base)


def are_right(catalogue: Catalogue) -> bool:
    """This reads every triple."""
    names, counts = uses.collections(catalogue.db), counting.of_graph(catalogue.snapshot.graph)
    wanted = _typed([*_of_formats(catalogue), *_of_collections(catalogue, names), *_of_classes(counts, catalogue.base)])
    return _held(catalogue, names) == wanted | {(CATALOGUE, _TRIPLES, counts[TRIPLES])}


def bring_up_to_date(transaction: Transaction, collections: Iterable[str], afresh: bool = False) -> None:
    """The last change of a commit to the graph. `collections` are those that it has touched."""
    catalogue, graph, base = Catalogue(transaction), transaction.graph, transaction.base
    names = sorted({*collections, *(uses.collections(catalogue.db) if afresh else ())})
    held = _held(catalogue, names)
    counts = _counts(held, base)
    if afresh or not counts or (growth := graph.growth()) is None:
        counts = graph.counts()
    else:
        counts.update(growth)
    # The totals are among what they count.
    own, others = PMLD + "Total", [*_of_formats(catalogue), *_of_collections(catalogue, names)]
    nodes = _typed([*others, *_of_classes(counts | Counter([own]), base)])
    counts[own] += sum(fact[1] == "a" for fact in nodes) - sum(fact[1] == "a" for fact in held)
    wanted = _typed([*others, *_of_classes(counts, base)])
    wanted.add((CATALOGUE, _TRIPLES, counts[TRIPLES] - len(held) + len(wanted) + 1))
    graph.change(parse_turtle(turtle_facts(held - wanted), base), parse_turtle(turtle_facts(wanted - held), base))
