"""What a source no longer lists."""

import pytest

from tests.support.records import nlnz, row, sheet
from tests.support.shelf import (
    last_entry,
)


def rows(*names):
    return sheet(*(row(name, Title_of_Original=name, File_Format="PDF 1.2") for name in names))


def test_objects_that_a_sheet_no_longer_lists_are_named_until_pruned(desk):
    desk.ingest(desk.write(rows("doc1", "dco2", "kept"), "s.csv"), desk.write(rows("other"), "t.csv"))
    path = desk.write(rows("doc2", "kept"), "s.csv")
    for _ in range(2):
        assert "no longer lists 2 objects: dco2, doc1" in desk.run("ingest", path).stderr
    assert (desk.ingest(path, prune=True, dry_run=True).pruned, len(desk.due())) == (2, 5)
    assert "Removed 2 objects" in desk.run("ingest", path, "--prune").stdout
    assert desk.due() == ["doc2", "kept", "other"]
    desk.archive.undo(last_entry(desk))
    assert len(desk.due()) == 5


def test_record_that_moved_to_another_sheet_is_not_pruned(desk):
    desk.ingest(desk.write(rows("a", "b"), "s.csv"))
    desk.ingest(desk.write(rows("b"), "t.csv"))
    assert desk.ingest(desk.write(rows("a"), "s.csv"), prune=True).pruned == 0


def test_folder_is_pruned_of_a_deleted_file_but_not_while_one_is_unreadable(desk):
    paths = [desk.write(nlnz(n), f"in/{n}.xml") for n in (1, 2, 3)]
    desk.ingest(folder := paths[0].parent)
    paths[0].unlink()
    paths[1].write_text("<broken")
    assert desk.ingest(folder, prune=True).pruned == 0
    paths[1].write_text(nlnz(2))
    assert (desk.ingest(folder, prune=True).pruned, len(desk.due())) == (1, 2)


@pytest.mark.parametrize(
    "also", [[], [row("doc1", "Access", File_Format="JPEG")]], ids=["no file shared", "one shared"]
)
def test_another_sheet_does_not_push_out_a_master(desk, also):
    desk.ingest(desk.write(sheet(row("doc1", File_Format="PDF 1.2"), *also), "masters.csv"))
    thumbs = desk.write(sheet(row("doc1", "Thumbnail", File_Format="JPEG"), *also), "thumbs.csv")
    assert "masters.csv lists" in desk.run("ingest", thumbs, status=1).stderr
    assert desk.due() == ["doc1"]
    assert (desk.ingest(thumbs, replace=True).updated, desk.due()) == (1, [])
