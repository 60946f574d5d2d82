"""A file is checked at its own place, and its checksum stands until a person says otherwise."""

import os
import shutil
from datetime import timedelta

import pytest

from tests.support.records import row, sheet
from tests.support.shelf import (
    QUESTION,
    assert_sound,
    between_files,
    counted,
    damage,
    failures,
    last_entry,
    md5,
    pdf,
    pdfs,
    report_of,
    saved,
    sheet_of,
    shelf,
    states,
)


def test_copy_in_another_accession_does_not_answer_for_a_file(desk):
    folder = shelf(desk, {"one/r.pdf": pdf(1.2), "two/r.pdf": pdf(1.2)})
    for name in ("one", "two"):
        desk.archive.scan(folder / name)
    damage(folder / "two/r.pdf")
    assert states(desk.archive.fixity(folder)) == [("one/r.pdf", "intact"), ("two/r.pdf", "changed")]
    (folder / "two/r.pdf").unlink()
    assert states(desk.archive.fixity(folder)) == [("one/r.pdf", "intact"), ("two/r.pdf", "missing")]


def test_one_good_file_does_not_answer_for_two_records(desk):
    folder = shelf(desk, {"one/r.pdf": pdf(1.2), "two/r.pdf": pdf(1.2)})
    for name in ("One", "Two"):
        desk.ingest(sheet_of(folder / "one/r.pdf"), collection=name)
    damage(folder / "two/r.pdf")
    assert states(desk.archive.fixity(folder)) == [("one/r.pdf", "intact"), ("two/r.pdf", "changed")]


@pytest.mark.parametrize("by", ["scan", "sheet"])
def test_checking_one_folder_writes_nothing_against_another(desk, by):
    folder = pdfs(desk, "one/a.pdf", "one/b.pdf", "two/c.pdf", "two/d.pdf")
    for name in ("one", "two"):
        desk.archive.scan(folder / name) if by == "scan" else desk.ingest(sheet_of(*(folder / name).iterdir()))
    assert desk.archive.fixity(folder / "one").failed == (by == "sheet")  # Nothing says yet where c and d lie.
    assert (failures(desk), [event for event in desk.archive.history("c.pdf") if event.what != "Capture"]) == ([], [])
    assert [states(desk.archive.fixity(folder / name)) for name in ("two", "one")] == [
        [("c.pdf", "intact"), ("d.pdf", "intact")],
        [("a.pdf", "intact"), ("b.pdf", "intact")],
    ]


def test_backup_is_compared_but_does_not_answer_for_the_archive(desk):
    folder = pdfs(desk, "a.pdf", "b.pdf")
    desk.archive.scan(folder)
    shutil.copytree(folder, backup := desk.folder / "backup")
    damage(folder / "a.pdf")
    desk.archive.fixity(folder)
    report = desk.archive.fixity(backup)
    assert (report.counts()["intact"], report.recorded, failures(desk)) == (2, 0, [("a.pdf", "changed")])


def test_list_that_was_made_after_the_damage_does_not_vouch_for_it(desk):
    desk.archive.scan(folder := pdfs(desk, "a.pdf"))
    damage(folder / "a.pdf")
    listing = desk.write(f"{md5((folder / 'a.pdf').read_bytes())}  a.pdf\n")
    assert desk.archive.fixity(folder, checksum_list=listing).failed
    assert failures(desk) == [("a.pdf", "changed")]


def test_failures_stay_in_sight_until_they_are_mended_or_accepted(desk):
    folder = pdfs(desk, "a.pdf", "b.pdf", "c.pdf", "d.pdf")
    desk.ingest(sheet_of(folder / "a.pdf"))
    desk.archive.scan(folder)
    good, times = (folder / "a.pdf").read_bytes(), (folder / "a.pdf").stat()
    for name in ("a.pdf", "b.pdf"):
        damage(folder / name)
        os.utime(folder / name, ns=(times.st_atime_ns, times.st_mtime_ns))
    (folder / "c.pdf").unlink()
    pdfs(desk, "e.pdf")
    done = desk.run("scan", folder, status=1)
    assert "2 files changed and 1 missing" in done.stderr
    assert (counted(desk), failures(desk)) == ((5, 5), [("a", "changed"), ("b.pdf", "changed"), ("c.pdf", "missing")])
    assert desk.archive.fixity(folder).counts() == {
        "intact": 2,
        "changed": 2,
        "missing": 1,
        "unreadable": 0,
        "unrecorded": 0,
    }
    assert desk.run("log").stdout.startswith("3 files failed")
    (folder / "a.pdf").write_bytes(good)
    desk.run("accept", "b.pdf", folder / "c.pdf", "--reason", "Redacted, and returned")
    assert not desk.archive.fixity(folder).failed
    assert (counted(desk), failures(desk), "c.pdf" in desk.select(QUESTION)) == ((4, 4), [], False)
    assert set(saved(desk, "fixity-states", "state")) == {"intact"}
    assert "Acceptance" in [event.what for event in desk.archive.history("c.pdf")]
    assert_sound(desk)


def test_accepted_checksum_holds_for_every_description(desk):
    folder = pdfs(desk, "a.pdf")
    desk.ingest(sheet_of(folder / "a.pdf"), report_of(folder))
    desk.archive.scan(folder)
    shelf(desk, {"a.pdf": pdf(1.1)})
    desk.archive.accept("a.pdf", reason="The right version")
    assert (counted(desk), desk.values("checksumValue").count(md5(pdf(1.1)))) == ((1, 1), 3)
    assert (desk.archive.fixity(folder).failed, between_files(desk)) == (False, [("formats-differ", "a")])


def test_accepting_an_intact_file_changes_nothing(desk):
    desk.archive.scan(pdfs(desk, "a.pdf"))
    before = last_entry(desk)
    assert "nothing to accept" in desk.archive.accept("a.pdf", reason="Why not")[0]
    assert last_entry(desk) == before


def test_file_that_was_given_up_counts_again_when_it_is_back(desk):
    desk.archive.scan(folder := pdfs(desk, "a.pdf", "b.pdf", "c.pdf"))
    for name in ("a.pdf", "b.pdf"):
        (folder / name).unlink()
    desk.archive.accept("a.pdf", "b.pdf", reason="Lent")
    assert counted(desk) == (1, 1)
    pdfs(desk, "a.pdf")
    desk.archive.scan(shelf(desk, {"b.pdf": pdf(1.2, "another")}))
    assert (counted(desk), desk.archive.fixity(folder).counts()["intact"]) == ((3, 3), 3)
    assert_sound(desk)


def test_corrected_checksum_is_not_called_intact(desk):
    folder = pdfs(desk, "a.pdf")
    desk.ingest(desk.write(text := sheet_of(folder / "a.pdf"), "s.csv"))
    desk.archive.fixity(folder)
    desk.ingest(desk.write(text.replace(md5((folder / "a.pdf").read_bytes()), "b" * 32), "s.csv"))
    assert saved(desk, "fixity-states", "state") == ["unchecked"]


def test_a_check_adds_one_triple_for_an_intact_file(desk):
    desk.archive.scan(folder := pdfs(desk, *(f"{n}.pdf" for n in range(20))))
    sizes = []
    for _ in range(3):
        sizes.append(sum("/id/total/" not in line for line in desk.export()))
        desk.archive.fixity(folder)
    assert sizes[2] - sizes[1] == sizes[1] - sizes[0] == 20 + 9


def test_what_has_waited_longest_is_checked_first(desk):
    desk.archive.scan(folder := pdfs(desk, "a.pdf", "b.pdf", "c.pdf"))
    nights = [desk.archive.fixity(folder, most=2).verdicts for _ in range(2)]
    assert {verdict.path for night in nights for verdict in night} == {"a.pdf", "b.pdf", "c.pdf"}
    desk.archive.scan(pdfs(desk, "d.pdf"))
    assert [line["path"] for line in desk.json("fixity", folder, "--older-than", "90d")] == ["d.pdf"]
    assert desk.json("fixity", folder, "--older-than", "90d") == []
    assert len(desk.archive.fixity(folder, older_than=timedelta()).verdicts) == 4
    assert [desk.json("fixity", folder, "--older-than", age) for age in ("1500y", "9999y")] == [[], []]
    assert "90d" in desk.run("fixity", folder, "--older-than", "soon", status=2).stderr


def test_many_files_are_checked_in_workers_and_stored_in_pieces(desk):
    folder = pdfs(desk, *(f"{n % 3}/{n}.pdf" for n in range(1100)))
    assert desk.archive.scan(folder).files == 1100
    damage(folder / "1/1000.pdf")
    assert desk.archive.fixity(folder).counts()["intact"] == 1099
    desk.archive.migrated("7.pdf", desk.write(pdf(1.7), "shelf/new.pdf"))
    assert (len(desk.due()), failures(desk)) == (1099, [("1000.pdf", "changed")])
    assert [event.what for event in desk.archive.history("7.pdf")] == ["Fixity check", "Migration"]
    assert_sound(desk)


def test_records_of_files_on_another_disk_do_not_use_up_a_night(desk):
    desk.archive.scan(folder := pdfs(desk, "a.pdf", "b.pdf"))
    desk.archive.fixity(folder)
    desk.ingest(sheet(row("far1"), row("far2")))
    damage(folder / "a.pdf")
    assert states(desk.archive.fixity(folder, most=2)) == [("a.pdf", "changed"), ("b.pdf", "intact")]


def test_earlier_report_stands_against_a_file_that_a_rescan_adds(desk):
    desk.archive.scan(folder := pdfs(desk, "in/a.pdf", "in/b.pdf"))
    desk.ingest(report_of(pdfs(desk, "in/c.pdf"), "shelf"))
    damage(folder / "in/c.pdf")
    assert desk.archive.scan(folder).changed == 1
    assert ("in/c.pdf", "changed") in states(desk.archive.fixity(folder))
    assert_sound(desk)


def test_folder_whose_name_ends_in_an_exclamation_mark_is_no_container(desk):
    desk.archive.scan(folder := pdfs(desk, "Thanks Mr. Smith!/a.pdf", "Thanks Mr. Smith!/b.pdf"))
    (folder / "Thanks Mr. Smith!/a.pdf").unlink()
    assert [state for _, state in states(desk.archive.fixity(folder, most=5))] == ["missing", "intact"]


def test_disc_in_the_drive_is_not_checked_against_another(desk):
    for disc in ("One", "Two"):
        shutil.rmtree(desk.folder / "shelf", ignore_errors=True)
        desk.archive.scan(folder := pdfs(desk, f"{disc}-a.pdf", f"{disc}-b.pdf"), collection=disc)
    assert (desk.archive.fixity(folder).failed, desk.archive.scan(folder).missing, failures(desk)) == (False, 0, [])


def test_two_sources_with_other_bytes_for_one_place_vouch_for_neither(desk):
    desk.archive.scan(folder := pdfs(desk, "a.pdf"))
    damage(folder / "a.pdf")
    desk.ingest(report_of(folder))
    assert states(desk.archive.fixity(folder)) == [("a.pdf", "changed")]


@pytest.mark.parametrize("sheet_first", [True, False])
def test_file_that_was_damaged_before_its_first_scan_is_one_changed_file(desk, sheet_first):
    folder = pdfs(desk, "a.pdf", "b.pdf", "c.pdf")
    text, good = sheet_of(*sorted(folder.iterdir())), (folder / "a.pdf").read_bytes()
    damage(folder / "a.pdf")
    steps = [lambda: desk.ingest(text), lambda: desk.archive.scan(folder)]
    assert [step().changed for step in steps[:: 1 if sheet_first else -1]] == [0, 1]
    assert (counted(desk), failures(desk)) == ((3, 3), [("a", "changed")])
    assert ("a.pdf", "changed") in states(desk.archive.fixity(folder, older_than="0d"))
    (folder / "a.pdf").write_bytes(good)
    assert (desk.archive.fixity(folder).failed, failures(desk)) == (False, [])
    assert_sound(desk)


def test_namesake_in_doubt_does_not_pass_a_nightly_check(desk):
    folder = pdfs(desk, "a.pdf")
    desk.ingest(sheet_of(folder / "a.pdf"))
    damage(folder / "a.pdf")
    desk.archive.scan(folder)
    assert [states(desk.archive.fixity(folder, older_than="90d")) for _ in range(2)] == [[("a.pdf", "changed")]] * 2


def test_file_with_a_size_and_no_checksum_can_be_found_changed(desk):
    desk.ingest(report_of(folder := pdfs(desk, "a.pdf"), sums=False))
    assert states(desk.archive.fixity(shelf(desk, {"a.pdf": pdf(1.2)}))) == [("a.pdf", "changed")]
    assert desk.archive.scan(folder).changed == 1


def test_source_that_describes_a_given_up_file_says_so(desk):
    desk.archive.scan(folder := pdfs(desk, "a.pdf", "b.pdf"))
    text = sheet_of(folder / "a.pdf")
    (folder / "a.pdf").unlink()
    desk.archive.accept("a.pdf", reason="Returned")
    assert ("described again" in str(desk.ingest(text).remarks[0]), failures(desk)) == (True, [("a", "missing")])


@pytest.mark.parametrize("checked", [True, False])
def test_deleting_its_checksums_does_not_heal_a_damaged_file(desk, checked):
    folder = pdfs(desk, "a.pdf", "b.pdf")
    desk.archive.scan(folder)
    damage(folder / "a.pdf")
    if checked:
        desk.archive.fixity(folder)
    desk.archive.update("DELETE { ?f pmld:checksum ?c } WHERE { ?f pmld:fileName 'a.pdf' ; pmld:checksum ?c }")
    assert desk.archive.scan(folder).changed == 1
    assert (desk.archive.fixity(folder).counts()["intact"], failures(desk)) == (1, [("a.pdf", "changed")])
    desk.archive.accept("a.pdf", reason="Meant")
    assert (desk.archive.fixity(folder).counts()["intact"], failures(desk)) == (2, [])
    assert (desk.archive.scan(folder).changed, len(desk.values("checksumValue"))) == (0, 4)
    assert_sound(desk)


def test_scan_gives_deleted_checksums_back_only_to_the_same_bytes(desk):
    folder = pdfs(desk, "a.pdf", "b.pdf")
    desk.archive.scan(folder)
    before, good = set(desk.values("checksumValue")), (folder / "a.pdf").read_bytes()
    for algorithm in ("MD5", "SHA-256"):
        desk.archive.update(
            f"DELETE {{ ?f pmld:checksum ?c }} WHERE {{ ?f pmld:checksum ?c . ?c pmld:checksumAlgorithm '{algorithm}' }}"
        )
    damage(folder / "a.pdf")
    assert (desk.archive.scan(folder).changed, failures(desk), counted(desk)) == (1, [("a.pdf", "changed")], (2, 2))
    (folder / "a.pdf").write_bytes(good)
    assert (desk.archive.scan(folder).changed, failures(desk), set(desk.values("checksumValue"))) == (0, [], before)
    assert_sound(desk)


@pytest.mark.parametrize("record_first", [True, False])
def test_edited_checksum_leaves_one_file_that_is_not_called_intact(desk, record_first):
    folder = pdfs(desk, "a.pdf", "b.pdf")
    steps = [
        lambda: desk.ingest(sheet_of(*sorted(folder.iterdir()))),
        lambda: (desk.archive.scan(folder), desk.archive.fixity(folder)),
    ]
    for step in steps if record_first else reversed(steps):
        step()
    desk.archive.update(
        f"DELETE {{ ?c pmld:checksumValue ?v }} INSERT {{ ?c pmld:checksumValue '{'a' * 32}' }} "
        "WHERE { ?f pmld:fileName 'a' ; pmld:checksum ?c . ?c pmld:checksumValue ?v }"
    )
    assert (counted(desk), desk.archive.report().fixity[:3]) == ((2, 2), (0, 1, 1))
    assert [rule for rule, _ in between_files(desk)] == ["checksums-differ"]
    assert_sound(desk)
    desk.archive.fixity(folder)
    assert failures(desk) == [("a", "changed")]
