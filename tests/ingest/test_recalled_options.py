"""The same bytes are read as they were last stored."""

from tests.support.records import row, sheet
from tests.support.shelf import assert_sound, last_entry

DATED = sheet(row("a", Digital_Creation_Date="03/04/2006"), row("b", Digital_Creation_Date="05/04/2006"))
DAY_FIRST, MONTH_FIRST = ["2006-04-03", "2006-04-05"], ["2006-03-04", "2006-05-04"]


def test_sheet_that_was_stored_day_first_is_unchanged_without_the_order(desk):
    desk.ingest(DATED, date_order="dmy")
    report = desk.ingest(DATED)
    assert (report.unchanged, desk.values("created")) == (2, DAY_FIRST)
    assert [remark.code for remark in report.remarks] == ["date-order-recalled"]
    assert desk.ingest(DATED, strict=True).unchanged == 2
    assert_sound(desk)


def test_order_that_is_given_takes_the_place_of_the_earlier_one(desk):
    desk.ingest(DATED, date_order="dmy")
    desk.ingest(DATED, date_order="mdy")
    assert (desk.ingest(DATED).unchanged, desk.values("created")) == (2, MONTH_FIRST)


def test_order_of_an_undone_ingest_is_forgotten_until_that_is_redone(desk):
    desk.ingest(DATED, date_order="dmy")
    desk.ingest(DATED, date_order="mdy")
    desk.run("undo", last_entry(desk))
    assert desk.ingest(DATED, dry_run=True).unchanged == 2
    desk.run("undo", last_entry(desk))
    assert (desk.ingest(DATED).unchanged, desk.values("created")) == (2, MONTH_FIRST)


def test_dates_are_unclear_again_once_their_only_ingest_is_undone(desk):
    desk.ingest(DATED, date_order="dmy")
    desk.run("undo", last_entry(desk))
    assert {remark.code for remark in desk.ingest(DATED).remarks} == {"date-order-unclear"}


def test_order_is_recalled_for_bytes_that_changed_no_record(desk):
    desk.ingest(DATED, date_order="dmy")
    assert desk.ingest(DATED + "\n", date_order="dmy").unchanged == 2
    (desk.store / "index.sqlite").unlink()
    desk.run("check", "--repair")
    assert desk.ingest(DATED + "\n").unchanged == 2


def test_order_is_not_lent_to_another_file_of_the_run(desk):
    desk.ingest(DATED, date_order="dmy")
    report = desk.ingest(DATED, sheet(row("c", Digital_Creation_Date="03/04/2006")))
    assert (report.unchanged, report.flagged, desk.values("created")) == (2, 1, DAY_FIRST)


def test_encoding_is_recalled(desk):
    content = sheet(row("a", Title_of_Original="Café")).encode("cp1252")
    desk.ingest(content, encoding="cp1251")
    assert (desk.ingest(content).unchanged, desk.values("name")) == (1, ["Cafй"])
