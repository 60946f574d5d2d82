"""Each code has its two wordings, and the browser's can be followed without a terminal."""

import ast
import inspect
import pickle
import re
from functools import cache
from string import Formatter

import pytest

from pmld.errors import InputError, UnreadableFilesError
from pmld.ingest.run_messages import grouped
from pmld.messages import command_line
from pmld.messages.message import Message, prefixed, shortened
from pmld.messages.remark import Remark
from pmld.model import vocabulary
from pmld.model.terms import RULES, SH
from pmld.validation import rules
from pmld.web import remedies
from pmld.web.wording import for_browser
from tests.support.desk import ROOT

OPTION = re.compile(r"(?<![\w<!-])--[a-z]")
COMMAND = re.compile(r"`pmld |pmld\.toml")
UNKNOWN_ENCODING = Message("encoding-unknown", "It is odd.")


def source_trees(folder="pmld"):
    return [ast.parse(path.read_text("utf-8")) for path in (ROOT / folder).rglob("*.py")]


@cache
def message_calls():
    """The code of each call of Message that spells it out, with the names of its values."""
    calls = [node for tree in source_trees() for node in ast.walk(tree) if isinstance(node, ast.Call)]
    return [
        (call.args[0].value, {keyword.arg for keyword in call.keywords})
        for call in calls
        if getattr(call.func, "id", "") == "Message" and isinstance(call.args[0], ast.Constant)
    ]


def blanks(remedy):
    return {name for _, name, _, _ in Formatter().parse(remedy) if name}


def test_every_code_has_both_wordings():
    assert command_line.REMEDIES.keys() == remedies.REMEDIES.keys()
    assert [code for code, remedy in command_line.REMEDIES.items() if remedy and not remedies.REMEDIES[code]] == []


@pytest.mark.parametrize("table", [command_line, remedies])
def test_no_code_is_in_a_table_twice(table):
    tree = ast.parse(inspect.getsource(table))
    literal = next(node for node in ast.walk(tree) if isinstance(node, ast.Dict))
    assert len(literal.keys) == len(table.REMEDIES)


def test_every_remedy_belongs_to_a_message():
    paths = set((ROOT / "pmld").rglob("*.py")) - {ROOT / "pmld/messages/command_line.py", ROOT / "pmld/web/remedies.py"}
    source = "".join(path.read_text("utf-8") for path in paths)
    of_rules = {f"rule-{name}" for name in rules.rules()}
    assert [code for code in command_line.REMEDIES if f'"{code}"' not in source and code not in of_rules] == []


def test_every_message_fills_the_blanks_of_both_remedies():
    for code, values in message_calls():
        needed = blanks(command_line.REMEDIES.get(code, "")) | blanks(remedies.REMEDIES.get(code, ""))
        assert needed <= values or None in values, code


def test_no_browser_remedy_names_an_option_or_a_command():
    assert [code for code, text in remedies.REMEDIES.items() if OPTION.search(text) or COMMAND.search(text)] == []


def test_no_template_names_an_option():
    templates = list((ROOT / "pmld/web/templates").rglob("*.html"))
    assert templates and [path.name for path in templates if OPTION.search(path.read_text("utf-8"))] == []


@pytest.mark.parametrize("folder", ["pmld/web/forms", "pmld/web/pages"])
def test_no_form_or_page_names_an_option(folder):
    constants = [node.value for tree in source_trees(folder) for node in ast.walk(tree) if type(node) is ast.Constant]
    assert [text for text in constants if isinstance(text, str) and OPTION.search(text)] == []


def test_no_rule_names_an_option_or_a_command_in_the_browser():
    worded = [for_browser(rule.message) for rule in rules.rules().values()]
    assert [text for text in worded if OPTION.search(text) or COMMAND.search(text)] == []


def test_rule_has_the_message_of_its_shape_on_the_command_line():
    shapes = vocabulary.as_nodes(rules.triples())
    for name, rule in rules.rules().items():
        assert rule.message == shapes[RULES + name].text(f"<{SH}message>")


def test_rule_that_says_missing_is_marked_as_being_about_absence():
    for rule in rules.rules().values():
        assert rule.is_about_absence == rule.message.startswith(("Missing", "Not given")), rule.name


def test_error_keeps_its_code_when_it_comes_from_a_worker():
    error = pickle.loads(pickle.dumps(InputError(UNKNOWN_ENCODING)))
    assert (error.code, str(error)) == ("encoding-unknown", "It is odd. Name the encoding with --encoding.")
    assert "More choices" in for_browser(error)
    assert InputError("Plain text.").code == ""


def test_each_unreadable_file_is_worded_for_the_browser():
    error = pickle.loads(pickle.dumps(UnreadableFilesError(UNKNOWN_ENCODING, UNKNOWN_ENCODING)))
    assert (str(error).count("--encoding"), for_browser(error).count("More choices")) == (2, 2)


def test_message_keeps_its_code_when_it_is_prefixed_or_cut():
    message = shortened(prefixed("a.xml: ", UNKNOWN_ENCODING), 9)
    assert (message.code, message.statement) == ("encoding-unknown", "a.xml: It")


def test_remark_is_three_values_and_knows_its_code():
    remark = Remark("unreadable", "a.xml", UNKNOWN_ENCODING)
    assert (len(remark), remark.code, str(remark).code) == (3, "encoding-unknown", "encoding-unknown")


def test_remarks_are_grouped_by_code_with_the_worst_first():
    notes = [Remark("note", "a.csv", Message("row-too-short", text)) for text in ("One.", "Another.")]
    refusal = Remark("skipped", "b.csv", "Plain text.")
    assert grouped([*notes, refusal]) == [[refusal], notes]
