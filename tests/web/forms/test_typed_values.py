"""A form reads a value as an upload does."""

import pytest

from pmld.updates.edits import field_values
from tests.support.records import nlnz, row, sheet
from tests.web.forms.test_records import of, stored


def test_value_that_an_upload_cannot_read_gets_the_same_finding(office, user):
    uploaded = stored(office, user, "uploaded", Copyright_Ownership="maybe").follow("Edit")
    typed = stored(office, user, "maybe").follow("Edit").fill("Copyright Ownership", "maybe").press("Save")
    finding = '"maybe" is not one of: Yes, No, Public Domain. Write one of those.'
    assert finding in uploaded.beside("Copyright Ownership")
    assert (typed.status, typed.beside("Copyright Ownership")) == (422, f"Not saved {finding}")
    assert "maybe" not in of(office, "maybe", "pmld:copyright")


def test_supplied_value_is_spelt_as_an_upload_spells_it(office, user):
    office.ingest(sheet(row("free", Copyright_Ownership="")))
    form = user.open("supply?rule=pmdo-copyright-ownership")
    assert form.fill("Copyright Ownership", "maybe").press("Supply").status == 400
    assert "counts as no value" in form.fill("Copyright Ownership", "n/a").press("Supply").text
    form.fill("Copyright Ownership", "public domain").press("Supply")
    assert of(office, "free", "pmld:copyright") == ["Public Domain"]


def test_edited_purpose_is_spelt_as_an_upload_spells_it(office, user):
    stored(office, user, "purposed").follow("Edit").fill("Purpose", "access").press("Save")
    assert of(office, "purposed", "pmld:hasFile/pmld:use") == ["Access"]


def test_whole_element_in_one_field_fills_the_others_and_a_number_only_its_own(office, user):
    page = stored(office, user, "sized").follow("Edit").fill("Dimensions: Height", "30 x 20").press("Save")
    assert of(office, "sized", "pmld:hasFile/(pmld:height|pmld:width)") == ["20", "30"]
    page.follow("Edit").fill("Dimensions: Height", "40").press("Save")
    assert of(office, "sized", "pmld:hasFile/(pmld:height|pmld:width)") == ["20", "40"]


def test_nlnz_value_is_read_by_its_own_mapper(office, user):
    office.ingest(nlnz(77))
    user.find("Report 77").follow("Edit").fill("3.12.7 Orientation", "3").press("Save")
    assert of(office, "77", "pmld:hasFile/pmld:orientation") == ["rotated 180"]


@pytest.mark.parametrize(
    ("schema", "name", "text", "expected"),
    [
        ("pmdo", "sampleRate", "44.1 kHz", {"sampleRate": 44100}),
        ("pmdo", "compression", "none", {"compression": None}),
        ("pmdo", "projectId", "unknown", {"projectId": None}),
        ("nlnz", "bitsPerSample", "8 8 8", {"bitsPerSample": "8,8,8"}),
        ("lmer", "category", "TEXT", {"category": "text"}),
        ("lmer", "status", "Deleted", {"status": "Deleted", "deleted": True}),
        ("rosetta", "mimeType", "Text/Plain; charset=utf-8", {"mimeType": "text/plain"}),
        ("drs", "colourSpace", "2", {"colourSpace": "RGB"}),
        ("premis", "result", "unclear", {"result": "unclear", "outcome": None}),
        ("mets", "size", "2000", {"size": 2000}),
    ],
)
def test_each_schema_reads_its_own_spellings(schema, name, text, expected):
    assert field_values.read(schema, name, text) == expected
