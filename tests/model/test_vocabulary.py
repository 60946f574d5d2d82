import owlrl
import pyoxigraph as ox
import pytest
import rdflib
from rdflib.namespace import DCAM, OWL, RDF, RDFS

from pmld.mappers import schemas
from pmld.mappers.draft import title
from pmld.mappers.pmdo.columns import NAMES
from pmld.model import vocabulary
from pmld.model.terms import HOME, OAIS, PMLD, PREMIS, RULES, XSD
from pmld.validation import rules
from tests.support.desk import SAMPLES, needs_samples

TERMS = vocabulary.terms()
OUTSIDE = (
    "http://www.loc.gov/premis/",
    "http://www.w3.org/ns/prov",
    "http://id.loc.gov/",
    "http://purl.org/dc/dcmitype/",
)
CLOSED = (rdflib.DCTERMS, DCAM, rdflib.SKOS, OWL, RDF, RDFS, rdflib.XSD)


def elements(schema):
    return {element for term in TERMS.values() for element in term.elements.get(schema, [])}


@pytest.fixture(scope="module")
def data(demo):
    return rdflib.Graph().parse(data="\n".join(demo.export()), format="nt")


@pytest.fixture(scope="module")
def outside():
    graph = rdflib.Graph()
    for path in (SAMPLES / "ontologies").iterdir():
        triples = (
            quad.triple for quad in ox.parse(path=path, format=ox.RdfFormat.RDF_XML if path.suffix == ".owl" else None)
        )
        graph.parse(data=ox.serialize(triples, format=ox.RdfFormat.N_TRIPLES), format="nt")
    return graph


def test_every_element_of_the_standards_has_a_term():
    counts = {"1": 19, "2": 13, "3": 11, "3.12": 8, "3.13": 6, "3.14": 8, "3.15": 2, "4": 5}
    numbers = {f"{entity}.{n}" for entity, count in counts.items() for n in range(1, count + 1)}
    assert numbers <= {element.split()[0] for element in elements("nlnz")}
    parts = [element.split()[0] for element in elements("lmer") if " " in element]
    assert [parts.count(part) for part in ("lmerObject", "lmerProcess", "lmerFile", "lmerModification")] == [
        16,
        11,
        15,
        5,
    ]
    assert elements("pmdo") == set(NAMES)
    assert len(NAMES) == 29


def test_every_term_is_defined_and_categorised():
    for iri, node in vocabulary.nodes().items():
        if iri.startswith(PMLD) and node.text("a") in (
            str(OWL.Class),
            str(OWL.ObjectProperty),
            str(OWL.DatatypeProperty),
        ):
            term = TERMS[iri.removeprefix(PMLD)]
            assert term.label and term.definition.endswith((".", '"')), iri
            assert term.category.startswith(OAIS) and term.category in vocabulary.nodes()
            assert ("oclcElement" in node.facts) == node.text("categoryBasis").endswith("NlnzAppendix6")


def test_mappers_name_the_elements_that_the_vocabulary_gives():
    only_in_the_xsd = {"OriginalIdentifier", "Type"}
    for mapper in schemas.MAPPERS:
        for field in mapper.fields:
            named = title(mapper.name, field.element, field.term).partition(" ")[2]
            assert named in TERMS[field.term].elements.get(mapper.name, []) or named in only_in_the_xsd, field


def test_shapes_and_data_use_only_defined_terms(data):
    used = {part.value for triple in rules.triples() for part in triple if isinstance(part, ox.NamedNode)}
    used |= {str(part) for triple in data for part in triple if isinstance(part, rdflib.URIRef)}
    known = vocabulary.nodes().keys() | {RULES + name for name in rules.rules()}
    assert {iri for iri in used if iri.startswith(HOME)} - known == set()


def test_shapes_call_elements_what_the_vocabulary_calls_them():
    for rule in rules.rules().values():
        schema, _, element = rule.element.partition(" ")
        if rule.message.startswith("Missing") and rule.property and schema.lower() in schemas.NAMES:
            assert element in TERMS[rule.property].elements[schema.lower()]


def test_data_keeps_to_ranges_and_has_no_blank_nodes(data):
    for subject, predicate, value in data:
        assert not isinstance(subject, rdflib.BNode) and not isinstance(value, rdflib.BNode)
        term = TERMS.get(predicate.removeprefix(PMLD))
        if term and term.range.startswith(XSD):
            assert str(value.datatype or XSD + "string") == term.range, predicate
        if term and term.domain:
            assert any((subject, RDF.type, rdflib.URIRef(PMLD + name)) in data for name in term.domain), predicate


@needs_samples
def test_no_outside_term_is_misspelt(data, outside):
    used = {part for triple in data for part in triple if isinstance(part, rdflib.URIRef)}
    assert {iri for iri in used if str(iri).startswith(OUTSIDE)} - set(outside.subjects()) == set()
    for namespace in CLOSED:
        assert [iri for iri in used if iri.startswith(str(namespace)) and iri not in namespace] == []


def inconsistencies(graph):
    reasoner = owlrl.OWLRL_Semantics(graph, False, False)
    reasoner.closure()
    return list(reasoner.error_messages)


@needs_samples
@pytest.mark.slow
def test_reasoner_finds_no_inconsistency_but_would_find_one(data, outside):
    logical = (RDF.type, RDF.first, RDF.rest, RDFS.domain, RDFS.range, RDFS.subClassOf, RDFS.subPropertyOf)
    graph, seen = rdflib.Graph(), set()
    for source in (outside, data):
        for subject, predicate, value in sorted(source):
            # Annotations entail nothing, and one use of each property by each class is as good as all.
            kind = (predicate, frozenset(data.objects(subject, RDF.type)), frozenset(data.objects(value, RDF.type)))
            in_record = "/id/" in subject and "localhost" in subject
            if predicate in logical or predicate.startswith(str(OWL)) or (in_record and kind not in seen):
                graph.add((subject, predicate, value))
                seen.add(kind)
    assert inconsistencies(graph) == []
    file = next(graph.subjects(RDF.type, rdflib.URIRef(PMLD + "File")))
    assert (file, RDF.type, rdflib.URIRef(PREMIS + "File")) in graph
    graph.add((file, RDF.type, rdflib.URIRef(PREMIS + "IntellectualEntity")))
    assert inconsistencies(graph)


def test_published_ontology_has_one_header_and_declares_each_term_as_one_kind(site):
    graph = rdflib.Graph().parse(data=site.get("ns", "text/turtle").text)
    (header,) = graph.subjects(RDF.type, OWL.Ontology)
    assert {OWL.versionIRI, rdflib.DCTERMS.license, rdflib.VANN.preferredNamespacePrefix} <= set(
        graph.predicates(header)
    )
    assert all((rdflib.URIRef(PMLD + name), RDFS.isDefinedBy, header) in graph for name in TERMS)
    kinds = {OWL.Class, OWL.ObjectProperty, OWL.DatatypeProperty, OWL.AnnotationProperty}
    links = (RDF.type, RDFS.subClassOf, RDFS.subPropertyOf, RDFS.domain, RDFS.range)
    used = {*graph.predicates(), *(value for link in links for value in graph.objects(None, link))}
    for term in (term for term in used if not str(term).startswith((str(RDF), str(RDFS), str(OWL), XSD))):
        assert len(kinds.intersection(graph.objects(term, RDF.type))) == 1, term
    for own, other in graph.subject_objects(RDFS.subPropertyOf):
        assert graph.value(own, RDF.type) == graph.value(other, RDF.type), own
