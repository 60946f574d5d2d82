import datetime
import io
import re

import openpyxl
import pytest
import xlwt
from odf import opendocument, table, text

from pmld.errors import InputError
from pmld.mappers import schemas
from pmld.mappers.draft import Context
from tests.support.mapping import assert_has, document, drafts, graph, record
from tests.support.records import as_csv, grid, row, sheet

ROWS = [row(), row(use="Access", File_Format="JPG"), row("img2")]
CELLS = grid(*ROWS)


def test_rows_with_one_id_are_one_object():
    made = record(sheet(row(use="Thumbnail"), row(), row(use="Access")))
    uses = {file.text("use"): file for file in made.files()}
    assert_has(
        made.root, objectIdentifier="img1", name="Müller's café, 1908", sourceCreated="1908", copyright="Public Domain"
    )
    assert_has(uses["Master"], height="4096", width="6144", created="2006-03-14", xResolution="600", derivedFrom="")
    assert uses["Access"].text("derivedFrom") == uses["Thumbnail"].text("derivedFrom") == uses["Master"].iri
    assert_has(
        made.parts(uses["Master"], "hasProcess")[0],
        performedBy="Studio",
        hardwareUsed="Scanner",
        completed="2006-03-14",
    )
    assert_has(made.parts(uses["Master"], "checksum")[0], checksumAlgorithm="MD5")


@pytest.mark.parametrize(
    "rows",
    [
        [row(Revision_Date="20070102; 20090511", Revision_History="Cropped; Toned")],
        [row(Revision_Date="20070102\n20090511", Revision_History="Cropped\nToned")],
        [
            row(Revision_Date="20090511", Revision_History="Toned"),
            row(Revision_Date="20070102", Revision_History="Cropped"),
        ],
        [
            row(
                Revision_Date="20070102",
                Revision_History="Cropped",
                Revision_Date_2="20090511",
                Revision_History_2="Toned",
            )
        ],
    ],
)
def test_each_revision_is_a_process(rows):
    made = record(sheet(*rows))
    assert len(made.files()) == 1
    revisions = sorted((node.text("completed"), node.text("description")) for node in made.of_class("PmdoRevision"))
    assert revisions == [("2007-01-02", "Cropped"), ("2009-05-11", "Toned")]


def test_sound_resolution_is_a_sample_rate():
    assert_has(record(sheet(row(Resolution="44.1 kHz"))).files()[0], sampleRate="44100", xResolution="")


def xlsx(*sheets):
    book, output = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Notes on this workbook"])
    for number, cells in enumerate(sheets):
        page = book.create_sheet(f"Scans {number}")
        for line in cells:
            page.append(line)
    book.save(output)
    return output.getvalue()


def xls(cells):
    book, output = xlwt.Workbook(), io.BytesIO()
    page = book.add_sheet("Scans")
    for down, line in enumerate(cells):
        for across, cell in enumerate(line):
            page.write(down + 2, across + 1, int(cell) if cell.isdigit() else cell)
    book.save(output)
    return output.getvalue()


def ods(cells):
    book, page, output = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Scans"), io.BytesIO()
    for line in cells:
        page.addElement(cells_of_row := table.TableRow())
        for cell in line:
            cells_of_row.addElement(box := table.TableCell(valuetype="string"))
            box.addElement(text.P(text=cell))
    book.spreadsheet.addElement(page)
    book.write(output)
    return output.getvalue()


def headed(rename):
    return as_csv([list(map(rename, CELLS[0])), *CELLS[1:]])


TYPED = {
    "Digital Creation Date": datetime.date(2006, 3, 14),
    "Resolution": 600.0,
    "Watermark": False,
    "Creation Date of Source": 1908,
}
SPELT = {
    "Digital Creation Date": "14 Mar 2006",
    "Resolution": "600 dpi",
    "Dimensions": "4096 x 6144 pixels",
    "Watermark": "0",
    "Copyright Ownership": "Public",
}
FORMS = {
    **{f"separator {separator!r}": as_csv(CELLS, delimiter=separator) for separator in ";\t|"},
    **{
        codec: as_csv(CELLS).encode(codec)
        for codec in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252", "mac_roman", "cp850")
    },
    "carriage returns": as_csv(CELLS, lineterminator="\r"),
    "separator line": "sep=;\n" + as_csv(CELLS, delimiter=";"),
    "title and empty rows": as_csv([["Scans of 2006"], [], CELLS[0], [""] * 29, *CELLS[1:], [], ["Checked in May"]]),
    "totals": as_csv([*CELLS, ["Total", *[""] * 13, "1800"]]),
    "columns reversed": as_csv([line[::-1] for line in CELLS]),
    "rows reversed": sheet(*ROWS[::-1]),
    "header repeated": as_csv([*CELLS[:2], CELLS[0], *CELLS[2:]]),
    "capitals and asterisks": headed(lambda name: f" *{name.upper()} "),
    "Access names": headed(lambda name: name.title().replace(" ", "")),
    "underscores": headed(lambda name: name.replace(" ", "_")),
    "other names": headed(lambda name: name.replace(" Ownership", "").replace("of Source", "of Original Object")),
    "spelt values": sheet(*(cells | SPELT for cells in ROWS)),
    "xlsx": xlsx(grid(*(cells | TYPED for cells in ROWS))),
    "two sheets": xlsx(grid(ROWS[0]), grid(*ROWS[1:])),
    "xls": xls(CELLS),
    "ods": ods(CELLS),
}


@pytest.mark.parametrize("form", FORMS)
def test_table_gives_the_same_records_however_it_is_saved(form):
    assert graph(FORMS[form]) == graph(as_csv(CELLS))


@pytest.mark.parametrize(
    ("title", "codec"),
    [
        ("Łódź, ulica Główna", "cp1250"),
        ("Старая мельница", "cp1251"),
        ("東京の古い写真です", "cp932"),
        ("“Škoda” – Müller’s", "cp1252"),
    ],
)
def test_code_page_is_recognised_and_named(title, codec):
    source = document(sheet(row(Title_of_Original=title)).encode(codec))
    assert [draft.root.text("name") for draft in schemas.drafts(source, None, Context())] == [title]
    assert codec in source.notes[0]


def created(*days, **context):
    made = drafts(sheet(*(row(f"i{n}", Digital_Creation_Date=day) for n, day in enumerate(days))), **context)
    return [
        draft.record.files()[0].text("created") or draft.record.of_class("UnreadValue")[0].text("problem")
        for draft in made
    ]


def test_one_date_decides_the_order_for_its_column():
    assert created("03/04/2006", "25/04/2006") == ["2006-04-03", "2006-04-25"]
    assert created("03/04/2006", "04/25/2006") == ["2006-03-04", "2006-04-25"]


def test_date_order_is_never_guessed():
    assert "--date-order" in created("03/04/2006")[0]
    assert "both orders" in created("03/04/2006", "25/04/2006", "04/25/2006")[0]
    assert created("03/04/2006", date_order="mdy") == ["2006-03-04"]


def test_rounded_identifiers_do_not_merge_rows():
    made = drafts(xlsx(grid(row(2.0060314e17, Title_of_Digital="One"), row(2.0060314e17, Title_of_Digital="Two"))))
    assert len({draft.record.key for draft in made}) == 2
    assert "rounded" in made[0].record.of_class("UnreadValue")[0].text("problem")


def test_unknown_column_is_reported_with_the_nearest_name():
    source = document(headed(lambda name: name.replace("Checksum", "Cheksum")))
    assert list(schemas.drafts(source, None, Context()))
    assert re.search('"Cheksum".*nearest name is "Checksum"', source.notes[0])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (as_csv(CELLS).replace('"', ""), "Row 2 has 30 cells"),
        (as_csv(CELLS) + 'img3,"never closed\nimg4,x', "Row 5: a quotation mark is never closed"),
        (as_csv(CELLS[:1]), "no rows"),
        (headed(lambda name: name.replace("Digital Object ID", "Object ID")), 'Is it "Object ID"'),
    ],
)
def test_table_that_cannot_be_trusted_is_refused(content, cause):
    with pytest.raises(InputError, match=cause):
        drafts(content)


def test_message_names_file_sheet_row_and_column(desk):
    path = desk.write(xlsx([[], *grid(row(Checksum=1.234567e31))]), "scans.xlsx")
    assert (
        'scans.xlsx, sheet "Scans 0", row 3, PMDO Checksum: "1.23457E+31" is a number'
        in desk.run("ingest", path).stderr
    )


def test_template_can_be_filled_in_and_ingested(desk):
    assert desk.run("template", "pmdo").stdout.strip().split(",") == CELLS[0]
    desk.run("template", "pmdo", path := desk.folder / "new.xlsx")
    book = openpyxl.load_workbook(path)
    book.active.append(CELLS[1])
    book.save(path)
    assert (desk.ingest(path).new, desk.values("conforms")) == (1, ["true"])


def test_rows_that_look_alike_are_not_lost():
    blank = row("", "Access")
    assert sum(len(draft.record.files()) for draft in drafts(sheet(row("a"), blank, row("b"), blank))) == 4
    assert len(record(sheet(row(), row(Title_of_Original="Another"))).files()) == 2


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("Dimensions (width x height)", {"Dimensions": "6000 x 4000"}, {"width": "6000", "height": "4000"}),
        ("Dimensions [WxH, pixels]", {"Dimensions": "6000 x 4000"}, {"width": "6000", "height": "4000"}),
        ("Dimensions (H x W in pixels)", {"Dimensions": "6000 x 4000"}, {"width": "4000", "height": "6000"}),
        ("Dimensions (inches)", {"Dimensions": "8 x 10"}, {"width": "", "height": ""}),
        ("Resolution (kHz)", {"Resolution": "44.1"}, {"sampleRate": "44100", "xResolution": ""}),
        ("Resolution (dots per inch)", {"Resolution": "600"}, {"xResolution": "600", "resolutionUnit": "inch"}),
        ("Resolution (pixels/cm)", {"Resolution": "120"}, {"xResolution": "120", "resolutionUnit": "centimetre"}),
        *(
            ("Resolution", {"Resolution": rate, "File_Format": "WAV"}, {"sampleRate": "44100"})
            for rate in ("44.1", "44100", "44,100")
        ),
    ],
)
def test_unit_or_order_in_a_header_is_obeyed(header, cells, expected):
    names, values = grid(row(**cells))
    names[names.index(header.split()[0])] = header
    made = record(as_csv([names, values]))
    assert_has(made.files()[0], **expected)
    assert bool(made.of_class("UnreadValue")) == ("inches" in header)


def test_rows_from_different_boxes_are_not_merged_into_one_file():
    assert len(record(sheet(*(row(Checksum="", Local_Repository_ID=box) for box in ("box 1", "box 2")))).files()) == 2
