"""Rosetta, Preservica, FITS, JHOVE and Access."""

import lzma
import shutil

import pytest

from pmld.errors import InputError
from pmld.formats.identify import identify
from pmld.formats.registry import registry
from pmld.model.terms import EVENT_TYPE
from pmld.readers.sheets import databases
from tests.support.desk import SAMPLES, needs_samples
from tests.support.mapping import assert_has, document, drafts, record
from tests.support.packages import (
    CASES,
    MASTER,
    asset,
    fits,
    generation,
    jhove_output,
    rep_info,
    rosetta,
    rosetta_file,
    xip,
)
from tests.support.shelf import counted, md5, pdfs

needs_mdbtools = pytest.mark.skipif(not shutil.which("mdb-export"), reason="mdbtools is not installed")
DATABASE = lzma.decompress((CASES.parent / "pmdo.accdb.xz").read_bytes())
"""A table of staff, and one of 300 invented PMDO rows."""


def superseded(made):
    return sorted(made.node(old).text("fileName") for file in made.files() for old in file.links("supersedes"))


def judged(content):
    """The format of the one file, or a list of what it may be."""
    (file,) = record(content).files()
    labels = sorted(entry.label for entry in identify(file, registry()))
    return labels[0] if "format" in file.facts else labels


def test_rosetta_takes_the_role_and_the_format_from_dnx():
    checks = [
        {"eventIdentifierValue": 27, "eventType": "VALIDATION", "eventDescription": "Fixity check performed on file"}
        | {"eventDateTime": "2011-02-01 13:03:53", "eventOutcome1": "SUCCESS", "eventOutcomeDetail1": algorithm}
        for algorithm in ("MD5", "SHA1")
    ]
    (draft,) = drafts(rosetta((MASTER, rosetta_file(event=checks, inhibitors={"inhibitorKey": "x"}))))
    (file,) = draft.record.files()
    assert_has(draft.root, schema="rosetta", objectIdentifier="IE1", name="Tide tables")
    assert_has(file, use="PRESERVATION_MASTER", declaredPuid="fmt/16", size="10")
    assert [event.text("eventType") for event in draft.record.parts(file, "hasProcess")] == [EVENT_TYPE + "fix"] * 2
    assert "inhibitors/inhibitorKey" in draft.unmapped


@pytest.mark.parametrize(
    ("changes", "expected"),
    [({"RevisionNumber": 2}, ["a.pdf"]), ({}, []), ({"RevisionNumber": 2, "preservationType": "DERIVATIVE_COPY"}, [])],
)
def test_only_a_later_revision_of_the_master_takes_over(changes, expected):
    later = MASTER | {"derivedFromId": "REP1"} | changes
    assert superseded(record(rosetta((MASTER, rosetta_file()), (later, rosetta_file("b.pdf", "fmt/354"))))) == expected


def test_deposits_with_one_title_stay_apart():
    assert len({record(rosetta((MASTER, rosetta_file(digits=digit * 32)), pid="")).key for digit in "ab"}) == 2


@pytest.mark.parametrize("version", ["6.4", "7.7"])
def test_only_an_active_generation_is_current(desk, version):
    first = asset("i1", "c1", "c2") + generation(active=False) + generation("a-new.pdf", "fmt/354")
    second = asset("i2", "c3") + generation("c.pdf", content="c3")
    report = desk.ingest(xip(first, generation("b.pdf", content="c2", active=False), second, version=version))
    assert (report.new, counted(desk), desk.due()) == (2, (3, 1), ["c.pdf"])
    assert [(r.rule, r.value) for r in desk.archive.validate()] == [("preservica-no-active-generation", "c2/b.pdf")]


def test_xip_loses_no_bitstream_and_no_event():
    action = '<EventAction><Event type="Ingest"><User>Registry</User></Event><Date>2020-01-02T03:04:05Z</Date><Entity>c1</Entity></EventAction>'
    stray = generation("z.pdf", content="c9").partition("</Generation>")[2]
    known, rest = drafts(xip(asset(), generation(), stray, action))
    (process,) = known.record.parts(known.record.files()[0], "hasProcess")
    assert_has(process, eventType=EVENT_TYPE + "ing", performedBy="Registry", completed="2020-01-02T03:04:05Z")
    assert_has(rest.record.files()[0], fileName="z.pdf", size="10", unlisted="true")


PDF = "Portable Document Format"


@pytest.mark.parametrize(
    ("identities", "expected"),
    [
        ([(PDF, "fmt/16", "1.2")], "PDF 1.2"),
        ([(PDF, None, "1.2")], "PDF 1.2"),
        ([(PDF, "fmt/18", "1.4", "1.2")], ["PDF 1.2", "PDF 1.4"]),
        ([(PDF, "fmt/16", "1.2"), ("Tagged Image File Format", None)], ["PDF 1.2", "TIFF"]),
        ([("PDF/A", "fmt/354", "1b"), (PDF, None, "1.4")], "PDF/A-1b"),
        ([("Unknown Binary", None)], []),
    ],
)
def test_fits_settles_a_format_only_if_its_tools_agree(identities, expected):
    assert judged(fits(*identities)) == expected


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, "PDF 1.2"),
        ({"status": "Not well-formed"}, "PDF 1.2"),
        ({"status": "Not well-formed", "signed": False, "version": ""}, []),
        ({"format": "bytestream", "version": ""}, []),
    ],
)
def test_jhove_names_a_format_only_for_a_file_that_has_it(changes, expected):
    assert judged(jhove_output(rep_info(**changes))) == expected


def test_jhove_on_namesakes_in_two_folders_gives_two_reports():
    assert len({record(jhove_output(rep_info("a%20b.pdf", size=size))).key for size in (5, 6)}) == 2
    assert_has(record(jhove_output(rep_info("a%20b.pdf"))).files()[0], fileName="a b.pdf")


def test_fits_and_jhove_are_reports_of_the_scanned_file(desk):
    path = pdfs(desk, "a.pdf") / "a.pdf"
    size = path.stat().st_size
    desk.archive.scan(path.parent)
    seen = fits(path=path.as_posix()).replace("a" * 32, md5(path.read_bytes())).replace(">5<", f">{size}<")
    assert desk.ingest(seen, jhove_output(rep_info(path.as_uri(), size=size))).new == 2
    assert counted(desk) == (1, 1)


@needs_mdbtools
def test_access_database_gives_every_row():
    source = document(DATABASE)
    made = drafts(DATABASE)
    assert sorted(draft.root.text("objectIdentifier") for draft in made) == [f"{n:05}" for n in range(1, 301)]
    first = next(draft for draft in made if draft.root.text("objectIdentifier") == "00001")
    assert_has(first.root, name='Müller\'s "café", 1908')
    assert_has(first.record.files()[0], created="2006-03-04", compressed="false", declaredFormat="PDF 1.2")
    assert [sheet.name for sheet in databases.sheets(source)] == ["Staff", "Preservation Metadata"]


@needs_mdbtools
@pytest.mark.parametrize("lost", [4096, 30_000, 300_000])
def test_access_database_that_is_cut_off_is_refused(lost):
    with pytest.raises(InputError, match="Access database"):
        drafts(DATABASE[:-lost])


def test_without_mdbtools_the_message_says_how_to_get_it(monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(InputError, match=r"External Data, Export, Excel.*apt install mdbtools"):
        drafts(DATABASE)


@needs_samples
@needs_mdbtools
@pytest.mark.parametrize(("name", "rows"), [("delColTestV2000", 2), ("overflowTestV2000", 7), ("testV1997", 2)])
def test_real_databases_give_their_rows_and_no_records(name, rows):
    content = (SAMPLES / "access" / f"{name}.mdb").read_bytes()
    assert {sheet.name: len(list(sheet.rows)) - 1 for sheet in databases.sheets(document(content))}["Table1"] == rows
    with pytest.raises(InputError, match="No table of this Access database"):
        drafts(content)


@pytest.mark.parametrize(("written", "name"), [(b"a\x03b.pdf", "ab.pdf"), (b"a\x83b.pdf", "a\\x83b.pdf")])
def test_odd_name_costs_jhove_only_a_remark(written, name):
    (draft,) = drafts(jhove_output(rep_info("/Ångström.pdf"), rep_info("/@")).encode().replace(b"@", written))
    assert ({file.text("fileName") for file in draft.record.files()}, len(draft.notes)) == ({"Ångström.pdf", name}, 1)
