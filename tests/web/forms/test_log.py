"""The Log in the browser: what each entry changed, and undoing it for one file."""

from tests.support.records import row, sheet
from tests.support.shelf import assert_sound, last_entry, pdf, pdfs
from tests.web.forms.test_records import of, stored


def test_log_shows_each_change_and_names_a_removed_object(office, user):
    page = stored(office, user, "ledger").follow("Edit").fill("Digital Creator", "<b>Bindery</b>").press("Save")
    page.follow("Remove").fill("Reason", "Returned").press("Remove")
    log = user.open("log")
    assert '"ledger", ledger (Master), Capture, PMDO Digital Creator: "Studio" → "<b>Bindery</b>"' in log.text
    assert "ledger" in log.tree.xpath("string(//tr[contains(., 'remove')]//small)")
    assert "PMDO Digital Creator Studio <b>Bindery</b>" in log.follow("update").text


def test_one_of_two_migrations_is_undone_and_shown_as_undone(office, user):
    folder = pdfs(office, "pair/right.pdf", "pair/wrong.pdf") / "pair"
    office.archive.scan(folder)
    table = "".join(f"{name}.pdf,{office.write(pdf(1.7, name), f'{name}-a.pdf')}\n" for name in ("right", "wrong"))
    office.archive.migrated(office.write(table, "pairs.csv"))
    number = last_entry(office)
    page = user.open(f"log/{number}").press("Undo for wrong.pdf")
    assert f"Undone in part by entry {number + 1}" in page.text
    assert ("wrong.pdf" in office.due(), "right.pdf" in office.due()) == (True, False)
    assert "Undo for wrong.pdf" not in user.open(f"log/{number}").text
    assert f"UndoneBy entry {number + 1} of the log" in user.find("wrong.pdf").text
    assert_sound(office)


def test_typed_record_is_refused_the_id_that_an_edit_gave_another(office, user):
    stored(office, user, "mill004").follow("Edit").fill("Digital Object ID", "mill040").press("Save")
    form = user.open("new")
    for column, text in row("mill040", Title_of_Original="Map").items():
        form.fill(column, text)
    assert "already in the catalogue" in form.press("Store").text
    preview = user.upload(office.write(sheet(row("mill040", Title_of_Original="Map")), "map.csv"))
    assert (preview.figures()["skipped"], of(office, "mill040", "pmld:name")) == ("1", ["mill004"])
