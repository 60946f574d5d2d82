"""What a page tells the user to do can be done in the browser."""

import shutil

from tests.messages.test_wordings import COMMAND, OPTION
from tests.support.desk import posix_only, wait_for
from tests.support.records import nlnz, row, sheet
from tests.support.shelf import assert_sound, damage, failures, pdf, pdfs
from tests.web.forms.test_records import of


def finished(user, page):
    wait_for(lambda: "Refresh" not in user.open(page.response.url).response.headers, 60)
    return user.open(page.response.url)


def scanned_and_moved(office, user, old, new):
    """A folder that was copied and then deleted, so that nothing proves a renaming."""
    shelf = pdfs(office, *(f"{old}/{old}-{number}.pdf" for number in range(3)))
    user.job("Scan", old)
    shutil.copytree(shelf / old, shelf / new)
    shutil.rmtree(shelf / old)
    return shelf


def terminal_remedies(page):
    return OPTION.findall(page.text) + COMMAND.findall(page.text)


def test_unclear_date_is_worded_for_the_browser_wherever_it_is_shown(office, user):
    content = sheet(row("unclear", Title_of_Original="Spring fair", Digital_Creation_Date="03/04/2006"))
    path = office.write(content, "unclear.csv")
    preview = user.upload(path)
    office.ingest(path)
    record = user.find("Spring fair")
    address = user.url + "validate"
    check = user.http.post(address, files={"file": ("unclear.csv", content)})
    texts = [preview.text, record.text, record.follow("Edit").text, user.open("log").follow("ingest").text, check.text]
    texts.append(record.follow("unclear").text)
    assert [("It is not a clear date" in text, "--date-order" in text) for text in texts] == [(True, False)] * 6
    user.upload(path).fill("Order of dates", "dmy").press("Preview again").press("Store")
    assert of(office, "unclear", "pmld:hasFile/pmld:created") == ["2006-04-03"]


def test_encoding_that_the_preview_asks_for_can_be_named_there(office, user):
    path = office.write('<?xml version="1.0" encoding="martian"?>' + nlnz(61), "odd.xml")
    check = user.http.post(user.url + "validate", files={"file": (path.name, path.read_bytes())})
    page = user.upload(path)
    assert "Name the encoding under More choices" in page.text and "under More choices" in check.text
    assert page.fill("Encoding", "utf-8").press("Preview again").figures()["new"] == "1"


def test_refused_scan_leads_to_recording_the_move(office, user):
    shelf = scanned_and_moved(office, user, "attic", "cellar")
    refusal = user.job("Scan", "cellar")
    assert "Nothing was scanned" in refusal.text
    page = refusal.follow("The files have moved here").fill("Where it was", "attic").press("Record the move")
    assert f"3 files now on record at {(shelf / 'cellar').as_posix()}" in page.tree.text_content()
    assert (office.archive.log()[0].kind, office.archive.log()[0].by) == ("moved", "Registry")
    assert "0 files added, 0 changed, 0 missing" in user.job("Scan", "cellar").text
    assert_sound(office)


def test_refused_scan_can_be_repeated_as_a_copy(office, user):
    scanned_and_moved(office, user, "offline", "backup")
    page = user.job("Scan", "backup").fill("As copy", True).press("Scan again")
    assert "3 files added" in finished(user, page).text


def test_refused_scan_names_no_option_or_command(office, user):
    scanned_and_moved(office, user, "loft", "vault")
    refusal = user.job("Scan", "vault")
    assert "scan again with As copy ticked" in refusal.text
    assert terminal_remedies(refusal) == []


def test_scan_of_another_disc_names_no_option_or_command(office, user):
    drive = pdfs(office, "drive/first-disc.pdf") / "drive"
    user.job("Scan", "drive")
    (drive / "first-disc.pdf").unlink()
    (drive / "second-disc.txt").write_text("Another disc")
    refusal = user.job("Scan", "drive")
    assert "give it a collection of its own" in refusal.text
    assert terminal_remedies(refusal) == []


def test_scan_that_finds_a_moved_file_names_no_option_or_command(office, user):
    folder = pdfs(office, "study/stays.pdf", "study/wanders.pdf") / "study"
    user.job("Scan", "study")
    (folder / "drawer").mkdir()
    (folder / "wanders.pdf").rename(folder / "drawer/wanders.pdf")
    result = user.job("Scan", "study")
    assert "which is not added until you record a move" in result.text
    assert terminal_remedies(result) == []
    assert terminal_remedies(user.open("log").follow("scan")) == []
    assert "The same bytes are at drawer/wanders.pdf, which is not added" in office.values("resultNote")
    (folder / "drawer/wanders.pdf").rename(folder / "wanders.pdf")
    assert "0 missing" in user.job("Scan", "study").text


def test_upload_into_a_collection_that_differs_in_case_names_no_option_or_command(office, user):
    office.archive.ingest(office.write(nlnz(71), "first.xml"), collection="Maps")
    preview = user.upload(office.write(nlnz(72), "second.xml")).fill("Collection", "maps").press("Preview again")
    assert 'It differs only in case from the collection "Maps". If you meant that, choose it' in preview.text
    assert terminal_remedies(preview) == []


def test_scan_with_replace_takes_a_changed_file(office, user):
    folder = pdfs(office, "drafts/draft.pdf") / "drafts"
    user.job("Scan", "drafts")
    damage(folder / "draft.pdf")
    assert "1 changed" in user.job("Scan", "drafts").text
    finished(user, user.open("jobs").fill("Folder", "drafts").fill("Replace", True).press("Scan"))
    assert failures(office) == []


def test_move_that_overwrote_a_file_is_recorded_once_that_is_accepted(office, user):
    folder = pdfs(office, "desk/new.pdf", "desk/old.pdf") / "desk"
    user.job("Scan", "desk")
    (folder / "new.pdf").replace(folder / "old.pdf")
    form = user.open("moved").fill("Where it was", "desk/new.pdf").fill("Where it is now", "desk/old.pdf")
    refusal = form.press("Record the move")
    assert (refusal.status, "overwritten" in refusal.text) == (400, True)
    assert "1 file now on record" in refusal.fill("Replace", True).press("Record the move").text


def test_move_to_a_folder_that_is_not_listed_is_left_to_the_operator(office, user):
    outside = office.write(pdf(1.4), "outside/a.pdf").parent
    page = user.open("moved").fill("Where it was", "a").fill("Where it is now", str(outside)).press("Record the move")
    assert (page.status, "Only whoever runs the catalogue can add a folder" in page.text) == (403, True)


@posix_only
def test_move_does_not_follow_a_link_out_of_the_listed_folders(office, user):
    shelf = scanned_and_moved(office, user, "porch", "hall")
    (shelf / "hall/porch-0.pdf").unlink()
    (shelf / "hall/porch-0.pdf").symlink_to(office.write(pdf(1.4), "private.pdf"))
    form = user.open("moved").fill("Where it was", "porch").fill("Where it is now", "hall")
    assert form.press("Record the move").status == 403


def test_copy_that_differs_is_recorded_only_with_replace(office, user):
    shelf = pdfs(office, "a.pdf")
    office.archive.scan(shelf)
    office.archive.migrated("a.pdf", office.write(pdf(1.7), "shelf/new.pdf"))
    office.write(pdf(1.6), "shelf/new.pdf")
    key = office.select('SELECT ?f { ?f pmld:fileName "a.pdf" }')[0].rpartition("/")[2]
    form = user.open(f"migrated?file={key}")
    refused = form.fill("New file for a.pdf", "new.pdf").press("Record")
    assert ("tick Replace" in refused.text, terminal_remedies(refused)) == (True, [])
    assert "is superseded by new.pdf (PDF 1.6)" in refused.fill("Replace", True).press("Record").text
