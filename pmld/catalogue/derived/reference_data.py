"""Keeps the vocabulary, the rules, the formats and the policy in the graph in step with the catalogue."""

from functools import lru_cache
from typing import NamedTuple

import pyoxigraph as ox

from pmld.catalogue.view import Catalogue
from pmld.model import iris, vocabulary
from pmld.model.terms import HOME, OWL, PMLD, SKOS, absolute, parse_turtle, to_fact, to_triples, turtle_facts
from pmld.store.transaction import Transaction
from pmld.validation import rules

_VOCABULARY_CLASSES = [
    OWL + "Ontology",
    OWL + "Class",
    OWL + "ObjectProperty",
    OWL + "DatatypeProperty",
    OWL + "AnnotationProperty",
    SKOS + "Concept",
    SKOS + "ConceptScheme",
    PMLD + "ValidationRule",
]
_FORMAT_AND_POLICY_CLASSES = [PMLD + "Format", PMLD + "MigrationRule", PMLD + "Advice"]


class _Vocabulary(NamedTuple):
    digest: str
    quads: set[ox.Quad]


@lru_cache(maxsize=4)
def _vocabulary(own_rules: tuple[rules.Rule, ...], base: str) -> _Vocabulary:
    all_rules = [*rules.rules().values(), *own_rules]
    rule_facts = (fact for rule in all_rules for fact in rule.facts())
    triples = [*vocabulary.triples(), *to_triples(rule_facts, base)]
    digest = iris.fingerprint(*map(str, triples))
    return _Vocabulary(digest, {ox.Quad(*triple) for triple in triples})


def _replace_instances(transaction: Transaction, classes: list[str], wanted: set[ox.Quad]) -> None:
    """Replace what the graph says of pmld's own instances of some classes, and journal which resources changed."""
    instances = Catalogue(transaction).instances(*classes)
    subjects = [absolute(iri, transaction.base) for iri in instances if iri.startswith((HOME, "id/"))]
    stored = set(transaction.graph.about(subjects))
    transaction.graph.change(stored - wanted, wanted - stored)
    changed = {to_fact(quad, transaction.base)[0] for quad in stored ^ wanted}
    transaction.write("published", sorted(iri for iri in changed if iri.startswith("id/")))


def _update_vocabulary(transaction: Transaction, catalogue: Catalogue) -> None:
    wanted = _vocabulary(tuple(catalogue.own_shapes.rules.values()), transaction.base)
    if transaction.state("vocabulary") != wanted.digest:
        _replace_instances(transaction, _VOCABULARY_CLASSES, wanted.quads)
        transaction.set_state("vocabulary", wanted.digest)


def _update_formats_and_policy(transaction: Transaction, catalogue: Catalogue) -> None:
    facts = catalogue.policy.facts(catalogue.formats.values(), catalogue.registry, catalogue.advice_by_puid)
    turtle = turtle_facts(facts)
    digest = iris.fingerprint(*sorted(turtle.split("\n")))
    if transaction.state("reference") != digest:
        _replace_instances(transaction, _FORMAT_AND_POLICY_CLASSES, set(parse_turtle(turtle, transaction.base)))
        transaction.set_state("reference", digest)


def bring_up_to_date(transaction: Transaction) -> None:
    """Write the reference data to a transaction's graph, if its digest differs from that of the last commit."""
    catalogue = Catalogue(transaction)
    _update_vocabulary(transaction, catalogue)
    _update_formats_and_policy(transaction, catalogue)
