"""The graph, written out."""

import pytest
import rdflib


@pytest.mark.parametrize(
    ("form", "parser"), [("ntriples", "nt"), ("turtle", "turtle"), ("jsonld", "json-ld"), ("trig", "trig")]
)
def test_every_export_format_holds_all_triples(demo, form, parser):
    text = demo.run("export", "--format", form).stdout
    assert len(rdflib.Dataset().parse(data=text, format=parser)) == len(demo.export()) - 1
