"""The totals in the graph are what counting gives."""

from pmld.catalogue.access import editing
from pmld.catalogue.derived import totals
from pmld.model.terms import parse_turtle
from pmld.store.local import embedded
from pmld.store.store import Store
from tests.support.records import lmer, nlnz, row, sheet
from tests.support.shelf import assert_sound, counted, last_entry, pdfs, saved

COVERED = """SELECT DISTINCT ?collection ?set ?element {
  ?object a pmld:Object ; pmld:hasFile?/(pmld:checksum|pmld:hasProcess|pmld:hasModification)?/pmld:hasStep? ?resource .
  ?resource ?term ?value . ?concept pmld:expressedBy ?term ; rdfs:label ?element ; skos:inScheme/rdfs:label ?set
  OPTIONAL { ?object pmld:collection ?named } BIND (COALESCE(?named, "(none)") AS ?collection) }"""


def assert_counts(desk):
    assert [saved(desk, "triple-count", "triples")[0]] == desk.select("SELECT (COUNT(*) AS ?n) { ?s ?p ?o }")
    classes = desk.select("SELECT ?c (COUNT(*) AS ?n) { ?s a ?c FILTER isIRI(?c) } GROUP BY ?c")
    assert set(saved(desk, "class-counts", "class", "instances")) == set(classes)


def test_totals_follow_every_kind_of_change(desk, monkeypatch):
    desk.ingest(nlnz(), sheet(row()))
    folder = pdfs(desk, "a.pdf", "b.pdf")
    steps = [
        lambda: desk.ingest(lmer(), collection="Theses"),
        lambda: desk.archive.scan(folder, collection="Disk"),
        lambda: desk.archive.fixity(folder),
        lambda: desk.archive.update(
            'INSERT DATA { <urn:a> a <urn:C>, "text" ; <urn:p> 1.5, 1.50 GRAPH <urn:g> { <urn:a> a <urn:D> } }'
        ),
        lambda: desk.archive.update("INSERT DATA { <urn:a> a <urn:C> } ; DELETE DATA { <urn:b> a <urn:C> }"),
        lambda: desk.archive.update("DELETE WHERE { <urn:a> ?p ?o }"),
        lambda: desk.archive.remove("obj1", "Withdrawn"),
        lambda: desk.archive.undo(last_entry(desk)),
        lambda: desk.run("rebase", "https://example.org/catalogue/"),
        lambda: monkeypatch.setattr(embedded, "_WORTH_FOLLOWING", 0) or monkeypatch.setattr(embedded, "_BULK", 1),
        lambda: desk.ingest(nlnz(2)),
    ]
    for step in steps:
        step()
        assert_counts(desk)
        counted(desk)
    assert_sound(desk)


def test_coverage_is_by_collection_and_ends_with_the_last_use(desk):
    def covered():
        rows = saved(desk, "element-set-coverage", "collection", "set", "element", "covered")
        return {row[:3] for row in rows if row[3] == "true"}

    desk.ingest(nlnz(Quirks="Page 3 is upside down"))
    desk.ingest(sheet(row()), collection="Photographs")
    desk.archive.scan(folder := pdfs(desk, "a.pdf"), collection="Disk")
    desk.archive.fixity(folder)
    assert (before := covered()) == set(desk.select(COVERED))
    desk.archive.update("DELETE WHERE { ?o pmld:quirks ?text }")
    desk.archive.remove("img1", "Withdrawn")
    assert covered() == set(desk.select(COVERED)) != before


def test_wrong_totals_are_found_and_repaired(desk):
    desk.ingest(nlnz())
    with editing(Store(desk.store)) as edit:
        edit.transaction.graph.change((), parse_turtle("<urn:a> a <urn:C> .", edit.base))
        edit.transaction.commit("update", "Test")
    assert "totals in the graph are wrong" in desk.run("check", status=1).stdout
    desk.run("check", "--repair")
    assert_counts(desk)
    with desk.view() as catalogue:
        assert totals.published(catalogue)["urn:C"] == 1


def test_answer_about_every_object_says_where_it_stops(demo, desk):
    rows = demo.json("query", "object-by-oais-category")["results"]["bindings"]
    one = demo.json("query", "object-by-oais-category", "--object", "obj203")["results"]["bindings"]
    assert {str(r) for r in rows if r["object"] == one[0]["object"]} == set(map(str, one))
    desk.ingest(sheet(*(row(f"img{n}") for n in range(501))))
    rows = desk.json("query", "object-by-oais-category")["results"]["bindings"]
    assert "stops at 500 objects" in rows[0]["value"]["value"]
    assert len({row["object"]["value"] for row in rows[1:]}) == 500
