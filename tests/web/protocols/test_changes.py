"""A harvester that follows the feed ends with what the catalogue has."""

import rdflib

from tests.support.records import lmer, lmer_process, nlnz, row, sheet
from tests.support.shelf import last_entry, pdfs, sheet_of

SMALL_PAGES = "from pmld.reports import changes; changes.PAGE_SIZE = 7"


class Harvester:
    def __init__(self, server):
        self.server, self.commit, self.held = server, 0, {}

    def run(self, between=lambda: None):
        address, met = f"changes?since={self.commit}", []
        while address:
            page = self.server.get(address).json()
            for item in page["orderedItems"]:
                met.append(item)
                self.held.pop(item["object"], None)
                if item["type"] == "Update" and "/id/object/" in item["object"]:
                    self.held[item["object"]] = sorted(
                        self.server.get(item["url"], "application/n-triples").text.split("\n")
                    )
            address, between = page.get("next"), between() or (lambda: None)
        self.commit = page["commit"]
        return met


def test_harvest_keeps_up_with_direct_and_derived_changes(desk):
    folder = pdfs(desk, "a.pdf", "b.pdf")
    desk.ingest(nlnz(), lmer())
    desk.archive.scan(folder)
    successor = lmer(
        "obj2",
        objectVersion=2,
        persistentIdentifier="urn:nbn:de:0000-obj1",
        more=lmer_process(oldObjectIdentifier="obj1", oldVersion=1),
    )
    shapes = desk.write(
        "<urn:s> <http://www.w3.org/ns/shacl#targetClass> <https://w3id.org/pmld/ns#File> ; <http://www.w3.org/ns/shacl#in> () ."
    )
    with desk.serving(prelude=SMALL_PAGES) as server:
        harvester = Harvester(server)
        harvester.run(between=lambda: desk.ingest(sheet(row())) and None)
        assert harvester.run() == []
        for step in (
            lambda: desk.ingest(sheet_of(folder / "a.pdf")),
            lambda: desk.ingest(successor),
            lambda: desk.archive.fixity(folder),
            lambda: (folder / "b.pdf").unlink() or desk.archive.accept("b.pdf", reason="Returned"),
            lambda: desk.archive.update('INSERT { ?o pmld:comments "Seen" } WHERE { ?o pmld:schema "nlnz" }'),
            lambda: desk.archive.add_shapes(shapes),
            lambda: desk.archive.remove("obj2", "Withdrawn"),
            lambda: desk.archive.undo(last_entry(desk)),
        ):
            step()
            harvester.run()
            (fresh := Harvester(server)).run()
            assert harvester.held == fresh.held
            assert sorted(fresh.held) == desk.select("SELECT ?o { ?o a pmld:Object }")
        assert sum('#fixityState> "gone"' in line for lines in harvester.held.values() for line in lines) == 1
        desk.archive.update("INSERT DATA { GRAPH <urn:g> { <urn:a> <urn:p> 1 } }")
        assert [(item["type"], item["object"]) for item in harvester.run()] == [("Update", "urn:g")]
        desk.archive.update("DROP GRAPH <urn:g>")
        assert [(item["type"], item["object"]) for item in harvester.run()] == [("Delete", "urn:g")]
        desk.run("rebase", "https://example.org/")
        assert [server.get(f"changes?since={since}").status_code for since in (harvester.commit, 0)] == [409, 200]


def test_feed_is_json_ld_and_refuses_a_commit_that_is_not_there(site):
    graph = rdflib.Graph().parse(data=site.get("changes", "application/ld+json").text, format="json-ld")
    assert any(
        "/id/object/" in iri
        for iri in graph.objects(None, rdflib.URIRef("https://www.w3.org/ns/activitystreams#object"))
    )
    assert [site.get(f"changes?since={since}").status_code for since in ("999", "-1", "x")] == [409, 400, 400]
