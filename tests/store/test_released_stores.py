"""A store that any release wrote must open whole. Add a fixture for each format version, and never remake one.

Each holds the invented examples, a correction, a removal and a named graph, and its data as expected.nq.
Format 2 also has a scan with a join, a migration, a failed check, an accepted absence and an undo.
Format 3 has the same, and a file of shapes. Its expected.nq leaves out the totals.
Format 4 is that one upgraded. It also has a failed check that was undone for one file, and an edit that a correction kept.
The one of format 1 with holdings has five invented PDFs from /srv/pmld/archive in a scan and a report, and a and b in a
sheet too. They were checked, a was migrated and its copy scanned, and then c was damaged and found so.
The one of format 1 with packages is for tests/ingest/test_regrouping.py, and that with a workbook for
tests/readers/test_workbooks.py.
"""

import itertools
import shutil
import tarfile

import pytest

from pmld.model.terms import HOME
from pmld.store.layout import FORMAT_VERSION
from tests.store.test_faults import DIE_AT
from tests.support.command import run_python
from tests.support.desk import ROOT
from tests.support.edits import codes
from tests.support.records import nlnz, row, sheet
from tests.support.shelf import QUESTION, assert_sound, between_files, counted, failures


def unpack(desk, name):
    with tarfile.open(ROOT / f"tests/fixtures/store-format-{name}.tar.xz") as packed:
        for member in filter(tarfile.TarInfo.isfile, packed):
            desk.write(packed.extractfile(member).read(), member.name)


def line_is_about_a_doubled_event(line):
    """The undone removal in formats 2 and 3 left a second copy of one migration and two checks. The upgrade drops those."""
    return any(f"~{fingerprint}>" in line for fingerprint in ("bf09798af2b5", "cb174a0325a1", "f0c31fcc42b0"))


def assert_whole(desk):
    """Every triple of the data is there, and every term of the vocabulary, whose alignments may be corrected."""
    expected = (desk.folder / "expected.nq").read_text("utf-8").split("\n")
    lost = {line for line in expected if not line.startswith(f"<{HOME}") or "#type> " in line} - set(desk.export())
    assert lost == {line for line in expected if line_is_about_a_doubled_event(line)}


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_released_store_opens_whole_and_takes_more(desk, version):
    unpack(desk, version)
    desk.ingest(nlnz())
    assert_whole(desk)
    assert len(desk.due()) == 7
    assert desk.changes("mill001") == [
        ("PMDO Title of Original", "Spinning room, looking east", "Spinning room, looking west")
    ]
    assert b"looking east" in desk.run("source", "mill001", "--earlier", 1, text=False).stdout
    assert "intact" in desk.run("check").stdout
    assert_sound(desk)


def assert_upgraded(desk):
    assert_whole(desk)
    assert (counted(desk), failures(desk)) == ((6, 4), [("c.pdf", "changed")])
    assert (desk.store / "FORMAT").read_text() == f"{FORMAT_VERSION}\n"


def test_store_of_format_1_gains_the_joins_and_keeps_its_checks_and_migrations(desk):
    unpack(desk, "1-holdings")
    assert_upgraded(desk)
    assert [name for name in desk.select(QUESTION) if name.startswith("a")] == []
    assert [event.what for event in desk.archive.history("b.pdf")].count("Fixity check") == 6
    assert between_files(desk) == [("migration-off-target", "a-new.pdf")]
    assert desk.ingest(desk.folder / "sheet.csv", desk.folder / "report.json").unchanged == 3
    desk.archive.moved("/srv/pmld/archive", desk.folder / "archive")
    report = desk.archive.scan(desk.folder / "archive")
    assert (report.changed, report.files, counted(desk)) == (1, 0, (6, 4))
    assert_sound(desk)


def test_entries_of_format_1_are_undone_where_enough_was_kept(desk):
    unpack(desk, "1-holdings")
    assert "6 (migrated" in desk.run("undo", 2, status=1).stderr
    desk.archive.undo(4)
    assert len(desk.values("sameFileAs")) == 3
    desk.archive.undo(6)
    assert (counted(desk), "a" in desk.due()) == ((6, 5), True)
    assert "earlier pmld" in desk.run("undo", 7, status=1).stderr
    assert_sound(desk)


def test_backup_of_format_1_is_restored_and_upgraded(desk, other):
    unpack(desk, "1-holdings")
    desk.run("backup", other.folder / "bag")
    other.run("restore", other.folder / "bag")
    other.write((desk.folder / "expected.nq").read_bytes(), "expected.nq")
    assert_upgraded(other)


@pytest.mark.slow
def test_killed_upgrade_leaves_the_store_usable(desk):
    for step in itertools.count(1, 7):
        shutil.rmtree(desk.store, ignore_errors=True)
        unpack(desk, "1-holdings")
        killed = (
            run_python(DIE_AT.replace("ingest(path)", "due()"), [str(desk.store), "", str(step)], ROOT).returncode == 9
        )
        assert_upgraded(desk)
        if not killed:
            break
    assert step > 20


def test_store_of_format_4_keeps_its_edits_and_what_was_undone_in_part(desk):
    unpack(desk, 4)
    assert failures(desk) == [("c.pdf", "changed"), ("x.pdf", "changed")]
    (undo,) = [entry.number for entry in desk.archive.log() if entry.reason and entry.reason.endswith("for y.pdf")]
    desk.archive.undo(undo)
    assert ("y.pdf", "missing") in failures(desk)
    assert codes(desk.ingest(sheet(row("quay", Bit_Depth="16")), keep_edits=True)) == ["edit-kept"]
