"""An archive's own shapes count wherever the bundled ones do, or are refused."""

import pytest
import rdflib

from pmld.errors import InputError, NotFoundError, UsageError
from pmld.mappers.tool_reports import report
from pmld.updates.edits.sparql import ViolationsError
from pmld.validation.own import running
from tests.support.records import nlnz, nlnz_file
from tests.support.shelf import assert_sound, last_entry, pdfs, report_of

PREFIXES = """PREFIX sh: <http://www.w3.org/ns/shacl#> PREFIX pmld: <https://w3id.org/pmld/ns#>
PREFIX xsd: <http://www.w3.org/2001/XMLSchema#> PREFIX : <https://example.org/rules#>
"""
HOUSE = """:Files a sh:NodeShape ; sh:targetClass pmld:File ;
  sh:property [ sh:path pmld:fileName ; sh:pattern "^[a-z.]+$" ; sh:message "Use <small> letters." ] ,
    [ sh:path ( pmld:format pmld:formatVersion ) ; sh:in ( "1.4" ) ; sh:severity sh:Warning ; sh:name "Version" ] ."""


def add(desk, text, name="house.ttl"):
    desk.archive.add_shapes(desk.write(PREFIXES + text, name))


def own(results):
    return sorted((r.severity, r.element, r.part) for r in results if r.rule.startswith("own-"))


def record(number, name, version="1.4"):
    return nlnz(number, Files=nlnz_file(name, version=version))


def test_results_count_everywhere_and_go_with_the_shapes(desk, other):
    desk.ingest(record(1, "Report.pdf"), record(2, "old.pdf", "1.2"), record(3, "good.pdf"))
    add(desk, HOUSE)
    expected = [("Violation", "File name", "Report.pdf"), ("Warning", "Version", "old.pdf")]
    assert own(desk.archive.validate()) == own(desk.archive.validate(engine="pyshacl")) == expected
    assert desk.values("conforms") == ["false", "true", "true"]
    said = desk.select("SELECT ?m { ?o pmld:breaksRule [ sh:message ?m ; dcterms:source 'house.ttl' ] }")
    assert said == ["The archive asks for one of 1.4.", "Use <small> letters."]
    assert [(rule["element"], rule["records"]) for rule in desk.json("shapes", "list")] == [
        ("File name", 1),
        ("Version", 1),
    ]
    late = desk.write(record(4, "Late.pdf"))
    assert own(desk.archive.validate(late)) == [("Violation", "File name", "Late.pdf")]
    assert "small" in desk.ingest(late, strict=True).remarks[0].message
    assert desk.ingest(late).flagged == 1
    with pytest.raises(ViolationsError):
        desk.archive.update('DELETE { ?f ?p "good.pdf" } INSERT { ?f ?p "B.pdf" } WHERE { ?f ?p "good.pdf" }')
    desk.archive.update('DELETE { ?f ?p "Late.pdf" } INSERT { ?f ?p "late.pdf" } WHERE { ?f ?p "Late.pdf" }')
    assert desk.values("conforms") == ["false", "true", "true", "true"]
    desk.run("rebase", "https://example.org/catalogue/")
    desk.archive.backup(desk.folder / "bag")
    other.run("restore", desk.folder / "bag")
    assert own(other.archive.validate()) == expected
    assert other.run("shapes", "show", "house").stdout == PREFIXES + HOUSE
    desk.run("shapes", "remove", "house")
    assert (desk.values("conforms"), desk.select("SELECT ?r { ?r dcterms:source 'house.ttl' }")) == (["true"] * 4, [])
    desk.archive.undo(last_entry(desk))
    assert desk.values("conforms") == ["false", "true", "true", "true"]
    assert_sound(desk)
    with pytest.raises(NotFoundError, match=r"house\.ttl"):
        desk.archive.remove_shapes("hose")


def test_pages_and_reports_name_the_rule(desk):
    desk.ingest(record(1, "Report.pdf"))
    add(desk, HOUSE)
    rule = desk.archive.shapes()[0].rule
    graph = rdflib.Graph().parse(data=desk.run("validate", "--format", "turtle", status=1).stdout)
    assert f"http://localhost:8000/id/shape/{rule}" in map(str, graph.objects(None, rdflib.SH.sourceShape))
    with desk.serving() as server:
        (iri,) = desk.select("SELECT ?o { ?o a pmld:Object }")
        for path in ("validation", f"validation?rule={rule}", "shapes", iri, f"id/shape/{rule}"):
            assert "Use &lt;small&gt; letters." in server.get(path, "text/html").text, path
        assert "example.org/rules#Files" in server.get("shapes", "text/turtle").text
        assert "small" in server.request("POST", "validate", "text/plain", data=record(2, "B.pdf")).text


@pytest.mark.parametrize(
    ("shape", "parts"),
    [
        (
            "sh:targetClass pmld:Object ; sh:path pmld:hasFile ; sh:node [ sh:property [ sh:path pmld:use ; sh:minCount 1 ] ]",
            ["a.pdf", "longer.pdf"],
        ),
        ("sh:targetObjectsOf pmld:fileName ; sh:minLength 6", ["a.pdf"]),
        ("sh:targetClass pmld:File ; sh:path pmld:format ; sh:hasValue <id/format/fmt-18>", ["a.pdf"]),
        ("sh:targetClass pmld:File ; sh:path pmld:format ; sh:class pmld:Format", []),
        (
            'sh:targetClass pmld:Object ; sh:path pmld:masterCreatedDay ; sh:minCount 1 ; sh:maxInclusive "1900-01-01"^^xsd:date',
            ["", ""],
        ),
        ("sh:targetClass pmld:File ; sh:path pmld:size ; sh:maxCount 0 ; sh:deactivated true", []),
    ],
)
def test_kinds_of_shape(desk, shape, parts):
    desk.ingest(record(1, "a.pdf", "1.2"), record(2, "longer.pdf"))
    add(desk, f":S {shape} .")
    for engine in (None, "pyshacl"):
        assert [part for _, _, part in own(desk.archive.validate(engine=engine))] == parts


def test_shown_file_follows_a_rebase_and_a_gone_file_is_not_held(desk):
    desk.archive.scan(folder := pdfs(desk, "a.pdf"))
    add(
        desk,
        FILE + "sh:path pmld:format ; sh:not [ sh:hasValue <http://localhost:8000/id/format/fmt-16> ] ."
        ":T sh:targetClass pmld:Object ; sh:path pmld:hasFile ; sh:minCount 1 .",
    )
    desk.run("rebase", "https://example.org/")
    desk.archive.add_shapes(desk.write(desk.run("shapes", "show", "house").stdout, "house.ttl"))
    assert [rule.records for rule in desk.archive.shapes()] == [1, 0]
    (folder / "a.pdf").unlink()
    desk.archive.accept("a.pdf", reason="Returned")
    assert desk.archive.shapes()[1].records == 1


def test_two_files_may_use_one_name(desk):
    desk.ingest(record(1, "a.pdf"))
    for name in ("quirks", "comments"):
        add(
            desk,
            f":S sh:targetClass pmld:Object ; sh:node :T . :T sh:property [ sh:path pmld:{name} ; sh:minCount 1 ] .",
            name,
        )
    assert [rule.records for rule in desk.archive.shapes()] == [1, 1]


@pytest.mark.parametrize("path", ["pmld:hasFile ; sh:maxCount 2", "pmld:owner ; sh:minCount 1"])
def test_report_in_pieces_is_judged_whole(desk, monkeypatch, path):
    monkeypatch.setattr(report, "_FILES_IN_CHUNK", 2)
    add(desk, f":S sh:targetClass pmld:Object ; sh:path {path} .")
    folder = pdfs(desk, "a.pdf", "b.pdf", "c.pdf")
    assert desk.ingest(report_of(folder)).flagged == 1
    (folder / "a.pdf").unlink()
    desk.archive.fixity(folder)
    assert (desk.values("conforms"), len(own(desk.archive.validate()))) == (["false"], 1)
    with desk.view() as catalogue:
        assert catalogue.db.execute("SELECT count(*) FROM findings WHERE rule LIKE 'own-%'").fetchone() == (1,)
    assert_sound(desk)


FILE = ":S sh:targetClass pmld:File ; "
REFUSED = {
    "not Turtle": ":S :S",
    "no shape": ":S a :Thing .",
    "sh:sparql is not SHACL Core": FILE + 'sh:sparql [ sh:select "SELECT $this {}" ] .',
    "fetches nothing": FILE + "sh:nodeKind sh:IRI . <> <http://www.w3.org/2002/07/owl#imports> <urn:more> .",
    "Is it sh:minCount": FILE + "sh:path pmld:size ; sh:mincount 1 .",
    "not well-formed": FILE + 'sh:path pmld:size ; sh:minCount "one" .',
    "nearest is pmld:fileName": FILE + "sh:path pmld:filename ; sh:minCount 1 .",
    "only under inference": ":S sh:targetClass <http://www.loc.gov/premis/rdf/v3/File> ; sh:nodeKind sh:IRI .",
    "No part of a record": ":S sh:targetClass pmld:Format ; sh:nodeKind sh:IRI .",
    "has no target": FILE + "sh:nodeKind sh:IRI . :T sh:path pmld:size ; sh:minCount 1 .",
    "not in this file": FILE + "sh:node :Elsewhere .",
    "refers to itself": FILE + "sh:not [ sh:node :S ] .",
    "holds itself": FILE + "sh:path _:p ; sh:minCount 1 . _:p sh:inversePath _:p .",
    "not a record's own": FILE + "sh:path pmld:sameFileAs ; sh:minCount 1 .",
    "counted but not followed": FILE + "sh:path ( pmld:derivedFrom pmld:size ) ; sh:minCount 1 .",
    "followed backwards": FILE + "sh:path ( pmld:format [ sh:inversePath pmld:format ] ) ; sh:maxCount 1 .",
    "both engines": FILE + 'sh:path pmld:fileName ; sh:pattern "[" .',
    "Write pmld:createdDay": FILE + 'sh:path pmld:created ; sh:minInclusive "2005-01-01"^^xsd:date .',
    "Write pmld:completedDay": ":S sh:targetClass pmld:Process ; sh:path pmld:permissionDay ; sh:lessThan pmld:completed .",
    "do not compare xsd:dayTimeDuration": FILE
    + 'sh:path pmld:duration ; sh:maxInclusive "PT1H"^^xsd:dayTimeDuration .',
    "whose namespace is": FILE + "sh:path <http://w3id.org/pmld/ns#size> ; sh:maxCount 0 .",
    "base URL": FILE + "sh:path pmld:format ; sh:in ( <https://example.org/id/format/fmt-16> ) .",
    "severity": FILE + "sh:nodeKind sh:IRI ; sh:severity :Fatal .",
}


def test_shapes_that_would_be_passed_over_are_refused(desk):
    desk.ingest(nlnz())
    before = last_entry(desk)
    for said, shape in REFUSED.items():
        with pytest.raises(InputError, match=said):
            add(desk, shape)
    assert last_entry(desk) == before


def test_shape_that_runs_away_is_stopped(desk, monkeypatch):
    add(desk, FILE + 'sh:path pmld:fileName ; sh:pattern "^(a+)+$" .')
    desk.ingest(record(1, "a" * 60 + ".pdf"))
    monkeypatch.setattr(running, "SECONDS", 1)
    with pytest.raises(UsageError, match="were stopped"):
        desk.archive.validate(engine="pyshacl")
