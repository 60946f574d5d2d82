"""A rewritten query has the answer of the one that was written; an inferring one, that of the entailed graph."""

from collections import Counter
from contextlib import nullcontext
from types import SimpleNamespace

import pyoxigraph as ox
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pmld import PmldError
from pmld.model import vocabulary
from pmld.model.dataset import Dataset
from pmld.model.terms import PMLD, PREFIXES
from pmld.reports.queries.querying import Runner, saved
from pmld.store.local.embedded import EmbeddedGraph, EmbeddedLocation
from pmld.store.rewriting import ordering
from pmld.store.sparql import queries
from tests.support.desk import SAMPLES, needs_samples
from tests.support.records import nlnz

BASE = "http://example.org/"


def graph_of(quads):
    store = ox.Store()
    store.extend(quads)
    return EmbeddedGraph(store, EmbeddedLocation(None, BASE))


def answer(graph, text, **options):
    results = queries.evaluate(graph, text, **options)
    if isinstance(results, ox.QueryBoolean):
        return bool(results)
    if isinstance(results, ox.QueryTriples):
        (found := ox.Dataset(ox.Quad(*triple) for triple in results)).canonicalize(
            ox.CanonicalizationAlgorithm.UNSTABLE
        )
        return set(found)
    return results.variables, Counter(map(tuple, results))


def is_rewritten(graph, text):
    return ordering.ordered(text, BASE, lambda query: int(next(graph.query(query))[0].value)) != text


def assert_same(graph, text):
    expected = answer(graph, text)
    for few in (1, 4, 1000):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(ordering, "FEW", few)
            assert answer(graph, text, reorder=True) == expected, (few, text)


@pytest.fixture(scope="module")
def catalogue(demo):
    with demo.view() as view:
        return graph_of(view.snapshot.graph.quads())


@needs_samples
def test_w3c_queries_keep_their_answers():
    rewritten = 0
    for folder in sorted((SAMPLES / "w3c/query").iterdir()):
        data = [path for path in sorted(folder.glob("*.ttl")) if path.name != "manifest.ttl"]
        graph = graph_of(q for path in data for q in ox.parse(path=path, base_iri=BASE, rename_blank_nodes=True))
        for text in (path.read_text("utf-8") for path in sorted(folder.glob("*.rq"))):
            try:
                expected = answer(graph, text)
            except PmldError:
                continue
            # The standard leaves these open.
            if expected == answer(graph, text) and "GROUP_CONCAT" not in text.upper() and "SAMPLE(" not in text.upper():
                assert_same(graph, text)
                rewritten += is_rewritten(graph, text)
    assert rewritten > 15


NODES, VALUES = ["<n1>", "<n2>", "<n3>"], ['"a"', '"a"@en', '"}#\\"?a"', "1", "1.0"]
variable = st.sampled_from(["?a", "?b", "?c", "$a", "?d"])
constant = st.sampled_from(NODES + VALUES)
triple = st.builds(
    "{} {} {} .".format,
    st.one_of(variable, variable, st.sampled_from([*NODES, "[]"])),
    st.sampled_from(["<p>", "<q>", "<p>", "<q>", "<p>/<q>", "^<p>", "<p>|<q>", "<p>*", "?d"]),
    st.one_of(variable, variable, constant),
)
comparison = st.one_of(
    st.builds("{} = {}".format, variable, constant),
    st.builds("{1} = {0}".format, variable, constant),
    st.builds("{} IN ({}, {})".format, variable, constant, constant),
    st.builds("{} != {}".format, variable, variable),
    st.builds("!BOUND({})".format, variable),
)
joined = st.builds("{} {} {}".format, comparison, st.sampled_from(["&&", "||"]), comparison)
condition = st.builds("FILTER ({})".format, st.one_of(comparison, joined))
inner = st.lists(st.one_of(triple, triple, triple, condition), min_size=1, max_size=3).map(" ".join)
keyword = st.sampled_from(["OPTIONAL", "MINUS", "FILTER NOT EXISTS", "FILTER EXISTS", "", "{} UNION"])
item = st.one_of(
    triple,
    condition,
    st.builds("{} {{ {} }}".format, keyword, inner),
    st.sampled_from(["VALUES ?b { <n1> UNDEF }", "VALUES ?b { <n1> <n1> 'a' }", "VALUES ?c { <n2> }"]),
)
pattern = st.builds(lambda first, rest: " ".join([first, *rest]), triple, st.lists(item, min_size=1, max_size=4))
SMALL = graph_of(
    ox.parse(
        f"<n1> <p> <n2>, <n3>, {', '.join(VALUES)}; <q> <n1>, 1 . <n2> <p> <n3>; <q> <n1>, 'a' . <n3> <q> <n2> .",
        ox.RdfFormat.TURTLE,
        base_iri=BASE,
    )
)


FRAMES = [
    *(f"{head} {{ BODY }}" for head in ("SELECT *", "SELECT ?a ?b ?c", "SELECT ?a ?b ?c ?d", "ASK")),
    "SELECT ?a ?b ?c { { SELECT ?a ?b { BODY } } ?a <q> ?c }",
    "SELECT ?a ?b ?c { { SELECT ?a { { ?a <q> ?x } UNION { BIND (<n9> AS ?a) } UNION {} } LIMIT 99 } BODY }",
    "SELECT ?a ?b ?c { { ?a <q> ?b } UNION { BODY } }",
    "SELECT ?a ?b ?c { BODY } VALUES ?c { <n1> UNDEF }",
    "SELECT * { SELECT ?a (EXISTS { BODY } AS ?e) { ?a <q> ?b . ?b <p> ?c } }",
]


@settings(max_examples=150)
@given(st.sampled_from(FRAMES), pattern)
@pytest.mark.slow
def test_generated_queries_keep_their_answers(frame, body):
    assert_same(SMALL, frame.replace("BODY", body))


SPELLINGS = [
    'SELECT ?o ?n { VALUES ?p { "fmt/16" "fmt/16" } ?o pmld:hasFile ?f. ?f pmld:fileName ?n; pmld:format/pmld:puid ?p }',
    "SELECT ?f { { SELECT ?o { ?o a pmld:Object } LIMIT 500 } ?o pmld:hasFile|pmld:hasProcess ?f }",
    'SELECT ?o ?n { ?o pmld:hasFile ?f. ?f pmld:fileName ?n; pmld:format ?fmt. ?fmt pmld:formatName ?fn; pmld:formatVersion ?v FILTER(?fn="PDF" && ?v IN ("1.2", "1.2")) }',
    'SELECT ?f ?n { ?f a pmld:File OPTIONAL { ?f pmld:fileName ?n } ?f pmld:format ?fmt. ?fmt pmld:puid "fmt/16" }',
    'SELECT (COUNT(*) AS ?n) { ?o a pmld:Object FILTER NOT EXISTS { ?o pmld:hasFile/pmld:format/pmld:puid "fmt/16" } }',
]


def test_natural_and_saved_queries_keep_their_answers(catalogue):
    assert all(is_rewritten(catalogue, text) for text in SPELLINGS)
    for text in (*SPELLINGS, *(query.text for query in saved().values() if "GROUP_CONCAT" not in query.text)):
        assert_same(catalogue, text)


@pytest.mark.parametrize("options", [{}, {"reorder": True}, {"dataset": Dataset(infer=True)}])
def test_limit_inside_optional_holds_for_all_rows_together(catalogue, options):
    text = """SELECT * { ?f pmld:format/pmld:puid ?p OPTIONAL # a { comment
        { SELECT ?f ?s { ?f pmld:size ?s } ORDER BY DESC(?s) LIMIT 2 } ?f pmld:fileName ?n }"""
    assert sum(bool(row["s"]) for row in queries.evaluate(catalogue, text, **options)) == 2


def test_setting_turns_reordering_off(desk, monkeypatch):
    desk.ingest(nlnz())
    asked, here = [], SimpleNamespace(call=lambda function, *arguments, **limits: function(*arguments))
    monkeypatch.setattr(ordering, "ordered", lambda text, *more: asked.append(text) or text)
    for setting in ("", "reorder_queries = false"):
        desk.settings(setting)
        with desk.view() as view:
            assert (
                Runner(SimpleNamespace(worker=lambda wait: nullcontext(here))).table(view.snapshot, SPELLINGS[0]).rows
            )
        assert asked == SPELLINGS[:1]


@pytest.fixture(scope="module")
def closure(catalogue):
    """Worked out apart from the rewriting, from the vocabulary in the graph."""
    store = ox.Store()
    store.extend(catalogue.store)
    steps = f"(rdfs:subPropertyOf|<{PMLD}servesAs>)+"
    store.update(f"INSERT {{ ?s ?q ?o }} WHERE {{ ?p {steps} ?q . ?s ?p ?o }}", prefixes=PREFIXES)
    store.update("INSERT { ?s a ?d } WHERE { ?c rdfs:subClassOf+ ?d . ?s a ?c }", prefixes=PREFIXES)
    return graph_of(store)


def test_every_alignment_answers_under_inference_only(catalogue, closure):
    answered = set()
    for iri, ours in vocabulary.narrower().items():
        is_class = vocabulary.terms()[ours[0].removeprefix(PMLD)].is_class
        text = f"SELECT * {{ ?s a <{iri}> }}" if is_class else f"SELECT * {{ ?s <{iri}> ?o }}"
        found = answer(catalogue, text, dataset=Dataset(infer=True))
        assert found == answer(closure, text), iri
        answered |= {iri} if found != answer(catalogue, text) else set()
    wanted = ["premis:File", "prov:Activity", "oais:ContentInformation", "dcterms:title", "rdfs:label"]
    assert {PREFIXES[name.split(":")[0]] + name.split(":")[1] for name in wanted} <= answered


@pytest.mark.parametrize(
    "text",
    [
        "SELECT * { ?s ?p ?o }",
        "SELECT * { ?f a premis:File, ?c ; ?p ?o FILTER (?p != rdf:type) }",
        "SELECT * { [] a oais:ContentInformation ; dcterms:hasPart [ dcterms:title ?t ] }",
        "SELECT * { ?o dcterms:hasPart/dcterms:format/rdfs:label ?l OPTIONAL { ?o dcterms:identifier ?i } }",
        "SELECT * { ?o (dcterms:replaces|^dcterms:hasPart)+ ?x }",
        "SELECT ?c (COUNT(*) AS ?n) { ?s a ?c } GROUP BY ?c",
        "SELECT ?c { ?s a/rdfs:subClassOf? ?c . ?s pmld:conforms false }",
        "SELECT ?f { ?f a prov:Entity FILTER NOT EXISTS { ?f premis:fixity [] } MINUS { ?f a premis:Representation } }",
        "PREFIX p: <http://www.loc.gov/premis/rdf/v3/> # a {comment\nSELECT ?n { { SELECT (SUM(?s) AS ?n) { ?f p:size ?s } } }",
        "SELECT * { VALUES ?c { premis:File prov:Activity } ?s a ?c BIND (STR(?s) AS ?t) }",
        "CONSTRUCT WHERE { ?f a premis:File ; dcterms:title ?t }",
        "CONSTRUCT { ?f a ?t } WHERE { ?f premis:size ?t }",
        "ASK { [] a oais:DataObject }",
        'SELECT * { ?f pmld:fileName "tides.pdf" . ?x ?q ?f }',
        "SELECT * { pmld:Object rdfs:subClassOf ?c . ?x ?q ?c . ?x pmld:conforms false }",
        "SELECT * { pmld:name rdfs:subPropertyOf ?q . ?x ?q ?t }",
    ],
    ids=range(16),
)
def test_inferring_query_sees_each_entailed_triple_once(catalogue, closure, text):
    found, expected = answer(catalogue, text, dataset=Dataset(infer=True)), answer(closure, text)
    assert (found == expected, expected == answer(catalogue, text)) == (True, False)


def test_what_inference_cannot_follow_is_refused(catalogue):
    with pytest.raises(PmldError, match="cannot follow a negated property set"):
        answer(catalogue, "SELECT * { ?s !a ?o }", dataset=Dataset(infer=True))
