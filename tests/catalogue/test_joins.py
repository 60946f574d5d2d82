"""One physical file is one row, however many sources describe it and in whatever order they come."""

import itertools

import pytest

from pmld import PmldError
from tests.support.marks import first_are_quick
from tests.support.records import lmer, lmer_file, nlnz, nlnz_file
from tests.support.shelf import (
    QUESTION,
    assert_sound,
    between_files,
    counted,
    damage,
    failures,
    md5,
    pdf,
    pdfs,
    report_of,
    saved,
    sheet_of,
    shelf,
    states,
)


@pytest.mark.parametrize(
    "order", first_are_quick(2, list(itertools.permutations(["sheet", "scan", "report"]))), ids="-".join
)
def test_sheet_scan_and_report_count_a_file_once(desk, order):
    folder = pdfs(desk, "a.pdf", "sub/b.pdf")
    pdfs(desk, "c.pdf", version=1.7)
    sources = {"sheet": sheet_of(folder / "a.pdf", folder / "sub/b.pdf"), "report": report_of(folder)}
    for name in order:
        desk.archive.scan(folder) if name == "scan" else desk.ingest(sources[name])
    assert (counted(desk), between_files(desk), saved(desk, "duplicate-files", "files")) == ((3, 2), [], [])
    assert [(item.file, item.path) for item in desk.archive.due()] == [
        ("a", f"{folder.as_posix()}/a.pdf"),
        ("b", f"{folder.as_posix()}/sub/b.pdf"),
    ]
    assert len(desk.values("sameFileAs")) == 5
    desk.archive.migrated(folder / "a.pdf", desk.write(pdf(1.7), "shelf/new.pdf"))
    assert (counted(desk), set(desk.select(QUESTION))) == ((4, 1), {"b", "b.pdf"})
    assert_sound(desk)


@pytest.mark.parametrize("start", first_are_quick(2, ["shelf", ".", "../shelf"]))
@pytest.mark.parametrize("sums", [True, False])
def test_report_with_relative_paths_joins_a_scan(desk, start, sums):
    folder = pdfs(desk, "a.pdf", "x/a.pdf", "x/y/a.pdf")
    desk.ingest(report_of(folder, start.removeprefix("../"), sums), report_of(folder / "x", "x", sums))
    desk.archive.scan(folder)
    assert counted(desk) == (3, 3)
    assert_sound(desk)


def test_description_that_comes_after_a_migration_is_superseded_too(desk):
    folder = pdfs(desk, "a.pdf")
    desk.ingest(sheet_of(folder / "a.pdf"))
    desk.archive.migrated("a", desk.write(pdf(1.7), "shelf/new.pdf"))
    desk.archive.scan(folder)
    desk.ingest(report_of(folder))
    assert (counted(desk), desk.select(QUESTION), saved(desk, "version-chains", "olderName")) == ((2, 0), [], ["a"])


def test_equal_bytes_at_two_places_are_two_files_and_a_record_of_either_is_reported(desk):
    folder = shelf(desk, {"one/r.pdf": pdf(1.2), "two/r.pdf": pdf(1.2)})
    desk.archive.scan(folder)
    assert (counted(desk), saved(desk, "duplicate-files", "files")) == ((2, 2), ["2", "2"])
    assert "nothing settles it" in str(desk.ingest(sheet_of(folder / "one/r.pdf")).remarks[-1])
    assert (counted(desk), between_files(desk)) == ((3, 3), [("may-be-same-file", "r")])
    desk.archive.fixity(folder / "two")
    assert (counted(desk), between_files(desk)) == ((2, 2), [])
    assert_sound(desk)


def test_two_records_with_equal_bytes_stay_two_files(desk):
    text = sheet_of(pdfs(desk, "r.pdf") / "r.pdf")
    desk.ingest(text, collection="One")
    desk.ingest(text, collection="Two")
    desk.archive.scan(desk.folder / "shelf")
    assert (counted(desk), len(between_files(desk))) == ((3, 3), 2)


def test_namesake_with_other_bytes_is_not_joined_but_stays_in_doubt(desk):
    folder = pdfs(desk, "r.pdf")
    desk.ingest(sheet_of(folder / "r.pdf"))
    damage(folder / "r.pdf")
    desk.archive.scan(folder)
    assert (counted(desk), between_files(desk)) == ((2, 2), [("may-be-same-file", "r")])
    assert states(desk.archive.fixity(folder)) == [("r.pdf", "changed")]
    desk.archive.accept("r", reason="Edited before the scan")
    assert (counted(desk), between_files(desk), failures(desk)) == ((1, 1), [], [])


@pytest.mark.parametrize(("size", "files"), [(len(pdf(1.2)), 1), (5, 2)])
def test_without_a_checksum_path_and_size_decide(desk, size, files):
    desk.ingest(nlnz(Files=nlnz_file("a.pdf", Size=size)))
    desk.archive.scan(shelf(desk, {"a.pdf": pdf(1.2)}))
    assert counted(desk) == (files, files)


def test_one_uuid_is_one_file_and_a_local_identifier_is_not(desk):
    uuid = "0f8fad5b-d9cb-469f-a165-70867728950e"
    desk.ingest(
        *(
            nlnz(n, Files=nlnz_file(f"{n}.pdf", FileIdentifier=name))
            for n, name in enumerate([uuid, uuid.upper(), "1", "1"])
        )
    )
    assert counted(desk) == (3, 3)
    assert_sound(desk)


@pytest.mark.parametrize(
    ("stated", "version", "due", "uncertain", "finding"),
    [
        ("PDF", 1.2, 1, 0, False),
        ("PDF", 1.7, 0, 0, False),
        ("", 1.2, 1, 0, False),
        ("Zork", 1.7, 0, 0, False),
        ("PDF 1.4", 1.2, 1, 0, True),
        ("PDF 1.2", 1.7, 1, 0, True),
        ("PDF/A-1b", 1.2, 1, 0, True),
        ("TIFF", 1.7, 0, 0, True),
    ],
)
def test_scan_settles_an_open_format_and_a_disagreement_is_a_finding(desk, stated, version, due, uncertain, finding):
    folder = pdfs(desk, "r.pdf", version=version)
    desk.ingest(sheet_of(folder / "r.pdf", format=stated))
    desk.archive.scan(folder)
    assert (counted(desk), len(desk.archive.uncertain()), saved(desk, "unidentified-files", "file")) == (
        (1, due),
        uncertain,
        [],
    )
    assert between_files(desk) == [("formats-differ", "r")] * finding


def test_new_policy_judges_a_disputed_file_by_its_other_format(desk):
    folder = pdfs(desk, "r.pdf", version=1.7)
    desk.ingest(sheet_of(folder / "r.pdf", format="PDF 1.4"))
    desk.archive.scan(folder)
    for version in ("1.4", "1.7"):
        desk.archive.load_policy(
            desk.write(
                desk.archive.policy().split('versions = ["')[0]
                + f'versions = ["{version}"]\ntarget = "PDF/A-2b"\ndue = 2020-01-01\nreason = "x"'
            )
        )
        assert [item.format for item in desk.archive.due()] == [f"PDF {version}"]
    assert_sound(desk)


def test_file_is_in_the_collection_of_each_of_its_descriptions(desk):
    folder = pdfs(desk, "r.pdf")
    desk.ingest(sheet_of(folder / "r.pdf"), collection="Museum")
    desk.archive.scan(folder, collection="Server")
    assert [len(desk.json("due", "--collection", name)) for name in ("Museum", "Server")] == [1, 1]
    assert counted(desk) == (1, 1)


def test_removing_the_record_leaves_the_scan_in_sight(desk):
    folder = pdfs(desk, "r.pdf")
    desk.ingest(sheet_of(folder / "r.pdf"))
    desk.archive.scan(folder)
    damage(folder / "r.pdf")
    desk.archive.fixity(folder)
    desk.archive.remove("r", "Wrong sheet")
    assert (counted(desk), failures(desk)) == ((1, 1), [("r.pdf", "changed")])
    assert_sound(desk)


def test_what_a_record_calls_deleted_does_not_hide_a_file_that_is_there(desk):
    desk.ingest(lmer(files=lmer_file("a.pdf", fileChecksum=md5(pdf(1.2))), status="deleted"))
    desk.archive.scan(shelf(desk, {"a.pdf": pdf(1.2)}))
    assert desk.due() == ["a.pdf"]


def test_report_on_a_folder_that_gained_and_lost_files(desk):
    folder = pdfs(desk, "a.pdf", "b.pdf", "c.pdf")
    desk.ingest(report_of(folder))
    kept = (folder / "c.pdf").read_bytes()
    (folder / "c.pdf").unlink()
    later = report_of(pdfs(desk, "d.pdf"))
    assert "no longer lists 1 file" in str(desk.ingest(later).remarks[0])
    assert (counted(desk), failures(desk)) == ((4, 4), [("c.pdf", "unlisted")])
    desk.ingest(later, prune=True)
    assert (counted(desk), failures(desk)) == ((3, 3), [])
    desk.ingest(report_of(shelf(desk, {"c.pdf": kept})))
    assert counted(desk) == (4, 4)
    assert_sound(desk)


@pytest.mark.parametrize("gains", [False, True], ids=["same files", "more files"])
def test_later_report_does_not_make_damage_the_truth(desk, gains):
    folder = pdfs(desk, "a.pdf", "b.pdf", "c.pdf")
    desk.ingest(report_of(folder))
    good = (folder / "a.pdf").read_bytes()
    damage(folder / "a.pdf")
    pdfs(desk, *["d.pdf"] * gains)
    assert "checksum stands" in desk.run("ingest", desk.write(report_of(folder)), status=1).stderr
    assert (counted(desk), failures(desk)) == ((3 + gains,) * 2, [("a.pdf", "changed")])
    assert desk.archive.fixity(folder).failed
    (folder / "a.pdf").write_bytes(good)
    assert (desk.archive.fixity(folder).failed, failures(desk)) == (False, [])
    assert_sound(desk)


def test_report_without_checksums_does_not_erase_them(desk):
    folder = pdfs(desk, "a.pdf")
    desk.ingest(report_of(folder))
    desk.ingest(report_of(folder, sums=False))
    assert desk.values("checksumValue") == [md5((folder / "a.pdf").read_bytes())]


def test_reports_of_two_discs_in_one_drive_lose_no_file(desk):
    for disc in ("one", "two"):
        folder = desk.write(pdf(1.2, disc * len(disc) + disc[0] * ord(disc[0])), f"{disc}/readme.pdf").parent
        for number in range(3):
            desk.write(pdf(1.2, f"{disc}{number}"), f"{disc}/{disc}-{number}.pdf")
        desk.ingest(report_of(folder, "D:"))
    assert (counted(desk), failures(desk)) == ((8, 8), [])


def test_report_from_another_machine_says_so_and_can_be_moved_here(desk):
    folder = pdfs(desk, "a.pdf", "sub/b.pdf")
    desk.archive.scan(folder)
    assert "pmld moved" in str(desk.ingest(report_of(folder, "Z:/in")).remarks[0])
    desk.archive.moved("Z:\\in", folder)
    assert counted(desk) == (2, 2)
    assert_sound(desk)


@pytest.mark.parametrize("name", ["pmld:sameFileAs", "pmld:fixityState"])
def test_update_cannot_alter_what_the_catalogue_works_out(desk, name):
    folder = pdfs(desk, "r.pdf")
    desk.ingest(sheet_of(folder / "r.pdf"))
    desk.archive.scan(folder)
    damage(folder / "r.pdf")
    desk.archive.fixity(folder)
    with pytest.raises(PmldError, match="cannot be altered"):
        desk.archive.update(f"DELETE WHERE {{ ?file {name} ?value }}")
