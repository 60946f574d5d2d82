"""A record in its own schema comes back the same, and in any other its files keep their places."""

import os
import random
import shutil

import pytest

from pmld import resources
from pmld.errors import PmldError
from pmld.exports.records import outgoing
from tests.support import records as r
from tests.support.desk import SAMPLES, Desk, needs_samples
from tests.support.exports import XSDS, exported, facts, holdings, without_supplements, xsd_faults
from tests.support.marks import first_are_quick
from tests.support.shelf import assert_sound, damage, pdf, pdfs, sheet_of

NAMES = ("nlnz.xml", "lmer.xml", "pmdo.xlsx", "pmdo.csv", "premis.xml")
TEXTS = ["Jäger 写", "=1+1", "-5", "a; b | c", '"quoted" & <b', "?> ]]>", "007", "x" * 300, "1.10", "(withheld)", None]
DATES = ["2004", "2004-11", "2004-11-30", "2004-11-30T09:13:07", "2004-11-30T09:13:07.25+13:00", "soon", None]
FORMATS = ["PDF 1.2", "PDF", "TIFF 6.0", "fmt/16", "PDF/A-1b", "Local Format 3", "PDF 1.2 or 1.4", None]
FILES = ["a.pdf", "a.pdf", "no extension", "b.tar.gz", "ü %20#.pdf", ".hidden"]


def assert_comes_back(desk, folder, name):
    schema, (path, report) = name.partition(".")[0], exported(desk, name)
    first = path.read_bytes()
    assert exported(desk, name)[0].read_bytes() == first
    other = Desk(folder / name.replace(".", "-"))
    other.archive.load_policy(other.write(desk.archive.policy()))
    arrived = other.ingest(path)
    assert (arrived.new, arrived.skipped, arrived.unreadable) == (report.records, 0, 0), arrived.remarks
    if name.endswith("xml") and SAMPLES.is_dir():
        assert len(faults := xsd_faults(schema, path)) == report.invalid_records, faults
    return other, facts(desk, schema=schema)


def invented(choose):
    def text():
        return choose(TEXTS)

    def nlnz(n):
        files = (
            r.nlnz_file(
                choose(FILES),
                choose(FORMATS),
                None,
                Path=choose(["/in", "C:\\in", None]),
                Size=choose([0, 5, "big"]),
                FileDateTime=choose(DATES),
                more=choose(
                    [
                        "",
                        "<Image><Orientation>6</Orientation></Image>",
                        "<Audio><Duration>1:02:03:004</Duration></Audio>",
                    ]
                ),
            )
            for _ in range(choose([1, 3]))
        )
        files = "".join(files)
        history = r.nlnz_process(Process=text(), Result=text()) * choose([0, 1, 2]) + r.nlnz_modification(
            Data=text()
        ) * choose([0, 1])
        files = choose([files, f"<Folder><Path>top</Path><Folder><Path>in</Path>{files}</Folder></Folder>"])
        return r.nlnz(
            n, Name=text(), Quirks=text(), MasterCreationDate=choose(DATES), Files=files, Processes=history or None
        )

    def lmer(n):
        files = (
            r.lmer_file(
                choose(FILES),
                choose(FORMATS),
                fileIdentifier=choose(["f1", "2", None]),
                fileDateTime=choose(DATES),
                comments=text(),
            )
            for _ in range(choose([1, 3]))
        )
        history = r.lmer_process(oldObjectIdentifier=choose([f"o{n - 1}", None]), purpose=text())
        return r.lmer(
            f"o{n}",
            "".join(files),
            history * choose([0, 1]),
            name=text(),
            objectVersion=n + 1,
            status=choose([None, None, "deleted"]),
        )

    def pmdo(n):
        cells = {"Title_of_Original": text() or "", "Creation_Date_of_Source": choose(DATES) or ""}
        for use in choose([["Master"], ["Master", "Access", "Access"]]):
            revised = {
                "Revision_Date": choose(["", "2007-01-02", "2007-01-02; 2008-03-04"]),
                "Revision_History": text() or "",
            }
            yield r.row(
                f"0{n}",
                use,
                File_Format=choose(FORMATS) or "",
                Capture_Software=text() or "",
                Resolution=choose(["600 dpi", "44.1 kHz", "?!"]),
                **cells,
                **revised,
            )

    numbers = range(3)
    return [*map(nlnz, numbers), *map(lmer, numbers), r.mets(), r.sheet(*(row for n in numbers for row in pmdo(n)))]


@pytest.mark.parametrize("seed", first_are_quick(1, range(int(os.environ.get("PMLD_TEST_SEEDS", 2)))))
def test_invented_records_with_edits_and_migrations(desk, tmp_path, seed):
    choose = random.Random(seed).choice
    desk.ingest(*invented(choose), collection=choose([None, "Maps & plans"]))
    files, objects = (desk.select(f"SELECT ?s {{ ?s a pmld:{kind} }}") for kind in ("File", "Object"))
    for change in (
        lambda: desk.archive.migrated(choose(files), desk.write(pdf(1.7), "new.pdf")),
        lambda: desk.archive.process(choose(objects), "Virus check", result="Clean", steps=["Ran it"]),
        lambda: desk.archive.update(
            f"""DELETE WHERE {{ <{(file := choose(files))}> pmld:format ?f }} ; INSERT DATA {{ <{file}> pmld:format <id/format/fmt-18> .
            <{choose(objects)}> pmld:comments "two\\nlines", "more"@en ; <http://example.org/note> 1.5 }}"""
        ),
    ):
        change()
    for name in NAMES:
        other, own = assert_comes_back(desk, tmp_path, name)
        assert own == facts(other, list(own))
        expected, found = holdings(desk), holdings(other)
        if name == "premis.xml":
            assert found == expected
        assert sorted(str(file[2:4] + file[5:]) for file in found) == sorted(
            str(file[2:4] + file[5:]) for file in expected
        )
        again = desk.ingest(desk.folder / name, dry_run=True)
        assert (again.new, again.updated, again.unchanged) == (0, 0, len(own)), again.remarks
    assert_sound(other)


@needs_samples
@pytest.mark.slow
def test_real_samples(desk, tmp_path):
    for name in ("nlnz/extractor", "lmer", "mets", "premis", "packages", "preservica", "rosetta"):
        desk.ingest(SAMPLES / name)
    for name in NAMES:
        other, own = assert_comes_back(desk, tmp_path, name)
        assert own == facts(other, list(own))
    assert holdings(other) == holdings(desk)


@needs_samples
@pytest.mark.parametrize("schema", XSDS)
def test_the_examples_meet_their_xsds(demo, tmp_path, schema):
    collection = "national-library" if schema == "nlnz" else None
    report = demo.archive.export_records(schema, tmp_path / "out.xml", collection=collection)
    assert (xsd_faults(schema, tmp_path / "out.xml"), report.invalid_records) == ([], 0)


@pytest.mark.parametrize(
    ("folder", "name"),
    [("national-library", "nlnz.xml"), ("deposit-library", "lmer.xml"), ("county-museum", "pmdo.csv")],
)
def test_the_elements_alone_carry_a_plain_record(desk, other, folder, name):
    """The supplement must not be what makes the round trip."""
    desk.ingest(resources.DATA / "examples" / folder)
    path, report = exported(desk, name)
    other.ingest(
        path.read_text("utf-8").replace("pmld Supplement", "Remarks") if "csv" in name else without_supplements(path)
    )
    before, after = (set().union(*facts(one).values()) for one in (desk, other))
    # NLNZ has the text of a step among the comments.
    lost = [fact for fact in before - after if fact[1] not in ("inferred", "withheld") and "/step/" not in fact[0]]
    assert len(lost) == sum(report.in_supplement.values()) < 15


def test_premis_says_where_each_file_stands(desk, other, tmp_path, monkeypatch):
    monkeypatch.setattr(outgoing, "FILES_IN_PART", 2)
    folder = pdfs(desk, *(f"{name}.pdf" for name in "abcdefg"))
    desk.ingest(sheet_of(folder / "a.pdf", format="PDF"))
    desk.archive.scan(folder)
    for name in "bcg":
        desk.archive.migrated(f"{name}.pdf", desk.write(pdf(1.7, name), f"shelf/0{name}.pdf"))
    damage(folder / "0c.pdf")
    (folder / "d.pdf").unlink()
    desk.archive.fixity(folder)
    desk.archive.accept("d.pdf", reason="Returned")
    back, _ = assert_comes_back(desk, tmp_path, "premis.xml")
    assert (holdings(back), back.due()) == (holdings(desk), ["a", "c.pdf", "e.pdf", "f.pdf"])
    assert desk.ingest(desk.folder / "premis.xml").new == 0
    other.ingest(without_supplements(desk.folder / "premis.xml"))
    assert [(*file[:5], file[-1]) for file in holdings(other)] == [(*file[:5], file[-1]) for file in holdings(desk)]


def test_own_schema_keeps_checks_damage_and_absences(desk, tmp_path):
    folder = pdfs(desk, "a.pdf", "b.pdf", "c.pdf")
    desk.ingest(sheet_of(*sorted(folder.iterdir())))
    desk.archive.fixity(folder)
    damage(folder / "b.pdf")
    (folder / "c.pdf").unlink()
    desk.archive.fixity(folder)
    desk.archive.accept("c", reason="Returned")
    other, _ = assert_comes_back(desk, tmp_path, "pmdo.xlsx")
    assert holdings(other) == holdings(desk)
    assert [event.what for event in other.archive.history("a")].count("Fixity check") == 2
    assert desk.ingest(desk.folder / "pmdo.xlsx").unchanged == 3


def test_failed_export_leaves_the_file_alone(desk):
    desk.ingest(r.nlnz())
    target = desk.write("earlier", "out.xml")
    shutil.rmtree(desk.store / "generations")
    with pytest.raises(PmldError):
        desk.archive.export_records("nlnz", target)
    assert ([path.name for path in desk.folder.glob("*out*")], target.read_text()) == (["out.xml"], "earlier")
