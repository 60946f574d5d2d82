"""What an earlier release did wrong is repaired by the upgrade, and `pmld check` finds it in any store.

The fixture was written by format 3, from invented files under /srv/pmld, with these sequences. Never remake it.

- locked/: a migration with a step was undone.
- The LMER object "old", which "later" supersedes, was removed and restored.
- doubled/: the record "d" was checked twice, migrated, removed and restored.
- replaced/: r1.pdf was damaged, accepted by a scan and checked, and the scan was undone.
- unmounted/: two checks missed u1.pdf, and both were undone.
- accepted/: c1.pdf was damaged, accepted in entry 27, and checked.
- The NLNZ record 1: b.pdf was deleted and kept so, while the source added c.pdf. A dated process was undone.
- Three rows had their titles edited. A correction then kept one, overwrote one, and was undone for the third.
"""

import pytest

from pmld.catalogue.access import editing
from pmld.model.terms import Ref
from pmld.store.store import Store
from tests.history.test_undone_events import processes, states
from tests.store.test_released_stores import unpack
from tests.support.desk import Desk
from tests.support.edits import codes, set_value
from tests.support.records import row, sheet
from tests.support.shelf import assert_sound, damage, failures, pdfs


@pytest.fixture(scope="module")
def upgraded(tmp_path_factory):
    desk = Desk(tmp_path_factory.mktemp("harmed"))
    unpack(desk, "3-harmed")
    desk.first_check = desk.run("check")
    return desk


def test_upgrade_names_each_harm_that_it_repairs(upgraded):
    harms = (
        "blocks every edit",
        "twice",
        "r1.pdf is recorded as unchecked",
        "u1.pdf is recorded as missing",
        "wrongly marked",
    )
    for text in (upgraded.first_check.stderr, upgraded.run("log").stdout):
        assert [harm for harm in harms if harm not in text] == []
    assert_sound(upgraded)


def test_locked_object_can_be_edited_and_has_its_step_back(upgraded):
    set_value(upgraded, '?x pmld:fileName "l2.pdf" .', "format", "<id/format/fmt-18>")
    assert ("l2.pdf" in upgraded.due(), upgraded.values("hasStep/description")) == (False, ["Opened it"])


def test_events_count_once_and_the_undone_ones_are_marked(upgraded):
    assert processes(upgraded, "d")[1:] == [("Fixity check", None), ("Fixity check", None), ("Migration", None)]
    assert [bool(undone) for _, undone in processes(upgraded, "1") + processes(upgraded, "l1.pdf")] == [True, True]
    assert "old.pdf" not in upgraded.due()


def test_statuses_follow_from_the_old_entries_also_when_those_are_undone_later(upgraded):
    assert (failures(upgraded), states(upgraded)["c1.pdf"]) == ([("r1.pdf", "changed")], "intact")
    upgraded.archive.undo(27)
    assert failures(upgraded) == [("c1.pdf", "changed"), ("r1.pdf", "changed")]
    assert_sound(upgraded)


def test_file_that_a_kept_edit_dropped_comes_back_with_reread(upgraded):
    assert upgraded.archive.reread().updated == 1
    assert [name for name in upgraded.due() if name in ("a.pdf", "b.pdf", "c.pdf")] == ["a.pdf", "c.pdf"]
    assert upgraded.archive.reread().updated == 0


@pytest.mark.parametrize(("name", "expected"), [("kept", ["edit-kept"]), ("undone", ["edit-kept"]), ("lost", [])])
def test_earlier_edits_are_known(upgraded, name, expected):
    assert codes(upgraded.ingest(sheet(row(name, Bit_Depth="16")), keep_edits=True, dry_run=True)) == expected


def test_check_finds_and_repairs_a_record_that_disagrees_with_its_events(desk):
    desk.archive.scan(folder := pdfs(desk, "a.pdf"))
    damage(folder / "a.pdf")
    desk.archive.fixity(folder)
    with editing(Store(desk.store)) as edit:
        (file,) = edit.find_file("a.pdf")
        process = edit.node(file.iri).links("hasProcess")[0]
        lost_step = Ref(f"id/step/{file.object_key}~0")
        edit.writer.publish({(file.iri, "fixityState", "changed")}, {(process, "hasStep", lost_step)})
        edit.commit("update")
    found = desk.run("check", status=1).stdout
    assert ("a.pdf is recorded as without a failure" in found, "blocks every edit" in found) == (True, True)
    assert "intact" in desk.run("check", "--repair").stdout
    assert failures(desk) == [("a.pdf", "changed")]
