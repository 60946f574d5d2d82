"""Export, edit, ingest: only what was edited changes."""

import csv
import io
import re
import zipfile

import pytest
from python_calamine import CalamineWorkbook

from pmld.exports.records import pmdo
from tests.support.exports import exported, facts, holdings
from tests.support.marks import first_are_quick
from tests.support.records import as_csv, lmer, mets, nlnz, row, sheet
from tests.support.shelf import assert_sound, counted, damage, failures, last_entry, pdf, pdfs, sheet_of


def rows_of(desk, **options):
    return list(
        csv.DictReader(io.StringIO(exported(desk, "pmdo.csv", **options)[0].read_text("utf-8-sig"), newline=""))
    )


def take(desk, rows, **options):
    return desk.ingest(as_csv([list(rows[0]), *(list(one.values()) for one in rows)]), **options)


@pytest.fixture
def held(desk):
    desk.ingest(
        sheet(row("001", File_Format="PDF 1.2"), row("001", "Access"), row("img2", Title_of_Original="=1+1")),
        collection="Museum",
    )
    desk.archive.update('INSERT { ?o pmld:comments "Fragile" } WHERE { ?o pmld:objectIdentifier "001" }')
    desk.archive.migrated(desk.archive.due()[0].file_iri, desk.write(pdf(1.7), "new.pdf"))
    return desk


def test_only_edited_cells_become_modifications(held):
    before, rows = held.changes("001"), rows_of(held)
    assert take(held, rows).unchanged == 2
    access, copy = (
        next(one for one in rows if test(one))
        for test in (lambda r: r["Purpose"] == "Access", lambda r: r["Title of Digital"].endswith("new.pdf"))
    )
    access["Purpose"], access["Bit Depth"], copy["Color Space"] = "Thumbnail", "8", "RGB"
    files = held.select("SELECT ?f { ?f a pmld:File }")
    report = take(held, rows[::-1])
    assert (report.updated, report.unchanged, report.new) == (1, 1, 0)
    assert sorted(change[1:] for change in held.changes("001") if change not in before) == [
        ("", "RGB"),
        ("24", "8"),
        ("Access", "Thumbnail"),
    ]
    assert (held.values("comments"), held.due(), held.select("SELECT ?f { ?f a pmld:File }")) == (
        ["Fragile"],
        [],
        files,
    )
    assert "=1+1" in held.values("name")
    assert_sound(held)


def test_cell_about_the_object_may_be_edited_in_one_of_its_rows(held):
    rows = rows_of(held)
    rows[1]["Title of Original"] = "Mended"
    take(held, rows)
    rows[1]["Project ID"] = ""
    take(held, rows)
    assert (held.values("name"), len(held.values("projectId"))) == (["=1+1", "Mended"], 1)


def test_older_sheet_undoes_no_later_work(held):
    rows, migration = rows_of(held), last_entry(held)
    held.archive.undo(migration)
    held.archive.update(
        'DELETE { ?o pmld:name ?n } INSERT { ?o pmld:name "Mended" } WHERE { ?o pmld:name ?n ; pmld:comments ?c }'
    )
    said = " ".join(remark.message for remark in take(held, rows).remarks)
    assert ("Mended" in held.values("name"), held.due()) == (True, ["001"])
    assert "does not come back" in said
    assert "stay as they are" in said


def test_changed_id_is_a_correction_and_a_copied_row_a_new_object(held):
    rows = rows_of(held)
    for one in rows[:-1]:
        one["Digital Object ID"] = "1"
    report = take(held, [*rows, rows[-1] | {"Digital Object ID": "img3"}], collection="Museum")
    assert (report.new, report.updated, report.unchanged) == (1, 1, 1)
    assert (held.values("objectIdentifier"), len(holdings(held))) == (["1", "img2", "img3"], 5)


def test_one_id_in_two_collections_and_a_long_history(held, other, monkeypatch):
    monkeypatch.setattr(pmdo, "LONGEST_CELL", 700)
    held.ingest(sheet(row("001", Title_of_Original="Another")), collection="Library")
    held.archive.update('INSERT { ?o pmld:quirks "Torn" ; pmld:owner "Us" } WHERE { ?o pmld:objectIdentifier "001" }')
    path, _ = exported(held, "pmdo.xlsx")
    cells = [cell for line in CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python() for cell in line]
    assert ({type(cell) for cell in cells}, "=1+1" in cells, "001" in cells) == ({str}, True, True)
    assert (other.ingest(path).new, facts(other)) == (3, facts(held))


def test_edit_in_the_xml_counts_before_the_supplement(desk):
    desk.ingest(nlnz(Name=None, MetadataRecordCreator=None), supply={"1.16": "Office"})
    text = exported(desk, "nlnz.xml")[0].read_text("utf-8").replace(">Office<", ">Registry<")
    assert desk.ingest(text).updated == 1
    assert ([change[1:] for change in desk.changes("1")], desk.values("suppliedAtIngest")) == (
        [("Office", "Registry")],
        [],
    )


def test_another_collection_gets_records_of_its_own(held):
    path, _ = exported(held, "pmdo.csv")
    assert (held.ingest(path, collection="Copy").new, held.due()) == (2, [])
    assert held.archive.reread().updated == 0


@pytest.mark.parametrize(
    "steps",
    ['[["set"]]', '[["new","id/object/x",{"size> <a":[1]}]]', '[["new","id/object/x",{"quirks":[["a> b"]]}]]', "["],
)
def test_damaged_supplement_is_told(desk, other, steps):
    desk.ingest(nlnz())
    text = re.sub(
        r'(<\?pmld {"key":"[^"]*").*\?>',
        lambda m: f'{m[1]},"steps":{steps}}}?>',
        exported(desk, "nlnz.xml")[0].read_text("utf-8"),
    )
    report = other.ingest(text)
    assert (report.unreadable, report.remarks[0].message[:5]) == (1, "Line ")


def test_lmer_goes_out_as_it_came_in(desk):
    desk.ingest(lmer(), mets())
    with zipfile.ZipFile(exported(desk, "lmer.zip")[0]) as packed:
        roots = [re.findall(rb"<(\w+)", packed.read(name))[0] for name in packed.namelist()]
    assert roots == [b"lmerObject", b"mets"]


def test_withheld_text_is_in_no_export(desk):
    desk.ingest(nlnz(AccessInhibitors="Password hunter2"))
    desk.ingest(nlnz(AccessInhibitors="Password hunter3"))
    for name in ("nlnz.xml", "lmer.xml", "pmdo.csv", "premis.xml"):
        assert b"hunter" not in exported(desk, name)[0].read_bytes()


def test_command_ends_with_the_account(desk):
    desk.ingest(nlnz(Quirks="Torn"), lmer())
    said = desk.run("export", "--schema", "lmer", "--object", "1", "--output", desk.folder / "out.xml").stdout
    assert re.search(r"^1 record with 1 file.*left out:.* 1  NLNZ 1.15 Quirks", said, re.DOTALL)
    said = desk.run("export", "--schema", "nlnz", "--output", desk.folder / "out.xml").stdout
    assert re.search(r"Essential in NLNZ.*1  NLNZ 1.2 Reference Number.*Object/ID has a value", said, re.DOTALL)
    for arguments, message in (
        (["--schema", "pmdo", "--output", "a.xml"], ".xlsx or .csv"),
        (["--schema", "mods", "--output", "a.xml"], "Choose one of"),
        (["--schema", "nlnz"], "--output"),
        (["--schema", "nlnz", "--output", desk.folder / "no/a.xml"], "cannot be written"),
        (["--schema", "nlnz", "--output", "a.xml", "--collection", "x"], "no collection"),
    ):
        assert message in desk.run("export", *arguments, status=2).stderr


def test_pages_offer_the_same_downloads(demo, site, tmp_path):
    (iri,) = demo.select('SELECT ?o { ?o pmld:objectIdentifier "101" }')
    for page, options in (
        (iri, {"object": iri}),
        ("objects?collection=county-museum", {"collection": "county-museum"}),
    ):
        links = re.findall(r'href="([^"]*export=(\w+)\.(\w+)[^"]*)"', site.get(page, "text/html").text)
        assert len(links) == 6
        for href, schema, suffix in links[2:5]:
            demo.archive.export_records(schema, target := tmp_path / f"out.{suffix}", **options)
            assert site.get(href.replace("&amp;", "&")).content == target.read_bytes()
        assert "No place in NLNZ" in site.get(links[-1][0].replace("&amp;", "&"), "text/html").text
    assert [site.get(path).status_code for path in ("objects?export=x", "formats?export=nlnz.xml")] == [400, 400]


def test_second_copy_of_a_sheet_keeps_the_corrections_of_the_first(held):
    first, second = rows_of(held), rows_of(held)
    first[-1]["Digital Creator"], second[-1]["Title of Original"] = "Bindery", "Mended"
    take(held, first)
    assert "stay as they are" in take(held, second).remarks[0].message
    assert [change[2] for change in held.changes("img2")] == ["Bindery", "Mended"]
    first[-1]["Digital Creator"] = "Lab"
    take(held, first)
    assert [change[2] for change in held.changes("img2")] == ["Bindery", "Mended", "Lab"]


def test_copied_row_stays_in_its_collection(held):
    rows = rows_of(held)
    take(held, [*rows, rows[-1] | {"Digital Object ID": "img3"}])
    assert held.select('SELECT ?c { ?o pmld:objectIdentifier "img3" ; pmld:collection ?c }') == ["Museum"]


def test_corrected_id_changes_nothing_else_and_is_found_by_a_plain_sheet(held):
    rows, before = rows_of(held), held.changes("001")
    take(held, [one | {"Digital Object ID": "007"} for one in rows[:-1]])
    assert "new.pdf" in held.values("fileName")
    assert {change[1:] for change in held.changes("007") if change not in before} == {("001", "007")}
    held.ingest(sheet(row("007", File_Format="PDF 1.2"), row("007", "Access", Bit_Depth="8")), collection="Museum")
    identifiers = held.select("SELECT ?id { ?o a pmld:Object ; pmld:objectIdentifier ?id }")
    assert (identifiers, len(holdings(held)), held.due()) == (["007", "img2"], 4, [])


def test_row_of_a_migrated_copy_is_deleted(held):
    before = facts(held)
    report = take(held, [one for one in rows_of(held) if not one["Title of Digital"].endswith("new.pdf")])
    assert (facts(held), "and stays" in report.remarks[0].message) == (before, True)


def test_copy_pasted_above_its_original_is_the_new_file(held):
    rows, before = rows_of(held), held.changes("img2")
    take(held, [rows[-1] | {"Purpose": "Thumbnail", "Checksum": "1" * 32}, *rows])
    assert [change[1] for change in held.changes("img2") if change not in before] == [""]


def test_edited_format_is_not_overruled_by_the_cells_beside_it(held):
    rows = rows_of(held)
    next(one for one in rows if one["PUID"] == "fmt/276")["File Format"] = "PDF/A-2b"
    take(held, rows)
    assert held.select('SELECT ?p { ?f pmld:fileName "new.pdf" ; pmld:format/pmld:puid ?p }') == ["fmt/477"]


@pytest.mark.parametrize("name", first_are_quick(2, ["pmdo.xlsx", "premis.xml", "lmer.zip"]))
@pytest.mark.parametrize("checked", [True, False])
def test_fixity_finds_the_same_after_a_move(desk, other, name, checked):
    folder = pdfs(desk, "001.pdf", "002.pdf", "003.pdf")
    desk.ingest(sheet_of(*sorted(folder.iterdir())))
    desk.ingest(sheet(row("elsewhere")))
    if checked:
        desk.archive.fixity(folder)
    other.ingest(exported(desk, name)[0])
    damage(folder / "002.pdf")
    counts = other.archive.fixity(folder).counts()
    assert (counts["intact"], counts["changed"], len(failures(other))) == (2, 1, 1)


def test_accepted_absence_is_no_failure_after_a_move(desk, other):
    folder = pdfs(desk, "001.pdf", "002.pdf")
    desk.ingest(sheet_of(*sorted(folder.iterdir())))
    desk.archive.fixity(folder)
    (folder / "001.pdf").unlink()
    desk.archive.fixity(folder)
    desk.archive.accept(folder / "001.pdf", reason="Withdrawn")
    other.ingest(path := exported(desk, "pmdo.csv")[0])
    assert (failures(other), len(other.values("hadFile")), other.ingest(path, replace=True).updated) == ([], 1, 0)
    assert_sound(other)


@pytest.mark.parametrize("way", ["sheet", "update"])
def test_corrected_id_leaves_the_file_joined(desk, way):
    folder = pdfs(desk, "t1.pdf", "t2.pdf")
    desk.ingest(sheet_of(*sorted(folder.iterdir())))
    desk.archive.scan(folder)
    desk.archive.export_records("pmdo", path := desk.folder / "out.csv", object="t1")
    text = path.read_text("utf-8-sig")

    def renamed(id):
        header, first = csv.reader(io.StringIO(text))
        first[header.index("Digital Object ID")] = id
        csv.writer(output := io.StringIO()).writerows([header, first])
        return desk.ingest(output.getvalue())

    if way == "sheet":
        assert (renamed("t2").skipped, renamed("z1").updated) == (1, 1)
    else:
        desk.archive.update(
            "DELETE { ?o ?p 't1' } INSERT { ?o ?p 'z1' } WHERE { ?o ?p 't1' FILTER (?p = pmld:objectIdentifier) }"
        )
    assert ({"z1", "t2"} <= {*desk.values("objectIdentifier")}, counted(desk)) == (True, (2, 2))
    assert desk.archive.fixity(folder).counts()["intact"] == 2
    assert_sound(desk)
