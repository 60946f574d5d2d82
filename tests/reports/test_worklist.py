import csv
import datetime
import io
import itertools

import pytest
from SPARQLWrapper import JSON, SPARQLWrapper

from tests.support.desk import SAMPLES, Desk, needs_samples
from tests.support.marks import first_are_quick
from tests.support.records import jhove, lmer, lmer_file, lmer_process, mets, nlnz, nlnz_file, row, sheet

QUESTION = """SELECT ?fileName {
    ?format pmld:formatName "PDF" ; pmld:formatVersion "1.2" .
    [] pmld:appliesTo ?format ; pmld:migrateTo [] ; pmld:dueDate ?due FILTER (?due <= xsd:date(NOW()))
    ?object pmld:hasFile ?file . ?file pmld:format ?format ; pmld:fileName ?fileName
    MINUS { ?object pmld:deleted true } MINUS { [] pmld:supersedes ?object } MINUS { [] pmld:supersedes ?file }
}"""


URN = "urn:nbn:de:0000-v1"


def successor(id, **old):
    return lmer(id, lmer_file(f"{id}.pdf"), lmer_process(**old), objectVersion=id[-1], persistentIdentifier=URN)


@needs_samples
def test_real_records_answer_the_question(desk):
    done = desk.run("ingest", SAMPLES / "nlnz/extractor", SAMPLES / "lmer/kopal-uof-sip-mets.xml")
    assert "21 objects with 28 files" in done.stdout
    expected = ["973908904.pdf", "pdfSample.pdf"]
    assert sorted(item["file"] for item in desk.json("due")) == expected
    with desk.serving() as server:
        client = SPARQLWrapper(server.url + "sparql", returnFormat=JSON)
        client.setQuery(QUESTION)
        assert (
            sorted(found["fileName"]["value"] for found in client.queryAndConvert()["results"]["bindings"]) == expected
        )


def test_all_three_schemas_answer_one_question(desk):
    others = [
        nlnz(n, Files=nlnz_file(format=name, version=None))
        for n, name in enumerate(["PDF 1.3", "PDF/A-1b", "PDF/X"], 2)
    ]
    desk.ingest(nlnz(), lmer(), mets(), sheet(row(File_Format="PDF 1.2")), lmer("gone", status="deleted"), *others)
    assert desk.due() == desk.select(QUESTION) == ["img1", "obj1.pdf", "report-1.pdf", "thesis.pdf"]
    assert desk.archive.due(datetime.date(2019, 12, 31)) == []
    assert len(desk.archive.due(datetime.date(2020, 1, 1))) == 4


CHAINS = {
    "by identifier": [lmer("v1"), successor("v2", oldObjectIdentifier="v1"), successor("v3", oldObjectIdentifier="v2")],
    "from another creator": [
        lmer("v1", metadataRecordCreator="Old depot"),
        successor("v3", oldObjectIdentifier="v1", oldMetadataRecordCreator="Old depot"),
    ],
    "one identifier for all": [
        lmer(
            "v",
            lmer_file(f"v{n}.pdf"),
            lmer_process(oldObjectIdentifier="v", oldObjectVersion=n - 1) * (n > 1),
            objectVersion=n,
        )
        for n in (1, 2, 3)
    ],
    "URN alone": [
        mets(),
        mets(
            2,
            "<oldObjectIdentifier>dias-77</oldObjectIdentifier><oldObjectVersion>1</oldObjectVersion>",
            [("v3.pdf", "1.2")],
        ),
    ],
}


@pytest.mark.parametrize("chain", first_are_quick(1, CHAINS))
def test_superseded_object_is_not_due_in_any_order_of_arrival(tmp_path, chain):
    exports = []
    for number, order in enumerate(itertools.permutations(CHAINS[chain])):
        desk = Desk(tmp_path / str(number))
        for content in order:
            desk.ingest(content)
        assert desk.due() == desk.select(QUESTION) == ["v3.pdf"]
        exports.append(desk.export())
    assert all(export == exports[0] for export in exports)


def test_namesake_from_another_creator_is_not_superseded(desk):
    desk.ingest(lmer("v1", metadataRecordCreator="Elsewhere"), successor("v2", oldObjectIdentifier="v1"))
    assert desk.due() == ["v1.pdf", "v2.pdf"]


def test_object_is_due_again_when_its_successor_is_corrected_or_removed(desk):
    desk.ingest(*CHAINS["by identifier"])
    desk.ingest(lmer("v3", persistentIdentifier=URN))
    assert desk.due() == ["v2.pdf", "v3.pdf"]
    desk.run("remove", "v2", "--reason", "A test")
    assert desk.due() == desk.select(QUESTION) == ["v1.pdf", "v3.pdf"]


def test_files_that_cannot_be_judged_are_counted_and_listed(desk):
    cases = {
        "none": (None, None),
        "odd": ("Zork", "3"),
        "family": ("PDF", None),
        "unlisted": ("PDF", "1.25"),
        "unruled": ("JPEG", None),
    }
    desk.ingest(
        *(nlnz(n, Files=nlnz_file(f"{name}.x", *case, Mimetype=None)) for n, (name, case) in enumerate(cases.items())),
        lmer(files=lmer_file("disputed.x", "PDF 1.2", jhove("PDF", "1.4"))),
        lmer("agreed", lmer_file("agreed.x", "PDF/A-1b", jhove("PDF", "1.4"))),
    )
    assert "5 files cannot be judged" in desk.run("due").stderr
    reasons = {item["file"]: item["reason"] for item in desk.json("due", "--uncertain")}
    assert sorted(reasons) == ["disputed.x", "family.x", "none.x", "odd.x", "unlisted.x"]
    assert reasons["disputed.x"] == "ambiguous: may be PDF 1.2 or PDF 1.4"


def test_edited_policy_takes_effect_and_a_bad_one_does_not(desk):
    desk.ingest(
        nlnz(), nlnz(2, Files=nlnz_file("new.pdf", version="1.4")), nlnz(3, Files=nlnz_file("z.z", "Zork", "3"))
    )
    shown = desk.run("policy", "show").stdout
    assert "EXAMPLE" in shown
    desk.run("policy", "load", desk.write(shown.replace('"1.2"', '"1.22"')), status=3)
    assert desk.due() == ["report-1.pdf"]
    local = '[[rule]]\nfamily = "Zork"\ntarget = "Plain Text"\ndue = "2001-01-01"\nreason = "Gone"\n'
    desk.run("policy", "load", desk.write((shown.replace('"1.2"', '"1.4"') + local).encode("utf-16")))
    assert (desk.due(), desk.select(QUESTION)) == (["new.pdf", "z.z"], [])


def test_csv_for_spreadsheets_holds_no_formula_and_query_results_stay_exact(desk):
    desk.ingest(nlnz(Name="=1+1", PersistentIdentifier=None, Files=nlnz_file("@cmd.pdf")))
    (line,) = csv.DictReader(io.StringIO(desk.run("due", "--format", "csv").stdout))
    assert (line["object"], line["file"]) == ("'=1+1", "'@cmd.pdf")
    assert ",'=1+1," in desk.run("validate", "--format", "csv", status=1).stdout
    assert desk.run("query", "SELECT ?n { [] pmld:name ?n }", "--format", "csv").stdout.split() == ["n", "=1+1"]


def test_later_rule_for_the_family_does_not_hide_a_file_without_a_version(desk):
    desk.ingest(nlnz(Files=nlnz_file(version=None)))
    later = '[[rule]]\nfamily = "PDF"\ntarget = "PDF/A-2b"\ndue = 2099-01-01\nreason = "Some day"'
    desk.run("policy", "load", desk.write(desk.run("policy", "show").stdout + later))
    assert (desk.due(), [item.file for item in desk.archive.uncertain()]) == ([], ["report.pdf"])


@pytest.mark.parametrize("value", ["9" * 5000, "[" * 5000], ids=["long", "deep"])
def test_toml_beyond_the_parser_gets_a_message(desk, value):
    assert "not valid TOML" in desk.run("policy", "load", desk.write(f"name = {value}"), status=3).stderr
    desk.settings(f"withhold = {value}")
    assert "not valid TOML" in desk.run("due", status=2).stderr


@pytest.mark.parametrize(
    "records",
    [
        [successor("v1", oldObjectIdentifier="v2"), successor("v2", oldObjectIdentifier="v1")],
        [lmer("v1", objectVersion=3), successor("v2", oldObjectIdentifier="v1", oldObjectVersion=1)],
    ],
    ids=["each names the other", "later than the version named"],
)
def test_claim_that_cannot_be_true_hides_nothing(desk, other, records):
    for first, second in zip(records, records[::-1], strict=True):
        desk.ingest(first)
        other.ingest(second)
    assert (desk.due(), desk.export()) == (["v1.pdf", "v2.pdf"], other.export())
