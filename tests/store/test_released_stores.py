"""A store that any release wrote must open whole. Add a fixture for each format version, and never remake one.

Each holds the invented examples, a correction, a removal and a named graph, and its data as expected.nq.
"""

import tarfile

import pytest

from pmld.store.layout import FORMAT_VERSION
from tests.support.desk import ROOT
from tests.support.records import nlnz


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_released_store_opens_whole_and_takes_more(desk, version):
    with tarfile.open(ROOT / f"tests/fixtures/store-format-{version}.tar.xz") as packed:
        for member in filter(tarfile.TarInfo.isfile, packed):
            desk.write(packed.extractfile(member).read(), member.name)
    desk.ingest(nlnz())
    assert set((desk.folder / "expected.nq").read_text("utf-8").split("\n")) <= set(desk.export())
    assert len(desk.due()) == 7
    assert desk.changes("mill001") == [
        ("PMDO Title of Original", "Spinning room, looking east", "Spinning room, looking west")
    ]
    assert b"looking east" in desk.run("source", "mill001", "--earlier", 1, text=False).stdout
    assert "intact" in desk.run("check").stdout
