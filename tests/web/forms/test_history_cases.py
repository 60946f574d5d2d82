"""A sheet that is uploaded again."""

from tests.support.records import row, sheet


def test_sheet_that_was_stored_day_first_is_unchanged_when_it_is_uploaded_again(office, user):
    path = office.write(sheet(*(row(f"day{n}", Digital_Creation_Date=f"0{n}/04/2006") for n in (2, 3))), "days.csv")
    user.upload(path).fill("Day first", True).press("Preview again").press("Store")
    page = user.upload(path)
    assert [page.figures()[name] for name in ("changed", "unchanged", "flagged")] == ["0", "2", "0"]
    assert "read day first, as when it was last stored" in page.text
    assert page.fill("Month first", True).press("Preview again").figures()["changed"] == "2"


def listing(office, name, *identifiers):
    return office.write(sheet(*(row(identifier, Title_of_Original=identifier) for identifier in identifiers)), name)


def held(office, start):
    question = "SELECT ?id { ?o a pmld:Object ; pmld:objectIdentifier ?id }"
    return [identifier for identifier in office.select(question) if identifier.startswith(start)]


def test_preview_names_the_object_that_a_sheet_no_longer_lists_and_can_remove_it(office, user):
    user.upload(listing(office, "mill.csv", "mill1", "mill2")).press("Store")
    page = user.upload(listing(office, "mill.csv", "mill1"))
    assert "no longer lists 1 object: mill2. They stay in the catalogue unless you tick" in page.text
    page = page.fill("Remove the objects", True).press("Preview again")
    assert ("1 object would be removed" in page.text, held(office, "mill")) == (True, ["mill1", "mill2"])
    assert ("1 object was removed" in page.press("Store").text, held(office, "mill")) == (True, ["mill1"])


def test_object_is_named_on_every_upload_of_a_sheet_that_first_came_from_a_path(office, user):
    office.ingest(listing(office, "deposit/farm.csv", "farm1", "farm2"))
    for _ in range(2):
        page = user.upload(listing(office, "desktop/farm.csv", "farm1"))
        assert "no longer lists 1 object: farm2" in page.text
        page.press("Store")
    assert "farm2" in office.ingest(listing(office, "deposit/farm.csv", "farm1")).remarks[0].message


def test_object_that_a_later_upload_brought_is_named_too(office, user):
    for identifiers in (["quay1"], ["quay1"], ["quay1", "quay2"]):
        user.upload(listing(office, "quay.csv", *identifiers)).press("Store")
    assert "no longer lists 1 object: quay2" in user.upload(listing(office, "quay.csv", "quay1")).text


def test_another_sheet_of_the_same_name_loses_nothing(office, user):
    user.upload(listing(office, "export.csv", "twin1", "twin2")).press("Store")
    user.upload(listing(office, "export.csv", "twin3")).press("Store")
    page = user.upload(listing(office, "export.csv", "twin3")).fill("Remove the objects", True).press("Preview again")
    page.press("Store")
    assert held(office, "twin") == ["twin1", "twin2", "twin3"]


def test_correction_under_another_name_is_not_taken_for_the_whole_sheet(office, user):
    user.upload(listing(office, "whole.csv", "part1", "part2")).press("Store")
    assert "no longer lists 1" not in user.upload(listing(office, "correction.csv", "part1")).text
