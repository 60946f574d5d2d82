"""JSON that is read as it comes gives what the standard parser gives, wherever the chunks end."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pmld.errors import InputError
from pmld.readers import encoding, structured

VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False, allow_infinity=False) | st.text(max_size=8),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=3),
    max_leaves=6,
)


def read(text, size):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(encoding, "detect", lambda document: "utf-8")
        patch.setattr(encoding, "text_chunks", lambda *_: (text[n : n + size] for n in range(0, len(text), size)))
        others = {}
        return {"files": list(structured.json_items(None, "files", others)), **others}


@given(VALUES, st.lists(VALUES, max_size=4), VALUES, st.integers(1, 9), st.sampled_from([None, 1]))
def test_any_chunks_give_the_same_values(before, files, after, size, indent):
    text = json.dumps({"before": before, "files": files, "after": after}, indent=indent)
    assert read(text, size) == json.loads(text, parse_int=str, parse_float=str)


@pytest.mark.parametrize("size", [1, 7, 1000])
@pytest.mark.parametrize(
    "text", ['{"files": [\n {"a": 1},\n {"a": ?}\n]}', '{"files": [\n1 2]}', '{"files": []}\n x', '{"files": [1,\n2']
)
def test_fault_has_its_line_and_column(text, size):
    with pytest.raises(json.JSONDecodeError) as standard:
        json.loads(text)
    with pytest.raises(InputError, match=f"Line {standard.value.lineno}, column {standard.value.colno}:"):
        read(text, size)
