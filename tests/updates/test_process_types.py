"""A recorded process gets its event type from its kind, and its outcome from its result."""

import pytest

from pmld.model.terms import EVENT_OUTCOME, EVENT_TYPE
from pmld.values import outcomes
from tests.support.records import nlnz
from tests.support.shelf import assert_sound


def test_virus_check_that_finds_an_infection_has_its_type_and_has_failed(desk):
    desk.ingest(nlnz())
    desk.run("process", "report-1.pdf", "Virus check", "--result", "infected")
    assert (desk.values("eventType"), desk.values("outcome")) == ([EVENT_TYPE + "vir"], [EVENT_OUTCOME + "fai"])
    assert_sound(desk)


def test_process_is_not_taken_for_a_check_that_the_catalogue_made(desk):
    desk.ingest(nlnz())
    desk.run("process", "report-1.pdf", "Fixity check", "--result", "intact")
    assert desk.values("eventType") == []


@pytest.mark.parametrize(
    ("result", "expected"),
    [
        ("infected", "fai"),
        ("positive", "fai"),
        ("2 viruses found", "fai"),
        ("scanner crashed", "fai"),
        ("clean", "suc"),
        ("Nothing found", "suc"),
        ("Not infected.", "suc"),
        ("No viruses found", "suc"),
        ("passed", "suc"),
        ("Infected files: 0", None),
        ("", None),
    ],
)
def test_result_of_a_virus_check(result, expected):
    assert outcomes.of_process("vir", result) == expected


def test_positive_result_of_another_process_is_a_success():
    assert outcomes.of_process("val", "positive") == "suc"
