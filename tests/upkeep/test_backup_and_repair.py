"""Backups, and finding and mending damage."""

import sqlite3
from contextlib import closing

import bagit
import pytest

from pmld.store.store import Store
from pmld.upkeep.repair import faults
from tests.store.test_faults import BATCH, many
from tests.support.marks import first_are_quick
from tests.support.records import nlnz


def _drop_rows(index, earlier):
    with closing(sqlite3.connect(index)) as db, db:
        db.execute("DELETE FROM files")


DAMAGE = {
    "missing": lambda index, earlier: index.unlink(),
    "emptied": lambda index, earlier: index.write_bytes(b""),
    "overwritten": lambda index, earlier: index.write_bytes(b"rot" * 9000),
    "of an earlier commit": lambda index, earlier: index.write_bytes(earlier),
    "short of rows": _drop_rows,
}


def test_backup_beside_a_server_restores_to_an_equal_store(desk, other):
    desk.ingest(nlnz(1, AccessInhibitors="secret"), nlnz(3), "unreadable")
    desk.ingest(BATCH)
    desk.run("remove", "3", "--reason", "Test")
    desk.run("update", "CREATE GRAPH <urn:empty> ; INSERT DATA { GRAPH <urn:own> { <urn:a> <urn:b> 1 } }")
    desk.run("token", "add", "Registry")
    with desk.serving():
        desk.run("backup", bag := desk.folder / "bag")
    assert bagit.Bag(str(bag)).is_valid()
    other.run("restore", bag)
    assert other.export() == desk.export()
    for arguments in (
        ["log"],
        ["due"],
        ["history", "1"],
        ["source", "1", "--earlier", "1"],
        ["token", "list"],
        ["query", "SELECT ?g { GRAPH ?g {} } ORDER BY ?g"],
    ):
        assert other.run(*arguments).stdout == desk.run(*arguments).stdout
    assert other.ingest(BATCH).unchanged == 2
    other.run("restore", bag, status=2)


def test_damaged_backup_is_refused(desk, other):
    desk.ingest(nlnz())
    desk.run("backup", bag := desk.folder / "bag")
    (bag / "data" / "catalogue.nq").write_text("")
    assert "not an intact backup" in other.run("restore", bag, status=3).stderr
    assert not other.store.exists()


def test_check_finds_a_damaged_original(desk):
    desk.ingest(desk.write(nlnz(), "one.xml"))
    desk.run("check")
    next(path for path in (desk.store / "originals").rglob("*") if path.is_file()).write_text("rot")
    assert "one.xml is damaged" in desk.run("check", status=1).stdout
    desk.run("source", "1", status=3)


@pytest.mark.parametrize("damage", first_are_quick(2, DAMAGE))
def test_damaged_index_is_found_and_rebuilt(desk, damage):
    desk.ingest(nlnz(1))
    earlier = (desk.store / "index.sqlite").read_bytes()
    desk.ingest(nlnz(2))
    DAMAGE[damage](desk.store / "index.sqlite", earlier)
    assert "pmld check --repair" in desk.run("check", status=1).stdout
    desk.run("check", "--repair")
    assert (desk.due(), desk.ingest(nlnz(2)).unchanged) == (["report-1.pdf", "report-2.pdf"], 1)


def test_check_finds_damage_in_any_file_of_the_triples(desk, tmp_path):
    desk.ingest(many(1, 100))
    desk.ingest(many(200, 1))
    assert list(faults(Store(desk.store), tmp_path)) == []
    tables = list(max((desk.store / "generations").iterdir()).glob("*.sst"))
    assert len(tables) > 3
    for table in tables:
        content = table.read_bytes()
        table.write_bytes(content[:40] + bytes([content[40] ^ 1]) + content[41:])
        assert "pmld restore" in "".join(faults(Store(desk.store), tmp_path))
        table.write_bytes(content)
    table.write_bytes(content[:-1])
    assert "pmld restore" in desk.run("check", status=1).stdout
