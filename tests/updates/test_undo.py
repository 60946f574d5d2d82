"""Any entry of the log can be taken back."""

import shutil
from datetime import datetime
from types import SimpleNamespace

import pytest

from pmld import PmldError
from tests.support.marks import first_are_quick
from tests.support.records import nlnz, row, sheet
from tests.support.shelf import (
    assert_sound,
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
)


def facts(desk):
    """The graph without history, which an undo keeps, and the totals that count it."""
    kept = ("/id/modification/", "/id/check/", "/id/total/", "#hasModification")
    return [
        line
        for line in desk.export()
        if not any(mark in line for mark in kept) and not ("/id/process/" in line and "~" in line)
    ]


def change_sheet(desk, folder):
    desk.ingest(desk.write(sheet_of(folder / "r.pdf", format="PDF 1.4").replace("Studio", "Lab"), "s.csv"))


def accept_change(desk, folder):
    shelf(desk, {"r.pdf": pdf(1.7)})
    desk.archive.accept("r.pdf", reason="Edited")


def accept_absence(desk, folder):
    (folder / "k.pdf").unlink()
    desk.archive.accept("k.pdf", reason="Returned")


CHANGES = {
    "correction": change_sheet,
    "rescan": lambda desk, folder: desk.archive.scan(pdfs(desk, "more.pdf")),
    "migration": lambda desk, folder: desk.archive.migrated("r.pdf", desk.write("notes", "notes.txt")),
    "migration in place": lambda desk, folder: desk.archive.migrated("k.pdf", desk.write(pdf(1.7), "shelf/k.pdf")),
    "update": lambda desk, folder: desk.archive.update(
        'DELETE WHERE { ?o pmld:hasFile ?f . ?f pmld:fileName "k.pdf" } ; INSERT { ?o pmld:quirks "Torn" } WHERE { ?o pmld:schema "nlnz" }'
    ),
    "own triples": lambda desk, folder: desk.archive.update(
        "DROP GRAPH <urn:old> ; INSERT DATA { <urn:a> <urn:b> 1, 2 GRAPH <urn:new> { <urn:a> <urn:b> [ <urn:c> 3 ] } }"
    ),
    "removal of a record": lambda desk, folder: desk.archive.remove("1", "Mistake"),
    "removal of a scan": lambda desk, folder: desk.archive.remove(f"Scan of {folder}", "Mistake"),
    "policy": lambda desk, folder: desk.archive.load_policy(desk.write("rule = []")),
    "accepted change": accept_change,
    "accepted absence": accept_absence,
    "move": lambda desk, folder: desk.archive.moved(folder, folder.rename(folder.with_name("moved"))),
    "rebase": lambda desk, folder: desk.run("rebase", "https://example.org/"),
}


@pytest.fixture
def folder(desk):
    found = pdfs(desk, "r.pdf", "k.pdf")
    desk.ingest(desk.write(sheet_of(found / "r.pdf"), "s.csv"), nlnz())
    desk.archive.scan(found)
    desk.archive.update("INSERT DATA { <urn:a> <urn:b> 1 GRAPH <urn:old> { <urn:a> <urn:b> 4 } }")
    return found


@pytest.mark.parametrize("kind", first_are_quick(6, CHANGES))
def test_undo_restores_the_facts_and_can_itself_be_undone(desk, folder, kind):
    def state():
        return [line for line in facts(desk) if '#fixityState> "unchecked' not in line], desk.archive.due()

    before = state()
    CHANGES[kind](desk, folder)
    after, number = state(), last_entry(desk)
    assert after != before
    desk.archive.undo(number)
    assert (state(), last_entry(desk)) == (before, number + 1)
    assert_sound(desk)
    with pytest.raises(PmldError, match="already undone"):
        desk.archive.undo(number)
    desk.archive.undo(number + 1)
    assert state() == after
    assert_sound(desk)


def test_undone_migration_takes_its_file_along_and_stays_in_the_history(desk, folder):
    CHANGES["migration"](desk, folder)
    desk.run("undo", last_entry(desk), "--by", "Registry")
    assert (counted(desk), "notes.txt" in desk.values("fileName")) == ((3, 3), False)
    assert [(event.what, event.who == "Registry") for event in desk.archive.history("r.pdf")][1:] == [
        ("Migration", False),
        ("File", True),
    ]
    assert "Undone by entry" in desk.run("log").stdout


def test_undone_correction_can_be_ingested_again(desk, folder):
    change_sheet(desk, folder)
    desk.archive.undo(last_entry(desk))
    assert desk.ingest(desk.folder / "s.csv").updated == 1


def test_mistaken_collection_is_warned_of_and_taken_back(desk):
    path = desk.write(sheet(row("1", File_Format="PDF 1.2"), row("2", File_Format="PDF 1.2")))
    desk.ingest(path, collection="Town")
    said = " ".join(map(str, desk.ingest(path, collection="town").remarks))
    assert ("only in case" in said, "repeats 2 records" in said, len(desk.due())) == (True, True, 4)
    desk.archive.undo(last_entry(desk))
    assert counted(desk) == (2, 2)
    assert (desk.ingest(path, collection="town").new, len(desk.due())) == (2, 4)
    assert_sound(desk)


def test_later_entries_that_depend_on_one_are_named(desk):
    desk.archive.scan(folder := pdfs(desk, "r.pdf", "k.pdf"))
    for name in ("r", "k"):
        desk.archive.migrated(f"{name}.pdf", desk.write(pdf(1.7, name), f"shelf/{name}-new.pdf"))
    desk.archive.fixity(folder)
    before = desk.export()
    said = desk.run("undo", 2, status=1).stderr
    assert ("4 (migrated" in said, "3 (migrated" in said, "fixity" in said, desk.export()) == (
        True,
        True,
        False,
        before,
    )
    for number, due in ((3, ["r.pdf"]), (4, ["k.pdf", "r.pdf"]), (2, [])):
        desk.archive.undo(number)
        assert desk.due() == due
    assert_sound(desk)
    assert (desk.archive.scan(folder).new, counted(desk)) == (1, (4, 2))
    assert_sound(desk)


def test_undo_never_calls_a_file_intact_or_overrules_a_later_check(desk):
    desk.archive.scan(folder := pdfs(desk, "a.pdf"))
    desk.archive.fixity(folder)
    damage(folder / "a.pdf")
    desk.archive.fixity(folder)
    desk.archive.undo(4)
    assert saved(desk, "fixity-states", "state") == ["unchecked"]
    for _ in range(2):
        desk.archive.fixity(folder)
    desk.archive.undo(6)
    assert failures(desk) == [("a.pdf", "changed")]
    desk.archive.accept("a.pdf", reason="Edited")
    desk.archive.fixity(folder)
    desk.archive.undo(9)
    assert failures(desk) == [("a.pdf", "changed")]


def test_undo_does_not_bring_back_text_that_is_withheld_since(desk):
    desk.ingest(nlnz(Comments="private"))
    desk.ingest(nlnz())
    desk.settings('withhold = ["NLNZ 1.19"]')
    desk.archive.undo(3)
    assert "private" not in "".join(desk.export())


@pytest.mark.parametrize(("number", "said", "status"), [(1, "made the store", 1), (99, "no entry 99", 2)])
def test_what_cannot_be_undone_is_explained(desk, number, said, status):
    desk.ingest(nlnz())
    assert said in desk.run("undo", number, status=status).stderr


def test_check_of_a_backup_does_not_outlive_the_move_that_led_to_it(desk):
    desk.archive.scan(folder := pdfs(desk, "a.pdf", "b.pdf"))
    shutil.copytree(folder, backup := folder.with_name("backup"))
    damage(folder / "a.pdf")
    desk.archive.fixity(folder)
    desk.archive.moved(folder, backup)
    desk.archive.fixity(backup)
    desk.archive.undo(4)
    assert saved(desk, "fixity-states", "fileName", "state") == [("a.pdf", "changed"), ("b.pdf", "unchecked")]


def test_failures_go_with_their_checks_and_come_back_with_their_scan(desk):
    desk.archive.scan(folder := pdfs(desk, "a.pdf", "b.pdf"))
    damage(folder / "a.pdf")
    for _ in range(2):
        desk.archive.fixity(folder)
    desk.archive.remove(f"Scan of {folder}", "Mistake")
    for number, left in ((5, 1), (4, 1), (3, 0)):
        desk.archive.undo(number)
        assert len(failures(desk)) == left
        assert_sound(desk)


def test_join_that_rested_on_undone_files_is_judged_again(desk):
    desk.archive.scan(folder := pdfs(desk, "a.pdf", "b.pdf"))
    desk.archive.scan(pdfs(desk, "c.pdf", "d.pdf"))
    (folder / "b.pdf").unlink()
    desk.ingest(report_of(shelf(desk, {"a.pdf": pdf(1.2)})))
    desk.archive.undo(3)
    assert_sound(desk)


def test_time_that_the_engine_writes_in_its_own_way_is_taken_back(desk, monkeypatch):
    desk.ingest(nlnz())
    before = facts(desk)
    monkeypatch.setattr(
        "pmld.store.transaction.datetime", SimpleNamespace(now=lambda zone: datetime(2030, 1, 1, tzinfo=zone))
    )
    desk.archive.remove("1", "Mistake")
    desk.archive.undo(3)
    assert facts(desk) == before


def test_scan_returns_whole_from_a_removal_on_a_round_millisecond(desk, monkeypatch):
    """The graph writes 07.120 as 07.12."""
    desk.archive.scan(folder := pdfs(desk, "r.pdf"))
    clock = SimpleNamespace(now=lambda zone: datetime.now(zone).replace(microsecond=120_000))
    with monkeypatch.context() as patch:
        patch.setattr("pmld.store.transaction.datetime", clock)
        desk.archive.undo(2)
    desk.archive.scan(folder)
    assert_sound(desk)
