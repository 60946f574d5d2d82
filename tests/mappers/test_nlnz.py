import pytest

from tests.support.mapping import assert_has, drafts, record
from tests.support.records import extracted, nlnz, nlnz_file, nlnz_modification, nlnz_process, wrapped


def file_of(content):
    return record(content).files()[0]


def test_every_object_element_is_mapped():
    (draft,) = drafts(
        nlnz(
            GroupIdentifier=876,
            StructuralType="<Name>1_ss</Name><Extension>txt</Extension>",
            HardwareEnvironment="A PC",
            SoftwareEnvironment="A reader",
            AccessFacilitators="An index",
            Quirks="Smudged",
            Comments="Fragile",
            Shelfmark="B12",
        )
    )
    assert_has(draft.root, name="Report 1", objectIdentifier="1", referenceNumber="MS-1", masterCreated="2002-11-13")
    assert_has(
        draft.root, groupIdentifier="876", partOfGroup="true", structuralComposition="1_ss.txt", quirks="Smudged"
    )
    assert_has(draft.root, hardwareEnvironment="A PC", softwareEnvironment="A reader", accessFacilitators="An index")
    assert_has(
        draft.root, structuralType="http://purl.org/dc/dcmitype/Text", hasDigitalOriginal="true", comments="Fragile"
    )
    assert list(draft.unmapped) == ["Object/Shelfmark"]


def test_steps_keep_their_numbers_and_modifications_their_field():
    steps = '<Step number="2">Second</Step><Step number="1">First</Step>'
    made = record(
        nlnz(
            Processes=nlnz_process(Steps=steps, Type="Data validation"),
            Modifications=nlnz_modification(FieldModified="1.10"),
        )
    )
    assert sorted((step.one("stepNumber"), step.text("description")) for step in made.of_class("Step")) == [
        (1, "First"),
        (2, "Second"),
    ]
    assert_has(made.of_class("Process")[0], description="Checked", completed="2002-06-16T09:13:07", result="Sound")
    assert made.of_class("Process")[0].text("eventType").endswith("/val")
    assert_has(made.of_class("Modification")[0], fieldModified="1.10", oldValue="Old", modified="2003-01-02")


def test_folder_tree_and_target_file():
    inner = f"<Folder><ID>2</ID><Path>docs</Path>{nlnz_file('a.pdf')}</Folder>"
    made = record(nlnz(Files=f"<Folder><Path>site</Path>{nlnz_file('a.pdf', TargetIndicator='Y')}{inner}</Folder>"))
    assert sorted(file.text("filePath") for file in made.files()) == ["site/a.pdf", "site/docs/a.pdf"]
    assert made.nodes[made.root.text("startFile")].text("filePath") == "site/a.pdf"
    docs = next(folder for folder in made.of_class("Folder") if folder.text("folderIdentifier") == "2")
    assert made.nodes[docs.text("inFolder")].text("folderPath") == "site"


def test_files_with_one_name_are_all_kept():
    assert len(record(nlnz(Files=nlnz_file() * 30)).files()) == 30


def test_image_codes_and_words_agree():
    def image(unit, space, orientation, scheme, bits, across):
        return file_of(
            nlnz(
                Files=nlnz_file(
                    Image=(
                        f"<ImageResolution><SamplingFrequencyUnit>{unit}</SamplingFrequencyUnit><XSamplingFrequency>{across}"
                        "</XSamplingFrequency></ImageResolution><ImageDimension><Width>20</Width><Length>10</Length></ImageDimension>"
                        f"<BitsPerSample>{bits}</BitsPerSample><PhotometricInterpretation><ColourSpace>{space}</ColourSpace>"
                        f"</PhotometricInterpretation><Orientation>{orientation}</Orientation>"
                        f"<Compression><Scheme>{scheme}</Scheme></Compression>"
                    )
                )
            )
        )

    coded = image("inches", 2, 1, 4, "8,8,8", 72)
    assert coded.facts == image("dpi", "RGB", "0degrees", "Group 4 Fax", "8, 8, 8", "72.0").facts
    assert_has(coded, width="20", height="10", xResolution="72", resolutionUnit="inch", compression="CCITT Group 4")


@pytest.mark.parametrize(("resolution", "bit_rate"), [(44100, 16), (16, 44100)])
def test_sample_rate_is_found_where_the_extractor_swaps_it(resolution, bit_rate):
    audio = f'<Resolution>{resolution}</Resolution><Duration><Time format="ms">1500</Time></Duration><BitRate>{bit_rate}</BitRate>'
    assert_has(file_of(extracted(Audio=audio)), sampleRate="44100", bitDepth="16", duration="PT1.5S")


def test_video_and_text():
    video = (
        "<VideoFrameDimension><Width>640</Width><Length>480</Length></VideoFrameDimension><Frames>100</Frames>"
        "<FrameRate>29.97</FrameRate><CodecName>DV</CodecName><ScanMode>Interlaced</ScanMode><SoundIndicator>n</SoundIndicator>"
    )
    file = file_of(
        nlnz(
            Files=nlnz_file(
                Video=video, Text="<CharacterSet>UTF-8</CharacterSet><MarkupLanguage>unknown</MarkupLanguage>"
            )
        )
    )
    assert_has(file, width="640", height="480", frameCount="100", frameRate="29.97", codec="DV", hasSound="false")
    assert_has(file, characterSet="UTF-8", markupLanguage="")


def test_run_together_values_are_never_taken_for_one_number():
    image = "<Image><ImageDimension><Width>25502550</Width><Length>33001650</Length></ImageDimension></Image>"
    made = record(extracted(more=image * 2))
    assert_has(made.files()[0], width="2550", height="")
    assert [kept.text("asWritten") for kept in made.of_class("UnreadValue")] == ["33001650"]


def test_extractor_dates_and_machine():
    made = record(
        extracted(FileDateTime='<Date format="yyyyMMdd">20260105</Date><Time format="HHmmssSSS">001000050</Time>')
    )
    assert_has(made.root, masterCreated="2026-01-05T06:14:38.997+13:00", softwareEnvironment="", hardwareEnvironment="")
    assert_has(made.files()[0], created="2026-01-05T00:10:00.05", fileName="a.pdf", filePath="/in/a.pdf")


def test_extras_that_reuse_names_are_not_read():
    (draft,) = drafts(extracted(more="<MimeReport><Size>7</Size></MimeReport>"))
    assert draft.record.files()[0].one("size") == 1000
    assert list(draft.unmapped) == ["File/MimeReport/Size"]


def test_documents_of_one_batch_stay_apart():
    site = lambda top: extracted(composition="complex", files=f"<Folder><Path>{top}</Path>{nlnz_file()}</Folder>")  # noqa: E731
    batch = [
        extracted(path="/in/a.pdf"),
        extracted(path="/in/old/a.pdf"),
        extracted(path=None, Size=1),
        extracted(path=None, Size=2),
        extracted("2019.pdf", "/in/2019.pdf", FileDateTime="2020-01-01"),
        extracted("2019.pdf", "/in/2019.pdf", FileDateTime="2020-01-02"),
        site("one"),
        site("two"),
    ]
    assert len({draft.record.key for draft in drafts(wrapped(*batch))}) == len(batch)


def test_value_that_cannot_be_typed_is_kept_beside_its_property():
    made = record(nlnz(Files=nlnz_file(Size="huge")))
    assert "size" not in made.files()[0].facts
    assert_has(made.of_class("UnreadValue")[0], asWritten="huge", element="NLNZ 3.6 File Size")
