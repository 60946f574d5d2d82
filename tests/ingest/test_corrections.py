import getpass

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.desk import Desk
from tests.support.records import (
    as_csv,
    extracted,
    grid,
    lmer,
    lmer_file,
    lmer_process,
    mets,
    nlnz,
    nlnz_file,
    nlnz_process,
    row,
    sheet,
    wrapped,
)


def test_same_records_in_another_form_change_nothing(desk):
    desk.ingest(nlnz(), sheet(row()))
    before = desk.export()
    again = [nlnz().encode("utf-16"), as_csv(grid(row(Resolution="600 dpi")), delimiter="\t"), nlnz(), sheet(row())]
    assert desk.ingest(*again).counts() == {
        "new": 0,
        "updated": 0,
        "unchanged": 4,
        "skipped": 0,
        "flagged": 0,
        "unreadable": 0,
        "files": 0,
    }
    assert desk.export() == before


def test_correction_replaces_the_record_at_its_iri_and_is_recorded(desk):
    desk.ingest(nlnz(Quirks="Smudged"))
    iri = desk.select("SELECT ?o { ?o a pmld:Object }")
    desk.run("ingest", desk.write(nlnz(Name="Annual report", Comments="New")), "--by", "Registry")
    assert (desk.select("SELECT ?o { ?o a pmld:Object }"), desk.values("name"), desk.values("quirks")) == (
        iri,
        ["Annual report"],
        [],
    )
    assert desk.changes("1") == [
        ("NLNZ 1.1 Name of Object", "Report 1", "Annual report"),
        ("NLNZ 1.15 Quirks", "Smudged", ""),
        ("NLNZ 1.19 Comments", "", "New"),
    ]
    desk.ingest(nlnz(Quirks="Smudged"))
    assert sorted(event["who"] for event in desk.json("history", iri[0])) == sorted(["Registry", getpass.getuser()] * 3)


@pytest.mark.parametrize(
    ("before", "after", "change"),
    [
        (nlnz(), nlnz(Files=nlnz_file("report-1.pdf", version="1.4")), ("NLNZ 3.10 File Format Version", "1.2", "1.4")),
        (
            nlnz(),
            nlnz(Files=nlnz_file("b.pdf", FileIdentifier="1-report-1")),
            ("NLNZ 3.4 File Name and Extension", "report-1.pdf", "b.pdf"),
        ),
        (nlnz(Files=nlnz_file(Size="big")), nlnz(Files=nlnz_file()), ("NLNZ 3.6 File Size", "big", "1000")),
        (
            nlnz(Processes=nlnz_process()),
            nlnz(Processes=nlnz_process(Process="Read")),
            ("NLNZ 2.2 Process", "Checked", "Read"),
        ),
        (extracted(id=1), extracted(id=1, Size=5), ("NLNZ 3.6 File Size", "1000", "5")),
        (sheet(row("1", Checksum="a" * 32)), sheet(row("1", Checksum="b" * 32)), ("PMDO Checksum", "a" * 32, "b" * 32)),
        (sheet(row("1")), sheet(row("1", Resolution="300")), ("PMDO Resolution", "600", "300")),
        (
            sheet(row("1")),
            sheet(row("1", Digital_Creation_Date="20060315")),
            ("PMDO Digital Creation Date", "2006-03-14", "2006-03-15"),
        ),
    ],
    ids=lambda value: value[0] if isinstance(value, tuple) else "",
)
def test_one_changed_field_is_one_modification(desk, before, after, change):
    desk.ingest(before)
    assert desk.ingest(after).updated == 1
    assert desk.changes("1") == [change]


def test_dropped_file_leaves_no_triples_and_is_described_in_the_history(desk):
    desk.ingest(
        lmer(files=lmer_file("a.pdf") + lmer_file("b.tif", "TIFF", fileIdentifier="f2", contentType="image/tiff"))
    )
    desk.ingest(lmer(files=lmer_file("a.pdf")))
    assert (desk.values("fileName"), len(desk.values("checksumValue"))) == (["a.pdf"], 1)
    assert "TIFF" not in desk.values("formatName")
    assert "File name: b.tif" in desk.changes("obj1")[0][1]


def test_identifiers_that_look_alike_stay_distinct(desk):
    names = ["ab-1", "AB-1", "ab_1", "ab 1", "аb-1", "ab/1", "ab%2F1", "写真", "图片"]
    assert desk.ingest(sheet(*map(row, names))).new == len(names)


def test_two_records_with_one_identity_in_a_run_are_reported(desk):
    first, second = desk.write(nlnz(), "a.xml"), desk.write(nlnz(Name="Other"), "b.xml")
    for _ in range(2):
        done = desk.run("ingest", first, second, status=1)
        assert "1 skipped" in done.stdout
        assert "b.xml" in done.stderr and "same identity as a different record in" in done.stderr
    assert desk.values("name") == ["Report 1"]
    assert desk.run("log").stdout.count("same identity") == 2


def test_unrelated_record_with_the_same_number_does_not_replace(desk):
    desk.ingest(nlnz())
    stranger = nlnz(7, ID=1)
    assert "--collection" in desk.ingest(stranger).remarks[0].message
    assert desk.ingest(stranger, collection="Museum").new == 1
    assert desk.values("name") == ["Report 1", "Report 7"]
    assert "fits 2 objects" in desk.run("history", "1", status=2).stderr
    assert desk.ingest(stranger, replace=True).updated == 1


def test_strict_refuses_only_what_does_not_conform(desk):
    desk.run("ingest", "--strict", desk.write(wrapped(nlnz(1), nlnz(2, Name=None))), status=1)
    assert desk.values("objectIdentifier") == ["1"]


def test_dry_run_counts_and_stores_nothing(desk):
    assert desk.ingest(nlnz(), dry_run=True).new == 1
    assert not desk.store.exists()
    desk.ingest(nlnz())
    report = desk.ingest(nlnz(Name="Changed"), nlnz(2), dry_run=True)
    assert (report.new, report.updated, desk.values("name")) == (1, 1, ["Report 1"])


@pytest.mark.parametrize(
    "element", ["1.16", "NLNZ 1.16", "MetadataRecordCreator", "metadata record creator", "recordCreator"]
)
def test_set_fills_gaps_and_never_overwrites(desk, element):
    desk.ingest(nlnz(1), nlnz(2, MetadataRecordCreator=""), supply={element: "Registry"})
    assert desk.select(
        "SELECT ?who ?mark { ?o pmld:recordCreator ?who ; pmld:conforms true OPTIONAL { ?o pmld:suppliedAtIngest ?mark } }"
    ) == [
        ("Archive", None),
        ("Registry", "https://w3id.org/pmld/ns#recordCreator"),
    ]


def test_supplied_value_outlives_a_plain_ingest_of_the_same_file(desk):
    path = desk.write(nlnz(MetadataRecordCreator=None))
    assert [desk.ingest(path, supply=supply).updated for supply in ({}, {"1.16": "Registry"}, {})] == [0, 1, 0]
    assert desk.values("recordCreator") == ["Registry"]


@pytest.mark.parametrize(
    ("setting", "said"), [("Creater=x", "nearest"), ("1.6=soon", "not a date"), ("1.16", 'no "="')]
)
def test_wrong_set_is_wrong_usage(desk, setting, said):
    assert said in desk.run("ingest", desk.write(nlnz()), "--set", setting, status=2).stderr


def test_source_gives_each_version_byte_for_byte(desk):
    versions = [nlnz().encode("utf-16"), nlnz(Name="Changed").encode() + b"\r\n"]
    for content in versions:
        desk.ingest(content)
    assert [desk.run("source", "1", "--earlier", n, text=False).stdout for n in (1, 0)] == versions


def test_removed_object_leaves_a_tombstone_until_it_is_brought_back(desk):
    desk.ingest(path := desk.write(nlnz()))
    (iri,), (file,) = desk.select("SELECT ?o { ?o a pmld:Object }"), desk.values("hasFile")
    desk.run("remove", "report-1.pdf", "--reason", "Deposited in error")
    assert (desk.due(), desk.values("fileName"), desk.ingest(path).skipped) == ([], [], 1)
    with desk.serving() as server:
        for address, accept in ((iri, "text/html"), (iri, "text/turtle"), (file, "text/html")):
            answer = server.get(address, accept, allow_redirects=False)
            assert (answer.status_code, "Deposited in error" in answer.text) == (410, True)
        assert desk.ingest(path, replace=True).updated == 1
        assert server.get(iri).status_code == 200
    assert (desk.due(), len(desk.changes("1"))) == (["report-1.pdf"], 2)


def test_rebase_gives_the_graph_that_the_new_address_would_have_had(desk, other):
    records = [nlnz(Comments="See http://localhost:8000/id/x"), lmer(more=lmer_process(oldObjectIdentifier="a"))]
    desk.ingest(*records)
    desk.run("rebase", "https://example.org/catalogue")
    other.settings('base_url = "https://example.org/catalogue/"')
    other.ingest(*records)
    assert desk.export() == other.export()
    assert desk.ingest(*(content + " " for content in records)).unchanged == 2
    desk.settings('base_url = "https://example.net/"')
    assert "pmld rebase" in desk.run("ingest", desk.write(nlnz(2)), status=2).stderr


POOL = [
    *(
        nlnz(1),
        nlnz(2, Files=nlnz_file(format="Zork")),
        extracted(),
        lmer("a"),
        mets(),
        sheet(row(), row(use="Access")),
    ),
    lmer("b", more=lmer_process(oldObjectIdentifier="a")),
    mets(2, "<oldObjectVersion>1</oldObjectVersion>"),
]


@settings(max_examples=8)
@given(st.lists(st.lists(st.sampled_from(POOL), min_size=1, max_size=4), min_size=2, max_size=4))
@pytest.mark.slow
def test_any_order_of_ingest_gives_the_same_graph(tmp_path_factory, runs):
    stepwise, at_once = (Desk(tmp_path_factory.mktemp("order")) for _ in range(2))
    for contents in runs:
        stepwise.ingest(*contents)
    at_once.ingest(*sorted({content for contents in runs for content in contents}))
    assert stepwise.export() == at_once.export()
    assert stepwise.archive.due() == at_once.archive.due()


def disc(puid, size, year):
    files = (("report.pdf", size, puid), ("readme.txt", 512, "x-fmt/111"))
    rows = ([f"D:/{name}", "Signature", length, f"{year}-01-01", 1, found] for name, length, found in files)
    return as_csv([["FILE_PATH", "METHOD", "SIZE", "LAST_MODIFIED", "FORMAT_COUNT", "PUID"], *rows])


@pytest.mark.parametrize(
    ("stored", "stranger"),
    [
        (nlnz(), nlnz(7, ID=1, Files=nlnz_file("report-1.pdf"))),
        (sheet(row(File_Format="PDF 1.2")), sheet(row(Title_of_Original="Map", Title_of_Digital="Map", Checksum=""))),
        (nlnz(), nlnz(7, ID=1, Name="Report 1", Files=nlnz_file(version="1.6"))),
        (
            extracted(FileDateTime="<Date>20010304</Date>"),
            extracted(FileDateTime="<Date>20050607</Date>", Size=7, version="1.4"),
        ),
        (
            sheet(row(File_Format="PDF 1.2", Title_of_Digital="", Checksum="")),
            sheet(row(Collection_Source="Jones papers", Digital_Creation_Date="20080709", Checksum="")),
        ),
        (disc("fmt/16", 100, 2001), disc("fmt/18", 900, 2005)),
        (lmer(objectVersion=2), lmer(files=lmer_file(format="PDF 1.4"), objectVersion=1)),
    ],
    ids=["same file name", "no checksum", "same name", "same path", "same title", "another disc", "earlier version"],
)
def test_one_small_likeness_does_not_make_a_correction(desk, stored, stranger):
    desk.ingest(stored)
    assert (desk.ingest(stranger).skipped, len(desk.due())) == (1, 1)


def test_correction_names_the_files_it_drops_and_the_checksums_it_changes(desk):
    desk.ingest(sheet(row(), row(use="Access")))
    said = desk.run("ingest", desk.write(sheet(row(use="Access", Checksum="b" * 32)))).stderr
    assert "no longer has: img1 (Master). The checksum has changed for: img1 (Access)." in said


def test_supplying_a_record_creator_does_not_make_a_second_object(desk):
    path = desk.write(lmer(metadataRecordCreator=None))
    desk.ingest(path)
    assert desk.ingest(path, supply={"metadataRecordCreator": "Depot"}).updated == 1


def test_correction_names_a_file_whose_size_changes(desk):
    desk.ingest(extracted())
    assert "The size has changed for: a.pdf." in desk.ingest(extracted(Size=5)).remarks[0].message


def test_ingest_names_each_edit_that_it_overwrites_and_can_keep_them(desk):
    desk.ingest(nlnz(Comments="Old", Quirks="Old"))
    desk.archive.update(
        "DELETE { ?o ?p 'Old' } INSERT { ?o ?p 'Mine' } WHERE { ?o ?p 'Old' }",
    )
    theirs = desk.write(nlnz(Comments="Old", Quirks="Theirs"))
    assert desk.run("ingest", theirs, "--dry-run").stderr.count("overwrites the edit of") == 2
    said = desk.run("ingest", theirs, "--keep-edits").stderr
    assert (said.count("overwrites the edit of"), desk.values("comments"), desk.values("quirks")) == (
        1,
        ["Mine"],
        ["Theirs"],
    )
    desk.ingest(nlnz(Comments="Old", Quirks="Later"), keep_edits=True)
    desk.archive.reread()
    assert (desk.values("comments"), desk.values("quirks")) == (["Mine"], ["Later"])
    desk.ingest(nlnz(Comments="Old", Quirks="Last"))
    assert desk.values("comments") == ["Old"]


def test_dry_run_flags_what_the_real_run_will_when_a_kept_edit_mends_a_record(desk):
    desk.ingest(nlnz(Name=None))
    desk.archive.update("INSERT { ?o pmld:name 'Mended' } WHERE { ?o a pmld:Object }")
    later = desk.write(nlnz(Name=None, Comments="Later"))
    assert desk.ingest(later, dry_run=True).flagged == 1
    assert [desk.ingest(later, keep_edits=True, dry_run=dry).flagged for dry in (True, False)] == [0, 0]
