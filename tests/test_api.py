"""Archive does what the command line does."""

import pytest

from pmld import PmldError
from tests.support.records import nlnz
from tests.support.shelf import pdf


def test_files_are_scanned_checked_and_migrated(desk):
    archive, old = desk.archive, desk.write(pdf(1.2), "shelf/a.pdf")
    assert (archive.scan(old.parent, collection="Town").files, desk.due()) == (1, ["a.pdf"])
    assert not archive.fixity(old.parent, by="Night job").failed
    archive.migrated(old, desk.write(pdf(1.7), "shelf/b.pdf"), software="Converter 1")
    old.write_text("rot")
    report = archive.fixity(old.parent, dry_run=True)
    assert (desk.due(), report.failed, report.counts()["changed"]) == ([], True, 1)
    assert [event._asdict() for event in archive.history("a.pdf")] == desk.json("history", "a.pdf")
    assert [event.what for event in archive.history("a.pdf")] == ["Fixity check", "Migration"]


def test_records_are_updated_removed_and_backed_up(desk, other):
    archive = desk.archive
    archive.ingest(desk.write(nlnz(1)), desk.write(nlnz(2)))
    note = 'INSERT { ?o pmld:comments "Seen" } WHERE { ?o pmld:objectIdentifier "1" }'
    assert (archive.update(note, dry_run=True).modifications, desk.values("comments")) == (1, [])
    archive.update(note, by="Registry")
    assert [(event.who, event.new) for event in archive.history("1")] == [("Registry", "Seen")]
    archive.remove("2", "Returned")
    archive.backup(desk.folder / "bag")
    other.run("restore", desk.folder / "bag")
    assert other.due() == desk.due() == ["report-1.pdf"]
    with pytest.raises(PmldError, match="already removed"):
        archive.remove("2", "Again")


def test_policy_is_shown_and_replaced(desk):
    example = desk.archive.policy()
    desk.ingest(nlnz())
    desk.archive.load_policy(desk.write(later := example.replace("2020-01-01", "2999-01-01")))
    assert (desk.archive.policy(), desk.due()) == (later, [])
