"""Signing in, and what cannot be done without it."""

import re
from contextlib import closing

import pytest
import requests

from pmld.service import Service
from pmld.web.app import create_app
from tests.support.desk import wait_for
from tests.support.forms import OPENER, User
from tests.support.records import row, sheet
from tests.support.shelf import last_entry


@pytest.fixture(scope="module")
def posts(office):
    """An address for every route that takes a POST and may write."""
    office.ingest(sheet(row("kept")))
    with closing(Service(office.store, {})) as service:
        rules = [rule for rule in create_app(service).url_map.iter_rules() if "POST" in rule.methods]
    key = office.select("SELECT ?o { ?o pmld:objectIdentifier 'kept' }")[0].rpartition("/")[2]
    paths = [rule.rule for rule in rules if rule.rule not in ("/validate", "/sign-in", "/sign-out")]
    for pattern, value in ((r"<any[^>]*>", "object"), (r"<int[^>]*>", str(last_entry(office))), (r"<[^>]*>", key)):
        paths = [re.sub(pattern, value, path) for path in paths]
    assert len(paths) > 14
    return [path + "?graph=urn:g" * (path == "/graphs") for path in paths]


def send_all(office, posts, http, fields, headers=None):
    before = last_entry(office)
    data = {"reason": "No", "update": "CREATE GRAPH <urn:g>", **fields}
    statuses = {
        http.post(
            office.server.url + path[1:], data=data, headers=headers, files=files, allow_redirects=False
        ).status_code
        for path in posts
        for files in (None, {"file": ("a.csv", sheet(row("smuggled")))} if "sparql" not in path else None)
    }
    assert last_entry(office) == before
    return statuses


def csrf_of(user):
    return {"csrf": user.open("sign-in").tree.xpath("//input[@name='csrf']/@value")[0]}


def test_no_write_without_a_session(office, posts):
    visitor = User(office.server)
    assert send_all(office, posts, requests, {}) == {401, 403}
    assert send_all(office, posts, visitor.http, csrf_of(visitor) | {"token": "guess"}) == {401, 403}


def test_no_write_without_this_sessions_csrf_token(office, posts, user):
    assert send_all(office, posts, user.http, {}) == {401, 403}
    assert send_all(office, posts, user.http, csrf_of(User(office.server, office.secret))) == {401, 403}


@pytest.mark.parametrize(
    "headers", [{"Origin": "https://example.org"}, {"Origin": "null"}, {"Sec-Fetch-Site": "same-site"}]
)
def test_no_write_from_another_origin(office, posts, user, headers):
    assert send_all(office, posts, user.http, csrf_of(user), headers) == {403}
    assert user.http.post(office.server.url + "sign-out", data=csrf_of(user), headers=headers).status_code == 403


def test_visitor_gets_no_cookie_and_no_form(office, posts):
    visitor = User(office.server)
    assert "Sign out" not in visitor.open("").response.text and not visitor.http.cookies
    for path in ("ingest", "new", "jobs", "policy", "log", "log/1"):
        assert visitor.open(path).tree.findtext(".//h1") == "Sign in"
    assert (
        visitor.open("policy").fill("Token", office.secret).press("Sign in").tree.findtext(".//h1")
        == "Migration policy"
    )


def test_cookie_is_guarded_and_pages_are_private(office, posts):
    page = User(office.server).open("sign-in").fill("Token", office.secret).press("Sign in")
    cookie = page.response.history[0].headers["Set-Cookie"]
    assert "HttpOnly" in cookie and "SameSite=Lax" in cookie and "Secure" not in cookie
    assert "private" in page.response.headers["Cache-Control"]
    assert office.secret not in cookie + office.server.log.read_text()
    source = page.user.find("café").tree.xpath("//aside//form/@action")[0]
    assert page.user.http.get(office.server.url + source[1:]).text == sheet(row("kept"))


@pytest.mark.parametrize("target", ["https://example.org/", "//example.org/", "/\\example.org", "/\t/example.org"])
def test_signing_in_leads_nowhere_else(office, target):
    visitor = User(office.server)
    fields = csrf_of(visitor) | {"token": office.secret}
    answer = visitor.http.post(office.server.url + "sign-in", fields, params={"next": target}, allow_redirects=False)
    assert answer.headers["Location"] == "/"


def test_copied_cookie_ends_with_signing_out(office, user):
    copy = User(office.server)
    copy.http.cookies.update(user.http.cookies)
    user.open("").press("Sign out")
    assert copy.open("log").tree.findtext(".//h1") == "Sign in"


def test_revoking_ends_the_session_and_the_open_form_is_not_lost(office, posts):
    leaver = User(office.server, office.token("Leaver"))
    form = leaver.find("café").follow("Edit").fill("Project ID", "Second\tproject")
    office.run("token", "revoke", "Leaver")
    office.token("Leaver")
    again = form.press("Save")
    assert (again.status, office.changes("kept")) == (403, [])
    assert again.fill("Token", office.secret).press("Sign in and").status == 200
    assert office.values("modifier") == ["Registry"]


def test_link_signs_in_once_and_keeps_to_the_base_urls_path(desk):
    desk.run("rebase", "https://example.org/archive/")
    with desk.serving("--open", prelude=OPENER) as server:
        link = wait_for(lambda: re.search(r"Opened (\S+)", server.log.read_text()))[1]
        first, second = User(server), User(server)
        assert (requests.head(link).status_code, second.open(link[:-1]).status) == (200, 403)
        page = first.open(link)
        assert "Sign out" in page.response.text and "Path=/archive/" in page.response.history[0].headers["Set-Cookie"]
        assert "has been used" in second.open(link).text
        assert "Secure" in requests.get(server.url + "archive/sign-in").headers["Set-Cookie"]
