from tests.catalogue.test_succession import version
from tests.support.records import lmer, lmer_file, nlnz
from tests.support.shelf import pdf

STATE = "SELECT ?s ?v ?n { ?o pmld:startFile/pmld:fileName ?s ; pmld:numberOfFiles ?n OPTIONAL { ?o pmld:objectVersion ?v } }"
FILES = lmer_file("doc.pdf") + lmer_file(
    "page.html", "HTML", fileIdentifier="f2", linkedTo="f1", contentType="text/html"
)


def migrate(desk, old, *options):
    return desk.run("migrated", old, desk.write(pdf(1.7, old), "new.pdf"), "--new-format", "PDF/A-2b", *options)


def test_migration_makes_a_new_version_of_an_lmer_object(desk):
    desk.ingest(lmer(files=FILES, startFile="f1", objectVersion=1))
    assert "page.html" in migrate(desk, "doc.pdf").stdout
    assert (desk.select(STATE), desk.archive.validate()) == ([("new.pdf", "2", "2")], [])
    desk.archive.undo(desk.archive.log()[0].number)
    assert desk.select(STATE) == [("doc.pdf", "1", "2")]
    migrate(desk, "doc.pdf")
    assert desk.ingest(lmer(files=FILES, startFile="f1", objectVersion=1, name="Corrected")).updated == 1
    assert (desk.select(STATE), desk.changes("obj1")[-1][2]) == ([("new.pdf", "2", "2")], "Corrected")


def test_raised_version_does_not_disturb_the_sources_chain(desk):
    desk.ingest(version("a", 1, names="al"))
    migrate(desk, "a.pdf")
    desk.ingest(version("b", 2, "a", "bm", process={"oldObjectVersion": 1}))
    assert desk.due() == ["b.pdf", "m.pdf"]


def test_migration_and_any_other_process_take_permission_and_steps(desk):
    desk.ingest(nlnz())
    given = ("--permission", "Curator", "--permission-date", "2026-01-02", "--step", "Open", "--step", "Save")
    migrate(desk, "report-1.pdf", *given)
    desk.run("process", "Report 1", "Virus check", "--result", "No errors", "--completed", "2026-02-03", *given)
    desk.run("process", "new.pdf", "Repair", "--completed", "soon", status=2)
    desk.ingest(nlnz(Name="Corrected"))
    assert desk.select(
        """SELECT ?type ?on ?step { ?p pmld:processType ?type ; pmld:permission "Curator" ; pmld:permissionDate ?on ;
        pmld:hasStep [ pmld:stepNumber 2 ; pmld:description ?step ] }"""
    ) == [("Migration", "2026-01-02", "Save"), ("Virus check", "2026-01-02", "Save")]
    assert [e.when for e in desk.archive.history("1") if e.what == "Virus check"] == ["2026-02-03"]
    assert "intact" in desk.run("check").stdout
