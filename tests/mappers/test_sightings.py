import json

import pytest

from pmld.errors import InputError
from tests.support.desk import SAMPLES, needs_samples
from tests.support.mapping import assert_has, drafts, record
from tests.support.marks import first_are_quick
from tests.support.packages import droid, drs, drs_object, drs_relation, siegfried

MARKS = "SELECT ?name ?mark { ?f pmld:fileName ?name ; pmld:identification ?mark }"
EXPECTED = [
    ("bare", "unknown"),
    ("by-name.txt", "extension only"),
    ("either.pdf", "ambiguous"),
    ("it's.pdf", "content"),
]


@pytest.mark.parametrize(
    "ambiguous",
    [
        [(3, "/in/either.pdf", "File", "Extension", "fmt/16", "fmt/17")],
        [(3, "/in/either.pdf", "File", "Extension", puid) for puid in ("fmt/16", "fmt/17")],
    ],
)
def test_droid_gives_one_file_however_its_matches_are_laid_out(desk, ambiguous):
    rows = [
        (1, "/in", "Folder", ""),
        (2, "/in/box.zip", "Container", "Signature", "x-fmt/263"),
        *ambiguous,
        (4, "/in/bare", "File", ""),
    ]
    rows += [
        (5, "/in/box.zip!/it%27s.pdf", "File", "Signature", "fmt/16"),
        (6, "/in/by-name.txt", "File", "Extension", "x-fmt/111"),
    ]
    desk.ingest(droid(*rows))
    assert dict(desk.select(MARKS)) == dict(EXPECTED) | {"box.zip": "content"}
    assert (desk.due(), sorted(item.file for item in desk.archive.uncertain())) == (
        ["it's.pdf"],
        ["bare", "either.pdf"],
    )
    assert desk.values("checksumAlgorithm") == ["MD5"] * 5


@pytest.mark.parametrize("form", ["csv", "json", "yaml"])
def test_siegfried_in_every_form(desk, form):
    files = [
        ("in/it's.pdf", ("fmt/16", "")),
        ("in/bare", ("UNKNOWN", "no match; possibilities based on extension are fmt/16, fmt/17")),
        ("in/either.pdf", ("fmt/16", ""), ("fmt/17", "")),
        ("in/by-name.txt", ("x-fmt/111", "match on extension only")),
    ]
    desk.ingest(siegfried(form, *files))
    assert dict(desk.select(MARKS)) == dict(EXPECTED)
    assert (desk.due(), desk.values("name"), set(desk.values("created"))) == (
        ["it's.pdf"],
        ["Siegfried report of in"],
        {"2015-01-21T02:21:48+11:00"},
    )
    assert desk.ingest(siegfried(form, *files[::-1]).encode("utf-16")).unchanged == 1


def test_reports_of_different_files_in_one_folder_do_not_replace_each_other(desk):
    for name in ("a", "b"):
        desk.ingest(siegfried("json", (f"in/{name}.pdf", ("fmt/16", ""))))
    assert desk.due() == ["a.pdf", "b.pdf"]


def test_due_row_says_when_only_the_extension_speaks(desk):
    desk.ingest(droid((1, "/a.pdf", "File", "Extension", "fmt/16")))
    assert "extension only" in desk.archive.due()[0].reason


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (siegfried("json", ("a", ("fmt/16", "")))[:-9], "JSON is not valid"),
        ('{"siegfried": 1, "files": [1]}', "Entry 1"),
        (siegfried("json"), "lists no files"),
        ("siegfried: &a [1]\nx: *a", "aliases"),
        (siegfried("yaml", ("a", ("fmt/16", "x")))[:-2], "YAML is not valid"),
        (droid((1, "/a.pdf", "File", "Signature", "fmt/16"))[:-60], "stops before"),
    ],
    ids=range(6),
)
def test_broken_report_is_refused(content, cause):
    with pytest.raises(InputError, match=cause):
        drafts(content)


@needs_samples
@pytest.mark.parametrize(
    "name", first_are_quick(1, ["droid-gui-m.csv", "droid-gui-s.csv", "sf.csv", "sf.json", "sf.yaml"])
)
def test_each_real_report_holds_three_pdf_1_2_files(desk, name):
    assert desk.ingest(SAMPLES / "identification" / f"ipres-{name}").files == 2190
    assert [item.file for item in desk.archive.due() if item.puid == "fmt/16"] == [
        "PS55.pdf",
        "pdf12acrobat3.PDF",
        "ps5PDF.pdf",
    ]


@pytest.mark.parametrize(
    "master", ["<file>w1.tif</file>", '<ownerSuppliedName>w1</ownerSuppliedName><role value="ARCHIVAL MASTER"/>']
)
def test_drs_batch_with_a_derivative(master):
    made = record(
        drs(
            drs_relation("<file>w1.jpg</file>", master),
            drs_object("w1.jpg", "DELIVERABLE", fileFormat="JPEG"),
            drs_object(),
        )
    )
    copy, original = made.files()
    assert_has(made.root, objectIdentifier="w1", owner="OIS")
    assert_has(copy, derivedFrom=original.iri, use="Deliverable", supersedes="")
    assert_has(
        original,
        use="Archival master",
        created="2000-03-19",
        width="30",
        height="20",
        bitsPerSample="8,8,8",
        compression="Uncompressed",
        access="public",
    )


def test_later_drs_batch_does_not_replace_an_earlier_one():
    assert record(drs(drs_object())).key != record(drs(drs_object("w1.jpg"), name="batch-2")).key


def test_json_report_is_known_with_its_keys_in_any_order(desk):
    file = {"matches": [{"id": "fmt/16", "basis": "byte match " * 500}], "filename": "a.pdf", "filesize": 9}
    desk.ingest(json.dumps({"files": [file], "siegfried": "1.11"}))
    assert desk.due() == ["a.pdf"]


def test_droid_matches_in_numbered_columns_count(desk):
    report = droid((1, "/a.pdf", "File", "Signature", "fmt/18", "fmt/16"), (2, "/b.pdf", "File", "Signature", "fmt/16"))
    desk.ingest(report.replace("FORMAT_VERSION", "FORMAT_VERSION,PUID1,MIME_TYPE1,FORMAT_NAME1,FORMAT_VERSION1"))
    assert (desk.due(), [item.reason for item in desk.archive.uncertain()]) == (
        ["b.pdf"],
        ["ambiguous: may be PDF 1.2 or PDF 1.4"],
    )


def test_droid_report_that_has_lost_a_match_is_still_ambiguous(desk):
    desk.ingest(droid((1, "/a.pdf", "File", "Signature", "fmt/18", "fmt/16")).replace(",fmt/16,,,", ""))
    assert [item.file for item in desk.archive.uncertain()] == ["a.pdf"]


def test_droid_export_without_paths_keeps_namesakes_apart(desk):
    desk.ingest(
        "NAME,METHOD,SIZE,FORMAT_COUNT,PUID,EXTENSION_MISMATCH\n"
        + "".join(f"a.pdf,Signature,{size},1,fmt/16,false\n" for size in (1, 2, 2))
    )
    assert desk.due() == ["a.pdf"] * 3


def test_pdf_that_a_tool_took_for_text_cannot_be_judged(desk):
    warning = "match on text only; extension mismatch"
    desk.ingest(siegfried("json", ("cut.pdf", ("x-fmt/111", warning)), ("run.log", ("x-fmt/111", warning))))
    assert [(item.file, item.reason) for item in desk.archive.uncertain()] == [
        ("cut.pdf", "ambiguous: may be PDF or Plain Text")
    ]
