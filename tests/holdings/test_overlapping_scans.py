"""A scan that read the disk earlier, and commits later, changes nothing that another has recorded meanwhile."""

import pytest

from pmld.holdings.scans import scan
from tests.support.shelf import assert_sound, counted, failures, pdf, pdfs


def overtaken(desk, monkeypatch, meanwhile):
    """Make the next scan wait for `meanwhile`, once it has read the folder."""
    store = scan._store

    def later(*arguments):
        monkeypatch.setattr(scan, "_store", store)
        meanwhile()
        return store(*arguments)

    monkeypatch.setattr(scan, "_store", later)


@pytest.mark.parametrize("replace", [False, True])
@pytest.mark.parametrize("is_first_scan", [False, True])
def test_half_copied_file_does_not_make_the_whole_one_changed(desk, monkeypatch, is_first_scan, replace):
    folder = pdfs(desk, "a.pdf")
    if not is_first_scan:
        desk.archive.scan(folder)
    path = desk.write(pdf(1.2, "b")[:20], "shelf/b.pdf")

    def finish_copying():
        path.write_text(pdf(1.2, "b"))
        desk.archive.scan(folder)

    overtaken(desk, monkeypatch, finish_copying)
    report = desk.archive.scan(folder, replace=replace)
    assert (report.changed, failures(desk), counted(desk)) == (0, [], (2, 2))
    assert "reading-outdated" in [remark.code for remark in report.remarks]
    assert desk.archive.fixity(folder).counts()["intact"] == 2
    assert_sound(desk)


@pytest.mark.parametrize("is_absent", [False, True])
def test_slow_replacing_scan_does_not_overrule_a_later_acceptance(desk, monkeypatch, is_absent):
    desk.archive.scan(folder := pdfs(desk, "a.pdf", "b.pdf"))
    path = desk.write(pdf(1.2, "draft"), "shelf/b.pdf")
    if is_absent:
        path.unlink()

    def accept_the_final_version():
        path.write_text(pdf(1.2, "final"))
        desk.archive.accept(path, reason="Edited")

    overtaken(desk, monkeypatch, accept_the_final_version)
    desk.archive.scan(folder, replace=True)
    assert counted(desk) == (2, 2)
    assert desk.archive.fixity(folder).counts()["intact"] == 2
    assert_sound(desk)
