"""A package is one Object, however it comes."""

import hashlib
import io
import json
import tarfile
import zipfile
from uuid import UUID

import pytest

from pmld.errors import InputError
from pmld.ingest.sources.prepare import walk
from pmld.mappers import schemas
from pmld.mappers.draft import Context
from pmld.mappers.packages import layout
from pmld.readers.files import unpacking
from pmld.readers.files.inputs import Document, PassedOver
from pmld.readers.limits import Limits
from tests.support.desk import posix_only
from tests.support.packages import (
    CASES,
    MASTER,
    asset,
    generation,
    migration,
    plain_mets,
    premis,
    premis_file,
    relation,
    rosetta,
    rosetta_file,
    siegfried,
    sized,
    uuid,
    xip,
)
from tests.support.records import mets as kopal
from tests.support.records import nlnz
from tests.support.shelf import assert_sound, counted, damage, failures, md5, pdf

PDF = pdf(1.2).encode() + bytes(20)


def files_in(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def bagged(files):
    lines = (f"{hashlib.sha1(as_bytes(content)).hexdigest()}  data/{path}\n" for path, content in files.items())
    tags = {
        "bagit.txt": "BagIt-Version: 1.0\n",
        "manifest-sha1.txt": "".join(lines),
        "tagmanifest-sha1.txt": "0  bagit.txt",
    }
    return {f"data/{path}": content for path, content in files.items()} | tags


def as_bytes(content):
    return content if isinstance(content, bytes) else content.encode()


def packed(desk, files, form="folder", name="package"):
    if form == "folder":
        for path, content in files.items():
            desk.write(content, f"{name}/{path}")
        return desk.folder / name
    output = io.BytesIO()
    with (
        zipfile.ZipFile(output, "w") if form == "zip" else tarfile.open(fileobj=output, mode=f"w:{form[4:]}") as archive
    ):
        for path, content in reversed(files.items()):
            if form == "zip":
                archive.writestr(path, content)
            else:
                entry = tarfile.TarInfo(f"./{name}/{path}")
                entry.size = len(as_bytes(content))
                archive.addfile(entry, io.BytesIO(as_bytes(content)))
    return desk.write(output.getvalue(), f"{name}.{form}")


def read(path):
    """The records, how many files were passed over, and the SHA-256 of each original, with no store."""
    records, passed, originals = [], 0, []
    for found in (found for source in walk([path]) for found in unpacking.documents(source, Limits(), layout.explore)):
        if isinstance(found, PassedOver):
            passed += found.files
            continue
        assert isinstance(found, Document), found
        try:
            records += [draft.record for draft in schemas.drafts(found, None, Context())]
            originals.append(found.sha256)
        except InputError as error:
            if not found.trial:
                raise
            found.trial.failure = error
    return records, passed, originals


def described(record):
    return sorted((file.text("filePath"), file.text("declaredPuid")) for file in record.files())


def reference(path):
    return f'<amdSec><digiprovMD ID="p"><mdRef LOCTYPE="URL" MDTYPE="PREMIS" href="{path}"/></digiprovMD></amdSec>'


def representation(number, name, puid, more=""):
    """Local identifiers repeat from one representation to the next."""
    whole = premis_file(uuid(number), more=more).replace("p:file", "p:representation")
    return {
        f"representations/rep {number}/METS.xml": plain_mets(
            (f"data%2F{name}", ""), more=reference("metadata/preservation/p.xml")
        ),
        f"representations/rep {number}/metadata/preservation/p.xml": premis(
            whole, premis_file("1", name, puid, kind="local")
        ),
        f"representations/rep {number}/data/{name}": PDF,
    }


def roda_file(folder, name, puid):
    content = premis_file(f"urn:roda:premis:file:{name}", "@", puid, kind="URN").replace(
        "%transferDirectory%objects/@", name
    )
    return {
        f"representations/{folder}/metadata/preservation/in/{name}.xml": content,
        f"representations/{folder}/data/in/{name}": PDF,
    }


POINTERS = "".join(f'<div><mptr LOCTYPE="URL" href="representations/rep+{n}/METS.xml"/></div>' for n in (1, 2))
ARCHIVEMATICA = {path[5:]: content for path, content in files_in(CASES / "aip-with-transfer-mets").items()}
ARCHIVEMATICA |= {"objects/tides.pdf": PDF, "logs/cleanup.log": "Done", "README.html": "<html><p>An AIP</html>"}
EARK = {
    "METS.xml": plain_mets(
        more=f"{reference('metadata/preservation/p.xml')}<structMap><div>{POINTERS}</div></structMap>"
    ),
    "metadata/preservation/p.xml": premis(migration(uuid(9), [uuid(1)], [uuid(2)])),
    "metadata/descriptive/ead.xml": "<ead/>",
    **representation(1, "a.pdf", "fmt/16"),
    **representation(2, "a.pdf", "fmt/354", relation("has source", uuid(1), uuid(9))),
}
# The two UUIDs are the name-based ones of "p1-old-in-a.pdf" and "p1-new-in-a.pdf".
RODA_NAMES = [
    [f"urn:roda:file:{UUID(bytes=hashlib.md5(f'p1-{rep}-in-a.pdf'.encode()).digest(), version=3)}"]
    for rep in ("old", "new")
]
RODA = {
    "aip.json": json.dumps({"id": "p1"}),
    "metadata/preservation/e.xml": migration(uuid(9), *RODA_NAMES, "URN"),
    "representations/old/metadata/other/Siegfried/a.pdf.json": siegfried("json", ("/roda/a.pdf", ("fmt/16", ""))),
    **roda_file("old", "a.pdf", "fmt/16"),
    **roda_file("new", "a.pdf", "fmt/354"),
}
PAGE = "<amdSec><techMD><mdWrap><xmlData>{}</xmlData></mdWrap></techMD></amdSec>".format(premis_file(name="1.pdf"))
NDK = {
    "mets_k1.xml": plain_mets(("master/1.pdf", ""), ("amd/1.xml", 'USE="Technical Metadata"'), attributes='OBJID="k1"'),
    "amd/1.xml": plain_mets(("../master/1.pdf", ""), attributes="", more=PAGE),
    "master/1.pdf": PDF,
    "md5_k1.md5": "0 master/1.pdf",
}
PACKAGES = {
    "Archivematica": (ARCHIVEMATICA, [("objects/tides-a.pdf", "fmt/354"), ("objects/tides.pdf", "fmt/16")], 1, 4),
    "E-ARK": (
        EARK,
        [("representations/rep 1/data/a.pdf", "fmt/16"), ("representations/rep 2/data/a.pdf", "fmt/354")],
        1,
        3,
    ),
    "RODA": (
        RODA,
        [("representations/new/data/in/a.pdf", "fmt/354"), ("representations/old/data/in/a.pdf", "fmt/16")],
        1,
        3,
    ),
    "split": (files_in(CASES / "split-premis"), [("tides-a.pdf", "fmt/354"), ("tides.pdf", "fmt/16")], 1, 0),
    "NDK": (NDK, [("amd/1.xml", ""), ("master/1.pdf", "fmt/16")], 0, 2),
    "NDNP": (
        {
            "7.xml": plain_mets(("1.pdf", "")),
            "7_1.xml": plain_mets(("1.pdf", ""), attributes="", more=PAGE),
            "1.pdf": PDF,
        },
        [("1.pdf", "fmt/16")],
        0,
        2,
    ),
    "Rosetta": (
        {"dc.xml": "<dc/>", "content/ie1.xml": rosetta((MASTER, rosetta_file())), "content/streams/a.pdf": PDF},
        [("a.pdf", "fmt/16")],
        0,
        2,
    ),
    "Preservica": (
        {"a.xip": xip(asset(), generation("a.xml")), "content/c1/a.xml": nlnz()},
        [("c1/a.xml", "fmt/16")],
        0,
        1,
    ),
}


@pytest.mark.parametrize("producer", PACKAGES)
def test_package_is_the_same_object_in_every_form(desk, producer):
    files, expected, migrations, payload = PACKAGES[producer]
    (first,), passed, originals = read(packed(desk, files))
    assert (described(first), sum("supersedes" in file.facts for file in first.files()), passed) == (
        expected,
        migrations,
        payload,
    )
    assert "unreadLink" not in first.root.facts
    for form in ("zip", "tar", "tar.gz", "tar.bz2", "tar.xz"):
        (again,), *rest = read(packed(desk, files, form))
        assert (again.turtle(), *rest) == (first.turtle(), passed, originals), form
    (in_bag,), _, _ = read(packed(desk, bagged(files), "zip", "bag")) if producer != "Rosetta" else ([first], 0, 0)
    assert (in_bag.key, described(in_bag)) == (first.key, expected)


def test_kopal_package_is_one_object(desk):
    (alone,), _, _ = read(desk.write(kopal()))
    payload = {file.text("filePath"): nlnz() for file in alone.files()}
    (whole,), passed, _ = read(packed(desk, {"mets.xml": kopal(), **payload}, "zip"))
    assert (whole.turtle(), passed) == (alone.turtle(), len(payload))


def test_run_over_several_packages_exits_0_and_counts_the_payload_once(desk):
    for name, form in (("Archivematica", "folder"), ("E-ARK", "zip"), ("RODA", "tar.gz"), ("NDK", "folder")):
        (desk.folder / "in").mkdir(exist_ok=True)
        packed(desk, PACKAGES[name][0], form, f"in/{name}")
    desk.write(nlnz(), "in/loose.xml")
    done = desk.run("ingest", desk.folder / "in")
    assert ("5 new" in done.stdout, done.stderr.count("Passed over"), "12 files of payload" in done.stderr) == (
        True,
        1,
        True,
    )
    assert "tides.pdf" not in desk.due() and [item.path for item in desk.archive.due()].count("master/1.pdf") == 1
    assert desk.ingest(desk.folder / "in").unchanged == 5
    with zipfile.ZipFile(io.BytesIO(desk.run("source", "p1", text=False).stdout)) as original:
        assert original.read("aip.json").decode() == RODA["aip.json"]
    before = desk.export()
    assert (desk.archive.reread().updated, desk.export() == before) == (0, True)
    assert_sound(desk)


def test_manifest_supplies_checksums_and_does_not_overrule_the_record(desk):
    files = {"METS.xml": plain_mets(("a%25b.pdf", "")), "a%b.pdf": PDF}
    bag = bagged(files)
    bag["manifest-sha1.txt"] = bag["manifest-sha1.txt"].replace("%", "%25")
    (made,), _, _ = read(packed(desk, bag))
    assert [c.text("checksumValue") for c in made.of_class("Checksum")] == [hashlib.sha1(PDF).hexdigest()]
    stated = f'CHECKSUMTYPE="SHA-1" CHECKSUM="{"b" * 40}"'
    (made,), _, _ = read(packed(desk, bagged({"METS.xml": plain_mets(("a.pdf", stated)), "a.pdf": PDF}), name="other"))
    assert [c.text("checksumValue") for c in made.of_class("Checksum")] == ["b" * 40]
    assert [kept.text("asWritten") for kept in made.of_class("UnreadValue")] == [hashlib.sha1(PDF).hexdigest()]


def test_bag_with_no_metadata_is_described_by_its_manifest_and_checked_by_it(desk):
    folder = packed(desk, bagged({"a.pdf": pdf(1.2), "broken.xml": "<a>"}))
    assert (desk.ingest(folder).counts()["unreadable"], counted(desk)) == (0, (2, 0))
    desk.write(pdf(1.2, "changed"), "package/data/a.pdf")
    assert "changed" in desk.run("fixity", folder, status=1).stdout


def test_records_beside_a_package_or_in_a_bag_are_not_passed_over(desk):
    beside = packed(
        desk, {"mets.xml": plain_mets(("a.pdf", sized())), "a.pdf": PDF, "n/1.xml": nlnz(1), "2.xml": nlnz(2)[:-9]}
    )
    carried = packed(desk, bagged({"3.xml": nlnz(3), "4.xml": nlnz(4)[:-9], "b.pdf": PDF}), name="bag")
    report = desk.ingest(beside, carried)
    assert (report.new, sorted(r.place[-5:] for r in report.remarks if r.kind == "unreadable")) == (
        3,
        ["2.xml", "4.xml"],
    )


def test_mets_among_other_files_is_no_package(desk):
    folder = packed(desk, {"mets.xml": plain_mets(("a.pdf", sized())), "metadata/1.xml": nlnz(), "z.pdf": PDF})
    report = desk.ingest(folder)
    assert (report.new, report.unreadable) == (2, 1)


@posix_only
@pytest.mark.parametrize(
    "link", ["../secret.xml", "file://{}", "{}", "inner/../../secret.xml", "..%2Fsecret.xml", "symlink.xml"]
)
def test_link_never_leads_outside_the_package(desk, link):
    secret = desk.write(premis(premis_file(name="secret.pdf")), "secret.xml")
    folder = packed(
        desk,
        bagged(
            {
                "METS.xml": plain_mets(
                    ("a.pdf", ""), more=reference("../" * (link[:2] in ("..", "in")) + link.format(secret))
                ),
                "a.pdf": PDF,
            }
        ),
    )
    (folder / "data/symlink.xml").symlink_to(secret)
    (made,), _, _ = read(folder)
    assert (described(made), "unreadLink" in made.root.facts) == ([("a.pdf", "")], True)


def test_damaged_document_of_a_package_is_named_and_nothing_of_it_is_stored(desk):
    path = "representations/old/metadata/preservation/in/a.pdf.xml"
    with pytest.raises(InputError, match=f"{path}: Line 1"):
        read(packed(desk, RODA | {path: RODA[path][:-20]}))


@pytest.mark.parametrize("keep", [512, 2048, 3000])
def test_tar_file_that_is_cut_off_is_refused(desk, keep):
    path = packed(desk, ARCHIVEMATICA, "tar")
    path.write_bytes(path.read_bytes()[:keep])
    (found,) = unpacking.documents(next(walk([path])), Limits(), layout.explore)
    assert "cut-off" in found.reason


def test_payload_may_be_larger_than_the_limit_on_a_file(desk):
    path = packed(desk, bagged(ARCHIVEMATICA | {"objects/film.mov": bytes(range(256)) * 8000}), "zip")
    found = unpacking.documents(next(walk([path])), Limits(file_mb=1), layout.explore)
    assert list(map(type, found)) == [Document, PassedOver]


def test_mets_alone_does_not_replace_its_whole_package(desk):
    folder = packed(desk, EARK)
    desk.ingest(folder)
    desk.write(
        EARK["METS.xml"].replace("<fileGrp>", '<fileGrp><file ID="x"><FLocat href="x.pdf"/></file>'), "package/METS.xml"
    )
    report = desk.ingest(folder / "METS.xml")
    assert (report.skipped, "whole folder" in report.remarks[-1].message, counted(desk)) == (1, True, (2, 0))


def test_mets_that_gains_premis_is_the_same_object(desk):
    desk.ingest(desk.write(plain_mets(("1.pdf", "")), "METS.xml"))
    assert desk.ingest(desk.write(plain_mets(("1.pdf", ""), more=PAGE), "METS.xml")).updated == 1
    assert (desk.due(), desk.values("schema")) == (["1.pdf"], ["premis"])
    assert_sound(desk)


@pytest.mark.parametrize("order", ["later first", "older first", "one run"])
def test_older_mets_does_not_replace_a_later_one(desk, order):
    older, later = CASES / "reingest-older.xml", CASES / "aip-with-transfer-mets/data/METS.xml"
    for sources in {
        "later first": [[later], [older]],
        "older first": [[older], [later]],
        "one run": [[older, later, older]],
    }[order]:
        report = desk.ingest(*sources)
    assert (counted(desk), report.skipped) == ((2, 0), int(order != "older first"))
    assert_sound(desk)
    assert (desk.ingest(older, replace=True).updated, desk.due()) == (1, ["tides.pdf"])


def test_pages_with_one_title_get_no_advice(desk):
    pages = CASES / "pages-one-title"
    assert [desk.ingest(pages / f"page{n}.xml", collection=f"c{n}").remarks for n in (1, 2)] == [[], []]
    assert (desk.ingest(pages / "page2.xml", collection="c1").new, len(desk.due())) == (1, 3)


def test_older_roda_package_does_not_replace_a_later_one(desk):
    states = (
        RODA | {"aip.json": json.dumps({"id": "p1", "updatedOn": time})}
        for time in (1_700_000_009_000, 1_700_000_000_000)
    )
    assert [desk.ingest(packed(desk, files, "zip")).skipped for files in states] == [0, 1]


def with_payload(name, *texts):
    files = {f"objects/{n}.pdf": pdf(1.2, text) for n, text in enumerate(texts)}
    listed = ((path, f'SIZE="{len(content)}" CHECKSUM="{md5(content)}"') for path, content in files.items())
    return files | {"METS.xml": plain_mets(*listed, attributes=f'OBJID="{name}"')}


def test_scan_finds_damage_though_another_package_has_the_name(desk):
    for name in "ab":
        packed(desk, with_payload(name, f"{name}0", f"{name}1", f"{name}2"), name=f"in/{name}")
    desk.ingest(desk.folder / "in")
    damage(desk.folder / "in/a/objects/1.pdf")
    assert (desk.archive.scan(desk.folder / "in").changed, len(desk.due()), failures(desk)) == (
        1,
        6,
        [("1.pdf", "changed")],
    )


def test_check_of_packed_packages_calls_nothing_missing_and_compares_unpacked_ones(desk):
    for name in "ab":
        files = with_payload(name, f"{name}0", f"{name}1", f"{name}2")
        packed(desk, files, "zip", f"in/{name}")
        packed(desk, files, name=f"out/{name}")
    desk.ingest(desk.folder / "in")
    assert "`pmld scan`" in desk.run("fixity", desk.folder / "in", status=2).stderr
    desk.archive.scan(desk.folder / "in")
    damage(desk.folder / "out/a/objects/1.pdf")
    (desk.folder / "out/b/objects/2.pdf").unlink()
    counts = desk.archive.fixity(desk.folder / "out").counts()
    assert (counts["intact"], counts["changed"], counts["missing"], failures(desk)) == (4, 1, 1, [])
