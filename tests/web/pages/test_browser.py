"""The main journeys in headless Chromium, and axe-core's accessibility checks."""

import pytest
from playwright.sync_api import expect

from tests.support.axe import flaws, needs_axe
from tests.support.records import nlnz, row, sheet
from tests.web.pages.test_pages import MARKUP


def test_from_the_overview_to_a_due_file_without_javascript(browser, site):
    tab = browser.new_page(java_script_enabled=False)
    tab.goto(site.url)
    tab.get_by_role("link", name="8 due for migration").click()
    tab.get_by_label("Schema").select_option("nlnz")
    tab.get_by_role("button", name="Apply").click()
    with tab.expect_download() as download:
        tab.get_by_role("link", name="Download CSV").first.click()
    assert len(download.value.path().read_text("utf-8-sig").splitlines()) == 6
    tab.get_by_role("link", name="logbook.pdf").click()
    tab.get_by_role("link", name="Lighthouse keepers").first.click()
    expect(tab.locator(".tree")).to_contain_text("documents/")
    tab.get_by_role("link", name="Open as SPARQL").first.click()
    expect(tab.locator("tbody tr")).to_have_count(6)


def test_search_by_keyboard(tab, site):
    tab.goto(site.url)
    for _ in range(3):
        tab.keyboard.press("Tab")
    tab.keyboard.type("jager\n")
    expect(tab.locator("tbody tr")).to_have_count(2)
    tab.locator("tbody a").first.press("Enter")
    expect(tab.locator(".chain li")).to_have_count(2)


def test_editor_runs_on_ctrl_enter_and_points_at_errors(tab, site):
    tab.goto(site.url + "sparql")
    box = tab.get_by_label("Query", exact=True)
    box.press("Control+Enter")
    expect(tab.locator("tbody tr")).to_have_count(5)
    tab.goto(tab.url)
    expect(tab.locator("tbody tr")).to_have_count(5)
    box.fill("SELECT * {\n  ?s ?p ?o\n  FILTER (?o = nowhere:x)\n}")
    box.press("Control+Enter")
    expect(tab.get_by_role("alert")).to_contain_text("line 3")
    expect(box).to_be_focused()
    assert box.evaluate("box => box.value.slice(0, box.selectionStart).split('\\n').length") == 3


def test_checking_a_file(tab, site, desk):
    tab.goto(site.url + "validation")
    tab.get_by_label("Check a file").set_input_files(desk.write(nlnz(ReferenceNumber=None), "mine.xml"))
    tab.get_by_role("button", name="Check", exact=True).click()
    expect(tab.locator("main")).to_contain_text("NLNZ 1.2 Reference Number")


def test_name_that_is_markup_is_shown_as_text(tab, desk):
    desk.ingest(sheet(row(Title_of_Original=MARKUP)))
    with desk.serving() as server:
        tab.goto(server.url + "objects")
        tab.get_by_role("link", name="onerror").click()
        expect(tab.locator("h1")).to_have_text(MARKUP)


def test_page_on_another_site_cannot_post_an_update(tab, desk, site):
    token = desk.token()
    with desk.serving() as server:
        visitor = tab.context.browser.new_page(http_credentials={"username": "a", "password": token}, bypass_csp=True)
        visitor.goto(site.url)
        visitor.set_content(
            f'<form method="post" action="{server.url}sparql"><button name="update" value="CREATE GRAPH &lt;urn:g>">Go'
        )
        with visitor.expect_response(server.url + "sparql") as posted:
            visitor.get_by_role("button").click()
        assert (posted.value.status, server.get("graphs?graph=urn:g").status_code) == (403, 404)


@needs_axe
@pytest.mark.slow
def test_pages_are_accessible_and_fit_the_screen(tab, demo, site):
    resources = {
        iri.split("/")[4]: iri for iri in demo.select("SELECT ?s { ?s a ?t FILTER CONTAINS(STR(?s), '/id/') }")
    }
    resources["site"] = demo.select('SELECT ?o { ?o pmld:objectIdentifier "104" }')[0]
    paths = [
        "",
        "migration",
        "validation",
        "validation?rule=nlnz-1.5",
        "search?q=pdf",
        "search?q=logbook.pdf",
        "formats",
        "ingests",
        "ingests/3",
        "shapes",
        "ns",
        "nowhere",
    ]
    paths += [
        "sparql?query=SELECT*{?s a pmld:Object}",
        "sparql?query=ASK{",
        *(iri.split("/", 3)[3] for iri in resources.values()),
    ]
    found = []
    for path in paths:
        tab.goto(site.url + path)
        found += flaws(tab)
    assert found == []


def test_editor_completes_terms_and_prefixes(tab, site):
    tab.goto(site.url + "sparql")
    box = tab.get_by_label("Query", exact=True)
    box.fill("")
    box.press_sequentially("PREFIX dct")
    box.press("Tab")
    box.press_sequentially("\nASK { ?f a pm")
    box.press("Tab")
    box.press_sequentially("pmdofi")
    box.press("Tab")
    box.press_sequentially(" ; pmld:filen")
    tab.get_by_role("option", name="pmld:fileName").click()
    box.press_sequentially(' "pmld:')
    expect(tab.get_by_role("listbox")).to_be_hidden()
    expect(box).to_have_value(
        'PREFIX dcterms: <http://purl.org/dc/terms/>\nASK { ?f a pmld:PmdoFile ; pmld:fileName "pmld:'
    )
    box.fill("DELETE WHERE { ?s ?p ?o }")
    box.press("Control+Enter")
    expect(tab.get_by_role("alert")).to_contain_text("This is an update, and the editor only reads.")
