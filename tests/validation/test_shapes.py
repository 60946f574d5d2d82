import re

import pyshacl
import pytest
import rdflib
from rdflib.namespace import RDF, SH

from pmld import resources
from pmld.formats.identify import identify
from pmld.formats.registry import registry
from pmld.model.terms import Ref
from pmld.validation import engines, findings
from pmld.validation.rules import OF_JOINED_FILES, ONE_MASTER, rules
from tests.support import packages
from tests.support.mapping import record
from tests.support.packages import droid, drs, drs_object, drs_relation, event, premis, premis_file, siegfried
from tests.support.records import (
    jhove,
    lmer,
    lmer_file,
    lmer_process,
    nlnz,
    nlnz_file,
    nlnz_modification,
    nlnz_process,
    row,
    sheet,
    wrapped,
)
from tests.support.shelf import damage, pdf, pdfs, report_of, sheet_of

STRUCTURE = "<Name>ss</Name><Extension>txt</Extension>"
TWO_FILES = nlnz_file("a.pdf") + nlnz_file("b.pdf")
NLNZ_OBJECT = {
    "1.1": "Name",
    "1.2": "ReferenceNumber",
    "1.3": "ID",
    "1.5": "PersistentIdentifier",
    "1.6": "MasterCreationDate",
}
NLNZ_OBJECT |= {"1.16": "MetadataRecordCreator", "1.17": "MetadataCreationDate"}
NLNZ_PROCESS = {
    "2.2": "Process",
    "2.3": "Purpose",
    "2.4": "ProcessCreator",
    "2.5": "Permission",
    "2.6": "PermissionDate",
}
NLNZ_PROCESS |= {"2.9": "Steps", "2.10": "Result", "2.12": "CompletionDate"}
NLNZ_FILE = {"3.4": "Filename", "3.6": "Size", "3.8": "Mimetype", "3.9": "FileFormat"}
NLNZ_MODIFICATION = {"4.2": "Modifier", "4.3": "DateTime", "4.4": "FieldModified", "4.5": "Data"}
PMDO = {
    "Violation": "Digital Object ID,Title of Original,Title of Digital,Digital Creation Date,Digital Creator,Resolution,"
    "File Format,Checksum",
    "Warning": "Capture Hardware,Capture Software,Capture Software Settings,Manipulation Software,Compression,Dimensions,"
    "Manipulation Software Settings,Bit Depth,Watermark,Copyright Ownership,Creation Date of Source",
    "Info": "Local Repository ID,Collection Source,Project ID,Capture Hardware Accessories",
}
LMER_MODIFICATION = {"modifier": "Tool", "dateTime": "2003-01-01", "fieldModified": "name"}


def kebab(name):
    return (
        "".join(f"-{c.lower()}" if c.isupper() else c for c in name)
        if " " not in name and name[0].islower()
        else name.lower().replace(" ", "-")
    )


def edited(change, content=None):
    """No source gives these records; an update could."""
    made = record(content or nlnz(Processes=nlnz_process(), Modifications=nlnz_modification()))
    file = next(iter(made.files()), None)
    if file:
        identify(file, registry())
    change(made, made.root, file)
    return made


def lmer_modification(without):
    return (
        "<lmerModification>"
        + "".join(f"<{n}>{v}</{n}>" for n, v in LMER_MODIFICATION.items() if n != without)
        + "</lmerModification>"
    )


V, W = "Violation", "Warning"
FAILING = {
    **{f"nlnz-{n}": (V, nlnz(**{name: None})) for n, name in NLNZ_OBJECT.items()},
    **{f"nlnz-{n}": (V, nlnz(Processes=nlnz_process(**{name: None}))) for n, name in NLNZ_PROCESS.items()},
    **{f"nlnz-{n}": (V, nlnz(StructuralType="Text", Files=nlnz_file(**{name: None}))) for n, name in NLNZ_FILE.items()},
    **{
        f"nlnz-{n}": (V, nlnz(Modifications=nlnz_modification(**{name: None}))) for n, name in NLNZ_MODIFICATION.items()
    },
    "nlnz-1.4": (V, nlnz(IsPartOfGroup="Y", StructuralType=STRUCTURE)),
    "nlnz-1.7": (V, edited(lambda made, root, file: root.set("logicalComposition", []))),
    "nlnz-1.7-simple": (V, nlnz(Files=TWO_FILES)),
    "nlnz-1.8": (V, nlnz(IsPartOfGroup="N", GroupIdentifier=7)),
    "nlnz-1.9": (V, nlnz(Files=nlnz_file(Mimetype="application/octet-stream"))),
    "nlnz-1.18": (V, nlnz(ObjectComposition="complex", Files=TWO_FILES)),
    "nlnz-1.18-group": (V, nlnz(IsPartOfGroup="Y", GroupIdentifier=7)),
    "nlnz-1.18-likely-group": (W, nlnz(GroupIdentifier=7)),
    "nlnz-has-file": (V, nlnz(Files=None, StructuralType="Text")),
    "nlnz-2.1": (V, edited(lambda made, root, file: root.set("hasProcess", []))),
    "nlnz-3.2": (V, nlnz(ObjectComposition="complex", StructuralType=STRUCTURE, Files=nlnz_file(FileIdentifier=None))),
    "lmer-persistent-identifier": (V, lmer(persistentIdentifier=None)),
    "lmer-format": (V, lmer(files=lmer_file(format=None))),
    "lmer-number-of-files": (V, lmer(numberOfFiles=2)),
    "lmer-start-file": (V, lmer(startFile="f9")),
    "lmer-linked-to": (V, lmer(files=lmer_file(linkedTo="f9"))),
    "lmer-deleted-successor": (
        W,
        edited(
            lambda made, root, file: (root.set("supersedes", [Ref("id/object/a")]), root.set("deleted", [True])), lmer()
        ),
    ),
    "lmer-empty-successor": (
        W,
        edited(lambda made, root, file: root.set("supersedes", [Ref("id/object/a")]), lmer(files="")),
    ),
    "lmer-transfer-only": (W, lmer(files="", transferFormat="ZIP")),
    "unsound-successor": (W, edited(lambda made, root, file: root.add("successionDoubt", "a: it is deleted"))),
    "lmer-old-fields-of-a-file": (W, lmer(files=lmer_file(more=lmer_process(oldObjectIdentifier="a")))),
    "lmer-category": (V, lmer(files=lmer_file(category="book"))),
    **{
        f"lmer-object-{kebab(n)}": (W, lmer(**{n: None}))
        for n in ("name", "masterCreationDate", "metadataCreationDate", "metadataRecordCreator", "numberOfFiles")
    },
    **{
        f"lmer-file-{kebab(n)}": (W, lmer(files=lmer_file(**{n: None})))
        for n in ("fileIdentifier", "size", "fileChecksum", "contentType")
    },
    "lmer-file-name": (W, lmer(files=lmer_file().replace("<name>thesis.pdf</name>", ""))),
    **{
        f"lmer-process-{kebab(n)}": (W, lmer(more=lmer_process(**{n: None})))
        for n in ("purpose", "processCreator", "result", "completionDate")
    },
    **{f"lmer-modification-{kebab(n)}": (W, lmer(more=lmer_modification(n))) for n in LMER_MODIFICATION},
    **{
        f"pmdo-{kebab(name)}": (severity, sheet(row() | {name: ""}))
        for severity, names in PMDO.items()
        for name in names.split(",")
    },
    "pmdo-purpose": (V, sheet(row(), row(use=""))),
    "pmdo-compression-type": (V, sheet(row(), row(use="Access", Compression="Yes", Compression_Degree="8"))),
    "pmdo-compression-degree": (V, sheet(row(), row(use="Access", Compression="Yes", Compression_Type="JPEG"))),
    "pmdo-revision-date": (V, sheet(row(Revision_History="Cropped"))),
    "pmdo-revision-history": (V, sheet(row(Revision_Date="20070102"))),
    "pmdo-master-compressed": (V, sheet(row(Compression="Yes", Compression_Type="LZW", Compression_Degree="1"))),
    "pmdo-master-watermarked": (V, sheet(row(Watermark="Yes"))),
    "pmdo-one-master": (V, sheet(row(), row(Checksum="a" * 32))),
    "pmdo-has-master": (W, sheet(row(use="Access"))),
    "pmdo-id-characters": (W, sheet(row("img #1"))),
    "premis-has-file": (V, premis(packages.AGENT)),
    "mets-location": (W, packages.plain_mets((None, packages.sized()))),
    "mets-size": (W, packages.plain_mets(("a", packages.sized().replace("SIZE", "X")))),
    "mets-checksum": (W, packages.plain_mets(("a", packages.sized("")))),
    "mets-format": (W, packages.plain_mets(("a", packages.sized(kind="application/octet-stream")))),
    "package-unread-link": (
        W,
        packages.plain_mets(
            ("a", packages.sized()), more='<structMap><div><mptr href="b/METS.xml"/></div></structMap>'
        ),
    ),
    "package-unlisted-file": (
        W,
        packages.aip(("original", "a.pdf", premis_file())).replace(
            "<fileSec>",
            f"<amdSec><techMD><mdWrap><xmlData>{premis_file('u2', 'b.pdf', size=3)}</xmlData></mdWrap></techMD></amdSec><fileSec>",
        ),
    ),
    "rosetta-title": (V, packages.rosetta((packages.MASTER, packages.rosetta_file()), title="")),
    "rosetta-has-file": (W, packages.rosetta()),
    "rosetta-preservation-type": (V, packages.rosetta(({}, packages.rosetta_file()))),
    "rosetta-fixity": (W, packages.rosetta((packages.MASTER, packages.rosetta_file(digits="")))),
    "rosetta-size": (W, packages.rosetta((packages.MASTER, packages.rosetta_file(size="")))),
    "rosetta-format": (W, packages.rosetta((packages.MASTER, packages.rosetta_file(puid="")))),
    "preservica-ref": (V, packages.xip(packages.asset(""), packages.generation())),
    "preservica-size": (V, packages.xip(packages.asset(), packages.generation(size=""))),
    "preservica-fixity": (W, packages.xip(packages.asset(), packages.generation(digits=""))),
    "preservica-format": (W, packages.xip(packages.asset(), packages.generation(puid=""))),
    "preservica-no-active-generation": (W, packages.xip(packages.asset(), packages.generation(active=False))),
    "fits-status": (W, packages.fits(valid="false")),
    "jhove-status": (W, packages.jhove_output(packages.rep_info(status="Well-Formed, but not valid"))),
    "premis-object-identifier": (V, premis(premis_file(None))),
    "premis-event-identifier": (V, premis(premis_file(), event(None))),
    "premis-event-type": (V, premis(premis_file(), event(eventType=""))),
    "premis-event-date-time": (V, premis(premis_file(), event(eventDateTime=None))),
    "premis-fixity": (W, premis(premis_file(fixity=None))),
    "premis-size": (W, premis(premis_file(size=None))),
    "premis-format": (W, premis(premis_file(puid=None, format="Unknown"))),
    "report-file-name": (V, siegfried("json", ("/", ("fmt/16", "")))),
    "report-unknown": (W, siegfried("json", ("a", ("UNKNOWN", "no match")))),
    "report-extension-only": (W, droid((1, "/a.pdf", "File", "Extension", "fmt/16"))),
    "report-not-opened": (
        "Warning",
        edited(
            lambda made, root, file: file.add("notOpened", "It is encrypted."),
            siegfried("json", ("a.zip", ("x-fmt/263", ""))),
        ),
    ),
    "report-extension-mismatch": ("Info", siegfried("json", ("a.txt", ("fmt/16", "extension mismatch")))),
    "report-odd-name": ("Info", siegfried("json", ("a\x03.pdf", ("fmt/16", "")))),
    "report-error": (W, siegfried("json", ("a", ("fmt/16", "")), errors="cut off")),
    **{
        f"drs-{kebab(n)}": (V, drs(drs_object(**{n: ""})))
        for n in ("owner", "ownerSuppliedName", "file", "billingCode", "fileFormat", "signature", "mimetype", "access")
    },
    **{f"drs-has-{n}": (V, re.sub(f"<{n} .*?>", "", drs(drs_object()))) for n in ("role", "purpose", "quality")},
    **{
        f"drs-{n}": (V, re.sub(f"(?i)<{n}>.*</{n}>", "", drs(drs_object())))
        for n in ("bitspersample", "compression", "photointerp")
    },
    "drs-purpose": (V, drs(drs_object()).replace('"NA"', '"PLAID"')),
    "pmdo-color-space": (W, sheet(row(Color_Space="plaid"))),
    "pmdo-project-id-characters": (W, sheet(row(Project_ID="a b#c"))),
    "lmer-file-identifier-unique": (V, lmer(files=lmer_file("a.pdf") + lmer_file("b.pdf"))),
    "lmer-path": (V, lmer(files=lmer_file() + lmer_file(fileIdentifier="f2"))),
    "lmer-mdtype": (V, lmer(files=lmer_file(more="<xmlData><other/></xmlData>"))),
    "drs-role": (V, drs(drs_object(role="SPARE"))),
    "drs-quality": (V, drs(drs_object(quality=11))),
    "drs-relationship": (W, drs(drs_object(), drs_relation("<file>w1.tif</file>", "<id>99</id>"))),
    "unread-value": (W, sheet(row(Color_Space="RGB", Project_ID="1E+20", Local_Repository_ID="A"))),
    "format-agreement": (W, lmer(files=lmer_file(more=jhove("TIFF", "6.0")))),
    "checksum-algorithm": (W, sheet(row(Checksum="a" * 31))),
    "checksum-length": (V, lmer(files=lmer_file(more=f'<fileChecksum CHECKSUMTYPE="SHA-1">{"a" * 39}</fileChecksum>'))),
    "checksum-value": (
        V,
        edited(
            lambda made, root, file: made.part(file, "checksum").facts.update(
                checksumValue={"xyz": None}, checksumAlgorithm={"X": None}
            )
        ),
    ),
    "one-name": (V, sheet(row(), row(use="Access", Title_of_Original="Another"))),
    "object-schema": (V, edited(lambda made, root, file: root.set("schema", []))),
    "file-in-one-object": (V, edited(lambda made, root, file: made.of_class("Process")[0].add("hasFile", file.ref))),
    "modification-in-one-object": (V, edited(lambda made, root, file: root.set("hasModification", []))),
    "one-format": (V, edited(lambda made, root, file: file.add("format", Ref("id/format/fmt-17")))),
    "one-object-identifier": (V, edited(lambda made, root, file: root.add("objectIdentifier", "2"))),
    "one-file-name": (V, edited(lambda made, root, file: file.add("fileName", "b.pdf"))),
    "one-size": (V, edited(lambda made, root, file: file.add("size", 2))),
    "text": (V, edited(lambda made, root, file: root.set("name", [""]))),
    **{
        rule: (V, edited(lambda made, root, file, name=name: file.set(name, ["12"])))
        for rule, name in {
            "whole-number": "size",
            "decimal-number": "frameRate",
            "true-or-false": "hasSound",
            "date": "created",
            "duration": "duration",
        }.items()
    },
}
ALSO = {"unread-value": {"pmdo-project-id"}}
CONFORMING = [
    nlnz(Processes=nlnz_process(), Modifications=nlnz_modification()),
    nlnz(ObjectComposition=None, Files=f"<Folder><Path>top</Path>{TWO_FILES}</Folder>"),
    nlnz(GroupIdentifier=0, Files=nlnz_file(FileIdentifier=None)),
    lmer(startFile="f1", more=lmer_process()),
    lmer(files=""),
    premis(premis_file(), event()),
    premis(event()),
    (packages.CASES / "package-level-premis.xml").read_text("utf-8"),
    packages.rosetta((packages.MASTER, packages.rosetta_file())),
    packages.xip(packages.asset(), packages.generation()),
    packages.fits(),
    drs(drs_object(role="NA", quality="NA")),
    droid((1, "/a.pdf", "File", "Signature", "fmt/16")),
    sheet(
        row(), row(use="Access", Compression="Yes", Compression_Type="JPEG", Compression_Degree="8", Watermark="Yes")
    ),
]


def by_both_engines(content):
    made = content
    if isinstance(content, str):
        made = record(content)
        for file in made.files():
            identify(file, registry())
    reference = findings.check([made], engine_name="pyshacl")[made.key]
    assert findings.check([made], engine_name=engines.chosen(None))[made.key] == reference
    return reference


def test_every_rule_has_a_failing_fixture():
    assert FAILING.keys() | {ONE_MASTER, *OF_JOINED_FILES} == rules().keys()


@pytest.mark.parametrize("rule", FAILING)
def test_fixture_breaks_its_rule_and_no_other(rule):
    severity, content = FAILING[rule]
    found = by_both_engines(content)
    assert {finding.rule for finding in found} == {rule} | ALSO.get(rule, set())
    assert found[0].severity == severity


@pytest.mark.parametrize("content", CONFORMING, ids=range(len(CONFORMING)))
def test_complete_record_has_no_results(content):
    assert by_both_engines(content) == []


def test_result_says_where_what_and_how(desk):
    path = desk.write(nlnz(PersistentIdentifier=None), "one.xml")
    (result,) = desk.json("validate", path, status=1)["results"]
    assert (result["source"], result["record"], result["element"]) == (
        str(path),
        "Report 1",
        "NLNZ 1.5 Persistent Identifier",
    )
    assert "<PersistentIdentifier>" in result["message"]
    assert not desk.store.exists()
    desk.ingest(path)
    assert desk.json("validate", status=1)["results"] == [result]


def test_warnings_do_not_make_a_record_fail(desk):
    assert "1 warning" in desk.run("validate", desk.write(sheet(row(Watermark="")))).stdout


def test_any_engine_finds_the_same_on_the_export(desk):
    twins = [nlnz(n, PersistentIdentifier="hdl/1") for n in (1, 2)]
    versions = [
        lmer("a", persistentIdentifier="urn:x"),
        lmer("b", more=lmer_process(oldObjectIdentifier="a"), persistentIdentifier="urn:x"),
    ]
    desk.ingest(*twins, *versions, *sorted((resources.DATA / "examples").glob("*/")))
    shapes = rdflib.Graph()
    for path in resources.SHAPES.glob("*.ttl"):
        shapes.parse(path)
    theirs = pyshacl.validate(
        rdflib.Graph().parse(data=desk.run("export", "--format", "turtle").stdout), shacl_graph=shapes
    )[1]
    ours = rdflib.Graph().parse(data=desk.run("validate", "--format", "turtle", status=1).stdout)

    def results(report):
        fields = (SH.focusNode, SH.sourceShape, SH.resultSeverity, SH.sourceConstraintComponent)
        return sorted(
            tuple(report.value(node, field) for field in fields)
            for node in report.subjects(RDF.type, SH.ValidationResult)
        )

    assert results(ours) == results(theirs)
    assert sum(str(result[1]).endswith(ONE_MASTER) for result in results(ours)) == 2
    assert [conforms.toPython() for conforms in ours.objects(None, SH.conforms)] == [False]


def test_any_engine_finds_the_same_between_files(desk):
    folder = pdfs(desk, "a.pdf", "b.pdf", "c.pdf", "d.pdf", "e.pdf", "f.pdf")
    desk.ingest(sheet_of(folder / "a.pdf", format="TIFF"))
    desk.ingest(sheet(row("b", Checksum="b" * 32)))
    desk.archive.scan(folder)
    for old, new in (("c", "shared"), ("d", "shared"), ("e", "lost")):
        desk.archive.migrated(f"{old}.pdf", desk.write(pdf(1.7, new), f"shelf/{new}.pdf"))
    (folder / "lost.pdf").unlink()
    desk.archive.fixity(folder)
    damage(folder / "f.pdf")
    desk.ingest(report_of(folder))
    export = rdflib.Graph().parse(data="\n".join(line for line in desk.export() if "#finding>" in line), format="nt")
    report = pyshacl.validate(export, shacl_graph=rdflib.Graph().parse(resources.SHAPES / "catalogue.ttl"))[1]
    theirs = {
        (str(report.value(result, SH.focusNode)), shape.fragment)
        for result, shape in report.subject_objects(SH.sourceShape)
    }
    assert {
        (result.focus_iri, result.rule) for result in desk.archive.validate() if result.rule in OF_JOINED_FILES
    } == theirs
    assert {rule for _, rule in theirs} == set(OF_JOINED_FILES)


def test_store_too_large_for_one_batch_is_validated_whole(desk):
    desk.ingest(wrapped(*(nlnz(n, Name=None if n % 500 == 7 else "Named") for n in range(1100))))
    report = desk.json("validate", status=1)
    assert (report["records"], sorted(result["identifier"] for result in report["results"])) == (
        1100,
        ["1007", "507", "7"],
    )


@pytest.mark.parametrize("good", [0, 1])
def test_saved_report_does_not_pass_a_file_that_could_not_be_read(desk, good):
    paths = [desk.write(nlnz()[:200], "cut off.xml"), *[desk.write(nlnz())] * good]
    report = desk.json("validate", *paths, status=3)
    faults = [(r["rule"], r["source"][-11:]) for r in report["results"] if r["severity"] == "Violation"]
    assert (report["conforms"], report["records"], faults) == (False, good, [("unreadable", "cut off.xml")])
    text, table, turtle = (
        desk.run("validate", *paths, "--format", form, status=3).stdout for form in ("text", "csv", "turtle")
    )
    assert text.endswith("1 file could not be read.\n")
    assert table.splitlines()[-1].startswith('"Violation",') and "cut off.xml" in table.splitlines()[-1]
    graph = rdflib.Graph().parse(data=turtle, format="turtle")
    assert list(graph.objects(None, SH.conforms)) == [rdflib.Literal(False)]
    assert len(list(graph.subjects(SH.resultSeverity, SH.Violation))) == 1
