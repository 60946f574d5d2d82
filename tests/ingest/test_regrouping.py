"""A package that the store holds as several Objects becomes one, and the old IRIs lead to it."""

import pytest

from tests.ingest.test_packages import ARCHIVEMATICA, RODA, bagged, packed
from tests.store.test_released_stores import unpack
from tests.support.packages import CASES
from tests.support.shelf import assert_sound, counted, failures, last_entry, pdf


def objects(desk):
    return desk.select("SELECT ?o { ?o a pmld:Object }")


def in_pieces(desk, files):
    """Named one by one, the documents are records of their own."""
    folder = packed(desk, files)
    desk.ingest(*(folder / path for path, content in files.items() if path.endswith(".xml")))
    return folder


def test_store_of_the_first_release_is_joined_and_its_iris_lead_on(desk):
    """It has the cases of packages, as that release read them, and a migration of one piece's file."""
    unpack(desk, "1-packages")
    before = set(desk.select("SELECT ?x { { ?x a pmld:Object } UNION { ?x a pmld:File } }"))
    assert (len(objects(desk)), desk.archive.reread(dry_run=True).merged) == (9, 7)
    assert "7 objects merged" in desk.run("reread").stdout
    assert (len(objects(desk)), counted(desk), desk.due()) == (5, (8, 1), ["a.pdf"])
    now = set(desk.select("SELECT ?x { { ?x a pmld:Object } UNION { ?x a pmld:File } }"))
    leads = dict(desk.select("SELECT ?old ?new { ?new pmld:formerly ?old }"))
    assert (leads.keys(), set(leads.values()) <= now) == (before - now, True)
    with desk.serving() as server:
        for old, new in leads.items():
            answer = server.get(old, allow_redirects=False)
            assert (answer.status_code, answer.headers["Location"].endswith(new.partition("8000")[2])) == (301, True)
        assert server.get(old, "text/turtle").url.endswith(new.rpartition("/")[2] + ".ttl")
    file = next(old for old in leads if "/file/" in old)
    assert desk.archive.why(file) == desk.archive.why(leads[file])
    again = desk.archive.reread()
    assert (again.updated, again.merged, again.unreadable) == (0, 0, 0)
    assert_sound(desk)


def test_older_mets_is_known_in_a_store_that_was_not_read_again(desk):
    unpack(desk, "1-packages")
    assert desk.ingest(CASES / "reingest-older.xml").skipped == 1


@pytest.mark.parametrize("how", ["reread", "ingest"])
def test_edits_checks_and_migrations_go_with_the_files(desk, how):
    files = {path: content for path, content in RODA.items() if path != "metadata/preservation/e.xml"}
    folder = in_pieces(
        desk, {path: c.replace("a.pdf", "b.pdf") if "new/meta" in path else c for path, c in files.items()}
    )
    desk.archive.update('INSERT { ?f pmld:title "By hand" } WHERE { ?f pmld:fileName "b.pdf" }')
    desk.archive.migrated("a.pdf", desk.write(pdf(1.7), "copy.pdf"), new_format="PDF/A-2b")
    desk.write("other bytes", "disk/b.pdf")
    desk.archive.fixity(desk.folder / "disk")
    state = counted(desk), failures(desk)
    assert (len(objects(desk)), state) == (2, ((3, 0), [("b.pdf", "changed")]))
    steps = [desk.archive.reread] * (how == "reread") + [lambda: desk.ingest(folder), desk.archive.reread]
    for step in steps:
        step()
        assert (len(objects(desk)), (counted(desk), failures(desk)), desk.values("title")) == (1, state, ["By hand"])
    assert_sound(desk)


def test_joining_can_be_undone_and_a_piece_does_not_come_back(desk):
    folder = in_pieces(desk, ARCHIVEMATICA)
    before = objects(desk)
    assert "may take the place of 1 object" in str(desk.ingest(folder, dry_run=True).remarks)
    assert (desk.ingest(folder).merged, len(objects(desk))) == (1, 1)
    desk.archive.undo(last_entry(desk))
    assert (objects(desk), desk.values("formerly"), counted(desk)) == (before, [], (2, 0))
    desk.archive.reread()
    assert (desk.ingest(next(folder.glob("objects/*/*/METS.xml"))).unchanged, len(objects(desk))) == (1, 1)
    assert_sound(desk)


def test_packages_that_came_from_one_path_stay_two(desk):
    for name in ("b.pdf", "c.pdf"):
        pieces = {
            path.replace("a.pdf", name): content.replace("a.pdf", path[16:19] + name)
            for path, content in RODA.items()
            if "/in/a.pdf.xml" in path
        }
        in_pieces(desk, pieces)
    assert (desk.archive.reread().merged, len(objects(desk))) == (4, 2)


def test_bag_that_gains_a_file_keeps_its_history_and_names_what_changed(desk):
    files = {name: pdf(1.2, name) for name in ("a.pdf", "b.pdf", "c.pdf")}
    desk.ingest(folder := packed(desk, bagged(files)))
    desk.archive.fixity(folder)
    report = desk.ingest(packed(desk, bagged(files | {"a.pdf": "other", "d.pdf": "new"})))
    assert (report.merged, counted(desk)[0], "The checksum has changed for: a.pdf" in str(report.remarks)) == (
        1,
        4,
        True,
    )
    assert desk.select('SELECT ?n { ?f pmld:fileName ?n ; pmld:fixityState "unchecked" ; pmld:hasProcess ?p }') == [
        "a.pdf"
    ]
