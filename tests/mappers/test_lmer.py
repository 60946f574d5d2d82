import re

import pytest

from tests.support.mapping import assert_has, drafts, graph, record
from tests.support.records import jhove, lmer, lmer_file, lmer_process, mets, wrapped


def test_all_four_parts_are_mapped():
    modification = (
        "<lmerModification><modifier>Tool</modifier><dateTime>2003-11-24T18:00:00</dateTime>"
        "<fieldModified>/steps</fieldModified><data>migration</data></lmerModification>"
    )
    files = lmer_file(
        path="/docs/", linkedTo="f2", category="Text", formatInfos="Linearized", more=lmer_process(purpose="Repair")
    )
    files += lmer_file("map.tif", "TIFF", fileIdentifier="f2", contentType=None, mimeType="image/tiff")
    transfer = f'<transferChecksum CHECKSUMTYPE="sha1">{"AB" * 20}</transferChecksum>'
    (draft,) = drafts(
        lmer(
            files=files,
            more=modification + transfer + lmer_process(steps="1. look"),
            startFile="f1",
            status="Deleted",
            transferURL="ftp://example.org/a.zip",
        )
    )
    made, (first, second) = draft.record, draft.record.files()
    assert not draft.unmapped
    assert_has(made.root, deleted="true", status="Deleted", startFile=first.iri, transferUrl="ftp://example.org/a.zip")
    assert_has(first, filePath="/docs/thesis.pdf", linkedTo=second.iri, category="text", formatInfo="Linearized")
    assert_has(second, mimeType="image/tiff")
    assert_has(made.parts(made.root, "transferChecksum")[0], checksumAlgorithm="SHA-1", checksumValue="ab" * 20)
    assert [process.text("purpose") for process in made.parts(first, "hasProcess")] == ["Repair"]
    assert_has(made.of_class("Step")[0], description="1. look")
    assert_has(made.of_class("Modification")[0], oldValue="migration", fieldModified="/steps")


def _siblings(text):
    return text.replace("</lmerObject>", "").replace("<lmerFile>", "</lmerObject><lmerFile>")


@pytest.mark.parametrize(
    "arrange",
    [
        lambda text: f"<lmer>{text}</lmer>",
        lambda text: f"<lmer>{_siblings(text)}</lmer>",
        lambda text: wrapped(_siblings(text)),
        lambda text: text.replace("lmerObject", "lmer"),
        lambda text: text.replace("lmerObject", "record"),
        lambda text: "<lmer>" + text.replace("lmerObject", "object").replace("lmerFile", "file") + "</lmer>",
        lambda text: re.sub(r"<(/?)", r"<\1q:", text).replace("<q:lmerObject>", '<q:lmerObject xmlns:q="urn:any">'),
    ],
)
def test_stand_alone_record_is_matched_by_local_name(arrange):
    assert graph(arrange(lmer())) == graph(lmer())


def test_files_after_their_objects_stay_with_them():
    assert graph(f"<lmer>{_siblings(lmer('a'))}{_siblings(lmer('b'))}</lmer>") == graph(wrapped(lmer("a"), lmer("b")))


@pytest.mark.parametrize("href", ["file://./d1/my%20thesis.pdf", "file:///./d1/my thesis.pdf", "./d1/my thesis.pdf"])
def test_mets_supplies_name_size_and_checksum(href):
    made = record(mets(files=[(href, "1.2")]))
    file = made.files()[0]
    assert_has(file, fileName="my thesis.pdf", filePath="d1/my thesis.pdf", size="330", identifiedFormat="PDF 1.2")
    assert_has(made.of_class("Checksum")[0], checksumValue="ab" * 20, checksumAlgorithm="SHA-1")
    assert_has(made.root, startFile=file.iri)


def test_large_mets_is_streamed_to_the_same_record():
    files = [(f"./{number}.pdf", "1.2") for number in range(50)]
    assert graph(mets(files=files, padding="<property>x</property>" * 5000)) == graph(mets(files=files))


def test_mix_and_textmd_are_read():
    mix = '<xmlData MDTYPE="MIX"><mix><a><imageWidth>30</imageWidth><ImageLength>20</ImageLength></a></mix></xmlData>'
    text = (
        '<xmlData MDTYPE="textMD"><textMD><character_info><charset>UTF-8</charset></character_info></textMD></xmlData>'
    )
    file = record(lmer(files=lmer_file(more=mix + text))).files()[0]
    assert_has(file, width="30", height="20", characterSet="UTF-8", embeddedMetadata="MIX|textMD")


def test_identifiers_are_scoped_by_their_record_creator():
    assert record(lmer()).key != record(lmer(metadataRecordCreator="Another depot")).key


def test_picture_inside_a_pdf_is_not_the_size_of_the_file():
    picture = "<properties><mix><ImageWidth>30</ImageWidth></mix></properties>"
    widths = [
        record(lmer(files=lmer_file(more=jhove(name, more=picture)))).files()[0].one("width")
        for name in ("PDF", "TIFF")
    ]
    assert widths == [None, 30]


@pytest.mark.parametrize(
    "arrange",
    [
        lambda text: text.replace("lmerObject", "record"),
        lambda text: (
            "<item>" + text[text.index("<lmerFile>") : -13] + text[: text.index("<lmerFile>")] + "</lmerObject></item>"
        ),
        lambda text: text[text.index("<lmerFile>") : -13] + text[: text.index("<lmerFile>")] + "</lmerObject>",
    ],
)
@pytest.mark.parametrize("padding", [0, 5_000_000], ids=["small", "streamed"])
def test_records_under_a_wrapper_stay_apart(arrange, padding):
    assert graph(wrapped(*(arrange(lmer(name)) for name in "abc")) + " " * padding) == graph(wrapped(*map(lmer, "abc")))
