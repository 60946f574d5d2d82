"""Totals in the graph, so that a question about the whole store costs the same at any size."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from pmld.catalogue.view import Catalogue
from pmld.index import uses
from pmld.index.holdings import files
from pmld.model import iris
from pmld.model.record import Record
from pmld.model.terms import PMLD, VOID, Fact, Ref, absolute, parse_turtle, property_iri, relative, term, turtle_facts
from pmld.store import counting
from pmld.store.counting import TRIPLES
from pmld.store.transaction import Transaction

CATALOGUE = "id/total/catalogue"
_TOTAL = PMLD + "Total"
_TRIPLES = f"<{VOID}triples>"
_PARTITION = f"<{VOID}classPartition>"
_CLASS = f"<{VOID}class>"
_ENTITIES = f"<{VOID}entities>"


def _format_totals(catalogue: Catalogue) -> Iterator[Fact]:
    for key, tally in files.totals(catalogue.db, files.Scope()).items():
        iri = f"id/total/format-{key}" if key else "id/total/no-format"
        yield CATALOGUE, "formatTotal", Ref(iri)
        yield iri, "fileTotal", tally.files
        yield iri, "byteTotal", tally.bytes
        if key:
            yield iri, "totalOfFormat", Ref(f"id/format/{key}")


def _collection_iri(name: str) -> str:
    return f"id/total/collection-{iris.readable_key(name, name)}"


def _collection_totals(catalogue: Catalogue, collections: Iterable[str]) -> Iterator[Fact]:
    for collection in collections:
        properties = uses.of_collection(catalogue.db, collection)
        if not properties:
            continue
        iri = _collection_iri(collection)
        yield iri, "totalOfCollection", collection
        for name in properties:
            yield iri, "usesProperty", Ref(relative(property_iri(name), catalogue.base))


def _class_totals(counts: Counter[str], base: str) -> Iterator[Fact]:
    for name, count in counts.items():
        if name == TRIPLES or not count:
            continue
        class_iri = relative(name, base)
        local_name = class_iri.rpartition("#")[2].rpartition("/")[2]
        iri = f"id/total/class-{iris.readable_key(local_name, class_iri)}"
        yield CATALOGUE, _PARTITION, Ref(iri)
        yield iri, _CLASS, Ref(class_iri)
        yield iri, _ENTITIES, counts[absolute(class_iri, base)]


def _with_types(facts: Iterable[Fact]) -> set[Fact]:
    """Return the facts, and one more for each subject and for the catalogue, which makes it a Total."""
    found = set(facts)
    subjects = {subject for subject, _, _ in found} | {CATALOGUE}
    return found | {(subject, "a", term("Total")) for subject in subjects}


def _count_nodes(facts: Iterable[Fact]) -> int:
    return len([subject for subject, name, _ in facts if name == "a"])


def _stored_totals(catalogue: Catalogue, collections: Sequence[str] = ()) -> set[Fact]:
    """Return what the graph has of the totals of the catalogue, its formats, its classes and some collections."""
    facts = catalogue.facts_about([CATALOGUE, *map(_collection_iri, collections)])
    linked = []
    for subject, name, value in facts:
        if subject == CATALOGUE and name != "a" and isinstance(value, Ref):
            linked.append(value.iri)
    return {*facts, *catalogue.facts_about(linked)}


def _counts_in(totals: Iterable[Fact], base: str) -> Counter[str]:
    counts: Counter[str] = Counter()
    for node in Record("", totals).nodes.values():
        count = node.one(_ENTITIES) or node.one(_TRIPLES)
        if isinstance(count, int):
            # The node that counts the triples has no class, so its count goes under "".
            counts[absolute(node.text(_CLASS), base)] = count
    return counts


def published(catalogue: Catalogue) -> Counter[str]:
    """Return a catalogue's number of triples, under "", and its numbers of instances by the IRI of their class."""
    return _counts_in(_stored_totals(catalogue), catalogue.base)


def are_right(catalogue: Catalogue) -> bool:
    """Return whether a catalogue's stored totals agree with a fresh count. This reads every triple."""
    collections = uses.collections(catalogue.db)
    counts = counting.of_graph(catalogue.snapshot.graph)
    from_index = [*_format_totals(catalogue), *_collection_totals(catalogue, collections)]
    wanted = _with_types([*from_index, *_class_totals(counts, catalogue.base)])
    wanted.add((CATALOGUE, _TRIPLES, counts[TRIPLES]))
    return _stored_totals(catalogue, collections) == wanted


def _present_counts(transaction: Transaction, stored: set[Fact], afresh: bool) -> Counter[str]:
    """Return the stored counts plus what the transaction has changed, or else a fresh count."""
    counts = _counts_in(stored, transaction.base)
    if counts and not afresh:
        growth = transaction.graph.growth()
        if growth is not None:
            counts.update(growth)
            return counts
    return transaction.graph.counts()


def _wanted_totals(from_index: list[Fact], counts: Counter[str], stored: set[Fact], base: str) -> set[Fact]:
    """Return the totals that are to replace the `stored` ones. They are among what they count."""
    # A first draft tells how many Totals there will be, with the one that counts the Totals.
    counts_with_totals = counts | Counter([_TOTAL])
    draft = _with_types([*from_index, *_class_totals(counts_with_totals, base)])
    counts[_TOTAL] += _count_nodes(draft) - _count_nodes(stored)
    wanted = _with_types([*from_index, *_class_totals(counts, base)])
    # The triple that gives the number of triples is one more.
    triples = counts[TRIPLES] - len(stored) + len(wanted) + 1
    wanted.add((CATALOGUE, _TRIPLES, triples))
    return wanted


def bring_up_to_date(transaction: Transaction, collections: Iterable[str], afresh: bool = False) -> None:
    """Write the totals. This must be a transaction's last change to the graph.

    `collections` are those that it has touched. With `afresh`, everything is counted again.
    """
    catalogue = Catalogue(transaction)
    base = transaction.base
    touched = set(collections)
    if afresh:
        touched.update(uses.collections(catalogue.db))
    names = sorted(touched)
    stored = _stored_totals(catalogue, names)
    counts = _present_counts(transaction, stored, afresh)
    from_index = [*_format_totals(catalogue), *_collection_totals(catalogue, names)]
    wanted = _wanted_totals(from_index, counts, stored, base)
    removed = parse_turtle(turtle_facts(stored - wanted), base)
    added = parse_turtle(turtle_facts(wanted - stored), base)
    transaction.graph.change(removed, added)
