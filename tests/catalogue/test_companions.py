"""Days that compare, and links that resolve."""

import pytest

from pmld.errors import ProtectedError
from pmld.model.companions import day_of, resolver_of
from pmld.model.terms import XSD, Typed
from tests.support.records import lmer, lmer_file, row, sheet
from tests.support.shelf import assert_sound, last_entry

BEFORE_2005 = 'SELECT ?n { ?f pmld:createdDay ?day ; pmld:fileName ?n FILTER (?day < "2005-01-01"^^xsd:date) }'


@pytest.mark.parametrize(
    ("text", "kind", "day"),
    [
        ("2004", "gYear", "2004-01-01"),
        ("2004-05:00", "gYear", "2004-01-01"),
        ("2004-11", "gYearMonth", "2004-11-01"),
        ("2004-11-30+13:00", "date", "2004-11-30"),
        ("2004-12-31T23:30:00-05:00", "dateTime", "2004-12-31"),
        ("12004", "gYear", None),
        ("2004-02-30", "date", None),
        ("2004", "token", None),
    ],
)
def test_day(text, kind, day):
    assert day_of(Typed(text, XSD + kind)) == (day and Typed(day, XSD + "date"))


@pytest.mark.parametrize(
    ("identifier", "link"),
    [
        ("10.5555/a<1>#?%", "https://doi.org/10.5555/a%3C1%3E%23%3F%25"),
        ("DOI: 10.5555/12345678", "https://doi.org/10.5555/12345678"),
        ("20.500.99999/101", "https://hdl.handle.net/20.500.99999/101"),
        ("1727.11/1854", "https://hdl.handle.net/1727.11/1854"),
        ("hdl:2027/ü", "https://hdl.handle.net/2027/%C3%BC"),
        ("URN:NBN:de:0000-204", "https://nbn-resolving.org/URN:NBN:de:0000-204"),
        ("urn:nbn:fi-fe19991055", "https://urn.fi/urn:nbn:fi-fe19991055"),
        ("ark:/99999/fk4x", "https://n2t.net/ark:/99999/fk4x"),
        ("https://example.org/a%20b{c}%", "https://example.org/a%20b%7Bc%7D%25"),
        ("2004/17", None),
        ("urn:uuid:0b1f6c1e-0000-4000-8000-000000000001", None),
        ("javascript:alert(1)", None),
        ("(withheld)", None),
    ],
)
def test_resolver(identifier, link):
    assert getattr(resolver_of(identifier), "iri", None) == link


def dated(**dates):
    return lmer(
        files="".join(lmer_file(f"{name}.pdf", fileIdentifier=name, fileDateTime=date) for name, date in dates.items())
    )


def test_every_kind_of_date_compares_and_follows_each_change(desk):
    dates = {"year": "2004", "month": "2004-12", "day": "2004-12-31", "time": "2004-12-31T23:00:00Z", "late": "2005"}
    desk.ingest(dated(**dates))
    assert desk.select(BEFORE_2005) == ["day.pdf", "month.pdf", "time.pdf", "year.pdf"]
    desk.ingest(dated(**dates | {"year": "2006"}))
    assert [change[1:] for change in desk.changes("obj1")] == [("2004", "2006")]
    desk.archive.update(
        """DELETE { ?f pmld:created ?d } INSERT { ?f pmld:created "1999"^^xsd:gYear }
        WHERE { ?f pmld:fileName "late.pdf" ; pmld:created ?d }"""
    )
    assert desk.select(BEFORE_2005) == ["day.pdf", "late.pdf", "month.pdf", "time.pdf"]
    desk.archive.undo(last_entry(desk))
    desk.archive.update('DELETE WHERE { ?f pmld:created "2004-12-31"^^xsd:date ; pmld:createdDay ?day }')
    assert desk.select(BEFORE_2005) == ["month.pdf", "time.pdf"]
    assert_sound(desk)


@pytest.mark.parametrize(
    "update",
    [
        "DELETE WHERE { ?f pmld:createdDay ?day }",
        "INSERT { ?o pmld:resolvesAt <https://example.org/> } WHERE { ?o a pmld:Object }",
    ],
)
def test_companion_cannot_be_changed_alone(desk, update):
    desk.ingest(sheet(row()))
    with pytest.raises(ProtectedError, match="worked out"):
        desk.archive.update(update)


def test_page_and_graph_link_to_the_resolver(demo, site):
    (iri,) = demo.select("SELECT ?o { ?o pmld:resolvesAt <https://hdl.handle.net/20.500.99999/101> }")
    assert 'href="https://hdl.handle.net/20.500.99999/101"' in site.get(iri, "text/html").text
