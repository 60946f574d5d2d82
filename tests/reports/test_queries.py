import json

import oxrdflib
import pytest
import rdflib

from pmld import Archive, PmldError
from pmld.model.terms import PMLD
from pmld.reports.queries.querying import saved
from tests.support.records import nlnz, row, sheet

ANSWERS = {
    "pdf-1.2-due": ("fileName", ["duenen.pdf", "flussbau.pdf", "harbour-1998.pdf", "logbook.pdf", "mill004"]),
    "migration-plan": ("files", ["6", "2", "2"]),
    "unidentified-files": ("fileName", ["register.dat"]),
    "version-chains": ("olderName", ["Der Jäger im Spessart, Heft 6"]),
    "nonconforming-objects": ("schema", ["lmer", *["nlnz"] * 4, "pmdo", "pmdo"]),
}


def column(desk, name, variable, *more):
    return [
        found[variable]["value"]
        for found in desk.json("query", name, *more)["results"]["bindings"]
        if variable in found
    ]


@pytest.mark.parametrize("name", ANSWERS)
def test_saved_query_answers(demo, name):
    assert column(demo, name, ANSWERS[name][0]) == ANSWERS[name][1]


def test_format_profile(demo):
    first = next(iter(demo.archive.query("format-profile")))
    assert (str(first.formatName), str(first.formatVersion), first.files.toPython()) == ("PDF", "1.2", 7)


def test_missing_checksums(demo):
    names = column(demo, "missing-checksums", "fileName")
    assert (len(names), "mill004" in names, "flussbau.pdf" in names) == (16, True, False)


def test_largest_files(demo):
    assert column(demo, "largest-files", "fileName")[:2] == ["bridge.avi", "whaling.wav"]


def test_object_history(demo):
    assert column(demo, "object-history", "what", "--object", "101") == ["Copied from a floppy disk", "1.1"]


def test_object_by_oais_category(demo):
    rows = demo.json("query", "object-by-oais-category", "--object", "obj203")["results"]["bindings"]
    fixity = [found["field"]["value"] for found in rows if found["category"]["value"] == "Fixity information"]
    assert sorted(fixity) == ["Checksum"] * 2 + ["Checksum algorithm"] * 2 + ["Checksum value"] * 2


def test_duplicate_files(desk):
    desk.ingest(sheet(row("a", Checksum="f" * 32), row("b", Checksum="F" * 32), row("c")))
    assert column(desk, "duplicate-files", "files") == ["2"]


def test_every_saved_query_is_listed(demo):
    assert [line.split()[0] for line in demo.run("query", "--list").stdout.splitlines()[2:]] == list(saved())


def test_query_comes_from_a_file_or_standard_input(demo, desk):
    text = 'ASK { [] pmld:name "Über die Wanderung der Dünen" }'
    assert demo.json("query", desk.write(text.encode("utf-8-sig"), "q.rq"))["boolean"]
    assert demo.json("query", "-", input=text)["boolean"]


def test_query_goes_to_another_endpoint(desk, site):
    assert column(desk, "unidentified-files", "fileName", "--endpoint", site.url + "sparql") == ["register.dat"]
    built = desk.run(
        "query", "CONSTRUCT WHERE { ?s pmld:deleted true }", "--format", "turtle", "--endpoint", site.url + "sparql"
    )
    assert len(rdflib.Graph().parse(data=built.stdout)) == 1
    desk.run("query", "ASK {}", "--endpoint", site.url + "nowhere", status=3)


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["SELECT * {\n ?s ?p }"], "line 2, column"),
        (["format-profil"], "--list"),
        (["ASK {}", "--format", "turtle"], "cannot be written as turtle"),
        (["ASK " + "{" * 9000 + "}" * 9000], "nested too deeply"),
    ],
    ids=["syntax", "name", "format", "crash"],
)
def test_wrong_query_is_wrong_usage(demo, arguments, said):
    assert said in demo.run("query", *arguments, status=2).stderr


def test_reading_a_store_that_is_not_there_does_not_make_one(desk):
    assert "no store" in desk.run("due", status=3).stderr
    assert not desk.store.exists()


def test_graph_is_a_read_only_snapshot_with_plain_literals(desk):
    desk.ingest(nlnz())
    with Archive(desk.store) as archive:
        graph = archive.graph()
    desk.ingest(nlnz(2))
    desk.ingest(nlnz(3))
    assert list(graph.objects(None, rdflib.URIRef(PMLD + "name"))) == [rdflib.Literal("Report 1")]
    assert json.loads(graph.query("ASK { ?file pmld:size 1000 }").serialize(format="json"))["boolean"]
    with pytest.raises(PmldError, match="read-only"):
        graph.remove((None, None, None))


def test_graph_stands_on_oxrdflib_and_finds_plain_text(desk):
    desk.ingest(nlnz())
    graph, name = desk.archive.graph(), rdflib.Literal("Report 1")
    assert isinstance(graph.store, oxrdflib.OxigraphStore)
    assert len(graph) == len(set(graph)) == len(desk.export()) - 1
    assert (None, None, name) in graph and (name, None, None) not in graph
    assert [row.name for row in graph.query("SELECT ?name { ?o pmld:name ?name }", initBindings={"name": name})] == [
        name
    ]
