import gzip
import io
import zipfile

import openpyxl
import pytest

from pmld.errors import InputError
from pmld.readers.files import inputs
from tests.support.mapping import drafts, graph, record
from tests.support.records import grid, lmer, nlnz, row, sheet, wrapped

CLEAN = nlnz(Name="Jäger")


def declared(name, codec):
    return f'<?xml version="1.0" encoding="{name}"?>{CLEAN}'.encode(codec)


def zipped(**members):
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return output.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        *(declared(name, name) for name in ("ISO-8859-1", "windows-1252", "UTF-16", "UTF-16LE", "UTF-32", "macintosh")),
        declared("UTF-8", "utf-16"),
        declared("UTF-16", "utf-8"),
        declared("ISO-8859-1", "utf-8"),
        b"\n\n" + declared("UTF-8", "utf-8"),
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace("ä", "a\u0308"),
        '<!DOCTYPE Object SYSTEM "absent.dtd">' + CLEAN,
        '<!DOCTYPE Object [<!ENTITY a "ä">]>' + CLEAN.replace("ä", "&a;"),
        CLEAN.replace("<Object>", '<Object xmlns="urn:any">').replace("Jäger", "<![CDATA[Jä]]><!-- x -->ger"),
        f"<OAI><list><entry>{CLEAN}</entry></list></OAI>",
    ],
    ids=lambda content: ascii(content[:50]),
)
def test_xml_gives_the_same_record_however_it_is_saved(content):
    assert graph(content) == graph(CLEAN)


def test_large_file_of_mixed_records_is_streamed_whole():
    records = [nlnz(n, Comments="x" * 20_000) if n % 2 else lmer(f"o{n}", comments="y" * 20_000) for n in range(250)]
    assert len(wrapped(*records)) > inputs.IN_MEMORY
    assert graph(wrapped(*records)) == sorted(record(text).turtle() for text in records)


def test_packed_files_are_read_and_their_members_named(desk):
    packed = zipped(
        **{
            "a.xml": nlnz(1),
            "in/b.csv.gz": gzip.compress(sheet(row()).encode()),
            "bad.xml": "<Object>",
            "__MACOSX/._a": "x",
        }
    )
    report = desk.ingest(desk.write(packed, "batch.zip"), gzip.compress(nlnz(2).encode()))
    assert (report.new, report.unreadable) == (3, 1)
    assert report.remarks[0].place.endswith("batch.zip/bad.xml")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (CLEAN[:-30], "not well-formed"),
        (b"%PDF-1.2\n\x00\x01", "binary"),
        (bytes(range(256)) * 4, "binary"),
        ("<html><body><object/></body></html>", "XML of another kind"),
        ("name,age\nA,3\n", "known columns"),
        (b"\x00\x01\x00\x00Standard Jet DB\x00", "Access database"),
        (zipped(a=CLEAN)[:-20], "cut-off archive"),
        (gzip.compress(CLEAN.encode())[:-20], "cut-off archive"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "spreadsheet"),
        (declared("klingon", "utf-8"), "unknown encoding"),
        ("<a>" * 5000 + "</a>" * 5000, "xml_depth"),
        (gzip.compress(b" " * 30_000_000), "expansion_ratio"),
        (zipped(a=b" " * 30_000_000), "expansion_ratio"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "bytes",
)
def test_unreadable_file_is_named_and_the_rest_is_stored(desk, content, cause):
    report = desk.ingest(desk.write(content, "odd.dat"), nlnz())
    assert (report.new, report.unreadable) == (1, 1)
    assert "odd.dat" in report.remarks[0].place
    assert cause in report.remarks[0].message


def test_file_that_breaks_late_gives_none_of_its_records(desk):
    report = desk.ingest(wrapped(*(nlnz(n, Comments="x" * 4000) for n in range(1200)))[:-200])
    assert (report.records, report.unreadable, desk.values("name")) == (0, 1, [])


def test_external_entity_is_never_loaded(desk):
    secret = desk.write("the-secret")
    with pytest.raises(InputError, match="External entities are never loaded"):
        drafts(f'<!DOCTYPE Object [<!ENTITY x SYSTEM "{secret.as_uri()}">]>' + CLEAN.replace("Jäger", "&x;"))


def test_entities_do_not_expand_without_bound():
    entities = '<!ENTITY e0 "aaaaaaaaaa">' + "".join(f'<!ENTITY e{n} "{f"&e{n - 1};" * 10}">' for n in range(1, 10))
    with pytest.raises(InputError, match="expand without bound"):
        drafts(f"<!DOCTYPE Object [{entities}]>" + CLEAN.replace("Jäger", "&e9;"))


def test_one_far_cell_does_not_take_gigabytes(desk):
    book = openpyxl.Workbook()
    for line in grid(row()):
        book.active.append(line)
    book.active["XFD1000000"] = "stray"
    book.save(path := desk.folder / "far.xlsx")
    assert "sheet_cells" in desk.ingest(path).remarks[0].message


def test_limits_are_settings(desk):
    desk.settings("[limits]\nfile_mb = 1\nxml_depth = 3")
    large, deep = desk.ingest(nlnz(Comments="x" * 1_100_000), nlnz()).remarks
    assert ("file_mb (now 1)" in large.message, "xml_depth (now 3)" in deep.message) == (True, True)


def test_folder_is_walked_past_clutter_and_the_store(desk):
    for name, content in {"a/one.xml": nlnz(1), "a/b/two": nlnz(2), "Thumbs.db": "x", "~$scans.xlsx": "x"}.items():
        desk.write(content, name)
    assert desk.ingest(desk.folder).counts() == desk.ingest(desk.folder).counts() | {
        "new": 2,
        "unchanged": 0,
        "files": 2,
    }


def test_part_that_stands_outside_any_record_is_reported(desk):
    report = desk.ingest(wrapped(nlnz(), "<File><Size>1</Size></File>", f"<file>{nlnz(2)}</file>"))
    assert (report.new, "<File> stands outside any record" in report.remarks[0].message) == (2, True)


@pytest.mark.parametrize("method", [zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
def test_damaged_member_is_named_whatever_its_compression(desk, method):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", method) as archive:
        archive.writestr("a.xml", nlnz(1))
        archive.writestr("b.xml", nlnz(2))
    report = desk.ingest(packed.getvalue()[:50] + bytes(20) + packed.getvalue()[70:])
    assert (report.new, report.unreadable) == (1, 1)
    assert "a.xml: unreadable" in str(report.remarks[0])


def test_rows_between_stray_quotation_marks_are_pointed_out(desk):
    table = 'Digital Object ID,Title of Original,File Format\nc,"C,TIFF\nd,D,PDF 1.2\ne,Disc 12",TIFF\nf,"Two,\nlines",TIFF\n'
    assert [remark.message[:6] for remark in desk.ingest(table).remarks] == ["row 2:"]


def test_slips_are_answered_with_their_own_remedy(desk):
    plan = desk.write("Format Name,NARA Format ID\nPDF,NF1\n")
    assert "formats import" in desk.run("ingest", plan, status=3).stderr
    assert "no folder" in desk.run("template", "pmdo", desk.folder / "no/x.xlsx", status=2).stderr
    assert "is a file" in desk.run("backup", plan / "bag", status=2).stderr
    desk.settings("cors = true")
    assert "under [server]" in desk.run("due", status=2).stderr
