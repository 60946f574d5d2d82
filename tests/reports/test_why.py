import datetime
import random

import pytest

from tests.catalogue.test_succession import version
from tests.ingest.test_reread import edit
from tests.support.marks import first_are_quick
from tests.support.records import lmer, lmer_file, lmer_process


def told(desk, name, **options):
    found = desk.archive.why(name, **options)
    return found.verdict, {reason.topic: reason.text for reason in found.reasons}


def test_due_file_names_its_source_format_rule_and_dependants(desk):
    files = lmer_file("doc.pdf") + lmer_file("page.html", "HTML", fileIdentifier="f2", linkedTo="f1", contentType=None)
    desk.ingest(desk.write(lmer(files=files), "deposit.xml"))
    said = desk.run("why", "doc.pdf").stdout
    assert said.startswith("doc.pdf is due")
    assert all(
        part in said for part in ('deposit.xml gives format "PDF1.2"', "fmt/16", "PDF/A-2b", "page.html is linked")
    )
    assert told(desk, "doc.pdf", as_of=datetime.date(2001, 1, 1))[0] == "upcoming"
    assert desk.json("why", "page.html")["verdict"] == "no rule"
    with desk.serving() as server:
        assert "page.html is linked to it" in server.get(desk.archive.why("doc.pdf").file_iri, "text/html").text


def test_file_that_is_left_out_is_counted_and_explained(desk):
    desk.ingest(
        version("a", 1), version("b", 2, "a"), version("c", 3, "b", result="failed"), lmer("d", status="deleted")
    )
    assert "2 files left out as superseded or deleted" in desk.run("due").stderr
    assert [told(desk, f"{name}.pdf")[0] for name in "abd"] == ["superseded", "due", "deleted"]
    assert "Thesis b" in told(desk, "a.pdf")[1]["Successor"]
    assert 'Result: "failed"' in told(desk, "b.pdf")[1]["Claim"]
    assert "Thesis d" in told(desk, "d.pdf")[1]["Deletion"]


def test_edit_by_hand_is_not_put_down_to_the_source(desk):
    desk.ingest(lmer())
    edit(desk, "obj1.pdf", "declaredFormat", '"PDF 1.4"')
    assert 'from "PDF1.2" to "PDF 1.4"' in told(desk, "obj1.pdf")[1]["Change"]


SPELLINGS = ["PDF1.2", "fmt/16", "PDF 1.4 (was 1.2)", "PDF/A 1.2", "application/pdf; version=1.2", "PDF 1.2?"]
SPELLINGS += ["PDF document, version 1.2", "PDF 1.2 or 1.3", "Adobe PDF v1.2", "PDF 1.3 (or older)"]


def generated(chance, name, names):
    facts = {
        "creator": chance.choice("NNNS"),
        "urn": chance.choice(["x:1"] * 5 + ["x:2"]),
        "version": names.index(name) + 1 if chance.random() < 0.8 else chance.randint(1, 6),
        "old": chance.choice([None, "absent", *names, *[names[names.index(name) - 1]] * 8]),
        "failed": chance.random() < 0.15,
        "deleted": chance.random() < 0.15,
        "files": [f"{name}{n}.pdf" for n in range(chance.choice([0, 1, 1, 1, 1, 2]))],
    }
    beside = chance.choice(["", "", "<format>PDF/X-1a:2001</format>"])
    files = "".join(lmer_file(f, chance.choice(SPELLINGS), beside, fileIdentifier=f) for f in facts["files"])
    process = lmer_process(oldObjectIdentifier=facts["old"], result="Aborted" if facts["failed"] else "Done")
    fields = {"metadataRecordCreator": facts["creator"], "persistentIdentifier": facts["urn"]}
    status = "deleted" if facts["deleted"] else None
    return facts, lmer(name, files, process, objectVersion=facts["version"], status=status, **fields)


@pytest.mark.parametrize("seed", first_are_quick(4, range(12)))
def test_every_pdf_1_2_is_in_sight_or_has_a_reason_that_holds(desk, other, seed):
    chance, names = random.Random(seed), list("abcdef")
    made = {name: generated(chance, name, names) for name in names}
    for name in chance.sample(names, len(names)):
        desk.ingest(made[name][1])
    other.ingest(*(content for _, content in made.values()))
    assert desk.export() == other.export()
    listed = {item.file for item in desk.archive.due() + desk.archive.uncertain()}
    truth = {name: facts for name, (facts, _) in made.items()}

    def lives_in(old, new):
        later = [n for n in truth.values() if n["version"] > new["version"] and n["urn"] == new["urn"]]
        return any(not n["deleted"] and len(n["files"]) >= len(old["files"]) for n in (new, *later))

    for name, old in truth.items():
        for file in old["files"]:
            found = desk.archive.why(file)
            assert (file in listed) == (found.verdict in ("due", "uncertain"))
            if file not in listed and not (found.verdict == "deleted" and old["deleted"]):
                heirs = [
                    n for n in names for r in found.reasons if r.topic == "Successor" and f'"Thesis {n}"' in r.text
                ]
                assert found.verdict == "superseded" and heirs
                for new in map(truth.get, heirs):
                    assert (new["creator"], new["urn"], new["failed"]) == (old["creator"], old["urn"], False)
                    assert new["old"] and new["version"] > old["version"] and lives_in(old, new), (name, truth)
