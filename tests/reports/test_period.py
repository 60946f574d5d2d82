"""The report for a period, and the pages that say how the holdings are faring."""

from datetime import UTC, date, datetime, timedelta

import pytest

from pmld import PmldError
from tests.support.desk import Desk
from tests.support.forms import User
from tests.support.records import row, sheet
from tests.support.shelf import assert_sound, damage, last_entry, pdf, pdfs, saved, sheet_of

TODAY = datetime.now(UTC).date()


@pytest.fixture(scope="module")
def year(tmp_path_factory):
    """Five files on a shelf, one with a record too, and a record of a sixth. Two are migrated, and one copy is lost."""
    desk = Desk(tmp_path_factory.mktemp("year"))
    folder = pdfs(desk, "a.pdf", "b.pdf", "c.pdf", "d.pdf", "sub/e.pdf")
    desk.ingest(sheet_of(folder / "a.pdf"), sheet(row("far", Digital_Creator=""), row("returned")))
    desk.archive.remove("returned", reason="Returned")
    desk.archive.scan(folder)
    for name in "bc":
        desk.archive.migrated(f"{name}.pdf", desk.write(pdf(1.7, name), f"shelf/{name}-new.pdf"))
    desk.archive.fixity(folder)
    desk.archive.undo(last_entry(desk))
    damage(folder / "a.pdf")
    (folder / "c-new.pdf").unlink()
    desk.archive.fixity(folder)
    desk.archive.fixity(folder / "sub")
    with desk.serving() as server:
        desk.visitor = User(server)
        yield desk


def test_each_file_and_each_deed_counts_once(year):
    report = year.archive.report()
    assert (report.before, report.after[:2], report.added) == ((0, 0, 0), (3, 8), report.after)
    assert (report.migrations, report.lapsed, report.worklist["due"]) == ([("PDF 1.2", "PDF 1.7", 1)], 1, 4)
    assert (report.checks, report.checked, report.failures) == (2, 8, {"changed": 1, "missing": 1, "unreadable": 0})
    assert (report.fixity[:3], report.conformance[0]) == ((2, 1, 5), ("pmdo", 1, 1))
    assert report.unplaced == 1
    assert [step.held.files for step in report.steps] == [0] * 11 + [8]
    assert_sound(year)


def test_other_periods(year):
    later = year.archive.report(TODAY + timedelta(2), TODAY + timedelta(2000))
    assert (later.before.files, later.added.files, later.migrated, later.checked, len(later.steps[0].name)) == (
        8,
        0,
        0,
        0,
        4,
    )
    assert year.archive.report(end=TODAY - timedelta(2)).after == (0, 0, 0)
    with pytest.raises(PmldError, match="ends before it starts"):
        year.archive.report(TODAY, date(2001, 1, 1))
    assert (year.visitor.open("report?from=soon").status, year.visitor.open("report?to=0002-01-01").status) == (
        400,
        200,
    )


def test_command_and_page_agree(year):
    assert year.json("report") == year.visitor.http.get(year.visitor.url + "report?format=json").json()
    assert "Today: 2 failed, 1 never checked, 5 intact" in year.run("report").stdout
    figures = year.visitor.open("report").figures()
    assert [figures[name] for name in ("done in the period", "still due today", "failing today")] == [
        "1",
        "4",
        "2",
    ]


def test_fixity_lists(year):
    def names(show):
        return year.visitor.open(f"fixity?show={show}").tree.xpath("//tbody/tr/descendant::a[1]/text()")

    assert (sorted(names("failed")), names("never")) == (["a", "c-new.pdf"], ["far"])
    assert year.visitor.open("fixity?show=never").tree.xpath("//tbody//td[2]/small/text()") == ["Master"]
    assert (len(names("longest")), names("longest")[-1]) == (5, "e.pdf")


def test_object_with_a_damaged_file_says_so_beside_its_verdict(year):
    rows = {
        line.findtext(".//a"): line.text_content() for line in year.visitor.open("objects").tree.xpath("//tbody/tr")
    }
    assert {name for name, text in rows.items() if "failed fixity" in text} == {
        "a",
        f"Scan of {year.folder.resolve() / 'shelf'}",
    }
    (key,) = year.select("SELECT ?o { ?o pmld:objectIdentifier 'a' }")
    assert "Conforms 1 file failed fixity" in year.visitor.open(key.split("/", 3)[3]).text


def test_chart_tells_due_and_migrated_apart(year):
    bar = year.visitor.open("").tree.xpath("//svg[rect[@class='due']]")[0]
    assert [(piece.get("class"), round(float(piece.get("width")[:-1]) * 7 / 100)) for piece in bar] == [
        ("due", 4),
        ("replaced", 1),
        ("fine", 2),
    ]


def test_search_finds_the_file_itself(year):
    assert year.visitor.find("e.pdf").tree.findtext(".//h1") == "e.pdf"
    assert year.visitor.open("search?q=sub/e.pdf").follow("e.pdf").tree.findtext(".//h1") == "e.pdf"


def test_packages_that_hold_a_format(year):
    size = len(pdf(1.2, "a.pdf"))
    assert saved(year, "packages-with-format", "files", "bytes") == [("1", str(size)), ("5", str(5 * size + 4))]
