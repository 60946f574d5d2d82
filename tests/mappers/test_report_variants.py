"""DROID and Siegfried reports as their releases, their options and odd names make them."""

import csv
import io
import itertools

import pytest

from pmld.errors import InputError
from tests.support.mapping import drafts, record
from tests.support.packages import CASES, droid, siegfried
from tests.support.records import as_csv


def found(content):
    return sorted((f.text("filePath"), *f.texts("declaredPuid")) for f in record(content).files())


@pytest.mark.parametrize(
    ("name", "files", "due", "notes"),
    [
        ("sf-old-puid-key.json", 1, ["a.pdf"], 0),
        ("sf-old-puid-key.csv", 1, ["a.pdf"], 0),
        ("sf-same-name-in-zip.csv", 2, ["memo.pdf"], 0),
        ("sf-mixed-bytes.csv", 3, ["café.pdf", "old\\x83name.pdf", "Ångström.pdf"], 1),
        ("sf-bare-apostrophe.yaml", 2, ["a.pdf"], 0),
        ("sf-bad-backslash.json", 2, ["a.pdf"], 0),
        ("sf-nul.csv", 3, ["ab.pdf", "ab.pdf", "c.pdf"], 1),
        ("droid-two-profiles.csv", 1, ["a.pdf"], 0),
        ("droid-no-profile-old.txt", 2, ["a.pdf"], 0),
        ("droid-no-profile.csv", 2, ["a.pdf"], 0),
        ("droid-control-char.csv", 1, ["ab.pdf"], 1),
        ("droid-not-found.csv", 2, ["a.pdf"], 0),
    ],
)
def test_report_gives_its_files(desk, name, files, due, notes):
    report = desk.ingest(CASES / name)
    assert (report.files, desk.due(), len(report.remarks)) == (files, due, notes)


def test_file_that_droid_did_not_find_has_no_size_or_date():
    _, gone = record((CASES / "droid-not-found.csv").read_bytes()).files()
    assert (gone.text("toolError"), gone.facts.keys() & {"size", "created", "unreadValue"}) == ("Not found", set())


def test_tools_doubts_are_shown_and_a_new_puid_is_judged(desk):
    desk.ingest(CASES / "sf-warnings.csv", CASES / "droid-new-puid.csv")
    assert "extension mismatch" in desk.run("validate").stdout
    assert "extension mismatch" in desk.run("due").stdout
    assert [item.file for item in desk.archive.uncertain()] == ["c.pdf"]


EXPORT = list(
    csv.reader(
        io.StringIO(
            droid(
                (1, "/d", "Folder", ""),
                (2, "/d/a.pdf", "File", "Signature", "fmt/16"),
                (3, "/d/b.bin", "File", ""),
            )
        )
    )
)
EXPORT[1][2], EXPORT[1][7] = "file:/d/", ""


@pytest.mark.parametrize("place", ["FILE_PATH", "URI"])
def test_droid_export_with_any_choice_of_columns(place):
    others = ["ID", "SIZE", "TYPE", "METHOD", "MD5_HASH", "FORMAT_COUNT"]
    for chosen in (c for count in range(len(others) + 1) for c in itertools.combinations(others, count)):
        columns = [EXPORT[0].index(name) for name in ("PUID", *chosen, place)]
        table = as_csv([[row[column] for column in columns] for row in EXPORT])
        assert found(table) == [("/d/a.pdf", "fmt/16"), ("/d/b.bin",)], chosen


def test_droid_export_without_puids_is_judged_by_name(desk):
    desk.ingest("FILE_PATH,FORMAT_NAME,FORMAT_VERSION\n/d/a.pdf,Acrobat PDF 1.2 - Portable Document Format,1.2\n")
    assert desk.due() == ["a.pdf"]


def test_no_profile_output_without_a_banner():
    lines = "C:\\d\\a, b.pdf,fmt/16\r\nzip:/d/x.zip!/c.pdf,fmt/16\r\n/d/e,fmt/17\r\n/d/e,fmt/18\r\n/d/f,Unknown\r\n"
    assert found(lines) == [
        ("/d/e", "fmt/17", "fmt/18"),
        ("/d/f",),
        ("/d/x.zip!/c.pdf", "fmt/16"),
        ("C:\\d\\a, b.pdf", "fmt/16"),
    ]
    with pytest.raises(InputError, match="stops before"):
        drafts("DROID 6.4 No Profile mode: Runtime Information\n" + lines[:-8])


@pytest.mark.parametrize("form", ["csv", "json", "yaml"])
@pytest.mark.parametrize(("path", "count"), [("d/x.zip#a.pdf", 2), ("d/a.pdf", 1)])
def test_only_a_container_holds_two_files_of_one_name(form, path, count):
    assert found(siegfried(form, *[(path, ("fmt/16", ""))] * 2)) == [(path, "fmt/16")] * count


def test_two_profiles_of_a_zip_with_namesakes():
    rows = droid(*((id, "/x.zip!/a.pdf", "File", "Signature", "fmt/16") for id in (2, 3, 8, 9)))
    assert len(found(rows.replace("8,0,", "8,7,").replace("9,0,", "9,7,"))) == 2


def test_path_listed_twice_with_other_bytes_keeps_the_first_and_says_so():
    rows = droid(*((id, "/a.pdf", "File", "Signature", "fmt/16") for id in (2, 3)))
    made = record(("b" * 32).join(rows.rsplit("a" * 32, 1)))
    (file,) = made.files()
    assert ([c.text("checksumValue") for c in made.parts(file, "checksum")], "twice" in file.text("toolError")) == (
        ["a" * 32],
        True,
    )


WRITERS = {
    "droid": lambda names: (
        '"ID","FILE_PATH","NAME","SIZE","TYPE","PUID"\n'
        + "".join(f'"{n}","/d/{name}","{name}","5","File","fmt/16"\n' for n, name in enumerate(names))
    ),
    "no profile": lambda names: "".join(f"/d/{name},fmt/16\n" for name in names),
    "csv": lambda names: (
        "filename,filesize,modified,errors,namespace,id,format,version,mime,basis,warning\n"
        + "".join(f"{name},5,2020-01-02T03:04:05Z,,pronom,fmt/16,,,,,\n" for name in names)
    ),
    "json": lambda names: (
        '{"siegfried":"1.9.1","scandate":"2020-01-02T03:04:05Z","files":['
        + ",".join(
            f'{{"filename":"{name}","filesize": 5,"matches": [{{"ns":"pronom","id":"fmt/16"}}]}}' for name in names
        )
        + "]}"
    ),
    "yaml": lambda names: (
        "---\nsiegfried   : 1.9.1\n"
        + "".join(f"---\nfilename : '{name}'\nmatches  :\n  - ns : 'pronom'\n    id : 'fmt/16'\n" for name in names)
    ),
}


@pytest.mark.parametrize("form", WRITERS)
@pytest.mark.parametrize(
    ("written", "name"),
    [
        *((name.encode(), name) for name in ('12" disc.pdf', 'disc 12"', '"draft.pdf', "otter's.pdf", "'a'.pdf")),
        (b"a\x00\x01\x02\x03\x1bb.pdf", "ab.pdf"),
        (b"a\x83b.pdf", "a\\x83b.pdf"),
        (b"a\xc2\x9fb.pdf", "a\x9fb.pdf"),
    ],
)
def test_odd_name_costs_no_other_file(form, written, name):
    for names in (["Ångström.pdf", "@", "z.pdf"], ["Ångström.pdf", "z.pdf", "@"]):
        made = record(WRITERS[form](names).encode().replace(b"@", written))
        assert {(f.text("fileName"), f.text("declaredPuid")) for f in made.files()} == {
            (one, "fmt/16") for one in ("Ångström.pdf", name, "z.pdf")
        }


def test_column_of_the_archives_own_and_trailing_spaces_do_no_harm():
    assert (
        found("FILE_PATH,Checked by,PUID\n/a.pdf,XY,fmt/16\n") == found("/a.pdf,fmt/16  \n") == [("/a.pdf", "fmt/16")]
    )


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (
            "FILE_PATH,PUID\n/x.zip,x-fmt/263\n,fmt/16\n,fmt/16\n",
            [("(no path)", "fmt/16")] * 2 + [("/x.zip", "x-fmt/263")],
        ),
        (
            "NAME,PUID\na,fmt/16\nb,fmt/1\na,fmt/17\na,fmt/18\n",
            [("a", "fmt/16"), ("a", "fmt/17", "fmt/18"), ("b", "fmt/1")],
        ),
        ("2020-01-02T03:04:05,678  INFO [main] Starting DROID.\na.pdf,fmt/16\n", [("a.pdf", "fmt/16")]),
        (WRITERS["json"](["C:\\temp\\new.pdf"]), [("C:\\temp\\new.pdf", "fmt/16")]),
        (WRITERS["yaml"](["Bob's/Icon\r", "a\n---\nb"]), [("Bob's/Icon", "fmt/16"), ("a --- b", "fmt/16")]),
    ],
    ids=["no path", "names only", "log line", "Windows path", "line ends"],
)
def test_no_row_is_lost_or_merged(content, expected):
    assert found(content) == expected
