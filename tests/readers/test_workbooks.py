"""What a workbook shows, hides or fails to calculate."""

import io
import zipfile
from functools import partial

import openpyxl
import pytest
import xlsxwriter
import xlwt

from tests.store.test_released_stores import unpack
from tests.support.records import grid, row, sheet
from tests.support.shelf import assert_sound, last_entry, pdf

HEADER = list(row())
TITLE = HEADER.index("Title of Original")


def xlsx(rows, code=None, hidden=False, error=False):
    book = openpyxl.Workbook()
    page = book.create_sheet("Scans")
    for r, cells in enumerate(grid(*rows), 2):
        for c, value in enumerate(cells, 3):
            page.cell(r, c, value)
    page.cell(3, 3).number_format = code or "General"
    page.row_dimensions[3].hidden, page.sheet_state = hidden, "hidden" if hidden else "visible"
    if error:
        page.cell(3, 3 + TITLE, "#REF!")
    book.save(content := io.BytesIO())
    return content.getvalue()


def xls(rows, code=None, hidden=False, error=False):
    book = xlwt.Workbook()
    book.add_sheet("Front")
    page = book.add_sheet("Scans", cell_overwrite_ok=True)
    for r, cells in enumerate(grid(*rows), 1):
        for c, value in enumerate(cells, 2):
            page.write(r, c, value, xlwt.easyxf(num_format_str=code if (r, c) == (2, 2) else None))
    page.row(2).hidden = page.visibility = int(hidden)
    if error:
        page.row(2).set_cell_error(2 + TITLE, "#REF!")
    book.save(content := io.BytesIO())
    return content.getvalue()


def packed(parts):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return content.getvalue()


def ods(rows, code=None, hidden=False, error=False, more=""):
    def cell(value):
        if value == "#REF!":
            return '<table:table-cell table:formula="of:=#REF!" office:value-type="string" office:string-value=""><text:p>#REF!</text:p></table:table-cell>'
        if isinstance(value, int):
            return f'<table:table-cell office:value-type="float" office:value="{value}"><text:p>{value:0{len(code or "0")}}</text:p></table:table-cell>'
        return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'

    cells = grid(*rows)
    cells[1][TITLE] = "#REF!" if error else cells[1][TITLE]
    body = "<table:table-row><table:table-cell/></table:table-row>" + "".join(
        "<table:table-row"
        + ' table:visibility="filter"' * (hidden and r == 1)
        + '><table:table-cell table:number-columns-repeated="2"/>'
        f'{"".join(map(cell, line))}<table:table-cell table:number-columns-repeated="16000"/></table:table-row>'
        for r, line in enumerate(cells)
    )
    body += '<table:table-row table:number-rows-repeated="1000000"><table:table-cell/></table:table-row>' + more
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "style")
    )
    style = f'<style:style style:name="t" style:family="table"><style:table-properties table:display="{str(not hidden).lower()}"/></style:style>'
    table = f'<table:table table:name="Scans" table:style-name="t">{body}</table:table>'
    return packed(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f"<office:document-content {spaces}><office:automatic-styles>{style}</office:automatic-styles>"
            f"<office:body><office:spreadsheet>{table}</office:spreadsheet></office:body></office:document-content>",
        }
    )


each_form = pytest.mark.parametrize("form", [xlsx, xls, ods])


def said(report):
    return "\n".join(map(str, report.remarks))


@each_form
def test_identifier_is_what_the_sheet_shows(desk, form):
    desk.ingest(form([row("00001") | {"Digital Object ID": 1}], "00000"))
    assert (desk.values("objectIdentifier"), desk.ingest(sheet(row("00001"))).unchanged) == (["00001"], 1)


@pytest.mark.parametrize(
    ("code", "shown"),
    [('"MS-"0000', "MS-0123"), ("00\\.00", "01.23"), ("00", "123"), ("0.00", "123"), ("#,##0", "123"), ("0", "123")],
)
def test_only_zeros_and_fixed_text_count_as_a_format(desk, code, shown):
    desk.ingest(xlsx([row(123)], code))
    assert desk.values("objectIdentifier") == [shown]


def as_read_earlier(desk):
    """The first release has read the ID of one PDF 1.2, formatted 00000, as 1."""
    unpack(desk, "1-workbook")
    return desk.folder / "scans.xlsx"


@pytest.mark.parametrize("how", ["ingest", "reread"])
def test_stored_identity_leads_to_the_new_one_and_that_is_told(desk, how):
    path = as_read_earlier(desk)
    (old,) = desk.select("SELECT ?o { ?o a pmld:Object }")
    desk.archive.migrated("1", desk.write(pdf(1.7), "new.pdf"), new_format="PDF/A-2b")
    read = partial(desk.ingest, path) if how == "ingest" else desk.archive.reread
    read()
    desk.archive.undo(last_entry(desk))
    report = read()
    assert "was read as 1, and the sheet shows 00001" in said(report)
    assert (desk.select("SELECT ?i { ?o pmld:hasFile [] ; pmld:objectIdentifier ?i }"), desk.due()) == (
        ["00001"] * 2,
        [],
    )
    assert (old in desk.values("formerly"), desk.ingest(path).unchanged) == (True, 1)
    assert_sound(desk)


def test_object_removed_under_its_earlier_identity_stays_removed(desk):
    path = as_read_earlier(desk)
    desk.run("remove", "1", "--reason", "Test")
    for workbook in (path, xlsx([row(1, File_Format="PDF 1.2", Title_of_Digital="Changed")], "00000")):
        assert (desk.ingest(workbook).skipped, desk.due()) == (1, [])


def test_hand_edit_that_outlasts_a_change_of_identity_is_told(desk):
    path = as_read_earlier(desk)
    desk.archive.update('DELETE { ?o pmld:name ?n } INSERT { ?o pmld:name "Edited" } WHERE { ?o pmld:name ?n }')
    assert "Hand edits stand, whatever the sheet says: PMDO Title of Original" in said(desk.ingest(path))


def test_identifier_that_has_lost_its_zeros_is_told(desk):
    desk.ingest(xlsx([row(1)], "00000"))
    assert "has lost or added the zeros" in said(desk.ingest(sheet(row(1))))


def test_two_identifiers_that_differ_in_their_zeros_stay_two(desk, other):
    rows = [row(1), row(1, Checksum="b" * 32)]
    desk.ingest(xlsx(rows, "00000"))
    desk.ingest(xlsx([*rows, row(2)], "00000"))
    other.ingest(sheet(rows[1]))
    assert "taken to be another" in said(other.ingest(xlsx(rows[:1], "00000")))
    assert (desk.values("objectIdentifier"), other.values("objectIdentifier")) == (["00001", "1", "2"], ["00001", "1"])


@each_form
def test_what_is_hidden_is_read_and_told(desk, form):
    report = desk.ingest(form([row("a1"), row("a2")], hidden=True))
    assert (report.new, '"Scans" is hidden' in said(report), "read like any other: 3." in said(report)) == (
        2,
        True,
        True,
    )
    assert "hidden" not in said(desk.ingest(form([row("a3")])))


@pytest.mark.parametrize("form", [xlsx, xls, ods, lambda rows, error: sheet(row(Title_of_Original="#REF!"))])
def test_failed_formula_is_a_finding_and_no_value(desk, form):
    desk.ingest(form([row()], error=True))
    messages = {result.message for result in desk.archive.validate() if "Title of Original" in result.element}
    assert (desk.values("name"), ['"#REF!" is what a spreadsheet shows' in text for text in messages]) == ([], [True])


def test_formula_that_was_never_calculated_is_told(desk):
    with xlsxwriter.Workbook(content := io.BytesIO()) as book:
        page = book.add_worksheet()
        for number, cells in enumerate(grid(row("b1", Title_of_Original="=A2"))):
            page.write_row(number, 0, cells)
    for workbook, cell in ((content.getvalue(), "B2"), (xlsx([row(Title_of_Original="=A2")]), "D3")):
        assert f'{cell}: "#UNCALCULATED!" stands for a formula that was never' in said(desk.ingest(workbook))
    assert desk.values("name") == []


@each_form
@pytest.mark.parametrize("limit", ["cell_characters = 100", "sheet_cells = 50"])
def test_limits_hold_for_every_form(desk, form, limit):
    desk.settings(f"[limits]\n{limit}")
    assert f"raise {limit.split()[0]} " in said(desk.ingest(form([row(Title_of_Original="x" * 101)])))


FAR = '<table:table-row><table:table-cell table:number-columns-repeated="90"/><table:table-cell office:value-type="float" office:value="1"/></table:table-row>'
TEXT = '<table:table-row><table:table-cell table:number-columns-repeated="{}" office:value-type="string"><text:p><text:s text:c="{}"/></text:p></table:table-cell></table:table-row>'
FAR_IN_BINARY = b"\x00\x04" + (10**6).to_bytes(4, "little") + b"\x02\x04" + (900).to_bytes(4, "little")


@pytest.mark.parametrize(
    ("content", "setting"),
    [
        (ods([row()], more=FAR), "sheet_cells"),
        (ods([row()], more=TEXT.format(1, 2 * 10**9)), "cell_characters"),
        (ods([row()], more=TEXT.format(40, 900_000)), "expansion_ratio"),
        (ods([row()], more="<a>" * 300 + "</a>" * 300), "xml_depth"),
        (packed({"xl/workbook.bin": "", "xl/worksheets/sheet1.bin": FAR_IN_BINARY}), "sheet_cells"),
    ],
    ids=range(5),
)
def test_small_workbook_that_stands_for_a_huge_one_is_refused(desk, content, setting):
    assert f"raise {setting} " in said(desk.ingest(content))
