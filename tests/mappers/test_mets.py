"""METS from any producer: how a PREMIS object finds its file, and METS with none."""

import pytest

from pmld.errors import InputError
from tests.support.mapping import assert_has, drafts, graph, record
from tests.support.packages import CASES, aip, event, fits, plain_mets, premis_file, sized, uuid


def case(name):
    return record((CASES / name).read_bytes())


def sums(made, file):
    return [checksum.text("checksumValue") for checksum in made.parts(file, "checksum")]


def sections(*entities):
    wraps = (f'<techMD ID="t{n}"><mdWrap><xmlData>{one}</xmlData></mdWrap></techMD>' for n, one in enumerate(entities))
    return f'<amdSec ID="all">{"".join(wraps)}</amdSec>'


def md5(digit):
    return f"<messageDigestAlgorithm>MD5</messageDigestAlgorithm><messageDigest>{digit * 32}</messageDigest>"


def puids(content):
    return {file.text("fileName"): file.text("declaredPuid") for file in record(content).files()}


@pytest.mark.parametrize(
    ("name", "puid", "size", "digits"),
    [
        ("admid-on-structmap-div.xml", "fmt/16", "1200", "c9c6cccd"),
        ("pointer-no-admid.xml", "fmt/484", "99000", "3ce14a36"),
    ],
)
def test_object_that_the_file_does_not_name_is_found(name, puid, size, digits):
    made = case(name)
    (file,) = made.files()
    assert (file.text("declaredPuid"), file.text("size"), sums(made, file)[0][:8]) == (puid, size, digits)


@pytest.mark.parametrize(
    ("described", "attributes"),
    [
        (premis_file("f1", "?", kind="local"), ""),
        (premis_file(uuid(7), "?"), f'OWNERID="file-{uuid(7)}"'),
        (premis_file("x", "B.pdf"), ""),
        (premis_file("b", "?", kind="local"), ""),
        (premis_file("x", "scan 2.pdf", fixity=md5("b")), sized("B")),
        (premis_file("x", "a.pdf", fixity=md5("b")).replace("objects/", "D:\\scans\\"), sized("b")),
    ],
    ids=["ID", "UUID", "name", "stem", "checksum", "checksum before name"],
)
def test_object_finds_its_file_by_what_it_says(described, attributes):
    content = plain_mets(("data/a.pdf", sized("a")), ("data/b.pdf", attributes), more=sections(described))
    assert puids(content) == {"a.pdf": "", "b.pdf": "fmt/16"}


def test_files_that_name_a_whole_section_each_get_their_own_object():
    described = sections(premis_file("1", "b.pdf", "fmt/18"), premis_file("2", "a.pdf"))
    content = plain_mets(("a.pdf", 'ADMID="all"'), ("b.pdf", 'ADMID="all"'), more=described)
    assert puids(content) == {"a.pdf": "fmt/16", "b.pdf": "fmt/18"}


def test_div_with_an_image_and_its_text_gives_the_object_to_the_one_of_its_type():
    page = '<structMap><div ADMID="t0"><fptr FILEID="f0"/><fptr><area FILEID="f1"/></fptr></div></structMap>'
    more = sections(premis_file("1", "?", "fmt/353", "image/tiff")) + page
    assert puids(plain_mets(("1.xml", ""), ("1.tif", ""), more=more)) == {"1.xml": "", "1.tif": "fmt/353"}


def test_object_that_finds_no_file_is_still_a_file_with_a_remark():
    (draft,) = drafts(plain_mets(("x/a.pdf", sized("a")), more=sections(premis_file("1", "a.pdf", fixity=md5("b")))))
    listed, unlisted = draft.record.files()
    assert_has(listed, declaredPuid="", unlisted="")
    assert_has(unlisted, declaredPuid="fmt/16", size="10", unlisted="true")
    assert "METS lists no such file" in draft.notes[0]


def test_attributes_that_contradict_the_object_stay_in_sight():
    content = plain_mets(("a.pdf", f'ADMID="t0" {sized("b")}'), more=sections(premis_file(fixity=md5("a"), size=11)))
    made = record(content)
    (file,) = made.files()
    assert (sums(made, file), file.text("size")) == (["a" * 32], "11")
    assert sorted(kept.text("asWritten") for kept in made.parts(file, "unreadValue")) == ["10", "b" * 32]


def test_mets_2_is_read_like_mets_1():
    made = case("mets2.xml")
    old, new = made.files()
    assert (new.links("supersedes"), len(made.of_class("Process")), old.text("filePath")) == ([old.iri], 1, "tides.pdf")


def test_large_mets_gives_the_same_as_a_small_one(monkeypatch):
    content = aip(*(("original", f"{n}.pdf", premis_file(uuid(n), f"{n}.pdf"), event(uuid(99 + n))) for n in range(20)))
    contents = [
        content,
        content.replace("ADMID", "X"),
        *((CASES / name).read_bytes() for name in ("mets2.xml", "admid-on-structmap-div.xml")),
    ]
    small = list(map(graph, contents))
    monkeypatch.setattr("pmld.readers.xml.IN_MEMORY", 0)
    assert list(map(graph, contents)) == small


def test_mets_without_premis_gives_its_attributes():
    made = case("plain-mets.xml")
    (file,) = made.files()
    assert_has(made.root, schema="mets", objectIdentifier="plain")
    assert_has(file, fileName="ledger.pdf", size="10", declaredFormat="application/pdf", use="MASTER")
    assert sums(made, file) == ["9dd4e461268c8034f5c8564e155c67a6"]


def test_one_path_in_two_groups_is_one_file():
    assert len(record(plain_mets(("a.pdf", sized()), ("./a.pdf", ""))).files()) == 1


@pytest.mark.parametrize("attributes", ['LABEL="{}"', 'OBJID="sword-mets" LABEL="{}"'])
def test_packages_that_list_the_same_names_stay_apart(attributes):
    assert len({record(plain_mets(("0001.tif", ""), attributes=attributes.format(reel))).key for reel in (1, 2)}) == 2


@pytest.mark.parametrize(
    ("content", "called"),
    [
        ((CASES / "am-aic.xml").read_text("utf-8"), "an Archivematica AIC"),
        ('<mets><structMap><div><div><mptr href="v1.xml"/></div></div></structMap></mets>', "lists other METS"),
        ("<mets/>", "lists no files"),
        ('<?xml version="1.0"?><!-- a --><!DOCTYPE ead [<!ENTITY a "b">]><ead><file/></ead>', "an EAD finding aid"),
        (f"<m:mods xmlns:m='m'><extension>{premis_file()}</extension></m:mods>", "a MODS record"),
        ("<dfxml><fileobject><filename>a</filename></fileobject></dfxml>", "DFXML"),
        ('{"id": "a", "type": "https://ocfl.io/1.1/spec/#inventory", "filesize": 1}', "OCFL"),
        ("ocfl_object_1.1\n", "OCFL"),
        ('<XIP xmlns="http://www.tessella.com/XIP/v4"><Files><File/></Files></XIP>', "XIP version 4"),
        (b"7z\xbc\xaf\x27\x1c\x00\x04", "7-Zip"),
    ],
    ids=range(10),
)
def test_something_else_is_named_as_what_it_is(content, called):
    with pytest.raises(InputError, match=called):
        drafts(content)


def test_media_types_as_format_names_are_resolved(desk):
    desk.ingest(CASES / "mime-format-names.xml")
    found = dict(desk.select("SELECT ?n ?f { ?file pmld:fileName ?n ; pmld:format/rdfs:label ?f }"))
    assert [found[f"n{number}"] for number in (8, 9, 10)] == ["PDF", "RTF", "GIF"]
    assert (
        dict(desk.select("SELECT ?n ?p { ?file pmld:fileName ?n ; pmld:format/pmld:puid ?p }")).items()
        >= {
            f"n{n}": puid
            for n, puid in enumerate(["fmt/16", "fmt/354", "fmt/477", "x-fmt/111", "fmt/100", "fmt/101", "fmt/3"])
        }.items()
    )


@pytest.mark.parametrize(
    "described", ["<title>Works</title><recordIdentifier>{}</recordIdentifier>", "<metadata>Book {}</metadata>"]
)
def test_volumes_that_differ_only_in_their_description_stay_apart(described):
    more = f"<dmdSec><mdWrap><xmlData><mods>{described}</mods></xmlData></mdWrap></dmdSec>"
    assert len({record(plain_mets(("1.tif", ""), attributes="", more=more.format(n))).key for n in (1, 2)}) == 2


def test_outermost_layer_is_the_file():
    outer = "<objectCharacteristics><compositionLevel>1</compositionLevel><size>4</size></objectCharacteristics>"
    assert_has(record(premis_file(more=outer)).files()[0], size="4", declaredPuid="")


def test_fits_in_a_section_describes_the_file():
    (file,) = record(plain_mets(("a.pdf", 'ADMID="t0"'), more=sections(fits()))).files()
    assert_has(file, identifiedFormat="fmt/16", size="5")
