import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pmld.catalogue.records.deltas import as_stored
from pmld.model.terms import turtle_facts
from pmld.values import checksums, dates, numbers, text
from pmld.values.text import BadValueError

PARSERS = [
    *(dates.timestamp, dates.sheet_date, numbers.count, numbers.byte_count, numbers.rate, numbers.sample_rate),
    *(numbers.resolution, numbers.height_by_width, numbers.duration, checksums.checksum, text.yes_no, text.media_type),
]


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("20060314", "2006-03-14"),
        ("2006/3/4", "2006-03-04"),
        ("14 March 2006", "2006-03-14"),
        ("March 14th, 2006", "2006-03-14"),
        ("14-Mar-06", "2006-03-14"),
        ("14.03.2006", "2006-03-14"),
        ("3/14/2006 0:00", "2006-03-14"),
        ("38790", "2006-03-14"),
        ("20060314.0", "2006-03-14"),
        ("March 2006", "2006-03"),
        ("1908", "1908"),
        ("2006-03-14 2:05 PM", "2006-03-14T14:05:00"),
        ("2006-03-14T09:13:07.120+0000", "2006-03-14T09:13:07.12Z"),
        ("2006-03-14 09:13:07 NZDT", "2006-03-14T09:13:07+13:00"),
    ],
)
def test_date_is_as_exact_as_its_text(written, expected):
    assert dates.sheet_date(written).text == expected


@pytest.mark.parametrize(
    ("parse", "written", "cause"),
    [
        (dates.timestamp, "03/04/2006", "--date-order"),
        (dates.timestamp, "20060230", "calendar"),
        (dates.timestamp, "circa 1920", "not a date"),
        (dates.timestamp, "2006-03-14 09:00 CST", "ambiguous"),
        (lambda written: dates.sheet_date(written, None, False), "14/03/23", "century"),
        (numbers.byte_count, "1,234 MB", "thousands or decimals"),
        (numbers.byte_count, "12 furlongs", "unit"),
        (numbers.count, "1.5", "whole"),
        (checksums.checksum, "1.23457E+31", "rounded"),
        (checksums.checksum, "12345678901234500000000000000000", "rounded"),
        (text.identifier, "2,00603E+17", "rounded"),
    ],
)
def test_doubtful_value_is_refused_with_its_cause(parse, written, cause):
    with pytest.raises(BadValueError, match=cause):
        parse(written)


@pytest.mark.parametrize(
    ("written", "size"),
    [
        ("200.6GB", 200_600_000_000),
        ("2 KiB", 2048),
        ("1,234,567", 1234567),
        ("1.234", 1234),
        ("1,5 MB", 1_500_000),
        ("12.0", 12),
    ],
)
def test_size_is_in_bytes(written, size):
    assert numbers.byte_count(written) == size


@pytest.mark.parametrize("written", ["4096 x 6144 pixels", "4096X6144", "4,096 × 6,144 px", "6144w x 4096h"])
def test_height_comes_first_unless_marked(written):
    assert numbers.height_by_width(written) == (4096, 6144)


def test_yes_and_no_as_databases_write_them():
    assert [text.yes_no(word) for word in ("Yes", "y", "TRUE", "-1", "No", "FALSE", "0")] == [True] * 4 + [False] * 3


def test_durations():
    assert numbers.duration("01:27:38:247").text == "PT1H27M38.247S"
    assert numbers.duration("177515", "ms").text == "PT2M57.515S"
    assert numbers.duration("0:0:3.5", unpadded=True).text == "PT3.005S"


@given(st.dates(datetime.date(1000, 1, 1)))
def test_every_spelling_of_a_day_is_that_day(day):
    spellings = [("%Y%m%d", None), ("%d %B %Y", None), ("%b %d, %Y", None), ("%d/%m/%Y", "dmy"), ("%m/%d/%Y", "mdy")]
    assert {dates.timestamp(day.strftime(pattern), order).text for pattern, order in spellings} == {day.isoformat()}


@given(st.integers(0, 10**15 - 1), st.sampled_from([",", ".", " ", "'", ""]))
def test_grouped_digits_are_the_same_count(number, mark):
    assert numbers.byte_count(f"{number:,}".replace(",", mark)) == number


@given(st.integers(0, 10**10), st.datetimes(datetime.datetime(1000, 1, 1)), st.decimals(0, 10**4, places=2))
def test_values_are_written_as_the_engine_keeps_them(milliseconds, moment, amount):
    values = [
        numbers.duration(str(milliseconds), "ms"),
        dates.timestamp(f"{moment.isoformat()}+00:00"),
        numbers.rate(str(amount)),
    ]
    facts = {("id/file/a", "size", value) for value in values}
    assert set(as_stored(turtle_facts(facts), "http://example.org/")) == facts


@given(st.text() | st.text("0123456789 .,:/-+xTZEe²٣PMhkbHz"))
def test_parsers_give_a_value_or_a_reason(written):
    for parse in PARSERS:
        try:
            assert parse(text.tidy(written) or "x") is not None
        except BadValueError as problem:
            assert str(problem).endswith(".")
