"""A migration holds across documents, in any order."""

import pytest

from tests.support.marks import first_are_quick
from tests.support.packages import CASES, event, migration, premis, premis_file, relation, uuid
from tests.support.shelf import QUESTION, assert_sound, counted, last_entry

OLD, NEW, EVENT = uuid(1), uuid(2), uuid(9)
MADE = event(EVENT, eventType="migration")


def old(more=""):
    return premis_file(OLD, "a.pdf", more=more)


def new(more=""):
    return premis_file(NEW, "b.pdf", "fmt/354", more=more)


def whole(name, file, more=""):
    return premis_file(name, more=relation("includes", file) + more).replace("p:file", "p:representation")


STATED = {
    "by the copy": [premis(old()), premis(new(relation("has source", OLD, EVENT)), MADE)],
    "by the source": [premis(old(relation("is source of", NEW, EVENT)), MADE), premis(new())],
    "citing the other's event": [premis(old(), MADE), premis(new(relation("has source", OLD, EVENT)))],
    "as a supersession": [premis(old()), premis(new(relation("supersedes", OLD)))],
    "between representations": [
        premis(whole(uuid(3), OLD), old()),
        premis(whole(uuid(4), NEW, relation("has source", uuid(3), EVENT)), new(), MADE),
    ],
    "by an event alone": [premis(old()), premis(new()), migration(EVENT, [OLD], [NEW])],
}


@pytest.mark.parametrize("how", first_are_quick(2, STATED))
def test_migration_holds_in_either_order(desk, other, how):
    for document in STATED[how]:
        desk.ingest(document)
    for document in reversed(STATED[how]):
        other.ingest(document)
    assert (counted(desk), desk.select(QUESTION), desk.export()) == ((2, 0), [], other.export())


@pytest.mark.parametrize(
    "changes",
    [
        {"eventOutcomeInformation": "<eventOutcome>fail</eventOutcome>"},
        {"eventDetail": "access copy"},
        {"eventType": "creation"},
    ],
)
def test_copy_that_failed_or_is_for_use_leaves_its_source_due(desk, changes):
    desk.ingest(
        premis(old()),
        premis(new(relation("has source", OLD, EVENT)), event(EVENT, **{"eventType": "migration"} | changes)),
    )
    assert (desk.due(), desk.values("derivedFrom/fileName")) == (["a.pdf"], ["a.pdf"])


def test_running_number_links_nothing_and_is_told(desk):
    report = desk.ingest(premis(premis_file("1", kind="local")), premis(new(), migration(EVENT, ["1"], [NEW], "local")))
    assert (desk.due(), any("not linked" in remark.message for remark in report.remarks)) == (["a.pdf"], True)


def test_link_follows_the_documents(desk):
    documents = STATED["by an event alone"]
    desk.ingest(*documents[1:])
    for _ in range(2):
        desk.ingest(documents[0])
        assert counted(desk) == (2, 0)
        desk.archive.undo(last_entry(desk))
    desk.ingest(documents[0], premis(new()).replace("<size>10", "<size>11"))
    assert (desk.due(), [change[0] for change in desk.changes("b.pdf")]) == ([], ["PREMIS size"])
    desk.archive.remove("PREMIS event: migration", "Entered in error")
    assert (desk.due(), desk.values("derivedFrom")) == (["a.pdf"], [])
    assert_sound(desk)


def test_person_may_take_the_link_back(desk):
    desk.ingest(CASES / "cross-doc-migration")
    assert counted(desk) == (2, 0)
    desk.archive.update("DELETE WHERE { ?new pmld:migratedFrom ?old }")
    assert desk.due() == ["tides.pdf"]
