"""Keeps the vocabulary, the rules, the formats and the policy in the graph in step with the catalogue."""

from functools import lru_cache

import pyoxigraph as ox

from pmld.catalogue.view import Catalogue
from pmld.model import iris, vocabulary
from pmld.model.terms import HOME, OWL, PMLD, SKOS, absolute, parse_turtle, to_fact, to_triples, turtle_facts
from pmld.store.transaction import Transaction
from pmld.validation import rules

_VOCABULARY = [OWL + name for name in ("Ontology", "Class", "ObjectProperty", "DatatypeProperty", "AnnotationProperty")]
_VOCABULARY += [SKOS + "Concept", SKOS + "ConceptScheme", PMLD + "ValidationRule"]
_FORMATS_AND_POLICY = [PMLD + name for name in ("Format", "MigrationRule", "Advice")]


@lru_cache(maxsize=4)
def _vocabulary(own: tuple[rules.Rule, ...], base: str) -> tuple[str, set[ox.Quad]]:
    described = (fact for rule in (*rules.rules().values(), *own) for fact in rule.facts())
    triples = [*vocabulary.triples(), *to_triples(described, base)]
    return iris.fingerprint(*map(str, triples)), {ox.Quad(*triple) for triple in triples}


def _replace(transaction: Transaction, name: str, digest: str, classes: list[str], wanted: set[ox.Quad]) -> None:
    found = Catalogue(transaction).instances(*classes)
    subjects = [absolute(iri, transaction.base) for iri in found if iri.startswith((HOME, "id/"))]
    held = set(transaction.graph.about(subjects))
    transaction.graph.change(held - wanted, wanted - held)
    changed = {to_fact(quad, transaction.base)[0] for quad in held ^ wanted}
    transaction.write("published", sorted(iri for iri in changed if iri.startswith("id/")))
    transaction.set_state(name, digest)


def bring_up_to_date(transaction: Transaction) -> None:
    catalogue = Catalogue(transaction)
    digest, quads = _vocabulary(tuple(catalogue.own_shapes.rules.values()), transaction.base)
    if transaction.state("vocabulary") != digest:
        _replace(transaction, "vocabulary", digest, _VOCABULARY, quads)
    text = turtle_facts(
        catalogue.policy.facts(catalogue.formats.values(), catalogue.registry, catalogue.advice_by_puid)
    )
    digest = iris.fingerprint(*sorted(text.split("\n")))
    if transaction.state("reference") != digest:
        _replace(transaction, "reference", digest, _FORMATS_AND_POLICY, set(parse_turtle(text, transaction.base)))
