"""Scanning real files, checking their fixity, and recording their migration."""

import os
import sys
import zlib

import pytest

from tests.support.records import lmer, lmer_file, nlnz, nlnz_file, row, sheet
from tests.support.shelf import md5, pdf, shelf


def checked(desk, *arguments, status):
    return sorted(
        (line["path"], line["state"]) for line in desk.json("fixity", desk.folder / "shelf", *arguments, status=status)
    )


def test_one_command_leads_from_a_folder_to_a_worklist(desk):
    folder = shelf(desk, {"old/a.pdf": pdf(1.2), "b.pdf": pdf(1.7), "empty": "", "unknown": "\0\1\2"})
    done = desk.run("scan", folder)
    assert ("a.pdf" in done.stdout, "b.pdf" in done.stdout, "empty: The file is empty" in done.stderr) == (
        True,
        False,
        True,
    )
    assert desk.values("filePath") == ["b.pdf", "empty", "old/a.pdf", "unknown"]
    assert md5(pdf(1.2)) in desk.values("checksumValue")
    assert "1 unchanged" in desk.run("scan", folder).stdout
    desk.write(pdf(1.1), "shelf/c.pdf")
    assert "1 updated" in desk.run("scan", folder).stdout
    assert desk.due() == ["a.pdf", "c.pdf"]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_odd_names_links_and_pipes_do_not_stop_a_scan_or_a_check(desk):
    folder = shelf(
        desk, {"two\nlines.pdf": pdf(1.2), os.fsdecode(b"caf\xe9.pdf"): pdf(1.1), " two  spaces.pdf": pdf(1.0)}
    )
    (folder / "loop").symlink_to(folder)
    os.mkfifo(folder / "pipe")
    done = desk.run("scan", folder)
    assert (done.stderr.count("odd characters"), done.stderr.count("not followed"), len(desk.due())) == (3, 2, 3)
    assert {state for _, state in checked(desk, status=0)} == {"intact"}


@pytest.mark.skipif(os.name != "posix" or os.geteuid() == 0, reason="needs a user who can be refused a file")
def test_unreadable_file_is_reported_and_the_rest_is_scanned(desk):
    folder = shelf(desk, {"a.pdf": pdf(1.2), "locked.pdf": pdf(1.2)})
    (folder / "locked.pdf").chmod(0)
    assert "locked.pdf: unreadable" in desk.run("scan", folder, status=3).stderr
    assert desk.due() == ["a.pdf"]


def test_fixity_across_schemas_is_recorded_and_outlives_a_correction(desk):
    shelf(desk, {"masters/img1.tif": "master", "web/img1.jpg": "rotten", "docs/a.pdf": "a", "stray.txt": "x"})
    crc = f'<fileChecksum CHECKSUMTYPE="CRC32">{zlib.crc32(b"a"):08x}</fileChecksum>'
    rows = [row(Checksum=md5("master")), row(use="Access", Checksum=md5("access")), row("img2")]
    desk.ingest(sheet(*rows), lmer(files=lmer_file("a.pdf", path="/archive/docs/", fileChecksum=None, more=crc)))
    assert checked(desk, status=1) == [
        ("docs/a.pdf", "intact"),
        ("img2", "missing"),
        ("masters/img1.tif", "intact"),
        ("stray.txt", "unrecorded"),
        ("web/img1.jpg", "changed"),
    ]
    assert desk.ingest(sheet(*(cells | {"Title of Digital": "Back"} for cells in rows))).updated == 2
    results = "SELECT ?result { ?f a pmld:File ; pmld:hasProcess [ pmld:eventType evt:fix ; pmld:result ?result ] }"
    assert desk.select(results) == ["changed", "intact", "intact", "missing"]
    assert ("docs/a.pdf", "intact") in checked(desk, "--object", "obj1", "--dry-run", status=0)
    assert len(desk.select(results)) == 4
    desk.run("check")


def test_identical_copy_elsewhere_hides_no_damage(desk):
    folder = shelf(desk, dict.fromkeys(["x.txt", "a/x.txt", "b/x.txt", "c/x.txt", "moved.txt"], "same"))
    desk.run("scan", folder)
    (folder / "x.txt").unlink()
    (folder / "b/x.txt").unlink()
    (folder / "c/x.txt").write_text("rot")
    assert checked(desk, status=1) == [
        ("a/x.txt", "intact"),
        ("b/x.txt", "missing"),
        ("c/x.txt", "changed"),
        ("moved.txt", "intact"),
        ("x.txt", "missing"),
    ]


def test_recorded_paths_never_lead_outside_the_folder(desk):
    outside = desk.write("secret", "secret.txt")
    folder = shelf(desk, {"other": "x"})
    if os.name == "posix":
        (folder / "secret.txt").symlink_to(outside)
    desk.ingest(
        lmer(
            files="".join(
                lmer_file("secret.txt", path=path, fileChecksum=md5("secret"))
                for path in ("../", str(desk.folder), "/")
            )
        )
    )
    assert sorted(state for _, state in checked(desk, status=1)) == ["missing"] * 3 + ["unrecorded"]


def test_fixity_against_a_list_needs_no_store(desk):
    shelf(desk, {"a b.txt": "a", "sub/c.txt": "rot"})
    listing = desk.write(
        f"# sums\r\n{md5('a')} *a b.txt\r\nMD5 (sub\\c.txt) = {md5('c')}\r\n{md5('d')}  ./d.txt\r\n".encode("utf-16")
    )
    assert checked(desk, "--list", listing, status=1) == [
        ("./d.txt", "missing"),
        ("a b.txt", "intact"),
        ("sub/c.txt", "changed"),
    ]
    assert not desk.store.exists()
    desk.ingest(nlnz(Files=nlnz_file("c.txt")))
    checked(desk, "--list", listing, status=1)
    assert desk.values("hasProcess/result") == ["changed"]
    assert "line 1" in desk.run("fixity", desk.folder, "--list", desk.write("nonsense"), status=3).stderr


def test_migrated_file_leaves_the_worklist_for_good(desk):
    desk.ingest(nlnz())
    new = desk.write(pdf(1.7), "new.pdf")
    assert "superseded by new.pdf (PDF 1.7)." in desk.run("migrated", "report-1.pdf", new).stdout
    assert "already recorded" in desk.run("migrated", "report-1.pdf", new).stdout
    desk.ingest(nlnz(Name="Corrected", Files=nlnz_file("renamed.pdf", FileIdentifier="1-report-1")))
    assert (desk.due(), desk.values("supersedes/fileName"), desk.values("conforms")) == ([], ["renamed.pdf"], ["true"])
    assert [event["what"] for event in desk.json("history", "1") if event["kind"] == "process"] == ["Migration"]
    desk.run("check")


def test_table_of_migrations_is_recorded_whole_or_not_at_all(desk):
    desk.ingest(nlnz(1), nlnz(2), nlnz(3))
    for name in ("one", "two"):
        desk.write(name, f"out/{name}.pdf")
    pairs = "report-1.pdf;out/one.pdf\nreport-2.pdf;out/two.pdf\n"
    assert "row 3" in desk.run("migrated", desk.write(pairs + "report-3.pdf;out/absent.pdf"), status=3).stderr
    assert len(desk.due()) == 3
    header, first, *rest = desk.run("due", "--format", "csv").stdout.splitlines()
    desk.run(
        "migrated", desk.write("\n".join([header + ",new", first + ",out/one.pdf", *rest])), "--new-format", "PDF/A-2b"
    )
    assert desk.due() == ["report-2.pdf", "report-3.pdf"]
    desk.run("migrated", desk.write(pairs), "--new-format", "PDF/A-2b")
    assert (desk.due(), desk.values("format/puid").count("fmt/477")) == (["report-3.pdf"], 2)


def test_old_file_must_be_exactly_one(desk):
    desk.ingest(nlnz(1, Files=nlnz_file()), nlnz(2, Files=nlnz_file()))
    for name, said in (("report.pdf", "fits 2 files"), ("absent.pdf", "No file")):
        assert said in desk.run("migrated", name, desk.write("x"), status=2).stderr


def test_second_disc_at_one_mount_point_does_not_replace_the_first(desk):
    desk.run("scan", folder := shelf(desk, {"thesis.pdf": pdf(1.2)}))
    (folder / "thesis.pdf").unlink()
    assert "--collection" in desk.run("scan", shelf(desk, {"photo.pdf": pdf(1.7) + " "}), status=1).stderr
    assert desk.due() == ["thesis.pdf"]


@pytest.mark.parametrize("name", ["a.pdf", "a2.pdf"], ids=["in place", "beside"])
def test_migration_is_not_damage(desk, name):
    desk.run("scan", folder := shelf(desk, {"a.pdf": pdf(1.2), "b.txt": "b"}))
    desk.run("migrated", "a.pdf", desk.write(pdf(1.7), f"shelf/{name}"))
    assert {state for _, state in checked(desk, status=0)} == {"intact"}
    desk.run("scan", folder)
    assert {state for _, state in checked(desk, status=0)} == {"intact"}


def test_note_beside_a_lost_master_is_not_taken_for_it(desk):
    shelf(desk, {"img1.txt": "notes"})
    desk.ingest(sheet(row()))
    assert checked(desk, status=1) == [("img1", "missing"), ("img1.txt", "unrecorded")]


def test_checks_of_a_file_stay_when_an_update_removes_it(desk):
    desk.run("scan", shelf(desk, {"a.txt": "a", "b.txt": "b"}))
    checked(desk, status=0)
    desk.run("update", 'DELETE { ?o pmld:hasFile ?f } WHERE { ?o pmld:hasFile ?f . ?f pmld:fileName "a.txt" }')
    assert (desk.values("fileName"), desk.values("hasProcess/result")) == (["b.txt"], ["intact"] * 2)


def test_cell_that_cannot_be_a_path_is_named_by_its_row(desk):
    desk.ingest(nlnz())
    table = desk.write(f"old,new\nreport-1.pdf,{'9' * 5000}\n")
    assert "row 2: " in desk.run("migrated", table, status=3).stderr


def test_folder_whose_only_file_has_changed_is_scanned_again(desk):
    desk.run("scan", shelf(desk, {"a.pdf": pdf(1.4)}))
    assert "checksum has changed" in desk.run("scan", shelf(desk, {"a.pdf": pdf(1.2) + " "}), "--replace").stderr
    assert desk.due() == ["a.pdf"]


def test_other_bytes_at_a_migrated_path_are_due(desk):
    desk.run("scan", shelf(desk, {"a.pdf": pdf(1.2), "b.txt": "b"}))
    desk.run("migrated", "a.pdf", desk.write(pdf(1.7), "new.pdf"))
    assert "no longer superseded" in desk.run("scan", shelf(desk, {"a.pdf": pdf(1.1)}), "--replace").stderr
    assert desk.due() == ["a.pdf"]
    desk.run("migrated", "a.pdf", desk.write(pdf(1.6), "newer.pdf"))
    assert desk.due() == []


def test_scanned_file_is_found_by_its_real_path(desk):
    folder = shelf(desk, {"a.pdf": pdf(1.2), "1998/a.pdf": pdf(1.1), "1999/a.pdf": pdf(1.0)})
    desk.run("scan", folder)
    new = desk.write(pdf(1.7), "new.pdf")
    assert "No file" in desk.run("migrated", folder / "2000/a.pdf", new, status=2).stderr
    table = desk.write(f"{folder / 'a.pdf'},{new}\n{folder / '1998/a.pdf'},{new}\n")
    said = desk.run("migrated", table, "--new-format", "PDF/A-9z").stdout
    assert "(unknown format), which cannot be judged" in said and "new file of 2 rows" in said
    assert [item.path for item in desk.archive.due()] == ["1999/a.pdf"]


def test_checks_and_migrations_outlive_a_removal(desk):
    desk.ingest(path := desk.write(lmer(files=lmer_file("a.pdf", fileChecksum=md5("a")))))
    shelf(desk, {"a.pdf": "a"})
    checked(desk, status=0)
    desk.run("migrated", "a.pdf", desk.write(pdf(1.7)))
    desk.run("remove", "obj1", "--reason", "Returned")
    for _ in range(2):
        done = [event["what"] for event in desk.json("history", "obj1") if event["kind"] == "process"]
        assert done == ["Fixity check: a.pdf", "Migration: a.pdf"]
        desk.run("check")
        desk.ingest(path, replace=True)
