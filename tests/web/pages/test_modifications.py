"""A timeline says of a Modification only what is known."""

from tests.support.desk import ROOT
from tests.support.forms import User


def test_modification_with_only_an_old_value_says_what_the_field_was(desk):
    desk.ingest(ROOT / "data/examples/national-library/objects.xml")
    with desk.serving() as server:
        page = User(server).find("Harbour Board annual report 1998")
    cells = page.tree.xpath("//tr[td[contains(., 'Harbour report')]]/td")
    assert (cells[1].findtext("a"), cells[3].text_content().strip()) == ("Name", "Name was: Harbour report")
