import itertools

import pytest

from pmld.values.outcomes import says_failed
from tests.support.desk import Desk
from tests.support.marks import first_are_quick
from tests.support.records import lmer, lmer_file, lmer_process, nlnz, nlnz_file, nlnz_process


def version(id, number, old=None, names=None, result="Done", process=None, **changes):
    files = "".join(lmer_file(f"{name}.pdf", fileIdentifier=name) for name in (id if names is None else names))
    more = lmer_process(oldObjectIdentifier=old, result=result, **process or {}) if old or process else ""
    fields = {"objectVersion": number, "persistentIdentifier": "urn:x:1"} | changes
    return lmer(id, files, more, **fields)


def master(id, name, made=None, result="Sound", **changes):
    done = f"<Date>{made}-01-02</Date>"
    process = nlnz_process(Type="Creation of subsequent Preservation Master", CompletionDate=done, Result=result)
    return nlnz(id, Files=nlnz_file(f"{name}.pdf"), PersistentIdentifier="1/1", Processes=made and process, **changes)


A = version("a", 1)
CASES = {
    "a cycle of three": ([version(n, None, o) for n, o in ("ac", "ba", "cb")], "abc", ["each is said"] * 3),
    "another persistent identifier": ([A, version("b", 2, "a", persistentIdentifier="x:2")], "ab", ["another pers"]),
    "fewer files": ([version("a", 1, names="al"), version("b", 2, "a")], "abl", ["1 usable file in place of 2"]),
    "no files": ([A, version("b", 2, "a", "")], "a", ["0 usable files"]),
    "failed": ([A, version("b", 2, "a", result="Migration failed")], "ab", ["failed"]),
    "deleted": ([A, version("b", 2, "a", status="deleted")], "a", ["deleted"]),
    "no higher version": ([version("a", 2), version("b", 2, "a")], "ab", ["it is version 2"]),
    "deleted, and replaced in turn": ([A, version("b", 2, "a", status="deleted"), version("c", 3, "b")], "c", []),
    "fewer files, the earlier given up": (
        [version("a", 1, None, "al", status="deleted"), version("b", 2, "a")],
        "b",
        [],
    ),
    "a gap": ([A, version("c", 3, "b", process={"oldObjectVersion": 2})], "c", []),
    "another institution's copy": (
        [
            version("a", 1, objectIdentifier=None),
            version("s", 1, objectIdentifier=None, metadataRecordCreator="South"),
            version("b", 2, process={"oldObjectVersion": 1}, objectIdentifier=None),
        ],
        "bs",
        [],
    ),
    "one file for two objects": (
        [
            A,
            version("x", 1),
            version("b", 2, "a").replace("<lmerFile>", lmer_process(oldObjectIdentifier="x") + "<lmerFile>"),
        ],
        "abx",
        ["in place of 2"] * 2,
    ),
    "a transfer format only": ([A, version("b", 2, "a", "", transferFormat="PDF/A-1b")], "a", ["0 usable"]),
    "a placeholder for an identifier": (
        [master(n, x, y).replace(">1/1<", ">0<") for n, x, y in ((1, "a", None), (2, "b", 2006))],
        "ab",
        [],
    ),
    "subsequent masters": ([master(1, "a"), master(2, "b", 2006), master(3, "c", 2009)], "c", []),
    "a failed master": ([master(1, "a"), master(2, "b", 2006, "Aborted")], "ab", ["failed"]),
    "the process is noted on the earlier master": (
        [master(1, "a", 2006), master(2, "b", MasterCreationDate="<Date>2006-01-02</Date>")],
        "ab",
        [],
    ),
}


def doubts(desk):
    return [result.message for result in desk.archive.validate() if result.rule == "unsound-successor"]


@pytest.mark.parametrize("case", first_are_quick(5, CASES))
def test_only_a_sound_successor_takes_files_off_the_worklist(tmp_path, case):
    records, due, reasons = CASES[case]
    exports = []
    for number, order in enumerate(itertools.islice(itertools.permutations(records), 0, None, len(records) - 1)):
        desk = Desk(tmp_path / str(number))
        for content in order:
            desk.ingest(content)
        assert desk.due() == [f"{name}.pdf" for name in due]
        assert all(reason in said for reason, said in zip(reasons, doubts(desk), strict=True))
        exports.append(desk.export())
    assert all(export == exports[0] for export in exports)


def test_chain_is_judged_again_when_its_end_goes(desk):
    desk.ingest(*CASES["deleted, and replaced in turn"][0])
    desk.archive.remove("c", "A test")
    assert (desk.due(), len(doubts(desk))) == (["a.pdf"], 1)
    desk.archive.undo(desk.archive.log()[0].number)
    assert (desk.due(), doubts(desk)) == (["c.pdf"], [])


def test_damaged_successor_brings_the_earlier_version_back(desk):
    desk.ingest(A, version("b", 2, "a"))
    desk.archive.fixity(desk.write("other bytes", "shelf/b.pdf").parent, object="b")
    assert desk.due() == ["a.pdf", "b.pdf"]


def test_link_between_masters_that_a_person_made_stands(desk):
    desk.ingest(*CASES["a failed master"][0])
    desk.archive.update(
        'INSERT { ?new pmld:supersedes ?old } WHERE { ?new pmld:name "Report 2" . ?old pmld:name "Report 1" }'
    )
    assert (desk.due(), doubts(desk)) == (["b.pdf"], [])


def test_failure_counts_though_its_wording_is_withheld(desk):
    desk.settings('withhold = ["result"]')
    desk.ingest(*CASES["failed"][0])
    assert (desk.due(), desk.values("result")) == (["a.pdf", "b.pdf"], ["(withheld)"])


def test_corrected_result_settles_the_doubt(desk):
    desk.ingest(*CASES["failed"][0])
    desk.archive.update('DELETE { ?p pmld:result ?r } INSERT { ?p pmld:result "Done" } WHERE { ?p pmld:result ?r }')
    assert (desk.due(), doubts(desk)) == (["b.pdf"], [])


def test_transfer_format_without_file_parts_is_in_sight(desk):
    desk.ingest(lmer(files="", transferFormat="PDF1.2", transferURL="ftp://example.org/a%20b.pdf"))
    assert desk.due() == ["a b.pdf"]


@pytest.mark.parametrize(
    "result",
    [
        "not OK",
        "could not convert",
        "completed without success",
        "no output produced",
        "crashed",
        "timeout",
        "rolled back",
        "exit code 1",
        "partial: 3 of 10 pages",
        "Konvertierungsfehler",
        "gescheitert",
        "Ausgabe unbrauchbar",
    ],
)
def test_failure_is_known_in_many_wordings(result):
    assert says_failed(result)


def test_failure_is_told_from_its_denial():
    assert all(
        map(says_failed, ("Migration failed", "2 errors", "Konvertierung abgebrochen", "Could not be converted"))
    )
    assert not any(
        map(
            says_failed,
            (
                "",
                "No errors",
                "0 files failed",
                "ohne Fehler",
                "error-free",
                "Errors: 0",
                "no conversion errors",
                "fehlerfrei",
                "not damaged",
                "exit code 0",
                "keine Konvertierungsfehler",
            ),
        )
    )
