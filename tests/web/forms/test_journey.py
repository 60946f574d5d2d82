"""The whole job in Chromium, with no command after `serve`, and axe-core on each page of the way."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.axe import flaws, needs_axe
from tests.support.desk import wait_for
from tests.support.forms import OPENER
from tests.support.records import row, sheet
from tests.support.shelf import assert_sound, damage, failures, pdf, pdfs, shelf


class Journey:
    def __init__(self, tab):
        self.tab, self.flaws = tab, []

    def go(self, *names):
        for name in names:
            self.tab.get_by_role("link", name=re.compile(re.escape(name))).first.click()

    def fill(self, label, value):
        self.tab.get_by_label(label).last.fill(value)

    def press(self, name):
        self.tab.get_by_role("button", name=name).first.click()

    def sees(self, words):
        expect(self.tab.locator("main")).to_contain_text(words, timeout=30_000)
        self.tab.wait_for_load_state()
        self.flaws += flaws(self.tab)


@needs_axe
@pytest.mark.slow
def test_from_an_empty_catalogue_to_the_printed_report(tab, desk):
    folder = pdfs(desk, "minutes.pdf", "letter.pdf", version=1.4)
    faulty = desk.write(
        sheet(row(Title_of_Original="Quay", Digital_Creator="", Digital_Creation_Date="03/04/2006")), "q.csv"
    )
    desk.settings("[server]\nfolders = ['../shelf']\n")
    with desk.serving("--open", prelude=OPENER) as server:
        user = Journey(tab)
        tab.goto(server.url + "sign-in")
        user.sees("Token")
        tab.goto(wait_for(lambda: re.search(r"Opened (\S+)", server.log.read_text()))[1])
        user.sees("Start from the records")
        user.go("Upload")
        user.sees("Drop files")
        tab.get_by_label("Drop files").set_input_files(faulty)
        user.press("Preview")
        user.sees("PMDO Digital Creator in 1 record")
        tab.get_by_label("Day first").check()
        user.press("Preview again")
        user.press("Store")
        user.go("Mend them", "lacks PMDO Digital Creator", "Supply")
        user.sees("missing in 1 place")
        user.go("1 record", "Quay", "Edit")
        user.sees("Violation")
        user.fill("Digital Creator", "Studio")
        user.press("Save")
        user.sees("Conforms")
        user.go("New record")
        user.fill("Digital Object ID", "bare")
        user.fill("File Format", "TIFF")
        user.press("Store")
        user.sees("Nothing was stored")

        user.go("Policy")
        for label, value in {
            "Format or family": "PDF 1.4",
            "Migrate to": "PDF 1.7",
            "Due": "2020-01-01",
            "Reason": "Old",
        }.items():
            user.fill(label, value)
        user.press("Preview")
        user.sees("It is not saved yet")
        user.press("Save")
        user.go("Scan or check")
        user.sees("A scan adds")
        user.press("Scan")
        user.sees("2 files added")

        shelf(desk, {"minutes-new.pdf": pdf(1.7)})
        user.go("See the worklist")
        user.sees("letter.pdf")
        user.go("Record migrations")
        user.sees("pmld converts nothing")
        user.fill("New file for minutes.pdf", "minutes-new.pdf")
        user.press("Record")
        user.sees("superseded by minutes-new.pdf")

        damage(folder / "letter.pdf")
        user.go("Scan or check")
        user.press("Check")
        user.sees("1 changed")
        user.go("See the state of fixity")
        user.sees("letter.pdf")
        user.go("Accept")
        user.sees("Accept only what was intended")
        user.fill("Reason", "A slip")
        user.press("Accept")
        user.go("Objects", "Quay", "Remove")
        user.sees("leave every list")
        user.go("Log")
        user.sees(": accept")
        user.go(": accept")
        user.sees("Undoing it")
        user.press("Undo entry")
        user.go("Overview")
        user.sees("1 file failed")

        user.go("Report")
        user.sees("1 from PDF 1.4 to PDF 1.7")
        tab.emulate_media(media="print")
        expect(tab.get_by_role("navigation")).to_have_count(0)
        assert len(re.findall(rb"/Type /Page\b", tab.pdf(format="A4"))) in (1, 2)
        tab.emulate_media(media="screen")
        tab.evaluate("addEventListener('beforeprint', () => { window.printed = true })")
        user.press("Print")
        tab.wait_for_function("() => window.printed")
    assert user.flaws == []
    assert (desk.due(), failures(desk)) == (["letter.pdf"], [("letter.pdf", "changed")])
    assert (desk.values("hasProcess/performedBy").count("Studio"), "2006-04-03" in desk.values("created")) == (1, True)
    assert_sound(desk)
