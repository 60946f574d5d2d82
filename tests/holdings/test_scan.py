"""Scans of folders that overlap, move and hold containers."""

import gzip
import io
import itertools
import json
import shutil
import tarfile
import zipfile

import pytest

from pmld import PmldError
from tests.support.desk import posix_only
from tests.support.marks import first_are_quick
from tests.support.records import lmer, lmer_file
from tests.support.shelf import (
    QUESTION,
    assert_sound,
    counted,
    damage,
    failures,
    pdf,
    pdfs,
    report_of,
    saved,
    sheet_of,
    shelf,
    states,
)


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


def tarred(files):
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode="w", format=tarfile.USTAR_FORMAT) as archive:
        for name, text in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(text)
            archive.addfile(member, io.BytesIO(text.encode()))
    return content.getvalue()


@pytest.mark.parametrize(
    "order", first_are_quick(2, list(itertools.permutations(["", "sub", "sub/deep"]))), ids="|".join
)
def test_scans_of_a_parent_and_its_subfolders_double_nothing(desk, order):
    folder = pdfs(desk, "1.pdf", "sub/2.pdf", "sub/deep/3.pdf")
    for name in order:
        desk.archive.scan(folder / name)
    desk.archive.scan(pdfs(desk, "sub/deep/4.pdf"))
    assert (counted(desk), len(desk.select(QUESTION))) == ((4, 4), 4)


def test_renamed_folder_is_followed(desk):
    desk.archive.scan(folder := pdfs(desk, "r.pdf", "k.pdf"))
    desk.archive.migrated("r.pdf", desk.write(pdf(1.7), "shelf/new.pdf"))
    desk.archive.fixity(folder)
    renamed = folder.rename(folder.with_name("renamed"))
    assert "under a new name" in desk.run("scan", renamed).stderr
    assert "Nothing is on record" in desk.archive.moved(folder, renamed)
    assert (counted(desk), desk.archive.fixity(renamed).counts()["intact"]) == ((3, 1), 3)
    assert [event.what for event in desk.archive.history("r.pdf")] == ["Migration", "Fixity check", "Fixity check"]
    desk.archive.scan(pdfs(desk, "other.pdf"))
    assert counted(desk) == (4, 2)
    assert_sound(desk)


def test_folder_that_looks_like_a_lost_one_waits_for_a_person(desk):
    folder = pdfs(desk, "r.pdf", "sub/k.pdf")
    desk.ingest(sheet_of(folder / "r.pdf"), report_of(folder))
    desk.archive.scan(folder)
    shutil.copytree(folder, elsewhere := folder.with_name("new disk"))
    shutil.rmtree(folder)
    assert "pmld moved" in desk.run("scan", elsewhere, status=1).stderr
    assert "2 files now on record" in desk.run("moved", folder, elsewhere).stdout
    desk.archive.scan(elsewhere)
    assert (counted(desk), desk.archive.fixity(elsewhere).counts()["intact"]) == ((2, 2), 2)
    assert_sound(desk)


def test_copy_of_a_folder_is_counted_and_said_to_be_one(desk):
    desk.archive.scan(folder := pdfs(desk, "r.pdf", "k.pdf"))
    shutil.copytree(folder, backup := folder.with_name("backup"))
    assert ("looks like a copy" in str(desk.archive.scan(backup).remarks[0]), counted(desk)) == (True, (4, 4))


def test_subfolder_or_file_that_moved_within_a_scan_is_not_doubled(desk):
    desk.archive.scan(folder := pdfs(desk, "top.pdf", "old/a.pdf", "old/b.pdf"))
    (folder / "old").rename(folder / "new")
    assert (desk.archive.scan(folder).missing, counted(desk)) == (2, (3, 3))
    assert "2 found intact" in desk.archive.moved(folder / "old", folder / "new")
    (folder / "top.pdf").rename(folder / "other name.pdf")
    desk.archive.scan(folder)
    desk.archive.moved(folder / "top.pdf", folder / "other name.pdf")
    assert (desk.archive.scan(folder).files, counted(desk), failures(desk)) == (0, (3, 3), [])
    assert_sound(desk)


def test_move_to_a_folder_without_the_files_is_refused(desk):
    desk.archive.scan(folder := pdfs(desk, "a.pdf"))
    for old, new, said in (
        (folder, desk.write("x", "other/x").parent, "None of the files"),
        ("typo", desk.folder / "other", "No file is on record"),
    ):
        with pytest.raises(PmldError, match=said):
            desk.archive.moved(old, new)


def test_second_disc_with_its_own_collection_keeps_both(desk):
    desk.archive.scan(folder := shelf(desk, {"readme.pdf": pdf(1.2, "one"), "a.pdf": pdf(1.2)}))
    (folder / "a.pdf").unlink()
    desk.archive.scan(shelf(desk, {"readme.pdf": pdf(1.2, "the second"), "b.pdf": pdf(1.2)}), collection="Disc 2")
    assert (counted(desk), failures(desk)) == ((4, 4), [])


def test_scan_looks_inside_containers(desk):
    inner = zipped({"deep.pdf": pdf(1.2, "deep"), "../../out.pdf": pdf(1.2, "out"), "__MACOSX/._deep.pdf": "x"})
    folder = shelf(
        desk,
        {
            "a.zip": zipped({"x/in.pdf": pdf(1.2), "b.zip": inner}),
            "c.tar.gz": gzip.compress(tarred({"t.pdf": pdf(1.1)})),
        },
    )
    desk.archive.scan(folder)
    assert sorted(item.path for item in desk.archive.due()) == [
        "a.zip!/b.zip!/(..)/(..)/out.pdf",
        "a.zip!/b.zip!/deep.pdf",
        "a.zip!/x/in.pdf",
        "c.tar.gz!/c.tar!/t.pdf",
    ]
    assert states(desk.archive.fixity(folder)) == [("a.zip", "intact"), ("c.tar.gz", "intact")]
    member = {
        "filename": f"{folder.as_posix()}/a.zip#x/in.pdf",
        "filesize": len(pdf(1.2)),
        "matches": [{"id": "fmt/16"}],
    }
    desk.ingest(json.dumps({"siegfried": "1.11", "files": [member]}))
    assert (desk.archive.scan(folder).missing, len(desk.due())) == (0, 4)
    shelf(desk, {"a.zip": zipped({"x/in.pdf": pdf(1.7), "more.pdf": pdf(1.2)})})
    desk.archive.accept("a.zip", reason="Sent again")
    assert desk.due() == ["more.pdf", "t.pdf"]
    (folder / "c.tar.gz").unlink()
    desk.archive.accept("c.tar.gz", reason="Returned")
    assert desk.due() == ["more.pdf"]
    assert_sound(desk)


def test_containers_that_stay_closed_are_counted_and_stay_in_sight(desk):
    desk.settings("[limits]\narchive_members = 2")
    files = {"many.zip": zipped({f"{n}.pdf": pdf(1.2, n) for n in "abc"}), "cut.zip": zipped({"a.pdf": pdf(1.2)})[:60]}
    files |= {
        "bomb.zip": zipped({"zeros": bytes(30_000_000)}),
        "a.7z": b"7z\xbc\xaf\x27\x1c" + bytes(30),
        "named wrongly.txt": pdf(1.4),
    }
    said = desk.run("scan", shelf(desk, files)).stderr
    for words in (
        "4 containers not opened",
        "archive_members",
        "expansion_ratio",
        "not a valid zip file",
        "extension mismatch",
    ):
        assert words in said
    results = [(result.rule, result.part) for result in desk.archive.validate()]
    assert sum(rule == "report-not-opened" for rule, _ in results) == 4
    assert {("report-error", "cut.zip"), ("report-extension-mismatch", "named wrongly.txt")} <= set(results)
    assert "DROID_SignatureFile_V" in desk.values("identifiedWith")[0]


def test_desktop_clutter_needs_no_judging(desk):
    folder = shelf(
        desk, {"Thumbs.db": b"\1\2", ".DS_Store": b"\3", "._a.pdf": b"\4", "~$big.pdf": pdf(1.2, "x" * 5000)}
    )
    assert "3 desktop files" in str(desk.archive.scan(folder).remarks[0])
    listed = [{"filename": name, "matches": [{"id": "UNKNOWN"}]} for name in ("in/Thumbs.db", "in/mystery")]
    desk.ingest(json.dumps({"siegfried": "1.11", "files": listed}))
    assert (desk.due(), [item.file for item in desk.archive.uncertain()]) == (["~$big.pdf"], ["mystery"])
    assert saved(desk, "unidentified-files", "fileName") == ["mystery"]
    assert states(desk.archive.fixity(folder)) == [("~$big.pdf", "intact")]


def test_replace_takes_the_folder_as_it_is(desk):
    desk.archive.scan(folder := pdfs(desk, "a.pdf", "b.pdf", "c.pdf"))
    (folder / "b.pdf").unlink()
    desk.run("scan", shelf(desk, {"a.pdf": pdf(1.7)}), "--replace")
    assert (counted(desk), failures(desk), desk.archive.fixity(folder).failed) == ((2, 1), [], False)
    assert_sound(desk)


def test_one_file_of_a_scan_does_not_name_the_scan_for_removal(desk):
    desk.archive.scan(pdfs(desk, "a.pdf", "b.pdf"))
    for name, said in (("a.pdf", "one of 2 files"), ("", "No object")):
        with pytest.raises(PmldError, match=said):
            desk.archive.remove(name, "Lost")


def test_scan_of_a_parent_minds_a_collection_that_has_lost_most_files(desk):
    folder = pdfs(desk, "A/a.pdf", "B/b.pdf", "B/c.pdf", "B/d.pdf")
    for name in "AB":
        desk.archive.scan(folder / name, collection=name)
    for name in "bc":
        (folder / f"B/{name}.pdf").unlink()
    report = desk.archive.scan(shelf(desk, {"B/d.pdf": pdf(1.2)}))
    assert (report.missing, report.changed, counted(desk)) == (2, 1, (4, 4))


def test_container_that_comes_back_brings_only_what_left_with_it(desk):
    desk.archive.scan(
        folder := shelf(desk, {"z.zip": zipped({"m.pdf": pdf(1.2), "n.pdf": pdf(1.1)}), "other.txt": "x"})
    )
    later = {"z.zip": zipped({"m.pdf": pdf(1.2)})}
    desk.archive.accept(shelf(desk, later) / "z.zip", reason="Withdrawn")
    (folder / "z.zip").unlink()
    desk.archive.accept("z.zip", reason="Lent")
    desk.archive.scan(shelf(desk, later))
    assert desk.due() == ["m.pdf"]


@posix_only
@pytest.mark.parametrize("first", ["scan", "moved", "fixity"])
def test_folder_that_left_a_link_behind_is_one_folder(desk, first):
    desk.archive.scan(folder := pdfs(desk, "a.pdf", "b.pdf", "c.pdf"))
    damage(folder / "a.pdf")
    folder.symlink_to(vault := folder.rename(folder.with_name("vault")))
    desk.archive.moved(folder, vault) if first == "moved" else getattr(desk.archive, first)(folder)
    assert (desk.archive.scan(folder).changed, counted(desk), failures(desk)) == (1, (3, 3), [("a.pdf", "changed")])


def test_records_without_checksums_move_with_their_files(desk):
    folder = shelf(desk, {"a.pdf": pdf(1.2)})
    desk.ingest(lmer(files=lmer_file("a.pdf", path=f"{folder.as_posix()}/", fileChecksum=None, fileSize=len(pdf(1.2)))))
    desk.archive.scan(folder)
    assert counted(desk) == (1, 1)
    desk.archive.moved(folder, vault := folder.rename(folder.with_name("vault")))
    assert [item.path for item in desk.archive.due()] == [f"{vault.as_posix()}/a.pdf"]


def test_move_does_not_merge_two_files(desk):
    desk.archive.scan(folder := pdfs(desk, "A/x.pdf", "B/x.pdf", "B/y.pdf", "a.pdf", "b.pdf"))
    for old, new, said in (("A", "B", "is another file"), ("B", "A", "still there")):
        with pytest.raises(PmldError, match=said):
            desk.archive.moved(folder / old, folder / new)
    (folder / "a.pdf").replace(folder / "b.pdf")
    with pytest.raises(PmldError, match="overwritten"):
        desk.archive.moved(folder / "a.pdf", folder / "b.pdf")
    desk.run("moved", folder / "a.pdf", folder / "b.pdf", "--replace")
    assert (counted(desk), desk.archive.fixity(folder).counts()["intact"]) == ((4, 4), 4)
    assert_sound(desk)
