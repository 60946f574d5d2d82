import csv
import datetime

import pytest

from pmld import resources
from pmld.errors import InputError
from pmld.formats import policy
from pmld.formats.identify import identify
from pmld.formats.registry import registry
from pmld.model.record import Node
from scripts import make_format_table
from tests.support.desk import SAMPLES, needs_samples


def resolved(name, version=None):
    return [(found.family, found.version, found.puid) for found in registry().resolve(name, version)]


@pytest.mark.parametrize(
    "written",
    [
        *(
            ("PDF1.2",),
            ("PDF 1.2",),
            ("pdf-1.2",),
            ("PDF v1.2",),
            ("Abobe PDF", "1.2"),
            ("PDF", "V1.2"),
            ("PDF", "PDF-1.2"),
        ),
        *(("fmt/16",), ("info:pronom/fmt/16",), ("https://www.nationalarchives.gov.uk/PRONOM/fmt/16",)),
        *(("Acrobat PDF 1.2 - Portable Document Format",), ("Portable Document Format (PDF) 1.2",)),
    ],
)
def test_spellings_of_pdf_1_2_are_one_format(written):
    assert resolved(*written) == [("PDF", "1.2", "fmt/16")]


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        (("PDF/A-1b",), ("PDF/A", "1b", "fmt/354")),
        (("PDF/A-1b", "1.2"), ("PDF/A", "1b", "fmt/354")),
        (("PDF", "A-1b"), ("PDF/A", "1b", "fmt/354")),
        (("PDF/X", "1.2"), ("PDF/X", "1.2", None)),
        (("PDF 1.3",), ("PDF", "1.3", "fmt/17")),
        (("x-fmt/16",), ("Unicode Text File", None, "x-fmt/16")),
        (("fmt/99999",), (None, None, "fmt/99999")),
        (("da-fmt/16",), ("da-fmt/16", None, None)),
        (("Tagged Information File Format", "6.0"), ("TIFF", "6.0", "fmt/10")),
    ],
)
def test_neighbours_are_not_pdf_1_2(written, expected):
    assert resolved(*written) == [expected]


@pytest.mark.parametrize(
    "written", [("PDF",), ("JPG",), ("FLAC",), ("PDF/A",), ("Microsoft Excel", "4.1+"), ("PDF", "1.x")]
)
def test_version_is_never_guessed(written):
    assert resolved(*written)[0][1] is None


def test_no_family_name_resolves_to_a_version_it_does_not_spell():
    guessed = [name for name in registry().members if (found := resolved(name)[0][1]) and found not in name]
    assert guessed == []


def test_every_pronom_name_with_its_version_finds_its_family():
    table = registry()
    for puid, entry in table.entries.items():
        assert table.by_puid[puid].family in [family for family, *_ in resolved(entry.name, entry.version or None)], (
            entry
        )


@needs_samples
def test_table_is_what_the_script_writes():
    with (resources.DATA / "pronom.csv").open(encoding="utf-8", newline="") as table:
        assert list(csv.DictReader(table)) == make_format_table.rows(next((SAMPLES / "pronom").glob("*.gz")))


def rules(selection, rest='target = "PDF/A-2b"\ndue = 2030-01-01\nreason = "Old"'):
    return policy.parse(f"[[rule]]\n{selection}\n{rest}", registry(), where="p.toml")


def test_rule_for_a_family_covers_every_version_and_none():
    whole = rules('family = "pdf"')
    assert all(whole.rule_for(registry().resolve(name)[0]) for name in ("PDF", "PDF 1.7", "PDF 9.9"))
    assert not whole.rule_for(registry().resolve("PDF/A-1b")[0])
    assert whole.rules[0].due == datetime.date(2030, 1, 1)


@pytest.mark.parametrize(
    ("selection", "cause"),
    [
        ('family = "PDFF"', 'Did you mean "PDF"'),
        ('family = "PDF"\nversions = [1.2]', "quotation marks"),
        ('family = "PDF"\nversions = ["1.9"]', "Known versions: 1.0"),
        ('family = "PDF"\nversion = "1.2"', 'Did you mean "versions"'),
        ('format = "PDF 1.x"', "not clear"),
        ("", "either `format` or `family`"),
        ("format = PDF", "line 2"),
    ],
)
def test_mistake_in_a_policy_is_explained(selection, cause):
    with pytest.raises(InputError, match=f"p.toml.*{cause}"):
        rules(selection)


@pytest.mark.parametrize("written", ["PDF (JPEG)", "PDF 1.2 (fmt/18)", "fmt/18, fmt/16"])
def test_text_that_names_two_formats_is_not_settled(written):
    found = registry().resolve(written)
    assert len(found) == 2 or not found[0].known


@pytest.mark.parametrize(
    "written",
    [("PDF <1.4",), ("PDF ≤ 1.3",), ("PDF >1.2",), ("PDF (1.3?)",), ("PDF", "<= 1.4"), ("PDF", "1.3?"), ("fmt/18?",)],
)
def test_hedged_version_is_no_version(written):
    assert resolved(*written) == [("PDF", None, None)]


def test_version_column_may_finish_a_name():
    assert resolved("JPEG", "2000") == resolved("JP2")


def identified(**facts):
    file = Node("f")
    for name, value in facts.items():
        file.add(name, value)
    return sorted(entry.label for entry in identify(file, registry()))


@pytest.mark.parametrize(
    ("facts", "expected"),
    [
        ({"declaredPuid": "fmt/18", "declaredFormat": "PDF", "declaredFormatVersion": "1.2"}, ["PDF 1.2", "PDF 1.4"]),
        ({"declaredFormat": "fmt/18", "declaredFormatVersion": "1.2"}, ["PDF 1.2", "PDF 1.4"]),
        ({"declaredPuid": "fmt/353", "declaredFormat": "PDF 1.2"}, ["PDF 1.2", "TIFF"]),
        ({"declaredFormat": "Text", "mimeType": "application/pdf"}, ["PDF", "Plain Text"]),
        ({"declaredFormat": "Text", "mimeType": "application/xml"}, ["Plain Text"]),
        ({"declaredPuid": "fmt/354", "declaredFormat": "PDF", "declaredFormatVersion": "1.4"}, ["PDF/A-1b"]),
        ({"declaredPuid": "fmt/353", "declaredFormat": "TIFF", "declaredFormatVersion": "6.0"}, ["TIFF"]),
        ({"declaredPuid": "fmt/45", "declaredFormat": "RTF 1.2"}, ["RTF 1.0-1.4"]),
    ],
)
def test_evidence_that_disagrees_leaves_both_readings(facts, expected):
    assert identified(**facts) == expected


def test_no_pronom_entry_contradicts_its_own_name_and_version():
    for entry in registry().entries.values():
        facts = {
            "declaredPuid": entry.puid,
            "declaredFormat": entry.name,
            "declaredFormatVersion": entry.version or None,
        }
        assert identified(**facts) == [registry().by_puid[entry.puid].label]


def test_rule_by_puid_does_not_miss_the_entries_that_pronom_merged_into_it():
    (tiff,), (old,), (merged,), (later,) = map(registry().resolve, ("TIFF 6.0", "RTF 1.2", "fmt/45", "RTF 1.6"))
    assert rules('format = "fmt/353"').rule_for(tiff)
    doubts = [
        rules(f'format = "{ruled}"').doubt(held, registry())
        for ruled, held in (("fmt/45", old), ("RTF 1.2", merged), ("fmt/45", later))
    ]
    assert list(map(bool, doubts)) == [True, True, False]


@pytest.mark.parametrize(
    ("written", "puid"),
    [
        *(
            ((name,), "fmt/16")
            for name in (
                'application/pdf;version="1.2"',
                "PDF_1_2",
                "ＰＤＦ １.２",
                "PDF 1.2, linearized",
                "PDF document, version 1.2, 3 pages",
                "PDF-Dokument, Version 1.2",
                "Portables Dokumentenformat 1.2",
            )
        ),
        *((("PDF", version), "fmt/16") for version in ("1.20", "1.2.0", "1.2000000000000002", "1.2 (Acrobat 3.x)")),
        *(
            (written, "fmt/40")
            for written in (
                ("Word 97",),
                ("MS Word", "XP"),
                ("Winword 97",),
                ("MS-Word-Dokument", "97"),
                ("Word", "8.0"),
            )
        ),
        (("TIFF Rev. 6.0",), "fmt/10"),
        (("MPEG Audio", "1, Layer III"), "fmt/134"),
        (("GIF", "1987a"), "fmt/3"),
        (("Exchangeable Image File Format (Compressed)", "2.2.1"), "fmt/645"),
        (("JPG2000",), "x-fmt/392"),
        (("Wave-Datei",), "fmt/6"),
        (("A-1b",), "fmt/354"),
        (("text/html; charset=utf-8",), "fmt/96"),
    ],
)
def test_plain_spellings_need_no_judging(written, puid):
    assert [found[2] for found in resolved(*written)] == [puid]


def test_generic_is_no_part_of_a_name():
    assert resolved("Generic RTF") == resolved("RTF")


def standing(**facts):
    """Under a rule for PDF 1.2 alone."""
    file, ruling = Node("f"), rules('format = "fmt/16"')
    for name, values in facts.items():
        file.set(name, [values] if isinstance(values, str) else values)
    found = identify(file, registry())
    entry = found[0] if "format" in file.facts else None
    return "due" if entry and ruling.rule_for(entry) else "uncertain" if ruling.doubt(entry, registry()) else "safe"


@pytest.mark.parametrize(
    "facts",
    [
        *(
            {"declaredFormat": name}
            for name in (
                "PDF 1.3 (or older)",
                "PDF 1.4 (was 1.2)",
                "PDF 1.4, header says 1.2",
                "PDF 1.7 (unverified)",
                "TIFF (unverified)",
                "TIFF?",
                "PDF/A 1.2",
                "Adobe Illustrator 1.2",
            )
        ),
        {"declaredFormat": "PDF 1.3", "declaredFormatVersion": "1.2 (header)"},
        {"declaredFormat": "PDF", "declaredFormatVersion": "1.4 (oder älter)"},
        {"declaredFormat": "HTML", "mimeType": "application/pdf"},
        {"declaredFormat": ["PDF 1.3 (or older)", "PDF/X-1a:2001"]},
    ],
    ids=str,
)
def test_doubtful_statement_is_never_taken_for_safe(facts):
    assert standing(**facts) == "uncertain"


@pytest.mark.parametrize(
    "facts",
    [
        {"declaredFormat": "PDF 1.4 (Acrobat 5.x)", "mimeType": "application/pdf"},
        {"declaredFormat": "PDF/A-1b", "mimeType": "application/pdf"},
        {"declaredFormat": "BWF", "mimeType": "audio/x-wav"},
        {"declaredFormat": "TIFF", "mimeType": "application/octet-stream"},
        {"declaredPuid": "fmt/155", "mimeType": "image/tiff"},
    ],
    ids=str,
)
def test_sound_statement_needs_no_judging(facts):
    assert standing(**facts) == "safe"


@pytest.mark.parametrize(
    "facts",
    [
        {"declaredFormat": ["PDF1.2", "PDF/X-1a:2001"]},
        {"declaredFormat": "PDF/X", "identifiedFormat": "PDF 1.2"},
        {"declaredFormat": "PDF 1.2", "declaredPuid": "fmt/354"},
    ],
    ids=str,
)
def test_pdf_1_2_beside_a_profile_is_still_pdf_1_2(facts):
    assert standing(**facts) == "due"


def test_version_that_pdf_never_had_makes_no_format():
    file = Node("f")
    file.add("declaredFormat", "PDF/A 1.2")
    assert ([entry.label for entry in identify(file, registry())], file.all("format")) == (["PDF/A"], [])


def test_renamed_entry_keeps_its_family():
    assert (
        resolved("Python Source Code File")
        == resolved("Python Script File")
        == [("Python Script File", None, "fmt/938")]
    )


def test_rule_for_a_family_covers_its_profiles():
    assert all(rules('family = "WAVE"').rule_for(registry().resolve(name)[0]) for name in ("BWF", "Broadcast WAVE 1"))
