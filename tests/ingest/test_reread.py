import pytest

from pmld.errors import InputError
from tests.store.test_released_stores import unpack
from tests.support.packages import siegfried
from tests.support.records import lmer, lmer_file, row, sheet
from tests.support.shelf import pdf

DIAS = "urn:diasid:fty:example:1"


def load(desk, more):
    desk.archive.load_policy(desk.write(desk.archive.policy().partition("\n[aliases]")[0] + f"\n[aliases]\n{more}"))


def test_alias_judges_stored_and_later_files_until_it_is_taken_out(desk):
    desk.ingest(lmer("a", lmer_file("a.pdf", DIAS)))
    load(desk, f'"{DIAS}" = "fmt/16"')
    desk.ingest(lmer("b", lmer_file("b.pdf", DIAS)))
    assert (desk.due(), desk.archive.uncertain()) == (["a.pdf", "b.pdf"], [])
    load(desk, "")
    assert (desk.due(), len(desk.archive.uncertain())) == ([], 2)
    desk.archive.undo(desk.archive.log()[0].number)
    assert desk.due() == ["a.pdf", "b.pdf"]


@pytest.mark.parametrize(
    "more", ['a = "PDF 1.22"', "a = 1", '"PDF 1.2" = "PDF 1.4"', '[columns]\nVer = "Formatversion Nr"']
)
def test_name_that_means_nothing_is_refused(desk, more):
    with pytest.raises(InputError):
        load(desk, more)


def with_own_column(desk, **options):
    rows = [
        row(name, File_Format="PDF", Fassung="1.2", Digital_Creation_Date="03/04/2006", Digital_Creator="")
        for name in ("a1", "b1", "c1")
    ]
    source = desk.write(sheet(*rows), "sheet.csv")
    desk.ingest(source, date_order="mdy", supply={"Digital Creator": "Studio"}, collection="Mill", **options)
    return source


def edit(desk, name, term, value):
    desk.archive.update(
        f'DELETE {{ ?f pmld:{term} ?v }} INSERT {{ ?f pmld:{term} {value} }} WHERE {{ ?f pmld:fileName "{name}" ; pmld:{term} ?v }}'
    )


@pytest.mark.parametrize("by_ingest", [False, True])
def test_new_reading_keeps_options_edits_and_migrations(desk, by_ingest):
    source = with_own_column(desk)
    edit(desk, "a1", "title", '"By hand"')
    edit(desk, "b1", "format", "<http://localhost:8000/id/format/fmt-18>")
    desk.archive.migrated("c1", desk.write(pdf(1.7, "c"), "c-new.pdf"), new_format="PDF/A-2b")
    load(desk, '[columns]\nFassung = "Format Version"')
    before = desk.export()
    assert "3 updated" in desk.run("reread", "--dry-run").stdout
    assert desk.export() == before
    report = desk.ingest(source, date_order="mdy", collection="Mill") if by_ingest else desk.archive.reread()
    assert (report.updated, desk.due(), desk.archive.uncertain()) == (3, ["a1"], [])
    assert {
        line for line in set(before) - set(desk.export()) if "/format/" not in line and "/total/" not in line
    } == set()
    assert [change[1:] for change in desk.changes("a1")] == [("Front", "By hand"), ("", "1.2")]
    assert desk.archive.reread().updated == 0
    desk.archive.undo(desk.archive.log()[0].number)
    assert (desk.due(), len(desk.archive.uncertain())) == ([], 1)


def test_reread_brings_back_neither_a_removed_record_nor_an_earlier_version(desk):
    with_own_column(desk)
    desk.archive.remove("b1", "A test")
    desk.ingest(sheet(row("c1")), collection="Mill", replace=True)
    load(desk, '[columns]\nFassung = "Format Version"')
    assert (desk.archive.reread().updated, desk.due()) == (1, ["a1"])


def test_damaged_original_changes_nothing_and_is_named(desk):
    with_own_column(desk)
    for path in (path for path in (desk.store / "originals").rglob("*") if path.is_file()):
        path.write_text("Digital Object ID")
    assert "sheet.csv" in desk.run("reread", status=3).stderr


def test_store_of_older_readers_says_so_once_and_is_read_again(desk):
    unpack(desk, "1")
    assert ["pmld reread" in desk.run("due").stderr for _ in range(2)] == [True, False]
    due, report = desk.due(), desk.archive.reread()
    assert (report.records > 10, report.unreadable, desk.due()) == (True, 0, due)
    assert "Spinning room, looking west" in desk.values("name")


def test_puid_newer_than_the_table_is_what_its_report_calls_it(desk):
    report = siegfried("json", ("a.zork", ("fmt/16", ""))).replace("fmt/16", "fmt/99999")
    desk.ingest(report.replace('"format": ""', '"format": "Zork Story"').replace('"version": ""', '"version": "3"'))
    assert desk.archive.uncertain() == []
    assert desk.archive.why("a.zork").reasons[1].text == "Zork Story 3 (fmt/99999)."
