"""A sheet that is uploaded again."""

from tests.support.records import row, sheet


def test_sheet_that_was_stored_day_first_is_unchanged_when_it_is_uploaded_again(office, user):
    path = office.write(sheet(*(row(f"day{n}", Digital_Creation_Date=f"0{n}/04/2006") for n in (2, 3))), "days.csv")
    user.upload(path).fill("Day first", True).press("Preview again").press("Store")
    page = user.upload(path)
    assert [page.figures()[name] for name in ("changed", "unchanged", "flagged")] == ["0", "2", "0"]
    assert "read day first, as when it was last stored" in page.text
    assert page.fill("Month first", True).press("Preview again").figures()["changed"] == "2"
