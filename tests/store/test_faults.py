"""An ingest is all or nothing, whatever happens to it."""

import os
import shutil
import signal
import subprocess
import sys

import pytest

from pmld.store.store import Store
from pmld.upkeep.rebase import rebase
from pmld.upkeep.repair import faults
from tests.support.command import run_python
from tests.support.desk import ROOT, posix_only, wait_for
from tests.support.marks import first_are_quick
from tests.support.records import nlnz, wrapped

# Ends the process without any cleaning up at the nth time that it touches the store's files or waits for the disk.
DIE_AT = """
import os, sys
from pmld import Archive
import pmld.api
store, path, left = sys.argv[1], sys.argv[2], int(sys.argv[3])
def step():
    global left
    left -= 1
    if not left:
        os._exit(9)
def audit(event, arguments):
    writes = event in ("os.rename", "os.link", "os.mkdir", "shutil.rmtree") or (event == "open" and "w" in str(arguments[1]))
    if writes and store in str(arguments[0]):
        step()
sys.addaudithook(audit)
sync = os.fsync
os.fsync = lambda handle: (step(), sync(handle))
Archive(store).ingest(path)
"""
BATCH = wrapped(nlnz(1, Name="Corrected"), nlnz(2))


def many(start, count=1500):
    return wrapped(*map(nlnz, range(start, start + count)))


def assert_sound(desk):
    assert list(faults(Store(desk.store), desk.folder)) == []


def assert_tidy(desk):
    desk.ingest(nlnz(9999))
    assert [len(list((desk.store / name).iterdir())) for name in ("generations", "tmp", "leases")] == [1, 0, 0]
    with desk.view() as catalogue:
        kept = catalogue.db.execute("SELECT count(*) FROM originals").fetchone()[0]
    assert sum(path.is_file() for path in (desk.store / "originals").rglob("*")) == kept


def die_at(desk, path, step):
    return run_python(DIE_AT, [str(desk.store), str(path), str(step)], ROOT).returncode == 9


@pytest.mark.slow
def test_killed_ingest_leaves_all_of_itself_or_nothing(desk, other):
    other.ingest(nlnz(1))
    path, outcomes, step = desk.write(BATCH), set(), 1
    while True:
        shutil.rmtree(desk.store, ignore_errors=True)
        shutil.copytree(other.store, desk.store)
        if not die_at(desk, path, step):
            break
        outcomes.add(tuple(desk.values("name")))
        assert_sound(desk)
        assert_tidy(desk)
        step += 2
    assert step > 30
    assert outcomes == {("Report 1",), ("Corrected", "Report 2")}


@pytest.mark.parametrize("step", range(2, 40, 6))
def test_killed_first_ingest_can_be_run_again(desk, step):
    assert die_at(desk, path := desk.write(BATCH), step)
    assert desk.ingest(path).records == 2
    assert_sound(desk)


@posix_only
@pytest.mark.parametrize(("stop", "status"), [("SIGINT", 130), ("SIGKILL", -9)])
def test_interrupted_ingest_changes_nothing(desk, stop, status):
    desk.ingest(nlnz(1))
    paths = [desk.write(many(n * 10_000, 3000)) for n in (1, 2)]
    process = subprocess.Popen(desk.command("ingest", *paths), stderr=subprocess.PIPE, text=True, cwd=ROOT)
    wait_for(lambda: any(path.stat().st_size for path in (desk.store / "tmp").glob("tmp*")))
    process.send_signal(getattr(signal, stop))
    assert "Traceback" not in process.communicate()[1]
    assert (process.returncode, desk.values("name")) == (status, ["Report 1"])
    assert_tidy(desk)


@posix_only
@pytest.mark.parametrize("kilobytes", first_are_quick(1, [20, 200, 600]))
def test_ingest_that_cannot_write_its_files_changes_nothing(desk, kilobytes):
    import resource

    desk.ingest(nlnz(1))
    limit = kilobytes * 1000
    done = desk.run(
        "ingest",
        desk.write(many(2, 500)),
        status=3,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
    )
    assert "free space" in done.stderr
    assert desk.values("name") == ["Report 1"]
    assert_tidy(desk)


@pytest.fixture
def small_disk(desk):
    desk.store.mkdir()
    mounting = ["mount", "-t", "tmpfs", "-o", "size=12m", "tmpfs", desk.store]
    if sys.platform != "linux" or os.geteuid() or subprocess.run(mounting, capture_output=True).returncode:
        pytest.skip("filling a real disk needs the right to mount a small one")
    yield desk
    subprocess.run(["umount", "-l", desk.store], check=True)


@pytest.mark.slow
def test_full_disk_changes_nothing_at_any_stage(small_disk):
    desk, refused = small_disk, 0
    desk.ingest(nlnz(1))
    path, filler = desk.write(many(2, 200)), desk.store / "filler"
    for free in range(0, 8_000_000, 250_000):
        filler.write_bytes(bytes(shutil.disk_usage(desk.store).free - free))
        done = subprocess.run(desk.command("ingest", path), capture_output=True, text=True, cwd=ROOT)
        filler.unlink()
        if not done.returncode:
            break
        refused += 1
        assert (done.returncode, "free space" in done.stderr, desk.values("name")) == (3, True, ["Report 1"]), (
            done.stderr
        )
    assert (refused > 3, len(desk.values("name"))) == (True, 201)
    assert_sound(desk)


def test_two_ingests_at_once_both_land_and_the_server_sees_only_whole_ones(desk):
    counts = set()
    with desk.serving() as server:

        def count():
            answer = server.query("SELECT (COUNT(*) AS ?n) { ?o pmld:hasFile/pmld:size ?s }", "text/csv")
            assert (answer.status_code, server.get("/").status_code) == (200, 200)
            return int(answer.text.split()[1])

        running = [subprocess.Popen(desk.command("ingest", desk.write(many(n, 700))), cwd=ROOT) for n in (0, 5000)]
        while any(process.poll() is None for process in running):
            counts.add(count())
        assert ([process.returncode for process in running], count()) == ([0, 0], 1400)
    assert counts <= {0, 700, 1400}
    assert_tidy(desk)


def test_generations_are_copied_where_hard_links_are_refused(desk, monkeypatch):
    def refuse(*arguments):
        raise PermissionError

    monkeypatch.setattr(os, "link", refuse)
    desk.ingest(nlnz(1))
    desk.ingest(nlnz(2))
    assert desk.values("objectIdentifier") == ["1", "2"]


def test_store_of_a_later_format_is_refused_untouched(desk):
    desk.ingest(nlnz())
    desk.write("99\n", "store/FORMAT")
    for arguments in (["due"], ["ingest", desk.write(nlnz(2))]):
        assert "Upgrade pmld" in desk.run(*arguments, status=3).stderr


def test_folder_with_other_files_is_not_made_a_store(desk):
    desk.write("mine", "store/tmp/letter.txt")
    assert "not a store" in desk.run("ingest", desk.write(nlnz()), status=3).stderr
    assert (desk.store / "tmp/letter.txt").exists()


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("withold = []", "nearest here is withhold"),
        ("[server]\ntimeout = -1", "above 0"),
        ('withhold = ["size"]', "cannot be withheld"),
    ],
)
def test_wrong_setting_is_explained(desk, text, said):
    desk.settings(text)
    assert said in desk.run("ingest", desk.write(nlnz()), status=2).stderr


def test_small_ingests_add_up_to_a_compaction(desk, monkeypatch):
    monkeypatch.setattr("pmld.store.local.embedded._WORTH_COMPACTING", 800_000)
    sizes = []
    for start in range(0, 600, 100):
        desk.ingest(many(start, 100))
        sizes.append(int((max((desk.store / "generations").iterdir()) / "compacted").read_text()))
    assert (sizes == sorted(sizes), 1 < len(set(sizes)) < len(sizes)) == (True, True), sizes
    assert_sound(desk)


def test_rebase_killed_just_after_its_commit_is_finished_by_the_next_write(desk, monkeypatch):
    def die(*arguments):
        raise KeyboardInterrupt

    desk.ingest(nlnz(1))
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("pmld.store.settings.write_base", die)
        rebase(Store(desk.store), "https://example.org/")
    assert (desk.ingest(nlnz(2)).new, Store(desk.store).settings.base_url) == (1, "https://example.org/")
