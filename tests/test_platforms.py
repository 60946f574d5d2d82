"""What Windows and macOS need, simulated."""

import sys
import tomllib

import pytest
from packaging.requirements import Requirement

from pmld.store import database, disk
from tests.support.command import run_python
from tests.support.desk import ROOT, posix_only
from tests.support.records import nlnz

AS_ON_WINDOWS = """
import os, types, click.core
click.core.os = types.SimpleNamespace(**vars(os) | {"name": "nt"})
os.environ["TEMP"] = "rewritten"
from pmld.cli import main; main()
"""


def test_arguments_arrive_as_typed_and_wildcards_work_in_paths(desk):
    def run(*arguments):
        return run_python(AS_ON_WINDOWS, [*arguments, "--store", str(desk.store)], desk.folder)

    for number, name in enumerate(["Box [1]/a.xml", "Box 1/b.xml", "Box [2]/c.xml", "Box 2/d.xml", "Box [2]/e.txt"]):
        desk.write(nlnz(number), name)
    assert run("ingest", "Box [1]", "Box [2]/*.xml").returncode == 0
    assert desk.values("objectIdentifier") == ["0", "2"]
    assert "100%% $$ $TEMP" in run("query", 'SELECT ("100%% $$ $TEMP" AS ?a) {}').stdout
    assert "fits 2 paths" in run("policy", "load", "Box ?/*.xml").stderr


@posix_only
def test_commit_on_macos_goes_through_to_the_medium(desk, monkeypatch):
    import fcntl

    desk.ingest(nlnz())
    asked = []
    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", lambda handle, request: asked.append(request))
    monkeypatch.setattr(sys, "platform", "darwin")
    disk.sync_tree(desk.store / "originals")
    disk.replace_text(desk.folder / "file", "text")
    db = database.connect(desk.store / "index.sqlite", write=True)
    assert (asked, db.execute("PRAGMA fullfsync").fetchone()) == ([51] * 3, (1,))
    db.close()


@pytest.mark.parametrize(
    ("system", "machine", "wanted"),
    [
        ("darwin", "x86_64", False),
        ("darwin", "arm64", True),
        ("win32", "ARM64", False),
        ("win32", "AMD64", True),
        ("linux", "aarch64", True),
    ],
)
def test_pygfried_is_asked_for_only_where_it_has_a_wheel(system, machine, wanted):
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["optional-dependencies"]
    (asked,) = [Requirement(text) for texts in extras.values() for text in texts if text.startswith("pygfried")]
    assert asked.marker.evaluate({"sys_platform": system, "platform_machine": machine}) == wanted
