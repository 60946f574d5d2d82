"""An edit outlasts a correction if that is asked for, and is never lost without being named."""

import pytest

from pmld.errors import ConflictError
from tests.support.edits import add_file, codes, delete_file, said, set_value, update
from tests.support.records import nlnz, nlnz_file, row, sheet
from tests.support.shelf import assert_sound, damage, failures, last_entry, md5, pdf, pdfs, report_of, shelf

OBJECT = "?x a pmld:Object ."
FILE = "?x a pmld:File ."
CAPTURE = "?x a pmld:PmdoCapture ."


def record_with(*names, **changes):
    return nlnz(ObjectComposition="complex", Files="".join(map(nlnz_file, names)), **changes)


def correct(desk, content, **options):
    """The same source again. A dry run must say all that the real one does."""
    path = desk.write(content, "source")
    foreseen = desk.ingest(path, dry_run=True, **options)
    report = desk.ingest(path, **options)
    assert foreseen.remarks == report.remarks
    return report


def test_deleted_file_stays_deleted_while_the_sources_new_file_arrives(desk):
    correct(desk, record_with("a.pdf", "b.pdf"))
    delete_file(desk, "b.pdf")
    report = correct(desk, record_with("a.pdf", "b.pdf", "c.pdf"), keep_edits=True)
    assert (desk.due(), codes(report), "updated in 1 field" in said(report)) == (
        ["a.pdf", "c.pdf"],
        ["edit-kept"],
        True,
    )
    report = correct(desk, record_with("a.pdf", "b.pdf", "c.pdf", Quirks="Torn"))
    assert (desk.due(), codes(report)) == (["a.pdf", "b.pdf", "c.pdf"], ["edit-overwritten"])
    assert_sound(desk)


def test_added_file_stays_while_the_sources_dropped_file_goes(desk):
    correct(desk, record_with("a.pdf", "b.pdf"))
    add_file(desk, "hand.pdf")
    correct(desk, record_with("a.pdf"), keep_edits=True)
    assert desk.due() == ["a.pdf", "hand.pdf"]
    assert "becomes nothing" in said(correct(desk, record_with("a.pdf", Quirks="Torn")))
    assert desk.due() == ["a.pdf"]
    assert_sound(desk)


def test_added_file_is_not_doubled_when_the_source_lists_it_too(desk):
    correct(desk, record_with("a.pdf"))
    add_file(desk, "hand.pdf")
    correct(desk, record_with("a.pdf", "hand.pdf"), keep_edits=True)
    assert desk.due() == ["a.pdf", "hand.pdf"]
    assert_sound(desk)


def test_edit_is_named_again_once_its_overwriting_is_undone(desk):
    correct(desk, sheet(row()))
    set_value(desk, OBJECT, "name", '"Mine"')
    assert codes(correct(desk, sheet(row(Bit_Depth="8")))) == ["edit-overwritten"]
    desk.archive.undo(last_entry(desk))
    assert codes(desk.ingest(desk.folder / "source", dry_run=True)) == ["edit-overwritten"]
    correct(desk, sheet(row(Bit_Depth="8")), keep_edits=True)
    assert (desk.values("name"), desk.values("bitDepth")) == (["Mine"], ["8"])


def test_undone_edit_is_no_edit(desk):
    correct(desk, sheet(row()))
    set_value(desk, OBJECT, "name", '"Mine"')
    correct(desk, sheet(row(Bit_Depth="8")), keep_edits=True)
    desk.archive.undo(3)
    assert codes(correct(desk, sheet(row(Title_of_Original="Theirs")))) == []


@pytest.mark.parametrize("first_had", ["Scanner", ""])
def test_two_access_files_merge_apart(desk, first_had):
    def rows(hardware):
        first = row(use="Access", Checksum="a" * 32, Capture_Hardware=first_had)
        return sheet(first, row(use="Access", Checksum="b" * 32, Capture_Hardware=hardware))

    correct(desk, rows("Scanner"))
    set_value(
        desk, f'?f pmld:checksum/pmld:checksumValue "{"a" * 32}" ; pmld:hasProcess ?x .', "hardwareUsed", '"Camera"'
    )
    assert codes(correct(desk, rows("Drum"), keep_edits=True)) == ["edit-kept"]
    query = "SELECT ?sum ?used { ?f pmld:checksum/pmld:checksumValue ?sum ; pmld:hasProcess/pmld:hardwareUsed ?used }"
    assert desk.select(query) == [("a" * 32, "Camera"), ("b" * 32, "Drum")]


@pytest.mark.parametrize("term", ["fileName", "use"])
def test_edit_outlasts_the_renaming_of_its_file(desk, term):
    correct(desk, sheet(row(), row(use="Thumbnail")))
    set_value(desk, '?f pmld:use "Master" ; pmld:hasProcess ?x .', "performedBy", '"Bindery"')
    set_value(desk, '?x pmld:use "Master" .', term, '"Access"')
    correct(desk, sheet(row(Bit_Depth="8"), row(use="Thumbnail")), keep_edits=True)
    assert (desk.values("performedBy"), "Access" in desk.values(term)) == (["Bindery", "Studio"], True)
    assert desk.values("bitDepth") == ["24", "8"]


def test_edit_follows_a_file_that_the_source_renames(desk):
    correct(desk, nlnz(Files=nlnz_file("a.pdf", FileIdentifier=None)))
    set_value(desk, FILE, "mimeType", '"application/x-pdf"')
    for size in (1000, 7):
        correct(desk, nlnz(Files=nlnz_file("b.pdf", FileIdentifier=None, Size=size)), keep_edits=True)
        assert (desk.values("fileName"), desk.values("mimeType")) == (["b.pdf"], ["application/x-pdf"])


def test_two_facts_of_one_cell_merge_apart(desk):
    correct(desk, sheet(row(Dimensions="100 x 200")))
    set_value(desk, FILE, "height", 150)
    correct(desk, sheet(row(Dimensions="100 x 300")), keep_edits=True)
    assert (desk.values("height"), desk.values("width")) == (["150"], ["300"])


def test_kept_date_of_a_file_is_its_captures_too(desk):
    correct(desk, sheet(row()))
    set_value(desk, FILE, "created", '"2007-01-02"^^xsd:date')
    assert codes(correct(desk, sheet(row(Bit_Depth="8")), keep_edits=True)) == ["edit-kept"]
    assert (
        desk.select(f"SELECT ?when {{ {CAPTURE} ?x pmld:completed ?when }}") == desk.values("created") == ["2007-01-02"]
    )


def test_edit_of_a_file_that_the_source_drops_is_named(desk):
    correct(desk, record_with("a.pdf", "b.pdf"))
    set_value(desk, '?x pmld:fileName "b.pdf" .', "size", 7)
    assert codes(correct(desk, record_with("a.pdf"), keep_edits=True)) == ["edit-part-dropped"]


def test_edit_that_the_source_has_caught_up_with_is_over(desk):
    correct(desk, nlnz(Quirks="Old"))
    set_value(desk, OBJECT, "quirks", '"New"')
    assert codes(correct(desk, nlnz(Quirks="New"))) == []
    assert codes(correct(desk, nlnz(Quirks="Newer"))) == []


def test_edit_is_still_one_after_an_export_has_come_back(desk):
    correct(desk, nlnz(Quirks="Old"))
    set_value(desk, OBJECT, "quirks", '"Mine"')
    desk.archive.export_records("nlnz", path := desk.folder / "out.xml")
    assert desk.ingest(path.read_text("utf-8").replace(">MS-1<", ">MS-2<")).updated == 1
    correct(desk, nlnz(Quirks="Old", Comments="Later"), keep_edits=True)
    assert (desk.values("quirks"), desk.values("comments")) == (["Mine"], ["Later"])


def test_strict_run_takes_a_record_that_a_kept_edit_fixes(desk):
    correct(desk, nlnz(Name=None))
    set_value(desk, OBJECT, "name", '"Mine"')
    assert correct(desk, nlnz(Name=None, Quirks="Torn"), strict=True).skipped == 1
    assert correct(desk, nlnz(Name=None, Quirks="Torn"), strict=True, keep_edits=True).updated == 1


@pytest.mark.parametrize("keep", [False, True])
def test_correction_of_a_report_names_or_keeps_the_edits_of_its_files(desk, keep):
    folder = pdfs(desk, "a.pdf", "b.pdf")
    desk.ingest(path := desk.write(report_of(folder), "report.json"))
    set_value(desk, '?x pmld:fileName "a.pdf" .', "format", "<id/format/fmt-18>")
    path.write_text(path.read_text().replace('"filesize"', '"modified": "2020-01-01T00:00:00Z", "filesize"'))
    report = desk.ingest(path, keep_edits=keep)
    assert (codes(report), desk.due()) == (
        (["edit-kept"], ["b.pdf"]) if keep else (["edit-overwritten"], ["a.pdf", "b.pdf"])
    )


@pytest.mark.parametrize("how", ["accept", "scan"])
def test_format_that_was_set_by_hand_outlasts_an_accepted_change(desk, how):
    folder = shelf(desk, {"odd.zork": b"\x00\x01\x02 nothing known"})
    desk.archive.scan(folder)
    set_value(desk, FILE, "format", "<id/format/fmt-16>")
    shelf(desk, {"odd.zork": b"\x00\x01\x03 nothing known"})
    desk.archive.fixity(folder)
    if how == "accept":
        desk.archive.accept("odd.zork", reason="Meant")
    else:
        desk.archive.scan(folder, replace=True)
    assert (desk.due(), failures(desk)) == (["odd.zork"], [])
    shelf(desk, {"odd.zork": pdf(1.7)})
    assert "was set by hand to PDF 1.2" in " ".join(desk.archive.accept("odd.zork", reason="Meant"))
    assert desk.due() == []
    assert_sound(desk)


def test_accepted_checksum_is_an_edit_of_the_record(desk):
    folder = pdfs(desk, "a.pdf")
    recorded = md5((folder / "a.pdf").read_bytes())
    correct(desk, sheet(row("a", Checksum=recorded)))
    desk.archive.fixity(folder)
    damage(folder / "a.pdf")
    desk.archive.accept(folder / "a.pdf", reason="Meant")
    assert codes(correct(desk, sheet(row("a", Checksum=recorded, Bit_Depth="8")), keep_edits=True)) == ["edit-kept"]
    assert desk.archive.fixity(folder).counts()["intact"] == 1


@pytest.mark.parametrize(
    "record",
    [lambda id, name: sheet(row(id, Title_of_Original=name)), lambda id, name: nlnz(id, Name=name)],
    ids=["pmdo", "nlnz"],
)
def test_record_does_not_replace_another_whose_id_was_edited_to_its_own(desk, record):
    desk.ingest(record("mill004", "Ledger"))
    set_value(desk, OBJECT, "objectIdentifier", '"mill040"')
    before = desk.export()
    report = desk.ingest(record("mill040", "Map"))
    assert (report.skipped, report.remarks[0].code, desk.export()) == (1, "id-taken-by-edit", before)


def test_record_does_not_replace_another_that_once_had_its_id(desk):
    desk.ingest(sheet(row("mill004", Title_of_Original="Ledger")))
    set_value(desk, OBJECT, "objectIdentifier", '"mill040"')
    assert desk.ingest(sheet(row("mill004", Title_of_Original="Map"))).skipped == 1
    assert desk.values("name") == ["Ledger"]


def test_edits_are_told_apart_from_sources_whatever_the_clock_says(desk, stopped_clock):
    correct(desk, nlnz(Quirks="Old"))
    correct(desk, nlnz(Quirks="Corrected"))
    update(desk, 'INSERT { ?o pmld:comments "Mine" } WHERE { ?o a pmld:Object }')
    assert codes(correct(desk, nlnz(Quirks="Old"), keep_edits=True)) == ["edit-kept"]
    assert (desk.values("quirks"), desk.values("comments")) == (["Old"], ["Mine"])


def test_deleted_file_does_not_come_back_into_a_removed_object(desk):
    correct(desk, record_with("a.pdf", "b.pdf"))
    delete_file(desk, "b.pdf")
    deletion = last_entry(desk)
    desk.archive.remove("1", "Returned")
    removal = last_entry(desk)
    with pytest.raises(ConflictError, match=rf"depend on it: {removal} \(remove"):
        desk.archive.undo(deletion)
    assert desk.due() == []
    desk.archive.undo(removal)
    desk.archive.undo(deletion)
    assert desk.due() == ["a.pdf", "b.pdf"]


@pytest.mark.parametrize("keep", [False, True])
def test_edit_of_a_migrations_result_is_no_business_of_the_source(desk, keep):
    correct(desk, nlnz(Files=nlnz_file("a.pdf")))
    desk.archive.migrated("a.pdf", desk.write(pdf(1.7), "new/b.pdf"))
    set_value(desk, '?x pmld:fileName "b.pdf" .', "title", '"Mine"')
    assert codes(correct(desk, nlnz(Files=nlnz_file("a.pdf"), Quirks="New"), keep_edits=keep)) == []
    assert desk.values("title") == ["Mine"]


def test_summary_counts_the_files_that_are_stored(desk):
    correct(desk, record_with("a.pdf", "b.pdf"))
    delete_file(desk, "b.pdf")
    assert correct(desk, record_with("a.pdf", "b.pdf", "c.pdf"), keep_edits=True).files == 2


def test_dropped_file_does_not_come_back_beside_the_one_that_was_added_for_it(desk):
    correct(desk, record_with("a.pdf", "b.pdf"))
    correct(desk, record_with("a.pdf"))
    add_file(desk, "b.pdf")
    with pytest.raises(ConflictError, match=r"depend on it: 4 \(update"):
        desk.archive.undo(3)
    desk.archive.undo(4)
    desk.archive.undo(3)
    assert desk.due() == ["a.pdf", "b.pdf"]
    with pytest.raises(ConflictError, match=r"depend on it: 6 \(undo"):
        desk.archive.undo(5)
