"""The journal keeps a remark's code, and still reads the lines that have none."""

import sqlite3
from contextlib import closing

from pmld.store.log import journal
from pmld.web.wording import for_browser
from tests.support.records import row, sheet


def replayed(*line):
    with closing(sqlite3.connect(":memory:")) as db:
        db.executescript(journal.TABLES)
        journal.enter(db, 2, ["remark", "note", "a.csv", *line])
        return journal.remarks(db, 2)[0][2]


def test_log_gives_the_code_of_a_remark_even_from_a_rebuilt_index(desk):
    desk.ingest(sheet(row("a", Digital_Creation_Date="03/04/2006")))
    (desk.store / "index.sqlite").unlink()
    desk.run("check", "--repair")
    remarks = [remark for entry in desk.json("log") for remark in entry["remarks"]]
    assert [remark["code"] for remark in remarks] == ["date-order-unclear"]
    assert "Give --date-order dmy" in remarks[0]["message"]


def test_remark_of_an_earlier_release_is_read_as_plain_text():
    message = replayed("It was odd.")
    assert (type(message), for_browser(message)) == (str, "It was odd.")


def test_known_remedy_of_an_earlier_release_is_worded_for_the_browser():
    assert "More choices" in for_browser(replayed("It is odd. Name the encoding with --encoding."))


def test_remark_that_lacks_a_value_for_todays_remedy_keeps_its_text():
    assert replayed("Too big.", {"code": "limit-exceeded", "statement": "Too big.", "values": {}}) == "Too big."
