from tests.support.desk import SAMPLES, needs_samples
from tests.support.records import as_csv, nlnz, nlnz_file

HEADER = [
    "Format Name",
    "NARA Format ID",
    "PRONOM URL",
    "NARA Risk Level",
    "NARA Preservation Action",
    "NARA Proposed Preservation Plan",
]
PLAN = as_csv(
    [
        HEADER,
        ["Invented advice on PDF 1.2", "X1", "https://example.org/PRONOM/fmt/16", "Low Risk", "Retain", "Retain"],
        ["Invented advice on GIF", "X2", "https://example.org/PRONOM/fmt/4", "Low Risk", "Retain", "Retain"],
        [
            "Invented advice on animated GIF",
            "X3",
            "https://example.org/PRONOM/fmt/4",
            "High Risk",
            "Transform",
            "To MP4",
        ],
        ["No PUID", "X4", "", "High Risk", "Transform", ""],
    ]
)
BY_RISK = '[[rule]]\nrisk = "High"\ntarget = "PNG"\ndue = 2020-01-01\nreason = "At risk"'


def test_advice_is_shown_and_decides_nothing_until_a_rule_asks(desk):
    desk.ingest(nlnz(), nlnz(2, Files=nlnz_file("a.gif", "GIF", "89a", Mimetype="image/gif")))
    assert "formats import" in desk.run("policy", "load", desk.write(BY_RISK), status=3).stderr
    assert (
        "3 rows of advice on 2 formats; 1 rows name no PUID" in desk.run("formats", "import", desk.write(PLAN)).stdout
    )
    assert [(item.file, item.risk) for item in desk.archive.due()] == [("report-1.pdf", "Low")]
    assert [str(found.risk) for found in desk.archive.query("formats-at-risk")] == ["High", "Low", "Low"]
    desk.run("policy", "load", desk.write(BY_RISK))
    assert [(item.file, item.risk) for item in desk.archive.due()] == [("a.gif", "High, Low")]
    with desk.serving() as server:
        for path, said in (
            ("", "files at high risk"),
            ("migration", "High or Low"),
            ("doc/format/fmt-4", "To MP4"),
            ("files?risk=High", "a.gif"),
            (desk.values("advice")[0], "Risk level"),
        ):
            assert said in server.get(path, "text/html").text


@needs_samples
def test_nara_would_retain_what_local_policy_migrates(desk):
    desk.ingest(nlnz())
    desk.run("formats", "import", next((SAMPLES / "nara").glob("*.csv")))
    assert desk.select(
        'SELECT ?r ?a { ?f pmld:puid "fmt/16" ; pmld:advice [ pmld:riskLevel ?r ; pmld:preservationAction ?a ] }'
    ) == [("Moderate", "Retain")]
    assert desk.due() == ["report-1.pdf"]


def test_newer_signature_file_names_a_puid_that_was_already_held(desk):
    desk.ingest(nlnz(Files=nlnz_file(format="fmt/9001", version=None)))
    assert (desk.values("format/puid"), len(desk.archive.uncertain())) == (["fmt/9001"], 1)
    signatures = '<FFSignatureFile><FileFormatCollection><FileFormat PUID="fmt/9001" Name="Invented Format" Version="2"/><FileFormat PUID="fmt/16" Name="x"/></FileFormatCollection></FFSignatureFile>'
    assert "1 are new" in desk.run("formats", "import", desk.write(signatures)).stdout
    desk.ingest(nlnz(2, Files=nlnz_file(format="Invented Format", version="2", Mimetype="application/x-invented")))
    assert (desk.values("format/formatName"), desk.values("format/puid"), desk.archive.uncertain()) == (
        ["Invented Format"] * 2,
        ["fmt/9001"] * 2,
        [],
    )


def test_other_file_is_refused(desk):
    for content in ("a,b\n1,2", "<x/>"):
        assert "signature file" in desk.run("formats", "import", desk.write(content), status=3).stderr


def test_crosswalk_query_tells_what_a_collection_covers(demo):
    covered = {
        (str(r.collection), str(r.set), str(r.element)): r.covered.toPython()
        for r in demo.archive.query("element-set-coverage")
    }
    assert {key[1] for key in covered} == {"CEDARS", "NLA", "NEDLIB", "RLG", "NISO Z39.87"}
    assert sum(key[:2] == ("county-museum", "RLG") for key in covered) == 16
    assert [covered[collection, "RLG", "Validation key"] for collection in ("county-museum", "national-library")] == [
        True,
        False,
    ]
    assert covered["county-museum", "CEDARS", "Custody history"] is False


def test_guessed_encoding_is_told(desk):
    plan = desk.write(PLAN.replace("Invented", "Schönes").encode("cp1252"))
    assert 'read as cp1252, which gives "Schönes"' in desk.run("formats", "import", plan).stdout


def test_format_links_to_the_pages_that_the_plan_gives(desk):
    pages = ["https://www.loc.gov/preservation/digital/formats/fdd/fdd000000.shtml", "https://www.wikidata.org/wiki/Q1"]
    desk.ingest(nlnz())
    desk.run(
        "formats",
        "import",
        desk.write(
            f"PRONOM URL,NARA Risk Level,LOC URL,WikiData URL\nfmt/16,Low Risk,{pages[0]},{pages[1]} | javascript:x\n"
        ),
    )
    found = desk.select('SELECT ?page { ?f pmld:puid "fmt/16" ; rdfs:seeAlso ?page }')
    assert [page for page in found if "PRONOM" not in page] == pages != found
