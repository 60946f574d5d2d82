"""The policy, jobs, migrations, acceptance, removal and undo through the forms."""

import pytest

from tests.support.desk import posix_only
from tests.support.records import row, sheet
from tests.support.shelf import assert_sound, damage, failures, last_entry, pdf, pdfs


def test_policy_is_saved_only_as_it_was_previewed(office, user):
    office.ingest(sheet(row("g1", File_Format="GIF 89a"), row("g2", File_Format="GIF 87a")))
    before, stale = last_entry(office), user.open("policy")
    form = user.open("policy").fill("Format or family", "Nonsense 9", 1).fill("Migrate to", "PNG", 1)
    form = form.fill("Due", "2020-01-01", 1).fill("Reason", 'Fewer "formats"', 1).press("Preview")
    assert (form.status, "rule 2" in form.text) == (400, True)
    form = form.fill("Format or family", "GIF", 1).press("Preview")
    assert form.figures()["due for migration"] == "2"
    form = form.fill("Only these versions", "89a", 1).press("Save")
    assert (form.figures()["due for migration"], last_entry(office)) == ("1", before)
    form.press("Save")
    assert (office.due(), office.archive.log()[0].by) == (["g1"], "Registry")
    assert "# An EXAMPLE migration policy" in office.run("policy", "show").stdout
    assert (stale.press("Preview").press("Save").status, office.due()) == (409, ["g1"])
    user.open("policy").fill("Delete this rule", True, 1).press("Preview").press("Save")
    assert office.due() == []


def test_scan_migrate_check_and_accept(office, user):
    folder = pdfs(office, "a/one.pdf", "a/two.pdf", "a/three.pdf") / "a"
    assert "3 files added" in user.job("Scan", "a").text
    office.write(pdf(1.7), "shelf/a/one-new.pdf")
    form = (
        user.open("migration").follow("Record migrations").fill("Software", "Converter 2").fill("Steps", "Open\nSave")
    )
    assert form.fill("for one.pdf", str(office.write(pdf(1.7), "outside.pdf"))).press("Record").status == 403
    assert "superseded by one-new.pdf" in form.fill("for one.pdf", "a/one-new.pdf").press("Record").text
    assert (office.due(), office.values("hasStep/description")) == (["three.pdf", "two.pdf"], ["Open", "Save"])
    damage(folder / "two.pdf")
    assert "1 changed" in user.job("Check", folder).text
    assert failures(office) == [("two.pdf", "changed")]
    form = user.open("fixity").follow("Accept")
    assert form.press("Accept").status == 400
    form.fill("Reason", "Redacted").press("Accept")
    assert (failures(office), {entry.by for entry in office.archive.log()[:4]}) == ([], {"Registry"})
    assert_sound(office)


@pytest.mark.parametrize("folder", ["..", "../store", "/", "a/../../nowhere", "\0"])
def test_only_listed_folders_are_read(office, user, folder):
    page = user.open("jobs")
    address, fields = page.form("Scan")
    answer = user.http.post(address, dict(fields) | {"folder": folder})
    assert (answer.status_code, "is not under" in answer.text) == (403, True)


@posix_only
def test_links_do_not_lead_out_of_the_listed_folders(office, user):
    private = office.write(pdf(1.4, "private"), "private/private.pdf")
    folder = pdfs(office, "b/own.pdf", version=1.4) / "b"
    (folder / "out").symlink_to(private.parent)
    (folder / "file.pdf").symlink_to(private)
    assert user.open("jobs").fill("Folder", "b/out").press("Scan").status == 403
    assert "1 file added" in user.job("Scan", "b").text


def test_change_outside_the_listed_folders_is_not_accepted(office, user):
    path = office.write(pdf(1.4, "far"), "far/far.pdf")
    office.archive.scan(path.parent)
    damage(path)
    office.archive.fixity(path.parent)
    page = user.find("far.pdf").follow("Accept").fill("Reason", "Meant").press("Accept")
    assert (page.status, ("far.pdf", "changed") in failures(office)) == (403, True)
    office.archive.accept(path, reason="Meant")


def test_removing_and_undoing(office, user):
    office.ingest(sheet(row("gift", Title_of_Original="Gift")))
    ingest = last_entry(office)
    log = user.find("Gift").follow("Remove").fill("Reason", "Returned").press("Remove")
    assert "Gift" not in office.select("SELECT ?n { ?o a pmld:Object ; pmld:name ?n }")
    assert "later entries depend on it" in user.open(f"log/{ingest}").text
    form = log.follow(": remove")
    assert "It concerns Gift." in form.text
    assert "Undone by" in form.press("Undo").text
    assert (form.press("Undo").status, user.find("Gift").status) == (422, 200)
    assert (
        len(user.http.get(user.url + "log?format=csv").text.splitlines()) - 1
        == len(office.archive.log())
        == user.http.get(user.url + "log?format=json").json()["total"]
    )


def test_only_what_the_check_found_is_accepted(office, user):
    path = pdfs(office, "c/shown.pdf", "c/other.pdf", version=1.4) / "c/shown.pdf"
    office.archive.scan(path.parent)
    damage(path)
    office.archive.fixity(path.parent)
    form, found = user.find("shown.pdf").follow("Accept").fill("Reason", "Meant"), path.read_bytes()
    path.write_bytes(b"")
    assert form.press("Accept").status == 409
    path.unlink()
    assert form.press("Accept").status == 409
    office.archive.fixity(path.parent)
    assert (form.press("Accept").status, ("shown.pdf", "missing") in failures(office)) == (409, True)
    path.write_bytes(found)
    office.archive.fixity(path.parent)
    again = form.press("Accept")
    assert (again.status, "present checksum stands" in again.press("Accept").text) == (409, True)
    assert "damage would go unseen" in user.find("other.pdf").follow("Edit").empty("hash").press("Save").text
