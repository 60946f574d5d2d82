"""Uploading, entering and mending records through the forms."""

from tests.support.desk import ROOT
from tests.support.forms import User
from tests.support.records import lmer, nlnz, row, sheet
from tests.support.shelf import assert_sound, last_entry


def stored(office, user, name, **cells):
    """The page of a new PMDO object."""
    office.ingest(sheet(row(name, Title_of_Original=name, **cells)))
    return user.open(f"search?q={name}").follow(name, -1)


def of(office, name, path):
    return office.select(f"SELECT ?v {{ ?o pmld:objectIdentifier '{name}' ; {path} ?v }}")


def test_preview_stores_nothing_and_asks_for_the_order_of_dates(office, user):
    before = last_entry(office)
    rows = [row(f"d{n}", Digital_Creation_Date=f"0{n}/04/2006") for n in (1, 2, 3)]
    page = user.upload(office.write(sheet(*rows), "dates.csv"), office.write("no record", "notes.txt"))
    assert [page.figures()[name] for name in ("new", "flagged", "unreadable files")] == ["3", "3", "1"]
    assert "2 more like this" in page.text
    page = page.fill("Month first", True).press("Store")
    assert ("Nothing was stored yet" in page.text, page.figures()["flagged"], last_entry(office)) == (True, "0", before)
    assert "What was stored" in page.press("Store").text
    assert "What was stored" in page.press("Store").text
    assert (of(office, "d3", "pmld:hasFile/pmld:created"), last_entry(office)) == (["2006-03-04"], before + 1)
    assert office.archive.log()[0].by == "Registry"


def test_preview_that_is_out_of_date_is_shown_again(office, user):
    page = user.upload(office.write(sheet(row("late", Project_ID="mine")), "late.csv"))
    office.ingest(sheet(row("late", Project_ID="theirs")))
    page = page.press("Store")
    assert (page.figures()["changed"], of(office, "late", "pmld:projectId")) == ("1", ["theirs"])
    assert User(office.server, office.secret).open(page.response.url).status == 404
    page.press("Discard")
    assert (page.press("Store").status, of(office, "late", "pmld:projectId")) == (404, ["theirs"])


def test_upload_names_the_edits_that_it_would_overwrite_and_can_keep_them(office, user):
    stored(office, user, "edited").follow("Edit").fill("Digital Creator", "Bindery").press("Save")
    page = user.upload(office.write(sheet(row("edited", Title_of_Original="edited", Bit_Depth="8")), "again.csv"))
    assert "overwrites the edit of" in page.text and '"Bindery" becomes "Studio"' in page.text
    page.fill("Keep the edits", True).press("Preview again").press("Store")
    assert of(office, "edited", "pmld:hasFile/(pmld:bitDepth|pmld:hasProcess/pmld:performedBy)") == ["8", "Bindery"]


def test_findings_stand_beside_their_fields_until_they_are_mended(office, user):
    form = stored(office, user, "faulty", Digital_Creator="", Digital_Creation_Date="soon").follow("Edit")
    assert "Violation" in form.beside("Digital Creator") and '"soon"' in form.beside("Digital Creation Date")
    form = form.fill("Digital Creator", '"Q" <b> \\ }').fill("Digital Creation Date", "03/04/2006").press("Save")
    assert (form.status, form.control("Digital Creator").value) == (422, '"Q" <b> \\ }')
    assert "not a clear date" in form.beside("Digital Creation Date")
    page = form.fill("Digital Creation Date", "2006-04-03").press("Save")
    assert "Conforms" in page.text and of(office, "faulty", "pmld:hasFile/pmld:hasProcess/pmld:performedBy") == [
        '"Q" <b> \\ }'
    ]
    refused = page.follow("Edit").fill("Digital Creator", "").press("Save")
    assert (refused.status, "Not saved" in refused.beside("Digital Creator")) == (422, True)
    assert_sound(office)


def test_form_does_not_overwrite_a_later_change(office, user):
    page = stored(office, user, "shared")
    mine, theirs, third = (page.follow("Edit") for _ in range(3))
    theirs.fill("Project ID", "theirs").press("Save")
    third.fill("Bit Depth", "8").press("Save")
    mine = mine.fill("Project ID", "mine").press("Save")
    assert ('changed this to "theirs"' in mine.beside("Project ID"), of(office, "shared", "pmld:projectId")) == (
        True,
        ["theirs"],
    )
    mine.press("Save")
    assert of(office, "shared", "pmld:projectId|pmld:hasFile/pmld:bitDepth") == ["8", "mine"]


def test_saving_an_untouched_form_changes_nothing(office, user):
    office.ingest(
        nlnz(),
        lmer(),
        ROOT / "data" / "examples" / next(p.name for p in (ROOT / "data" / "examples").iterdir() if p.is_dir()),
    )
    office.archive.update("INSERT { ?o pmld:comments ' two\\r\\nlines ', 'more' } WHERE { ?o a pmld:LmerObject }")
    before = last_entry(office)
    for iri in office.select("SELECT ?o { ?o a pmld:Object MINUS { ?o a pmld:PmdoObject } }"):
        assert "Nothing was changed" in user.open("edit/" + iri.partition("/id/")[2]).press("Save").text
    assert last_entry(office) == before


def test_one_value_for_all_that_lack_it(office, user):
    office.ingest(
        sheet(row("s1", Capture_Hardware=""), row("s2", Capture_Hardware=""), row("s3", Capture_Hardware="Own"))
    )
    form = user.open("validation").follow("lack PMDO Capture Hardware").follow("Supply")
    office.ingest(sheet(row("s4", Capture_Hardware="")))
    form = form.fill("Capture Hardware", "Flatbed").press("Supply")
    assert form.status == 422
    form.press("Supply")
    assert [of(office, f"s{n}", "pmld:hasFile/pmld:hasProcess/pmld:hardwareUsed") for n in (1, 3, 4)] == [
        ["Flatbed"],
        ["Own"],
        ["Flatbed"],
    ]


def test_format_of_a_file_that_cannot_be_judged(office, user):
    office.ingest(sheet(row("vague", File_Format="PDF")), collection="Vague")
    form = user.open("migration?collection=Vague").follow("Set its format")
    assert form.fill("ormat", "Portable").press("Save").status == 422
    form.fill("ormat", "PDF 1.2").press("Save")
    assert "vague" in office.due()


def test_new_record_is_what_a_sheet_would_give(office, user, other):
    rows = [row("typed", Title_of_Original="=Typed"), row("typed", "Access", Title_of_Original="=Typed")]
    form = user.open("new").press("Add a file")
    for number, cells in enumerate(rows):
        for column, value in cells.items():
            for control in form.tree.xpath("//*[@name=$own or @name=$shared]", own=f"{number} {column}", shared=column):
                control.value = value
    form = form.fill("Digital Creator", "", 1).press("Store")
    assert (form.status, form.beside("Digital Creator"), "Violation" in form.beside("Digital Creator", 1)) == (
        422,
        "",
        True,
    )
    assert "is stored" in form.fill("Digital Creator", "Studio", 1).press("Store").text
    other.ingest(sheet(*rows))
    question = "SELECT ?s ?p ?v { ?s ?p ?v FILTER CONTAINS(STR(?s), '/typed-') }"
    assert office.select(question) == other.select(question) != []
    assert "already in the catalogue" in form.fill("Project ID", "Other").press("Store").text


def test_new_record_may_be_stored_with_its_findings(office, user):
    form = user.open("new").fill("Digital Object ID", "bare").fill("File Format", "TIFF").press("Store")
    assert of(office, "bare", "pmld:conforms") == []
    form.press("Store it with")
    assert of(office, "bare", "pmld:conforms") == ["false"]
    assert "Give at least the Digital Object ID" in user.open("new").fill("File Format", "TIFF").press("Store").text


def test_format_set_by_hand_is_not_replaced_unseen(office, user):
    office.ingest(sheet(*(row(f"f{n}", Title_of_Original=f"Formless {n}", File_Format="") for n in (1, 2, 3))))
    stale = user.find("Formless 1").follow("Edit")
    assert "Conforms" in user.find("Formless 1").follow("Edit").fill("Format", "PDF 1.1").press("Save").text
    office.archive.update("INSERT { ?f pmld:format <id/format/fmt-16> } WHERE { ?f pmld:fileName 'f2' }")
    assert 'changed this to "PDF 1.1"' in stale.fill("PMDO File Format", "PDF 1.5").press("Save").text
    user.open("supply?rule=pmdo-file-format").fill("File Format", "TIFF").press("Supply it to 1 record")
    assert {"f1", "f2", "f3"} & {*office.due()} == {"f1", "f2"}
    stale = user.find("Formless 3").follow("Edit")
    user.find("Formless 3").follow("Edit").fill("Format", "PDF 1.1").press("Save")
    again = stale.fill("PMDO File Format", "PDF 1.5").press("Save")
    assert (again.status, "f3" in office.due()) == (422, True)
    assert (again.press("Save").status, "f3" in office.due()) == (200, False)


def test_mended_checksum_does_not_make_the_source_a_stranger(office, user):
    def bare(title):
        return f"Digital Object ID,Title of Original,File Format,Purpose,Checksum\nmap,{title},TIFF,Master,{'1' * 32}\n"

    office.ingest(office.write(bare("Chart"), "bare.csv"))
    user.find("Chart").follow("Edit").fill("Checksum", "2" * 32).press("Save")
    assert office.ingest(office.write(bare("Town plan"), "bare.csv"), keep_edits=True).updated == 1
    assert of(office, "map", "pmld:name|pmld:hasFile/pmld:checksum/pmld:checksumValue") == ["2" * 32, "Town plan"]


def test_identifier_stays_unique_and_a_capture_follows_its_files_date(office, user):
    office.ingest(sheet(row("taken")))
    form = stored(office, user, "second").follow("Edit").fill("Digital Object ID", "taken").press("Save")
    assert "already identifies" in form.beside("Digital Object ID")
    form.fill("Digital Object ID", "second").fill("Digital Creation Date", "1999-09-09").press("Save")
    assert of(office, "second", "pmld:hasFile/pmld:hasProcess/pmld:completed") == ["1999-09-09"]
