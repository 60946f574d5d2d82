"""Keeps the vocabulary, the formats and the policy in the graph in step with the catalogue."""

from functools import cache

import pyoxigraph as ox

from pmld.archive.catalogue import Catalogue
from pmld.model import iris, vocabulary
from pmld.model.terms import HOME, parse_turtle, turtle_facts
from pmld.store.transaction import Transaction

_VOCABULARY = f"""SELECT DISTINCT ?s {{
    VALUES ?type {{
        owl:Ontology owl:Class owl:ObjectProperty owl:DatatypeProperty owl:AnnotationProperty
        skos:Concept skos:ConceptScheme
    }}
    ?s a ?type FILTER STRSTARTS(STR(?s), "{HOME}")
}}"""
_FORMATS_AND_POLICY = "SELECT ?s { VALUES ?type { pmld:Format pmld:MigrationRule pmld:Advice } ?s a ?type }"


@cache
def _vocabulary() -> tuple[str, set[ox.Quad]]:
    triples = vocabulary.triples()
    return iris.fingerprint(*map(str, triples)), {ox.Quad(*triple) for triple in triples}


def _replace(transaction: Transaction, name: str, digest: str, subjects_query: str, wanted: set[ox.Quad]) -> None:
    subjects = [row[0].value for row in transaction.graph.query(subjects_query)]  # type: ignore[union-attr]
    held = set(transaction.graph.about(subjects))
    transaction.graph.change(held - wanted, wanted - held)
    transaction.set_state(name, digest)


def bring_up_to_date(transaction: Transaction) -> None:
    digest, quads = _vocabulary()
    if transaction.state("vocabulary") != digest:
        _replace(transaction, "vocabulary", digest, _VOCABULARY, quads)
    catalogue = Catalogue(transaction)
    text = turtle_facts(
        catalogue.policy.facts(catalogue.formats.values(), catalogue.registry, catalogue.advice_by_puid)
    )
    digest = iris.fingerprint(*sorted(text.split("\n")))
    if transaction.state("reference") != digest:
        _replace(transaction, "reference", digest, _FORMATS_AND_POLICY, set(parse_turtle(text, transaction.base)))
