"""A union catalogue gathers what other catalogues export."""

import io

import pytest
import rdflib

from tests.store.test_released_stores import unpack
from tests.support.exports import facts, holdings
from tests.support.records import lmer, lmer_process, nlnz
from tests.support.shelf import assert_sound, damage, failures, last_entry, pdf, pdfs, sheet_of


def dump(desk, form="ntriples"):
    desk.archive.export(output := io.BytesIO(), form)
    return output.getvalue()


def test_each_syntax_gives_the_same_records(demo, site, desk):
    assert desk.ingest(dump(demo, "turtle")).new == 20
    assert facts(desk) == facts(demo)
    (iri,) = demo.select('SELECT ?o { ?o pmld:objectIdentifier "obj202" }')
    as_xml = rdflib.Graph().parse(data=dump(demo), format="nt").serialize(format="xml")
    others = [
        *(dump(demo, form) for form in ("nquads", "trig", "jsonld")),
        site.get("dump.nt.gz").content,
        as_xml,
        dump(demo, "turtle").decode().encode("utf-16"),
    ]
    assert [desk.ingest(one).unchanged for one in others] == [20] * 6
    assert [
        desk.ingest(site.get(iri, params={"format": form}).content).unchanged for form in ("compact", "rdfxml")
    ] == [1, 1]


def test_another_archive_is_gathered_apart_and_kept_up_to_date(desk, other):
    other.run("rebase", "https://example.org/other/")
    other.ingest(
        nlnz(),
        lmer("old"),
        lmer("new", more=lmer_process(oldObjectIdentifier="old"), persistentIdentifier="urn:nbn:de:0000-old"),
    )
    other.ingest(sheet_of((folder := pdfs(other, "a.pdf", "b.pdf")) / "a.pdf"))
    other.archive.scan(folder)
    other.archive.fixity(folder)
    assert desk.ingest(dump(other)).new == 5
    assert (holdings(desk), set(desk.values("collection"))) == (holdings(other), {"example.org"})
    assert desk.select("SELECT ?theirs { ?ours a pmld:File ; owl:sameAs ?theirs }") == other.select(
        "SELECT ?f { ?f a pmld:File }"
    )
    desk.archive.update('INSERT { ?o pmld:quirks "Ours" } WHERE { ?o pmld:objectIdentifier "1" }')
    other.archive.migrated("b.pdf", other.write(pdf(1.7), "shelf/b-new.pdf"))
    damage(folder / "a.pdf")
    other.archive.fixity(folder)
    assert desk.ingest(later := dump(other)).new == 0
    assert (holdings(desk), desk.values("quirks")) == (holdings(other), ["Ours"])
    assert (desk.ingest(later).updated, desk.archive.reread().updated) == (0, 0)
    assert (desk.ingest(nlnz(Name="Our own number 1")).new, other.ingest(dump(desk)).new) == (1, 1)
    assert_sound(desk)


def test_export_of_the_first_release_keeps_its_migration(desk, other):
    unpack(desk, "1-holdings")
    other.ingest(desk.folder / "expected.nq")
    assert len(other.values("migratedFrom")) == 1


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda text: text[:-20], "not valid"),
        (lambda text: text.replace('ns#referenceNumber> "', 'ns#shelf> "'), "pmld:shelf is not in"),
        (lambda text: text.replace('ns#schema> "nlnz"', 'ns#schema> "mods"'), "no pmld:schema"),
        (lambda text: text.replace("ns#Object>", "ns#Thing>"), "has no pmld:Object"),
        (lambda text: '{"@context": "urn:example:context", "@id": "urn:a"}', "fetches nothing"),
    ],
)
def test_what_cannot_be_taken_is_told(desk, other, change, said):
    other.ingest(nlnz())
    report = desk.ingest(change(dump(other).decode()))
    assert (report.unreadable, report.new, said in report.remarks[0].message) == (1, 0, True), report.remarks


def test_the_shapes_decide_and_not_the_stated_verdict(desk, other):
    other.ingest(nlnz())
    text = "".join(line for line in dump(other).decode().splitlines(True) if 'ns#referenceNumber> "' not in line)
    assert (desk.ingest(text, strict=True).skipped, desk.ingest(text).flagged, desk.values("conforms")) == (
        1,
        1,
        ["false"],
    )


def test_what_the_other_archive_takes_back_is_taken_back(desk, other):
    other.run("rebase", "https://example.org/other/")
    other.ingest(nlnz(), collection="Library")
    other.archive.scan(folder := pdfs(other, "a.pdf", "b.pdf", "c.pdf"))
    other.archive.migrated("a.pdf", other.write(pdf(1.7), "new/a-new.pdf"))
    migration = last_entry(other)
    desk.ingest(desk.write(dump(other), "theirs.nt"))
    desk.archive.migrated("b.pdf", desk.write(pdf(1.7, "ours"), "b-new.pdf"))
    other.archive.undo(migration)
    other.archive.remove("1", "Given away")
    damage(folder / "c.pdf")
    other.archive.fixity(folder)
    assert desk.ingest(desk.write(dump(other), "theirs.nt"), prune=True).pruned == 1
    assert (desk.due(), "a-new.pdf" in desk.values("fileName")) == (["a.pdf", "c.pdf"], False)
    checked = "SELECT (MAX(?t) AS ?last) { ?f pmld:fileName 'c.pdf' ; pmld:hasProcess/pmld:completed ?t }"
    assert desk.select(checked) == other.select(checked)
    assert [row[:2] for row in failures(desk)] == [row[:2] for row in failures(other)] != []
    assert_sound(desk)
