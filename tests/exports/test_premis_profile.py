"""The catalogue in PREMIS 3 terms says where each file lies now."""

from pathlib import Path

import rdflib

from pmld.model.terms import PREMIS
from tests.support.shelf import pdf, sheet_of, shelf


def test_each_file_is_stored_at_its_present_path(desk):
    folder = shelf(desk, {"old/a.pdf": pdf(1.2, "a"), "b.pdf": pdf(1.2, "b")})
    desk.archive.scan(folder)
    desk.archive.moved(folder / "old", (folder / "old").rename(folder / "new"))
    desk.archive.migrated("b.pdf", copy := desk.write(pdf(1.7), "copies/b-new.pdf"))
    loose = desk.write(pdf(1.2, "c"), "loose/c.pdf")
    desk.ingest(sheet_of(loose))
    desk.archive.fixity(loose.parent)
    exported = desk.run("export", "--vocabulary", "premis", "--format", "ntriples").stdout
    graph = rdflib.Graph().parse(data=exported, format="nt")
    nodes = graph.objects(None, rdflib.URIRef(PREMIS + "storedAt"))
    stored_at = sorted(Path(graph.value(node, rdflib.RDF.value)) for node in nodes)
    assert stored_at == sorted([folder / "new/a.pdf", folder / "b.pdf", copy, loose])
