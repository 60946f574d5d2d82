"""A migration holds as long as a sound copy does, and its link for good."""

import os

import pytest

from pmld import PmldError
from tests.support.shelf import (
    QUESTION,
    assert_sound,
    between_files,
    counted,
    damage,
    failures,
    last_entry,
    pdf,
    pdfs,
    report_of,
    saved,
    sheet_of,
    shelf,
    states,
)


@pytest.fixture
def folder(desk):
    found = pdfs(desk, "r.pdf", "k.pdf")
    desk.ingest(sheet_of(found / "r.pdf"))
    desk.archive.scan(found)
    desk.archive.migrated(found / "r.pdf", desk.write(pdf(1.7), "shelf/new.pdf"), new_format="PDF/A-2b")
    return found


@pytest.mark.parametrize("harm", [damage, os.unlink])
def test_original_is_back_in_sight_while_its_only_copy_is_not_sound(desk, folder, harm):
    harm(folder / "new.pdf")
    desk.archive.fixity(folder)
    assert (desk.due(), desk.select(QUESTION)) == (["k.pdf", "r"], ["k.pdf", "r", "r.pdf"])
    assert (between_files(desk), saved(desk, "version-chains", "olderName", "holds")) == (
        [("migration-copy-lost", "r")],
        [("r", "false")],
    )
    shelf(desk, {"new.pdf": pdf(1.7)})
    desk.archive.fixity(folder)
    assert (desk.due(), between_files(desk)) == (["k.pdf"], [])
    assert_sound(desk)


@pytest.mark.parametrize("name", ["again.pdf", "new.pdf"])
@pytest.mark.parametrize("checked", [True, False])
def test_another_copy_can_be_recorded_for_a_lost_one(desk, folder, name, checked):
    (folder / "new.pdf").unlink()
    if checked:
        desk.archive.fixity(folder)
    desk.archive.migrated("r.pdf", desk.write(pdf(1.6), f"shelf/{name}"), replace=name == "new.pdf")
    assert (desk.due(), failures(desk)) == (["k.pdf"], [("new.pdf", "missing")] * (name != "new.pdf"))
    assert_sound(desk)


@pytest.mark.parametrize("checked", [True, False])
def test_table_that_is_run_again_does_not_adopt_a_damaged_copy(desk, folder, checked):
    damage(folder / "new.pdf")
    if checked:
        desk.archive.fixity(folder)
    rows = f"r.pdf,{folder / 'new.pdf'}\nk.pdf,{desk.write(pdf(1.7, 'k'), 'shelf/k-new.pdf')}\n"
    table, before = desk.write(rows, "pairs.csv"), last_entry(desk)
    refusal = desk.run("migrated", table, status=2).stderr
    assert ("may be damaged" in refusal, "--replace" in refusal, last_entry(desk)) == (True, True, before)
    desk.archive.fixity(folder)
    assert (desk.due(), failures(desk)) == (["k.pdf", "r"], [("new.pdf", "changed")])
    desk.run("migrated", table, "--replace")
    assert (desk.due(), failures(desk)) == ([], [])
    desk.archive.undo(last_entry(desk))
    assert (desk.due(), failures(desk)) == (["k.pdf", "r"], [("new.pdf", "changed")])
    assert_sound(desk)


def test_migration_in_place_that_is_reported_again_does_not_adopt_damage(desk):
    desk.archive.scan(folder := pdfs(desk, "a.pdf", "b.pdf"))
    path = desk.write(pdf(1.7), "shelf/a.pdf")
    desk.archive.migrated("a.pdf", path)
    damage(path)
    with pytest.raises(PmldError, match="may be damaged"):
        desk.archive.migrated("a.pdf", path)
    desk.archive.fixity(folder)
    assert failures(desk) == [("a.pdf", "changed")]


def test_second_copy_of_a_soundly_migrated_file_is_refused(desk, folder):
    with pytest.raises(PmldError, match="already migrated"):
        desk.archive.migrated("r.pdf", desk.write(pdf(1.6)))


def test_link_outlives_the_absence_of_the_original(desk, folder):
    away = (folder / "r.pdf").rename(desk.folder / "away")
    desk.archive.scan(folder)
    desk.archive.accept("r.pdf", reason="Only the copy is kept")
    assert (counted(desk), saved(desk, "version-chains", "olderName", "holds")) == ((2, 1), [("r", "true")])
    away.rename(folder / "r.pdf")
    desk.archive.scan(folder)
    assert counted(desk) == (3, 1)


def test_lost_link_of_a_chain_does_not_bring_the_first_back(desk, folder):
    desk.archive.migrated("new.pdf", desk.write(pdf(1.6), "shelf/newest.pdf"))
    (folder / "new.pdf").unlink()
    desk.archive.fixity(folder)
    assert desk.due() == ["k.pdf"]
    (folder / "newest.pdf").unlink()
    desk.archive.fixity(folder)
    assert desk.due() == ["k.pdf", "r"]


def test_migration_back_to_the_original_is_refused(desk, folder):
    with pytest.raises(PmldError, match="no migration"):
        desk.archive.migrated("new.pdf", folder / "r.pdf")


def test_old_bytes_that_return_after_a_migration_in_place_are_due(desk):
    desk.archive.scan(folder := pdfs(desk, "a.pdf"))
    desk.archive.migrated("a.pdf", desk.write(pdf(1.7), "shelf/a.pdf"))
    assert (desk.archive.scan(folder).changed, counted(desk)) == (0, (1, 0))
    assert desk.archive.fixity(pdfs(desk, "a.pdf")).failed
    assert desk.due() == ["a.pdf"]
    assert_sound(desk)


def test_wrong_copies_are_recorded_with_lasting_findings(desk):
    desk.archive.scan(pdfs(desk, "r.pdf", "k.pdf", "j.pdf"))
    assert (
        "not in the format that the rule asked for"
        in desk.archive.migrated("r.pdf", desk.write("notes", "notes.txt"))[1]
    )
    shared = desk.write(pdf(1.7), "shared.pdf")
    said = [desk.archive.migrated(name, shared, new_format="PDF/A-2b") for name in ("k.pdf", "j.pdf")]
    assert (len(said[0]), "j.pdf, k.pdf" in said[1][1]) == (1, True)
    assert between_files(desk) == [("migration-off-target", "notes.txt"), ("migration-shared-copy", "shared.pdf")]
    assert counted(desk) == (5, 0)


def test_new_file_must_not_overwrite_another_in_silence(desk, folder):
    with pytest.raises(PmldError, match="another checksum"):
        desk.archive.migrated("k.pdf", desk.write(pdf(1.6), "shelf/new.pdf"))


@pytest.mark.parametrize(
    "update",
    [
        'DELETE WHERE { ?o pmld:hasFile ?f . ?f pmld:fileName "new.pdf" }',
        'DELETE { ?n pmld:supersedes ?o } WHERE { ?n pmld:supersedes ?o . ?o pmld:fileName "r.pdf" }',
    ],
    ids=["the file", "the link"],
)
def test_update_that_takes_a_migration_away_leaves_a_modification(desk, folder, update):
    assert desk.archive.update(update).modifications == 1
    change = desk.archive.history("r.pdf")[-1]
    assert (desk.due(), change.kind, "new.pdf" in change.old + change.part) == (["k.pdf", "r"], "modification", True)
    assert_sound(desk)


def test_link_that_an_update_makes_supersedes_every_description(desk, folder):
    desk.archive.update(
        'INSERT { ?a pmld:supersedes ?b } WHERE { ?a pmld:fileName "new.pdf" . ?b pmld:fileName "k.pdf" }'
    )
    assert (desk.due(), desk.select(QUESTION)) == ([], [])
    assert_sound(desk)


def test_migration_outlives_the_record_while_a_scan_has_the_file(desk, folder):
    desk.archive.migrated("new.pdf", desk.write(pdf(1.6), "shelf/newest.pdf"))
    desk.archive.remove("r", "Wrong sheet")
    assert (counted(desk), saved(desk, "version-chains", "olderName")) == ((4, 1), ["new.pdf", "r.pdf"])
    assert [event.what for event in desk.archive.history("r.pdf")] == ["Migration"]
    assert_sound(desk)
    desk.archive.undo(last_entry(desk))
    assert (counted(desk), saved(desk, "version-chains", "olderName")) == ((4, 1), ["new.pdf", "r"])
    assert_sound(desk)


def test_sheet_may_come_after_a_migration_in_place(desk):
    desk.archive.scan(folder := pdfs(desk, "a.pdf"))
    text = sheet_of(folder / "a.pdf")
    desk.archive.migrated("a.pdf", desk.write(pdf(1.7), "shelf/a.pdf"))
    desk.ingest(text)
    assert (counted(desk), failures(desk), desk.archive.fixity(folder).failed) == ((1, 0), [], False)


@pytest.mark.parametrize("by_path", [True, False])
def test_copy_is_not_taken_for_its_damaged_original(desk, by_path):
    folder = pdfs(desk, "a.pdf", "b.pdf")
    desk.ingest(sheet_of(*folder.iterdir()))
    desk.archive.migrated(folder / "a.pdf" if by_path else "a", desk.write(pdf(1.7), "shelf/a.pdf"))
    assert states(desk.archive.fixity(folder)) == [("a", "missing")] * (not by_path) + [
        ("a.pdf", "intact"),
        ("b.pdf", "intact"),
    ]
    assert desk.due() == ["b"]


def test_report_after_a_migration_in_place_finds_no_damage(desk):
    desk.ingest(report_of(folder := pdfs(desk, "a.pdf", "b.pdf")))
    desk.archive.migrated("a.pdf", desk.write(pdf(1.7), "shelf/a.pdf"))
    assert (desk.ingest(report_of(folder)).changed, counted(desk), failures(desk)) == (0, (2, 1), [])


@pytest.mark.parametrize(
    ("content", "due", "uncertain"),
    [(pdf(1.2), ["k.pdf", "new.pdf"], 0), ("", ["k.pdf"], 1)],
    ids=["old format", "empty"],
)
def test_accepted_copy_is_identified_again(desk, folder, content, due, uncertain):
    desk.archive.accept(desk.write(content, "shelf/new.pdf"), reason="Made again")
    assert (desk.due(), len(desk.archive.uncertain()), between_files(desk)) == (
        due,
        uncertain,
        [("migration-off-target", "new.pdf")],
    )


def test_table_that_goes_round_in_a_circle_is_refused(desk):
    desk.archive.scan(folder := pdfs(desk, "a.pdf", "b.pdf"))
    with pytest.raises(PmldError, match="by way of others"):
        desk.archive.migrated(desk.write(f"a.pdf,{folder / 'b.pdf'}\nb.pdf,{folder / 'a.pdf'}\n"))
