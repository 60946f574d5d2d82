"""Backup and restore fill the folder that they are given."""

import os
import stat
from pathlib import Path

import pytest

from pmld import PmldError
from pmld.store.store import Store
from pmld.upkeep import backup, repair
from tests.store.test_faults import small_disk  # noqa: F401 - a fixture
from tests.support.command import run_python
from tests.support.desk import ROOT, Desk, posix_only
from tests.support.records import nlnz

CLUTTER = (".DS_Store", "Thumbs.db", "lost+found/x")


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    desk = Desk(tmp_path_factory.mktemp("source"))
    desk.ingest(nlnz())
    desk.token()
    return desk


@pytest.fixture
def bag(source, tmp_path):
    backup.backup(Store(source.store), tmp_path / "bag")
    return tmp_path / "bag"


def identity(folder):
    return (about := folder.stat()).st_ino, about.st_uid, stat.S_IMODE(about.st_mode)


@posix_only
def test_folders_keep_their_owner_mode_and_clutter(source, desk):
    folders = [desk.folder / "bag", desk.store]
    for folder in folders:
        for name in CLUTTER:
            desk.write("", f"{folder.name}/{name}")
        folder.chmod(0o700)
        os.chown(folder, os.geteuid() or 65534, -1)
    before = list(map(identity, folders))
    source.run("backup", folders[0])
    for name in ("data/.DS_Store", "data/journal/._00000001.jsonl", "data/originals/Thumbs.db"):
        desk.write("x", f"bag/{name}")
    desk.run("restore", folders[0])
    assert (list(map(identity, folders)), all((desk.store / name).exists() for name in CLUTTER)) == (before, True)
    assert {path.stat().st_uid for path in desk.store.glob("[FCijt]*")} == {before[1][1]}
    assert (identity(desk.store / "tokens.json")[2], desk.export()) == (0o600, source.export())
    desk.run("check")


@posix_only
def test_new_bag_is_no_more_open_than_the_store(desk):
    desk.ingest(nlnz())
    desk.store.chmod(0o700)
    desk.run("backup", bag := desk.folder / "bag")
    assert identity(bag)[2] == 0o700


def test_mount_point_is_filled(small_disk, bag):  # noqa: F811
    small_disk.run("restore", bag)
    assert small_disk.due() == ["report-1.pdf"]


def test_current_folder_is_filled(desk, bag):
    desk.store.mkdir()
    program = "import os; from pmld.cli import main\ntry: main()\nfinally: print(os.path.exists('FORMAT'))"
    assert run_python(program, ["restore", str(bag), "--store", "."], desk.store).stdout.split()[-1] == "True"


def test_stray_files_are_named(source, desk, bag):
    desk.write("mine", "store/letter.txt")
    assert "holds letter.txt" in desk.run("restore", bag, status=2).stderr
    assert "holds letter.txt" in source.run("backup", desk.store, status=2).stderr
    (bag / "readme.txt").write_text("mine")
    assert "also holds readme.txt," in Desk(desk.folder / "second").run("restore", bag).stderr
    (bag / "data/notes.txt").write_text("mine")
    assert "notes.txt" in desk.run("restore", bag, status=3).stderr
    assert [path.name for path in desk.store.iterdir()] == ["letter.txt"]


@pytest.mark.parametrize("failing", ["index", "move"])
def test_failed_restore_leaves_the_settings_alone(desk, bag, monkeypatch, failing):
    desk.settings("# Mine\n")
    move = Path.replace

    def refuse(*arguments):
        raise OSError("No space left")

    monkeypatch.setattr(repair, "build_index", refuse if failing == "index" else repair.build_index)
    monkeypatch.setattr(
        Path, "replace", lambda old, new: refuse() if new == desk.store.resolve() / "tmp" else move(old, new)
    )
    with pytest.raises(PmldError, match="No space left"):
        backup.restore(bag, desk.store)
    assert [(path.name, path.read_text()) for path in desk.store.iterdir()] == [("pmld.toml", "# Mine\n")]


def test_restore_killed_while_it_moves_is_no_store_and_can_be_run_again(desk, bag):
    program = (
        "import os, sys; from pathlib import Path; from pmld.upkeep.backup import restore\n"
        "sys.addaudithook(lambda event, given: event == 'os.rename' and str(given[1]).endswith('leases') and os._exit(9))\n"
        "restore(*map(Path, sys.argv[1:]))"
    )
    assert run_python(program, [str(bag), str(desk.store)], ROOT).returncode == 9
    assert "no store" in desk.run("due", status=3).stderr
    desk.run("restore", bag)
    assert desk.due() == ["report-1.pdf"]
