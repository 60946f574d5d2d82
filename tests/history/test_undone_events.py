"""What is undone counts for nothing, stays in sight, and leaves no trace that gets in the way."""

import itertools

import pytest
from lxml import etree

from pmld import PmldError
from tests.support.desk import ROOT
from tests.support.edits import codes, set_value
from tests.support.exports import exported
from tests.support.marks import first_are_quick
from tests.support.records import lmer, lmer_file, nlnz, nlnz_file, row, sheet
from tests.support.shelf import assert_sound, counted, damage, failures, last_entry, md5, pdf, pdfs, saved, sheet_of
from tests.updates.test_undo import facts


def states(desk):
    return dict(saved(desk, "fixity-states", "fileName", "state"))


def processes(desk, name):
    return [
        (event.what.partition(":")[0], event.undone) for event in desk.archive.history(name) if event.kind == "process"
    ]


def migrate(desk, *names, **details):
    table = "".join(f"{name}.pdf,{desk.write(pdf(1.7, name), f'new/{name}-new.pdf')}\n" for name in names)
    desk.archive.migrated(desk.write(table, "pairs.csv"), **details)
    return last_entry(desk)


@pytest.mark.parametrize("is_checked_since", [False, True])
def test_undone_acceptance_by_a_scan_leaves_the_file_changed(desk, is_checked_since):
    desk.archive.scan(folder := pdfs(desk, "a.pdf", "b.pdf"))
    damage(folder / "a.pdf")
    desk.archive.fixity(folder)
    desk.archive.scan(folder, replace=True)
    if is_checked_since:
        desk.archive.fixity(folder)
    desk.archive.undo(4)
    assert (failures(desk), states(desk)["b.pdf"]) == ([("a.pdf", "changed")], "intact")
    assert_sound(desk)


def test_check_against_an_undone_checksum_is_judged_by_the_right_one(desk, stopped_clock):
    desk.archive.scan(folder := pdfs(desk, "a.pdf"))
    desk.archive.fixity(folder)
    damage(folder / "a.pdf")
    desk.archive.accept("a.pdf", reason="A mistake")
    desk.archive.fixity(folder)
    desk.archive.undo(4)
    assert states(desk) == {"a.pdf": "changed"}
    desk.archive.undo(6)
    assert states(desk) == {"a.pdf": "intact"}


def test_failure_that_a_wrong_edit_caused_ends_with_the_edit(desk):
    folder = pdfs(desk, "a.pdf")
    desk.ingest(sheet_of(folder / "a.pdf"))
    desk.archive.scan(folder)
    set_value(desk, "?f a pmld:PmdoFile ; pmld:checksum ?x .", "checksumValue", f'"{"0" * 32}"')
    desk.archive.fixity(folder)
    assert failures(desk) == [("a", "changed")]
    desk.archive.undo(4)
    assert failures(desk) == []


@pytest.mark.parametrize("order", [(3, 4), (4, 3)])
def test_two_failed_checks_are_undone_in_either_order(desk, order):
    desk.archive.scan(folder := pdfs(desk, "a.pdf", "b.pdf"))
    (folder / "a.pdf").unlink()
    desk.archive.fixity(folder)
    desk.archive.fixity(folder)
    desk.archive.undo(order[0])
    assert failures(desk) == [("a.pdf", "missing")]
    desk.archive.undo(order[1])
    assert (failures(desk), states(desk)) == ([], {"a.pdf": "unchecked", "b.pdf": "unchecked"})
    assert_sound(desk)


def test_failure_under_a_corrected_name_outlasts_the_undoing_of_that(desk):
    folder = pdfs(desk, "a.pdf")
    checksum = md5((folder / "a.pdf").read_bytes())
    desk.ingest(lmer(files=lmer_file("a.pdf", fileChecksum=checksum, size=None)))
    desk.archive.fixity(folder)
    desk.ingest(lmer(files=lmer_file("a.pdf", fileChecksum=checksum, size=None, fileIdentifier="other", path="x/")))
    damage(folder / "a.pdf")
    desk.archive.fixity(folder)
    desk.archive.undo(4)
    assert (failures(desk), processes(desk, "obj1")) == ([("a.pdf", "changed")], [("Fixity check", None)] * 2)
    assert_sound(desk)


def test_undone_migration_keeps_its_steps_and_blocks_no_edit(desk):
    desk.archive.scan(pdfs(desk, "a.pdf", "b.pdf"))
    desk.archive.undo(migrate(desk, "a", steps=["Opened it"]))
    set_value(desk, '?x pmld:fileName "b.pdf" .', "format", "<id/format/fmt-18>")
    assert (desk.due(), desk.values("hasStep/description")) == (["a.pdf"], ["Opened it"])
    assert_sound(desk)


def test_superseded_object_returns_as_superseded(desk):
    desk.ingest(ROOT / "data/examples/deposit-library")
    before = facts(desk), desk.due()
    desk.archive.remove("obj201", "A mistake")
    desk.archive.undo(last_entry(desk))
    assert (facts(desk), desk.due()) == before
    assert_sound(desk)


@pytest.mark.parametrize("removed", ["the record", "the scan"])
def test_removed_object_returns_with_each_event_once(desk, removed):
    folder = pdfs(desk, "a.pdf")
    desk.ingest(sheet_of(folder / "a.pdf"))
    desk.archive.scan(folder)
    desk.archive.fixity(folder)
    desk.archive.fixity(folder)
    migrate(desk, "a", steps=["Opened it"])
    before = [line for line in desk.export() if "/total/" not in line]
    desk.archive.remove("a" if removed == "the record" else f"Scan of {folder}", "A mistake")
    desk.archive.undo(last_entry(desk))
    assert [line for line in desk.export() if "/total/" not in line and "/modification/" not in line] == before
    assert processes(desk, "a")[1:] == [("Fixity check", None), ("Fixity check", None), ("Migration", None)]
    assert_sound(desk)


def test_process_with_a_date_of_its_own_is_marked_as_undone(desk):
    desk.ingest(nlnz())
    desk.archive.process("1", "Virus check", result="Passed", completed="2026-04-03")
    desk.archive.undo(3)
    assert [event["undone"] for event in desk.json("history", "1")] == [4]
    assert "Virus check (undone by entry 4)" in desk.run("history", "1").stdout
    desk.archive.undo(4)
    assert (processes(desk, "1"), len(desk.values("outcome")), desk.values("comments")) == (
        [("Virus check", None)],
        1,
        [],
    )


def test_no_export_gives_an_undone_event_as_a_success(desk, other):
    folder = pdfs(desk, "a.pdf")
    desk.ingest(sheet_of(folder / "a.pdf"))
    desk.archive.undo(migrate(desk, "a"))
    desk.archive.fixity(folder)
    desk.archive.undo(last_entry(desk))
    assert (processes(desk, "a")[1:], desk.values("outcome")) == ([("Migration", 4), ("Fixity check", 6)], [])
    for name in ("premis.xml", "nlnz.xml", "lmer.xml"):
        elements = " ".join(etree.parse(exported(desk, name)[0]).xpath("//*/text()"))
        assert [word for word in ("success", "became", "intact") if word in elements] == []
    report = desk.archive.report()
    assert (report.migrated, report.checked) == (0, 0)
    other.ingest(exported(desk, "pmdo.csv")[0])
    assert (processes(other, "a"), other.due()) == (processes(desk, "a"), ["a"])
    assert_sound(other)


def test_processes_of_one_date_both_reach_a_union_catalogue(desk, other):
    desk.ingest(nlnz())
    for kind in ("Virus check", "Appraisal"):
        desk.archive.process("1", kind, completed="2026-04-03")
        other.ingest(exported(desk, "nlnz.xml")[0])
    assert processes(other, "1") == [("Appraisal", None), ("Virus check", None)]


def test_undo_and_its_undoing_reach_a_union_catalogue(desk, other):
    folder = pdfs(desk, "a.pdf", "b.pdf")
    desk.ingest(sheet_of(*folder.iterdir()))
    damage(folder / "b.pdf")
    desk.archive.fixity(folder)
    migrate(desk, "a")
    for number in (None, 4, 3, 6, 5):
        if number:
            desk.archive.undo(number)
        other.ingest(exported(desk, "pmdo.csv")[0])
        assert (other.due(), failures(other), counted(other)) == (desk.due(), failures(desk), counted(desk))
        assert_sound(other)


@pytest.mark.parametrize("name", first_are_quick(1, ["b.pdf", "b-new.pdf"]))
def test_one_migration_of_a_table_is_undone_alone(desk, name):
    desk.archive.scan(pdfs(desk, "a.pdf", "b.pdf", "c.pdf"))
    before = facts(desk)
    number = migrate(desk, "a", "b", "c")
    assert f"is undone for {name}" in desk.run("undo", number, "--only", name).stdout
    assert (desk.due(), counted(desk), desk.archive.report().migrated) == (["b.pdf"], (5, 1), 2)
    assert (processes(desk, "a.pdf"), processes(desk, "b.pdf")) == ([("Migration", None)], [("Migration", 4)])
    assert "Undone in part by entry 4" in desk.run("log").stdout
    assert "already undone, by entry 4" in desk.run("undo", number, "--only", "b.pdf", status=2).stderr
    assert_sound(desk)
    desk.archive.undo(number)
    assert (facts(desk), processes(desk, "a.pdf"), processes(desk, "b.pdf")) == (
        before,
        [("Migration", 5)],
        [("Migration", 4)],
    )
    with pytest.raises(PmldError, match="later entries depend on it: 5"):
        desk.archive.undo(4)
    desk.archive.undo(5)
    desk.archive.undo(4)
    assert desk.due() == []
    assert_sound(desk)


def test_wrong_migration_is_recorded_again_and_the_rest_is_still_undone_alone(desk):
    desk.archive.scan(pdfs(desk, "a.pdf", "b.pdf"))
    number = migrate(desk, "a", "b")
    desk.archive.undo(number, only="b.pdf")
    desk.archive.migrated("b.pdf", desk.write(pdf(1.7, "right"), "new/right.pdf"))
    desk.archive.undo(number)
    assert (desk.due(), counted(desk)) == (["a.pdf"], (3, 1))
    assert_sound(desk)


def test_lmer_record_keeps_its_new_version_until_its_last_migration_is_undone(desk):
    desk.ingest(lmer(files=lmer_file("a.pdf") + lmer_file("b.pdf", fileIdentifier="f2"), startFile="f1"))
    before = facts(desk)
    number = migrate(desk, "a", "b")
    desk.archive.undo(number, only="a.pdf")
    assert (desk.values("objectVersion"), desk.values("startFile/fileName")) == (["2"], ["a.pdf"])
    desk.archive.undo(number, only="b.pdf")
    assert facts(desk) == before


@pytest.mark.parametrize("order", first_are_quick(1, list(itertools.permutations(["a.pdf", "b.pdf"]))))
def test_check_is_undone_file_by_file(desk, order):
    desk.archive.scan(folder := pdfs(desk, "a.pdf", "b.pdf", "c.pdf"))
    damage(folder / "a.pdf")
    desk.archive.fixity(folder)
    for name in order:
        desk.archive.undo(3, only=name)
    assert states(desk) == {"a.pdf": "unchecked", "b.pdf": "unchecked", "c.pdf": "intact"}
    assert (processes(desk, order[0]), processes(desk, "c.pdf")) == ([("Fixity check", 4)], [("Fixity check", None)])
    report = desk.archive.report()
    assert (report.checked, report.failures["changed"]) == (1, 0)
    assert_sound(desk)
    desk.archive.undo(4)
    desk.archive.undo(5)
    assert (states(desk)["a.pdf"], states(desk)["b.pdf"], processes(desk, "b.pdf")) == (
        "changed",
        "intact",
        [("Fixity check", None)],
    )
    assert_sound(desk)


def test_one_of_two_acceptances_is_undone_and_that_file_is_not_intact(desk):
    desk.archive.scan(folder := pdfs(desk, "a.pdf", "b.pdf"))
    desk.archive.fixity(folder)
    for path in folder.iterdir():
        damage(path)
    desk.archive.accept("a.pdf", "b.pdf", reason="Meant")
    desk.archive.undo(4, only="a.pdf")
    assert (states(desk), desk.archive.report().accepted) == ({"a.pdf": "unchecked", "b.pdf": "intact"}, 1)
    desk.archive.fixity(folder)
    assert failures(desk) == [("a.pdf", "changed")]
    assert_sound(desk)


def test_one_file_is_taken_out_of_a_scan_and_found_again(desk):
    desk.archive.scan(folder := pdfs(desk, "a.pdf", "b.pdf"))
    desk.archive.undo(2, only=folder / "a.pdf")
    assert (desk.due(), desk.archive.scan(folder).files, desk.due()) == (["b.pdf"], 1, ["a.pdf", "b.pdf"])
    assert_sound(desk)


def test_one_row_is_taken_out_of_an_ingest_and_can_be_ingested_again(desk):
    desk.ingest(path := desk.write(sheet(row("1", File_Format="PDF 1.2"), row("2", File_Format="PDF 1.2"))))
    desk.archive.undo(2, only="1")
    assert (desk.due(), desk.ingest(path).new, desk.due()) == (["2"], 1, ["1", "2"])
    assert_sound(desk)


def test_correction_that_is_undone_for_one_file_leaves_an_edit(desk):
    def record(size, **changes):
        return nlnz(
            ObjectComposition="complex", Files=nlnz_file("a.pdf", Size=size) + nlnz_file("b.pdf", Size=size), **changes
        )

    desk.ingest(record(1))
    desk.ingest(record(2))
    desk.archive.undo(3, only="a.pdf")
    assert desk.values("size") == ["1", "2"]
    assert codes(desk.ingest(record(2, Quirks="Torn"), dry_run=True)) == ["edit-overwritten"]
    desk.archive.undo(3)
    assert (desk.values("size"), codes(desk.ingest(record(3)))) == (["1", "1"], [])


def test_later_work_on_one_file_blocks_only_that_files_undoing(desk):
    desk.archive.scan(pdfs(desk, "a.pdf", "b.pdf", "c.pdf"))
    number = migrate(desk, "a", "b")
    set_value(desk, '?x pmld:fileName "a-new.pdf" .', "title", '"Mine"')
    assert "depend on it: 4" in desk.run("undo", number, "--only", "a.pdf", status=1).stderr
    assert "did nothing to" in desk.run("undo", number, "--only", "c.pdf", status=2).stderr
    desk.archive.undo(number, only="b.pdf")
    assert "cannot be undone for one file" in desk.run("undo", 5, "--only", "b.pdf", status=2).stderr


def test_log_names_the_record_the_field_and_both_values(desk):
    desk.ingest(nlnz(1), nlnz(2))
    set_value(desk, '?x pmld:objectIdentifier "1" .', "referenceNumber", '"MS-9"')
    desk.archive.remove("2", "Returned")
    log = desk.run("log").stdout
    assert '"Report 1", NLNZ 1.2 Reference Number: "MS-1" → "MS-9"' in log
    assert "Report 2 (2)" in log


def test_failure_does_not_return_with_the_undoing_of_the_first_of_two_checks_that_ended_it(desk):
    folder = pdfs(desk, "a.pdf", "b.pdf")
    desk.archive.scan(folder)
    desk.ingest(sheet_of(folder / "a.pdf"))
    aside = (folder / "a.pdf").rename(desk.folder / "aside")
    desk.archive.fixity(folder)
    aside.rename(folder / "a.pdf")
    desk.archive.fixity(folder)
    desk.archive.fixity(folder)
    desk.archive.undo(5)
    assert (failures(desk), states(desk)["a"]) == ([], "intact")
    desk.archive.undo(6)
    assert failures(desk) == [("a", "missing")]


def test_event_that_an_earlier_release_exported_as_undone_arrives_so(desk, other):
    desk.ingest(nlnz())
    desk.archive.process("1", "Virus check", result="Passed")
    desk.archive.undo(3)
    lines = [line.replace("#undoneOutcome>", "#outcome>") for line in desk.export() if "#undoneBy>" not in line]
    other.ingest(other.write("\n".join(lines), "earlier.nq"))
    assert ("Virus check", 4) in processes(other, "1")
    assert other.select('SELECT ?o { ?p pmld:processType "Virus check" ; pmld:outcome ?o }') == []
