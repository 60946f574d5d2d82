"""Lists of checksums, and other texts, as people and their tools save them."""

import hashlib
import unicodedata

import pytest

from pmld import PmldError
from tests.support.marks import first_are_quick
from tests.support.records import nlnz
from tests.support.shelf import damage, failures, md5, pdf, pdfs, report_of, states

POLICY = 'name = "Règles"\n[[rule]]\nformat = "fmt/16"\ntarget = "PDF/A-2b"\ndue = 2020-01-01\nreason = "x"\n'
SAVED = [(codec, form) for codec in ("utf-8-sig", "utf-16", "utf-16-be") for form in ("NFC", "NFD")] + [
    ("cp1252", "NFC")
]


@pytest.fixture
def folder(desk):
    desk.ingest(report_of(folder := pdfs(desk, "café.pdf", "b.pdf")))
    return folder


def listed(desk, folder, line, algorithm="md5", head="", codec="utf-8"):
    sums = {path.name: hashlib.new(algorithm, path.read_bytes()).hexdigest() for path in sorted(folder.iterdir())}
    lines = [line.format(name=name, sum=digits, SUM=digits.upper()) for name, digits in sums.items()]
    return desk.write((head + "\r\n".join(lines)).encode(codec))


@pytest.mark.parametrize(
    ("algorithm", "line", "head", "codec"),
    [
        ("sha3_256", "SHA3-256 ({name}) = {sum}", "", "utf-8"),
        ("sha256", "SHA2-256({name})= {sum}", "", "cp850"),
        ("blake2b", "BLAKE2b ({name}) = {sum}", "", "cp1252"),
        ("blake2b", "{sum}  {name}", "", "mac_roman"),
        ("md5", " {SUM} , {name}", "sep=,\r\n Hash , Path\r\n,\r\n", "utf-8-sig"),
        ("sha224", "{sum} *{name}", "", "utf-16-le"),
        (
            "sha256",
            '"SHA256","{SUM}","D:\\shelf\\{name}"',
            '#TYPE FileHashInfo\r\n"Algorithm","Hash","Path"\r\n',
            "utf-16",
        ),
        ("sha1", '"D:\\shelf\\{name}";"{SUM}"', '"Path";"Hash"\r\n', "cp1252"),
        (
            "md5",
            "MD5     {SUM}    D:\\shelf\\{name}  ",
            "\r\nAlgorithm   Hash   Path\r\n---------   ----   ----\r\n",
            "utf-16",
        ),
    ],
)
def test_list_tells_intact_from_changed(desk, folder, algorithm, line, head, codec):
    listing = listed(desk, folder, line, algorithm, head, codec)
    damage(folder / "b.pdf")
    assert states(desk.archive.fixity(folder, checksum_list=listing)) == [("b.pdf", "changed"), ("café.pdf", "intact")]
    assert failures(desk) == [("b.pdf", "changed")]


def test_nothing_is_recorded_if_every_file_differs_unless_the_catalogue_bears_the_list_out(desk, folder):
    wrong, right = desk.write(f"{'a' * 64}  café.pdf\n{'b' * 64}  b.pdf\n"), listed(desk, folder, "{sum}  {name}")
    assert "Nothing is recorded" in desk.run("fixity", folder, "--list", wrong, status=1).stderr
    assert (failures(desk), desk.archive.log()[0].kind) == ([], "ingest")
    for path in folder.iterdir():
        damage(path)
    assert (desk.archive.fixity(folder, checksum_list=right).recorded, len(failures(desk))) == (2, 2)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (f"SM3 (b.pdf) = {'a' * 64}", "line 1: pmld cannot compute SM3"),
        (f"SHA256 (b.pdf) = {md5('')}", "line 1 is not a whole"),
        (f'"Hash","Path"\n"{md5("")}","b.p', "line 2 is not a whole"),
        (f"MD5  {md5('')}  D:\\she...", "line 1 is not a whole"),
    ],
)
def test_list_that_cannot_be_obeyed_is_refused(desk, folder, text, said):
    with pytest.raises(PmldError, match=said):
        desk.archive.fixity(folder, checksum_list=desk.write(text))


@pytest.mark.parametrize(("codec", "form"), first_are_quick(2, SAVED, unpack=True))
def test_every_text_is_read_however_it_was_saved(desk, codec, form):
    def saved(text, name=None):
        return desk.write(unicodedata.normalize(form, text).replace("\n", "\r\n").encode(codec), name)

    saved("# Réglages\n[server]\ntimeout = 5\n", "store/pmld.toml")
    desk.ingest(report_of(folder := pdfs(desk, "café.pdf")), nlnz())
    assert '"Règles" is in force' in desk.run("policy", "load", saved(POLICY)).stdout
    assert "true" in desk.run("query", saved('ASK { ?f pmld:fileName "café.pdf" }'), "--format", "json").stdout
    assert desk.archive.fixity(folder, checksum_list=saved(f"{md5(pdf(1.2, 'café.pdf'))}  café.pdf")).recorded == 1
    desk.write(pdf(1.7), "café-new.pdf")
    desk.archive.migrated(saved("old,new\ncafé.pdf,café-new.pdf\n"), new_format="PDF/A-2b")
    desk.run("rebase", "https://example.org/")
    assert (desk.due(), "# Réglages" in (desk.store / "pmld.toml").read_text("utf-8")) == (["report-1.pdf"], True)


def test_encoding_can_be_named_wherever_that_is_advised(desk, folder):
    plan = desk.write("Format Name,PRONOM URL,NARA Risk Level\nPDF précoce,fmt/16,Low Risk\n".encode("cp1252"))
    assert "--encoding" in desk.run("formats", "import", plan).stdout
    assert "--encoding" not in desk.run("formats", "import", plan, "--encoding", "cp1252").stdout
    desk.write(pdf(1.7), "new.pdf")
    desk.run(
        "migrated", desk.write("café.pdf,new.pdf".encode("cp437")), "--encoding", "cp437", "--new-format", "PDF/A-2b"
    )
    assert desk.due() == ["b.pdf"]
