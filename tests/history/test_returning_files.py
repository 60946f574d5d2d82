"""A file that leaves the catalogue and comes back keeps its failures, and no other file takes its place."""

import zipfile

import pytest

from pmld import PmldError
from pmld.errors import ConflictError
from tests.history.test_edits import correct
from tests.history.test_undone_events import migrate, processes, states
from tests.support.edits import add_file, delete_file, said, set_value
from tests.support.exports import exported
from tests.support.records import lmer, lmer_file, nlnz, nlnz_file, row, sheet
from tests.support.shelf import assert_sound, damage, failures, last_entry, md5, pdf, pdfs


def thesis(folder, *names):
    paths = [folder / name for name in names]
    files = [
        lmer_file(path.name, fileIdentifier=path.stem, size=path.stat().st_size, fileChecksum=md5(path.read_text()))
        for path in paths
    ]
    return lmer("thesis", "".join(files))


@pytest.fixture
def away(desk):
    """A record was checked, scanned and removed, and then b.pdf was found damaged."""
    desk.shelf = pdfs(desk, "a.pdf", "b.pdf")
    desk.ingest(thesis(desk.shelf, "a.pdf", "b.pdf"))
    desk.archive.fixity(desk.shelf)
    desk.archive.scan(desk.shelf)
    desk.scanned = last_entry(desk)
    desk.archive.remove("thesis", "A mistake")
    desk.removed = last_entry(desk)
    desk.sound = (desk.shelf / "b.pdf").read_bytes()
    damage(desk.shelf / "b.pdf")
    desk.archive.fixity(desk.shelf)
    desk.failed = last_entry(desk)
    return desk


@pytest.mark.parametrize("order", [("removed", "scanned"), ("scanned", "removed")])
def test_failure_outlasts_the_description_that_it_was_found_by(away, order):
    for entry in order:
        away.archive.undo(getattr(away, entry))
    assert states(away) == {"a.pdf": "intact", "b.pdf": "changed"}
    away.archive.undo(away.failed)
    assert states(away) == {"a.pdf": "intact", "b.pdf": "unchecked"}
    assert_sound(away)


def test_failure_that_has_ended_does_not_come_back(away):
    (away.shelf / "b.pdf").write_bytes(away.sound)
    away.archive.fixity(away.shelf)
    away.archive.undo(away.removed)
    assert failures(away) == []


def test_restored_migration_does_not_hold_with_a_copy_that_has_failed_since(desk):
    desk.archive.scan(pdfs(desk, "a.pdf"))
    migration = migrate(desk, "a")
    desk.archive.fixity(copies := desk.folder / "new")
    desk.archive.undo(migration)
    undo = last_entry(desk)
    desk.archive.scan(copies)
    scan = last_entry(desk)
    damage(copies / "a-new.pdf")
    desk.archive.fixity(copies)
    desk.archive.undo(undo)
    desk.archive.undo(scan)
    assert (desk.due(), failures(desk)) == (["a.pdf"], [("a-new.pdf", "changed")])


@pytest.mark.parametrize("is_removed", [False, True])
def test_file_that_its_source_lists_again_has_its_failure(desk, is_removed):
    folder = pdfs(desk, "a.pdf", "b.pdf")
    whole, without_a = thesis(folder, "a.pdf", "b.pdf"), thesis(folder, "b.pdf")
    correct(desk, whole)
    desk.archive.fixity(folder)
    damage(folder / "a.pdf")
    desk.archive.fixity(folder)
    if is_removed:
        desk.archive.remove("thesis", "A mistake")
    else:
        correct(desk, without_a)
    correct(desk, whole, replace=True)
    assert failures(desk) == [("a.pdf", "changed")]
    correct(desk, without_a)
    correct(desk, thesis(folder, "a.pdf", "b.pdf"))
    assert failures(desk) == []  # With another checksum it is another file.
    assert_sound(desk)


def test_new_file_does_not_get_the_failure_of_a_namesake(desk):
    desk.archive.scan(folder := pdfs(desk, "a.pdf", "b.pdf"))
    (folder / "a.pdf").unlink()
    desk.archive.fixity(folder)
    correct(desk, nlnz(Files=nlnz_file("x.pdf")))
    desk.ingest(desk.write(nlnz(Files=nlnz_file("x.pdf") + nlnz_file("a.pdf", Size=123456)), "source"))
    assert failures(desk) == [("a.pdf", "missing")]


def numbered(*files):
    return nlnz(Files="".join(nlnz_file(name, FileIdentifier=n, Size=size) for n, (name, size) in enumerate(files, 1)))


def test_other_file_with_the_running_number_of_a_migrated_one_is_due(desk):
    correct(desk, numbered(("a.pdf", 10), ("b.pdf", 20)))
    migrate(desk, "b")
    report = correct(desk, numbered(("a.pdf", 10), ("other.pdf", 99)))
    assert desk.due() == ["a.pdf", "other.pdf"]
    assert "no longer has: b.pdf. Should b.pdf come back, record its migration to b-new.pdf again." in said(report)


def test_deleted_file_stays_deleted_when_its_source_renumbers_it(desk):
    correct(desk, numbered(("a.pdf", 10), ("b.pdf", 20)))
    delete_file(desk, "b.pdf")
    correct(desk, numbered(("a.pdf", 10), ("c.pdf", 30), ("b.pdf", 20)), keep_edits=True)
    assert desk.due() == ["a.pdf", "c.pdf"]
    report = correct(desk, numbered(("a.pdf", 10), ("c.pdf", 30), ("b.pdf", 21)), keep_edits=True)
    assert (desk.due(), "overwrites" in said(report)) == (["a.pdf", "b.pdf", "c.pdf"], True)


def test_added_file_is_not_taken_for_a_new_one_of_its_size(desk):
    undated = {"FileDateTime": None}
    first = nlnz_file("a.pdf", **undated)
    correct(desk, nlnz(ObjectComposition="complex", Files=first))
    add_file(desk, "hand.pdf")
    correct(
        desk, nlnz(ObjectComposition="complex", Files=first + nlnz_file("c.pdf", Size=5, **undated)), keep_edits=True
    )
    assert desk.due() == ["a.pdf", "c.pdf", "hand.pdf"]


@pytest.mark.parametrize("titles", ["BA", "CAB", "BCA"])
def test_rows_that_differ_only_in_their_title_keep_their_own_edits_and_migrations(desk, titles):
    def rows(titles):
        cells = {"Purpose": "Access", "Checksum": "", "File_Format": "PDF 1.2", "Bit_Depth": "24"}
        return sheet(*(row("m1", Title_of_Digital=title, **cells) for title in titles))

    def iris():
        return dict(desk.select("SELECT ?title ?f { ?f a pmld:PmdoFile ; pmld:title ?title }"))

    correct(desk, rows("AB"))
    before = iris()
    set_value(desk, '?x pmld:title "A" .', "bitDepth", 8)
    desk.archive.migrated(before["A"], desk.write(pdf(1.7), "new/a.pdf"))
    correct(desk, rows(titles), keep_edits=True)
    assert before.items() <= iris().items()
    assert desk.select("SELECT ?title { ?f pmld:title ?title ; pmld:bitDepth 8 }") == ["A"]
    assert {item.file_iri for item in desk.archive.due()} == {iris()[title] for title in titles if title != "A"}
    assert desk.archive.reread().updated == 0
    assert_sound(desk)


def test_one_of_two_migrations_to_one_copy_is_undone_alone(desk):
    desk.archive.scan(pdfs(desk, "a.pdf", "b.pdf"))
    copy = desk.write(pdf(1.7), "new/both.pdf")
    desk.archive.migrated(desk.write(f"a.pdf,{copy}\nb.pdf,{copy}\n", "pairs.csv"))
    desk.archive.undo(last_entry(desk), only=["a.pdf"])
    assert (desk.due(), processes(desk, "b.pdf")) == (["a.pdf"], [("Migration", None)])
    assert_sound(desk)


def test_member_of_a_container_is_not_taken_out_of_its_scan_alone(desk):
    with zipfile.ZipFile(pdfs(desk, "a.pdf") / "box.zip", "w") as box:
        box.writestr("x.pdf", pdf(1.2, "x"))
    desk.archive.scan(folder := desk.folder / "shelf")
    with pytest.raises(PmldError, match=r'part of "box\.zip"'):
        desk.archive.undo(2, only=["x.pdf"])
    desk.archive.undo(2, only=["box.zip"])
    assert desk.due() == ["a.pdf"]
    desk.archive.scan(folder)
    assert desk.due() == ["a.pdf", "x.pdf"]


def test_move_of_a_folder_is_undone_only_as_a_whole(desk):
    desk.archive.scan(folder := pdfs(desk, "a.pdf", "b.pdf"))
    desk.archive.moved(folder, folder.rename(desk.folder / "vault"))
    assert "only be undone as a whole" in desk.run("undo", 3, "--only", "a.pdf", status=2).stderr


def test_check_that_is_undone_for_one_file_is_so_in_a_union_catalogue(desk, other):
    folder = pdfs(desk, "a.pdf", "b.pdf", "c.pdf")
    desk.ingest(thesis(folder, "a.pdf", "b.pdf", "c.pdf"))
    desk.archive.fixity(folder)
    for number, only, expected in ((None, [], "intact"), (3, ["a.pdf"], "unchecked"), (4, [], "intact")):
        if number:
            desk.archive.undo(number, only=only)
        other.ingest(exported(desk, "lmer.xml")[0])
        assert states(other) == states(desk) == {"a.pdf": expected, "b.pdf": "intact", "c.pdf": "intact"}
        checks = [
            [(e.part, bool(e.undone)) for e in d.archive.history("thesis") if e.kind == "process"]
            for d in (desk, other)
        ]
        assert checks[0] == checks[1]
        assert_sound(other)
    assert_sound(desk)


def test_undo_does_not_give_two_objects_one_id(desk):
    desk.ingest(sheet(row("m1", Title_of_Original="Ledger"), row("m2", Title_of_Original="Map")))
    set_value(desk, '?x pmld:name "Ledger" .', "objectIdentifier", '"m9"')
    set_value(desk, '?x pmld:name "Map" .', "objectIdentifier", '"m1"')
    with pytest.raises(ConflictError, match='"Ledger" would get back the ID m1, which "Map" now has'):
        desk.archive.undo(3)
    desk.archive.undo(4)
    desk.archive.remove("m9", "Returned")
    removal = last_entry(desk)
    desk.ingest(sheet(row("m9", Title_of_Original="Plan")))
    with pytest.raises(ConflictError, match='which "Plan" now has'):
        desk.archive.undo(removal)
    assert_sound(desk)


def test_undo_does_not_share_an_id_that_was_given_by_undoing_an_undo(desk):
    desk.ingest(nlnz(1, Name="Ledger"), nlnz(2, Name="Map"))
    set_value(desk, '?x pmld:name "Ledger" .', "objectIdentifier", '"9"')
    desk.archive.undo(3)
    set_value(desk, '?x pmld:name "Map" .', "objectIdentifier", '"9"')
    desk.archive.remove("9", "Returned")
    desk.archive.undo(4)
    with pytest.raises(ConflictError, match='which "Ledger" now has'):
        desk.archive.undo(6)


def test_record_does_not_come_back_at_a_location_that_has_moved(away):
    away.archive.moved(away.shelf, vault := away.shelf.rename(away.folder / "vault"))
    move = last_entry(away)
    with pytest.raises(ConflictError, match=rf"depend on it: {move} \(moved"):
        away.archive.undo(away.removed)
    away.archive.undo(move)
    away.archive.undo(away.removed)
    away.archive.moved(away.shelf, vault)
    assert (away.due(), states(away)) == (["a.pdf", "b.pdf"], {"a.pdf": "intact", "b.pdf": "changed"})


def test_restored_migration_holds_with_a_copy_that_was_mended_meanwhile(desk):
    desk.archive.scan(pdfs(desk, "a.pdf"))
    migration = migrate(desk, "a")
    copy = desk.folder / "new/a-new.pdf"
    sound = copy.read_bytes()
    damage(copy)
    desk.archive.fixity(copy.parent)
    desk.archive.undo(migration)
    undo = last_entry(desk)
    copy.write_bytes(sound)
    desk.archive.scan(copy.parent)
    desk.archive.fixity(copy.parent)
    desk.archive.undo(undo)
    assert (desk.due(), failures(desk)) == ([], [])
    assert_sound(desk)


def test_new_row_without_a_checksum_does_not_continue_a_dropped_one(desk):
    def access(title, depth="24"):
        return row("m1", Title_of_Digital=title, Purpose="Access", Checksum="", File_Format="PDF 1.2", Bit_Depth=depth)

    def titles_due():
        return sorted(desk.select(f"SELECT ?t {{ <{item.file_iri}> pmld:title ?t }}")[0] for item in desk.archive.due())

    correct(desk, sheet(access("Map"), access("Plan")))
    desk.archive.migrated(desk.select('SELECT ?f { ?f pmld:title "Map" }')[0], desk.write(pdf(1.7), "new/map.pdf"))
    correct(desk, sheet(access("Plan"), access("Harbour map")))
    assert titles_due() == ["Plan"]
    assert "no longer has" in said(correct(desk, sheet(access("Plan"), access("Portrait", "16"))))
    assert (titles_due(), desk.archive.reread().updated) == (["Plan", "Portrait"], 0)
    correct(desk, sheet(access("Portrait", "8"), access("Plan")))
    assert (titles_due(), desk.values("bitDepth")) == (["Plan", "Portrait"], ["24", "8"])


def test_union_catalogue_follows_a_check_that_was_undone_in_parts_and_restored(desk, other):
    folder = pdfs(desk, "a.pdf", "b.pdf")
    desk.ingest(thesis(folder, "a.pdf", "b.pdf"))
    damage(folder / "a.pdf")
    desk.archive.fixity(folder)
    for number, only in ((None, []), (3, ["b.pdf"]), (3, []), (5, []), (4, [])):
        if number:
            desk.archive.undo(number, only=only)
        other.ingest(exported(desk, "lmer.xml")[0])
        assert (states(other), processes(other, "thesis")) == (states(desk), processes(desk, "thesis"))
    assert states(other) == {"a.pdf": "changed", "b.pdf": "intact"}
    assert_sound(other)


def test_log_names_the_file_that_an_entry_dropped(desk):
    correct(desk, numbered(("a.pdf", 10), ("b.pdf", 20)))
    delete_file(desk, "b.pdf")
    assert '"File name: b.pdf ' in desk.run("log").stdout


@pytest.mark.parametrize(("old", "new"), [("shelf", "vault"), ("shelf/a.pdf", "shelf/c.pdf")])
def test_move_is_not_restored_past_a_record_that_has_come_back(away, old, new):
    old, new = away.folder / old, away.folder / new
    away.archive.moved(old, old.rename(new))
    away.archive.undo(last_entry(away))
    undo = last_entry(away)
    away.archive.undo(away.removed)
    with pytest.raises(ConflictError, match="Record the move anew"):
        away.archive.undo(undo)
    away.archive.moved(old, new)
    assert away.due() == ["a.pdf", "b.pdf"]


def test_record_does_not_come_back_at_the_location_of_an_undone_move(desk):
    folder = pdfs(desk, "a.pdf")
    desk.ingest(thesis(folder, "a.pdf"))
    desk.archive.fixity(folder)
    desk.archive.scan(folder)
    desk.archive.moved(folder, folder.rename(desk.folder / "vault"))
    desk.archive.remove("thesis", "A mistake")
    with pytest.raises(ConflictError):
        desk.archive.undo(5)
    desk.archive.undo(6)
    desk.archive.undo(5)
    assert desk.due() == ["a.pdf"]


def test_undoing_of_the_rest_of_a_check_is_not_restored_over_another_files_failure(desk):
    desk.archive.scan(folder := pdfs(desk, "a.pdf", "b.pdf"))
    for path in folder.iterdir():
        damage(path)
    desk.archive.fixity(folder)
    for number, only in ((3, ["a.pdf"]), (3, []), (5, []), (4, [])):
        desk.archive.undo(number, only=only)
    with pytest.raises(ConflictError, match=r"depend on it: 7 \(undo"):
        desk.archive.undo(6)
    assert failures(desk) == [("a.pdf", "changed"), ("b.pdf", "changed")]


def test_removed_record_is_not_ingested_again_under_an_id_that_an_edit_has_taken(desk):
    rows = sheet(row("m1", Title_of_Original="Ledger"), row("m2", Title_of_Original="Map"))
    desk.ingest(rows)
    desk.archive.remove("m2", "Returned")
    set_value(desk, '?x pmld:name "Ledger" .', "objectIdentifier", '"m2"')
    assert '"Ledger" now has its ID' in said(desk.ingest(rows, replace=True, keep_edits=True))
    assert desk.select("SELECT ?name { ?o a pmld:Object ; pmld:name ?name }") == ["Ledger"]
