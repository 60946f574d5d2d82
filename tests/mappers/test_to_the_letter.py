import pytest

from tests.support.mapping import assert_has, record
from tests.support.packages import drs, drs_object, drs_relation
from tests.support.records import lmer, lmer_file, nlnz, nlnz_file, nlnz_modification, row, sheet


def in_nlnz(block):
    return nlnz(Files=nlnz_file(more=block))


def in_lmer(block):
    return lmer(files=lmer_file(more=f'<xmlData MDTYPE="OTHER">{block}</xmlData>'))


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (
            in_nlnz('<Video><Duration><Time format="mm:ss:SS">12:30:50</Time></Duration></Video>'),
            {"duration": "PT12M30.5S"},
        ),
        (in_nlnz("<Image><ImageDimension>12 x 18 pixels</ImageDimension></Image>"), {"height": "12", "width": "18"}),
        (
            in_nlnz("<Video><VideoFrameDimension>640 pixels x 480 pixels</VideoFrameDimension></Video>"),
            {"width": "640"},
        ),
        (in_nlnz("<Image><Orientation>normal rotated 180°</Orientation></Image>"), {"orientation": "rotated 180"}),
        *(
            (sheet(row(File_Format=name, Resolution="44.1")), {"sampleRate": "44100", "xResolution": ""})
            for name in ("AIFF", "WAV file", "Tape")
        ),
        (sheet(row(File_Format="FLAC", Resolution="96")), {"sampleRate": "96000"}),
        (sheet(row(Resolution="400 x 300")), {"xResolution": "400", "yResolution": "300", "frameResolution": ""}),
        (sheet(row(File_Format="PDF", Format_Version="1.2")), {"declaredFormatVersion": "1.2"}),
        (
            in_lmer(
                "<mix><xSamplingFrequency><numerator>8000</numerator><denominator>20</denominator></xSamplingFrequency>"
                "<samplingFrequencyUnit>in.</samplingFrequencyUnit><BitsPerSample><bitsPerSampleValue>8</bitsPerSampleValue>"
                "<bitsPerSampleValue>8</bitsPerSampleValue></BitsPerSample><ColorSpace>2</ColorSpace></mix>"
            ),
            {"xResolution": "400", "resolutionUnit": "inch", "bitsPerSample": "8,8", "colourSpace": "RGB"},
        ),
        (
            in_lmer("<textMD><linebreak>LF</linebreak><language>ger</language></textMD>"),
            {"lineBreak": "LF", "language": "ger"},
        ),
        (
            in_lmer(
                "<AUDIOMD><samplingFrequency>44.1</samplingFrequency><dataRate>256</dataRate><duration>PT3S</duration></AUDIOMD>"
            ),
            {"sampleRate": "44100", "dataRate": "256000", "duration": "PT3S"},
        ),
        (
            in_lmer(
                "<VIDEOMD><frame><pixelsHorizontal>720</pixelsHorizontal><frameRate>25</frameRate></frame></VIDEOMD>"
            ),
            {"width": "720", "frameRate": "25"},
        ),
    ],
    ids=lambda value: "" if isinstance(value, str) else "-".join(value),
)
def test_value_means_what_its_standard_says(content, expected):
    assert_has(record(content).files()[0], **expected)


@pytest.mark.parametrize(("written", "kept"), [("unknown", "unknown"), ("", "(blank)")])
def test_placeholder_is_a_real_old_value(written, kept):
    assert_has(record(nlnz(Modifications=nlnz_modification(Data=written))).of_class("Modification")[0], oldValue=kept)


def test_program_is_of_the_type_software():
    made = record(nlnz(Files=nlnz_file("setup.exe", Mimetype="application/x-msdownload")))
    assert made.root.text("structuralType").endswith("/Software")


def test_drs_batch_that_only_relates_files_links_the_stored_ones(desk):
    batches = [drs(drs_object(f"w{n}.tif", ownerSuppliedName=n, urn=f"nrs:T:{n}"), name=n) for n in (1, 2)]
    relation = desk.write(drs(drs_relation("<urn>nrs:T:2</urn>", "<urn>nrs:T:1</urn>")))
    assert "nrs:T:2" in desk.run("ingest", relation, status=1).stderr
    desk.ingest(*batches)
    assert [desk.ingest(relation).updated for _ in range(2)] == [1, 0]
    desk.ingest(batches[1], supply={"targetnotes": "Read again"})
    assert desk.select("SELECT ?a ?b { [] pmld:fileName ?a ; pmld:derivedFrom/pmld:fileName ?b }") == [
        ("w2.tif", "w1.tif")
    ]
